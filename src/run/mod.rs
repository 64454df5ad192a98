//! Long searches as numbered units of work, which can be saved, resumed, shared out and merged.
//!
//! Shard `I` of `N` takes the units `I, I + N, …`, so its share is an even sample of the whole. It
//! does them in order, in batches. What a batch yields is one record of its journal.

pub mod directory;
pub mod journal;
pub mod merge;

use crate::error::{Result, bad_input, require};
use crate::input::number::integer;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

const MAX_SHARDS: u64 = 1_000_000;
/// The most units in a batch.
const MAX_BATCH: f64 = (1 << 16) as f64;

/// How many candidates reached each step.
pub type Counts = BTreeMap<String, u64>;

/// What some units yield.
#[derive(Default, Serialize, Deserialize)]
pub struct Harvest {
    /// Each row with its unit, in order of unit.
    pub rows: Vec<(u64, Value)>,
    pub counts: Counts,
}

pub fn add_counts(total: &mut Counts, counts: Counts) {
    for (name, count) in counts {
        let sum = total.entry(name).or_default();
        *sum = sum.saturating_add(count);
    }
}

impl Harvest {
    pub fn count(&mut self, name: &str, count: u64) {
        add_counts(&mut self.counts, [(name.into(), count)].into());
    }

    /// Does the units on all threads.
    pub fn of_each(units: &[u64], work: impl Fn(u64) -> Result<Harvest> + Sync) -> Result<Harvest> {
        let parts: Vec<Harvest> =
            units.par_iter().map(|&unit| work(unit)).collect::<Result<_>>()?;
        let mut total = Harvest::default();
        for part in parts {
            total.rows.extend(part.rows);
            add_counts(&mut total.counts, part.counts);
        }
        Ok(total)
    }
}

/// One of several equal shares of a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

impl Shard {
    pub const WHOLE: Shard = Shard { index: 0, count: 1 };

    pub fn parse(text: &str) -> Result<Shard> {
        let (index, count) = text
            .split_once('/')
            .ok_or_else(|| bad_input!("a shard is written I/N, such as 0/8"))?;
        Shard { index: integer(index)?, count: integer(count)? }.checked()
    }

    pub fn checked(self) -> Result<Shard> {
        require!(self.count <= MAX_SHARDS, "there can be at most {MAX_SHARDS} shards");
        require!(self.index < self.count, "shards count from 0, so I must be below N");
        Ok(self)
    }

    /// How many of so many units are this shard's.
    pub fn share(self, units: u64) -> u64 {
        units.saturating_sub(self.index).div_ceil(self.count)
    }
}

/// Cuts what is left of a shard into batches that each take about a given time.
pub struct Batches {
    shard: Shard,
    left: std::ops::Range<u64>,
    interval: Duration,
    size: f64,
    started: Option<Instant>,
}

impl Batches {
    /// With no interval, there is just one batch.
    pub fn new(shard: Shard, left: std::ops::Range<u64>, interval: Option<Duration>) -> Batches {
        let size = if interval.is_some() { rayon::current_num_threads() as f64 } else { MAX_BATCH };
        Batches { shard, left, interval: interval.unwrap_or(Duration::MAX), size, started: None }
    }
}

impl Iterator for Batches {
    type Item = Vec<u64>;

    fn next(&mut self) -> Option<Vec<u64>> {
        if let Some(started) = self.started.replace(Instant::now()) {
            let ratio = self.interval.as_secs_f64() / (started.elapsed().as_secs_f64() + 1e-6);
            self.size = (self.size * ratio.clamp(0.5, 3.0))
                .clamp(rayon::current_num_threads() as f64, MAX_BATCH);
        }
        let batch = self
            .left
            .by_ref()
            .take(self.size as usize)
            .map(|k| self.shard.index + k * self.shard.count);
        Some(batch.collect::<Vec<_>>()).filter(|batch| !batch.is_empty())
    }
}
