//! The L-function: its leading value, the explicit formula, and Heegner points.

pub mod bsd;
pub mod explicit;
pub mod forms;
pub mod heegner;
pub mod modular;
mod recognise;
pub mod traces;
pub mod values;

use crate::curve::Curve;
use crate::curve::local::{Local, conductor, root_number};
use rug::Integer;

/// Euler's constant.
const EULER: f64 = 0.577_215_664_901_532_9;

/// The L-function of a minimal model.
#[derive(Clone, Debug)]
pub struct LFunction {
    pub curve: Curve,
    pub locals: Vec<Local>,
    pub conductor: Integer,
    pub root_number: i32,
}

impl LFunction {
    /// `primes` must hold the bad ones.
    pub fn new(curve: &Curve, primes: &[Integer]) -> LFunction {
        let bad = primes.iter().filter(|p| curve.discriminant().is_divisible(p));
        let locals: Vec<Local> = bad.map(|p| Local::new(curve, p)).collect();
        LFunction {
            curve: curve.clone(),
            conductor: conductor(&locals),
            root_number: root_number(&locals),
            locals,
        }
    }

    /// The least analytic rank that the root number allows.
    pub fn parity(&self) -> usize {
        usize::from(self.root_number < 0)
    }

    /// The greatest analytic rank that a real bound and the root number allow.
    pub fn rank_below(&self, bound: f64) -> usize {
        // A bound that is not a number says nothing.
        let whole = if bound.is_nan() { usize::MAX } else { bound as usize };
        whole.saturating_sub(self.parity()) / 2 * 2 + self.parity()
    }

    pub fn primes(&self) -> Vec<Integer> {
        self.locals.iter().map(|local| local.p.clone()).collect()
    }
}
