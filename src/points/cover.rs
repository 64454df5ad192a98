//! 2-covers with their maps, and those that known points give.
//!
//! A line through a point `P` meets the curve again in rational points exactly when a quartic in
//! its slope is a square. A point `Q` appears there with a height near `ĥ(Q + P/2)` less a
//! constant, so each class of `P` mod 2 brings another part of the group within reach.
//!
//! For `P = (n/d², m/d³)`, write the slope as `d·x + k/d` with `k ≡ m/n mod d²`. That quartic,
//! divided by `d²`, is integral with `I = c4` and `J = 2·c6`. So on a minimal model it is minimal
//! at every prime, with no factoring.

use super::binary_quartic::BinaryQuartic;
use super::sieve::{QuarticPoint, SearchBox, search};
use crate::arith::poly::Poly;
use crate::arith::substitution::Substitution;
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use crate::kernels::Isa;
use rug::{Integer, Rational};

/// A quartic curve `y² = g(x, z)`, with a map to an elliptic curve.
#[derive(Clone)]
pub struct TwoCover {
    pub quartic: BinaryQuartic,
    /// The ratio of `|x|` to `z` at which to search.
    pub skew: f64,
    /// From the coordinates of `quartic` to those in which `map` is written.
    substitution: Substitution,
    /// The factor by which that multiplies `y`.
    scale: Integer,
    map: Map,
}

#[derive(Clone)]
enum Map {
    /// The covering map itself: `12x + b2 = hessian/(4·λ²·form)`, where the form has `I = λ⁴c4`.
    Hessian { form: BinaryQuartic, lambda_squared: Rational },
    /// The quartic is the curve's own cubic, and `x/z` is the point's `x`.
    Abscissa,
    /// `x/z` gives the slope of a line through `(x0, y0)`.
    Slope { x0: Rational, y0: Rational, d: Integer, k: Integer },
}

impl BinaryQuartic {
    /// The `λ²` with `I = λ⁴·c4` and `J = 2λ⁶·c6`, if the curve is the quartic's Jacobian.
    pub fn scale_over(&self, curve: &Curve) -> Option<Rational> {
        let ((i, j), [c4, c6]) = (self.invariants(), curve.cinvs());
        let root = |above: &Integer, below: Integer, degree: u32| {
            let (above, below) = Rational::from((above, below)).abs().into_numer_denom();
            Rational::from((above.root(degree), below.root(degree)))
        };
        let square =
            if *c4 == 0 { root(&j, c6.clone() * 2u32, 3) } else { root(&i, c4.clone(), 2) };
        let matches = square != 0
            && square.clone().square() * c4 == i
            && square.clone().square() * &square * c6 * 2u32 == j;
        matches.then_some(square)
    }
}

impl TwoCover {
    fn reduced(quartic: &BinaryQuartic, map: Map) -> TwoCover {
        let (substitution, skew) = quartic.reduction();
        TwoCover {
            quartic: quartic.substituted(&substitution),
            skew,
            substitution,
            scale: 1.into(),
            map,
        }
    }

    /// The reduced cover of a quartic, if the curve is its Jacobian.
    pub fn of_class(curve: &Curve, form: &BinaryQuartic) -> Option<TwoCover> {
        let lambda_squared = form.scale_over(curve)?;
        Some(TwoCover::reduced(form, Map::Hessian { form: form.clone(), lambda_squared }))
    }

    /// The same cover on another integral model with the same invariants, reduced.
    pub fn remodelled(&self, change: &Substitution) -> Option<TwoCover> {
        let index = change.determinant().abs();
        let form = self.quartic.substituted(change).divided(&index.clone().square())?;
        let cover = TwoCover::reduced(&form, self.map.clone());
        let substitution = self.substitution.then(change).then(&cover.substitution);
        Some(TwoCover { substitution, scale: index * &self.scale, ..cover })
    }

    /// The curve itself, to be searched around `x = origin`.
    pub fn around(curve: &Curve, origin: Integer, skew: f64) -> TwoCover {
        let substitution = Substitution([1.into(), origin, 0.into(), 1.into()]);
        let quartic = BinaryQuartic::from_poly(&curve.cubic()).substituted(&substitution);
        TwoCover { quartic, skew, substitution, scale: 1.into(), map: Map::Abscissa }
    }

    /// The curve itself, to be searched at the integers `x ≡ origin`, if `modulus²` divides its cubic there.
    pub fn in_class(curve: &Curve, origin: Integer, modulus: Integer) -> Option<TwoCover> {
        let substitution = Substitution::towards(Some(origin), &modulus);
        let form = BinaryQuartic::from_poly(&curve.cubic()).substituted(&substitution);
        let quartic = form.divided(&modulus.clone().square())?;
        Some(TwoCover {
            quartic,
            skew: f64::INFINITY,
            substitution,
            scale: modulus,
            map: Map::Abscissa,
        })
    }

