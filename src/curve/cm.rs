//! Traces of Frobenius for j = 1728 and j = 0, from `p = x² + 4y²` and `p = x² + 3y²`.
//!
//! The trace is congruent to the Hasse invariant, which is a binomial coefficient times a power of
//! the curve's constant. By Gauss and Jacobi that coefficient is `2x` mod p, with `x ≡ 1` mod 4 or
//! mod 3. So each twist costs one power for each prime. The primes are sieved in the plane, a row
//! of `x` for each `y`, so none has to be split. All other primes have trace 0.

use super::Curve;
use crate::arith::lanes::{Fields, LANES, Lanes};
use crate::arith::modulus::Modulus;
use crate::arith::primes::primes_in;
use crate::kernels::Isa;
use rug::Integer;
use rug::integer::Order;

/// The ring of endomorphisms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ring {
    Gauss,
    Eisenstein,
}

impl Curve {
    /// The ring, and the constant of the model `y² = x³ + Ax` or `y² = x³ + B`.
    pub fn complex_multiplication(&self) -> Option<(Ring, Integer)> {
        match self.cinvs() {
            [c4, c6] if *c6 == 0 => Some((Ring::Gauss, c4.clone() * -27i32)),
            [c4, c6] if *c4 == 0 => Some((Ring::Eisenstein, c6.clone() * -54i32)),
            _ => None,
        }
    }
}

/// The split primes above the square root of a bound, and up to it.
pub struct SplitPrimes {
    /// The `k` of `x² + k·y²`.
    k: u64,
    range: std::ops::Range<u64>,
    /// Each odd prime that can divide a value, and half of a root of `−k` if it has one.
    sieving: Vec<(Modulus, Option<u32>)>,
}

/// The primes of one row, with the `2x` of each.
#[derive(Default)]
pub struct Row {
    pub primes: Vec<u64>,
    binomials: Vec<f64>,
    flags: Vec<u8>,
}

impl SplitPrimes {
    /// The range must start above 16 and above the square root of its end.
    pub fn new(ring: Ring, range: std::ops::Range<u64>) -> SplitPrimes {
        let k = if ring == Ring::Gauss { 4 } else { 3 };
        let sieving = primes_in(3..range.end.isqrt() as u32 + 1).into_iter().map(|q| {
            let field = Modulus::new(q);
            (field, field.sqrt(field.reduce_signed(-k)).map(|root| field.mul(root, q.div_ceil(2))))
        });
        let mut sieving: Vec<_> = sieving.collect();
        sieving.sort_by_key(|(_, root)| root.is_none());
        SplitPrimes { k: k as u64, range, sieving }
    }

    /// The rows are `1..=rows`.
    pub fn rows(&self) -> u64 {
        (self.range.end / self.k).isqrt()
    }

    pub fn fill(&self, y: u64, row: &mut Row) {
        // Flag i stands for x = 2i + odd.
        let (base, odd) = (self.k * y * y, u64::from(self.k == 4 || y.is_multiple_of(2)));
        let length = (self.range.end.saturating_sub(base).isqrt() / 2 + 1) as usize;
        row.flags.clear();
        row.flags.resize(length.next_multiple_of(64), 1);
        let flags = &mut row.flags[..];
        for &(field, root) in &self.sieving {
            let q = field.p();
            let gap = match root {
                Some(root) => field.mul(root, y as u32),
                None if u64::from(q) > y => break,
                None if field.reduce(y) == 0 => 0,
                None => continue,
            };
            let centre = odd as u32 * (q / 2);
            let (i, j) = (field.add(centre, gap) as usize, field.sub(centre, gap) as usize);
            // Indices stay below 2²², so they cannot wrap.
            let (mut low, mut high) = (i.min(j), i.max(j));
            while high < flags.len() {
                (flags[low], flags[high]) = (0, 0);
                (low, high) = (low.wrapping_add(q as usize), high.wrapping_add(q as usize));
            }
            flags[low.min(flags.len() - 1)] &= u8::from(low >= flags.len());
        }
        row.primes.clear();
        row.binomials.clear();
        for (start, chunk) in (0u64..).step_by(64).zip(flags.as_chunks::<64>().0) {
            // The product gathers the low bits of eight bytes into its top byte.
            let gather = |bytes: &[u8; 8]| {
                u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56
            };
            let mut bits =
                chunk.as_chunks::<8>().0.iter().rfold(0, |bits, bytes| bits << 8 | gather(bytes));
            while bits != 0 {
                let x = 2 * (start + u64::from(bits.trailing_zeros())) + odd;
                bits &= bits - 1;
                if self.range.contains(&(x * x + base)) {
                    let residue = if self.k == 4 { x % 4 } else { x % 3 };
                    row.primes.push(x * x + base);
                    row.binomials.push((x as i64 * (4 * i64::from(residue == 1) - 2)) as f64);
                }
            }
        }
    }

    /// The traces at the primes of a row, for the twist with this constant.
    pub fn traces(&self, row: &Row, constant: &Integer) -> Vec<i32> {
        let (digits, sign) =
            (constant.to_digits::<u32>(Order::Msf), f64::from(constant.cmp0() as i8));
        let mut traces = Vec::with_capacity(row.primes.len() + LANES);
        Isa::best().vectorise(
            #[inline(always)]
            || {
                for (primes, binomials) in row.primes.chunks(LANES).zip(row.binomials.chunks(LANES))
                {
                    let (mut lanes, mut binomial) = ([primes[0]; LANES], Lanes::ONE);
                    lanes[..primes.len()].copy_from_slice(primes);
                    binomial.0[..primes.len()].copy_from_slice(binomials);
                    let fields = Fields::new(lanes);
                    let (radix, mut residue) =
                        (fields.reduce(Lanes::ONE * 2f64.powi(32)), Lanes::ONE * 0.0);
                    for &digit in &digits {
                        residue = fields
                            .reduce(fields.mul(residue, radix) + Lanes::ONE * f64::from(digit));
                    }
                    lanes.iter_mut().for_each(|p| *p = if self.k == 4 { *p / 4 } else { *p / 6 });
                    let trace = fields.mul(fields.pow(residue * sign, &lanes), binomial);
                    traces.extend_from_slice(&trace.0.map(|trace| trace as i32));
                }
            },
        );
        traces.truncate(row.primes.len());
        traces
    }
}
