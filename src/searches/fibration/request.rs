//! What a search of a fibration is asked for, as the library has it.

use crate::error::{Error, Result};
use crate::family::Family;
use crate::kernels::Isa;
use crate::sieve::devices::GpuOptions;
use crate::sieve::plan::{Choices, Cutoffs};
use crate::sieve::region::Region;
use crate::sieve::score::ScoreKind;

/// The rows by default.
pub const TOP: usize = 20;

/// What runs the stages. All give the same results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Backend {
    /// The fastest vectors that the processor has, together with any discrete GPUs
    #[default]
    Auto,
    /// Portable code, for any processor
    Scalar,
    /// 256-bit vectors on x86-64
    Avx2,
    /// 512-bit vectors on x86-64
    Avx512,
    /// GPUs, through Vulkan, Metal or DX12
    Gpu,
    /// 128-bit vectors on 64-bit Arm
    Neon,
}

impl Backend {
    /// The instruction set for whatever runs on the processor.
    pub(crate) fn isa(self) -> Result<Isa> {
        let name = match self {
            Backend::Auto | Backend::Gpu => return Ok(Isa::best()),
            Backend::Scalar => "scalar",
            Backend::Avx2 => "avx2",
            Backend::Avx512 => "avx512",
            Backend::Neon => "neon",
        };
        Isa::named(name).ok_or_else(|| {
            Error::Machine(format!("this processor has no {name}: use --backend auto"))
        })
    }
}

/// A search of one family over one region, on rayon's current thread pool.
///
/// What is not set follows the family's default plan.
#[derive(Clone, Debug)]
pub struct Search<'a> {
    pub(crate) family: &'a Family,
    pub(crate) region: Region,
    pub(crate) choices: Choices,
    pub(crate) top: usize,
    pub(crate) backend: Backend,
    pub(crate) gpu: GpuOptions,
    pub(crate) memory: Option<u64>,
}

impl<'a> Search<'a> {
    /// A search for the best 20 fibres.
    pub fn new(family: &'a Family, region: Region) -> Search<'a> {
        let (choices, backend, gpu, memory) = Default::default();
        Search { family, region, choices, top: TOP, backend, gpu, memory }
    }

    /// The prime bound of each stage. With one stage, the results are the true best.
    pub fn stages(mut self, bounds: &[u32]) -> Self {
        self.choices.bounds = Some(bounds.to_vec());
        self
    }

    /// The fraction of the region that is left after each stage but the last.
    pub fn keep(mut self, fractions: &[f64]) -> Self {
        self.choices.cutoffs = Cutoffs::Keep(fractions.to_vec());
        self
    }

    /// The least score that goes on after each stage but the last, in place of [`Self::keep`].
    pub fn cutoffs(mut self, scores: &[f64]) -> Self {
        self.choices.cutoffs = Cutoffs::Scores(scores.to_vec());
        self
    }

    /// The bonus for a split node: one for all stages, or one for each. 0 is off.
    pub fn split_bonus(mut self, bonuses: &[f64]) -> Self {
        self.choices.split_bonus = Some(bonuses.to_vec());
        self
    }

    /// The weight of the Tamagawa numbers in [`ScoreKind::Tamagawa`]: one for all stages, or one
    /// for each.
    pub fn tamagawa_weight(mut self, weights: &[f64]) -> Self {
        self.choices.tamagawa_weights = Some(weights.to_vec());
        self
    }

    /// Which score to use. [`ScoreKind::Tamagawa`] is the best guide to rank, and plans its own stages.
    pub fn score(mut self, kind: ScoreKind) -> Self {
        self.choices.kind = kind;
        self
    }

    /// Plan for this rank, and return no fibre that a descent shows to be below it. If too many are
    /// left, a short search for points chooses among them, which is heuristic.
    pub fn target(mut self, rank: usize) -> Self {
        self.choices.target = Some(rank);
        self
    }

    /// With [`ScoreKind::Tamagawa`], plan for about this much work. The plan is the same on every machine.
    pub fn core_seconds(mut self, seconds: f64) -> Self {
        self.choices.core_seconds = Some(seconds);
        self
    }

    /// How many fibres to return.
    pub fn top(self, count: usize) -> Self {
        Search { top: count, ..self }
    }

    /// What runs the stages.
    pub fn backend(self, backend: Backend) -> Self {
        Search { backend, ..self }
    }

    /// The most memory to use, in bytes.
    pub fn memory(self, bytes: u64) -> Self {
        Search { memory: Some(bytes), ..self }
    }
}
