//! Canonical heights, with no factoring.
//!
//! We normalise so that ĥ(P) is near `ln max(|n|, d)` for `x = n/d`, as PARI and the LMFDB do.
//! The real part is the growth rate of the doubling map. The finite part is `ln d`, less
//! Silverman's corrections at the primes where the point reduces to a singular one. Those
//! corrections are linear in a few valuations, so a coprime base serves in place of the primes.

use super::{Curve, Point};
use crate::arith::coprime::{part_supported_on, refine, valuation};
use crate::arith::real::ln;
use rug::{Assign, Float, Integer};
use std::f64::consts::LN_2;

/// Each doubling gives two more bits.
const DOUBLINGS: i32 = 28;

impl Curve {
    /// The canonical height, to about 14 digits, on the smallest model that we can find.
    pub fn height(&self, point: &Point) -> f64 {
        let Some((x, y)) = point.xy() else { return 0.0 };
        let ([a1, a2, a3, a4, _], [b2, b4, b6, b8]) = (self.ainvs(), self.binvs());
        let (n, dd, m) = (x.numer(), x.denom(), y.numer());
        let d = Integer::from(y.denom() / dd);
        let height = self.doubling_rate(n.clone() * 12u32 + b2 * dd, dd) - 12f64.ln();

        // The two partial derivatives, with denominators cleared.
        let psi2 = (n.clone() * a1 + a3 * dd) * &d + m * 2u32;
        let slope = (n.clone() * 3u32 + a2.clone() * dd * 2u32) * n + a4.clone() * dd * dd
            - m.clone() * a1 * &d;
        let singular = Integer::from(self.discriminant().gcd_ref(&psi2)).gcd(&slope);
        if singular == 1 {
            return height;
        }
        let support =
            |n: &Integer| if *n == 0 { n.clone() } else { part_supported_on(n, &singular) };
        let [discriminant, psi2, c4] = [self.discriminant(), &psi2, &self.cinvs()[0]].map(support);
        let psi3 = if c4 == 1 {
            c4.clone()
        } else {
            let terms = [b2.clone(), b4.clone() * 3u32, b6.clone() * 3u32, b8.clone()];
            let horner =
                |(value, power): (Integer, Integer), c| (value * n + c * &power, power * dd);
            support(&terms.into_iter().fold((3.into(), dd.clone()), horner).0)
        };
        let base = refine(vec![discriminant.clone(), psi2.clone(), psi3.clone(), c4.clone()]);
        let corrections = base.iter().map(|q| {
            let [order, two, three] =
                [&discriminant, &psi2, &psi3].map(|n| f64::from(valuation(n, q)));
            let component = two.min(order / 2.0);
            ln(q)
                * match c4.is_divisible(q) {
                    false => component * (order - component) / order,
                    true if three >= 3.0 * two => 2.0 * two / 3.0,
                    true => three / 4.0,
                }
        });
        height - corrections.sum::<f64>()
    }

    /// `lim 4⁻ᵏ·ln max(|X|, |Z|)` after `k` doublings of `(X : Z)` on `y² = X³ − 3·c4·X − 2·c6`.
    fn doubling_rate(&self, x: Integer, z: &Integer) -> f64 {
        let precision = 128 + self.cancellation();
        // Scaling X by 2^shift brings the curve's coefficients near 1.
        let [c4, c6] = self.cinvs();
        let shift = (c4.significant_bits() / 2).max(c6.significant_bits() / 3);
        let a = (Float::with_val(precision, c4) * -3i32) >> (2 * shift);
        let b = (Float::with_val(precision, c6) * -2i32) >> (3 * shift);
        let mut x = Float::with_val(precision, x) >> shift;
        let mut z = Float::with_val(precision, z);
        let [mut xx, mut zz, mut azz, mut bzzz] = [(); 4].map(|()| Float::new(precision));
        let mut exponent = f64::from(shift);
        for step in 0..DOUBLINGS {
            let size = x.get_exp().max(z.get_exp()).unwrap_or(0);
            x >>= size;
            z >>= size;
            exponent += f64::from(size) * 0.25f64.powi(step);
            xx.assign(x.square_ref());
            zz.assign(z.square_ref());
            azz.assign(&a * &zz);
            bzzz.assign(&b * &zz);
            bzzz *= &z;
            // Z′ = 4Z(X³ + aXZ² + bZ³) and X′ = (X² − aZ²)² − 8bXZ³.
            zz.assign(&xx + &azz);
            zz *= &x;
            zz += &bzzz;
            z *= &zz;
            z <<= 2;
            xx -= &azz;
            xx.square_mut();
            bzzz *= &x;
            bzzz <<= 3;
            x.assign(&xx - &bzzz);
        }
        exponent * LN_2
    }
}
