//! The explicit formula for one curve, as units of work. The sums are in fixed point, so shards and
//! resumed runs add up to exactly the same bound.

use crate::analytic::LFunction;
use crate::analytic::explicit::{
    Formula, MAX_CM_SUPPORT, MAX_SUPPORT, Sums, TestFunction, max_support,
};
use crate::campaign::{Batch, Campaign, Counts, Emit};
use crate::curve::Curve;
use crate::deadline::Deadline;
use crate::error::{Result, bad_input, require};
use crate::given::EllipticCurve;
use crate::json::{Exact, Real};
use crate::progress::Progress;
use crate::rank::keys::UpperKeys;
use crate::rank::{Method, UpperBound};
use rug::Integer;
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// The most coefficients of Booker's test function.
const MAX_TERMS: usize = 500;
/// The job has the bad primes, so the discriminant is factored at once.
const FACTORING_TIME: Duration = Duration::from_secs(10);
/// A batch can have 4,097 sums, so they are saved less often than those of a search.
const INTERVAL: Duration = Duration::from_secs(30);

#[derive(Serialize, Deserialize)]
pub struct Job {
    /// The minimal model, and its bad primes.
    ainvs: [Exact<Integer>; 5],
    primes: Vec<Exact<Integer>>,
    kernel: TestFunction,
    support: Real,
}

/// The sums over some units.
#[derive(Serialize, Deserialize)]
pub struct Part {
    units: u64,
    sums: Vec<Exact<i128>>,
}

/// What the formula says of a curve.
#[derive(Serialize)]
pub struct FormulaKeys {
    pub bound: f64,
    pub support: f64,
    pub root_number: i32,
    #[serde(flatten)]
    pub upper: UpperKeys,
}

#[derive(Serialize)]
pub struct Row {
    pub ainvs: [Exact<Integer>; 5],
    #[serde(flatten)]
    pub keys: FormulaKeys,
}

pub struct Run<'a> {
    function: &'a LFunction,
    formula: Formula<'a>,
    support: f64,
    done: u64,
    sums: Sums,
}

/// Refuses a formula that is out of range. Without a curve, it allows what some curve would.
pub fn check(curve: Option<&Curve>, kernel: TestFunction, support: Option<f64>) -> Result<()> {
    let most = curve.map_or(MAX_CM_SUPPORT, max_support);
    require!(
        support.is_none_or(|support| (1.0..=most).contains(&support)),
        "--support must be from 1 to {MAX_SUPPORT}, or to {MAX_CM_SUPPORT} if j is 0 or 1728: the work grows as e^S"
    );
    require!(
        !matches!(kernel, TestFunction::Booker(terms) if !(1..=MAX_TERMS).contains(&terms)),
        "--terms must be from 1 to {MAX_TERMS}"
    );
    Ok(())
}

impl FormulaKeys {
    pub fn new(function: &LFunction, bound: f64, support: f64) -> FormulaKeys {
        let upper = UpperBound::new(function.rank_below(bound), Method::ExplicitFormula);
        let upper = Some(upper.resting_on(&function.primes(), Deadline::NEVER)).into();
        FormulaKeys { bound, support, root_number: function.root_number, upper }
    }
}

impl Job {
    pub fn new(function: &LFunction, kernel: TestFunction, support: f64) -> Job {
        let primes = function.primes().into_iter().map(Exact).collect();
        Job {
            ainvs: function.curve.ainvs().clone().map(Exact),
            primes,
            kernel,
            support: Real(support),
        }
    }

    /// The curve's L-function, if the job is sound.
    pub fn function(&self) -> Result<LFunction> {
        let hints = Vec::from_iter(self.primes.iter().map(|p| p.0.clone()));
        let curve = EllipticCurve::with_hints(self.ainvs.clone().map(|a| a.0), &hints)?;
        check(Some(&curve.minimal.curve), self.kernel, Some(self.support.0))?;
        curve.l_function(FACTORING_TIME)
    }

    pub fn open<'a>(&self, function: &'a LFunction) -> Run<'a> {
        let formula = Formula::new(&[function], self.kernel, self.support.0);
        Run { function, sums: formula.empty_sums(), formula, support: self.support.0, done: 0 }
    }
}

impl Campaign for Run<'_> {
    type Saved = Part;
    type Row = Row;
    /// Whether all the primes were summed.
    type Summary = bool;

    fn units(&self) -> u64 {
        self.formula.stream.tasks()
    }

    fn interval(&self, saved: bool) -> Option<Duration> {
        saved.then_some(INTERVAL)
    }

    fn work(&mut self, units: &[u64], progress: &dyn Progress) -> Result<Batch<Part>> {
        let sums = self.formula.sums(Some(units), (Deadline::NEVER, progress));
        let Sums(sums) =
            sums.and_then(|mut all| all.pop()).ok_or_else(|| bad_input!("there is no sum"))?;
        let part = Part { units: units.len() as u64, sums: sums.into_iter().map(Exact).collect() };
        let mut batch = Batch { rows: vec![(0, part)], ..Default::default() };
        batch.counts.add("1 segments of primes", units.len() as u64);
        Ok(batch)
    }

    fn take(&mut self, Part { units, sums }: Part, _: Emit<Row>) -> Result<()> {
        self.done = self.done.saturating_add(units);
        let joined = self.sums.join(&Sums(sums.into_iter().map(|sum| sum.0).collect()));
        joined
            .ok_or_else(|| bad_input!("the journal is damaged: its sums are not those of this job"))
    }

    fn finish(self, _: &mut Counts, _: bool, emit: Emit<Row>, _: &dyn Progress) -> Result<bool> {
        // A part of the sum bounds nothing.
        let is_whole = self.done == self.units();
        if is_whole {
            let bound = self.formula.bound(self.function, self.sums);
            let ainvs = self.function.curve.ainvs().clone().map(Exact);
            emit(Row { ainvs, keys: FormulaKeys::new(self.function, bound, self.support) })?;
        }
        Ok(is_whole)
    }
}
