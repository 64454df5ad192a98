//! The value of a formula, and arithmetic on it within limits that keep hostile input cheap.

use super::token::MAX_DIGITS;
use crate::arith::ratfun::RatFun;
use crate::error::{Result, bad_input, require};
use std::collections::BTreeMap;

/// The highest degree in the parameter, anywhere in a formula.
pub const MAX_DEGREE: usize = 256;
/// The highest degree in `x` or `y`.
const MAX_COORDINATE_DEGREE: u32 = 6;
/// The most bits in all the coefficients of one rational function.
const MAX_BITS: u64 = 1 << 21;
/// The most work for one reader, in bits of results: under a second.
const MAX_WORK: u64 = 1 << 26;

/// The most factors below the line.
const MAX_DIVISORS: usize = 8;

/// A polynomial over Q(t): its coefficients that are not zero, by the powers of up to three coordinates.
pub type Terms = BTreeMap<[u32; 3], RatFun>;

/// A polynomial that is zero, with the letters of its coordinates in their order.
pub struct Equation {
    pub letters: Vec<char>,
    pub terms: Terms,
}

/// A polynomial in the coordinates over some others, each of which ends with the coefficient 1.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Value {
    terms: Terms,
    divisors: Vec<Terms>,
}

fn monomial(powers: [u32; 3], coefficient: RatFun) -> Terms {
    (!coefficient.is_zero()).then_some((powers, coefficient)).into_iter().collect()
}

/// Removes the term in `x^i y^j` and returns its coefficient.
pub fn take(terms: &mut Terms, i: u32, j: u32) -> RatFun {
    terms.remove(&[i, j, 0]).unwrap_or_else(|| 0.into())
}

impl Value {
    pub fn coordinate(place: usize) -> Value {
        monomial([0, 1, 2].map(|i| u32::from(i == place)), 1.into()).into()
    }

    pub fn into_polynomial(self) -> Result<Terms> {
        require!(self.divisors.is_empty(), "cannot divide by x or y");
        Ok(self.terms)
    }

    /// What is above the line, without any power of a coordinate that a common denominator put there.
    pub fn into_numerator(self) -> Terms {
        let least = |i: usize| self.terms.keys().map(|powers| powers[i]).min();
        let common = [0, 1, 2].map(|i| least(i).filter(|_| !self.divisors.is_empty()).unwrap_or(0));
        self.terms
            .into_iter()
            .map(|(powers, c)| ([0, 1, 2].map(|i| powers[i] - common[i]), c))
            .collect()
    }

    /// The value as a function of the parameter alone.
    pub fn into_function(self) -> Result<RatFun> {
        let mut terms = self.into_polynomial()?;
        let function = take(&mut terms, 0, 0);
        require!(terms.is_empty(), "x and y cannot appear here");
        Ok(function)
    }

    pub fn negated(mut self) -> Value {
        self.terms.values_mut().for_each(|c| *c = -&*c);
        self
    }
}

impl From<Terms> for Value {
    fn from(terms: Terms) -> Value {
        Value { terms, divisors: Vec::new() }
    }
}

impl From<RatFun> for Value {
    fn from(function: RatFun) -> Value {
        monomial([0; 3], function).into()
    }
}

/// Does arithmetic on values, and refuses it before it grows past the limits.
#[derive(Default)]
pub struct Allowance {
    work: u64,
}

impl Allowance {
    /// Accounts for a result of this degree and coefficient size. One that needs a gcd of
    /// polynomials costs more.
    pub fn spend(&mut self, degree: usize, bits: u64, gcd: bool) -> Result<()> {
        require!(degree <= MAX_DEGREE, "the degree is above the limit of {MAX_DEGREE}");
        require!(bits <= MAX_DIGITS as u64 * 7, "a number has more than {MAX_DIGITS} digits");
        let size = (degree as u64 + 1) * (bits + 64);
        require!(size <= MAX_BITS, "the coefficients have too many digits for this degree");
        self.work += if gcd { 16 * size } else { size };
        require!(self.work <= MAX_WORK, "the formula takes too much work to expand");
        Ok(())
    }

