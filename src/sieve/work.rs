//! A first stage of either kind, with the queue that all back ends take its tasks from.

use super::Sieve;
use super::collector::Collector;
use super::cpu::CpuSieve;
use super::first::FirstStage;
use super::queue::{LineQueue, Queue};
use super::region::{Block, Mobius};
use super::sweep::Sweep;
use crate::kernels::Isa;
use std::ops::Range;

#[derive(Clone, Copy)]
pub enum Work<'a> {
    Rows(&'a FirstStage, &'a Queue<'a>),
    Sweep(&'a Sweep, &'a LineQueue<'a>),
}

/// What one processor thread does in its turn: it takes tasks until there are none, or a collector is
/// full. It keeps its buffers from one turn to the next.
pub type Worker<'a> = Box<dyn FnMut(&[Collector]) + Send + 'a>;

/// What a back end has taken from a queue. It has only blocks, or only intervals.
#[derive(Default)]
pub struct Tasks {
    pub blocks: Vec<Block>,
    pub intervals: Vec<Range<u64>>,
}

impl Tasks {
    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty() && self.intervals.is_empty()
    }
}

impl<'a> Work<'a> {
    pub fn is_done(self) -> bool {
        match self {
            Work::Rows(_, queue) => queue.is_empty(),
            Work::Sweep(_, queue) => queue.is_empty(),
        }
    }

    /// Leaves the rest undone.
    pub fn abandon(self) {
        match self {
            Work::Rows(_, queue) => queue.clear(),
            Work::Sweep(_, queue) => queue.clear(),
        }
    }

    /// Returns tasks of which nothing was handed on. They are the next to be taken.
    pub fn give_back(self, tasks: Tasks) {
        match self {
            Work::Rows(_, queue) => {
                tasks.blocks.into_iter().rev().for_each(|block| queue.give_back(block))
            }
            Work::Sweep(_, queue) => {
                tasks.intervals.into_iter().rev().for_each(|interval| queue.give_back(interval))
            }
        }
    }

    /// Reports tasks whose candidates have all been handed on.
    pub fn finish(self, tasks: &Tasks) {
        match self {
            Work::Rows(_, queue) => tasks.blocks.iter().for_each(|&block| queue.finish(block)),
            Work::Sweep(_, queue) => tasks.intervals.iter().for_each(|own| queue.finish(own)),
        }
    }

    /// The map from pairs to candidates, if there is no more to it than that.
    pub fn plain_frame(self) -> Option<Mobius> {
        match self {
            Work::Rows(stage, _) => stage.plain_frame(),
            Work::Sweep(sweep, _) => Some(sweep.region().frame),
        }
    }

    pub fn worker(self, isa: Isa) -> Worker<'a> {
        match self {
            Work::Rows(stage, queue) => {
                let mut sieve = CpuSieve::new(stage, isa);
                Box::new(move |collectors| sieve.drain(queue, collectors))
            }
            Work::Sweep(sweep, queue) => Box::new(move |collectors| {
                let has_room = || !collectors.iter().any(Collector::is_full);
                let tasks = std::iter::from_fn(|| has_room().then(|| queue.take()).flatten());
                sweep.run(tasks.inspect(|task| queue.finish(task)), &collectors[0], isa);
            }),
        }
    }
}
