//! The searches. Each folder has the mathematics of one, its job, its rows and its campaign.

pub mod congruent;
pub mod fibration;
pub mod heegner_twists;
pub mod hunt;
pub mod quartic_twists;
pub mod small_conductor;

use crate::campaign::directory::Manifest;
use crate::error::{Result, bad_input};
use serde::{Deserialize, Serialize};

/// Everything that decides the results of a search. Its JSON is part of the format of a run.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Job {
    Search(Box<fibration::job::Job>),
    Congruent(congruent::job::Job),
    Quartic(quartic_twists::Job),
    SmallConductor(small_conductor::Job),
    Heegner(heegner_twists::Job),
}

impl Job {
    pub fn read(manifest: &Manifest) -> Result<Job> {
        serde_json::from_str(&manifest.job.to_string())
            .map_err(|error| bad_input!("job.json is damaged: {error}"))
    }

    /// The command that runs it.
    pub fn command(&self) -> &'static str {
        match self {
            Job::Search(_) => "search",
            Job::Congruent(_) => "congruent",
            Job::Quartic(_) => "quartic",
            Job::SmallConductor(_) => "small-conductor",
            Job::Heegner(_) => "heegner",
        }
    }

    /// Refuses a job that could not start.
    pub fn check(&self) -> Result<()> {
        match self {
            Job::Search(job) => job.open(None).map(drop),
            Job::Congruent(job) => job.open().map(drop),
            Job::Quartic(job) => job.open().map(drop),
            Job::SmallConductor(job) => job.open().map(drop),
            Job::Heegner(job) => job.open().map(drop),
        }
    }
}
