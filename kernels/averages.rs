//! The mean of many periodic byte rows, rounded up, and where it reaches a threshold.
//!
//! A tree of pairwise averages needs one operation a row, cannot overflow, and never falls below
//! the true mean. So a test on it loses nothing.

use super::vector::Vector;
use super::{Isa, Kernel};

/// A row must repeat this many of its entries after its period.
pub const PADDING: usize = 64;

/// Periodic rows in one table. Each phase is below its period.
#[derive(Clone, Copy)]
pub struct Rows<const R: usize> {
    pub starts: [u32; R],
    /// Where the rows of the next call start, so that they are on their way to the cache.
    pub upcoming: [u32; R],
    pub phases: [u32; R],
    pub periods: [u32; R],
    /// [`PADDING`] modulo each period.
    pub steps: [u32; R],
}

/// Appends the places below `length` where the mean is at least `threshold`, and perhaps a few
/// beyond it. `R` is a multiple of 16 and a power of two.
#[inline]
pub fn find<const R: usize>(
    isa: Isa,
    table: &[u8],
    rows: &Rows<R>,
    length: u32,
    threshold: u8,
    found: &mut Vec<u32>,
) {
    assert!((PADDING..1 << 31).contains(&table.len()));
    isa.run(Find { table, rows, length, threshold, found });
}

struct Find<'a, const R: usize> {
    table: &'a [u8],
    rows: &'a Rows<R>,
    length: u32,
    threshold: u8,
    found: &'a mut Vec<u32>,
}

impl<const R: usize> Kernel for Find<'_, R> {
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Vector, const N: usize>(self) {
        let Rows { starts, upcoming, mut phases, periods, steps } = *self.rows;
        for &start in std::hint::black_box(&upcoming) {
            let row = self.table.as_ptr().wrapping_add(start as usize);
            // SAFETY: the caller has V, and a prefetch needs no valid address.
            unsafe { [V::prefetch(row), V::prefetch(row.wrapping_add(64))] };
        }
        let (last, limit) = ((self.table.len() - PADDING) as u32, [self.threshold; PADDING]);
        for first in (0..self.length).step_by(PADDING) {
            let mut offsets = [0; R];
            for i in 0..R {
                offsets[i] = starts[i].wrapping_add(phases[i]).min(last);
                let next = phases[i].wrapping_add(steps[i]);
                phases[i] = next.min(next.wrapping_sub(periods[i]));
            }
            // This keeps the offsets in memory, from where they load faster than from a vector.
            let (offsets, mut hits) = (std::hint::black_box(&offsets), 0);
            for part in (0..PADDING).step_by(V::BYTES) {
                // SAFETY: each offset leaves PADDING bytes of the table, and the caller has V.
                unsafe {
                    let mut means = [V::zero(); R];
                    for i in 0..R {
                        means[i] = V::load(self.table.as_ptr().add(offsets[i] as usize).add(part));
                    }
                    for level in 1..=R.ilog2() {
                        for i in 0..R >> level {
                            means[i] = means[2 * i].byte_means(means[2 * i + 1]);
                        }
                    }
                    hits |= means[0].bytes_at_least(V::load(limit.as_ptr())) << part;
                }
            }
            while hits != 0 {
                self.found.push(first.wrapping_add(hits.trailing_zeros()));
                hits &= hits.wrapping_sub(1);
            }
        }
    }
}
