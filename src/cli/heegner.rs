//! `ranksieve heegner`.

use super::console::Console;
use super::curves::{CurveArgs, record, row_with_points};
use super::listing::RunArgs;
use super::rank::saturation;
use super::table::decimal;
use super::written;
use crate::analytic::heegner::unrecognised;
use crate::curve::isogeny::Member;
use crate::curve::torsion::Torsion;
use crate::deadline::Deadline;
use crate::error::{Result, bad_input, require};
use crate::given::EllipticCurve;
use crate::input::number::{range, seconds};
use crate::progress::Progress;
use crate::rank::keys::coordinates;
use crate::searches::{Job, heegner_twists};
use serde_json::json;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

const FACTORING_TIME: Duration = Duration::from_secs(2);

/// Find a generator of a curve of rank 1, or the twists of rank 3 of a curve of rank 0
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve heegner congruent@157
  ranksieve heegner '[0,1,1,-12,-21]' --twists 1..10^4 --plot twists.svg
  ranksieve heegner '[0,1,1,-12,-21]' --twists 1..50 --points
  ranksieve heegner '[0,1,1,-12,-21]' --twists 1..1000 --json | grep ainvs | ranksieve rank -")]
pub struct Args {
    #[command(flatten)]
    curves: CurveArgs,
    /// Sum the Heegner points of Q(sqrt(-D)) for each admissible D in the range
    #[arg(long, value_name = "A..B", value_parser = range::<i64>, allow_hyphen_values = true)]
    twists: Option<RangeInclusive<i64>>,
    /// Recover a generator of each twist of rank 1
    #[arg(long, requires = "twists")]
    points: bool,
    /// Draw the count of vanishing twists, and its fit, as SVG
    #[arg(long, value_name = "FILE", requires = "twists")]
    plot: Option<PathBuf>,
    /// Give up on a generator that would take longer than this
    #[arg(long, value_name = "SECONDS", value_parser = seconds, conflicts_with = "twists")]
    time_limit: Option<Duration>,
    #[command(flatten)]
    run: RunArgs,
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        if self.twists.is_some() {
            return self.job().and_then(|(job, run)| run.run(job, console));
        }
        require!(self.run.is_plain(), "--out and --shard need --twists");
        self.curves.for_each(console, None, |curve| {
            generator(console, &curve, self.time_limit.unwrap_or(Duration::MAX))
        })
    }

    /// The job of a search of twists, and how to run it.
    pub fn job(mut self) -> Result<(Job, RunArgs)> {
        let twists = self.twists.ok_or_else(|| bad_input!("only --twists makes this a search"))?;
        let job = heegner_twists::Job::new(&self.curves.only()?, twists, self.points);
        self.run.plot = self.plot;
        Ok((Job::Heegner(job), self.run))
    }
}

fn generator(console: &Console, given: &EllipticCurve, limit: Duration) -> Result<()> {
    let (function, curve) = (given.l_function(FACTORING_TIME)?, &given.minimal.curve);
    console.status("summing Heegner points");
    let point = function
        .heegner_generator(&Member::class(curve, Torsion::new(curve)), Deadline::after(limit))?;
    let span = given.span(&[point], Some(&function.primes()));
    let (height, point) = (span.regulator, span.points.first().ok_or_else(unrecognised)?);
    if console.json {
        let keys = json!({
            "points": coordinates(&span.points), "height": height,
            "saturated": span.saturated, "saturated_to": span.saturated_to,
        });
        return console.line(row_with_points(given, Some(&span.points), keys));
    }
    let fields = vec![
        ("rank", "1 (proved, as L'(E,1) is not zero)".into()),
        ("height", decimal(height)),
        ("saturated", saturation(&span)),
        ("point", point.to_string()),
    ];
    console.record(record(given, [fields, written::fields(given, &span.points)].concat()))
}
