//! What rank a finalist may have.
//!
//! Among fibres that score well, the rank is close to linear in the score, the Tamagawa product and
//! the height: see docs/calibration.md. The slopes differ between families, so a hunt fits them to
//! the finalists that it has examined, by least squares from a prior. Nothing here is more than a
//! guess.

use super::finalist::{Features, Findings};
use crate::arith::real::solve;
use std::collections::HashMap;

const VARIABLES: usize = 5;
/// For each of [`variables`], the coefficient before any evidence, and how far it may be off.
const PRIOR: [(f64, f64); VARIABLES] =
    [(-4.0, 10.0), (1.0, 0.15), (0.0, 0.1), (1.0, 1.5), (0.0, 0.3)];
/// The variance of the rank about the fit, and the number of finalists that this guess counts for.
const PRIOR_VARIANCE: (f64, f64) = (1.5, 6.0);
/// A fit is less sure of the best finalists than of those that it was made from.
const CAUTION: f64 = 1.2;
const LEAST_DEVIATION: f64 = 0.5;
/// The finalists after which the fit may stop others from being scored to the end.
const TRUSTED: f64 = 20.0;

/// The chance that a search misses a point that the next, longer one finds, and the number of searches
/// that this guess counts for. The true chance rises steeply with the height, so it is learnt for each
/// band of heights.
const PRIOR_MISS: (f64, f64) = (0.2, 5.0);
const MISS_BAND: f64 = 20.0;
/// The odds against a rank of the wrong parity, and for a rank that meets a bound by descent.
const WRONG_PARITY: f64 = 0.02;
const AT_BOUND: f64 = 10.0;
/// The ranks within this of the fit are considered.
const REACH: f64 = 4.5;

fn variables(features: &Features, generic_rank: usize) -> [f64; VARIABLES] {
    [1.0, features.score.0, features.tamagawa.0, features.height.0 / 100.0, generic_rank as f64]
}

/// The fit for one torsion group.
#[derive(Clone)]
pub struct RankModel {
    /// The normal equations.
    products: Vec<Vec<f64>>,
    right: Vec<f64>,
    coefficients: Vec<f64>,
    /// The sum of the squares of the errors of prediction, and their number.
    errors: (f64, f64),
    /// By band of heights: how many longer searches found more points, and how many there were.
    retries: HashMap<u32, (f64, f64)>,
}

impl Default for RankModel {
    fn default() -> RankModel {
        let weight = |i: usize| PRIOR[i].1.powi(-2);
        let row = |i| Vec::from_iter((0..VARIABLES).map(|j| if i == j { weight(i) } else { 0.0 }));
        RankModel {
            products: (0..VARIABLES).map(row).collect(),
            right: (0..VARIABLES).map(|i| PRIOR[i].0 * weight(i)).collect(),
            coefficients: PRIOR.map(|(mean, _)| mean).into(),
            errors: (PRIOR_VARIANCE.0 * PRIOR_VARIANCE.1, PRIOR_VARIANCE.1),
            retries: HashMap::new(),
        }
    }
}

impl RankModel {
    pub fn rank(&self, features: &Features, generic_rank: usize) -> f64 {
        variables(features, generic_rank).iter().zip(&self.coefficients).map(|(x, c)| x * c).sum()
    }

    /// The mean of [`Features::tamagawa`], once enough finalists have been examined to trust the
    /// fit.
    pub fn usual_tamagawa(&self) -> Option<f64> {
        (self.products[0][0] >= TRUSTED).then(|| self.products[0][2] / self.products[0][0])
    }

    /// Takes the rank of a finalist, in place of the one that it seemed to have before, if any.
    pub fn learn(
        &mut self,
        features: &Features,
        generic_rank: usize,
        rank: f64,
        before: Option<f64>,
    ) {
        let variables = variables(features, generic_rank);
        if before.is_none() {
            // The first errors say more of the prior than of the spread.
            let error = (rank - self.rank(features, generic_rank)).abs().min(3.0);
            self.errors = (self.errors.0 + error * error, self.errors.1 + 1.0);
            for (row, x) in self.products.iter_mut().zip(variables) {
                row.iter_mut().zip(variables).for_each(|(sum, y)| *sum += x * y);
            }
        }
        let change = rank - before.unwrap_or(0.0);
        self.right.iter_mut().zip(variables).for_each(|(sum, x)| *sum += x * change);
        self.coefficients = solve(self.products.clone(), self.right.clone());
    }

    /// Takes the outcome of a second or later search on a curve of this height.
    pub fn learn_retry(&mut self, height: f64, found_more: bool) {
        let (misses, count) = self.retries.entry((height / MISS_BAND) as u32).or_default();
        (*misses, *count) = (*misses + f64::from(found_more), *count + 1.0);
    }

    fn miss(&self, height: f64) -> f64 {
        let band = self.retries.get(&((height / MISS_BAND) as u32));
        let (misses, count) = band.copied().unwrap_or_default();
        (misses + PRIOR_MISS.0 * PRIOR_MISS.1) / (count + PRIOR_MISS.1)
    }

    /// The mean of `gain` over the ranks that a finalist's next examination may prove. `rank` is
    /// the fit's.
    pub fn mean(
        &self,
        rank: f64,
        height: f64,
        findings: Option<Findings>,
        gain: impl Fn(usize) -> f64,
    ) -> f64 {
        let deviation = (CAUTION * (self.errors.0 / self.errors.1).sqrt()).max(LEAST_DEVIATION);
        let density =
            |own: usize, centre: f64| (-((own as f64 - centre) / deviation).powi(2) / 2.0).exp();
        let Some(Findings { tries, points, upper, parity }) = findings else {
            let rank = rank.max(0.0);
            let ranks = (rank - REACH).max(0.0) as usize..=(rank + REACH) as usize;
            let total: f64 = ranks.map(|own| gain(own) * density(own, rank)).sum();
            return total / (deviation * std::f64::consts::TAU.sqrt());
        };
        // The points show that the fit was too low, or a bound that it was too high.
        let centre = rank.max(points as f64).min(upper.map_or(f64::MAX, |upper| upper as f64));
        let miss = self.miss(height);
        let weight = |own: usize| {
            let missed = if own > points { miss.powi(tries as i32) } else { 1.0 };
            let odd =
                if parity.is_some_and(|parity| own % 2 != parity) { WRONG_PARITY } else { 1.0 };
            let bound = if upper == Some(own) { AT_BOUND } else { 1.0 };
            // Far from the fit, the evidence of the curve itself counts for more.
            density(own, centre).max(1e-2 / (1.0 + (own as f64 - centre).abs()))
                * missed
                * odd
                * bound
        };
        let last = upper.unwrap_or((centre + REACH) as usize);
        let total: f64 = (points..=last).map(weight).sum();
        // A search that has failed so often will most likely fail again.
        let success = 0.5f64.powi(tries as i32);
        success * (points + 1..=last).map(|own| weight(own) * gain(own)).sum::<f64>()
            / total.max(1e-300)
    }
}
