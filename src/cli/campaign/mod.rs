//! The searches as campaigns: what each must provide, and the one loop that runs them all.

pub mod census;
pub mod congruent;
pub mod fibration;
pub mod quartic;
pub mod small_conductor;

use super::console::Console;
use super::curves::seconds;
use super::table::Table;
use crate::error::{Error, Result, bad_input};
use crate::progress::{NotesOnly, Progress};
use crate::run::directory::{Directory, FORMAT, Manifest, Results};
use crate::run::merge::Shards;
use crate::run::{Batches, Counts, Harvest, Shard, add_counts};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Everything that decides the results of a search. Its JSON is part of the format of a run.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Job {
    Search(Box<fibration::Job>),
    Congruent(congruent::Job),
    Quartic(quartic::Job),
    SmallConductor(small_conductor::Job),
    Heegner(census::Job),
}

/// A job that is ready to run.
pub trait Campaign {
    fn units(&self) -> u64;
    /// What it decided beyond the job.
    fn plan(&self) -> Value {
        Value::Null
    }
    /// How long a batch should take. With `None`, a run that saves nothing is one batch.
    fn interval(&self, _saved: bool) -> Option<Duration> {
        Some(Duration::from_secs(1))
    }
    /// Reports its own progress in a batch, or none. `units` increase.
    fn work(&mut self, units: &[u64], progress: &dyn Progress) -> Result<Harvest>;
    /// Takes each row, in the order of units, whether it is new or was saved.
    fn take(&mut self, row: Value, output: &mut Output) -> Result<()>;
    /// Prints what had to wait for the end, and adds the counts that come from the rows.
    fn finish(&mut self, counts: &mut Counts, whole: bool, output: &mut Output) -> Result<()>;
}

impl Job {
    fn open(&self, plan: Option<&Value>) -> Result<Box<dyn Campaign + '_>> {
        Ok(match self {
            Job::Search(job) => Box::new(job.open(plan)?),
            Job::Congruent(job) => Box::new(job.open()?),
            Job::Quartic(job) => Box::new(job.open()?),
            Job::SmallConductor(job) => Box::new(job.open()?),
            Job::Heegner(job) => Box::new(job.open()?),
        })
    }

    pub fn read(manifest: &Manifest) -> Result<Job> {
        serde_json::from_str(&manifest.job.to_string())
            .map_err(|error| bad_input!("job.json is damaged: {error}"))
    }

    /// Refuses a job that could not start.
    pub fn check(&self) -> Result<()> {
        self.open(None).map(drop)
    }
}

/// Where the final rows go.
pub struct Output<'a> {
    pub console: &'a Console,
    results: Option<Results>,
}

impl Output<'_> {
    pub fn wants_rows(&self) -> bool {
        self.results.is_some() || self.console.json
    }

    /// Saves a row, and prints it if JSON is wanted.
    pub fn row(&mut self, row: &Value) -> Result<()> {
        if !self.wants_rows() {
            return Ok(());
        }
        let line = row.to_string();
        self.results.as_mut().map_or(Ok(()), |results| results.push(&line))?;
        if self.console.json { self.console.line(line) } else { Ok(()) }
    }

    /// Prints a line unless JSON is wanted.
    pub fn text(&self, line: impl FnOnce() -> String) -> Result<()> {
        if self.console.json { Ok(()) } else { self.console.line(line()) }
    }

    pub fn table(&self, table: &Table) -> Result<()> {
        self.console.clear_progress();
        if self.console.json { Ok(()) } else { self.console.table(table) }
    }

    /// The closing table of how many candidates reached each step.
    pub fn survivors(&self, counts: &Counts) {
        let mut table = Table::new(&["step", ">left"]);
        steps(counts).for_each(|(name, count)| table.push([name.to_string(), count.to_string()]));
        self.console.clear_progress();
        table.lines().for_each(|line| self.console.note(&line));
    }
}

/// The counts whose names start with the number of a step, in order.
pub fn steps(counts: &Counts) -> impl Iterator<Item = (&str, u64)> {
    let numbered = counts.iter().filter(|(name, _)| name.starts_with(|c: char| c.is_ascii_digit()));
    numbered.filter_map(|(name, &count)| Some((name.split_once(' ')?.1, count)))
}

#[derive(clap::Args)]
#[command(next_help_heading = "Long runs")]
pub struct RunArgs {
    /// Save progress and results here; the same command then resumes
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Do share I of N, counting from 0
    #[arg(long, value_name = "I/N", value_parser = Shard::parse)]
    shard: Option<Shard>,
    /// Save about this often [default: 1, or 60 for search]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "out")]
    checkpoint: Option<Duration>,
}

