//! The first stage on the lattices of a pruned search, on one processor core.
//!
//! A lattice is swept in rows along its shortest vector `e`. Rows are short, so nothing is reordered
//! for them. Instead each prime has a table for every direction of `e`: entry `(r, k)` is the term
//! at `k·e + r·f`, where `f` is a fixed second direction. The entries are bytes, rounded up, so their
//! mean bounds the score from above. The few pairs that pass are then scored exactly.
//!
//! A lattice holds all multiples of its primes. For 2 and 3, and 5 if rows stay long, only the
//! cosets with no such factor are swept.

use super::Candidate;
use super::classes::{Classes, Vector, basis, extent};
use super::collector::Collector;
use super::first::FirstStage;
use super::later::add_to_chunk;
use super::region::{Block, Region};
use super::table::ScoreTable;
use crate::arith::gcd;
use crate::kernels::averages::{self, PADDING, Rows};
use crate::kernels::{Isa, ROUNDER};
use std::sync::Arc;

/// The most primes beyond the pruned ones. Their tables grow as the cube of the prime.
pub const MAX_PRIMES: usize = 32;
/// Coordinates must stay below this, for rows to be placed in doubles.
const MAX_COORDINATE: u64 = 1 << 36;
/// The wheel takes in 5 for lattices with this many pairs.
const LARGE_LATTICE: u64 = 1 << 21;
/// The pairs that wait to be scored exactly.
const WAITING: usize = 2048;
const LONGEST_RUN: i64 = 1 << 16;

/// The tables that all threads share.
pub struct LatticeTables {
    stage: Arc<FirstStage>,
    /// How many of its primes are pruned.
    pruned: usize,
    bytes: Vec<u8>,
    /// Where each prime's bytes start, and its inverses.
    primes: Vec<(usize, Vec<u32>)>,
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
    primes.iter().map(|&p| u64::from((p + 1) * p * (p + PADDING as u32))).sum()
}

/// The modulus of the wheel for lattices with so many pairs.
pub fn wheel(pairs: u64, modulus: u64) -> u64 {
    if modulus.is_multiple_of(5) && pairs / modulus >= LARGE_LATTICE { 30 } else { 6 }
}

impl LatticeTables {
    fn tables(&self) -> &[ScoreTable] {
        &self.stage.tables[self.pruned..]
    }

    pub fn new(stage: Arc<FirstStage>, pruned: usize) -> LatticeTables {
        let tables = &stage.tables[pruned..];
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
        // Unused rows read the zeros at the start.
        let (mut bytes, mut primes) = (vec![0; PADDING], Vec::new());
        for ((table, terms), low) in tables.iter().zip(&terms).zip(&lows) {
            let (field, p) = (table.field, table.p());
            let inverses: Vec<u32> =
                (0..p).map(|x| if x == 0 { 0 } else { field.inverse(x) }).collect();
            let rounded: Vec<u8> = terms
                .iter()
                .map(|term| ((term - low) as u32 * 255).div_ceil(span as u32) as u8)
                .collect();
            let start = bytes.len();
            for (direction, r) in (0..=p).flat_map(|direction| (0..p).map(move |r| (direction, r)))
            {
                let row = bytes.len();
                bytes.extend((0..p).map(|k| {
                    let (u, v) = if direction == p {
                        (k, r)
                    } else {
                        (field.add(field.mul(k, direction), r), k)
                    };
                    match (u, v) {
                        (0, 0) => 0,
                        (_, 0) => rounded[p as usize],
                        _ => rounded[field.mul(u, inverses[v as usize]) as usize],
                    }
                }));
                (row..row + PADDING).for_each(|index| bytes.push(bytes[index]));
            }
            primes.push((start, inverses));
        }
        LatticeTables {
            stage,
            pruned,
            bytes,
            primes,
            floor: lows.iter().sum(),
            unit: f64::from(span) / 255.0,
        }
    }
}

