//! Twists of rank 3 or more of a curve of rank 0, after Elkies (ANTS I) and Davis.
//!
//! If every bad prime splits in `Q(√−d)`, the twist by `−d` has odd sign. By Gross and Zagier, the
//! trace of the Heegner points is torsion exactly when that twist's `L′(1)` vanishes.

use crate::analytic::LFunction;
use crate::analytic::forms::{HeegnerSet, fundamental};
use crate::analytic::heegner::{
    DIGITS, ExpectedGenerator, area, check_cost, out_of_time, saturated, unrecognised,
};
use crate::analytic::modular::ROUGH_DIGITS;
use crate::analytic::traces::coefficients;
use crate::analytic::values::{MAX_TERMS, terms_for};
use crate::curve::isogeny::Member;
use crate::curve::minimal::MinimalModel;
use crate::curve::torsion::Torsion;
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use crate::error::{Result, bad_input, require};
use rug::ops::Pow;
use rug::{Float, Integer};
use std::sync::{Arc, Mutex, PoisonError};

/// About this share of all numbers is squarefree.
const SQUAREFREE: f64 = 0.6;
/// The core seconds for each of a twist's `√D` forms: to find it, and for each unit of the conductor to
/// sum its series. The model gives about twice the times in `docs/performance.md`.
const FORM_SECONDS: f64 = 4e-7;
const SERIES_SECONDS: f64 = 5e-10;

/// The largest `d`.
pub const MAX_TWIST: u64 = 1_000_000_000;
/// The largest conductor.
const MAX_CONDUCTOR: u32 = 10_000_000;
/// The imaginary part of a torsion trace is a multiple of the lattice's, over this. It allows 2 for
/// conjugation, 2520 for any order in Mazur's list, and 60 for the Manin constant of any curve in
/// the isogeny class.
const DENOMINATOR: u32 = 2 * 2520 * 60;
/// A near-zero is confirmed to this many bits.
const CONFIRMED_BITS: u32 = 128;
/// The largest `a` of a form. Only square factors of the conductor take it far above `√d`.
const MAX_LEADING: u32 = 1 << 26;

/// The result for one twist.
pub struct TwistTrace {
    pub class_number: usize,
    /// The trace is torsion, to [`CONFIRMED_BITS`] bits.
    pub vanishes: bool,
    /// The twist's minimal model, with a generator, if that was wanted.
    pub generator: Option<(Curve, Point)>,
}

/// The `a_n`, and the `a_n/n`.
type Coefficients = Arc<(Vec<i32>, Vec<f64>)>;

pub struct HeegnerSums {
    function: LFunction,
    value: f64,
    /// The least positive imaginary part of a period, over [`DENOMINATOR`].
    unit: Float,
    series: Mutex<Coefficients>,
}

impl HeegnerSums {
    pub fn new(function: LFunction) -> Result<HeegnerSums> {
        require!(
            function.root_number > 0,
            "the root number is -1, and --twists needs a curve of rank 0"
        );
        require!(
            function.conductor <= MAX_CONDUCTOR,
            "the conductor is above 10^7, so the twists are out of reach"
        );
        let value = function.leading_value(DIGITS, Deadline::NEVER)?.ok_or_else(out_of_time)?;
        require!(
            value.is_nonzero(),
            "L(E,1) is zero to within {:.0e}, and --twists needs a curve of rank 0",
            2.0 * value.error
        );
        let unit = function.curve.periods(2 * CONFIRMED_BITS).1.into_real_imag().1 / DENOMINATOR;
        Ok(HeegnerSums { function, value: value.value, unit, series: Default::default() })
    }

    /// Whether `d` is squarefree, has no extra units, and splits every bad prime.
    pub fn is_admissible(&self, d: u64) -> bool {
        d > 1
            && d != 3
            && fundamental(d).is_some_and(|discriminant| self.function.is_split(discriminant))
    }

    /// About how many seconds of one core the twists from `first` to `last` take.
    pub fn cost(&self, first: u64, last: u64) -> f64 {
        let LFunction { conductor, locals, .. } = &self.function;
        let count = SQUAREFREE * (last - first + 1) as f64 / 2f64.powi(locals.len() as i32);
        count * (last as f64).sqrt() * (FORM_SECONDS + SERIES_SECONDS * conductor.to_f64())
    }

