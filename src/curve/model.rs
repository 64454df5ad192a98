//! Integral Weierstrass models and their invariants.

use crate::arith::coprime::{coprime_base, valuation};
use crate::arith::poly::Poly;
use crate::error::{Error, bad_input};
use rug::ops::Pow;
use rug::{Integer, Rational};

/// The index `i` of each a-invariant `a_i`.
pub const WEIGHTS: [u32; 5] = [1, 2, 3, 4, 6];

/// A smooth curve `y² + a1·xy + a3·y = x³ + a2·x² + a4·x + a6` with integer coefficients.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Curve {
    ainvs: [Integer; 5],
    binvs: [Integer; 4],
    cinvs: [Integer; 2],
    discriminant: Integer,
}

/// The error for a user's equation whose discriminant is 0.
pub fn singular() -> Error {
    bad_input!("the curve is singular: its discriminant is 0")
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

    /// The a-invariants as rationals, which is how an [`Isomorphism`](super::Isomorphism) takes them.
    pub fn rational_ainvs(&self) -> [Rational; 5] {
        self.ainvs.each_ref().map(Rational::from)
    }

    /// `[b2, b4, b6, b8]`.
    pub fn binvs(&self) -> &[Integer; 4] {
        &self.binvs
    }

    pub fn discriminant(&self) -> &Integer {
        &self.discriminant
    }

    /// `4x³ + b2·x² + 2·b4·x + b6`, which is `(2y + a1·x + a3)²` on the curve.
    pub fn cubic(&self) -> Poly {
        let [b2, b4, b6, _] = self.binvs.clone();
        Poly::new(vec![b6, b4 * 2u32, b2, 4.into()])
    }

    /// `[c4, c6]`.
    pub fn cinvs(&self) -> &[Integer; 2] {
        &self.cinvs
    }
}

/// The least `u > 0` with every `a_i·uⁱ` an integer. A prime above 2¹⁶ is divided out only if gcds
/// and roots can isolate it.
pub fn least_integral_scale(ainvs: &[Rational; 5]) -> Rational {
    let common = ainvs.iter().fold(Integer::new(), |gcd, a| gcd.gcd(a.numer()));
    let above = ainvs.iter().filter(|a| **a != 0).map(|a| common.clone().pow(6).gcd(a.numer()));
    let base = coprime_base(above.chain(ainvs.iter().map(|a| a.denom().clone())));
    let powers = base.into_iter().map(|q| {
        let needs = ainvs.iter().zip(WEIGHTS).filter(|(a, _)| **a != 0).map(|(a, weight)| {
            let has = valuation(a.numer(), &q) as i32 - valuation(a.denom(), &q) as i32;
            -has.div_euclid(weight as i32)
        });
        let exponent = needs.max().unwrap_or(0);
        Rational::from(q).pow(exponent)
    });
    powers.product()
}
