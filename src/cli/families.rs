//! `ranksieve families`.

use super::console::Console;
use super::family_row::FamilyRow;
use super::table::Table;
use crate::arith::substitution::Substitution;
use crate::error::Result;
use crate::family::Family;
use crate::json;
use crate::progress::Progress;
use crate::surface::geometry::Geometry;
use rayon::prelude::*;

/// List the built-in families, or show and check one
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve families
  ranksieve families z7
  ranksieve families '[t+1, t, t, 0, 0]' --json")]
pub struct Args {
    /// A built-in name, a TOML file, or a-invariants in t
    #[arg(value_name = "FAMILY")]
    family: Option<String>,
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        match &self.family {
            Some(spec) => {
                show(&Family::load(spec).inspect(|own| own.note_jacobian(console))?, console)
            }
            None => list(console),
        }
    }
}

fn row(family: &Family, console: &Console) -> FamilyRow {
    let geometry = Geometry::of(family);
    let geometry =
        geometry.inspect_err(|error| console.note(&format!("The geometry is left out: {error}.")));
    FamilyRow::given(family, geometry.as_ref().ok())
}

fn show(family: &Family, console: &Console) -> Result<()> {
    let (row, symmetries) = (row(family, console), family.all_symmetries().0);
    if console.json {
        let keys = serde_json::json!({ "symmetries": symmetries });
        return console.line(super::curves::merge(json::tree(&row), keys));
    }
    let rank = family.generic_rank.map_or("not given".into(), |rank| format!("{rank}, as stated"));
    let mut fields = row.fields(rank);
    let symmetry =
        |matrix: &[i64; 4]| ("symmetry", format!("t -> {}", Substitution::small(*matrix)));
    fields.extend(symmetries.iter().map(symmetry));
    console.record(fields)
}

fn list(console: &Console) -> Result<()> {
    let names: Vec<&str> = Family::built_in_names().collect();
    let rows = names.par_iter().map(|name| Ok(row(&Family::load(name)?, console)));
    let rows: Vec<FamilyRow> = rows.collect::<Result<_>>()?;
    if console.json {
        return rows.iter().try_for_each(|row| console.line(json::line(row)));
    }
    let mut table = Table::new(&FamilyRow::HEADINGS);
    rows.iter().for_each(|row| table.push(row.cells()));
    console.table(&table)?;
    console.note("`ranksieve families NAME` shows a family's equation, sections and source.");
    Ok(())
}
