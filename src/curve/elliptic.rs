//! Weierstrass's function on the real points, and its inverse, by Gauss's transformation.
//!
//! With `a² = e₁ − e₃` and `b² = e₁ − e₂`, the root `r = √(℘ − e₃)` becomes `r′` under a step of the
//! arithmetic-geometric mean, where `r = r′ + (a² − b²)/4r′`. In the limit `r = M/sin(Mz)`.

use super::{Curve, Point};
use crate::arith::real::CubicRoots;
use rug::float::Constant;
use rug::{Complex, Float};

pub struct Weierstrass {
    /// The roots of the cubic, as `12x + b2`, with the largest real one first.
    roots: [Complex; 3],
    /// `(a² − b²)/4` at each step of the arithmetic-geometric mean, and its limit.
    steps: Vec<Complex>,
    mean: Float,
}

impl Weierstrass {
    pub fn new(curve: &Curve, precision: u32) -> Weierstrass {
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
    pub fn values(&self, z: Float) -> Vec<Float> {
        let limit = self.mean.clone() / (z * &self.mean).sin();
        let start = Complex::with_val(limit.prec(), limit);
        let gap = self.steps.iter().rfold(start, |r, step| step.clone() / &r + r).square() * 12u32;
        let [first, second, third] = &self.roots;
        let other = || (third.clone() - first) * (third.clone() - second) / &gap;
        let gaps = third.imag().is_zero().then(other).into_iter().chain([gap.clone()]);
        gaps.map(|gap| (gap + third).into_real_imag().0).collect()
    }

    /// A point's logarithm in 2⁻⁶⁴ of the real period, and whether it is on the bounded component.
    /// If it is, the logarithm is that of its sum with the leftmost point of order 2.
    pub fn turns(&self, curve: &Curve, point: &Point) -> (u64, bool) {
        let (Some(xi), [first, second, third]) = (curve.xi(point), &self.roots) else {
            return (0, false);
        };
        let xi = Complex::with_val(third.prec(), xi);
        let bounded = third.imag().is_zero()
            && xi.real().clone() * 2u32 < first.real().clone() + second.real();
        let mut gap = xi - third;
        if curve.ordinate(point) == 0 {
            return (
                u64::from(
                    !bounded || gap.real().clone() * 2u32 > second.real().clone() - third.real(),
                ) << 63,
                bounded,
            );
        } else if bounded {
            gap = (third.clone() - first) * (third.clone() - second) / gap;
        }
        let next = |r: Complex, step: &Complex| {
            ((r.clone().square() - (step.clone() << 2u32)).sqrt() + r) >> 1u32
        };
        let limit = self.steps.iter().fold((gap / 12u32).sqrt(), next).into_real_imag().0;
        let angle = (self.mean.clone() / limit).min(&Float::with_val(2, 1)).asin();
        let turns =
            ((angle / Float::with_val(self.mean.prec(), Constant::Pi)) << 64u32).to_integer();
        let turns = turns.unwrap_or_default().to_u64_wrapping();
        (if (curve.ordinate(point) > 0) == bounded { turns } else { turns.wrapping_neg() }, bounded)
    }
}
