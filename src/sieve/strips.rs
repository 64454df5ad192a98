//! The wheel: which pairs of a row the processor sieves, and which rows can share their tables.
//!
//! If `w` divides `v`, only the `u` prime to `w` matter. They form strips `u = first + w·i`, and
//! `u/v = (first/w + i)/(v/w)`. So the tables, reordered for the *root* `v/w`, serve every strip of every
//! row with that root. The rows from 1 on have 43% as many roots as rows, for `w` made of 2, 3, 5 and 7:
//! that is the product of `1 − 1/p + 1/p²`.

use crate::arith::gcd;
use crate::kernels::periodic::CHUNK;

/// The wheel stops growing before its strips get shorter than this.
const SHORTEST_STRIP: u64 = 2048;

fn wheel(v: i64, columns: u64) -> u64 {
    let mut wheel = 1;
    for p in [2, 3, 5, 7] {
        if v.unsigned_abs().is_multiple_of(p) && (p == 2 || columns / (wheel * p) >= SHORTEST_STRIP)
        {
            wheel *= p;
        }
    }
    wheel
}

/// The root of a row with so many columns.
pub fn root(v: i64, columns: u64) -> i64 {
    v / wheel(v, columns) as i64
}

/// The part of a row that is sieved, as strips that lie one after another in the counters.
pub struct Strips {
    pub u: i64,
    pub v: i64,
    pub columns: usize,
    pub wheel: usize,
    /// Strip `s` has `u + offsets[s] + wheel·i`.
    pub offsets: Vec<u32>,
    /// The counters of one strip.
    pub stride: usize,
}

impl Strips {
    pub fn new(u: i64, v: i64, columns: u64) -> Strips {
        let (wheel, columns) = (wheel(v, columns) as usize, columns as usize);
        let first = u.rem_euclid(wheel as i64) as u64;
        let coprime = |offset: &u32| gcd(first + u64::from(*offset), wheel as u64) == 1;
        let offsets = (0..wheel.min(columns) as u32).filter(coprime).collect();
        let stride = columns.div_ceil(wheel).next_multiple_of(CHUNK);
        Strips { u, v, columns, wheel, offsets, stride }
    }

    pub fn root(&self) -> i64 {
        self.v / self.wheel as i64
    }

    pub fn counters(&self) -> usize {
        self.offsets.len() * self.stride
    }

    /// About how many of them stand for pairs.
    pub fn pairs(&self) -> usize {
        self.columns / self.wheel * self.offsets.len()
    }
}
