//! Carries sections across a step.
//!
//! Each old section and each component of an old fibre cuts a divisor on the new fibre `w² = q(t)`.
//! Their combinations of degree 0 are the new sections. We evaluate them modulo primes, fibre by
//! fibre, with divisors in Mumford's form: the points with `f(t) = 0` and `w = g(t)`.

use super::cover::{Fraction, root_of};
use super::pencil::{Bivariate, Pencil, product};
use crate::arith::fieldpoly::FieldPoly;
use crate::arith::modulus::Modulus;
use crate::arith::poly::Poly;
use crate::curve::finite::{ReducedCurve, Residue};
use crate::surface::interpolate::{Sampled, Sampler};
use crate::surface::invariants::Change;
use crate::surface::modular::ModularSurface;
use crate::surface::mordell_weil::MordellWeil;

/// A curve on the surface: `f(t, u) = 0` and `w = above(t, u)/below(t)`. The first two are forms in
/// u of degrees 1 and 2.
struct Trace<P> {
    f: Vec<P>,
    above: Vec<P>,
    below: P,
}

/// Generators of the sections of a neighbour, on the model that a change of its Jacobian gives.
pub struct Carried<'a> {
    old: &'a MordellWeil,
    pencil: &'a Pencil,
    change: &'a Change,
    /// The zero section, and the components of old fibres that are not in new ones.
    fixed: Vec<Trace<Poly>>,
}

