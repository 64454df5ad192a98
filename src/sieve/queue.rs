//! Hands out the work of a first stage: the pairs of a region, in blocks of the size that each back
//! end asks for, or the line of a sweep, in intervals.

use super::region::{Block, Region};
use super::strips::root;
use crate::progress::Progress;
use std::cmp::Reverse;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

/// The workers together take at least so many pairs, if there are as many.
const LEAST_SHARE: u64 = 1 << 22;
/// On longer rows, reordering the tables is a small part of the time.
const LONGEST_SHARING_ROW: u64 = 1 << 18;
/// More rows are not listed one by one.
const MOST_SHARING_ROWS: u64 = 1 << 18;

/// The most that a back end takes at once.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub columns: u64,
    pub rows: u64,
    pub pairs: u64,
}

/// A stack of blocks.
#[derive(Default)]
struct Left {
    /// Each with the number of its pairs that are gone, row by row.
    blocks: Vec<(Block, u64)>,
    /// The pairs that are not.
    pairs: u64,
}

impl Left {
    /// Cuts a block from the top one.
    fn cut(&mut self, Shape { columns, rows, pairs }: Shape) -> Option<Block> {
        let (whole, gone) = self.blocks.pop()?;
        let (row, column) = (gone / whole.columns, gone % whole.columns);
        let (u, v) = (whole.u + column as i64, whole.v + row as i64);
        let (rest, columns) = (whole.columns - column, columns.min(pairs));
        let block = if column == 0 && rest <= columns {
            Block { u, v, columns: rest, rows: (pairs / rest).min(whole.rows - row).min(rows) }
        } else {
            Block { u, v, columns: rest.div_ceil(rest.div_ceil(columns)), rows: 1 }
        };
        let gone = gone + block.pairs();
        self.blocks.extend((gone < whole.pairs()).then_some((whole, gone)));
        self.pairs -= block.pairs();
        Some(block)
    }
}

pub struct Queue<'a> {
    left: Mutex<Left>,
    /// No block is larger, which bounds the survivors that one block can bring.
    most_pairs: u64,
    workers: u64,
    /// Sharing makes no block smaller than this.
    least_share: u64,
    progress: &'a dyn Progress,
}

impl<'a> Queue<'a> {
    pub fn new(region: &Region, most_pairs: u64, progress: &'a dyn Progress) -> Queue<'a> {
        let blocks = region.blocks.iter().rev().map(|&block| (block, 0)).collect();
        let left = Mutex::new(Left { blocks, pairs: region.pairs() });
        Queue {
            left,
            most_pairs,
            workers: 1,
            least_share: region.pairs().min(LEAST_SHARE),
            progress,
        }
    }

    /// Makes blocks shrink towards the end, so that this many workers all have work until then.
    pub fn shared_by(self, workers: usize) -> Queue<'a> {
        let workers = workers as u64;
        Queue { workers, least_share: self.least_share / workers, ..self }
    }

