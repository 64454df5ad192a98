//! What a search will cost, in memory and in time.

use super::{Plan, Search};
use crate::arith::primes::primes_in;
use crate::error::{Result, require};
use crate::kernels::periodic::MAX_ROWS;
use crate::progress::Silent;
use crate::sieve::collector::{BATCH, Collector};
use crate::sieve::cpu::{CpuSieve, segment_length};
use crate::sieve::first::FirstStage;
use crate::sieve::later::SLAB_BYTES;
use crate::sieve::lattice;
use crate::sieve::plan::Stage;
use crate::sieve::planner::{COPRIME, later_seconds, lattice_seconds, sieve_seconds};
use crate::sieve::queue::Queue;
use crate::sieve::region::Region;
use crate::sieve::score::{ScoreKind, Scoring};
use crate::sieve::table::PRIME_LIMIT;
use crate::sieve::{Candidate, Sieve};
use std::time::Instant;

/// The default limit on memory, if the machine has as much free.
const DEFAULT_MEMORY: u64 = 4 << 30;
/// Later stages keep at most this much of their tables between batches.
const MAX_CACHE: u64 = 384 << 20;

pub struct Estimate {
    /// The most memory that the search should use.
    pub bytes: u64,
    /// The part of that for the tables of later stages.
    pub cache_bytes: u64,
    /// What the tables of a second stage for GPUs may take while they are uploaded.
    pub spare_bytes: u64,
}

/// The memory that Linux says is free, within the limit of our control group.
fn available_memory() -> Option<u64> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let info = read("/proc/meminfo")?;
    let line = info.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    let free = line.trim().trim_end_matches(" kB").parse::<u64>().ok()? << 10;
    let limit = read("/sys/fs/cgroup/memory.max").and_then(|text| text.trim().parse().ok());
    Some(free.min(limit.unwrap_or(u64::MAX)))
}

pub fn table_entries(primes: std::ops::Range<u32>) -> u64 {
    primes_in(primes.start..primes.end.min(PRIME_LIMIT)).into_iter().map(u64::from).sum()
}

/// The expected number of survivors of a stage.
pub fn survivors(region: &Region, stage: &Stage) -> f64 {
    COPRIME * region.pairs() as f64 * stage.keep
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
        .map(|s| (survivors(region, s) as u64).min(3 * BATCH as u64));
    let candidates =
        (waiting.sum::<u64>() + 12 * search.wanted(plan) as u64) * size_of::<Candidate>() as u64;
    let slab = if stages.len() > 1 { SLAB_BYTES } else { 0 };
    let needed = (16 << 20)
        + 2 * lattice::table_bytes(&swept.unwrap_or_default())
        + tables
        + rayon::current_num_threads() as u64 * thread
        + candidates
        + slab;

    let free = available_memory().unwrap_or(u64::MAX);
    let limit = search.memory.unwrap_or(DEFAULT_MEMORY).min(free);
    require!(
        needed <= limit,
        "the search needs {} MiB of memory, and {} {} MiB: lower the first stage{}",
        needed >> 20,
        if limit == free { "this machine has" } else { "the limit is" },
        limit >> 20,
        if limit == free { "" } else { " or raise --memory" }
    );
    let reused = stages.windows(2).filter(|pair| survivors(region, &pair[0]) > BATCH as f64 / 2.0);
    let wanted: u64 = reused.map(|pair| table_entries(pair[1].primes.clone())).sum();
    let cache_bytes = wanted.min(MAX_CACHE).min(limit - needed);
    Ok(Estimate {
        bytes: needed + cache_bytes,
        cache_bytes,
        spare_bytes: MAX_CACHE.min(limit - needed),
    })
}

/// How many of the planner's core seconds pass in a second here, from a short trial of the sieve.
pub fn speed(search: &Search) -> Result<f64> {
    const BOUND: u32 = 1 << 10;
    let (sample, scoring) =
        (Region::rectangle(0..=1 << 20, 1..=24)?, Scoring::new(ScoreKind::Bsd, 0.0, BOUND)?);
    let trial = FirstStage::new(&search.family.fibration, sample.frame, BOUND, &scoring, &Silent);
    let started = Instant::now();
    CpuSieve::new(&trial, search.backend.isa()?)
        .drain(&Queue::new(&sample, u64::MAX, &Silent), &[Collector::survivors(i32::MAX)])?;
    Ok(sieve_seconds(&sample, BOUND) / started.elapsed().as_secs_f64()
        * rayon::current_num_threads() as f64)
}

/// The planner's core seconds for each stage.
pub fn core_seconds(plan: &Plan) -> Vec<f64> {
    let Stage { primes, pruning, .. } = &plan.stages[0];
    let first = match pruning.filter(|_| plan.has_fine_lattices()) {
        Some(pruning) => {
            pruning.keep
                * lattice_seconds(
                    &plan.region,
                    pruning.bound,
                    primes_in(pruning.bound..primes.end).len(),
                )
        }
        None => sieve_seconds(&plan.region, primes.end),
    };
    let later = plan.stages.windows(2).map(|pair| {
        later_seconds(&primes_in(pair[1].primes.clone()), survivors(&plan.region, &pair[0]))
    });
    [first].into_iter().chain(later).collect()
}
