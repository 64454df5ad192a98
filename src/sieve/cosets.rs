//! Walks the points of a lattice in a block, in runs that a kernel can score.
//!
//! A lattice is swept in rows along its shortest vector `e`. Rows are short, so nothing is reordered
//! for them. Instead each prime has a table for every direction of `e`: entry `(r, k)` is the byte
//! at `k·e + r·f`, where `f` is a fixed second direction.

use super::classes::{Vector, extent};
use super::region::Block;
use crate::arith::modulus::Modulus;
use crate::kernels::averages::RUN;
use crate::kernels::periodic::advance;
use crate::kernels::{Isa, ROUNDER};
use std::ops::RangeInclusive;

/// The runs that go to a kernel at once: one for each bit of a word.
pub const RUNS: usize = 64;

/// One prime's bytes for every direction and row, within a shared buffer.
pub struct DirectionTable {
    field: Modulus,
    start: u32,
    inverses: Vec<u32>,
}

impl DirectionTable {
    /// A buffer for tables. Unused lanes read the zeros at its start.
    pub fn buffer() -> Vec<u8> {
        vec![0; RUN]
    }

    pub fn prime(&self) -> u32 {
        self.field.p()
    }

    /// Where it is in the buffer.
    pub fn start(&self) -> u32 {
        self.start
    }

    /// The bytes of a table. They grow as the cube of the prime.
    pub fn size(p: u32) -> u64 {
        u64::from((p + 1) * p * (p + RUN as u32))
    }

    /// Appends the table that has `by_class[t]` at each point `t` of P¹(F_p), and `at_zero` where
    /// the prime divides both coordinates.
    pub fn new(bytes: &mut Vec<u8>, field: Modulus, by_class: &[u8], at_zero: u8) -> Self {
        let (p, start) = (field.p(), bytes.len() as u32);
        let inverses: Vec<u32> =
            (0..p).map(|x| if x == 0 { 0 } else { field.inverse(x) }).collect();
        for (direction, r) in (0..=p).flat_map(|direction| (0..p).map(move |r| (direction, r))) {
            let row = bytes.len();
            bytes.extend((0..p).map(|k| {
                let (u, v) = if direction == p {
                    (k, r)
                } else {
                    (field.add(field.mul(k, direction), r), k)
                };
                match (u, v) {
                    (0, 0) => at_zero,
                    (_, 0) => by_class[p as usize],
                    _ => by_class[field.mul(u, inverses[v as usize]) as usize],
                }
            }));
            (row..row + RUN).for_each(|index| bytes.push(bytes[index]));
        }
        DirectionTable { field, start, inverses }
    }
}

/// For each prime, how the row `r` and the phase `k` follow from the coordinates `(i, j)`.
struct Frame<const R: usize> {
    /// Where the table of this direction starts.
    starts: [u32; R],
    periods: [u32; R],
    inverses: [f64; R],
    /// `[at the origin, for each step in j]`.
    r: [[u32; R]; 2],
    k: [[u32; R]; 2],
    /// The step of the phase from one run to the next.
    along: [u32; R],
}

impl<const R: usize> Frame<R> {
    fn new(tables: &[&DirectionTable], [e, f]: [Vector; 2], origin: Vector) -> Frame<R> {
        let (starts, periods, inverses, zeros) = ([0; R], [1; R], [1.0; R], [[0; R]; 2]);
        let mut frame = Frame { starts, periods, inverses, r: zeros, k: zeros, along: [0; R] };
        for (i, DirectionTable { field, start, inverses }) in tables.iter().enumerate() {
            let p = field.p();
            let reduce = |(u, v): Vector| (field.reduce_signed(u), field.reduce_signed(v));
            let (u, v) = reduce(e);
            let scale = inverses[if v == 0 { u } else { v } as usize];
            let direction = if v == 0 { p } else { field.mul(u, scale) };
            for (which, (x, y)) in [origin, f].map(reduce).into_iter().enumerate() {
                let (k, r) =
                    if v == 0 { (x, y) } else { (y, field.sub(x, field.mul(y, direction))) };
                (frame.k[which][i], frame.r[which][i]) = (field.mul(k, scale), field.mul(r, scale));
            }
            frame.starts[i] = start + direction * p * (p + RUN as u32);
            (frame.periods[i], frame.along[i]) = (p, field.reduce(RUN as u64));
            frame.inverses[i] = 1.0 / f64::from(p);
        }
        frame
    }

