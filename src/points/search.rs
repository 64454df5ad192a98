//! The search for more points, on the 2-covers of those we have and on those from a descent.
//!
//! The yield of a cover grows with a power of the logarithm of the search height, and its cost
//! with the square, so many low searches beat a few high ones until the classes run out. Each
//! level of effort doubles the work at every height. A new point starts the levels again.
//!
//! Effort is counted, not timed, and all choices are seeded: only the deadline can change a result.

use super::centres::Centres;
use super::cover::TwoCover;
use super::first_points::FirstPoints;
use super::higher::{HigherCovers, Sweep};
use super::independence::ClassTest;
use super::sampling::{CoverSampler, TwoCovers, UNIT_HEIGHT};
use super::subgroup::Subgroup;
use crate::curve::Point;
use crate::deadline::Deadline;
use rayon::prelude::*;

/// The most covers between two looks at the results.
const BATCH: usize = 256;
/// After so many levels, 4-covers reach much further than 2-covers, and take most of their effort. That
/// needs few classes, since the number of 4-covers is about the square of theirs.
const TWO_COVER_LEVELS: i32 = 6;
const FEW_CLASSES: u128 = 1 << 10;
/// With no descent, the search for integral points gets these multiples of a level's effort, by the rank.
const FIRST_POINTS_SHARES: [f64; 3] = [256.0, 16.0, 4.0];

/// Covers from descents.
#[derive(Clone, Copy)]
pub struct DescentCovers<'a> {
    /// The 2-covers and the 4-covers above them. Every new point is on one of the first, at a quarter
    /// of its height on a known point's cover.
    pub selmer: Option<(&'a dyn TwoCovers, &'a dyn HigherCovers)>,
    /// The plane cubics of each isogeny of degree 3.
    pub cubics: &'a [&'a dyn HigherCovers],
}

pub struct PointSearch {
    sampler: CoverSampler,
    test: ClassTest,
    classes: Centres,
    first_points: Option<FirstPoints>,
    level: i32,
    /// For each step of height, how many covers have been searched that far.
    searched: Vec<usize>,
    /// That of the 4-covers, and then those of the plane cubics.
    sweeps: Vec<Sweep>,
    /// The effort since the group last grew.
    pub idle: f64,
}

impl PointSearch {
    /// `primes` are the bad primes that are known.
    pub fn new(group: &Subgroup, primes: &[rug::Integer]) -> PointSearch {
        let (mut test, sampler) =
            (ClassTest::new(group.curve), CoverSampler::new(group.curve, primes));
        test.set_group(group.generators(2).into_iter());
        PointSearch {
            sampler,
            test,
            classes: Centres::new(group),
            first_points: None,
            level: 0,
            searched: Vec::new(),
            sweeps: Vec::new(),
            idle: 0.0,
        }
    }

    /// Works through one level of effort, or until the group grows or the idle effort reaches
    /// `patience`. Returns the points by which it grew.
    pub fn step(
        &mut self,
        group: &mut Subgroup,
        descent_covers: DescentCovers,
        patience: f64,
        deadline: Deadline,
    ) -> Vec<Point> {
        let mut budget = 2f64.powi(self.level);
        self.level += 1;
        let mut new = Vec::new();
        let mut higher = Vec::new();
        if let Some((two_covers, four_covers)) = descent_covers.selmer {
            let is_overtaken = self.level > TWO_COVER_LEVELS && two_covers.count() <= FEW_CLASSES;
            let [two, four] = if is_overtaken { [4.0, 44.0] } else { [16.0, 32.0] };
            let found =
                self.sample(group, two_covers, (two * budget).min(patience - self.idle), deadline);
            new = self.absorb(group, found, deadline);
            higher.push((0, four_covers, four * budget));
            budget /= 4.0;
        }
        // Plane cubics reach about as far as 2-covers, and less far than 4-covers.
        higher.extend(
            (1..).zip(descent_covers.cubics).map(|(place, &own)| (place, own, 16.0 * budget)),
        );
        for (place, covers, effort) in higher {
            self.sweeps.resize(1 + descent_covers.cubics.len(), Sweep::default());
            let effort = effort.min(patience - self.idle);
            if new.is_empty()
                && let Some(found) = covers.search(effort, &mut self.sweeps[place], deadline)
            {
                self.idle += effort;
                new = self.absorb(group, found, deadline);
            }
        }
        if new.is_empty() {
            let found = self.search_curve(group, budget, deadline);
            new = self.absorb(group, found, deadline);
        }
        if new.is_empty() && descent_covers.selmer.is_none() {
            let found = self.search_integers(group, budget, patience, deadline);
            new = self.absorb(group, found, deadline);
        }
        if new.is_empty() {
            new = self.search_classes(group, budget, patience, deadline);
        }
        // When classes run short, their other models take their place.
        if new.is_empty()
            && self.sampler.has_several_models()
            && descent_covers.selmer.is_none()
            && self.classes.total() as f64 <= 4.0 * budget
        {
            let found =
                self.sample(group, group, (16.0 * budget).min(patience - self.idle), deadline);
            new = self.absorb(group, found, deadline);
        }
        new
    }

    fn sample(
        &mut self,
        group: &Subgroup,
        covers: &dyn TwoCovers,
        effort: f64,
        deadline: Deadline,
    ) -> Vec<Point> {
        let effort = effort.max(1.0);
        self.idle += effort;
        self.sampler.run((group.curve, covers), effort, |point| self.test.is_new(point), deadline)
    }

