//! `ranksieve selmer`.

use super::console::Console;
use super::curves::{CurveArgs, merge, record, row};
use super::rank::EffortArgs;
use crate::display::{list, strings};
use crate::error::Result;
use crate::given::EllipticCurve;
use crate::json;
use crate::rank::keys::UpperKeys;
use crate::rank::{SelmerBounds, SelmerStep};
use serde_json::{Value, json};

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

fn step_keys(SelmerStep { method, curve, dimensions, bound, complete }: &SelmerStep) -> Value {
    json!({
        "method": method, "dimensions": dimensions, "bound": bound, "curve": strings(curve),
        "complete": complete,
    })
}

fn step_words(step: &SelmerStep, given: &EllipticCurve) -> String {
    let mut words = format!("at most {}, from dimensions {}", step.bound, list(&step.dimensions));
    if step.curve != *given.minimal.curve.ainvs() {
        words += &format!(", on {}", list(&step.curve));
    }
    if !step.complete {
        words += "; the pairing was cut short, so its rank may be higher";
    }
    words
}

impl Args {
    pub fn run(mut self, console: &Console) -> Result<()> {
        let options = self.effort.options();
        self.curves.no_pari = options.no_pari;
        self.curves.for_each(console, options.time_limit, |curve| {
            let SelmerBounds { upper, steps, reason } = curve.selmer(&options)?;
            let upper = UpperKeys::from(upper);
            if console.json {
                let rest = json!({"descents": Vec::from_iter(steps.iter().map(step_keys)), "reason": reason});
                return console.line(row(&curve, merge(json::tree(&upper), rest)));
            }
            let statement = upper.statement().unwrap_or("unknown".into());
            let mut fields = vec![("rank", statement)];
            fields.extend(steps.iter().map(|step| (step.method, step_words(step, &curve))));
            fields.extend(reason.map(|reason| ("note", reason)));
            console.record(record(&curve, fields))
        })
    }
}
