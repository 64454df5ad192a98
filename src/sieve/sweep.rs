//! The first stages that visit only a part of a region: a list of [classes](super::lattice), a
//! [`tree`] of classes, or a [`product`] sieve.
//!
//! Each lays its work out on a line. The last two put the best first.

use super::collector::Collector;
use super::cosets::ScoredCoset;
use super::lattice::{LatticeSieve, Lattices};
use super::product::line::Line;
use super::product::{self, Product, ProductPlan};
use super::region::Region;
use super::score::Scoring;
use super::tree::{self, Tree, TreePlan};
use crate::error::Result;
use crate::family::Fibration;
use crate::kernels::Isa;
use std::ops::Range;
use std::sync::OnceLock;

/// A tree's policy and the tables of its sweep, with room to grow.
const TREE_BYTES: u64 = 96 << 20;
/// The tables of a product sieve, and each number in buckets that are still growing.
const PRODUCT_BYTES: u64 = 16 << 20;
const NUMBER_BYTES: u64 = 8;

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SweepPlan {
    Tree(TreePlan),
    Product(ProductPlan),
}

impl SweepPlan {
    /// Refuses a saved plan that we could not have made.
    pub fn check(&self, region: &Region) -> Result<()> {
        match self {
            SweepPlan::Tree(own) => own.check(region),
            SweepPlan::Product(own) => own.check(region),
        }
    }

    /// The predicted share of all fibres that it visits.
    pub fn keep(&self) -> f64 {
        match self {
            SweepPlan::Tree(own) => own.keep,
            SweepPlan::Product(own) => own.keep,
        }
    }

    pub fn bytes(&self) -> u64 {
        match self {
            SweepPlan::Tree(_) => TREE_BYTES,
            SweepPlan::Product(own) => PRODUCT_BYTES + NUMBER_BYTES * own.numbers as u64,
        }
    }
}

/// One thread takes this much of a line at once, which is about 10 ms: so much work of a tree or a
/// product sieve, or classes with so many pairs. A class costs a thousand pairs besides its own.
pub const TASK_WORK: u64 = 1 << 15;
const TASK_PAIRS: u64 = 1 << 24;
const CLASS_PAIRS: u64 = 1000;

/// The tables of the last two are built for the first task, as a merge needs none.
pub enum Sweep {
    Classes(Lattices),
    Tree(TreeSweep),
    Product(ProductSweep),
}

pub struct TreeSweep {
    tree: Tree,
    merit: i32,
    region: Region,
    tables: OnceLock<tree::sweep::SweepTables>,
}

pub struct ProductSweep {
    pub product: Box<Product>,
    pub line: Line,
    tables: OnceLock<Box<product::sweep::SweepTables>>,
}

impl TreeSweep {
    pub fn tables(&self) -> &tree::sweep::SweepTables {
        self.tables.get_or_init(|| tree::sweep::SweepTables::new(&self.tree))
    }

    /// Visits the cosets of the leaves that start in an interval.
    pub fn scored_cosets(
        &self,
        interval: Range<u64>,
        cutoff: i32,
        visit: &mut dyn FnMut(&ScoredCoset),
    ) {
        let own = (&self.tree, self.tables());
        self.tree.leaves(self.merit, interval, &mut |leaf| {
            tree::sweep::scored_cosets(own, leaf, (&self.region, cutoff), visit)
        });
    }
}

impl ProductSweep {
    pub fn tables(&self) -> &product::sweep::SweepTables {
        self.tables.get_or_init(|| Box::new(product::sweep::SweepTables::new(&self.product)))
    }
}

impl Sweep {
    /// `scoring` is that of the first stage.
    pub fn new(
        fibration: &Fibration,
        region: &Region,
        scoring: &Scoring,
        plan: &SweepPlan,
    ) -> Sweep {
        match plan {
            SweepPlan::Tree(own) => Sweep::Tree(TreeSweep {
                tree: Tree::new(fibration, region, scoring, &own.tilts, own.overheads),
                merit: own.merit,
                region: region.clone(),
                tables: OnceLock::new(),
            }),
            SweepPlan::Product(own) => {
                let (model, list) = ((own.cusps, own.weights), (own.floor, own.numbers));
                let product = Box::new(Product::new(fibration, region, model, scoring, list));
                let line = Line::new(&product.numbers, own.batch, own.threshold, own.eased);
                Sweep::Product(ProductSweep { product, line, tables: OnceLock::new() })
            }
        }
    }

    pub fn region(&self) -> &Region {
        match self {
            Sweep::Classes(own) => &own.region,
            Sweep::Tree(own) => &own.region,
            Sweep::Product(own) => &own.product.region,
        }
    }

    /// The length of the line.
    pub fn work(&self) -> u64 {
        match self {
            Sweep::Classes(own) => own.classes.count,
            Sweep::Tree(own) => own.tree.work(own.merit),
            Sweep::Product(own) => own.line.work,
        }
    }

    /// The length of a task.
    pub fn task_work(&self) -> u64 {
        match self {
            Sweep::Classes(own) => {
                (TASK_PAIRS / (own.region.pairs() / own.modulus() + CLASS_PAIRS)).max(1)
            }
            _ => TASK_WORK,
        }
    }

    /// For a coprime pair that it visits: the position where it does, and its [score](Self::score).
    pub fn locate(&self, (u, v): (i64, i64)) -> Option<(u64, i32)> {
        match self {
            Sweep::Classes(own) => {
                own.classes.number(u, v).map(|number| (number, own.classes.class(number).0))
            }
            Sweep::Tree(own) => own.tree.locate(own.merit, (u, v)),
            Sweep::Product(own) => own.product.locate(&own.line, (u, v)),
        }
    }

    /// The score of a coprime pair that it visits. For a list of classes, it is that of the class.
    pub fn score(&self, pair: (i64, i64)) -> Option<i32> {
        match self {
            Sweep::Product(own) => own.product.score(pair),
            _ => self.locate(pair).map(|(_, score)| score),
        }
    }

    /// Does some intervals of the line on this thread, and collects the pairs that reach the cutoff.
    pub fn run(
        &self,
        intervals: impl Iterator<Item = Range<u64>>,
        collector: &Collector,
        isa: Isa,
    ) {
        match self {
            Sweep::Classes(own) => {
                let mut sieve = LatticeSieve::new(own, collector, isa);
                intervals.for_each(|interval| sieve.run(interval));
            }
            Sweep::Tree(own) => {
                let tree = (&own.tree, own.tables());
                let mut sweeper = tree::sweep::Sweeper::new(tree, &own.region, collector, isa);
                intervals.for_each(|interval| sweeper.run(own.merit, interval));
            }
            Sweep::Product(own) => {
                let product = (&*own.product, own.tables());
                let mut sweeper = product::sweep::Sweeper::new(product, collector, isa);
                intervals.for_each(|interval| sweeper.run(&own.line, interval));
            }
        }
    }
}