    /// The series, with at least so many terms.
    fn series(&self, terms: f64) -> Result<Coefficients> {
        require!(
            terms <= MAX_TERMS / 4.0,
            "a Heegner sum needs {terms:.1e} terms, which is too many"
        );
        let lock = || self.series.lock().unwrap_or_else(PoisonError::into_inner);
        let mut series = lock().clone();
        if series.0.len() <= terms as usize {
            // The lock is not held here, as this thread may take up another twist meanwhile.
            let a = coefficients(&self.function.curve, (1.5 * terms) as usize, Deadline::NEVER)
                .ok_or_else(out_of_time)?;
            let ratios =
                (0u32..).zip(&a).map(|(n, &a)| f64::from(a) / f64::from(n.max(1))).collect();
            series = Arc::new((a, ratios));
            *lock() = series.clone();
        }
        Ok(series)
    }

    fn imaginary_sum(&self, set: &HeegnerSet, bits: u32) -> Result<Float> {
        let sum = set
            .sum(&self.series(set.terms(bits))?.0, bits, Deadline::NEVER)
            .ok_or_else(out_of_time)?;
        Ok(sum.into_real_imag().1)
    }

    /// Examines an admissible `d`.
    pub fn trace(&self, d: u64, with_point: bool) -> Result<TwistTrace> {
        let set = fundamental(d)
            .and_then(|discriminant| self.function.heegner_set(discriminant, MAX_LEADING));
        let set =
            set.ok_or_else(|| bad_input!("a Heegner point for d = {d} is too close to a cusp"))?;
        let rough =
            set.rough_imaginary_sum(&self.series(terms_for(set.least_decay(), ROUGH_DIGITS))?.1);
        let unit = self.unit.to_f64();
        let distance = (rough.value - (rough.value / unit).round() * unit).abs();
        let vanishes = distance <= rough.error + 4.0 * f64::EPSILON * rough.value.abs() && {
            let rest = self.imaginary_sum(&set, CONFIRMED_BITS + 24)?.remainder(&self.unit);
            rest.get_exp().is_none_or(|exponent| exponent < -(CONFIRMED_BITS as i32))
        };
        let generator = (with_point && !vanishes).then(|| self.generator(&set)).transpose();
        let generator = generator.map_err(|error| error.at(format_args!("d = {d}")))?;
        Ok(TwistTrace { class_number: set.class_number, vanishes, generator })
    }

    /// The minimal model of the twist by a discriminant.
    pub fn twist(&self, discriminant: i64) -> Result<MinimalModel> {
        let (d, [c4, c6]) = (Integer::from(discriminant), self.function.curve.cinvs());
        let square = d.clone().square();
        let ainvs =
            [0.into(), 0.into(), 0.into(), square.clone() * c4 * -27i32, square * &d * c6 * -54i32];
        let hints = [self.function.primes(), vec![d]].concat();
        let twist = MinimalModel::new(&ainvs.map(Into::into), &hints, Deadline::NEVER);
        twist.ok_or_else(|| bad_input!("there is no twist by {discriminant}"))
    }

    fn generator(&self, set: &HeegnerSet) -> Result<(Curve, Point)> {
        let MinimalModel { curve, bad, .. } = self.twist(set.discriminant)?;
        let member = Member::new(curve.clone(), Torsion::new(&curve));
        let derivative = self.function.twisted_value(set.discriminant, Deadline::NEVER)?;
        // This, and not the trace, is what proves the rank to be 1 whatever the Manin constant.
        require!(derivative.is_nonzero(), "L'(1) of the twist is too small to tell from zero");
        let derivative = derivative.value;
        let expected = ExpectedGenerator::new(&member, &bad.primes, derivative);
        let root = |bits: u32| Float::with_val(bits, -set.discriminant).sqrt();
        let height = root(64).to_f64() * derivative * self.value / area(&self.function.curve);
        // The twist's periods are ours over the root, times the scale of its minimal model.
        let unscaled =
            Integer::from(set.discriminant).pow(6u32) * self.function.curve.discriminant();
        let scale = (unscaled / curve.discriminant()).root(12) * 2u32;
        for bits in expected.precisions()? {
            check_cost(&self.function.curve, set, bits, Deadline::NEVER)?;
            let logarithm = self.imaginary_sum(set, bits)? * &scale / root(bits + 64);
            if let Some(point) = expected.recognise(&logarithm, height, Deadline::NEVER) {
                let point = saturated(&curve, &member.torsion, point, Deadline::NEVER)
                    .ok_or_else(unrecognised)?;
                return Ok((curve, point));
            }
        }
        Err(unrecognised())
    }
}
