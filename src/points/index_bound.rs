//! A bound on the index of a group in its saturation, from a lower bound on heights.
//!
//! On a minimal model, `ĥ(P) = λ(P) + ln d − Σ loss_p(P)`, where `d` is the denominator of `x`. The loss
//! at `p` depends only on the component of the reduction, and is 0 on the identity component. On the real
//! identity component, with the real period `ω` and `u = e^(2πiz/ω)`, Néron's function is
//!
//! ```text
//! λ = −2·ln |ω/2π · (1 − u) · ∏ (1 − qᵏu)(1 − qᵏ/u)/(1 − qᵏ)²|
//!   ≥ 2·ln(π/ω) + 4·Σ ln((1 − qᵏ)/(1 + |q|ᵏ)) = m.
//! ```
//!
//! Choose a multiple `n`, and a set of places that holds the real one. Let `H` be the points `P` for which
//! `nP` is on the identity component at those places. Its index `k` is at most the product of their
//! `c/gcd(c, n)`, for the numbers `c` of components. A point of infinite order in `H` has
//!
//! ```text
//! n²·ĥ(P) ≥ m + Σ 2·ln p − Σ (the greatest loss at p),
//! ```
//!
//! where the first sum is over the primes modulo which `n` kills every point, and the second is over the
//! primes outside the set whose `c` does not divide `n`. The idea is that of Cremona and Siksek, without
//! their intervals.
//!
//! Hermite's constant turns that least height into a least regulator for the part of the saturation that is
//! in `H`. Small primes with many components cost a little height and a large index, so they are left out.

use crate::arith::gcd;
use crate::arith::primes::primes_in;
use crate::arith::real::ln;
use crate::curve::Curve;
use crate::curve::local::{Kodaira, Local};
use rug::float::Constant;
use rug::{Float, Integer};
use std::f64::consts::FRAC_2_PI;

/// Hermite's constants `γᵣʳ`, in the ranks from 1 in which they are classical.
const HERMITE: [f64; 8] = [1.0, 4.0 / 3.0, 2.0, 4.0, 8.0, 64.0 / 3.0, 64.0, 256.0];
/// The multiples `nP` that are tried, and the primes that can divide their denominators.
const MULTIPLES: std::ops::RangeInclusive<u32> = 1..=120;
const PRIME_BOUND: u32 = 32;
/// The series for `m` is summed until `|q|ᵏ` is below `e^-DIGITS`, if so many terms get there.
const DIGITS: f64 = 40.0;
const MOST_TERMS: f64 = 1e5;
/// These cover the tail, and the rounding in `m` and in the regulator, many times over.
const HEIGHT_SLACK: f64 = 1e-5;
const INDEX_SLACK: f64 = 1.001;

pub struct IndexBound {
    /// For each multiple and set of places: `ln k`, and the logarithm of the least height in `H`.
    choices: Vec<(f64, f64)>,
}

/// The greatest loss at a prime that has several components, from Silverman's table.
fn greatest_loss(local: &Local) -> f64 {
    let share = match local.kodaira {
        Kodaira::I(n) => f64::from((n / 2) * n.div_ceil(2)) / f64::from(n),
        Kodaira::III => 1.0 / 2.0,
        Kodaira::IV => 2.0 / 3.0,
        Kodaira::IStar(n) => 1.0 + f64::from(n) / 4.0,
        Kodaira::IVStar => 4.0 / 3.0,
        Kodaira::IIIStar => 3.0 / 2.0,
        Kodaira::II | Kodaira::IIStar => 0.0,
    };
    share * ln(&local.p)
}

/// A bound on `ln γᵣʳ`. Above rank 8 it is Blichfeldt's, `(2/π)ʳ·Γ(2 + r/2)²`.
fn ln_hermite(rank: usize) -> f64 {
    let gamma = || Float::with_val(64, 2.0 + rank as f64 / 2.0).ln_gamma().to_f64();
    let classical = HERMITE.get(rank - 1).map(|constant| constant.ln());
    classical.unwrap_or_else(|| rank as f64 * FRAC_2_PI.ln() + 2.0 * gamma())
}

/// The bound `m` on the real identity component.
fn least_real_height(curve: &Curve) -> Option<f64> {
    let (period, other) = curve.periods(64);
    let pi = Float::with_val(64, Constant::Pi);
    let decay = (other.imag().clone() / &period * &pi * 2u32).to_f64();
    let terms = Some((DIGITS / decay).ceil()).filter(|&terms| terms <= MOST_TERMS)?;
    // q is negative on a curve with one real component.
    let q = (-decay).exp() * if *curve.discriminant() > 0 { 1.0 } else { -1.0 };
    let term = |k: i32| ((1.0 - q.powi(k)) / (1.0 + q.abs().powi(k))).ln();
    Some(2.0 * (pi / period).ln().to_f64() + 4.0 * (1..=terms as i32).map(term).sum::<f64>())
}

