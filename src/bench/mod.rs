//! What `ranksieve bench` and the benchmarks measure. Not part of the stable API.

mod quartics;
mod sieves;

pub use quartics::{hunt_covers, quartic_points};
pub use sieves::{Contender, Workload};
