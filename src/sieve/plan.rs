//! The stages of a search: their prime bounds, scores and cutoffs.

use super::classes::{Pruning, pruning_bound};
use super::distribution::{Distribution, ReductionStatistics};
use super::score::{ScoreKind, Scoring, check_bound, usual_weight};
use super::tamagawa::statistics::{FactorStatistics, Tilt};
use crate::error::{Result, require};
use crate::family::{DefaultPlan, Family, Fibration};
use std::ops::Range;

pub const MAX_STAGES: usize = 32;
const DEFAULT_BONUS: f64 = 1.5;
/// A stage of `tamagawa` with a cutoff has tables over prime powers from this bound on. Below it,
/// its tables are mod p, as the sweep of the classes that `--prune` keeps needs.
const PRIME_POWERS_FROM: u32 = 200;

/// How to decide who goes on after each stage but the last.
#[derive(Clone, Debug, Default)]
pub enum Cutoffs {
    /// As the family's plan suggests.
    #[default]
    Default,
    /// The fraction of the region that is left.
    Keep(Vec<f64>),
    /// The least score that goes on.
    Scores(Vec<f64>),
}

/// Which residue classes to visit.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Prune {
    /// As the planner sees fit, or all if there is no planner.
    #[default]
    Auto,
    Off,
    /// The best, which hold this fraction of the pairs.
    Fraction(f64),
    /// Those whose smallest primes reach this fixed-point score.
    #[serde(skip)]
    Cutoff(i32),
}

/// What the user chose. The family's default plan supplies the rest.
#[derive(Clone, Debug, Default)]
pub struct Choices {
    pub kind: ScoreKind,
    pub bounds: Option<Vec<u32>>,
    pub cutoffs: Cutoffs,
    /// One for all stages, or one for each.
    pub split_bonus: Option<Vec<f64>>,
    pub tamagawa_weights: Option<Vec<f64>>,
    pub prune: Prune,
    /// The time that the planner of `tamagawa` should plan for.
    pub core_seconds: Option<f64>,
    /// The share of good curves that the planner should keep, and their rank if it is known.
    pub recall: Option<f64>,
    pub target: Option<usize>,
    /// Whether to search all of each orbit of the family's symmetries.
    pub all_images: bool,
}

impl Choices {
    /// Whether the score is `tamagawa`, and its stages are left to its planner.
    pub fn is_planned_by_effort(&self) -> bool {
        self.kind == ScoreKind::Tamagawa
            && self.bounds.is_none()
            && matches!((&self.cutoffs, self.prune), (Cutoffs::Default, Prune::Auto | Prune::Off))
            && self.split_bonus.is_none()
            && self.tamagawa_weights.as_ref().is_none_or(|weights| weights.len() == 1)
    }
}

/// Drops the fibres whose rank is proved to be below a target.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Screen {
    pub target: usize,
    /// The predicted core seconds for each fibre.
    pub seconds: f64,
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Stage {
    /// The primes that this stage adds. If they start at 0, it forgets the score so far.
    pub primes: Range<u32>,
    pub scoring: Scoring,
    /// The least fixed-point score that goes on. The last stage keeps the best instead.
    pub cutoff: Option<i32>,
    /// The predicted fraction of the region that goes on.
    pub keep: f64,
    /// The cutoff before the first stage.
    pub pruning: Option<Pruning>,
    /// A stage with a screen adds no primes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub screen: Option<Screen>,
}

impl Stage {
    /// Fixed-point units in 1 of this stage's score. Terms of `trace` are divided by the last
    /// stage's bound, not by this one's.
    pub fn scale(&self) -> f64 {
        let Scoring { kind, bound, .. } = self.scoring;
        let share = f64::from(self.primes.end) / f64::from(bound);
        kind.scale() * if kind == ScoreKind::Trace { share } else { 1.0 }
    }

