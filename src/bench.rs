//! Equal work for every back end and for the baseline. Not part of the stable API.

use crate::curve::torsion::Torsion;
use crate::deadline::Deadline;
use crate::error::Result;
use crate::family::Family;
use crate::given::EllipticCurve;
use crate::kernels::Isa;
use crate::points::classes::Classes;
use crate::points::quartic::BinaryQuartic;
use crate::points::sieve::{self, SearchBox};
use crate::points::subgroup::Subgroup;
use crate::progress::Silent;
use crate::sieve::baseline::Baseline;
use crate::sieve::collector::Collector;
use crate::sieve::cpu::CpuSieve;
use crate::sieve::first::FirstStage;
use crate::sieve::queue::Queue;
use crate::sieve::region::{Mobius, Region};
use crate::sieve::score::{ScoreKind, Scoring};
use crate::sieve::{Candidate, Sieve};
use rayon::prelude::*;
use rug::Integer;
use std::time::Duration;

/// The first denominator. Rows are consecutive from here, so that they have the usual share of
/// small factors.
const FIRST_ROW: i64 = 1_000_003;

/// The first-stage tables of a family, with the default score and bonus.
pub struct Workload<'a> {
    family: &'a Family,
    stage: FirstStage,
}

/// One back end, ready to run a workload again and again.
pub struct Runner<'a> {
    workload: &'a Workload<'a>,
    sieves: Vec<Box<dyn Sieve + 'a>>,
}

/// The names of the baseline and of each back end that this processor has.
pub fn backends() -> Vec<&'static str> {
    ["baseline"].into_iter().chain(Isa::available().into_iter().map(Isa::name)).collect()
}

impl<'a> Workload<'a> {
    /// Builds the tables of all primes below `bound`.
    pub fn new(family: &'a Family, bound: u32) -> Result<Workload<'a>> {
        let scoring = Scoring::new(ScoreKind::Bsd, 1.5, bound)?;
        let stage = FirstStage::new(&family.fibration, Mobius::IDENTITY, bound, &scoring, &Silent);
        Ok(Workload { family, stage })
    }

    /// The updates for one pair.
    pub fn primes(&self) -> u64 {
        self.stage.tables.len() as u64
    }

    /// A runner for one of [`backends`] on this many threads.
    pub fn runner(&'a self, backend: &str, threads: usize) -> Runner<'a> {
        let sieve = |_| -> Box<dyn Sieve> {
            match Isa::named(backend) {
                Some(isa) => Box::new(CpuSieve::new(&self.stage, isa)),
                None => Box::new(Baseline::new(&self.stage)),
            }
        };
        Runner { workload: self, sieves: (0..threads).map(sieve).collect() }
    }
}

impl Runner<'_> {
    /// Sieves `rows` rows of `columns` numerators, and returns the best ten as `(a, b, fixed)`.
    pub fn run(&mut self, columns: u32, rows: u32) -> Result<Vec<(i64, i64, i32)>> {
        let first = -i64::from(columns / 2);
        let region = Region::rectangle(
            first..=first + i64::from(columns) - 1,
            FIRST_ROW..=FIRST_ROW + i64::from(rows) - 1,
        )?;
        let queue = Queue::new(&region, u64::MAX, &Silent).shared_by(self.sieves.len());
        let collector = Collector::best(10, &self.workload.family.fibration);
        self.sieves.par_iter_mut().try_for_each(|sieve| sieve.drain(&queue, &collector))?;
        Ok(collector.take().into_iter().map(|Candidate { a, b, fixed }| (a, b, fixed)).collect())
    }
}

/// The first `count` quartics that the hunt meets, starting from the points of `curve`.
pub fn hunt_covers(curve: &EllipticCurve, count: usize) -> Vec<[Integer; 5]> {
    let torsion = Torsion::new(&curve.minimal.curve);
    let mut group = Subgroup::new(&curve.minimal.curve, &torsion);
    group.insert(&curve.checked_points().unwrap_or_default());
    let mut classes = Classes::new(&group);
    (0..classes.supply(count)).map(|index| classes.cover(&group, index).quartic.0).collect()
}

/// The pairs `(x, z)` up to `height` at which a quartic form is a square.
pub fn quartic_points(form: &[Integer; 5], height: u32) -> Vec<(i64, i64)> {
    let (quartic, bounds) = (BinaryQuartic(form.clone()), SearchBox::new(height.into(), 1.0));
    let points = sieve::search(&quartic, bounds, Isa::best(), Deadline::after(Duration::MAX));
    points.into_iter().map(|point| (point.x, point.z)).collect()
}
