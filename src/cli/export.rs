//! `ranksieve export`.

use super::console::Console;
use super::curves::CurveArgs;
use crate::arith::factor::Factors;
use crate::curve::Point;
use crate::display::{list, strings};
use crate::error::{Error, Result};
use crate::given::EllipticCurve;
use crate::input::number::seconds;
use crate::progress::Progress;
use crate::rank::keys::coordinates;
use serde_json::json;
use std::time::Duration;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// PARI/GP: sets E and P, and lists each pair in `curves`
    Gp,
    /// SageMath, in the same way
    Sage,
    /// Magma, in the same way
    Magma,
    /// One row a curve, under a header
    Csv,
    /// One certificate a line with its bad primes, as the ICARM rank leaderboard takes them
    Icarm,
    /// A line `E a1 a2 a3 a4 a6`, then lines `P x y`
    Ec,
}

/// Write curves and their points for another program
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve rank elkies17@-2/377 --json | ranksieve export - --format gp > curve.gp
  ranksieve export my-run --format csv")]
pub struct Args {
    #[command(flatten)]
    curves: CurveArgs,
    /// The other program's format
    #[arg(long)]
    format: Format,
    /// With --format icarm, the time to spend on factoring each discriminant
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    time_limit: Duration,
}

/// A user's text in quotes, on one line and in ASCII, so that no language can run any of it.
fn inert(text: &str) -> String {
    format!("\"{}\"", text.escape_default())
}

/// A row of CSV. The name is guarded, so that a spreadsheet shows it as text and runs none of it.
fn csv_row(name: &str, curve: &EllipticCurve, points: String) -> String {
    let guard = if name.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    let name = format!("{guard}{}", name.replace(char::is_control, " "));
    let mut writer =
        csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
    let written = writer.write_record([vec![name], strings(&curve.ainvs), vec![points]].concat());
    let bytes = written.ok().and_then(|()| writer.into_inner().ok()).expect("memory takes any row");
    String::from_utf8_lossy(&bytes).trim_end().into()
}

fn written(curve: &EllipticCurve, format: Format) -> String {
    let (ainvs, pairs) = (list(&curve.ainvs), || curve.points.iter().filter_map(Point::xy));
    let each = |prefix: &str, suffix: &str| {
        list(pairs().map(|(x, y)| format!("{prefix}{x}, {y}{suffix}")))
    };
    let name = curve
        .label
        .clone()
        .or(curve.fibre.as_ref().map(|fibre| format!("{}@{}", fibre.spec, fibre.t)));
    let comment = |mark: &str| {
        name.as_ref().map(|name| format!("{mark} {}\n", inert(name))).unwrap_or_default()
    };
    match format {
        Format::Gp => format!(
            "{}E = ellinit({ainvs});\nP = {};\nlistput(curves, [E, P]);",
            comment("\\\\"),
            each("[", "]")
        ),
        Format::Sage => {
            // Strings keep fractions exact in plain Python too.
            let exact =
                |values: Vec<String>| list(values.iter().map(|value| format!("QQ(\"{value}\")")));
            let points = list(pairs().map(|(x, y)| format!("E({})", exact(strings([x, y])))));
            format!(
                "{}E = EllipticCurve({})\nP = {points}\ncurves.append((E, P))",
                comment("#"),
                exact(strings(&curve.ainvs))
            )
        }
        Format::Magma => format!(
            "{}E := EllipticCurve([Rationals() | {});\nP := [E | {};\nAppend(~curves, <E, P>);",
            comment("//"),
            &ainvs[1..],
            &each("[", "]")[1..]
        ),
        Format::Csv => csv_row(&name.unwrap_or_default(), curve, each("[", "]")),
        Format::Icarm => {
            let mut row =
                json!({"ainvs": strings(&curve.ainvs), "points": coordinates(&curve.points)});
            if let Some(primes) = curve.minimal.bad.complete().filter(|_| curve.minimal.proved) {
                row["primes"] = json!(strings(primes));
            }
            row.to_string()
        }
        Format::Ec => {
            let points: String = pairs().map(|(x, y)| format!("\nP {x} {y}")).collect();
            format!("{}E {}{points}", comment("#"), strings(&curve.ainvs).join(" "))
        }
    }
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        let mut preamble = match self.format {
            Format::Gp => Some("curves = List();"),
            Format::Sage => Some("curves = []"),
            Format::Magma => Some("curves := [* *];"),
            Format::Csv => Some("name,a1,a2,a3,a4,a6,points"),
            Format::Icarm | Format::Ec => None,
        };
        let mut number = 0;
        self.curves.for_each(console, None, |mut curve| {
            curve.checked_points().map_err(Error::Check)?;
            number += 1;
            if matches!(self.format, Format::Icarm) {
                if curve.points.is_empty() {
                    console.note(&format!("Curve {number} has no points, so it proves no rank: run `rank` on it first."));
                }
                match curve.bad_primes(self.time_limit) {
                    Ok(primes) => curve.minimal.bad = Factors { primes, composites: Vec::new() },
                    Err(error) => console.note(&format!("Curve {number} goes without its bad primes: {error}.")),
                }
            }
            preamble.take().map_or(Ok(()), |line| console.line(line))?;
            console.line(written(&curve, self.format))
        })
    }
}