/// For each prime, how the row `r` and the phase `k` follow from the coordinates `(i, j)`.
struct Frame<const R: usize> {
    rows: Rows<R>,
    /// `[at the origin, for each step in j]`.
    r: [[f64; R]; 2],
    k: [[f64; R]; 2],
    inverses: [f64; R],
}

impl<const R: usize> Frame<R> {
    fn new(tables: &LatticeTables, [e, f]: [Vector; 2], origin: Vector) -> Frame<R> {
        let rows = Rows {
            starts: [0; R],
            upcoming: [0; R],
            phases: [0; R],
            periods: [1; R],
            steps: [0; R],
        };
        let mut frame = Frame { rows, r: [[0.0; R]; 2], k: [[0.0; R]; 2], inverses: [1.0; R] };
        for (i, (table, (start, inverses))) in
            tables.tables().iter().zip(&tables.primes).enumerate()
        {
            let (field, p) = (table.field, table.p());
            let reduce = |(u, v): Vector| (field.reduce_signed(u), field.reduce_signed(v));
            let (u, v) = reduce(e);
            let scale = inverses[if v == 0 { u } else { v } as usize];
            let direction = if v == 0 { p } else { field.mul(u, scale) };
            for (which, (x, y)) in [origin, f].map(reduce).into_iter().enumerate() {
                let (k, r) =
                    if v == 0 { (x, y) } else { (y, field.sub(x, field.mul(y, direction))) };
                (frame.k[which][i], frame.r[which][i]) =
                    (field.mul(k, scale).into(), field.mul(r, scale).into());
            }
            frame.rows.starts[i] = *start as u32 + direction * p * (p + PADDING as u32);
            (frame.rows.periods[i], frame.rows.steps[i]) = (p, field.reduce(PADDING as u64));
            frame.inverses[i] = 1.0 / f64::from(p);
        }
        frame
    }

    #[inline(always)]
    fn rows_at(&self, i: f64, j: f64) -> Rows<R> {
        let mut rows = self.rows;
        for lane in 0..R {
            let p = rows.periods[lane];
            let residue = |x: f64| {
                let rest = x - (x * self.inverses[lane] + ROUNDER - ROUNDER) * f64::from(p as i32);
                // The rest is within p/2 of zero, and its low bits are its two's complement.
                let rest = (rest + ROUNDER).to_bits() as u32;
                rest.min(rest.wrapping_add(p))
            };
            let start = |j: f64| {
                let row = residue(self.r[0][lane] + j * self.r[1][lane]);
                self.rows.starts[lane]
                    .wrapping_add(row.wrapping_mul(p.wrapping_add(PADDING as u32)))
            };
            (rows.starts[lane], rows.upcoming[lane]) = (start(j), start(j + 2.0));
            rows.phases[lane] = residue(self.k[0][lane] + j * self.k[1][lane] + i);
        }
        rows
    }
}

pub struct LatticeSieve<'a, 'f> {
    tables: &'a LatticeTables,
    classes: &'a Classes,
    region: &'a Region,
    collector: &'a Collector<'f>,
    isa: Isa,
    /// In the region's coordinates, with the score of their class.
    waiting: Vec<Candidate>,
    found: Vec<u32>,
}

impl<'a, 'f> LatticeSieve<'a, 'f> {
    pub fn new(
        tables: &'a LatticeTables,
        classes: &'a Classes,
        region: &'a Region,
        collector: &'a Collector<'f>,
        isa: Isa,
    ) -> Self {
        LatticeSieve {
            tables,
            classes,
            region,
            collector,
            isa,
            waiting: Vec::new(),
            found: Vec::new(),
        }
    }

