//! The frontier of `ranksieve hunt`: as it improves, and at the end.

use super::printer::Printer;
use crate::campaign::Finished;
use crate::cli::console::Console;
use crate::cli::table::Table;
use crate::display::group;
use crate::error::Result;
use crate::progress::Progress;
use crate::searches::hunt::frontier::{Frontier, Row};
use crate::searches::hunt::job::Job;
use crate::searches::hunt::records::Records;

const HEADINGS: [&str; 7] =
    ["torsion", "rank", ">height", ">record", ">ln N", "fibre", "upper bound"];
/// The most lines of the table on a terminal, while the hunt runs.
const LIVE_LINES: usize = 16;

/// A line for the leader of each rank.
fn table<'a>(leaders: impl Iterator<Item = &'a Row>, records: &Records) -> Table {
    let mut table = Table::new(&HEADINGS);
    for row in leaders {
        let (rank, upper) = (row.rank.rank_lower, &row.rank.upper);
        let is_exact = upper.rank_upper == Some(rank) && upper.assumes.is_empty();
        let record = records.height(&row.torsion, rank);
        table.push([
            group(&row.torsion),
            format!("{}{rank}", if is_exact { "= " } else { "≥ " }),
            format!("{}{:.2}", if row.beats { "* " } else { "" }, row.naive_height.0),
            record.map_or("none".into(), |height| format!("{height:.2}")),
            format!(
                "{}{:.2}",
                if row.conductor.is_some() { "" } else { "≤ " },
                row.log_conductor.0
            ),
            row.fibre(),
            upper.statement().unwrap_or_default(),
        ]);
    }
    table
}

/// Draws the leaders on a terminal, and writes a line for each new curve to a log.
pub fn watcher(console: &Console) -> impl Fn(&Frontier, Option<(&Row, usize)>) {
    move |frontier, new| {
        if console.is_drawn() {
            let leaders = frontier.cells().map(|cell| &cell[0].row).take(LIVE_LINES);
            console.show_panel(&table(leaders, &frontier.records));
        } else if let Some((row, place)) = new {
            console.note(&row.announcement(place));
        }
    }
}

pub struct FrontierTable {
    records: Records,
    are_built_in: bool,
    rows: Vec<Row>,
}

impl FrontierTable {
    pub fn new(job: &Job) -> FrontierTable {
        FrontierTable {
            records: job.records(),
            are_built_in: job.records.is_none(),
            rows: Vec::new(),
        }
    }
}

impl Printer<Row, ()> for FrontierTable {
    fn row(&mut self, row: Row, _: &Console) -> Result<()> {
        self.rows.push(row);
        Ok(())
    }

    fn finish(self, _: Finished<()>, console: &Console) -> Result<()> {
        if console.json {
            return Ok(());
        }
        let cell = |row: &Row| (row.torsion.clone(), row.rank.rank_lower);
        let leaders = self.rows.chunk_by(|a, b| cell(a) == cell(b)).map(|rows| &rows[0]);
        console.table(&table(leaders, &self.records))?;
        if self.rows.is_empty() {
            console.note("No curve reached --min-rank.");
            return Ok(());
        }
        console.note(&format!(
            "Points prove each lower bound. --json gives all {} curves, with their points.",
            self.rows.len()
        ));
        if self.rows.iter().any(|row| row.isogenous) {
            console.note("~ is a smaller curve that is isogenous to the fibre.");
        }
        if self.rows.iter().any(|row| row.beats) {
            console.note(&match self.are_built_in {
                true => format!(
                    "* is below the records of {}. Others may have found the curve since.",
                    Records::DATE
                ),
                false => "* is below the records in your file.".into(),
            });
        }
        Ok(())
    }
}
