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
// Without wgpu there is never a device, so nothing reads what would be sent to one.
#[cfg_attr(not(feature = "gpu"), allow(dead_code))]
pub mod gpu;
pub mod later;
pub mod lattice;
pub mod plan;
pub mod planner;
pub mod product;
pub mod queue;
pub mod region;
pub mod score;
mod strips;
pub mod sweep;
pub mod table;
pub mod tamagawa;
pub mod team;
pub mod traces;
pub mod tree;
mod waiting;
pub mod work;

#[cfg(test)]
mod tests;

pub use candidate::Candidate;

use collector::Collector;
use queue::Queue;

/// A sieve of rows on one processor core.
pub trait Sieve: Send {
    /// Takes blocks from `queue` until it gives none or a collector is full. There is a collector
    /// for each stage, and the first gets every candidate that reaches its cutoff.
    fn drain(&mut self, queue: &Queue, collectors: &[Collector]);
}
