//! The product sieve on a GPU: its tables, and the plan that `shaders/product.wgsl` reads.
//!
//! The sieve's batches of numbers are cut into *groups*, with a byte for each penalty. Here a batch is
//! what a GPU does at once.

use super::commands::{Commands, Kernel, Quad, Tables, forms, grid, quad};
use super::driver::Driver;
use crate::error::Result;
use crate::kernels::averages::RUN;
use crate::kernels::penalties;
use crate::sieve::devices::Limits;
use crate::sieve::product::numbers::{Bucket, MASKS};
use crate::sieve::product::sweep::partners;
use crate::sieve::sweep::ProductSweep;
use crate::sieve::tree::PENALTY_UNIT;
use bytemuck::{Pod, Zeroable};
use std::ops::Range;

/// The runs of the groups that are prepared together.
const RUNS_BYTES: u64 = 32 << 20;
/// A workgroup meets at most so many partners.
const MEETING: usize = 256;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Job {
    primes: u32,
    blocks: u32,
    runs: u32,
    slope: i32,
    groups: u32,
    meetings: u32,
    count: u32,
}

pub struct Product {
    pub tables: Tables,
    /// What every plan starts with, and the part of the job that describes it.
    preamble: Vec<Quad>,
    job: Job,
    /// By level and mask, where a bucket starts among the numbers on the device.
    starts: Vec<[u32; MASKS]>,
    /// How many groups are prepared together.
    most_groups: usize,
}

impl Product {
    pub fn load(sweep: &ProductSweep, limits: Limits, driver: &mut Driver) -> Result<Product> {
        let product = &sweep.product;
        let (mut numbers, mut starts) =
            (Vec::new(), vec![[0; MASKS]; product.numbers.levels().end]);
        for bucket in product.numbers.buckets() {
            starts[bucket.level][usize::from(bucket.mask)] = numbers.len() as u32;
            numbers.extend(product.numbers.of(bucket));
        }
        let rows = sweep.tables().views.iter().flatten();
        let penalties = rows.map(|of_prime| of_prime.as_flattened()).collect::<Vec<_>>().concat();

        let (mut preamble, mut runs) = (Vec::new(), 0);
        for p in product.terms.primes.iter().map(|terms| terms.p) {
            // The casts drop the whole parts.
            let [low, high] = [32, 48].map(|bits| ((1u64 << bits) / u64::from(p)) as u32);
            preamble.push([p, low, high, runs]);
            runs += p;
        }
        let (primes, blocks) = (preamble.len() as u32, &product.region.blocks);
        for block in blocks {
            preamble
                .extend([quad(block.u, block.v), quad(block.columns as i64, block.rows as i64)]);
        }
        let (blocks, slope) = (blocks.len() as u32, -PENALTY_UNIT);
        let group_bytes = u64::from(runs) * RUN as u64;
        Ok(Product {
            tables: driver.upload(penalties, numbers)?,
            preamble,
            job: Job { primes, blocks, runs, slope, ..Job::default() },
            starts,
            most_groups: (RUNS_BYTES.min(limits.buffer_bytes) / group_bytes).max(1) as usize,
        })
    }

    fn start(&self, Bucket { level, mask }: Bucket, place: usize) -> u32 {
        self.starts[level][usize::from(mask)] + place as u32
    }

    pub fn plan(&self, to: &mut Commands) -> ProductPlan<'_> {
        to.extend_plan(self.preamble.iter().copied());
        ProductPlan { loaded: self, groups: Vec::new(), meetings: Vec::new() }
    }

    pub fn admit(&self, to: &mut Commands) {
        to.dispatch(Kernel::ADMIT_PRODUCTS, self.tables, to.thread_for_each(0), self.job);
    }
}

/// The groups and meetings that are not yet in the commands.
pub struct ProductPlan<'a> {
    loaded: &'a Product,
    groups: Vec<[Quad; 3]>,
    meetings: Vec<Quad>,
}

impl ProductPlan<'_> {
    /// Adds the groups of the batches that start in an interval, and returns the number of their pairs.
    pub fn add(
        &mut self,
        (sweep, interval): (&ProductSweep, Range<u64>),
        cutoff: i32,
        to: &mut Commands,
    ) -> u64 {
        let (product, mut pairs) = (&sweep.product, 0);
        let batches = sweep.line.batches(&product.numbers, interval);
        let groups = batches.flat_map(|(strip, own)| own.chunks(RUN).map(move |own| (strip, own)));
        for (strip, group) in groups {
            let (slot, before) = (self.groups.len() as u32, self.meetings.len());
            for (bucket, places) in partners(product, strip, group) {
                let best = sweep.tables().best(strip, bucket);
                let Some(limit) = penalties::limit(best, cutoff, PENALTY_UNIT) else { continue };
                for first in places.clone().step_by(MEETING) {
                    let count = MEETING.min(places.end - first) as u32;
                    let count_and_limit = count | u32::from(limit) << 16;
                    let start = self.loaded.start(bucket, first);
                    self.meetings.push([start, count_and_limit, slot, best as u32]);
                }
                pairs += (RUN * places.len()) as u64;
            }
            if self.meetings.len() == before {
                continue;
            }
            let place = product.numbers.of(strip.bucket).partition_point(|&n| n < group[0]);
            let [u, v] = forms(product.views[strip.view].inverse());
            let first = self.loaded.start(strip.bucket, place);
            self.groups.push([u, v, [strip.view as u32, first, group.len() as u32, 0]]);
            if self.groups.len() == self.loaded.most_groups {
                self.flush(to);
            }
        }
        pairs
    }

    /// Writes the commands for the groups that wait.
    pub fn flush(&mut self, to: &mut Commands) {
        let Product { tables, job, .. } = *self.loaded;
        let (groups, count) = (self.groups.len() as u32, self.meetings.len() as u32);
        let job = Job {
            groups: to.extend_plan(self.groups.drain(..).flatten()),
            meetings: to.extend_plan(self.meetings.drain(..)),
            count,
            ..job
        };
        to.scratch_bytes = to.scratch_bytes.max(u64::from(groups * job.runs) * RUN as u64);
        to.dispatch(Kernel::PREPARE, tables, [job.primes, groups], job);
        to.dispatch(Kernel::MEET, tables, grid(count), job);
    }
}
