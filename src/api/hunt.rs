//! The hunt, as the library offers it.

use crate::campaign::{self, RunOptions, Shard};
use crate::error::Result;
use crate::family::Family;
use crate::given::{CurveParser, EllipticCurve};
use crate::json;
use crate::progress::{Progress, Silent};
use crate::rank::RankBounds;
use crate::searches;
use crate::searches::fibration::Backend;
use crate::searches::hunt::frontier::{Aim, Frontier, Row};
use crate::searches::hunt::job::{Job, Machine, Named};
use crate::searches::hunt::records::Records;
use crate::surface::neighbours::torsion_structure;
use rug::{Integer, Rational};
use std::path::PathBuf;
use std::time::Duration;

/// A hunt for the smallest curves of each rank in some families, on rayon's current thread pool.
///
/// ```
/// use ranksieve::{Family, Hunt};
/// use std::time::Duration;
///
/// let found = Hunt::new(&[Family::load("z6")?]).budget(Duration::from_secs(1)).run()?;
/// assert!(found.iter().all(|own| own.curve.verify().problem.is_none()));
/// # Ok::<(), ranksieve::Error>(())
/// ```
#[derive(Clone)]
pub struct Hunt {
    job: Job,
    out: Option<PathBuf>,
}

/// One of the ten smallest curves that a hunt has for its torsion and rank.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HuntedCurve {
    /// The family as it was loaded, or the equation of a neighbour.
    pub family: String,
    /// The parameter.
    pub t: Rational,
    /// Whether the curve is not that fibre, but a smaller one that is isogenous to it.
    pub isogenous: bool,
    /// The minimal model, with the independent points.
    pub curve: EllipticCurve,
    /// What is known of its rank.
    pub bounds: RankBounds,
    /// There is none if the discriminant was not factored.
    pub conductor: Option<Integer>,
    /// Whether its naive height is below that of every record with its torsion and at least its rank.
    pub beats: bool,
}

impl HuntedCurve {
    fn of(row: Row) -> Result<HuntedCurve> {
        let primes = Vec::from_iter(row.primes.into_iter().flatten().map(|p| p.0));
        let curve = CurveParser::default().model(row.ainvs.map(|a| a.0), &primes)?;
        let bounds = row.rank.to_bounds();
        Ok(HuntedCurve {
            family: row.family,
            t: row.t.0,
            isogenous: row.isogenous,
            curve: curve.with_points(bounds.points.clone()),
            bounds,
            conductor: row.conductor.map(|own| own.0),
            beats: row.beats,
        })
    }
}

impl Hunt {
    /// A hunt of 60 seconds, by naive height.
    pub fn new(families: &[Family]) -> Hunt {
        let named =
            |own: &Family| Named { family: own.spec.clone(), definition: own.file_text.clone() };
        let (budget, shard) = (Duration::from_secs(60), Some(Shard::WHOLE));
        let job = Job {
            families: families.iter().map(named).collect(),
            neighbours: 0,
            torsion: None,
            min_rank: 1,
            by: Aim::default(),
            records: None,
            machine: Machine { budget, shard, ..Machine::default() },
        };
        Hunt { job, out: None }
    }

    /// The time on the clock. With [`Self::out`] it includes earlier runs, so a larger one goes on.
    pub fn budget(mut self, time: Duration) -> Self {
        self.job.machine.budget = time;
        self
    }

    /// What to go for.
    pub fn by(mut self, aim: Aim) -> Self {
        self.job.by = aim;
        self
    }

    /// Keep no curve of a lower rank.
    pub fn min_rank(mut self, rank: usize) -> Self {
        self.job.min_rank = rank;
        self
    }

    /// Also hunt in up to this many other fibrations of each family's K3 surface. They have this
    /// torsion, or else the family's.
    pub fn neighbours(mut self, count: usize, torsion: Option<&[u32]>) -> Self {
        (self.job.neighbours, self.job.torsion) = (count, torsion.map(torsion_structure));
        self
    }

    /// Reads a file of curves with ranks, to beat in place of the built-in table.
    pub fn records(mut self, path: &str) -> Result<Self> {
        self.job.records = Some(Records::read(path)?);
        Ok(self)
    }

    /// What runs the sieve.
    pub fn backend(mut self, backend: Backend) -> Self {
        self.job.machine.backend = backend;
        self
    }

    /// Save the hunt in a run directory, and go on from what is there. The command reads it too.
    pub fn out(self, directory: impl Into<PathBuf>) -> Self {
        Hunt { out: Some(directory.into()), ..self }
    }

    /// The curves by torsion, then from the highest rank down, and then from the smallest up.
    pub fn run(&self) -> Result<Vec<HuntedCurve>> {
        self.run_with(&Silent)
    }

    /// The same, with a note for each new curve. If it is cancelled, it gives the curves that it has.
    pub fn run_with(&self, progress: &dyn Progress) -> Result<Vec<HuntedCurve>> {
        self.job.check_limits()?;
        let announce = |_: &Frontier, new: Option<(&Row, usize)>| {
            new.inspect(|(row, place)| progress.note(&row.announcement(*place)));
        };
        let options = RunOptions { out: self.out.clone(), shard: Shard::WHOLE, checkpoint: None };
        let mut rows = Vec::new();
        campaign::run(
            json::tree(&searches::Job::Hunt(self.job.clone())),
            |_| Ok(self.job.open(progress)?.watched_by(&announce)),
            &options,
            &mut |row| {
                rows.push(row);
                Ok(())
            },
            progress,
        )?;
        rows.into_iter().map(HuntedCurve::of).collect()
    }
}
