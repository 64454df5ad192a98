//! Between a Weierstrass equation over Q(t) and the short model of its surface.

use super::invariants::{Change, Invariants};
use super::section::Section;
use crate::arith::ratfun::RatFun;
use crate::family::Family;
use rug::Rational;

/// A Weierstrass equation, and how it maps to a model that is minimal over `Q[t]`.
#[derive(Clone, Debug)]
pub struct Coordinates {
    pub ainvs: [RatFun; 5],
    /// With the same parameter, the minimal model's c4 and c6 are `scale⁴` and `scale⁶` times ours.
    pub scale: RatFun,
    pub weight: usize,
    /// From there to the model that is in use.
    pub change: Change,
}

impl Coordinates {
    /// Those of a family's equation, with its minimal model.
    pub fn of(family: &Family) -> (Coordinates, Invariants) {
        let (invariants, removed) = Invariants::minimal(family.fibration.cinvs().clone());
        let scale = RatFun::new(family.scale.numer(), &(family.scale.denom() * &removed));
        let (ainvs, weight) = (family.ainvs.clone(), invariants.weight);
        (Coordinates { ainvs, scale, weight, change: Change::identity() }, invariants)
    }

    /// `3·b2`.
    fn offset(&self) -> RatFun {
        &(&self.ainvs[0].pow(2) * &3.into()) + &(&self.ainvs[1] * &12.into())
    }

    /// `a1·x + a3`.
    fn line(&self, x: &RatFun) -> RatFun {
        &(&self.ainvs[0] * x) + &self.ainvs[2]
    }

    /// The short model has `36x + 3·b2` and `108·(2y + a1·x + a3)`.
    pub fn to_section(&self, [x, y]: &[RatFun; 2]) -> Section {
        let ordinate = &(y * &2.into()) + &self.line(x);
        let short = Section {
            x: &(&(x * &36.into()) + &self.offset()) * &self.scale.pow(2),
            y: &(&ordinate * &108.into()) * &self.scale.pow(3),
        };
        self.change.of_section(&short, self.weight)
    }

    pub fn to_point(&self, section: &Section) -> [RatFun; 2] {
        let short = self.change.inverse(self.weight).of_section(section, self.weight);
        let inverse = self.scale.inverse().expect("a scale is not zero");
        let over = |f: &RatFun, n: i32| f * &Rational::from((1, n)).into();
        let x = over(&(&(&short.x * &inverse.pow(2)) - &self.offset()), 36);
        let y = over(&(&over(&(&short.y * &inverse.pow(3)), 108) - &self.line(&x)), 2);
        [x, y]
    }
}
