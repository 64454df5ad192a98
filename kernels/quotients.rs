//! Many quotients `a/b mod p` at once, in vectors of doubles.
//!
//! Doubles multiply integers exactly up to 2⁵³ and every vector unit has them. Montgomery's trick
//! turns all the inversions of a lane into one, so a quotient costs four multiplications.

use super::{Isa, ROUNDER};
use std::hint::select_unpredictable;
use std::ops::Range;

/// Independent chains of products: enough to hide the latency of four 512-bit vectors.
pub const LANES: usize = 32;
/// The fractions that share their inversions. Their working space stays in the cache.
pub const BLOCK: usize = 64 * LANES;
/// Primes must be below this.
pub const PRIME_LIMIT: u32 = 1 << 22;

type Lanes = [f64; LANES];

/// The prime field on doubles. Residues lie within `±(p + 1)/2`, and 0 is the only zero.
#[derive(Clone, Copy)]
struct Field<const FUSED: bool> {
    p: f64,
    inverse: f64,
}

impl<const FUSED: bool> Field<FUSED> {
    /// For an integer `|x| < min(2⁵³ − p, 2⁵⁰·p)`.
    #[inline(always)]
    fn reduce(self, x: f64) -> f64 {
        if FUSED {
            (x.mul_add(self.inverse, ROUNDER) - ROUNDER).mul_add(-self.p, x)
        } else {
            x - (x * self.inverse + ROUNDER - ROUNDER) * self.p
        }
    }

    #[inline(always)]
    fn multiply(self, x: &mut Lanes, y: &Lanes) {
        for i in 0..LANES {
            x[i] = self.reduce(x[i] * y[i]);
        }
    }

    /// By Fermat's little theorem.
    #[inline(always)]
    fn invert(self, x: Lanes) -> Lanes {
        let exponent = self.p as u32 - 2;
        let mut power = [1.0; LANES];
        for bit in (0..u32::BITS - exponent.leading_zeros()).rev() {
            let copy = power;
            self.multiply(&mut power, &copy);
            if exponent >> bit & 1 == 1 {
                self.multiply(&mut power, &x);
            }
        }
        power
    }
}

/// Integers below 2⁵³, padded to whole vectors.
fn in_lanes(values: impl ExactSizeIterator<Item = i64>, padding: f64) -> Vec<Lanes> {
    let mut vectors = vec![[padding; LANES]; values.len().div_ceil(LANES)];
    values.zip(vectors.as_flattened_mut()).for_each(|(value, slot)| *slot = value as f64);
    vectors
}

/// Integers as `high·2³¹ + low`, padded with ones to whole vectors.
struct Split {
    low: Vec<Lanes>,
    /// Empty if every integer is below 2³¹ in size.
    high: Vec<Lanes>,
}

impl Split {
    fn new(values: impl ExactSizeIterator<Item = i64> + Clone) -> Split {
        let largest = values.clone().map(i64::unsigned_abs).max().unwrap_or(0);
        assert!(largest <= 1 << 62);
        if largest < 1 << 31 {
            return Split { low: in_lanes(values, 1.0), high: Vec::new() };
        }
        let low = in_lanes(values.clone().map(|value| value % (1 << 31)), 1.0);
        Split { low, high: in_lanes(values.map(|value| value / (1 << 31)), 0.0) }
    }

    /// Vector `index`, modulo p and below 2³¹ in size. `radix` is 2³¹ mod p.
    #[inline(always)]
    fn get<const FUSED: bool>(&self, index: usize, field: Field<FUSED>, radix: f64) -> Lanes {
        let mut values = self.low[index];
        if let Some(high) = self.high.get(index) {
            for i in 0..LANES {
                values[i] = field.reduce(high[i] * radix + values[i]);
            }
        }
        values
    }
}

/// A list of fractions, laid out to be reduced modulo one prime after another.
pub struct Quotients {
    numerators: Split,
    denominators: Split,
    /// Each numerator times the denominators before it, and each denominator (0 if p divides it).
    partial: Vec<[Lanes; 2]>,
    residues: Vec<[u32; LANES]>,
    len: usize,
}

impl Quotients {
    /// # Panics
    /// If a numerator or denominator is above 2⁶² in size.
    pub fn new(fractions: impl ExactSizeIterator<Item = (i64, i64)> + Clone) -> Quotients {
        let (len, vectors) = (fractions.len(), fractions.len().min(BLOCK).div_ceil(LANES));
        Quotients {
            numerators: Split::new(fractions.clone().map(|(a, _)| a)),
            denominators: Split::new(fractions.map(|(_, b)| b)),
            partial: vec![[[0.0; LANES]; 2]; vectors],
            residues: vec![[0; LANES]; vectors],
            len,
        }
    }

    /// Each `a/b mod p` of the [`BLOCK`] with this index: in `0..p`, or `p` where the prime `p`
    /// divides `b`.
    ///
    /// # Panics
    /// If `p` is not below [`PRIME_LIMIT`].
    pub fn modulo(&mut self, isa: Isa, p: u32, block: usize) -> &[u32] {
        assert!(p < PRIME_LIMIT);
        let (first, len) = (block * BLOCK / LANES, BLOCK.min(self.len - block * BLOCK));
        let vectors = first..first + len.div_ceil(LANES);
        match isa.has_fma() {
            true => self.divide::<true>(isa, p, vectors),
            false => self.divide::<false>(isa, p, vectors),
        }
        &self.residues.as_flattened()[..len]
    }