    /// The cutoff as a score, if it excludes anything.
    pub fn cutoff_score(&self) -> Option<f64> {
        self.cutoff.filter(|&cutoff| cutoff > i32::MIN).map(|fixed| f64::from(fixed) / self.scale())
    }
}

/// Over a stage's bound, these give the survivors that cost too little to cut, and those that it should
/// keep for each row of the results. They are policy, and the released plans rest on them.
const CHEAP_SURVIVORS: f64 = 2e7;
const SURPLUS: f64 = 4e6;

/// The plan of a family that has none: it assumes that the signal starts late, as it does for a
/// large generic rank.
fn cautious_plan() -> DefaultPlan {
    let stages = vec![1 << 12, 1 << 13, 1 << 14, 1 << 15, 1 << 16];
    DefaultPlan {
        stages,
        keep: vec![1e-2, 2e-3, 4e-4, 1e-4],
        split_bonus: None,
        recall: None,
        last_bonus: None,
    }
}

/// The score of each stage.
pub fn scorings(family: &Family, choices: &Choices) -> Result<(Vec<u32>, Vec<Scoring>)> {
    let default = family.plan.clone().unwrap_or_else(cautious_plan);
    let bounds = choices.bounds.as_ref().unwrap_or(&default.stages);
    require!((1..=MAX_STAGES).contains(&bounds.len()), "give from 1 to {MAX_STAGES} stages");
    bounds.iter().try_for_each(|&bound| check_bound(bound))?;
    require!(
        bounds.is_sorted_by(|a, b| a < b),
        "the stages are out of order: bounds must increase"
    );
    let last = bounds[bounds.len() - 1];

    let usual = default.split_bonus.unwrap_or(DEFAULT_BONUS);
    let usual = vec![if choices.kind == ScoreKind::Bsd { usual } else { 0.0 }];
    let bonuses = choices.split_bonus.as_ref().unwrap_or(&usual);
    require!(
        bonuses.len() == 1 || bonuses.len() == bounds.len(),
        "give one split bonus, or one for each of the {} stages",
        bounds.len()
    );
    let mut scorings: Vec<Scoring> = (bonuses.iter().cycle().take(bounds.len()))
        .map(|&bonus| Scoring::new(choices.kind, bonus, last))
        .collect::<Result<_>>()?;
    let usual = (choices.kind == ScoreKind::Tamagawa)
        .then(|| vec![usual_weight(family.fibration.has_torsion())]);
    if let Some(weights) = choices.tamagawa_weights.as_ref().or(usual.as_ref()) {
        require!(
            weights.len() == 1 || weights.len() == bounds.len(),
            "give one Tamagawa weight, or one for each of the {} stages",
            bounds.len()
        );
        for (scoring, &weight) in scorings.iter_mut().zip(weights.iter().cycle()) {
            *scoring = scoring.with_weight(weight)?;
        }
    }
    for (scoring, &bound) in scorings.iter_mut().zip(bounds) {
        scoring.prime_powers &= bound >= PRIME_POWERS_FROM || bound == last;
    }
    Ok((bounds.clone(), scorings))
}

/// Predicts the sums of any score's terms.
pub enum Predictor {
    Reductions(Box<ReductionStatistics>),
    Factors(FactorStatistics),
}

impl Predictor {
    /// For primes below `bound`.
    pub fn new(fibration: &Fibration, kind: ScoreKind, bound: u32) -> Predictor {
        match kind {
            ScoreKind::Tamagawa => Predictor::Factors(FactorStatistics::new(fibration)),
            _ => Predictor::Reductions(Box::new(ReductionStatistics::new(fibration, bound))),
        }
    }

    pub fn add_primes(&self, sum: &mut Distribution, primes: Range<u32>, scoring: &Scoring) {
        match self {
            Predictor::Reductions(statistics) => sum.add_primes(statistics, primes, scoring),
            Predictor::Factors(statistics) => {
                statistics.add_terms(sum, primes, scoring, |_| Tilt::NONE)
            }
        }
    }
}

