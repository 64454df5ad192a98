//! Elements of `Q(t)[y]/(f)`, for an irreducible monic `f` in `y`.
//!
//! A map that is evaluated at the point `(t, y)` of the curve `f = 0` gives its own formulas in lowest terms.
//! So one piece of code both moves points and prints the map.

use crate::arith::ratfun::RatFun;
use rug::Rational;
use std::borrow::Borrow;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

/// Projective coordinates.
pub type Triple = [Function; 3];

#[derive(Clone, Debug)]
pub struct Function {
    /// The coefficients of 1, y, y², …, of which the last is not zero.
    terms: Vec<RatFun>,
    /// The coefficients of `f` below its leading 1. An element of Q(t) needs none.
    modulus: Option<Arc<[RatFun]>>,
}

impl Function {
    fn new(mut terms: Vec<RatFun>, modulus: Option<Arc<[RatFun]>>) -> Function {
        while let Some(last) = terms.last() {
            let lower = modulus.as_deref().filter(|lower| terms.len() > lower.len());
            if lower.is_none() && !last.is_zero() {
                break;
            }
            let (last, lower) = (terms.pop().unwrap_or(0.into()), lower.unwrap_or_default());
            let start = terms.len() - lower.len();
            terms[start..]
                .iter_mut()
                .zip(lower)
                .for_each(|(term, c)| *term = &*term - &(&last * c));
        }
        Function { terms, modulus }
    }

    /// The functions `t` and `y` on a curve, whose equation has these coefficients of 1, y, y², ….
    pub fn coordinates(equation: &[RatFun]) -> Option<[Function; 2]> {
        let (leading, lower) = equation.split_last()?;
        let inverse = leading.inverse()?;
        let modulus = Some(lower.iter().map(|c| c * &inverse).collect());
        let t = RatFun::from(crate::arith::poly::Poly::variable());
        Some([t.into(), Function::new(vec![0.into(), 1.into()], modulus)])
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    /// The coefficient of a power of `y`.
    pub fn term(&self, power: usize) -> RatFun {
        self.terms.get(power).cloned().unwrap_or(0.into())
    }

    /// The value of a constant.
    pub fn rational(&self) -> Option<Rational> {
        self.term(0).as_constant().filter(|_| self.terms.len() < 2)
    }

    pub fn pow(&self, exponent: u32) -> Function {
        (0..exponent).fold(1.into(), |power: Function, _| power * self)
    }

    /// The trace of the multiplication by this, in degree `n`.
    fn trace(&self, n: usize) -> RatFun {
        let power = |i: usize| {
            let terms = (0..=i).map(|j| RatFun::from(i32::from(i == j)));
            Function::new(terms.collect(), self.modulus.clone())
        };
        (0..n).fold(0.into(), |sum, i| &sum + &(self * power(i)).term(i))
    }

    /// By the characteristic polynomial, after Faddeev and LeVerrier.
    pub fn inverse(&self) -> Option<Function> {
        let degree =
            self.modulus.as_ref().filter(|_| self.terms.len() > 1).map_or(1, |own| own.len());
        let mut adjugate = Function::from(1);
        for k in 1..degree {
            let product = self * adjugate;
            let mean = &product.trace(degree) * &Rational::from((1, k)).into();
            adjugate = product - Function::from(mean);
        }
        let norm = (self * &adjugate).term(0);
        Some(adjugate * Function::from(norm.inverse()?))
    }

    /// Over one denominator, with these names for `t` and `y`.
    pub fn written(&self, [t, y]: [&str; 2]) -> String {
        let cleared =
            |below: RatFun, term: &RatFun| &below * &(term * &below).denom().clone().into();
        let below = self.terms.iter().fold(1.into(), cleared);
        let grouped = |f: &RatFun| {
            let text = f.to_string().replace('t', t);
            if f.to_string().contains(' ') { format!("({text})") } else { text }
        };
        let terms = self.terms.iter().enumerate().rev().filter(|(_, term)| !term.is_zero());
        let terms = Vec::from_iter(terms.map(|(power, term)| {
            let above = term * &below;
            let power = if power == 1 { y.to_string() } else { format!("{y}^{power}") };
            match grouped(&above).as_str() {
                _ if power.ends_with("^0") => above.to_string().replace('t', t),
                "1" => power,
                "-1" => format!("-{power}"),
                factor => format!("{factor}*{power}"),
            }
        }));
        let above =
            if terms.is_empty() { "0".into() } else { terms.join(" + ").replace("+ -", "- ") };
        match below.as_constant() {
            Some(one) if one == 1 => above,
            Some(number) => format!("({above})/{number}"),
            None => format!("({above})/({})", below.to_string().replace('t', t)),
        }
    }
}

impl<T: Into<RatFun>> From<T> for Function {
    fn from(value: T) -> Function {
        Function::new(vec![value.into()], None)
    }
}

impl<T: Borrow<Function>> Add<T> for &Function {
    type Output = Function;

    fn add(self, other: T) -> Function {
        let other = other.borrow();
        let powers = 0..self.terms.len().max(other.terms.len());
        let terms = powers.map(|power| &self.term(power) + &other.term(power)).collect();
        Function::new(terms, self.modulus.clone().or(other.modulus.clone()))
    }
}

impl<T: Borrow<Function>> Mul<T> for &Function {
    type Output = Function;

    fn mul(self, other: T) -> Function {
        let other = other.borrow();
        let mut terms = vec![RatFun::from(0); self.terms.len() + other.terms.len()];
        for (i, f) in self.terms.iter().enumerate() {
            for (j, g) in other.terms.iter().enumerate() {
                terms[i + j] = &terms[i + j] + &(f * g);
            }
        }
        Function::new(terms, self.modulus.clone().or(other.modulus.clone()))
    }
}

impl Neg for &Function {
    type Output = Function;

    fn neg(self) -> Function {
        Function { terms: self.terms.iter().map(Neg::neg).collect(), modulus: self.modulus.clone() }
    }
}

impl<T: Borrow<Function>> Sub<T> for &Function {
    type Output = Function;

    fn sub(self, other: T) -> Function {
        self + -other.borrow()
    }
}

/// The same operations with a value on the left.
macro_rules! by_value {
    ($($name:ident $method:ident),*) => {$(
        impl<T: Borrow<Function>> $name<T> for Function {
            type Output = Function;

            fn $method(self, other: T) -> Function {
                (&self).$method(other)
            }
        }
    )*};
}
by_value!(Add add, Sub sub, Mul mul);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_function_on_a_cubic_has_an_inverse_in_lowest_terms() {
        let t = RatFun::from(crate::arith::poly::Poly::variable());
        let equation = [&t.pow(3) - &22.into(), 0.into(), 0.into(), 1.into()];
        let [x, y] = Function::coordinates(&equation).unwrap();
        assert_eq!((x + y).inverse().unwrap().written(["x", "y"]), "(y^2 - x*y + x^2)/22");
    }
}
