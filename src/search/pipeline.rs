//! Runs the stages of a search on the processor's threads and on GPUs.
//!
//! The processor's threads take turns: they sieve until a batch of survivors is ready, and then
//! all work on the later stages. Each GPU has a thread of its own, which goes on meanwhile.

use super::estimate::{self, Estimate};
use super::{Backend, Found, Plan, Search};
use crate::arith::primes::primes_in;
use crate::error::{Error, Result};
use crate::progress::{Progress, Silent};
use crate::sieve::classes::Classes;
use crate::sieve::collector::{BATCH, Collector};
use crate::sieve::cpu::CpuSieve;
use crate::sieve::first::FirstStage;
use crate::sieve::gpu::{self, Adapter};
use crate::sieve::later::{LaterStage, cost};
use crate::sieve::plan::Stage;
use crate::sieve::queue::Queue;
use crate::sieve::region::{Block, Region};
use crate::sieve::table::{ScoreTable, TableBuilder};
use crate::sieve::{Candidate, Sieve};
use rayon::prelude::*;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

/// With fewer updates than this, `auto` is done before a GPU would have started.
const GPU_WORTHWHILE: f64 = 5e11;
/// How long a thread with nothing to do waits before it looks again.
const NAP: Duration = Duration::from_millis(1);
/// A search has about this many units at most.
const UNITS: u64 = 1 << 14;

/// What a search found, and how many candidates each stage but the last passed on.
pub struct Outcome {
    pub found: Vec<Found>,
    pub survivors: Vec<u64>,
}

/// The stages after the first, and what waits for them.
pub(super) struct Later<'a> {
    stages: Vec<LaterStage<'a>>,
    plan: Vec<Stage>,
    /// The bytes that their tables may still keep.
    room: u64,
}

