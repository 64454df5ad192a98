//! `ranksieve report`.

mod figures;
mod page;
mod row;

use super::console::Console;
use crate::campaign::directory::Manifest;
use crate::campaign::files::write_whole;
use crate::error::Result;
use crate::searches::Job;
use crate::searches::fibration::Plan;
use row::Row;
use std::path::PathBuf;

/// The rows that the page lists, and the twists that it counts.
const LISTED: usize = 1000;
const COUNTED: usize = 100_000;

/// Write one HTML page, and its charts, about a finished run
#[derive(clap::Args)]
#[command(after_help = "Example:
  ranksieve search z4-e1 --height 2000 --rank 10 --out my-run && ranksieve report my-run")]
pub struct Args {
    /// The run directory; report.html and the SVG files are written into it
    #[arg(value_name = "DIR")]
    directory: PathBuf,
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        let manifest = Manifest::read(&self.directory)?;
        let (job, mut rows, mut twists, mut total) =
            (Job::read(&manifest)?, Vec::new(), Vec::new(), 0);
        let counts = manifest.results(&self.directory, |row: Row| {
            total += 1;
            // A search by Heegner sums has a row for every twist, and only those that vanish are finds.
            if row.vanishes != Some(false) {
                twists.extend(
                    row.d.as_ref().filter(|_| twists.len() < COUNTED).map(|d| d.0.to_f64()),
                );
                rows.extend((rows.len() < LISTED).then_some(row));
            }
        })?;
        let (mut title, mut family) = (job.command().to_string(), None);
        let records = if let Job::Hunt(job) = &job { job.records.as_ref() } else { None };
        let frontier = figures::frontier(&rows, records)?;
        let mut all = vec![figures::survivors(&counts, total)];
        if let Job::Search(job) = &job {
            let (own, plan) = (*family.insert(job.family()?), Plan::read(&manifest.plan)?);
            all.extend(figures::scores(&rows)?);
            all.extend(figures::climbs(own, &plan.scoring(), &rows)?);
            all.extend(figures::ranks(&rows)?);
            title = format!("{title} {}", own.name());
        }
        if let Job::Hunt(job) = &job {
            title = match &job.families[..] {
                [only] => format!("{title} {}", only.family),
                many => format!("{title} in {} families", many.len()),
            };
        }
        all.extend(figures::conductors(family, &rows)?);
        all.extend(figures::twist_counts(twists)?);
        for figure in frontier.iter().chain(&all) {
            write_whole(&self.directory.join(format!("{}.svg", figure.name)), &figure.svg)?;
        }
        let path = self.directory.join("report.html");
        write_whole(
            &path,
            &(page::page(&title, &manifest, [&frontier, &all], &rows, total).into_string() + "\n"),
        )?;
        let path = path.display().to_string();
        console.line(if console.json {
            serde_json::json!({"report": path}).to_string()
        } else {
            path
        })
    }
}
