//! The size of the next batch and the room of its lists, from the batches before it.
//!
//! The device never tells the host a count in the middle of a batch. So the host launches threads for
//! as many entries as a list has room, and copies back the whole room of the last. A batch in which a
//! list overflows is done again, with more room or fewer pairs.

/// The pairs of the first batch, and the fewest that timing can ask for.
const SMALLEST_BATCH: f64 = 16384.0;
/// From one batch to the next, the size grows at most by this factor.
const GROWTH: f64 = 4.0;
/// A list has room for so many times the entries that are expected, and so many more.
const MARGIN: f64 = 3.0;
const SPARE_ROOM: f64 = 256.0;
/// Tasks differ, so the share that is expected falls at most by this factor with each batch.
const DECAY: f64 = 0.5;

#[derive(Clone)]
pub struct Pace {
    /// The time that a batch should take, and the pairs that fit in it.
    seconds: f64,
    pairs: f64,
    /// The most entries of any list.
    pub capacity: u32,
    /// The share of the pairs that is expected in each list.
    shares: Vec<f64>,
}

impl Pace {
    pub fn new(seconds: f64, capacity: u32) -> Pace {
        Pace { seconds, pairs: SMALLEST_BATCH, capacity, shares: Vec::new() }
    }

    /// The pairs that the next batch should have.
    pub fn pairs(&self) -> u64 {
        let densest = self.shares.iter().copied().fold(0.0, f64::max);
        self.pairs.min(f64::from(self.capacity) / (MARGIN * densest)).max(1.0) as u64
    }

    /// The entries of a list, in a batch of so many pairs.
    pub fn expected(&self, list: usize, pairs: u64) -> f64 {
        self.shares.get(list).map_or(0.0, |share| share * pairs as f64)
    }

    /// The room of so many lists, in a batch of so many pairs.
    pub fn rooms(&self, lists: usize, pairs: u64) -> Vec<u32> {
        let room = |list: usize| (MARGIN * self.expected(list, pairs) + SPARE_ROOM) as u32;
        (0..lists).map(|list| room(list).min(self.capacity)).collect()
    }

    /// Learns from the counts of a batch, whether or not they fitted its rooms.
    pub fn note_counts(&mut self, pairs: u64, counts: &[u32], rooms: &[u32]) {
        self.shares.resize(self.shares.len().max(rooms.len()), 0.0);
        // After a list that overflowed, the counts are those of a part of its entries.
        let mut scale = 1.0 / pairs.max(1) as f64;
        for ((share, &count), &room) in self.shares.iter_mut().zip(counts).zip(rooms) {
            *share = (scale * f64::from(count)).max(DECAY * *share);
            scale *= (f64::from(count) / f64::from(room)).max(1.0);
        }
    }

    pub fn note_time(&mut self, pairs: u64, seconds: f64) {
        let pairs = pairs as f64;
        // The end of the work is a small batch, which says little about a large one.
        if GROWTH * pairs >= self.pairs || seconds > self.seconds {
            self.pairs = (pairs * (self.seconds / seconds).min(GROWTH)).max(SMALLEST_BATCH);
        }
    }
}
