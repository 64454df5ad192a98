//! A small model of a [`Lift`], from its p-adic points.
//!
//! A point above `(x, z)` is a `w` whose square is a scalar times `δ = (ax − θz)/ε`. Let `pᵢ` and `eᵢ` be the
//! elementary symmetric functions of `δ` and of `√δ`. The numbers `s = e₁²`, `u = e₁e₃`, `e₂` and `e₄` are
//! in Q_p, whatever the scalar, and
//!
//! ```text
//! e₄² = p₄,   2e₂ = s − p₁,   2u = e₂² + 2e₄ − p₂,   u² = s·(p₃ + 2e₂e₄).
//! ```
//!
//! That is a quartic in `s`. The equation of `√δ` then makes `w` a multiple of `(δ² + e₂δ + e₄)/(sδ + u)`.

use super::lifts::Lift;
use crate::arith::coprime::valuation;
use crate::arith::order::{Element, Order};
use crate::arith::padic;
use crate::arith::poly::Poly;
use crate::arith::quadratic::{Matrix, adjugate, combination, remove_content, value};
use crate::arith::squares::Place;
use crate::curve::Curve;
use crate::deadline::Deadline;
use crate::points::cover::TwoCover;
use crate::points::local::LocalPoints;
use crate::points::quadric_model::{QuadricModel, RoughModel, Sampling};
use rug::Integer;
use rug::ops::Pow;
use std::array::from_fn;

/// Points are computed to this many times the digits that are wanted.
const WORKING_FACTOR: u32 = 4;

/// The multiples of the square roots of `δ` that are p-adic, from so many digits of it.
fn square_roots(order: &Order<4>, delta: &Element<4>, p: &Integer, digits: u32) -> Vec<Element<4>> {
    let modulus = p.clone().pow(digits);
    let delta = delta.clone().map(|c| c % &modulus);
    let square = order.multiply(&delta, &delta);
    // Newton's identities.
    let [p1, t2, t3] = [&delta, &square, &order.multiply(&square, &delta)].map(|x| order.trace(x));
    let p2 = (p1.clone().square() - &t2) / 2u32;
    let p3 = (p2.clone() * &p1 - t2 * &p1 + t3) / 3u32;
    let Some(root) = padic::sqrt_of_square(&order.norm(&delta), p, digits) else {
        return Vec::new();
    };
    let terms = [from_fn(|i| (i == 0).into()), delta, square];
    let mut found = Vec::new();
    for e4 in [-root.clone(), root] {
        // 2e₂ and 8u, as polynomials in s.
        let e2 = Poly::new(vec![-p1.clone(), 1.into()]);
        let u = &e2.pow(2) + &Poly::constant(e4.clone() * 8u32 - &p2 * 4u32);
        let right = &Poly::variable() * &(&e2.scaled(&e4) + &Poly::constant(p3.clone()));
        for s in padic::roots(&(&u.pow(2) - &right.times(64)), p, digits) {
            let above = combination(&[e4.clone() * 2u32, s.clone() - &p1, 2.into()], &terms);
            let below = combination(&[u.homogeneous(&s, Integer::ONE, 2), s * 8u32], &terms);
            found.push(order.multiply(&above, &order.adjugate(&below)));
        }
    }
    found
}

impl Lift {
    /// p-adic points on the basis, at which the equations hold to so many digits.
    fn samples(
        &self,
        (order, equations): (&Order<4>, &[Matrix<4>; 2]),
        (local, p): (&LocalPoints, &Integer),
        digits: u32,
    ) -> Vec<[Integer; 4]> {
        let (inverse, to_basis) = (order.adjugate(&self.epsilon), adjugate(&self.basis));
        let (a, modulus) = (&self.base.quartic.0[0], p.clone().pow(2 * digits));
        let above = |(x, z): (Integer, Integer)| {
            let mut delta = order.multiply(&inverse, &[x * a, -z, 0.into(), 0.into()]);
            remove_content(&mut delta);
            let roots = square_roots(order, &delta, p, WORKING_FACTOR * digits);
            let points = roots.into_iter().filter_map(|w| {
                let mut point = combination(&w, &to_basis);
                (remove_content(&mut point) != 0).then(|| point.map(|c| c % &modulus))
            });
            let is_close = |point: &[Integer; 4]| {
                equations.iter().all(|gram| valuation(&value(gram, point), p) >= digits)
            };
            Some(Vec::from_iter(points.filter(is_close))).filter(|points| !points.is_empty())
        };
        // At least one local point in eight has points above it.
        let (count, bases) = (Sampling::Thorough.count(local), local.samples());
        bases.take(16 * count).filter_map(above).take(count).flatten().collect()
    }

    pub fn model(&self, curve: &Curve, deadline: Deadline) -> Option<QuadricModel> {
        let [a, b, c, d, e] = self.base.quartic.0.clone();
        let lower = [e * a.clone().pow(3u32), d * a.clone().square(), c * &a, b];
        let order = Order::new(lower);
        let [constant, linear, second, third] = order.square_forms(&self.epsilon, &self.basis);
        let map = [constant, linear.map(|row| row.map(|c| -c * &a))];
        let mut rough = RoughModel::new([second, third], map);
        let equations = rough.equations.clone();
        for local in &self.base.local {
            if let Place::Prime(p) = &local.place
                && (*p == 2 || valuation(curve.discriminant(), p) > 1)
                && !deadline.has_passed()
            {
                // If this fails, the basis that we have is a fair one.
                rough.minimise(p, |digits| self.samples((&order, &equations), (local, p), digits));
            }
        }
        rough.reduced(&self.inertia, TwoCover::of_class(curve, &self.base.quartic)?)
    }
}
