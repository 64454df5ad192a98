//! The search for twists of rank 3 or more of a curve of rank 0, by sums of Heegner points.

mod sums;

use crate::analytic::forms::fundamental;
use crate::campaign::{Batch, Campaign, Counts, Emit};
use crate::display::{duration, list};
use crate::error::{Result, require};
use crate::given::EllipticCurve;
use crate::json::Exact;
use crate::progress::Progress;
use crate::rank::keys::{Coordinates, coordinates};
use rug::Integer;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;
use std::time::Duration;
use sums::{HeegnerSums, MAX_TWIST, TwistTrace};

/// A search that would take one core longer than this, about a year, is refused.
const MAX_SECONDS: f64 = 3e7;
/// A conductor that is within reach is factored long before this.
const FACTORING_TIME: Duration = Duration::from_secs(2);
/// The values of `d` in one unit, without and with generators. They are part of the format.
const UNIT: u64 = 64;
const UNIT_WITH_POINTS: u64 = 4;

pub const ADMISSIBLE: &str = "1 admissible";

#[derive(Serialize, Deserialize)]
pub struct Job {
    /// The a-invariants of the minimal model, as a list.
    curve: String,
    twists: RangeInclusive<i64>,
    /// Whether to find a generator of each twist of rank 1.
    pub points: bool,
}

/// A twist's minimal model, and its generator.
#[derive(Serialize, Deserialize)]
pub struct TwistGenerator {
    pub ainvs: [Exact<Integer>; 5],
    pub point: Coordinates,
    /// The same again, so that the row is a certificate.
    points: Vec<Coordinates>,
}

#[derive(Serialize, Deserialize)]
pub struct SavedTwist {
    pub d: Exact<u64>,
    pub class_number: usize,
    /// The trace is torsion, numerically.
    pub vanishes: bool,
    #[serde(flatten)]
    pub generator: Option<TwistGenerator>,
}

#[derive(Serialize)]
pub struct Row {
    #[serde(flatten)]
    pub twist: SavedTwist,
    /// The twist's minimal model, if it vanishes. A generator comes with its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ainvs: Option<[Exact<Integer>; 5]>,
    /// A null `point`, where one was wanted and there is none.
    #[serde(rename = "point", skip_serializing_if = "Option::is_none")]
    no_point: Option<()>,
    /// What it rests on that the rank is 1. A trace that vanishes proves nothing.
    assumes: Option<&'static [&'static str]>,
}

pub struct Run<'a> {
    job: &'a Job,
    sums: HeegnerSums,
    twists: RangeInclusive<u64>,
    tested: u64,
    vanishing: Vec<Vanishing>,
}

/// A twist whose trace is torsion.
pub struct Vanishing {
    pub d: u64,
    /// How many were tested up to it.
    pub tested: u64,
}

impl Job {
    pub fn new(curve: &EllipticCurve, twists: RangeInclusive<i64>, points: bool) -> Job {
        Job { curve: list(curve.minimal.curve.ainvs()), twists, points }
    }

    pub fn open(&self) -> Result<Run<'_>> {
        let (first, last) = (*self.twists.start(), *self.twists.end());
        require!(
            0 <= first && first <= last && last as u64 <= MAX_TWIST,
            "--twists must run from 0 to at most 10^9: D stands for Q(sqrt(-D))"
        );
        let twists = first as u64..=last as u64;
        let sums =
            HeegnerSums::new(EllipticCurve::parse(&self.curve)?.l_function(FACTORING_TIME)?)?;
        let cost = sums.cost(first as u64, last as u64);
        require!(
            cost < MAX_SECONDS,
            "these twists would take one core about {}: narrow --twists",
            duration(cost)
        );
        require!(
            twists.clone().any(|d| sums.is_admissible(d)),
            "no D in the range is admissible: it must be squarefree, not 1 or 3, and every bad prime must split in Q(sqrt(-D))"
        );
        Ok(Run { job: self, sums, twists, tested: 0, vanishing: Vec::new() })
    }

    fn unit_length(&self) -> u64 {
        if self.points { UNIT_WITH_POINTS } else { UNIT }
    }
}

impl Run<'_> {
    fn examine(&self, d: u64) -> Result<SavedTwist> {
        let TwistTrace { class_number, vanishes, generator } =
            self.sums.trace(d, self.job.points)?;
        let generator = generator.and_then(|(curve, point)| {
            let (ainvs, points) = (curve.ainvs().clone().map(Exact), coordinates(&[point]));
            Some(TwistGenerator { ainvs, point: points.first()?.clone(), points })
        });
        Ok(SavedTwist { d: Exact(d), class_number, vanishes, generator })
    }
}

impl Campaign for Run<'_> {
    type Saved = SavedTwist;
    type Row = Row;
    type Summary = Vec<Vanishing>;

    fn units(&self) -> u64 {
        (self.twists.end() - self.twists.start()) / self.job.unit_length() + 1
    }

    fn work(&mut self, units: &[u64], _: &dyn Progress) -> Result<Batch<SavedTwist>> {
        let length = self.job.unit_length();
        Batch::of_each(units, |unit| {
            let (start, mut batch) = (self.twists.start() + unit * length, Batch::default());
            for d in start..start + length {
                if self.twists.contains(&d) && self.sums.is_admissible(d) {
                    batch.rows.push((unit, self.examine(d)?));
                }
            }
            batch.counts.add(ADMISSIBLE, batch.rows.len() as u64);
            Ok(batch)
        })
    }

    fn take(&mut self, twist: SavedTwist, emit: Emit<Row>) -> Result<()> {
        let assumes: Option<&[&str]> = match (twist.vanishes, &twist.generator) {
            (true, _) => None,
            // With a generator, the twist's own L′(1) was shown not to be zero.
            (false, Some(_)) => Some(&[]),
            (false, None) => Some(&["Manin"]),
        };
        let (Exact(d), mut ainvs) = (twist.d, None);
        self.tested += 1;
        if twist.vanishes {
            self.vanishing.push(Vanishing { d, tested: self.tested });
            let discriminant = (d <= MAX_TWIST && d > 0).then(|| fundamental(d)).flatten();
            ainvs =
                Some(self.sums.twist(discriminant.unwrap_or(0))?.curve.ainvs().clone().map(Exact));
        }
        let no_point = (self.job.points && twist.generator.is_none()).then_some(());
        emit(Row { twist, ainvs, no_point, assumes })
    }

    fn finish(
        self,
        counts: &mut Counts,
        _: bool,
        _: Emit<Row>,
        _: &dyn Progress,
    ) -> Result<Vec<Vanishing>> {
        counts.add("2 vanishing", self.vanishing.len() as u64);
        Ok(self.vanishing)
    }
}
