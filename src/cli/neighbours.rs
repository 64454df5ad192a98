//! `ranksieve neighbours`.

use super::console::Console;
use super::curves::merge;
use super::family_row::FamilyRow;
use super::table::Table;
use crate::campaign::files::{disk_error, write_whole};
use crate::error::{Result, bad_input};
use crate::family::Family;
use crate::input::number::integer;
use crate::json;
use crate::progress::Progress;
use crate::surface::locate::Locator;
use crate::surface::neighbours::{Ending, Goal, torsion_structure, walk};
use std::collections::HashMap;
use std::path::PathBuf;

/// Find other elliptic fibrations of a family's K3 surface, by 2-neighbour steps
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve neighbours icarm3900 --min-rank 17 --out fibrations
  ranksieve neighbours z4-e1 --torsion 3 --min-rank 5")]
pub struct Args {
    /// A built-in name, a TOML file, or a-invariants in t
    #[arg(value_name = "FAMILY")]
    family: String,
    /// Stop at this many fibrations
    #[arg(long, value_name = "K", default_value_t = 20, value_parser = integer::<usize>)]
    count: usize,
    /// Go at most this many steps from the family [default: no limit]
    #[arg(long, value_name = "N", value_parser = integer::<u32>)]
    steps: Option<u32>,
    /// Report only fibrations with at least R independent sections [default: any, the more the better]
    #[arg(long, value_name = "R", value_parser = integer::<usize>)]
    min_rank: Option<usize>,
    /// Report only fibrations with just this torsion, such as 3 or 2,2; 1 is none
    #[arg(long, value_name = "n[,m]", value_parser = integer::<u32>, value_delimiter = ',')]
    torsion: Option<Vec<u32>>,
    /// Write a family file for each into this directory, as it is found
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// A fibration that waits to be printed, as a line of JSON or as the cells of a table.
struct Waiting {
    size: f64,
    text: Vec<String>,
}

impl Args {
    /// Writes the family's file, unless it is there, and gives its path.
    fn save(&self, row: &FamilyRow) -> Result<Option<String>> {
        let Some(directory) = &self.out else { return Ok(None) };
        std::fs::create_dir_all(directory).map_err(disk_error("create", directory))?;
        let path = directory.join(format!("{}.toml", row.definition.name));
        if !path.exists() {
            write_whole(&path, &row.definition.file())?;
        }
        Ok(Some(path.display().to_string()))
    }

    pub fn run(self, console: &Console) -> Result<()> {
        let torsion = self.torsion.as_deref().map(torsion_structure);
        let goal = Goal { steps: self.steps, min_rank: self.min_rank, torsion };
        let family = Family::load(&self.family)?;
        let known =
            Locator::built_in().iter().rev().map(|own| (own.fingerprint(), own.family.name()));
        let (known, mut rows): (HashMap<u64, &str>, _) = (known.collect(), Vec::new());
        let ending = walk(&family, &goal, self.count, console, |neighbour| {
            let source = format!("ranksieve neighbours, from {}", family.name);
            let row = FamilyRow::computed(neighbour.name(), Some(source), &neighbour.geometry);
            let (file, built_in) = (self.save(&row)?, known.get(&neighbour.fingerprint));
            let text = if console.json {
                let keys = serde_json::json!({ "steps": neighbour.steps, "built_in": built_in, "file": file });
                vec![merge(json::tree(&row), keys).to_string()]
            } else {
                [
                    row.cells(),
                    vec![neighbour.steps.to_string(), built_in.unwrap_or(&"").to_string()],
                ]
                .concat()
            };
            rows.push(Waiting { size: neighbour.geometry.shown.size(), text });
            Ok(())
        })?;
        console.clear_progress();
        let heuristic = "The walk is heuristic, so there may be others";
        if rows.is_empty() {
            return Err(bad_input!("the walk found no such fibration, and gave up. {heuristic}"));
        }
        rows.sort_by(|a, b| a.size.total_cmp(&b.size));
        let count = rows.len();
        if console.json {
            rows.iter().try_for_each(|row| console.line(&row.text[0]))?;
        } else {
            let mut table =
                Table::new(&[&FamilyRow::HEADINGS[..], &[">steps", "built in as"]].concat());
            rows.into_iter().for_each(|row| table.push(row.text));
            console.table(&table)?;
        }
        if ending == Ending::Exhausted {
            console.note(&format!(
                "The walk found {count} of {}, and then nothing new. {heuristic}.",
                self.count
            ));
        }
        if self.out.is_none() && !console.json {
            console.note("--out DIR writes their family files.");
        }
        Ok(())
    }
}
