//! The processor's threads and the GPUs, at work on one first stage.
//!
//! The threads sieve until a batch of survivors is ready. If its stage has all its tables, the thread that
//! notices passes some on, and the others sieve on. Otherwise they all pause, and work on that stage
//! together. Each GPU has a thread of its own, which goes on meanwhile.

use super::collector::Collector;
use super::devices::GpuOptions;
use super::gpu::choice::environment;
use super::gpu::{Adapter, Gpu, Step, Usage};
use super::queue::Queue;
use super::work::Work;
use crate::error::{Error, Result};
use crate::kernels::Isa;
use crate::progress::Progress;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread::{self, Thread};
use std::time::Duration;

/// A thread with nothing to do is woken when that changes. It also looks again after so long, as the
/// threads empty a collector well before they are done with its batch.
const NAP: Duration = Duration::from_millis(20);

/// What takes survivors out of full collectors.
pub trait Onward: Sync {
    /// Makes room in every full collector, while the threads pause.
    fn on_all_threads(&mut self, collectors: &[Collector]);

    /// Passes on some survivors of a full collector, if there is one. It is false if that needs all threads.
    fn on_this_thread(&self, collectors: &[Collector]) -> bool;
}

/// The GPUs of a run. Each is opened once, when it is first needed, and dropped if it fails.
#[derive(Default)]
pub struct Gpus {
    unopened: Vec<Adapter>,
    open: Vec<Gpu>,
    options: GpuOptions,
    /// Whether `--backend gpu` asked for them.
    is_required: bool,
}

fn note_failure(progress: &dyn Progress, name: &str, error: &Error) {
    progress.note(&format!("{name} failed ({error}). Its work goes to the other back ends."));
}

/// A wrong result of a GPU, as the end of the run.
fn fatal(name: &str, error: &Error) -> Error {
    Error::Machine(error.to_string()).at(name)
}

impl Gpus {
    /// Says which adapters these are.
    pub fn new(
        adapters: Vec<Adapter>,
        options: &GpuOptions,
        is_required: bool,
        progress: &dyn Progress,
    ) -> Gpus {
        for info in adapters.iter().map(Adapter::info) {
            let warning =
                if info.is_software() { ", a software adapter, which is slow" } else { "" };
            progress.note(&format!("Using {}{warning}.", info.name));
        }
        if adapters.is_empty() && environment().grants_gpus() {
            progress.note(
                "Slurm gave this task a GPU, but it runs on its cores: see `ranksieve devices`.",
            );
        }
        Gpus { unopened: adapters, open: Vec::new(), options: options.clone(), is_required }
    }

    pub fn count(&self) -> usize {
        self.unopened.len() + self.open.len()
    }

    /// Whether the processor's threads sieve while a GPU does.
    fn share_work(&self) -> bool {
        !self.is_required || self.options.with_cpu
    }

    /// Suits a new queue to these GPUs and the processor's threads.
    pub fn arrange<'a>(&self, queue: Queue<'a>) -> Queue<'a> {
        let threads = rayon::current_num_threads();
        match self.count() {
            0 => queue.shared_by(threads).by_roots(),
            count => queue.shared_by(count + if self.share_work() { threads } else { 0 }),
        }
    }

    pub fn usage(&self) -> Usage {
        self.open.iter().map(Gpu::usage).fold(Usage::default(), |sum, own| Usage {
            batches: sum.batches + own.batches,
            bytes: sum.bytes + own.bytes,
            seconds: sum.seconds + own.seconds,
        })
    }

    /// Loads something on each. One that fails its trial has done nothing yet, so it ends the run only
    /// if the user asked for it.
    fn load(
        &mut self,
        progress: &dyn Progress,
        load: impl Fn(&mut Gpu) -> Result<()>,
    ) -> Result<()> {
        for adapter in self.unopened.drain(..) {
            match Gpu::open(&adapter, &self.options) {
                Ok(gpu) => self.open.push(gpu),
                Err(error) => note_failure(progress, &adapter.info().name, &error),
            }
        }
        let is_asked_for = self.is_required || !self.options.devices.is_empty();
        for mut gpu in std::mem::take(&mut self.open) {
            match load(&mut gpu) {
                Ok(()) => self.open.push(gpu),
                Err(error @ Error::Check(_)) if is_asked_for => {
                    return Err(fatal(&gpu.name, &error));
                }
                Err(error) => note_failure(progress, &gpu.name, &error),
            }
        }
        Ok(())
    }

    pub fn load_later(&mut self, steps: &[Step], progress: &dyn Progress) -> Result<()> {
        self.load(progress, |gpu| gpu.load_later(steps))
    }

    /// This must come before any work with other tables than the last.
    pub fn load_first(&mut self, work: Work, cutoff: i32, progress: &dyn Progress) -> Result<()> {
        self.load(progress, |gpu| gpu.load_first(work, cutoff))
    }
}

/// Counts a GPU's thread out when it ends, however it does, and wakes the leading thread.
struct Leaving<'a>(&'a AtomicUsize, &'a Thread);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, SeqCst);
        self.1.unpark();
    }
}

/// Does all the work. Some survivors are left in the collectors.
pub fn drain(
    (work, isa): (Work, Isa),
    gpus: &mut Gpus,
    collectors: &[Collector],
    progress: &dyn Progress,
    onward: &mut impl Onward,
) -> Result<()> {
    let (shares, leader, feeding) =
        (gpus.share_work(), &thread::current(), &AtomicUsize::new(gpus.open.len()));
    // It gives the GPU back, unless that has failed.
    let feed = |mut gpu: Gpu| {
        let _leaving = Leaving(feeding, leader);
        loop {
            match gpu.drain(work, collectors) {
                Ok(()) if work.is_done() => return Ok(Some(gpu)),
                Ok(()) => leader.unpark(),
                // The batches before it had only samples checked, so none of this work can be trusted.
                Err(error @ Error::Check(_)) => {
                    work.abandon();
                    return Err(fatal(&gpu.name, &error));
                }
                Err(error) => {
                    note_failure(progress, &gpu.name, &error);
                    return Ok(None);
                }
            }
            thread::park_timeout(NAP);
        }
    };
    let mut workers = Vec::from_iter((0..rayon::current_num_threads()).map(|_| work.worker(isa)));
    let left: Result<Vec<Option<Gpu>>> = thread::scope(|scope| {
        let feeders = Vec::from_iter(gpus.open.drain(..).map(|gpu| scope.spawn(move || feed(gpu))));
        loop {
            // A GPU can give a task back for as long as it runs.
            let is_alone = feeding.load(SeqCst) == 0;
            if work.is_done() && is_alone {
                break;
            } else if work.is_done() || !(shares || is_alone) {
                thread::park();
            } else {
                workers.par_iter_mut().with_max_len(1).for_each(|worker| {
                    worker(collectors);
                    // A GPU stops at a full collector, and is woken only after a pause.
                    while is_alone && !work.is_done() && onward.on_this_thread(collectors) {
                        worker(collectors);
                    }
                });
            }
            onward.on_all_threads(collectors);
            feeders.iter().for_each(|feeder| feeder.thread().unpark());
        }
        feeders.into_iter().map(|feeder| feeder.join().expect("no thread has panicked")).collect()
    });
    gpus.open.extend(left?.into_iter().flatten());
    Ok(())
}
