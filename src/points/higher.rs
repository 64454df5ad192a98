//! Covers of degree 3 and 4, which are dear to make, and are searched by lattices.
//!
//! The height of a new point differs widely from one cover to the next, with its distance from the known
//! points. So most of the effort goes to a sweep that searches each cover once, and briefly. The rest goes
//! to long searches of a few, in case even the least height is large.

use crate::curve::Point;
use crate::deadline::Deadline;
use rayon::prelude::*;

/// The sweep's share of the effort while there are covers left, and its search of each over the making.
const SWEEP_SHARE: f64 = 0.7;
const SWEEP_SEARCH: f64 = 1.0;
/// The number of long searches grows as this power of the effort, so that each also goes further.
const BREADTH: f64 = 0.6;
/// A large prime, whose multiples visit numbers in a scattered order.
const STRIDE: u128 = 0xd1b5_4a32_d192_ed2d;

/// A set of such covers of one curve.
pub trait HigherCovers: Sync {
    /// Spends `effort` on some of them, if it is enough for one.
    fn search(&self, effort: f64, sweep: &mut Sweep, deadline: Deadline) -> Option<Vec<Point>>;
}

/// How far the search of one set has gone.
#[derive(Clone, Default)]
pub struct Sweep {
    swept: u128,
    /// The seed of the next long searches.
    round: u64,
}

/// A permutation of the numbers below `total`, for a `number` below 2⁶⁴.
pub fn scattered(number: u128, total: u128) -> u128 {
    number * STRIDE % total
}

/// How many of `total` covers to make for long searches. At most half of the effort goes to the making.
pub fn affordable(total: u128, making: f64, effort: f64) -> u128 {
    ((effort / making / 2.0).powf(BREADTH) as u128).min(total)
}

impl Sweep {
    /// Gives `search` the numbers of some covers, and the effort that is left for each once it is made.
    /// It ends with the first that has points.
    pub fn advance(
        &mut self,
        (total, making): (u128, f64),
        effort: f64,
        deadline: Deadline,
        search: impl Fn(u128, f64) -> Option<Vec<Point>> + Sync,
    ) -> Option<Vec<Point>> {
        let each = (1.0 + SWEEP_SEARCH) * making;
        let fresh = ((SWEEP_SHARE * effort / each) as u128).min(total - self.swept);
        let mut plan =
            Vec::from_iter((self.swept..self.swept + fresh).map(|number| (number, each)));
        let rest = effort - fresh as f64 * each;
        let (count, mut rng) =
            (affordable(total, making, rest), fastrand::Rng::with_seed(self.round));
        let first = u128::from(rng.u32(..));
        plan.extend((first..first + count).map(|number| (number % total, rest / count as f64)));
        (self.swept, self.round) = (self.swept + fresh, self.round + 1);

        (!plan.is_empty()).then_some(())?;
        let found = plan.into_par_iter().find_map_first(|(number, effort)| {
            let found = (!deadline.has_passed()).then(|| search(number, effort - making));
            found.flatten().filter(|found| !found.is_empty())
        });
        Some(found.unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Mutex;

    #[test]
    fn every_cover_is_searched_within_the_effort_and_then_further() {
        let (mut sweep, furthest) = (Sweep::default(), Mutex::new(([0.0f64; 50], 0.0)));
        for level in 0..16 {
            let effort = 2f64.powi(level);
            sweep.advance((50, 10.0), effort, Deadline::NEVER, |number, own| {
                let (each, spent) = &mut *furthest.lock().unwrap();
                (each[number as usize], *spent) =
                    (own.max(each[number as usize]), *spent + own + 10.0);
                None
            });
            let (each, spent) = *furthest.lock().unwrap();
            assert!(spent < 2.0 * effort);
            assert!(
                level < 11 || each.iter().all(|&own| own > if level < 15 { 0.0 } else { 600.0 })
            );
        }
    }
}
