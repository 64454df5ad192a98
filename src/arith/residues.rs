//! From residues back to fractions.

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
