//! What a search of a fibration is asked to do. Its JSON is part of the format of a run.

use super::budget::Budget;
use super::request::{Backend, Search, TOP};
use crate::descent::quick::QuickDescent;
use crate::error::{Result, bad_input};
use crate::family::Family;
use crate::input::number::real;
use crate::rank::RankOptions;
use crate::sieve::devices::GpuOptions;
use crate::sieve::plan::{Choices, Cutoffs, Prune};
use crate::sieve::region::Region;
use crate::sieve::score::ScoreKind;
use serde::{Deserialize, Serialize};
use std::cell::OnceCell;
use std::ops::RangeInclusive;
use std::time::Duration;

/// The rows by default with a target and 2-torsion. Nearly every fibre that survives the descents then
/// has the target's rank, so more are worth a row.
const TOP_BY_DESCENT: usize = 200;
/// With a target, so many of the best fibres go to the descents by default.
pub const POOL: usize = 10_000;

#[derive(Serialize, Deserialize)]
pub struct RegionRequest {
    pub height: Option<u64>,
    pub num: Option<RangeInclusive<i64>>,
    pub den: Option<RangeInclusive<i64>>,
    /// A number or `auto`, as the user wrote it.
    pub skew: Option<String>,
    pub mobius: Option<Vec<i64>>,
}

/// What the user fixed of the plan.
#[derive(Serialize, Deserialize)]
pub struct PlanRequest {
    pub stages: Option<Vec<u32>>,
    pub keep: Option<Vec<f64>>,
    pub cutoffs: Option<Vec<f64>>,
    pub split_bonus: Option<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tamagawa_weight: Option<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub core_seconds: Option<f64>,
    pub score: ScoreKind,
    pub prune: Prune,
    pub recall: Option<f64>,
    pub all_images: bool,
}

/// How hard the rows are examined: the [`RankOptions`] that a user can set.
#[derive(Serialize, Deserialize)]
pub struct Effort {
    pub time_limit: Option<Duration>,
    pub target: Option<usize>,
    pub no_pari: bool,
}

/// The options that are not saved, and may differ when a run resumes.
#[derive(Clone, Default)]
pub struct Machine {
    pub backend: Backend,
    pub gpu: GpuOptions,
    pub memory: Option<u64>,
    /// This changes the results, but a run saves the plan that it led to, and can go on with another.
    pub budget: Option<Budget>,
    /// Leave out the minimal models of the rows that are not examined, as a table shows none.
    pub skips_models: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Job {
    pub family: String,
    /// The text of a family file, so that a run does not need the file.
    pub definition: Option<String>,
    pub region: RegionRequest,
    pub plan: PlanRequest,
    pub top: usize,
    /// How many rows are examined.
    pub rank: Option<usize>,
    /// With a target, how many fibres go to the descents.
    pub pool: usize,
    pub effort: Effort,
    #[serde(skip)]
    pub machine: Machine,
    /// What a run borrows.
    #[serde(skip)]
    pub loaded: OnceCell<Family>,
}

impl RegionRequest {
    fn skew(&self, family: &Family, height: u64, matrix: Option<[i64; 4]>) -> Result<f64> {
        let natural = match (self.skew.as_deref(), matrix) {
            (None, _) => return Ok(1.0),
            (Some("auto"), None) => family.fibration.natural_skew(),
            (Some("auto"), Some(matrix)) => family.fibration.substituted(matrix).natural_skew(),
            (Some(skew), _) => return real(skew).map_err(|error| error.at("--skew")),
        };
        // Any more would leave no denominator.
        Ok(natural.min((height as f64).powi(2)))
    }

    fn region(&self, family: &Family) -> Result<Region> {
        let matrix: Option<[i64; 4]> = (self.mobius.clone().map(Vec::try_into).transpose())
            .map_err(|_| bad_input!("--mobius takes four integers a,b,c,d"))?;
        let region = match (self.height, self.num.clone().zip(self.den.clone())) {
            (Some(height), _) => Region::skewed(height, self.skew(family, height, matrix)?)?,
            (None, Some((num, den))) => Region::rectangle(num, den)?,
            (None, None) => {
                return Err(bad_input!("give a region: --height H, or --num A..B --den C..D"));
            }
        };
        matrix.into_iter().try_fold(region, Region::mobius)
    }
}

impl PlanRequest {
    fn choices(&self, target: Option<usize>) -> Choices {
        let cutoffs =
            self.keep.clone().map(Cutoffs::Keep).or(self.cutoffs.clone().map(Cutoffs::Scores));
        Choices {
            kind: self.score,
            bounds: self.stages.clone(),
            cutoffs: cutoffs.unwrap_or_default(),
            split_bonus: self.split_bonus.clone(),
            tamagawa_weights: self.tamagawa_weight.clone(),
            prune: self.prune,
            core_seconds: self.core_seconds,
            recall: self.recall,
            target,
            all_images: self.all_images,
        }
    }
}

impl Effort {
    pub fn options(&self) -> RankOptions {
        let Effort { time_limit, target, no_pari } = *self;
        RankOptions { time_limit, target, no_pari, ..Default::default() }
    }
}

impl Job {
    pub fn family(&self) -> Result<&Family> {
        if let Some(family) = self.loaded.get() {
            return Ok(family);
        }
        let family = Family::load_with(&self.family, self.definition.as_deref())?;
        Ok(self.loaded.get_or_init(|| family))
    }

    /// The number of rows if the user names none.
    pub fn usual_top(&self) -> Result<usize> {
        let is_targeted = self.plan.score == ScoreKind::Tamagawa && self.effort.target.is_some();
        let has_two_torsion = |family: &Family| {
            QuickDescent::new(&family.fibration).is_some_and(|own| own.has_two_torsion())
        };
        Ok(if is_targeted && has_two_torsion(self.family()?) { TOP_BY_DESCENT } else { TOP })
    }

    /// How many of the rows are examined for their rank.
    pub fn examined(&self) -> usize {
        self.rank.unwrap_or(if self.effort.target.is_some() { self.top } else { 3 })
    }

    pub fn search(&self) -> Result<Search<'_>> {
        let (family, target) = (self.family()?, self.effort.target);
        let top = if target.is_some() && self.top > 0 { self.pool.max(self.top) } else { self.top };
        let (region, mut choices) = (self.region.region(family)?, self.plan.choices(target));
        let Machine { backend, gpu, memory, budget, .. } = self.machine.clone();
        choices.core_seconds = budget.map(|budget| budget.core_seconds).or(choices.core_seconds);
        Ok(Search { family, region, choices, top, backend, gpu, memory })
    }
}