impl<'a> Carried<'a> {
    pub fn new(old: &'a MordellWeil, pencil: &'a Pencil, change: &'a Change) -> Carried<'a> {
        let (zero, square) = (Poly::default(), product(&pencil.a, &pencil.a));
        // On the zero section M is infinite, and W is M², or has a smaller pole if Q is a cubic.
        let above =
            if pencil.cover.base.is_some() { square.clone() } else { vec![zero.clone(); 3] };
        let mut fixed = vec![Trace { f: pencil.b.clone(), above, below: pencil.divisor.clone() }];
        for f in old.surface.reducible().map(|place| &place.factor) {
            let component =
                if f.degree() == 1 { split_fibre(pencil, f) } else { conjugate_fibres(pencil, f) };
            fixed.extend(component.map(|(above, below)| Trace {
                f: vec![f.clone(), zero.clone()],
                above,
                below,
            }));
        }
        Carried { old, pencil, change, fixed }
    }

    fn traces(&self, field: Modulus) -> Option<Vec<Trace<FieldPoly>>> {
        let reduce = |form: &[Poly]| Vec::from_iter(form.iter().map(|f| FieldPoly::of(f, field)));
        let fixed = self.fixed.iter().map(|Trace { f, above, below }| Trace {
            f: reduce(f),
            above: reduce(above),
            below: FieldPoly::of(below, field),
        });
        let (old, Pencil { cover, a, b, divisor, .. }) =
            (self.old.surface.modulo(field.p())?, self.pencil);
        let (a, square, b) = (reduce(a), reduce(&product(b, b)), reduce(b));
        let of_section = |[m, w]: [Fraction; 2]| Trace {
            f: a.iter().zip(&b).map(|(a, b)| &(a * &m[1]) - &(b * &m[0])).collect(),
            above: square.iter().map(|term| term * &w[0]).collect(),
            below: &w[1] * &FieldPoly::of(divisor, field),
        };
        // P is left out, since O + P is an old fibre's class plus components.
        let generators = self.old.generators();
        let sections =
            generators.iter().filter_map(|section| cover.coordinates(&old.a, &old.reduce(section)));
        let without_fixed_roots = |mut trace: Trace<FieldPoly>| {
            if trace.f.iter().all(|f| f.is_zero()) {
                return None;
            }
            let common = trace.f[0].gcd(&trace.f[1]);
            trace.f.iter_mut().for_each(|f| *f = f.quotient(&common));
            Some(trace)
        };
        let mut fixed: Vec<_> = fixed.collect();
        let components = fixed.split_off(1);
        let horizontal = fixed.into_iter().chain(sections.map(of_section)).map(without_fixed_roots);
        let mut traces: Vec<_> =
            horizontal.chain(components.into_iter().map(Some)).collect::<Option<_>>()?;
        traces.sort_by_key(|trace| trace.f[0].degree().max(trace.f[1].degree()));
        Some(traces)
    }
}

/// The w of one component over a rational place, if the quartic there is a square in u.
fn split_fibre(pencil: &Pencil, f: &Poly) -> Option<(Bivariate, Poly)> {
    let root = root_of(f);
    let values = pencil.quartic.iter().map(|q| q.homogeneous(root.numer(), root.denom(), 4));
    let w = Poly::new(values.collect()).sqrt()?;
    let above = (0..3).map(|power| Poly::constant(w.coefficient(power))).collect();
    Some((above, Poly::constant(root.denom().clone().square())))
}

/// The same over conjugate places. If P passes through their singular points, Q is `(M² − 3X)²`.
fn conjugate_fibres(pencil: &Pencil, f: &Poly) -> Option<(Bivariate, Poly)> {
    let x = &pencil.cover.base.as_ref()?.x.times(3);
    let [constant, linear, ..] = &pencil.cover.quartic;
    (constant - &x.pow(2)).divide(f).and(linear.divide(f))?;
    let squares = product(&pencil.a, &pencil.a).into_iter().zip(product(&pencil.b, &pencil.b));
    Some((squares.map(|(a, b)| &a - &(&b * x)).collect(), pencil.divisor.clone()))
}

/// A form in u at the point `(u₀ : u₁)`.
fn at(form: &[FieldPoly], [u0, u1]: [u32; 2]) -> FieldPoly {
    let (field, degree) = (form[0].field, form.len() as u32 - 1);
    let terms = (0..)
        .zip(form)
        .map(|(i, f)| f.scaled(field.mul(field.pow(u0, degree - i), field.pow(u1, i))));
    terms.fold(FieldPoly::constant(field, 0), |sum, term| &sum + &term)
}

/// The divisor of degree at most 2 that differs from this one by multiples of the old fibre, by
/// Cantor's reduction. It fails on a special fibre, where a point goes to infinity.
fn reduced(q: &FieldPoly, [mut f, mut g]: [FieldPoly; 2]) -> Option<[FieldPoly; 2]> {
    while f.degree() > 2 {
        let next = (q - &g.square()).quotient(&f);
        if next.is_zero() || (f.degree() + next.degree()) % 2 == 1 {
            return None;
        }
        (g, f) = ((-&g).remainder(&next), next);
    }
    Some([f, g])
}

/// The sum of two points, each a divisor of degree 1.
fn joined(q: &FieldPoly, first: &[FieldPoly; 2], second: &[FieldPoly; 2]) -> [FieldPoly; 2] {
    let field = q.field;
    let [(t, w), (other_t, other_w)] =
        [first, second].map(|[f, g]| (field.neg(f.monic().coefficient(0)), g.coefficient(0)));
    let (rise, run) = match t == other_t {
        false => (field.sub(other_w, w), field.sub(other_t, t)),
        true => (q.derivative().evaluate(t), field.add(w, other_w)),
    };
    if run == 0 {
        // Opposite points make up an old fibre.
        return [1, 0].map(|value| FieldPoly::constant(field, value));
    }
    let line = FieldPoly::linear(field, t).scaled(field.mul(rise, field.inverse(run)));
    [&first[0] * &second[0], &line + &first[1]]
}

/// The point of `y² = x³ − 27I·x − 27J` for a divisor of degree 2 less an old fibre. With
/// `q = g² + f·h`, its x and y are the invariants of degrees 2 and 3 of those three quadratics.
fn on_jacobian(q: &FieldPoly, [f, g]: &[FieldPoly; 2]) -> Residue {
    let (field, h) = (q.field, (q - &g.square()).quotient(Some(f).filter(|f| f.degree() == 2)?));
    let term = |i: usize, j: usize| field.mul(f.coefficient(i), h.coefficient(j));
    let (g0, g1) = (g.coefficient(0), g.coefficient(1));
    let x = field.sub(
        field.mul(9, field.add(field.mul(g1, g1), term(1, 1))),
        field.mul(6, q.coefficient(2)),
    );
    let minor = |i: usize| field.sub(term(i, 2), term(2, i));
    Some((x, field.mul(27, field.sub(field.mul(g0, minor(1)), field.mul(g1, minor(0))))))
}

impl Sampled for Carried<'_> {
    fn sampler(&self, surface: &ModularSurface) -> Option<impl Sampler> {
        let field = surface.field;
        let unit = |n| Some(field.reduce_big(n)).filter(|&residue| residue != 0);
        // The 2 is for c4 = 16·I.
        let scale = field
            .mul(unit(self.change.scale.numer())?, field.inverse(unit(self.change.scale.denom())?));
        let scale = field.add(scale, scale);
        let [a, b, c, d] = self.change.matrix.0.each_ref().map(|entry| field.reduce_big(entry));
        let quartic: Vec<FieldPoly> =
            self.pencil.quartic.iter().map(|f| FieldPoly::of(f, field)).collect();
        let traces = self.traces(field)?;
        Some(move |_: &ReducedCurve, s| {
            let u = [[d, c], [b, a]].map(|linear| field.evaluate(&linear, s));
            let q = Some(at(&quartic, u)).filter(|q| q.degree() == 4)?;
            let divisor = |trace: &Trace<FieldPoly>| {
                let degree = trace.f[0].degree().max(trace.f[1].degree());
                let f = Some(at(&trace.f, u)).filter(|f| !f.is_zero() && f.degree() == degree)?;
                let g = if degree == 0 {
                    f.clone()
                } else {
                    at(&trace.above, u).over(&trace.below, &f)?
                };
                reduced(&q, [f, g])
            };
            let divisors: Vec<[FieldPoly; 2]> =
                traces.iter().map(divisor).collect::<Option<_>>()?;
            // Each divisor of odd degree is added to the first of them.
            let origin = divisors.iter().find(|[f, _]| f.degree() == 1)?;
            let point = |divisor: &[FieldPoly; 2]| {
                let even =
                    if divisor[0].degree() == 1 { &joined(&q, divisor, origin) } else { divisor };
                let (x, y) = on_jacobian(&q, even)?;
                Some((field.mul(x, field.pow(scale, 2)), field.mul(y, field.pow(scale, 3))))
            };
            Some(divisors.iter().map(point).collect())
        })
    }
}
