//! Logarithms of large numbers, and the roots of a cubic.

use rug::float::Constant;
use rug::{Complex, Float, Integer};
use std::f64::consts::LN_2;

/// `ln |n|`, for `n` of any size.
pub fn ln(n: &Integer) -> f64 {
    let (mantissa, exponent) = n.to_f64_exp();
    mantissa.abs().ln() + f64::from(exponent) * LN_2
}

/// The roots of a cubic with real coefficients and no repeated root.
pub enum CubicRoots {
    /// In decreasing order.
    Real([Float; 3]),
    /// The real root, and the complex one in the upper half plane.
    Mixed(Float, Complex),
}

/// The roots of `x³ − 3·i·x − 2·j`, for `i³ ≠ j²`. Their errors are about `2^-precision` of the
/// largest.
pub fn cubic_roots(i: &Integer, j: &Integer, precision: u32) -> CubicRoots {
    let real = |n: &Integer| Float::with_val(precision, n);
    let discriminant = i.clone().square() * i - j * j;
    let gap = real(&discriminant).abs().sqrt();
    if discriminant > 0 {
        // x = 2√i·cos θ, where cos 3θ = j/i^(3/2).
        let (angle, radius) = (gap.atan2(&real(j)), real(i).sqrt() * 2u32);
        let turn = Float::with_val(precision, Constant::Pi) * 2u32;
        CubicRoots::Real(
            [0, -1, 1].map(|k: i32| ((turn.clone() * k + &angle) / 3u32).cos() * &radius),
        )
    } else {
        // Cardano's x = u + v, with the cube root that cancels nothing.
        let u = (gap.copysign(&real(j)) + j).cbrt();
        let v = real(i) / &u;
        let (sum, difference) = (u.clone() + &v, (u - v).abs());
        let imaginary = difference * Float::with_val(precision, 0.75).sqrt();
        CubicRoots::Mixed(sum.clone(), (sum / -2i32, imaginary).into())
    }
}

impl CubicRoots {
    pub fn real(&self) -> &[Float] {
        match self {
            CubicRoots::Real(roots) => roots,
            CubicRoots::Mixed(root, _) => std::slice::from_ref(root),
        }
    }
}
