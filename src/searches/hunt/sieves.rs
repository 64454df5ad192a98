//! The first scores of all pairs in some blocks: by the sieve, or one by one where they are few.

use super::shells::Chart;
use crate::error::{Result, require};
use crate::kernels::Isa;
use crate::progress::Progress;
use crate::searches::fibration::Backend;
use crate::sieve::Candidate;
use crate::sieve::collector::{Collector, SMALL_BATCH};
use crate::sieve::devices::GpuOptions;
use crate::sieve::first::FirstStage;
use crate::sieve::gpu;
use crate::sieve::later::{self, add_tables, add_to_chunk};
use crate::sieve::queue::Queue;
use crate::sieve::region::{Block, Region};
use crate::sieve::table::ScoreTable;
use crate::sieve::team::{self, Gpus, Onward};
use crate::sieve::work::Work;
use rayon::prelude::*;
use std::sync::Mutex;

/// With `--backend auto`, a GPU takes the charts that have this many pairs in a piece.
const LEAST_FOR_GPU: u64 = 1 << 26;

/// A row costs the sieve as much as the sum of its primes, however short it is. So for rows shorter
/// than the first number, it takes only the primes below the second, and passes on the share of
/// the pairs that is the third.
const SHORT_ROWS: [(u64, u32, f64); 2] = [(8000, 384, 0.03), (40_000, 640, 0.008)];
/// The pairs from which that cutoff is estimated.
const SAMPLE: u64 = 20_000;
/// With fewer of them above the cutoff, the pairs are too few to need one.
const LEAST_ABOVE_CUTOFF: usize = 20;
/// A back end takes no more pairs at once, which bounds the survivors that wait.
const MOST_AT_ONCE: u64 = 1 << 26;
/// Pairs are scored one by one in chunks of this size.
const CHUNK: usize = 1 << 13;

/// Some blocks of a chart.
pub type Part<'a> = (&'a Chart, Vec<Block>);

/// The number of pairs in some blocks, and the number of rows.
pub fn pairs_and_rows<'a>(blocks: impl IntoIterator<Item = &'a Block>) -> (u64, u64) {
    blocks
        .into_iter()
        .fold((0, 0), |(pairs, rows), block| (pairs + block.pairs(), rows + block.rows))
}

/// Every `step`-th pair of the blocks that its chart owns, with this score.
fn fibres<'a>(
    parts: &'a [Part],
    step: u64,
    fixed: i32,
) -> impl Iterator<Item = Candidate> + Send + 'a {
    parts.iter().flat_map(move |(chart, blocks)| {
        let pairs = blocks.iter().flat_map(move |block| {
            let pair = |index: u64| {
                (block.u + (index % block.columns) as i64, block.v + (index / block.columns) as i64)
            };
            (step / 2..block.pairs()).step_by(step as usize).map(pair)
        });
        let owns = chart.owner();
        let owned = pairs.map(|(u, v)| chart.frame.apply(u, v)).filter(move |&(a, b)| owns(a, b));
        owned.map(move |(a, b)| Candidate { a: if b < 0 { -a } else { a }, b: b.abs(), fixed })
    })
}

/// What runs the first stage.
pub struct Sieves {
    pub isa: Isa,
    /// They stay open from one family to the next.
    pub(super) gpus: Mutex<Gpus>,
    /// The fewest pairs that go to them, if there are any.
    least_for_gpus: Option<u64>,
}

impl Default for Sieves {
    fn default() -> Sieves {
        Sieves { isa: Isa::best(), gpus: Mutex::default(), least_for_gpus: None }
    }
}

/// The tables that a shortcut leaves for its survivors.
#[derive(Clone, Copy)]
struct Rest<'a, 'f> {
    isa: Isa,
    tables: &'a [ScoreTable],
    best: &'a Collector<'f>,
}

impl Rest<'_, '_> {
    fn empty(&self, waiting: &Collector) {
        let mut batch = waiting.take();
        add_tables(self.isa, &mut batch, self.tables);
        self.best.add_passing(batch);
    }
}

impl Onward for Rest<'_, '_> {
    fn on_all_threads(&mut self, collectors: &[Collector]) {
        collectors.iter().filter(|own| own.is_full()).for_each(|own| self.empty(own));
    }

    fn on_this_thread(&self, collectors: &[Collector]) -> bool {
        let mut chunk = collectors[0].take_if_full(later::CHUNK);
        add_to_chunk(self.isa, &mut chunk, self.tables);
        self.best.add_passing(chunk);
        true
    }
}

