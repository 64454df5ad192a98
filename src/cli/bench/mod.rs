//! `ranksieve bench`.

use super::chart::{self, Scale, Series};
use super::console::Console;
use super::devices::GpuArgs;
use super::table::Table;
use crate::bench::{Contender, Workload};
use crate::error::{Result, bad_input, require};
use crate::family::Family;
use crate::input::number::{integer, seconds};
use crate::progress::Progress;
use crate::searches::fibration::Backend;
use crate::sieve::gpu;
use crate::sieve::score::check_bound;
use serde_json::json;
use std::path::PathBuf;
use std::time::Duration;

/// Compare the speed of the CPU and GPU sieves with the published loop, on the same work
#[derive(clap::Args)]
#[command(
    after_help = "An update is one prime's term for one pair (a, b). The ceiling is one byte load
an update, from the first-level cache. Pairs with a common factor count, but some need no load.

Examples:
  ranksieve bench --plot sieves.svg
  ranksieve bench --backend avx2,gpu --bound 2^13 --row-length 2^22 --threads 1 --json"
)]
pub struct Args {
    /// The back ends to compare with the baseline [default: all that this machine has]
    #[arg(long, value_delimiter = ',')]
    backend: Vec<Backend>,
    /// The prime bounds
    #[arg(long, value_name = "B,...", default_value = "300,2^13,2^16", value_delimiter = ',')]
    #[arg(value_parser = integer::<u32>)]
    bound: Vec<u32>,
    /// The numerators in a row
    #[arg(long, value_name = "N,...", default_value = "2^15,2^20", value_delimiter = ',')]
    #[arg(value_parser = integer::<u32>)]
    row_length: Vec<u32>,
    /// The family to sieve
    #[arg(long, default_value = "elkies17")]
    family: String,
    /// Repeat each piece of work for about this long
    #[arg(long, value_name = "SECONDS", default_value = "0.5", value_parser = seconds)]
    time: Duration,
    /// Also write a chart to this SVG file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    gpu: GpuArgs,
}

fn contenders(backends: &[Backend], gpu: GpuArgs) -> Result<Vec<Contender>> {
    let (options, everything) = (gpu.options(), backends.is_empty());
    let on_processor = backends.iter().filter(|&&backend| backend != Backend::Gpu);
    let names =
        on_processor.map(|backend| Ok(backend.isa()?.name())).collect::<Result<Vec<_>>>()?;
    let mut contenders = Contender::on_processor();
    contenders
        .retain(|c| everything || matches!(c, Contender::Baseline) || names.contains(&c.name()));
    let adapters = match (everything, backends.contains(&Backend::Gpu)) {
        _ if !options.devices.is_empty() => gpu::choose(&options, true)?,
        (true, _) => gpu::adapters(&options),
        (_, true) => gpu::choose(&options, true)?,
        _ => Vec::new(),
    };
    contenders.extend(adapters.into_iter().map(|adapter| Contender::Gpu(adapter, options.clone())));
    Ok(contenders)
}

/// What a contender runs on, and whether that is a software adapter.
fn device(contender: &Contender) -> (String, bool) {
    match (contender, rayon::current_num_threads()) {
        (Contender::Gpu(adapter, _), _) => {
            let info = adapter.info();
            (
                format!("{}{}", info.name, if info.is_software() { " (software)" } else { "" }),
                info.is_software(),
            )
        }
        (_, 1) => ("CPU, 1 thread".into(), false),
        (_, threads) => (format!("CPU, {threads} threads"), false),
    }
}

impl Args {
    pub fn run(mut self, console: &Console) -> Result<()> {
        let family = Family::load(&self.family)?;
        self.bound.sort_unstable();
        self.bound.iter().try_for_each(|&bound| check_bound(bound))?;
        require!(self.time.as_secs() <= 600, "--time is at most 600 seconds");
        let folder =
            self.plot.as_ref().and_then(|path| path.parent()).filter(|p| !p.as_os_str().is_empty());
        if let Some(folder) = folder.filter(|folder| !folder.is_dir()) {
            return Err(bad_input!("--plot: there is no folder {}", folder.display()));
        }
        let (contenders, threads) =
            (contenders(&self.backend, self.gpu)?, rayon::current_num_threads());
        let series = |c: &Contender| Series {
            name: format!("{}: {}", c.name(), device(c).0),
            points: Vec::new(),
        };
        let panel =
            |length: &u32| (format!("Rows of {length}"), contenders.iter().map(series).collect());
        let mut panels: Vec<(String, Vec<Series>)> = self.row_length.iter().map(panel).collect();
        let mut table = Table::new(&[
            ">bound",
            ">row length",
            "back end",
            ">updates/s",
            ">ratio",
            ">of ceiling",
            "device",
        ]);
        for &bound in &self.bound {
            let workload = Workload::with_progress(&family, bound, console)?;
            for (&length, (_, series)) in self.row_length.iter().zip(&mut panels) {
                let (mut expected, mut baseline) = (Vec::new(), None);
                for (contender, series) in contenders.iter().zip(series) {
                    let (backend, (device, software)) = (contender.name(), device(contender));
                    console.status(&format!("bound {bound}, rows of {length}, {backend}"));
                    let rate = workload
                        .runner(contender, length, threads)?
                        .measure(self.time.as_secs_f64(), &mut expected);
                    let rate = rate.map_err(|error| error.at(&series.name))?;
                    let ratio = rate / *baseline.get_or_insert(rate);
                    let share = contender.load_ceiling().map(|ceiling| rate / ceiling);
                    series.points.push((bound.into(), rate));
                    if console.json {
                        console.line(json!({
                            "backend": backend, "device": device, "software": software, "bound": bound,
                            "row_length": length, "updates_per_second": rate, "ratio_to_baseline": ratio,
                            "share_of_load_ceiling": share,
                        }))?;
                    }
                    table.push([
                        bound.to_string(),
                        length.to_string(),
                        backend.into(),
                        format!("{rate:.2e}"),
                        format!("{ratio:.2}"),
                        share.map_or(String::new(), |share| format!("{:.0}%", 100.0 * share)),
                        device,
                    ]);
                }
            }
        }
        console.clear_progress();
        if !console.json {
            console.table(&table)?;
        }
        console.note("Every back end found the same best 100 pairs as the baseline.");
        let Some(path) = &self.plot else { return Ok(()) };
        let panels: Vec<(&str, &[Series])> = panels
            .iter()
            .map(|(title, series): &(String, Vec<_>)| (&title[..], &series[..]))
            .collect();
        let axes = [("prime bound", Scale::Binary), ("updates a second", Scale::Decimal)];
        crate::campaign::files::write_whole(path, &chart::panels(&panels, axes, true)?)
    }
}
