//! The 2-Selmer group of a curve with a point of order 2, by a second descent.
//!
//! It is an extension of a subgroup of `S` by `S′`, less the class of `a² − 4b`. A class `d` of `S`
//! lifts to some `ξ` in the algebra, and a local point with `x` in that class differs from `ξ` by a
//! local number `e_v`. Then `e·ξ` is a Selmer element exactly when `e/e_v` is orthogonal to the
//! local image at every place, which is a linear system in `e`.

use super::algebra::{Algebra, Class, Element, compose};
use super::two_isogeny::IsogenySelmer;
use crate::arith::binary::{Bits, Span, kernel, ones, pack, sum};
use crate::arith::coprime::valuation;
use crate::arith::squares::{LocalClass, Place, SquareClasses, sqrt_mod};
use crate::curve::Point;
use crate::points::quartic::BinaryQuartic;
use rug::ops::Pow;
use rug::{Integer, Rational};

pub struct TwoSelmer<'a> {
    pub algebra: Algebra<'a>,
    /// The `x` of the point of order 2 on the curve that was given.
    origin: Rational,
    /// The lifts of `norms`, and then the `rationals`.
    basis: Vec<Class>,
    /// The classes of `S` that lift.
    norms: Span,
    /// `S′`, with `a² − 4b` first unless it is a square.
    rationals: Span,
    /// Whether all points of order 2 are rational.
    split: bool,
}

/// The class of `t ± 2√n`, with a sign that does not cancel, for a local square `n`.
fn class_of_sum(place: &Place, t: &Integer, n: &Integer) -> Option<LocalClass> {
    let Place::Prime(p) = place else { return Some((*t < 0).into()) };
    let (unit, order) = (n.clone() * 4u32).remove_factor(p);
    // The root is known to enough digits for the class of the larger sum.
    let root = match p.to_u32() {
        Some(2) => (1..64).find(|root| root * root % 128 == unit.mod_u(128))?.into(),
        _ => sqrt_mod(&unit, p)?,
    } * p.clone().pow(order / 2);
    let sums = [t.clone() + &root, t.clone() - root];
    Some(place.class(sums.iter().min_by_key(|sum| valuation(sum, p))?))
}

/// The local points that the second descent has needed, by place and class.
struct Obstructions<'a> {
    algebra: &'a Algebra<'a>,
    images: &'a [Vec<LocalClass>],
    points: Vec<[Option<Element>; 8]>,
}

impl Obstructions<'_> {
    /// The equations on `e` that make `e·class` a Selmer element. The top bit is the constant term.
    fn equations(&mut self, class: &Class) -> Option<Vec<Bits>> {
        let (algebra, mut equations) = (self.algebra, Vec::new());
        let classes = algebra.classes;
        for (index, place) in
            classes.places.iter().enumerate().filter(|(i, _)| !self.images[*i].is_empty())
        {
            let local = classes.local(index, class.d);
            let point = &mut self.points[index][usize::from(local)];
            if point.is_none() {
                let (x, z) = algebra.model.local_point(place, local)?;
                *point = Some(Element::linear(x, z));
            }
            let ratio = algebra.multiply(point.as_ref()?, &class.element);
            let e = class_of_sum(place, &algebra.trace(&ratio), &algebra.norm(&ratio))?;
            equations.extend(self.images[index].iter().map(|&x| {
                classes.hilbert_with(index, x)
                    | Bits::from(place.hilbert(x, e)) << classes.places.len()
            }));
        }
        Some(equations)
    }
}

impl<'a> TwoSelmer<'a> {
    /// `point` is the point of order 2 that `first` came from.
    pub fn new(
        first: &IsogenySelmer,
        point: &Point,
        classes: &'a SquareClasses,
    ) -> Option<TwoSelmer<'a>> {
        let algebra = Algebra { model: first.model.clone(), classes };
        let [group, dual] = &first.groups;
        let (count, points) =
            (classes.places.len(), vec![Default::default(); classes.places.len()]);
        let mut obstructions = Obstructions { algebra: &algebra, images: &first.images, points };
        let lifts: Vec<Class> = group.iter().map(|&d| algebra.lift(d)).collect::<Option<_>>()?;
        let systems: Vec<Vec<Bits>> =
            lifts.iter().map(|lift| obstructions.equations(lift)).collect::<Option<_>>()?;

