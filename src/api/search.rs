//! A search of a fibration from start to end, as the library offers it.

use crate::deadline::Deadline;
use crate::error::Result;
use crate::progress::{Progress, Silent, refuse_if_cancelled};
use crate::rank::RankOptions;
use crate::searches::fibration::job::POOL;
use crate::searches::fibration::pipeline::Engine;
use crate::searches::fibration::{Found, Search, filter};

impl Search<'_> {
    /// The best fibres: highest score first, then smaller denominator, then smaller numerator.
    pub fn run(&self) -> Result<Vec<Found>> {
        self.run_with(&Silent)
    }

    /// The same, with reports of progress. If it is cancelled, it is an [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn run_with(&self, progress: &dyn Progress) -> Result<Vec<Found>> {
        // The pool would hide a top of 0 from the plan, which refuses it.
        let Some(target) = self.choices.target.filter(|_| self.top > 0) else {
            return self.by_score(progress);
        };
        let pool = self.clone().top(self.top.max(POOL)).by_score(progress)?;
        let with_sections = self.family.with_found_sections(progress);
        let family = with_sections.as_ref().unwrap_or(self.family);
        let options = RankOptions { target: Some(target), ..Default::default() };
        let deadline = Deadline::NEVER.watched_by(progress);
        let filtered = filter::best_possible(family, pool, self.top, &options, deadline, progress)?;
        refuse_if_cancelled(progress)?;
        Ok(filtered.kept)
    }

    fn by_score(&self, progress: &dyn Progress) -> Result<Vec<Found>> {
        let plan = self.plan()?;
        let mut engine = Engine::new(self, &plan)?;
        let found = engine.run(&Vec::from_iter(0..engine.units()), progress)?.found;
        refuse_if_cancelled(progress)?;
        let best = self.best(&plan, found, 1.0, progress)?;
        refuse_if_cancelled(progress)?;
        Ok(best)
    }
}
