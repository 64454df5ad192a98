//! The first stage on one processor core.
//!
//! For a fixed `v`, the term of `p` has period `p` in `u`. So each table is reordered once a row,
//! and the kernel adds it along the row.
//!
//! **Wheel.** If `w` divides `v`, only the `u` prime to `w` matter. They form strips
//! `u = first + w·i`, and `u/v = (first/w + i)/(v/w)`, so one reordering serves every strip.
//!
//! **Prime powers.** A table with period `pᵏ` is added in the same way, unless `p` divides `v`. Its
//! terms then have period `pᵏ⁻¹` in `u`, and are looked up one by one.
//!
//! **No overflow.** Entries are never negative, and each table knows its largest. Whenever the
//! next pass could take a 16-bit counter past 65535, the counters are first carried into 32 bits.

use super::collector::Collector;
use super::first::FirstStage;
use super::queue::{Queue, Shape};
use super::table::{Entries, PrimePower, ScoreTable};
use super::{Candidate, Sieve};
use crate::arith::gcd;
use crate::kernels::periodic::{self, CHUNK, MAX_ROWS, Row, WINDOW};
use crate::kernels::reorder::{reorder, reorder_bytes};
use crate::kernels::{Aligned, Isa, repeat, scan};
use std::collections::HashMap;

/// The wheel stops growing before its strips get shorter than this.
const SHORTEST_STRIP: usize = 2048;
/// Looking up one entry costs about as much as reordering this many.
const LOOKUP_COST: usize = 12;
/// The updates in one block of short rows: a few milliseconds.
const BLOCK_UPDATES: u64 = 1 << 28;

/// The longest row to sieve at once. Long rows repay reordering; short ones stay in the cache.
pub fn segment_length(table_entries: u64) -> u64 {
    (table_entries / 2).next_power_of_two().clamp(1 << 20, 1 << 22)
}

/// Tables of one width that the kernel adds in one sweep.
struct Pass {
    tables: Vec<usize>,
    /// Whether the counters must be carried first.
    carry: bool,
}

fn plan_passes(tables: &[ScoreTable]) -> Vec<Pass> {
    let is_bytes = |&index: &usize| matches!(tables[index].entries, Entries::Bytes(_));
    let (bytes, words): (Vec<usize>, Vec<usize>) = (0..tables.len()).partition(is_bytes);
    let mut passes = Vec::new();
    let mut room = u32::from(u16::MAX);
    for mut rest in [&words[..], &bytes[..]] {
        while !rest.is_empty() {
            let (even, mut total) = (rest.len().div_ceil(rest.len().div_ceil(MAX_ROWS)), 0);
            let fits = |&&index: &&usize| {
                total += tables[index].span;
                total <= u32::from(u16::MAX)
            };
            let taken;
            (taken, rest) = rest.split_at(rest[..even].iter().take_while(fits).count());
            let span: u32 = taken.iter().map(|&index| tables[index].span).sum();
            let carry = span > room;
            room = if carry { u16::MAX.into() } else { room } - span;
            passes.push(Pass { tables: taken.to_vec(), carry });
        }
    }
    passes
}

/// The part of a row that is sieved, as strips that lie one after another in the counters.
struct Strips {
    u: i64,
    v: i64,
    columns: usize,
    wheel: usize,
    /// Strip `s` has `u + offsets[s] + wheel·i`.
    offsets: Vec<u32>,
    /// The counters of one strip.
    stride: usize,
}

impl Strips {
    fn new(u: i64, v: i64, columns: usize) -> Strips {
        let mut wheel = 1;
        for p in [2, 3, 5, 7] {
            if v % p as i64 == 0 && (p == 2 || columns / (wheel * p) >= SHORTEST_STRIP) {
                wheel *= p;
            }
        }
        let first = u.rem_euclid(wheel as i64) as u64;
        let coprime = |offset: &u32| gcd(first + u64::from(*offset), wheel as u64) == 1;
        let offsets = (0..wheel.min(columns) as u32).filter(coprime).collect();
        Strips {
            u,
            v,
            columns,
            wheel,
            offsets,
            stride: columns.div_ceil(wheel).next_multiple_of(CHUNK),
        }
    }

    fn counters(&self) -> usize {
        self.offsets.len() * self.stride
    }
}

/// Where one table's entries fall in a row: counter `i` of the strip with offset `r` receives the
/// entry at `(origin + r·step + i) / multiplier`.
#[derive(Clone, Copy)]
struct Placement<'a> {
    table: &'a ScoreTable,
    multiplier: u32,
    origin: u32,
    step: u32,
}

impl Placement<'_> {
    fn phase(&self, offset: u32) -> u32 {
        let field = self.table.field;
        if offset == 0 { self.origin } else { field.add(self.origin, field.mul(offset, self.step)) }
    }
}

/// A jump that lands on counter `next` and on every `period`-th after it.
struct Stride {
    next: usize,
    period: u32,
    jump: i32,
}

