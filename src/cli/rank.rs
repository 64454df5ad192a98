//! `ranksieve rank`.

use super::console::Console;
use super::curves::{CurveArgs, merge, points, row, seconds};
use super::table::{decimal, list};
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

#[derive(clap::Args)]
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
        RankOptions { time_limit: self.time_limit, target: self.target, no_pari: self.no_pari }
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
                ("rank", statement(&bounds)),
                ("regulator", decimal(bounds.regulator)),
            ];
            fields.extend(bounds.reason.clone().map(|reason| ("note", reason)));
            fields.extend(bounds.points.iter().map(|point| ("point", point.to_string())));
            console.record(fields)
        })
    }
}

/// What an upper bound rests on.
pub fn basis(upper: &UpperBound) -> String {
    match upper.assumes {
        [] => format!("proved, by {}", upper.method),
        assumes => format!("assuming {}, by {}", assumes.join(" and "), upper.method),
    }
}

/// The rank in words, with what it rests on.
pub fn statement(bounds: &RankBounds) -> String {
    let lower = bounds.points.len();
    match &bounds.upper {
        Some(upper) if upper.rank == lower && upper.assumes.is_empty() => {
            format!("{lower} ({})", basis(upper))
        }
        Some(upper) => {
            format!("at least {lower} (proved), at most {} ({})", upper.rank, basis(upper))
        }
        None => format!("at least {lower} (proved)"),
    }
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
