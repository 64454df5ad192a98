//! How hard to try: the user's options, and the limits that apply without them.
//!
//! These limits are policy, and no bound rests on them. The point search counts *effort*, whose unit is
//! the making of one 2-cover, so that its results do not depend on the machine. `docs/performance.md`
//! has the times that follow from them.

use crate::curve::Curve;
use crate::curve::isogeny::Member;
use crate::curve::torsion::Torsion;
use crate::deadline::Deadline;
use crate::gp::Gp;
use crate::progress::Progress;
use std::time::Duration;

/// How hard to try.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct RankOptions {
    /// Keep trying for this long, unless the bounds meet. Without it, the effort follows the size
    /// of the curve.
    pub time_limit: Option<Duration>,
    /// Give up as soon as the rank is known to be below this.
    pub target: Option<usize>,
    /// Never run PARI/GP.
    pub no_pari: bool,
    /// Nothing slow is done for an upper bound.
    pub(crate) no_upper: bool,
    /// Stop after this long at the latest, without trying harder for it as with `time_limit`.
    pub(crate) time_cap: Option<Duration>,
}

/// With no time limit, the point search ends when it has long found nothing, or at worst after this.
pub const DEFAULT_TIME: Duration = Duration::from_secs(110);
/// Saturation gets at least this long, however the time was spent.
pub const SATURATION_TIME: Duration = Duration::from_secs(2);
/// The core seconds that a full saturation may be expected to take, by default.
pub const SATURATION_SECONDS: f64 = 0.5;

/// The core seconds for a leading value before the slow descents, and by default after them.
pub const EARLY_VALUE_SECONDS: f64 = 0.3;
pub const VALUE_SECONDS: f64 = 10.0;
/// A Heegner sum is quick if it takes at most this long.
pub const QUICK_HEEGNER: Duration = Duration::from_millis(300);
/// The core seconds for the explicit formula, by default.
pub const FORMULA_SECONDS: f64 = 1.5;
/// With a time limit, an analytic method or a saturation gets this share of what is left, up to about a day.
const ANALYTIC_SHARE: f64 = 0.25;
const MOST_ANALYTIC_SECONDS: f64 = 1e5;

/// Patience is the effort without a new point after which a search gives up. This much finds the small
/// points, any one of which shows that `L(E, 1)` is zero.
pub const SMALL_POINTS_PATIENCE: f64 = 50.0;
/// This much takes about as long as the higher descents.
pub const SHORT_PATIENCE: f64 = 1000.0;
/// This much more goes to the covers that `gp` has given.
pub const PARI_COVERS_PATIENCE: f64 = 500.0;
/// With this much, 4-covers reach heights of 100 or so. It comes before the explicit formula, and before
/// a Heegner sum that is not quick.
const FOUR_COVERS_PATIENCE: f64 = 8000.0;
/// About the effort of a core second on a large curve.
const EFFORT_A_SECOND: f64 = 5000.0;
/// The most by default, which is about half a minute on a record curve.
const MOST_PATIENCE: f64 = 150_000.0;

/// The usual patience is at least this, and the square of the discriminant's bits over this.
const LEAST_PATIENCE: f64 = 200.0;
const SQUARED_BITS_A_UNIT: f64 = 25.0;
/// For curves of record size it is 1 at so many bits, and doubles with each so many more.
const DOUBLING_FROM_BITS: f64 = 314.0;
const DOUBLING_BITS: f64 = 18.0;
/// An upper bound is nearly always the rank, so its points are there. They get this much, and so many
/// times the usual patience.
const BOUNDED_PATIENCE: f64 = 20_000.0;
const BOUNDED_FACTOR: f64 = 8.0;

/// The usual patience for a curve. Larger curves hide their points better.
pub fn patience(curve: &Curve) -> f64 {
    let bits = f64::from(curve.discriminant().significant_bits());
    let ordinary = LEAST_PATIENCE + bits * bits / SQUARED_BITS_A_UNIT;
    let record = ((bits - DOUBLING_FROM_BITS) / DOUBLING_BITS).exp2();
    ordinary.max(record).min(MOST_PATIENCE)
}

impl RankOptions {
    pub(super) fn deadline<'a>(&self, progress: &'a dyn Progress) -> Deadline<'a> {
        let limit = self.time_limit.unwrap_or(DEFAULT_TIME);
        Deadline::after(self.time_cap.map_or(limit, |cap| cap.min(limit))).watched_by(progress)
    }

    pub(super) fn gp(&self) -> Gp {
        match (self.no_pari, self.time_limit) {
            (true, _) => Gp::Forbidden,
            (false, None) => Gp::Usual,
            (false, Some(_)) => Gp::Patient,
        }
    }

    /// The isogenous curves to work on. A filter for many curves keeps to those that are quick to list.
    pub(super) fn class(&self, curve: &Curve, torsion: Torsion) -> Vec<Member> {
        if self.no_upper {
            Member::quotients(curve, torsion)
        } else {
            Member::class(curve, torsion)
        }
    }

    /// The core seconds that one analytic method may take, or a full saturation.
    pub(super) fn step_seconds(&self, by_default: f64, deadline: Deadline) -> f64 {
        let share = ANALYTIC_SHARE * deadline.remaining().as_secs_f64();
        if self.time_limit.is_some() { share.min(MOST_ANALYTIC_SECONDS) } else { by_default }
    }

    /// The patience before the slow analytic methods. With a time limit, it is as long as one of them.
    pub(super) fn four_covers_patience(&self, deadline: Deadline) -> f64 {
        let seconds = self.step_seconds(0.0, deadline).min(MOST_PATIENCE / EFFORT_A_SECOND);
        FOUR_COVERS_PATIENCE + EFFORT_A_SECOND * seconds
    }

    /// The patience of the last point search, when all upper bounds have been tried.
    pub(super) fn last_patience(&self, usual: f64, has_upper_bound: bool) -> f64 {
        match (self.time_limit, has_upper_bound) {
            (Some(_), _) => f64::INFINITY,
            (None, false) => usual,
            (None, true) => (BOUNDED_PATIENCE + BOUNDED_FACTOR * usual).min(MOST_PATIENCE),
        }
    }
}
