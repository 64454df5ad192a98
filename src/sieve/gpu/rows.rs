//! The sieve of rows on a GPU: its slabs, and the commands for blocks of pairs.

use super::commands::{Commands, Kernel, MOST_GROUPS, Quad, THREADS, Tables, quad};
use super::driver::Driver;
use super::slab::{self, CHUNK, Slab, TILE};
use crate::error::Result;
use crate::sieve::devices::Limits;
use crate::sieve::first::FirstStage;
use crate::sieve::queue::{Queue, Shape};
use crate::sieve::region::Block;
use bytemuck::{Pod, Zeroable};

/// One row of a slab, reordered, has at most so many bytes. Each is read once for every period of the
/// row, by workgroups that start one after another. So it should stay in the second-level cache,
/// which has 3 MiB on an RTX 3060 or an RX 6700.
const SLAB_BYTES: u64 = 2 << 20;
/// The reordered rows of one block. More would fill the card no better.
const BLOCK_BYTES: u64 = 32 << 20;
/// Columns and counters are 32-bit numbers on the device.
const MOST_COLUMNS: u64 = 1 << 24;
/// A batch ends with the block that brings it to so many dispatches.
const MOST_DISPATCHES: usize = 2000;
/// The bytes of a placement, and of a total between slabs.
const PLACEMENT_BYTES: u64 = 8;
const TOTAL_BYTES: u64 = 4;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Job {
    corner: Quad,
    columns: u32,
    threshold: i32,
    unit: i32,
    totals: u32,
    planes: u32,
    jumps: u32,
    row_bytes: u32,
    is_first: u32,
    is_last: u32,
}

pub struct Rows {
    /// Each with the part of the job that describes it.
    slabs: Vec<(Tables, Job)>,
    /// What each row of a block needs, for any slab.
    row_bytes: u64,
    placement_bytes: u64,
    /// The largest block that the buffers hold.
    largest: Shape,
}

impl Rows {
    pub fn load(stage: &FirstStage, limits: Limits, driver: &mut Driver) -> Result<Rows> {
        let (runs, mut slabs) =
            (slab::cut(&stage.tables, SLAB_BYTES.min(limits.buffer_bytes)), vec![]);
        for (index, run) in runs.iter().enumerate() {
            let slab = Slab::new(run);
            let job = Job {
                unit: stage.unit,
                planes: slab.planes.len() as u32,
                jumps: slab.jumps.len() as u32,
                row_bytes: slab.chunks.len() as u32 * CHUNK,
                is_first: (index == 0).into(),
                is_last: (index + 1 == runs.len()).into(),
                ..Job::default()
            };
            let directory = slab.directory();
            slabs.push((driver.upload(slab.tables, directory)?, job));
        }
        let most = |size: fn(&Job) -> u32| slabs.iter().map(|own| size(&own.1)).fold(1, u32::max);
        let row_bytes = u64::from(most(|job| job.row_bytes));
        let placement_bytes = PLACEMENT_BYTES * u64::from(most(|job| job.planes + job.jumps));
        // The placements and the totals have half a buffer each.
        let half = limits.buffer_bytes / 2;
        let rows = (BLOCK_BYTES.min(limits.buffer_bytes) / row_bytes).min(half / placement_bytes);
        let largest = Shape {
            columns: MOST_COLUMNS,
            rows: rows.clamp(1, MOST_GROUPS.into()),
            pairs: if slabs.len() > 1 { half / TOTAL_BYTES } else { 1 << 30 },
        };
        Ok(Rows { slabs, row_bytes, placement_bytes, largest })
    }

    pub fn tables(&self) -> Vec<Tables> {
        self.slabs.iter().map(|&(tables, _)| tables).collect()
    }

    /// Takes blocks with nearly so many pairs in all, and writes their commands.
    pub fn take(
        &self,
        queue: &Queue,
        wanted: u64,
        threshold: i32,
        to: &mut Commands,
    ) -> Vec<Block> {
        let (mut blocks, mut left) = (Vec::new(), wanted);
        // The last quarter is not worth cutting up a row for.
        while left > wanted / 4
            && to.dispatches.len() < MOST_DISPATCHES
            && let Some(block) =
                queue.take(Shape { pairs: self.largest.pairs.min(left), ..self.largest })
        {
            self.sieve(block, threshold, to);
            left -= block.pairs();
            blocks.push(block);
        }
        blocks
    }

    fn sieve(&self, block: Block, threshold: i32, to: &mut Commands) {
        let placements = block.rows * self.placement_bytes;
        let totals = if self.slabs.len() > 1 { TOTAL_BYTES * block.pairs() } else { 0 };
        to.scratch_bytes = to.scratch_bytes.max(block.rows * self.row_bytes);
        to.partial_bytes = to.partial_bytes.max(placements + totals);
        let (corner, columns, rows) =
            (quad(block.u, block.v), block.columns as u32, block.rows as u32);
        for &(tables, own) in &self.slabs {
            let job = Job { corner, columns, threshold, totals: (placements / 4) as u32, ..own };
            to.dispatch(
                Kernel::PLACE,
                tables,
                [(job.planes + job.jumps).div_ceil(THREADS), rows],
                job,
            );
            to.dispatch(Kernel::REORDER, tables, [job.row_bytes / CHUNK, rows], job);
            to.dispatch(Kernel::SIEVE, tables, [columns.div_ceil(TILE), rows], job);
        }
    }

    pub fn admit(&self, to: &mut Commands) {
        to.dispatch(Kernel::ADMIT_PAIRS, Tables::NONE, to.thread_for_each(0), ());
    }
}
