//! Plans a search by `tamagawa` for a given time, from the family's tables and the region alone.
//!
//! The first stage is either the row sieve, to one of several bounds, or a
//! [sweep](crate::sieve::sweep) of one of several sizes. Each gets its best [`cutoffs`](super::cutoffs) on a
//! ladder of later stages, and the plan that keeps most [good curves](super::model) wins. The
//! tables of the ladder and the [`finals`](super::finals) each get a fixed share of the time.

use super::costs;
use super::cutoffs::{Bins, Ladder, Scores, Step, TunedCutoffs};
use super::finals::{Finals, Round};
use super::model::GoodCurves;
use super::products::ProductPlanner;
use super::statistics::{FactorStatistics, Tilt};
use crate::arith::primes::primes_in;
use crate::error::{Result, bad_input};
use crate::family::Fibration;
use crate::sieve::plan::{Screen, Stage};
use crate::sieve::planner::COPRIME;
use crate::sieve::product::terms::Weights;
use crate::sieve::product::{self, cusps::Cusps};
use crate::sieve::region::{MAX_SIEVED_PAIRS, Region};
use crate::sieve::score::{ScoreKind, Scoring, usual_weight};
use crate::sieve::sweep::SweepPlan;
use crate::sieve::tree::{self, Cell, Leaf, MERITS, SWEEP_BOUND, Tree, TreePlan, sweep};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::OnceLock;

/// The bounds of the stages. They are close where most of the time goes.
const LADDER: [u32; 16] = [
    SWEEP_BOUND,
    160,
    256,
    384,
    512,
    724,
    1 << 10,
    1448,
    1 << 11,
    2896,
    1 << 12,
    5793,
    1 << 13,
    1 << 14,
    1 << 15,
    1 << 16,
];
/// The row sieve takes the first so many of them, which have coarse terms.
const ROW_BOUNDS: usize = 11;
/// The bounds of the final rounds. Above the last, most terms round to 0 or ±1.
const ROUND_BOUNDS: [u32; 3] = [1 << 16, 1 << 18, 1 << 20];
/// A run saves the entrants of the first round, so they should not be many more than are needed.
const MOST_ENTRANTS: usize = 50_000;
/// The shares of the time for the tables of the later stages, and for the finals.
const TABLE_SHARE: f64 = 0.1;
pub const FINALS_SHARE: f64 = 0.1;
/// The shares of the time that a tree may be given.
const TREE_SHARES: [f64; 4] = [0.15, 0.3, 0.45, 0.6];
/// A product sieve gets the first of these shares that gives a plan. The model is not asked, as it
/// fears the cutoffs too much: see docs/calibration.md. Real curves are lost by pruning instead.
const PRODUCT_SHARES: [f64; 5] = [0.85, 0.6, 0.45, 0.3, 0.15];
/// The leaves that stand for a whole tree.
const SAMPLE_LEAVES: u64 = 300;
/// A smaller region is sieved before a sweep would be planned.
const LEAST_SWEPT_PAIRS: f64 = (1u64 << 30) as f64;

/// What is wanted of a plan, apart from its time.
#[derive(Clone, Copy)]
pub struct Request {
    /// The fibres that must reach the end.
    pub rows: usize,
    pub target: Option<usize>,
    /// The user's Tamagawa weight.
    pub weight: Option<f64>,
    pub may_prune: bool,
    /// Whether descents can rule out the target.
    pub screens: bool,
}

pub struct Proposal {
    pub sweep: Option<SweepPlan>,
    pub stages: Vec<Stage>,
    pub finals: Finals,
    /// The share of the model's curves that it keeps.
    pub recall: f64,
}

/// A first stage.
struct Head {
    /// The place of its bound in the ladder.
    rung: usize,
    scores: Scores,
    seconds: f64,
    sweep: Option<SweepPlan>,
}

/// The prime in the middle of what a stage learns.
fn middle(primes: &Range<u32>) -> u32 {
    match primes.start {
        0 => f64::from(primes.end).powf(0.4) as u32,
        start => (f64::from(start) * f64::from(primes.end)).sqrt() as u32,
    }
}

