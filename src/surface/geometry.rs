//! A family as a surface with a group of sections, and back.

use super::coordinates::Coordinates;
use super::invariants::{Change, Invariants};
use super::model::Surface;
use super::mordell_weil::MordellWeil;
use super::search::Effort;
use super::section::Section;
use crate::arith::ratfun::RatFun;
use crate::arith::substitution::Substitution;
use crate::error::{Error, Result, require};
use crate::family::Family;
use crate::progress::Progress;

/// The fibres of a larger discriminant would take more than a few seconds to classify.
const MAX_DISCRIMINANT_BITS: usize = 1 << 21;

/// A group of sections, and the equation in which they are shown.
pub struct Geometry {
    pub coordinates: Coordinates,
    pub group: MordellWeil,
    /// The minimal model with the equation's parameter.
    pub shown: Invariants,
}

/// The sections of a family's file, in some coordinates for its equation.
fn given_sections(family: &Family, coordinates: &Coordinates) -> Vec<Section> {
    family.sections.iter().map(|point| coordinates.to_section(point)).collect()
}

impl Geometry {
    /// A family with the sections that it states.
    pub fn of(family: &Family) -> Result<Geometry> {
        let discriminant = family.fibration.discriminant();
        require!(
            discriminant.degree() * discriminant.bits() as usize <= MAX_DISCRIMINANT_BITS,
            "the equation is too large"
        );
        let (mut coordinates, shown) = Coordinates::of(family);
        coordinates.change = shown.smooth_chart();
        let surface = Surface::new(shown.changed(&coordinates.change))?;
        let group = MordellWeil::new(surface, &given_sections(family, &coordinates)[..])?;
        Ok(Geometry { coordinates, group, shown })
    }

    /// A rational or K3 family with the sections that it states and those that a search adds. The
    /// group is on a reduced model, where good primes are small and sections are short.
    pub fn searched(family: &Family, effort: Effort) -> Result<Geometry> {
        let (mut coordinates, shown) = Coordinates::of(family);
        require!(
            shown.weight <= 2,
            "the surface has weight {}, so it is neither rational (1) nor K3 (2)",
            shown.weight
        );
        let reduction = shown.reduction();
        coordinates.change = reduction.then(&shown.changed(&reduction).smooth_chart());
        let surface = Surface::new(shown.changed(&coordinates.change))?;
        let given = given_sections(family, &coordinates);
        let sections = match surface.more_sections(&given, effort) {
            Err(_) if !given.is_empty() => given,
            found => found?,
        };
        Ok(Geometry { coordinates, group: MordellWeil::new(surface, &sections[..])?, shown })
    }

    /// A group in the shortest equation for a model over `Z[t]`. The change leads from that model to
    /// the group's.
    pub fn on_model(group: MordellWeil, shown: Invariants, change: Change) -> Result<Geometry> {
        let (weight, generators) = (shown.weight, group.generators());
        let back = change.inverse(weight);
        let origins = generators.iter().rev().map(|section| back.of_section(section, weight));
        let ainvs = shown.shortest_model(&Vec::from_iter(origins));
        let ainvs = ainvs.ok_or_else(|| Error::Check("a reduced model is not integral".into()))?;
        let coordinates =
            Coordinates { ainvs: ainvs.map(RatFun::from), scale: 1.into(), weight, change };
        Ok(Geometry { coordinates, group, shown })
    }

    /// The same on a reduced model, if that is smaller, with the substitution that takes its
    /// parameter to ours.
    pub fn reduced(self) -> Result<(Geometry, Option<Substitution>)> {
        let reduction = self.shown.reduction();
        let small = self.shown.changed(&reduction);
        if small.size() > self.shown.size() - 1e-9 && self.coordinates.scale == 1.into() {
            return Ok((self, None));
        }
        let change = reduction.inverse(small.weight).then(&self.coordinates.change);
        Ok((Geometry::on_model(self.group, small, change)?, Some(reduction.matrix.primitive())))
    }

    /// The basis, as points of the equation.
    pub fn points(&self) -> Vec<[RatFun; 2]> {
        self.group.basis.iter().map(|section| self.coordinates.to_point(section)).collect()
    }
}

impl Family {
    /// The family with the sections that a quick search finds, if it states none and has any.
    pub(crate) fn with_found_sections(&self, progress: &dyn Progress) -> Option<Family> {
        self.note_jacobian(progress);
        if !self.sections.is_empty() || self.generic_rank == Some(0) {
            return None;
        }
        let sections = Geometry::searched(self, Effort::QUICK).ok()?.points();
        let count = Some(sections.len()).filter(|&count| count > 0)?;
        progress.note(&format!("The family states no sections, and a search found {count}."));
        Some(Family { sections, ..self.clone() })
    }
}
