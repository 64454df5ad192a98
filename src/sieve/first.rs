//! The tables of the first stage, in the coordinates of a region, which all back ends share.

use super::Candidate;
use super::region::Mobius;
use super::score::Scoring;
use super::table::{ScoreTable, TableBuilder};
use super::tamagawa;
use crate::arith::gcd;
use crate::arith::primes::primes_in;
use crate::family::Fibration;
use crate::family::local::ProjectiveLine;
use crate::progress::Progress;

pub struct FirstStage {
    /// The term of each prime at `u/v`, in multiples of `unit`.
    pub tables: Vec<ScoreTable>,
    pub unit: i32,
    frame: Mobius,
    /// A prime that divides the frame's determinant also divides the images of one class of
    /// pairs, whose term then depends on more than that class. The sieve adds an upper bound
    /// there. These are that bound, and the prime's table in the original parameter.
    corrections: Vec<(i32, ScoreTable)>,
    /// If there is one, only the images in lowest terms that it accepts are candidates.
    filter: Option<Box<dyn Fn(i64, i64) -> bool + Send + Sync>>,
}

impl FirstStage {
    /// The stage with the largest unit that its terms allow.
    pub fn new(
        fibration: &Fibration,
        frame: Mobius,
        bound: u32,
        scoring: &Scoring,
        progress: &dyn Progress,
    ) -> FirstStage {
        let unit = if scoring.is_tamagawa() { tamagawa::unit(bound) } else { 1 };
        FirstStage::with_unit(fibration, frame, bound, scoring, unit, progress)
    }

    pub fn with_unit(
        fibration: &Fibration,
        frame: Mobius,
        bound: u32,
        scoring: &Scoring,
        unit: i32,
        progress: &dyn Progress,
    ) -> FirstStage {
        let (primes, builder) = (primes_in(0..bound), TableBuilder::new(fibration));
        progress.start("tables", primes.iter().map(|&p| u64::from(p)).sum(), "entries");
        let tables =
            builder.tables_in_frame(&primes, scoring, frame, unit, |p| progress.advance(p.into()));
        let upper_bound = |table: &ScoreTable| {
            let p = table.prime().p();
            let (u, v) = ProjectiveLine::new(p, p).pair(frame.kernel(table.prime())?);
            Some((p, unit * table.term_at(u, v)))
        };
        let (divisors, bounds): (Vec<u32>, Vec<i32>) =
            tables.iter().filter_map(upper_bound).unzip();
        let originals = builder.tables(&divisors, scoring);
        FirstStage {
            tables,
            unit,
            frame,
            corrections: bounds.into_iter().zip(originals).collect(),
            filter: None,
        }
    }

    /// The stage with these tables of `tamagawa`, which are in the family's own parameter. It needs
    /// a [filter](Self::only), unless the frame is unimodular.
    pub fn of_tables(tables: &[ScoreTable], frame: Mobius) -> FirstStage {
        let unit = tamagawa::unit(tables.last().map_or(0, |table| table.prime().p()));
        let tables = tables.iter().map(|table| table.in_frame(frame, unit)).collect();
        FirstStage { tables, unit, frame, corrections: Vec::new(), filter: None }
    }

    /// The same stage, for a frame whose images are only wanted in part.
    pub fn only(self, filter: impl Fn(i64, i64) -> bool + Send + Sync + 'static) -> FirstStage {
        FirstStage { filter: Some(Box::new(filter)), ..self }
    }

    /// The frame, if the image of every coprime pair is a candidate as it stands, or infinite.
    pub fn plain_frame(&self) -> Option<Mobius> {
        Some(self.frame).filter(|frame| frame.is_unimodular() && self.filter.is_none())
    }

    /// The sum of our tables' terms at a coprime pair, in fixed point.
    pub fn score(&self, (u, v): (i64, i64)) -> i32 {
        self.unit * self.tables.iter().map(|table| table.term_at(u, v)).sum::<i32>()
    }

    /// The least sum of our tables' terms that reaches a cutoff.
    pub fn threshold(&self, cutoff: i32) -> i32 {
        cutoff.div_euclid(self.unit) + i32::from(cutoff.rem_euclid(self.unit) != 0)
    }

    /// The parameter and exact score of a pair whose terms in our tables sum to `total`. There is
    /// none if the pair has a common factor, or its image is infinite.
    pub fn candidate(&self, u: i64, v: i64, total: i32) -> Option<Candidate> {
        (gcd(u.unsigned_abs(), v.unsigned_abs()) == 1).then_some(())?;
        self.image(Candidate { a: u, b: v, fixed: total * self.unit })
    }

    /// The same, for a pair with its score that is known to have no common factor.
    pub fn image(&self, pair: Candidate) -> Option<Candidate> {
        let ((mut a, mut b), mut fixed) = (self.frame.apply(pair.a, pair.b), pair.fixed);
        if b == 0 {
            return None;
        }
        if let Some(filter) = &self.filter {
            let is_reduced =
                self.frame.is_unimodular() || gcd(a.unsigned_abs(), b.unsigned_abs()) == 1;
            if !(is_reduced && filter(a, b)) {
                return None;
            }
        } else if !self.frame.is_unimodular() {
            let common = gcd(a.unsigned_abs(), b.unsigned_abs()) as i64;
            (a, b) = (a / common, b / common);
            for (bound, table) in &self.corrections {
                if common % i64::from(table.prime().p()) == 0 {
                    fixed += table.term_at(a, b) - bound;
                }
            }
        }
        Some(Candidate { a: a * b.signum(), b: b.abs(), fixed })
    }
}
