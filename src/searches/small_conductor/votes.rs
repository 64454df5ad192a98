//! Curves with many small integral points, after Elkies and Watkins (ANTS VI, 2004).
//!
//! Fix `b2` and `b4` in `y² = 4x³ + b2·x² + 2·b4·x + b6`. Each point in the box `|x| ≤ h²`,
//! `0 ≤ y ≤ 2h³` votes for its `b6`. Or each pair of points does: with `x₂ − x₁ = rt`,
//! `x₁ + x₂ = z`, `y₂ − y₁ = rs` and `y₂ + y₁ = tu`, we have `su = W = 2·b4 + b2·z + 3z² + (rt)²`, so
//! a table of divisors gives the pairs. We take only odd `r ≤ t ≤ h`, and `|W| ≤ 2h⁴/U`. Votes go
//! into hashed 16-bit counters, and a second pass counts those of the full counters exactly.
//!
//! For even `b2` and odd `b6`, their section 2.3 takes `r ≡ 2` mod 4 instead, and `W ≡ 4` mod 8.

use super::divisors::Divisors;
use crate::arith::binary::{Span, pack};
use crate::arith::primes::primes_in;
use crate::arith::symbols::Symbols;
use crate::curve::Curve;
use crate::curve::minimal::from_invariants;
use rug::Integer;

/// The values of `b2` on reduced models.
pub const B2: [i64; 6] = [-4, -3, 0, 1, 4, 5];
/// The classes of `(b2, b4, b6)` mod 8 that Elkies and Watkins found best.
pub const FAVOURED: [[i64; 3]; 7] =
    [[1, 1, 1], [1, 3, 1], [5, 2, 4], [5, 0, 0], [0, 2, 1], [0, 0, 0], [4, 0, 1]];

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Algorithm {
    /// Pairs of points: about h^8 steps, and it misses some curves
    Pairs,
    /// Pairs, with the rule of Elkies and Watkins for even b2: an odd b6 takes an even gap in x
    #[serde(rename = "even-pairs")]
    EvenPairs,
    /// Single points: about h^9 steps, and it misses none
    Single,
}

/// A curve with enough points in the box.
pub struct PointedModel {
    /// An integral model, which need not be minimal.
    pub curve: Curve,
    /// The `x` of its points in the box.
    pub abscissae: Vec<i64>,
}

pub struct PointVotes {
    h: i64,
    algorithm: Algorithm,
    most_w: i64,
    least_points: usize,
    least_votes: u16,
    /// For even `b2`, of `W/4`; and for odd `b2`, of the odd `W`.
    divisors: [Divisors; 2],
}

/// Two abscissae `rt` apart, with their `W` and the cubic's value at the second.
struct Gap {
    r: i64,
    t: i64,
    w: i64,
    value: i64,
}

/// The memory of one thread.
#[derive(Default)]
pub struct Scratch {
    counters: Vec<u16>,
    votes: Vec<i64>,
}

/// The `b6` mod 4 that give an integral model: `b6 ≡ a3`, and `b4 ≡ a1·a3` mod 2.
fn is_integral(b2: i64, b4: i64, b6: i64) -> bool {
    b6 & 2 == 0 && (b2 & b6 ^ b4) & 1 == 0
}

impl PointVotes {
    pub fn new(h: u32, algorithm: Algorithm, u: f64, least_points: usize) -> PointVotes {
        let (most_w, most_factor) = ((2.0 * f64::from(h).powi(4) / u) as u32, 4 * h.pow(3));
        let (divisors, votes) = match algorithm {
            Algorithm::Single => (Default::default(), least_points as f64),
            Algorithm::Pairs | Algorithm::EvenPairs => (
                [
                    Divisors::new(most_w / 4, most_factor / 2, 1),
                    Divisors::new(most_w, most_factor, 2),
                ],
                // A curve gets a vote from about one in ten of its pairs, or fewer as U grows.
                ((least_points * least_points) as f64 / 40.0 / u)
                    .max((least_points as f64 / 3.0).min(7.0))
                    .clamp(1.0, 60.0),
            ),
        };
        PointVotes {
            h: h.into(),
            algorithm,
            most_w: most_w.into(),
            least_points,
            least_votes: votes as u16,
            divisors,
        }
    }

    /// The cubic without its constant. It is below 2⁵² within the documented limits.
    fn cubic(b2: i64, b4: i64, x: i64) -> i64 {
        ((4 * x + b2) * x + 2 * b4) * x
    }

