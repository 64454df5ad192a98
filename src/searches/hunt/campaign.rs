//! A hunt as a campaign: it does the rounds that the planner chooses, and saves what they bring.

use super::family::Order;
use super::finalist::Finalist;
use super::frontier::{Frontier, Row};
use super::gain::{Gains, thin_finalists};
use super::job::{Job, Named};
use super::planner::{Planner, Round};
use super::sieves::Sieves;
use super::state::{Activity, Event, State};
use super::walks::Walks;
use crate::campaign::{Batch, Campaign, Counts, ENDLESS, Emit};
use crate::deadline::{Deadline, Until};
use crate::display::{count, duration};
use crate::error::{Result, require};
use crate::family::Family;
use crate::json::Real;
use crate::progress::Progress;
use crate::searches::fibration::campaign::PAIRS;
use rayon::prelude::*;
use std::time::{Duration, Instant};

const FAMILIES: &str = "families";
const FINALISTS_COUNT: &str = "1 finalists";
const EXAMINED: &str = "2 examined";
const CERTIFIED: &str = "3 certified";

/// Hears of each improvement: the frontier, the new curve, and its place from 0.
pub type Watcher<'a> = &'a dyn Fn(&Frontier, Option<(&Row, usize)>);

pub struct Run<'a> {
    job: &'a Job,
    state: State,
    sieves: Sieves,
    walks: Walks,
    /// When the time that the events account for ended.
    accounted: Instant,
    /// Whether the saved events have all been read, and whether no work is left.
    is_live: bool,
    is_done: bool,
    watcher: Option<Watcher<'a>>,
}

impl Job {
    /// A merge only reads, so it checks nothing.
    pub fn open(&self, progress: &dyn Progress) -> Result<Run<'_>> {
        let (accounted, state) = (Instant::now(), State::new(self));
        require!(!self.families.is_empty(), "a hunt needs a family");
        let mut run = Run {
            job: self,
            walks: Walks::default(),
            state,
            sieves: Sieves::default(),
            accounted,
            is_live: false,
            is_done: false,
            watcher: None,
        };
        if !self.machine.budget.is_zero() {
            run.sieves = Sieves::open(self.machine.backend, &self.machine.gpu, progress)?;
            let load =
                |own: &Named| Family::load_with(&own.family, own.definition.as_deref()).map(drop);
            self.families.par_iter().try_for_each(load)?;
            if self.neighbours > 0 {
                (0..self.families.len())
                    .try_for_each(|origin| run.walks.start(origin, (self, &run.state), progress))?;
            }
        }
        Ok(run)
    }
}

impl<'a> Run<'a> {
    pub fn watched_by(self, watcher: Watcher<'a>) -> Run<'a> {
        Run { watcher: Some(watcher), ..self }
    }

    fn seconds_left(&self) -> f64 {
        let spent = self.state.seconds() + self.accounted.elapsed().as_secs_f64();
        (self.job.machine.budget.as_secs_f64() - spent).max(0.0)
    }

    /// Takes up the walks that the saved events have moved on, and starts the display.
    fn go_live(&mut self, progress: &dyn Progress) -> Result<()> {
        if self.state.seconds() > 0.0 {
            progress.note(&format!("Going on after {}.", duration(self.state.seconds())));
        }
        for (origin, own) in self.state.neighbours.iter().enumerate() {
            if own.latest.is_some() && !own.has_ended {
                self.walks.start(origin, (self.job, &self.state), progress)?;
            }
        }
        progress.start_timed("hunting", Duration::from_secs_f64(self.seconds_left()));
        self.watcher.inspect(|watcher| watcher(&self.state.frontier, None));
        self.is_live = true;
        Ok(())
    }

    fn sweep(
        &self,
        orders: &[Order],
        priority: f64,
        watcher: &dyn Progress,
        batch: &mut Batch<Event>,
    ) -> Result<()> {
        let (families, gains) = (&self.state.families, Gains::new(&self.state));
        let how = (self.job.by, &self.sieves);
        let threshold = |torsion: &[u32], generic_rank, height| {
            gains.threshold(torsion, generic_rank, height, priority)
        };
        let sweep = |&order: &Order| {
            let swept = (!watcher.is_cancelled())
                .then(|| families[order.family].sweep(order, threshold, how, watcher));
            // A sweep that was cut short is done again by a hunt that goes on.
            Ok(swept.transpose()?.filter(|_| !watcher.is_cancelled()))
        };
        let results: Vec<_> =
            match orders.iter().any(|order| self.sieves.uses_gpus(order.piece.pairs())) {
                true => orders.iter().map(sweep).collect::<Result<_>>()?,
                false => orders.par_iter().with_max_len(1).map(sweep).collect::<Result<_>>()?,
            };
        for (&Order { family, .. }, swept) in orders.iter().zip(results) {
            let Some((last_sweep, finalists, pairs)) = swept else { continue };
            batch.counts.add(FAMILIES, families[family].last_sweep.is_none().into());
            batch.counts.add(PAIRS, pairs);
            batch.counts.add(FINALISTS_COUNT, finalists.len() as u64);
            batch.rows.push((0, Event::Swept { family, last_sweep, finalists }));
        }
        Ok(())
    }

    fn examine(
        &self,
        finalists: &[&Finalist],
        end: Deadline,
        batch: &mut Batch<Event>,
    ) -> Result<()> {
        let (state, gains) = (&self.state, Gains::new(&self.state));
        let examine = |finalist: &Finalist| {
            let hunted = &state.families[finalist.family];
            let examined = (!end.has_passed())
                .then(|| hunted.examine(finalist, gains.wanted(finalist), &state.frontier, end));
            // A search that was cut short does not count as a try, but its points are good.
            let (findings, entry) = examined.transpose()?.unzip();
            Ok((findings.filter(|_| !end.has_passed()), entry.flatten()))
        };
        let results: Vec<_> = finalists
            .iter()
            .copied()
            .enumerate()
            .par_bridge()
            .map(|(i, finalist)| Ok((i, examine(finalist)?)))
            .collect::<Result<_>>()?;
        for (index, (findings, entry)) in results {
            let finalist = finalists[index].clone();
            batch.counts.add(EXAMINED, (findings.is_some() && finalist.findings.is_none()).into());
            batch.counts.add(CERTIFIED, entry.is_some().into());
            batch.rows.extend(findings.map(|findings| (0, Event::Examined { finalist, findings })));
            batch.rows.extend(entry.map(|entry| (0, Event::Certified(Box::new(entry)))));
        }
        Ok(())
    }
}

impl Campaign for Run<'_> {
    type Saved = Event;
    type Row = Row;
    type Summary = ();

