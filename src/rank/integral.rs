//! The integral points of a curve, as far as a sieve and small combinations find them.

use super::effort::RankOptions;
use crate::curve::torsion::Torsion;
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use crate::error::{Result, bad_input, require};
use crate::given::{EllipticCurve, Written};
use crate::points::integral::{Combinations, sieve};
use crate::points::subgroup::Subgroup;
use crate::progress::Progress;
use rayon::prelude::*;
use rug::Rational;
use std::collections::{BTreeMap, BTreeSet};

const DEFAULT_BOUND: u64 = 10_000_000_000;
const MAX_BOUND: u64 = 10_000_000_000_000_000;
/// The steps that the combinations take by default, and at most.
const DEFAULT_STEPS: f64 = 1e8;
const MAX_STEPS: f64 = 5e9;

/// On another equation, each combination is formed exactly. So many are tried by default, and at most.
const DEFAULT_SOLUTIONS: f64 = 3e3;
const MAX_SOLUTIONS: f64 = 1e6;
/// A point whose `x` has more bits than this is taken not to be integral there.
const MOST_BITS: u32 = 20_000;

/// Points in order, and the limits of the search.
pub struct IntegralPoints<P> {
    pub points: Vec<P>,
    pub bound: u64,
    pub combinations: u32,
    pub generators: usize,
}

impl EllipticCurve {
    /// One point for each `x`.
    pub(crate) fn integral_points(
        &self,
        bound: Option<u64>,
        most: Option<u32>,
        progress: &dyn Progress,
    ) -> Result<IntegralPoints<Point>> {
        let is_integral = self.ainvs.iter().all(|a| a.is_integer());
        let given =
            Curve::new(self.ainvs.each_ref().map(|a| a.numer().clone())).filter(|_| is_integral);
        let given = given
            .ok_or_else(|| bad_input!("integral points need a model with integer coefficients"))?;
        let bound = bound.unwrap_or(DEFAULT_BOUND);
        require!(
            bound <= MAX_BOUND && most.is_none_or(|most| most <= 1000),
            "--bound can be at most 10^16, and --combinations 1000"
        );
        let (curve, change) = (&self.minimal.curve, &self.minimal.change);
        let torsion = Torsion::new(curve);
        let mut group = Subgroup::new(curve, &torsion);
        if most != Some(0) {
            let mut start = self.clone();
            start.points.extend(sieve(&given, bound.min(1 << 16), progress));
            let generators = start
                .rank_with(&RankOptions { no_upper: true, ..Default::default() }, progress)?
                .points;
            group.insert(&generators.iter().map(|point| change.apply(point)).collect::<Vec<_>>());
        }
        let combinations = Combinations::new(&group, &given, bound);
        let most = most.unwrap_or_else(|| {
            (0..=8).rev().find(|&most| combinations.cost(most) <= DEFAULT_STEPS).unwrap_or(0)
        });
        require!(
            combinations.cost(most) <= MAX_STEPS,
            "with {} generators, --combinations {most} is too many",
            group.basis().len()
        );
        let large = combinations.points(most).into_iter().map(|point| change.pull_back(&point));
        let abscissae = sieve(&given, bound, progress)
            .into_iter()
            .chain(large)
            .filter_map(|point| Some(point.xy()?.0.clone()));
        let points: BTreeMap<_, _> = abscissae
            .filter(|x| x.is_integer())
            .filter_map(|x| Some((x.clone(), given.lift(&x)?)))
            .collect();
        Ok(IntegralPoints {
            points: points.into_values().collect(),
            bound,
            combinations: most,
            generators: group.basis().len(),
        })
    }

    /// The solutions in integers of the equation that the curve was converted from.
    pub(crate) fn integral_solutions(
        &self,
        written: &Written,
        bound: Option<u64>,
        most: Option<u32>,
        progress: &dyn Progress,
    ) -> Result<IntegralPoints<Vec<Rational>>> {
        require!(
            !written.plane.is_homogeneous(),
            "every rational point of a homogeneous equation is integral: `ranksieve rank` gives their generators"
        );
        let [usual, largest] = written.plane.integer_bounds();
        let bound = bound.unwrap_or(usual);
        require!(bound <= largest, "--bound can be at most {largest} for this equation");
        let (curve, options) =
            (&self.minimal.curve, RankOptions { no_upper: true, ..Default::default() });
        let wants_points = most != Some(0) && !written.is_jacobian();
        let generators =
            if wants_points { self.rank_with(&options, progress)?.points } else { Vec::new() };
        let mut points = Torsion::new(curve).points;
        let count = |most: u32| {
            points.len() as f64 * (2.0 * f64::from(most) + 1.0).powi(generators.len() as i32)
        };
        let most = most.unwrap_or_else(|| {
            (0..=8).rfind(|&most| count(most) <= DEFAULT_SOLUTIONS).unwrap_or(0)
        });
        require!(
            count(most) <= MAX_SOLUTIONS && most <= 1000,
            "with {} generators, --combinations {most} is too many",
            generators.len()
        );
        let is_small = |point: &Point| {
            point.xy().is_none_or(|(x, _)| x.numer().significant_bits() < MOST_BITS)
        };
        for generator in &generators {
            let next =
                |last: &Point| Some(curve.combine([(1, last), (1, generator)])).filter(is_small);
            let positive = std::iter::successors(Some(generator.clone()), next).take(most as usize);
            let multiples =
                positive.flat_map(|point| [curve.negate(&point), point]).chain([Point::Infinity]);
            let multiples = Vec::from_iter(multiples);
            let sums =
                |point| multiples.iter().map(move |own| curve.combine([(1, point), (1, own)]));
            points = points.par_iter().flat_map_iter(sums).filter(is_small).collect();
        }
        let sieved = written.plane.points_at_integers(bound, Deadline::NEVER.watched_by(progress));
        let mut found: BTreeSet<_> =
            points.par_iter().filter_map(|point| written.solution(point)).collect();
        found.extend(sieved.iter().filter_map(|point| written.letters_at(point)));
        let points =
            found.into_iter().filter(|values| values.iter().all(Rational::is_integer)).collect();
        Ok(IntegralPoints { points, bound, combinations: most, generators: generators.len() })
    }
}