    /// The reduced cover of the lines through `centre`.
    pub fn through(curve: &Curve, centre: &Point) -> TwoCover {
        let Some((x0, y0)) = centre.xy() else {
            return TwoCover::reduced(&BinaryQuartic::from_poly(&curve.cubic()), Map::Abscissa);
        };
        let (n, dd, m) = (x0.numer(), x0.denom(), y0.numer());
        // A point of order 2 can have the denominators 4 and 8, which is the same shape.
        let d = Integer::from(dd.sqrt_ref());
        let k = (n.clone().invert(dd).unwrap_or_default() * m).modulo(dd);
        let [a1, a2, a3, a4, _] = curve.ainvs();
        let constant = Poly::constant;
        let exactly =
            |f: Poly, by: Integer| f.divide(&constant(by)).expect("k makes this integral");

        // The line is d·y = slope·x + intercept. It meets the curve again at x1 and x2.
        let slope = Poly::new(vec![k.clone(), dd.clone()]);
        let intercept = exactly(&constant(m.clone()) - &slope.scaled(n), dd.clone());
        let shifted = &slope + &constant(a1.clone() * &d);
        let sum = exactly(&(&slope * &shifted) - &constant(a2.clone() * dd + n), dd.clone());
        let linear = &(&intercept * &(&slope + &shifted)) + &slope.scaled(&(a3.clone() * &d));
        // d²·x1·x2, and then d²·(x1 − x2)².
        let product = &(&constant(a4.clone() * dd) - &linear) - &sum.scaled(n);
        let square = &(&sum * &sum).scaled(dd) - &product.times(4);
        let quartic = BinaryQuartic::from_poly(&exactly(square, dd.clone().square()));
        TwoCover::reduced(&quartic, Map::Slope { x0: x0.clone(), y0: y0.clone(), d, k })
    }

    /// The images of the points in a box of `2·height²` pairs.
    pub fn search(&self, curve: &Curve, height: f64, deadline: Deadline) -> Vec<Point> {
        let found = search(&self.quartic, SearchBox::new(height, self.skew), Isa::best(), deadline);
        found.into_iter().filter_map(|point| self.image(curve, point)).collect()
    }

    /// The image of a point of the form that [`TwoCover::of_class`] was given.
    pub fn covering_map(&self, curve: &Curve, x: &Integer, z: &Integer) -> Option<Point> {
        let Map::Hessian { form, lambda_squared } = &self.map else { return None };
        let (hessian, value) = (BinaryQuartic(form.hessian()).value(x, z), form.value(x, z));
        curve.lift_xi(
            (value != 0).then(|| Rational::from((hessian, value * 4u32)))? / lambda_squared,
        )
    }

    fn image(&self, curve: &Curve, QuarticPoint { x, y, z }: QuarticPoint) -> Option<Point> {
        let (x, z) = self.substitution.apply(&x.into(), &z.into());
        let y = y * &self.scale;
        let affine = || {
            (z != 0).then(|| (Rational::from((&x, &z)), Rational::from((&y, z.clone().square()))))
        };
        Some(match &self.map {
            Map::Hessian { .. } => self.covering_map(curve, &x, &z)?,
            Map::Abscissa => affine().map(|(x, y)| curve.with_ordinate(x, y))?,
            Map::Slope { x0, y0, d, k } => {
                let (x, y) = affine()?;
                let [a1, a2, ..] = curve.ainvs();
                let slope = x * d + Rational::from((k, d));
                let x = ((slope.clone() + a1) * &slope - a2 - x0 + y * d) / 2u32;
                Point::Affine { y: (x.clone() - x0) * slope + y0, x }
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn covers_are_minimal_reduced_and_map_to_the_curve() {
        // Rank 3; rank 1 with one real component; and a point of order 2 with denominator 4.
        for (ainvs, x) in
            [([0, 0, 1, -7, 6], (2, 1)), ([1, 0, 0, 0, 1], (0, 1)), ([1, 0, 0, 4, 1], (-1, 4))]
        {
            let curve = Curve::new(ainvs.map(Integer::from)).unwrap();
            let point = curve.lift(&x.into()).unwrap();
            for n in 0..25 {
                let cover = TwoCover::through(&curve, &curve.combine([(n, &point)]));
                let [c4, c6] = curve.cinvs().clone();
                assert_eq!(cover.quartic.invariants(), (c4, c6 * 2u32));
                assert!(
                    cover.quartic.0.iter().all(|c| c.significant_bits() < 9),
                    "{:?}",
                    cover.quartic
                );
                let found = cover.search(&curve, 30.0, Deadline::NEVER);
                assert!(!found.is_empty() && found.iter().all(|point| curve.contains(point)));
            }
        }
    }
}
