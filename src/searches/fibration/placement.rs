//! Which GPUs a search uses, and which of its stages run on them.

use super::{Backend, Plan, Search, estimate};
use crate::error::Result;
use crate::sieve::gpu::{self, Adapter};
use crate::sieve::later::cost::table_pays;
use crate::sieve::plan::{MAX_STAGES, Stage};

/// With fewer of the planner's core seconds, `auto` is done before a GPU would repay its start.
const GPU_WORTHWHILE: f64 = 10.0;

impl Search<'_> {
    /// The GPUs that this search would use.
    pub(crate) fn adapters(&self, plan: &Plan) -> Result<Vec<Adapter>> {
        let is_large = || estimate::core_seconds(plan).iter().sum::<f64>() > GPU_WORTHWHILE;
        match self.backend {
            Backend::Gpu => gpu::choose(&self.gpu, true),
            Backend::Auto if !self.gpu.devices.is_empty() || is_large() => {
                gpu::choose(&self.gpu, false)
            }
            _ => Ok(Vec::new()),
        }
    }
}

impl Plan {
    /// How many stages after the first would run on a GPU: all up to the descents, as long as their
    /// tables pay and fit. A stage whose tables do not pay has only a few thousand curves. `spare` is
    /// [`estimate::Estimate::spare_bytes`] from before the search took any memory.
    pub(crate) fn later_stages_on_gpus(&self, spare: u64) -> usize {
        // In these cases only the host can tell which pairs are candidates.
        let is_coarse = self.stages[0].pruning.is_some() && !self.has_fine_lattices();
        if is_coarse || !self.region.frame.is_unimodular() {
            return 0;
        }
        let mut bytes = 0;
        let suits = |(before, stage): &(&Stage, &Stage)| {
            bytes += estimate::table_entries(stage.primes.clone());
            stage.screen.is_none()
                && table_pays(stage.primes.end, estimate::survivors(&self.region, before))
                && bytes <= spare
        };
        self.stages.iter().zip(&self.stages[1..]).take(MAX_STAGES).take_while(suits).count()
    }
}
