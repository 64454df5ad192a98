//! Runs the stages of a search on the processor's threads and on GPUs.
//!
//! The processor's threads take turns: they sieve until a batch of survivors is ready, and then
//! all work on the later stages. Each GPU has a thread of its own, which goes on meanwhile.

use super::estimate::{self, Estimate};
use super::{Backend, Found, Search};
use crate::arith::primes::primes_in;
use crate::error::{Error, Result};
use crate::progress::{Progress, Silent};
use crate::sieve::collector::{BATCH, Collector};
use crate::sieve::cpu::CpuSieve;
use crate::sieve::first::FirstStage;
use crate::sieve::gpu::{self, Adapter};
use crate::sieve::later::{LaterStage, cost};
use crate::sieve::plan::Stage;
use crate::sieve::queue::Queue;
use crate::sieve::table::{ScoreTable, TableBuilder};
use crate::sieve::{Candidate, Sieve};
use rayon::prelude::*;
use std::time::Duration;

/// With fewer updates than this, `auto` is done before a GPU would have started.
const GPU_WORTHWHILE: f64 = 5e11;
/// How long a thread with nothing to do waits before it looks again.
const NAP: Duration = Duration::from_millis(1);

/// What a search found, and how many candidates each stage but the last passed on.
pub struct Outcome {
    pub found: Vec<Found>,
    pub survivors: Vec<u64>,
}

/// The stages after the first, and what waits for them.
struct Later<'a> {
    stages: Vec<LaterStage<'a>>,
    plan: &'a [Stage],
    /// The bytes that their tables may still keep.
    room: u64,
}

impl Later<'_> {
    /// Runs each stage whose batch is ready; or at the end, every stage.
    fn advance(&mut self, collectors: &[Collector], end: Option<&dyn Progress>) {
        for ((stage, plan), pair) in
            self.stages.iter_mut().zip(self.plan).zip(collectors.windows(2))
        {
            if end.is_none() && !pair[0].is_full() {
                continue;
            }
            let mut batch = pair[0].take();
            if plan.primes.start == 0 {
                batch.iter_mut().for_each(|candidate| candidate.fixed = 0);
            }
            if let Some(progress) = end {
                // No further batch will want the tables.
                self.room = 0;
                progress.start(
                    &format!("primes below {}", plan.primes.end),
                    stage.terms(batch.len()),
                    "terms",
                );
            }
            stage.add_terms(&mut batch, &mut self.room, end.unwrap_or(&Silent));
            pair[1].add(&batch);
        }
    }
}

impl Search<'_> {
    /// The GPUs that this search would use.
    pub(crate) fn adapters(&self, stages: &[Stage]) -> Result<Vec<Adapter>> {
        let primes = f64::from(stages[0].primes.end) / f64::from(stages[0].primes.end).ln();
        let large = self.region.pairs() as f64 * primes > GPU_WORTHWHILE;
        match self.backend {
            Backend::Gpu => gpu::choose(&self.gpu, true),
            Backend::Auto if large || !self.gpu.devices.is_empty() => gpu::choose(&self.gpu, false),
            _ => Ok(Vec::new()),
        }
    }

    /// The tables of the second stage in the region's coordinates, if GPUs should run it: its
    /// scores continue the first's exactly, and its tables pay and fit.
    fn second_stage_tables(&self, stages: &[Stage], room: u64) -> Vec<ScoreTable> {
        let [first, second, ..] = stages else { return Vec::new() };
        let suits = second.primes.start > 0
            && self.region.frame.is_unimodular()
            && cost::table_pays(second.primes.end, estimate::survivors(self, first))
            && estimate::table_entries(second.primes.clone()) <= room;
        let primes = if suits { primes_in(second.primes.clone()) } else { Vec::new() };
        TableBuilder::new(&self.family.fibration.substituted(self.region.frame.0))
            .tables(&primes, &second.scoring)
    }

    fn open_gpus<'a>(
        &self,
        adapters: &[Adapter],
        first: &'a FirstStage,
        second: &[ScoreTable],
        progress: &dyn Progress,
    ) -> Result<Vec<(String, Box<dyn Sieve + 'a>)>> {
        let mut opened = Vec::new();
        for adapter in adapters {
            let info = adapter.info();
            let warning = if info.software { ", a software adapter, which is slow" } else { "" };
            progress.note(&format!("Using {}{warning}.", info.name));
            match adapter.sieve(first, second, &self.region, &self.gpu) {
                Ok(sieve) => opened.push((info.name, sieve)),
                Err(Error::Check(mismatch)) => return Err(Error::Machine(mismatch).at(info.name)),
                Err(error) => note_failure(progress, &info.name, &error),
            }
        }
        Ok(opened)
    }

    pub(crate) fn follow(
        &self,
        stages: &[Stage],
        estimate: &Estimate,
        progress: &dyn Progress,
    ) -> Result<Outcome> {
        let (isa, fibration) = (self.backend.isa()?, &self.family.fibration);
        let adapters = self.adapters(stages)?;
        let Stage { primes, scoring, keep, .. } = &stages[0];
        let first = FirstStage::new(fibration, self.region.frame, primes.end, scoring, progress);
        let gpus = match adapters[..] {
            [] => Vec::new(),
            _ => self.open_gpus(
                &adapters,
                &first,
                &self.second_stage_tables(stages, estimate.spare_bytes),
                progress,
            )?,
        };
        let threads = rayon::current_num_threads();
        let mut cpus: Vec<_> = (0..threads).map(|_| CpuSieve::new(&first, isa)).collect();
        let collector = |stage: &Stage| {
            stage.cutoff.map_or_else(|| Collector::best(self.top, fibration), Collector::survivors)
        };
        let collectors: Vec<Collector> = stages.iter().map(collector).collect();
        let later = |stage: &Stage| {
            LaterStage::new(fibration, primes_in(stage.primes.clone()), stage.scoring, isa)
        };
        let mut later = Later {
            stages: stages[1..].iter().map(later).collect(),
            plan: &stages[1..],
            room: estimate.cache_bytes,
        };

        // The blocks in progress should together bring about one batch of survivors.
        let most_pairs = if stages.len() == 1 { f64::MAX } else { (BATCH / threads) as f64 / keep };
        let sharing = self.backend != Backend::Gpu || self.gpu.with_cpu;
        let workers = gpus.len() + if sharing { threads } else { 0 };
        let queue = Queue::new(&self.region, most_pairs as u64, progress).shared_by(workers.max(1));
        progress.start("sieve", self.region.pairs(), "pairs");
        std::thread::scope(|scope| {
            let (queue, collectors) = (&queue, &collectors[..]);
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
                } else if queue.is_empty() || !(sharing || alone) {
                    std::thread::sleep(NAP);
                } else {
                    cpus.par_iter_mut().try_for_each(|sieve| sieve.drain(queue, collectors))?;
                }
                later.advance(collectors, None);
            }
        })?;
        drop(cpus);
        later.advance(&collectors, Some(progress));

        let found = |Candidate { a, b, fixed }| Found {
            t: (a, b).into(),
            fixed: fixed.into(),
            score: f64::from(fixed) / self.choices.kind.scale(),
        };
        let (best, before) = collectors.split_last().expect("there is a stage");
        Ok(Outcome {
            found: best.take().into_iter().map(found).collect(),
            survivors: before.iter().map(Collector::count).collect(),
        })
    }
}

fn note_failure(progress: &dyn Progress, name: &str, error: &Error) {
    progress.note(&format!("{name} failed ({error}). Its work goes to the other back ends."));
}
