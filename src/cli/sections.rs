//! `ranksieve sections`.

use super::console::Console;
use super::curves::merge;
use super::family_row::FamilyRow;
use crate::campaign::files::write_whole;
use crate::display::strings;
use crate::error::{Result, require};
use crate::family::Family;
use crate::json;
use crate::progress::Progress;
use crate::surface::definition::{change_of_parameter, source_after};
use crate::surface::geometry::Geometry;
use crate::surface::search::Effort;
use std::path::{Path, PathBuf};

/// Find sections of a rational or K3 family from its equation, and a small model for it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve sections '[-t^2, t^2]'
  ranksieve sections elkies17 --out small.toml")]
pub struct Args {
    /// A built-in name, a TOML file, or a-invariants in t
    #[arg(value_name = "FAMILY")]
    family: String,
    /// Keep the equation and the parameter, even if another model is smaller
    #[arg(long)]
    keep_model: bool,
    /// Write the result as a family file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        let family = Family::load(&self.family)?;
        let own = Path::new(&self.family).canonicalize().ok();
        require!(
            own.is_none() || self.out.as_ref().and_then(|out| out.canonicalize().ok()) != own,
            "--out would replace the family's own file: choose another"
        );
        console.status("looking for sections");
        let geometry = Geometry::searched(&family, Effort::FULL)?;
        let size = geometry.shown.size();
        let (geometry, mobius) =
            if self.keep_model { (geometry, None) } else { geometry.reduced()? };
        if let Some(mobius) = &mobius {
            let change = change_of_parameter(&family, mobius);
            console.note(&format!(
                "A model of size {:.1} replaces the given one of size {size:.1}: {change}. \
                 --keep-model prevents that.",
                geometry.shown.size()
            ));
        }
        let source = source_after(&family, mobius.as_ref());
        let row = FamilyRow::computed(family.name.clone(), source, &geometry);
        if let Some(path) = &self.out {
            write_whole(path, &row.definition.file())?;
        }
        let rank = geometry.group.rank();
        let limit = "The search sees only sections that miss the zero section";
        if console.json {
            console.note(&format!("{limit}, so the generic rank {rank} is a lower bound."));
            let keys = serde_json::json!({ "mobius": mobius.map(|matrix| strings(matrix.0)) });
            return console.line(merge(json::tree(&row), keys));
        }
        console.record(row.fields(format!("at least {rank}: a lower bound (proved). {limit}.")))
    }
}
