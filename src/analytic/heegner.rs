//! A generator of a curve of analytic rank 1, from a Heegner point.
//!
//! Gross and Zagier give the trace's height, and the conjecture of Birch and Swinnerton-Dyer that of
//! a generator. Their ratio says what to divide by, and the precision that is needed, as in
//! Watkins's method. The point is then checked exactly, so the conjecture only guides the search.

use super::LFunction;
use super::bsd::ln_regulator_factor;
use super::forms::{HeegnerSet, fundamental};
use super::recognise::divide_logarithm;
use super::traces::{self, coefficients};
use super::values::{MAX_TERMS, leading_terms, leading_value};
use crate::curve::isogeny::Member;
use crate::curve::torsion::Torsion;
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use crate::error::{Error, Result, bad_input, require};
use crate::points::subgroup::Subgroup;
use rug::{Float, Integer};
use std::f64::consts::LN_2;

/// Leading values are taken to within `e^-DIGITS`.
pub const DIGITS: f64 = 18.0;
/// The discriminants that are compared for cost.
const CANDIDATES: usize = 24;
/// The most precision, and the most core seconds that a sum may be expected to take.
const MAX_BITS: f64 = 100_000.0;
const MAX_SECONDS: f64 = 1e6;
/// Roughly the core seconds that make one coefficient from the traces.
const COEFFICIENT_SECONDS: f64 = 1e-8;

pub fn out_of_time() -> Error {
    bad_input!("the Heegner point was not found within the time limit")
}

/// A curve of analytic rank 1, and what is expected of its generator.
pub struct ExpectedGenerator<'a> {
    curve: &'a Curve,
    /// The height of the generator, times the order of Sha.
    height: f64,
    torsion: u32,
}

/// The covolume of the period lattice.
pub fn area(curve: &Curve) -> f64 {
    let (real, other) = curve.periods(64);
    (real * other.imag()).to_f64()
}

impl<'a> ExpectedGenerator<'a> {
    pub fn new(member: &'a Member, primes: &[Integer], derivative: f64) -> ExpectedGenerator<'a> {
        ExpectedGenerator {
            curve: &member.curve,
            height: derivative * ln_regulator_factor(member, primes).exp(),
            torsion: member.torsion.points.len() as u32,
        }
    }

    /// The precisions to try. The denominator of `x` is about `e^height`.
    pub fn precisions(&self) -> Result<[u32; 2]> {
        let size = self.curve.discriminant().significant_bits() + self.curve.cancellation();
        let bits = 2.0 * self.height / LN_2 + 20.0 + f64::from(size) / 3.0;
        require!(
            bits < MAX_BITS,
            "the generator is expected to have height {:.0}, which is out of reach",
            self.height
        );
        Ok([bits as u32, bits as u32 + size / 2 + 48])
    }

    /// The point of which a multiple has this real logarithm and this height, up to torsion.
    pub fn recognise(&self, logarithm: &Float, height: f64, deadline: Deadline) -> Option<Point> {
        // On a curve that is not the strong Weil curve, the index can be a fraction, and the
        // logarithm can be off by a larger fraction of the period than the torsion accounts for.
        let ratio = (height / self.height).sqrt();
        let is_whole = |x: f64| x > 0.5 && (x - x.round()).abs() < 1e-4 * x.min(1e3);
        let below = (1..=60).find(|&k| is_whole(ratio * f64::from(k)))?;
        let index =
            Some((ratio * f64::from(below)).round() as u32).filter(|&index| index < 1 << 18)?;
        [1, 2, 3, 4, 5, 6, 7, 8].into_iter().find_map(|extra| {
            divide_logarithm(
                self.curve,
                &(logarithm.clone() * below),
                index,
                self.torsion * extra,
                deadline,
            )
        })
    }
}

/// The generator of the group that a point spans with the torsion, as far as small primes tell.
pub fn saturated(
    curve: &Curve,
    torsion: &Torsion,
    point: Point,
    deadline: Deadline,
) -> Option<Point> {
    let mut group = Subgroup::new(curve, torsion);
    group.insert(&[point]);
    group.saturate_with_proof(None, 0.0, deadline);
    group.basis().first().cloned()
}

/// Refuses a sum that would take too long, or too much memory.
pub fn check_cost(curve: &Curve, set: &HeegnerSet, bits: u32, deadline: Deadline) -> Result<()> {
    let (terms, threads) = (set.terms(bits), rayon::current_num_threads() as f64);
    require!(
        terms <= MAX_TERMS,
        "the Heegner sum needs {terms:.1e} terms, and at most {MAX_TERMS:.0e} fit"
    );
    let seconds = set.cost(bits) + traces::cost(curve, terms);
    require!(
        seconds <= MAX_SECONDS.min(deadline.remaining().as_secs_f64() * threads),
        "the Heegner sum would take about {:.0} s",
        seconds / threads
    );
    Ok(())
}

impl LFunction {
    /// The leading value of the twist by a discriminant that is prime to the conductor.
    pub fn twisted_value(
        &self,
        discriminant: i64,
        deadline: Deadline,
    ) -> Result<super::values::Enclosure> {
        let (size, d) = (discriminant.unsigned_abs() as usize, Integer::from(discriminant));
        let conductor = self.conductor.to_f64() * (size as f64).powi(2);
        let terms = leading_terms(conductor, DIGITS);
        require!(terms <= MAX_TERMS, "the twist by {discriminant} has too large a conductor");
        let a = coefficients(&self.curve, terms as usize, deadline).ok_or_else(out_of_time)?;
        let symbols: Vec<i8> = (0..size).map(|n| d.kronecker(&n.into()) as i8).collect();
        leading_value(|n| a[n] * i32::from(symbols[n % size]), conductor, 1 - self.parity(), DIGITS)
    }

