//! Reorders a cyclic table of bytes by a multiplier: `row[i·n mod p] = table[i]`.
//!
//! Done entry by entry, this costs more than sieving a short row. But with `m = 1/n mod p`,
//!
//! ```text
//! row[c·n + r] = table[c + r·m]     (indices mod p)
//! ```
//!
//! is contiguous in `r` on the left and in `c` on the right, so a 16 × 16 block of pairs `(c, r)`
//! is one transpose. If `u·n ≡ α` and `v·n ≡ −β` with `uβ + vα = p`, as at each step of Euclid's
//! algorithm, then the rectangles `c < v, r < α` and `v ≤ c < u + v, r < β` reach each index once
//! (the three-distance theorem). We cover the squarest such pair with blocks. Blocks may overhang,
//! since they only write true values.

use super::vector::Vector;
use super::{Isa, Kernel};

/// The side of a block. Tables repeat for this many entries past their period.
pub const BLOCK: usize = 16;

/// Sets `row[i·n mod p] = table[i]` for all `i < p`, where `p = table.len() − BLOCK`. It may also
/// write `row[p..p + BLOCK]`. Meanwhile it fetches the `upcoming` table into the cache, where the
/// scattered reads of the next call would each wait for it.
///
/// # Panics
/// If `row` is shorter than `table`, or `n` is not a unit below `p`.
pub fn reorder_bytes(isa: Isa, row: &mut [u8], table: &[u8], n: u32, upcoming: &[u8]) {
    let p = table.len() - BLOCK;
    assert!(row.len() >= table.len() && (n as usize) < p && p < 1 << 27);
    let cover = Tiling::squarest(n, p as u32);
    // A block costs about as much as 24 single entries.
    if cover.blocks as usize * 24 > p {
        reorder(&mut row[..p], &table[..p], n);
    } else {
        isa.run(Transposes { row, table, n, cover, upcoming });
    }
}

/// Sets `row[i·n mod p] = table[i]` for all `i < p = table.len()`, entry by entry. `n < p`.
pub fn reorder<T: Copy>(row: &mut [T], table: &[T], n: u32) {
    let p = table.len() as u32;
    let mut to = 0;
    for &entry in table {
        row[to as usize] = entry;
        to = add_mod(to, n, p);
    }
}

/// For `x, y < p < 2³¹`.
#[inline(always)]
fn add_mod(x: u32, y: u32, p: u32) -> u32 {
    let sum = x.wrapping_add(y);
    sum.min(sum.wrapping_sub(p))
}

struct Tiling {
    /// Columns and rows of two rectangles that stand side by side.
    rectangles: [(u32, u32); 2],
    blocks: u32,
    /// `1/n mod p`.
    inverse: u32,
}

impl Tiling {
    fn squarest(n: u32, p: u32) -> Tiling {
        let blocks = |(columns, rows): (u32, u32)| columns.div_ceil(16) * rows.div_ceil(16);
        let mut best = Tiling { rectangles: [(0, 0); 2], blocks: u32::MAX, inverse: 0 };
        let (mut u, mut alpha, mut v, mut beta) = (1, n, 0, p);
        while alpha != 0 && beta != 0 {
            if alpha < beta {
                (v, beta) = (v + beta / alpha * u, beta % alpha);
            } else {
                (u, alpha) = (u + alpha / beta * v, alpha % beta);
            }
            let rectangles = [(v, alpha), (u, beta)];
            let count = blocks(rectangles[0]) + blocks(rectangles[1]);
            if count < best.blocks {
                (best.rectangles, best.blocks) = (rectangles, count);
            }
        }
        assert!(alpha + beta == 1, "the multiplier is a unit");
        best.inverse = if alpha == 1 { u % p } else { p - v };
        best
    }
}

struct Transposes<'a> {
    row: &'a mut [u8],
    table: &'a [u8],
    n: u32,
    cover: Tiling,
    upcoming: &'a [u8],
}

impl Kernel for Transposes<'_> {
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Vector, const N: usize>(self) {
        let Transposes { row, table, n, cover, upcoming } = self;
        // The next row lies after this one.
        let mut ahead = [upcoming.as_ptr(), row.as_ptr_range().end];
        let p = (table.len() - BLOCK) as u32;
        // The first 16 multiples of `step`, and the 16th.
        let multiples = |step: u32| {
            let mut next = 0;
            let first: [u32; BLOCK] = std::array::from_fn(|_| {
                let sum = add_mod(next, step, p);
                std::mem::replace(&mut next, sum)
            });
            (first, next)
        };
        let ((reads, read_step), (writes, write_step)) = (multiples(cover.inverse), multiples(n));
        let (mut first_column, block_mod_p) = (0, BLOCK as u32 % p);
        for (columns, rows) in cover.rectangles {
            let mut read_top = first_column % p;
            let mut write_top = (u64::from(first_column) * u64::from(n) % u64::from(p)) as u32;
            for _ in 0..columns.div_ceil(BLOCK as u32) {
                let (mut read, mut write) = (read_top, write_top);
                for _ in 0..rows.div_ceil(BLOCK as u32) {
                    let (mut from, mut to) = ([0; BLOCK], [0; BLOCK]);
                    for i in 0..BLOCK {
                        from[i] = add_mod(reads[i], read, p);
                        to[i] = add_mod(writes[i], write, p);
                    }
                    for ahead in &mut ahead {
                        for _ in 0..BLOCK * BLOCK / 64 {
                            // SAFETY: the caller has V, and a prefetch needs no valid address.
                            unsafe { V::prefetch(*ahead) };
                            *ahead = ahead.wrapping_add(64);
                        }
                    }
                    // SAFETY: every index is below `p`, and both slices have `p + BLOCK` bytes.
                    unsafe { transpose(row.as_mut_ptr(), &to, table.as_ptr(), &from) };
                    (read, write) = (add_mod(read, read_step, p), add_mod(write, block_mod_p, p));
                }
                read_top = add_mod(read_top, block_mod_p, p);
                write_top = add_mod(write_top, write_step, p);
            }
            first_column += columns;
        }
    }
}

