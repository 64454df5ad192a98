//! `ranksieve small-conductor`.

use super::{Campaign, Output, strange_row};
use crate::arith::symbols::Symbols;
use crate::cli::curves::merge;
use crate::cli::rank;
use crate::cli::table::{Table, plain, strings};
use crate::curve::torsion::Torsion;
use crate::error::{Result, bad_input, require};
use crate::given::EllipticCurve;
use crate::input::number::{integer, range, real};
use crate::progress::{Progress, Silent};
use crate::rank::RankOptions;
use crate::run::{Counts, Harvest};
use crate::search::small_conductor::{Algorithm, B2, Candidate, FAVOURED, PointVotes, Scratch};
use rayon::prelude::*;
use rug::Integer;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::time::Duration;

/// The values of `b4` in a unit: one of each class.
const STEP: i64 = 8;
/// The largest `|W|`, which keeps the tables of divisors under 1 GB.
const MAX_W: f64 = 1.6e7;

#[derive(clap::Args, serde::Serialize, serde::Deserialize)]
#[command(after_help = "Examples:
  ranksieve small-conductor --h 8 --classes all --min-rank 5
  ranksieve small-conductor --h 20 --min-rank 8
  ranksieve small-conductor --h 70 --min-rank 11 --b4 -32718200..-32718100")]
pub struct Job {
    /// Look for integral points with |x| <= h^2 and |2y + a1 x + a3| <= 2h^3
    #[arg(long, value_name = "H", value_parser = integer::<u32>)]
    h: u32,
    /// Keep the curves whose small points prove this rank
    #[arg(long, value_name = "R", default_value = "5", value_parser = integer::<usize>)]
    min_rank: usize,
    /// all, or one class mod 8; may be repeated [default: the seven best, a heuristic]
    #[arg(long, value_name = "all|b2,b4,b6", allow_hyphen_values = true)]
    classes: Vec<String>,
    /// The values of b4 [default: -2h^4..0]
    #[arg(long, value_name = "A..B", value_parser = range::<i64>, allow_hyphen_values = true)]
    b4: Option<RangeInclusive<i64>>,
    /// How curves are found
    #[arg(long, default_value = "pairs")]
    algorithm: Algorithm,
    /// Take only pairs with |W| <= 2h^4/U [default: 1, and more above h = 35]
    #[arg(long = "u", value_name = "U", value_parser = real)]
    u: Option<f64>,
    /// The fewest x of integral points in the box, a heuristic [default: 6R - 14]
    #[arg(long, value_name = "I", value_parser = integer::<usize>)]
    min_points: Option<usize>,
    /// How many curves of each rank to list, by conductor and by discriminant
    #[arg(long, value_name = "K", default_value = "5", value_parser = integer::<usize>)]
    top: usize,
}

/// A table's sort key, and the curve's row as text.
type Entry = (Integer, String);

pub struct Run<'a> {
    job: &'a Job,
    /// `None` stands for all.
    classes: Option<Vec<[i64; 3]>>,
    b4: RangeInclusive<i64>,
    u: f64,
    votes: Option<PointVotes>,
    /// For each rank, the best by conductor and by discriminant.
    tables: BTreeMap<u64, [BTreeSet<Entry>; 2]>,
}

impl Job {
    pub fn open(&self) -> Result<Run<'_>> {
        let most = if self.algorithm == Algorithm::Single { 30 } else { 200 };
        require!((1..=most).contains(&self.h), "--h must be from 1 to {most} for this algorithm");
        require!((1..=100_000).contains(&self.top), "--top must be from 1 to 100000");
        require!(
            self.min_rank <= 40
                && self.min_points.is_none_or(|count| (3..=10_000).contains(&count)),
            "--min-rank can be at most 40, and --min-points from 3 to 10000"
        );
        let size = 2 * i64::from(self.h).pow(4);
        let (b4, u) =
            (self.b4.clone().unwrap_or(-size..=0), self.u.unwrap_or((size as f64 / 3e6).max(1.0)));
        require!(
            [b4.start(), b4.end()].iter().all(|end| end.unsigned_abs() <= 1 << 34)
                && !b4.is_empty(),
            "--b4 must be within 2^34"
        );
        let least = (size as f64 / MAX_W).max(0.25);
        require!(
            u >= least,
            "--u must be at least {least:.2} for this h, or the table of divisors would not fit"
        );
        let class = |text: &String| {
            let residues: Vec<i64> = text
                .split(',')
                .map(|n| integer(n).map(|n: i64| n & 7))
                .collect::<Result<_>>()
                .unwrap_or_default();
            let class: [i64; 3] = residues
                .try_into()
                .map_err(|_| bad_input!("--classes takes `all`, or three numbers b2,b4,b6"))?;
            let [b2, b4, b6] = class;
            require!(
                b2 & 2 == 0 && b6 & 2 == 0 && (b2 & b6 ^ b4) & 1 == 0,
                "no integral model has (b2, b4, b6) = ({b2}, {b4}, {b6}) mod 8"
            );
            Ok(class)
        };
        let classes = match &self.classes[..] {
            [] => Some(FAVOURED.to_vec()),
            given if given.iter().any(|text| text == "all") => None,
            given => Some(given.iter().map(class).collect::<Result<_>>()?),
        };
        Ok(Run { job: self, classes, b4, u, votes: None, tables: BTreeMap::new() })
    }
}

const KEYS: [&str; 2] = ["conductor", "discriminant"];

