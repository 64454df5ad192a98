//! Why a descent gave no bound.

use crate::deadline::Deadline;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    /// The step does not apply, or could not lower the bound. That is no fault.
    #[error("it could show nothing")]
    NothingToShow,
    #[error("it ran out of time")]
    OutOfTime,
    #[error("there are too many bad primes")]
    TooManyPrimes,
    #[error("gp did not answer")]
    NoAnswer,
    /// A search with a fixed number of tries came up empty.
    #[error("{0} was not found")]
    NotFound(&'static str),
    /// Something that the theory guarantees is false, so a step before it is wrong.
    #[error("the check that {0} failed, which is a fault in ranksieve")]
    FailedCheck(&'static str),
}

pub type Fallible<T> = Result<T, Failure>;

pub fn check(holds: bool, claim: &'static str) -> Fallible<()> {
    if holds { Ok(()) } else { Err(Failure::FailedCheck(claim)) }
}

pub fn in_time(deadline: Deadline) -> Fallible<()> {
    if deadline.has_passed() { Err(Failure::OutOfTime) } else { Ok(()) }
}

/// Says what a missing value means.
pub trait Explain<T> {
    /// It is the outcome of a search for this.
    fn sought(self, what: &'static str) -> Fallible<T>;
    /// It exists because of this claim.
    fn because(self, claim: &'static str) -> Fallible<T>;
}

impl<T> Explain<T> for Option<T> {
    fn sought(self, what: &'static str) -> Fallible<T> {
        self.ok_or(Failure::NotFound(what))
    }

    fn because(self, claim: &'static str) -> Fallible<T> {
        self.ok_or(Failure::FailedCheck(claim))
    }
}
