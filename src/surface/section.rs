//! Sections of a surface in short Weierstrass form.

use crate::arith::ratfun::RatFun;

/// A point of `y² = x³ + A·x + B` over Q(t), other than zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Section {
    pub x: RatFun,
    pub y: RatFun,
}

impl Section {
    pub fn negated(&self) -> Section {
        Section { x: self.x.clone(), y: -&self.y }
    }
}