/// The stages for a search of `pairs` pairs that wants the best `top`.
pub fn stages(family: &Family, choices: &Choices, pairs: u64, top: usize) -> Result<Vec<Stage>> {
    let default = family.plan.clone().unwrap_or_else(cautious_plan);
    let (bounds, scorings) = &scorings(family, choices)?;
    let (&last, cut) = bounds.split_last().expect("there is a stage");
    let cutoffs = match &choices.cutoffs {
        Cutoffs::Default => Cutoffs::Keep(default_keep(&default, cut, pairs, top)),
        chosen => chosen.clone(),
    };
    check_cutoffs(&cutoffs, bounds)?;

    let largest = cut.last().copied().unwrap_or(0).max(32);
    let predictor = Predictor::new(&family.fibration, choices.kind, largest);
    let mut stages: Vec<Stage> = Vec::new();
    let mut distribution = Distribution::new(&scorings[0]);
    let of_pruning = Scoring { prime_powers: false, ..scorings[0] };
    let pruning = prune(choices.prune, pruning_bound(pairs), bounds[0], |bound| {
        predictor.add_primes(&mut distribution, 0..bound, &of_pruning);
        &mut distribution
    })?;
    for (index, (&bound, &scoring)) in bounds.iter().zip(scorings).enumerate() {
        let before = stages.last().map_or(pruning.map_or(1.0, |p| p.keep), |stage| stage.keep);
        let pruning = pruning.filter(|_| index == 0);
        let start = stages.last().filter(|s| s.scoring == scoring).map_or(0, |s| s.primes.end);
        let mut stage = Stage {
            primes: start..bound,
            scoring,
            cutoff: None,
            keep: before,
            pruning,
            screen: None,
        };
        if bound < last {
            let continued = pruning.filter(|_| scoring == of_pruning).map_or(start, |p| p.bound);
            if continued == 0 {
                distribution = Distribution::new(&scoring);
            }
            predictor.add_primes(&mut distribution, continued..bound, &scoring);
            let cutoff = match &cutoffs {
                Cutoffs::Scores(scores) => (scores[index] * stage.scale()).ceil() as i32,
                Cutoffs::Keep(keep) if keep[index] < before => distribution.cutoff(keep[index]),
                _ => i32::MIN,
            };
            (stage.cutoff, stage.keep) = (Some(cutoff), distribution.cut(cutoff).min(before));
        }
        stages.push(stage);
    }
    Ok(stages)
}

/// The pruning that was asked for. `scores` gives the distribution for a bound.
fn prune<'a>(
    choice: Prune,
    bound: u32,
    first: u32,
    scores: impl FnOnce(u32) -> &'a mut Distribution,
) -> Result<Option<Pruning>> {
    if matches!(choice, Prune::Auto | Prune::Off) {
        return Ok(None);
    }
    require!(first >= 4, "--prune needs a first stage of at least 4");
    let bound = bound.min(first);
    let distribution = scores(bound);
    let cutoff = match choice {
        Prune::Fraction(fraction) => {
            require!(
                fraction > 0.0 && fraction <= 1.0,
                "--prune takes `off`, or a fraction above 0 and at most 1"
            );
            distribution.cutoff(fraction)
        }
        Prune::Cutoff(cutoff) => cutoff,
        _ => i32::MIN,
    };
    Ok(Some(Pruning { bound, cutoff, keep: distribution.cut(cutoff) }))
}

