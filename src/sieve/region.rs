//! The set of parameters that a search visits.
//!
//! A region is a few disjoint blocks of pairs `(u, v)`, and a matrix that takes each pair to its
//! parameter `t = a/b`. The sieve runs along `u`, so the blocks are turned to make that the longer
//! side.

use crate::arith::gcd;
use crate::arith::modulus::Modulus;
use crate::error::{Result, require};
use crate::family::local::ProjectiveLine;
use std::ops::RangeInclusive;

/// No numerator or denominator is larger.
pub const MAX_COORDINATE: u64 = 1 << 62;
/// No region has more pairs: 2⁷², and room for the row or column at 0.
const MAX_PAIRS: u128 = (1 << 72) + (1 << 40);
/// A search that does not prune by a tree of classes takes no more.
pub const MAX_SIEVED_PAIRS: u128 = 1 << 63;

/// The pairs `(u + i, v + j)` with `i < columns` and `j < rows`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Block {
    pub u: i64,
    pub v: i64,
    pub columns: u64,
    pub rows: u64,
}

impl Block {
    /// For a block that is small enough to sieve.
    pub fn pairs(&self) -> u64 {
        self.columns * self.rows
    }

    pub fn size(&self) -> u128 {
        u128::from(self.columns) * u128::from(self.rows)
    }

    pub fn contains(&self, u: i64, v: i64) -> bool {
        // A negative difference wraps to a number that is too large.
        (u.wrapping_sub(self.u) as u64) < self.columns
            && (v.wrapping_sub(self.v) as u64) < self.rows
    }

    /// Each value of `v`.
    pub fn row_values(&self) -> std::ops::Range<i64> {
        self.v..self.v + self.rows as i64
    }
}

/// The substitution `t = (a·s + b)/(c·s + d)`, with coprime entries and `ad ≠ bc`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Mobius(pub [i64; 4]);

impl Mobius {
    pub const IDENTITY: Mobius = Mobius([1, 0, 0, 1]);

    /// The image of a pair, not in lowest terms. A region checks that its images fit.
    pub fn apply(self, u: i64, v: i64) -> (i64, i64) {
        let [a, b, c, d] = self.0;
        (a * u + b * v, c * u + d * v)
    }

    /// The index in Z² of the lattice of its images.
    pub fn index(self) -> i128 {
        let [a, b, c, d] = self.0.map(i128::from);
        (a * d - b * c).abs()
    }

    /// Whether coprime pairs have coprime images.
    pub fn is_unimodular(self) -> bool {
        self.index() == 1
    }

    /// Whether a pair is an image.
    pub fn reaches(self, x: i64, y: i64) -> bool {
        let ([a, b, c, d], x, y) = (self.0.map(i128::from), i128::from(x), i128::from(y));
        let index = self.index();
        // A division of words is several times as quick.
        let divides = |n: i128| match (i64::try_from(n), i64::try_from(index)) {
            (Ok(n), Ok(index)) => n % index == 0,
            _ => n % index == 0,
        };
        divides(d * x - b * y) && divides(a * y - c * x)
    }

    /// Whether every image of another substitution is one of ours.
    pub fn includes(self, &Mobius([a, b, c, d]): &Mobius) -> bool {
        self.reaches(a, c) && self.reaches(b, d)
    }

    /// The pair of a region with this image, up to sign, if the substitution is unimodular.
    pub fn preimage(self, x: i64, y: i64) -> (i64, i64) {
        let ([a, b, c, d], x, y) = (self.0.map(i128::from), i128::from(x), i128::from(y));
        ((d * x - b * y) as i64, (a * y - c * x) as i64)
    }

    /// The image of a point of a line, unless the prime divides it.
    pub fn image_on(self, line: ProjectiveLine, index: u32) -> Option<u32> {
        let small = Mobius(self.0.map(|entry| line.ring.reduce_signed(entry).into()));
        let (u, v) = line.pair(index);
        let (a, b) = small.apply(u, v);
        line.index(a, b)
    }