    /// Puts short rows in the order of their [roots](super::strips), before any is taken. That suits the
    /// processor, and not a GPU, which needs blocks of many rows.
    pub fn by_roots(self) -> Queue<'a> {
        let blocks = Vec::from_iter(self.left().blocks.iter().map(|&(block, _)| block));
        let are_short = blocks.iter().all(|block| block.columns <= LONGEST_SHARING_ROW);
        if are_short && blocks.iter().map(|block| block.rows).sum::<u64>() <= MOST_SHARING_ROWS {
            let rows_of =
                |block: Block| block.row_values().map(move |v| (Block { v, rows: 1, ..block }, 0));
            let mut rows = Vec::from_iter(blocks.into_iter().flat_map(rows_of));
            rows.sort_by_cached_key(|(row, _)| Reverse(root(row.v, row.columns)));
            self.left().blocks = rows;
        }
        self
    }

    /// The same work so many times over, for a benchmark.
    pub fn repeated(self, times: usize) -> Queue<'a> {
        let Left { blocks, pairs } = std::mem::take(&mut *self.left());
        let left = Left { blocks: blocks.repeat(times), pairs: pairs * times as u64 };
        Queue { least_share: left.pairs.min(LEAST_SHARE), left: Mutex::new(left), ..self }
    }

    fn left(&self) -> MutexGuard<'_, Left> {
        self.left.lock().expect("no thread has panicked")
    }

    /// What is left, and the part of a shape that may be taken from it.
    fn allowing(&self, shape: Shape) -> (MutexGuard<'_, Left>, Shape) {
        if self.progress.is_cancelled() {
            self.clear();
        }
        let left = self.left();
        let share = (left.pairs / self.workers).max(self.least_share);
        (left, Shape { pairs: shape.pairs.min(self.most_pairs).min(share).max(1), ..shape })
    }

    /// The next block, no larger than `shape`.
    pub fn take(&self, shape: Shape) -> Option<Block> {
        let (mut left, shape) = self.allowing(shape);
        left.cut(shape)
    }

    /// That block, and as many single rows after it as fit in the shape whole.
    pub fn take_rows(&self, shape: Shape) -> Vec<Block> {
        let (mut left, mut shape) = self.allowing(shape);
        let mut blocks = Vec::new();
        while let Some(block) = left.cut(shape) {
            blocks.push(block);
            shape.pairs -= block.pairs();
            let fits = |&(next, _): &(Block, u64)| next.rows == 1 && next.columns <= shape.pairs;
            if !left.blocks.last().is_some_and(fits) {
                break;
            }
        }
        blocks
    }

    /// Returns a block of which nothing was handed on, for any back end to take again.
    pub fn give_back(&self, block: Block) {
        let mut left = self.left();
        left.blocks.push((block, 0));
        left.pairs += block.pairs();
    }

    /// Reports a block whose candidates have all been handed on.
    pub fn finish(&self, block: Block) {
        self.progress.advance(block.pairs());
    }

    /// The block that the next is cut from. It stays in the queue.
    pub fn peek(&self) -> Option<Block> {
        self.left().blocks.last().map(|&(block, _)| block)
    }

    pub fn is_empty(&self) -> bool {
        self.left().blocks.is_empty()
    }

    pub fn clear(&self) {
        *self.left() = Left::default();
    }
}

pub struct LineQueue<'a> {
    /// A stack of intervals, none of them empty.
    left: Mutex<Vec<Range<u64>>>,
    /// No task is longer.
    length: u64,
    progress: &'a dyn Progress,
}

impl<'a> LineQueue<'a> {
    pub fn new(intervals: &[Range<u64>], length: u64, progress: &'a dyn Progress) -> Self {
        let stack = intervals.iter().rev().filter(|own| !own.is_empty()).cloned();
        LineQueue { left: Mutex::new(stack.collect()), length, progress }
    }

    fn left(&self) -> MutexGuard<'_, Vec<Range<u64>>> {
        self.left.lock().expect("no thread has panicked")
    }

    fn first_task(&self, whole: &Range<u64>) -> Range<u64> {
        whole.start..whole.end.min(whole.start.saturating_add(self.length))
    }

    pub fn take(&self) -> Option<Range<u64>> {
        let mut left = self.left();
        if self.progress.is_cancelled() {
            left.clear();
        }
        let whole = left.pop()?;
        let task = self.first_task(&whole);
        left.extend(Some(task.end..whole.end).filter(|rest| !rest.is_empty()));
        Some(task)
    }

    /// Returns a task of which nothing was handed on.
    pub fn give_back(&self, task: Range<u64>) {
        self.left().push(task);
    }

    pub fn finish(&self, task: &Range<u64>) {
        self.progress.advance(task.end - task.start);
    }

    /// The next task, which stays in the queue.
    pub fn peek(&self) -> Option<Range<u64>> {
        self.left().last().map(|whole| self.first_task(whole))
    }

    pub fn is_empty(&self) -> bool {
        self.left().is_empty()
    }

    pub fn clear(&self) {
        self.left().clear();
    }
}
