//! The score sieve: regions, score tables, stage plans, and the back ends of the first stage.

pub mod baseline;
pub mod classes;
pub mod collector;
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
pub mod queue;
pub mod region;
pub mod score;
pub mod table;
mod traces;

#[cfg(test)]
mod tests;

use crate::error::Result;
use collector::Collector;
use queue::Queue;
use std::cmp::Reverse;

/// A parameter `a/b` in lowest terms, with its fixed-point score so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Candidate {
    pub a: i64,
    pub b: i64,
    pub fixed: i32,
}

/// Best first: by score, then by smaller `b`, then by smaller `a`.
impl Ord for Candidate {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        (Reverse(self.fixed), self.b, self.a).cmp(&(Reverse(other.fixed), other.b, other.a))
    }
}

impl PartialOrd for Candidate {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

/// A back end for the first stage.
pub trait Sieve: Send {
    /// Takes blocks from `queue` until it gives none or a collector is full. There is a collector
    /// for each stage; that of the last stage that this back end runs gets every candidate that
    /// reaches its cutoff. After an error, every unfinished block is back in the queue.
    fn drain(&mut self, queue: &Queue, collectors: &[Collector]) -> Result<()>;
}
