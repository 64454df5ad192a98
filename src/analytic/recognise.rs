//! From the elliptic logarithm of a multiple of a generator to the generator itself.

use crate::curve::elliptic::Weierstrass;
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use rayon::prelude::*;
use rug::{Float, Integer, Rational};

/// The point whose `x` is a convergent of this number with an unusually small denominator.
fn near(curve: &Curve, x: &Float, most_bits: u32) -> Option<Point> {
    let (mut above, mut below) = x.to_rational()?.into_numer_denom();
    let (mut previous, mut current) = ([0, 1].map(Integer::from), [1, 0].map(Integer::from));
    while below != 0 && current[1].significant_bits() <= most_bits {
        let (quotient, rest) = above.div_rem_floor(below.clone());
        previous.iter_mut().zip(&current).for_each(|(old, new)| *old += new * &quotient);
        std::mem::swap(&mut previous, &mut current);
        (above, below) = (below, rest);
        let is_close = below.significant_bits() + 4 < above.significant_bits();
        if is_close
            && current[1].is_perfect_square()
            && let Some(point) = curve.lift(&Rational::from((&current[0], &current[1])))
            && curve.height(&point) > 1e-6
        {
            return Some(point);
        }
    }
    None
}

/// A point of infinite order with logarithm `(logarithm + k·period/torsion)/index` for some `k`.
pub fn divide_logarithm(
    curve: &Curve,
    logarithm: &Float,
    index: u32,
    torsion: u32,
    deadline: Deadline,
) -> Option<Point> {
    let precision = logarithm.prec();
    let (function, period) = (Weierstrass::new(curve, precision), curve.periods(precision + 32).0);
    (0..index * torsion).into_par_iter().filter(|_| !deadline.has_passed()).find_map_first(|k| {
        let values = function.values((period.clone() * k / torsion + logarithm) / index);
        values
            .into_iter()
            .find_map(|xi| near(curve, &((xi - &curve.binvs()[0]) / 12u32), precision / 2 + 8))
    })
}