impl Sieves {
    pub fn open(backend: Backend, options: &GpuOptions, progress: &dyn Progress) -> Result<Sieves> {
        let (takes_gpus, is_required) =
            (matches!(backend, Backend::Auto | Backend::Gpu), backend == Backend::Gpu);
        require!(takes_gpus || options.devices.is_empty(), "--device needs --backend gpu or auto");
        let adapters = if takes_gpus { gpu::choose(options, is_required)? } else { Vec::new() };
        let options = &GpuOptions { has_deadline: true, ..options.clone() };
        let gpus = Gpus::new(adapters, options, is_required, progress);
        let least_for_gpus =
            (gpus.count() > 0).then_some(if is_required { 0 } else { LEAST_FOR_GPU });
        Ok(Sieves { isa: backend.isa()?, gpus: Mutex::new(gpus), least_for_gpus })
    }

    /// Whether a piece of so many pairs may go to a GPU, which takes one at a time.
    pub fn uses_gpus(&self, pairs: f64) -> bool {
        self.least_for_gpus.is_some_and(|least| pairs >= least as f64)
    }

    /// Scores the pairs one by one. Each gets `bonus` on top.
    pub fn list(&self, parts: &[Part], bonus: i32, tables: &[ScoreTable], best: &Collector) {
        let mut fibres = fibres(parts, 1, bonus);
        let chunks = std::iter::from_fn(|| {
            Some(Vec::from_iter(fibres.by_ref().take(CHUNK))).filter(|chunk| !chunk.is_empty())
        });
        chunks.par_bridge().for_each(|mut chunk| {
            add_to_chunk(self.isa, &mut chunk, tables);
            best.add(&chunk);
        });
    }

    /// How many of the tables to sieve with, and the cutoff after them, if not all.
    fn shortcut(&self, parts: &[Part], tables: &[ScoreTable]) -> Option<(usize, i32)> {
        let (pairs, rows) = pairs_and_rows(parts.iter().flat_map(|(_, blocks)| blocks));
        let &(_, bound, share) = SHORT_ROWS.iter().find(|(length, ..)| pairs < length * rows)?;
        let count = tables.partition_point(|table| table.prime().p() < bound);
        // A prime step meets all classes of the small primes alike.
        let step = rug::Integer::from((pairs / SAMPLE).max(bound.into())).next_prime().to_u64()?;
        let mut sample = Vec::from_iter(fibres(parts, step, 0));
        add_tables(self.isa, &mut sample, &tables[..count]);
        sample.sort();
        let place = (share * sample.len() as f64) as usize;
        Some((count, sample.get(place).filter(|_| place >= LEAST_ABOVE_CUTOFF)?.fixed))
    }

    /// Sieves each chart with tables in its own coordinates.
    pub fn sieve(
        &self,
        parts: Vec<Part>,
        tables: &[ScoreTable],
        best: &Collector,
        watcher: &dyn Progress,
    ) -> Result<()> {
        let shortcut = self.shortcut(&parts, tables);
        let (early, late) = tables.split_at(shortcut.map_or(tables.len(), |(count, _)| count));
        let waiting =
            shortcut.map(|(_, cutoff)| Collector::survivors(cutoff).with_batch(SMALL_BATCH));
        let rest = Rest { isa: self.isa, tables: late, best };
        let collectors = std::slice::from_ref(waiting.as_ref().unwrap_or(best));
        let sieve = |(chart, blocks): Part| {
            if watcher.is_cancelled() {
                return Ok(());
            }
            let first = FirstStage::of_tables(early, chart.frame).only(chart.owner());
            let region = Region { blocks, frame: chart.frame, height: None };
            // If another piece has the GPUs, this one does without.
            let wanted = self.uses_gpus(region.pairs() as f64);
            let (mut lock, mut none) =
                (wanted.then(|| self.gpus.try_lock().ok()).flatten(), Gpus::default());
            let gpus = lock.as_deref_mut().unwrap_or(&mut none);
            let queue = gpus.arrange(Queue::new(&region, MOST_AT_ONCE, watcher));
            let work = Work::Rows(&first, &queue);
            gpus.load_first(work, collectors[0].cutoff(), watcher)?;
            team::drain((work, self.isa), gpus, collectors, watcher, &mut { rest })
        };
        match self.uses_gpus(pairs_and_rows(parts.iter().flat_map(|(_, blocks)| blocks)).0 as f64) {
            true => parts.into_iter().try_for_each(sieve)?,
            false => parts.into_par_iter().with_max_len(1).try_for_each(sieve)?,
        }
        waiting.iter().for_each(|own| rest.empty(own));
        Ok(())
    }
}
