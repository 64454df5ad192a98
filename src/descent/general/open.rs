//! The Selmer classes that could hold a new point, as quartics, with the 4-covers above them.

use super::lifts::{Lift, lifts};
use super::sum::{signature, sum};
use crate::arith::binary::{Span, ones};
use crate::arith::coprime::valuation;
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use crate::gp::Gp;
use crate::points::binary_quartic::BinaryQuartic;
use crate::points::cover::TwoCover;
use crate::points::higher::{HigherCovers, Sweep, affordable, scattered};
use crate::points::quadric_model::{QuadricModel, Sampling};
use crate::points::sampling::TwoCovers;
use rayon::prelude::*;
use rug::Integer;
use std::sync::{Mutex, OnceLock, PoisonError};

/// The effort of asking `gp` for the lifts of a quartic has a fixed part. The part for the class group
/// starts small, and doubles with each so many bits of the field's discriminant.
const FIXED_ASKING: f64 = 500.0;
const LEAST_CLASS_GROUP: f64 = 16.0;
const DOUBLING_BITS: f64 = 11.0;

/// A basis of the 2-Selmer group of a curve with no point of order 2.
#[derive(Clone)]
pub struct QuarticSelmer {
    pub quartics: Vec<BinaryQuartic>,
    /// 2, 3 and the bad primes.
    pub primes: Vec<Integer>,
    /// About the bits of the discriminant of the cubic field, and so of the quartic ones.
    pub field_bits: u32,
    pub gp: Gp,
}

/// The classes that are not those of known points.
pub struct OpenQuartics<'a> {
    curve: &'a Curve,
    /// The quartics of the known points come first.
    selmer: QuarticSelmer,
    pub known: usize,
    lifted: Mutex<Lifted>,
}

/// The 4-covers of the classes so far. Each gets its model when it is first searched.
#[derive(Default)]
struct Lifted {
    classes: u128,
    covers: Vec<(Lift, OnceLock<Option<QuadricModel>>)>,
}

impl<'a> OpenQuartics<'a> {
    pub fn new(curve: &'a Curve, selmer: &QuarticSelmer, points: &[Point]) -> OpenQuartics<'a> {
        let mut span = Span::default();
        let mut is_new = |quartic: &BinaryQuartic| {
            signature(curve, &selmer.primes, quartic).is_some_and(|class| span.insert(class))
        };
        let of_points = points.iter().map(|point| TwoCover::through(curve, point).quartic);
        let mut quartics = Vec::from_iter(of_points.filter(&mut is_new));
        let known = quartics.len();
        quartics.extend(selmer.quartics.iter().filter(|own| is_new(own)).cloned());
        let selmer = QuarticSelmer { quartics, ..selmer.clone() };
        OpenQuartics { curve, selmer, known, lifted: Mutex::default() }
    }

    fn quartic(&self, number: u128) -> Option<BinaryQuartic> {
        let QuarticSelmer { quartics, primes, .. } = &self.selmer;
        let mut terms = ones(number + (1 << self.known)).map(|i| &quartics[i]);
        let first = terms.next()?.clone();
        terms.try_fold(first, |total, term| sum(self.curve, primes, [&total, term]))
    }

    /// Asks for the lifts of as many classes as this effort allows.
    fn lift(&self, lifted: &mut Lifted, effort: f64, deadline: Deadline) {
        let QuarticSelmer { primes, field_bits, gp, .. } = &self.selmer;
        let asking =
            FIXED_ASKING + LEAST_CLASS_GROUP * (f64::from(*field_bits) / DOUBLING_BITS).exp2();
        let numbers = Vec::from_iter(lifted.classes..affordable(self.count(), asking, effort));
        lifted.classes += numbers.len() as u128;
        let above = |number: u128| {
            let quartic = self.quartic(scattered(number, self.count()));
            Some(lifts(quartic.filter(|_| !deadline.has_passed())?, primes, *gp, deadline))
        };
        let new: Vec<Lift> = numbers.into_par_iter().filter_map(above).flatten().collect();
        lifted.covers.extend(new.into_iter().map(|lift| (lift, OnceLock::new())));
    }
}

impl TwoCovers for OpenQuartics<'_> {
    fn count(&self) -> u128 {
        (1 << self.selmer.quartics.len()) - (1 << self.known)
    }

    fn cover(&self, number: u128) -> Option<TwoCover> {
        TwoCover::of_class(self.curve, &self.quartic(number)?)
    }
}

impl HigherCovers for OpenQuartics<'_> {
    fn search(&self, effort: f64, sweep: &mut Sweep, deadline: Deadline) -> Option<Vec<Point>> {
        let mut lifted = self.lifted.lock().unwrap_or_else(PoisonError::into_inner);
        self.lift(&mut lifted, effort, deadline);
        let is_repeated = |p: &&Integer| valuation(self.curve.discriminant(), p) > 1;
        let places = 1 + self.selmer.primes.iter().filter(is_repeated).count();
        let covers = &lifted.covers;
        let plan = (covers.len() as u128, Sampling::Thorough.effort(places));
        sweep.advance(plan, effort, deadline, |number, effort| {
            let (lift, model) = &covers[number as usize];
            let model = model.get_or_init(|| lift.model(self.curve, deadline));
            Some(model.as_ref()?.search(self.curve, effort, deadline))
        })
    }
}
