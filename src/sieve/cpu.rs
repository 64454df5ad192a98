//! The first stage on one processor core.
//!
//! For a fixed `v`, the term of `p` has period `p` in `u`. So each table is reordered, and the kernel
//! adds it along the row. On a short row, reordering costs as much as adding, so the rows that have
//! one [root](super::strips) are sieved together.
//!
//! **Prime powers.** A table with period `pᵏ` is added in the same way, unless `p` divides `v`. Its
//! terms then have period `pᵏ⁻¹` in `u`, and are looked up one by one.
//!
//! **No overflow.** Entries are never negative, and each table knows its largest. Whenever the
//! next pass could take a 16-bit counter past 65535, the counters are first carried into 32 bits.

use super::collector::Collector;
use super::first::FirstStage;
use super::queue::{Queue, Shape};
use super::region::Block;
use super::strips::Strips;
use super::table::{Entries, PrimePower, ScoreTable};
use super::{Candidate, Sieve};
use crate::arith::gcd;
use crate::kernels::periodic::{self, CHUNK, MAX_ROWS, Row, WINDOW};
use crate::kernels::reorder::{reorder, reorder_bytes};
use crate::kernels::{Aligned, Isa, repeat, scan};
use std::collections::HashMap;
use std::ops::Range;

/// Looking up one entry costs about as much as reordering this many.
const LOOKUP_COST: usize = 12;
/// The updates in one block of short rows: a few milliseconds.
const BLOCK_UPDATES: u64 = 1 << 28;
/// All threads share the collector's lock, so a row's candidates wait until they are so many.
const HANDED_AT_ONCE: usize = 1 << 10;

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

/// A row that is being sieved.
struct Line<'a> {
    strips: Strips,
    /// Its part of the counters.
    counters: Range<usize>,
    /// What the whole row scores besides its counters.
    constant: i32,
    /// The tables that have jumps in it.
    jumping: Vec<Placement<'a>>,
}

impl<'a> Line<'a> {
    /// Adds a table's constant, and says where its entries fall. If its prime divides `v`, it adds
    /// the whole table instead. `step` is the inverse of the wheel, and `multiplier` the root.
    fn place(
        &mut self,
        table: &'a ScoreTable,
        (step, multiplier): (u32, u32),
        add_near_infinity: impl FnOnce(&Strips, &PrimePower),
    ) -> Option<Placement<'a>> {
        if table.prime().reduce_signed(self.strips.v) == 0 {
            self.constant += if table.power.is_some() { table.bias } else { table.at_infinity };
            if let Some(power) = &table.power {
                add_near_infinity(&self.strips, power);
            }
            return None;
        }
        self.constant += table.bias;
        let origin = table.field.mul(table.field.reduce_signed(self.strips.u), step);
        let placement = Placement { table, multiplier, origin, step };
        self.jumping.extend((!table.jumps.is_empty()).then_some(placement));
        Some(placement)
    }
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
    /// The tables of a pass, reordered, and the row of a table over a power of a prime that divides `v`.
    rows: Aligned,
    near_infinity: Aligned,
    strides: Vec<Stride>,
}

