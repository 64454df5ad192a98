//! The 2-covers and 4-covers of a curve with no point of order 2, from a basis of its 2-Selmer group.
//!
//! They serve the point search, and no bound rests on them.
//!
//! | Module | Job |
//! |---|---|
//! | [`sum`] | the group law on quartics |
//! | [`lifts`] | the 4-covers above one quartic, from `gp` |
//! | [`model`] | a small model of one of those |
//! | [`open`] | the classes that could hold a new point |

mod lifts;
mod model;
mod open;
mod sum;

pub use open::{OpenQuartics, QuarticSelmer};