    /// Given a term for each point of a line, the term at each point's image. A point whose image
    /// the prime divides gets the largest term.
    pub fn pull_back(self, line: ProjectiveLine, terms: Vec<i32>) -> Vec<i32> {
        if self == Mobius::IDENTITY {
            return terms;
        }
        let largest = terms.iter().copied().max().unwrap_or(0);
        let (ring, inverses) = (line.ring, line.inverses());
        let [a, b, c, d] = self.0.map(|entry| ring.reduce_signed(entry));
        let term = |index: u32| {
            let (u, v) = line.pair(index);
            let image = |m: u32, n: u32| ring.add(ring.mul(m, u as u32), ring.mul(n, v as u32));
            let (x, y) = (image(a, b), image(c, d));
            match (inverses[x as usize], inverses[y as usize]) {
                (0, 0) => largest,
                (inverse, 0) => terms[(ring.p() + ring.mul(y, inverse) / line.prime) as usize],
                (_, inverse) => terms[ring.mul(x, inverse) as usize],
            }
        };
        (0..line.points()).map(term).collect()
    }

    /// The class of P¹(F_p) whose images are divisible by `p`, if there is one.
    pub fn kernel(self, field: Modulus) -> Option<u32> {
        let [a, b, c, d] = self.0.map(|entry| field.reduce_signed(entry));
        let (first, second) = if (a, b) == (0, 0) { (c, d) } else { (a, b) };
        (field.mul(a, d) == field.mul(b, c))
            .then(|| field.projective(field.neg(second).into(), first.into()))
    }
}

/// A set of parameters `t = a/b`. Pairs with a common factor are skipped.
#[derive(Clone, Debug)]
pub struct Region {
    pub(crate) blocks: Vec<Block>,
    pub(crate) frame: Mobius,
    /// The bound, if this is all parameters up to a height.
    pub(crate) height: Option<u64>,
}

impl Region {
    /// `|a| ≤ height` and `1 ≤ b ≤ height`.
    pub fn height(height: u64) -> Result<Region> {
        Region::skewed(height, 1.0)
    }

    /// `|a| ≤ height·√skew` and `1 ≤ b ≤ height/√skew`.
    pub fn skewed(height: u64, skew: f64) -> Result<Region> {
        require!(height > 0, "the region is empty: the height must be at least 1");
        require!(skew.is_finite() && skew > 0.0, "the skew must be a positive number");
        let [a, b] = [height as f64 * skew.sqrt(), height as f64 / skew.sqrt()].map(|x| x as i64);
        require!(b > 0, "the region is empty: the skew leaves no denominator");
        Ok(Region { height: (a == b).then_some(b as u64), ..Region::rectangle(-a..=a, 1..=b)? })
    }

    /// Whether a pair, or its negative, is in one of the blocks.
    pub(crate) fn has_either_sign(&self, (u, v): (i64, i64)) -> bool {
        let has = |block: &Block| {
            block.contains(u, v) || block.contains(u.wrapping_neg(), v.wrapping_neg())
        };
        self.blocks.iter().any(has)
    }

    /// Every `a/b` with `a` and `b` in these ranges. `b = 0` is left out, and `a/b` is visited
    /// once even if `−a/−b` is there too.
    pub fn rectangle(num: RangeInclusive<i64>, den: RangeInclusive<i64>) -> Result<Region> {
        require!(!num.is_empty() && !den.is_empty(), "the region is empty");
        require!(den != (0..=0), "the region is empty: a denominator cannot be 0");
        let ((a, b), (c, d)) = (num.into_inner(), den.into_inner());
        require!(
            [a, b, c, d].iter().all(|end| end.unsigned_abs() <= MAX_COORDINATE),
            "numerators and denominators must be at most 2^62"
        );
        // The part below the axis is mirrored, less what the part above already has.
        let (low, high) = ((-d).max(1), -c);
        let parts = [
            (a..=b, c.max(1)..=d),
            (-b..=(-a).min(a - 1), low..=high.min(d)),
            ((-b).max(b + 1)..=-a, low..=high.min(d)),
            (-b..=-a, low.max(d + 1)..=high),
        ];
        let parts = parts.into_iter().filter(|(u, v)| !u.is_empty() && !v.is_empty());
        let length = |range: &RangeInclusive<i64>| range.end().abs_diff(*range.start()) + 1;
        let mut blocks: Vec<Block> = parts
            .map(|(u, v)| Block {
                u: *u.start(),
                v: *v.start(),
                columns: length(&u),
                rows: length(&v),
            })
            .collect();
        let pairs: u128 = blocks.iter().map(Block::size).sum();
        require!(pairs <= MAX_PAIRS, "the region has more than 2^72 pairs");

        let total = |side: fn(&Block) -> u64| blocks.iter().map(side).sum::<u64>();
        let mut frame = Mobius::IDENTITY;
        if total(|block| block.rows) / 2 > total(|block| block.columns) {
            frame = Mobius([0, 1, 1, 0]);
            for block in &mut blocks {
                *block = Block { u: block.v, v: block.u, columns: block.rows, rows: block.columns };
            }
        }
        Ok(Region { blocks, frame, height: None })
    }

