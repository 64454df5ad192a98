//! Bounds on the rank of a curve, with the points that prove the lower one.

mod verify;

pub use verify::Verdict;

use crate::curve::Point;
use crate::curve::torsion::Torsion;
use crate::deadline::Deadline;
use crate::error::{Error, Result};
use crate::given::EllipticCurve;
use crate::points::hunt::Hunt;
use crate::points::subgroup::{SATURATION_PRIMES, Subgroup};
use crate::progress::{Progress, Silent};
use std::time::Duration;

/// With no time limit, the hunt ends when it has long found nothing, or at worst after this.
const DEFAULT_TIME: Duration = Duration::from_secs(110);

/// What is known of the rank of a curve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RankBounds {
    /// Points on the given model that are proved independent. The rank is at least their number.
    pub points: Vec<Point>,
    /// The determinant of their height pairing.
    pub regulator: f64,
}

/// How hard to try.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct RankOptions {
    /// Keep trying for this long. Without it, the effort follows the size of the curve, and the
    /// result is the same on every machine.
    pub time_limit: Option<Duration>,
}

impl EllipticCurve {
    /// Looks for independent points, starting from those that came with the curve.
    pub fn rank(&self, options: &RankOptions) -> Result<RankBounds> {
        self.rank_with_progress(options, &Silent)
    }

    pub(crate) fn rank_with_progress(
        &self,
        options: &RankOptions,
        progress: &dyn Progress,
    ) -> Result<RankBounds> {
        let deadline = Deadline::after(options.time_limit.unwrap_or(DEFAULT_TIME));
        let mut known = self.checked_points().map_err(Error::Input)?;
        let sections = self.fibre.iter().flat_map(|fibre| &fibre.sections);
        known.extend(sections.filter(|point| !known.contains(point)).cloned().collect::<Vec<_>>());
        let curve = &self.minimal.curve;
        let torsion = Torsion::new(curve);
        let mut group = Subgroup::new(curve, &torsion);
        group.insert(&known);
        group.saturate(&[2, 3], deadline);

        let mut hunt = Hunt::new(&group);
        let patience = if options.time_limit.is_some() { f64::INFINITY } else { patience(&group) };
        while !deadline.has_passed() && hunt.idle < patience {
            progress
                .status(&format!("rank at least {}, looking for more points", group.basis().len()));
            hunt.step(&mut group, patience, deadline);
        }
        group.saturate(
            &SATURATION_PRIMES,
            Deadline::after(Duration::from_secs(2).max(deadline.remaining())),
        );
        group.prove();
        let points =
            group.basis().iter().map(|point| self.minimal.change.pull_back(point)).collect();
        Ok(RankBounds { points, regulator: group.regulator() })
    }
}

/// The effort without a new point after which the hunt gives up. Larger curves hide them better.
fn patience(group: &Subgroup) -> f64 {
    let bits = f64::from(group.curve.discriminant().significant_bits());
    (200.0 + bits * bits / 25.0).max(((bits - 314.0) / 18.0).exp2()).min(150_000.0)
}