    /// Searches the covers of known points, most promising first.
    fn search_classes(
        &mut self,
        group: &mut Subgroup,
        budget: f64,
        patience: f64,
        deadline: Deadline,
    ) -> Vec<Point> {
        let height = |step: usize| UNIT_HEIGHT * 2f64.powi(step as i32);
        let cost = |step: usize| 1.0 + (height(step) / UNIT_HEIGHT).powi(2);
        let affordable =
            |step: usize| (4.0 * budget / cost(step) / (1.0 + 0.5 * step as f64)) as usize;
        self.searched.resize((0..).take_while(|&step| affordable(step) > 0).count(), 0);
        for step in 0..self.searched.len() {
            // A higher search of all the classes makes this one needless.
            while affordable(step + 1) < self.classes.total()
                && self.idle < patience
                && !deadline.has_passed()
            {
                let start = self.searched[step..].iter().copied().max().unwrap_or(0);
                let end = self.classes.supply(affordable(step).min(start + BATCH));
                if start >= end {
                    break;
                }
                let found = self.search_covers(group, start..end, height(step), deadline);
                self.searched[step] = end;
                self.idle += (end - start) as f64 * cost(step);
                let new = self.absorb(group, found, deadline);
                if !new.is_empty() {
                    return new;
                }
            }
        }
        Vec::new()
    }

    /// Searches the curve itself near its points of order 2, where small points gather. Nearly
    /// all denominators are impossible there, as they must be squares.
    fn search_curve(&mut self, group: &Subgroup, budget: f64, deadline: Deadline) -> Vec<Point> {
        let curve = group.curve;
        let budget = budget / 4f64.powi(group.basis().len().min(4) as i32);
        self.idle += budget;
        let roots = curve.two_torsion_abscissae(
            curve.cinvs()[1].significant_bits().max(curve.cinvs()[0].significant_bits()),
        );
        let origins = roots
            .real()
            .iter()
            .filter_map(|root| Some((root.to_integer()? - &curve.binvs()[0]) / 12u32));
        let (origins, height) = (
            origins.collect::<Vec<_>>(),
            UNIT_HEIGHT * (budget / roots.real().len() as f64).sqrt(),
        );
        let boxes = origins.iter().flat_map(|origin| [1.0, 64.0].map(|rows: f64| (origin, rows)));
        let search = |(origin, rows): (&rug::Integer, f64)| {
            let height = height * rows.powf(0.25) / 4.0;
            TwoCover::around(curve, origin.clone(), (height / rows).powi(2))
                .search(curve, height, deadline)
        };
        let found: Vec<Vec<Point>> =
            boxes.collect::<Vec<_>>().into_par_iter().map(search).collect();
        found.concat()
    }

    /// Searches for integral points, while there are too few others to give good covers.
    fn search_integers(
        &mut self,
        group: &Subgroup,
        budget: f64,
        patience: f64,
        deadline: Deadline,
    ) -> Vec<Point> {
        let Some(share) = FIRST_POINTS_SHARES.get(group.basis().len()) else { return Vec::new() };
        let (curve, primes) = (group.curve, self.sampler.primes());
        let search = self.first_points.get_or_insert_with(|| FirstPoints::new(curve, primes));
        let effort = (share * budget).min(patience - self.idle).max(0.0);
        let (found, spent) = search.search(curve, effort, deadline);
        self.idle += spent;
        found
    }

    fn search_covers(
        &self,
        group: &Subgroup,
        range: std::ops::Range<usize>,
        height: f64,
        deadline: Deadline,
    ) -> Vec<Point> {
        let search = |index: usize| {
            if deadline.has_passed() {
                return Vec::new();
            }
            let mut found = self.classes.cover(group, index).search(group.curve, height, deadline);
            // The first cover's points all go on, for the slower test by heights.
            found.retain(|point| index == range.start || self.test.is_new(point));
            found
        };
        let found: Vec<Vec<Point>> = range.clone().into_par_iter().map(search).collect();
        found.concat()
    }

    /// Adds what is new among `found`, and returns it.
    fn absorb(
        &mut self,
        group: &mut Subgroup,
        mut found: Vec<Point>,
        deadline: Deadline,
    ) -> Vec<Point> {
        found.retain(|point| group.curve.contains(point));
        found.sort_by_key(|p| {
            p.xy().map(|(x, _)| x.numer().significant_bits().max(x.denom().significant_bits()))
        });
        let mut new: Vec<Point> =
            found.iter().filter(|point| self.test.insert(point)).cloned().collect();
        if new.is_empty() {
            // A new point can still have a known class mod 2.
            new.extend(
                found.into_iter().rev().take(2).find(|point| group.seems_independent(point)),
            );
        }
        if !new.is_empty() {
            group.insert(&new);
            group.saturate(&[2, 3], deadline);
            self.restart(group);
        }
        new
    }

    /// Starts the levels again, for a group that has grown.
    fn restart(&mut self, group: &Subgroup) {
        self.test.set_group(group.generators(2).into_iter());
        (self.classes, self.level, self.idle) = (Centres::new(group), 0, 0.0);
        self.searched.clear();
        self.sweeps.clear();
    }
}
