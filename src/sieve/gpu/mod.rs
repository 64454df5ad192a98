//! The first stage, and the second where its tables fit, on a GPU through wgpu.
//!
//! Two batches are in flight, so the device works while the host reads results. A batch's
//! candidates are handed on only when all of it has come back, so one that fails can be redone.

mod device;
mod slab;
#[cfg(test)]
mod tests;

pub use device::adapter::{Adapter, adapters, choose};

use super::collector::Collector;
use super::cpu::CpuSieve;
use super::devices::{GpuOptions, Limits};
use super::first::FirstStage;
use super::later::add_tables;
use super::queue::{Queue, Shape};
use super::region::{Block, Region};
use super::table::ScoreTable;
use super::{Candidate, Sieve};
use crate::error::{Error, Result};
use crate::kernels::Isa;
use crate::progress::Silent;
use device::{Device, SLOTS, Transfer};
use std::collections::VecDeque;
use std::time::Instant;

/// The time that a batch should take: a desktop stays responsive, and no watchdog fires.
const BATCH_SECONDS: f64 = 0.03;
/// A software adapter draws no desktop, and its fixed costs are far higher.
const SOFTWARE_BATCH_SECONDS: f64 = 1.0;
/// The pairs of the first batch, and the fewest that timing can ask for.
const SMALLEST_BATCH: f64 = 16384.0;

struct GpuSieve<'a> {
    stage: &'a FirstStage,
    device: Device,
    /// The last stage that runs on the device: 0 or 1.
    last_stage: usize,
    /// The size of the next batch, from the time and the survivors of the last.
    pairs: f64,
    seconds: f64,
    #[cfg(test)]
    batches_until_loss: Option<u32>,
}

struct Flight {
    block: Block,
    slot: usize,
    transfer: Transfer,
    submitted: Instant,
}

impl Adapter {
    /// A sieve for blocks of `region`, checked against the processor. With `second`, the tables of
    /// the next stage in the region's coordinates and the first stage's unit, it runs that stage too.
    ///
    /// A wrong result is an [`Error::Check`]; any other failure leaves the work to the processor.
    pub fn sieve<'a>(
        &self,
        stage: &'a FirstStage,
        second: &[ScoreTable],
        region: &Region,
        options: &GpuOptions,
    ) -> Result<Box<dyn Sieve + 'a>> {
        let (limits, uploaded) = (Limits::default(), &stage.tables[..]);
        #[cfg(test)]
        let (limits, uploaded) = (
            options.faults.limits.unwrap_or(limits),
            &uploaded[usize::from(options.faults.wrong_tables)..],
        );
        let mut sieve = GpuSieve {
            stage,
            device: Device::new(self, [uploaded, second], region, limits, options)?,
            last_stage: usize::from(!second.is_empty()),
            pairs: SMALLEST_BATCH,
            seconds: if self.info().software { SOFTWARE_BATCH_SECONDS } else { BATCH_SECONDS },
            #[cfg(test)]
            batches_until_loss: None,
        };
        sieve.check(region, second)?;
        #[cfg(test)]
        let sieve = GpuSieve { batches_until_loss: options.faults.batches_until_loss, ..sieve };
        Ok(Box::new(sieve))
    }
}

