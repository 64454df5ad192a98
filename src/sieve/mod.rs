//! The score sieve: regions, score tables, stage plans, and the back ends of the first stage.

pub mod baseline;
mod candidate;
pub mod classes;
pub mod collector;
mod cosets;
pub mod cpu;
pub mod devices;
pub mod distribution;
pub mod first;
#[cfg_attr(not(feature = "gpu"), path = "no_gpu.rs")]
pub mod gpu;
pub mod later;
pub mod lattice;
pub mod plan;
pub mod planner;
pub mod product;
pub mod queue;
pub mod region;
pub mod score;
pub mod sweep;
pub mod table;
pub mod tamagawa;
pub mod team;
mod traces;
pub mod tree;
mod waiting;

#[cfg(test)]
mod tests;

pub use candidate::Candidate;

use crate::error::Result;
use collector::Collector;
use queue::Queue;

/// A back end for the first stage.
pub trait Sieve: Send {
    /// Takes blocks from `queue` until it gives none or a collector is full. There is a collector
    /// for each stage; that of the last stage that this back end runs gets every candidate that
    /// reaches its cutoff. After an error, every unfinished block is back in the queue.
    fn drain(&mut self, queue: &Queue, collectors: &[Collector]) -> Result<()>;
}
