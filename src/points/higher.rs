//! Covers of degree 3 and 4, which are dear to make, and are searched by lattices.

use crate::curve::Point;
use crate::deadline::Deadline;
use rayon::prelude::*;

/// The number of covers grows as this power of the effort, so that each is also searched further.
const BREADTH: f64 = 0.7;

/// A set of such covers of one curve.
pub trait HigherCovers: Sync {
    /// Spends `effort` on a seeded sample of them, if it is enough for one.
    fn search(&self, effort: f64, seed: u64, deadline: Deadline) -> Option<Vec<Point>>;
}

/// How many of `total` covers to make, at `making` each. At most half of the effort goes to that.
pub fn affordable(total: u128, making: f64, effort: f64) -> u128 {
    ((effort / making / 2.0).powf(BREADTH) as u128).min(total)
}

/// Gives `search` the numbers of a sample of covers, and the effort that is left for each once it is
/// made. It ends with the first that has points.
pub fn search_sample(
    (total, making): (u128, f64),
    (effort, seed): (f64, u64),
    deadline: Deadline,
    search: impl Fn(u128, f64) -> Option<Vec<Point>> + Sync,
) -> Option<Vec<Point>> {
    let count = Some(affordable(total, making, effort)).filter(|&count| count > 0)?;
    let mut rng = fastrand::Rng::with_seed(seed);
    let numbers: Vec<u128> =
        (0..count).map(|i| if count == total { i } else { rng.u128(..total) }).collect();
    let found = numbers.into_par_iter().find_map_first(|number| {
        let found =
            (!deadline.has_passed()).then(|| search(number, effort / count as f64 - making));
        found.flatten().filter(|found| !found.is_empty())
    });
    Some(found.unwrap_or_default())
}