pub struct TamagawaPlanner<'a> {
    fibration: &'a Fibration,
    region: &'a Region,
    request: Request,
    statistics: FactorStatistics,
    model: GoodCurves,
    /// The score of the rows, but for its bound.
    scoring: Scoring,
    /// The terms between each bound of the ladder and the next, after a product sieve or another head.
    rungs: [OnceLock<Vec<Scores>>; 2],
    tree: OnceLock<Tree>,
}

impl<'a> TamagawaPlanner<'a> {
    pub fn new(fibration: &'a Fibration, region: &'a Region, request: Request) -> Result<Self> {
        let statistics = FactorStatistics::new(fibration);
        let pairs = region.size() as f64;
        let model =
            GoodCurves::new(statistics.generic_rank(), pairs, request.target, request.weight);
        let scoring = Scoring::new(ScoreKind::Tamagawa, 0.0, LADDER[LADDER.len() - 1])?;
        let scoring = scoring
            .with_weight(request.weight.unwrap_or_else(|| usual_weight(fibration.has_torsion())))?;
        let (rungs, tree) = Default::default();
        Ok(TamagawaPlanner { fibration, region, request, statistics, model, scoring, rungs, tree })
    }

    fn fibres(&self) -> f64 {
        COPRIME * self.region.size() as f64
    }

    /// A stage has one weight for all of its primes.
    fn scoring_for(&self, primes: &Range<u32>) -> Scoring {
        Scoring { tamagawa_weight: self.model.weight(middle(primes)), ..self.scoring }
    }

    fn terms(&self, primes: Range<u32>) -> Scores {
        let mut scoring = self.scoring_for(&primes);
        if primes.start > 0 {
            // The best fibres have little room left for bad primes, so a cutoff that counted on a
            // user's high weight for them would be out of reach.
            let own = self.model.best_weight(middle(&primes));
            scoring.tamagawa_weight = scoring.tamagawa_weight.min(own);
        }
        self.terms_under(primes, &scoring, &|p| self.model.tilt(p))
    }

    /// The terms of the stages that follow a product sieve.
    fn terms_after_product(&self, primes: Range<u32>) -> Scores {
        let tilt = Tilt { points: self.model.full_exponent(), tamagawa: 0.0 };
        self.terms_under(primes, &self.product_scoring(), &|_| tilt)
    }

    fn terms_under(
        &self,
        primes: Range<u32>,
        scoring: &Scoring,
        good: &dyn Fn(u32) -> Tilt,
    ) -> Scores {
        let under = |tilt: &dyn Fn(u32) -> Tilt| {
            Bins::of_distribution(&self.statistics.distribution(primes.clone(), scoring, tilt))
        };
        Scores { all: under(&|_| Tilt::NONE), good: under(good) }
    }

    fn product_weights(&self) -> Weights {
        self.model.product_weights(self.fibration.weight())
    }

    fn tilts(&self) -> Vec<Tilt> {
        primes_in(0..SWEEP_BOUND).into_iter().map(|p| self.model.tilt(p)).collect()
    }

    /// The row sieves that leave time for the later stages: the three longest, or else the shortest.
    fn row_heads(&self, seconds: f64) -> Vec<Head> {
        if self.region.size() > MAX_SIEVED_PAIRS {
            return Vec::new();
        }
        let time = |rung: usize| costs::rows(self.region, LADDER[rung]);
        let fitting = (1..ROW_BOUNDS).take_while(|&rung| time(rung) < 0.75 * seconds).count();
        let head = |rung: usize| Head {
            rung,
            scores: self.terms(0..LADDER[rung]),
            seconds: time(rung),
            sweep: None,
        };
        (fitting.saturating_sub(2)..fitting + 1).into_par_iter().map(head).collect()
    }

    /// The scores of a leaf's points, as shares of all fibres and of the good ones.
    fn leaf_scores(tree: &Tree, leaf: &Leaf) -> Scores {
        let under = |share: fn(&Cell) -> f64| {
            let constrained =
                || leaf.path.iter().map(|&(_, cell)| cell).filter(|cell| !cell.is_free());
            let term: i32 = constrained().map(|cell| cell.term).sum();
            let own = Bins::of([(term.into(), constrained().map(share).product())]);
            tree.free_classes(leaf).fold(own, |sum, classes| {
                sum.plus(&Bins::of(
                    classes.into_iter().map(|class| (tree::rounded(class).into(), share(class))),
                ))
            })
        };
        Scores { all: under(|cell| cell.share), good: under(|cell| cell.good) }
    }

