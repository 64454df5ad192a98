//! Twists that come with points: from pairs `(u, v)`, from lattices of them, and from two families.

use super::twist::{MAX_PRIMES, Twist, parity};
use crate::arith::factor::factor_word;
use crate::arith::gcd;
use crate::arith::lattice::reduce_plane;
use crate::arith::symbols::{FactorTable, Symbols};
use crate::kernels::Isa;
use rug::Integer;

/// Where a twist came from.
#[derive(Clone, Copy, Debug)]
pub enum Origin {
    Sift,
    /// `d` is the squarefree part of `uv(u + v)(u − v)`.
    Pair(u64, u64),
    /// The parameter `m/n` of a family.
    Parameter(RankTwoFamily, u64, u64),
}

/// Elkies's two families of rank 2.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, serde::Serialize, serde::Deserialize)]
pub enum RankTwoFamily {
    /// d = w(w+1)(w-1)(w+2)(2w+1)(w^2+w+1)
    #[value(name = "I", alias = "1")]
    I,
    /// d = 3(w+1)(w-1)(w^2+2)(2w^2+1)
    #[value(name = "II", alias = "2")]
    II,
}

/// A twist that has passed the Selmer filter.
pub struct SelmerSurvivor {
    pub twist: Twist,
    /// The ranks of E, E′, E⁺ and E⁻.
    pub selmer: [usize; 4],
    pub origin: Origin,
}

/// Whether four divisors are coprime in pairs.
pub fn are_coprime(divisors: [u64; 4]) -> bool {
    (0..4).all(|i| (0..i).all(|j| gcd(divisors[i], divisors[j]) == 1))
}

/// The Selmer filter, and what it has seen.
pub struct SelmerFilter {
    rank: usize,
    most: Option<u128>,
    isa: Isa,
    symbols: Symbols,
    pub generated: u64,
    /// How often each of Monsky's ranks came up, among twists of the right size and parity.
    pub monsky: [u64; Self::RANKS],
    /// The twists whose primes, or whose pair, do not fit machine words.
    pub skipped: u64,
    pub survivors: Vec<SelmerSurvivor>,
}

impl SelmerFilter {
    /// Monsky's matrix fits a word, so its rank is below this.
    pub const RANKS: usize = 64;

    pub fn new(rank: usize, most: Option<u128>) -> SelmerFilter {
        let (isa, symbols, survivors) = (Isa::best(), Symbols::new(), Vec::new());
        SelmerFilter {
            rank,
            most,
            isa,
            symbols,
            generated: 0,
            monsky: [0; Self::RANKS],
            skipped: 0,
            survivors,
        }
    }

    /// Whether the squarefree part of a product has the parity that is wanted. Odd squares are 1
    /// mod 8, so that needs no factoring.
    #[inline(always)]
    fn has_parity(&self, factors: &[u64]) -> bool {
        let odd = factors.iter().fold(1u64, |odd, n| odd.wrapping_mul(n >> n.trailing_zeros()));
        parity(odd << (factors.iter().map(|n| n.trailing_zeros()).sum::<u32>() % 2))
            == self.rank % 2
    }

    /// Tests the twist that has these primes besides those of `start`.
    #[inline(always)]
    fn test(&mut self, start: &Twist, even: bool, primes: &[u64], origin: Origin) {
        let all = start.odd_primes().iter().chain(primes);
        let size = || all.fold(1 + u128::from(even), |d, &p| d.saturating_mul(p.into()));
        if self.most.is_some_and(|most| size() > most) {
            return;
        } else if start.count + primes.len() > MAX_PRIMES {
            return self.skipped += 1;
        }
        let mut twist = Twist { even, ..*start };
        for &p in primes {
            twist.push(p, self.symbols);
        }
        let own = twist.monsky_rank(self.isa);
        self.monsky[own] += 1;
        if own >= self.rank
            && let Some([a, b, c]) = twist.isogenous_ranks(self.rank, self.isa, self.symbols)
        {
            self.survivors.push(SelmerSurvivor { twist, selmer: [own, a, b, c], origin });
        }
    }

