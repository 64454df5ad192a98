//! `ranksieve score`.

use super::console::Console;
use super::table::Table;
use crate::error::{Result, bad_input};
use crate::family::Family;
use crate::input::formula::rational;
use crate::input::number::{integer, real};
use crate::sieve::score::{ScoreKind, Scoring};
use serde_json::json;

/// Compute the Mestre-Nagao score of a curve, a heuristic sign of high rank
#[derive(clap::Args)]
#[command(after_help = "Example:
  ranksieve score elkies17@-9529/5471 --bound 2^13 --split-bonus 1.5")]
pub struct Args {
    /// FAMILY@t
    curve: String,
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
        let (spec, t) =
            self.curve.rsplit_once('@').ok_or_else(|| bad_input!("expected FAMILY@t"))?;
        let (family, t) = (Family::load(spec)?, rational(t)?);
        let curve = family.fibration.fibre(t.numer(), t.denom());
        let sum =
            scoring.sum(&curve.ok_or_else(|| bad_input!("the fibre at t = {t} is singular"))?);
        let score = sum.fixed as f64 / self.score.scale();
        if console.json {
            return console
                .line(json!({"score": score, "fixed": sum.fixed, "unrounded": sum.unrounded}));
        }
        console.table(&Table::of_fields([
            ("score", format!("{score:.4}")),
            ("fixed", sum.fixed.to_string()),
        ]))
    }
}
