//! All that a hunt knows. It changes only by events, so a hunt resumes by reading them again.

use super::family::{HuntedFamily, LastSweep};
use super::finalist::{Finalist, Findings, MAX_TRIES};
use super::frontier::{Entry, Frontier};
use super::job::{Job, Named};
use super::rank_model::RankModel;
use crate::error::{Result, bad_input};
use crate::json::Real;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// The isogeny classes that are remembered. To forget one can only cost a second examination.
const MAX_CLASSES: usize = 1 << 16;
/// With more families than this, none stays in memory.
const MAX_KEPT: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Activity {
    Walk,
    Sweep,
    Examine,
}

/// What a journal keeps. Families are numbered in the order in which they join.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Event {
    Joined {
        origin: usize,
        neighbour: Named,
    },
    WalkEnded {
        origin: usize,
    },
    Swept {
        family: usize,
        last_sweep: LastSweep,
        finalists: Vec<Finalist>,
    },
    Examined {
        finalist: Finalist,
        findings: Findings,
    },
    Certified(Box<Entry>),
    /// Seconds on the clock, and the cost that was expected.
    Spent {
        on: Activity,
        seconds: Real,
        cost: Real,
    },
}

/// The time that an activity has had.
#[derive(Clone, Copy, Default)]
pub struct Account {
    pub seconds: f64,
    /// The seconds and the expected cost of its recent rounds.
    recent: (f64, f64),
}

/// The neighbours of one of the user's families.
#[derive(Clone, Copy, Default)]
pub struct Neighbours {
    pub count: usize,
    /// The number of the latest, from which a walk goes on.
    pub latest: Option<usize>,
    pub has_ended: bool,
}

pub struct State {
    pub families: Vec<HuntedFamily>,
    pub neighbours: Vec<Neighbours>,
    pub finalists: Vec<Finalist>,
    pub frontier: Frontier,
    /// By [`Activity`].
    pub accounts: [Account; 3],
    /// By torsion.
    pub models: HashMap<Vec<u32>, RankModel>,
    /// For each class that has had a finalist, the least height of one.
    classes: HashMap<u64, f64>,
}

impl Account {
    /// The seconds on the clock for a unit of cost.
    pub fn pace(&self) -> f64 {
        (self.recent.0 + 0.1 / rayon::current_num_threads() as f64) / (self.recent.1 + 0.1)
    }
}

impl State {
    pub fn new(job: &Job) -> State {
        let is_kept = job.families.len() <= MAX_KEPT;
        State {
            families: job
                .families
                .iter()
                .map(|own| HuntedFamily::new(own.clone(), None, is_kept))
                .collect(),
            neighbours: vec![Neighbours::default(); job.families.len()],
            finalists: Vec::new(),
            frontier: Frontier::new(job.by, job.min_rank, job.records()),
            accounts: Default::default(),
            models: HashMap::new(),
            classes: HashMap::new(),
        }
    }

    pub fn seconds(&self) -> f64 {
        self.accounts.iter().map(|account| account.seconds).sum()
    }

    fn add_finalists(&mut self, finalists: Vec<Finalist>) {
        if self.classes.len() >= MAX_CLASSES {
            self.classes.clear();
        }
        for finalist in finalists {
            let least = self.classes.entry(finalist.class.0).or_insert(f64::MAX);
            if finalist.features.height.0 < *least - 1e-6 {
                *least = finalist.features.height.0;
                self.finalists.push(finalist);
            }
        }
    }

    fn learn(&mut self, finalist: Finalist, findings: Findings) -> Option<()> {
        let HuntedFamily { last_sweep, surplus, .. } = self.families.get_mut(finalist.family)?;
        let LastSweep { torsion, generic_rank, .. } = last_sweep.as_ref()?;
        let (model, rank) = (self.models.get_mut(torsion)?, findings.likely_rank());
        let before = finalist.findings.map(|before| before.likely_rank());
        model.learn(&finalist.features, *generic_rank, rank, before);
        if let Some(before) = finalist.findings {
            model.learn_retry(finalist.features.height.0, findings.points > before.points);
        }
        *surplus = match before {
            Some(before) => (surplus.0 + rank - before, surplus.1),
            None => {
                (surplus.0 + rank - model.rank(&finalist.features, *generic_rank), surplus.1 + 1.0)
            }
        };
        self.finalists.retain(|own| {
            (own.family, own.class) != (finalist.family, finalist.class) || own.t != finalist.t
        });
        let is_open = findings.upper.is_none_or(|upper| upper > findings.points);
        if is_open && findings.tries < MAX_TRIES {
            self.finalists.push(Finalist { findings: Some(findings), ..finalist });
        }
        Some(())
    }

    /// Takes an event that is not a curve.
    pub fn apply(&mut self, event: Event) -> Result<()> {
        let applied = match event {
            Event::Joined { origin, neighbour } => self.neighbours.get_mut(origin).map(|own| {
                (own.count, own.latest) = (own.count + 1, Some(self.families.len()));
                self.families.push(HuntedFamily::new(neighbour, Some(origin), false));
            }),
            Event::WalkEnded { origin } => {
                self.neighbours.get_mut(origin).map(|own| own.has_ended = true)
            }
            Event::Swept { family, last_sweep, finalists } => {
                let is_known = family < self.families.len()
                    && finalists.iter().all(|finalist| finalist.family == family);
                is_known.then(|| {
                    self.models.entry(last_sweep.torsion.clone()).or_default();
                    let hunted = &mut self.families[family];
                    if hunted.last_sweep.replace(last_sweep).is_none() {
                        hunted.first_finalists =
                            finalists.iter().map(|finalist| finalist.features).collect();
                    }
                    self.add_finalists(finalists);
                })
            }
            Event::Examined { finalist, findings } => self.learn(finalist, findings),
            Event::Certified(_) => Some(()),
            Event::Spent { on, seconds, cost } => {
                let Account { seconds: total, recent } = &mut self.accounts[on as usize];
                *total += seconds.0;
                *recent = (0.9 * recent.0 + seconds.0, 0.9 * recent.1 + cost.0);
                Some(())
            }
        };
        applied.ok_or_else(|| bad_input!("the journal has a row that does not belong to this job"))
    }
}