    /// Tests the squarefree part of a product of positive numbers.
    fn test_product(&mut self, factors: &[u64], origin: Origin) {
        self.generated += 1;
        if !self.has_parity(factors) {
            return;
        }
        let mut primes = Vec::new();
        let powers = factors.iter().flat_map(|&n| factor_word(n));
        for (p, _) in powers.filter(|(_, exponent)| exponent % 2 == 1) {
            match primes.iter().position(|&q| q == p) {
                Some(index) => _ = primes.swap_remove(index),
                None => primes.push(p),
            }
        }
        let two = primes.iter().position(|&p| p == 2).map(|index| primes.swap_remove(index));
        self.test(&Twist::new(false), two.is_some(), &primes, origin);
    }

    /// The parameters `m/n > 1` with this numerator. The others give the same twists.
    pub fn family_row(&mut self, family: RankTwoFamily, m: u64) {
        for n in (1..m).filter(|&n| gcd(m, n) == 1) {
            let origin = Origin::Parameter(family, m, n);
            match family {
                RankTwoFamily::I if (m - n).is_multiple_of(3) => {}
                RankTwoFamily::I => self.test_product(
                    &[m, n, m + n, m - n, m + 2 * n, 2 * m + n, m * m + m * n + n * n],
                    origin,
                ),
                RankTwoFamily::II => self
                    .test_product(&[3, m + n, m - n, m * m + 2 * n * n, 2 * m * m + n * n], origin),
            }
        }
    }

    /// The short pairs with `d₁² | u`, `d₂² | v`, `d₃² | u + v` and `d₄² | u − v`, for coprime
    /// divisors: the combinations of a reduced basis with coefficients up to `reach`.
    pub fn lattice(&mut self, divisors: [u64; 4], reach: i128) {
        let [first, second, sum, difference] = divisors.map(|d| i128::from(d * d));
        let inverse = |n: i128, modulus: i128| {
            Integer::from(n).invert(&modulus.into()).map_or(0, |n| n.to_i128_wrapping())
        };
        // With u = d₁²a and v = d₂²b, the ratio u/v is −1 mod d₃² and 1 mod d₄².
        let modulus = sum * difference;
        let ratio = (2 * sum * inverse(sum, difference) - 1) % modulus
            * (second * inverse(first, modulus) % modulus)
            % modulus;
        let [x, y] = reduce_plane([(first * modulus, 0), (first * ratio, second)], 1.0);
        for (i, j) in (0..=reach)
            .flat_map(|i| (-reach..=reach).map(move |j| (i, j)))
            .filter(|&pair| pair > (0, 0))
        {
            let [u, v] = [i * x.0 + j * y.0, i * x.1 + j * y.1].map(i128::unsigned_abs);
            if (u | v) >> 59 != 0 {
                self.skipped += 1;
                continue;
            }
            let (u, v) = (u as u64, v as u64);
            let (u, v) = (u.max(v), u.min(v));
            if v > 0 && u > v && gcd(u, v) == 1 {
                let (u, v) = if (u + v) % 2 == 0 { ((u + v) / 2, (u - v) / 2) } else { (u, v) };
                self.test_product(&[u, v, u + v, u - v], Origin::Pair(u, v));
            }
        }
    }
}

/// The coprime pairs `0 < v < u` of opposite parity, whose four factors are coprime.
pub struct Pairs {
    table: FactorTable,
    /// `4·log₂` of the squarefree part of each number, rounded down, if there is a bound on `d`.
    sizes: Vec<u8>,
}

impl Pairs {
    pub fn new(height: u32, bounded: bool) -> Pairs {
        let end = if bounded { 2 * height as usize } else { 0 };
        // Each n is k²·s for one squarefree s. The largest k writes last.
        let mut sizes: Vec<u8> =
            (0..end).map(|n| (n.max(1) as u128).pow(4).ilog2() as u8).collect();
        for k in 2..=end.isqrt() {
            for (s, n) in (0..end).step_by(k * k).enumerate().skip(1) {
                sizes[n] = sizes[n].min(sizes[s]);
            }
        }
        Pairs { table: FactorTable::new(2 * height), sizes }
    }

