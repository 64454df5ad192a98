//! Polynomials over a prime field that fits a word, and power series as their first terms.

use super::modulus::Modulus;
use super::poly::Poly;
use std::ops::{Add, Mul, Neg, Sub};

#[derive(Clone, Debug)]
pub struct FieldPoly {
    pub field: Modulus,
    /// From the constant term up. The last is not zero.
    terms: Vec<u32>,
}

impl FieldPoly {
    pub fn new(field: Modulus, mut terms: Vec<u32>) -> FieldPoly {
        while terms.last() == Some(&0) {
            terms.pop();
        }
        FieldPoly { field, terms }
    }

    pub fn of(f: &Poly, field: Modulus) -> FieldPoly {
        FieldPoly::new(field, f.reduce(field))
    }

    pub fn constant(field: Modulus, value: u32) -> FieldPoly {
        FieldPoly::new(field, vec![value])
    }

    /// `t − root`.
    pub fn linear(field: Modulus, root: u32) -> FieldPoly {
        FieldPoly::new(field, vec![field.neg(root), 1])
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    /// The degree, with 0 for the zero polynomial.
    pub fn degree(&self) -> usize {
        self.terms.len().saturating_sub(1)
    }

    /// The lowest power that occurs, or `usize::MAX` for the zero polynomial.
    pub fn order(&self) -> usize {
        self.terms.iter().position(|&c| c != 0).unwrap_or(usize::MAX)
    }

    pub fn coefficient(&self, power: usize) -> u32 {
        self.terms.get(power).copied().unwrap_or(0)
    }

    /// The first so many coefficients.
    pub fn coefficients(&self, count: usize) -> impl Iterator<Item = u32> {
        (0..count).map(|power| self.coefficient(power))
    }

    pub fn leading(&self) -> u32 {
        self.coefficient(self.degree())
    }

    pub fn evaluate(&self, t: u32) -> u32 {
        self.field.evaluate(&self.terms, t)
    }

    pub fn scaled(&self, factor: u32) -> FieldPoly {
        FieldPoly::new(self.field, self.terms.iter().map(|&c| self.field.mul(c, factor)).collect())
    }

    /// The multiple with leading coefficient 1, of a polynomial that is not zero.
    pub fn monic(&self) -> FieldPoly {
        self.scaled(self.field.inverse(self.leading()))
    }

    pub fn square(&self) -> FieldPoly {
        self * self
    }

    pub fn derivative(&self) -> FieldPoly {
        let terms = (0u32..).zip(&self.terms).skip(1).map(|(power, &c)| self.field.mul(c, power));
        FieldPoly::new(self.field, terms.collect())
    }

    /// The remainder by a non-zero `divisor`. The quotient's terms go to `digit`, the highest first.
    fn long_division(mut self, divisor: &FieldPoly, mut digit: impl FnMut(u32)) -> FieldPoly {
        let (field, degree) = (self.field, divisor.degree());
        let inverse = field.inverse(divisor.leading());
        for power in (0..self.terms.len().saturating_sub(degree)).rev() {
            let factor = field.mul(self.terms.pop().unwrap_or(0), inverse);
            for (r, &c) in self.terms[power..].iter_mut().zip(&divisor.terms) {
                *r = field.sub(*r, field.mul(c, factor));
            }
            digit(factor);
        }
        FieldPoly::new(field, self.terms)
    }

    /// The quotient and the remainder, for a non-zero `divisor`.
    pub fn divide(&self, divisor: &FieldPoly) -> (FieldPoly, FieldPoly) {
        let mut quotient = Vec::with_capacity(self.terms.len().saturating_sub(divisor.degree()));
        let rest = self.clone().long_division(divisor, |digit| quotient.push(digit));
        quotient.reverse();
        (FieldPoly::new(self.field, quotient), rest)
    }

    pub fn quotient(&self, divisor: &FieldPoly) -> FieldPoly {
        self.divide(divisor).0
    }

    pub fn remainder(&self, divisor: &FieldPoly) -> FieldPoly {
        self.clone().long_division(divisor, drop)
    }

    /// A gcd, which need not be monic.
    pub fn gcd(&self, other: &FieldPoly) -> FieldPoly {
        let (mut f, mut g) = (self.clone(), other.clone());
        while !g.is_zero() {
            let rest = f.long_division(&g, drop);
            f = std::mem::replace(&mut g, rest);
        }
        f
    }

    /// How often a `factor` of positive degree divides this, up to `most`.
    pub fn order_at(&self, factor: &FieldPoly, most: u32) -> u32 {
        let next = |f: &FieldPoly| {
            Some(f.divide(factor)).filter(|(_, rest)| rest.is_zero()).map(|pair| pair.0)
        };
        std::iter::successors(next(self), next).take(most as usize).count() as u32
    }

    /// The same fraction with no common factor and a monic denominator, which must not be zero.
    pub fn lowest_terms(above: &FieldPoly, below: &FieldPoly) -> [FieldPoly; 2] {
        let common = above.gcd(below).monic().scaled(below.leading());
        [above.quotient(&common), below.quotient(&common)]
    }

    /// The `[above, below]` with `above ≡ self·below`, `above` of at most this degree, and `below`
    /// of the least degree. It is a step of Euclid's algorithm.
    pub fn as_fraction(&self, modulus: &FieldPoly, degree: usize) -> [FieldPoly; 2] {
        let [zero, one] = [0, 1].map(|value| FieldPoly::constant(self.field, value));
        let (mut previous, mut current) = ([modulus.clone(), zero], [self.remainder(modulus), one]);
        while current[0].degree() > degree {
            let (quotient, rest) = previous[0].divide(&current[0]);
            let next = [rest, &previous[1] - &(&quotient * &current[1])];
            previous = std::mem::replace(&mut current, next);
        }
        current
    }

    /// `self/unit` modulo a polynomial, if the unit is one.
    pub fn over(&self, unit: &FieldPoly, modulus: &FieldPoly) -> Option<FieldPoly> {
        let [constant, inverse] = unit.as_fraction(modulus, 0);
        let scale = (!constant.is_zero()).then(|| self.field.inverse(constant.leading()))?;
        Some((self * &inverse.scaled(scale)).remainder(modulus))
    }

    /// The polynomial of least degree through these points `(t, value)`, and the product of the
    /// `t − tᵢ`. The `tᵢ` must differ.
    pub fn through(field: Modulus, points: &[(u32, u32)]) -> (FieldPoly, FieldPoly) {
        let [mut f, mut product] = [0, 1].map(|value| FieldPoly::constant(field, value));
        for &(t, value) in points {
            let gap = field.sub(value, f.evaluate(t));
            f = &f + &product.scaled(field.mul(gap, field.inverse(product.evaluate(t))));
            product = &product * &FieldPoly::linear(field, t);
        }
        (f, product)
    }

    /// The quotient by `t^order`, with the lower terms dropped.
    pub fn lowered(&self, order: usize) -> FieldPoly {
        FieldPoly::new(self.field, self.terms.iter().skip(order).copied().collect())
    }

    /// The product with `t^order`.
    pub fn raised(&self, order: usize) -> FieldPoly {
        FieldPoly::new(self.field, [&vec![0; order], &self.terms[..]].concat())
    }

    /// So many terms of the square root that starts with `first`. Its square must be the constant
    /// term, and not zero.
    pub fn series_sqrt(&self, first: u32, count: usize) -> FieldPoly {
        let (field, mut root) = (self.field, vec![first]);
        let inverse = field.inverse(field.add(first, first));
        for n in 1..count {
            let known = (1..n).fold(0, |sum, i| field.add(sum, field.mul(root[i], root[n - i])));
            root.push(field.mul(field.sub(self.coefficient(n), known), inverse));
        }
        FieldPoly::new(field, root)
    }

    /// A square root of a polynomial that is not zero, if there is one.
    pub fn sqrt(&self) -> Option<FieldPoly> {
        let order = Some(self.order()).filter(|order| order % 2 == 0)?;
        let unit = self.lowered(order);
        let first = self.field.sqrt(unit.coefficient(0))?;
        let root = unit.series_sqrt(first, unit.degree() / 2 + 1).raised(order / 2);
        (root.square() == *self).then_some(root)
    }
}

impl PartialEq for FieldPoly {
    fn eq(&self, other: &FieldPoly) -> bool {
        self.terms == other.terms
    }
}

impl Add for &FieldPoly {
    type Output = FieldPoly;

