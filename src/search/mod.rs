//! The searches.

pub mod estimate;
mod fibration;
pub mod filter;
mod pipeline;

pub use fibration::{Backend, Found, Search};
