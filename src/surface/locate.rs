//! The fibres of a family that are a given curve. They are among the rational roots of
//! `j(t) = j`, and those are checked for a twist.

use super::coordinates::Coordinates;
use super::invariants::{INDICES, Invariants};
use crate::arith::modulus::Modulus;
use crate::arith::polyfactor::rational_roots;
use crate::arith::primes::primes_in;
use crate::curve::isogeny::Member;
use crate::curve::torsion::Torsion;
use crate::curve::{Curve, Isomorphism, Point};
use crate::family::Family;
use rug::{Integer, Rational};
use std::sync::LazyLock;

/// Below this naive height, finding a curve's points is quicker than loading the catalogue.
const LEAST_HEIGHT: f64 = 100.0;

/// A point `(a : b)` of the projective line, which is infinite if b is 0.
pub type Parameter = [Integer; 2];

/// The positive `u` with `c4 = u⁴·c4′` and `c6 = u⁶·c6′`, if there is one. Both pairs must be smooth.
pub fn scale_between(own: &[Integer; 2], other: &[Integer; 2]) -> Option<Rational> {
    let root = |i: usize| {
        let ratio = Rational::from((&own[i], Some(&other[i]).filter(|&c| *c != 0)?));
        let parts = [ratio.numer(), ratio.denom()].map(|n| n.clone().abs().root(INDICES[i]));
        Some(Rational::from(<(Integer, Integer)>::from(parts)))
    };
    let u = root(0).or_else(|| root(1))?;
    (0..2).all(|i| rug::ops::Pow::pow(u.clone(), INDICES[i]) * &other[i] == own[i]).then_some(u)
}

impl Invariants {
    pub fn has_constant_j(&self) -> bool {
        let [c4, c6] = &self.forms;
        c4.is_zero() || c6.is_zero() || c4.primitive().pow(3) == c6.primitive().pow(2)
    }

    /// The c4 and c6 of a fibre, unless it is singular.
    pub fn fibre(&self, [a, b]: &Parameter) -> Option<[Integer; 2]> {
        let [c4, c6] = [0, 1].map(|i| self.forms[i].homogeneous(a, b, self.degrees()[i]));
        (c4.clone().square() * &c4 != c6.clone().square()).then_some([c4, c6])
    }

    /// Whether a few primes allow a fibre with the j of these invariants. Each passes about 63%.
    fn may_have(&self, [c4, c6]: &[Integer; 2]) -> bool {
        static FIELDS: LazyLock<Vec<Modulus>> =
            LazyLock::new(|| primes_in(100..160).into_iter().map(Modulus::new).collect());
        FIELDS.iter().all(|&field| {
            let [cube, square] = [(c4, 3), (c6, 2)].map(|(c, k)| field.pow(field.reduce_big(c), k));
            let has_j = |[c4, c6]: [u32; 2]| {
                field.mul(field.pow(c4, 3), square) == field.mul(field.pow(c6, 2), cube)
            };
            let reduced = self.forms.each_ref().map(|f| f.reduce(field));
            has_j([0, 1].map(|i| field.reduce_big(self.forms[i].coefficient(self.degrees()[i]))))
                || (0..field.p()).any(|t| has_j(reduced.each_ref().map(|f| field.evaluate(f, t))))
        })
    }

    /// The parameters of the fibres with these invariants, up to scale. There are none if j is constant.
    pub fn locate(&self, curve: &[Integer; 2]) -> Vec<Parameter> {
        if !self.may_have(curve) || self.has_constant_j() {
            return Vec::new();
        }
        let (cube, square) = (curve[0].clone().square() * &curve[0], curve[1].clone().square());
        let equation = &self.forms[0].pow(3).scaled(&square) - &self.forms[1].pow(2).scaled(&cube);
        let finite = rational_roots(&equation).into_iter().map(|t| t.into_numer_denom().into());
        let all = finite.chain([[1, 0].map(Integer::from)]);
        all.filter(|t| self.fibre(t).is_some_and(|own| scale_between(&own, curve).is_some()))
            .collect()
    }
}

/// A family, ready to be asked about many curves.
pub struct Locator {
    pub family: Family,
    invariants: Invariants,
}

/// A fibre that is isomorphic or isogenous to the curve.
pub struct Located {
    /// `None` is infinity.
    pub t: Option<Rational>,
    pub is_isomorphic: bool,
}

static BUILT_IN: LazyLock<Vec<Locator>> = LazyLock::new(|| {
    Family::built_in_names().filter_map(|name| Family::load(name).ok()).map(Locator::new).collect()
});

/// The invariants of the curve, and then of those isogenous to it.
pub fn isogeny_class(curve: &Curve) -> Vec<[Integer; 2]> {
    let class = Member::class(curve, Torsion::new(curve));
    class.into_iter().map(|member| member.curve.cinvs().clone()).collect()
}

impl Locator {
    pub fn new(family: Family) -> Locator {
        Locator { invariants: Coordinates::of(&family).1, family }
    }

    pub fn built_in() -> &'static [Locator] {
        &BUILT_IN
    }

    pub fn has_constant_j(&self) -> bool {
        self.invariants.has_constant_j()
    }

    /// The [fingerprint](Invariants::fingerprint) of the family.
    pub fn fingerprint(&self) -> u64 {
        self.invariants.fingerprint()
    }

    /// The fibres in an [`isogeny_class`].
    pub fn locate(&self, class: &[[Integer; 2]]) -> Vec<Located> {
        let matches = class.iter().enumerate().flat_map(|(index, member)| {
            self.invariants.locate(member).into_iter().map(move |[a, b]| Located {
                t: (b != 0).then(|| (a, b).into()),
                is_isomorphic: index == 0,
            })
        });
        matches.collect()
    }

    /// The points that the sections give on a member of a class, moved to its first member.
    fn points_on(&self, member: &Member) -> Option<(Rational, Vec<Point>)> {
        let finite =
            self.invariants.locate(member.curve.cinvs()).into_iter().find(|[_, b]| *b != 0)?;
        let t = Rational::from(<(Integer, Integer)>::from(finite));
        let (fibre, points) = self.family.specialise(&t).ok()?;
        let u = scale_between(fibre.cinvs(), member.curve.cinvs())?;
        let change =
            Isomorphism::between(&fibre.rational_ainvs(), &member.curve.rational_ainvs(), u);
        Some((t, points.iter().map(|point| member.pull_back(&change.apply(point))).collect()))
    }
}

/// The sections on a large curve of the built-in family that has it, or an isogenous curve, and has
/// the most of them, if that is more than `known`. It also gives that family and the parameter.
pub fn built_in_points(
    class: &[Member],
    known: usize,
) -> Option<(&'static str, Rational, Vec<Point>)> {
    let [c4, c6] = class[0].curve.cinvs();
    if *c4 == 0 || *c6 == 0 || class[0].curve.naive_height() < LEAST_HEIGHT {
        return None;
    }
    let useful = Locator::built_in().iter().filter(|locator| locator.family.sections.len() > known);
    let found = useful.filter_map(|locator| {
        let (t, points) = class.iter().find_map(|member| locator.points_on(member))?;
        Some((locator.family.name(), t, points))
    });
    found.min_by_key(|(.., points)| std::cmp::Reverse(points.len()))
}
