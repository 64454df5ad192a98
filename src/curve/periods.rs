//! The period lattice, by the arithmetic-geometric mean.

use super::Curve;
use crate::arith::real::{CubicRoots, cubic_roots, ln};
use rug::float::Constant;
use rug::{Complex, Float, Integer};

impl Curve {
    /// The bits that cancel when two of the roots of the cubic are close: about `log₂ |j|`.
    pub fn cancellation(&self) -> u32 {
        (3 * self.cinvs()[0].significant_bits())
            .saturating_sub(self.discriminant().significant_bits())
    }

    /// `ln max(|c4|³, c6²)`. On a minimal model it is the naive height of the leaderboards.
    pub fn naive_height(&self) -> f64 {
        let [c4, c6] = self.cinvs();
        let size = |n: &Integer| if n.is_zero() { 0.0 } else { ln(n) };
        (3.0 * size(c4)).max(2.0 * size(c6))
    }

    /// −½ ln of the area of the period lattice. On a minimal model it is the Faltings height.
    pub fn faltings_height(&self) -> f64 {
        let (real, other) = self.periods(64);
        -(real * other.imag()).ln().to_f64() / 2.0
    }

    /// The values of `12x + b2` at the points of order 2.
    pub fn two_torsion_abscissae(&self, precision: u32) -> CubicRoots {
        let [c4, c6] = self.cinvs();
        cubic_roots(c4, c6, precision + self.cancellation() + 32)
    }

    /// A basis of the periods of `dx/(2y + a1·x + a3)`: the least positive real one, and one in
    /// the upper half plane whose real part is 0 or half of that.
    pub fn periods(&self, precision: u32) -> (Float, Complex) {
        let scale =
            Float::with_val(precision, Constant::Pi) * Float::with_val(precision, 12).sqrt();
        let period = |a: Float, b: Float| scale.clone() / a.sqrt().agm(&b.sqrt());
        match self.two_torsion_abscissae(precision) {
            CubicRoots::Real([e1, e2, e3]) => {
                let span = e1.clone() - &e3;
                let imaginary = period(span.clone(), e2.clone() - e3);
                (period(span, e1 - e2), (Float::new(precision), imaginary).into())
            }
            CubicRoots::Mixed(e1, e2) => {
                let gap = e1 - e2;
                let (size, along) = (gap.clone().abs().into_real_imag().0, gap.real());
                let real = period(size.clone(), (size.clone() + along) / 2u32);
                let imaginary = period(size.clone(), (size - along) / 2u32) / 2u32;
                (real.clone(), (real / 2u32, imaginary).into())
            }
        }
    }
}
