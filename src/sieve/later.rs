//! A later stage: adds the terms of more primes to a batch of survivors.
//!
//! A table costs O(p) to build and then almost nothing a survivor; counting points costs
//! O(p^¼) a survivor. So the smaller primes go through tables, a slab at a time, and the larger
//! ones are counted. Both give the same terms.

use super::Candidate;
use super::score::Scoring;
use super::table::{Entries, PRIME_LIMIT, ScoreTable, TableBuilder};
use super::tamagawa;
use crate::family::Fibration;
use crate::family::local::POWER_BOUND;
use crate::kernels::quotients::{BLOCK, Quotients};
use crate::kernels::short_quotients::{self, NUMBER_LIMIT, ShortQuotients};
use crate::kernels::{Isa, scan};
use crate::progress::Progress;
use rayon::prelude::*;
use std::sync::Arc;

/// The bytes of tables that are built at once and then dropped.
pub const SLAB_BYTES: u64 = 32 << 20;

/// The most candidates that one thread scores at once. A chunk should be long beside a table.
pub const CHUNK: usize = 16 * BLOCK;

/// Rough times on one core, in seconds. Only their ratios steer a search.
pub mod cost {
    /// `docs/performance.md` has the time for all 2·10⁸ entries below 2¹⁶.
    pub const TABLE_ENTRY: f64 = 25e-9;
    pub const LOOKUP: f64 = 1e-9;
    /// Handing one survivor on.
    pub const SURVIVOR: f64 = 2e-8;
    /// Reducing a curve mod p, and each of the `p^¼` steps that count its points.
    const REDUCTION: f64 = 1.5e-7;
    const STEP: f64 = 1.5e-8;

    pub fn count(p: u32) -> f64 {
        REDUCTION + STEP * f64::from(p).sqrt().sqrt()
    }

    /// Whether a table is the cheaper way to score this many curves.
    pub fn table_pays(p: u32, curves: f64) -> bool {
        p < super::PRIME_LIMIT && TABLE_ENTRY * f64::from(p) < curves * (count(p) - LOOKUP)
    }
}

pub struct LaterStage<'a> {
    fibration: &'a Fibration,
    primes: Vec<u32>,
    scoring: Scoring,
    pub isa: Isa,
    /// The tables of the first few primes, kept for later batches. They are shared only if they are all.
    cache: Arc<Vec<ScoreTable>>,
    /// The survivors of all batches so far, who share the cost of the cache.
    seen: f64,
}

impl<'a> LaterStage<'a> {
    pub fn new(fibration: &'a Fibration, primes: Vec<u32>, scoring: Scoring, isa: Isa) -> Self {
        // Counting points cannot give the terms of tables over prime powers.
        let smallest = &primes[..primes.partition_point(|&p| p < POWER_BOUND)];
        let cache = Arc::new(TableBuilder::new(fibration).tables(smallest, &scoring));
        LaterStage { fibration, primes, scoring, isa, cache, seen: 0.0 }
    }

    /// The number of terms that this stage adds to a batch.
    pub fn terms(&self, batch: usize) -> u64 {
        self.primes.len() as u64 * batch as u64
    }

    /// Builds and keeps the tables of so many more primes.
    fn keep_tables(&mut self, count: usize) {
        if count > 0 {
            let primes = &self.primes[self.cache.len()..][..count];
            let tables = TableBuilder::new(self.fibration).tables(primes, &self.scoring);
            Arc::get_mut(&mut self.cache).expect("a part is not shared").extend(tables);
        }
    }

    /// The tables of all its primes, which must be below [`PRIME_LIMIT`]. It keeps them.
    pub fn all_tables(&mut self) -> Arc<Vec<ScoreTable>> {
        self.keep_tables(self.primes.len() - self.cache.len());
        self.cache.clone()
    }

    /// Those tables, if it has them already.
    pub fn kept_tables(&self) -> Option<&[ScoreTable]> {
        (self.cache.len() == self.primes.len()).then_some(&self.cache[..])
    }

    /// Adds this stage's terms. Tables are kept while `room`, in bytes, lasts.
    pub fn add_terms(&mut self, batch: &mut [Candidate], room: &mut u64, progress: &dyn Progress) {
        if batch.is_empty() || progress.is_cancelled() {
            return;
        }
        self.seen += batch.len() as f64;
        self.keep_tables(affordable(&self.primes[self.cache.len()..], self.seen, room));
        let builder = TableBuilder::new(self.fibration);
        let mut rest = &self.primes[self.cache.len()..];
        add_tables(self.isa, batch, &self.cache);
        progress.advance((batch.len() * self.cache.len()) as u64);
        while let slab @ 1.. = affordable(rest, batch.len() as f64, &mut { SLAB_BYTES }) {
            add_tables(self.isa, batch, &builder.tables(&rest[..slab], &self.scoring));
            progress.advance((batch.len() * slab) as u64);
            rest = if progress.is_cancelled() { &[] } else { &rest[slab..] };
        }
        if !rest.is_empty() {
            batch.par_iter_mut().filter(|_| !progress.is_cancelled()).for_each(|candidate| {
                // A singular fibre is dropped at the end, whatever it scores.
                let fixed =
                    counted_sum(self.fibration, &self.scoring, candidate, rest).unwrap_or(0);
                candidate.fixed += i32::try_from(fixed).expect("scores are below 2³¹");
                progress.advance(rest.len() as u64);
            });
        }
    }
}