    /// `n` modulo each prime.
    #[inline(always)]
    fn residues(&self, n: i64) -> [u32; R] {
        let (mut residues, n) = ([0; R], n as f64);
        for (lane, residue) in residues.iter_mut().enumerate() {
            let p = self.periods[lane];
            let rest = n - (n * self.inverses[lane] + ROUNDER - ROUNDER) * f64::from(p as i32);
            // The rest is within p/2 of zero, and its low bits are its two's complement.
            let rest = (rest + ROUNDER).to_bits() as u32;
            *residue = rest.min(rest.wrapping_add(p));
        }
        residues
    }

    /// Moves the origin to the next row.
    #[inline(always)]
    fn next_row(&mut self) {
        for [own, step] in [&mut self.r, &mut self.k] {
            advance(own, step, &self.periods);
        }
    }

    /// Where each prime's bytes for the origin's row start, and the phases of its point `i`.
    #[inline(always)]
    fn row_from(&self, i: i64) -> [[u32; R]; 2] {
        let (mut starts, mut phases) = (self.starts, self.residues(i));
        for (lane, start) in starts.iter_mut().enumerate() {
            let length = self.periods[lane].wrapping_add(RUN as u32);
            *start = start.wrapping_add(self.r[0][lane].wrapping_mul(length));
        }
        advance(&mut phases, &self.k[0], &self.periods);
        [starts, phases]
    }
}

/// Runs of points that wait for a kernel.
pub struct Runs<const R: usize> {
    /// For each run, where the bytes of each prime start.
    starts: [[u32; R]; RUNS],
    /// The coordinates `(i, j)` of each run's first point.
    firsts: [Vector; RUNS],
    count: usize,
    /// What those coordinates refer to.
    coset: Coset,
}

impl<const R: usize> Runs<R> {
    pub fn starts(&self) -> &[[u32; R]] {
        &self.starts[..self.count]
    }

    /// Visits the points of the block that have a bit in `hits`, with their run and place in it.
    #[inline(always)]
    pub fn for_each_hit(&self, mut hits: [u64; RUNS], mut visit: impl FnMut(Vector, usize, usize)) {
        let Coset { block, basis: [e, f], origin } = self.coset;
        // Few runs have a hit, and a branch on each would often be mispredicted.
        let mut busy = (0..RUNS).fold(0, |busy, run| busy | u64::from(hits[run] != 0) << run);
        while busy != 0 {
            let run = busy.trailing_zeros() as usize;
            let ((first, j), place) = (self.firsts[run], hits[run].trailing_zeros());
            let i = first + i64::from(place);
            hits[run] &= hits[run] - 1;
            busy ^= u64::from(hits[run] == 0) << run;
            let (u, v) = (origin.0 + i * e.0 + j * f.0, origin.1 + i * e.1 + j * f.1);
            if block.contains(u, v) {
                visit((u, v), run, place as usize);
            }
        }
    }
}

/// The points `origin + i·e + j·f` of a block.
#[derive(Clone, Copy)]
pub struct Coset {
    pub block: Block,
    pub basis: [Vector; 2],
    pub origin: Vector,
}

/// A coset with all that decides its survivors, whichever back end sweeps it.
pub struct ScoredCoset<'a> {
    pub coset: Coset,
    pub tables: &'a [&'a DirectionTable],
    /// A point survives if the sum of its bytes is in this range.
    pub sums: RangeInclusive<u32>,
    /// Its score is then `base + slope·sum`.
    pub base: i32,
    pub slope: i32,
    /// The points with `x·u + y·v ≡ 0 mod m`, for any of these `[m, x, y]`, are left out.
    pub holes: &'a [[u32; 3]],
    /// Whether those with `v = 0` are left out too.
    pub skips_axis: bool,
}

/// The points `corner + i·e + j·f` of a coset, with `i < columns` and `j < rows`.
pub struct Band {
    pub corner: Vector,
    pub columns: u64,
    pub rows: u32,
}

/// Where the rows of a coset meet its block.
struct Outline {
    /// Its origin is in the first row that does.
    coset: Coset,
    rows: i64,
    /// For each axis, `i` is from the first number to the second, less `j` times the third.
    sides: [[f64; 3]; 2],
    /// The `j` of the row through (0, 0), or −1, and about the `i` of that point.
    zero: (i64, f64),
}

impl Outline {
    /// A first and a last `i` that cover every coprime point of the rows from `first` to `last`. The
    /// row through (0, 0) must come alone.
    #[inline(always)]
    fn span(&self, first: i64, last: i64) -> (i64, i64) {
        let [a, b] = self.sides.map(|[from, to, slope]| {
            let shifts = [slope * first as f64, slope * last as f64];
            (from - shifts[0].max(shifts[1]), to - shifts[0].min(shifts[1]))
        });
        let (mut from, mut to) = (a.0.max(b.0), a.1.min(b.1));
        // That row can be very long, and is all multiples of its two points nearest 0.
        if first == self.zero.0 {
            (from, to) = (from.max(self.zero.1 - 2.0), to.min(self.zero.1 + 2.0));
        }
        ((from - 0.01).ceil() as i64, (to + 0.01).floor() as i64)
    }

