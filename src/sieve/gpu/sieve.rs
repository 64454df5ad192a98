//! One GPU at work on a search: it launches batches, checks them, and hands on their survivors.

use super::audit::{check_witnesses, mismatch};
use super::commands::{Commands, Constants, FIRST_WITNESSES, Kernel, Returned, Tables, forms};
use super::device::{Adapter, Device};
use super::driver::Driver;
use super::first::First;
use super::later::{Later, Step};
use super::pace::Pace;
use crate::error::{Error, Result};
use crate::kernels::Isa;
use crate::progress::Silent;
use crate::sieve::collector::Collector;
use crate::sieve::devices::{GpuOptions, Limits};
use crate::sieve::queue::{LineQueue, Queue};
use crate::sieve::region::{Block, Mobius, Region};
use crate::sieve::work::{Tasks, Work};
use crate::thread_time;
use std::collections::VecDeque;
use std::time::Instant;

const IN_FLIGHT: usize = 2;
/// The time that a batch should take: a desktop stays responsive, and no watchdog fires.
const BATCH_SECONDS: f64 = 0.03;
/// A software adapter draws no desktop, and does far less in that time for the same cost to the host.
const SOFTWARE_BATCH_SECONDS: f64 = 4.0;
const HURRIED_SOFTWARE_BATCH_SECONDS: f64 = 0.2;
/// Tables are tried on two rows of this length with no cutoff, or on the first task of a sweep,
/// and the best so many survivors are compared with the processor's.
const TRIAL_COLUMNS: u64 = 2500;
const TRIAL_SURVIVORS: usize = 5000;

/// What GPUs have cost the host.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub batches: u64,
    /// Copied back from the device.
    pub bytes: u64,
    /// The core seconds of the threads that drive it.
    pub seconds: f64,
}

pub struct Gpu {
    pub name: String,
    driver: Driver,
    limits: Limits,
    first: Option<First>,
    /// What its tables were tried on, with the cutoff.
    trial: (Tasks, i32),
    /// Whether a batch since then had no survivor, and so no witness.
    is_in_doubt: bool,
    later: Vec<Later>,
    pace: Pace,
    usage: Usage,
}

/// A batch in flight.
struct Flight {
    tasks: Tasks,
    pairs: u64,
    constants: Constants,
    rooms: Vec<u32>,
    /// The later step that gives a witness.
    watched: Option<usize>,
    submitted: Instant,
}

impl Gpu {
    pub fn open(adapter: &Adapter, options: &GpuOptions) -> Result<Gpu> {
        let ((device, limits), info) = (Device::open(adapter, options)?, adapter.info());
        let seconds = match (info.is_software(), options.has_deadline) {
            (false, _) => BATCH_SECONDS,
            (true, false) => SOFTWARE_BATCH_SECONDS,
            (true, true) => HURRIED_SOFTWARE_BATCH_SECONDS,
        };
        let (driver, pace) = (Driver::start(device)?, Pace::new(seconds, limits.survivors));
        let (first, trial, is_in_doubt, later, usage) = Default::default();
        let gpu =
            Gpu { name: info.name, driver, limits, first, trial, is_in_doubt, later, pace, usage };
        #[cfg(test)]
        let gpu = gpu.impatient_for(options);
        Ok(gpu)
    }

    #[cfg(test)]
    fn impatient_for(mut self, options: &GpuOptions) -> Gpu {
        if matches!(options.faults.fault, Some((crate::sieve::devices::Fault::Hang, _))) {
            self.driver.patience /= 10;
        }
        self
    }

    pub fn usage(&self) -> Usage {
        Usage { seconds: self.usage.seconds + self.driver.seconds, ..self.usage }
    }

    /// Uploads the steps that follow the first stage. They need a [plain frame](Work::plain_frame).
    pub fn load_later(&mut self, steps: &[Step]) -> Result<()> {
        let load = |step| Later::load(step, self.limits, &mut self.driver);
        self.later = steps.iter().map(load).collect::<Result<_>>()?;
        Ok(())
    }

