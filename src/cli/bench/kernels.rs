//! The first stage alone, on rows of given lengths.

use super::entrant::Entrant;
use crate::bench::{FIRST_ROW, Workload};
use crate::cli::chart::{self, Scale, Series};
use crate::cli::console::Console;
use crate::cli::table::Table;
use crate::error::{Result, require};
use crate::family::Family;
use crate::input::number::integer;
use crate::progress::Progress;
use crate::sieve::score::check_bound;
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(clap::Args)]
#[group(id = "kernels")]
pub struct Args {
    /// The prime bounds
    #[arg(long, value_name = "B,...", default_value = "300,2^13,2^16", value_delimiter = ',')]
    #[arg(value_parser = integer::<u32>)]
    bound: Vec<u32>,
    /// The numerators in a row
    #[arg(long, value_name = "N,...", default_value = "2^15,2^20", value_delimiter = ',')]
    #[arg(value_parser = integer::<u32>)]
    row_length: Vec<u32>,
    /// The first denominator; from 1 on, as in a box, short rows share their tables
    #[arg(long, value_name = "V", default_value_t = FIRST_ROW, value_parser = integer::<u32>)]
    first_row: u32,
    /// The family to sieve
    #[arg(long, default_value = "elkies17")]
    family: String,
    /// Also write a chart to this SVG file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

impl Args {
    /// Prints the rows, and returns their JSON. The first entrant is the baseline.
    pub fn run(
        mut self,
        entrants: &[Entrant],
        seconds: f64,
        console: &Console,
    ) -> Result<Vec<Value>> {
        let family = Family::load(&self.family)?;
        require!(self.first_row > 0, "--first-row must be at least 1");
        self.bound.sort_unstable();
        self.bound.iter().try_for_each(|&bound| check_bound(bound))?;
        let (threads, mut rows) = (rayon::current_num_threads(), Vec::new());
        let series = |entrant: &Entrant| Series { name: entrant.label(), points: Vec::new() };
        let panel =
            |length: &u32| (format!("Rows of {length}"), entrants.iter().map(series).collect());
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
            let workload =
                Workload::with_progress(&family, bound, console)?.starting_at(self.first_row);
            for (&length, (_, series)) in self.row_length.iter().zip(&mut panels) {
                let (mut expected, mut baseline) = (Vec::new(), None);
                for (entrant, series) in entrants.iter().zip(series) {
                    let Entrant { contender, device, is_software, .. } = entrant;
                    let backend = contender.name();
                    console.status(&format!("bound {bound}, rows of {length}, {backend}"));
                    let rate = workload
                        .runner(contender, length, threads)?
                        .measure(seconds, &mut expected);
                    let rate = rate.map_err(|error| error.at(&series.name))?;
                    let ratio = rate / *baseline.get_or_insert(rate);
                    let share = contender.load_ceiling().map(|ceiling| rate / ceiling);
                    series.points.push((bound.into(), rate));
                    let row = json!({
                        "backend": backend, "device": device, "software": is_software, "bound": bound,
                        "row_length": length, "first_row": self.first_row,
                        "updates_per_second": rate, "ratio_to_baseline": ratio,
                        "share_of_load_ceiling": share,
                    });
                    if console.json {
                        console.line(&row)?;
                    }
                    rows.push(row);
                    table.push([
                        bound.to_string(),
                        length.to_string(),
                        backend.into(),
                        format!("{rate:.2e}"),
                        format!("{ratio:.2}"),
                        share.map_or(String::new(), |share| format!("{:.0}%", 100.0 * share)),
                        device.clone(),
                    ]);
                }
            }
        }
        console.clear_progress();
        if !console.json {
            console.table(&table)?;
        }
        console.note("Every back end found the same best 100 pairs as the baseline.");
        let Some(path) = &self.plot else { return Ok(rows) };
        let panels: Vec<(&str, &[Series])> = panels
            .iter()
            .map(|(title, series): &(String, Vec<_>)| (&title[..], &series[..]))
            .collect();
        let axes = [("prime bound", Scale::Binary), ("updates a second", Scale::Decimal)];
        crate::campaign::files::write_whole(path, &chart::panels(&panels, axes, true)?)?;
        Ok(rows)
    }
}
