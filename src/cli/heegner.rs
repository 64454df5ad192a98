//! `ranksieve heegner`.

use super::chart::{Series, counting_chart};
use super::console::Console;
use super::curves::{CurveArgs, merge, points, row, seconds};
use super::table::{decimal, duration, list, strings};
use crate::analytic::census::{Census, MAX_TWIST, Twist};
use crate::arith::real::power_law;
use crate::curve::isogeny::Member;
use crate::curve::torsion::Torsion;
use crate::deadline::Deadline;
use crate::error::{Error, Result, require};
use crate::given::EllipticCurve;
use crate::input::number::range;
use crate::progress::Progress;
use rayon::prelude::*;
use serde_json::{Value, json};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

/// A census that would take one core longer than this is refused.
const MAX_SECONDS: f64 = 3e7;
const FACTORING_TIME: Duration = Duration::from_secs(2);

/// Find a generator of a curve of rank 1, or the twists of rank 3 of a curve of rank 0
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve heegner congruent@157
  ranksieve heegner '[0,1,1,-12,-21]' --twists 1..10^4 --plot census.svg
  ranksieve heegner '[0,1,1,-12,-21]' --twists 1..50 --points")]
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
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        self.curves.for_each(console, None, |curve| match &self.twists {
            None => generator(console, &curve, self.time_limit.unwrap_or(Duration::MAX)),
            Some(twists) => census(console, &curve, twists, self.points, self.plot.as_ref()),
        })
    }
}

fn generator(console: &Console, given: &EllipticCurve, limit: Duration) -> Result<()> {
    let (function, curve) = (given.l_function(FACTORING_TIME)?, &given.minimal.curve);
    console.status("summing Heegner points");
    let point = function
        .heegner_generator(&Member::class(curve, Torsion::new(curve)), Deadline::after(limit))?;
    let (height, point) = (curve.height(&point), given.minimal.change.pull_back(&point));
    if console.json {
        return console.line(row(given, json!({"points": points(&[point]), "height": height})));
    }
    console.record(vec![
        ("curve", list(&given.ainvs)),
        ("rank", "1 (proved, as L'(E,1) is not zero)".into()),
        ("height", decimal(height)),
        ("point", point.to_string()),
    ])
}

fn twist_keys(twist: &Twist, with_point: bool) -> Value {
    let keys = json!({"d": twist.d.to_string(), "class_number": twist.class_number, "vanishes": twist.vanishes});
    merge(
        keys,
        match &twist.generator {
            Some((curve, point)) => {
                let points = points(std::slice::from_ref(point));
                json!({"ainvs": strings(curve.ainvs()), "point": points[0], "points": points})
            }
            None if with_point => json!({"point": null}),
            None => Value::Null,
        },
    )
}

fn census(
    console: &Console,
    curve: &EllipticCurve,
    twists: &RangeInclusive<i64>,
    with_points: bool,
    plot: Option<&PathBuf>,
) -> Result<()> {
    let (first, last) = (*twists.start(), *twists.end());
    require!(
        0 <= first && first <= last && last as u64 <= MAX_TWIST,
        "--twists must run upwards, from 0 to at most 10^9: D stands for Q(sqrt(-D))"
    );
    let (first, last, census) =
        (first as u64, last as u64, Census::new(curve.l_function(FACTORING_TIME)?)?);
    let cost = census.cost(first, last);
    require!(
        cost < MAX_SECONDS,
        "this census would take one core about {}: narrow --twists",
        duration(cost)
    );
    require!(
        (first..=last).any(|d| census.is_admissible(d)),
        "no D in the range is admissible: it must be squarefree, not 1 or 3, and every bad prime must split in Q(sqrt(-D))"
    );
    console.start("summing Heegner points", last - first + 1, "twists");
    let (mut tested, mut vanishing) = (0, Vec::new());
    let step = rayon::current_num_threads() as u64 * if with_points { 8 } else { 256 };
    for start in (first..=last).step_by(step as usize) {
        let batch = (start..=last.min(start + step - 1))
            .into_par_iter()
            .filter(|&d| census.is_admissible(d));
        for twist in batch.map(|d| census.twist(d, with_points)).collect::<Vec<_>>() {
            let twist = twist?;
            tested += 1;
            vanishing.extend(twist.vanishes.then_some(twist.d as f64));
            let name = format!("D = {}, class number {}", twist.d, twist.class_number);
            match &twist.generator {
                _ if console.json => console.line(twist_keys(&twist, with_points))?,
                Some((curve, point)) => {
                    console.line(format!("{name}: {point} on {}", list(curve.ainvs())))?
                }
                None if twist.vanishes => console.line(format!("{name}: vanishes"))?,
                None => {}
            }
        }
        console.advance(step);
    }
    console.clear_progress();
    console.note(&format!(
        "{} of {tested} sums are torsion to 128 bits. Those twists have analytic rank 3 or more, numerically; the others have rank 1 (proved).",
        vanishing.len()
    ));
    let counts: Vec<(f64, f64)> =
        vanishing.iter().zip(1..).map(|(&d, count)| (d, f64::from(count))).collect();
    let fit = power_law(&counts);
    if let Some((constant, exponent)) = fit {
        console.note(&format!("The count up to X fits {constant:.3e} X^{exponent:.3}."));
    }
    if let Some(path) = plot {
        require!(!counts.is_empty(), "no twist vanishes, so there is nothing to plot");
        let svg =
            counting_chart(Series { name: "vanishing twists".into(), points: counts }, fit, "D")?;
        std::fs::write(path, svg)
            .map_err(|error| Error::Machine(format!("cannot write {}: {error}", path.display())))?;
    }
    Ok(())
}