fn check_cutoffs(cutoffs: &Cutoffs, bounds: &[u32]) -> Result<()> {
    if let Cutoffs::Keep(values) | Cutoffs::Scores(values) = cutoffs {
        require!(
            values.len() + 1 == bounds.len(),
            "the stages {bounds:?} need {} cutoffs, one for each but the last, not {}",
            bounds.len() - 1,
            values.len()
        );
    }
    if let Cutoffs::Scores(scores) = cutoffs {
        require!(scores.iter().all(|score| score.is_finite()), "a cutoff must be a finite number");
    }
    if let Cutoffs::Keep(keep) = cutoffs {
        require!(
            keep.iter().all(|&f| f > 0.0 && f <= 1.0),
            "a fraction to keep must be above 0 and at most 1"
        );
        require!(
            keep.is_sorted_by(|a, b| a >= b),
            "the fractions to keep are of the whole region, so they cannot increase"
        );
    }
    Ok(())
}

/// The family's fractions, carried over to other bounds and raised for a small region.
fn default_keep(plan: &DefaultPlan, bounds: &[u32], pairs: u64, top: usize) -> Vec<f64> {
    let cautious = cautious_plan();
    let plan = if plan.keep.is_empty() { &cautious } else { plan };
    let fraction = |bound: u32| match plan.stages.partition_point(|&known| known <= bound) {
        // How far a good curve stands out grows more slowly than this power of the bound.
        0 => plan.keep[0].powf((f64::from(bound) / f64::from(plan.stages[0])).powf(0.75)),
        after => plan.keep[(after - 1).min(plan.keep.len() - 1)],
    };
    // Survivors that cost little are worth keeping, and the top must be well filled.
    let least = |bound: u32| (CHEAP_SURVIVORS / f64::from(bound)).max(top as f64 * surplus(bound));
    let coprime = 0.6 * pairs as f64;
    bounds.iter().map(|&bound| fraction(bound).max(least(bound) / coprime).min(1.0)).collect()
}

/// How many survivors of a stage there should be, at least, for each row of the results.
fn surplus(bound: u32) -> f64 {
    (SURPLUS / f64::from(bound)).clamp(30.0, 1000.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::primes::primes_in;

    /// Curves of a family's best known rank pass its cutoffs in any region. The others pass in any
    /// region where their final score would put them among the rows.
    #[test]
    fn default_plans_keep_the_known_curves() {
        let lines = include_str!("../../tests/data/known_parameters.txt").lines();
        let lines: Vec<Vec<&str>> = lines.map(|line| line.split(' ').collect()).collect();
        let mut checked = 0;
        for name in
            Family::built_in_names().filter(|name| lines.iter().any(|line| line[0] == *name))
        {
            let family = Family::load(name).unwrap();
            let huge = stages(&family, &Choices::default(), 1 << 62, 1).unwrap();
            let Stage { scoring, primes, .. } = &huge[huge.len() - 1];
            let mut last = Distribution::new(scoring);
            last.add_primes(
                &ReductionStatistics::new(&family.fibration, primes.end),
                0..primes.end,
                scoring,
            );
            let known = lines.iter().filter(|line| line[0] == name);
            let known =
                known.flat_map(|line| line[2..].iter().map(|t| (line[1].parse().unwrap(), t)));
            let known: Vec<(u32, rug::Rational)> =
                known.map(|(r, t)| (r, t.parse().unwrap())).collect();
            for (rank, t) in &known {
                let curve = family.fibration.fibre(t.numer(), t.denom()).unwrap();
                let score = |bound| scoring.sum_over(&curve, &primes_in(0..bound)).fixed as i32;
                let passes =
                    |plan: &[Stage]| plan.iter().all(|s| Some(score(s.primes.end)) >= s.cutoff);
                if !passes(&huge) {
                    assert!(
                        known.iter().any(|other| other.0 > *rank),
                        "{name} loses its record {t}"
                    );
                    let pairs = 1000.0 / 0.6 / last.clone().cut(score(primes.end));
                    let plan = stages(&family, &Choices::default(), pairs as u64, 1000).unwrap();
                    assert!(passes(&plan), "{name} loses {t}");
                }
                checked += 1;
            }
        }
        assert_eq!(checked, 269);
    }
}
