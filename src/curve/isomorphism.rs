//! Changes of Weierstrass model.

use super::{Point, WEIGHTS};
use rug::Rational;
use rug::ops::Pow;

/// Takes `(x, y)` to `(x′, y′)`, where `x = u²x′ + r` and `y = u³y′ + s·u²x′ + t`.
#[derive(Clone, Debug)]
pub struct Isomorphism {
    u: Rational,
    r: Rational,
    s: Rational,
    t: Rational,
}

impl Isomorphism {
    /// The change from one model to another whose discriminant is smaller by `u¹²`.
    pub fn between(from: &[Rational; 5], to: &[Rational; 5], u: Rational) -> Isomorphism {
        let gap = |i: usize| u.clone().pow(WEIGHTS[i]) * &to[i] - &from[i];
        let s = gap(0) / 2u32;
        let r = (gap(1) + (s.clone() + &from[0]) * &s) / 3u32;
        let t = (gap(2) - r.clone() * &from[0]) / 2u32;
        Isomorphism { u, r, s, t }
    }

    /// `u`, `r`, `s` and `t`.
    pub fn parts(&self) -> [&Rational; 4] {
        [&self.u, &self.r, &self.s, &self.t]
    }

    pub fn apply(&self, point: &Point) -> Point {
        let Some((x, y)) = point.xy() else { return Point::Infinity };
        let shifted = x.clone() - &self.r;
        let y = (y.clone() - shifted.clone() * &self.s - &self.t) / self.u.clone().pow(3u32);
        Point::Affine { x: shifted / self.u.clone().square(), y }
    }

    /// The inverse of [`Self::apply`].
    pub fn pull_back(&self, point: &Point) -> Point {
        let Some((x, y)) = point.xy() else { return Point::Infinity };
        let shifted = self.u.clone().square() * x;
        let y = self.u.clone().pow(3u32) * y + shifted.clone() * &self.s + &self.t;
        Point::Affine { x: shifted + &self.r, y }
    }
}
