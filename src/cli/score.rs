//! `ranksieve score`.

use super::console::Console;
use super::curves::{CurveArgs, record, row};
use crate::curve::torsion::Torsion;
use crate::error::Result;
use crate::family::Family;
use crate::given::EllipticCurve;
use crate::input::number::{integer, real};
use crate::sieve::score::{ScoreKind, Scoring, Sum, usual_weight};
use serde_json::json;
use std::collections::hash_map::{Entry, HashMap};

/// Compute the Mestre-Nagao score of a curve, a heuristic sign of high rank
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve score '[0,0,1,-7,6]' --score nagao
  ranksieve score elkies17@-9529/5471 --bound 2^13 --split-bonus 1.5
  ranksieve score x1008@370273/90650 --score tamagawa")]
pub struct Args {
    #[command(flatten)]
    curves: CurveArgs,
    /// Use the primes below B
    #[arg(long, value_name = "B", default_value = "2^16", value_parser = integer::<u32>)]
    bound: u32,
    /// Which sum to take; tamagawa is the best guide to rank
    #[arg(long, value_name = "KIND", default_value = "bsd")]
    score: ScoreKind,
    /// Count a split node as c(p-1) points; 0 is off
    #[arg(long, value_name = "c", default_value = "0", value_parser = real)]
    split_bonus: f64,
    /// With --score tamagawa, the weight w of ln(c_p) [default: 0.35, or 0.15 with torsion]
    #[arg(long, value_name = "w", value_parser = real, allow_hyphen_values = true)]
    tamagawa_weight: Option<f64>,
}

/// For a fibre, whether its whole family has torsion, so that it is scored as a search scores it.
fn has_torsion(curve: &EllipticCurve, families: &mut HashMap<String, bool>) -> Result<bool> {
    let Some(fibre) = &curve.fibre else {
        return Ok(!Torsion::new(&curve.minimal.curve).generators.is_empty());
    };
    Ok(match families.entry(fibre.spec.clone()) {
        Entry::Occupied(known) => *known.get(),
        Entry::Vacant(place) => *place.insert(Family::load(&fibre.spec)?.fibration.has_torsion()),
    })
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        let scoring = Scoring::new(self.score, self.split_bonus, self.bound)?;
        let scoring = self.tamagawa_weight.into_iter().try_fold(scoring, Scoring::with_weight)?;
        let (is_weighted, mut families) = (self.tamagawa_weight.is_some(), HashMap::new());
        self.curves.for_each(console, None, |curve| {
            let scoring = match scoring.is_tamagawa() && !is_weighted {
                true => scoring.with_weight(usual_weight(has_torsion(&curve, &mut families)?))?,
                false => scoring,
            };
            let model = curve.fibre.as_ref().map_or(&curve.minimal.curve, |fibre| &fibre.model);
            let Sum { fixed, unrounded } = scoring.sum(model);
            let score = fixed as f64 / scoring.kind.scale();
            if console.json {
                return console.line(row(
                    &curve,
                    json!({"score": score, "fixed": fixed, "unrounded": unrounded}),
                ));
            }
            let fields = [("score", format!("{score:.4}")), ("fixed", fixed.to_string())];
            console.record(record(&curve, fields))
        })
    }
}
