//! A fast search for elliptic curves over Q of high rank.
//!
//! The `ranksieve` command is the main way in. This library offers its core:
//!
//! ```
//! use ranksieve::{Family, Region, Search};
//!
//! let family = Family::load("elkies17")?;
//! let best = Search::new(&family, Region::height(500)?).stages(&[4096]).top(3).run()?;
//! assert_eq!(best[0].t.to_string(), "292/105");
//! assert_eq!(best[0].curve(&family)?.verify().independent, Some(17));
//! # Ok::<(), ranksieve::Error>(())
//! ```

#[path = "../kernels/allocator.rs"]
mod allocator;
#[path = "../kernels/mod.rs"]
mod kernels;

mod analytic;
mod api;
mod arith;
mod campaign;
mod curve;
mod deadline;
mod descent;
mod display;
mod error;
mod family;
mod genus_one;
mod given;
mod gp;
mod input;
mod json;
mod memory;
mod points;
mod progress;
mod rank;
mod searches;
mod sieve;
mod subprocess;
mod surface;
#[cfg(test)]
mod testing;
mod thread_time;

#[doc(hidden)]
pub mod bench;
#[doc(hidden)]
pub mod cli;

pub use api::{CurveFile, Equation, Hunt, HuntedCurve, Neighbours, TorsionGroup};
pub use curve::Point;
pub use curve::local::{Kodaira, Local as LocalData};
pub use error::{Error, Result};
pub use family::Family;
pub use given::EllipticCurve;
pub use progress::Progress;
pub use rank::{RankBounds, RankOptions, SelmerBounds, SelmerStep, UpperBound, Verdict};
pub use rug::{Integer, Rational};
pub use searches::fibration::{Backend, Found, Search};
pub use searches::hunt::frontier::Aim;
pub use sieve::region::Region;
pub use sieve::score::ScoreKind;
