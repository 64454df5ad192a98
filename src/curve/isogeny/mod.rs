//! Isogenies of prime degree, and the classes of curves that they join.

mod class;
mod kernels;
mod map;

pub use class::Member;
pub use map::Isogeny;