    /// The span of each row.
    fn spans(&self) -> impl Iterator<Item = (i64, i64)> {
        (0..self.rows).map(
            #[inline(always)]
            |j| self.span(j, j),
        )
    }
}

impl Coset {
    /// The `j` of the row that passes through (0, 0), if one does, and about the `i` of that point.
    fn row_through_zero(&self) -> Option<(i64, f64)> {
        let Coset { basis: [e, f], origin, .. } = *self;
        let cross = |x: Vector, y: Vector| {
            i128::from(x.0) * i128::from(y.1) - i128::from(x.1) * i128::from(y.0)
        };
        let (area, across) = (cross(e, f), cross(origin, e));
        (across % area == 0)
            .then(|| ((across / area) as i64, cross(f, origin) as f64 / area as f64))
    }

    fn outline(mut self) -> Outline {
        let (block, [e, f]) = (self.block, self.basis);
        let [_, (low, high)] = extent(&block, [e, f], self.origin);
        let (low, high) = ((low - 0.01).ceil() as i64, (high + 0.01).floor() as i64);
        if low <= high {
            self.origin = (self.origin.0 + low * f.0, self.origin.1 + low * f.1);
        }
        // Along each axis, i is between two lines in j. An axis that e does not move on sets no limit.
        let sides = [
            (e.0, f.0, block.u - self.origin.0, block.columns),
            (e.1, f.1, block.v - self.origin.1, block.rows),
        ];
        let sides = sides.map(|(e, f, start, length)| {
            let ends =
                [start as f64 - 0.5, start as f64 + length as f64 - 0.5].map(|end| end / e as f64);
            if e == 0 {
                [f64::MIN, f64::MAX, 0.0]
            } else {
                [ends[0].min(ends[1]), ends[0].max(ends[1]), f as f64 / e as f64]
            }
        });
        let zero = self.row_through_zero().unwrap_or((-1, 0.0));
        Outline { coset: self, rows: high - low + 1, sides, zero }
    }

    /// The number of points that [`Coset::sweep`] has to cover.
    pub fn points(self) -> u64 {
        self.outline().spans().map(|(first, last)| (last - first + 1).max(0) as u64).sum()
    }

    /// Visits bands of at most `height` rows that cover every coprime point once.
    pub fn bands(self, height: u32, mut visit: impl FnMut(Band)) {
        let outline = self.outline();
        let (Coset { basis: [e, f], origin, .. }, zero_row) = (outline.coset, outline.zero.0);
        let mut j = 0;
        while j < outline.rows {
            let mut end = outline.rows.min(j + i64::from(height));
            if (j..end).contains(&zero_row) {
                end = zero_row.max(j + 1);
            }
            let (i, last) = outline.span(j, end - 1);
            if i <= last {
                let corner = (origin.0 + i * e.0 + j * f.0, origin.1 + i * e.1 + j * f.1);
                visit(Band { corner, columns: (last - i + 1) as u64, rows: (end - j) as u32 });
            }
            j = end;
        }
    }

    /// Gives `test` runs that cover every coprime point once, for at most `R` tables.
    pub fn sweep<const R: usize>(
        self,
        isa: Isa,
        tables: &[&DirectionTable],
        test: &mut dyn FnMut(&Runs<R>),
    ) {
        let outline = self.outline();
        if outline.rows <= 0 {
            return;
        }
        let (coset, rows) = (outline.coset, outline.spans());
        let mut frame = Frame::<R>::new(tables, coset.basis, coset.origin);
        let mut runs = Runs { starts: [[0; R]; RUNS], firsts: [(0, 0); RUNS], count: 0, coset };
        isa.vectorise(
            #[inline(always)]
            || {
                for (j, (mut i, last)) in (0..).zip(rows) {
                    let [starts, mut phases] = frame.row_from(i);
                    while i <= last {
                        let slot = &mut runs.starts[runs.count];
                        for lane in 0..R {
                            slot[lane] = starts[lane].wrapping_add(phases[lane]);
                        }
                        advance(&mut phases, &frame.along, &frame.periods);
                        runs.firsts[runs.count] = (i, j);
                        (i, runs.count) = (i + RUN as i64, runs.count + 1);
                        if runs.count == RUNS {
                            test(&runs);
                            runs.count = 0;
                        }
                    }
                    frame.next_row();
                }
                test(&runs);
            },
        );
    }
}
