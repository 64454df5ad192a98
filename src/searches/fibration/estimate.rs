//! What a search will cost, in memory and in time.

use super::{Plan, Search};
use crate::arith::primes::primes_in;
use crate::error::{Result, require};
use crate::given::EllipticCurve;
use crate::kernels::periodic::MAX_ROWS;
use crate::progress::Silent;
use crate::sieve::collector::{BATCH, Collector};
use crate::sieve::cpu::{CpuSieve, segment_length};
use crate::sieve::first::FirstStage;
use crate::sieve::later::SLAB_BYTES;
use crate::sieve::later::cost::table_pays;
use crate::sieve::lattice;
use crate::sieve::plan::Stage;
use crate::sieve::planner::{COPRIME, later_seconds, lattice_seconds, sieve_seconds};
use crate::sieve::queue::Queue;
use crate::sieve::region::{Block, Region};
use crate::sieve::score::{ScoreKind, Scoring};
use crate::sieve::sweep::SweepPlan;
use crate::sieve::table::PRIME_LIMIT;
use crate::sieve::tamagawa::costs;
use crate::sieve::tamagawa::finals::Finals;
use crate::sieve::traces::evaluation_seconds;
use crate::sieve::{Candidate, Sieve};
use std::time::Instant;

/// The default limit on memory, if the machine has as much free.
const DEFAULT_MEMORY: u64 = 4 << 30;
/// Later stages keep at most this much of their tables between batches.
const MAX_CACHE: u64 = 384 << 20;

/// At the end, each fibre that the stages hand over is held as fractions, and each row as text. These
/// and the time to sort and print a row are from searches with `--top` of 10⁵ and 10⁶ on a Zen 3.
const FOUND_BYTES: u64 = 160;
const ROW_BYTES: u64 = 240;
const ROW_SECONDS: f64 = 6e-6;
/// The minimal models of this many fibres are timed.
const TIMED_MODELS: u32 = 16;

pub struct Estimate {
    /// The most memory that the search should use.
    pub bytes: u64,
    /// The part of that for the tables of later stages.
    pub cache_bytes: u64,
    /// What they may take if GPUs run those stages, which then keep all their tables.
    pub spare_bytes: u64,
}

pub fn table_entries(primes: std::ops::Range<u32>) -> u64 {
    primes_in(primes.start..primes.end.min(PRIME_LIMIT)).into_iter().map(u64::from).sum()
}

/// The expected number of survivors of a stage.
pub fn survivors(region: &Region, stage: &Stage) -> f64 {
    COPRIME * region.size() as f64 * stage.keep
}

/// The most rows that a search can have.
fn rows(search: &Search, plan: &Plan) -> u64 {
    plan.region.pairs().min(search.top as u64)
}

/// The memory that a plan needs, or an error if that is past the limit.
pub fn memory(search: &Search, plan: &Plan) -> Result<Estimate> {
    let Plan { stages, region, .. } = plan;
    let (first, last) = (u64::from(stages[0].primes.end), stages[stages.len() - 1].primes.end);
    let tables = table_entries(stages[0].primes.clone());
    let swept = stages[0]
        .pruning
        .filter(|_| plan.has_fine_lattices())
        .map(|pruning| primes_in(pruning.bound..first as u32));
    let columns = region.blocks.iter().map(|block| block.columns).max().unwrap_or(0);
    // Counters with their carries, the rows of a pass, and the transforms of one table.
    let thread = 6 * segment_length(tables).min(columns)
        + 2 * MAX_ROWS as u64 * first
        + 128 * u64::from(last.min(PRIME_LIMIT));
    let waiting = stages[..stages.len() - 1]
        .iter()
        .map(|s| (survivors(region, s) as u64).min(3 * plan.batch() as u64));
    let wanted = search.wanted(plan) as u64;
    let candidates = (waiting.sum::<u64>() + 12 * wanted) * size_of::<Candidate>() as u64;
    // The rows are made when the candidates are gone.
    let results = FOUND_BYTES * wanted + ROW_BYTES * rows(search, plan);
    let slab = if stages.len() > 1 { SLAB_BYTES } else { 0 };
    let needed = (16 << 20)
        + 2 * lattice::table_bytes(&swept.unwrap_or_default())
        + plan.sweep.as_ref().map_or(0, SweepPlan::bytes)
        + tables
        + rayon::current_num_threads() as u64 * thread
        + candidates.max(results)
        + slab;

    let free = crate::memory::available().unwrap_or(u64::MAX);
    let limit = search.memory.unwrap_or(DEFAULT_MEMORY).min(free);
    require!(
        needed <= limit,
        "the search needs {} MiB of memory, and {} {} MiB: lower {}{}",
        needed >> 20,
        if limit == free { "this machine has" } else { "the limit is" },
        limit >> 20,
        if candidates.max(results) > tables { "--top" } else { "the first stage" },
        if limit == free { "" } else { " or raise --memory" }
    );
    // The stages of `tamagawa` are small enough to keep their tables from one checkpoint to the next.
    let least = if plan.finals.is_some() { 0.0 } else { BATCH as f64 / 2.0 };
    let reused = stages.windows(2).filter(|pair| survivors(region, &pair[0]) > least);
    let reusable: u64 = reused.map(|pair| table_entries(pair[1].primes.clone())).sum();
    let cache_bytes = reusable.min(MAX_CACHE).min(limit - needed);
    Ok(Estimate {
        bytes: needed + cache_bytes,
        cache_bytes,
        spare_bytes: MAX_CACHE.min(limit - needed),
    })
}