impl Later<'_> {
    /// Runs each stage whose batch is ready; or at the end, every stage.
    pub fn advance(&mut self, collectors: &[Collector], end: Option<&dyn Progress>) {
        for ((stage, plan), pair) in
            self.stages.iter_mut().zip(&self.plan).zip(collectors.windows(2))
        {
            if end.is_none() && !pair[0].is_full() {
                continue;
            }
            let mut batch = pair[0].take();
            if plan.primes.start == 0 {
                batch.iter_mut().for_each(|candidate| candidate.fixed = 0);
            }
            if let Some(progress) = end {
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

/// A planned search, which keeps its tables from one batch of units to the next.
pub struct Engine<'a> {
    pub search: Rc<Search<'a>>,
    pub plan: Rc<Plan>,
    estimate: Estimate,
    /// The units are these pieces of the region, or runs of these classes.
    pieces: Vec<Block>,
    pub(super) classes: Option<Arc<Classes>>,
    first: Option<Arc<FirstStage>>,
    pub(super) lattice_tables: Option<Arc<crate::sieve::lattice::LatticeTables>>,
    /// None until the first batch.
    adapters: Option<Vec<Adapter>>,
    pub(super) later: Later<'a>,
}

impl Search<'_> {
    /// The GPUs that this search would use.
    pub(crate) fn adapters(&self, plan: &Plan) -> Result<Vec<Adapter>> {
        let bound = f64::from(plan.stages[0].primes.end);
        // The processor's lattice sieve skips far more than a GPU can.
        let large = plan.region.pairs() as f64 * bound / bound.ln() > GPU_WORTHWHILE
            && !plan.has_fine_lattices();
        match self.backend {
            Backend::Gpu => gpu::choose(&self.gpu, true),
            Backend::Auto if large || !self.gpu.devices.is_empty() => gpu::choose(&self.gpu, false),
            _ => Ok(Vec::new()),
        }
    }
}

impl<'a> Engine<'a> {
    pub fn new(search: &Search<'a>, plan: &Plan) -> Result<Engine<'a>> {
        let (estimate, isa, fibration) =
            (estimate::memory(search, plan)?, search.backend.isa()?, &search.family.fibration);
        let (first, rest) = plan.stages.split_first().expect("there is a stage");
        let later = |stage: &Stage| {
            LaterStage::new(fibration, primes_in(stage.primes.clone()), stage.scoring, isa)
        };
        let later = Later {
            stages: rest.iter().map(later).collect(),
            plan: rest.to_vec(),
            room: estimate.cache_bytes,
        };
        let classes = first.pruning.map(|pruning| {
            Arc::new(Classes::new(
                &fibration.substituted(plan.region.frame.0),
                &first.scoring,
                pruning,
            ))
        });
        let pieces = if classes.is_some() { Vec::new() } else { plan.region.pieces(UNITS) };
        let (search, plan) = (Rc::new(search.clone()), Rc::new(plan.clone()));
        Ok(Engine {
            search,
            plan,
            estimate,
            pieces,
            classes,
            first: None,
            lattice_tables: None,
            adapters: None,
            later,
        })
    }

    pub fn units(&self) -> u64 {
        self.classes.as_ref().map_or(self.pieces.len() as u64, |classes| classes.count.min(UNITS))
    }

    /// The pairs of the region that these units stand for.
    pub fn pairs(&self, units: &[u64]) -> u64 {
        let start = |unit: u64| {
            (u128::from(self.plan.region.pairs()) * u128::from(unit) / u128::from(self.units()))
                as u64
        };
        let pairs = |&unit: &u64| {
            self.pieces
                .get(unit as usize)
                .map_or_else(|| start(unit + 1) - start(unit), Block::pairs)
        };
        units.iter().map(pairs).sum()
    }

    /// The tables of the first stage, in the region's coordinates.
    pub(super) fn first_stage(&mut self, progress: &dyn Progress) -> Arc<FirstStage> {
        let (Stage { primes, scoring, .. }, fibration) =
            (&self.plan.stages[0], &self.search.family.fibration);
        let build = || {
            Arc::new(FirstStage::new(
                fibration,
                self.plan.region.frame,
                primes.end,
                scoring,
                progress,
            ))
        };
        self.first.get_or_insert_with(build).clone()
    }

    /// The tables of the second stage in the region's coordinates, if GPUs should run it: its
    /// scores continue the first's exactly, and its tables pay and fit.
    fn second_stage_tables(&self, region: &Region) -> Vec<ScoreTable> {
        let [first, second, ..] = &self.plan.stages[..] else { return Vec::new() };
        let suits = second.primes.start > 0
            && first.pruning.is_none()
            && region.frame.is_unimodular()
            && cost::table_pays(second.primes.end, estimate::survivors(region, first))
            && estimate::table_entries(second.primes.clone()) <= self.estimate.spare_bytes;
        let primes = if suits { primes_in(second.primes.clone()) } else { Vec::new() };
        TableBuilder::new(&self.search.family.fibration.substituted(region.frame.0))
            .tables(&primes, &second.scoring)
    }

    fn open_gpus<'f>(
        &self,
        first: &'f FirstStage,
        region: &Region,
        progress: &dyn Progress,
    ) -> Result<Vec<(String, Box<dyn Sieve + 'f>)>> {
        let (mut opened, mut second) = (Vec::new(), None);
        for adapter in self.adapters.iter().flatten() {
            let (name, second) = (
                adapter.info().name,
                second.get_or_insert_with(|| self.second_stage_tables(region)),
            );
            match adapter.sieve(first, second, region, &self.search.gpu) {
                Ok(sieve) => opened.push((name, sieve)),
                Err(Error::Check(mismatch)) => return Err(Error::Machine(mismatch).at(name)),
                Err(error) => note_failure(progress, &name, &error),
            }
        }
        Ok(opened)
    }

    /// The best fibres of some units, before any are dropped as images of others.
    pub fn run(&mut self, units: &[u64], progress: &dyn Progress) -> Result<Outcome> {
        let (search, plan) = (&*self.search.clone(), &*self.plan.clone());
        if self.adapters.is_none() {
            for info in self.adapters.insert(search.adapters(plan)?).iter().map(Adapter::info) {
                let warning =
                    if info.software { ", a software adapter, which is slow" } else { "" };
                progress.note(&format!("Using {}{warning}.", info.name));
            }
        }
        let best = || Collector::best(search.wanted(plan), &search.family.fibration);
        let collectors: Vec<Collector> = plan
            .stages
            .iter()
            .map(|stage| stage.cutoff.map_or_else(best, Collector::survivors))
            .collect();
        if self.classes.is_some() {
            let on_gpus = self.adapters.as_ref().is_some_and(|adapters| !adapters.is_empty());
            self.sieve_classes(units, on_gpus, &collectors, progress)?;
        } else {
            let region = Region::joined(
                units.iter().map(|&unit| self.pieces[unit as usize]),
                plan.region.frame,
            );
            let first = self.first_stage(progress);
            progress.start("sieve", region.pairs(), "pairs");
            self.sieve_region(&first, &region, &collectors, progress)?;
        }
        if units.len() as u64 == self.units() {
            // No further batch will want the tables.
            (self.later.room, self.first) = (0, None);
        }
        self.later.advance(&collectors, Some(progress));

        let scale = plan.stages[0].scoring.kind.scale();
        let found = |Candidate { a, b, fixed }| Found {
            t: (a, b).into(),
            fixed: fixed.into(),
            score: f64::from(fixed) / scale,
        };
        let (best, before) = collectors.split_last().expect("there is a stage");
        Ok(Outcome {
            found: best.take().into_iter().map(found).collect(),
            survivors: before.iter().map(Collector::count).collect(),
        })
    }

    /// Runs the first stage over a region, and the later ones as their batches fill.
    pub(super) fn sieve_region(
        &mut self,
        first: &FirstStage,
        region: &Region,
        collectors: &[Collector],
        progress: &dyn Progress,
    ) -> Result<()> {
        let (search, stages, threads) =
            (self.search.clone(), self.plan.stages.clone(), rayon::current_num_threads());
        let (gpus, isa) = (self.open_gpus(first, region, progress)?, search.backend.isa()?);
        let mut cpus: Vec<_> = (0..threads).map(|_| CpuSieve::new(first, isa)).collect();
        // The blocks in progress should together bring about one batch of survivors.
        let density = stages[0].keep / stages[0].pruning.map_or(1.0, |pruning| pruning.keep);
        let most_pairs =
            if stages.len() == 1 { f64::MAX } else { (BATCH / threads) as f64 / density };
        let sharing = search.backend != Backend::Gpu || search.gpu.with_cpu;
        let workers = gpus.len() + if sharing { threads } else { 0 };
        let queue = &Queue::new(region, most_pairs as u64, progress).shared_by(workers.max(1));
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
                } else if queue.is_empty() || !(sharing || alone) {
                    std::thread::sleep(NAP);
                } else {
                    cpus.par_iter_mut().try_for_each(|sieve| sieve.drain(queue, collectors))?;
                }
                self.later.advance(collectors, None);
            }
        })
    }
}

fn note_failure(progress: &dyn Progress, name: &str, error: &Error) {
    progress.note(&format!("{name} failed ({error}). Its work goes to the other back ends."));
}
