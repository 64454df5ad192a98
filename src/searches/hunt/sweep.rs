//! One piece of a shell: score its fibres, and keep the best few.

use super::shells::Shells;
use super::sieves::{Part, Sieves, pairs_and_rows};
use super::stages::{FIRST_BOUND, LAST_BOUND, Outcome, SCORE_A_LOG, Stages, Survivor, Threshold};
use crate::arith::primes::primes_in;
use crate::curve::torsion::Torsion;
use crate::error::Result;
use crate::family::Family;
use crate::progress::Progress;
use crate::sieve::Candidate;
use crate::sieve::collector::Collector;
use crate::sieve::later::add_tables;
use crate::sieve::region::Block;
use crate::sieve::score::{ScoreKind, Scoring};
use crate::sieve::table::TableBuilder;
use crate::surface::reduce::shrinking::SmallModel;
use rug::Rational;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// The stages start with so many survivors for each that is wanted, or else this share of the pairs.
const LEAST_THINNING: f64 = 32.0;
const FIRST_SHARE: f64 = 3e-4;
/// At a given size, the Tamagawa numbers have this weight with any torsion: see docs/calibration.md.
const TAMAGAWA_WEIGHT: f64 = 0.35;
/// The first visit to a family takes the shells up to this one, as each is tiny.
const OPENING_SHELL: u32 = 6;
/// From this shell on, the full tables at the smallest primes repay their time.
const FIRST_DEEP_SHELL: u32 = 10;
/// This shell has about 2³⁰ pairs. Each later one is cut into pieces of that size.
const LAST_WHOLE_SHELL: u32 = 13;
/// With more, a parameter might not fit a word.
const LAST_SHELL: u32 = 28;
/// With more survivors, all are taken to have the height of their shell.
const MOST_MEASURED: usize = 10_000;
/// A chart with fewer pairs, or shorter rows, does not repay tables of its own.
const LEAST_SIEVED: u64 = 1 << 14;
const SHORTEST_ROW: u64 = 100;

/// A piece of a shell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Piece {
    pub shell: u32,
    pub index: u64,
}

impl Piece {
    pub const FIRST: Piece = Piece { shell: OPENING_SHELL, index: 0 };

    /// The time that each finalist takes in the stages, in the units of [`Self::sieve_cost`].
    pub const FINALIST_COST: f64 = 0.025;

    fn count(self) -> u64 {
        4u64.pow(self.shell.saturating_sub(LAST_WHOLE_SHELL))
    }

    /// The piece after it, if there is one.
    pub fn next(self) -> Option<Piece> {
        match self.index + 1 < self.count() {
            true => Some(Piece { index: self.index + 1, ..self }),
            false => (self.shell < LAST_SHELL).then(|| Piece { shell: self.shell + 1, index: 0 }),
        }
    }

    /// Whether its fixed costs outweigh its sieve.
    pub fn is_small(self) -> bool {
        self.shell < FIRST_DEEP_SHELL
    }

    /// How many pieces come before it.
    pub fn number(self) -> u64 {
        (OPENING_SHELL..self.shell).map(|shell| Piece { shell, index: 0 }.count()).sum::<u64>()
            + self.index
    }

    /// The time of its tables and its sieve, roughly in core seconds. Short rows cost more for each
    /// pair.
    pub fn sieve_cost(self) -> f64 {
        let rows = f64::from(self.shell).exp2() / self.count() as f64;
        0.1 + 5e-4 * rows + 3e-9 * self.pairs()
    }

    /// That time, and the time of so many finalists.
    pub fn cost(self, finalists: usize) -> f64 {
        self.sieve_cost() + Piece::FINALIST_COST * finalists as f64
    }

    /// About how many pairs it has.
    pub fn pairs(self) -> f64 {
        16.0 * 4f64.powi(self.shell.min(LAST_WHOLE_SHELL) as i32)
    }
}

/// A family, ready to be swept.
pub struct Sweeper {
    pub model: SmallModel,
    pub shells: Shells,
    scoring: Scoring,
    pub torsion: Vec<u32>,
    pub generic_rank: usize,
}

/// The rows of some blocks that start within a range of their pairs, counting on from `seen`.
fn rows_within(blocks: &[Block], seen: &mut u128, range: &std::ops::Range<u128>) -> Vec<Block> {
    let part = |block: &Block| {
        let before = std::mem::replace(seen, *seen + block.size());
        let row = |end: u128| {
            end.saturating_sub(before).div_ceil(block.columns.into()).min(block.rows.into()) as u64
        };
        let (first, end) = (row(range.start), row(range.end));
        (first < end).then(|| Block { v: block.v + first as i64, rows: end - first, ..*block })
    };
    blocks.iter().filter_map(part).collect()
}

