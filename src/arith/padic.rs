//! Roots of polynomials in Z_p.

use super::poly::Poly;
use super::polymod::PolyMod;
use super::squares::sqrt_mod;
use rug::Integer;
use rug::ops::Pow;

/// Roots that agree to more digits than this may be missed.
const DEEPEST: u32 = 40;

/// Integers that agree with the simple roots of `f` in Z_p to at least so many digits.
pub fn roots(f: &Poly, p: &Integer, digits: u32) -> Vec<Integer> {
    roots_within(f, p, digits, DEEPEST)
}

fn roots_within(f: &Poly, p: &Integer, digits: u32, depth: u32) -> Vec<Integer> {
    let f = f.primitive();
    let slope = f.derivative();
    if depth == 0 || f.degree() == 0 {
        return Vec::new();
    }
    let above = |x: Integer| {
        if !value_modulo(&slope, &x, p).is_divisible(p) {
            return Vec::from_iter(lift_root(&f, x, p, &p.clone().pow(digits)).map(|own| own.0));
        }
        let line = Poly::new(vec![x.clone(), p.clone()]);
        let horner = |sum: Poly, c: &Integer| &(&sum * &line) + &Poly::constant(c.clone());
        let nearby = f.coefficients().iter().rev().fold(Poly::constant(0), horner);
        roots_within(&nearby, p, digits, depth - 1).into_iter().map(|root| root * p + &x).collect()
    };
    PolyMod(p).roots(&f).into_iter().flat_map(above).collect()
}

fn value_modulo(f: &Poly, x: &Integer, modulus: &Integer) -> Integer {
    f.coefficients().iter().rev().fold(Integer::new(), |sum, c| (sum * x + c) % modulus)
}

/// Newton's lift of a simple root mod `p`, and its modulus: a power of `p` that is at least `least`.
pub fn lift_root(
    f: &Poly,
    mut x: Integer,
    p: &Integer,
    least: &Integer,
) -> Option<(Integer, Integer)> {
    let (derivative, mut modulus) = (f.derivative(), p.clone());
    while modulus < *least {
        let inverse = value_modulo(&derivative, &x, &modulus).invert(&modulus).ok()?;
        modulus.square_mut();
        x -= value_modulo(f, &x, &modulus) * inverse;
        x.modulo_mut(&modulus);
    }
    Some((x, modulus))
}

/// The square root of a unit that is a square, to one digit fewer than the unit has. Its sign does
/// not depend on the number of digits.
pub fn sqrt(unit: &Integer, p: &Integer, digits: u32) -> Option<Integer> {
    let (mut root, mut known) = if *p == 2 { (1.into(), 2) } else { (sqrt_mod(unit, p)?, 1) };
    while known < digits {
        known = (2 * known - u32::from(*p == 2)).min(digits);
        let modulus = p.clone().pow(known + 1);
        let sum = root.clone().invert(&modulus).ok()? * unit % &modulus + root;
        root = (if sum.is_odd() { sum + modulus } else { sum }) >> 1;
    }
    Some(root)
}

/// The root of `n ≠ 0` to about so many digits after its first. `n` must be a square in Q_p.
pub fn sqrt_of_square(n: &Integer, p: &Integer, digits: u32) -> Option<Integer> {
    let (unit, order) = n.clone().remove_factor(p);
    (unit != 0 && order % 2 == 0).then_some(())?;
    Some(sqrt(&unit, p, digits)? * p.clone().pow(order / 2))
}
