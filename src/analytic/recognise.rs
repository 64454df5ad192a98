//! From the elliptic logarithm of a multiple of a generator to the generator itself.

use crate::arith::real::CubicRoots;
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use rayon::prelude::*;
use rug::{Complex, Float, Integer, Rational};

/// Weierstrass's function on the real line, by Gauss's transformation.
struct Weierstrass {
    /// The roots of the cubic, as `12x + b2`, with the largest real one first.
    roots: [Complex; 3],
    /// `(a² − b²)/4` at each step of the arithmetic-geometric mean, and its limit.
    steps: Vec<Complex>,
    mean: Float,
}

impl Weierstrass {
    fn new(curve: &Curve, precision: u32) -> Weierstrass {
        let complex = |x: Float| Complex::with_val(x.prec(), x);
        let roots = match curve.two_torsion_abscissae(precision) {
            CubicRoots::Real(roots) => roots.map(complex),
            CubicRoots::Mixed(real, other) => [complex(real), other.clone().conj(), other],
        };
        let [mut a, mut b] = [2, 1].map(|i| ((roots[0].clone() - &roots[i]) / 12u32).sqrt());
        let mut steps = Vec::new();
        // The mean converges quadratically once its arguments are of one size.
        for _ in 0..precision.ilog2() + (curve.cancellation() + 2).ilog2() + 2 {
            steps.push((a.clone().square() - b.clone().square()) >> 2u32);
            (a, b) = ((a.clone() + &b) >> 1u32, (a * b).sqrt());
        }
        Weierstrass { roots, steps, mean: a.into_real_imag().0 }
    }

    /// `12x + b2` at `z`, and at `z` moved to the other real component if there is one.
    fn values(&self, z: Float) -> Vec<Float> {
        let limit = self.mean.clone() / (z * &self.mean).sin();
        let start = Complex::with_val(limit.prec(), limit);
        let gap = self.steps.iter().rfold(start, |r, step| step.clone() / &r + r).square() * 12u32;
        let [first, second, third] = &self.roots;
        let other = || (third.clone() - first) * (third.clone() - second) / &gap;
        let gaps = third.imag().is_zero().then(other).into_iter().chain([gap.clone()]);
        gaps.map(|gap| (gap + third).into_real_imag().0).collect()
    }
}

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