    /// Visits an even sample of the leaves of the tree whose root has this merit. With each come
    /// the number of leaves that it stands for, and its points.
    fn sample_leaves(&self, tree: &Tree, merit: i32, visit: &mut dyn FnMut(&Leaf, f64, f64)) {
        let step = tree.work(merit) as f64 / SAMPLE_LEAVES as f64;
        for sample in 0..SAMPLE_LEAVES {
            tree.leaf_at(merit, (step * (sample as f64 + 0.5)) as u64, &mut |leaf| {
                visit(leaf, step / leaf.work as f64, sweep::points(tree, leaf, self.region) as f64);
            });
        }
    }

    /// The cost of sweeping that tree, in points.
    fn sweep_points(&self, tree: &Tree, merit: i32) -> f64 {
        let mut total = 0.0;
        self.sample_leaves(tree, merit, &mut |_, alike, points| {
            total += alike * costs::OVERHEADS.cost(points);
        });
        total.round()
    }

    fn tree_head(&self, tree: &Tree, merit: i32) -> Head {
        let (mut all, mut good) = (Vec::new(), Vec::new());
        self.sample_leaves(tree, merit, &mut |leaf, alike, points| {
            let weight = alike * points / Tree::typical_points(leaf, self.region.size() as f64);
            let scores = TamagawaPlanner::leaf_scores(tree, leaf);
            all.extend(scores.all.shares().map(|(score, share)| (score, weight * share)));
            good.extend(scores.good.shares().map(|(score, share)| (score, weight * share)));
        });
        let scores = Scores { all: Bins::of(all), good: Bins::of(good) };
        let keep = scores.all.total().min(1.0);
        let plan = TreePlan {
            tilts: self.tilts(),
            overheads: costs::OVERHEADS,
            merit,
            keep,
            points: self.sweep_points(tree, merit),
        };
        Head {
            rung: 0,
            scores,
            seconds: costs::tree(plan.points),
            sweep: Some(SweepPlan::Tree(plan)),
        }
    }

    /// Whether to consider a sweep. There is no need if the time is enough to sieve every row well.
    fn may_sweep(&self, seconds: f64) -> bool {
        let is_short = seconds < 2.0 * costs::rows(self.region, 1 << 9);
        let is_large = self.region.size() as f64 >= LEAST_SWEPT_PAIRS;
        self.request.may_prune && is_short && is_large && tree::suits(self.region)
    }

    /// The longest product sieve that leaves time for the later stages, if the family and the region allow one.
    fn product_head(&self, seconds: f64) -> Option<Head> {
        let cusps = Cusps::of(self.fibration, self.region)?;
        let (model, scoring) = ((cusps, self.product_weights()), self.product_scoring());
        let planner = ProductPlanner::new(self.fibration, self.region, model, &scoring, seconds)?;
        let plan =
            PRODUCT_SHARES.iter().find_map(|share| planner.largest_within(share * seconds))?;
        Some(Head {
            rung: LADDER.partition_point(|&bound| bound < product::terms::BOUND),
            scores: planner.scores(&plan),
            seconds: costs::product(&plan),
            sweep: Some(SweepPlan::Product(plan)),
        })
    }

    /// The merits of a product sieve hold the Tamagawa numbers that matter, so its stages add no others.
    fn product_scoring(&self) -> Scoring {
        Scoring { tamagawa_weight: 0.0, ..self.scoring }
    }

