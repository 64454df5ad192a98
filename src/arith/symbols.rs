//! Legendre symbols and small factorisations in machine words, by table where that is quicker.

use super::modulus::Modulus;
use super::primes::primes_in;
use std::sync::LazyLock;

/// Primes below this have a table of residues.
const TABULATED: u64 = 1 << 14;

/// For each odd number, its field and where its bits start, if it is prime.
struct Residues {
    entries: Vec<(Modulus, u32)>,
    bits: Vec<u8>,
}

static RESIDUES: LazyLock<Residues> = LazyLock::new(|| {
    let (mut entries, mut bits) = (vec![(Modulus::new(2), 0); TABULATED as usize / 2], Vec::new());
    for p in primes_in(3..TABULATED as u32) {
        let (field, start) = (Modulus::new(p), bits.len());
        entries[p as usize / 2] = (field, start as u32);
        bits.resize(start + p.div_ceil(8) as usize, u8::MAX);
        for square in (0..=p / 2).map(|x| field.mul(x, x) as usize) {
            bits[start + square / 8] &= !(1 << (square % 8));
        }
    }
    Residues { entries, bits }
});

/// A handle on the tables.
#[derive(Clone, Copy)]
pub struct Symbols(&'static Residues);

impl Symbols {
    pub fn new() -> Symbols {
        Symbols(&RESIDUES)
    }

    /// Whether `n` is a non-residue of an odd prime that does not divide it.
    #[inline(always)]
    pub fn is_nonresidue(self, n: u64, p: u64) -> bool {
        match self.0.entries.get(p as usize / 2) {
            Some(&(field, start)) => {
                let residue = field.reduce(n);
                self.0.bits[start.wrapping_add(residue / 8) as usize] >> (residue % 8) & 1 == 1
            }
            None => jacobi_is_negative(n % p, p),
        }
    }

    /// The same for `q` mod `p` and for `p` mod `q`, where both are odd primes.
    #[inline(always)]
    pub fn both_ways(self, p: u64, q: u64) -> (bool, bool) {
        let (symbol, flip) = (self.is_nonresidue(p.max(q), p.min(q)), p & q & 2 != 0);
        (symbol ^ (flip & (p > q)), symbol ^ (flip & (p < q)))
    }
}

/// The binary algorithm, for coprime `a` and odd `b`.
fn jacobi_is_negative(mut a: u64, mut b: u64) -> bool {
    // The sign is bit 1.
    let mut sign = 0;
    while a != 0 {
        let twos = a.trailing_zeros();
        a >>= twos;
        sign ^= u64::from(twos << 1) & (b ^ b >> 1);
        sign ^= a & b & u64::from(a < b).wrapping_neg();
        (a, b) = (a.abs_diff(b), a.min(b));
    }
    sign & 2 != 0
}

/// The least prime factor of each odd number up to a bound.
pub struct FactorTable(Vec<u16>);

impl FactorTable {
    pub fn new(most: u32) -> FactorTable {
        // Primes keep a zero.
        let mut least = vec![0; most as usize / 2 + 1];
        for p in primes_in(3..most.isqrt() + 1).into_iter().rev() {
            least[(p * p / 2) as usize..]
                .iter_mut()
                .step_by(p as usize)
                .for_each(|entry| *entry = p as u16);
        }
        FactorTable(least)
    }

    /// Visits the odd prime factors of `n > 0`, in order and with repeats.
    #[inline(always)]
    pub fn odd_factors(&self, n: u32, mut visit: impl FnMut(u32)) {
        let mut rest = n >> n.trailing_zeros();
        while let p @ 1.. = u32::from(self.0[rest as usize / 2]) {
            visit(p);
            rest /= p;
        }
        if rest > 1 {
            visit(rest);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rug::Integer;

    #[test]
    fn symbols_agree_with_gmp() {
        let mut rng = fastrand::Rng::with_seed(7);
        for _ in 0..3000 {
            let [p, q] =
                [(); 2].map(|()| Integer::from(2 + (rng.u64(..) >> rng.u32(2..62))).next_prime());
            let found = Symbols::new().both_ways(p.to_u64_wrapping(), q.to_u64_wrapping());
            assert!(p == q || found == (q.jacobi(&p) < 0, p.jacobi(&q) < 0), "{p} {q}");
        }
    }
}
