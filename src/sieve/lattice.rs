//! The cosets of the classes that a pruned search keeps, and their sweep on one processor core.
//!
//! The entries of its [tables](super::cosets) are bytes, rounded up, so their mean bounds the score
//! from above. The few pairs that pass are then scored exactly.
//!
//! A lattice holds all multiples of its primes. For 2 and 3, and 5 if rows stay long, only the
//! cosets with no such factor are swept.

use super::Candidate;
use super::classes::{Classes, basis};
use super::collector::Collector;
use super::cosets::{Coset, DirectionTable, RUNS, Runs, ScoredCoset};
use super::first::FirstStage;
use super::later::add_to_chunk;
use super::region::Region;
use super::table::ScoreTable;
use crate::arith::gcd;
use crate::kernels::Isa;
use crate::kernels::averages;
use crate::kernels::quotients::are_coprime;
use std::ops::Range;
use std::sync::Arc;

/// The most primes beyond the pruned ones. Their tables grow as the cube of the prime.
pub const MAX_PRIMES: usize = 32;
/// Coordinates must stay below this, for rows to be placed in doubles.
const MAX_COORDINATE: u64 = 1 << 36;
/// The wheel takes in 5 for lattices with this many pairs.
const LARGE_LATTICE: u64 = 1 << 21;
/// The pairs that wait to be scored exactly.
const WAITING: usize = 2048;

/// The classes of a region, and the tables that all back ends share.
pub struct Lattices {
    pub classes: Arc<Classes>,
    pub region: Region,
    stage: Arc<FirstStage>,
    pub bytes: Vec<u8>,
    directions: Vec<DirectionTable>,
    /// A score is at most `floor + unit·Σ bytes`.
    floor: i32,
    unit: f64,
}

/// Whether the first stage of a pruned search can run here. If not, an ordinary sieve runs it.
pub fn suits(region: &Region, primes: usize) -> bool {
    let far =
        |start: i64, length: u64| start.unsigned_abs().saturating_add(length) >= MAX_COORDINATE;
    (1..=MAX_PRIMES).contains(&primes)
        && !region.blocks.iter().any(|b| far(b.u, b.columns) || far(b.v, b.rows))
}

/// The size of the tables for these primes.
pub fn table_bytes(primes: &[u32]) -> u64 {
    primes.iter().map(|&p| DirectionTable::size(p)).sum()
}

/// The modulus of the wheel for lattices with so many pairs.
pub fn wheel(pairs: u64, modulus: u64) -> u64 {
    if modulus.is_multiple_of(5) && pairs / modulus >= LARGE_LATTICE { 30 } else { 6 }
}

impl Lattices {
    /// Those of the primes that are not pruned.
    fn tables(&self) -> &[ScoreTable] {
        &self.stage.tables[self.classes.fields().len()..]
    }

    pub fn new(classes: Arc<Classes>, region: Region, stage: Arc<FirstStage>) -> Lattices {
        let tables = &stage.tables[classes.fields().len()..];
        let terms: Vec<Vec<i32>> =
            tables.iter().map(|table| (0..=table.p()).map(|t| table.term(t)).collect()).collect();
        let lows: Vec<i32> =
            terms.iter().map(|terms| terms.iter().copied().min().unwrap_or(0)).collect();
        let span = terms
            .iter()
            .zip(&lows)
            .flat_map(|(terms, low)| terms.iter().map(move |term| term - low))
            .max();
        let span = span.unwrap_or(0).max(1);
        let (mut bytes, mut directions) = (DirectionTable::buffer(), Vec::new());
        for ((table, terms), low) in tables.iter().zip(&terms).zip(&lows) {
            let rounded: Vec<u8> = terms
                .iter()
                .map(|term| ((term - low) as u32 * 255).div_ceil(span as u32) as u8)
                .collect();
            directions.push(DirectionTable::new(&mut bytes, table.field, &rounded, 0));
        }
        let (floor, unit) = (lows.iter().sum(), f64::from(span) / 255.0);
        Lattices { classes, region, stage, bytes, directions, floor, unit }
    }

    /// The product of the pruned primes, which is the index of each lattice.
    pub fn modulus(&self) -> u64 {
        self.classes.fields().map(|field| u64::from(field.p())).product()
    }

    /// A pair of a class with this score reaches the cutoff only if its bytes add up to so much.
    fn least_sum(&self, score: i32, cutoff: i32) -> u32 {
        let needed = f64::from(cutoff) - f64::from(score + self.floor);
        // The cast takes a negative number to 0.
        (needed / self.unit - 1e-6).ceil() as u32
    }