    fn single_votes(&self, b2: i64, b4: i64, mut vote: impl FnMut(i64)) {
        for x in -self.h.pow(2)..=self.h.pow(2) {
            let value = Self::cubic(b2, b4, x);
            for first in (0..2).filter(|y| is_integral(b2, b4, y - value)) {
                (first..=2 * self.h.pow(3)).step_by(2).for_each(|y| vote(y * y - value));
            }
        }
    }

    fn pair_votes(&self, b2: i64, b4: i64, votes: &mut Vec<i64>) {
        let (h, odd) = (self.h, b2 & 1);
        let (mut pending, mut count) = (Vec::new(), 0);
        for z in (1 - 2 * h * h..2 * h * h).step_by(2) {
            let base = 2 * b4 + (3 * z + b2) * z;
            if base > self.most_w || base + h.pow(4) < -self.most_w {
                continue;
            }
            for r in (1..=h).step_by(2) {
                for t in (r..=h).step_by(2) {
                    let (l, w) = (r * t, base + (r * t).pow(2));
                    if w > self.most_w || z.abs() + l > 2 * h * h {
                        break;
                    }
                    // For odd b2, y₂ is odd when rs ≡ tu mod 4. For even b2, s and u are even.
                    let value = Self::cubic(b2, b4, (z + l) / 2);
                    let possible = if odd == 1 {
                        is_integral(b2, b4, i64::from((l * w) & 3 == 1) - value)
                    } else {
                        w & 3 == 0
                    };
                    if w < -self.most_w || !possible {
                        continue;
                    }
                    pending.push(Gap { r, t, w, value });
                }
            }
            if pending.len() >= 64 {
                count = self.factor(&pending, odd, votes, count);
                pending.clear();
            }
        }
        count = self.factor(&pending, odd, votes, count);
        votes.truncate(count);
    }

    /// Writes the votes of all factorisations from place `count` on, and returns the next place.
    fn factor(&self, gaps: &[Gap], odd: i64, votes: &mut Vec<i64>, mut count: usize) -> usize {
        let (table, most_y) = (&self.divisors[odd as usize], 2 * self.h.pow(3));
        let lists = gaps.iter().map(|gap| (gap.w.abs() >> (2 - odd)) as usize);
        let lists: Vec<&[(u32, u32)]> = lists.map(|index| table.at(index)).collect();
        // Touching all lists first lets their cache misses overlap.
        let ends = lists.iter().filter_map(|list| Some(list.first()?.0 ^ list.last()?.0));
        std::hint::black_box(ends.fold(0, |all, end| all ^ end));
        let needed = count + 2 * lists.iter().map(|list| list.len()).sum::<usize>();
        votes.resize(votes.len().max(needed), 0);
        // Nothing here reaches 2⁶², and a vote outside the box is overwritten.
        for (&Gap { r, t, w, value }, list) in gaps.iter().zip(lists) {
            for &(s, u) in list {
                for (s, u, fresh) in [(s, u, true), (u, s, s != u && r != t)] {
                    let (first, second) = (r.wrapping_mul(s.into()), t.wrapping_mul(u.into()));
                    let y = first.wrapping_add(second.wrapping_mul(w.signum())) >> odd;
                    votes[count] = y.wrapping_mul(y).wrapping_sub(value);
                    count = count.wrapping_add(usize::from(
                        fresh & (first.wrapping_add(second) >> odd <= most_y),
                    ));
                }
            }
        }
        count
    }

