//! The charts of a report.

use super::row::Row;
use crate::arith::primes::primes_in;
use crate::arith::real::{ln, power_law, running_count};
use crate::campaign::Counts;
use crate::cli::chart::{Scale, Series, bars, counting_chart, single};
use crate::display::{group, strings};
use crate::error::Result;
use crate::family::Family;
use crate::given::EllipticCurve;
use crate::json::Real;
use crate::searches::fibration::campaign::PAIRS;
use crate::searches::hunt::records::Records;
use crate::sieve::score::Scoring;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::time::Duration;

/// The rows whose conductors are tried, each for so long.
const FACTORED: usize = 200;
const FACTORING_TIME: Duration = Duration::from_millis(500);
/// The most points on the line of a running count.
const PLOTTED: usize = 300;

const RANK_AXIS: (&str, Scale) = ("proved rank, at least", Scale::Whole);

pub struct Figure {
    /// That of its file.
    pub name: String,
    pub caption: String,
    pub svg: String,
}

pub fn survivors(counts: &Counts, rows: u64) -> Figure {
    let pairs = counts.get(PAIRS).map(|pairs| (PAIRS, pairs));
    let left: Vec<_> = pairs.into_iter().chain(counts.steps()).chain([("rows", rows)]).collect();
    let caption = "What was left after each step, on a logarithmic scale.".into();
    Figure { name: "survivors".into(), caption, svg: bars("Survivors", &left) }
}

/// For each torsion group, the least height at each rank or more, beside the records.
pub fn frontier(rows: &[Row], records: Option<&Records>) -> Result<Vec<Figure>> {
    let mut groups: BTreeMap<&[u32], BTreeMap<usize, f64>> = BTreeMap::new();
    for row in rows {
        if let (Some(torsion), Some(rank), Some(Real(height))) =
            (&row.torsion, row.rank_lower, row.naive_height)
        {
            let least = groups.entry(torsion).or_default().entry(rank).or_insert(height);
            *least = least.min(height);
        }
    }
    let built_in = Records::built_in();
    let source = match records {
        Some(_) => "your file".into(),
        None => format!("the ICARM leaderboard of {} and Dujella's tables", Records::DATE),
    };
    let figure = |(torsion, heights): (&[u32], BTreeMap<usize, f64>)| {
        let (low, high) = heights
            .keys()
            .fold((usize::MAX, 0), |(low, high), &rank| (low.min(rank), high.max(rank)));
        let record =
            |rank: usize| Some((rank as f64, records.unwrap_or(&built_in).height(torsion, rank)?));
        let least = |&rank: &usize| {
            (rank as f64, heights.range(rank..).map(|(_, &own)| own).fold(f64::MAX, f64::min))
        };
        let series = [
            Series {
                name: "records".into(),
                points: (low.max(2) - 1..=high + 1).filter_map(record).collect(),
            },
            Series { name: "found".into(), points: heights.keys().map(least).collect() },
        ];
        Ok(Figure {
            name: ["frontier".into()]
                .into_iter()
                .chain(strings(torsion))
                .collect::<Vec<_>>()
                .join("-"),
            caption: format!(
                "The least height at this rank or more. The records are those of {source}."
            ),
            svg: single(
                &format!("Torsion {}", group(torsion)),
                &series,
                [RANK_AXIS, ("naive height", Scale::Linear)],
                true,
            )?,
        })
    };
    groups.into_iter().map(figure).collect()
}

pub fn scores(rows: &[Row]) -> Result<Option<Figure>> {
    let scores: Vec<f64> = rows.iter().filter_map(|row| Some(row.score?.0)).collect();
    if scores.is_empty() {
        return Ok(None);
    }
    let found = Series { name: "found".into(), points: running_count(scores) };
    let axes = [("score", Scale::Linear), ("rows with at least this score", Scale::Decimal)];
    Ok(Some(Figure {
        name: "scores".into(),
        caption: "A row far to the right of the others is the one to examine further.".into(),
        svg: single("Score distribution", &[found], axes, true)?,
    }))
}

