//! Sums of runs that hold two [`penalties`](super::penalties) in each byte.
//!
//! A table of runs that fills the second-level cache is read only as fast as that cache delivers. With
//! four bits for a penalty, each cache line serves twice as many places. Byte `i` of a run has place `i`
//! in its low bits, and place `RUN + i` in its high bits.

use super::averages::RUN;
use super::vector::Vector;
use super::{Isa, Kernel};

pub const PLACES: usize = 2 * RUN;
/// No penalty is larger.
pub const MOST: u8 = 15;
/// Two penalties up to this can be added while they share their bytes with others.
pub const MOST_SMALL: u8 = MOST / 2;

/// The penalties of one place, in each of up to so many runs.
pub type Column = [u8; 256];
const WORDS: usize = size_of::<Column>() / 8;

/// Exchanges the rows and columns of each square of 8 by 8 bytes: its corners of side 4, then 2, then 1.
#[inline(always)]
fn transpose_squares(rows: &mut [[u64; WORDS]; 8]) {
    let masks = [0x0000_0000_ffff_ffff, 0x0000_ffff_0000_ffff, 0x00ff_00ff_00ff_00ff];
    for (side, mask) in [4, 2, 1].into_iter().zip(masks) {
        for row in (0..8).filter(|row| row & side == 0) {
            let (above, below) = rows.split_at_mut(row + side);
            for (upper, lower) in above[row].iter_mut().zip(&mut below[0]) {
                let change = (*upper >> (8 * side) ^ *lower) & mask;
                *upper ^= change << (8 * side);
                *lower ^= change;
            }
        }
    }
}

/// Sets each place of each run to that run's entry in the place's column. It keeps only the bits of
/// `most`, which is [`MOST`] or [`MOST_SMALL`], so that no entry can carry into another place.
pub fn pack(isa: Isa, columns: &[&Column; PLACES], most: u8, runs: &mut [[u8; RUN]]) {
    let kept = u64::from_le_bytes([most; 8]);
    isa.vectorise(
        #[inline(always)]
        || {
            for first in (0..RUN).step_by(8) {
                let mut rows = [[0; WORDS]; 8];
                for (byte, row) in (first..).zip(&mut rows) {
                    let [low, high] = [byte, RUN + byte].map(|at| columns[at].as_chunks().0);
                    let nibbles = |bytes| u64::from_le_bytes(bytes) & kept;
                    for word in 0..WORDS {
                        row[word] = nibbles(low[word]) | nibbles(high[word]) << 4;
                    }
                }
                transpose_squares(&mut rows);
                for (word, eight) in (0..WORDS).zip(runs.chunks_mut(8)) {
                    for (run, row) in eight.iter_mut().zip(&rows) {
                        run[first..first + 8].copy_from_slice(&row[word].to_le_bytes());
                    }
                }
            }
        },
    );
}

/// Each member of `starts` names runs of the table. This sets its `sums` to theirs, or to 255 if that is
/// less, and its `hits` to the places where the sum is at most `limit`.
///
/// The first `large` runs may have any penalties, and the next `small` ones none above [`MOST_SMALL`].
/// Both counts are even, and any further starts are not used.
///
/// # Panics
/// If a run passes the end of the table, or the counts add up to more than `R`.
pub fn find<const R: usize>(
    isa: Isa,
    table: &[u8],
    (starts, [large, small]): (&[[u32; R]], [usize; 2]),
    limit: u8,
    sums: &mut [[u8; PLACES]],
    hits: &mut [u128],
) {
    isa.run(Find { table, starts, large, small, limit, sums, hits });
}

struct Find<'a, const R: usize> {
    table: &'a [u8],
    starts: &'a [[u32; R]],
    large: usize,
    small: usize,
    limit: u8,
    sums: &'a mut [[u8; PLACES]],
    hits: &'a mut [u128],
}

