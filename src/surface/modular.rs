//! A surface and its sections modulo a prime of good reduction.
//!
//! If every singular fibre keeps its type, the surface is smooth over Z_p, and reduction keeps
//! intersection numbers. So heights that are computed modulo p are exact.

use super::model::Surface;
use super::section::Section;
use crate::arith::fieldpoly::FieldPoly;
use crate::arith::modulus::Modulus;
use crate::arith::primes::primes_in;
use crate::arith::ratfun::RatFun;
use crate::curve::finite::{ReducedCurve, Residue};
use crate::curve::local::Kodaira;
use crate::error::{Result, bad_input};
use std::sync::LazyLock;

/// About 3,000 primes of 31 bits. Being 3 modulo 4, they make square roots quick.
static LARGE_PRIMES: LazyLock<Vec<u32>> = LazyLock::new(|| {
    primes_in((1 << 31) - (1 << 17)..1 << 31).into_iter().filter(|p| p % 4 == 3).collect()
});

#[derive(Clone, Debug)]
pub struct ModularSurface {
    pub field: Modulus,
    pub weight: usize,
    pub unit: i64,
    pub a: FieldPoly,
    pub b: FieldPoly,
    /// The places of the reducible fibres, in the surface's order.
    pub reducible: Vec<(FieldPoly, Kodaira)>,
}

/// The section `(x/z², y/z³)` in lowest terms, with `z` monic.
#[derive(Clone, Debug)]
pub struct ModularSection {
    pub x: FieldPoly,
    pub y: FieldPoly,
    pub z: FieldPoly,
}

impl ModularSection {
    /// Its point on the fibre at `t`.
    pub fn at(&self, t: u32) -> Residue {
        let field = self.x.field;
        let inverse = field.inverse(Some(self.z.evaluate(t)).filter(|&z| z != 0)?);
        let square = field.mul(inverse, inverse);
        let y = field.mul(self.y.evaluate(t), inverse);
        Some((field.mul(self.x.evaluate(t), square), field.mul(y, square)))
    }
}

impl Surface {
    /// The reduction at `p ≥ 5`, if the singular fibres stay apart, finite and of the same types.
    pub fn modulo(&self, p: u32) -> Option<ModularSurface> {
        let field = Modulus::new(p);
        let [a, b] = [&self.a, &self.b].map(|f| FieldPoly::of(f, field));
        let discriminant = &(&a.square() * &a).scaled(4) + &b.square().scaled(27);
        if discriminant.degree() < 12 * self.weight() {
            return None;
        }
        let (mut all, mut reducible) = (FieldPoly::constant(field, 1), Vec::new());
        for place in &self.places {
            let factor = FieldPoly::of(&place.factor, field);
            // With the order of Δ, that of a tells these types from the others.
            let unit = match place.kodaira {
                Kodaira::I(_) => Some(a.clone()),
                Kodaira::IStar(1..) => Some(a.quotient(&factor.square())),
                _ => None,
            };
            if unit.is_some_and(|unit| unit.gcd(&factor).degree() > 0) {
                return None;
            }
            all = &all * &factor;
            reducible.extend((place.rank() > 0).then_some((factor, place.kodaira)));
        }
        let (weight, unit) = (self.weight(), self.unit);
        let are_apart = all.gcd(&all.derivative()).degree() == 0;
        are_apart.then_some(ModularSurface { field, weight, unit, a, b, reducible })
    }

    pub fn large_reductions(&self) -> impl Iterator<Item = ModularSurface> {
        LARGE_PRIMES.iter().filter_map(|&p| self.modulo(p))
    }

    /// The reduction on which we compute heights.
    pub fn large_reduction(&self) -> Result<ModularSurface> {
        let first = self.large_reductions().next();
        first.ok_or_else(|| bad_input!("the surface has bad reduction at every prime that we try"))
    }
}

impl ModularSurface {
    /// No section but zero reduces to zero, so the denominators do not vanish.
    pub fn reduce(&self, section: &Section) -> ModularSection {
        let lowest_terms = |f: &RatFun| {
            let [above, below] = [f.numer(), f.denom()].map(|f| FieldPoly::of(f, self.field));
            FieldPoly::lowest_terms(&above, &below)
        };
        let ([x, square], [y, cube]) = (lowest_terms(&section.x), lowest_terms(&section.y));
        ModularSection { x, y, z: cube.quotient(&square) }
    }

    /// The fibre at `t`, unless it is singular.
    pub fn fibre(&self, t: u32) -> Option<ReducedCurve> {
        let (field, a, b) = (self.field, self.a.evaluate(t), self.b.evaluate(t));
        let discriminant = field.add(field.mul(4, field.pow(a, 3)), field.mul(27, field.mul(b, b)));
        (discriminant != 0).then(|| ReducedCurve::short(field, a, b))
    }

    /// A section with `x = above/below`, if there is one.
    pub fn section_at(&self, above: &FieldPoly, below: &FieldPoly) -> Option<ModularSection> {
        let [x, square] = FieldPoly::lowest_terms(above, below);
        let (z, fourth) = (square.sqrt()?.monic(), square.square());
        let cubic =
            &(&(&x.square() + &(&self.a * &fourth)) * &x) + &(&(&self.b * &fourth) * &square);
        let y = if cubic.is_zero() { cubic } else { cubic.sqrt()? };
        Some(ModularSection { x, y, z })
    }
}