    fn add(self, other: &FieldPoly) -> FieldPoly {
        let powers = 0..self.terms.len().max(other.terms.len());
        let sums = powers.map(|i| self.field.add(self.coefficient(i), other.coefficient(i)));
        FieldPoly::new(self.field, sums.collect())
    }
}

impl Sub for &FieldPoly {
    type Output = FieldPoly;

    fn sub(self, other: &FieldPoly) -> FieldPoly {
        let powers = 0..self.terms.len().max(other.terms.len());
        let gaps = powers.map(|i| self.field.sub(self.coefficient(i), other.coefficient(i)));
        FieldPoly::new(self.field, gaps.collect())
    }
}

impl Neg for &FieldPoly {
    type Output = FieldPoly;

    fn neg(self) -> FieldPoly {
        self.scaled(self.field.neg(1))
    }
}

impl Mul for &FieldPoly {
    type Output = FieldPoly;

    #[expect(clippy::suspicious_arithmetic_impl, reason = "degrees add")]
    fn mul(self, other: &FieldPoly) -> FieldPoly {
        let field = self.field;
        let mut terms = vec![0; (self.terms.len() + other.terms.len()).saturating_sub(1)];
        for (power, &c) in self.terms.iter().enumerate() {
            for (sum, &d) in terms[power..].iter_mut().zip(&other.terms) {
                *sum = field.add(*sum, field.mul(c, d));
            }
        }
        FieldPoly::new(field, terms)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_operations_agree_with_values() {
        let (mut rng, field) = (fastrand::Rng::with_seed(3), Modulus::new(1_000_003));
        for _ in 0..200 {
            let [f, g] = [(); 2].map(|()| {
                FieldPoly::new(field, (0..rng.usize(2..9)).map(|_| rng.u32(1..field.p())).collect())
            });
            let (t, product) = (rng.u32(..field.p()), &f * &g);
            assert_eq!(product.evaluate(t), field.mul(f.evaluate(t), g.evaluate(t)));
            let (quotient, rest) = f.divide(&g);
            assert!(rest.degree() < g.degree() && &(&quotient * &g) + &rest == f);
            assert_eq!(product.gcd(&f.square()).degree(), f.degree());
            let root = f.raised(2).square().sqrt().unwrap().lowered(2);
            assert!(root == f || root == -&f);
            assert_eq!((&f.square() + &FieldPoly::constant(field, 1)).sqrt(), None);

            let value = |t| (t, field.mul(f.evaluate(t), field.inverse(g.evaluate(t))));
            let (through, modulus) = FieldPoly::through(field, &Vec::from_iter((0..17).map(value)));
            let [above, below] = through.as_fraction(&modulus, 8);
            assert!(&above * &g == &below * &f && below.degree() == g.degree());
        }
    }
}
