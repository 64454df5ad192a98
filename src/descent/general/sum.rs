//! Binary quartics as a group: the classes of `L*/L*²`, where `L = Q(e)` and `e³ = 3·c4·e + 2·c6`.
//!
//! Let `g` have the Hessian `h` and `I = λ⁴·c4`. The form `q = h − 4λ²e·g` over `L` is a constant times a
//! square, and its values times 3 are in the class of `g` (Cremona, 2001).
//!
//! The cover of a class `z` is `ξ − e = z·w²`. That the right side has no `e²` is a conic, and on it the
//! coefficient of `−e` is a quartic. At a good prime, the coefficients of `√(q₀·q)` span the ideal whose
//! square is `q₀`. So their products give a conic that is bad only at the bad primes, with no factoring.

use crate::arith::binary::{Bits, pack};
use crate::arith::conic::{parametrisation, with_zero_first};
use crate::arith::matrix::echelon;
use crate::arith::order::{Element, Order};
use crate::arith::poly::Poly;
use crate::arith::quadratic::{Matrix, determinant, remove_content};
use crate::curve::Curve;
use crate::points::binary_quartic::BinaryQuartic;
use crate::points::cover::TwoCover;
use crate::points::independence::characters;
use rug::Integer;
use std::array::from_fn;

/// So many quadratic characters tell the classes of a Selmer group apart.
const CHARACTERS: usize = 96;

/// The coefficients of `q`, and those of `6·√(q₀·q)`.
fn covariants(curve: &Curve, g: &BinaryQuartic) -> Option<([Element<3>; 5], Matrix<3>)> {
    // λ can be 1/2. Then 4g has the same class.
    let (square, denominator) = g.scale_over(curve)?.into_numer_denom();
    let g = BinaryQuartic(g.0.clone().map(|c| c * &denominator));
    let hessian = g.hessian();
    let q: [Element<3>; 5] =
        from_fn(|k| [hessian[k].clone(), g.0[k].clone() * &square * -4i32, 0.into()]);
    let last = [g.invariants().0 * 4u32 + &q[2][0], q[2][1].clone(), square.square() * -4i32];
    let root = [q[0].clone().map(|c| c * 6u32), q[1].clone().map(|c| c * 3u32), last];
    Some((q, root))
}

/// A minimal and reduced quartic for the sum of two soluble classes. `primes` must hold 2, 3 and the
/// bad primes, and both quartics must be minimal at all others.
pub fn sum(curve: &Curve, primes: &[Integer], terms: [&BinaryQuartic; 2]) -> Option<BinaryQuartic> {
    let [c4, c6] = curve.cinvs().clone();
    let order = Order::new([c6 * -2i32, c4 * -3i32, 0.into()]);
    let ((q1, first), (q2, second)) = (covariants(curve, terms[0])?, covariants(curve, terms[1])?);
    let products = first.iter().flat_map(|x| second.iter().map(|y| order.multiply(x, y).to_vec()));
    let basis: [Vec<Integer>; 3] = echelon(products.collect()).try_into().ok()?;
    // The norm of the product is a square, so its adjugate is in its class. The 3 is that of ξ = 12x + b2.
    let class = order.adjugate(&order.multiply(&q1[0], &q2[0])).map(|c| c * 3u32);
    let [_, linear, mut conic] =
        order.square_forms(&class, &basis.map(|w| from_fn(|i| w[i].clone())));

    remove_content(conic.as_flattened_mut());
    let volume = determinant(&conic);
    let forms = parametrisation(with_zero_first(conic, volume, primes.iter())?);
    let forms = forms.map(|[a, b, c]| Poly::new(vec![c, b, a]));
    let pairs = (0..3).flat_map(|i| (0..3).map(move |j| (i, j)));
    let quartic = pairs
        .fold(Poly::default(), |sum, (i, j)| &sum - &(&forms[i] * &forms[j]).scaled(&linear[i][j]));
    let square = primes.iter().fold(quartic.content(), |rest, p| rest.remove_factor(p).0);
    square.is_perfect_square().then_some(())?;
    let quartic = BinaryQuartic::from_poly(&quartic).divided(&square)?.minimised(primes.iter());
    Some(TwoCover::of_class(curve, &quartic)?.quartic)
}

/// The quadratic characters of a quartic's class, modulo the first primes outside `primes`.
pub fn signature(curve: &Curve, primes: &[Integer], quartic: &BinaryQuartic) -> Option<Bits> {
    let (q, _) = covariants(curve, quartic)?;
    let good = characters(curve).filter(|(own, _)| primes.iter().all(|p| *p != own.field.p()));
    Some(pack(good.take(CHARACTERS).map(|(reduced, x)| {
        let field = reduced.field;
        let e = field.reduce_big(&(Integer::from(x) * 12u32 + &curve.binvs()[0]));
        let form =
            q.each_ref().map(|c| field.evaluate(&c.each_ref().map(|c| field.reduce_big(c)), e));
        // A square has at most two roots.
        let value = (0..3).map(|t| field.evaluate(&form, t)).find(|&value| value != 0);
        value.is_some_and(|value| field.legendre(field.mul(value, 3)) < 0)
    })))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::descent::testing::Example;

    #[test]
    fn the_quartics_of_points_add_as_the_points_do() {
        // Ranks 3 and 4, and a curve of rank 2 that is additive at 2 and 3.
        for ainvs in [[0, 0, 1, -7, 6], [1, -1, 0, -79, 289], [0, 0, 0, 0, 17]] {
            let example = Example::new(ainvs).unwrap();
            let (curve, primes) = (&example.class[0].curve, example.places.primes());
            let points = example.small_points();
            let mut classes = std::collections::HashSet::new();
            for pair in points.windows(2) {
                let [first, second, third] = [&pair[0], &pair[1], &curve.add(&pair[0], &pair[1])]
                    .map(|point| TwoCover::through(curve, point).quartic);
                let total = sum(curve, primes, [&first, &second]).unwrap();
                assert!(total.scale_over(curve).unwrap() <= 4, "{total:?}");
                let [a, b, c, d] = [first, second, third, total]
                    .map(|quartic| signature(curve, primes, &quartic).unwrap());
                assert!(c == a ^ b && d == c);
                classes.insert(d);
            }
            assert!(classes.len() > 2);
        }
    }
}
