//! The surface as a double cover `W² = Q(M)` of a ruled surface, with the divisor O + P as the
//! points at infinity.
//!
//! For `P = (X/k², Y/k³)`, M is k times the slope of the line through −P, and
//! `Q = M⁴ − 6X·M² − 8Y·M − 3X² − 4a·k⁴`. For P = O, M is x and Q is the cubic.

use crate::arith::fieldpoly::FieldPoly;
use crate::arith::poly::Poly;
use crate::arith::polyfactor::rational_roots;
use crate::arith::ratfun::RatFun;
use crate::surface::model::Surface;
use crate::surface::modular::ModularSection;
use crate::surface::section::Section;
use rug::{Integer, Rational};

/// The section P as X, Y and k, and the number of times that it meets the zero section.
pub struct Base {
    pub x: Poly,
    pub y: Poly,
    pub k: Poly,
    pub meetings: usize,
}

pub struct Cover {
    pub base: Option<Base>,
    /// The coefficients of Q, from the constant up.
    pub quartic: [Poly; 5],
    /// The degree of the form that M stands for.
    pub degree: usize,
}

/// The model `M = centre + fᵒʳᵈᵉʳ·z` at the root of a linear `f`, where Q has a factor `fᵈʳᵒᵖ`.
/// These are vertices of the tree of the line of M. All that we visit are minimal models.
#[derive(Clone)]
pub struct Vertex {
    pub centre: RatFun,
    pub order: u32,
    pub drop: u32,
}

/// A fraction, as its numerator and denominator.
pub type Fraction = [FieldPoly; 2];

pub fn root_of(linear: &Poly) -> Rational {
    (-linear.coefficient(0).clone(), linear.coefficient(1)).into()
}

impl Cover {
    pub fn new(surface: &Surface, section: Option<Section>) -> Option<Cover> {
        let [zero, one] = [0, 1].map(Poly::constant);
        let Some(Section { x, y }) = section else {
            let quartic = [surface.b.clone(), surface.a.clone(), zero.clone(), one, zero];
            return Some(Cover { base: None, quartic, degree: 4 });
        };
        // Z[t] has unique factorisation, so the denominators are k² and k³.
        let (k, x, y) = (x.denom().sqrt()?, x.numer().clone(), y.numer().clone());
        let meetings = k.degree().max(x.degree().saturating_sub(4) / 2);
        let constant = &x.pow(2).times(-3) - &(&surface.a * &k.pow(4)).times(4);
        let quartic = [constant, y.times(-8), x.times(-6), zero, one];
        Some(Cover { base: Some(Base { x, y, k, meetings }), quartic, degree: meetings + 2 })
    }

    /// The M of `(−3b/2a, 0)`, as a fraction. That is close to the node of each fibre of type Iₙ, so
    /// it is the centre of every vertex there if P meets the identity component.
    pub fn at_nodes(&self, surface: &Surface) -> [Poly; 2] {
        let (a, b) = (surface.a.times(2), surface.b.times(3));
        match &self.base {
            Some(Base { x, y, k, .. }) => [-&(&a * y), &(&b * &k.pow(2)) + &(&a * x)],
            None => [-&b, a],
        }
    }

    /// The order of the [natural vertex](Self::natural_vertex), at a place of any degree.
    pub fn natural_order(&self, f: &Poly) -> u32 {
        self.base.as_ref().map_or(0, |base| 2 * base.k.order_at(f) as u32)
    }

    /// The vertex at which the components that O and P meet are the ones not contracted. Where P
    /// meets O, it is at `M ≡ −Y/X mod k²`.
    pub fn natural_vertex(&self, f: &Poly) -> Vertex {
        let mut vertex = Vertex { centre: 0.into(), order: 0, drop: 0 };
        let Some(Base { x, y, .. }) = &self.base else { return vertex };
        for order in 0..self.natural_order(f) {
            let error = &(&vertex.centre * &x.clone().into()) + &y.clone().into();
            let digit = (&error * &RatFun::new(&Poly::constant(-1), &(x * &f.pow(order))))
                .evaluate(&root_of(f));
            vertex = vertex.towards(f, digit.unwrap_or_default(), 3);
        }
        vertex
    }

    /// The next vertices that are minimal: those at which `Q(z₀ + f·z)` has a further factor f².
    pub fn children(&self, f: &Poly, vertex: &Vertex) -> Vec<Vertex> {
        let mut shifted = self.quartic.clone().map(RatFun::from);
        for done in 0..4 {
            (done..4)
                .rev()
                .for_each(|i| shifted[i] = &shifted[i] + &(&shifted[i + 1] * &vertex.centre));
        }
        let local = (0..)
            .zip(shifted)
            .map(|(i, c)| &c * &RatFun::new(&f.pow(i * vertex.order), &f.pow(vertex.drop)));
        let (local, root): (Vec<RatFun>, _) = (local.collect(), root_of(f));
        // The coefficients are polynomials over Q. This is the multiple over Z of some values of them.
        let values = |of: &dyn Fn(&Poly) -> Rational| {
            let values: Vec<Rational> =
                local.iter().map(|c| of(c.numer()) / c.denom().leading()).collect();
            let scale =
                values.iter().fold(Integer::from(1), |scale, value| scale.lcm(value.denom()));
            Poly::new(
                values.into_iter().map(|value| (value * &scale).into_numer_denom().0).collect(),
            )
        };
        let (first, second) =
            (values(&|c| c.evaluate(&root)), values(&|c| c.derivative().evaluate(&root)));
        let common = first.gcd(&first.derivative()).gcd(&second);
        let digits = if common.degree() == 0 { Vec::new() } else { rational_roots(&common) };
        digits.into_iter().map(|digit| vertex.towards(f, digit, 2)).collect()
    }

    /// The M and W of a section modulo a prime, unless it is P.
    pub fn coordinates(&self, a: &FieldPoly, section: &ModularSection) -> Option<[Fraction; 2]> {
        let (ModularSection { x, y, z }, square) = (section, section.z.square());
        let Some(base) = &self.base else {
            return Some([[x.clone(), square.clone()], [y.clone(), &square * z]]);
        };
        let [base_x, base_y, k] = [&base.x, &base.y, &base.k].map(|f| FieldPoly::of(f, a.field));
        let scaled_x = x * &k.square();
        let mut above = &(&(y * &k) * &k.square()) + &(&(&base_y * z) * &square);
        let mut below = z * &(&scaled_x - &(&base_x * &square));
        if above.is_zero() && below.is_zero() {
            // At −P the line is the tangent.
            above = -&(&base_x.square().scaled(3) + &(a * &k.square().square()));
            below = base_y.scaled(2);
        }
        let [above, below] = (!below.is_zero()).then(|| FieldPoly::lowest_terms(&above, &below))?;
        // W = k²·(2x + x_P) − M².
        let sum = &scaled_x.scaled(2) + &(&base_x * &square);
        let w = &(&sum * &below.square()) - &(&above.square() * &square);
        let w = FieldPoly::lowest_terms(&w, &(&square * &below.square()));
        Some([[above, below], w])
    }
}

impl Vertex {
    fn towards(&self, f: &Poly, digit: Rational, drop: u32) -> Vertex {
        let centre = &self.centre + &(&RatFun::from(digit) * &f.pow(self.order).into());
        Vertex { centre, order: self.order + 1, drop: self.drop + drop }
    }
}
