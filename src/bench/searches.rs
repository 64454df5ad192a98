//! The same part of a whole search on each back end, with all of its stages.
//!
//! Planning, tables and the finals are left out. Their time does not grow with the region.

use crate::error::{Error, Result};
use crate::family::Family;
use crate::progress::Progress;
use crate::searches::fibration::pipeline::{Engine, Outcome, Part};
use crate::searches::fibration::{Backend, Plan, Search};
use crate::sieve::devices::GpuOptions;
use crate::sieve::gpu::Usage;
use crate::sieve::region::{Block, Region};
use crate::sieve::score::ScoreKind;
use crate::thread_time;
use std::sync::Mutex;
use std::time::Instant;

/// A part of a sweep is so many intervals, spread evenly over its line.
const INTERVALS: u64 = 16;
/// The least part of a sieve of rows has six of this length.
const SHORTEST_ROW: u64 = 1 << 16;

/// A search with its default plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Case {
    /// z2-u11-5 --height 2^21
    Rows,
    /// x1008 --height 2^19 --score tamagawa
    Tamagawa,
    /// z6 --num -2^25..2^25 --den 1..2^26
    Classes,
    /// The same with --score tamagawa
    Product,
    /// z7 --height 2^24 --score tamagawa
    Tree,
}

impl Case {
    pub fn family(self) -> Result<Family> {
        Family::load(match self {
            Case::Rows => "z2-u11-5",
            Case::Tamagawa => "x1008",
            Case::Classes | Case::Product => "z6",
            Case::Tree => "z7",
        })
    }

    pub fn search(self, family: &Family) -> Result<Search<'_>> {
        let z6_region = Region::rectangle(-(1 << 25)..=1 << 25, 1..=1 << 26);
        let (region, score) = match self {
            Case::Rows => (Region::height(1 << 21), ScoreKind::Bsd),
            Case::Tamagawa => (Region::height(1 << 19), ScoreKind::Tamagawa),
            Case::Classes => (z6_region, ScoreKind::Bsd),
            Case::Product => (z6_region, ScoreKind::Tamagawa),
            Case::Tree => (Region::height(1 << 24), ScoreKind::Tamagawa),
        };
        Ok(Search::new(family, region?).score(score))
    }
}

/// One run on a part.
pub struct Measure {
    /// The part's share of the whole search.
    pub share: f64,
    pub seconds: f64,
    /// The core seconds of our own threads. A driver's threads are not among them.
    pub host_seconds: f64,
    /// The batches of GPUs, and the bytes that came back.
    pub usage: Usage,
    part: Part,
    outcome: Outcome,
}

/// Keeps the note that a GPU has failed, as the processor would then be timed in its place.
#[derive(Default)]
struct LastNote(Mutex<String>);

impl Progress for LastNote {
    fn note(&self, message: &str) {
        *self.0.lock().expect("no thread has panicked") = message.into();
    }
}

/// A search on one back end, with its tables built.
pub struct Timed<'a> {
    engine: Engine<'a>,
    needs_gpu: bool,
}

impl<'a> Timed<'a> {
    pub fn new(
        search: &Search<'a>,
        plan: &Plan,
        backend: Backend,
        gpu: GpuOptions,
    ) -> Result<Self> {
        let mut search = search.clone().backend(backend);
        search.gpu = gpu;
        let mut engine = Engine::new(&search, plan)?;
        // A small part would count points where the whole search has tables.
        engine.steps_for_gpus()?;
        let mut timed = Timed { engine, needs_gpu: backend == Backend::Gpu };
        // This builds the first stage's, and opens the GPU.
        timed.measure(timed.part(0.0))?;
        Ok(timed)
    }

    /// A part with about this share of the work, or the least that there is, and its true share.
    fn part(&self, share: f64) -> (Part, f64) {
        let region = &self.engine.plan.region;
        if let Some(length) = self.engine.line_length() {
            let step = length / INTERVALS;
            let each = ((share * step as f64) as u64).clamp(1, step / 2);
            let intervals = (0..INTERVALS).map(|index| index * step + step / 2);
            let intervals = intervals.map(|start| start..start + each).collect();
            return (Part::Intervals(intervals), each as f64 / step as f64);
        }
        // Rows differ in cost by their factors 2 and 3.
        let (whole, pairs) = (region.blocks[0], (share * region.size() as f64) as u64);
        let columns = (pairs / 6).clamp(SHORTEST_ROW, whole.columns);
        let rows = 6 * (pairs / columns / 6).clamp(1, whole.rows / 12);
        let u = whole.u + (whole.columns - columns) as i64 / 2;
        let block = Block { u, v: whole.v + whole.rows as i64 / 2, columns, rows };
        let part = Region::joined([block].into_iter(), region.frame);
        (Part::Rows(part), block.size() as f64 / region.size() as f64)
    }

    fn measure(&mut self, (part, share): (Part, f64)) -> Result<Measure> {
        let pool_seconds = || rayon::broadcast(|_| thread_time::seconds()).into_iter().sum::<f64>();
        let notes = LastNote::default();
        let (before, pool_before, started) =
            (self.engine.gpus.usage(), pool_seconds(), Instant::now());
        let (outcome, own) =
            thread_time::measure(|| self.engine.run_part(part.clone(), false, &notes));
        let (outcome, seconds) = (outcome?, started.elapsed().as_secs_f64());
        if self.needs_gpu && self.engine.gpus.count() == 0 {
            return Err(Error::Machine(notes.0.into_inner().expect("no thread has panicked")));
        }
        let after = self.engine.gpus.usage();
        let usage = Usage {
            batches: after.batches - before.batches,
            bytes: after.bytes - before.bytes,
            seconds: after.seconds - before.seconds,
        };
        let host_seconds = own + pool_seconds() - pool_before + usage.seconds;
        Ok(Measure { share, seconds, host_seconds, usage, part, outcome })
    }

    /// A run on a part that takes about this long, or on the least part.
    pub fn measure_for(&mut self, seconds: f64) -> Result<Measure> {
        let mut last = self.measure(self.part(0.0))?;
        while last.seconds < seconds / 2.0 {
            // The time of a tiny part is mostly fixed costs, but it may also be luck.
            let next = self.part(last.share * (seconds / last.seconds).min(16.0));
            if next.1 == last.share {
                break;
            }
            last = self.measure(next)?;
        }
        // The first run of that size has made the buffers grow, which a long search does only once.
        self.measure((last.part, last.share))
    }

    /// A run on the part of another, which must give the same rows and counts.
    pub fn repeat(&mut self, other: &Measure) -> Result<Measure> {
        let own = self.measure((other.part.clone(), other.share))?;
        match own.outcome == other.outcome {
            true => Ok(own),
            false => Err(Error::Check("the results differ from the processor's".into())),
        }
    }
}
