//! What a search will cost, in memory and in time.

use super::Search;
use crate::arith::primes::primes_in;
use crate::error::{Result, require};
use crate::kernels::periodic::MAX_ROWS;
use crate::progress::Silent;
use crate::sieve::collector::{BATCH, Collector};
use crate::sieve::cpu::{CpuSieve, segment_length};
use crate::sieve::first::FirstStage;
use crate::sieve::later::{SLAB_BYTES, cost};
use crate::sieve::plan::Stage;
use crate::sieve::queue::Queue;
use crate::sieve::table::PRIME_LIMIT;
use crate::sieve::{Candidate, Sieve};
use std::time::Instant;

/// The default limit on memory, if the machine has as much free.
const DEFAULT_MEMORY: u64 = 4 << 30;
/// Later stages keep at most this much of their tables between batches.
const MAX_CACHE: u64 = 384 << 20;
/// The share of all pairs that are coprime.
const COPRIME: f64 = 6.0 / (std::f64::consts::PI * std::f64::consts::PI);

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
pub fn survivors(search: &Search, stage: &Stage) -> f64 {
    COPRIME * search.region.pairs() as f64 * stage.keep
}

/// The memory that `stages` need, or an error if that is past the limit.
pub fn memory(search: &Search, stages: &[Stage]) -> Result<Estimate> {
    let (first, last) = (u64::from(stages[0].primes.end), stages[stages.len() - 1].primes.end);
    let tables = table_entries(stages[0].primes.clone());
    let columns = search.region.blocks.iter().map(|block| block.columns).max().unwrap_or(0);
    // Counters with their carries, the rows of a pass, and the transforms of one table.
    let thread = 6 * segment_length(tables).min(columns)
        + 2 * MAX_ROWS as u64 * first
        + 128 * u64::from(last.min(PRIME_LIMIT));
    let waiting = stages[..stages.len() - 1]
        .iter()
        .map(|s| (survivors(search, s) as u64).min(3 * BATCH as u64));
    let candidates = (waiting.sum::<u64>() + 4 * search.top as u64) * size_of::<Candidate>() as u64;
    let slab = if stages.len() > 1 { SLAB_BYTES } else { 0 };
    let needed =
        (16 << 20) + tables + rayon::current_num_threads() as u64 * thread + candidates + slab;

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
    let reused = stages.windows(2).filter(|pair| survivors(search, &pair[0]) > BATCH as f64 / 2.0);
    let wanted: u64 = reused.map(|pair| table_entries(pair[1].primes.clone())).sum();
    let cache_bytes = wanted.min(MAX_CACHE).min(limit - needed);
    Ok(Estimate {
        bytes: needed + cache_bytes,
        cache_bytes,
        spare_bytes: MAX_CACHE.min(limit - needed),
    })
}

/// The seconds that each stage should take, from a short trial of the sieve on this machine.
pub fn seconds(search: &Search, stages: &[Stage]) -> Result<Vec<f64>> {
    let threads = rayon::current_num_threads() as f64;
    let Stage { primes, scoring, .. } = &stages[0];
    let (fibration, region) = (&search.family.fibration, &search.region);
    let bound = primes.end.min(1 << 13);
    let trial = FirstStage::new(fibration, region.frame, bound, scoring, &Silent);
    let mut sample = region.clone();
    sample.blocks.truncate(1);
    let block = &mut sample.blocks[0];
    block.columns = block.columns.min(1 << 22);
    block.rows = block.rows.min((1 << 24) / (block.columns + (1 << 14))).max(1);
    let started = Instant::now();
    CpuSieve::new(&trial, search.backend.isa()?)
        .drain(&Queue::new(&sample, u64::MAX, &Silent), &[Collector::survivors(i32::MAX)])?;
    let pair = started.elapsed().as_secs_f64() / sample.pairs() as f64;
    // Adding grows with the number of primes; on short rows, reordering grows with their sum.
    let (all, tried) = (table_entries(primes.clone()) as f64, table_entries(0..bound) as f64);
    let work = |count: usize, entries: f64| {
        let length = segment_length(entries as u64).min(sample.blocks[0].columns) as f64;
        count as f64 + (20.0 * entries / length).min(200.0 * count as f64)
    };
    let pair = pair * work(primes_in(primes.clone()).len(), all) / work(trial.tables.len(), tried);
    let mut seconds = vec![(all * cost::TABLE_ENTRY + pair * region.pairs() as f64) / threads];
    for pair in stages.windows(2) {
        let curves = survivors(search, &pair[0]);
        let prime = |p: u32| match cost::table_pays(p, curves) {
            true => cost::TABLE_ENTRY * f64::from(p) + cost::LOOKUP * curves,
            false => cost::count(p) * curves,
        };
        seconds
            .push(primes_in(pair[1].primes.clone()).into_iter().map(prime).sum::<f64>() / threads);
    }
    Ok(seconds)
}
