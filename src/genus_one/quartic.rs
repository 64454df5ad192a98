//! The Weierstrass model of `w² = q(x, z)` with a point.
//!
//! The point goes to infinity, so that `w² = s²u⁴ + bu³ + cu² + du + e`. With `a = s²`, the function
//! `U = 2s(w + su²) + bu` leaves the quadratic `(4a(U + c) − b²)u² + 2(2ad + bU)u + 4ae − U² = 0`. Its discriminant
//! is `16a` times a monic cubic in `U`. The formulas still hold where `s = 0`.

use super::function::{Function, Triple};
use crate::arith::ratfun::RatFun;

/// The coefficients from that of `x⁴`.
pub type Quartic = [RatFun; 5];

/// One `y` with `y² = quartic(x)`, if there is any.
pub fn y_above(quartic: &Quartic, x: &RatFun) -> Option<RatFun> {
    quartic.iter().fold(RatFun::from(0), |value, c| &(&value * x) + c).sqrt()
}

/// The a-invariants of a quartic's Jacobian.
pub fn jacobian(quartic: &Quartic) -> [RatFun; 5] {
    let [a, b, c, d, e] = quartic.clone().map(Function::from);
    let four_ae = &a * &e * Function::from(4);
    let a6 = b.pow(2) * e + a * d.pow(2) - &four_ae * &c;
    [0.into(), c, 0.into(), b * d - four_ae, a6].map(|own: Function| own.term(0))
}

#[derive(Debug)]
pub struct PointedQuartic {
    /// The `x/z` of the point, if it is finite. Then `u = 1/(x/z − origin)`.
    origin: Option<Function>,
    /// In `u`.
    moved: Quartic,
    s: Function,
}

impl PointedQuartic {
    /// A point is `[x, w, z]`, where `w` has weight 2.
    pub fn new(quartic: &Quartic, [x, w, z]: &Triple) -> Option<PointedQuartic> {
        let Some(inverse) = z.inverse() else {
            let s = w * x.inverse()?.pow(2);
            return Some(PointedQuartic { origin: None, moved: quartic.clone(), s });
        };
        // The Taylor coefficients at the origin are those of the quartic in u.
        let (origin, mut moved) = (x * &inverse, quartic.clone());
        for end in (1..5).rev() {
            (1..=end).for_each(|i| moved[i] = &moved[i] + &(&moved[i - 1] * &origin.term(0)));
        }
        moved.reverse();
        Some(PointedQuartic { origin: Some(origin), moved, s: w * inverse.pow(2) })
    }

    pub fn ainvs(&self) -> [RatFun; 5] {
        jacobian(&self.moved)
    }

    /// The image of the other point with the origin's `x`, unless that is the origin.
    pub fn opposite(&self) -> Option<[Function; 2]> {
        let ([a, b, c, d, _], two) = (self.moved.clone().map(Function::from), Function::from(2));
        let inverse = (&self.s * &two).inverse()?;
        let x = (&b * &inverse).pow(2) - c;
        let y = -&((two * a * d + b * &x) * inverse);
        Some([x, y])
    }

    /// The image of a point, unless it is the zero.
    pub fn image(&self, [x, w, z]: &Triple) -> Option<[Function; 2]> {
        let (above, below) = match &self.origin {
            Some(origin) => (z.clone(), x - origin * z),
            None => (x.clone(), z.clone()),
        };
        let Some(inverse) = below.inverse() else {
            return self.opposite().filter(|_| !(w - &self.s * above.pow(2)).is_zero());
        };
        let ([_, b, c, d, _], s) = (self.moved.clone().map(Function::from), &self.s);
        let (u, w, twice) = (above * &inverse, w * inverse.pow(2), s + s);
        let x = &twice * (&w + s * u.pow(2)) + &b * &u;
        let y = twice * (&x + c) * &u + s * (&b * u.pow(2) + d) + b * w;
        Some([x, y])
    }

    /// The point with this image, where none stands for the zero.
    pub fn preimage(&self, image: Option<&[Function; 2]>) -> Triple {
        let (u, w) = image.map_or((None, self.s.clone()), |point| self.solve(point));
        let (above, below) = u.map_or((1.into(), 0.into()), |u| (u, Function::from(1)));
        match &self.origin {
            Some(origin) => [origin * &above + below, w, above],
            None => [above, w, below],
        }
    }

    /// `u` and `w`. At infinity there is no `u`, and `w` is over `u²`.
    fn solve(&self, [x, y]: &[Function; 2]) -> (Option<Function>, Function) {
        let [a, b, c, d, e] = self.moved.clone().map(Function::from);
        let (two, four) = (Function::from(2), Function::from(4));
        let (middle, root) = (&two * &a * d + &b * x, &two * &self.s * y);
        let (first, last) = (&four * &a * (x + c) - b.pow(2), four * &a * e - x.pow(2));
        // The root of the quadratic has two forms, and they are never both 0/0.
        let forms = [(&root - &middle, first), (-&last, root + middle)];
        let form = forms.into_iter().find(|(above, below)| !above.is_zero() || !below.is_zero());
        let Some(u) = form.and_then(|(above, below)| Some(above * below.inverse()?)) else {
            return (None, -&self.s);
        };
        let w = match (&two * &self.s).inverse() {
            Some(inverse) => (x - two * a * u.pow(2) - b * &u) * inverse,
            None => y * b.inverse().unwrap_or(0.into()),
        };
        (Some(u), w)
    }
}