pub struct CpuSieve<'a> {
    stage: &'a FirstStage,
    isa: Isa,
    passes: Vec<Pass>,
    /// For each wheel met so far, its inverse modulo each prime.
    inverses: HashMap<usize, Vec<u32>>,
    counters: Aligned,
    carried: Aligned,
    totals: Aligned,
    rows: Aligned,
    /// The tables of the current row that have jumps.
    jumping: Vec<Placement<'a>>,
    strides: Vec<Stride>,
}

impl<'a> CpuSieve<'a> {
    pub fn new(stage: &'a FirstStage, isa: Isa) -> CpuSieve<'a> {
        let (inverses, counters, carried, totals, rows, jumping, strides) = Default::default();
        let passes = plan_passes(&stage.tables);
        CpuSieve { stage, isa, passes, inverses, counters, carried, totals, rows, jumping, strides }
    }

    /// Adds every table's entries into the counters. Returns what the whole row scores besides.
    fn add_tables(&mut self, strips: &Strips) -> i32 {
        let tables = &self.stage.tables;
        let inverses = self.inverses.entry(strips.wheel).or_insert_with(|| {
            let wheel = strips.wheel as u64;
            let inverse = |table: &ScoreTable| match table.prime().reduce(wheel) {
                0 => 0,
                _ => table.field.inverse(table.field.reduce(wheel)),
            };
            tables.iter().map(inverse).collect()
        });
        let counters = self.counters.slice::<u16>(strips.counters());
        counters.fill(0);
        if self.passes.iter().any(|pass| pass.carry) {
            self.carried.slice::<i32>(counters.len()).fill(0);
        }
        self.jumping.clear();
        let mut constant = 0;
        let mut placements = Vec::with_capacity(MAX_ROWS);
        for pass in &self.passes {
            if pass.carry {
                scan::carry(self.isa, self.carried.slice(counters.len()), counters);
            }
            placements.clear();
            for &index in &pass.tables {
                let (table, step) = (&tables[index], inverses[index]);
                let multiplier = table.field.mul(table.field.reduce_signed(strips.v), step);
                if let Some(power) = &table.power
                    && power.prime.reduce_signed(strips.v) == 0
                {
                    constant += table.bias;
                    add_near_infinity(self.isa, counters, strips, table, power, &mut self.rows);
                    continue;
                } else if multiplier == 0 {
                    constant += table.at_infinity;
                    continue;
                }
                constant += table.bias;
                let origin = table.field.mul(table.field.reduce_signed(strips.u), step);
                let placement = Placement { table, multiplier, origin, step };
                self.jumping.extend((!table.jumps.is_empty()).then_some(placement));
                if strips.columns / strips.wheel * strips.offsets.len() * LOOKUP_COST
                    < table.p() as usize
                {
                    add_by_lookup(counters, strips, placement);
                } else {
                    placements.push(placement);
                }
            }
            add_pass(self.isa, counters, strips, &placements, &mut self.rows);
        }
        constant
    }

    /// Adds the jumps, and hands on the pairs that reach the cutoff.
    fn collect(&mut self, strips: &Strips, constant: i32, collector: &Collector) {
        let counters = &*self.counters.slice::<u16>(strips.counters());
        let carried = self.passes.iter().any(|pass| pass.carry);
        let carried = carried.then(|| &*self.carried.slice::<i32>(counters.len()));
        let (mut found, mut candidates) = (Vec::new(), Vec::<Candidate>::new());
        for (first, &offset) in (0..).step_by(strips.stride).zip(&strips.offsets) {
            self.strides.clear();
            for placement in &self.jumping {
                let ScoreTable { field, jumps, .. } = placement.table;
                let phase = placement.phase(offset);
                self.strides.extend(jumps.iter().map(|&(t, jump)| {
                    let next = field.sub(field.mul(t, placement.multiplier), phase) as usize;
                    Stride { next, period: field.p(), jump }
                }));
            }
            // Every stride is visited for each block, so many strides need long blocks.
            let block = (16 * self.strides.len()).next_power_of_two().clamp(1 << 12, 1 << 16);
            let length = (strips.columns - offset as usize).div_ceil(strips.wheel);
            for start in (0..length).step_by(block) {
                let range = first + start..first + length.min(start + block);
                let totals = self.totals.slice::<i32>(range.len());
                scan::widen(self.isa, totals, &counters[range.clone()], carried.map(|c| &c[range]));
                for Stride { next, period, jump } in &mut self.strides {
                    let mut at = *next;
                    while let Some(total) = totals.get_mut(at) {
                        *total = total.wrapping_add(*jump);
                        at = at.wrapping_add(*period as usize);
                    }
                    *next = at.wrapping_sub(totals.len());
                }
                let threshold = self.stage.threshold(collector.cutoff()).saturating_sub(constant);
                scan::find_at_least(self.isa, totals, threshold, &mut found);
                candidates.clear();
                candidates.extend(found.drain(..).filter_map(|i| {
                    let u = strips.u + i64::from(offset) + (strips.wheel * (start + i)) as i64;
                    self.stage.candidate(u, strips.v, totals[i] + constant)
                }));
                collector.add(&candidates);
            }
        }
    }
}

/// For a row much shorter than the table.
fn add_by_lookup(counters: &mut [u16], strips: &Strips, placement: Placement) {
    let field = placement.table.field;
    let step = field.inverse(placement.multiplier);
    for (strip, &offset) in counters.chunks_mut(strips.stride).zip(&strips.offsets) {
        let mut t = field.mul(placement.phase(offset), step);
        for counter in &mut strip[..strips.columns.div_ceil(strips.wheel)] {
            *counter += placement.table.entry(t);
            t = field.add(t, step);
        }
    }
}

/// For a table over a power of a prime that divides `v`.
fn add_near_infinity(
    isa: Isa,
    counters: &mut [u16],
    strips: &Strips,
    table: &ScoreTable,
    power: &PrimePower,
    buffer: &mut Aligned,
) {
    let (ring, period) = (table.field, power.near_infinity.len());
    let (v, step) = (ring.reduce_signed(strips.v), ring.reduce(strips.wheel as u64));
    // A step that the prime divides shortens the period again.
    let period = period / gcd(period as u64, strips.wheel as u64) as usize;
    for (strip, &offset) in counters.chunks_mut(strips.stride).zip(&strips.offsets) {
        let (row, mut u) =
            (buffer.slice(period + WINDOW), ring.reduce_signed(strips.u + i64::from(offset)));
        for entry in &mut row[..period] {
            *entry = table.power_entry(power, u, v);
            u = ring.add(u, step);
        }
        repeat(row, period);
        let rows = [Row { start: 0, period: period as u32, phase: 0 }];
        periodic::add_rows(isa, strip, periodic::Entries::Words(row), &rows);
    }
}

fn add_pass(
    isa: Isa,
    counters: &mut [u16],
    strips: &Strips,
    placements: &[Placement],
    buffer: &mut Aligned,
) {
    let mut rows = [Row { start: 0, period: 0, phase: 0 }; MAX_ROWS];
    let rows = &mut rows[..placements.len()];
    let mut len = 0;
    for (row, placement) in rows.iter_mut().zip(placements) {
        (row.start, row.period) = (len as u32, placement.table.p());
        len += (row.period as usize + WINDOW).next_multiple_of(CHUNK);
    }
    for (index, (row, placement)) in rows.iter().zip(placements).enumerate() {
        let (start, p) = (row.start as usize, row.period as usize);
        match &placement.table.entries {
            Entries::Bytes(table) => {
                let row = &mut buffer.slice(len)[start..start + p + WINDOW];
                let upcoming = match placements.get(index + 1).map(|next| &next.table.entries) {
                    Some(Entries::Bytes(next)) => next,
                    _ => table,
                };
                reorder_bytes(isa, row, table, placement.multiplier, upcoming);
                repeat(row, p);
            }
            Entries::Words(table) => {
                let row = &mut buffer.slice(len)[start..start + p + WINDOW];
                reorder(&mut row[..p], &table[..p], placement.multiplier);
                repeat(row, p);
            }
        }
    }
    let (mut groups, mut count, mut room) = ([0; MAX_ROWS], 0, None);
    for Placement { table, .. } in placements {
        room = room.and_then(|room: u32| room.checked_sub(table.span));
        if room.is_none() {
            (count, room) = (count + 1, 255u32.checked_sub(table.span));
        }
        groups[count - 1] += 1;
    }
    let entries = match placements.first().map(|first| &first.table.entries) {
        Some(Entries::Bytes(_)) => periodic::Entries::Bytes(buffer.slice(len), &groups[..count]),
        _ => periodic::Entries::Words(buffer.slice(len)),
    };
    for (strip, &offset) in counters.chunks_mut(strips.stride).zip(&strips.offsets) {
        rows.iter_mut().zip(placements).for_each(|(row, at)| row.phase = at.phase(offset));
        periodic::add_rows(isa, strip, entries, rows);
    }
}

impl Sieve for CpuSieve<'_> {
    fn drain(&mut self, queue: &Queue, collectors: &[Collector]) {
        let tables = &self.stage.tables;
        let columns = segment_length(tables.iter().map(|table| u64::from(table.p())).sum());
        let pairs = columns.max(BLOCK_UPDATES / (tables.len() as u64 + 64));
        while !collectors.iter().any(Collector::is_full)
            && let Some(block) = queue.take(Shape { columns, rows: u64::MAX, pairs })
        {
            for v in block.row_values() {
                let strips = Strips::new(block.u, v, block.columns as usize);
                let constant = self.add_tables(&strips);
                self.collect(&strips, constant, &collectors[0]);
            }
            queue.finish(block);
        }
    }
}
