//! `ranksieve bench`.

mod entrant;
mod kernels;
mod searches;

use super::console::Console;
use super::devices::{self, GpuArgs};
use crate::bench::searches::Case;
use crate::campaign::files::write_whole;
use crate::error::{Result, require};
use crate::input::number::seconds;
use crate::progress::Progress;
use crate::searches::fibration::Backend;
use clap::ValueEnum;
use entrant::Entrant;
use serde_json::json;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Compare the speed of the CPU and GPU sieves with the published loop, on the same work
#[derive(clap::Args)]
#[command(
    after_help = "An update is one prime's term for one pair (a, b). The ceiling is one byte load
an update, from the first-level cache. Pairs with a common factor count, but some need no load.

A search is timed on a part of its work, without its tables. The host's share is the processor time
that a GPU run needs, over that of the same part on the processor alone.

Examples:
  ranksieve bench --plot sieves.svg
  ranksieve bench --backend avx2,gpu --bound 2^13 --row-length 2^22 --threads 1 --json
  ranksieve bench --out my-card.json"
)]
pub struct Args {
    /// The back ends to compare with the baseline [default: all that this machine has]
    #[arg(long, value_delimiter = ',')]
    backend: Vec<Backend>,
    #[command(flatten)]
    kernels: kernels::Args,
    /// Also compare these whole searches, or all if none is named
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', num_args = 0..=1)]
    searches: Option<Vec<Case>>,
    /// Repeat each piece of work for about this long
    #[arg(long, value_name = "SECONDS", default_value = "0.5", value_parser = seconds)]
    time: Duration,
    /// Write every figure, with the processor and the drivers, to this JSON file; implies --searches
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    gpu: GpuArgs,
}

/// Refuses a file that could not be written, before any time is spent.
fn check_folder(flag: &str, file: Option<&Path>) -> Result<()> {
    let Some(file) = file else { return Ok(()) };
    require!(!file.is_dir(), "{flag}: {} is a folder", file.display());
    let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    require!(folder.is_dir(), "{flag}: there is no folder {}", folder.display());
    Ok(())
}

/// The processor's name, where the system publishes it as Linux does.
fn processor() -> Option<String> {
    let text = std::fs::read_to_string("/proc/cpuinfo").ok()?;
    let line = text.lines().find(|line| line.starts_with("model name"))?;
    Some(line.split_once(':')?.1.trim().into())
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        require!(self.time.as_secs() <= 600, "--time is at most 600 seconds");
        check_folder("--plot", self.kernels.plot.as_deref())?;
        check_folder("--out", self.out.as_deref())?;
        let (options, seconds) = (self.gpu.options(), self.time.as_secs_f64());
        let entrants = Entrant::list(&self.backend, &options)?;
        let kernels = self.kernels.run(&entrants, seconds, console)?;
        let Some(named) = self.searches.or(self.out.as_ref().map(|_| Vec::new())) else {
            return Ok(());
        };
        let cases = if named.is_empty() { Case::value_variants() } else { &named };
        let searches = searches::run(cases, &entrants, seconds, console)?;
        let Some(path) = self.out else { return Ok(()) };
        let report = json!({
            "version": env!("CARGO_PKG_VERSION"), "system": std::env::consts::OS,
            "architecture": std::env::consts::ARCH, "processor": processor(),
            "threads": rayon::current_num_threads(), "devices": devices::rows(&options),
            "kernels": kernels, "searches": searches,
        });
        write_whole(&path, &format!("{report:#}\n"))?;
        console
            .note(&format!("Wrote {}. It has no names of people, hosts or files.", path.display()));
        Ok(())
    }
}
