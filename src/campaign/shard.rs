//! A job's units, shared out and cut into batches.
//!
//! Shard `I` of `N` takes the units `I, I + N, …`, so its share is an even sample of the whole. It
//! does them in order, in batches. What a batch yields is one record of its journal.

use crate::error::{Result, bad_input, require};
use crate::input::number::integer;
use serde::{Deserialize, Serialize};
use std::time::{Duration, Instant};

/// The units of a job that chooses its own work, and goes on until it is out of time. Each of its
/// batches counts as one.
pub const ENDLESS: u64 = u64::MAX;

const MAX_SHARDS: u64 = 1_000_000;
/// The most units in a batch.
const MAX_BATCH: f64 = (1 << 16) as f64;
/// From one batch to the next, the size changes by at most these factors, as units differ in cost.
const LEAST_GROWTH: f64 = 0.5;
const MOST_GROWTH: f64 = 3.0;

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

    /// The unit that comes after so many of this shard's.
    pub fn unit(self, done: u64) -> u64 {
        self.index.saturating_add(done.saturating_mul(self.count))
    }

    /// How many of so many units are this shard's.
    pub fn share(self, units: u64) -> u64 {
        units.saturating_sub(self.index).div_ceil(self.count)
    }
}

/// Cuts what is left of a shard into batches that each take about a given time.
pub struct Schedule {
    shard: Shard,
    left: std::ops::Range<u64>,
    interval: Duration,
    size: f64,
    started: Option<Instant>,
}

impl Schedule {
    /// With no interval, there is just one batch. Each batch has fixed costs, so the first is as large
    /// as the expected time of a unit allows. Without that, it is small.
    pub fn new(
        shard: Shard,
        left: std::ops::Range<u64>,
        interval: Option<Duration>,
        unit_seconds: Option<f64>,
    ) -> Schedule {
        let fitting = interval
            .zip(unit_seconds)
            .map_or(0.0, |(interval, unit)| interval.as_secs_f64() / unit);
        let least = rayon::current_num_threads() as f64;
        let size = if interval.is_some() { fitting.max(least).min(MAX_BATCH) } else { MAX_BATCH };
        Schedule { shard, left, interval: interval.unwrap_or(Duration::MAX), size, started: None }
    }
}

impl Iterator for Schedule {
    type Item = Vec<u64>;

    fn next(&mut self) -> Option<Vec<u64>> {
        if let Some(started) = self.started.replace(Instant::now()) {
            let ratio = self.interval.as_secs_f64()
                / started.elapsed().as_secs_f64().max(f64::MIN_POSITIVE);
            self.size = (self.size * ratio.clamp(LEAST_GROWTH, MOST_GROWTH))
                .clamp(rayon::current_num_threads() as f64, MAX_BATCH);
        }
        let batch = self.left.by_ref().take(self.size as usize).map(|k| self.shard.unit(k));
        Some(batch.collect::<Vec<_>>()).filter(|batch| !batch.is_empty())
    }
}
