//! The search of a fibration: sieve a region, pass the survivors through the later stages, and
//! keep the best.

pub mod budget;
pub mod calibrate;
pub mod campaign;
mod effort;
pub mod estimate;
pub mod filter;
mod found;
pub mod job;
mod later;
pub mod pipeline;
mod placement;
mod plan;
mod planning;
mod pruned;
mod request;
mod screen;
mod swept;
pub mod trace;
mod trial;

pub use found::Found;
pub use plan::Plan;
pub use request::{Backend, Search, TOP};
