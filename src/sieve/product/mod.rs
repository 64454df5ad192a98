//! The product sieve: a first stage for families whose Tamagawa numbers come from two [`cusps`].
//!
//! On the universal curves with a point of order 5 or 6, a high rank needs a large Selmer group, and so
//! many primes in the values `x` and `y` of two linear forms. A [`tree`](super::tree) sees only the
//! smallest of those primes. But `x` and `y` are free coordinates, so we can list the [`numbers`] with
//! many prime factors of any size, and visit just the pairs of those. The [`line`](mod@line) says which,
//! and the [`sweep`] adds the [`terms`] of the other small primes. All of this is heuristic.

pub mod cusps;
pub mod line;
pub mod numbers;
pub mod sweep;
pub mod terms;
#[cfg(test)]
mod tests;

use super::region::Region;
use super::score::Scoring;
use crate::arith::modulus::Modulus;
use crate::error::{Result, require};
use crate::family::Fibration;
use crate::kernels::nibbles::PLACES;
use cusps::{Cusps, View};
use line::Line;
use numbers::{LEVEL_STEP, RichNumbers};
use terms::{Terms, Weights};

/// No list is longer.
pub const MOST_NUMBERS: usize = 1 << 25;
/// Under the weights that a plan may have, no pair has a higher sum of levels.
const MOST_LEVELS: usize = 1 << 12;

/// All that decides a product sieve, besides the family, the region and the first stage's score.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct ProductPlan {
    pub cusps: Cusps,
    pub weights: Weights,
    /// The least level of a number, and the least sum for a pair.
    pub floor: usize,
    pub threshold: usize,
    /// So many of the best buckets take partners of one level less.
    #[serde(default)]
    pub eased: usize,
    /// How many numbers fill a batch. It is [`PLACES`], but a plan that does not say has half that.
    #[serde(default = "half_batch")]
    pub batch: usize,
    /// How many numbers there are.
    pub numbers: usize,
    /// The predicted share of all fibres that it visits.
    pub keep: f64,
    /// The predicted cost of that, in partners.
    pub partners: f64,
}

fn half_batch() -> usize {
    64
}

impl ProductPlan {
    /// Refuses a saved plan that we could not have made.
    pub fn check(&self, region: &Region) -> Result<()> {
        require!(
            region.frame.is_unimodular()
                && self.cusps.largest(region).is_some()
                && self.cusps.orders.iter().all(|order| (1..=400).contains(order))
                && (0.5..=20.0).contains(&self.weights.exponent)
                && (0.0..=2.0).contains(&self.weights.cusp)
                && (0.0..=4.0).contains(&self.weights.size)
                && self.floor.max(self.threshold) <= MOST_LEVELS
                && [half_batch(), PLACES].contains(&self.batch)
                && self.numbers <= MOST_NUMBERS,
            "its product sieve is wrong"
        );
        Ok(())
    }
}

/// The numbers and terms of one family, region and model, for every threshold.
pub struct Product {
    pub region: Region,
    pub views: [View; 4],
    pub terms: Terms,
    pub numbers: RichNumbers,
}

impl Product {
    /// It lists at most `most` numbers, and none below the level `floor`. The cusps suit the region.
    pub fn new(
        fibration: &Fibration,
        region: &Region,
        (cusps, weights): (Cusps, Weights),
        scoring: &Scoring,
        (floor, most): (usize, usize),
    ) -> Product {
        let terms = Terms::new(fibration, region, &cusps, scoring, weights);
        let largest = cusps.largest(region).expect("the cusps suit the region");
        let numbers = RichNumbers::new(&terms, largest, floor, most);
        Product { region: region.clone(), views: cusps.views(), terms, numbers }
    }

    /// The score of a coprime pair, if both of its numbers are listed.
    pub fn score(&self, (u, v): (i64, i64)) -> Option<i32> {
        let [first, second] = self.views.iter().find_map(|view| view.numbers((u, v)))?;
        let levels = self.numbers.find(first)?.0.level + self.numbers.find(second)?.0.level;
        let free = self
            .terms
            .primes
            .iter()
            .filter_map(|terms| terms.free[Modulus::new(terms.p).projective(u, v) as usize]);
        Some(LEVEL_STEP * levels as i32 + free.sum::<i32>())
    }

    /// For a coprime pair that a line has: the position of its batch, and its score.
    pub fn locate(&self, line: &Line, pair: (i64, i64)) -> Option<(u64, i32)> {
        let in_view = |view: usize| {
            let [own, partner] = self.views[view].numbers(pair)?;
            let ((bucket, place), (other, _)) =
                (self.numbers.find(own)?, self.numbers.find(partner)?);
            let strip = line.strips.iter().find(|strip| {
                (strip.view, strip.bucket) == (view, bucket)
                    && strip.partner_buckets(&self.numbers).any(|own| own == other)
            })?;
            Some(strip.position(place))
        };
        Some(((0..self.views.len()).find_map(in_view)?, self.score(pair)?))
    }
}
