//! The search for high rank and small conductor, after Elkies and Watkins.
//!
//! [`votes`] finds models with many integral points. Those whose points prove the rank compete for
//! places in the [`tables`], and the winners are examined at the end.

mod divisors;
mod tables;
mod votes;

pub use tables::{Measure, Row};
pub use votes::Algorithm;

use crate::campaign::{Batch, Campaign, Counts, Emit};
use crate::error::{Result, bad_input, require};
use crate::input::number::integer;
use crate::progress::Progress;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;
use tables::{Entrant, Tables};
use votes::{B2, FAVOURED, PointVotes, Scratch};

/// The values of `b4` in a unit: one of each class.
const STEP: i64 = 8;
/// The largest `|W|`, which keeps the tables of divisors under 1 GB, and the largest by default.
const MAX_W: f64 = 1.6e7;
const USUAL_W: f64 = 3e6;

#[derive(Serialize, Deserialize)]
pub struct Job {
    /// The integral points have `|x| ≤ h²` and `|2y + a1·x + a3| ≤ 2h³`.
    pub h: u32,
    pub min_rank: usize,
    /// `all`, or classes `b2,b4,b6` mod 8, as the user wrote them.
    pub classes: Vec<String>,
    pub b4: Option<RangeInclusive<i64>>,
    pub algorithm: Algorithm,
    /// Only pairs with `|W| ≤ 2h⁴/u` vote.
    pub u: Option<f64>,
    pub min_points: Option<usize>,
    /// The length of each table.
    pub top: usize,
}

/// `(b2, b4, b6)` mod 8.
type ModelClass = [i64; 3];

pub struct Run<'a> {
    job: &'a Job,
    /// `None` stands for all.
    classes: Option<Vec<ModelClass>>,
    b4: RangeInclusive<i64>,
    u: f64,
    /// Made at the first batch, so that a merge needs no tables.
    votes: Option<PointVotes>,
    tables: Tables,
}

fn model_class(text: &str) -> Result<ModelClass> {
    let residues = text.split(',').map(|n| integer(n).ok().map(|n: i64| n.rem_euclid(8)));
    let Some(&[b2, b4, b6]) = residues.collect::<Option<Vec<i64>>>().as_deref() else {
        return Err(bad_input!("--classes takes `all`, or three numbers b2,b4,b6"));
    };
    // b2 ≡ a1² and b6 ≡ a3² mod 4, and b4 ≡ a1·a3 mod 2.
    require!(
        b2 % 4 < 2 && b6 % 4 < 2 && b4 % 2 == b2 * b6 % 2,
        "no integral model has (b2, b4, b6) = ({b2}, {b4}, {b6}) mod 8"
    );
    Ok([b2, b4, b6])
}

impl Job {
    pub fn open(&self) -> Result<Run<'_>> {
        let most = if self.algorithm == Algorithm::Single { 30 } else { 200 };
        require!((1..=most).contains(&self.h), "--h must be from 1 to {most} for this algorithm");
        require!((1..=100_000).contains(&self.top), "--top must be from 1 to 100000");
        require!(
            self.min_rank <= 40
                && self.min_points.is_none_or(|count| (3..=10_000).contains(&count)),
            "--min-rank can be at most 40, and --min-points from 3 to 10000"
        );
        let size = 2 * i64::from(self.h).pow(4);
        let b4 = self.b4.clone().unwrap_or(-size..=0);
        require!(
            [b4.start(), b4.end()].iter().all(|end| end.unsigned_abs() <= 1 << 34)
                && !b4.is_empty(),
            "--b4 must be within 2^34"
        );
        let u = self.u.unwrap_or((size as f64 / USUAL_W).max(1.0));
        let least = (size as f64 / MAX_W).max(0.25);
        require!(
            u >= least,
            "--u must be at least {least:.2} for this h, or the table of divisors would not fit"
        );
        let classes = match &self.classes[..] {
            [] => Some(FAVOURED.to_vec()),
            given if given.iter().any(|text| text == "all") => None,
            given => Some(given.iter().map(|text| model_class(text)).collect::<Result<_>>()?),
        };
        Ok(Run { job: self, classes, b4, u, votes: None, tables: Tables::new(self.top) })
    }

    /// By default a line in the rank, below the counts of the curves of Elkies and Watkins.
    fn least_points(&self) -> usize {
        self.min_points.unwrap_or((6 * self.min_rank).saturating_sub(14).max(3))
    }
}

impl Run<'_> {
    fn allows(&self, class: ModelClass) -> bool {
        self.classes.as_ref().is_none_or(|all| all.contains(&class.map(|b| b.rem_euclid(8))))
    }

    /// The units go down from the end of the range, where the curves are smallest.
    fn search_unit(&self, votes: &PointVotes, unit: u64) -> Result<Batch<Entrant>> {
        let last = self.b4.end() - unit as i64 * STEP;
        let (mut scratch, mut batch) = (Scratch::default(), Batch::default());
        for b4 in (last - STEP + 1..=last).filter(|b4| self.b4.contains(b4)) {
            // An odd b4 needs an odd a1.
            for b2 in B2.into_iter().filter(|b2| b4 % 2 == 0 || b2 % 2 != 0) {
                let allows = |b6: i64| self.allows([b2, b4, b6]);
                if !(0..8).any(allows) {
                    continue;
                }
                let models = votes.run(b2, b4, allows, &mut scratch);
                batch.counts.add("1 curves with enough points", models.len() as u64);
                for model in models {
                    let entrant = Entrant::of(&model, self.job.min_rank)?;
                    let entrant = entrant.filter(|entrant| self.tables.has_room_for(entrant));
                    batch.rows.extend(entrant.map(|entrant| (unit, entrant)));
                }
            }
        }
        Ok(batch)
    }
}

impl Campaign for Run<'_> {
    type Saved = Entrant;
    type Row = Row;
    type Summary = ();

    fn units(&self) -> u64 {
        ((self.b4.end() - self.b4.start()) / STEP + 1) as u64
    }

    fn work(&mut self, units: &[u64], _: &dyn Progress) -> Result<Batch<Entrant>> {
        let (job, u) = (self.job, self.u);
        let new = || PointVotes::new(job.h, job.algorithm, u, job.least_points());
        let votes = self.votes.take().unwrap_or_else(new);
        let batch = Batch::of_each(units, |unit| self.search_unit(&votes, unit));
        self.votes = Some(votes);
        batch
    }

    fn take(&mut self, entrant: Entrant, _: Emit<Row>) -> Result<()> {
        self.tables.enter(entrant);
        Ok(())
    }

    fn finish(
        self,
        counts: &mut Counts,
        _: bool,
        emit: Emit<Row>,
        progress: &dyn Progress,
    ) -> Result<()> {
        progress.status("proving ranks");
        let winners = self.tables.into_winners().into_par_iter();
        let mut rows: Vec<Row> = winners.map(Entrant::examine).collect::<Result<_>>()?;
        Measure::Conductor.sort(&mut rows);
        counts.add("2 listed", rows.len() as u64);
        rows.into_iter().try_for_each(emit)
    }
}
