//! The searches. Each folder has the mathematics of one, its job, its rows and its campaign.

pub mod congruent;
pub mod explicit_formula;
pub mod fibration;
pub mod heegner_twists;
pub mod hunt;
pub mod quartic_twists;
pub mod small_conductor;

use crate::campaign::directory::Manifest;
use crate::error::{Result, bad_input};
use crate::json;
use crate::progress::Silent;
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
    Hunt(hunt::job::Job),
    Analytic(explicit_formula::Job),
}

impl Job {
    pub fn read(manifest: &Manifest) -> Result<Job> {
        serde_json::from_str(&manifest.job.to_string())
            .map_err(|error| bad_input!("job.json is damaged: {error}"))
    }

    /// Whether it is a saved search, but for how many of its rows are examined, and how hard.
    pub fn only_examines(&self, saved: &Manifest) -> bool {
        let (Job::Search(ours), Ok(Job::Search(mut theirs))) = (self, Job::read(saved)) else {
            return false;
        };
        theirs.rank = ours.rank;
        (theirs.effort.time_limit, theirs.effort.no_pari) =
            (ours.effort.time_limit, ours.effort.no_pari);
        json::tree(ours) == json::tree(&theirs)
    }

    /// The command that runs it.
    pub fn command(&self) -> &'static str {
        match self {
            Job::Search(_) => "search",
            Job::Congruent(_) => "congruent",
            Job::Quartic(_) => "quartic",
            Job::SmallConductor(_) => "small-conductor",
            Job::Heegner(_) => "heegner",
            Job::Hunt(_) => "hunt",
            Job::Analytic(_) => "analytic",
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
            Job::Hunt(job) => job.open(&Silent).map(drop),
            Job::Analytic(job) => job.function().map(drop),
        }
    }
}
