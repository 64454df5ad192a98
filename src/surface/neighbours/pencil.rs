//! The equation of a neighbour.
//!
//! The new fibre is O + P plus parts of old fibres, where P is the section in the vector v. At each
//! place, the weight of v picks a minimal model of the double cover. With those the ruled surface
//! is P¹ × P¹, and its other ruling `M = (a₀ + u·a₁)/(b₀ + u·b₁)` is the new fibration.

use super::cover::{Cover, Vertex};
use super::dynkin::Component;
use super::frame::{Fibres, Frame};
use crate::arith::fieldpoly::FieldPoly;
use crate::arith::matrix::{combination, kernel, plane_basis};
use crate::arith::poly::Poly;
use crate::surface::interpolate::Sums;
use crate::surface::invariants::Invariants;
use crate::surface::mordell_weil::MordellWeil;
use rug::Integer;

/// A polynomial in u, as its coefficients, which are polynomials in t.
pub type Bivariate = Vec<Poly>;

pub struct Pencil {
    pub cover: Cover,
    /// The numerator and denominator of M, which are linear in u.
    pub a: Bivariate,
    pub b: Bivariate,
    /// The new fibre is `w² = quartic`, where `w = b²·W/divisor`.
    pub quartic: Bivariate,
    pub divisor: Poly,
}

/// `first·a + second·b ≡ 0` modulo a form of some degree.
struct Congruence {
    factors: [Poly; 2],
    /// The degree of the form that the first factor stands for.
    degree: usize,
    modulus: (Poly, usize),
}

pub fn product(f: &[Poly], g: &[Poly]) -> Bivariate {
    let term = |power: usize| {
        let pairs =
            f.iter().enumerate().filter_map(|(i, f)| Some(f * g.get(power.checked_sub(i)?)?));
        pairs.fold(Poly::default(), |sum, term| &sum + &term)
    };
    (0..f.len() + g.len() - 1).map(term).collect()
}

/// A section on each component that any meets, as multiples of the generators, the shortest sums
/// first. Zero is left out.
fn witnesses(place: &Fibres) -> Vec<(usize, Vec<i64>)> {
    let (diagram, mut next) = (&place.diagram, 0);
    let mut found: Vec<(Component, Vec<i64>)> = vec![(None, vec![0; place.met.len()])];
    while let Some((component, multiples)) = found.get(next).cloned() {
        for (generator, &met) in place.met.iter().enumerate() {
            for (sign, term) in [(1, met), (-1, diagram.negative(met))] {
                let sum = diagram.sum(component, term);
                if found.iter().all(|(known, _)| *known != sum) {
                    let mut multiples = multiples.clone();
                    multiples[generator] += sign;
                    found.push((sum, multiples));
                }
            }
        }
        next += 1;
    }
    found.into_iter().filter_map(|(component, multiples)| Some((component?, multiples))).collect()
}

/// The vertex for a weight. Its distance from the natural one is the weight's excess. A section's M
/// follows the path there for as many steps as the weight has multiples of that section's component.
/// If sections do not tell two vertices apart, then neither does the frame.
fn vertex(
    group: &MordellWeil,
    cover: &Cover,
    f: &Poly,
    place: &Fibres,
    weight: &[i64],
) -> Option<Vertex> {
    let natural = cover.natural_vertex(f);
    let mut vertices = vec![natural.clone()];
    for _ in 0..place.diagram.excess(weight) {
        vertices = vertices.iter().flat_map(|vertex| cover.children(f, vertex)).collect();
    }
    let (reduction, roots) = (group.surface.large_reduction().ok()?, place.diagram.split(weight).1);
    let reduce = |f: &Poly| FieldPoly::of(f, reduction.field);
    for (node, multiples) in witnesses(place) {
        if vertices.len() <= 1 {
            break;
        }
        let sum = Sums { terms: &group.generators()[..], multiples: &[multiples] };
        let section = reduction.interpolate(&sum, reduction.fewest_fibres())?.pop()??;
        let Some([[a, b], _]) = cover.coordinates(&reduction.a, &section) else { continue };
        vertices.retain(|Vertex { centre, order, .. }| {
            let gap = &(&a * &reduce(centre.denom())) - &(&b * &reduce(centre.numer()));
            i64::from(gap.order_at(&reduce(f), *order).saturating_sub(natural.order)) == roots[node]
        });
    }
    vertices.into_iter().next()
}

