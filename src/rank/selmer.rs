//! Upper bounds by descent alone, with no search for points.

use super::bounds::{UpperBound, check_bounds};
use super::effort::RankOptions;
use super::factoring::unfactored;
use super::pari;
use crate::curve::torsion::Torsion;
use crate::deadline::Deadline;
use crate::descent::{Descent, Descents, Places};
use crate::error::Result;
use crate::given::EllipticCurve;
use crate::progress::{Progress, Silent};
use rug::Integer;

/// What [`EllipticCurve::selmer`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SelmerBounds {
    /// The least bound of any step.
    pub upper: Option<UpperBound>,
    /// The descents, in the order in which they ran.
    pub steps: Vec<SelmerStep>,
    /// What stood in the way of more.
    pub reason: Option<String>,
}

/// One descent on one curve of the isogeny class.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SelmerStep {
    /// The name of the method.
    pub method: &'static str,
    /// The a-invariants of that curve's minimal model.
    pub curve: [Integer; 5],
    /// The dimensions of groups and the ranks of pairings, as `ranksieve selmer` prints them.
    pub dimensions: Vec<usize>,
    /// The rank is at most this.
    pub bound: usize,
    /// False if a target or a time limit cut a pairing short. Its rank in `dimensions` is then only
    /// a lower bound, and `bound` still holds.
    pub complete: bool,
}

impl From<&Descent> for SelmerStep {
    fn from(descent: &Descent) -> SelmerStep {
        SelmerStep {
            method: descent.method().name(),
            curve: descent.curve.ainvs().clone(),
            dimensions: descent.dimensions.list(),
            bound: descent.bound,
            complete: descent.dimensions.is_complete(),
        }
    }
}

/// The descents on a curve, the bad primes that they used, and why there are no more.
#[derive(Default)]
struct Descended {
    descents: Vec<Descent>,
    primes: Vec<Integer>,
    reason: Option<String>,
}

impl EllipticCurve {
    /// Every descent that applies, or only until the bound is below the target.
    fn descend(&self, options: &RankOptions, deadline: Deadline) -> Descended {
        let curve = &self.minimal.curve;
        let torsion = Torsion::new(curve);
        let bad = self.bad_factors(&torsion, options, deadline);
        let Some(primes) = bad.complete() else {
            return Descended { reason: unfactored(&bad), ..Default::default() };
        };
        let places = Places::new(primes);
        let mut descents = Descents::new(&places, options.target.unwrap_or(0), deadline);
        let has_two_torsion = torsion.modulo(2).next().is_some();
        descents.start(curve, &torsion);
        if !descents.is_settled() {
            let class = options.class(curve, torsion);
            let mut paired = descents.finish(&class, &[]);
            if !options.no_upper {
                descents.go_higher(&class, &mut paired, &[]);
            }
            if !options.no_upper && descents.is_open() {
                descents.by_three_isogenies(&class, options.gp());
            }
        }
        let is_open = descents.is_open();
        let (mut reason, mut descents) = (descents.problem(), descents.list);
        if is_open && !has_two_torsion {
            let answer = pari::ask(curve, primes, &[], options.gp(), deadline);
            descents.extend(answer.descent);
            reason = reason.or(answer.problem);
        }
        Descended { descents, primes: bad.primes, reason }
    }

    /// Whether no descent rules out the options' target. This is for filters, so it takes probable
    /// primes to be prime.
    pub(crate) fn descents_allow(&self, options: &RankOptions) -> bool {
        let Descended { descents, .. } = self.descend(options, options.deadline(&Silent));
        descents.iter().all(|descent| Some(descent.bound) >= options.target)
    }

    /// Bounds the rank from above by descent, with no search for points.
    ///
    /// ```
    /// use ranksieve::{EllipticCurve, RankOptions};
    ///
    /// let bounds = EllipticCurve::new([0, 0, 0, -17 * 17, 0])?.selmer(&RankOptions::default())?;
    /// assert_eq!(bounds.upper.map(|upper| (upper.rank, upper.method)), Some((0, "2-descent")));
    /// # Ok::<(), ranksieve::Error>(())
    /// ```
    pub fn selmer(&self, options: &RankOptions) -> Result<SelmerBounds> {
        self.selmer_with(options, &Silent)
    }

    /// The same, for a caller who may cancel it. It then gives the bounds that it has.
    pub fn selmer_with(
        &self,
        options: &RankOptions,
        progress: &dyn Progress,
    ) -> Result<SelmerBounds> {
        let deadline = options.deadline(progress);
        let Descended { descents, primes, reason } = self.descend(options, deadline);
        let upper = Descent::best(&descents).map(UpperBound::from);
        if let Some(upper) = upper.filter(|upper| upper.is_contradicted_by(self.points.len())) {
            let span = self.span(&self.checked_points().unwrap_or_default(), None);
            check_bounds(&[upper], &self.ainvs, &span.points)?;
        }
        let upper = upper.map(|upper| upper.resting_on(&primes, deadline));
        Ok(SelmerBounds { upper, steps: descents.iter().map(SelmerStep::from).collect(), reason })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filter_allows_exactly_the_ranks_up_to_the_bound() {
        for (text, rank) in [("congruent@17", 0), ("congruent@1254", 3), ("[0,1,1,-10,10]", 1)] {
            let curve = EllipticCurve::parse(text).unwrap();
            let allows = |target| {
                curve.descents_allow(&RankOptions {
                    target: Some(target),
                    no_pari: true,
                    ..Default::default()
                })
            };
            assert!(allows(rank) && !allows(rank + 1), "{text}");
        }
    }
}
