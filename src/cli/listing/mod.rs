//! Runs or merges any search, and prints its rows: as JSON, or in the search's own words.

pub mod analytic;
mod congruent;
mod fibration;
mod heegner;
mod hunt;
mod printer;
mod quartic;
mod small_conductor;

use super::console::Console;
use crate::campaign::directory::Manifest;
use crate::campaign::{self, Campaign, RunOptions, Shard, Shards};
use crate::error::Result;
use crate::input::number::seconds;
use crate::json;
use crate::searches::Job;
use printer::Printer;
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(clap::Args)]
#[command(next_help_heading = "Long runs")]
pub struct RunArgs {
    /// Save progress and results here; the same command then resumes
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Do share I of N, counting from 0
    #[arg(long, value_name = "I/N", value_parser = Shard::parse)]
    shard: Option<Shard>,
    /// Save about this often [default: 1, 30 for analytic, or 60 for search; a hunt saves every round]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "out")]
    checkpoint: Option<Duration>,
    /// Where `heegner` draws its chart.
    #[arg(skip)]
    pub plot: Option<PathBuf>,
}

/// Where the work comes from.
enum Work<'a> {
    /// The job as it is saved.
    Run(Value, RunOptions),
    Merge(&'a Shards, Option<&'a Path>),
}

impl Work<'_> {
    fn print<C: Campaign>(
        self,
        with_plan: impl Fn(Option<&Value>) -> Result<C>,
        mut printer: impl Printer<C::Row, C::Summary>,
        console: &Console,
    ) -> Result<()> {
        let emit = &mut |row: C::Row| match console.json {
            true => console.line(json::line(&row)),
            false => printer.row(row, console),
        };
        let finished = match self {
            Work::Run(job, options) => campaign::run(job, with_plan, &options, emit, console),
            Work::Merge(shards, out) => campaign::merge(shards, with_plan, out, emit, console),
        }?;
        console.clear_progress();
        printer.finish(finished, console)
    }

    fn execute(self, mut job: Job, plot: Option<PathBuf>, console: &Console) -> Result<()> {
        let is_saved =
            matches!(self, Work::Run(_, RunOptions { out: Some(_), .. }) | Work::Merge(_, Some(_)));
        match &mut job {
            Job::Search(job) => {
                job.machine.skips_models = !is_saved && !console.json;
                self.print(|plan| job.open(plan), fibration::FibreTable::default(), console)
            }
            Job::Hunt(job) => {
                if let Work::Run(_, RunOptions { shard, .. }) = &self {
                    job.machine.shard = Some(*shard);
                }
                let (table, show) = (hunt::FrontierTable::new(job), hunt::watcher(console));
                self.print(|_| job.open(console).map(|run| run.watched_by(&show)), table, console)
            }
            Job::Analytic(job) => {
                let function = job.function()?;
                self.print(|_| Ok(job.open(&function)), analytic::BoundRecord, console)
            }
            Job::Congruent(job) => self.print(|_| job.open(), congruent::TwistLines, console),
            Job::Quartic(job) => self.print(|_| job.open(), quartic::ConstantLines, console),
            Job::SmallConductor(job) => {
                self.print(|_| job.open(), small_conductor::RankTables::new(job.top), console)
            }
            Job::Heegner(job) => self.print(
                |_| job.open(),
                heegner::TraceLines { has_points: job.points, plot },
                console,
            ),
        }
    }
}

impl RunArgs {
    pub fn is_saved(&self) -> bool {
        self.out.is_some()
    }

    pub fn is_plain(&self) -> bool {
        self.out.is_none() && self.shard.is_none()
    }

    pub fn run(self, job: Job, console: &Console) -> Result<()> {
        let RunArgs { out, shard, checkpoint, plot } = self;
        console.advise_on_interrupt(match &out {
            Some(out) => format!(
                "Stopped. The same command resumes from what is saved in {}.",
                out.display()
            ),
            None => "Stopped. With --out DIR, a run saves its progress and can be resumed.".into(),
        });
        let options = RunOptions { out, shard: shard.unwrap_or(Shard::WHOLE), checkpoint };
        let saved = options.out.as_deref().and_then(|out| Manifest::read(out).ok());
        let saved = saved.filter(|saved| job.only_examines(saved)).map(|saved| saved.job);
        Work::Run(saved.unwrap_or_else(|| json::tree(&job)), options).execute(job, plot, console)
    }
}

/// Prints what an undivided run would have printed, and saves it if there is somewhere to.
pub fn merge(paths: &[PathBuf], out: Option<&Path>, console: &Console) -> Result<()> {
    let shards = Shards::gather(paths)?;
    Work::Merge(&shards, out).execute(Job::read(shards.manifest())?, None, console)
}
