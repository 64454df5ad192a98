//! Arithmetic that knows nothing of curves.

pub mod binary;
pub mod conic;
pub mod coprime;
pub mod eisenstein;
pub mod factor;
pub mod fieldpoly;
pub mod lanes;
pub mod lattice;
pub mod linear;
pub mod matrix;
pub mod modulus;
pub mod order;
pub mod padic;
pub mod poly;
pub mod polyfactor;
pub mod polymod;
pub mod primality;
pub mod primes;
pub mod quadratic;
pub mod quadratic_conic;
pub mod ratfun;
pub mod real;
pub mod residues;
pub mod squares;
pub mod substitution;
pub mod symbols;
pub mod tower;

/// The greatest common divisor, by Stein's binary algorithm.
pub fn gcd(mut a: u64, mut b: u64) -> u64 {
    if a == 0 || b == 0 {
        return a | b;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}
