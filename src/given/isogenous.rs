//! From a curve to another of its isogeny class, which has the same rank and conductor.

use super::{EllipticCurve, Fibre};
use crate::curve::Curve;
use crate::curve::isogeny::Member;
use crate::curve::torsion::Torsion;

impl EllipticCurve {
    fn class(&self) -> Vec<Member> {
        Member::quotients(&self.minimal.curve, Torsion::new(&self.minimal.curve))
    }

    /// A member of its class, with the images of its points. The curve must be on its smallest model.
    fn moved_to(self, member: &Member) -> Option<EllipticCurve> {
        if member.curve == self.minimal.curve {
            return Some(self);
        }
        let hints = Vec::from_iter(self.minimal.bad.all().cloned());
        let mut moved = EllipticCurve::with_hints(member.curve.ainvs().clone(), &hints).ok()?;
        moved.points = self.points.iter().map(|point| member.image(point)).collect();
        let moved = moved.on_smallest_model();
        let fibre = self.fibre.map(|fibre| Fibre { sections: moved.points.clone(), ..fibre });
        Some(EllipticCurve { fibre, ..moved })
    }

    /// For a fibre, the quotient by rational points that has this minimal model, if there is one.
    pub(super) fn isogenous(self, minimal: &Curve) -> Option<EllipticCurve> {
        if self.minimal.curve == *minimal {
            return Some(self);
        }
        let member = self.class().into_iter().find(|member| member.curve == *minimal)?;
        self.moved_to(&member)
    }

    /// For a fibre, the one of least naive height among those quotients that have its torsion.
    pub(crate) fn smallest_isogenous(self) -> EllipticCurve {
        let class = self.class();
        let alike =
            class.iter().filter(|own| own.torsion.structure() == class[0].torsion.structure());
        let smallest =
            alike.min_by(|a, b| a.curve.naive_height().total_cmp(&b.curve.naive_height()));
        smallest.and_then(|member| self.clone().moved_to(member)).unwrap_or(self)
    }
}
