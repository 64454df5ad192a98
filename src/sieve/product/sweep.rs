//! The partners of the batches of a product sieve, and their sweep on one processor core.
//!
//! For each prime and each residue that a partner can have, a batch gets a run of [`nibbles`]: the
//! penalties of its numbers' pairs against the prime's best class. Scoring a partner with the whole batch
//! is then the sum of one run for each prime, as in the sieve of a row.

use super::Product;
use super::cusps::View;
use super::line::{Line, Strip};
use super::numbers::{Bucket, LEVEL_STEP};
use super::terms::{BOUND, PrimeTerms};
use crate::arith::modulus::Modulus;
use crate::kernels::averages::RUN;
use crate::kernels::nibbles::{self, MOST, MOST_SMALL, PLACES};
use crate::kernels::penalties::{self, RULED_OUT};
use crate::kernels::residues::RunStarts;
use crate::kernels::{Aligned, Isa};
use crate::sieve::collector::Collector;
use crate::sieve::tree::PENALTY_UNIT;
use crate::sieve::waiting::Waiting;
use std::ops::Range;

/// There are 54 primes below [`BOUND`], and their residues are found 8 at a time.
const LANES: usize = 56;
/// So many partners are scored at once. Their starts stay in the first-level cache.
const PARTNERS: usize = 32;

/// The penalties at one prime and one residue of the partner, by the residue of the batch's number.
/// A common factor is [`RULED_OUT`] on a GPU. Four bits cannot say so, and leave it to [`Waiting`].
pub type Penalties = [u8; BOUND as usize];

/// The tables that all threads share.
pub struct SweepTables {
    /// By view, prime and the partner's residue.
    pub views: [Vec<Vec<Penalties>>; 4],
    starts: RunStarts<LANES>,
    /// The sum of the free terms of a pair with no penalty.
    best: i32,
    /// After so many primes, no penalty is above [`MOST_SMALL`]. It is even.
    wide: usize,
}

fn penalties_in(view: View, terms: &PrimeTerms) -> Vec<Penalties> {
    let (field, best) = (Modulus::new(terms.p), terms.best());
    let penalty = |first: u32, second: u32| {
        let (u, v) = view.pair(first, second);
        let term = terms.free[field.projective(u, v) as usize].unwrap_or(0);
        u8::try_from((best - term) / PENALTY_UNIT).unwrap_or(RULED_OUT)
    };
    // The class depends only on the ratio.
    let by_ratio: Vec<u8> = (0..terms.p).map(|first| penalty(first, 1)).collect();
    let of_residue = |second: u32| {
        let mut row = [RULED_OUT; BOUND as usize];
        if second == 0 {
            row[1..terms.p as usize].fill(penalty(1, 0));
        } else {
            (0..)
                .zip(&by_ratio)
                .for_each(|(ratio, &own)| row[field.mul(ratio, second) as usize] = own);
        }
        row
    };
    (0..terms.p).map(of_residue).collect()
}

impl SweepTables {
    pub fn new(product: &Product) -> SweepTables {
        let primes = &product.terms.primes;
        let of_view = |view| primes.iter().map(|terms| penalties_in(view, terms)).collect();
        let last_wide = primes.iter().rposition(|terms| terms.span() > i32::from(MOST_SMALL));
        SweepTables {
            views: product.views.map(of_view),
            starts: RunStarts::new(primes.iter().map(|terms| terms.p)),
            best: primes.iter().map(PrimeTerms::best).sum(),
            wide: last_wide.map_or(0, |last| (last + 1).next_multiple_of(2)),
        }
    }

    /// The score of a pair with no penalty, whose numbers are in a strip and in this bucket.
    pub fn best(&self, strip: &Strip, partners: Bucket) -> i32 {
        self.best + LEVEL_STEP * (strip.bucket.level + partners.level) as i32
    }
}

