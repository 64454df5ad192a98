//! The search on `y² = x³ − Bx` of Aguirre, Castañeda and Peral.
//!
//! Each quadruple gives a `B` with four points, as a product of ten factors below `σ = Σ aᵢ²`. The
//! Selmer group `S` of the 2-isogeny is a kernel in machine words. With `b = −B`, the local image at
//! an odd prime is the line of `b` for an odd valuation. For `b = p²u` it is spanned by `u` and by
//! `p·√−u` where that exists. Cassels's formula gives the size of the dual group from the sizes of
//! the images, so `rank ≤ 2·dim S − Σ (dim L_v − 1) − 2`.

use crate::arith::binary::{WordMatrix, kernel};
use crate::arith::gcd;
use crate::arith::modulus::Modulus;
use crate::arith::squares::SquareClasses;
use crate::arith::symbols::{FactorTable, Symbols};
use crate::descent::two_isogeny::{IsogenySelmer, TwoTorsionModel};
use crate::kernels::Isa;
use rug::Integer;
use rug::ops::Pow;

/// The largest σ. Its ten factors then have at most 60 odd primes between them.
pub const MAX_SIGMA: u32 = 30_000_000;
const MAX_PRIMES: usize = 62;

/// A positive `B` with no fourth power in it.
#[derive(Clone)]
pub struct Constant {
    twos: u32,
    count: usize,
    odd: [(u32, u32); MAX_PRIMES],
}

impl Constant {
    fn odd(&self) -> &[(u32, u32)] {
        &self.odd[..self.count]
    }

    pub fn primes(&self) -> Vec<Integer> {
        self.odd().iter().map(|&(p, _)| p.into()).collect()
    }

    pub fn value(&self) -> Integer {
        self.odd().iter().map(|&(p, power)| Integer::from(p).pow(power)).product::<Integer>()
            << self.twos
    }
}

/// The curves that passed, and how many came through each filter.
#[derive(Default)]
pub struct Passed {
    pub quadruples: u64,
    pub partial: u64,
    pub curves: Vec<([u32; 4], Constant)>,
}

pub struct QuadrupleSearch {
    rank: usize,
    table: FactorTable,
    /// The sums `a₁² + a₂² = n` with `a₁ < a₂` are at `starts[n]..starts[n + 1]`.
    starts: Vec<u32>,
    pairs: Vec<(u16, u16)>,
    /// For each valuation of `b` and its unit mod 16, the functionals that kill the image at 2.
    two_adic: Vec<Vec<u8>>,
    isa: Isa,
    symbols: Symbols,
}

impl QuadrupleSearch {
    pub fn new(most_sigma: u32, rank: usize) -> QuadrupleSearch {
        let half = most_sigma / 2;
        let all = (2..=half.isqrt())
            .flat_map(|b| (1..b).map(move |a| (a * a + b * b, a as u16, b as u16)));
        let mut sums: Vec<_> = all.filter(|sum| sum.0 <= half).collect();
        sums.sort_unstable();
        let mut starts = vec![0; half as usize + 2];
        sums.iter().for_each(|sum| starts[sum.0 as usize + 1] += 1);
        (1..starts.len()).for_each(|n| starts[n] += starts[n - 1]);
        let at_two = SquareClasses::new(&[2.into()]).expect("one prime fits");
        let conditions = |index: u32| {
            let model = TwoTorsionModel::with_coefficients(
                0.into(),
                (((index % 16) | 1) << (index / 16)).into(),
            );
            let mut selmer =
                IsogenySelmer::new(model, &at_two).expect("points at 2 are found exactly");
            // The real place comes first.
            let image = selmer.images.swap_remove(1).own;
            kernel(3, image.into_iter().map(Into::into)).into_iter().map(|f| f as u8).collect()
        };
        QuadrupleSearch {
            rank,
            table: FactorTable::new(most_sigma),
            starts,
            pairs: sums.into_iter().map(|(_, a, b)| (a, b)).collect(),
            two_adic: (0..64).map(conditions).collect(),
            isa: Isa::best(),
            symbols: Symbols::new(),
        }
    }

    /// Formula (5) of Aguirre et al. A negative `B` gives way to the isogenous `−4B`. There is none if it
    /// is zero or a square.
    #[inline(always)]
    fn constant(&self, quadruple: [u32; 4]) -> Option<Constant> {
        let [a, b, c, d] = quadruple.map(i64::from);
        let (products, [p, q, r, s]) =
            ([(a * b, c * d), (a * c, b * d), (a * d, b * c)], [a * a, b * b, c * c, d * d]);
        let sums = products.into_iter().flat_map(|(x, y)| [x + y, x - y]);
        let mut constant = Constant { twos: 2, count: 0, odd: [(0, 0); MAX_PRIMES] };
        for factor in sums.chain([p + q - r - s, p - q + r - s, p - q - r + s, p + q + r + s]) {
            if factor == 0 {
                return None;
            }
            constant.twos += factor.trailing_zeros() + 2 * u32::from(factor < 0);
            self.table.odd_factors(factor.unsigned_abs() as u32, |p| {
                let index =
                    constant.odd().iter().position(|entry| entry.0 == p).unwrap_or(constant.count);
                constant.count += usize::from(index == constant.count);
                constant.odd[index] = (p, (constant.odd[index].1 + 1) % 4);
            });
        }
        let mut kept = 0;
        for index in 0..constant.count {
            constant.odd[kept] = constant.odd[index];
            kept += usize::from(constant.odd[index].1 != 0);
        }
        (constant.count, constant.twos) = (kept, constant.twos % 4);
        (constant.odd().iter().fold(constant.twos, |powers, entry| powers | entry.1) % 2 == 1)
            .then_some(constant)
    }