impl<const R: usize> Kernel for Find<'_, R> {
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Vector, const N: usize>(self) {
        let Find { table, starts, large, small, limit, sums, hits } = self;
        let last = starts.as_flattened().iter().fold(0, |last, &start| last.max(start));
        assert!(last as usize + RUN <= table.len());
        let (limit, low_bits, parts) = ([limit; RUN], [MOST; RUN], RUN / V::BYTES);
        for ((starts, sums), hits) in starts.iter().zip(sums).zip(hits) {
            let (large, small) = starts[..large + small].as_chunks::<2>().0.split_at(large / 2);
            // SAFETY: each start leaves RUN bytes of the table, and the caller has V.
            unsafe {
                let low_bits = V::load(low_bits.as_ptr());
                // No vector is narrower than a quarter of a run.
                let (mut lows, mut highs) = ([V::zero(); 4], [V::zero(); 4]);
                for &[first, second] in large {
                    for part in 0..parts {
                        let from = table.as_ptr().add(part * V::BYTES);
                        let x = V::load(from.add(first as usize));
                        let y = V::load(from.add(second as usize));
                        let low = x.and(low_bits).add(y.and(low_bits));
                        let high = x.high_nibbles().add(y.high_nibbles());
                        lows[part] = lows[part].saturating_byte_sums(low);
                        highs[part] = highs[part].saturating_byte_sums(high);
                    }
                }
                for &[first, second] in small {
                    for part in 0..parts {
                        let from = table.as_ptr().add(part * V::BYTES);
                        let x = V::load(from.add(first as usize));
                        let both = x.add(V::load(from.add(second as usize)));
                        lows[part] = lows[part].saturating_byte_sums(both.and(low_bits));
                        highs[part] = highs[part].saturating_byte_sums(both.high_nibbles());
                    }
                }
                let mut halves = [0; 2];
                for (half, totals) in [lows, highs].into_iter().enumerate() {
                    for (part, total) in totals.into_iter().enumerate().take(parts) {
                        total.store(sums.as_mut_ptr().add(half * RUN + part * V::BYTES));
                        let within = V::load(limit.as_ptr()).bytes_at_least(total);
                        halves[half] |= within << (part * V::BYTES);
                    }
                }
                *hits = u128::from(halves[0]) | u128::from(halves[1]) << RUN;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packed_runs_have_the_sums_of_their_columns() {
        let mut rng = fastrand::Rng::with_seed(7);
        for (length, large, count) in
            [(1, 0, 40), (7, 40, 40), (64, 12, 30), (251, 32, 38), (256, 2, 2)]
        {
            // Each of the 40 starts names a run in a table of its own.
            let mut column = || -> Column { std::array::from_fn(|_| rng.u8(..)) };
            let tables = Vec::from_iter((0..40).map(|_| [(); PLACES].map(|()| column())));
            let most = |index: usize| if index < large { MOST } else { MOST_SMALL };
            let chosen = [(); 9].map(|()| [(); 40].map(|()| rng.usize(..length)));
            let start = |own: [usize; 40], i: usize| (RUN * (i * length + own[i])) as u32;
            let starts = chosen.map(|own| std::array::from_fn::<_, 40, _>(|i| start(own, i)));
            let expected: [[u8; PLACES]; 9] = chosen.map(|own| {
                std::array::from_fn(|place| {
                    let entries = (0..count).map(|i| tables[i][place][own[i]] & most(i));
                    entries.fold(0, u8::saturating_add)
                })
            });
            let limit = expected[0][0].min(254);
            for isa in Isa::available() {
                let mut runs = vec![[0xff; RUN]; 40 * length];
                for (index, runs) in runs.chunks_mut(length).enumerate() {
                    pack(isa, &tables[index].each_ref(), most(index), runs);
                }
                let (mut sums, mut hits) = ([[0; PLACES]; 9], [0; 9]);
                let starts = (&starts[..], [large, count - large]);
                find(isa, runs.as_flattened(), starts, limit, &mut sums, &mut hits);
                assert_eq!(sums, expected);
                for (hits, sums) in hits.into_iter().zip(sums) {
                    assert!((0..PLACES).all(|i| (hits >> i & 1 == 1) == (sums[i] <= limit)));
                }
            }
        }
    }
}
