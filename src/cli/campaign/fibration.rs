//! `ranksieve search`, as a campaign.

use super::{Campaign, Output, strange_row};
use crate::cli::curves::merge;
use crate::cli::rank::{self, EffortArgs};
use crate::cli::search::{Machine, PlanArgs, RegionArgs};
use crate::cli::table::{Table, count, duration, plain, strings};
use crate::error::{Result, bad_input};
use crate::family::Family;
use crate::given::CurveParser;
use crate::progress::Progress;
use crate::run::{Counts, Harvest};
use crate::search::pipeline::Engine;
use crate::search::{Found, Plan, Search, filter};
use serde_json::{Value, json};
use std::cell::OnceCell;
use std::time::{Duration, Instant};

#[derive(serde::Serialize, serde::Deserialize)]
pub struct Job {
    pub family: String,
    /// The text of a family file, so that a run does not need the file.
    pub definition: Option<String>,
    pub region: RegionArgs,
    pub plan: PlanArgs,
    pub top: usize,
    pub rank: Option<usize>,
    pub pool: usize,
    pub effort: EffortArgs,
    #[serde(skip)]
    pub machine: Machine,
    /// What a run borrows.
    #[serde(skip)]
    pub loaded: OnceCell<Family>,
}

pub struct Run<'a> {
    job: &'a Job,
    engine: Engine<'a>,
    /// The best so far, among others.
    found: Vec<Found>,
    /// No lower score can be among the results.
    floor: i64,
    started: Instant,
}

impl Job {
    pub fn family(&self) -> Result<&Family> {
        if let Some(family) = self.loaded.get() {
            return Ok(family);
        }
        let family = Family::load_with(&self.family, self.definition.as_deref())?;
        Ok(self.loaded.get_or_init(|| family))
    }

    pub fn search(&self) -> Result<Search<'_>> {
        let (family, target) = (self.family()?, self.effort.options().target);
        let top = if target.is_some() && self.top > 0 { self.pool.max(self.top) } else { self.top };
        let (region, choices) = (self.region.region(family)?, self.plan.choices(target));
        let Machine { backend, gpu, memory } = self.machine.clone();
        Ok(Search { family, region, choices, top, backend, gpu, memory })
    }

    pub fn open(&self, saved: Option<&Value>) -> Result<Run<'_>> {
        let search = self.search()?;
        let plan = match saved {
            Some(saved) => {
                Plan::read(saved).map_err(|error| bad_input!("job.json is damaged: {error}"))?
            }
            None => search.plan()?,
        };
        let engine = Engine::new(&search, &plan)?;
        Ok(Run { job: self, engine, found: Vec::new(), floor: i64::MIN, started: Instant::now() })
    }
}

impl Campaign for Run<'_> {
    fn units(&self) -> u64 {
        self.engine.units()
    }

    fn plan(&self) -> Value {
        serde_json::to_value(&*self.engine.plan).expect("a plan is JSON")
    }

    /// Later stages need large batches.
    fn interval(&self, saved: bool) -> Option<Duration> {
        saved.then_some(Duration::from_secs(60))
    }

    fn work(&mut self, units: &[u64], progress: &dyn Progress) -> Result<Harvest> {
        let (outcome, mut harvest) = (self.engine.run(units, progress)?, Harvest::default());
        harvest.count("pairs", self.engine.pairs(units));
        for ((stage, survivors), number) in
            self.engine.plan.stages.iter().zip(outcome.survivors).zip(1..)
        {
            harvest.count(&format!("{number:02} primes below {}", stage.primes.end), survivors);
        }
        let rows = outcome.found.into_iter().filter(|found| found.fixed >= self.floor);
        harvest.rows.extend(rows.map(|found| (0, json!([found.t.to_string(), found.fixed]))));
        Ok(harvest)
    }

    fn take(&mut self, row: Value, _: &mut Output) -> Result<()> {
        let (t, fixed) =
            plain(&row[0]).parse().ok().zip(row[1].as_i64()).ok_or_else(strange_row)?;
        self.found.push(Found {
            t,
            fixed,
            score: fixed as f64 / self.engine.plan.stages[0].scoring.kind.scale(),
        });
        let wanted = self.engine.search.wanted(&self.engine.plan);
        if self.found.len() >= 2 * wanted {
            self.found.sort_by(Found::order);
            self.found.truncate(wanted);
            self.floor = self.found[wanted - 1].fixed;
        }
        Ok(())
    }

    fn finish(&mut self, counts: &mut Counts, whole: bool, output: &mut Output) -> Result<()> {
        let (job, console, options) = (self.job, output.console, self.job.effort.options());
        let pairs = count(counts.get("pairs").copied().unwrap_or(0) as f64);
        let mut summary = format!(
            "Covered {pairs} pairs; this took {}.",
            duration(self.started.elapsed().as_secs_f64())
        );
        let survivors = strings(super::steps(counts).map(|(_, count)| count));
        if !survivors.is_empty() || self.engine.plan.stages[0].pruning.is_some() {
            summary += &format!(
                " The cutoffs, which are heuristic, left {}.",
                if survivors.is_empty() { "these".into() } else { survivors.join(", ") }
            );
        }
        console.note(&summary);
        let mut rows = self.engine.search.best(&self.engine.plan, std::mem::take(&mut self.found));
        // A shard leaves the slow work to the merge.
        if let Some(target) = options.target.filter(|_| whole) {
            let (tested, filtered) = (
                rows.len(),
                filter::best_possible(job.family()?, rows, job.top, &options, console)?,
            );
            console.clear_progress();
            let choice = if filtered.hunted {
                " Of the rest, a short hunt chose those with the most points, which is heuristic."
            } else {
                ""
            };
            console.note(&format!(
                "Descent ruled out rank {target} for {} of the best {tested}.{choice}",
                filtered.excluded
            ));
            rows = filtered.kept;
        }
        rows.truncate(job.top);
        let examined = if whole {
            job.rank.unwrap_or(if options.target.is_some() { job.top } else { 3 })
        } else {
            0
        };
        let headings = [">#", ">t", ">score", ">fixed", "rank"];
        let (mut table, parser) =
            (Table::new(&headings[..if examined > 0 { 5 } else { 4 }]), CurveParser::default());
        for (index, Found { t, fixed, score }) in rows.iter().enumerate() {
            let mut row =
                json!({"family": job.family, "t": t.to_string(), "score": score, "fixed": fixed});
            if output.wants_rows() || index < examined {
                let curve = parser.fibre(&job.family, job.family()?, t.clone())?;
                let bounds = (index < examined)
                    .then(|| curve.rank_with_progress(&options, console))
                    .transpose()?;
                row = merge(
                    merge(row, json!({"ainvs": strings(&curve.ainvs)})),
                    bounds.as_ref().map(rank::keys).unwrap_or_default(),
                );
                output.row(&row)?;
            }
            let cells =
                [(index + 1).to_string(), t.to_string(), format!("{score:.3}"), fixed.to_string()];
            table.push(cells.into_iter().chain(rank::statement(&row)));
        }
        output.table(&table)
    }
}