    /// Visits the cosets of the classes with these numbers. Their survivors have only the score of
    /// their class, and may yet miss the cutoff.
    pub fn scored_cosets(
        &self,
        numbers: Range<u64>,
        cutoff: i32,
        visit: &mut dyn FnMut(&ScoredCoset),
    ) {
        let (modulus, tables) = (self.modulus(), Vec::from_iter(&self.directions));
        let wheel = wheel(self.region.pairs(), modulus);
        let (wheel_primes, spread) = (if wheel == 30 { 3 } else { 2 }, (modulus / wheel) as i64);
        let units = Vec::from_iter((1..wheel as i64).filter(|&k| gcd(k as u64, wheel) == 1));
        let most = u32::from(u8::MAX) * tables.len() as u32;
        for number in numbers {
            let (score, points) = self.classes.class(number);
            let sums = self.least_sum(score, cutoff)..=most;
            if sums.is_empty() {
                continue;
            }
            let classes = || self.classes.fields().zip(points.iter().copied());
            // A pair in the class at the wheel's primes, whose multiples by units are the cosets.
            let (u, v) = classes().take(wheel_primes).fold((0, 0), |(u, v), (field, class)| {
                let (share, (x, y)) = (
                    wheel as i64 / i64::from(field.p()),
                    if class == field.p() { (1, 0) } else { (class.into(), 1) },
                );
                (u + share * x, v + share * y)
            });
            for block in &self.region.blocks {
                let reduced = basis(
                    classes().skip(wheel_primes),
                    (block.columns as f64 / block.rows as f64).powi(2),
                );
                let steps = reduced.map(|(u, v)| (u * wheel as i64, v * wheel as i64));
                for k in &units {
                    let origin = (spread * (k * u % wheel as i64), spread * (k * v % wheel as i64));
                    visit(&ScoredCoset {
                        coset: Coset { block: *block, basis: steps, origin },
                        tables: &tables,
                        sums: sums.clone(),
                        base: score,
                        slope: 0,
                        holes: &[],
                        skips_axis: false,
                    });
                }
            }
        }
    }
}

pub struct LatticeSieve<'a, 'f> {
    lattices: &'a Lattices,
    collector: &'a Collector<'f>,
    isa: Isa,
    /// In the region's coordinates, with the score of their class.
    waiting: Vec<Candidate>,
}

impl<'a, 'f> LatticeSieve<'a, 'f> {
    pub fn new(lattices: &'a Lattices, collector: &'a Collector<'f>, isa: Isa) -> Self {
        LatticeSieve { lattices, collector, isa, waiting: Vec::new() }
    }

    /// Hands on the pairs of these classes that reach the cutoff.
    pub fn run(&mut self, numbers: Range<u64>) {
        let (lattices, isa) = (self.lattices, self.isa);
        lattices.scored_cosets(numbers, self.collector.cutoff(), &mut |scored| {
            let &ScoredCoset { coset, tables, base, .. } = scored;
            match tables.len() {
                ..=16 => coset.sweep::<16>(isa, tables, &mut |runs| self.test(runs, base)),
                _ => coset.sweep::<MAX_PRIMES>(isa, tables, &mut |runs| self.test(runs, base)),
            }
        });
        self.flush();
    }

    /// Keeps the points of some runs whose bytes allow them to reach the cutoff.
    fn test<const R: usize>(&mut self, runs: &Runs<R>, score: i32) {
        let least_sum = self.lattices.least_sum(score, self.collector.cutoff());
        let Ok(least_mean) = u8::try_from(least_sum.div_ceil(R as u32)) else { return };
        let mut hits = [0; RUNS];
        averages::find(self.isa, &self.lattices.bytes, runs.starts(), least_mean, &mut hits);
        runs.for_each_hit(hits, |(a, b), _, _| self.waiting.push(Candidate { a, b, fixed: score }));
        if self.waiting.len() >= WAITING {
            self.flush();
        }
    }

    fn flush(&mut self) {
        add_to_chunk(self.isa, &mut self.waiting, self.lattices.tables());
        let cutoff = self.collector.cutoff();
        self.waiting.retain(|pair| pair.fixed >= cutoff);
        let coprime = are_coprime(self.isa, self.waiting.iter().map(|pair| (pair.a, pair.b)));
        let passed = self.waiting.drain(..).zip(coprime).filter(|(_, coprime)| *coprime);
        let passed = passed.filter_map(|(pair, _)| self.lattices.stage.image(pair));
        self.collector.add(&passed.collect::<Vec<_>>());
    }
}
