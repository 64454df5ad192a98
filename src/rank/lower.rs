//! Lower bounds from points, with no upper bound in sight.

use super::bounds::RankBounds;
use super::class_search::ClassSearch;
use super::effort::{DEFAULT_TIME, SATURATION_SECONDS};
use super::keys::RankKeys;
use crate::curve::Point;
use crate::curve::isogeny::Member;
use crate::curve::torsion::Torsion;
use crate::deadline::Deadline;
use crate::error::Result;
use crate::given::EllipticCurve;
use crate::json::Exact;
use crate::points::saturation::Saturation;
use crate::points::subgroup::Subgroup;
use rug::Integer;

impl EllipticCurve {
    /// Saturates a group on the smallest model, and proves its basis independent. A full
    /// saturation may take so many core `seconds`.
    pub(super) fn lower_bound(
        &self,
        mut group: Subgroup,
        bad_primes: Option<&[Integer]>,
        seconds: f64,
        deadline: Deadline,
    ) -> RankBounds {
        let mut saturation = group.saturate_with_proof(bad_primes, seconds, deadline);
        if group.basis().len() > group.prove() {
            // A generator that heights took for independent is gone, so the group is another.
            saturation = Saturation { up_to: None, is_complete: false };
        }
        RankBounds {
            points: group
                .basis()
                .iter()
                .map(|point| self.minimal.change.pull_back(point))
                .collect(),
            regulator: group.regulator(),
            saturated: saturation.is_complete,
            saturated_to: saturation.up_to,
            upper: None,
            reason: None,
            bad_primes: bad_primes.map(Vec::from),
        }
    }

    /// The lower bound from some points of the smallest model, with no search for others.
    pub(crate) fn span(&self, points: &[Point], bad_primes: Option<&[Integer]>) -> RankBounds {
        let torsion = Torsion::new(&self.minimal.curve);
        let mut group = Subgroup::new(&self.minimal.curve, &torsion);
        group.insert(points);
        self.lower_bound(group, bad_primes, SATURATION_SECONDS, Deadline::after(DEFAULT_TIME))
    }

    /// How many points seem independent after a search with no descent and little patience. It stops
    /// at `enough`. Nothing is proved.
    pub(crate) fn quick_rank(&self, patience: f64, enough: usize) -> usize {
        let (curve, deadline) = (&self.minimal.curve, Deadline::after(DEFAULT_TIME));
        let class = [Member::new(curve.clone(), Torsion::new(curve))];
        let mut search = ClassSearch::new(&class, &self.minimal.bad.primes);
        search.insert(&self.checked_points().unwrap_or_default(), deadline);
        while search.rank() < enough && search.idle() < patience && !deadline.has_passed() {
            search.step(patience, None, deadline);
        }
        search.rank()
    }
}

impl RankKeys {
    /// Brings the keys that the first release saved for a curve up to date: it said nothing of
    /// saturation, and stopped at 13.
    pub fn migrate(&mut self, ainvs: &[Exact<Integer>; 5]) -> Result<()> {
        if self.saturated.is_some() {
            return Ok(());
        }
        let mut curve = EllipticCurve::with_hints(ainvs.clone().map(|a| a.0), &[])?;
        curve.points = self.to_points();
        let points = curve.checked_points().map_err(crate::Error::Input)?;
        let primes = curve.minimal.bad_primes(Deadline::after(DEFAULT_TIME)).map(<[_]>::to_vec);
        let new = RankKeys::from(&curve.span(&points, primes.as_deref()));
        // An index divides the regulator by at least 4. Without one, the row stays as it was.
        if 2.0 * new.regulator.0 < self.regulator.0 {
            (self.points, self.regulator) = (new.points, new.regulator);
        }
        (self.saturated, self.saturated_to) = (new.saturated, new.saturated_to);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn old_keys_gain_their_saturation() {
        // The second point is 17 times the first, which generates.
        let curve = EllipticCurve::parse("[0,0,1,-1,0]").unwrap().minimal.curve;
        let generator = curve.lift(&0.into()).unwrap();
        for multiple in [1, 17] {
            let points =
                super::super::keys::coordinates(&[curve.combine([(multiple, &generator)])]);
            let saved = serde_json::json!({
                "points": points, "rank_lower": 1, "rank_upper": 1, "upper_method": "l-value",
                "assumes": [], "regulator": 0.051_111_408 * (multiple * multiple) as f64, "reason": null,
            });
            let mut keys: RankKeys = serde_json::from_str(&saved.to_string()).unwrap();
            keys.migrate(&curve.ainvs().clone().map(Exact)).unwrap();
            assert!(
                keys.saturated == Some(true)
                    && keys.points[0][0].0 == 0
                    && keys.regulator.0 < 0.052
            );
            assert_eq!(keys.statement(), "1 (proved, by l-value)");
        }
    }
}
