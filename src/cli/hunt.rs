//! `ranksieve hunt`.

use super::console::Console;
use super::devices::GpuArgs;
use super::listing::RunArgs;
use crate::campaign::files::disk_error;
use crate::error::{Result, require};
use crate::family::Family;
use crate::input::number::{integer, seconds};
use crate::searches;
use crate::searches::fibration::Backend;
use crate::searches::hunt::frontier::Aim;
use crate::searches::hunt::job::{Job, Machine, Named};
use crate::searches::hunt::records::Records;
use crate::sieve::devices::GpuOptions;
use crate::surface::neighbours::torsion_structure;
use std::path::Path;
use std::time::Duration;

/// Find the smallest curves of each rank in some families, with proofs, in a given time
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve hunt z2-x440 --budget 120
  ranksieve hunt icarm3762 --neighbours 5000 --min-rank 22 --budget 28800 --out tonight
  ranksieve hunt z3-x163a z3-x163b my-family.toml --by rank")]
pub struct Args {
    /// Built-in names, TOML files, directories of them, or a-invariants in t
    #[arg(required = true, value_name = "FAMILY")]
    families: Vec<String>,
    /// The time on the clock. With --out it includes earlier runs, so a larger one goes on
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    budget: Duration,
    /// What to go for
    #[arg(long, default_value = "height")]
    by: Aim,
    /// Keep no curve of a lower rank
    #[arg(long, value_name = "R", default_value_t = 1, value_parser = integer::<usize>)]
    min_rank: usize,
    /// Also hunt in up to K other fibrations of each family's K3 surface
    #[arg(long, value_name = "K", default_value_t = 0, value_parser = integer::<usize>)]
    neighbours: usize,
    /// The torsion of those fibrations, such as 3 or 2,2; 1 is none [default: the family's]
    #[arg(long, value_name = "n[,m]", value_parser = integer::<u32>, value_delimiter = ',')]
    #[arg(requires = "neighbours")]
    torsion: Option<Vec<u32>>,
    /// A file of curves with ranks, to beat in place of the built-in table
    #[arg(long, value_name = "FILE")]
    records: Option<String>,
    /// What runs the sieve
    #[arg(long, default_value = "auto", help_heading = "Back ends")]
    backend: Backend,
    /// With --backend gpu, let the processor's threads share the sieve too
    #[arg(long, help_heading = "Back ends")]
    with_cpu: bool,
    #[command(flatten, next_help_heading = "Back ends")]
    gpu: GpuArgs,
    #[command(flatten)]
    run: RunArgs,
}

/// The family files in a directory, in order, or else the argument itself.
fn expand(argument: String) -> Result<Vec<String>> {
    let path = Path::new(&argument);
    if !path.is_dir() || Family::built_in_names().any(|name| name == argument) {
        return Ok(vec![argument]);
    }
    let entries = std::fs::read_dir(path).map_err(disk_error("read", path))?.flatten();
    let files =
        entries.map(|entry| entry.path()).filter(|file| file.extension() == Some("toml".as_ref()));
    let mut files = Vec::from_iter(files.map(|file| file.display().to_string()));
    require!(!files.is_empty(), "{argument} has no family file, whose name would end in .toml");
    files.sort();
    Ok(files)
}

impl Args {
    /// The job, and how to run it.
    pub fn job(self) -> Result<(Job, RunArgs)> {
        let mut families: Vec<Named> = Vec::new();
        for family in self.families.into_iter().map(expand).collect::<Result<Vec<_>>>()?.concat() {
            families.push(Named { definition: Family::definition(&family)?, family });
        }
        let gpu = GpuOptions { with_cpu: self.with_cpu, ..self.gpu.options() };
        let job = Job {
            families,
            neighbours: self.neighbours,
            torsion: self.torsion.as_deref().map(torsion_structure),
            min_rank: self.min_rank,
            by: self.by,
            records: self.records.as_deref().map(Records::read).transpose()?,
            machine: Machine { budget: self.budget, shard: None, backend: self.backend, gpu },
        };
        job.check_limits()?;
        Ok((job, self.run))
    }

    pub fn run(self, console: &Console) -> Result<()> {
        let (job, run) = self.job()?;
        console.finish_on_interrupt();
        run.run(searches::Job::Hunt(job), console)
    }
}
