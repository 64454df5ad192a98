//! `ranksieve analytic`.

use super::console::Console;
use super::curves::{CurveArgs, record, row};
use super::listing::{self, RunArgs};
use crate::analytic::explicit::{self, TestFunction};
use crate::deadline::Deadline;
use crate::error::{Result, bad_input, require};
use crate::input::number::{integer, real, seconds};
use crate::json;
use crate::searches::Job;
use crate::searches::explicit_formula::{self, FormulaKeys, check};
use std::time::Duration;

const USUAL_SUPPORT: f64 = 16.0;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum TestFunctionName {
    Fejer,
    Odlyzko,
    Booker,
}

/// Bound the rank by the explicit formula, assuming GRH and BSD
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve analytic '[0,0,1,-7,6]'
  ranksieve analytic congruent@32058375240488794 --support 18 --kernel booker --terms 40
  ranksieve analytic congruent@9216040803197470 --target 7
  ranksieve analytic congruent@54638221936676081 --support 30 --out my-sum")]
pub struct Args {
    #[command(flatten)]
    curves: CurveArgs,
    /// Use the primes up to e^S [default: 16; with --target, up to 21, or 26 for j = 0 and 1728]
    #[arg(long, value_name = "S", value_parser = real, allow_hyphen_values = true)]
    support: Option<f64>,
    /// The test function
    #[arg(long, default_value = "fejer")]
    kernel: TestFunctionName,
    /// The number of coefficients of Booker's kernel [default: 20]
    #[arg(long, value_name = "M", value_parser = integer::<usize>)]
    terms: Option<usize>,
    /// Raise the support only until the rank is shown to be below R
    #[arg(long, value_name = "R", value_parser = integer::<usize>)]
    target: Option<usize>,
    /// The time that factoring the discriminant may take
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    time_limit: Duration,
    #[command(flatten)]
    run: RunArgs,
}

impl Args {
    fn test_function(&self) -> Result<TestFunction> {
        require!(
            self.terms.is_none() || self.kernel == TestFunctionName::Booker,
            "--terms needs --kernel booker"
        );
        let kernel = match self.kernel {
            TestFunctionName::Fejer => TestFunction::Fejer,
            TestFunctionName::Odlyzko => TestFunction::Odlyzko,
            TestFunctionName::Booker => TestFunction::Booker(self.terms.unwrap_or(20)),
        };
        check(None, kernel, self.support).map(|()| kernel)
    }

    /// The job of a sum that is saved or shared out, and how to run it.
    pub fn job(self) -> Result<(Job, RunArgs)> {
        require!(
            self.target.is_none(),
            "--out and --shard sum at one support, so not with --target"
        );
        let (kernel, support) = (self.test_function()?, self.support.unwrap_or(USUAL_SUPPORT));
        let function = self.curves.only()?.l_function(self.time_limit)?;
        Ok((Job::Analytic(explicit_formula::Job::new(&function, kernel, support)), self.run))
    }

    pub fn run(self, console: &Console) -> Result<()> {
        if !self.run.is_plain() {
            return self.job().and_then(|(job, run)| run.run(job, console));
        }
        let kernel = self.test_function()?;
        self.curves.for_each(console, Some(self.time_limit), |curve| {
            check(Some(&curve.minimal.curve), kernel, self.support)?;
            let function = curve.l_function(self.time_limit)?;
            let control = (Deadline::NEVER, console as _);
            let found = match self.target {
                Some(target) => {
                    let most =
                        if function.curve.complex_multiplication().is_some() { 26.0 } else { 21.0 };
                    let most = self.support.unwrap_or(most);
                    explicit::bounds_below(&[(&function, target)], kernel, most, control)[0]
                }
                None => {
                    let support = self.support.unwrap_or(USUAL_SUPPORT);
                    explicit::bounds(&[&function], kernel, support, control)
                        .map(|bounds| (bounds[0], support))
                }
            };
            let (bound, support) = found.ok_or_else(|| bad_input!("there is no bound"))?;
            let keys = FormulaKeys::new(&function, bound, support);
            match console.json {
                true => console.line(row(&curve, json::tree(&keys))),
                false => console.record(record(&curve, listing::analytic::fields(&keys))),
            }
        })
    }
}