    fn add_terms(&mut self, mut sum: Terms, other: Terms) -> Result<Terms> {
        for (powers, g) in other {
            let f = sum.remove(&powers).unwrap_or_else(|| 0.into());
            let (degree, bits) = if f.denom() == g.denom() {
                (f.degree().max(g.degree()), f.bits().max(g.bits()))
            } else {
                let cross = |f: &RatFun, g: &RatFun| f.degree() + g.denom().degree();
                let bits = |f: &RatFun, g: &RatFun| f.bits() + g.denom().bits();
                (cross(&f, &g).max(cross(&g, &f)), bits(&f, &g).max(bits(&g, &f)))
            };
            self.spend(degree, bits.into(), needs_gcd(&f, &g))?;
            sum.extend(monomial(powers, &f + &g));
        }
        Ok(sum)
    }

    fn multiply_terms(&mut self, left: &Terms, right: &Terms) -> Result<Terms> {
        let mut product = Terms::new();
        for (p, f) in left {
            for (q, g) in right {
                let powers = [0, 1, 2].map(|i| p[i] + q[i]);
                require!(
                    powers.iter().all(|&power| power <= MAX_COORDINATE_DEGREE),
                    "the degree in x or y is too high for an elliptic curve"
                );
                let degree = (f.numer().degree() + g.numer().degree())
                    .max(f.denom().degree() + g.denom().degree());
                self.spend(degree, (f.bits() + g.bits()).into(), needs_gcd(f, g))?;
                let term = monomial(powers, f * g);
                product = if product.is_empty() { term } else { self.add_terms(product, term)? };
            }
        }
        Ok(product)
    }

    /// Over a common denominator, in which equal divisors count once.
    pub fn add(&mut self, mut sum: Value, mut other: Value) -> Result<Value> {
        let mut own = sum.divisors.clone();
        for divisor in other.divisors {
            match own.iter().position(|known| *known == divisor) {
                Some(place) => _ = own.swap_remove(place),
                None => {
                    sum.terms = self.multiply_terms(&sum.terms, &divisor)?;
                    sum.divisors.push(divisor);
                }
            }
        }
        for divisor in own {
            other.terms = self.multiply_terms(&other.terms, &divisor)?;
        }
        require!(sum.divisors.len() <= MAX_DIVISORS, "there are too many denominators");
        Ok(Value { terms: self.add_terms(sum.terms, other.terms)?, ..sum })
    }

    pub fn multiply(&mut self, left: &Value, right: &Value) -> Result<Value> {
        let divisors = [&left.divisors[..], &right.divisors].concat();
        require!(divisors.len() <= MAX_DIVISORS, "there are too many denominators");
        Ok(Value { terms: self.multiply_terms(&left.terms, &right.terms)?, divisors })
    }

    pub fn divide(&mut self, left: &Value, right: Value) -> Result<Value> {
        let last = right.terms.values().next_back().and_then(RatFun::inverse);
        let mut inverse = Value::from(last.ok_or_else(|| bad_input!("division by zero"))?);
        if right.terms.keys().any(|powers| *powers != [0; 3]) {
            inverse.divisors.push(self.multiply_terms(&right.terms, &inverse.terms)?);
        }
        for divisor in &right.divisors {
            inverse.terms = self.multiply_terms(&inverse.terms, divisor)?;
        }
        self.multiply(left, &inverse)
    }

    pub fn power(&mut self, base: Value, exponent: Value) -> Result<Value> {
        let exponent = exponent.into_function()?.as_constant().filter(|e| e.is_integer());
        let exponent = exponent.ok_or_else(|| bad_input!("an exponent must be an integer"))?;
        let size = exponent.numer().clone().abs().to_u32();
        let size = size.ok_or_else(|| bad_input!("an exponent is too large"))?;
        let mut power = Value::from(RatFun::from(1));
        for bit in (0..u32::BITS - size.leading_zeros()).rev() {
            power = self.multiply(&power, &power)?;
            if size >> bit & 1 == 1 {
                power = self.multiply(&power, &base)?;
            }
        }
        if exponent < 0 { self.divide(&RatFun::from(1).into(), power) } else { Ok(power) }
    }
}

fn needs_gcd(f: &RatFun, g: &RatFun) -> bool {
    [f, g].iter().any(|h| h.denom().degree() > 0 || h.denom().bits() > 4096)
}
