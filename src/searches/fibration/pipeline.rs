//! Runs the stages of a search on the processor's threads and on GPUs.

use super::later::Later;
use super::screen::RankScreen;
use super::swept::SweptSearch;
use super::{Backend, Found, Plan, Search, estimate};
use crate::arith::primes::primes_in;
use crate::error::Result;
use crate::progress::{Progress, Silent};
use crate::sieve::Candidate;
use crate::sieve::classes::Classes;
use crate::sieve::collector::Collector;
use crate::sieve::first::FirstStage;
use crate::sieve::gpu::Step;
use crate::sieve::later::LaterStage;
use crate::sieve::plan::Stage;
use crate::sieve::queue::{LineQueue, Queue};
use crate::sieve::region::{Block, Region};
use crate::sieve::sweep::Sweep;
use crate::sieve::team::{self, Gpus};
use crate::sieve::work::Work;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

/// A search has about this many units at most.
const UNITS: u64 = 1 << 14;

/// What a search found, and how many candidates each stage but the last passed on.
#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub found: Vec<Found>,
    pub survivors: Vec<u64>,
    /// How many passed the descents, if the plan has them.
    pub screened: Option<u64>,
}

/// Some of the work of a first stage.
#[derive(Clone)]
pub enum Part {
    Rows(Region),
    /// Of the line of a sweep, or of the numbers of the classes.
    Intervals(Vec<Range<u64>>),
}

