//! The searches.

pub mod congruent;
pub mod estimate;
mod fibration;
pub mod filter;
pub mod pipeline;
mod plan;
mod pruned;
pub mod quartic;
pub mod small_conductor;

pub use fibration::{Backend, Found, Search};
pub use plan::Plan;
