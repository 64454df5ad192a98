//! `ranksieve heegner --twists`.

use super::{Campaign, Output};
use crate::analytic::census::{Census, MAX_TWIST};
use crate::arith::real::power_law;
use crate::cli::chart::{Series, counting_chart};
use crate::cli::curves::{merge, points};
use crate::cli::table::{duration, plain, strings};
use crate::error::{Result, require};
use crate::given::EllipticCurve;
use crate::progress::Progress;
use crate::run::directory::write_whole;
use crate::run::{Counts, Harvest};
use serde_json::{Value, json};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

/// A census that would take one core longer than this is refused.
const MAX_SECONDS: f64 = 3e7;

#[derive(serde::Serialize, serde::Deserialize)]
pub struct Job {
    /// The minimal model.
    pub curve: String,
    pub twists: RangeInclusive<i64>,
    pub points: bool,
    #[serde(skip)]
    pub plot: Option<PathBuf>,
}

pub struct Run<'a> {
    job: &'a Job,
    census: Census,
    /// The values of `d` in one unit.
    step: u64,
    vanishing: Vec<f64>,
}

impl Job {
    pub fn open(&self) -> Result<Run<'_>> {
        let (first, last) = (*self.twists.start(), *self.twists.end());
        require!(
            0 <= first && first <= last && last as u64 <= MAX_TWIST,
            "--twists must run from 0 to at most 10^9: D stands for Q(sqrt(-D))"
        );
        let census =
            Census::new(EllipticCurve::parse(&self.curve)?.l_function(Duration::from_secs(2))?)?;
        let cost = census.cost(first as u64, last as u64);
        require!(
            cost < MAX_SECONDS,
            "this census would take one core about {}: narrow --twists",
            duration(cost)
        );
        require!(
            (first..=last).any(|d| census.is_admissible(d as u64)),
            "no D in the range is admissible: it must be squarefree, not 1 or 3, and every bad prime must split in Q(sqrt(-D))"
        );
        Ok(Run { job: self, census, step: if self.points { 4 } else { 64 }, vanishing: Vec::new() })
    }
}

/// Each of the sorted values with its place in the list.
pub fn running_count(values: &[f64]) -> Vec<(f64, f64)> {
    values.iter().zip(1u32..).map(|(&value, count)| (value, count.into())).collect()
}

impl Campaign for Run<'_> {
    fn units(&self) -> u64 {
        self.job.twists.end().abs_diff(*self.job.twists.start()) / self.step + 1
    }

    fn work(&mut self, units: &[u64], _: &dyn Progress) -> Result<Harvest> {
        Harvest::of_each(units, |unit| {
            let (start, mut harvest) =
                (*self.job.twists.start() as u64 + unit * self.step, Harvest::default());
            let range = start..(start + self.step).min(*self.job.twists.end() as u64 + 1);
            for d in range.filter(|&d| self.census.is_admissible(d)) {
                let twist = self.census.twist(d, self.job.points)?;
                let keys = json!({"d": d.to_string(), "class_number": twist.class_number, "vanishes": twist.vanishes});
                harvest.rows.push((unit, merge(keys, match twist.generator {
                    Some((curve, point)) => {
                        let points = points(&[point]);
                        json!({"ainvs": strings(curve.ainvs()), "point": points[0], "points": points})
                    }
                    None if self.job.points => json!({"point": null}),
                    None => Value::Null,
                })));
            }
            harvest.count("1 admissible", harvest.rows.len() as u64);
            Ok(harvest)
        })
    }

    fn take(&mut self, row: Value, output: &mut Output) -> Result<()> {
        output.row(&row)?;
        let name = || format!("D = {}, class number {}", plain(&row["d"]), row["class_number"]);
        if row["vanishes"] == true {
            self.vanishing.extend(plain(&row["d"]).parse::<f64>());
            output.text(|| format!("{}: vanishes", name()))
        } else if self.job.points {
            output.text(|| {
                format!("{}: {} on {}", name(), plain(&row["point"]), plain(&row["ainvs"]))
            })
        } else {
            Ok(())
        }
    }

    fn finish(&mut self, counts: &mut Counts, _: bool, output: &mut Output) -> Result<()> {
        counts.insert("2 vanishing".into(), self.vanishing.len() as u64);
        output.console.note(&format!(
            "{} of {} sums are torsion to 128 bits. Those twists have analytic rank 3 or more, numerically; the others have rank 1 (proved).",
            self.vanishing.len(),
            counts.get("1 admissible").unwrap_or(&0)
        ));
        let points = running_count(&self.vanishing);
        let fit = power_law(&points);
        if let Some((constant, exponent)) = fit {
            output.console.note(&format!("The count up to X fits {constant:.3e} X^{exponent:.3}."));
        }
        match &self.job.plot {
            Some(_) if points.is_empty() => {
                output.console.note("No twist vanishes, so there is nothing to plot.")
            }
            Some(path) => write_whole(
                path,
                &counting_chart(Series { name: "vanishing twists".into(), points }, fit, "D")?,
            )?,
            None => {}
        }
        Ok(())
    }
}