impl IndexBound {
    /// For a minimal model, with all its bad primes. There is none unless some `n` gives a positive
    /// least height.
    pub fn new(curve: &Curve, bad_primes: &[Integer]) -> Option<IndexBound> {
        let real = least_real_height(curve)? - HEIGHT_SLACK;
        let factors = primes_in(0..PRIME_BOUND).into_iter().map(|p| (p, curve.local_factor(p)));
        let orders = Vec::from_iter(factors.map(|(p, own)| (p, own.points * own.tamagawa)));
        let locals = Vec::from_iter(bad_primes.iter().map(|p| Local::new(curve, p)));
        let real_components = if *curve.discriminant() > 0 { 2 } else { 1 };
        let mut choices = Vec::new();
        for n in MULTIPLES {
            let ln_index = |c: u32| (f64::from(c) / gcd(c.into(), n.into()) as f64).ln();
            let dividing = orders.iter().filter(|&&(_, order)| n.is_multiple_of(order));
            let mut height = real + dividing.map(|&(p, _)| 2.0 * f64::from(p).ln()).sum::<f64>();
            let open = locals.iter().filter(|local| !n.is_multiple_of(local.tamagawa));
            let mut places =
                Vec::from_iter(open.map(|own| (ln_index(own.tamagawa), greatest_loss(own))));
            let mut index = ln_index(real_components) + places.iter().map(|own| own.0).sum::<f64>();
            // The set starts whole, and loses first the places that cost the least height for their index.
            places.sort_by(|a, b| (a.1 / a.0).total_cmp(&(b.1 / b.0)));
            for (saving, loss) in [(0.0, 0.0)].into_iter().chain(places) {
                (index, height) = (index - saving, height - loss);
                choices.extend((height > 0.0).then(|| (index, (height / f64::from(n * n)).ln())));
            }
        }
        (!choices.is_empty()).then_some(IndexBound { choices })
    }

    /// A number that the index of a group with this positive rank and this regulator does not exceed.
    pub fn of(&self, rank: usize, regulator: f64) -> f64 {
        // With the index N, the part of the saturation that is in H has a regulator of at most k²R/N².
        let costs = self.choices.iter().map(|(index, height)| index - rank as f64 / 2.0 * height);
        let least = costs.fold(f64::INFINITY, f64::min);
        INDEX_SLACK * (least + (regulator.ln() + ln_hermite(rank)) / 2.0).exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::curve::minimal::MinimalModel;
    use crate::deadline::Deadline;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(1500))]

        /// A curve through (0, 0) has a small point, which nearly always generates. Powers of a prime in
        /// the coefficients put it on a far component.
        #[test]
        fn no_group_gets_a_bound_below_its_index(
            a in prop::array::uniform4(-12..12i64),
            p in prop::sample::select(&[1i64, 2, 3, 5, 11][..]),
            powers in prop::array::uniform4(0..4u32),
        ) {
            let [a1, a2, a3, a4] = std::array::from_fn(|i| a[i] * p.pow(powers[i] * (1 + i as u32 / 2)));
            let ainvs = [a1, a2, a3, a4, 0].map(Into::into);
            let Some(MinimalModel { curve, bad, change, .. }) = MinimalModel::new(&ainvs, &[], Deadline::NEVER)
            else {
                return Ok(());
            };
            let height = curve.height(&change.apply(&crate::Point::Affine { x: 0.into(), y: 0.into() }));
            let bound = IndexBound::new(&curve, &bad.primes).filter(|_| height > 1e-6);
            prop_assert!(bound.is_none_or(|bound| bound.of(1, height) >= 1.0));
        }
    }

    #[test]
    fn blichfeldts_bound_allows_the_leech_lattice() {
        assert!((24.0 * 4f64.ln()..24.0 * 4.3f64.ln()).contains(&ln_hermite(24)));
    }

    #[test]
    fn the_bound_is_nearly_sharp_on_37a() {
        let curve = Curve::new([0, 0, 1, -1, 0].map(Integer::from)).unwrap();
        let index = IndexBound::new(&curve, &[37.into()]).unwrap().of(1, 0.051_111_408);
        assert!((1.0..2.0).contains(&index), "{index}");
    }
}
