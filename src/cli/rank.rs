//! `ranksieve rank`.

use super::console::Console;
use super::curves::{CurveArgs, points, row, seconds};
use super::table::{decimal, list};
use crate::error::Result;
use crate::rank::{RankBounds, RankOptions};
use serde_json::{Value, json};
use std::time::Duration;

/// Find independent points on a curve, and so prove a lower bound on its rank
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
    /// Keep looking for points on each curve for this long [default: until they stop coming]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
}

impl EffortArgs {
    pub fn options(&self) -> RankOptions {
        RankOptions { time_limit: self.time_limit }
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
            fields.extend(bounds.points.iter().map(|point| ("point", point.to_string())));
            console.record(fields)
        })
    }
}

/// The rank in words, with what it rests on.
pub fn statement(bounds: &RankBounds) -> String {
    format!("at least {} (proved)", bounds.points.len())
}

pub fn keys(bounds: &RankBounds) -> Value {
    json!({
        "points": points(&bounds.points),
        "rank_lower": bounds.points.len(),
        "rank_upper": null,
        "upper_method": null,
        "assumes": [],
        "regulator": bounds.regulator,
    })
}
