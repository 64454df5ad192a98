//! What `ranksieve bench` and the benchmarks measure. Not part of the stable API.

mod analytic;
mod descents;
mod quartics;
pub(crate) mod searches;
mod sieves;

pub use analytic::{heegner_height, trace_sum};
pub use descents::{isogeny_bound, pairing_bound};
pub use quartics::{first_covers, quartic_points};
pub use sieves::{Contender, FIRST_ROW, Workload};

/// The name of each GPU kernel, with the WGSL of its module.
pub fn shaders() -> impl Iterator<Item = (&'static str, String)> {
    crate::sieve::gpu::Kernel::ALL.into_iter().map(|kernel| (kernel.name, kernel.sources.concat()))
}
