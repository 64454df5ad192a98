//! How long a search by `tamagawa` should take, and its plan for that time.

use super::screen::RankScreen;
use super::{Plan, Search, trial};
use crate::error::{Result, require};
use crate::sieve::Candidate;
use crate::sieve::plan::Prune;
use crate::sieve::region::Region;
use crate::sieve::tamagawa::planner::{Proposal, Request, TamagawaPlanner};
use rayon::prelude::*;

/// By default a search gets this long for each pair, in core seconds: about twice the time of the
/// shortest sieve that tells anything about a family of rank 17. Larger curves show their rank only
/// at larger primes, so the time rises between these binary logarithms of the number of pairs.
const SECONDS_A_PAIR: [f64; 2] = [2.4e-9, 2.8e-9];
const RISING: [f64; 2] = [38.0, 42.0];
/// It gets at least this long, which is enough for the tables and finals of a small region.
const LEAST_SECONDS: f64 = 8.0;
/// It gets at most this long: under two hours of two cores, or under one where descents look for a
/// target, as they find curves from the start. Beyond 2⁵⁷ pairs, the limit doubles with each
/// eightfold of the region.
const MOST_SECONDS: f64 = 12_500.0;
const MOST_SCREENED_SECONDS: f64 = 6600.0;
const LARGE_REGION: f64 = (1u64 << 57) as f64;
/// Planning and its trial take about this much of the time.
const PLANNING_SECONDS: f64 = 2.0;
/// It gets less, if the model's curves are then nearly all kept.
const ENOUGH_RECALL: f64 = 0.97;
/// The share of a plan's best fibres that pass the quick descent, before it is measured on so many.
const USUAL_PASSING: f64 = 0.02;
const TRIAL_FIBRES: usize = 400;

/// The time for a region, before any upper limit.
fn usual_seconds(pairs: f64) -> f64 {
    let ([low, high], [from, to]) = (SECONDS_A_PAIR, RISING);
    let risen = ((pairs.log2() - from) / (to - from)).clamp(0.0, 1.0);
    ((low + risen * (high - low)) * pairs).max(LEAST_SECONDS)
}

fn default_seconds(pairs: f64, screens: bool) -> f64 {
    let most = if screens { MOST_SCREENED_SECONDS } else { MOST_SECONDS };
    usual_seconds(pairs).min(most * (pairs / LARGE_REGION).max(1.0).cbrt())
}

/// The least time up to `most`, to within a factor 2, at which the model's recall reaches `recall`.
fn least_seconds(planner: &TamagawaPlanner, recall: f64, most: f64) -> Result<f64> {
    let reaches = |seconds: f64| Ok(planner.propose(seconds, USUAL_PASSING)?.recall >= recall);
    let (mut low, mut high) = (LEAST_SECONDS, most);
    if high > 2.0 * low && reaches(high)? {
        while high > 2.0 * low {
            let middle = (low * high).sqrt();
            *(if reaches(middle)? { &mut high } else { &mut low }) = middle;
        }
    }
    Ok(high)
}

impl Search<'_> {
    /// The planner's plan for a region.
    pub(super) fn plan_by_effort(&self, region: &Region, symmetries: &[[i64; 4]]) -> Result<Plan> {
        let (choices, fibration) = (&self.choices, &self.family.fibration);
        let screen = choices.target.map(|target| RankScreen::new(self.family, target));
        let screen = screen.filter(RankScreen::applies);
        let request = Request {
            screens: screen.is_some(),
            rows: self.top * (symmetries.len() + 1),
            target: choices.target,
            weight: choices.tamagawa_weights.as_ref().and_then(|weights| weights.first().copied()),
            may_prune: choices.prune != Prune::Off,
        };
        let (planner, pairs) =
            (TamagawaPlanner::new(fibration, region, request)?, region.size() as f64);
        let seconds = match (choices.core_seconds, choices.recall) {
            (Some(seconds), _) => {
                require!(
                    (0.1..=1e12).contains(&seconds),
                    "the time must be from 0.1 to 10^12 core seconds"
                );
                seconds
            }
            (None, Some(recall)) => {
                require!(recall > 0.0 && recall < 1.0, "--recall must be between 0 and 1");
                least_seconds(&planner, recall, (10.0 * usual_seconds(pairs)).min(1e12))?
            }
            // Without pruning there is no way to save much, so the limit on the time does not apply.
            _ if !request.may_prune => usual_seconds(pairs),
            _ if choices.target.is_some() => default_seconds(pairs, request.screens),
            _ => least_seconds(&planner, ENOUGH_RECALL, default_seconds(pairs, request.screens))?,
        };
        let seconds = (seconds - PLANNING_SECONDS).max(seconds / 2.0);
        let plan_and_sample = |passing: f64| {
            let Proposal { sweep, stages, finals, .. } = planner.propose(seconds, passing)?;
            let (region, symmetries) = (region.clone(), symmetries.to_vec());
            let mut plan = Plan { stages, region, symmetries, sweep, finals: Some(finals) };
            trial::set_cutoffs(self, &mut plan).map(|sample| (plan, sample))
        };
        let passing = match screen.filter(RankScreen::has_stronger_descents) {
            Some(screen) => passing_share(&screen, &plan_and_sample(USUAL_PASSING)?.1),
            None => 0.0,
        };
        Ok(plan_and_sample(passing)?.0)
    }
}

/// The share of some fibres that the quick descent leaves to the stronger ones.
fn passing_share(screen: &RankScreen, fibres: &[Candidate]) -> f64 {
    let tried = fibres.par_iter().step_by(fibres.len().div_ceil(TRIAL_FIBRES).max(1));
    let count = tried.len();
    let passed = tried.filter(|fibre| screen.passes_quickly(fibre.a, fibre.b)).count();
    (passed + 1) as f64 / (count + 1) as f64
}
