//! The rational subgroups of prime order, whether or not their points are rational.
//!
//! Complex conjugation keeps such a subgroup. For an odd order ℓ it is therefore made of the real points
//! of order ℓ, on the curve or on its twist by −1. We round the polynomial of their abscissae, which is
//! integral once it is multiplied by ℓ. That gives candidates, and the caller checks them exactly.

use crate::arith::modulus::Modulus;
use crate::arith::poly::Poly;
use crate::arith::polyfactor::rational_roots;
use crate::arith::primes::primes_in;
use crate::curve::Curve;
use crate::curve::elliptic::Weierstrass;
use crate::curve::reduction::Reduction;
use rug::{Float, Integer};

/// The prime degrees of isogenies over Q, by Mazur's theorem.
const DEGREES: [u32; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 37, 43, 67, 163];
/// The primes below this rule out nearly every degree that does not occur.
const TEST_BOUND: u32 = 200;
/// The bits after the point to which coefficients are computed, and to which they must be whole.
const GUARD_BITS: u32 = 96;
const WHOLE_BITS: u32 = 32;

/// The degrees that a curve's isogenies may have. Frobenius has an eigenvalue on a rational subgroup,
/// so each `a_p² − 4p` is a square modulo its order.
pub fn possible_degrees(curve: &Curve) -> Vec<u32> {
    let primes = primes_in(5..TEST_BOUND);
    let reductions = curve.reductions(&primes).into_iter().zip(primes);
    let discriminants: Vec<i64> = reductions
        .filter_map(|(reduction, p)| match reduction {
            Reduction::Smooth { trace } => Some(i64::from(trace).pow(2) - 4 * i64::from(p)),
            _ => None,
        })
        .collect();
    let is_possible = |&l: &u32| {
        let field = Modulus::new(l);
        l == 2 || discriminants.iter().all(|&d| field.legendre(field.reduce_signed(d)) >= 0)
    };
    DEGREES.into_iter().filter(is_possible).collect()
}

/// `ξ³ − 3·c4·ξ − 2·c6`, which vanishes at the points of order 2.
pub fn cubic(curve: &Curve) -> Poly {
    let [c4, c6] = curve.cinvs().clone();
    Poly::new(vec![c6 * -2i32, c4 * -3i32, 0.into(), 1.into()])
}

/// Polynomials in `ξ` with a root for each point of a subgroup of this order, other than zero. All
/// rational subgroups are among them.
pub fn candidates(curve: &Curve, order: u32) -> Vec<Poly> {
    if order == 2 {
        let roots = rational_roots(&cubic(curve)).into_iter();
        return roots.map(|root| Poly::new(vec![-root.numer().clone(), 1.into()])).collect();
    }
    let [c4, c6] = curve.cinvs().clone();
    let twist = Curve::new([0.into(), 0.into(), 0.into(), c4 * -27i32, c6 * 54u32]);
    // ξ on that model of the twist is −36 times ours.
    let models = [(Some(curve), 1), (twist.as_ref(), -36)];
    let halves = models.into_iter().filter_map(|(own, scale)| real_subgroup(own?, order, scale));
    halves.map(|half| half.pow(2)).collect()
}

/// The polynomial of `ξ/scale` at the real points of an odd order, up to sign, if it seems rational.
fn real_subgroup(curve: &Curve, order: u32, scale: i32) -> Option<Poly> {
    let [c4, c6] = curve.cinvs();
    let size = (c4.significant_bits() / 2).max(c6.significant_bits() / 3);
    // ξ grows as the square of the order.
    let root_bits = size + 2 * order.ilog2() + 8;
    let precision = GUARD_BITS + order / 2 * root_bits + curve.cancellation();
    let (function, period) = (Weierstrass::new(curve, precision), curve.periods(precision).0);
    let mut coefficients = vec![Float::with_val(precision, order)];
    for multiple in 1..=order / 2 {
        let root = function.values(period.clone() * multiple / order).pop()? / scale;
        coefficients.insert(0, Float::new(precision));
        for power in 1..coefficients.len() {
            let term = root.clone() * &coefficients[power];
            coefficients[power - 1] -= term;
        }
    }
    let whole = |c: Float| {
        let nearest = c.to_integer()?;
        (((c - &nearest) << WHOLE_BITS).abs() < 1).then_some(nearest)
    };
    let coefficients: Option<Vec<Integer>> = coefficients.into_iter().map(whole).collect();
    Some(Poly::new(coefficients?).primitive())
}
