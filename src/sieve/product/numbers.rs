//! The numbers of highest merit up to a bound, in buckets by their level and their smallest primes.
//!
//! A number that has the smallest primes denies them to its partners. So it needs a higher level to be
//! worth a place in the list. The best few count as no better than the next ones: the model overrates
//! them, and their buckets would be nearly empty.

use super::terms::Terms;
use crate::arith::primes::primes_in;
use rayon::prelude::*;
use std::ops::Range;

/// A number's *level* is its merit in these steps, rounded down. A prime adds about five.
pub const LEVEL_STEP: i32 = 128;
/// A number's *mask* says which of so many first primes divide it. Most pairs of numbers with many
/// factors share one of them.
pub const MASK_PRIMES: usize = 8;
pub const MASKS: usize = 1 << MASK_PRIMES;
const FIRST_PRIMES: [u32; MASK_PRIMES] = [2, 3, 5, 7, 11, 13, 17, 19];
/// A number with a larger prime factor has little room for others, and is left out.
const PRIME_BOUND: u32 = 1 << 20;

/// The highest level that is left has about so many numbers, or one in so many of a short list.
const TOP_NUMBERS: usize = 40_000;
const TOP_DIVISOR: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bucket {
    pub level: usize,
    pub mask: u8,
}

/// The masks that have no prime of this one.
pub fn disjoint_masks(mask: u8) -> impl Iterator<Item = u8> {
    std::iter::successors(Some(!mask), move |&other| Some(other.checked_sub(1)? & !mask))
}

/// For each mask, the levels that its numbers' partners lose.
pub(super) fn handicaps(terms: &Terms) -> [usize; MASKS] {
    let losses: [f64; MASK_PRIMES] = std::array::from_fn(|index| terms.partners_loss(index));
    std::array::from_fn(|mask| {
        let own = losses.iter().enumerate().filter(|(index, _)| mask >> index & 1 == 1);
        (own.map(|(_, loss)| loss).sum::<f64>() / f64::from(LEVEL_STEP)).round() as usize
    })
}

pub struct RichNumbers {
    /// By level and mask, in increasing order.
    buckets: Vec<[Vec<u32>; MASKS]>,
    /// By level and mask, how many numbers with that mask have at least that level.
    as_good: Vec<[usize; MASKS]>,
    /// The lower levels are empty.
    floor: usize,
}

/// A walk over factorisations, smallest prime first.
struct Walk<'a> {
    terms: &'a Terms,
    most_gain: i32,
    /// Each with the cost of its size.
    primes: Vec<(u32, i32)>,
    largest: u64,
    /// For each mask, how far above the floor its numbers must be.
    handicaps: [usize; MASKS],
    numbers: RichNumbers,
    /// How many more numbers may be kept.
    room: isize,
}

impl Walk<'_> {
    fn keep(&mut self, number: u32, Bucket { level, mask }: Bucket) {
        let RichNumbers { buckets, floor, .. } = &mut self.numbers;
        if buckets.len() <= level {
            buckets.resize_with(level + 1, || std::array::from_fn(|_| Vec::new()));
        }
        buckets[level][usize::from(mask)].push(number);
        self.room -= 1;
        while self.room < 0 {
            for (mask, handicap) in self.handicaps.iter().enumerate() {
                if let Some(level) = buckets.get_mut(*floor + handicap) {
                    self.room += std::mem::take(&mut level[mask]).len() as isize;
                }
            }
            *floor += 1;
        }
    }

    /// Lowers the level of each bucket that is above the best so many numbers, and joins it to the next.
    fn flatten_top(&mut self, count: usize) {
        let RichNumbers { buckets, floor, .. } = &mut self.numbers;
        for base in (*floor + 1..buckets.len()).rev() {
            let levels = || self.handicaps.iter().map(|handicap| base + handicap).enumerate();
            let size =
                |(mask, level): (usize, usize)| buckets.get(level).map_or(0, |own| own[mask].len());
            if levels().map(size).sum::<usize>() >= count {
                return;
            }
            for (mask, level) in
                levels().filter(|&(_, level)| level < buckets.len()).collect::<Vec<_>>()
            {
                let numbers = std::mem::take(&mut buckets[level][mask]);
                buckets[level - 1][mask].extend(numbers);
            }
        }
    }

    /// Visits a number, and its multiples by the primes from index `first` on.
    fn visit(&mut self, number: u64, merit: i32, mask: u8, first: usize) {
        let least = self.numbers.floor + self.handicaps[usize::from(mask)];
        let lacking = least as i32 * LEVEL_STEP - merit;
        if lacking <= 0 {
            self.keep(number as u32, Bucket { level: (merit / LEVEL_STEP) as usize, mask });
        }
        for index in first..self.primes.len() {
            let (p, cost) = self.primes[index];
            // No prime from this one on adds more, so a multiple needs at least so many of them.
            let factors = match self.most_gain - cost {
                most if most >= lacking => 1,
                most if most > 0 => lacking.unsigned_abs().div_ceil(most.unsigned_abs()),
                _ => return,
            };
            let p = u64::from(p);
            if p.saturating_pow(factors).saturating_mul(number) > self.largest {
                return;
            }
            let mask = if index < MASK_PRIMES { mask | 1 << index } else { mask };
            let (mut multiple, mut exponent) = (number * p, 1);
            while multiple <= self.largest {
                let gain = self.terms.gain(index, exponent) - exponent as i32 * cost;
                self.visit(multiple, merit + gain, mask, index + 1);
                (multiple, exponent) = (multiple * p, exponent + 1);
            }
        }
    }
}

