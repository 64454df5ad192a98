//! The score of the product sieve, prime by prime.
//!
//! A prime that divides neither number is *free*, and has its table term. A prime that divides one has
//! the term of a split node, with the geometric mean of the two cusps' orders: isogenies swap such
//! cusps, and keep the rank. From both we subtract what a free prime is worth on average, under the
//! model. A number's *merit* is the sum over its own primes, less a term for its size, which stands for
//! the real period. It says how dense good curves are among the number's pairs.

use super::cusps::Cusps;
use crate::arith::primes::primes_in;
use crate::family::Fibration;
use crate::kernels::nibbles::MOST;
use crate::sieve::region::Region;
use crate::sieve::score::Scoring;
use crate::sieve::table::{ScoreTable, TableBuilder};
use crate::sieve::tree::PENALTY_UNIT;

/// The free primes below this are scored. Each residue then fits a byte.
pub const BOUND: u32 = 256;

/// One number in `p` has the factor `p`, which also leaves less room for others. So among the best numbers
/// it is about as rare as this power of `p`.
const ROOM: f64 = 1.7;

/// The model of the good curves, whose density is `exp(exponent·score)`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Weights {
    pub exponent: f64,
    /// The Tamagawa weight of every prime that divides one of the numbers.
    pub cusp: f64,
    /// The weight of the logarithm of each number, which counts against it.
    pub size: f64,
}

/// The share of the exponent that a prime shows; see docs/calibration.md. Its term counts that much.
fn shown(p: u32) -> f64 {
    (0.25 + 0.14 * f64::from(p).ln()).min(1.0)
}

pub struct PrimeTerms {
    pub p: u32,
    /// For each class of the region's pairs, in multiples of [`PENALTY_UNIT`]. A cusp has none.
    pub free: Vec<Option<i32>>,
    /// What it adds to the merit of a number that it divides once.
    gain: i32,
}

impl PrimeTerms {
    /// No class has a higher term. A cusp counts as 0, as its term is in a merit.
    pub fn best(&self) -> i32 {
        self.free.iter().flatten().copied().fold(0, i32::max)
    }

    /// The largest penalty of a class against the best.
    pub fn span(&self) -> i32 {
        (self.best() - self.free.iter().flatten().copied().fold(0, i32::min)) / PENALTY_UNIT
    }
}

pub struct Terms {
    pub primes: Vec<PrimeTerms>,
    /// The gain of any larger prime.
    large_gain: i32,
    /// What the exponent `e` adds to the gain of a prime, at index `e`.
    for_exponents: [i32; 33],
    /// The weight of the size, in fixed point.
    size: f64,
    /// The logarithm of the density of good curves, for each fixed-point unit of the score.
    pub steepness: f64,
}

impl Terms {
    /// The terms of free primes are those of `scoring`, as means over the classes mod p.
    pub fn new(
        fibration: &Fibration,
        region: &Region,
        cusps: &Cusps,
        scoring: &Scoring,
        Weights { exponent, cusp, size }: Weights,
    ) -> Terms {
        let (scale, primes) = (scoring.kind.scale(), primes_in(0..BOUND));
        let node = cusp * cusps.orders.map(|n| f64::from(n).ln()).iter().sum::<f64>() / 2.0;
        let tables = TableBuilder::new(fibration).tables_in_frame(
            &primes,
            &Scoring { prime_powers: false, ..*scoring },
            region.frame,
            1,
            |_| {},
        );
        let of_prime = |table: &ScoreTable| {
            let (p, view) = (table.p(), cusps.views()[0]);
            let at_cusps =
                [view.pair(0, 1), view.pair(1, 0)].map(|(u, v)| table.field.projective(u, v));
            let term = |class: u32| {
                (!at_cusps.contains(&class))
                    .then(|| shown(p) * f64::from(table.term(class)) / scale)
            };
            let densities = (0..=p).filter_map(term).map(|term| (exponent * term).exp());
            let worth = (densities.sum::<f64>() / f64::from(p - 1)).ln() / exponent;
            let units = |term: f64| scoring.round((term - worth) / f64::from(PENALTY_UNIT));
            // The sweep relies on this span, with the 0 of a cusp. By Hasse's bound, no term is moved.
            let span = i32::from(MOST);
            let best = (0..=p).filter_map(term).map(units).fold(0, i32::max).min(span);
            let rounded = |term: f64| PENALTY_UNIT * units(term).clamp(best - span, best);
            let free = (0..=p).map(|class| term(class).map(rounded)).collect();
            let gain = scoring.round(node + shown(p) * (1.0 - 1.0 / f64::from(p)).ln() - worth);
            PrimeTerms { p, free, gain }
        };
        Terms {
            primes: tables.iter().map(of_prime).collect(),
            large_gain: scoring.round(node),
            size: scale * size,
            steepness: exponent / scale,
            for_exponents: std::array::from_fn(|e| scoring.round(cusp * (e.max(1) as f64).ln())),
        }
    }

    /// What the size of a factor takes from the merit of a number.
    pub fn size_cost(&self, factor: u32) -> i32 {
        (self.size * f64::from(factor).ln()).round() as i32
    }

    /// What a power of the prime with this index adds to the merit of a number, before that cost.
    pub fn gain(&self, index: usize, exponent: usize) -> i32 {
        let once = self.primes.get(index).map_or(self.large_gain, |prime| prime.gain);
        once + self.for_exponents[exponent]
    }

    /// What a number's partners lose in merit, as they cannot have the prime with this index.
    pub fn partners_loss(&self, index: usize) -> f64 {
        let p = f64::from(self.primes[index].p);
        let with_power = |exponent: usize| {
            let density = (self.steepness * f64::from(self.gain(index, exponent))).exp();
            density / p.powf(ROOM * exponent as f64)
        };
        (1..self.for_exponents.len()).map(with_power).sum::<f64>().ln_1p() / self.steepness
    }

    /// No further prime factor adds more than this, which is positive.
    pub fn most_gain(&self) -> i32 {
        let gains = self.primes.iter().map(|prime| prime.gain);
        gains.chain([self.large_gain, self.for_exponents[2]]).fold(1, i32::max)
    }
}
