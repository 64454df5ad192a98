//! The tables of a sieve of rows in the form that the shaders read, cut into slabs.
//!
//! The shaders know only *planes* of bytes. A table of words is two planes, and the bytes of the
//! high one count 256 times. Flags on the planes say when sums must move to 16-bit counters. The
//! entries of a whole slab fit those counters.

use super::commands::Quad;
use crate::sieve::table::{Entries, ScoreTable};
use bytemuck::{Pod, Zeroable};

/// These match `shaders/rows.wgsl`.
pub const TILE: u32 = 2048;
pub const CHUNK: u32 = 1024;
const HIGH: u32 = 1 << 30;
const WIDEN: u32 = 1 << 31;

/// These bound the loops of one invocation.
const MAX_PLANES: usize = 1536;
const MAX_JUMPS: usize = 8192;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Plane {
    /// The period: the prime, or a power of it.
    p: u32,
    prime: u32,
    table: u32,
    chunk: u32,
    flags: u32,
    bias: i32,
    at_infinity: i32,
    unused: u32,
}

#[derive(Default)]
pub struct Slab {
    pub planes: Vec<Plane>,
    pub tables: Vec<u8>,
    /// The prime, class and size of each jump.
    pub jumps: Vec<Quad>,
    /// The plane of each chunk of a reordered row.
    pub chunks: Vec<u32>,
}

/// A row repeats for a tile past its period, and for one more aligned load.
fn row_chunks(table: &ScoreTable) -> usize {
    (table.p() + TILE + 16).div_ceil(CHUNK) as usize
}

/// Cuts `tables` into runs whose reordered rows have at most `bytes`, or else just one table.
pub fn cut(mut tables: &[ScoreTable], bytes: u64) -> Vec<&[ScoreTable]> {
    let mut runs = Vec::new();
    while !tables.is_empty() {
        let (mut planes, mut jumps, mut chunks, mut span) = (0, 0, 0, 0);
        let fits = |table: &&ScoreTable| {
            let count = if matches!(table.entries, Entries::Words(_)) { 2 } else { 1 };
            (planes, jumps, chunks) =
                (planes + count, jumps + table.jumps.len(), chunks + count * row_chunks(table));
            span += table.span;
            planes <= MAX_PLANES
                && jumps <= MAX_JUMPS
                && chunks as u64 * u64::from(CHUNK) <= bytes
                && span <= u32::from(u16::MAX)
        };
        let run;
        (run, tables) = tables.split_at(tables.iter().take_while(fits).count().max(1));
        runs.push(run);
    }
    runs
}

impl Slab {
    pub fn new(tables: &[ScoreTable]) -> Slab {
        let mut slab = Slab::default();
        let mut spans = Vec::new();
        for high in [true, false] {
            for table in tables {
                let (p, start) = (table.p(), slab.tables.len() as u32);
                match &table.entries {
                    Entries::Bytes(_) if high => continue,
                    Entries::Bytes(bytes) => slab.tables.extend(&bytes[..p as usize]),
                    Entries::Words(words) => {
                        slab.tables.extend(
                            words[..p as usize].iter().map(|w| w.to_le_bytes()[usize::from(high)]),
                        );
                    }
                }
                let near_infinity = table.power.iter().flat_map(|power| &power.near_infinity);
                slab.tables.extend(near_infinity.map(|w| w.to_le_bytes()[usize::from(high)]));
                // Near infinity, a table over a prime power still adds entries to its bias.
                let at_infinity =
                    if table.power.is_some() { table.bias } else { table.at_infinity };
                let (flags, bias, at_infinity) =
                    if high { (HIGH, 0, 0) } else { (0, table.bias, at_infinity) };
                let prime = table.prime().p();
                let chunk = slab.chunks.len() as u32;
                slab.chunks
                    .extend(std::iter::repeat_n(slab.planes.len() as u32, row_chunks(table)));
                slab.planes.push(Plane {
                    p,
                    prime,
                    table: start,
                    chunk,
                    flags,
                    bias,
                    at_infinity,
                    unused: 0,
                });
                spans.push(if high { table.span >> 8 } else { table.span.min(255) });
            }
        }
        for table in tables {
            slab.jumps.extend(table.jumps.iter().map(|&(t, jump)| [table.p(), t, jump as u32, 0]));
        }
        slab.mark_limits(&spans);
        slab
    }

    /// Flags each plane after which the next could overflow a byte, or has another weight.
    fn mark_limits(&mut self, spans: &[u32]) {
        let mut in_byte = 0;
        for (index, span) in spans.iter().enumerate() {
            in_byte += span;
            let flags = self.planes[index].flags;
            let alike = self.planes.get(index + 1).is_some_and(|next| next.flags == flags);
            if !alike || in_byte + spans[index + 1] > 0xff {
                self.planes[index].flags |= WIDEN;
                in_byte = 0;
            }
        }
    }

    /// The planes, the jumps and the chunks, in words.
    pub fn directory(&self) -> Vec<u32> {
        let chunks = Vec::from_iter(self.chunks.iter().map(|&plane| [plane, 0, 0, 0]));
        [bytemuck::cast_slice(&self.planes), self.jumps.as_flattened(), chunks.as_flattened()]
            .concat()
    }
}
