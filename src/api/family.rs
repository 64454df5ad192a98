//! Families as the library offers them: their fibres, their files, and their sections.

use crate::arith::substitution::Substitution;
use crate::error::Result;
use crate::family::symmetry::Matrix;
use crate::family::{DefaultPlan, Family};
use crate::given::EllipticCurve;
use crate::searches::fibration::Found;
use crate::surface::definition::{Definition, source_after};
use crate::surface::geometry::Geometry;
use crate::surface::search::Effort;
use rug::{Integer, Rational};
use serde::Serialize;

/// The keys of a family file that only steer a search.
#[derive(Serialize)]
struct SearchKeys<'a> {
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    symmetries: &'a [Matrix],
    plan: Option<&'a DefaultPlan>,
}

impl Family {
    /// The smallest model of the fibre at `t`, with the sections as its points. It is an error if the
    /// fibre is singular.
    pub fn fibre(&self, t: impl Into<Rational>) -> Result<EllipticCurve> {
        EllipticCurve::of_fibre(self, t.into())
    }

    /// `[a1, a2, a3, a4, a6]`, as formulas in `t`.
    pub fn ainvs(&self) -> [String; 5] {
        self.ainvs.each_ref().map(ToString::to_string)
    }

    /// The known points `[x, y]` of that model, as formulas in `t`. They need not be independent.
    pub fn sections(&self) -> Vec<[String; 2]> {
        self.sections.iter().map(|point| point.each_ref().map(ToString::to_string)).collect()
    }

    /// Whether the family is only the Jacobian of its equation, on which no point is known.
    pub fn is_jacobian(&self) -> bool {
        self.is_jacobian
    }

    /// The text of a family file for its Weierstrass model. A section is kept up to its sign.
    pub fn to_toml(&self) -> String {
        let keys = SearchKeys { symmetries: &self.symmetries.0, plan: self.plan.as_ref() };
        let keys = toml::to_string(&keys).expect("it has only small numbers");
        Definition::given(self).file() + &keys
    }

    /// The same model, with independent sections in place of its own: a basis for those and for all
    /// that a search finds. The generic rank is at least their number. It is an error unless the
    /// surface is rational or K3.
    ///
    /// ```
    /// let family = ranksieve::Family::load("[-t^2, t^2]")?;
    /// assert_eq!(family.find_sections()?.sections().len(), 2);
    /// # Ok::<(), ranksieve::Error>(())
    /// ```
    pub fn find_sections(&self) -> Result<Family> {
        let geometry = Geometry::searched(self, Effort::FULL)?;
        let found = Definition::of(self.name.clone(), self.source.clone(), &geometry);
        let (plan, symmetries) = (self.plan.clone(), self.symmetries.clone());
        let family = Family { plan, symmetries, ..Family::from_toml(&found.file())? };
        Ok(Family { file_text: Some(family.to_toml()), ..family })
    }

    /// As [`Self::find_sections`], but on a model of least size, which is better to search. With it comes
    /// `[a, b, c, d]`: its fibre at `t` is ours at `(at + b)/(ct + d)`.
    pub fn reduced(&self) -> Result<(Family, [Integer; 4])> {
        let (geometry, mobius) = Geometry::searched(self, Effort::FULL)?.reduced()?;
        let source = source_after(self, mobius.as_ref());
        let file = Definition::of(self.name.clone(), source, &geometry).file();
        Ok((Family::from_toml(&file)?, mobius.unwrap_or_else(Substitution::identity).0))
    }
}

impl Found {
    /// This fibre of the family that was searched, as [`Family::fibre`] gives it.
    pub fn curve(&self, family: &Family) -> Result<EllipticCurve> {
        family.fibre(self.t.clone())
    }
}