    fn units(&self) -> u64 {
        ENDLESS
    }

    fn is_out_of_time(&self) -> bool {
        self.is_done || self.seconds_left() == 0.0
    }

    fn work(&mut self, _: &[u64], progress: &dyn Progress) -> Result<Batch<Event>> {
        if !self.is_live {
            self.go_live(progress)?;
        }
        let (left, mut batch) = (self.seconds_left(), Batch::default());
        let end = Deadline::after(Duration::from_secs_f64(left)).watched_by(progress);
        let (on, cost) = match Planner::new(self.job, &self.state).next_round(left) {
            Some(Round::Walk { origin, seconds }) => {
                let until = end.within(Duration::from_secs_f64(seconds));
                let events = self.walks.advance(origin, (self.job, &self.state), until)?;
                batch.rows.extend(events.into_iter().map(|event| (0, event)));
                (Activity::Walk, batch.rows.len() as f64)
            }
            Some(Round::Sweep { orders, priority }) => {
                self.sweep(&orders, priority, &Until(end, progress), &mut batch)?;
                (Activity::Sweep, orders.iter().map(|own| own.piece.cost(own.count)).sum())
            }
            Some(Round::Examine(finalists)) => {
                self.examine(&finalists, end, &mut batch)?;
                (Activity::Examine, finalists.iter().map(|finalist| finalist.cost()).sum())
            }
            None => {
                self.is_done = true;
                (Activity::Sweep, 0.0)
            }
        };
        let seconds =
            std::mem::replace(&mut self.accounted, Instant::now()).elapsed().as_secs_f64();
        batch.rows.push((0, Event::Spent { on, seconds: Real(seconds), cost: Real(cost) }));
        if !self.is_out_of_time() {
            progress.advance(0);
        }
        Ok(batch)
    }

    fn take(&mut self, event: Event, _: Emit<Row>) -> Result<()> {
        match event {
            Event::Certified(entry) => {
                let row = entry.row.clone();
                if let Some(place) = self.state.frontier.insert(*entry)
                    && let Some(watcher) = self.watcher.filter(|_| self.is_live)
                {
                    watcher(&self.state.frontier, Some((&row, place)));
                }
                Ok(())
            }
            // Each shard of a merge has numbered its families in its own way.
            _ if self.job.is_merge() && !matches!(event, Event::Spent { .. }) => Ok(()),
            event => {
                if let Event::Joined { neighbour, .. } = &event {
                    self.walks.names.insert(neighbour.family.clone());
                }
                self.state.apply(event)?;
                thin_finalists(&mut self.state);
                Ok(())
            }
        }
    }

    fn finish(
        self,
        counts: &mut Counts,
        _: bool,
        emit: Emit<Row>,
        progress: &dyn Progress,
    ) -> Result<()> {
        let total = |name: &str| count(counts.get(name).unwrap_or(0) as f64);
        let [walk, sweep, examine] = self.state.accounts.map(|account| duration(account.seconds));
        let walk = if self.job.neighbours > 0 {
            format!("{walk} went on neighbours, ")
        } else {
            String::new()
        };
        let families = match counts.get(FAMILIES) {
            Some(1) => "1 family".into(),
            _ => format!("{} families", total(FAMILIES)),
        };
        progress.note(&format!(
            "Swept {} pairs of {families}, and examined {} fibres, chosen by a heuristic. {walk}{sweep} went on sieving and {examine} on proofs.",
            total(PAIRS),
            total(EXAMINED),
        ));
        self.state.frontier.entries().try_for_each(|entry| emit(entry.row.clone()))
    }
}
