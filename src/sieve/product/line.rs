//! The work of a product sieve, laid out on a line with the best pairs first.
//!
//! A bucket's numbers are taken in *batches* that fill the places of a run. A batch meets all its *partners*:
//! the numbers of enough merit that have no prime of its mask. Preparing it is slow, so each pair belongs
//! to the batch of its rarer number. A batch is done by whoever has the start of its place on the line.

use super::numbers::{Bucket, RichNumbers, disjoint_masks};
use std::ops::Range;

/// The pairs that pass the threshold by so many levels come first. They are about an eighth of all.
const BEST_MARGIN: usize = 3;
/// Preparing a batch costs as much as meeting so many partners.
pub const BATCH_PARTNERS: u64 = 3000;
/// Work is counted in so many partners, which take as long as a unit of a tree's work.
const WORK_UNIT: u64 = 3;

/// The batches of one bucket, in one view, with their partners of some levels.
#[derive(Clone)]
pub struct Strip {
    pub view: usize,
    pub bucket: Bucket,
    partner_levels: Range<usize>,
    /// How many partners that makes, in the region or not.
    pub partners: u64,
    /// The position of the first batch, and the length of each.
    start: u64,
    pub batch_work: u64,
    /// The numbers in a full batch.
    batch: usize,
}

impl Strip {
    pub fn partner_buckets(&self, numbers: &RichNumbers) -> impl Iterator<Item = Bucket> {
        let of_level =
            |level| disjoint_masks(self.bucket.mask).map(move |mask| Bucket { level, mask });
        let own = numbers.rarity(self.bucket);
        // The first two views have the pairs within one bucket.
        let is_ours = move |&other: &Bucket| {
            numbers.rarity(other) > own || (other == self.bucket && self.view < 2)
        };
        self.partner_levels.clone().flat_map(of_level).filter(is_ours)
    }

    /// The position of the batch that has the number in this place of the bucket.
    pub fn position(&self, place: usize) -> u64 {
        self.start + (place / self.batch) as u64 * self.batch_work
    }
}

pub struct Line {
    pub strips: Vec<Strip>,
    pub work: u64,
}

impl Line {
    /// The pairs whose levels add up to `threshold` or more. A bucket that cannot fill a `batch` wastes
    /// time, so it needs one more level for each halving. A level doubles the work, so as a finer step,
    /// the first `eased` buckets need one level less.
    pub fn new(numbers: &RichNumbers, batch: usize, threshold: usize, eased: usize) -> Line {
        let (mut line, levels) = (Line { strips: Vec::new(), work: 0 }, numbers.levels());
        for is_best in [true, false] {
            for (index, bucket) in numbers.buckets().enumerate() {
                let size = numbers.of(bucket).len();
                let least = threshold + (batch / size.min(batch)).ilog2() as usize;
                let sums = match is_best {
                    true => [least + BEST_MARGIN, usize::MAX],
                    false => [least.saturating_sub((index < eased).into()), least + BEST_MARGIN],
                };
                let [from, to] = sums.map(|sum| sum.saturating_sub(bucket.level));
                let partner_levels = from.max(levels.start)..to.min(levels.end);
                let mut strip = Strip {
                    view: 0,
                    bucket,
                    partner_levels,
                    partners: 0,
                    start: 0,
                    batch_work: 0,
                    batch,
                };
                for view in 0..4 {
                    strip.view = view;
                    // A change of sign changes no count.
                    if view % 2 == 0 {
                        let sizes =
                            strip.partner_buckets(numbers).map(|own| numbers.of(own).len() as u64);
                        strip.partners = sizes.sum();
                    }
                    if strip.partners > 0 {
                        strip.start = line.work;
                        strip.batch_work = (strip.partners + BATCH_PARTNERS) / WORK_UNIT;
                        line.work += size.div_ceil(batch) as u64 * strip.batch_work;
                        line.strips.push(strip.clone());
                    }
                }
            }
        }
        line
    }

    /// The strips from the one that covers a position on.
    fn strips_from(&self, position: u64) -> &[Strip] {
        &self.strips
            [self.strips.partition_point(|strip| strip.start <= position).saturating_sub(1)..]
    }

    /// The batches that start in an interval.
    pub fn batches<'a>(
        &'a self,
        numbers: &'a RichNumbers,
        Range { start, end }: Range<u64>,
    ) -> impl Iterator<Item = (&'a Strip, &'a [u32])> {
        let strips = self.strips_from(start).iter().take_while(move |strip| strip.start < end);
        strips.flat_map(move |strip| {
            let before = |position: u64| {
                position.saturating_sub(strip.start).div_ceil(strip.batch_work) as usize
            };
            let batches =
                numbers.of(strip.bucket).chunks(strip.batch).take(before(end)).skip(before(start));
            batches.map(move |batch| (strip, batch))
        })
    }

    /// The batch that covers a position of the line.
    pub fn batch_at<'a>(
        &'a self,
        numbers: &'a RichNumbers,
        position: u64,
    ) -> (&'a Strip, &'a [u32]) {
        let strip = &self.strips_from(position)[0];
        let index = ((position - strip.start) / strip.batch_work) as usize;
        (
            strip,
            numbers
                .of(strip.bucket)
                .chunks(strip.batch)
                .nth(index)
                .expect("the position is on the line"),
        )
    }
}
