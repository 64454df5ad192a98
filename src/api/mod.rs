//! What the library offers beyond the types that the searches use themselves.

mod curve;
mod family;
mod reading;

pub use curve::TorsionGroup;
pub use reading::{CurveFile, Equation};