    /// The image of this region under `s ↦ (a·s + b)/(c·s + d)`.
    pub fn mobius(self, matrix: [i64; 4]) -> Result<Region> {
        let [a, b, c, d] = matrix.map(i128::from);
        require!(a * d != b * c, "the Möbius substitution is not invertible: ad − bc is 0");
        let [e, f, g, h] = self.frame.0.map(i128::from);
        let product = [a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h];
        for block in &self.blocks {
            let reach = |start: i64, count: u64| {
                i128::from(start)
                    .abs()
                    .max((i128::from(start) + i128::from(count) - 1).abs())
                    .max(1)
            };
            let (u, v) = (reach(block.u, block.columns), reach(block.v, block.rows));
            let size = |row: &[i128]| {
                row[0].abs().saturating_mul(u).saturating_add(row[1].abs().saturating_mul(v))
            };
            require!(
                product.chunks(2).all(|row| size(row) <= i128::from(MAX_COORDINATE)),
                "the Möbius substitution takes numerators or denominators past 2^62"
            );
        }
        let content =
            product.iter().fold(0, |content, entry| gcd(content, entry.unsigned_abs() as u64));
        Ok(Region {
            frame: Mobius(product.map(|entry| entry as i64 / content as i64)),
            height: None,
            ..self
        })
    }

    /// Disjoint pieces of about equal size, around `count` at most. Rows are cut only if they are long.
    pub(crate) fn pieces(&self, count: u64) -> Vec<Block> {
        let (size, mut pieces) = (self.pairs().div_ceil(count).max(1 << 16), Vec::new());
        for block in &self.blocks {
            let columns = block.columns.div_ceil(block.columns.div_ceil(size.max(1 << 22)));
            // Rows differ in cost by their factors 2 and 3.
            let rows =
                size.div_ceil(columns).next_multiple_of(if block.rows > 3000 { 6 } else { 1 });
            for row in (0..block.rows).step_by(rows as usize) {
                pieces.extend((0..block.columns).step_by(columns as usize).map(|column| Block {
                    u: block.u.saturating_add_unsigned(column),
                    v: block.v.saturating_add_unsigned(row),
                    columns: columns.min(block.columns - column),
                    rows: rows.min(block.rows - row),
                }));
            }
        }
        pieces
    }

    /// Parts of scattered rows of the largest block, with at most about this share of all pairs.
    pub(crate) fn sample(&self, share: f64) -> Region {
        const ROWS: u64 = 1 << 10;
        let block = *self.blocks.iter().max_by_key(|block| block.size()).expect("there is a block");
        let rows = block.rows.min(ROWS);
        let columns = ((share * self.size() as f64) as u64 / rows).clamp(1, block.columns);
        let row = |index: u64| {
            // Rows differ by their small factors, so the steps between them must be irregular.
            let scattered = index.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 24;
            let (step, room) = (block.rows / rows, block.columns - columns + 1);
            let (u, v) = (
                (u128::from(room) * u128::from(index) / u128::from(rows)) as u64,
                step * index + scattered % step,
            );
            Block {
                u: block.u.saturating_add_unsigned(u),
                v: block.v.saturating_add_unsigned(v),
                columns,
                rows: 1,
            }
        };
        Region { blocks: (0..rows).map(row).collect(), frame: self.frame, height: None }
    }

    /// The region of these pieces, with neighbours joined.
    pub(crate) fn joined(pieces: impl Iterator<Item = Block>, frame: Mobius) -> Region {
        let mut blocks: Vec<Block> = Vec::new();
        for piece in pieces {
            match blocks.last_mut() {
                Some(last)
                    if (last.u, last.columns, last.row_values().end)
                        == (piece.u, piece.columns, piece.v) =>
                {
                    last.rows += piece.rows
                }
                _ => blocks.push(piece),
            }
        }
        Region { blocks, frame, height: None }
    }

    /// The number of pairs, those with a common factor included, or `u64::MAX` if there are more.
    pub fn pairs(&self) -> u64 {
        self.size().try_into().unwrap_or(u64::MAX)
    }

    /// The number of pairs, however many.
    pub(crate) fn size(&self) -> u128 {
        self.blocks.iter().map(Block::size).fold(0, u128::saturating_add)
    }
}
