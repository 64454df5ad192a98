//! Integral Weierstrass models and their invariants.

use rug::Integer;

/// A smooth curve `y² + a1·xy + a3·y = x³ + a2·x² + a4·x + a6` with integer coefficients.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Curve {
    ainvs: [Integer; 5],
    binvs: [Integer; 4],
    cinvs: [Integer; 2],
    discriminant: Integer,
}

impl Curve {
    /// The curve with these `[a1, a2, a3, a4, a6]`, unless it is singular.
    pub fn new(ainvs: [Integer; 5]) -> Option<Curve> {
        let [a1, a2, a3, a4, a6] = &ainvs;
        let b2 = a2.clone() * 4u32 + a1 * a1;
        let b4 = a4.clone() * 2u32 + a1 * a3;
        let b6 = a6.clone() * 4u32 + a3 * a3;
        let b8 = (b2.clone() * &b6 - &b4 * &b4) / 4u32;
        let c4 = b2.clone().square() - &b4 * 24u32;
        let c6 = (b4.clone() * 12u32 - &c4) * &b2 - &b6 * 216u32;
        let discriminant = (c4.clone().square() * &c4 - &c6 * &c6) / 1728u32;
        let curve = Curve { ainvs, binvs: [b2, b4, b6, b8], cinvs: [c4, c6], discriminant };
        (curve.discriminant != 0).then_some(curve)
    }

    /// `[a1, a2, a3, a4, a6]`.
    pub fn ainvs(&self) -> &[Integer; 5] {
        &self.ainvs
    }

    /// `[c4, c6]`.
    pub fn cinvs(&self) -> &[Integer; 2] {
        &self.cinvs
    }
}
