//! Searches a sample of 2-covers, each on a sample of its minimal models.

use super::cover::TwoCover;
use super::models::Models;
use super::subgroup::Subgroup;
use crate::arith::binary::ones;
use crate::arith::coprime::valuation;
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use rayon::prelude::*;
use rug::Integer;

/// The unit of effort is the making of one cover. It costs as much as searching to this height.
pub const UNIT_HEIGHT: f64 = 4096.0;
/// The least effort for one class, so that making its quartic and its models is a small part.
const LEAST_SHARE: f64 = 32.0;
/// The classes between two looks at the results.
const BATCH: usize = 16;

/// A numbered set of 2-covers of one curve.
pub trait TwoCovers: Sync {
    fn count(&self) -> u128;
    fn cover(&self, number: u128) -> Option<TwoCover>;
}

/// The covers of the classes of known points.
impl TwoCovers for Subgroup<'_> {
    fn count(&self) -> u128 {
        1 << self.generators(2).len().min(127)
    }

    fn cover(&self, number: u128) -> Option<TwoCover> {
        let generators = self.generators(2);
        Some(TwoCover::through(
            self.curve,
            &self.curve.combine(ones(number).map(|i| (1, generators[i]))),
        ))
    }
}

/// The sampling of one curve's covers.
pub struct CoverSampler {
    /// The known primes at which a cover can have several minimal models.
    primes: Vec<Integer>,
    rng: fastrand::Rng,
}

impl CoverSampler {
    pub fn new(curve: &Curve, primes: &[Integer]) -> CoverSampler {
        let repeated = primes.iter().filter(|p| valuation(curve.discriminant(), p) > 1);
        CoverSampler { primes: repeated.cloned().collect(), rng: fastrand::Rng::with_seed(0) }
    }

    pub fn primes(&self) -> &[Integer] {
        &self.primes
    }

    pub fn has_several_models(&self) -> bool {
        !self.primes.is_empty()
    }

    /// Spends `effort` on a fresh sample, or less if it meets points that are `wanted`.
    pub fn run(
        &mut self,
        (curve, covers): (&Curve, &dyn TwoCovers),
        effort: f64,
        wanted: impl Fn(&Point) -> bool + Sync,
        deadline: Deadline,
    ) -> Vec<Point> {
        // The powers below 1 let the heights grow even while classes and models are plentiful.
        let total = covers.count();
        let count = ((effort / LEAST_SHARE).powf(0.85).ceil() as u128).min(total);
        let share = effort / count as f64;
        let mut next = 0;
        while next < count && !deadline.has_passed() {
            let batch: Vec<(u128, u64)> = (next..count)
                .take(BATCH)
                .map(|i| {
                    (if count == total { i } else { self.rng.u128(..total) }, self.rng.u64(..))
                })
                .collect();
            next += batch.len() as u128;
            let found = batch.into_par_iter().flat_map(|(number, seed)| {
                let found = covers
                    .cover(number)
                    .map(|cover| self.search(curve, &cover, share, seed, deadline));
                found.into_iter().flatten().filter(&wanted).collect::<Vec<_>>()
            });
            let found: Vec<Point> = found.collect();
            if !found.is_empty() {
                return found;
            }
        }
        Vec::new()
    }

    fn search(
        &self,
        curve: &Curve,
        cover: &TwoCover,
        effort: f64,
        seed: u64,
        deadline: Deadline,
    ) -> Vec<Point> {
        let models = Models::new(&cover.quartic, &self.primes);
        let count = (effort.powf(0.75).ceil() as u64).min(models.count());
        let height = UNIT_HEIGHT * (effort / count as f64).sqrt();
        let found = (0..count).into_par_iter().flat_map_iter(|i| {
            // Steps with no small factor visit distinct models, in a scattered order.
            let number = (u128::from(i) * 0xd1b5_4a32_d192_ed03 + u128::from(seed))
                % u128::from(models.count());
            let model = (!deadline.has_passed())
                .then(|| cover.remodelled(&models.substitution(number as u64)));
            model.flatten().map(|model| model.search(curve, height, deadline)).unwrap_or_default()
        });
        found.collect()
    }
}
