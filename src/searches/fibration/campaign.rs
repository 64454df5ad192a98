//! A search of a fibration as units of work, and the examination of its best fibres.

use super::found::Found;
use super::job::Job;
use super::pipeline::Engine;
use super::plan::Plan;
use super::{estimate, filter};
use crate::campaign::{Batch, Campaign, Counts, Emit};
use crate::deadline::Deadline;
use crate::display::{count, duration, strings};
use crate::error::{Result, bad_input};
use crate::family::Family;
use crate::given::EllipticCurve;
use crate::json::{self, Exact};
use crate::progress::Progress;
use crate::rank::RankOptions;
use crate::rank::keys::{RankKeys, SizeKeys};
use rug::Rational;
use serde::Serialize;
use serde_json::Value;
use std::time::{Duration, Instant};

/// Later stages need large batches, so saves are rare.
const CHECKPOINT: Duration = Duration::from_secs(60);

/// From so many core seconds on, the estimate of a search is made for this machine.
const TIMED_SECONDS: f64 = 100.0;

pub const PAIRS: &str = "pairs";
/// Only runs by `tamagawa` have this count.
const UNITS: &str = "units";

#[derive(Serialize)]
pub struct Row<'a> {
    pub family: &'a str,
    pub t: Exact<Rational>,
    pub score: f64,
    pub fixed: i64,
    /// The minimal model.
    pub ainvs: Option<[Exact<Rational>; 5]>,
    #[serde(flatten)]
    pub rank: Option<RankKeys>,
    #[serde(flatten)]
    pub size: Option<SizeKeys>,
}

pub struct Run<'a> {
    job: &'a Job,
    engine: Engine<'a>,
    /// The best so far, among others.
    found: Vec<Found>,
    /// No lower score can be among the results.
    floor: i64,
    started: Instant,
    /// The family with the sections that a search found, if it states none.
    with_sections: Option<Family>,
}

impl Job {
    pub fn open(&self, saved: Option<&Value>) -> Result<Run<'_>> {
        let search = self.search()?;
        let plan = match saved {
            Some(saved) => {
                Plan::read(saved).map_err(|error| bad_input!("job.json is damaged: {error}"))?
            }
            None => search.plan()?,
        };
        let engine = Engine::new(&search, &plan)?;
        let (found, started) = (Vec::new(), Instant::now());
        Ok(Run { job: self, engine, found, floor: i64::MIN, started, with_sections: None })
    }
}

/// The pairs that the counts of a run stand for. Those of the largest regions overflow their count.
fn covered_pairs(counts: &Counts, plan: &Plan, units: u64) -> f64 {
    match (counts.get(PAIRS).unwrap_or(0), counts.get(UNITS)) {
        (u64::MAX, Some(done)) => plan.region.size() as f64 * done as f64 / units as f64,
        (pairs, _) => pairs as f64,
    }
}

impl<'a> Run<'a> {
    fn family(&self) -> Result<&Family> {
        self.with_sections.as_ref().map_or_else(|| self.job.family(), Ok)
    }

    /// The share of the units that were done, if the counts say.
    fn share_done(&self, counts: &Counts) -> Option<f64> {
        counts.get(UNITS).map(|units| units as f64 / self.units() as f64)
    }

    /// What the stages did, in words.
    fn account(&self, counts: &Counts, is_whole: bool) -> String {
        let plan = &self.engine.plan;
        let pairs = count(covered_pairs(counts, plan, self.units()));
        let time = duration(self.started.elapsed().as_secs_f64());
        let mut account = format!("Covered {pairs} pairs; this took {time}.");
        let survivors = strings(counts.steps().map(|(_, count)| count));
        if !survivors.is_empty() || plan.stages[0].pruning.is_some() {
            let left = if survivors.is_empty() { "these".into() } else { survivors.join(", ") };
            account += &format!(" The cutoffs, which are heuristic, left {left}.");
        }
        if let Some(done) = self.share_done(counts).filter(|&done| is_whole && done < 1.0) {
            let (order, percent) =
                (if plan.sweep.is_some() { "best" } else { "first" }, (100.0 * done).floor());
            account += &format!(" The budget allowed the {order} {percent:.0}% of the plan.");
        }
        account
    }

    /// When everything must be over.
    fn end(&self) -> Deadline<'static> {
        self.job.machine.budget.map_or(Deadline::NEVER, |budget| budget.end)
    }

    /// The fibres of the pool that may reach the target.
    fn narrow(
        &self,
        pool: Vec<Found>,
        target: usize,
        progress: &dyn Progress,
    ) -> Result<Vec<Found>> {
        let (job, tested) = (self.job, pool.len());
        let deadline = self.end().share(0.5);
        let filtered = filter::best_possible(
            self.family()?,
            pool,
            job.top,
            &job.effort.options(),
            deadline,
            progress,
        )?;
        let choice = match filtered.by_points {
            true => {
                " Of the rest, a short search chose those with the most points, which is heuristic."
            }
            false => "",
        };
        let excluded = filtered.excluded;
        progress.note(&format!(
            "Descent ruled out rank {target} for {excluded} of the best {tested}.{choice}"
        ));
        Ok(filtered.kept)
    }

    /// The row of a fibre. It is examined if `waiting`, which counts it and those after it, is not 0.
    fn row(&self, found: Found, waiting: usize, progress: &dyn Progress) -> Result<Row<'a>> {
        let (job, Found { t, fixed, score }) = (self.job, found);
        let (mut ainvs, mut rank, mut size) = (None, None, None);
        if waiting > 0 || !job.machine.skips_models {
            let curve = EllipticCurve::of_fibre(self.family()?, t.clone())?;
            if waiting > 0 {
                // Most curves settle early, so each may take twice its share of what is left.
                let time_cap = Some(self.end().share(2.0 / waiting as f64).remaining());
                let options = RankOptions { time_cap, ..job.effort.options() };
                let bounds = curve.rank_with(&options, progress)?;
                size = Some(SizeKeys::of(&curve, bounds.bad_primes.as_deref()));
                rank = Some(RankKeys::from(&bounds));
            }
            ainvs = Some(curve.ainvs.map(Exact));
        }
        Ok(Row { family: &job.family, t: Exact(t), score, fixed, ainvs, rank, size })
    }
}