    /// Trees for several shares of the time.
    fn tree_heads(&self, seconds: f64) -> Vec<Head> {
        let build = || {
            Tree::new(self.fibration, self.region, &self.scoring, &self.tilts(), costs::OVERHEADS)
        };
        let tree = self.tree.get_or_init(build);
        // Work that saturates would take centuries.
        let is_usable = |&merit: &i32| (1..1 << 60).contains(&tree.work(merit));
        let usable: Vec<i32> = MERITS.filter(is_usable).collect();
        let largest = |share: f64| {
            // Building the tree is not charged to the share, or a short plan would sweep nothing.
            let allowed = costs::TREE + share * seconds;
            let fits = |&merit: &i32| costs::tree(self.sweep_points(tree, merit)) <= allowed;
            usable.get(usable.partition_point(fits).saturating_sub(1)).copied()
        };
        let mut merits: Vec<i32> = TREE_SHARES.into_par_iter().filter_map(largest).collect();
        merits.dedup();
        merits.into_par_iter().map(|merit| self.tree_head(tree, merit)).collect()
    }

    /// The rounds after stages that end at `from`: as far as the time and the curves' size warrant.
    fn finals(&self, from: u32, seconds: f64) -> Finals {
        // The rounds' own scores are not quite those of the rows, so some spares go to the end.
        let least = self.request.rows + self.request.rows.min(1000) / 2 + 10;
        // The score settles only when the primes are large beside a small power of the conductor.
        let useful = (self.discriminant_bits() / 16.0 + 8.0).exp2().max(ROUND_BOUNDS[0].into());
        let rounds_to = |last: usize| {
            let bounds = ROUND_BOUNDS[..=last].iter().copied().filter(|&bound| bound > from);
            let rounds: Vec<Round> = bounds.map(|bound| Round { entrants: least, bound }).collect();
            let rounds = if rounds.is_empty() {
                vec![Round { entrants: least, bound: from }]
            } else {
                rounds
            };
            Finals {
                scoring: Scoring { bound: rounds[rounds.len() - 1].bound, ..self.scoring },
                rounds,
            }
        };
        let fits = |finals: &Finals| {
            finals
                .seconds(from, self.fibres())
                .iter()
                .all(|&time| time <= seconds / finals.rounds.len() as f64)
        };
        let longer =
            (1..ROUND_BOUNDS.len()).rev().filter(|&last| f64::from(ROUND_BOUNDS[last]) <= useful);
        let mut finals = longer.map(rounds_to).find(fits).unwrap_or_else(|| rounds_to(0));
        // Each round takes as many as its share of the time allows, but no more than the one before.
        let (mut most, mut start) = (MOST_ENTRANTS.max(least), from);
        let (share, count) = (seconds / finals.rounds.len() as f64, finals.rounds.len());
        for (round, number) in finals.rounds.iter_mut().zip(1..) {
            let primes = if number == count { 0..round.bound } else { start..round.bound };
            let more = |entrants: usize| entrants + entrants / 2;
            while more(round.entrants) <= most
                && costs::later(primes.clone(), more(round.entrants) as f64) <= share
            {
                round.entrants = more(round.entrants);
            }
            // Each round tells enough to leave a fraction.
            (most, start) = ((round.entrants / 12).max(least), round.bound);
        }
        finals
    }

    /// The bits of the discriminant of a fibre at the edge of the region.
    pub fn discriminant_bits(&self) -> f64 {
        let block = self.region.blocks[0];
        let corner =
            (block.u.saturating_add_unsigned(block.columns - 1), block.row_values().end - 1);
        let (a, b) = self.region.frame.apply(corner.0, corner.1);
        let height =
            a.unsigned_abs().max(b.unsigned_abs()).max(block.columns.max(block.rows) / 2) as f64;
        f64::from(self.fibration.discriminant().bits())
            + 12.0 * self.fibration.weight() as f64 * height.max(1.0).log2()
    }