impl Run<'_> {
    /// A row for a curve of enough rank, unless it could enter no table.
    fn describe(&self, candidate: Candidate) -> Result<Option<Value>> {
        let span = candidate.span(Symbols::new());
        if span < self.job.min_rank {
            return Ok(None);
        }
        let given = EllipticCurve::with_hints(candidate.curve.ainvs().clone(), &[])?;
        let torsion = Torsion::new(&given.minimal.curve);
        let rank = span.saturating_sub(torsion.modulo(2).count());
        let function = given.l_function(Duration::MAX)?;
        let sizes = [function.conductor, function.curve.discriminant().clone().abs()];
        let enters = |(table, size): (&BTreeSet<Entry>, &Integer)| {
            table.len() < self.job.top || table.last().is_some_and(|last| *size <= last.0)
        };
        let wanted = self
            .tables
            .get(&(rank as u64))
            .is_none_or(|tables| tables.iter().zip(&sizes).any(enters));
        Ok((wanted && rank >= self.job.min_rank).then(|| {
            let (conductor, discriminant) = (sizes[0].to_string(), function.curve.discriminant().to_string());
            json!({"ainvs": strings(function.curve.ainvs()), "conductor": conductor, "discriminant": discriminant, "rank_lower": rank})
        }))
    }

    /// The row with the keys of `rank`, and the number of integral points.
    fn examine(row: Value) -> Result<Value> {
        let mut curve = EllipticCurve::parse(&json!({"ainvs": row["ainvs"]}).to_string())?;
        let size = curve.minimal.curve.cinvs()[0].clone().abs().sqrt();
        curve.points = crate::points::integral::sieve(
            &curve.minimal.curve,
            size.to_u64().unwrap_or(0).clamp(1000, 1 << 20),
            &Silent,
        );
        let bounds = curve.rank(&RankOptions::default())?;
        curve.points = bounds.points.clone();
        let count = curve.integral_points(None, None, &Silent)?.points.len();
        Ok(merge(merge(row, json!({"integral_x": count})), rank::keys(&bounds)))
    }
}

impl Campaign for Run<'_> {
    fn units(&self) -> u64 {
        ((self.b4.end() - self.b4.start()) / STEP + 1) as u64
    }

    fn work(&mut self, units: &[u64], _: &dyn Progress) -> Result<Harvest> {
        let Job { h, algorithm, min_rank, min_points, .. } = *self.job;
        let least = min_points.unwrap_or((6 * min_rank).saturating_sub(14).max(3));
        let votes =
            self.votes.take().unwrap_or_else(|| PointVotes::new(h, algorithm, self.u, least));
        let harvest = Harvest::of_each(units, |unit| {
            let (first, mut scratch, mut harvest) =
                (self.b4.end() - unit as i64 * STEP, Scratch::default(), Harvest::default());
            let values = (first - STEP + 1..=first).filter(|b4| self.b4.contains(b4));
            for (b2, b4) in
                values.flat_map(|b4| B2.map(|b2| (b2, b4))).filter(|(b2, b4)| b4 & !b2 & 1 == 0)
            {
                let allows = |b6: i64| {
                    self.classes
                        .as_ref()
                        .is_none_or(|classes| classes.contains(&[b2 & 7, b4 & 7, b6 & 7]))
                };
                if (0..8).any(allows) {
                    let candidates = votes.run(b2, b4, allows, &mut scratch);
                    harvest.count("1 curves with enough points", candidates.len() as u64);
                    for candidate in candidates {
                        harvest.rows.extend(self.describe(candidate)?.map(|row| (unit, row)));
                    }
                }
            }
            Ok(harvest)
        });
        self.votes = Some(votes);
        harvest
    }

    fn take(&mut self, row: Value, _: &mut Output) -> Result<()> {
        let tables =
            self.tables.entry(row["rank_lower"].as_u64().ok_or_else(strange_row)?).or_default();
        for (table, key) in tables.iter_mut().zip(KEYS) {
            table.insert((
                plain(&row[key]).parse::<Integer>().map_err(|_| strange_row())?.abs(),
                row.to_string(),
            ));
            if table.len() > self.job.top {
                table.pop_last();
            }
        }
        Ok(())
    }

    fn finish(&mut self, counts: &mut Counts, _: bool, output: &mut Output) -> Result<()> {
        output.console.status("proving ranks");
        // Other models of one curve can have shown different ranks.
        let listed = self
            .tables
            .values()
            .flatten()
            .flatten()
            .map(|(_, row)| row.parse().unwrap_or(Value::Null));
        let listed: BTreeMap<String, Value> =
            listed.map(|row| (row["ainvs"].to_string(), row)).collect();
        let mut rows: Vec<Value> =
            listed.into_par_iter().map(|(_, row)| Self::examine(row)).collect::<Result<_>>()?;
        let size =
            |row: &Value, key: &str| plain(&row[key]).parse::<Integer>().unwrap_or_default().abs();
        for key in KEYS {
            rows.sort_by_cached_key(|row| (row["rank_lower"].as_u64(), size(row, key)));
            if key == KEYS[0] {
                rows.iter().try_for_each(|row| output.row(row))?;
            }
            let mut table =
                Table::new(&["curve", &format!(">{key}"), ">|disc|/N", ">integral x", "rank"]);
            for row in rows
                .chunk_by(|a, b| a["rank_lower"] == b["rank_lower"])
                .flat_map(|same| same.iter().take(self.job.top))
            {
                let ratio = size(row, KEYS[1]) / size(row, KEYS[0]);
                table.push([
                    plain(&row["ainvs"]),
                    size(row, key).to_string(),
                    ratio.to_string(),
                    plain(&row["integral_x"]),
                    rank::statement(row).unwrap_or_default(),
                ]);
            }
            output.table(&table)?;
            output.text(String::new)?;
        }
        counts.insert("2 listed".into(), rows.len() as u64);
        output.survivors(counts);
        Ok(())
    }
}