    /// A generator, on the first member of the curve's isogeny class.
    pub fn heegner_generator(&self, class: &[Member], deadline: Deadline) -> Result<Point> {
        require!(self.root_number < 0, "the root number is +1, so the analytic rank is even");
        require!(
            self.conductor < 1u64 << 34,
            "the conductor is above 2^34, so a Heegner sum is out of reach"
        );
        let derivative = self.leading_value(DIGITS, deadline)?.ok_or_else(out_of_time)?;
        require!(
            derivative.is_nonzero(),
            "L'(E,1) is zero to within {:.0e}, so the analytic rank seems to be 3 or more",
            2.0 * derivative.error
        );
        let expectations = class.iter().map(|member| {
            (member, ExpectedGenerator::new(member, &self.primes(), derivative.value))
        });
        let (member, expected) = expectations
            .min_by(|a, b| a.1.height.total_cmp(&b.1.height))
            .ok_or_else(out_of_time)?;
        let precisions = expected.precisions()?;

        let split = (2..).filter_map(fundamental).filter(|&d| d < -4 && self.is_split(d));
        let mut sets = split.take(50 * CANDIDATES).filter_map(|d| self.heegner_set(d, 2000));
        let cost = |set: &HeegnerSet| {
            set.cost(precisions[0])
                + traces::cost(&self.curve, set.terms(precisions[0]))
                + COEFFICIENT_SECONDS * set.terms(precisions[0])
        };
        loop {
            let mut batch: Vec<HeegnerSet> = sets.by_ref().take(CANDIDATES).collect();
            require!(
                !batch.is_empty(),
                "no Heegner discriminant within reach gives a point of infinite order"
            );
            batch.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
            for set in batch {
                check_cost(&self.curve, &set, precisions[0], deadline)?;
                let value = self.twisted_value(set.discriminant, deadline)?;
                if !value.is_nonzero() {
                    continue;
                }
                let height = (-set.discriminant as f64).sqrt() * derivative.value * value.value
                    / area(&member.curve);
                for bits in precisions {
                    check_cost(&self.curve, &set, bits, deadline)?;
                    let a = coefficients(&self.curve, set.terms(bits) as usize, deadline);
                    let sum =
                        a.and_then(|a| set.sum(&a, bits, deadline)).ok_or_else(out_of_time)?;
                    if let Some(point) =
                        expected.recognise(&(sum.real().clone() * 2u32), height, deadline)
                    {
                        let Member { curve, torsion, .. } = &class[0];
                        return saturated(curve, torsion, member.pull_back(&point), deadline)
                            .ok_or_else(out_of_time);
                    }
                }
                return Err(if deadline.has_passed() { out_of_time() } else { unrecognised() });
            }
        }
    }
}

pub fn unrecognised() -> Error {
    Error::Check("the Heegner sum was not recognised as a rational point".into())
}
