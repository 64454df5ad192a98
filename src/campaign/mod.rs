//! Long searches as numbered units of work, which can be saved, resumed, shared out and merged.
//!
//! A search implements [`Campaign`], and [`run`] is the one loop that runs them all. The files are
//! those of `docs/formats.md`.

mod batch;
pub mod directory;
pub mod files;
mod journal;
mod merge;
mod runner;
mod shard;

pub use batch::{Batch, Counts};
pub use merge::Shards;
pub use runner::{Campaign, Emit, Finished, RunOptions, merge, run};
pub use shard::{ENDLESS, Shard};