impl RunArgs {
    pub fn is_plain(&self) -> bool {
        self.out.is_none() && self.shard.is_none()
    }

    pub fn run(&self, job: &Job, console: &Console) -> Result<()> {
        let (shard, described) =
            (self.shard.unwrap_or(Shard::WHOLE), serde_json::to_value(job).expect("a job is JSON"));
        // A job that is refused must leave no directory behind.
        let fresh = self
            .out
            .as_ref()
            .is_none_or(|path| !path.exists())
            .then(|| job.open(None))
            .transpose()?;
        let claimed =
            self.out.as_ref().map(|path| Directory::claim(path, &described, shard)).transpose()?;
        let (directory, old) =
            claimed.map_or((None, None), |(directory, old)| (Some(directory), old));
        let mut campaign = match fresh.filter(|_| old.is_none()) {
            Some(campaign) => campaign,
            None => job.open(old.as_ref().map(|old| &old.plan))?,
        };
        let is_new = old.is_none();
        let manifest = old.unwrap_or_else(|| Manifest {
            format: FORMAT,
            job: described,
            plan: campaign.plan(),
            units: campaign.units(),
            shard,
        });
        if manifest.units != campaign.units() {
            return Err(bad_input!("job.json is damaged: its number of units is not the job's"));
        }
        let (mut output, mut journal, mut counts) =
            (Output { console, results: None }, None, Counts::new());
        if let Some(directory) = &directory {
            if is_new {
                directory.write_manifest(&manifest)?;
            }
            output.results = Some(directory.results(&manifest)?);
            journal = Some(manifest.journal(&directory.path)?);
        }
        let mut absorb = |campaign: &mut dyn Campaign, harvest: Harvest| {
            add_counts(&mut counts, harvest.counts);
            harvest.rows.into_iter().try_for_each(|(_, row)| campaign.take(row, &mut output))
        };
        let (share, mut done) = (shard.share(manifest.units), 0);
        if let Some(journal) = &mut journal {
            while let Some(harvest) = journal.read()? {
                absorb(&mut *campaign, harvest)?;
            }
            done = journal.done;
            if !is_new {
                let damage = if journal.is_damaged {
                    " What followed in the journal was torn or damaged, and is done again."
                } else {
                    ""
                };
                console.note(&format!("Resuming after {done} of {share} units.{damage}"));
            }
        }
        let interval = self.checkpoint.or(campaign.interval(journal.is_some()));
        if interval.is_some() {
            console.start("searching", share.saturating_sub(done), "units");
        }
        let notes = NotesOnly(console);
        for units in Batches::new(shard, done..share, interval) {
            let harvest =
                campaign.work(&units, if interval.is_some() { &notes } else { console })?;
            journal
                .as_mut()
                .map_or(Ok(()), |journal| journal.append(units.len() as u64, &harvest))?;
            absorb(&mut *campaign, harvest)?;
            console.advance(units.len() as u64);
        }
        finish(&mut *campaign, counts, shard.count == 1, output)
    }
}

fn finish(
    campaign: &mut dyn Campaign,
    mut counts: Counts,
    whole: bool,
    mut output: Output,
) -> Result<()> {
    output.console.clear_progress();
    campaign.finish(&mut counts, whole, &mut output)?;
    output.results.map_or(Ok(()), |results| results.finish(&counts))
}

/// Prints what an undivided run would have printed, and saves it if there is somewhere to.
pub fn merge(paths: &[PathBuf], out: Option<&Path>, console: &Console) -> Result<()> {
    let shards = Shards::gather(paths)?;
    let manifest = Manifest { shard: Shard::WHOLE, ..shards.manifest().clone() };
    let job = Job::read(&manifest)?;
    let mut campaign = job.open(Some(&manifest.plan))?;
    let directory =
        out.map(|path| Directory::claim(path, &manifest.job, Shard::WHOLE)).transpose()?;
    let results = directory.as_ref().map(|(directory, _)| {
        directory.write_manifest(&manifest)?;
        directory.results(&manifest)
    });
    let mut output = Output { console, results: results.transpose()? };
    let counts = shards.replay(|row| campaign.take(row, &mut output))?;
    finish(&mut *campaign, counts, true, output)
}

/// The error for a saved row that does not have the shape that we wrote.
fn strange_row() -> Error {
    bad_input!("a saved row does not belong to this job")
}
