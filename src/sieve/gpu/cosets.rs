//! The plan of a sweep of cosets on a GPU, as `shaders/cosets.wgsl` reads it.
//!
//! The host reduces each lattice and cuts it into bands, which is a few microseconds. All work for a
//! prime or a point is the device's.

use super::commands::{Commands, Kernel, Quad, Tables, grid, quad};
use crate::sieve::cosets::{Band, ScoredCoset};

/// A workgroup takes at most so many rows. Higher bands repay their placements better, and lower ones
/// follow the sides of a block more closely. With these, each wastes a tenth or so on 2¹⁷ points.
const BAND_ROWS: u32 = 32;
/// A thread adds so many points at once, and a row of a band has at most so many such runs.
const RUN: u64 = 32;
const BAND_RUNS: u64 = 64;

#[derive(Default)]
pub struct CosetPlan {
    bands: Vec<[Quad; 2]>,
    /// The last list of tables, and its place in the plan. Most cosets have the list of the one before.
    last_list: (Vec<Quad>, u32),
}

impl CosetPlan {
    /// Adds a coset, and returns the number of points that the device will score for it.
    pub fn add(&mut self, scored: &ScoredCoset, to: &mut Commands) -> u64 {
        let &ScoredCoset { coset, tables, base, slope, holes, skips_axis, .. } = scored;
        let list = tables.iter().map(|table| [table.prime(), table.start(), 0, 0]);
        if !list.clone().eq(self.last_list.0.iter().copied()) {
            self.last_list = (list.clone().collect(), to.extend_plan(list));
        }
        let (block, [e, f]) = (coset.block, coset.basis);
        let record = to.extend_plan([
            quad(e.0, e.1),
            quad(f.0, f.1),
            quad(block.u, block.v),
            quad(block.columns as i64, block.rows as i64),
            [*scored.sums.start(), *scored.sums.end(), base as u32, slope as u32],
            [self.last_list.1, tables.len() as u32, holes.len() as u32, skips_axis.into()],
        ]);
        to.extend_plan(holes.iter().map(|&[modulus, x, y]| [modulus, x, y, 0]));
        let mut points = 0;
        coset.bands(BAND_ROWS, |Band { corner, columns, rows }| {
            let runs = columns.div_ceil(RUN);
            for first in (0..runs).step_by(BAND_RUNS as usize) {
                let i = (first * RUN) as i64;
                let shape = [record, BAND_RUNS.min(runs - first) as u32, rows, 0];
                self.bands.push([quad(corner.0 + i * e.0, corner.1 + i * e.1), shape]);
            }
            points += runs * RUN * u64::from(rows);
        });
        points
    }

    /// The bytes that the plan would have.
    pub fn bytes(&self, commands: &Commands) -> u64 {
        (size_of_val(&self.bands[..]) + size_of_val(&commands.plan[..])) as u64
    }

    pub fn finish(self, tables: Tables, to: &mut Commands) {
        let count = self.bands.len().try_into().unwrap_or(u32::MAX);
        let start = to.extend_plan(self.bands.into_flattened());
        to.dispatch(Kernel::SWEEP_BANDS, tables, grid(count), [start, count]);
    }
}

pub fn admit(to: &mut Commands) {
    to.dispatch(Kernel::ADMIT_POINTS, Tables::NONE, to.thread_for_each(0), ());
}