    /// Appends the odd primes that divide `n` an odd number of times.
    #[inline(always)]
    fn append(&self, n: u32, primes: &mut [u64; 40], count: &mut usize) {
        let start = *count;
        self.table.odd_factors(n, |p| {
            let repeated = *count > start && primes[*count - 1] == u64::from(p);
            primes[*count] = p.into();
            *count = if repeated { *count - 1 } else { *count + 1 };
        });
    }

    /// The largest number whose square divides `n`.
    fn square_root_part(&self, n: u32) -> u32 {
        let (mut root, mut unpaired) = (1 << (n.trailing_zeros() / 2), 0);
        self.table.odd_factors(n, |p| {
            (root, unpaired) = if p == unpaired { (root * p, 0) } else { (root, p) };
        });
        root
    }

    /// Tests a pair. `start` has the primes of `u`, and `primes` is room for the others.
    #[inline(always)]
    fn test(
        &self,
        [u, v]: [u32; 2],
        start: &Twist,
        primes: &mut [u64; 40],
        filter: &mut SelmerFilter,
    ) {
        if !filter.has_parity(&[u, v, u + v, u - v].map(u64::from)) {
            return;
        }
        let mut count = 0;
        for n in [v, u + v, u - v] {
            self.append(n, primes, &mut count);
        }
        let even = (u.trailing_zeros() + v.trailing_zeros()) % 2 == 1;
        filter.test(start, even, &primes[..count], Origin::Pair(u.into(), v.into()));
    }

    /// Tests the pairs with this `u` in which the largest squares that divide `u` and `v` have a product
    /// of at least `least_roots²`.
    pub fn row(&self, u: u32, least_roots: u32, filter: &mut SelmerFilter) {
        let (mut primes, mut own) = ([0; 40], 0);
        self.append(u, &mut primes, &mut own);
        let start = Twist::of(false, &primes[..own], filter.symbols).expect("u has few primes");
        let least = least_roots.div_ceil(self.square_root_part(u));
        if least == 1 {
            return self.whole_row(u, &start, filter);
        }
        for root in (least..=u.isqrt()).filter(|&root| gcd(root.into(), u.into()) == 1) {
            let multiples = (root * root..u).step_by((root * root) as usize);
            for v in multiples.filter(|&v| (u + v) % 2 == 1 && self.square_root_part(v) == root) {
                if gcd(u.into(), v.into()) == 1 {
                    filter.generated += 1;
                    self.test([u, v], &start, &mut primes, filter);
                }
            }
        }
    }

    fn whole_row(&self, u: u32, start: &Twist, filter: &mut SelmerFilter) {
        // Entry i stands for v = first + 2i.
        let first = 1 + u % 2;
        let mut coprime = vec![true; (u - first).div_ceil(2) as usize];
        self.table.odd_factors(u, |p| {
            // The first such v is p or 2p.
            let start = (first * (p - 1) / 2) as usize;
            coprime.iter_mut().skip(start).step_by(p as usize).for_each(|flag| *flag = false);
        });
        filter.generated += coprime.iter().map(|&flag| u64::from(flag)).fold(0, u64::wrapping_add);
        if let Some(most) = filter.most {
            let (u, first, limit) =
                (u as usize, first as usize, (4.0 * (most as f64).log2() + 0.01) as i16);
            let limit = limit - i16::from(self.sizes[u]);
            let sizes = self.sizes[first..]
                .chunks(2)
                .zip(self.sizes[u + first..].chunks(2))
                .zip(self.sizes[..=u - first].rchunks(2));
            for (flag, ((a, b), c)) in coprime.iter_mut().zip(sizes) {
                *flag &= i16::from(a[0]) + i16::from(b[0]) + i16::from(c[c.len() - 1]) <= limit;
            }
        }
        filter.isa.vectorise(
            #[inline(always)]
            || {
                let mut primes = [0; 40];
                for (i, _) in coprime.iter().enumerate().filter(|(_, flag)| **flag) {
                    self.test([u, first + 2 * i as u32], start, &mut primes, filter);
                }
            },
        );
    }
}
