//! `ranksieve rank`.

use super::console::Console;
use super::curves::{CurveArgs, merge, points, row, seconds};
use super::table::{decimal, list, plain};
use crate::error::Result;
use crate::input::number::integer;
use crate::rank::{RankBounds, RankOptions, UpperBound};
use serde_json::{Value, json};
use std::time::Duration;

/// Find independent points on a curve, and bound its rank from both sides
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve rank '[0,0,1,-7,6]'
  ranksieve rank elkies17@-9529/5471 --json | ranksieve verify -
  ranksieve rank curves.txt --time-limit 30")]
pub struct Args {
    #[command(flatten)]
    curves: CurveArgs,
    #[command(flatten)]
    effort: EffortArgs,
}

#[derive(clap::Args, serde::Serialize, serde::Deserialize)]
pub struct EffortArgs {
    /// Work on each curve for this long, unless the bounds meet [default: by the curve's size]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Give up on a curve once its rank is known to be below R
    #[arg(long, value_name = "R", value_parser = integer::<usize>)]
    target: Option<usize>,
    /// Never run PARI/GP
    #[arg(long)]
    no_pari: bool,
}

impl EffortArgs {
    pub fn options(&self) -> RankOptions {
        RankOptions {
            time_limit: self.time_limit,
            target: self.target,
            no_pari: self.no_pari,
            no_upper: false,
        }
    }
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        let options = self.effort.options();
        self.curves.for_each(console, options.time_limit, |curve| {
            let bounds = curve.rank_with_progress(&options, console)?;
            if console.json {
                return console.line(row(&curve, keys(&bounds)));
            }
            let mut fields = vec![
                ("curve", list(&curve.ainvs)),
                ("rank", statement(&keys(&bounds)).unwrap_or_default()),
                ("regulator", decimal(bounds.regulator)),
            ];
            fields.extend(bounds.reason.clone().map(|reason| ("note", reason)));
            fields.extend(bounds.points.iter().map(|point| ("point", point.to_string())));
            console.record(fields)
        })
    }
}

/// The bounds in a row as words, with what they rest on, if it has any.
pub fn statement(row: &Value) -> Option<String> {
    let assumes: Vec<String> = row["assumes"].as_array().into_iter().flatten().map(plain).collect();
    let basis = if assumes.is_empty() {
        "proved".into()
    } else {
        format!("assuming {}", assumes.join(" and "))
    };
    let basis = format!("{basis}, by {}", plain(&row["upper_method"]));
    Some(match (row["rank_lower"].as_u64(), row["rank_upper"].as_u64()) {
        (Some(lower), Some(upper)) if lower == upper && assumes.is_empty() => {
            format!("{lower} ({basis})")
        }
        (Some(lower), Some(upper)) => {
            format!("at least {lower} (proved), at most {upper} ({basis})")
        }
        (Some(lower), None) => format!("at least {lower} (proved)"),
        (None, upper) => format!("at most {} ({basis})", upper?),
    })
}

pub fn upper_keys(upper: Option<UpperBound>) -> Value {
    json!({
        "rank_upper": upper.map(|upper| upper.rank),
        "upper_method": upper.map(|upper| upper.method),
        "assumes": upper.map_or(&[][..], |upper| upper.assumes),
    })
}

pub fn keys(bounds: &RankBounds) -> Value {
    let lower = json!({"points": points(&bounds.points), "rank_lower": bounds.points.len()});
    let rest = json!({"regulator": bounds.regulator, "reason": bounds.reason});
    merge(merge(lower, upper_keys(bounds.upper)), rest)
}
