//! What a hunt does next: about a second of the activity that promises most for its time.

use super::family::{HuntedFamily, Order};
use super::finalist::Finalist;
use super::gain::Gains;
use super::job::Job;
use super::state::{Activity, State};
use super::sweep::Piece;
use crate::campaign::Shard;
use crate::campaign::files::checksum;

/// A round lasts this share of the budget, within these limits in seconds.
const ROUND_SHARE: f64 = 1.0 / 200.0;
const ROUND_SECONDS: (f64, f64) = (0.3, 2.0);
/// Each [`Activity`] gets at least this share of the time while it has work, in case its promise is
/// misjudged.
const LEAST_SHARES: [f64; 3] = [0.1, 0.25, 0.15];
/// For the same reason, each walk is kept at this share of the longest.
const LEAST_WALK: f64 = 0.1;
/// The first visits to so many of the latest neighbours stand for those that a walk would bring.
const RECENT_NEIGHBOURS: usize = 64;
/// A sweep yields so many finalists at least and at most, and between those, as many as this share
/// of the budget could score.
const FINALISTS: (f64, f64) = (4.0, 60.0);
const FINALISTS_SHARE: f64 = 0.004;
/// A finalist is scored to the end if it may promise this share of what the sieve does.
const THRESHOLD_SHARE: f64 = 0.2;
/// A round leaves out the sweeps and the finalists that promise less than these shares of its best.
/// They would not be next, were they chosen one by one.
const LEAST_VISIT: f64 = 1.0 / 8.0;
const LEAST_FINALIST: f64 = 1.0 / 30.0;
/// With this many families for each shard, a shard takes whole families, and not pieces of each.
const FAMILIES_A_SHARD: usize = 8;

/// The promise of work that has not been tried.
const UNKNOWN: f64 = f64::MAX;

pub enum Round<'a> {
    /// For so many seconds, from one of the user's families.
    Walk {
        origin: usize,
        seconds: f64,
    },
    /// A fibre is dropped on the way if its finalist would have less than this priority.
    Sweep {
        orders: Vec<Order>,
        priority: f64,
    },
    Examine(Vec<&'a Finalist>),
}

/// A sweep that could be next.
#[derive(Clone, Copy)]
struct Visit {
    family: usize,
    piece: Piece,
    /// The gain to be expected for each second.
    promise: f64,
}

pub struct Planner<'a> {
    job: &'a Job,
    state: &'a State,
    gains: Gains<'a>,
    /// How long a round should last.
    round: f64,
}

