//! Bounds on the rank of a curve, with the points that prove the lower one.
//!
//! | Module | Job |
//! |---|---|
//! | [`attempt`] | the order in which the methods run |
//! | [`probe`] | a short attempt, for one curve of many |
//! | [`effort`] | how long each may take |
//! | [`bounds`], [`keys`], [`gap`] | the results, their JSON, and what to say if they differ |
//! | [`lower`], [`class_search`], [`verify`] | points: found, saturated and proved independent |
//! | [`factoring`], [`selmer`], [`pari`] | the bad primes, and the descents that need them |

mod attempt;
mod bounds;
mod class_search;
mod effort;
mod factoring;
mod gap;
mod integral;
pub mod keys;
mod lower;
mod pari;
pub mod probe;
mod selmer;
mod verify;

pub use bounds::{Method, RankBounds, UpperBound, check_bounds};
pub use effort::RankOptions;
pub use factoring::unfactored;
pub use integral::IntegralPoints;
pub use selmer::{SelmerBounds, SelmerStep};
pub use verify::Verdict;