/// How many of the planner's core seconds pass in a second here, from a short trial of the sieve. Each
/// planner has its own costs, so the trial has the score that they were fitted to.
pub fn speed(search: &Search) -> Result<f64> {
    const BOUND: u32 = 1 << 10;
    let sample = Region::rectangle(1..=1 << 20, 1..=12)?;
    let (kind, planned) = match search.choices.kind {
        ScoreKind::Tamagawa => (ScoreKind::Tamagawa, costs::rows(&sample, BOUND)),
        _ => (ScoreKind::Bsd, sieve_seconds(&sample, BOUND)),
    };
    let (scoring, isa) = (Scoring::new(kind, 0.0, BOUND)?, search.backend.isa()?);
    let planned = planned - costs::tables(&primes_in(0..BOUND));
    let trial = FirstStage::new(&search.family.fibration, sample.frame, BOUND, &scoring, &Silent);
    // All threads run at once, as they may share a core. The first pass has the page faults.
    let of_thread = |_: rayon::BroadcastContext| {
        let mut sieve = CpuSieve::new(&trial, isa);
        let pass = |()| {
            let started = Instant::now();
            sieve.drain(&Queue::new(&sample, u64::MAX, &Silent), &[Collector::survivors(i32::MAX)]);
            planned / started.elapsed().as_secs_f64()
        };
        [(); 2].map(pass)[1]
    };
    Ok(rayon::broadcast(of_thread).into_iter().sum())
}

/// The seconds that the rows take here, with their minimal models or without. No rank is included.
pub fn row_seconds(search: &Search, plan: &Plan, has_models: bool) -> f64 {
    let Block { u, v, columns, rows: height } = plan.region.blocks[0];
    let (mut rng, started) = (fastrand::Rng::with_seed(0), Instant::now());
    for _ in (0..TIMED_MODELS).filter(|_| has_models) {
        let (column, row) = (rng.u64(..columns), rng.u64(..height));
        let (a, b) = plan
            .region
            .frame
            .apply(u.saturating_add_unsigned(column), v.saturating_add_unsigned(row));
        if b != 0 {
            // A singular fibre only makes the estimate a little low.
            EllipticCurve::of_fibre(search.family, (a, b).into()).ok();
        }
    }
    let model = started.elapsed().as_secs_f64() / f64::from(TIMED_MODELS);
    (ROW_SECONDS + model) * rows(search, plan) as f64
}

/// [`core_seconds`], with what the family's degree adds to the tables. No plan depends on this.
pub fn family_seconds(search: &Search, plan: &Plan) -> Vec<f64> {
    let (mut seconds, mut curves) = (core_seconds(plan), f64::INFINITY);
    for (own, stage) in seconds.iter_mut().zip(&plan.stages) {
        let primes = primes_in(stage.primes.clone()).into_iter().filter(|&p| table_pays(p, curves));
        *own += primes.map(|p| evaluation_seconds(&search.family.fibration, p)).sum::<f64>();
        curves = survivors(&plan.region, stage);
    }
    seconds
}

/// The core seconds of each stage and round of a search by `tamagawa`.
fn tamagawa_seconds(plan: &Plan, finals: &Finals, sieve: Option<f64>) -> Vec<f64> {
    let (Plan { stages, region, .. }, fibres) = (plan, COPRIME * plan.region.size() as f64);
    let swept = plan.sweep.as_ref().map(costs::sweep);
    let first = swept.or(sieve).unwrap_or_else(|| costs::rows(region, stages[0].primes.end));
    let found =
        stages[0].cutoff.map_or(0.0, |_| costs::FIRST_SURVIVOR * survivors(region, &stages[0]));
    let later = stages.windows(2).map(|pair| {
        let curves = survivors(region, &pair[0]);
        pair[1].screen.map_or_else(
            || costs::later(pair[1].primes.clone(), curves),
            |screen| screen.seconds * curves,
        )
    });
    [first + found]
        .into_iter()
        .chain(later)
        .chain(finals.seconds(plan.staged_bound(), fibres))
        .collect()
}

/// The planner's core seconds for each stage, and then for each final round.
pub fn core_seconds(plan: &Plan) -> Vec<f64> {
    let Stage { primes, pruning, .. } = &plan.stages[0];
    let swept = pruning.filter(|_| plan.has_fine_lattices()).map(|pruning| {
        let primes = primes_in(pruning.bound..primes.end).len();
        pruning.keep * lattice_seconds(&plan.region, pruning.bound, primes)
    });
    if let Some(finals) = &plan.finals {
        return tamagawa_seconds(plan, finals, swept);
    }
    let first = swept.unwrap_or_else(|| sieve_seconds(&plan.region, primes.end));
    let later = plan.stages.windows(2).map(|pair| {
        later_seconds(&primes_in(pair[1].primes.clone()), survivors(&plan.region, &pair[0]))
    });
    [first].into_iter().chain(later).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::family::Family;

    /// A table evaluates the family at each of its p entries, so that work grows with the degree.
    #[test]
    fn the_time_for_the_tables_grows_with_the_degree_of_the_family() {
        let seconds = |weight: u32| {
            let dense = |i: u32| {
                let terms = (0..=i * weight).map(|power| format!("{}t^{power}", power % 7 + i));
                Vec::from_iter(terms).join("+")
            };
            let family = Family::load(&crate::display::list([1, 2, 3, 4, 6].map(dense))).unwrap();
            let search = Search::new(&family, Region::height(100).unwrap());
            family_seconds(&search, &search.plan().unwrap()).iter().sum::<f64>()
        };
        let [low, middle, high] = [2, 17, 32].map(seconds);
        assert!(high > 3.0 * low, "{low} and {high}");
        assert!((middle / low.midpoint(high) - 1.0).abs() < 0.2, "{low}, {middle} and {high}");
    }
}
