//! `ranksieve locate`.

use super::console::Console;
use super::curves::{CurveArgs, labelled, record};
use crate::display::{list, strings};
use crate::error::{Result, require};
use crate::family::Family;
use crate::input::quote;
use crate::progress::Progress;
use crate::surface::locate::{Located, Locator, isogeny_class};
use serde_json::json;

/// Find the families that have a curve, or an isogenous one, as a fibre
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve locate '[6244332976, 0, 2204421250641922174556630375, 0, 0]'
  ranksieve locate curves.txt --family fibrations/*.toml")]
pub struct Args {
    #[command(flatten)]
    curves: CurveArgs,
    /// The families to try [default: all built in]
    #[arg(long, value_name = "FAMILY", num_args = 1..)]
    family: Vec<String>,
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        let load = |spec: &String| {
            let locator = Locator::new(Family::load(spec)?);
            require!(
                !locator.has_constant_j(),
                "{}: all its fibres have one j, so that cannot locate a curve",
                quote(spec)
            );
            Ok(locator)
        };
        let given: Vec<Locator> = self.family.iter().map(load).collect::<Result<_>>()?;
        // A row names the family as `FAMILY@t` takes it.
        let mut families: Vec<(&str, &Locator)> = match given.is_empty() {
            true => Locator::built_in().iter().map(|own| (own.family.name(), own)).collect(),
            false => self.family.iter().map(String::as_str).zip(&given).collect(),
        };
        families.sort_by_key(|(_, locator)| std::cmp::Reverse(locator.family.known_rank()));
        self.curves.for_each(console, None, |curve| {
            let (class, mut fields) = (isogeny_class(&curve.minimal.curve), Vec::new());
            for (name, locator) in &families {
                for Located { t, is_isomorphic } in locator.locate(&class) {
                    let (t, rank) = (t.map_or("infinity".into(), |t| t.to_string()), locator.family.known_rank());
                    if console.json {
                        let given = strings(&curve.ainvs);
                        let keys = json!({ "family": name, "t": t, "generic_rank": rank, "isomorphic": is_isomorphic, "curve": given });
                        console.line(labelled(&curve, keys))?;
                    }
                    let relation = if is_isomorphic { "fibre" } else { "isogenous" };
                    fields.push((relation, format!("{name}@{t}, of generic rank {rank}")));
                }
            }
            if fields.is_empty() {
                console.note(&format!("No family has {} as a fibre.", quote(&list(&curve.ainvs))));
            } else if !console.json {
                console.record(record(&curve, fields))?;
            }
            Ok(())
        })
    }
}