/// A planned search, which keeps its tables and its GPUs from one batch of units to the next.
pub struct Engine<'a> {
    pub search: Rc<Search<'a>>,
    pub plan: Rc<Plan>,
    /// The units are these pieces of the region, runs of these classes, or parts of this sweep.
    pieces: Vec<Block>,
    pub(super) swept: Option<SweptSearch>,
    pub(super) classes: Option<Arc<Classes>>,
    first: Option<Arc<FirstStage>>,
    /// The sweep of the classes, once it has its tables.
    pub(super) lattices: Option<Rc<Sweep>>,
    /// There are none before the first batch.
    pub gpus: Gpus,
    has_begun: bool,
    /// Whether they have the tables of the first stage.
    pub(super) is_loaded: bool,
    pub(super) later: Later<'a>,
    /// The memory for the tables of later stages on GPUs.
    spare_bytes: u64,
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
            pieces,
            swept,
            classes,
            first: None,
            lattices: None,
            gpus: Gpus::default(),
            has_begun: false,
            is_loaded: false,
            later,
            spare_bytes: estimate.spare_bytes,
        })
    }

    pub fn units(&self) -> u64 {
        match (&self.swept, &self.classes) {
            (Some(swept), _) => swept.units(),
            (_, Some(classes)) => classes.count.min(UNITS),
            _ => self.pieces.len() as u64,
        }
    }

    /// The length of the line of a sweep, or the number of classes, if the plan has either.
    pub fn line_length(&self) -> Option<u64> {
        let classes = self.classes.as_ref().map(|classes| classes.count);
        self.swept.as_ref().map(|swept| swept.sweep.work()).or(classes)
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

    /// The steps that a GPU takes after its first kernels. The stages keep their tables.
    pub fn steps_for_gpus(&mut self) -> Result<Vec<Step>> {
        let (search, plan, mut steps) = (&self.search, &self.plan, Vec::new());
        let Stage { primes, scoring, pruning, .. } = &plan.stages[0];
        if let Some(pruning) = pruning.filter(|_| plan.has_fine_lattices()) {
            let (primes, isa) = (primes_in(pruning.bound..primes.end), search.backend.isa()?);
            let tables =
                LaterStage::new(&search.family.fibration, primes, *scoring, isa).all_tables();
            steps.push(Step { tables, restarts: false, stage: 0 });
        }
        let later = self.later.stages.iter_mut().zip(&self.later.plan);
        for (stage, (own, Stage { primes, .. })) in
            (1..=plan.later_stages_on_gpus(self.spare_bytes)).zip(later)
        {
            self.later.room =
                self.later.room.saturating_sub(estimate::table_entries(primes.clone()));
            steps.push(Step { tables: own.all_tables(), restarts: primes.start == 0, stage });
        }
        Ok(steps)
    }

    /// Opens the GPUs, and gives them the later stages.
    fn begin(&mut self, progress: &dyn Progress) -> Result<()> {
        let (search, adapters) = (&self.search, self.search.adapters(&self.plan)?);
        self.gpus = Gpus::new(adapters, &search.gpu, search.backend == Backend::Gpu, progress);
        if self.gpus.count() > 0 {
            let steps = self.steps_for_gpus()?;
            self.gpus.load_later(&steps, progress)?;
        }
        self.has_begun = true;
        Ok(())
    }

    /// The work of some units.
    fn part(&self, units: &[u64]) -> Part {
        let units = units.iter().copied();
        match (&self.swept, &self.classes) {
            (Some(swept), _) => Part::Intervals(units.map(|unit| swept.interval(unit)).collect()),
            (_, Some(classes)) => {
                let start = |unit: u64| classes.count * unit / self.units();
                Part::Intervals(units.map(|unit| start(unit)..start(unit + 1)).collect())
            }
            _ => {
                let pieces = units.map(|unit| self.pieces[unit as usize]);
                Part::Rows(Region::joined(pieces, self.plan.region.frame))
            }
        }
    }

    /// The best fibres of some units, before any are dropped as images of others.
    pub fn run(&mut self, units: &[u64], progress: &dyn Progress) -> Result<Outcome> {
        self.run_part(self.part(units), units.len() as u64 == self.units(), progress)
    }

    /// The same for any part of the work. After the last, no tables are wanted.
    pub fn run_part(
        &mut self,
        part: Part,
        is_last: bool,
        progress: &dyn Progress,
    ) -> Result<Outcome> {
        if !self.has_begun {
            self.begin(progress)?;
        }
        let (search, plan) = (&*self.search.clone(), &*self.plan.clone());
        let collectors = collectors(search, plan);
        self.sieve_part(part, &collectors, progress)?;
        if is_last {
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

    /// Runs the first stage on a part, and the later ones as their batches fill.
    fn sieve_part(
        &mut self,
        part: Part,
        collectors: &[Collector],
        progress: &dyn Progress,
    ) -> Result<()> {
        match (part, self.swept.as_ref().map(|swept| swept.sweep.clone())) {
            (Part::Rows(region), _) => {
                let first = self.first_stage(progress);
                progress.start("sieve", region.pairs(), "pairs");
                self.sieve_region(&first, &region, collectors, progress)
            }
            (Part::Intervals(intervals), Some(sweep)) => {
                progress.start("sweep", intervals.iter().map(|own| own.end - own.start).sum(), "");
                self.sweep(&sweep, &intervals, collectors, progress)
            }
            (Part::Intervals(numbers), None) => self.sieve_classes(numbers, collectors, progress),
        }
    }

    /// Runs the first stage of a plan that has no classes on about a share of its work, from all
    /// parts of it. Returns the true share, and as many of the best as it has of `survivors`.
    pub(super) fn sample(&mut self, share: f64, survivors: f64) -> Result<(f64, Vec<Candidate>)> {
        let (part, share) = match &self.swept {
            Some(swept) => {
                let (intervals, share) = swept.sample(share);
                (Part::Intervals(intervals), share)
            }
            None => {
                let region = self.plan.region.sample(share);
                let share = region.size() as f64 / self.plan.region.size() as f64;
                (Part::Rows(region), share)
            }
        };
        // With one collector, no later stage runs.
        let leaders = [Collector::leaders((share * survivors).ceil() as usize)];
        self.sieve_part(part, &leaders, &Silent)?;
        Ok((share, leaders[0].take()))
    }

    pub(super) fn sieve_region(
        &mut self,
        first: &FirstStage,
        region: &Region,
        collectors: &[Collector],
        progress: &dyn Progress,
    ) -> Result<()> {
        let (stages, threads) = (&self.plan.stages, rayon::current_num_threads());
        // The blocks in progress should together bring about one batch of survivors.
        let density = stages[0].keep / stages[0].pruning.map_or(1.0, |pruning| pruning.keep);
        let most_pairs = if stages.len() == 1 {
            f64::MAX
        } else {
            (collectors[0].batch / threads) as f64 / density
        };
        let queue = self.gpus.arrange(Queue::new(region, most_pairs as u64, progress));
        self.drain(Work::Rows(first, &queue), collectors, progress)
    }

    pub(super) fn sweep(
        &mut self,
        sweep: &Sweep,
        intervals: &[Range<u64>],
        collectors: &[Collector],
        progress: &dyn Progress,
    ) -> Result<()> {
        let queue = LineQueue::new(intervals, sweep.task_work(), progress);
        self.drain(Work::Sweep(sweep, &queue), collectors, progress)
    }

    fn drain(
        &mut self,
        work: Work,
        collectors: &[Collector],
        progress: &dyn Progress,
    ) -> Result<()> {
        if !std::mem::replace(&mut self.is_loaded, true) {
            self.gpus.load_first(work, collectors[0].cutoff(), progress)?;
        }
        let isa = self.search.backend.isa()?;
        team::drain((work, isa), &mut self.gpus, collectors, progress, &mut self.later)
    }
}

/// A collector for each stage.
fn collectors<'a>(search: &Search<'a>, plan: &Plan) -> Vec<Collector<'a>> {
    let best = || Collector::best(search.wanted(plan), &search.family.fibration);
    let survivors = |cutoff| Collector::survivors(cutoff).with_batch(plan.batch());
    plan.stages.iter().map(|stage| stage.cutoff.map_or_else(best, survivors)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Family;

    #[test]
    fn survivors_that_go_on_in_small_lots_give_the_same_rows_and_counts() {
        let family = Family::load("z4-e1").unwrap();
        // The third stage starts again, with another bonus.
        let search = Search::new(&family, Region::height(400).unwrap())
            .stages(&[60, 200, 400, 30_000])
            .keep(&[0.3, 0.1, 0.002])
            .split_bonus(&[1.5, 1.5, 1.0, 1.0]);
        let plan = search.plan().unwrap();
        assert_eq!(plan.stages[2].primes.start, 0);
        for threads in [1, 5] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let run = |batch: usize| {
                let mut engine = Engine::new(&search, &plan).unwrap();
                engine.later.room = u64::MAX;
                let own = collectors(&search, &plan).into_iter().map(|own| own.with_batch(batch));
                let own = Vec::from_iter(own);
                engine.sieve_part(Part::Rows(plan.region.clone()), &own, &Silent).unwrap();
                let stages = engine.later.stages.iter();
                let kept = Vec::from_iter(stages.map(|stage| stage.kept_tables().is_some()));
                engine.later.advance(&own, Some(&Silent));
                ((own[3].take(), Vec::from_iter(own.iter().map(Collector::count))), kept)
            };
            let (at_once, in_lots) = pool.install(|| (run(usize::MAX), run(100)));
            assert_eq!(in_lots.0, at_once.0);
            // So single threads ran the first two later stages, and all threads the last.
            assert_eq!((at_once.1, in_lots.1), (vec![false; 3], vec![true, true, false]));
        }
    }
}
