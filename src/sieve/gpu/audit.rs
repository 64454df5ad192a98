//! The processor's checks on what a GPU reports.

use super::commands::{Constants, Report};
use super::later::Step;
use crate::arith::gcd;
use crate::error::{Error, Result};
use crate::sieve::Candidate;
use crate::sieve::work::Work;

pub fn mismatch() -> Error {
    let advice = "update its driver, or choose another --backend";
    Error::Check(format!("its scores differ from the processor's: {advice}"))
}

fn is_reduced(&Candidate { a, b, .. }: &Candidate) -> bool {
    gcd(a.unsigned_abs(), b.unsigned_abs()) == 1
}

/// Scores the witnesses of a batch again: survivors from the start and the middle of its first stage,
/// and one entrant of the later step that was watched, which comes with the number of its list.
pub fn check_witnesses(
    work: Work,
    (constants, report): (&Constants, &Report),
    watched: Option<(usize, &Step)>,
) -> Result<()> {
    let first_score = |&Candidate { a, b, .. }: &Candidate| {
        let pair = work.plain_frame().map_or((a, b), |frame| frame.preimage(a, b));
        match work {
            Work::Rows(stage, _) => Some(stage.score(pair)),
            Work::Sweep(sweep, _) => sweep.score(pair),
        }
    };
    let witnesses = report.counts[1].div_ceil(constants.witness_step) as usize;
    let mut first = report.first_witnesses.iter().take(witnesses).map(|own| own.candidate());
    let first_agree = first.all(|own| is_reduced(&own) && first_score(&own) == Some(own.fixed));
    let later_agrees =
        watched.filter(|&(list, _)| report.counts[list] > 0).is_none_or(|(_, step)| {
            let own = report.later_witness.candidate();
            let terms = step.tables.iter().map(|table| table.term_at(own.a, own.b));
            is_reduced(&own) && terms.sum::<i32>() == own.fixed
        });
    if first_agree && later_agrees { Ok(()) } else { Err(mismatch()) }
}
