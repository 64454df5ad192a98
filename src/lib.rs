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
//! # Ok::<(), ranksieve::Error>(())
//! ```

#[path = "../kernels/mod.rs"]
mod kernels;

mod analytic;
mod arith;
mod curve;
mod deadline;
mod descent;
mod error;
mod family;
mod given;
mod input;
mod points;
mod progress;
mod rank;
mod run;
mod search;
mod sieve;
mod subprocess;

#[doc(hidden)]
pub mod bench;
#[doc(hidden)]
pub mod cli;

pub use curve::Point;
pub use error::{Error, Result};
pub use family::Family;
pub use given::EllipticCurve;
pub use rank::{RankBounds, RankOptions, UpperBound, Verdict};
pub use rug::{Integer, Rational};
pub use search::{Backend, Found, Search};
pub use sieve::region::Region;
pub use sieve::score::ScoreKind;
