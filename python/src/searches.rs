//! `search`, `neighbours` and `hunt`. Each takes the keyword arguments of its function in `_searches.py`.

use crate::curve::Curve;
use crate::family::Family;
use crate::results::RankBounds;
use crate::task::Task;
use crate::values::{Fraction, Int, choice, duration};
use pyo3::prelude::*;
use ranksieve::{Error, Found, Hunt, HuntedCurve, Neighbours, Region, Result, Search};
use std::path::PathBuf;

/// Sets an option of a builder, if it has a value.
fn with<Builder, T>(builder: Builder, value: Option<T>, set: fn(Builder, T) -> Builder) -> Builder {
    value.into_iter().fold(builder, set)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SearchOptions {
    height: Option<u64>,
    skew: Option<f64>,
    num: Option<(i64, i64)>,
    den: Option<(i64, i64)>,
    mobius: Option<[i64; 4]>,
    top: usize,
    score: String,
    target: Option<usize>,
    core_seconds: Option<f64>,
    stages: Option<Vec<u32>>,
    keep: Option<Vec<f64>>,
    backend: String,
    threads: Option<usize>,
}

impl SearchOptions {
    fn region(&self) -> Result<Region> {
        let region = match (self.height, self.skew, self.num, self.den) {
            (Some(height), skew, None, None) => Region::skewed(height, skew.unwrap_or(1.0)),
            (None, None, Some(num), Some(den)) => Region::rectangle(num.0..=num.1, den.0..=den.1),
            _ => {
                Err(Error::Input("give `height`, with any `skew`, or else `num` and `den`".into()))
            }
        };
        self.mobius.into_iter().try_fold(region?, Region::mobius)
    }

    fn search<'a>(&self, family: &'a ranksieve::Family) -> Result<Search<'a>> {
        let mut search = Search::new(family, self.region()?)
            .top(self.top)
            .score(choice("score", &self.score)?)
            .backend(choice("backend", &self.backend)?);
        search = with(search, self.target, Search::target);
        search = with(search, self.core_seconds, Search::core_seconds);
        search = with(search, self.stages.as_deref(), Search::stages);
        Ok(with(search, self.keep.as_deref(), Search::keep))
    }
}

/// Each row is `(t, score)`.
#[pyfunction]
pub fn search(family: Family, options: SearchOptions) -> PyResult<Task> {
    Task::on_threads(options.threads, move |progress| {
        let found = options.search(&family.0)?.run_with(progress)?;
        Ok(Vec::from_iter(found.into_iter().map(|Found { t, score, .. }| (Fraction(t), score))))
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct WalkOptions {
    count: usize,
    steps: Option<u32>,
    min_rank: Option<usize>,
    torsion: Option<Vec<u32>>,
    threads: Option<usize>,
}

#[pyfunction]
pub fn neighbours(family: Family, options: WalkOptions) -> PyResult<Task> {
    Task::on_threads(options.threads, move |progress| {
        let mut walk = Neighbours::new(&family.0).count(options.count);
        walk = with(walk, options.steps, Neighbours::steps);
        walk = with(walk, options.min_rank, Neighbours::min_rank);
        walk = with(walk, options.torsion.as_deref(), Neighbours::torsion);
        Ok(Vec::from_iter(walk.run_with(progress)?.into_iter().map(Family::from)))
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct HuntOptions {
    budget: f64,
    by: String,
    min_rank: usize,
    neighbours: usize,
    torsion: Option<Vec<u32>>,
    records: Option<String>,
    out: Option<PathBuf>,
    backend: String,
    threads: Option<usize>,
}

#[derive(IntoPyObject)]
struct HuntRow {
    family: String,
    t: Fraction,
    isogenous: bool,
    curve: Curve,
    bounds: RankBounds,
    conductor: Option<Int>,
    beats: bool,
}

impl From<HuntedCurve> for HuntRow {
    fn from(found: HuntedCurve) -> HuntRow {
        HuntRow {
            family: found.family,
            t: Fraction(found.t),
            isogenous: found.isogenous,
            curve: found.curve.into(),
            bounds: found.bounds.into(),
            conductor: found.conductor.map(Int),
            beats: found.beats,
        }
    }
}

#[pyfunction]
pub fn hunt(families: Vec<Family>, options: HuntOptions) -> PyResult<Task> {
    Task::on_threads(options.threads, move |progress| {
        let families = Vec::from_iter(families.iter().map(|own| ranksieve::Family::clone(&own.0)));
        let hunt = Hunt::new(&families)
            .budget(duration("budget", options.budget)?)
            .by(choice("by", &options.by)?)
            .min_rank(options.min_rank)
            .neighbours(options.neighbours, options.torsion.as_deref())
            .backend(choice("backend", &options.backend)?);
        let hunt = options.records.as_deref().into_iter().try_fold(hunt, Hunt::records)?;
        let found = with(hunt, options.out, Hunt::out).run_with(progress)?;
        Ok(Vec::from_iter(found.into_iter().map(HuntRow::from)))
    })
}
