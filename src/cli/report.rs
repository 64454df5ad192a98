//! `ranksieve report`.

use super::campaign::census::running_count;
use super::campaign::{Job, steps};
use super::chart::{Scale, Series, bars, counting_chart, escaped, single};
use super::console::Console;
use super::rank::statement;
use super::table::plain;
use crate::arith::primes::primes_in;
use crate::arith::real::{ln, power_law};
use crate::error::Result;
use crate::family::Family;
use crate::given::EllipticCurve;
use crate::run::directory::{Manifest, write_whole};
use crate::search::Plan;
use crate::sieve::distribution::{Census, Distribution};
use crate::sieve::planner::COPRIME;
use rayon::prelude::*;
use serde_json::Value;
use std::path::PathBuf;
use std::time::Duration;

/// The rows that the page lists, and those whose conductors are tried, each for so long.
const LISTED: usize = 1000;
const FACTORED: usize = 200;
const FACTORING_TIME: Duration = Duration::from_millis(500);
const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;max-width:74em;margin:2em auto;padding:0 1em;color:#111;background:#fff}\
svg{max-width:100%;height:auto}figure{display:inline-block;margin:0 1em 1em 0;max-width:560px;vertical-align:top}\
table{border-collapse:collapse;width:100%}th,td{text-align:left;padding:.3em .6em;border-bottom:1px solid #ddd;vertical-align:top}\
td:last-child,pre{font:13px/1.5 monospace;overflow-wrap:anywhere;white-space:pre-wrap}figcaption{color:#555;font-size:14px}";

/// Write one HTML page, and its charts, about a finished run
#[derive(clap::Args)]
#[command(after_help = "Example:
  ranksieve search z4-e1 --height 2000 --rank 10 --out my-run && ranksieve report my-run")]
pub struct Args {
    /// The run directory; report.html and the SVG files are written into it
    #[arg(value_name = "DIR")]
    directory: PathBuf,
}

/// A file name, a caption and an SVG.
type Figure = (&'static str, &'static str, String);

fn score_figures(family: &Family, plan: &Plan, pairs: u64, rows: &[Value]) -> Result<Vec<Figure>> {
    let scoring = plan.stages[plan.stages.len() - 1].scoring;
    let scores: Vec<f64> = rows.iter().filter_map(|row| row["score"].as_f64()).collect();
    let (Some(&high), Some(&low)) = (scores.first(), scores.last()) else { return Ok(Vec::new()) };
    let mut predicted = Distribution::new(&scoring);
    predicted.add_primes(
        &Census::new(&family.fibration, scoring.bound),
        0..scoring.bound,
        &scoring,
    );
    let expected =
        (-2..=22).map(|step| low + (high - low + 0.01) * f64::from(step) / 20.0).map(|score| {
            (score, COPRIME * pairs as f64 * predicted.cut((score * scoring.kind.scale()) as i32))
        });
    let expected = Series {
        name: "predicted".into(),
        points: expected.filter(|point| point.1 > 1e-4).collect(),
    };
    let found = Series { name: "found".into(), points: running_count(&scores) };
    let climbs = rows.iter().take(5).filter_map(|row| {
        let t: rug::Rational = plain(&row["t"]).parse().ok()?;
        let (curve, mut sum, mut from) = (family.fibration.fibre(t.numer(), t.denom())?, 0, 0);
        let points = (3..=scoring.bound.next_power_of_two().ilog2())
            .map(|k| scoring.bound.min(1 << k))
            .map(|bound| {
                sum += scoring
                    .sum_over(&curve, &primes_in(std::mem::replace(&mut from, bound)..bound))
                    .fixed;
                (f64::from(bound), sum as f64 / scoring.kind.scale())
            });
        Some(Series { name: format!("t = {t}"), points: points.collect() })
    });
    let ranks =
        rows.iter().filter_map(|row| Some((row["score"].as_f64()?, row["rank_lower"].as_f64()?)));
    let ranks = Series { name: "examined".into(), points: ranks.collect() };
    let mut figures = vec![
        (
            "scores",
            "The prediction treats the primes as independent, and allows for no cutoff and no symmetry. It is too high in a small region, where the curves are small.",
            single(
                "Score distribution",
                &[found, expected],
                [("score", Scale::Linear), ("fibres with at least this score", Scale::Decimal)],
                true,
            )?,
        ),
        (
            "bounds",
            "A high rank shows as a steady climb.",
            single(
                "The best five",
                &climbs.collect::<Vec<_>>(),
                [("prime bound", Scale::Binary), ("score", Scale::Linear)],
                true,
            )?,
        ),
    ];
    if !ranks.points.is_empty() {
        figures.push((
            "ranks",
            "Only the examined rows.",
            single(
                "Score and rank",
                &[ranks],
                [("score", Scale::Linear), ("proved rank, at least", Scale::Whole)],
                false,
            )?,
        ));
    }
    Ok(figures)
}

fn conductor_figure(rows: &[Value]) -> Result<Option<Figure>> {
    let ranked: Vec<&Value> =
        rows.iter().filter(|row| row["rank_lower"].is_u64()).take(FACTORED).collect();
    let points = ranked.into_par_iter().filter_map(|row| {
        let function =
            EllipticCurve::parse(&row.to_string()).ok()?.l_function(FACTORING_TIME).ok()?;
        Some((ln(&function.conductor), row["rank_lower"].as_f64()?))
    });
    let curves = Series { name: "curves".into(), points: points.collect() };
    let axes = [("ln(conductor)", Scale::Linear), ("proved rank, at least", Scale::Whole)];
    let chart = (!curves.points.is_empty())
        .then(|| single("Rank and conductor", &[curves], axes, false))
        .transpose()?;
    Ok(chart.map(|chart| {
        ("conductors", "Curves whose discriminants were not factored quickly are left out.", chart)
    }))
}

/// `y² + … = x³ + …`, from a row's a-invariants.
fn equation(ainvs: &Value) -> String {
    let term = |index: usize, monomial: &str| {
        let text = plain(&ainvs[index]);
        let (sign, size) = text.strip_prefix('-').map_or(('+', text.as_str()), |size| ('−', size));
        match size {
            "0" => String::new(),
            "1" if !monomial.is_empty() => format!(" {sign} {monomial}"),
            _ => format!(" {sign} {size}{monomial}"),
        }
    };
    format!(
        "y²{}{} = x³{}{}{}",
        term(0, "xy"),
        term(2, "y"),
        term(1, "x²"),
        term(3, "x"),
        term(4, "")
    )
}

fn table(rows: &[Value]) -> String {
    let keys = [
        "t",
        "score",
        "d",
        "B",
        "sigma",
        "selmer",
        "sigma5",
        "class_number",
        "vanishes",
        "conductor",
        "integral_x",
    ];
    let keys: Vec<&str> =
        keys.into_iter().filter(|key| rows.iter().any(|row| !row[key].is_null())).collect();
    let line = |tag: &str, cells: Vec<String>| {
        format!(
            "<tr>{}</tr>\n",
            cells
                .iter()
                .map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell)))
                .collect::<String>()
        )
    };
    let body = rows.iter().map(|row| {
        let cells = keys.iter().map(|key| {
            row[key]
                .as_f64()
                .filter(|_| row[key].is_f64())
                .map_or(plain(&row[key]), |x| format!("{x:.3}"))
        });
        let curve = if row["ainvs"].is_array() { equation(&row["ainvs"]) } else { String::new() };
        line("td", cells.chain([statement(row).unwrap_or("not examined".into()), curve]).collect())
    });
    line("th", keys.iter().chain(&["rank", "curve"]).map(|key| key.to_string()).collect())
        + &body.collect::<String>()
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        let manifest = Manifest::read(&self.directory)?;
        let (job, mut rows, mut total, mut twists) =
            (Job::read(&manifest)?, Vec::new(), 0, Vec::new());
        let counts = manifest.results(&self.directory, |row| {
            total += 1;
            if row["vanishes"] != false {
                twists.extend(
                    plain(&row["d"]).parse::<f64>().ok().filter(|_| twists.len() < 100_000),
                );
                rows.extend((rows.len() < LISTED).then_some(row));
            }
        })?;
        let left = counts
            .get("pairs")
            .map(|&pairs| ("pairs", pairs))
            .into_iter()
            .chain(steps(&counts))
            .chain([("rows", total)]);
        let mut figures = vec![(
            "survivors",
            "What was left after each step, on a logarithmic scale.",
            bars("Survivors", &left.collect::<Vec<_>>()),
        )];
        let mut title =
            manifest.job.as_object().and_then(|job| job.keys().next().cloned()).unwrap_or_default();
        if let Job::Search(job) = &job {
            let pairs = counts.get("pairs").copied().unwrap_or(0);
            figures.extend(score_figures(
                job.family()?,
                &Plan::read(&manifest.plan)?,
                pairs,
                &rows,
            )?);
            title = format!("search {}", job.family()?.name());
        }
        figures.extend(conductor_figure(&rows)?);
        if twists.len() > 1 {
            twists.sort_by(f64::total_cmp);
            let points: Vec<_> =
                running_count(&twists).into_iter().step_by(twists.len().div_ceil(300)).collect();
            let fit = power_law(&points);
            figures.push((
                "counts",
                "The number of listed twists up to each size.",
                counting_chart(Series { name: "twists".into(), points }, fit, "d")?,
            ));
        }
        let mut page = format!(
            "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\
             <title>ranksieve {0}</title><style>{STYLE}</style>\n<h1>ranksieve {0}</h1>\n\
             <p>Shard {1} of {2}, counting from 0. Scores and the cutoffs on them are heuristic. Each rank says what it rests on.</p>\n",
            escaped(&title),
            manifest.shard.index,
            manifest.shard.count
        );
        for (name, caption, svg) in &figures {
            write_whole(&self.directory.join(format!("{name}.svg")), svg)?;
            page += &format!("<figure>{svg}<figcaption>{caption}</figcaption></figure>\n");
        }
        let job = escaped(&serde_json::to_string_pretty(&manifest.job).unwrap_or_default());
        page += &format!(
            "<h2>Results</h2><p>{} of {total} rows.</p><table>\n{}</table>\n<details><summary>The job</summary><pre>{job}</pre></details></html>\n",
            rows.len(),
            table(&rows)
        );
        let path = self.directory.join("report.html");
        write_whole(&path, &page)?;
        console.line(if console.json {
            serde_json::json!({"report": path.display().to_string()}).to_string()
        } else {
            path.display().to_string()
        })
    }
}
