//! The searches.

pub mod estimate;
mod fibration;

pub use fibration::{Backend, Found, Search};
