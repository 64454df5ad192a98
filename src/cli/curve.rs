//! `ranksieve curve`.

use super::console::Console;
use super::curves::{CurveArgs, record, row};
use super::table::decimal;
use super::written;
use crate::api::TorsionGroup;
use crate::curve::Curve;
use crate::curve::local::{Local, conductor, root_number};
use crate::deadline::Deadline;
use crate::display::{group, list, strings};
use crate::error::Result;
use crate::given::EllipticCurve;
use crate::input::number::seconds;
use crate::rank::keys::coordinates;
use crate::rank::unfactored;
use serde_json::json;
use std::time::Duration;

/// Show the minimal model, conductor, torsion, root number and local data of a curve
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve curve '[0,0,1,-7,6]'
  ranksieve curve 'y^2 = x^3 - 1156x' --json
  ranksieve curve z7@-748328/820369")]
pub struct Args {
    #[command(flatten)]
    curves: CurveArgs,
    /// The time to spend on factoring each discriminant
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    time_limit: Duration,
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        let limit = self.time_limit;
        self.curves.for_each(console, Some(limit), |curve| describe(console, curve, limit))
    }
}

fn describe(console: &Console, mut given: EllipticCurve, limit: Duration) -> Result<()> {
    let primes = given.minimal.bad_primes(Deadline::after(limit)).map(<[_]>::to_vec);
    let curve = &given.minimal.curve;
    let locals: Option<Vec<Local>> =
        primes.map(|primes| primes.iter().map(|p| Local::new(curve, p)).collect());
    let reason = unfactored(&given.minimal.bad);
    let minimal = given.minimal.proved.then_some(curve);
    let TorsionGroup { structure, generators } = given.torsion();
    let period =
        minimal.map(|curve| curve.periods(64).0.to_f64()).filter(|period| period.is_normal());
    let conductor = locals.as_deref().map(|locals| conductor(locals).to_string());
    let root_number = locals.as_deref().map(root_number);
    if console.json {
        let local = |local: &Local| {
            let Local { p, kodaira, tamagawa, exponent, root_number } = local;
            json!({
                "p": p.to_string(), "kodaira": kodaira.to_string(), "tamagawa": tamagawa,
                "exponent": exponent, "root_number": root_number,
            })
        };
        return console.line(row(
            &given,
            json!({
                "minimal": minimal.map(|curve| strings(curve.ainvs())),
                "discriminant": minimal.map(|curve| curve.discriminant().to_string()),
                "conductor": conductor,
                "torsion": structure,
                "torsion_generators": coordinates(&generators),
                "root_number": root_number,
                "real_period": period,
                "naive_height": minimal.map(Curve::naive_height),
                "faltings_height": minimal.map(Curve::faltings_height),
                "local": locals.map(|locals| locals.iter().map(local).collect::<Vec<_>>()),
                "reason": reason,
            }),
        ));
    }
    let known = |value: Option<String>| value.unwrap_or_else(|| "unknown".into());
    let mut fields = vec![
        ("minimal model", known(minimal.map(|curve| list(curve.ainvs())))),
        ("discriminant", known(minimal.map(|curve| curve.discriminant().to_string()))),
        ("conductor", known(conductor)),
        ("torsion", group(&structure)),
        ("root number", known(root_number.map(|sign| format!("{sign:+}")))),
        ("real period", known(period.map(decimal))),
        ("naive height", known(minimal.map(Curve::naive_height).map(decimal))),
        ("Faltings height", known(minimal.map(Curve::faltings_height).map(decimal))),
    ];
    let local = |local: &Local| {
        format!("{}: {}, Tamagawa number {}", local.p, local.kodaira, local.tamagawa)
    };
    fields.extend(locals.iter().flatten().map(|at| ("bad prime", local(at))));
    fields.extend(reason.map(|reason| ("why unknown", reason)));
    fields.extend(written::fields(&given, &[]));
    console.record(record(&given, fields))
}
