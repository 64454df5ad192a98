//! Elliptic curves over Q and their reductions.

mod bsgs;
pub mod cm;
pub mod count;
mod division;
pub mod elliptic;
pub mod finite;
pub mod height;
pub mod isogeny;
mod isomorphism;
pub mod local;
pub mod local_factor;
pub mod minimal;
mod model;
mod periods;
mod point;
pub mod reduction;
mod root_number;
pub mod torsion;

pub use isomorphism::Isomorphism;
pub use model::{Curve, WEIGHTS, least_integral_scale, singular};
pub use point::Point;
