//! The processor's threads and the GPUs, at work on one region.
//!
//! The threads take turns: they sieve until a batch of survivors is ready, and then all work on the
//! later stages. Each GPU has a thread of its own, which goes on meanwhile.

use super::Sieve;
use super::collector::Collector;
use super::cpu::CpuSieve;
use super::devices::GpuOptions;
use super::first::FirstStage;
use super::gpu::Adapter;
use super::queue::Queue;
use super::region::Region;
use super::table::ScoreTable;
use crate::error::{Error, Result};
use crate::progress::Progress;
use rayon::prelude::*;
use std::time::Duration;

/// How long a thread with nothing to do waits before it looks again.
const NAP: Duration = Duration::from_millis(1);

/// Each with its name.
pub type Gpus<'a> = Vec<(String, Box<dyn Sieve + 'a>)>;

pub struct Team<'a> {
    pub cpus: Vec<CpuSieve<'a>>,
    pub gpus: Gpus<'a>,
    /// Whether the threads sieve while a GPU does.
    pub shares: bool,
}

fn note_failure(progress: &dyn Progress, name: &str, error: &Error) {
    progress.note(&format!("{name} failed ({error}). Its work goes to the other back ends."));
}

/// The sieves of those adapters that open, for a first stage and the tables of a second, if any.
pub fn open_gpus<'a>(
    adapters: &[Adapter],
    (first, second): (&'a FirstStage, &[ScoreTable]),
    region: &Region,
    options: &GpuOptions,
    progress: &dyn Progress,
) -> Result<Gpus<'a>> {
    let mut opened = Vec::new();
    for adapter in adapters {
        let name = adapter.info().name;
        match adapter.sieve(first, second, region, options) {
            Ok(sieve) => opened.push((name, sieve)),
            Err(Error::Check(mismatch)) => return Err(Error::Machine(mismatch).at(name)),
            Err(error) => note_failure(progress, &name, &error),
        }
    }
    Ok(opened)
}

impl Team<'_> {
    /// Empties the queue. `between` runs whenever the threads pause, and must empty any full collector.
    pub fn drain(
        self,
        queue: &Queue,
        collectors: &[Collector],
        progress: &dyn Progress,
        mut between: impl FnMut(),
    ) -> Result<()> {
        let Team { mut cpus, gpus, shares } = self;
        std::thread::scope(|scope| {
            let feed = |(name, mut sieve): (String, Box<dyn Sieve + '_>)| {
                while !queue.is_empty() {
                    match sieve.drain(queue, collectors) {
                        Ok(()) => std::thread::sleep(NAP),
                        Err(error) => return note_failure(progress, &name, &error),
                    }
                }
            };
            let feeders: Vec<_> =
                gpus.into_iter().map(|gpu| scope.spawn(move || feed(gpu))).collect();
            loop {
                // A GPU can give a block back for as long as it runs.
                let alone = feeders.iter().all(|feeder| feeder.is_finished());
                if queue.is_empty() && alone {
                    return Ok(());
                } else if queue.is_empty() || !(shares || alone) {
                    std::thread::sleep(NAP);
                } else {
                    cpus.par_iter_mut().try_for_each(|sieve| sieve.drain(queue, collectors))?;
                }
                between();
            }
        })
    }
}