    /// The best plan for about this many core seconds, or the quickest if none is so quick.
    /// `passing` is the share of the best fibres that go past the quick descent to the others.
    pub fn propose(&self, seconds: f64, passing: f64) -> Result<Proposal> {
        let table_time = |rung: usize| costs::tables(&primes_in(0..LADDER[rung]));
        let last = (ROW_BOUNDS + 1..LADDER.len())
            .take_while(|&rung| table_time(rung) <= TABLE_SHARE * seconds);
        let last = last.last().unwrap_or(ROW_BOUNDS + 1);
        let finals = self.finals(LADDER[last], FINALS_SHARE * seconds);
        let entrants = finals.rounds[0].entrants as f64;
        let fixed =
            table_time(last) + finals.seconds(LADDER[last], self.fibres()).iter().sum::<f64>();
        // Many rows need their finals whatever the time, and that must not starve the stages.
        let seconds = (seconds - fixed).max(0.5 * seconds);

        let screen = self.request.target.filter(|_| self.request.screens).map(|target| Screen {
            target,
            seconds: costs::QUICK_DESCENT + passing * costs::descents(self.discriminant_bits()),
        });
        // A product sieve has a model of its own, so it is not compared with the other first stages.
        let may_sweep = self.may_sweep(seconds);
        let mut heads = Vec::from_iter(may_sweep.then(|| self.product_head(seconds)).flatten());
        let is_product = !heads.is_empty();
        if !is_product {
            heads = self.row_heads(seconds);
            heads.extend(if may_sweep { self.tree_heads(seconds) } else { Vec::new() });
        }
        let scoring = |primes: &Range<u32>| {
            if is_product { self.product_scoring() } else { self.scoring_for(primes) }
        };
        let rungs = self.rungs[usize::from(is_product)].get_or_init(|| {
            let terms = if is_product { Self::terms_after_product } else { Self::terms };
            LADDER.par_windows(2).map(|pair| terms(self, pair[0]..pair[1])).collect()
        });
        let steps = |first: usize| {
            let stages = (first..last).map(|rung| {
                let primes = primes_in(LADDER[rung]..LADDER[rung + 1]);
                let found = if rung == first { costs::FIRST_SURVIVOR } else { 0.0 };
                let (terms, least) =
                    (rungs[rung].clone(), (4.0 * entrants).max(2e7 / f64::from(LADDER[rung])));
                Step { terms, seconds: found + costs::lookups(&primes), least }
            });
            let nothing = Scores { all: Bins::of([(0.0, 1.0)]), good: Bins::of([(0.0, 1.0)]) };
            let screen = screen.map(|screen| Step {
                terms: nothing,
                seconds: screen.seconds,
                least: self.request.rows as f64,
            });
            stages.chain(screen).collect::<Vec<_>>()
        };
        // The descents leave room for every fibre that passes them.
        let places = if screen.is_some() { f64::MAX } else { entrants };
        let tune = |head: Head| {
            let steps = steps(head.rung);
            let ladder = Ladder::new(head.scores.clone(), &steps, self.fibres(), places);
            let cutoffs = ladder.within((seconds - head.seconds).max(0.2 * head.seconds));
            (head, cutoffs)
        };
        let tuned: Vec<(Head, TunedCutoffs)> = heads.into_par_iter().map(tune).collect();
        // Among plans that overrun, the quickest wins. Among the others, a near tie goes to the longer
        // first stage, which is the part that a GPU or wider vectors make cheaper.
        let worth = |(head, cutoffs): &(Head, TunedCutoffs)| match (head.seconds + cutoffs.seconds)
            / seconds
        {
            share if share > 1.05 => -share,
            _ => cutoffs.recall * (1.0 + 0.02 * head.rung as f64),
        };
        let best = tuned.into_iter().max_by(|a, b| worth(a).total_cmp(&worth(b)));
        let (head, TunedCutoffs { cutoffs, keeps, recall, .. }) = best.ok_or_else(|| {
            bad_input!("more than 2^63 pairs need pruning, with coordinates below 2^42 and ad - bc = 1 or -1")
        })?;

        let starts = [0].into_iter().chain(LADDER[head.rung..=last].iter().copied());
        let ends = LADDER[head.rung..=last].iter().copied().chain(screen.map(|_| LADDER[last]));
        let stage = |(index, (start, end)): (usize, (u32, u32))| Stage {
            scoring: scoring(&(start..end)),
            primes: start..end,
            cutoff: cutoffs.get(index).copied(),
            keep: keeps[index.min(keeps.len() - 1)],
            pruning: None,
            screen: screen.filter(|_| start == end),
        };
        let stages = starts.zip(ends).enumerate().map(stage).collect();
        Ok(Proposal { sweep: head.sweep, stages, finals, recall })
    }
}
