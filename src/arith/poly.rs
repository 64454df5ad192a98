//! Polynomials in one variable over the integers.

use super::modulus::Modulus;
use rug::{Integer, Rational};
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

/// Coefficients from the constant term up. The last is not zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Poly(Vec<Integer>);

impl Poly {
    pub fn new(mut coefficients: Vec<Integer>) -> Poly {
        while coefficients.last().is_some_and(Integer::is_zero) {
            coefficients.pop();
        }
        Poly(coefficients)
    }

    pub fn constant(value: impl Into<Integer>) -> Poly {
        Poly::new(vec![value.into()])
    }

    pub fn variable() -> Poly {
        Poly(vec![0.into(), 1.into()])
    }

    pub fn coefficients(&self) -> &[Integer] {
        &self.0
    }

    /// The coefficient of the given power, which may be above the degree.
    pub fn coefficient(&self, power: usize) -> &Integer {
        static ZERO: Integer = Integer::ZERO;
        self.0.get(power).unwrap_or(&ZERO)
    }

    pub fn leading(&self) -> &Integer {
        self.coefficient(self.degree())
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The degree, with 0 for the zero polynomial.
    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    /// The size of the largest coefficient.
    pub fn bits(&self) -> u32 {
        self.0.iter().map(Integer::significant_bits).max().unwrap_or(0)
    }

    /// The gcd of the coefficients.
    pub fn content(&self) -> Integer {
        self.0.iter().fold(Integer::new(), Integer::gcd)
    }

    /// The multiple with content 1 and a positive leading coefficient.
    pub fn primitive(&self) -> Poly {
        let content = if *self.leading() < 0 { -self.content() } else { self.content() };
        Poly(self.0.iter().map(|c| c.div_exact_ref(&content).into()).collect())
    }

    pub fn scaled(&self, factor: &Integer) -> Poly {
        Poly::new(self.0.iter().map(|c| (c * factor).into()).collect())
    }

    pub fn times(&self, factor: i32) -> Poly {
        self.scaled(&factor.into())
    }

    pub fn derivative(&self) -> Poly {
        Poly((0u32..).zip(&self.0).skip(1).map(|(power, c)| (c * power).into()).collect())
    }

    pub fn pow(&self, exponent: u32) -> Poly {
        (0..u32::BITS - exponent.leading_zeros()).rev().fold(Poly::constant(1), |power, bit| {
            let square = &power * &power;
            if exponent >> bit & 1 == 1 { &square * self } else { square }
        })
    }

    /// `b^degree · f(a/b)`, for a `degree` no less than that of `f`.
    pub fn homogeneous(&self, a: &Integer, b: &Integer, degree: usize) -> Integer {
        assert!(degree >= self.degree());
        let (mut value, mut power) = (Integer::new(), Integer::from(1));
        for i in (0..=degree).rev() {
            value *= a;
            value += self.coefficient(i) * &power;
            power *= b;
        }
        value
    }

    pub fn evaluate(&self, x: &Rational) -> Rational {
        let scale = rug::ops::Pow::pow(x.denom().clone(), self.degree() as u32);
        (self.homogeneous(x.numer(), x.denom(), self.degree()), scale).into()
    }

    pub fn reduce(&self, field: Modulus) -> Vec<u32> {
        self.0.iter().map(|c| field.reduce_big(c)).collect()
    }

    /// The quotient by a non-zero `divisor`, if it is an integer polynomial.
    pub fn divide(&self, divisor: &Poly) -> Option<Poly> {
        let mut rest = self.0.clone();
        let mut quotient = vec![Integer::new(); (rest.len() + 1).saturating_sub(divisor.0.len())];
        for (power, digit) in quotient.iter_mut().enumerate().rev() {
            let top = &rest[power + divisor.degree()];
            if !top.is_divisible(divisor.leading()) {
                return None;
            }
            *digit = top.div_exact_ref(divisor.leading()).into();
            rest[power..].iter_mut().zip(&divisor.0).for_each(|(r, c)| *r -= c * &*digit);
        }
        rest.iter().all(Integer::is_zero).then(|| Poly::new(quotient))
    }

    /// The remainder of `lᵏ·self`, where `l` leads the divisor and `k` is at least the number of
    /// terms in the quotient.
    pub fn scaled_remainder(&self, divisor: &Poly, k: u32) -> Poly {
        let mut rest = self.scaled(&rug::ops::Pow::pow(divisor.leading().clone(), k)).0;
        for power in (0..rest.len().saturating_sub(divisor.degree())).rev() {
            let digit = rest.pop().unwrap_or_default().div_exact(divisor.leading());
            rest[power..].iter_mut().zip(&divisor.0).for_each(|(r, c)| *r -= c * &digit);
        }
        Poly::new(rest)
    }

    /// The primitive gcd, by the heuristic method of Char, Geddes and Gonnet: take the gcd of the
    /// values at a large power of 2 and read off its digits. A divisor found so is the gcd. The
    /// spurious factor divides a resultant, so a large enough power always works.
    pub fn gcd(&self, other: &Poly) -> Poly {
        if self.is_zero() || other.is_zero() {
            return (self + other).primitive();
        }
        if self.degree() == 0 || other.degree() == 0 {
            return Poly::constant(1);
        }
        let (f, g) = (self.primitive(), other.primitive());
        let mut width = f.bits().min(g.bits()) + 16;
        loop {
            let common = pack(&f.0, width).gcd(&pack(&g.0, width));
            let guess = Poly::unpack(common, width).primitive();
            if f.divide(&guess).is_some() && g.divide(&guess).is_some() {
                return guess;
            }
            width *= 2;
        }
    }

    /// The product of the distinct irreducible factors of positive degree.
    pub fn radical(&self) -> Poly {
        self.primitive().divide(&self.gcd(&self.derivative())).expect("a gcd divides")
    }

    /// For each multiplicity that a root of `f ≠ 0` has, that number and the primitive polynomial
    /// with those roots.
    pub fn by_multiplicity(&self) -> Vec<(u32, Poly)> {
        let exactly = |f: &Poly, g: &Poly| f.divide(g).expect("a gcd divides");
        let mut rest = self.gcd(&self.derivative());
        let (mut roots, mut parts) = (exactly(&self.primitive(), &rest), Vec::new());
        // `roots` has those of at least this multiplicity, and `rest` has them that much less often.
        for multiplicity in 1.. {
            if roots.degree() == 0 {
                break;
            }
            let higher = roots.gcd(&rest);
            parts.push((multiplicity, exactly(&roots, &higher)));
            (rest, roots) = (exactly(&rest, &higher), higher);
        }
        parts.retain(|(_, part)| part.degree() > 0);
        parts
    }

    /// The factor of a squarefree `self` with the roots at which `f` vanishes to at least this order.
    pub fn where_vanishing(&self, f: &Poly, order: usize) -> Poly {
        let derivatives = std::iter::successors(Some(f.clone()), |f| Some(f.derivative()));
        derivatives.take(order).fold(self.clone(), |common, derivative| common.gcd(&derivative))
    }

    /// How often a primitive `factor` of positive degree divides `self`; `usize::MAX` if that is 0.
    pub fn order_at(&self, factor: &Poly) -> usize {
        if self.is_zero() {
            return usize::MAX;
        }
        std::iter::successors(self.divide(factor), |f| f.divide(factor)).count()
    }

    /// The square root with a positive leading coefficient, if there is one.
    pub fn sqrt(&self) -> Option<Poly> {
        if *self.leading() < 0 {
            return None;
        }
        // The root's coefficients are at most √(max |f|) on the unit circle, so they unpack.
        let width = self.bits() + self.0.len().max(1).ilog2() + 4;
        let root = Poly::unpack(pack(&self.0, width).abs().sqrt(), width);
        (&root * &root == *self).then_some(root)
    }

    /// The polynomial with coefficients below `2^(width − 1)` whose value at `2^width` is given.
    pub fn unpack(value: Integer, width: u32) -> Poly {
        fn digits(value: Integer, width: u32, count: u32, out: &mut Vec<Integer>) {
            if count == 1 {
                return out.push(value);
            }
            let bits = count / 2 * width;
            let low = Integer::from(value.keep_signed_bits_ref(bits));
            let high = (value - &low) >> bits;
            digits(low, width, count / 2, out);
            digits(high, width, count - count / 2, out);
        }
        let mut out = Vec::new();
        let count = value.significant_bits() / width + 2;
        digits(value, width, count, &mut out);
        Poly::new(out)
    }

    /// Writes the polynomial `self / denominator` in `t`, highest power first.
    pub fn write_over(&self, denominator: &Integer, f: &mut fmt::Formatter) -> fmt::Result {
        if self.is_zero() {
            return write!(f, "0");
        }
        for (power, c) in self.0.iter().enumerate().rev().filter(|(_, c)| !c.is_zero()) {
            let size = Rational::from((c, denominator)).abs();
            match (power == self.degree(), *c < 0) {
                (true, negative) => write!(f, "{}", if negative { "-" } else { "" })?,
                (false, negative) => write!(f, " {} ", if negative { "-" } else { "+" })?,
            }
            match power {
                0 => write!(f, "{size}")?,
                _ if size == 1 => write!(f, "t")?,
                _ => write!(f, "{size}*t")?,
            }
            if power > 1 {
                write!(f, "^{power}")?;
            }
        }
        Ok(())
    }
}

/// The value at `2^width`.
fn pack(coefficients: &[Integer], width: u32) -> Integer {
    match coefficients {
        [] => Integer::new(),
        [only] => only.clone(),
        _ => {
            let (low, high) = coefficients.split_at(coefficients.len() / 2);
            (pack(high, width) << (low.len() as u32 * width)) + pack(low, width)
        }
    }
}

impl Add for &Poly {
    type Output = Poly;