        // The systems share their left sides. Each relation among those is a condition on lifts.
        let (mut sides, mut constants, mut conditions) = (Span::default(), Vec::new(), Vec::new());
        for (row, equation) in systems.first().into_iter().flatten().enumerate() {
            let side = equation & ((1 << count) - 1);
            let constant = pack(systems.iter().map(|system| system[row] >> count == 1));
            match sides.express(side) {
                Some(used) => conditions.push(sum(&constants, used) ^ constant),
                None => {
                    sides.insert(side);
                    constants.push(constant);
                }
            }
        }
        let mut basis = Vec::new();
        for chosen in kernel(group.len(), conditions) {
            let Class { d, element } = algebra.product(ones(chosen).map(|i| &lifts[i]));
            let equations = sides.basis().iter().zip(&constants);
            let equations = equations.map(|(side, constant)| {
                side | Bits::from((constant & chosen).count_ones() % 2) << count
            });
            let e =
                kernel(count + 1, equations).into_iter().find(|e| e >> count == 1)? ^ 1 << count;
            let element = algebra.multiply(&element, &Element::rational(classes.value(e)));
            basis.push(Class { d, element });
        }
        let norms = Span::of(basis.iter().map(|class| class.d));
        let discriminant = classes.of(&first.model.isogenous().b)?;
        let (rationals, split) =
            (Span::of([discriminant].iter().chain(dual).copied()), discriminant == 0);
        let rational = |&e: &Bits| Class { d: 0, element: Element::rational(classes.value(e)) };
        basis.extend(rationals.basis()[usize::from(!split)..].iter().map(rational));
        Some(TwoSelmer { algebra, origin: point.xy()?.0.clone(), basis, norms, rationals, split })
    }

    pub fn dimension(&self) -> usize {
        self.basis.len()
    }

    /// The dimension of the subgroup of `S` that lifts.
    pub fn lifted(&self) -> usize {
        self.norms.basis().len()
    }

    pub fn bound(&self) -> usize {
        self.dimension() - 1 - usize::from(self.split)
    }

    /// The class with these coordinates.
    pub fn class(&self, coordinates: Bits) -> Class {
        self.algebra.product(ones(coordinates).map(|i| &self.basis[i]))
    }

    /// The coordinates of a rational point.
    pub fn coordinates(&self, point: &Point) -> Option<Bits> {
        let (Some((x, _)), algebra) = (point.xy(), &self.algebra) else { return Some(0) };
        let (x, z) = ((x.clone() - &self.origin) * 4u32).into_numer_denom();
        let mut element = Element::linear(x * &z, z.square());
        if algebra.norm(&element) == 0 {
            // At a root of x² + ax + b, the component that vanishes takes the cubic's derivative.
            let (x, a) = (&element.u, &algebra.model.a);
            let v = x.clone() - 1u32;
            element = Element { u: (x.clone() + a) * &v + x + x + a, v };
        }
        let lifts = self.norms.express(algebra.classes.of(&algebra.norm(&element))?)?;
        let e = algebra.rational_class(&algebra.multiply(&element, &self.class(lifts).element))?;
        Some(lifts | self.rationals.express(e)? >> u32::from(!self.split) << self.lifted())
    }

    /// A quartic of a class, which is minimal but not reduced.
    pub fn quartic(&self, coordinates: Bits) -> Option<BinaryQuartic> {
        let (pencil, [s, t, _]) = self.algebra.conics(&self.class(coordinates))?;
        Some(BinaryQuartic(compose(&pencil.z, &s, &t)).minimised(self.algebra.classes.primes()))
    }
}
