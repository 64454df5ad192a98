//! Divides a [sweep](crate::sieve::sweep) into units.

use super::{Plan, Search};
use crate::sieve::sweep::{Sweep, SweepPlan, TASK_WORK};
use std::ops::Range;
use std::rc::Rc;

/// A search has at most this many units, and none is shorter than a task.
const UNITS: u64 = 1 << 16;

pub struct SweptSearch {
    pub sweep: Rc<Sweep>,
    /// The length of its line.
    work: u64,
}

impl SweptSearch {
    pub fn new(search: &Search, plan: &Plan, own: &SweepPlan) -> SweptSearch {
        let sweep =
            Sweep::new(&search.family.fibration, &plan.region, &plan.stages[0].scoring, own);
        SweptSearch { work: sweep.work(), sweep: Rc::new(sweep) }
    }

    pub fn units(&self) -> u64 {
        self.work.div_ceil(TASK_WORK).clamp(1, UNITS)
    }

    /// A unit's part of the line of work. The best pairs are in the first units.
    pub fn interval(&self, unit: u64) -> Range<u64> {
        let work = u128::from(self.work);
        let start = |unit: u64| (work * u128::from(unit) / u128::from(self.units())) as u64;
        start(unit)..start(unit + 1)
    }

    /// For a coprime pair that is not pruned: the unit that would sweep it, and its score there.
    pub fn locate(&self, pair: (i64, i64)) -> Option<(u64, i32)> {
        let (position, score) = self.sweep.locate(pair)?;
        let unit = (0..self.units()).find(|&unit| self.interval(unit).contains(&position))?;
        Some((unit, score))
    }

    /// Intervals that are spread evenly over the line and have about this share of it, with their
    /// true share.
    pub fn sample(&self, share: f64) -> (Vec<Range<u64>>, f64) {
        const PARTS: u64 = 1 << 13;
        let part = self.work.div_ceil(PARTS).max(1);
        let length = ((share * part as f64).ceil() as u64).clamp(1, part);
        let intervals = (0..PARTS).map(|index| index * part..index * part + length);
        (intervals.collect(), length as f64 / part as f64)
    }
}
