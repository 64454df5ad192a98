//! `ranksieve verify`.

use super::console::Console;
use super::curves::{CurveArgs, record, row_with_points};
use super::table::decimal;
use crate::error::{Error, Result};
use crate::rank::Verdict;
use crate::rank::keys::coordinates;
use serde_json::json;

/// Check that the points of a certificate are on the curve and independent
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  ranksieve verify '{"ainvs": [0,0,1,-7,6], "points": [[1,0], [2,0], [0,2]]}'
  ranksieve rank z5@2/7 --json | ranksieve verify -"#)]
pub struct Args {
    #[command(flatten)]
    curves: CurveArgs,
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        self.curves.for_each(console, None, |curve| {
            let Verdict { independent, regulator, problem } = curve.verify();
            if console.json {
                console.line(row_with_points(
                    &curve,
                    Some(&curve.points),
                    json!({
                        "points": coordinates(&curve.points),
                        "independent": independent,
                        "regulator": regulator,
                        "problem": problem,
                    }),
                ))?;
            } else {
                let mut fields = vec![("points", curve.points.len().to_string())];
                fields.extend(independent.map(|rank| ("independent", format!("{rank} (proved)"))));
                fields.extend(regulator.map(|regulator| ("regulator", decimal(regulator))));
                console.record(record(&curve, fields))?;
            }
            problem.map_or(Ok(()), |problem| Err(Error::Check(problem)))
        })
    }
}
