//! What a hunt is asked to do. Its JSON is part of the format of a run.

use super::frontier::Aim;
use super::records::Records;
use crate::campaign::Shard;
use crate::searches::fibration::Backend;
use crate::sieve::devices::GpuOptions;
use serde::{Deserialize, Serialize};
use std::time::Duration;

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

#[derive(Serialize, Deserialize)]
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
