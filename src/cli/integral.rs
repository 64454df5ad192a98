//! `ranksieve integral-points`.

use super::console::Console;
use super::curves::{CurveArgs, label_field, labelled, record, row};
use super::written::solution;
use crate::display::strings;
use crate::error::Result;
use crate::given::{EllipticCurve, Written};
use crate::input::number::integer;
use crate::rank::IntegralPoints;
use crate::rank::keys::coordinates;
use rug::Rational;
use serde_json::json;

/// List integral points, by a sieve and from generators; the list is not proved complete
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve integral-points '[0,0,1,-7,6]'
  ranksieve integral-points '[0,0,1,-79,342]' --bound 10^12 --combinations 4")]
pub struct Args {
    #[command(flatten)]
    curves: CurveArgs,
    /// Sieve every x up to this size [default: 10^10]
    #[arg(long, value_name = "X", value_parser = integer::<u64>)]
    bound: Option<u64>,
    /// Try the generators with coefficients up to M [default: what takes seconds, at most 8]
    #[arg(long, value_name = "M", value_parser = integer::<u32>)]
    combinations: Option<u32>,
}

fn searched<P>(
    IntegralPoints { bound, combinations, generators, .. }: &IntegralPoints<P>,
) -> String {
    format!("|x| <= {bound}, and coefficients up to {combinations} of {generators} generators")
}

/// The points are on the user's equation, so the row has no other model.
fn print_solutions(
    curve: &EllipticCurve,
    written: &Written,
    found: &IntegralPoints<Vec<Rational>>,
    console: &Console,
) -> Result<()> {
    let abscissae = found.points.chunk_by(|a, b| a[0] == b[0]).count();
    if console.json {
        return console.line(labelled(curve, json!({
            "equation": written.text, "points": Vec::from_iter(found.points.iter().map(strings)),
            "integral_x": abscissae, "complete": false,
            "bound": found.bound.to_string(), "combinations": found.combinations,
        })));
    }
    let mut fields = Vec::from_iter(label_field(curve));
    fields.extend([
        ("equation", written.text.clone()),
        ("integral x", format!("{abscissae} (not proved complete)")),
        ("searched", searched(found)),
    ]);
    fields.extend(found.points.iter().map(|values| ("point", solution(written, values))));
    console.record(fields)
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        self.curves.for_each(console, None, |curve| {
            if let Some(written) = &curve.written {
                let found = curve.integral_solutions(written, self.bound, self.combinations, console)?;
                return print_solutions(&curve, written, &found, console);
            }
            let found = curve.integral_points(self.bound, self.combinations, console)?;
            if console.json {
                return console.line(row(&curve, json!({
                    "points": coordinates(&found.points), "integral_x": found.points.len(), "complete": false,
                    "bound": found.bound.to_string(), "combinations": found.combinations,
                })));
            }
            let mut fields = vec![
                ("integral x", format!("{} (not proved complete)", found.points.len())),
                ("searched", searched(&found)),
            ];
            fields.extend(found.points.iter().map(|point| ("point", point.to_string())));
            console.record(record(&curve, fields))
        })
    }
}
