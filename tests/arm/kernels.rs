//! The kernels with their tests, and nothing else.

#[path = "../../kernels/mod.rs"]
pub mod kernels;
