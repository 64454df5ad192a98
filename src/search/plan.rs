//! From what the user chose to a whole plan: the region that is left by symmetry, and the stages.

use super::{Found, Search, estimate};
use crate::arith::primes::primes_in;
use crate::error::{Result, bad_input, require};
use crate::family::symmetry::image;
use crate::search::Backend;
use crate::sieve::lattice;
use crate::sieve::plan::{self, Choices, Cutoffs, Prune, Stage};
use crate::sieve::planner::Planner;
use crate::sieve::region::{Block, Mobius, Region};
use crate::sieve::score::{ScoreKind, Scoring};
use crate::sieve::table::PRIME_LIMIT;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;

/// The most rows of a search.
const MAX_TOP: usize = 10_000_000;
/// A family that asks for the planner gets it from this many pairs on.
const PLANNED_PAIRS: u64 = 1 << 32;
/// The bonuses that the planner tries for the stages that have cutoffs.
const BONUSES: [f64; 3] = [1.5, 2.0, 2.5];

#[derive(Serialize, Deserialize)]
#[serde(remote = "Region")]
struct SavedRegion {
    blocks: Vec<Block>,
    frame: Mobius,
    #[serde(skip)]
    height: Option<u64>,
}

/// Everything that decides which fibres a search finds. A run saves it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub stages: Vec<Stage>,
    #[serde(with = "SavedRegion")]
    pub region: Region,
    /// The substitutions under which only the best of each orbit is reported.
    pub symmetries: Vec<[i64; 4]>,
}

impl Plan {
    /// A saved plan, if it is one that we could have made.
    pub fn read(saved: &serde_json::Value) -> Result<Plan> {
        let plan: Plan =
            serde_json::from_str(&saved.to_string()).map_err(|error| bad_input!("{error}"))?;
        let (Some((last, others)), blocks) = (plan.stages.split_last(), &plan.region.blocks) else {
            return Err(bad_input!("it has no stage"));
        };
        for Stage { primes, scoring, pruning, .. } in &plan.stages {
            Scoring::new(scoring.kind, scoring.split_bonus, scoring.bound)?;
            require!(
                primes.end <= scoring.bound
                    && pruning.is_none_or(|p| (4..=primes.end).contains(&p.bound)),
                "a bound is wrong"
            );
        }
        let pairs = blocks.iter().try_fold(0u64, |sum, b| {
            sum.checked_add(b.columns.checked_mul(b.rows).filter(|&pairs| pairs > 0)?)
        });
        let cutoffs = last.cutoff.is_none() && others.iter().all(|stage| stage.cutoff.is_some());
        require!(
            pairs > Some(0) && cutoffs && plan.stages[0].primes.end <= PRIME_LIMIT,
            "its region or its cutoffs are wrong"
        );
        Ok(plan)
    }

    /// Whether the processor can sweep the lattice of each class that pruning keeps.
    pub fn has_fine_lattices(&self) -> bool {
        let Stage { pruning, primes, .. } = &self.stages[0];
        pruning.is_some_and(|pruning| {
            lattice::suits(&self.region, primes_in(pruning.bound..primes.end).len())
        })
    }
}

impl Found {
    /// Highest score first, then smaller denominator, then smaller numerator.
    pub(crate) fn order(&self, other: &Found) -> std::cmp::Ordering {
        (other.fixed, self.t.denom(), self.t.numer()).cmp(&(
            self.fixed,
            other.t.denom(),
            other.t.numer(),
        ))
    }
}

