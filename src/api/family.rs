//! Families as the library offers them: their fibres, their files, and their sections.

use crate::error::Result;
use crate::family::Family;
use crate::given::EllipticCurve;
use crate::searches::fibration::Found;
use rug::Rational;

impl Family {
    /// The smallest model of the fibre at `t`, with the sections as its points. It is an error if the
    /// fibre is singular.
    pub fn fibre(&self, t: impl Into<Rational>) -> Result<EllipticCurve> {
        EllipticCurve::of_fibre(self, t.into())
    }
}

impl Found {
    /// This fibre of the family that was searched, as [`Family::fibre`] gives it.
    pub fn curve(&self, family: &Family) -> Result<EllipticCurve> {
        family.fibre(self.t.clone())
    }
}