    /// The Selmer bound. The partial one, which leaves out the quartic symbols, comes first, and
    /// there is none if that is below `least`.
    #[inline(always)]
    fn bound(&self, constant: &Constant, least: usize) -> Option<usize> {
        // The columns are −1, 2 and the odd primes. `class` is that of b.
        let (odd, mut characters) = (constant.odd(), [0u64; MAX_PRIMES]);
        let (mut class, mut unit, mut at_two) =
            (1 | u64::from(constant.twos % 2) << 1, 15u32, [2, 1, 0]);
        for (i, &(p, power)) in odd.iter().enumerate() {
            let (own, minus, two) =
                (4u64 << i, u64::from(p >> 1 & 1), u64::from((p >> 1 ^ p >> 2) & 1));
            let mut character = minus | two << 1;
            for (j, (&(q, _), other)) in odd[..i].iter().zip(&mut characters).enumerate() {
                let (at_p, at_q) = self.symbols.both_ways(p.into(), q.into());
                character |= (u64::from(at_p) << 2).wrapping_shl(j as u32);
                *other |= own & u64::from(at_q).wrapping_neg();
            }
            characters[i] = character;
            (class, unit) =
                (class | (own * u64::from(power % 2)), unit.wrapping_mul(p.wrapping_pow(power)));
            at_two = [2, at_two[1] | (own * minus), at_two[2] | (own * two)];
        }
        // Every real class is in the image, as b < 0. `excess` is Σ (dim L_v − 1).
        let (mut matrix, mut quartic) = (WordMatrix::new(), 0u64);
        let conditions = &self.two_adic[(16 * constant.twos + unit % 16) as usize];
        for functional in conditions {
            matrix.push(
                (0..3)
                    .filter(|bit| functional >> bit & 1 == 1)
                    .fold(0, |row, bit| row ^ at_two[bit]),
            );
        }
        let mut excess = 2 - conditions.len() as i32;
        for (i, (&(p, power), &character)) in odd.iter().zip(&characters).enumerate() {
            let (own, nonresidue) = (4 << i, (character & class).count_ones() % 2 == 1);
            match (power % 2, p % 4, nonresidue) {
                (1, ..) => matrix.push(character | (own * u64::from(nonresidue))),
                (_, 1, true) => matrix.push(own),
                (_, 1, false) => quartic |= 1 << i,
                (_, _, true) => excess += 1,
                _ => {
                    matrix.push(own);
                    matrix.push(character);
                    excess -= 1;
                }
            }
        }
        let bound = |matrix: &mut WordMatrix| {
            (2 * (odd.len() + 2 - matrix.reduce(self.isa)) as i32 - excess - 2) as usize
        };
        let partial = Some(bound(&mut matrix)).filter(|&partial| partial >= least)?;
        if quartic == 0 {
            return Some(partial);
        }
        for (i, &(p, _)) in odd.iter().enumerate().filter(|(i, _)| quartic >> i & 1 == 1) {
            let (field, others) = (Modulus::new(p), odd.iter().filter(|entry| entry.0 != p));
            let unit = others
                .fold(1 << constant.twos, |unit, &(q, power)| field.mul(unit, field.pow(q, power)));
            matrix.push(characters[i] | ((4 << i) * u64::from(field.pow(unit, p / 4) != 1)));
        }
        Some(bound(&mut matrix))
    }

    /// Filters the quadruples `0 < a₁ < a₂ < a₃ < a₄` with no common factor and this sum of squares.
    pub fn run(&self, sigma: u32) -> Passed {
        let mut survivors = Passed::default();
        self.isa.vectorise(
            #[inline(always)]
            || {
                for d in (sigma / 4).isqrt()..=sigma.isqrt() {
                    let left = sigma - d * d;
                    for c in (left / 3).isqrt()..d.min(left.isqrt() + 1) {
                        let rest = (left - c * c) as usize;
                        let Some(&[from, to]) = self.starts.get(rest..rest + 2) else { continue };
                        for &(a, b) in &self.pairs[from as usize..to as usize] {
                            let quadruple = [a.into(), b.into(), c, d];
                            if quadruple[1] >= c
                                || quadruple
                                    .iter()
                                    .fold(0, |g, &n| if g == 1 { 1 } else { gcd(g, n.into()) })
                                    != 1
                            {
                                continue;
                            }
                            survivors.quadruples += 1;
                            let Some(constant) = self.constant(quadruple) else { continue };
                            let Some(bound) = self.bound(&constant, self.rank) else { continue };
                            survivors.partial += 1;
                            survivors
                                .curves
                                .extend((bound >= self.rank).then_some((quadruple, constant)));
                        }
                    }
                }
            },
        );
        survivors
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_in_words_equal_the_general_descent() {
        let search = QuadrupleSearch::new(3000, 0);
        let curves: Vec<_> = (2900..3000).flat_map(|sigma| search.run(sigma).curves).collect();
        assert!(curves.len() > 3000);
        for (quadruple, constant) in curves {
            let classes =
                SquareClasses::new(&[vec![2.into()], constant.primes()].concat()).unwrap();
            let model = TwoTorsionModel::with_coefficients(0.into(), -constant.value());
            let expected = IsogenySelmer::new(model, &classes).unwrap().bound();
            assert_eq!(search.bound(&constant, 0), Some(expected), "{quadruple:?}");
        }
    }
}
