//! Runs the stages of a search on the processor's threads and on GPUs.

use super::estimate::{self, Estimate};
use super::later::Later;
use super::screen::RankScreen;
use super::swept::SweptSearch;
use super::{Backend, Found, Plan, Search};
use crate::arith::primes::primes_in;
use crate::error::{Error, Result};
use crate::family::local::POWER_BOUND;
use crate::progress::{Progress, Silent};
use crate::sieve::Candidate;
use crate::sieve::classes::Classes;
use crate::sieve::collector::Collector;
use crate::sieve::cpu::CpuSieve;
use crate::sieve::first::FirstStage;
use crate::sieve::gpu::{self, Adapter};
use crate::sieve::later::{LaterStage, cost};
use crate::sieve::plan::Stage;
use crate::sieve::queue::Queue;
use crate::sieve::region::{Block, Region};
use crate::sieve::table::{ScoreTable, TableBuilder};
use crate::sieve::tamagawa;
use crate::sieve::team::{Gpus, Team, open_gpus};
use std::rc::Rc;
use std::sync::Arc;

/// With fewer updates than this, `auto` is done before a GPU would have started.
const GPU_WORTHWHILE: f64 = 5e11;
/// A search has about this many units at most.
const UNITS: u64 = 1 << 14;

/// What a search found, and how many candidates each stage but the last passed on.
pub struct Outcome {
    pub found: Vec<Found>,
    pub survivors: Vec<u64>,
    /// How many passed the descents, if the plan has them.
    pub screened: Option<u64>,
}

/// A planned search, which keeps its tables from one batch of units to the next.
pub struct Engine<'a> {
    pub search: Rc<Search<'a>>,
    pub plan: Rc<Plan>,
    estimate: Estimate,
    /// The units are these pieces of the region, runs of these classes, or parts of this sweep.
    pieces: Vec<Block>,
    pub(super) swept: Option<SweptSearch>,
    pub(super) classes: Option<Arc<Classes>>,
    first: Option<Arc<FirstStage>>,
    pub(super) lattice_tables: Option<Arc<crate::sieve::lattice::LatticeTables>>,
    /// None until the first batch.
    adapters: Option<Vec<Adapter>>,
    pub(super) later: Later<'a>,
}