/// The partners of a batch that may give pairs of the region, as ranges of places in their buckets.
pub fn partners(product: &Product, strip: &Strip, batch: &[u32]) -> Vec<(Bucket, Range<usize>)> {
    let Product { numbers, views, region, .. } = product;
    let windows = views[strip.view].windows(region, batch[0], batch[batch.len() - 1]);
    let mut partners = Vec::new();
    for bucket in strip.partner_buckets(numbers) {
        let all = numbers.of(bucket);
        let inside = |&[first, last]: &[u32; 2]| {
            all.partition_point(|&n| n < first)..all.partition_point(|&n| n <= last)
        };
        let ranges = windows.iter().map(inside).filter(|range| !range.is_empty());
        partners.extend(ranges.map(|range| (bucket, range)));
    }
    partners
}

pub struct Sweeper<'a, 'f> {
    product: &'a Product,
    tables: &'a SweepTables,
    isa: Isa,
    /// The runs of the present batch.
    runs: Aligned,
    waiting: Waiting<'a, 'f>,
}

impl<'a, 'f> Sweeper<'a, 'f> {
    pub fn new(
        (product, tables): (&'a Product, &'a SweepTables),
        collector: &'a Collector<'f>,
        isa: Isa,
    ) -> Self {
        let waiting = Waiting::new(product.region.frame, collector, isa);
        Sweeper { product, tables, isa, runs: Aligned::default(), waiting }
    }

    /// Hands on the pairs that reach the cutoff, of the batches that start in an interval.
    pub fn run(&mut self, line: &Line, interval: Range<u64>) {
        let numbers = &self.product.numbers;
        for (strip, batch) in line.batches(numbers, interval) {
            let partners = partners(self.product, strip, batch);
            if !partners.is_empty() {
                self.prepare(strip.view, batch);
            }
            for (bucket, places) in partners {
                let best = self.tables.best(strip, bucket);
                self.meet(strip, batch, &numbers.of(bucket)[places], best);
            }
        }
        self.waiting.flush();
    }

    /// Fills the runs, in the order of [`RunStarts`]. Spare places get the residue 0.
    fn prepare(&mut self, view: usize, batch: &[u32]) {
        let bytes = self.runs.slice::<u8>(self.tables.starts.table_length());
        let mut runs = &mut bytes.as_chunks_mut::<RUN>().0[1..];
        // With the two numbers exchanged, a row is for one residue of the batch's number.
        for (index, of_prime) in self.tables.views[View::exchanged(view)].iter().enumerate() {
            let (field, mut columns) =
                (Modulus::new(of_prime.len() as u32), [&of_prime[0]; PLACES]);
            for (column, &number) in columns.iter_mut().zip(batch) {
                *column = &of_prime[field.reduce(number.into()) as usize];
            }
            let own = runs.split_off_mut(..of_prime.len()).expect("each residue has a run");
            let most = if index < self.tables.wide { MOST } else { MOST_SMALL };
            nibbles::pack(self.isa, &columns, most, own);
        }
    }

    /// Scores the pairs of the prepared batch with some partners. One with no penalty scores `best`.
    fn meet(&mut self, strip: &Strip, batch: &[u32], partners: &[u32], best: i32) {
        let Some(limit) = penalties::limit(best, self.waiting.cutoff(), PENALTY_UNIT) else {
            return;
        };
        let (view, primes) = (self.product.views[strip.view], self.product.terms.primes.len());
        let runs = &*self.runs.slice::<u8>(self.tables.starts.table_length());
        let (mut starts, mut sums, mut hits) =
            ([[0; LANES]; PARTNERS], [[0; PLACES]; PARTNERS], [0; PARTNERS]);
        let (counts, used) =
            ([self.tables.wide, primes - self.tables.wide], u128::MAX >> (PLACES - batch.len()));
        for partners in partners.chunks(PARTNERS) {
            let starts = &mut starts[..partners.len()];
            self.tables.starts.fill(self.isa, partners, starts);
            nibbles::find(self.isa, runs, (starts, counts), limit, &mut sums, &mut hits);
            for ((&partner, sums), hits) in partners.iter().zip(&sums).zip(hits) {
                let mut hits = hits & used;
                while hits != 0 {
                    let place = hits.trailing_zeros() as usize;
                    hits &= hits - 1;
                    let pair = view.pair(batch[place], partner);
                    if self.product.region.has_either_sign(pair) {
                        self.waiting.push(pair, best - PENALTY_UNIT * i32::from(sums[place]));
                    }
                }
            }
        }
    }
}
