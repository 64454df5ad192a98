//! `ranksieve score`.

use super::console::Console;
use super::curves::{CurveArgs, row};
use super::table::list;
use crate::error::Result;
use crate::input::number::{integer, real};
use crate::sieve::score::{ScoreKind, Scoring, Sum};
use serde_json::json;

/// Compute the Mestre-Nagao score of a curve, a heuristic sign of high rank
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve score '[0,0,1,-7,6]' --score nagao
  ranksieve score elkies17@-9529/5471 --bound 2^13 --split-bonus 1.5")]
pub struct Args {
    #[command(flatten)]
    curves: CurveArgs,
    /// Use the primes below B
    #[arg(long, value_name = "B", default_value = "2^16", value_parser = integer::<u32>)]
    bound: u32,
    /// Which sum to take
    #[arg(long, value_name = "KIND", default_value = "bsd")]
    score: ScoreKind,
    /// Count a split node as c(p-1) points; 0 is off
    #[arg(long, value_name = "c", default_value = "0", value_parser = real)]
    split_bonus: f64,
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        let scoring = Scoring::new(self.score, self.split_bonus, self.bound)?;
        self.curves.for_each(console, None, |curve| {
            let model = curve.fibre.as_ref().map_or(&curve.minimal.curve, |fibre| &fibre.model);
            let Sum { fixed, unrounded } = scoring.sum(model);
            let score = fixed as f64 / scoring.kind.scale();
            if console.json {
                return console.line(row(
                    &curve,
                    json!({"score": score, "fixed": fixed, "unrounded": unrounded}),
                ));
            }
            let fields = [
                ("curve", list(&curve.ainvs)),
                ("score", format!("{score:.4}")),
                ("fixed", fixed.to_string()),
            ];
            console.record(fields.into())
        })
    }
}