impl RichNumbers {
    /// The numbers up to `largest` from the level `floor` on, or from the least level above it that
    /// leaves at most `most` of them.
    pub fn new(terms: &Terms, largest: u32, floor: usize, most: usize) -> RichNumbers {
        let primes = primes_in(0..largest.saturating_add(1).min(PRIME_BOUND));
        let mut walk = Walk {
            terms,
            most_gain: terms.most_gain(),
            primes: primes.into_iter().map(|p| (p, terms.size_cost(p))).collect(),
            largest: largest.into(),
            handicaps: handicaps(terms),
            numbers: RichNumbers { buckets: Vec::new(), as_good: Vec::new(), floor },
            room: most as isize,
        };
        // With this start, the sizes make no merit negative.
        walk.visit(1, terms.size_cost(largest), 0, 0);
        let count = most - walk.room as usize;
        walk.flatten_top(TOP_NUMBERS.min(count / TOP_DIVISOR));
        let mut numbers = walk.numbers;
        numbers.buckets.as_flattened_mut().par_iter_mut().for_each(|bucket| {
            bucket.shrink_to_fit();
            bucket.sort_unstable();
        });
        let mut totals = [0; MASKS];
        for by_mask in numbers.buckets.iter().rev() {
            totals.iter_mut().zip(by_mask).for_each(|(total, bucket)| *total += bucket.len());
            numbers.as_good.push(totals);
        }
        numbers.as_good.reverse();
        numbers
    }

    pub fn levels(&self) -> Range<usize> {
        self.floor..self.buckets.len().max(self.floor)
    }

    pub fn count(&self) -> usize {
        self.buckets.as_flattened().iter().map(Vec::len).sum()
    }

    pub fn of(&self, Bucket { level, mask }: Bucket) -> &[u32] {
        &self.buckets[level][usize::from(mask)]
    }

    /// The buckets that are not empty, from the highest level down.
    pub fn buckets(&self) -> impl Iterator<Item = Bucket> {
        let of_level = |level| (0..=u8::MAX).map(move |mask| Bucket { level, mask });
        self.levels().rev().flat_map(of_level).filter(|&bucket| !self.of(bucket).is_empty())
    }

    /// Orders the buckets by how many numbers of their mask are as good, fewest first.
    pub fn rarity(&self, Bucket { level, mask }: Bucket) -> impl Ord {
        (self.as_good[level][usize::from(mask)], level, mask)
    }

    /// The bucket of a number, and its place there.
    pub fn find(&self, number: u32) -> Option<(Bucket, usize)> {
        let divides = |(index, p): (usize, u32)| u8::from(number.is_multiple_of(p)) << index;
        let mask = FIRST_PRIMES.into_iter().enumerate().map(divides).sum();
        let mut buckets = self.levels().map(|level| Bucket { level, mask });
        buckets.find_map(|bucket| Some((bucket, self.of(bucket).binary_search(&number).ok()?)))
    }
}
