//! What the library offers beyond the types that the searches use themselves.

mod curve;
mod family;
mod hunt;
mod neighbours;
mod reading;
mod search;

pub use curve::TorsionGroup;
pub use hunt::{Hunt, HuntedCurve};
pub use neighbours::Neighbours;
pub use reading::{CurveFile, Equation};