    fn add(self, other: &Poly) -> Poly {
        let powers = 0..self.0.len().max(other.0.len());
        Poly::new(powers.map(|i| (self.coefficient(i) + other.coefficient(i)).into()).collect())
    }
}

impl Neg for &Poly {
    type Output = Poly;

    fn neg(self) -> Poly {
        Poly(self.0.iter().map(|c| (-c).into()).collect())
    }
}

impl Sub for &Poly {
    type Output = Poly;

    fn sub(self, other: &Poly) -> Poly {
        self + &-other
    }
}

impl Mul for &Poly {
    type Output = Poly;

    /// By Kronecker's substitution, which leaves the work to GMP.
    fn mul(self, other: &Poly) -> Poly {
        match (self.degree(), other.degree()) {
            (0, _) => other.scaled(self.leading()),
            (_, 0) => self.scaled(other.leading()),
            (m, n) => {
                let width = self.bits() + other.bits() + (m.min(n) + 1).ilog2() + 3;
                Poly::unpack(pack(&self.0, width) * pack(&other.0, width), width)
            }
        }
    }
}

impl fmt::Display for Poly {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.write_over(&1.into(), f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random(rng: &mut fastrand::Rng) -> Poly {
        let size = 1i64 << rng.u32(1..62);
        Poly::new((0..rng.usize(0..9)).map(|_| rng.i64(-size..size).into()).collect())
    }

    #[test]
    fn products_quotients_and_roots_agree_with_values() {
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..500 {
            let (f, g) = (random(&mut rng), random(&mut rng));
            let x = Rational::from((rng.i32(..), rng.u32(1..)));
            let product = &f * &g;
            assert_eq!(product.evaluate(&x), f.evaluate(&x) * g.evaluate(&x));
            let root = f.pow(2).sqrt().unwrap();
            assert!(root == f || root == -&f);
            if g.degree() > 0 {
                let next = &product + &Poly::constant(1);
                assert_eq!(product.divide(&g), Some(f.clone()));
                assert_eq!(next.divide(&g), None);
                assert_eq!((&g.pow(2) + &Poly::constant(1)).sqrt(), None);
                // Consecutive polynomials are coprime.
                assert_eq!((&product * &g).gcd(&(&next * &g)), g.primitive());
                if !f.is_zero()
                    && g.radical() == g.primitive()
                    && next.radical() == next.primitive()
                {
                    let mixed = &next * &g.pow(3);
                    let parts = [(1, next.primitive()), (3, g.primitive())];
                    assert_eq!(mixed.by_multiplicity(), parts);
                    assert_eq!(mixed.radical().where_vanishing(&mixed, 3), g.primitive());
                    assert_eq!(mixed.order_at(&g.primitive()), 3);
                }
            }
        }
    }
}