    /// Adds the votes of the pairs an even gap apart, for an even `b2`. All have an odd `y` and `b6`.
    fn even_gap_votes(&self, b2: i64, b4: i64, votes: &mut Vec<i64>) {
        let (h, most_y) = (self.h, 2 * self.h.pow(3));
        // Swapping r and t gives the same pairs, where both are 2 mod 4.
        let factors = (2..=h).step_by(4).flat_map(|r| (1..=h).map(move |t| (r, t)));
        let factors = Vec::from_iter(factors.filter(|&(r, t)| t % 4 != 2 || t >= r));
        for z in (-2 * h * h..=2 * h * h).step_by(2) {
            let base = 2 * b4 + (3 * z + b2) * z;
            if base > self.most_w || base + h.pow(4) < -self.most_w {
                continue;
            }
            for &(r, t) in &factors {
                let (l, w) = (r * t, base + (r * t).pow(2));
                if w & 7 != 4 || w.abs() > self.most_w || z.abs() + l > 2 * h * h {
                    continue;
                }
                // The ways to share W's factor 4 between s and u that make y odd.
                let shares = [(1, 4), if t % 2 == 1 { (2, 2) } else { (4, 1) }];
                let shares = &shares[..if t % 4 == 0 || t == r { 1 } else { 2 }];
                let value = Self::cubic(b2, b4, (z + l) / 2);
                for &(low, high) in self.divisors[1].at(w.unsigned_abs() as usize / 8) {
                    let orders =
                        [(low, high), (high, low)].map(|(s, u)| (i64::from(s), i64::from(u)));
                    for &(s, u) in &orders[..if low == high { 1 } else { 2 }] {
                        let halves = shares.iter().map(|(m, n)| (r * s * m / 2, t * u * n / 2));
                        let inside = halves.filter(|(first, second)| first + second <= most_y);
                        votes.extend(
                            inside.map(|(first, second)| {
                                (first + second * w.signum()).pow(2) - value
                            }),
                        );
                    }
                }
            }
        }
    }

    /// The votes of pairs, by one rule or the other for each parity of `b6` that is wanted.
    fn all_pair_votes(&self, b2: i64, b4: i64, wanted: impl Fn(i64) -> bool, votes: &mut Vec<i64>) {
        if self.algorithm == Algorithm::Pairs || b2 % 2 != 0 {
            return self.pair_votes(b2, b4, votes);
        }
        votes.clear();
        if [0, 4].into_iter().any(&wanted) {
            self.pair_votes(b2, b4, votes);
            votes.retain(|b6| b6 % 2 == 0);
        }
        if [1, 5].into_iter().any(&wanted) {
            self.even_gap_votes(b2, b4, votes);
        }
    }

    /// The curves with this `b2` and `b4`, a wanted `b6`, and enough points.
    pub fn run(
        &self,
        b2: i64,
        b4: i64,
        wanted: impl Fn(i64) -> bool,
        scratch: &mut Scratch,
    ) -> Vec<PointedModel> {
        let Scratch { counters, votes } = scratch;
        let expected = match self.algorithm {
            Algorithm::Single => self.h.pow(5) as usize,
            Algorithm::Pairs | Algorithm::EvenPairs => {
                self.all_pair_votes(b2, b4, &wanted, votes);
                votes.len()
            }
        };
        let bits = expected.max(256).ilog2().min(25) + 1;
        counters.clear();
        counters.resize(1 << bits, 0);
        let slot =
            |b6: i64| ((b6 as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits)) as usize;
        let mut count = |b6: i64| counters[slot(b6)] = counters[slot(b6)].saturating_add(1);
        match self.algorithm {
            Algorithm::Single => self.single_votes(b2, b4, count),
            Algorithm::Pairs | Algorithm::EvenPairs => votes.iter().for_each(|&b6| count(b6)),
        }
        let mut full = Vec::new();
        let mut keep = |b6: i64| {
            if counters[slot(b6)] >= self.least_votes && is_integral(b2, b4, b6) && wanted(b6) {
                full.push(b6);
            }
        };
        match self.algorithm {
            Algorithm::Single => self.single_votes(b2, b4, keep),
            Algorithm::Pairs | Algorithm::EvenPairs => votes.iter().for_each(|&b6| keep(b6)),
        }
        full.sort_unstable();
        let elected =
            full.chunk_by(|a, b| a == b).filter(|run| run.len() >= usize::from(self.least_votes));
        elected.filter_map(|run| self.candidate(b2, b4, run[0])).collect()
    }

    fn candidate(&self, b2: i64, b4: i64, b6: i64) -> Option<PointedModel> {
        let is_point = |&x: &i64| {
            let value = Self::cubic(b2, b4, x) + b6;
            (0..=4 * self.h.pow(6)).contains(&value)
                && ((value as f64).sqrt() as i64).pow(2) == value
        };
        let abscissae: Vec<i64> = (-self.h.pow(2)..=self.h.pow(2)).filter(is_point).collect();
        if abscissae.len() < self.least_points {
            return None;
        }
        let [b2, b4, b6] = [b2, b4, b6].map(i128::from);
        let [c4, c6] = [b2 * b2 - 24 * b4, (36 * b4 - b2 * b2) * b2 - 216 * b6].map(Integer::from);
        Some(PointedModel { curve: from_invariants(&c4, &c6)?, abscissae })
    }
}