    /// Hands on the pairs of these classes that reach the cutoff.
    pub fn run(&mut self, numbers: std::ops::Range<u64>) {
        let modulus: u64 = self.classes.fields().map(|field| u64::from(field.p())).product();
        let wheel = wheel(self.region.pairs(), modulus);
        let (wheel_primes, spread) = (if wheel == 30 { 3 } else { 2 }, (modulus / wheel) as i64);
        for number in numbers {
            let (score, points) = self.classes.class(number);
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
                for k in (1..wheel as i64).filter(|&k| gcd(k as u64, wheel) == 1) {
                    let origin = (spread * (k * u % wheel as i64), spread * (k * v % wheel as i64));
                    match self.tables.tables().len() {
                        ..=16 => self.sweep::<16>(block, steps, origin, score),
                        _ => self.sweep::<MAX_PRIMES>(block, steps, origin, score),
                    }
                }
            }
        }
        self.flush();
    }

    /// Sweeps the points `origin + i·e + j·f` of a block.
    fn sweep<const R: usize>(
        &mut self,
        block: &Block,
        [e, f]: [Vector; 2],
        origin: Vector,
        score: i32,
    ) {
        let (frame, [_, (low, high)]) =
            (Frame::<R>::new(self.tables, [e, f], origin), extent(block, [e, f], origin));
        // Along each axis, i is between two lines in j. An axis that e does not move on sets no limit.
        let sides = [
            (e.0, f.0, block.u - origin.0, block.columns),
            (e.1, f.1, block.v - origin.1, block.rows),
        ]
        .map(|(e, f, start, length)| {
            let ends =
                [start as f64 - 0.5, start as f64 + length as f64 - 0.5].map(|end| end / e as f64);
            if e == 0 {
                [f64::MIN, f64::MAX, 0.0]
            } else {
                [ends[0].min(ends[1]), ends[0].max(ends[1]), f as f64 / e as f64]
            }
        });
        let (isa, per_byte) = (self.isa, 1.0 / (self.tables.unit * R as f64));
        isa.vectorise(
            #[inline(always)]
            || {
                for j in (low - 0.01).ceil() as i64..=(high + 0.01).floor() as i64 {
                    let [a, b] = sides
                        .map(|[from, to, slope]| (from - slope * j as f64, to - slope * j as f64));
                    let (mut first, last) =
                        ((a.0.max(b.0) - 0.01).ceil() as i64, (a.1.min(b.1) + 0.01).floor() as i64);
                    while first <= last {
                        let needed = f64::from(self.collector.cutoff())
                            - f64::from(score + self.tables.floor);
                        let threshold = (needed * per_byte - 1e-6).ceil();
                        if threshold > 255.0 {
                            return;
                        }
                        let length = (last - first + 1).min(LONGEST_RUN);
                        let rows = frame.rows_at(first as f64, j as f64);
                        averages::find(
                            isa,
                            &self.tables.bytes,
                            &rows,
                            length as u32,
                            threshold as u8,
                            &mut self.found,
                        );
                        for i in self
                            .found
                            .drain(..)
                            .map(i64::from)
                            .filter(|&i| i < length)
                            .map(|i| first + i)
                        {
                            let (a, b) =
                                (origin.0 + i * e.0 + j * f.0, origin.1 + i * e.1 + j * f.1);
                            if block.contains(a, b) {
                                self.waiting.push(Candidate { a, b, fixed: score });
                            }
                        }
                        if self.waiting.len() >= WAITING {
                            self.flush();
                        }
                        first += length;
                    }
                }
            },
        );
    }

    #[inline(never)]
    fn flush(&mut self) {
        for chunk in self.waiting.chunks_mut(WAITING) {
            add_to_chunk(self.isa, chunk, self.tables.tables());
        }
        let cutoff = self.collector.cutoff();
        let passed = self.waiting.drain(..).filter(|pair| pair.fixed >= cutoff);
        let passed =
            passed.filter_map(|Candidate { a, b, fixed }| self.tables.stage.candidate(a, b, fixed));
        self.collector.add(&passed.collect::<Vec<_>>());
    }
}
