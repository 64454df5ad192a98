//! The sieve as Elkies and Klagsbrun describe it, which the benchmarks measure against.
//!
//! For each denominator and prime, reorder the table into a 16-bit row and add that row again and
//! again into 2²⁰ counters, with AVX2 where there is AVX2. The counters wrap, so the scores are
//! right only within a range of 2¹⁶; a search never uses this.

use super::Sieve;
use super::collector::Collector;
use super::first::FirstStage;
use super::queue::{Queue, Shape};
use super::table::Entries;
use crate::kernels::baseline::add_repeatedly;
use crate::kernels::{Aligned, Isa};

const COUNTERS: u64 = 1 << 20;
/// Scores are taken to lie within 32767 of this.
const CENTRE: i32 = 1 << 14;

pub struct Baseline<'a> {
    stage: &'a FirstStage,
    isa: Isa,
    counters: Aligned,
    row: Aligned,
}

impl<'a> Baseline<'a> {
    pub fn new(stage: &'a FirstStage) -> Baseline<'a> {
        let isa = Isa::named("avx2").unwrap_or(Isa::PORTABLE);
        Baseline { stage, isa, counters: Aligned::default(), row: Aligned::default() }
    }

    fn sieve_row(&mut self, u: i64, v: i64, columns: usize, collector: &Collector) {
        let spare = self.stage.tables.last().map_or(0, |table| table.p() as usize) + 64;
        let counters = self.counters.slice::<u16>(columns + spare);
        counters.fill(0);
        let mut constant = 0;
        for table in &self.stage.tables {
            let (field, p) = (table.field, table.p() as usize);
            let step = field.reduce_signed(v);
            if step == 0 {
                constant += table.at_infinity;
                continue;
            }
            constant += table.bias;
            // The entry of t goes to t·v − u.
            let row = self.row.slice::<u16>(p.next_multiple_of(64));
            let origin = field.neg(field.reduce_signed(u));
            let mut to = origin;
            let mut place = |entry: u16| {
                row[to as usize] = entry;
                to = field.add(to, step);
            };
            match &table.entries {
                Entries::Bytes(bytes) => bytes[..p].iter().for_each(|&byte| place(byte.into())),
                Entries::Words(words) => words[..p].iter().for_each(|&word| place(word)),
            }
            for &(t, jump) in &table.jumps {
                let entry = &mut row[field.add(origin, field.mul(t, step)) as usize];
                *entry = entry.wrapping_add(jump as u16);
            }
            row[p..].fill(0);
            add_repeatedly(self.isa, &mut counters[..columns + row.len()], row, p);
        }
        // Taking off the centre first lets a signed 16-bit maximum compare them.
        let offset = (constant - CENTRE) as u16;
        let centred = |counter: u16| counter.wrapping_add(offset) as i16;
        let score = |counter: u16| i32::from(centred(counter)) + CENTRE;
        for (chunk, start) in counters[..columns].chunks(1024).zip((u..).step_by(1024)) {
            let cutoff = collector.cutoff();
            let best = chunk.iter().fold(i16::MIN, |best, &counter| best.max(centred(counter)));
            if i32::from(best) + CENTRE >= cutoff {
                let hits = (start..).zip(chunk).filter(|(_, counter)| score(**counter) >= cutoff);
                let hits =
                    hits.filter_map(|(u, &counter)| self.stage.candidate(u, v, score(counter)));
                collector.add(&hits.collect::<Vec<_>>());
            }
        }
    }
}

impl Sieve for Baseline<'_> {
    fn drain(&mut self, queue: &Queue, collectors: &[Collector]) {
        while !collectors.iter().any(Collector::is_full)
            && let Some(block) =
                queue.take(Shape { columns: COUNTERS, rows: u64::MAX, pairs: COUNTERS })
        {
            for v in block.row_values() {
                self.sieve_row(block.u, v, block.columns as usize, &collectors[0]);
            }
            queue.finish(block);
        }
    }
}
