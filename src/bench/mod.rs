//! What `ranksieve bench` and the benchmarks measure. Not part of the stable API.

mod analytic;
mod descents;
mod quartics;
mod sieves;

pub use analytic::{heegner_height, trace_sum};
pub use descents::{isogeny_bound, pairing_bound};
pub use quartics::{first_covers, quartic_points};
pub use sieves::{Contender, FIRST_ROW, Workload};