impl Search<'_> {
    /// The symmetries to use, and the part of the region that still meets every orbit. A search with
    /// one stage is exact, so it uses none.
    fn reduced_region(&self) -> Result<(Vec<[i64; 4]>, Region)> {
        let (symmetries, choices) = (&self.family.symmetries, &self.choices);
        let is_exact = choices.bounds.as_ref().is_some_and(|bounds| bounds.len() == 1);
        let Some(height) = self.region.height.filter(|_| !is_exact && !choices.all_images) else {
            return Ok((Vec::new(), self.region.clone()));
        };
        let height = height as i64;
        let numerators = match [-1, 1].map(|sign| symmetries.covers(sign)) {
            [true, _] => 0..=height,
            [_, true] => -height..=0,
            _ => -height..=height,
        };
        Ok((symmetries.0.clone(), Region::rectangle(numerators, 1..=height)?))
    }

    /// The model of the planner, for a region.
    pub(crate) fn planner<'r>(&self, region: &'r Region) -> Result<Planner<'r>> {
        let (_, scorings) = plan::scorings(self.family, &self.choices)?;
        Ok(Planner::new(self.family, region, scorings[0], self.choices.target, self.top))
    }

    /// The choices, with the planner's in place of the defaults if it is wanted.
    fn planned(&self, region: &Region) -> Result<Choices> {
        let mut choices = self.choices.clone();
        let is_default = choices.bounds.is_none() && matches!(choices.cutoffs, Cutoffs::Default);
        let is_plain = choices.kind == ScoreKind::Bsd
            && choices.split_bonus.as_ref().is_none_or(|bonuses| bonuses.len() == 1);
        let usual = self
            .family
            .plan
            .as_ref()
            .and_then(|plan| plan.recall)
            .filter(|_| is_default && is_plain && region.pairs() >= PLANNED_PAIRS);
        let Some(recall) = choices.recall.or(usual) else { return Ok(choices) };
        require!(recall > 0.0 && recall < 1.0, "--recall must be between 0 and 1");
        require!(is_plain, "the planner needs --score bsd, and one split bonus for all stages");
        let (planner, given) = (self.planner(region)?, choices.bounds.as_deref());
        let bonuses = choices.split_bonus.clone().unwrap_or(BONUSES.into());
        let proposals =
            bonuses.into_par_iter().map(|bonus| planner.with_bonus(bonus).propose(recall, given));
        let proposal =
            proposals.min_by(|a, b| a.seconds.total_cmp(&b.seconds)).expect("there is a bonus");
        let skipped = usize::from(proposal.pruned);
        let last = self
            .family
            .plan
            .as_ref()
            .and_then(|plan| plan.last_bonus)
            .filter(|_| choices.split_bonus.is_none());
        let last = last.unwrap_or(plan::scorings(self.family, &choices)?.1[0].split_bonus);
        choices.split_bonus =
            Some([vec![proposal.bonus; proposal.cutoffs.len() - skipped], vec![last]].concat());
        if proposal.pruned && choices.prune == Prune::Auto {
            choices.prune = Prune::Cutoff(proposal.cutoffs[0]);
        }
        let scores = proposal.cutoffs[skipped..]
            .iter()
            .map(|&cutoff| f64::from(cutoff) / choices.kind.scale());
        (choices.bounds, choices.cutoffs) =
            (Some(proposal.bounds[skipped..].to_vec()), Cutoffs::Scores(scores.collect()));
        Ok(choices)
    }

    /// Checks the request, and fixes its plan.
    pub(crate) fn plan(&self) -> Result<Plan> {
        require!((1..=MAX_TOP).contains(&self.top), "the top must have from 1 to {MAX_TOP} rows");
        self.backend.isa()?;
        require!(
            self.gpu.devices.is_empty() || matches!(self.backend, Backend::Auto | Backend::Gpu),
            "--device needs --backend gpu or auto"
        );
        let (symmetries, region) = self.reduced_region()?;
        let stages = plan::stages(self.family, &self.planned(&region)?, region.pairs(), self.top)?;
        require!(
            stages[0].primes.end <= PRIME_LIMIT,
            "the first stage is above 2^20: put larger bounds in later stages"
        );
        require!(
            stages[0].pruning.is_none() || region.frame.is_unimodular(),
            "--prune needs a --mobius with ad - bc = 1 or -1"
        );
        let plan = Plan { stages, region, symmetries };
        estimate::memory(self, &plan)?;
        Ok(plan)
    }

    /// How many fibres the sieve must keep, so that enough are left of distinct orbits.
    pub(crate) fn wanted(&self, plan: &Plan) -> usize {
        self.top * (plan.symmetries.len() + 1)
    }

    /// The rows of a search, from what its parts found.
    pub(crate) fn best(&self, plan: &Plan, mut found: Vec<Found>) -> Vec<Found> {
        found.sort_by(Found::order);
        let mut images = HashSet::new();
        let distinct = found.into_iter().filter(|found| {
            let is_new = !images.contains(&found.t);
            images.extend(plan.symmetries.iter().filter_map(|&matrix| image(matrix, &found.t)));
            is_new
        });
        distinct.take(self.top).collect()
    }
}
