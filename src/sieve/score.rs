//! The four Mestre–Nagao scores, and their fixed-point terms.

use crate::arith::primes::primes_in;
use crate::curve::Curve;
use crate::curve::count::Reduction;
use crate::error::{Result, require};
use rayon::prelude::*;

/// The largest prime bound of a score.
pub const MAX_BOUND: u32 = 1 << 26;

/// Which sum over the primes `p < B` to take. `N_p = p + 1 − a_p` counts the points mod p.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    clap::ValueEnum,
    serde::Serialize,
    serde::Deserialize,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ScoreKind {
    /// Σ ln(N_p / p)
    #[default]
    Bsd,
    /// Σ (2 − a_p) ln(p) / N_p
    Nagao,
    /// Σ −a_p ln(p) / B
    Trace,
    /// Σ (2 − a_p) ln(p) / (p + 1), with a_p = 0 at bad primes
    Sigma,
}

impl ScoreKind {
    /// How many fixed-point units make 1.
    pub fn scale(self) -> f64 {
        match self {
            ScoreKind::Bsd | ScoreKind::Trace => 1024.0,
            ScoreKind::Nagao | ScoreKind::Sigma => 256.0,
        }
    }

    /// The name that `--score` uses.
    pub fn name(self) -> &'static str {
        match self {
            ScoreKind::Bsd => "bsd",
            ScoreKind::Nagao => "nagao",
            ScoreKind::Trace => "trace",
            ScoreKind::Sigma => "sigma",
        }
    }
}

/// Everything that fixes the term of a prime.
///
/// Within the limits on bounds, bonuses and families, no sum of terms passes 2³¹: the smooth
/// primes give at most 2·10⁷, and the split ones at most 15·1024·ln|Δ| < 1.2·10⁹.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Scoring {
    pub kind: ScoreKind,
    /// A split node counts as a smooth fibre with `split_bonus·(p − 1)` points. 0 is off.
    pub split_bonus: f64,
    /// The bound `B` of the finished score, which `trace` divides by.
    pub bound: u32,
}

/// A finished score.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sum {
    /// The sum of the rounded terms, in units of the score's scale.
    pub fixed: i64,
    /// The sum of the terms as they are.
    pub unrounded: f64,
}

impl Scoring {
    pub fn new(kind: ScoreKind, split_bonus: f64, bound: u32) -> Result<Scoring> {
        require!(
            split_bonus == 0.0 || (0.1..=16.0).contains(&split_bonus),
            "a split bonus must be 0 (off), or from 0.1 to 16"
        );
        check_bound(bound)?;
        Ok(Scoring { kind, split_bonus, bound })
    }

    /// The term of a smooth fibre with this trace, before rounding.
    pub fn smooth(&self, p: u32, trace: f64) -> f64 {
        let p = f64::from(p);
        match self.kind {
            ScoreKind::Bsd => ((1.0 - trace) / p).ln_1p(),
            ScoreKind::Nagao => (2.0 - trace) * p.ln() / (p + 1.0 - trace),
            ScoreKind::Trace => -trace * p.ln() / f64::from(self.bound),
            ScoreKind::Sigma => (2.0 - trace) * p.ln() / (p + 1.0),
        }
    }

    fn unrounded(&self, p: u32, reduction: Reduction) -> f64 {
        match reduction {
            Reduction::Smooth { trace } => self.smooth(p, trace.into()),
            Reduction::SplitNode if self.split_bonus > 0.0 => {
                self.smooth(p, f64::from(p) + 1.0 - self.split_bonus * (f64::from(p) - 1.0))
            }
            _ if self.kind == ScoreKind::Sigma => self.smooth(p, 0.0),
            _ => 0.0,
        }
    }

    fn round(&self, term: f64) -> i32 {
        (self.kind.scale() * term + 0.5).floor() as i32
    }

    /// The fixed-point term.
    pub fn term(&self, p: u32, reduction: Reduction) -> i32 {
        self.round(self.unrounded(p, reduction))
    }

    /// The sum over `primes`, counting points on the model as it stands.
    pub fn sum_over(&self, curve: &Curve, primes: &[u32]) -> Sum {
        let terms = |primes: &[u32]| -> Vec<f64> {
            let reductions = primes.iter().zip(curve.reductions(primes));
            reductions.map(|(&p, reduction)| self.unrounded(p, reduction)).collect()
        };
        // Summing in order keeps the result independent of the threads.
        let terms: Vec<Vec<f64>> = primes.par_chunks(2048).map(terms).collect();
        terms.iter().flatten().fold(Sum::default(), |sum, &term| Sum {
            fixed: sum.fixed + i64::from(self.round(term)),
            unrounded: sum.unrounded + term,
        })
    }

    /// The sum over all primes below the bound.
    pub fn sum(&self, curve: &Curve) -> Sum {
        self.sum_over(curve, &primes_in(0..self.bound))
    }
}

pub fn check_bound(bound: u32) -> Result<()> {
    require!((3..=MAX_BOUND).contains(&bound), "a prime bound must be from 3 to 2^26, not {bound}");
    Ok(())
}
