//! `ranksieve selmer`.

use super::console::Console;
use super::curves::{CurveArgs, merge, row};
use super::rank::{EffortArgs, statement, upper_keys};
use super::table::{list, strings};
use crate::descent::Descent;
use crate::error::Result;
use crate::rank::UpperBound;
use serde_json::json;

/// Bound the rank from above by descent, with no search for points
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve selmer congruent@17
  ranksieve selmer z7@-748328/820369 --no-pari
  ranksieve search z6 --height 2^10 --rank 0 --json | ranksieve selmer - --target 5")]
pub struct Args {
    #[command(flatten)]
    curves: CurveArgs,
    #[command(flatten)]
    effort: EffortArgs,
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        let options = self.effort.options();
        self.curves.for_each(console, options.time_limit, |curve| {
            let report = curve.descend(&options);
            let upper = report.best().map(UpperBound::from);
            if console.json {
                let descents = report.descents.iter().map(|descent| {
                    let Descent { method, curve, dimensions, bound, .. } = descent;
                    json!({"method": method, "dimensions": dimensions, "bound": bound, "curve": strings(curve.ainvs())})
                });
                let rest = json!({"descents": descents.collect::<Vec<_>>(), "reason": report.reason});
                return console.line(row(&curve, merge(upper_keys(upper), rest)));
            }
            let statement = statement(&upper_keys(upper));
            let mut fields =
                vec![("curve", list(&curve.ainvs)), ("rank", statement.unwrap_or("unknown".into()))];
            fields.extend(report.descents.iter().map(|descent| {
                let Descent { method, dimensions, bound, .. } = descent;
                let place = match descent.curve == curve.minimal.curve {
                    true => String::new(),
                    false => format!(", on {}", list(descent.curve.ainvs())),
                };
                (*method, format!("at most {bound}, from dimensions {}{place}", list(dimensions)))
            }));
            fields.extend(report.reason.map(|reason| ("note", reason)));
            console.record(fields)
        })
    }
}
