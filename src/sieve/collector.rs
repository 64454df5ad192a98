//! Gathers what passes a stage, from any thread and in bounded memory.

use super::Candidate;
use crate::family::Fibration;
use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicI32, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};

/// A later stage starts once this many survivors wait for it: enough to repay its tables.
pub const BATCH: usize = 1 << 21;
/// A stage that keeps its tables does better with a batch that stays in the cache.
pub const SMALL_BATCH: usize = 1 << 18;

pub struct Collector<'a> {
    cutoff: AtomicI32,
    store: Mutex<Store<'a>>,
    /// The survivors so far.
    count: AtomicU64,
    /// It is full with this many.
    pub batch: usize,
}

enum Store<'a> {
    Survivors(Vec<Candidate>),
    /// The worst of the best is on top. Once there are `count`, its score is the cutoff.
    Best {
        heap: BinaryHeap<Candidate>,
        count: usize,
        fibration: &'a Fibration,
    },
    /// They are thinned to the best `count` whenever there are twice as many.
    Leaders {
        leaders: Vec<Candidate>,
        count: usize,
    },
}

impl<'a> Collector<'a> {
    fn new(cutoff: i32, store: Store<'a>) -> Collector<'a> {
        Collector { cutoff: cutoff.into(), store: Mutex::new(store), count: 0.into(), batch: BATCH }
    }

    /// Keeps all that reach `cutoff`.
    pub fn survivors(cutoff: i32) -> Collector<'a> {
        Collector::new(cutoff, Store::Survivors(Vec::new()))
    }

    /// Keeps the best `count` smooth fibres.
    pub fn best(count: usize, fibration: &'a Fibration) -> Collector<'a> {
        Collector::new(i32::MIN, Store::Best { heap: BinaryHeap::new(), count, fibration })
    }

    /// Keeps the best `count` pairs, and at least one. It is far quicker than [`Collector::best`]
    /// when they are many.
    pub fn leaders(count: usize) -> Collector<'a> {
        Collector::new(i32::MIN, Store::Leaders { leaders: Vec::new(), count: count.max(1) })
    }

    pub fn with_batch(self, batch: usize) -> Collector<'a> {
        Collector { batch, ..self }
    }

    /// Keeps nothing below `cutoff`, from the start.
    pub fn with_cutoff(self, cutoff: i32) -> Collector<'a> {
        Collector { cutoff: cutoff.into(), ..self }
    }

    fn store(&self) -> MutexGuard<'_, Store<'a>> {
        self.store.lock().expect("no thread has panicked")
    }

    /// A lower score is of no use. This never falls.
    pub fn cutoff(&self) -> i32 {
        self.cutoff.load(Relaxed)
    }

    pub fn add(&self, candidates: &[Candidate]) {
        if candidates.is_empty() {
            return;
        }
        match &mut *self.store() {
            Store::Survivors(survivors) => {
                let (cutoff, before) = (self.cutoff(), survivors.len());
                survivors.extend(candidates.iter().filter(|candidate| candidate.fixed >= cutoff));
                self.count.fetch_add((survivors.len() - before) as u64, Relaxed);
            }
            Store::Best { heap, count, fibration } => {
                for &candidate in candidates {
                    let better = heap.len() < *count || Some(&candidate) < heap.peek();
                    if better && !fibration.is_singular(candidate.a, candidate.b) {
                        heap.push(candidate);
                    }
                    if heap.len() > *count {
                        heap.pop();
                    }
                }
                if let Some(worst) = heap.peek().filter(|_| heap.len() == *count) {
                    self.cutoff.store(worst.fixed, Relaxed);
                }
            }
            Store::Leaders { leaders, count } => {
                leaders.extend(candidates.iter().filter(|own| own.fixed >= self.cutoff()));
                if leaders.len() >= 2 * *count {
                    self.cutoff.store(leaders.select_nth_unstable(*count - 1).1.fixed, Relaxed);
                    leaders.truncate(*count);
                }
            }
        }
    }

    /// The same for a list of which many fail. They are weeded out before the lock is taken, and with
    /// no branch, as one would often be mispredicted.
    pub fn add_passing(&self, mut candidates: Vec<Candidate>) {
        let (cutoff, mut passed) = (self.cutoff(), 0);
        for index in 0..candidates.len() {
            let candidate = candidates[index];
            candidates[passed] = candidate;
            passed += usize::from(candidate.fixed >= cutoff);
        }
        self.add(&candidates[..passed]);
    }

    /// Counts survivors that went on to the next stage without coming here.
    pub fn count_elsewhere(&self, survivors: u64) {
        self.count.fetch_add(survivors, Relaxed);
    }

    pub fn count(&self) -> u64 {
        self.count.load(Relaxed)
    }

    /// Whether a batch of survivors is ready for the next stage.
    pub fn is_full(&self) -> bool {
        matches!(&*self.store(), Store::Survivors(survivors) if survivors.len() >= self.batch)
    }

    /// If it is full, removes up to `count` survivors. They are the newest, which may still be in the cache.
    pub fn take_if_full(&self, count: usize) -> Vec<Candidate> {
        match &mut *self.store() {
            Store::Survivors(survivors) if survivors.len() >= self.batch => {
                survivors.drain(survivors.len().saturating_sub(count)..).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Removes what has been kept: survivors in any order, or the best in order.
    pub fn take(&self) -> Vec<Candidate> {
        match &mut *self.store() {
            Store::Survivors(survivors) => std::mem::take(survivors),
            Store::Best { heap, .. } => std::mem::take(heap).into_sorted_vec(),
            Store::Leaders { leaders, count } => {
                leaders.sort_unstable();
                leaders.truncate(*count);
                std::mem::take(leaders)
            }
        }
    }
}