    /// Uploads the tables of a first stage in place of the last, and tries them on the start of the
    /// work. A wrong result is an [`Error::Check`].
    pub fn load_first(&mut self, work: Work, cutoff: i32) -> Result<()> {
        let old = self.first.take().map(|first| first.tables()).unwrap_or_default();
        self.driver.call(move |device| {
            old.into_iter().for_each(|tables| device.release(tables));
            Ok(())
        })?;
        self.first = Some(First::load(work, self.limits, &mut self.driver)?);
        self.trial = match work {
            Work::Rows(_, queue) => {
                let start = |whole: Block| {
                    let (columns, rows) = (whole.columns.min(TRIAL_COLUMNS), whole.rows.min(2));
                    Block { columns, rows, ..whole }
                };
                let blocks = Vec::from_iter(queue.peek().map(start));
                (Tasks { blocks, ..Tasks::default() }, i32::MIN)
            }
            Work::Sweep(_, queue) => {
                (Tasks { intervals: Vec::from_iter(queue.peek()), ..Tasks::default() }, cutoff)
            }
        };
        self.run_trial(work)
    }

    fn run_trial(&mut self, work: Work) -> Result<()> {
        let Tasks { blocks, intervals } = &self.trial.0;
        match work {
            Work::Rows(stage, _) => {
                let region = Region::joined(blocks.iter().copied(), Mobius::IDENTITY);
                let queues = [(); 2].map(|()| Queue::new(&region, u64::MAX, &Silent));
                self.compare(queues.each_ref().map(|own| Work::Rows(stage, own)))
            }
            Work::Sweep(sweep, _) => {
                let queues = [(); 2].map(|()| LineQueue::new(intervals, u64::MAX, &Silent));
                self.compare(queues.each_ref().map(|own| Work::Sweep(sweep, own)))
            }
        }
    }

    /// Does the first stage of two copies of some work, one here and one on the processor.
    fn compare(&mut self, [ours, theirs]: [Work; 2]) -> Result<()> {
        let [found, expected] =
            [(); 2].map(|()| [Collector::leaders(TRIAL_SURVIVORS).with_cutoff(self.trial.1)]);
        theirs.worker(Isa::best())(&expected);
        // The trial has far more survivors than the search will.
        let pace = self.pace.clone();
        self.fly(ours, &found, &mut VecDeque::new())?;
        (self.pace, self.is_in_doubt) = (pace, false);
        if found[0].take() == expected[0].take() { Ok(()) } else { Err(mismatch()) }
    }

    /// Takes tasks of the work that it was loaded for, until there are none or a collector is full.
    /// There is a collector for each stage. That of the last stage that runs here gets every candidate
    /// that reaches its cutoff. After an error, every unfinished task is back in the queue.
    pub fn drain(&mut self, work: Work, collectors: &[Collector]) -> Result<()> {
        let mut flights = VecDeque::new();
        let (outcome, seconds) = thread_time::measure(|| {
            self.fly(work, collectors, &mut flights)?;
            // Spoiled tables may well give no survivor, so such batches are vouched for afterwards.
            if self.is_in_doubt { self.run_trial(work) } else { Ok(()) }
        });
        self.usage.seconds += seconds;
        flights.into_iter().rev().for_each(|flight| work.give_back(flight.tasks));
        outcome
    }

    /// Every task that is taken and not done is in `flights`, whatever happens.
    fn fly(
        &mut self,
        work: Work,
        collectors: &[Collector],
        flights: &mut VecDeque<Flight>,
    ) -> Result<()> {
        let mut idle_since = Instant::now();
        loop {
            while flights.len() < IN_FLIGHT
                && !collectors.iter().any(Collector::is_full)
                && let Some((flight, commands)) = self.next_batch(work, collectors)
            {
                flights.push_back(flight);
                self.driver.call(move |device| device.submit(&commands))?;
            }
            let Some(flight) = flights.front() else { return Ok(()) };
            let returned = self.driver.call(Device::collect)?;
            self.usage.bytes += returned.bytes;
            let seconds = flight.submitted.max(idle_since).elapsed().as_secs_f64();
            idle_since = Instant::now();
            let is_done = self.land(flight, returned, work, collectors)?;
            let Flight { tasks, pairs, .. } = flights.pop_front().expect("it was at the front");
            if is_done {
                self.pace.note_time(pairs, seconds);
                work.finish(&tasks);
            } else {
                work.give_back(tasks);
            }
        }
    }

