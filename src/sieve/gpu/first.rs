//! A first stage of any kind on a GPU: its tables there, and the commands for the next tasks.

use super::commands::{Commands, Tables};
use super::cosets::{self, CosetPlan};
use super::driver::Driver;
use super::product::Product;
use super::rows::Rows;
use crate::error::Result;
use crate::sieve::cosets::ScoredCoset;
use crate::sieve::devices::Limits;
use crate::sieve::sweep::Sweep;
use crate::sieve::work::{Tasks, Work};

/// A batch takes no further task once its plan has so many bytes.
const PLAN_BYTES: u64 = 8 << 20;

pub enum First {
    Rows(Rows),
    Cosets(Tables),
    Product(Product),
}

impl First {
    pub fn load(work: Work, limits: Limits, driver: &mut Driver) -> Result<First> {
        let mut directions = |bytes: &[u8]| driver.upload(bytes.to_vec(), Vec::new());
        match work {
            Work::Sweep(Sweep::Classes(own), _) => directions(&own.bytes).map(First::Cosets),
            Work::Sweep(Sweep::Tree(own), _) => directions(&own.tables().bytes).map(First::Cosets),
            Work::Sweep(Sweep::Product(own), _) => {
                Product::load(own, limits, driver).map(First::Product)
            }
            Work::Rows(stage, _) => Rows::load(stage, limits, driver).map(First::Rows),
        }
    }

    pub fn tables(&self) -> Vec<Tables> {
        match self {
            First::Rows(own) => own.tables(),
            First::Cosets(tables) => vec![*tables],
            First::Product(own) => vec![own.tables],
        }
    }

    /// Takes tasks with about so many pairs from the work that it was loaded for, and writes the
    /// commands that list their hits. Returns them, with the number of pairs that will be scored.
    pub fn take(&self, work: Work, wanted: u64, cutoff: i32, to: &mut Commands) -> (Tasks, u64) {
        let (mut tasks, mut pairs) = (Tasks::default(), 0);
        match (self, work) {
            (First::Rows(own), Work::Rows(stage, queue)) => {
                tasks.blocks = own.take(queue, wanted, stage.threshold(cutoff), to);
                pairs = tasks.blocks.iter().map(|block| block.pairs()).sum();
            }
            (&First::Cosets(tables), Work::Sweep(sweep, queue)) => {
                let mut plan = CosetPlan::default();
                while pairs < wanted
                    && plan.bytes(to) < PLAN_BYTES
                    && let Some(task) = queue.take()
                {
                    let visit = &mut |coset: &ScoredCoset| pairs += plan.add(coset, to);
                    match sweep {
                        Sweep::Classes(own) => own.scored_cosets(task.clone(), cutoff, visit),
                        Sweep::Tree(own) => own.scored_cosets(task.clone(), cutoff, visit),
                        Sweep::Product(_) => unreachable!("it was loaded for cosets"),
                    }
                    tasks.intervals.push(task);
                }
                plan.finish(tables, to);
            }
            (First::Product(own), Work::Sweep(Sweep::Product(sweep), queue)) => {
                let mut plan = own.plan(to);
                while pairs < wanted
                    && (size_of_val(&to.plan[..]) as u64) < PLAN_BYTES
                    && let Some(task) = queue.take()
                {
                    pairs += plan.add((sweep, task.clone()), cutoff, to);
                    tasks.intervals.push(task);
                }
                plan.flush(to);
            }
            _ => unreachable!("it was loaded for this work"),
        }
        (tasks, pairs)
    }

    /// Writes the command that makes list 1 from the hits.
    pub fn admit(&self, to: &mut Commands) {
        match self {
            First::Rows(own) => own.admit(to),
            First::Cosets(_) => cosets::admit(to),
            First::Product(own) => own.admit(to),
        }
    }
}