impl<'a> CpuSieve<'a> {
    pub fn new(stage: &'a FirstStage, isa: Isa) -> CpuSieve<'a> {
        let (inverses, counters, carried, totals, rows, near_infinity, strides) =
            Default::default();
        let passes = plan_passes(&stage.tables);
        CpuSieve {
            stage,
            isa,
            passes,
            inverses,
            counters,
            carried,
            totals,
            rows,
            near_infinity,
            strides,
        }
    }

    /// Sieves some rows that have the same root.
    fn sieve(&mut self, rows: impl Iterator<Item = Strips>, collector: &Collector) {
        let (mut lines, mut count) = (Vec::new(), 0);
        for strips in rows {
            let inverse = |table: &ScoreTable| match table.prime().reduce(strips.wheel as u64) {
                0 => 0,
                _ => table.field.inverse(table.field.reduce(strips.wheel as u64)),
            };
            let tables = self.stage.tables.iter();
            self.inverses.entry(strips.wheel).or_insert_with(|| tables.map(inverse).collect());
            let counters = count..count + strips.counters();
            count = counters.end;
            lines.push(Line { strips, counters, constant: 0, jumping: Vec::new() });
        }
        self.add_tables(&mut lines, count);
        lines.iter().for_each(|line| self.collect(line, collector));
    }

    /// Adds every table's entries into the counters of the lines, which are `count` in all.
    fn add_tables(&mut self, lines: &mut [Line<'a>], count: usize) {
        let (tables, isa, root) = (&self.stage.tables, self.isa, lines[0].strips.root());
        let lookups = LOOKUP_COST * lines.iter().map(|line| line.strips.pairs()).sum::<usize>();
        let counters = self.counters.slice::<u16>(count);
        counters.fill(0);
        if self.passes.iter().any(|pass| pass.carry) {
            self.carried.slice::<i32>(count).fill(0);
        }
        let (mut members, mut placed) =
            (Vec::with_capacity(MAX_ROWS), Vec::with_capacity(MAX_ROWS));
        for pass in &self.passes {
            if pass.carry {
                scan::carry(isa, self.carried.slice(count), counters);
            }
            members.clear();
            members.extend(pass.tables.iter().map(|&index| {
                let table = &tables[index];
                let is_reordered =
                    table.prime().reduce_signed(root) != 0 && lookups >= table.p() as usize;
                Member {
                    table,
                    multiplier: table.field.reduce_signed(root),
                    is_reordered,
                    start: 0,
                }
            }));
            let length = reorder_pass(isa, &mut members, &mut self.rows);
            for line in lines.iter_mut() {
                let (counters, inverses) =
                    (&mut counters[line.counters.clone()], &self.inverses[&line.strips.wheel]);
                placed.clear();
                for (&Member { table, multiplier, is_reordered, start }, &index) in
                    members.iter().zip(&pass.tables)
                {
                    let near_infinity = |strips: &Strips, power: &PrimePower| {
                        add_near_infinity(
                            isa,
                            counters,
                            strips,
                            table,
                            power,
                            &mut self.near_infinity,
                        )
                    };
                    match line.place(table, (inverses[index], multiplier), near_infinity) {
                        Some(placement) if is_reordered => placed.push((placement, start)),
                        Some(placement) => add_by_lookup(counters, &line.strips, placement),
                        None => {}
                    }
                }
                add_pass(isa, counters, &line.strips, &placed, (&mut self.rows, length));
            }
        }
    }

    /// Adds the jumps, and hands on the pairs that reach the cutoff.
    fn collect(&mut self, line: &Line, collector: &Collector) {
        let (Line { strips, constant, jumping, .. }, Range { start, end }) =
            (line, line.counters.clone());
        let counters = &self.counters.slice::<u16>(end)[start..];
        let carried = self.passes.iter().any(|pass| pass.carry);
        let carried = carried.then(|| &self.carried.slice::<i32>(end)[start..]);
        let (mut found, mut candidates) = (Vec::new(), Vec::<Candidate>::new());
        for (first, &offset) in (0..).step_by(strips.stride).zip(&strips.offsets) {
            self.strides.clear();
            for placement in jumping {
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
                let threshold = self.stage.threshold(collector.cutoff()).saturating_sub(*constant);
                scan::find_at_least(self.isa, totals, threshold, &mut found);
                candidates.extend(found.drain(..).filter_map(|i| {
                    let u = strips.u + i64::from(offset) + (strips.wheel * (start + i)) as i64;
                    self.stage.candidate(u, strips.v, totals[i] + constant)
                }));
                if candidates.len() >= HANDED_AT_ONCE {
                    collector.add(&candidates);
                    candidates.clear();
                }
            }
        }
        collector.add(&candidates);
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

/// A table of the present pass.
struct Member<'a> {
    table: &'a ScoreTable,
    /// The root, modulo its period.
    multiplier: u32,
    /// It is not if its prime divides the root, or if the rows are far shorter than it.
    is_reordered: bool,
    /// Where it then starts in the buffer.
    start: u32,
}

/// Writes the reordered tables into the buffer, and returns how many entries of it they take.
fn reorder_pass(isa: Isa, members: &mut [Member], buffer: &mut Aligned) -> usize {
    let mut length = 0;
    for member in members.iter_mut().filter(|member| member.is_reordered) {
        member.start = length as u32;
        length += (member.table.p() as usize + WINDOW).next_multiple_of(CHUNK);
    }
    let mut members = members.iter().filter(|member| member.is_reordered).peekable();
    while let Some(&Member { table, multiplier, start, .. }) = members.next() {
        let p = table.p() as usize;
        let own = start as usize..start as usize + p + WINDOW;
        match &table.entries {
            Entries::Bytes(table) => {
                let row = &mut buffer.slice(length)[own];
                let upcoming = match members.peek().map(|next| &next.table.entries) {
                    Some(Entries::Bytes(next)) => next,
                    _ => table,
                };
                reorder_bytes(isa, row, table, multiplier, upcoming);
                repeat(row, p);
            }
            Entries::Words(table) => {
                let row = &mut buffer.slice(length)[own];
                reorder(&mut row[..p], &table[..p], multiplier);
                repeat(row, p);
            }
        }
    }
    length
}

/// Adds reordered tables along each strip. Each comes with its start in the buffer.
fn add_pass(
    isa: Isa,
    counters: &mut [u16],
    strips: &Strips,
    placed: &[(Placement, u32)],
    (buffer, length): (&mut Aligned, usize),
) {
    let (mut groups, mut count, mut room) = ([0; MAX_ROWS], 0, None);
    for (Placement { table, .. }, _) in placed {
        room = room.and_then(|room: u32| room.checked_sub(table.span));
        if room.is_none() {
            (count, room) = (count + 1, 255u32.checked_sub(table.span));
        }
        groups[count - 1] += 1;
    }
    let entries = match placed.first().map(|(first, _)| &first.table.entries) {
        Some(Entries::Bytes(_)) => periodic::Entries::Bytes(buffer.slice(length), &groups[..count]),
        Some(Entries::Words(_)) => periodic::Entries::Words(buffer.slice(length)),
        None => return,
    };
    let mut rows = [Row { start: 0, period: 0, phase: 0 }; MAX_ROWS];
    for (strip, &offset) in counters.chunks_mut(strips.stride).zip(&strips.offsets) {
        for (row, &(placement, start)) in rows.iter_mut().zip(placed) {
            *row = Row { start, period: placement.table.p(), phase: placement.phase(offset) };
        }
        periodic::add_rows(isa, strip, entries, &rows[..placed.len()]);
    }
}

impl Sieve for CpuSieve<'_> {
    fn drain(&mut self, queue: &Queue, collectors: &[Collector]) {
        let tables = &self.stage.tables;
        let columns = segment_length(tables.iter().map(|table| u64::from(table.p())).sum());
        let pairs = columns.max(BLOCK_UPDATES / (tables.len() as u64 + 64));
        while !collectors.iter().any(Collector::is_full) {
            let blocks = queue.take_rows(Shape { columns, rows: u64::MAX, pairs });
            if blocks.is_empty() {
                return;
            }
            let of_block = |&block: &Block| {
                block.row_values().map(move |v| Strips::new(block.u, v, block.columns))
            };
            let mut rows = blocks.iter().flat_map(of_block).peekable();
            while let Some(root) = rows.peek().map(Strips::root) {
                // Together they have no more counters than the longest row.
                let mut room = columns as usize;
                let mut joins = |row: &Strips| {
                    let fits = row.root() == root && row.columns <= room;
                    room = room.saturating_sub(row.columns);
                    fits
                };
                self.sieve(std::iter::from_fn(|| rows.next_if(&mut joins)), &collectors[0]);
            }
            blocks.into_iter().for_each(|block| queue.finish(block));
        }
    }
}
