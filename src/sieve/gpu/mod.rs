//! A search on a GPU, through wgpu: the first stage of any kind, and the later ones that have tables.
//!
//! A *batch* is what the device does at once. It gathers the survivors of many blocks or lattices in a
//! list, and takes them through the later stages. Two batches are in flight, so the device works while
//! the host reads results. Nothing of a batch is handed on until all of it has come back and passed
//! its checks, so one that fails can be done again by any back end.

mod audit;
pub mod choice;
mod commands;
mod cosets;
#[cfg_attr(not(feature = "gpu"), path = "no_device.rs")]
mod device;
mod driver;
mod first;
mod later;
mod pace;
mod product;
mod rows;
mod sieve;
mod slab;
#[cfg(all(test, feature = "gpu"))]
mod tests;

pub use commands::Kernel;
pub use device::{Adapter, adapters, choose, show_log};
pub use later::Step;
pub use sieve::{Gpu, Usage};