/// The sum of the terms that the tables of `primes` would give, unless the fibre is singular.
fn counted_sum(
    fibration: &Fibration,
    scoring: &Scoring,
    &Candidate { a, b, .. }: &Candidate,
    primes: &[u32],
) -> Option<i64> {
    if scoring.is_tamagawa() {
        return tamagawa::counted_sum(fibration, scoring, (a, b), primes);
    }
    Some(scoring.sum_over(&fibration.fibre(&a.into(), &b.into())?, primes).fixed)
}

/// How many of `primes` repay a table for this many curves and fit in `room`, which they use up.
fn affordable(primes: &[u32], curves: f64, room: &mut u64) -> usize {
    let fits = |&&p: &&u32| {
        cost::table_pays(p, curves) && room.checked_sub(p.into()).map(|left| *room = left).is_some()
    };
    primes.iter().take_while(fits).count()
}

/// Adds the terms of `tables` to each candidate.
pub fn add_tables(isa: Isa, batch: &mut [Candidate], tables: &[ScoreTable]) {
    if tables.is_empty() {
        return;
    }
    let chunk = batch.len().div_ceil(rayon::current_num_threads()).clamp(256, CHUNK);
    batch.par_chunks_mut(chunk).for_each(|chunk| add_to_chunk(isa, chunk, tables));
}

/// The same, on one thread.
pub fn add_to_chunk(isa: Isa, chunk: &mut [Candidate], tables: &[ScoreTable]) {
    let (powers, tables) = tables.split_at(tables.partition_point(|table| table.power.is_some()));
    for table in powers {
        chunk.iter_mut().for_each(|pair| pair.fixed += table.term_at(pair.a, pair.b));
    }
    let fractions = chunk.iter().map(|candidate| (candidate.a, candidate.b));
    let is_short =
        fractions.clone().all(|(a, b)| a.unsigned_abs().max(b.unsigned_abs()) < NUMBER_LIMIT);
    // Each layout is made only if some prime needs it.
    let (mut short, mut long) = (None, None);
    let (mut sums, mut entries) = (vec![0; chunk.len()], [0; BLOCK]);
    // A few tables stay in the cache while all blocks pass.
    for tables in tables.chunks(4) {
        for (block, sums) in sums.chunks_mut(BLOCK).enumerate() {
            for table in tables {
                if is_short && (3..short_quotients::PRIME_LIMIT).contains(&table.p()) {
                    let quotients =
                        short.get_or_insert_with(|| ShortQuotients::new(fractions.clone()));
                    add_table(
                        isa,
                        sums,
                        quotients.modulo(isa, table.p(), block),
                        table,
                        &mut entries,
                    );
                } else {
                    let quotients = long.get_or_insert_with(|| Quotients::new(fractions.clone()));
                    add_table(
                        isa,
                        sums,
                        quotients.modulo(isa, table.p(), block),
                        table,
                        &mut entries,
                    );
                }
            }
        }
    }
    chunk.iter_mut().zip(sums).for_each(|(candidate, sum)| candidate.fixed += sum);
}

/// Sums of terms stay below 2³¹, so these additions do not wrap.
fn add_table<I>(isa: Isa, sums: &mut [i32], residues: &[I], table: &ScoreTable, entries: &mut [u16])
where
    I: Copy + Default + Ord + Into<u32>,
{
    isa.vectorise(
        #[inline(always)]
        || {
            match &table.entries {
                Entries::Bytes(bytes) => scan::look_up(entries, residues, bytes),
                Entries::Words(words) => scan::look_up(entries, residues, words),
            }
            let (p, bias, at_infinity) = (table.p(), table.bias, table.at_infinity);
            for ((sum, &t), &entry) in sums.iter_mut().zip(residues).zip(&*entries) {
                *sum = sum.wrapping_add(if t.into() == p {
                    at_infinity
                } else {
                    bias.wrapping_add(entry.into())
                });
            }
            for &(class, jump) in &table.jumps {
                for (sum, &t) in sums.iter_mut().zip(residues) {
                    *sum = sum.wrapping_add(if t.into() == class { jump } else { 0 });
                }
            }
        },
    );
}
