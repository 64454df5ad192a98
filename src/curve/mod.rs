//! Elliptic curves over Q and their reductions.

mod bsgs;
pub mod count;
mod model;

pub use model::Curve;
