//! From residues back to fractions.

use super::modulus::Modulus;
use super::poly::Poly;
use super::ratfun::RatFun;
use rug::{Integer, Rational};

/// The fraction with numerator and denominator below `√(modulus/2)` that has this residue, if there
/// is one. Otherwise it is some other fraction.
pub fn reconstruct(residue: Integer, modulus: Integer) -> Rational {
    let limit = Integer::from(&modulus >> 1).sqrt();
    // In each pair, the first number is the second times the residue.
    let (mut previous, mut current) = ((modulus, Integer::new()), (residue, Integer::from(1)));
    while current.0 > limit {
        let quotient = Integer::from(&previous.0 / &current.0);
        let next = (previous.0 - &quotient * &current.0, previous.1 - quotient * &current.1);
        previous = std::mem::replace(&mut current, next);
    }
    current.into()
}

/// A fraction is believed if it is smaller by this many bits than a residue can be made by chance.
const MARGIN_BITS: u32 = 12;

/// The polynomial over Q with these residues as its coefficients, if they look like one. That is a
/// guess, which the caller must check.
pub fn reconstruct_poly(residues: &[Integer], modulus: &Integer) -> Option<RatFun> {
    // Denominators tend to be shared, so each coefficient is first multiplied by those so far.
    let (mut above, mut below) = (Vec::<Integer>::new(), Integer::from(1));
    for residue in residues {
        let scaled = Integer::from(residue * &below).modulo(modulus);
        let (numer, denom) = reconstruct(scaled, modulus.clone()).into_numer_denom();
        let bits = numer.significant_bits() + denom.significant_bits();
        if bits + MARGIN_BITS > modulus.significant_bits() {
            return None;
        }
        above.iter_mut().for_each(|earlier| *earlier *= &denom);
        above.push(numer);
        below *= denom;
    }
    Some(RatFun::new(&Poly::new(above), &Poly::constant(below)))
}

/// Some integers modulo a product of primes that grows, by the Chinese remainder theorem.
pub struct Residues {
    pub values: Vec<Integer>,
    pub modulus: Integer,
}

impl Residues {
    pub fn unknown() -> Residues {
        Residues { values: Vec::new(), modulus: 1.into() }
    }

    /// Takes in their residues modulo a new prime.
    pub fn refine(&mut self, field: Modulus, residues: &[u32]) {
        let inverse = field.inverse(field.reduce_big(&self.modulus));
        self.values.resize(residues.len(), Integer::new());
        for (value, &residue) in self.values.iter_mut().zip(residues) {
            let digit = field.mul(field.sub(residue, field.reduce_big(value)), inverse);
            *value += &self.modulus * digit;
        }
        self.modulus *= field.p();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::primes::primes_in;

    #[test]
    fn a_polynomial_comes_back_from_enough_residues() {
        let mut rng = fastrand::Rng::with_seed(6);
        let above = Poly::new((0..7).map(|_| rng.i64(..).into()).collect());
        let (below, mut residues) = (Integer::from(7 << 20), Residues::unknown());
        let guesses = primes_in(1_000_000..1_000_130).into_iter().map(Modulus::new).map(|field| {
            let inverse = field.inverse(field.reduce_big(&below));
            let values = above.reduce(field).into_iter().map(|c| field.mul(c, inverse));
            residues.refine(field, &Vec::from_iter(values));
            reconstruct_poly(&residues.values, &residues.modulus)
        });
        let guesses: Vec<_> = guesses.collect();
        assert_eq!(guesses[2], None);
        assert_eq!(guesses.last(), Some(&Some(RatFun::new(&above, &Poly::constant(below)))));
    }
}