/// `row[to[c] + r] = table[from[r] + c]` for `c, r < 16`.
///
/// # Safety
/// 16 bytes follow each index.
#[inline(always)]
unsafe fn transpose(row: *mut u8, to: &[u32; BLOCK], table: *const u8, from: &[u32; BLOCK]) {
    // Reading the indices back from memory is cheaper than extracting them from a vector.
    let (to, from) = (std::hint::black_box(to), std::hint::black_box(from));
    let mut lines = [[0u8; BLOCK]; BLOCK];
    for (line, &index) in lines.iter_mut().zip(from) {
        // SAFETY: as the caller promises.
        *line = unsafe { table.add(index as usize).cast::<[u8; BLOCK]>().read() };
    }
    for (line, &index) in shuffle(shuffle(shuffle(shuffle(lines)))).iter().zip(to) {
        // SAFETY: as the caller promises.
        unsafe { row.add(index as usize).cast::<[u8; BLOCK]>().write(*line) };
    }
}

/// A perfect shuffle of 256 bytes. It rotates the 8 bits of an index, so four of them transpose.
#[inline(always)]
fn shuffle(lines: [[u8; BLOCK]; BLOCK]) -> [[u8; BLOCK]; BLOCK] {
    let mut shuffled = [[0; BLOCK]; BLOCK];
    for i in 0..BLOCK / 2 {
        [shuffled[2 * i], shuffled[2 * i + 1]] = interleave(lines[i], lines[i + BLOCK / 2]);
    }
    shuffled
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn interleave(a: [u8; BLOCK], b: [u8; BLOCK]) -> [[u8; BLOCK]; 2] {
    use std::arch::x86_64::{_mm_unpackhi_epi8, _mm_unpacklo_epi8};
    let (a, b) = (bytemuck::cast(a), bytemuck::cast(b));
    // SAFETY: every x86-64 processor has SSE2.
    bytemuck::cast(unsafe { [_mm_unpacklo_epi8(a, b), _mm_unpackhi_epi8(a, b)] })
}

#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
#[inline(always)]
fn interleave(a: [u8; BLOCK], b: [u8; BLOCK]) -> [[u8; BLOCK]; 2] {
    use std::arch::aarch64::{vld1q_u8, vst1q_u8, vzip1q_u8, vzip2q_u8};
    let mut halves = [[0; BLOCK]; 2];
    // SAFETY: the build is for NEON, and each array has 16 bytes.
    unsafe {
        let (a, b) = (vld1q_u8(a.as_ptr()), vld1q_u8(b.as_ptr()));
        vst1q_u8(halves[0].as_mut_ptr(), vzip1q_u8(a, b));
        vst1q_u8(halves[1].as_mut_ptr(), vzip2q_u8(a, b));
    }
    halves
}

#[cfg(not(any(target_arch = "x86_64", all(target_arch = "aarch64", target_feature = "neon"))))]
#[inline(always)]
fn interleave(a: [u8; BLOCK], b: [u8; BLOCK]) -> [[u8; BLOCK]; 2] {
    bytemuck::cast::<[[u8; 2]; BLOCK], _>(std::array::from_fn(|i| [a[i], b[i]]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_reach_every_entry() {
        let mut rng = fastrand::Rng::with_seed(2);
        for p in [2, 3, 17, 257, 521, 1031, 4099, 65521] {
            let mut table: Vec<u8> = (0..p).map(|_| rng.u8(1..)).collect();
            (0..BLOCK).for_each(|i| table.push(table[i]));
            let multipliers: Vec<usize> = match p {
                ..2000 => (1..p).collect(),
                _ => (1..40).chain((0..60).map(|_| rng.usize(1..p))).collect(),
            };
            for n in multipliers {
                for isa in Isa::available() {
                    let mut row = vec![0; p + BLOCK];
                    reorder_bytes(isa, &mut row, &table, n as u32, &table);
                    assert!((0..p).all(|i| row[i * n % p] == table[i]), "p = {p}, n = {n}");
                }
            }
        }
    }
}
