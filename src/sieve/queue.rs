//! Hands out the pairs of a region, in blocks of the size that each back end asks for.

use super::region::{Block, Region};
use crate::progress::Progress;
use std::ops::Range;
use std::sync::Mutex;

/// The pairs of a region are numbered row by row, so what is left is one range of numbers.
pub struct Queue<'a> {
    region: &'a Region,
    left: Mutex<Range<u64>>,
    /// No block is larger, which bounds the survivors that one block can bring.
    most_pairs: u64,
    workers: u64,
    progress: &'a dyn Progress,
}

impl<'a> Queue<'a> {
    pub fn new(region: &'a Region, most_pairs: u64, progress: &'a dyn Progress) -> Queue<'a> {
        Queue { region, left: Mutex::new(0..region.pairs()), most_pairs, workers: 1, progress }
    }

    /// Makes blocks shrink towards the end, so that this many workers all have work until then.
    pub fn shared_by(self, workers: usize) -> Queue<'a> {
        Queue { workers: workers as u64, ..self }
    }

    /// The next block, of at most this many columns and pairs.
    pub fn take(&self, columns: u64, pairs: u64) -> Option<Block> {
        let mut left = self.left.lock().expect("no thread has panicked");
        let remaining = Some(left.end - left.start).filter(|&remaining| remaining > 0)?;
        let share =
            (remaining / self.workers).max(self.region.pairs().min(1 << 22) / self.workers / 4);
        let pairs = pairs.min(self.most_pairs).min(share).min(remaining).max(1);
        let columns = columns.min(pairs);

        let mut position = left.start;
        let whole = self.region.blocks.iter().find(|block| {
            position.checked_sub(block.pairs()).map(|after| position = after).is_none()
        })?;
        let (row, column) = (position / whole.columns, position % whole.columns);
        let (u, v) = (whole.u.checked_add_unsigned(column)?, whole.v.checked_add_unsigned(row)?);
        let rest = whole.columns - column;
        let block = if column == 0 && rest <= columns {
            Block { u, v, columns: rest, rows: (pairs / rest).min(whole.rows - row) }
        } else {
            Block { u, v, columns: rest.div_ceil(rest.div_ceil(columns)), rows: 1 }
        };
        left.start += block.pairs();
        Some(block)
    }

    /// Reports a block whose candidates have all been handed on.
    pub fn finish(&self, block: Block) {
        self.progress.advance(block.pairs());
    }

    pub fn is_empty(&self) -> bool {
        self.left.lock().expect("no thread has panicked").is_empty()
    }
}
