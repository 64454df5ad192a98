//! What a hunt is asked to do. Its JSON is part of the format of a run.

use super::frontier::{Aim, MAX_RANK};
use super::records::Records;
use crate::campaign::Shard;
use crate::error::{Result, require};
use crate::searches::fibration::Backend;
use crate::sieve::devices::GpuOptions;
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// Each neighbour keeps about 3 kB of memory.
const MAX_NEIGHBOURS: usize = 100_000;

/// A family as the user named it, or a neighbour.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Named {
    pub family: String,
    /// The text of its file, so that a run does not need the file.
    pub definition: Option<String>,
}

/// The options that are not saved, and may differ when a hunt resumes.
#[derive(Clone, Default)]
pub struct Machine {
    /// For the whole hunt, its earlier runs included.
    pub budget: Duration,
    /// A merge has none, and does no work.
    pub shard: Option<Shard>,
    pub backend: Backend,
    pub gpu: GpuOptions,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    pub families: Vec<Named>,
    /// For each family, the most neighbours that join the hunt.
    pub neighbours: usize,
    /// Their torsion, if it is not the family's.
    pub torsion: Option<Vec<u32>>,
    pub min_rank: usize,
    pub by: Aim,
    /// The user's, in place of the built-in ones.
    pub records: Option<Records>,
    #[serde(skip)]
    pub machine: Machine,
}

impl Job {
    /// Refuses a new job whose numbers are out of range.
    pub fn check_limits(&self) -> Result<()> {
        require!(
            (1.0..=1e9).contains(&self.machine.budget.as_secs_f64()),
            "--budget must be from 1 to 10^9 seconds"
        );
        require!(
            self.neighbours <= MAX_NEIGHBOURS,
            "--neighbours must be at most {MAX_NEIGHBOURS}"
        );
        require!(self.min_rank <= MAX_RANK, "--min-rank must be at most {MAX_RANK}");
        Ok(())
    }

    /// The most families that it can have, with the neighbours.
    pub fn most_families(&self) -> usize {
        self.families.len() * (1 + self.neighbours)
    }

    /// A merge only reads what the shards have saved.
    pub fn is_merge(&self) -> bool {
        self.machine.shard.is_none()
    }

    pub fn records(&self) -> Records {
        self.records.clone().unwrap_or_else(Records::built_in)
    }
}
