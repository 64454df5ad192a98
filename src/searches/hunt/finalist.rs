//! A fibre that scored well, and waits to be examined.

use crate::arith::primes::primes_in;
use crate::arith::real::ln;
use crate::campaign::files::checksum;
use crate::curve::local::Local;
use crate::curve::minimal::MinimalModel;
use crate::json::{Exact, Real};
use rug::Rational;
use serde::{Deserialize, Serialize};

/// The traces at these primes tell isogeny classes apart.
const CLASS_PRIMES: std::ops::Range<u32> = 2000..2100;
/// Each examination of a finalist has this many times the patience of the last.
const PATIENCE_GROWTH: f64 = 6.0;
pub const MAX_TRIES: u32 = 7;

/// What is known of a curve before any search.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Features {
    pub score: Real,
    /// The logarithm of the product of the Tamagawa numbers that are in the score.
    pub tamagawa: Real,
    /// The naive height.
    pub height: Real,
    /// What the frontier is ordered by: the least height in its class, or the logarithm of the
    /// conductor.
    pub size: Real,
}

/// What the examinations of a finalist have shown.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Findings {
    pub tries: u32,
    /// How many points seem independent.
    pub points: usize,
    pub upper: Option<usize>,
    /// That of the rank, by the parity conjecture.
    pub parity: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finalist {
    /// The number of its family in the hunt.
    pub family: usize,
    pub t: Exact<Rational>,
    /// A hash of its isogeny class.
    pub class: Exact<u64>,
    pub features: Features,
    pub findings: Option<Findings>,
}

pub fn class_hash(minimal: &MinimalModel) -> u64 {
    checksum(0, format!("{:?}", minimal.curve.reductions(&primes_in(CLASS_PRIMES))).as_bytes())
}

/// The logarithm of the conductor, if what is left of the discriminant has no square factor. It is
/// never too low.
pub fn log_conductor(MinimalModel { curve, bad, .. }: &MinimalModel) -> f64 {
    let known = bad.primes.iter().map(|p| f64::from(Local::new(curve, p).exponent) * ln(p));
    let exponent = |n: &rug::Integer| if n.clone().gcd(&curve.cinvs()[0]) == 1 { 1.0 } else { 2.0 };
    known.chain(bad.composites.iter().map(|n| exponent(n) * ln(n))).sum()
}

impl Findings {
    /// The best guess of the rank. Where a descent leaves a gap, the rank is often in between.
    pub fn likely_rank(&self) -> f64 {
        match self.upper {
            // A bound that is too low for the frontier ends the work before any search.
            Some(upper) if self.points == 0 => upper as f64,
            Some(upper) => (self.points + upper.min(self.points + 2)) as f64 / 2.0,
            None => self.points as f64,
        }
    }
}

impl Features {
    /// How long a search should go on without a new point, after so many earlier ones. Below a
    /// height of 300, nearly all points come within 12 units. The effort then doubles with each 14
    /// more.
    pub fn patience(&self, tries: u32) -> f64 {
        let first = 12.0 * ((self.height.0 - 300.0) / 14.0).clamp(0.0, 10.0).exp2();
        first * PATIENCE_GROWTH.powi(tries as i32)
    }

    /// The time of that search, roughly in core seconds. A hunt measures the factor for its machine.
    pub fn cost(&self, tries: u32) -> f64 {
        (0.2 + self.height.0 / 250.0).powi(2) * (0.02 + 0.001 * self.patience(tries))
    }
}

impl Finalist {
    pub fn tries(&self) -> u32 {
        self.findings.map_or(0, |findings| findings.tries)
    }

    /// The [cost](Features::cost) of its next examination.
    pub fn cost(&self) -> f64 {
        self.features.cost(self.tries())
    }
}
