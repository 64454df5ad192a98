//! What a finalist is worth, for the frontier as it stands.

use super::family::HuntedFamily;
use super::finalist::{Features, Finalist, Findings};
use super::frontier::{Aim, Standings};
use super::rank_model::RankModel;
use super::stages::Threshold;
use super::state::State;
use crate::json::Real;
use std::collections::HashMap;

/// So many finalists wait at most. When there are twice as many, the worse half goes.
const MAX_FINALISTS: usize = 4096;
/// A family's own ranks move the fit by their mean surplus, as if so many more had none.
const SURPLUS_PRIOR: f64 = 10.0;

/// A threshold is looked for up to this score, with so many steps for each unit.
const MOST_SCORE: u32 = 50;
const SCORE_STEPS: u32 = 4;

pub struct Gains<'a> {
    state: &'a State,
    standings: HashMap<&'a [u32], (Standings, &'a RankModel)>,
}

impl<'a> Gains<'a> {
    pub fn new(state: &'a State) -> Gains<'a> {
        let standings = state
            .models
            .iter()
            .map(|(torsion, model)| (&torsion[..], (state.frontier.standings(torsion), model)));
        Gains { state, standings: standings.collect() }
    }

    /// The finalists that may still add something, with their priorities, best first.
    pub fn ranked_finalists(&self) -> Vec<(f64, &'a Finalist)> {
        let all = self.state.finalists.iter().map(|finalist| (self.priority(finalist), finalist));
        let mut all = Vec::from_iter(all.filter(|&(priority, _)| priority > 0.0));
        all.sort_by(|a, b| b.0.total_cmp(&a.0));
        all
    }

    /// The gain to be expected of an examination.
    pub fn value(&self, family: usize, features: &Features, findings: Option<Findings>) -> f64 {
        let HuntedFamily { last_sweep: Some(last_sweep), surplus, .. } =
            &self.state.families[family]
        else {
            return 0.0;
        };
        let (standings, model) = &self.standings[&last_sweep.torsion[..]];
        let rank =
            model.rank(features, last_sweep.generic_rank) + surplus.0 / (surplus.1 + SURPLUS_PRIOR);
        model.mean(rank, features.height.0, findings, |rank| standings.gain(rank, features.size.0))
    }

    /// The least score at which a new finalist would have this priority. There is none where the
    /// size is not the height, or before the fit can be trusted.
    pub fn threshold(
        &self,
        torsion: &[u32],
        generic_rank: usize,
        height: f64,
        priority: f64,
    ) -> Option<Threshold> {
        let (standings, model) = self.standings.get(torsion)?;
        let tamagawa =
            model.usual_tamagawa().filter(|_| self.state.frontier.aim != Aim::Conductor)?;
        let at = |score: f64| {
            let features = Features {
                score: Real(score),
                tamagawa: Real(tamagawa),
                height: Real(height),
                size: Real(height),
            };
            let rank = model.rank(&features, generic_rank);
            let value = model.mean(rank, height, None, |rank| standings.gain(rank, height));
            (value > priority * features.cost(0)).then_some(Threshold { score, rank })
        };
        (0..MOST_SCORE * SCORE_STEPS).find_map(|step| at(f64::from(step) / f64::from(SCORE_STEPS)))
    }

    /// The value of a finalist for its cost.
    fn priority(&self, finalist: &Finalist) -> f64 {
        self.value(finalist.family, &finalist.features, finalist.findings) / finalist.cost()
    }

    /// The least rank that would be news of a finalist.
    pub fn wanted(&self, finalist: &Finalist) -> usize {
        let last_sweep = self.state.families[finalist.family].last_sweep.iter();
        let least = last_sweep
            .map(|own| self.standings[&own.torsion[..]].0.least_rank(finalist.features.size.0));
        least.chain(finalist.findings.map(|findings| findings.points + 1)).max().unwrap_or(0)
    }
}

/// Drops the worst finalists, if there are too many.
pub fn thin_finalists(state: &mut State) {
    if state.finalists.len() >= 2 * MAX_FINALISTS {
        let best = Gains::new(state).ranked_finalists().into_iter().take(MAX_FINALISTS);
        state.finalists = best.map(|(_, finalist)| finalist.clone()).collect();
    }
}