impl Search<'_> {
    /// The best fibres: highest score first, then smaller denominator, then smaller numerator.
    pub fn run(&self) -> Result<Vec<Found>> {
        self.run_with(&Silent)
    }

    /// The same, with reports of progress. If it is cancelled, it is an [`Error::Cancelled`].
    pub fn run_with(&self, progress: &dyn Progress) -> Result<Vec<Found>> {
        // Each step only stops early, so what it returns then is incomplete.
        let unless_cancelled =
            |found| if progress.is_cancelled() { Err(Error::Cancelled) } else { Ok(found) };
        let plan = self.plan()?;
        let mut engine = Engine::new(self, &plan)?;
        let found =
            unless_cancelled(engine.run(&Vec::from_iter(0..engine.units()), progress)?.found)?;
        unless_cancelled(self.best(&plan, found, 1.0, progress)?)
    }

    /// The GPUs that this search would use.
    pub(crate) fn adapters(&self, plan: &Plan) -> Result<Vec<Adapter>> {
        let bound = f64::from(plan.stages[0].primes.end);
        // The processor's lattice sieve skips far more than a GPU can.
        let large = plan.region.pairs() as f64 * bound / bound.ln() > GPU_WORTHWHILE
            && !plan.has_fine_lattices();
        match self.backend {
            // The device must be there, but has no kernel for a sweep.
            Backend::Gpu if plan.sweep.is_some() => {
                gpu::choose(&self.gpu, true).map(|_| Vec::new())
            }
            _ if plan.sweep.is_some() => Ok(Vec::new()),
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
            screen: rest
                .iter()
                .find_map(|stage| Some(RankScreen::new(search.family, stage.screen?.target))),
            screened: 0,
            room: estimate.cache_bytes,
        };
        let classes = first.pruning.map(|pruning| {
            Arc::new(Classes::new(fibration, plan.region.frame, &first.scoring, pruning))
        });
        let swept = plan.sweep.as_ref().map(|own| SweptSearch::new(search, plan, own));
        let pieces = if classes.is_some() || swept.is_some() {
            Vec::new()
        } else {
            plan.region.pieces(UNITS)
        };
        let (search, plan) = (Rc::new(search.clone()), Rc::new(plan.clone()));
        Ok(Engine {
            search,
            plan,
            estimate,
            pieces,
            swept,
            classes,
            first: None,
            lattice_tables: None,
            adapters: None,
            later,
        })
    }

    pub fn units(&self) -> u64 {
        match (&self.swept, &self.classes) {
            (Some(swept), _) => swept.units(),
            (_, Some(classes)) => classes.count.min(UNITS),
            _ => self.pieces.len() as u64,
        }
    }

    /// The unit that visits a coprime pair of the region, in a plan that has no classes.
    pub(super) fn unit_of(&self, (u, v): (i64, i64)) -> Option<u64> {
        match &self.swept {
            Some(swept) => swept.locate((u, v)).map(|(unit, _)| unit),
            None => self.pieces.iter().position(|piece| piece.contains(u, v)).map(|i| i as u64),
        }
    }

    /// The pairs of the region that these units stand for.
    pub fn pairs(&self, units: &[u64]) -> u128 {
        let start =
            |unit: u64| self.plan.region.size() * u128::from(unit) / u128::from(self.units());
        let pairs = |&unit: &u64| {
            self.pieces
                .get(unit as usize)
                .map_or_else(|| start(unit + 1) - start(unit), Block::size)
        };
        units.iter().map(pairs).sum()
    }

    /// The tables of the first stage, in the region's coordinates.
    pub(super) fn first_stage(&mut self, progress: &dyn Progress) -> Arc<FirstStage> {
        let (Stage { primes, scoring, .. }, fibration) =
            (&self.plan.stages[0], &self.search.family.fibration);
        let (frame, bound) = (self.plan.region.frame, primes.end);
        let build = || match self.classes {
            // The lattice sieve adds the classes' scores to its own.
            Some(_) => FirstStage::with_unit(fibration, frame, bound, scoring, 1, progress),
            None => FirstStage::new(fibration, frame, bound, scoring, progress),
        };
        self.first.get_or_insert_with(|| Arc::new(build())).clone()
    }

    /// The tables of the second stage in the region's coordinates, if GPUs should run it: its
    /// scores continue the first's exactly, and its tables pay and fit.
    fn second_stage_tables(&self, region: &Region, unit: i32) -> Vec<ScoreTable> {
        let [first, second, ..] = &self.plan.stages[..] else { return Vec::new() };
        let suits = second.primes.start > 0
            && (!second.scoring.is_tamagawa() || second.primes.start >= POWER_BOUND)
            && (unit == 1 || tamagawa::unit(second.primes.end) == unit)
            && first.pruning.is_none()
            && region.frame.is_unimodular()
            && cost::table_pays(second.primes.end, estimate::survivors(region, first))
            && estimate::table_entries(second.primes.clone()) <= self.estimate.spare_bytes;
        let primes = if suits { primes_in(second.primes.clone()) } else { Vec::new() };
        let builder = TableBuilder::new(&self.search.family.fibration);
        builder.tables_in_frame(&primes, &second.scoring, region.frame, unit, |_| {})
    }

    fn open_gpus<'f>(
        &self,
        first: &'f FirstStage,
        region: &Region,
        progress: &dyn Progress,
    ) -> Result<Gpus<'f>> {
        let adapters = self.adapters.as_deref().unwrap_or_default();
        let second = match adapters.is_empty() {
            true => Vec::new(),
            false => self.second_stage_tables(region, first.unit),
        };
        open_gpus(adapters, (first, &second), region, &self.search.gpu, progress)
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
            if self.swept.is_some()
                && (search.backend == Backend::Gpu || !search.gpu.devices.is_empty())
            {
                progress
                    .note("This plan's pruning runs on the processor; --prune off uses the GPU.");
            }
        }
        let collectors = collectors(search, plan);
        if let Some(swept) = &self.swept {
            let intervals = units.iter().map(|&unit| swept.interval(unit)).collect();
            swept.sweep(intervals, search, (&collectors, &mut self.later), progress)?;
        } else if self.classes.is_some() {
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

        let found = |candidate| Found::new(candidate, plan.scoring().kind);
        let (best, before) = collectors.split_last().expect("there is a stage");
        Ok(Outcome {
            found: best.take().into_iter().map(found).collect(),
            survivors: before.iter().map(Collector::count).collect(),
            screened: self.later.screen.as_ref().map(|_| std::mem::take(&mut self.later.screened)),
        })
    }

    /// Runs the first stage of a plan that has no classes on about a share of its work, from all
    /// parts of it. Returns the true share, and as many of the best as it has of `survivors`.
    pub(super) fn sample(&mut self, share: f64, survivors: f64) -> Result<(f64, Vec<Candidate>)> {
        let (search, plan) = (&*self.search.clone(), &*self.plan.clone());
        // With one collector, no later stage runs.
        let leaders = |share: f64| [Collector::leaders((share * survivors).ceil() as usize)];
        if let Some(swept) = &self.swept {
            let (intervals, share) = swept.sample(share);
            let leaders = leaders(share);
            swept.sweep(intervals, search, (&leaders, &mut self.later), &Silent)?;
            return Ok((share, leaders[0].take()));
        }
        let (region, first) = (plan.region.sample(share), self.first_stage(&Silent));
        let share = region.size() as f64 / plan.region.size() as f64;
        let leaders = leaders(share);
        self.sieve_region(&first, &region, &leaders, &Silent)?;
        Ok((share, leaders[0].take()))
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
        let cpus: Vec<_> = (0..threads).map(|_| CpuSieve::new(first, isa)).collect();
        // The blocks in progress should together bring about one batch of survivors.
        let density = stages[0].keep / stages[0].pruning.map_or(1.0, |pruning| pruning.keep);
        let most_pairs = if stages.len() == 1 {
            f64::MAX
        } else {
            (collectors[0].batch / threads) as f64 / density
        };
        let sharing = search.backend != Backend::Gpu || search.gpu.with_cpu;
        let workers = gpus.len() + if sharing { threads } else { 0 };
        let queue = &Queue::new(region, most_pairs as u64, progress).shared_by(workers.max(1));
        let team = Team { cpus, gpus, shares: sharing };
        team.drain(queue, collectors, progress, || self.later.advance(collectors, None))
    }
}

/// A collector for each stage.
fn collectors<'a>(search: &Search<'a>, plan: &Plan) -> Vec<Collector<'a>> {
    let best = || Collector::best(search.wanted(plan), &search.family.fibration);
    let survivors = |cutoff| Collector::survivors(cutoff).with_batch(plan.batch());
    plan.stages.iter().map(|stage| stage.cutoff.map_or_else(best, survivors)).collect()
}