/// How the scores of the best rows grow with the prime bound.
pub fn climbs(family: &Family, scoring: &Scoring, rows: &[Row]) -> Result<Option<Figure>> {
    let climb = |row: &Row| {
        let t = &row.t.as_ref()?.0;
        let curve = family.fibration.fibre(t.numer(), t.denom())?;
        let (mut points, mut sum, mut from) = (Vec::new(), 0, 0);
        for bound in
            (3..=scoring.bound.next_power_of_two().ilog2()).map(|k| scoring.bound.min(1 << k))
        {
            sum += scoring.sum_over(&curve, &primes_in(from..bound)).fixed;
            points.push((f64::from(bound), sum as f64 / scoring.kind.scale()));
            from = bound;
        }
        Some(Series { name: format!("t = {t}"), points })
    };
    let climbs: Vec<Series> = rows.iter().take(5).filter_map(climb).collect();
    if climbs.is_empty() {
        return Ok(None);
    }
    let svg = single(
        "The best five",
        &climbs,
        [("prime bound", Scale::Binary), ("score", Scale::Linear)],
        true,
    )?;
    Ok(Some(Figure {
        name: "bounds".into(),
        caption: "A high rank shows as a steady climb.".into(),
        svg,
    }))
}

pub fn ranks(rows: &[Row]) -> Result<Option<Figure>> {
    let points: Vec<_> =
        rows.iter().filter_map(|row| Some((row.score?.0, row.rank_lower? as f64))).collect();
    if points.is_empty() {
        return Ok(None);
    }
    let series = [Series { name: "examined".into(), points }];
    let svg = single("Score and rank", &series, [("score", Scale::Linear), RANK_AXIS], false)?;
    Ok(Some(Figure { name: "ranks".into(), caption: "Only the examined rows.".into(), svg }))
}

/// The family, if the rows are its fibres, helps to factor their discriminants.
pub fn conductors(family: Option<&Family>, rows: &[Row]) -> Result<Option<Figure>> {
    let point = |row: &Row| {
        if let Some(conductor) = &row.conductor {
            return Some((ln(&conductor.0), row.rank_lower? as f64));
        }
        let curve = match family.zip(row.t.as_ref()) {
            Some((family, t)) => EllipticCurve::of_fibre(family, t.0.clone()),
            None => EllipticCurve::new(row.ainvs.clone()?.map(|a| a.0)),
        };
        Some((ln(&curve.ok()?.l_function(FACTORING_TIME).ok()?.conductor), row.rank_lower? as f64))
    };
    let examined: Vec<&Row> =
        rows.iter().filter(|row| row.rank_lower.is_some()).take(FACTORED).collect();
    let points: Vec<_> = examined.into_par_iter().filter_map(point).collect();
    if points.is_empty() {
        return Ok(None);
    }
    let series = [Series { name: "curves".into(), points }];
    Ok(Some(Figure {
        name: "conductors".into(),
        caption: "Curves whose discriminants were not factored quickly are left out.".into(),
        svg: single(
            "Rank and conductor",
            &series,
            [("ln(conductor)", Scale::Linear), RANK_AXIS],
            false,
        )?,
    }))
}

pub fn twist_counts(mut twists: Vec<f64>) -> Result<Option<Figure>> {
    if twists.len() < 2 {
        return Ok(None);
    }
    twists.sort_by(f64::total_cmp);
    let step = twists.len().div_ceil(PLOTTED);
    let points: Vec<_> = running_count(twists).into_iter().step_by(step).collect();
    let fit = power_law(&points);
    let svg = counting_chart(Series { name: "twists".into(), points }, fit, "d")?;
    Ok(Some(Figure {
        name: "counts".into(),
        caption: "The number of listed twists up to each size.".into(),
        svg,
    }))
}
