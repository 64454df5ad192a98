//! From what the user chose to a whole plan: the region that is left by symmetry, and the stages.

use super::{Backend, Found, Plan, Search, estimate};
use crate::error::{Result, require};
use crate::family::symmetry::image;
use crate::progress::Progress;
use crate::sieve::plan::{self, Choices, Cutoffs, Prune};
use crate::sieve::planner::BsdPlanner;
use crate::sieve::region::{MAX_SIEVED_PAIRS, Region};
use crate::sieve::score::ScoreKind;
use crate::sieve::table::PRIME_LIMIT;
use crate::sieve::tamagawa::finals::Finals;
use rayon::prelude::*;
use std::collections::HashSet;

/// The most rows of a search.
const MAX_TOP: usize = 10_000_000;
/// A family that asks for the planner gets it from this many pairs on.
const PLANNED_PAIRS: u64 = 1 << 32;
/// The bonuses that the planner tries for the stages that have cutoffs.
const BONUSES: [f64; 3] = [1.5, 2.0, 2.5];

impl Search<'_> {
    /// The symmetries to use, and the part of the region that still meets every orbit. A search with
    /// one stage is exact, so it uses none.
    fn reduced_region(&self) -> Result<(Vec<[i64; 4]>, Region)> {
        let choices = &self.choices;
        let is_exact = choices.bounds.as_ref().is_some_and(|bounds| bounds.len() == 1);
        let is_tamagawa = choices.kind == ScoreKind::Tamagawa;
        if is_exact || choices.all_images || (self.region.height.is_none() && !is_tamagawa) {
            return Ok((Vec::new(), self.region.clone()));
        }
        let symmetries = self.family.all_symmetries();
        let Some(height) = self.region.height else {
            return Ok((symmetries.0, self.region.clone()));
        };
        // Isogenous fibres have different Tamagawa numbers, and the search must see the best.
        let skipping = match is_tamagawa {
            true => symmetries.isomorphisms(&self.family.fibration),
            false => symmetries.clone(),
        };
        let height = height as i64;
        let numerators = match [-1, 1].map(|sign| skipping.covers(sign)) {
            [true, _] => 0..=height,
            [_, true] => -height..=0,
            _ => -height..=height,
        };
        Ok((symmetries.0, Region::rectangle(numerators, 1..=height)?))
    }

    /// The model of the planner, for a region.
    pub(crate) fn planner<'r>(&self, region: &'r Region) -> Result<BsdPlanner<'r>> {
        let (_, scorings) = plan::scorings(self.family, &self.choices)?;
        Ok(BsdPlanner::new(self.family, region, scorings[0], self.choices.target, self.top))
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
        require!((1..=MAX_TOP).contains(&self.top), "--top must be from 1 to {MAX_TOP}");
        self.backend.isa()?;
        require!(
            self.gpu.devices.is_empty() || matches!(self.backend, Backend::Auto | Backend::Gpu),
            "--device needs --backend gpu or auto"
        );
        let (symmetries, region) = self.reduced_region()?;
        let plan = match self.choices.is_planned_by_effort() {
            true => self.plan_by_effort(&region, &symmetries)?,
            false => self.plan_by_stages(region, symmetries)?,
        };
        estimate::memory(self, &plan)?;
        Ok(plan)
    }

    /// The plan with the user's stages, or those of the family or the planner of `bsd`.
    fn plan_by_stages(&self, region: Region, symmetries: Vec<[i64; 4]>) -> Result<Plan> {
        let is_tamagawa = self.choices.kind == ScoreKind::Tamagawa;
        require!(
            region.size() <= MAX_SIEVED_PAIRS,
            "the region has more than 2^63 pairs, which needs --score tamagawa with its own plan"
        );
        require!(
            self.choices.core_seconds.is_none() && !(is_tamagawa && self.choices.recall.is_some()),
            "a plan for a time or a recall needs --score tamagawa with one weight, and no stages, cutoffs or share of classes to keep"
        );
        let stages = plan::stages(self.family, &self.planned(&region)?, region.pairs(), self.top)?;
        require!(
            stages[0].primes.end <= PRIME_LIMIT,
            "the first stage is above 2^20: put larger bounds in later stages"
        );
        require!(
            stages[0].pruning.is_none() || region.frame.is_unimodular(),
            "--prune needs a --mobius with ad - bc = 1 or -1"
        );
        let finals = is_tamagawa.then(|| {
            let scoring = stages[stages.len() - 1].scoring;
            Finals::rescoring(scoring, self.top * (symmetries.len() + 1))
        });
        Ok(Plan { stages, region, symmetries, sweep: None, finals })
    }

    /// How many fibres the stages must keep: the entrants of the finals, or enough to leave the
    /// rows in distinct orbits.
    pub(crate) fn wanted(&self, plan: &Plan) -> usize {
        let rows = self.top * (plan.symmetries.len() + 1);
        plan.finals.as_ref().map_or(rows, |finals| finals.rounds[0].entrants)
    }

    /// The rows of a `share` of a search, from what its parts found. With a target they are a pool for the
    /// descents, and the finals' order is kept, as it is the better guide to rank.
    pub(crate) fn best(
        &self,
        plan: &Plan,
        mut found: Vec<Found>,
        share: f64,
        progress: &dyn Progress,
    ) -> Result<Vec<Found>> {
        if let Some(finals) = &plan.finals {
            let (fibration, isa) = (&self.family.fibration, self.backend.isa()?);
            let candidates = found.iter().filter_map(Found::candidate).collect();
            let finals = finals.of_share(share, self.top * (plan.symmetries.len() + 1));
            let exact = finals.run(fibration, candidates, plan.staged_bound(), isa, progress);
            found = exact.into_iter().map(|own| Found::new(own, self.choices.kind)).collect();
        }
        if plan.finals.is_none() || self.choices.target.is_none() {
            found.sort_by(Found::order);
        }
        let mut images = HashSet::new();
        let distinct = found.into_iter().filter(|found| {
            let is_new = !images.contains(&found.t);
            images.extend(plan.symmetries.iter().filter_map(|&matrix| image(matrix, &found.t)));
            is_new
        });
        Ok(distinct.take(self.top).collect())
    }
}