impl<'a> Campaign for Run<'a> {
    /// A parameter, and its score in fixed point.
    type Saved = (Exact<Rational>, i64);
    type Row = Row<'a>;
    type Summary = ();

    fn units(&self) -> u64 {
        self.engine.units()
    }

    fn plan(&self) -> Value {
        json::tree(&*self.engine.plan)
    }

    fn interval(&self, saved: bool) -> Option<Duration> {
        let timed = self.job.machine.budget.map(|budget| budget.batch().min(CHECKPOINT));
        timed.or(saved.then_some(CHECKPOINT))
    }

    fn expected_seconds(&self) -> Option<f64> {
        let seconds: f64 =
            estimate::family_seconds(&self.engine.search, &self.engine.plan).iter().sum();
        // Only a long search is worth a trial of this machine's speed.
        let speed = (seconds > TIMED_SECONDS).then(|| estimate::speed(&self.engine.search).ok());
        let speed = speed.flatten().unwrap_or(rayon::current_num_threads() as f64);
        self.job.machine.budget.is_none().then_some(seconds / speed)
    }

    /// The best units of a sweep leave the most survivors.
    fn starts_slowly(&self) -> bool {
        self.engine.plan.sweep.is_some()
    }

    fn pairs_a_unit(&self) -> Option<u64> {
        let pairs = u64::try_from(self.engine.plan.region.size()).ok()?;
        Some(pairs / self.units()).filter(|&pairs| pairs > 0)
    }

    fn is_out_of_time(&self) -> bool {
        self.job.machine.budget.is_some_and(|budget| budget.stages.has_passed())
    }

    fn work(&mut self, units: &[u64], progress: &dyn Progress) -> Result<Batch<Self::Saved>> {
        let (outcome, mut counts) = (self.engine.run(units, progress)?, Counts::default());
        let Plan { stages, finals, .. } = &*self.engine.plan;
        counts.add(PAIRS, self.engine.pairs(units).try_into().unwrap_or(u64::MAX));
        if finals.is_some() {
            counts.add(UNITS, units.len() as u64);
        }
        if let Some(passed) = outcome.screened {
            counts.add(&format!("{:02} descents", stages.len()), passed);
        }
        for ((stage, survivors), number) in stages.iter().zip(outcome.survivors).zip(1..) {
            counts.add(&format!("{number:02} primes below {}", stage.primes.end), survivors);
        }
        let wanted = outcome.found.into_iter().filter(|found| found.fixed >= self.floor);
        Ok(Batch { rows: wanted.map(|found| (0, (Exact(found.t), found.fixed))).collect(), counts })
    }

    fn take(&mut self, (Exact(t), fixed): Self::Saved, _: Emit<Row<'a>>) -> Result<()> {
        if fixed < self.floor {
            return Ok(());
        }
        let score = fixed as f64 / self.engine.plan.stages[0].scale();
        self.found.push(Found { t, fixed, score });
        let wanted = self.engine.search.wanted(&self.engine.plan);
        if self.found.len() >= 2 * wanted {
            self.floor = self.found.select_nth_unstable_by(wanted - 1, Found::order).1.fixed;
            self.found.truncate(wanted);
        }
        Ok(())
    }

    fn finish(
        mut self,
        counts: &mut Counts,
        is_whole: bool,
        emit: Emit<Row<'a>>,
        progress: &dyn Progress,
    ) -> Result<()> {
        progress.note(&self.account(counts, is_whole));
        // A shard leaves the slow work to the merge: most of the finals, the descents and the points.
        let share = self.share_done(counts).filter(|_| !is_whole).unwrap_or(1.0);
        let found = std::mem::take(&mut self.found);
        let mut best = self.engine.search.best(&self.engine.plan, found, share, progress)?;
        if is_whole && (self.job.examined() > 0 || self.job.effort.target.is_some()) {
            self.with_sections = self.job.family()?.with_found_sections(progress);
        }
        if let Some(target) = self.job.effort.target.filter(|_| is_whole) {
            best = self.narrow(best, target, progress)?;
        }
        best.truncate(self.job.top);
        best.sort_by(Found::order);
        let examined = if is_whole { self.job.examined().min(best.len()) } else { 0 };
        for (index, found) in best.into_iter().enumerate() {
            emit(self.row(found, examined.saturating_sub(index), progress)?)?;
        }
        Ok(())
    }
}