    /// The later steps that these collectors ask for.
    fn steps(&self, collectors: &[Collector]) -> &[Later] {
        &self.later[..self.later.partition_point(|later| later.step.stage < collectors.len())]
    }

    fn next_batch(&mut self, work: Work, collectors: &[Collector]) -> Option<(Flight, Commands)> {
        let (first, mut commands) =
            (self.first.as_ref().expect("it is loaded"), Commands::default());
        let (tasks, pairs) =
            first.take(work, self.pace.pairs(), collectors[0].cutoff(), &mut commands);
        if tasks.is_empty() {
            return None;
        }
        self.usage.batches += 1;
        // No number is 0, which is what a report starts with.
        let number = (self.usage.batches % u64::from(u32::MAX)) as u32 + 1;
        let (steps, frame) = (self.steps(collectors), work.plain_frame());
        let rooms = self.pace.rooms(steps.len() + 2, pairs);
        let constants = Constants {
            frame: forms(frame.unwrap_or(Mobius::IDENTITY)),
            is_framed: frame.is_some().into(),
            number,
            hits_room: rooms[0],
            first_room: rooms[1],
            witness_step: (self.pace.expected(1, pairs) as u32 / FIRST_WITNESSES as u32).max(1),
        };
        (commands.constants, commands.rooms) = (constants, rooms.clone());
        first.admit(&mut commands);
        // The steps take turns, as a witness of the last has thousands of terms.
        let watched = (number as usize).checked_rem(steps.len());
        for (index, later) in steps.iter().enumerate() {
            let cutoff = collectors[later.step.stage].cutoff();
            later.run(index + 1, cutoff, watched == Some(index), &mut commands);
        }
        commands.dispatch(Kernel::SEAL, Tables::NONE, [1, 1], ());
        let submitted = Instant::now();
        Some((Flight { tasks, pairs, constants, rooms, watched, submitted }, commands))
    }

    /// Checks a batch and hands on its candidates. It is not done if a list overflowed.
    fn land(
        &mut self,
        flight: &Flight,
        Returned { report, entries, .. }: Returned,
        work: Work,
        collectors: &[Collector],
    ) -> Result<bool> {
        if report.echo != flight.constants.number {
            return Err(Error::Machine("it gave the results of another batch".into()));
        }
        let counts = &report.counts[..flight.rooms.len()];
        self.pace.note_counts(flight.pairs, counts, &flight.rooms);
        if counts.iter().zip(&flight.rooms).any(|(count, room)| count > room) {
            // The task of a sweep cannot be cut, so one that no list can hold is for the processor.
            let (Work::Sweep(sweep, _), [task]) = (work, &flight.tasks.intervals[..]) else {
                return Ok(false);
            };
            let is_too_dense = counts[0] > self.pace.capacity;
            if is_too_dense {
                sweep.run([task.clone()].into_iter(), &collectors[0], Isa::best());
            }
            return Ok(is_too_dense);
        }
        self.is_in_doubt |= counts[1] == 0;
        let steps = self.steps(collectors);
        let watched = flight.watched.map(|index| (index + 1, &steps[index].step));
        check_witnesses(work, (&flight.constants, &report), watched)?;

        let candidates = entries.into_iter().map(|entry| entry.candidate());
        let candidates: Vec<_> = match (work, work.plain_frame()) {
            (Work::Rows(stage, _), None) => candidates.filter_map(|own| stage.image(own)).collect(),
            _ => candidates.collect(),
        };
        // The last lists are those of the stages, one for each.
        let last_stage = steps.last().map_or(0, |later| later.step.stage);
        let of_stages = &counts[counts.len() - 1 - last_stage..];
        for (collector, &count) in collectors.iter().zip(of_stages).take(last_stage) {
            collector.count_elsewhere(count.into());
        }
        collectors[last_stage].add(&candidates);
        Ok(true)
    }
}
