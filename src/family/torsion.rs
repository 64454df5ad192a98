//! The torsion sections of prime order, from the equation alone.
//!
//! On a model over `Z[t]`, a torsion section has `ξ = 12x + b2` in `Z[t]`, of degree at most `2w`.
//! So its value at a large power of 2 has the coefficients as its digits.

use super::Fibration;
use crate::arith::poly::Poly;
use crate::curve::torsion::Torsion;
use crate::curve::{Curve, Point};
use rug::Integer;

/// The most bits of a power of the parameter in the one large fibre that is examined.
const MAX_BITS: usize = 8000;

/// A point of prime order on the generic fibre.
#[derive(Clone, Debug)]
pub struct TorsionSection {
    pub order: u32,
    /// `12x + b2`, a form of degree `2w`.
    pub xi: Poly,
    /// `2y + a1·x + a3` up to sign, a form of degree `3w`.
    pub ordinate: Poly,
}

impl Fibration {
    /// A generator of each subgroup of prime order. A family with huge coefficients gets none.
    pub fn torsion_sections(&self) -> Vec<TorsionSection> {
        let [c4, c6] = self.cinvs();
        // On the unit circle, ξ is at most a small multiple of |c4|^(1/2) and |c6|^(1/3).
        let bits = (c4.bits() / 2).max(c6.bits() / 3) + 24;
        if bits as usize * self.weight() > MAX_BITS {
            return Vec::new();
        }
        let Some(curve) = self.fibre(&(Integer::from(1) << bits), &1.into()) else {
            return Vec::new();
        };
        let section = |(point, order): (Point, u32)| {
            let xi = Poly::unpack(curve.xi(&point)?.into_numer_denom().0, bits);
            // ξ³ − 3·c4·ξ − 2·c6 = 432·(2y + a1·x + a3)².
            let cubic = &(&(&xi.pow(2) - &c4.times(3)) * &xi) - &c6.times(2);
            let ordinate = cubic.divide(&Poly::constant(432))?.sqrt()?;
            Some(TorsionSection { order, xi, ordinate }).filter(|section| self.is_torsion(section))
        };
        Torsion::new(&curve).of_prime_order(&curve).into_iter().filter_map(section).collect()
    }

    pub fn has_torsion(&self) -> bool {
        !self.torsion_sections().is_empty()
    }

    /// The division polynomial of the section has degree at most `48w` in t. So it is zero if it
    /// vanishes on more fibres than that.
    fn is_torsion(&self, TorsionSection { order, xi, .. }: &TorsionSection) -> bool {
        let has_order = |(t, curve): (Integer, Curve)| {
            let point = curve.lift_xi(xi.evaluate(&t.into()));
            point.is_some_and(|point| curve.combine([((*order).into(), &point)]) == Point::Infinity)
        };
        let fibres = (0u32..).map(Integer::from).filter_map(|t| {
            let curve = self.fibre(&t, &1.into())?;
            Some((t, curve))
        });
        xi.degree() <= 2 * self.weight() && fibres.take(48 * self.weight() + 1).all(has_order)
    }
}

#[cfg(test)]
mod tests {
    use crate::Family;

    #[test]
    fn built_in_families_have_the_sections_that_they_state() {
        for name in Family::built_in_names() {
            let family = Family::load(name).unwrap();
            let found = family.fibration.torsion_sections();
            let orders: Vec<u32> = found.iter().map(|section| section.order).collect();
            let expected = match family.torsion.as_deref().unwrap() {
                [] => vec![],
                &[n] => [2, 3, 5, 7].into_iter().filter(|l| n % l == 0).collect(),
                [2, 6] => vec![2, 2, 2, 3],
                _ => vec![2, 2, 2],
            };
            assert_eq!(orders, expected, "{name}");
        }
    }
}
