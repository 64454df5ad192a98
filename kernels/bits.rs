//! Intersects periodic patterns of bits: the inner loop of the search for points on quartics.
//!
//! A pattern with an odd period of `p` bits also repeats every `p` bytes, and any shift by bits is
//! some shift by bytes. So a row of `p` bytes and a little padding serves every starting point
//! through unaligned loads. A window of the result stays in registers while all patterns pass.

use super::periodic::{MAX_ROWS, PerRow, advance};
use super::vector::Vector;
use super::{Isa, Kernel, ROUNDER};

/// The most grids in one sieve.
pub const MAX_GRIDS: usize = MAX_ROWS;
/// The bytes of one window, and the padding of each row.
const WINDOW: usize = 256;
/// Runs are rounded up to this many bytes.
const STEP: usize = 64;

/// For each of several periods `p`, a grid of `p` rows of `p` bytes.
#[derive(Default)]
pub struct Grids {
    bytes: Vec<u8>,
    starts: Vec<u32>,
    periods: Vec<u32>,
}

/// In each grid, a run reads row `row·multiplier`, from byte `column·multiplier` on, modulo `p`.
#[derive(Clone, Copy)]
pub struct Run {
    /// Below 2⁴⁰ in size, as is `column`.
    pub row: i64,
    pub column: i64,
    pub bits: u32,
}

/// For each grid, the multipliers of rows and of columns.
pub type Multipliers = [[f64; MAX_GRIDS]; 2];

impl Grids {
    /// Adds a grid, whose rows `fill` writes in order.
    ///
    /// # Panics
    /// If `period` is 0, or there are [`MAX_GRIDS`] already.
    #[inline(always)]
    pub fn push(&mut self, period: u8, mut fill: impl FnMut(usize, &mut [u8])) {
        assert!(period > 0 && self.periods.len() < MAX_GRIDS);
        let (start, p) = (self.bytes.len(), usize::from(period));
        self.bytes.resize(start + p * (p + WINDOW), 0);
        for (index, row) in self.bytes[start..].chunks_mut(p + WINDOW).enumerate() {
            fill(index, &mut row[..p]);
            super::repeat(row, p);
        }
        self.starts.push(start as u32);
        self.periods.push(period.into());
    }

    /// Appends the number of the run and of the bit, for each bit that is set in every grid.
    ///
    /// # Panics
    /// If there is no grid.
    pub fn sieve(
        &self,
        isa: Isa,
        multipliers: &Multipliers,
        runs: &[Run],
        found: &mut Vec<(u32, u32)>,
    ) {
        assert!(!self.periods.is_empty());
        isa.run(Intersect { grids: self, multipliers, runs, found });
    }
}

struct Intersect<'a> {
    grids: &'a Grids,
    multipliers: &'a Multipliers,
    runs: &'a [Run],
    found: &'a mut Vec<(u32, u32)>,
}

/// `value·multipliers mod periods`. Whatever the input, each result is below its period.
#[inline(always)]
fn residues(
    value: i64,
    multipliers: &[f64; MAX_GRIDS],
    periods: &PerRow,
    inverses: &[f64; MAX_GRIDS],
) -> PerRow {
    let mut residues = [0; MAX_GRIDS];
    for i in 0..MAX_GRIDS {
        let (product, period) = (value as f64 * multipliers[i], f64::from(periods[i] as i32));
        let quotient = (product + 0.5) * inverses[i] - 0.5 + ROUNDER - ROUNDER;
        let residue = (product - quotient * period + ROUNDER).to_bits() as u32;
        residues[i] = residue.min(periods[i].wrapping_sub(1));
    }
    residues
}

impl Kernel for Intersect<'_> {
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Vector, const N: usize>(self) {
        let Intersect { grids, multipliers: [of_rows, of_columns], runs, found } = self;
        let count = grids.periods.len();
        let (mut starts, mut periods) = ([0; MAX_GRIDS], [1; MAX_GRIDS]);
        starts[..count].copy_from_slice(&grids.starts);
        periods[..count].copy_from_slice(&grids.periods);
        let inverses = periods.map(|period| 1.0 / f64::from(period));
        let steps = periods.map(|period| WINDOW as u32 % period);
        for (index, run) in runs.iter().enumerate() {
            let mut rows = residues(run.row, of_rows, &periods, &inverses);
            let mut phases = residues(run.column, of_columns, &periods, &inverses);
            for i in 0..MAX_GRIDS {
                let stride = periods[i].wrapping_add(WINDOW as u32);
                rows[i] = starts[i].wrapping_add(rows[i].wrapping_mul(stride));
            }
            let bytes = run.bits.div_ceil(8) as usize;
            for start in (0..bytes).step_by(WINDOW) {
                let mut offsets = [0; MAX_GRIDS];
                for i in 0..MAX_GRIDS {
                    offsets[i] = rows[i].wrapping_add(phases[i]);
                }
                let mut words = [0u64; WINDOW / 8];
                let (from, offsets) = (grids.bytes.as_ptr(), &offsets[..count]);
                // SAFETY: each row and phase is below its period, so `WINDOW` bytes of that row
                // follow each offset.
                let mut occupied = unsafe {
                    match (bytes - start).div_ceil(STEP) {
                        1 => window::<V, STEP>(from, offsets, &mut words),
                        2 => window::<V, { 2 * STEP }>(from, offsets, &mut words),
                        3 => window::<V, { 3 * STEP }>(from, offsets, &mut words),
                        _ => window::<V, WINDOW>(from, offsets, &mut words),
                    }
                };
                while occupied != 0 {
                    let at = occupied.trailing_zeros() as usize;
                    let bit =
                        (8 * start + 64 * at) as u32 + u64::from_le(words[at]).trailing_zeros();
                    words[at] = (u64::from_le(words[at]) & (u64::from_le(words[at]) - 1)).to_le();
                    occupied ^= u32::from(words[at] == 0) << at;
                    if bit < run.bits {
                        found.push((index as u32, bit));
                    }
                }
                advance(&mut phases, &steps, &periods);
            }
        }
    }
}

/// Intersects `BYTES` bytes from each offset into `words`, and returns a bit for each word that is
/// not zero.
///
/// # Safety
/// `BYTES ≤ WINDOW` bytes follow `from + offset` for each of the offsets, of which there are some.
#[inline(always)]
unsafe fn window<V: Vector, const BYTES: usize>(
    from: *const u8,
    offsets: &[u32],
    words: &mut [u64; WINDOW / 8],
) -> u32 {
    // SAFETY: the loads are as the caller promises, and `words` has `WINDOW` bytes.
    unsafe {
        // The narrowest vectors have 16 bytes. Wider ones leave the rest of this unused.
        let mut all = [V::zero(); WINDOW / 16];
        let all = &mut all[..BYTES / V::BYTES];
        for (i, vector) in all.iter_mut().enumerate() {
            *vector = V::load(from.add(offsets[0] as usize).add(i * V::BYTES));
        }
        for &offset in &offsets[1..] {
            for (i, vector) in all.iter_mut().enumerate() {
                *vector = vector.and(V::load(from.add(offset as usize).add(i * V::BYTES)));
            }
        }
        let mut occupied = 0;
        for (i, vector) in all.iter().enumerate() {
            vector.store(words.as_mut_ptr().cast::<u8>().add(i * V::BYTES));
            occupied |= vector.nonzero_words() << (i * V::BYTES / 8);
        }
        occupied
    }
}
