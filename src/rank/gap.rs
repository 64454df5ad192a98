//! What to tell a user when the bounds on a rank differ.

use super::bounds::{Method, UpperBound};
use super::effort::RankOptions;
use crate::analytic::LFunction;

/// A lower estimate from the Euler product says only that the rank is higher than we supposed.
const LEAST_ROUGH_HEIGHT: f64 = 5.0;

/// All that is known besides the bounds.
pub struct Gap<'a> {
    pub lower: usize,
    pub upper: Option<UpperBound>,
    /// Why some method gave nothing.
    pub obstacle: Option<String>,
    /// There is none without the bad primes.
    pub function: Option<&'a LFunction>,
    /// `L′(E, 1)`, if it was found not to be zero.
    pub derivative: Option<f64>,
    /// See [`ClassSearch::ln_missing`](super::class_search::ClassSearch::ln_missing).
    pub ln_missing: Option<Vec<f64>>,
    pub options: &'a RankOptions,
}

/// A height to two figures, or as a whole number if it is known that well.
fn rounded(height: f64, is_rough: bool) -> String {
    let unit = 10f64.powf((height.log10().floor() - 1.0).max(0.0));
    match height {
        ..10.0 => format!("{height:.1}"),
        1e6.. => format!("{height:.1e}"),
        _ => format!("{:.0}", if is_rough { (height / unit).round() * unit } else { height }),
    }
}

impl Gap<'_> {
    /// The least rank above the lower bound that parity and the upper bound allow.
    fn next_rank(&self, parity: usize) -> Option<usize> {
        let next = self.lower + 1 + (self.lower + 1 + parity) % 2;
        Some(next).filter(|&next| self.upper.is_none_or(|upper| next <= upper.rank))
    }

    fn on_the_rank(&self, function: &LFunction) -> String {
        let (lower, parity) = (self.lower, function.parity());
        let (sign, kind) = [("+1", "even"), ("-1", "odd")][parity];
        let start = format!("the root number is {sign}, so by the parity conjecture the rank is");
        if self.upper.is_some_and(|upper| upper.kind == Method::LeadingValue && upper.rank == 1) {
            "L'(E,1) is not zero, so the rank is 1 (proved), though no point was found".into()
        } else if lower % 2 == parity {
            format!("{start} {kind}, and may be {lower}")
        } else if self.upper.is_some_and(|upper| upper.rank < lower + 3) {
            format!("{start} {}", lower + 1)
        } else {
            format!("{start} {kind}, and at least {}", lower + 1)
        }
    }

    fn on_the_heights(&self, function: &LFunction) -> Option<String> {
        let (rank, missing) = (self.next_rank(function.parity())?, self.ln_missing.as_ref()?);
        let exact = self.derivative.filter(|_| rank == 1).map(f64::ln);
        let (leading, count) =
            (exact.unwrap_or_else(|| function.ln_rough_leading(rank)), rank - self.lower);
        let least = missing.iter().copied().fold(f64::INFINITY, f64::min);
        let heights = [missing[0], least].map(|factor| ((leading + factor) / count as f64).exp());
        (exact.is_some() || heights[1] > LEAST_ROUGH_HEIGHT).then_some(())?;
        let [own, least] = heights.map(|height| rounded(height, exact.is_none()));
        let what = if count == 1 { "point has height" } else { "points have heights" };
        let how = if exact.is_some() { "about" } else { "roughly" };
        let elsewhere =
            if own == least { String::new() } else { format!(" ({least} on an isogenous curve)") };
        Some(format!(
            "at rank {rank}, BSD suggests that the missing {what} {how} {own}{elsewhere}, or less if \
             Sha is larger than is known"
        ))
    }

    fn advice(&self) -> String {
        let is_short = |target: &usize| self.upper.is_some_and(|upper| upper.rank < *target);
        if let Some(target) = self.options.target.filter(is_short) {
            return format!("the work stopped, as the rank is below the target {target}");
        }
        let longer = if self.options.time_limit.is_some() { "a longer " } else { "" };
        let may_be_lower = self.function.is_some_and(|own| self.lower % 2 == own.parity());
        let formula =
            if may_be_lower { ", or `ranksieve analytic` for an upper bound" } else { "" };
        format!("try {longer}--time-limit{formula}")
    }

    /// One line, in parts between semicolons.
    pub fn describe(&self) -> String {
        let known =
            self.function.map(|own| [Some(self.on_the_rank(own)), self.on_the_heights(own)]);
        let parts = self.obstacle.clone().into_iter().chain(known.into_iter().flatten().flatten());
        Vec::from_iter(parts.chain([self.advice()])).join("; ")
    }
}