impl<'a> Planner<'a> {
    pub fn new(job: &'a Job, state: &'a State) -> Planner<'a> {
        let round = ROUND_SHARE * job.machine.budget.as_secs_f64();
        let round = round.clamp(ROUND_SECONDS.0, ROUND_SECONDS.1);
        Planner { job, state, gains: Gains::new(state), round }
    }

    fn shard(&self) -> Shard {
        self.job.machine.shard.unwrap_or(Shard::WHOLE)
    }

    /// The first piece from this one on that is this shard's.
    fn own_piece(&self, hunted: &HuntedFamily, mut piece: Piece) -> Option<Piece> {
        let (Shard { index, count }, name) = (self.shard(), hunted.named.family.as_bytes());
        let start = checksum(0, name) >> 8;
        if self.job.most_families() as u64 >= FAMILIES_A_SHARD as u64 * count {
            return (start % count == index).then_some(piece);
        }
        while (start + piece.number()) % count != index {
            piece = piece.next()?;
        }
        Some(piece)
    }

    /// How many finalists a sweep should yield.
    fn finalists_wanted(&self, piece: Piece) -> usize {
        let families = self.job.most_families();
        let cores = rayon::current_num_threads() as f64 * self.shard().count as f64;
        let allowance =
            FINALISTS_SHARE * self.job.machine.budget.as_secs_f64() * cores / families as f64;
        let cost = allowance.min(2.0).max(piece.sieve_cost() / 4.0);
        (cost / Piece::FINALIST_COST).clamp(FINALISTS.0, FINALISTS.1) as usize
    }

    fn cost(&self, piece: Piece) -> f64 {
        piece.cost(self.finalists_wanted(piece))
    }

    /// The seconds on the clock that some cost of an activity takes.
    fn seconds(&self, activity: Activity, cost: f64) -> f64 {
        cost * self.state.accounts[activity as usize].pace()
    }

    /// The next sweep of each family, best first. One that has had none comes before all others.
    fn visits(&self) -> Vec<Visit> {
        let visit = |(family, hunted): (usize, &HuntedFamily)| {
            let Some(last_sweep) = &hunted.last_sweep else {
                let piece = self.own_piece(hunted, Piece::FIRST)?;
                return Some(Visit { family, piece, promise: UNKNOWN });
            };
            let piece = last_sweep.next?;
            let value: f64 = last_sweep
                .expected
                .iter()
                .map(|expect| self.gains.value(family, expect, None))
                .sum();
            let proofs: f64 = last_sweep.expected.iter().map(|expect| expect.cost(0)).sum();
            let seconds = self.seconds(Activity::Sweep, self.cost(piece))
                + self.seconds(Activity::Examine, proofs);
            // Where nothing is hoped for, the smallest shells come first.
            Some(Visit {
                family,
                piece,
                promise: (value + 1e-30 / piece.number().max(1) as f64) / seconds,
            })
        };
        let mut visits = Vec::from_iter(self.state.families.iter().enumerate().filter_map(visit));
        visits.sort_by(|a, b| b.promise.total_cmp(&a.promise));
        visits
    }

    /// For each of the user's families, the gain that new neighbours would bring each second, if
    /// they are like its latest.
    fn walk_promises(&self) -> Vec<f64> {
        let mut sums = vec![(0.0, 0); self.job.families.len()];
        for (family, own) in self.state.families.iter().enumerate().rev() {
            let Some(origin) = own.origin.filter(|_| own.last_sweep.is_some()) else { continue };
            let (value, count) = &mut sums[origin];
            if *count < RECENT_NEIGHBOURS {
                let values = own
                    .first_finalists
                    .iter()
                    .map(|features| self.gains.value(family, features, None));
                (*value, *count) = (*value + values.sum::<f64>(), *count + 1);
            }
        }
        // Every shard makes the whole walk, and sweeps its share.
        let seconds = self.seconds(Activity::Walk, self.shard().count as f64)
            + self.seconds(Activity::Sweep, self.cost(Piece::FIRST));
        let promise = |(value, count): (f64, usize)| match count {
            0 => UNKNOWN,
            _ => value / count as f64 / seconds,
        };
        sums.into_iter().map(promise).collect()
    }

    /// The user's family whose walk is next, and its promise, if any walk has more to do.
    fn next_walk(&self) -> Option<(usize, f64)> {
        let all = &self.state.neighbours;
        let is_open =
            |origin: usize| !all[origin].has_ended && all[origin].count < self.job.neighbours;
        let open = self.walk_promises().into_iter().enumerate().filter(|own| is_open(own.0));
        let longest = all.iter().map(|own| own.count).max()?;
        let is_behind = |origin: usize| (all[origin].count as f64) < LEAST_WALK * longest as f64;
        open.max_by(|a, b| is_behind(a.0).cmp(&is_behind(b.0)).then(a.1.total_cmp(&b.1)))
    }

    /// The activity that is behind its least share, or else the one that promises most.
    fn choose(&self, promises: [Option<f64>; 3]) -> Option<Activity> {
        let all = [Activity::Walk, Activity::Sweep, Activity::Examine].into_iter().zip(promises);
        let open = Vec::from_iter(all.filter_map(|(activity, promise)| Some((activity, promise?))));
        let is_behind = |activity: Activity| {
            self.state.accounts[activity as usize].seconds
                < LEAST_SHARES[activity as usize] * self.state.seconds()
        };
        let key = |&(activity, promise): &(Activity, f64)| (is_behind(activity), promise);
        let best = open
            .into_iter()
            .max_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        best.map(|(activity, _)| activity)
    }

    fn sweeps(&self, visits: &[Visit], walk_promise: Option<f64>) -> Round<'a> {
        let promises = visits.iter().map(|visit| visit.promise).chain(walk_promise);
        let usual = promises.filter(|&promise| promise < UNKNOWN).fold(0.0, f64::max);
        let good = visits.iter().take_while(|own| own.promise >= LEAST_VISIT * visits[0].promise);
        // One small sweep cannot keep all threads busy.
        let least = if visits[0].piece.is_small() { rayon::current_num_threads() } else { 1 };
        let order = |&Visit { family, piece, .. }: &Visit| Order {
            family,
            piece,
            next: piece.next().and_then(|next| self.own_piece(&self.state.families[family], next)),
            count: self.finalists_wanted(piece),
        };
        let seconds = |order: &Order| self.seconds(Activity::Sweep, order.piece.cost(order.count));
        Round::Sweep {
            orders: fill(good.map(order), seconds, self.round, least),
            priority: THRESHOLD_SHARE * usual * self.seconds(Activity::Examine, 1.0),
        }
    }

    fn examinations(&self, finalists: &[(f64, &'a Finalist)]) -> Round<'a> {
        let threads = rayon::current_num_threads();
        let good =
            finalists.partition_point(|own| own.0 >= LEAST_FINALIST * finalists[0].0).max(threads);
        let seconds = |finalist: &&Finalist| self.seconds(Activity::Examine, finalist.cost());
        let best = finalists.iter().take(good).map(|&(_, finalist)| finalist);
        Round::Examine(fill(best, seconds, self.round / 2.0, threads))
    }

    /// The next round, with so many seconds left, unless there is no work.
    pub fn next_round(&self, left: f64) -> Option<Round<'a>> {
        // The finalists of a sweep need time after it. Near the end, only the best are worth
        // starting.
        let fits = |activity: Activity, cost: f64| self.seconds(activity, cost) < left / 2.0;
        let (mut finalists, mut visits) = (self.gains.ranked_finalists(), self.visits());
        finalists.retain(|(_, finalist)| {
            finalist.tries() == 0 || fits(Activity::Examine, finalist.cost())
        });
        if !finalists.is_empty() {
            visits.retain(|own| {
                fits(Activity::Sweep, self.cost(own.piece)) && left > 2.0 * self.round
            });
        }
        let has_new = visits.first().is_some_and(|visit| visit.promise == UNKNOWN);
        let (origin, walk) = self.next_walk().unzip();
        let activity = self.choose([
            walk.filter(|_| !has_new && left > 4.0 * self.round),
            visits.first().map(|visit| visit.promise),
            finalists.first().map(|(priority, _)| priority / self.seconds(Activity::Examine, 1.0)),
        ]);
        Some(match activity? {
            Activity::Walk => Round::Walk { origin: origin?, seconds: self.round / 2.0 },
            Activity::Sweep => self.sweeps(&visits, walk),
            Activity::Examine => self.examinations(&finalists),
        })
    }
}

/// The first few items, as many as fill a round, and at least `least`.
fn fill<T>(
    items: impl Iterator<Item = T>,
    seconds: impl Fn(&T) -> f64,
    round: f64,
    least: usize,
) -> Vec<T> {
    let (mut total, mut chosen) = (0.0, Vec::new());
    for item in items {
        total += seconds(&item);
        if total > round && chosen.len() >= least {
            break;
        }
        chosen.push(item);
    }
    chosen
}