impl PointedModel {
    /// The dimension that the points span modulo 2, as far as small primes show. Less that of the
    /// 2-torsion, it is a lower bound on the rank.
    pub fn span(&self, symbols: Symbols) -> usize {
        let [b2, b4, b6] = [0, 1, 2].map(|i| self.curve.binvs()[i].to_i64_wrapping());
        let (mut characters, mut idle, mut span) = (Vec::new(), 0, Span::default());
        for p in
            primes_in(3..400).into_iter().filter(|&p| !self.curve.discriminant().is_divisible_u(p))
        {
            let (p, [b2, b4, b6]) = (i64::from(p), [b2, b4, b6].map(|b| b.rem_euclid(p.into())));
            for root in (0..p)
                .filter(|&x| ((PointVotes::cubic(b2, b4, x) + b6) as u32).is_multiple_of(p as u32))
            {
                let slope = (12 * root + 2 * b2) * root + 2 * b4;
                let value = |x: i64| {
                    Some((x - root).rem_euclid(p)).filter(|&gap| gap != 0).unwrap_or(slope)
                };
                characters.clear();
                characters.extend(
                    self.abscissae
                        .iter()
                        .take(127)
                        .map(|&x| symbols.is_nonresidue(value(x) as u64, p as u64)),
                );
                idle = if span.insert(pack(characters.iter().copied())) { 0 } else { idle + 1 };
            }
            if idle > 16 {
                break;
            }
        }
        span.basis().len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    fn found(
        h: u32,
        algorithm: Algorithm,
        least: usize,
        b4s: impl Iterator<Item = i64>,
    ) -> BTreeSet<[i64; 3]> {
        let (votes, mut scratch) = (PointVotes::new(h, algorithm, 1.0, least), Scratch::default());
        let candidates = b4s.flat_map(|b4| B2.map(|b2| votes.run(b2, b4, |_| true, &mut scratch)));
        candidates
            .flatten()
            .map(|c| [0, 1, 2].map(|i| c.curve.binvs()[i].to_i64_wrapping()))
            .collect()
    }

    #[test]
    fn single_points_find_what_trying_every_curve_finds() {
        let mut expected = BTreeSet::new();
        for (a1, a2, a3) in (0..12i64).map(|i| (i % 2, i / 4 - 1, i / 2 % 2)) {
            for (a4, a6) in (-81..=0).flat_map(|a4| (-2500..2500).map(move |a6| (a4, a6))) {
                let [b2, b4, b6] = [a1 + 4 * a2, 2 * a4 + a1 * a3, a3 + 4 * a6];
                let values = (-9..=9).map(|x| ((4 * x + b2) * x + 2 * b4) * x + b6);
                let count =
                    values.filter(|&v| (0..=54 * 54).contains(&v) && v.isqrt().pow(2) == v).count();
                if count >= 7
                    && b4 <= 0
                    && Curve::new([a1, a2, a3, a4, a6].map(Integer::from)).is_some()
                {
                    expected.insert([b2, b4, b6]);
                }
            }
        }
        assert!(expected.len() > 100);
        assert_eq!(found(3, Algorithm::Single, 7, -162..=0), expected);
    }

    #[test]
    fn pairs_catch_most_of_what_single_points_catch() {
        let b4s = || (-8192..=0).step_by(7);
        let all = found(8, Algorithm::Single, 22, b4s());
        for algorithm in [Algorithm::Pairs, Algorithm::EvenPairs] {
            let caught = found(8, algorithm, 22, b4s());
            assert!(caught.is_subset(&all) && 2 * caught.len() > all.len());
        }
    }

    #[test]
    fn each_vote_of_an_even_gap_is_a_pair_of_points() {
        let (h, votes) = (7i64, PointVotes::new(7, Algorithm::EvenPairs, 1.0, 10));
        for (b2, b4) in [(0, -1006), (4, -2000), (-4, -520), (0, -800)] {
            let mut cast = Vec::new();
            votes.even_gap_votes(b2, b4, &mut cast);
            assert!(cast.len() > 100);
            for b6 in cast {
                let values = (-h * h..=h * h).map(|x| PointVotes::cubic(b2, b4, x) + b6);
                let squares =
                    values.filter(|&v| (0..=4 * h.pow(6)).contains(&v) && v.isqrt().pow(2) == v);
                assert!(b6 & 3 == 1 && squares.count() >= 2, "{b2} {b4} {b6}");
            }
        }
    }
}
