//! Equal work for every back end and for the baseline.

use crate::error::{Error, Result, require};
use crate::family::Family;
use crate::kernels::Isa;
use crate::kernels::baseline::load_repeatedly;
use crate::progress::{Progress, Silent};
use crate::searches::fibration::Search;
use crate::sieve::baseline::Baseline;
use crate::sieve::collector::Collector;
use crate::sieve::cpu::CpuSieve;
use crate::sieve::devices::GpuOptions;
use crate::sieve::first::FirstStage;
use crate::sieve::gpu::{Adapter, Gpu};
use crate::sieve::queue::Queue;
use crate::sieve::region::{Mobius, Region};
use crate::sieve::work::Work;
use crate::sieve::{Candidate, Sieve};
use rayon::prelude::*;
use std::time::Instant;

/// The usual first denominator. Rows are consecutive and come in sixes, so that they have the usual
/// share of small factors. This far out, no two of them have the same root.
pub const FIRST_ROW: u32 = 1_000_003;
/// The least work of one pass, in updates.
const UPDATES: u64 = 1 << 31;

/// What can run the first stage.
pub enum Contender {
    /// The loop of Elkies and Klagsbrun.
    Baseline,
    /// Our kernels.
    Cpu(Isa),
    /// Our shaders.
    Gpu(Adapter, GpuOptions),
}

impl Contender {
    /// The baseline, and each back end that this processor has, slowest first.
    pub fn on_processor() -> Vec<Contender> {
        [Contender::Baseline]
            .into_iter()
            .chain(Isa::available().into_iter().map(Contender::Cpu))
            .collect()
    }

    /// The bytes a second that our kernels' instructions can load from the first-level cache, at any
    /// alignment, with all threads at work. It is the best of a few short trials.
    pub fn load_ceiling(&self) -> Option<f64> {
        let Contender::Cpu(isa) = *self else { return None };
        let trial = |bytes: &[u8]| {
            let started = Instant::now();
            load_repeatedly(isa, bytes, 1 << 16) as f64 / started.elapsed().as_secs_f64()
        };
        let best = |_: rayon::BroadcastContext| {
            let bytes = vec![1; (16 << 10) + 64];
            (0..5).map(|_| trial(&bytes)).fold(0.0, f64::max)
        };
        Some(rayon::broadcast(best).into_iter().sum())
    }

    /// As `--backend` has it.
    pub fn name(&self) -> &'static str {
        match self {
            Contender::Baseline => "baseline",
            Contender::Cpu(isa) => isa.name(),
            Contender::Gpu(..) => "gpu",
        }
    }
}

/// The first-stage tables of a family, with the default score and bonus.
pub struct Workload<'a> {
    family: &'a Family,
    stage: FirstStage,
    first_row: i64,
}

/// One contender, ready to sieve the same rows again and again.
pub struct Runner<'a> {
    workload: &'a Workload<'a>,
    region: Region,
    /// One for each thread, unless a GPU does the work.
    sieves: Vec<Box<dyn Sieve + 'a>>,
    gpu: Option<Gpu>,
}

impl<'a> Workload<'a> {
    /// Builds the tables of all primes below `bound`.
    pub fn new(family: &'a Family, bound: u32) -> Result<Workload<'a>> {
        Workload::with_progress(family, bound, &Silent)
    }

    pub(crate) fn with_progress(
        family: &'a Family,
        bound: u32,
        progress: &dyn Progress,
    ) -> Result<Workload<'a>> {
        let stages = Search::new(family, Region::height(1)?)
            .stages(&[bound])
            .split_bonus(&[1.5])
            .plan()?
            .stages;
        let stage = FirstStage::new(
            &family.fibration,
            Mobius::IDENTITY,
            bound,
            &stages[0].scoring,
            progress,
        );
        Ok(Workload { family, stage, first_row: FIRST_ROW.into() })
    }

    /// The same work, with rows from this denominator on.
    pub fn starting_at(self, first_row: u32) -> Workload<'a> {
        Workload { first_row: first_row.into(), ..self }
    }

    /// A runner for rows of `columns` numerators. A GPU ignores `threads`.
    pub fn runner(
        &'a self,
        contender: &Contender,
        columns: u32,
        threads: usize,
    ) -> Result<Runner<'a>> {
        require!((1 << 10..=1 << 26).contains(&columns), "a row length must be from 2^10 to 2^26");
        let (first, columns) = (-i64::from(columns / 2), i64::from(columns));
        let work = 6 * columns as u64 * (self.stage.tables.len() as u64 + 64);
        let rows = 6 * (UPDATES / work).clamp(1, columns as u64 / 6) as i64;
        let region = Region::rectangle(
            first..=first + columns - 1,
            self.first_row..=self.first_row + rows - 1,
        )?;
        let (mut sieves, mut gpu): (Vec<Box<dyn Sieve>>, _) = (Vec::new(), None);
        match contender {
            Contender::Baseline => {
                sieves.resize_with(threads, || Box::new(Baseline::new(&self.stage)))
            }
            Contender::Cpu(isa) => {
                sieves.resize_with(threads, || Box::new(CpuSieve::new(&self.stage, *isa)))
            }
            Contender::Gpu(adapter, options) => {
                let queue = Queue::new(&region, u64::MAX, &Silent);
                gpu.insert(Gpu::open(adapter, options)?)
                    .load_first(Work::Rows(&self.stage, &queue), i32::MIN)?;
            }
        }
        Ok(Runner { workload: self, region, sieves, gpu })
    }
}

impl Runner<'_> {
    /// The updates of one pass over the rows, skipped pairs included.
    pub fn updates(&self) -> u64 {
        self.region.pairs() * self.workload.stage.tables.len() as u64
    }

    /// Sieves the rows this many times without a pause, and returns the best 100 of them all.
    pub fn run(&mut self, passes: usize) -> Result<Vec<Candidate>> {
        let collectors = [Collector::best(100, &self.workload.family.fibration)];
        let queue = Queue::new(&self.region, u64::MAX, &Silent);
        match &mut self.gpu {
            Some(gpu) => {
                gpu.drain(Work::Rows(&self.workload.stage, &queue.repeated(passes)), &collectors)?
            }
            None => {
                // The order comes first, or a row would share its tables with its own copies.
                let queue = queue.by_roots().repeated(passes).shared_by(self.sieves.len());
                self.sieves.par_iter_mut().for_each(|sieve| sieve.drain(&queue, &collectors));
            }
        }
        Ok(collectors[0].take())
    }

    /// Updates a second, over about `seconds`. The best pairs must be those in `expected`, or
    /// become them if it is empty.
    pub(crate) fn measure(&mut self, seconds: f64, expected: &mut Vec<Candidate>) -> Result<f64> {
        let mut passes = 1;
        loop {
            let started = Instant::now();
            let best = self.run(passes)?;
            let taken = started.elapsed().as_secs_f64();
            if expected.is_empty() {
                *expected = best;
            } else if passes == 1 && best != *expected {
                return Err(Error::Check("the results differ from the baseline's".into()));
            }
            if taken >= seconds / 2.0 {
                return Ok(self.updates() as f64 * passes as f64 / taken);
            }
            passes = (passes as f64 * seconds / taken).ceil() as usize;
        }
    }
}