    fn divide<const FUSED: bool>(&mut self, isa: Isa, p: u32, vectors: Range<usize>) {
        let field = Field::<FUSED> { p: p.into(), inverse: 1.0 / f64::from(p) };
        isa.vectorise(
            #[inline(always)]
            || {
                let radix = field.reduce(f64::from(1u32 << 31));
                let mut product = [1.0; LANES];
                let partial = &mut self.partial[..vectors.len()];
                for (index, partial) in vectors.zip(partial.iter_mut()) {
                    let mut a = self.numerators.get(index, field, radix);
                    let (mut b, mut next) = (self.denominators.get(index, field, radix), product);
                    field.multiply(&mut next, &b);
                    field.multiply(&mut a, &product);
                    for i in 0..LANES {
                        b[i] = select_unpredictable(next[i] == 0.0, 0.0, b[i]);
                        product[i] = select_unpredictable(next[i] == 0.0, product[i], next[i]);
                    }
                    *partial = [a, b];
                }
                let mut inverse = field.invert(product);
                for (partial, out) in partial.iter().zip(&mut self.residues).rev() {
                    // Copies, which the compiler knows to be apart from `out`.
                    let ([mut quotient, factor], mut next) = (*partial, inverse);
                    field.multiply(&mut quotient, &inverse);
                    field.multiply(&mut next, &factor);
                    let mut residues = [0; LANES];
                    for i in 0..LANES {
                        let infinite = factor[i] == 0.0;
                        inverse[i] = select_unpredictable(infinite, inverse[i], next[i]);
                        let residue = select_unpredictable(infinite, field.p, quotient[i]);
                        // The low bits are the two's complement.
                        let residue = (residue + ROUNDER).to_bits() as u32;
                        residues[i] = residue.min(residue.wrapping_add(p));
                    }
                    *out = residues;
                }
            },
        );
    }
}

/// Whether each pair has no common factor, by Euclid's algorithm with least remainders.
///
/// # Panics
/// If a number is above 2⁵⁰ in size.
pub fn are_coprime(
    isa: Isa,
    pairs: impl ExactSizeIterator<Item = (i64, i64)> + Clone,
) -> Vec<bool> {
    assert!(pairs.clone().all(|(a, b)| a.unsigned_abs().max(b.unsigned_abs()) <= 1 << 50));
    let (len, left) = (pairs.len(), in_lanes(pairs.clone().map(|(a, _)| a), 0.0));
    let vectors = left.into_iter().zip(in_lanes(pairs.map(|(_, b)| b), 0.0));
    let mut coprime = Vec::with_capacity(vectors.len() * LANES);
    isa.vectorise(
        #[inline(always)]
        || {
            for (mut x, mut y) in vectors {
                while y.iter().fold(0, |bits, y: &f64| bits | y.to_bits() << 1) != 0 {
                    for i in 0..LANES {
                        let rest = x[i] - (x[i] / y[i] + ROUNDER - ROUNDER) * y[i];
                        x[i] = select_unpredictable(y[i] == 0.0, x[i], y[i]);
                        y[i] = select_unpredictable(y[i] == 0.0, 0.0, rest);
                    }
                }
                coprime.extend(x.iter().map(|gcd| gcd.abs() == 1.0));
            }
        },
    );
    coprime.truncate(len);
    coprime
}

#[cfg(test)]
mod tests {
    use super::*;

    fn euclid(a: i64, b: i64) -> i64 {
        if b == 0 { a.abs() } else { euclid(b, a % b) }
    }

    #[test]
    fn coprime_pairs_are_those_with_gcd_one() {
        let mut rng = fastrand::Rng::with_seed(4);
        for limit in [6i64, 1 << 20, 1 << 50] {
            let pairs: Vec<(i64, i64)> =
                (0..999).map(|_| (rng.i64(-limit..=limit), rng.i64(-limit..=limit))).collect();
            let expected = Vec::from_iter(pairs.iter().map(|&(a, b)| euclid(a, b) == 1));
            for isa in Isa::available() {
                assert_eq!(are_coprime(isa, pairs.iter().copied()), expected);
            }
        }
    }

    #[test]
    fn quotients_times_denominators_are_numerators() {
        let mut rng = fastrand::Rng::with_seed(3);
        for limit in [10i64, 1 << 20, (1 << 31) - 1, 1 << 40, 1 << 62] {
            let mut fractions: Vec<(i64, i64)> = (0..rng.usize(1..2 * BLOCK))
                .map(|_| (rng.i64(-limit..=limit), rng.i64(-limit..=limit)))
                .collect();
            fractions.extend([(limit, -limit), (1, 0), (0, 1)]);
            let mut quotients = Quotients::new(fractions.iter().copied());
            for isa in Isa::available() {
                for p in [2, 3, 5, 7, 257, 65521, 4_194_301] {
                    let blocks = 0..fractions.len().div_ceil(BLOCK);
                    let residues: Vec<u32> =
                        blocks.flat_map(|block| quotients.modulo(isa, p, block).to_vec()).collect();
                    assert_eq!(residues.len(), fractions.len());
                    for (&(a, b), &t) in fractions.iter().zip(&residues) {
                        let [a, b, t, p] = [a, b, t.into(), p.into()].map(i128::from);
                        let right = if b % p == 0 { t == p } else { t < p && (t * b - a) % p == 0 };
                        assert!(right, "{a}/{b} mod {p} is not {t}");
                    }
                }
            }
        }
    }
}