impl Sweeper {
    pub fn new(family: &Family, is_reduced: bool) -> Result<Sweeper> {
        let model = SmallModel::of(family, is_reduced);
        let scoring = Scoring::new(ScoreKind::Tamagawa, 0.0, LAST_BOUND)?;
        let scoring = scoring.with_weight(TAMAGAWA_WEIGHT)?;
        // Few fibres have more torsion than their family.
        let fibres = (1001..).filter_map(|a: i32| model.fibration.fibre(&a.into(), &997.into()));
        let groups = fibres.take(2).map(|curve| Torsion::new(&curve).structure());
        let torsion =
            groups.min_by_key(|orders| orders.iter().product::<u32>()).unwrap_or_default();
        let generic_rank = family.sections.len();
        Ok(Sweeper { shells: Shells::of(&model), model, scoring, torsion, generic_rank })
    }

    /// The blocks of each chart in a piece.
    pub fn blocks(&self, piece: Piece) -> Vec<Part<'_>> {
        let charts = self.shells.charts.iter();
        let all = Vec::from_iter(charts.map(|chart| (chart, chart.blocks(piece.shell))));
        let pairs: u128 = all.iter().flat_map(|(_, blocks)| blocks).map(Block::size).sum();
        let [start, end] =
            [0, 1].map(|i| pairs * u128::from(piece.index + i) / u128::from(piece.count()));
        let mut seen = 0;
        let parts = all
            .into_iter()
            .map(|(chart, all)| (chart, rows_within(&all, &mut seen, &(start..end))));
        parts.filter(|(_, blocks)| !blocks.is_empty()).collect()
    }

    /// The best `count` fibres of a piece, and the number of its pairs. `threshold` takes a naive
    /// height.
    pub fn sweep(
        &self,
        (piece, count): (Piece, usize),
        threshold: impl Fn(f64) -> Option<Threshold>,
        sieves: &Sieves,
        watcher: &dyn Progress,
    ) -> Result<(Outcome, u64)> {
        let survivors = (FIRST_SHARE * piece.pairs()).max(LEAST_THINNING * count as f64);
        let (isa, best, mut pairs) = (sieves.isa, Collector::leaders(survivors as usize), 0);
        let shallow = piece.is_small().then(|| self.model.fibration.with_shallow_tables());
        let fibration = shallow.as_ref().unwrap_or(&self.model.fibration);
        let tables = TableBuilder::new(fibration).tables(&primes_in(0..FIRST_BOUND), &self.scoring);
        for shell in if piece == Piece::FIRST { 0 } else { piece.shell }..=piece.shell {
            // A smaller fibre is of interest at a lower score.
            let bonus =
                self.scoring.round(SCORE_A_LOG * 4f64.ln() * f64::from(piece.shell - shell));
            let parts = self.blocks(Piece { shell, ..piece });
            pairs += pairs_and_rows(parts.iter().flat_map(|(_, blocks)| blocks)).0;
            let (sieved, listed): (Vec<Part>, Vec<Part>) =
                parts.into_iter().partition(|(_, blocks)| {
                    let (pairs, rows) = pairs_and_rows(blocks);
                    bonus == 0 && pairs >= LEAST_SIEVED.max(SHORTEST_ROW * rows)
                });
            sieves.sieve(sieved, &tables, &best, watcher)?;
            sieves.list(&listed, bonus, &tables, &best);
        }
        let mut best = best.take();
        best.retain(|own| !fibration.is_singular(own.a, own.b));
        if piece == Piece::FIRST {
            // The bonuses have done their work.
            best.iter_mut().for_each(|own| own.fixed = 0);
            add_tables(isa, &mut best, &tables);
        }
        let (is_measured, mut thresholds) = (best.len() <= MOST_MEASURED, HashMap::new());
        let survivor = |candidate: Candidate| {
            let height = match is_measured {
                true => self.shells.height_of(fibration, candidate.a, candidate.b),
                false => self.shells.mean_height(piece.shell),
            };
            let threshold =
                *thresholds.entry(height as i64).or_insert_with(|| threshold(height.floor()));
            Survivor { candidate, height, threshold }
        };
        let stages =
            Stages { fibration, scoring: self.scoring, generic_rank: self.generic_rank, isa };
        Ok((stages.run(best.into_iter().map(survivor).collect(), count, watcher), pairs))
    }

    /// The family's parameter for a fibre of the model, unless it is infinite.
    pub fn parameter(&self, &Candidate { a, b, .. }: &Candidate) -> Option<Rational> {
        let (above, below) = self.model.to_family.apply(&a.into(), &b.into());
        (below != 0).then(|| (above, below).into())
    }
}
