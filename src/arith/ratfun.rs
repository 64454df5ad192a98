//! Rational functions in one variable over Q.

use super::poly::Poly;
use rug::{Integer, Rational};
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

/// A quotient of integer polynomials with no common factor, constant or not, and a positive
/// leading coefficient below.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RatFun {
    numer: Poly,
    denom: Poly,
}

impl RatFun {
    /// `numer / denom` for a non-zero `denom`.
    pub fn new(numer: &Poly, denom: &Poly) -> RatFun {
        let content = numer.coefficients().iter().fold(denom.content(), Integer::gcd);
        let content = if *denom.leading() < 0 { -content } else { content };
        let common = numer.gcd(denom).scaled(&content);
        let reduce = |f: &Poly| f.divide(&common).expect("a gcd divides");
        RatFun { numer: reduce(numer), denom: reduce(denom) }
    }

    pub fn numer(&self) -> &Poly {
        &self.numer
    }

    pub fn denom(&self) -> &Poly {
        &self.denom
    }

    pub fn is_zero(&self) -> bool {
        self.numer.is_zero()
    }

    /// The larger of the two degrees.
    pub fn degree(&self) -> usize {
        self.numer.degree().max(self.denom.degree())
    }

    /// The size of the largest coefficient.
    pub fn bits(&self) -> u32 {
        self.numer.bits().max(self.denom.bits())
    }

    pub fn as_constant(&self) -> Option<Rational> {
        (self.degree() == 0).then(|| (self.numer.leading(), self.denom.leading()).into())
    }

    pub fn inverse(&self) -> Option<RatFun> {
        let sign = self.numer.leading().clone().signum();
        (sign != 0)
            .then(|| RatFun { numer: self.denom.scaled(&sign), denom: self.numer.scaled(&sign) })
    }

    pub fn pow(&self, exponent: u32) -> RatFun {
        RatFun { numer: self.numer.pow(exponent), denom: self.denom.pow(exponent) }
    }

    pub fn sqrt(&self) -> Option<RatFun> {
        Some(RatFun { numer: self.numer.sqrt()?, denom: self.denom.sqrt()? })
    }

    /// The value at `x`, unless that is a pole.
    pub fn evaluate(&self, x: &Rational) -> Option<Rational> {
        let below = self.denom.evaluate(x);
        (below != 0).then(|| self.numer.evaluate(x) / below)
    }
}

impl From<Poly> for RatFun {
    fn from(numer: Poly) -> RatFun {
        RatFun { numer, denom: Poly::constant(1) }
    }
}

impl From<Rational> for RatFun {
    fn from(value: Rational) -> RatFun {
        let (numer, denom) = value.into_numer_denom();
        RatFun { numer: Poly::constant(numer), denom: Poly::constant(denom) }
    }
}

impl From<i32> for RatFun {
    fn from(value: i32) -> RatFun {
        Poly::constant(value).into()
    }
}

impl Add for &RatFun {
    type Output = RatFun;

    fn add(self, other: &RatFun) -> RatFun {
        if self.denom == other.denom {
            return RatFun::new(&(&self.numer + &other.numer), &self.denom);
        }
        let numer = &(&self.numer * &other.denom) + &(&other.numer * &self.denom);
        RatFun::new(&numer, &(&self.denom * &other.denom))
    }
}

impl Neg for &RatFun {
    type Output = RatFun;

    fn neg(self) -> RatFun {
        RatFun { numer: -&self.numer, denom: self.denom.clone() }
    }
}

impl Sub for &RatFun {
    type Output = RatFun;

    fn sub(self, other: &RatFun) -> RatFun {
        self + &-other
    }
}

impl Mul for &RatFun {
    type Output = RatFun;

    fn mul(self, other: &RatFun) -> RatFun {
        RatFun::new(&(&self.numer * &other.numer), &(&self.denom * &other.denom))
    }
}

impl fmt::Display for RatFun {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.denom.degree() {
            0 => self.numer.write_over(self.denom.leading(), f),
            _ => write!(f, "({})/({})", self.numer, self.denom),
        }
    }
}
