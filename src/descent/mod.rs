//! Upper bounds on the rank by descent, and the covers that descents give.
//!
//! With rational torsion nothing needs a class group, so the bounds are unconditional. All need the bad primes.
//! A step that cannot finish gives a [`Failure`](failure::Failure), never a wrong bound. `docs/proofs.md` has the
//! statements, the arguments and the references.
//!
//! | Torsion | Steps |
//! |---|---|
//! | order 2 | [`two_isogeny`], [`selmer`], [`pairing`], [`four`] |
//! | order 3, 5 or 7 | [`odd_isogeny`], then [`three`] or [`five`] |
//! | a rational subgroup of order 3 | [`three_isogeny`] |
//! | none of order 2 | [`general`], for covers only |
//!
//! [`Descents`] runs them in order of cost. [`quick`] is a weaker and faster form of the first step.

mod algebra;
pub mod covers;
mod failure;
mod five;
mod four;
pub mod general;
mod odd_isogeny;
mod pairing;
pub mod quick;
mod record;
mod schedule;
pub mod selmer;
#[cfg(test)]
mod testing;
mod three;
pub mod three_isogeny;
pub mod two_isogeny;

pub use record::{Descent, Dimensions};
pub use schedule::{Descents, PairedSelmer, Places};
