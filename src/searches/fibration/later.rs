//! The stages after the first.

use super::screen::RankScreen;
use crate::progress::{Progress, Silent};
use crate::sieve::Candidate;
use crate::sieve::collector::Collector;
use crate::sieve::later::{CHUNK, LaterStage, add_to_chunk};
use crate::sieve::plan::Stage;
use crate::sieve::team::Onward;

/// The stages after the first, and what waits for them.
pub(super) struct Later<'a> {
    pub stages: Vec<LaterStage<'a>>,
    pub plan: Vec<Stage>,
    pub screen: Option<RankScreen<'a>>,
    /// How many fibres have passed the screen since the count was last taken.
    pub screened: u64,
    /// The bytes that their tables may still keep.
    pub room: u64,
}

/// A stage that scores all primes again starts from 0.
fn clear_if_restarting(stage: &Stage, batch: &mut [Candidate]) {
    if stage.primes.start == 0 {
        batch.iter_mut().for_each(|candidate| candidate.fixed = 0);
    }
}

impl Later<'_> {
    /// Runs each stage whose batch is ready; or at the end, every stage.
    pub fn advance(&mut self, collectors: &[Collector], end: Option<&dyn Progress>) {
        for ((stage, plan), pair) in
            self.stages.iter_mut().zip(&self.plan).zip(collectors.windows(2))
        {
            if end.is_none() && !pair[0].is_full() {
                continue;
            }
            let mut batch = pair[0].take();
            if let Some(screen) = self.screen.as_ref().filter(|_| plan.screen.is_some()) {
                end.inspect(|progress| progress.start("descending", batch.len() as u64, "curves"));
                let passed = screen.filter(batch, end.unwrap_or(&Silent));
                self.screened += passed.len() as u64;
                pair[1].add(&passed);
                continue;
            }
            clear_if_restarting(plan, &mut batch);
            if let Some(progress) = end {
                progress.start(
                    &format!("primes below {}", plan.primes.end),
                    stage.terms(batch.len()),
                    "terms",
                );
            }
            stage.add_terms(&mut batch, &mut self.room, end.unwrap_or(&Silent));
            pair[1].add_passing(batch);
        }
    }
}

impl Onward for Later<'_> {
    fn on_all_threads(&mut self, collectors: &[Collector]) {
        self.advance(collectors, None);
    }

    fn on_this_thread(&self, collectors: &[Collector]) -> bool {
        // The last full collector goes first, so that none grows far beyond its batch.
        let Some(index) = collectors.iter().rposition(Collector::is_full) else { return true };
        let (stage, plan) = (&self.stages[index], &self.plan[index]);
        let Some(tables) = stage.kept_tables().filter(|_| plan.screen.is_none()) else {
            return false;
        };
        let mut chunk = collectors[index].take_if_full(CHUNK);
        clear_if_restarting(plan, &mut chunk);
        add_to_chunk(stage.isa, &mut chunk, tables);
        collectors[index + 1].add_passing(chunk);
        true
    }
}
