//! `ranksieve rank`.

use super::console::Console;
use super::curves::{CurveArgs, merge, record, row_with_points};
use super::table::decimal;
use super::written;
use crate::display::group;
use crate::error::Result;
use crate::input::number::{integer, seconds};
use crate::json;
use crate::rank::keys::{RankKeys, SizeKeys};
use crate::rank::{RankBounds, RankOptions};
use crate::searches::fibration::job::Effort;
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
    pub fn effort(&self) -> Effort {
        Effort { time_limit: self.time_limit, target: self.target, no_pari: self.no_pari }
    }

    pub fn options(&self) -> RankOptions {
        self.effort().options()
    }
}

impl Args {
    pub fn run(mut self, console: &Console) -> Result<()> {
        self.curves.finds_sections = true;
        let options = self.effort.options();
        self.curves.no_pari = options.no_pari;
        self.curves.for_each(console, options.time_limit, |curve| {
            let bounds = curve.rank_with(&options, console)?;
            let keys = RankKeys::from(&bounds);
            let size = SizeKeys::of(&curve, bounds.bad_primes.as_deref());
            if console.json {
                let keys = merge(json::tree(&keys), json::tree(&size));
                return console.line(row_with_points(&curve, Some(&bounds.points), keys));
            }
            let mut fields = vec![
                ("rank", keys.statement()),
                ("torsion", group(&size.torsion)),
                ("naive height", size.naive_height.map_or("unknown".into(), decimal)),
                ("conductor", size.conductor.map_or("unknown".into(), |own| own.to_string())),
                ("regulator", decimal(bounds.regulator)),
                ("saturated", saturation(&bounds)),
            ];
            fields.extend(bounds.reason.clone().map(|reason| ("note", reason)));
            fields.extend(bounds.points.iter().map(|point| ("point", point.to_string())));
            fields.extend(written::fields(&curve, &bounds.points));
            console.record(record(&curve, fields))
        })
    }
}

/// How far the points are saturated, in words.
pub fn saturation(bounds: &RankBounds) -> String {
    match (bounds.saturated, bounds.saturated_to) {
        (true, _) => "at every prime (proved)".into(),
        (false, Some(prime)) => {
            format!("at the primes up to {prime} (proved), and perhaps no further")
        }
        (false, None) => "not proved at any prime".into(),
    }
}