/// The two solutions of the congruences that are a basis over Z, with a and b of these degrees.
fn solutions(congruences: &[Congruence], degrees: [usize; 2]) -> Option<[Bivariate; 2]> {
    let mut functionals: Vec<Vec<Integer>> = Vec::new();
    for Congruence { factors, degree, modulus: (modulus, order) } in congruences {
        let top = degree + degrees[0];
        let terms = factors.iter().zip(degrees).flat_map(|(factor, degree)| {
            (0..=degree as u32).map(move |power| factor * &Poly::variable().pow(power))
        });
        let terms: Vec<Poly> = terms.collect();
        let steps = (top + 1).saturating_sub(modulus.degree()) as u32;
        let rests: Vec<Poly> =
            terms.iter().map(|term| term.scaled_remainder(modulus, steps)).collect();
        let row =
            |of: &[Poly], power: usize| of.iter().map(|f| f.coefficient(power).clone()).collect();
        functionals.extend((0..modulus.degree()).map(|power| row(&rests, power)));
        // The rest of the modulus vanishes at infinity.
        functionals.extend((0..order - modulus.degree()).map(|i| row(&terms, top - i)));
    }
    let [first, second]: [Vec<Integer>; 2] =
        kernel(degrees[0] + degrees[1] + 2, &functionals).try_into().ok()?;
    let [p, q, r] = plane_basis(first.iter().cloned().zip(second.iter().cloned()).map(Into::into))?;
    let first: Vec<Integer> = first.into_iter().map(|entry| entry / &p).collect();
    let second =
        second.into_iter().zip(&first).map(|(entry, own)| (entry - own * &q) / &r).collect();
    let both: [Vec<Integer>; 2] = [first, second];
    let parts = [0..degrees[0] + 1, degrees[0] + 1..degrees[0] + degrees[1] + 2];
    Some(
        parts.map(|part| {
            both.iter().map(|vector| Poly::new(vector[part.clone()].to_vec())).collect()
        }),
    )
}

impl Pencil {
    /// The step along a shortest dominant vector. It fails if the vector is not defined over Q, or
    /// if a section that we do not know makes it shorter.
    pub fn new(group: &MordellWeil, frame: &Frame, vector: &[i64]) -> Option<Pencil> {
        let sum = Sums {
            terms: &group.generators()[..],
            multiples: &[combination(vector, &frame.sections)],
        };
        let cover = Cover::new(&group.surface, group.surface.interpolate(&sum).ok()?.pop()?)?;
        let (mut congruences, mut divisor, mut conditions) = (Vec::new(), Poly::constant(1), 0);
        if let Some(base) = &cover.base {
            let (k, factors) = (base.k.primitive(), [base.x.clone(), base.y.clone()]);
            (divisor, conditions) = (k.pow(3), 2 * base.meetings);
            congruences.push(Congruence {
                factors,
                degree: conditions + 4,
                modulus: (k.pow(2), conditions),
            });
        }
        for (place, fibres) in group.surface.reducible().zip(&frame.places) {
            let (f, weight) = (&place.factor, &frame.weights(fibres, vector)[0]);
            let excess = fibres.diagram.excess(weight) as u32;
            if excess > 0 {
                let ([above, below], order) = if f.degree() == 1 {
                    let Vertex { centre, order, .. } = vertex(group, &cover, f, fibres, weight)?;
                    ([centre.numer().clone(), centre.denom().clone()], order)
                } else {
                    (cover.at_nodes(&group.surface), cover.natural_order(f) + excess)
                };
                let degree = below.degree().max(above.degree().saturating_sub(cover.degree));
                let modulus = (f.pow(order), order as usize * f.degree());
                congruences.push(Congruence { factors: [below, -&above], degree, modulus });
                (divisor, conditions) =
                    (&divisor * &f.pow(excess), conditions + excess as usize * f.degree());
            }
        }
        // With this degree of b, there are two more coefficients than conditions.
        let degree = conditions.checked_sub(cover.degree)? / 2;
        let [a, b] = solutions(&congruences, [degree + cover.degree, degree])?;

        let (mut form, mut power) = (vec![cover.quartic[4].clone()], vec![Poly::constant(1)]);
        for coefficient in cover.quartic[..4].iter().rev() {
            power = product(&power, &b);
            form = product(&form, &a)
                .iter()
                .zip(&power)
                .map(|(f, g)| f + &(g * coefficient))
                .collect();
        }
        let square = divisor.pow(2);
        let quartic = form.iter().map(|f| f.divide(&square).filter(|f| f.degree() <= 4));
        Some(Pencil { quartic: quartic.collect::<Option<_>>()?, cover, a, b, divisor })
    }

    /// The Jacobian of the new fibre, if that is a K3 surface. It has c4 = 16·I and c6 = 32·J, in
    /// the invariants of the quartic in t.
    pub fn jacobian(&self) -> Option<Invariants> {
        let in_u =
            |power| Poly::new(self.quartic.iter().map(|f| f.coefficient(power).clone()).collect());
        let [e, d, c, b, a] = [0, 1, 2, 3, 4].map(in_u);
        let sum = |terms: &[(i32, &Poly)]| {
            terms.iter().fold(Poly::default(), |sum, (n, f)| &sum + &f.scaled(&(*n).into()))
        };
        let (ae, bd, cc) = (&a * &e, &b * &d, c.pow(2));
        let i = sum(&[(12, &ae), (-3, &bd), (1, &cc)]);
        let j = &c * &sum(&[(72, &ae), (9, &bd), (-2, &cc)]);
        let j = sum(&[(1, &j), (-27, &(&a * &d.pow(2))), (-27, &(&e * &b.pow(2)))]);
        let invariants = Invariants { forms: [sum(&[(16, &i)]), sum(&[(32, &j)])], weight: 2 };
        let is_k3 = !invariants.discriminant().is_zero()
            && Invariants::minimal(invariants.forms.clone()).0 == invariants;
        is_k3.then_some(invariants)
    }
}
