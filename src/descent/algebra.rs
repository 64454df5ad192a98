//! The algebra `K = Q[θ]/(θ² + aθ + b)` of a curve with a point of order 2, and the conics and
//! quartics of its classes modulo squares.
//!
//! The 2-Selmer group lies in `K*/K*²`, where a point has the class of `x − θ`. Its norm has the
//! class `d` of `x`. An element with a square norm `n²` is in the class of the rational number
//! `trace + 2n`, so two classes with one `d` differ by a rational `e`. That replaces every class
//! group by conics over Q, and it holds whether or not `K` is a field.

use super::two_isogeny::TwoTorsionModel;
use crate::arith::binary::Bits;
use crate::arith::conic::{QuadraticForm, evaluate, parametrise};
use crate::arith::squares::SquareClasses;
use rug::Integer;

/// `u + v·θ`.
#[derive(Clone, Debug)]
pub struct Element {
    pub u: Integer,
    pub v: Integer,
}

/// A class of `K*/K*²`, with the class of its norm.
#[derive(Clone, Debug)]
pub struct Class {
    pub d: Bits,
    pub element: Element,
}

/// Forms `x(s, t)` and `z(s, t)`, such that every `x − zθ` is in one class.
pub struct Pencil {
    pub x: QuadraticForm,
    pub z: QuadraticForm,
}

pub struct Algebra<'a> {
    pub model: TwoTorsionModel,
    pub classes: &'a SquareClasses,
}

impl Element {
    pub fn rational(u: Integer) -> Element {
        Element { u, v: Integer::new() }
    }

    /// `x − zθ`.
    pub fn linear(x: Integer, z: Integer) -> Element {
        Element { u: x, v: -z }
    }
}

impl Algebra<'_> {
    pub fn multiply(&self, x: &Element, y: &Element) -> Element {
        let top = Integer::from(&x.v * &y.v);
        Element {
            u: x.u.clone() * &y.u - &top * &self.model.b,
            v: x.u.clone() * &y.v + &x.v * &y.u - &top * &self.model.a,
        }
    }

    pub fn conjugate(&self, x: &Element) -> Element {
        Element { u: x.u.clone() - &x.v * &self.model.a, v: -x.v.clone() }
    }

    pub fn trace(&self, x: &Element) -> Integer {
        self.conjugate(x).u + &x.u
    }

    pub fn norm(&self, x: &Element) -> Integer {
        self.conjugate(x).u * &x.u + x.v.clone().square() * &self.model.b
    }

    /// The two `(x + n, trace + 2n)` with `n² = norm`. The square of the first is `x` times the second.
    pub fn near_roots(&self, x: &Element) -> impl Iterator<Item = (Element, Integer)> {
        let norm = Some(self.norm(x)).filter(Integer::is_perfect_square);
        let roots = norm.map(Integer::sqrt).into_iter().flat_map(|n| [n.clone(), -n]);
        let pairs = roots.map(|n| Element { u: n + &x.u, v: x.v.clone() });
        pairs
            .map(|root| (self.trace(&root), root))
            .filter(|(e, _)| *e != 0)
            .map(|(e, root)| (root, e))
    }

    /// The rational class of an element with a square norm. It is unique up to `a² − 4b`.
    pub fn rational_class(&self, x: &Element) -> Option<Bits> {
        self.classes.of(&self.near_roots(x).next()?.1)
    }

    pub fn product<'c>(&self, factors: impl IntoIterator<Item = &'c Class>) -> Class {
        factors.into_iter().fold(Class { d: 0, element: Element::rational(1.into()) }, |x, y| {
            Class { d: x.d ^ y.d, element: self.multiply(&x.element, &y.element) }
        })
    }

    /// A pencil with norms in the class `d`, from the conic `y² = dX² + aXZ + (b/d)Z²`. Its `x` is
    /// still to be multiplied by `d`.
    fn first_conic(&self, d: Bits) -> Option<(Pencil, Element)> {
        let d = self.classes.value(d);
        let conic = [d.clone(), self.model.a.clone(), self.model.b.clone() / &d];
        let [x, z, y] = parametrise(&conic, self.classes.primes())?;
        let one = Integer::from(1);
        let t = (0..3).map(Integer::from).find(|t| evaluate(&y, &one, t) != 0)?;
        let element = Element::linear(evaluate(&x, &one, &t) * d, evaluate(&z, &one, &t));
        Some((Pencil { x, z }, element))
    }

    /// A small class with norm `d`, ramified only at our primes.
    pub fn lift(&self, d: Bits) -> Option<Class> {
        Some(Class { d, element: self.first_conic(d)?.1 })
    }

    /// The pencil of a Selmer class, and forms `[s, t, y]` on which its `x` is `d·y²`. On those its
    /// `z` is the quartic of the class.
    pub fn conics(&self, class: &Class) -> Option<(Pencil, [QuadraticForm; 3])> {
        let (Pencil { x, z }, element) = self.first_conic(class.d)?;
        let e = self.classes.value(self.rational_class(&self.multiply(&class.element, &element))?);
        let (x, z, d) = (x.map(|c| c * &e), z.map(|c| c * &e), self.classes.value(class.d));
        let forms = parametrise(&x, self.classes.primes())?;
        Some((Pencil { x: x.map(|c| c * &d), z }, forms))
    }
}

/// The coefficients of `q(s, t)`, for quadratic forms `s` and `t`.
pub fn compose([a, b, c]: &QuadraticForm, s: &QuadraticForm, t: &QuadraticForm) -> [Integer; 5] {
    let mut quartic: [Integer; 5] = Default::default();
    for i in 0..3 {
        let (with_s, with_t) = (a.clone() * &s[i] + b * &t[i], c.clone() * &t[i]);
        for j in 0..3 {
            quartic[i + j] += &with_s * &s[j];
            quartic[i + j] += &with_t * &t[j];
        }
    }
    quartic
}