impl GpuSieve<'_> {
    #[cfg(test)]
    fn count_down_to_loss(&mut self) {
        if self.batches_until_loss == Some(0) {
            self.device.device.destroy();
        }
        self.batches_until_loss = self.batches_until_loss.and_then(|count| count.checked_sub(1));
    }

    /// Scores the first pairs of the region here and on the processor, with no cutoff.
    fn check(&mut self, region: &Region, second: &[ScoreTable]) -> Result<()> {
        let whole = region.blocks[0];
        let block = Block { columns: whole.columns.min(2500), rows: whole.rows.min(2), ..whole };
        let sample = Region { blocks: vec![block], frame: region.frame, height: None };
        let scores = |sieve: &mut dyn Sieve| -> Result<Vec<Candidate>> {
            let collectors = [i32::MIN; 2].map(Collector::survivors);
            sieve.drain(&Queue::new(&sample, u64::MAX, &Silent), &collectors)?;
            Ok(collectors.iter().flat_map(Collector::take).collect())
        };
        let mut expected = scores(&mut CpuSieve::new(self.stage, Isa::best()))?;
        let mut found = scores(self)?;
        if !second.is_empty() {
            // These tables take the region's own pairs, so the frame is undone first.
            let pair = |c: &Candidate| region.frame.preimage(c.a, c.b);
            let mut pairs: Vec<_> =
                expected.iter().map(pair).map(|(a, b)| Candidate { a, b, fixed: 0 }).collect();
            add_tables(Isa::best(), &mut pairs, second);
            expected
                .iter_mut()
                .zip(pairs)
                .for_each(|(candidate, pair)| candidate.fixed += pair.fixed * self.stage.unit);
        }
        self.pairs = SMALLEST_BATCH;
        expected.sort();
        found.sort();
        let message = "its scores differ from the processor's: update its driver, or choose another --backend";
        if found == expected { Ok(()) } else { Err(Error::Check(message.into())) }
    }

    /// Hands on the candidates of a finished batch, or gives its block back if they overflowed.
    fn land(
        &mut self,
        flight: Flight,
        idle_since: Instant,
        queue: &Queue,
        collectors: &[Collector],
    ) -> Result<()> {
        let Flight { block, slot, transfer, submitted } = flight;
        let results =
            self.device.collect(slot, transfer).inspect_err(|_| queue.give_back(block))?;
        let size = block.pairs() as f64;
        let Some(results) = results else {
            queue.give_back(block);
            self.pairs = self.pairs.min(size / 2.0);
            return Ok(());
        };
        let candidate = |survivor: &device::Survivor| {
            let (u, v) = (block.u + i64::from(survivor.column), block.v + i64::from(survivor.row));
            self.stage.candidate(u, v, survivor.total)
        };
        collectors[self.last_stage]
            .add(&results.survivors.iter().filter_map(candidate).collect::<Vec<_>>());
        if self.last_stage > 0 {
            collectors[0].count_elsewhere(results.passed_first.into());
        }
        queue.finish(block);

        let seconds = submitted.max(idle_since).elapsed().as_secs_f64();
        let in_time = (size * self.seconds / seconds).max(SMALLEST_BATCH);
        let in_list =
            size * f64::from(self.device.capacity) / 4.0 / f64::from(results.passed_first);
        // The end of a row is a small block, which says little about a large one.
        if 4.0 * size >= self.pairs || seconds > self.seconds {
            self.pairs = in_time.min(in_list).min(4.0 * size);
        }
        Ok(())
    }
}

impl Sieve for GpuSieve<'_> {
    fn drain(&mut self, queue: &Queue, collectors: &[Collector]) -> Result<()> {
        let (mut flights, mut launched) = (VecDeque::new(), 0);
        let mut idle_since = Instant::now();
        loop {
            let largest = self.device.largest;
            while flights.len() < SLOTS
                && !collectors.iter().any(Collector::is_full)
                && let Some(block) =
                    queue.take(Shape { pairs: largest.pairs.min(self.pairs as u64), ..largest })
            {
                #[cfg(test)]
                self.count_down_to_loss();
                let slot = launched % SLOTS;
                let cutoffs =
                    [0, self.last_stage].map(|i| self.stage.threshold(collectors[i].cutoff()));
                let transfer = self.device.submit(slot, block, cutoffs);
                flights.push_back(Flight { block, slot, transfer, submitted: Instant::now() });
                launched += 1;
            }
            let Some(flight) = flights.pop_front() else { return Ok(()) };
            self.land(flight, idle_since, queue, collectors)
                .inspect_err(|_| flights.iter().for_each(|flight| queue.give_back(flight.block)))?;
            idle_since = Instant::now();
        }
    }
}
