//! The searches.

pub mod estimate;
mod fibration;
mod pipeline;

pub use fibration::{Backend, Found, Search};
