//! The first points of a large curve, which has no cover yet but itself.
//!
//! A curve of high rank has hundreds of integral points, with `x` about as large as the roots of its cubic
//! `F`. That is far too large to search. But a point on a far component at some bad primes has `x` in a known
//! class modulo a product `M` of their powers, and `M` divides `y`. Each candidate in that class is a point with
//! a chance in proportion to `M/√F(x)`. So the best candidates are in a window at each real root `e` of `F`, in
//! each class, and their number there is in proportion to `M/|F′(e)|`. This is heuristic.

use super::binary_quartic::BinaryQuartic;
use super::cover::TwoCover;
use super::models::Models;
use super::sampling::UNIT_HEIGHT;
use crate::arith::real::ln;
use crate::arith::substitution::Substitution;
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use rayon::prelude::*;
use rug::Integer;

/// The candidates that take a unit of effort. The sampling of models covers a class with fewer as well.
const UNIT_LENGTH: f64 = 2.0 * UNIT_HEIGHT * UNIT_HEIGHT;
/// The candidates of one task.
const PIECE_LENGTH: f64 = 256.0 * UNIT_LENGTH;
/// The classes with the largest moduli are kept. Any more would get next to no effort.
const CLASSES: usize = 128;

/// The `x = start + step·u` for `u ≥ 0`, on the side of a root where `F` is positive.
struct Window {
    start: Integer,
    step: Integer,
    /// Its share of the effort.
    share: f64,
    /// The `u` up to which it has been searched, and the `u` at which `x` is as far as the roots are large.
    searched: f64,
    end: f64,
}

pub struct FirstPoints {
    windows: Vec<Window>,
    /// All that it has been offered.
    effort: f64,
}

impl FirstPoints {
    /// `primes` are bad primes. A small curve gets no window.
    pub fn new(curve: &Curve, primes: &[Integer]) -> FirstPoints {
        let [c4, c6] = curve.cinvs();
        let ln_size = (ln(c4) / 2.0).max(ln(c6) / 3.0) - 3f64.ln();
        let quartic = BinaryQuartic::from_poly(&curve.cubic());
        let classes =
            Models::integral(&quartic, primes).largest(ln_size - UNIT_LENGTH.ln(), CLASSES);
        let roots = curve.two_torsion_abscissae(c4.significant_bits().max(c6.significant_bits()));
        let mut windows = Vec::new();
        for root in roots.real().iter().filter_map(|root| root.to_integer()) {
            // In ξ = 12x + b2, the cubic's derivative is 3·(ξ² − c4).
            let (slope, x) = (root.clone().square() - c4, (root - &curve.binvs()[0]) / 12u32);
            for Substitution([modulus, residue, ..]) in classes.iter().filter(|_| slope != 0) {
                windows.push(Window {
                    start: &x - (x.clone() - residue).modulo(modulus),
                    step: modulus.clone() * slope.clone().signum(),
                    // For now its logarithm.
                    share: ln(modulus) - ln(&slope),
                    searched: 0.0,
                    end: (ln_size - ln(modulus)).exp(),
                });
            }
        }
        let most = windows.iter().map(|own| own.share).fold(f64::NEG_INFINITY, f64::max);
        let total: f64 = windows.iter().map(|own| (own.share - most).exp()).sum();
        windows.iter_mut().for_each(|own| own.share = (own.share - most).exp() / total);
        FirstPoints { windows, effort: 0.0 }
    }

    /// Lengthens the windows by about so much effort. Returns their new points, and the effort that it took.
    pub fn search(&mut self, curve: &Curve, effort: f64, deadline: Deadline) -> (Vec<Point>, f64) {
        self.effort += effort;
        let mut pieces = Vec::new();
        for Window { start, step, share, searched, end } in &mut self.windows {
            let wanted = (*share * self.effort * UNIT_LENGTH).min(*end);
            while wanted - *searched >= UNIT_LENGTH {
                let half = ((wanted - *searched).min(PIECE_LENGTH) / 2.0).floor();
                let middle = Integer::from((*searched + half) as u128) * &*step + &*start;
                pieces.push((middle, step.clone().abs(), half));
                *searched += 2.0 * half;
            }
        }
        let spent = pieces.iter().map(|(.., half)| 2.0 * half / UNIT_LENGTH).sum();
        let found = pieces.into_par_iter().flat_map_iter(|(middle, modulus, half)| {
            let cover =
                (!deadline.has_passed()).then(|| TwoCover::in_class(curve, middle, modulus));
            cover.flatten().map(|own| own.search(curve, half.sqrt(), deadline)).unwrap_or_default()
        });
        (found.collect(), spent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_on_far_components_is_found_although_its_x_is_huge() {
        // y² = x³ + a2·x² + a4·x + a6 has a node at 0 modulo M, and passes through (x, y) close to a root.
        let modulus = Integer::from(7u64.pow(5) * 11u64.pow(4) * 13u64.pow(3));
        let (u, v) = (Integer::from(10u64.pow(11) + 3), Integer::from(10u128.pow(20) + 39));
        let (x, a2) = (u.clone() * &modulus, Integer::from(10u128.pow(22) + 9));
        let a4 = modulus.clone() * (10u128.pow(32) + 49);
        let y = v * &modulus;
        let a6 = y.square() - ((x.clone() + &a2) * &x + &a4) * &x;
        let curve = Curve::new([0.into(), a2, 0.into(), a4, a6]).unwrap();
        let mut search = FirstPoints::new(&curve, &[7, 11, 13].map(Integer::from));
        let (found, spent) = search.search(&curve, 20.0, Deadline::NEVER);
        assert!(found.iter().any(|point| *point.xy().unwrap().0 == x) && spent <= 20.0);
        // No candidate is tried twice.
        assert!(search.search(&curve, 20.0, Deadline::NEVER).0.is_empty());
    }

    #[test]
    fn a_small_curve_costs_nothing() {
        let curve = Curve::new([0, 0, 1, -7, 6].map(Integer::from)).unwrap();
        assert_eq!(FirstPoints::new(&curve, &[]).search(&curve, 1e6, Deadline::NEVER).1, 0.0);
    }
}
