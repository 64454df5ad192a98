//! The parameters of a family, in shells of growing curve size.
//!
//! Each lattice on which the model shrinks has a *chart*: a reduced basis, in which its fibres
//! below a naive height fill a multiple of the [`Outline`]. We cover that by bands of rows. The
//! bands do not depend on the height, so the covers are nested, and their differences have each
//! pair once.
//!
//! A run saves its place as a shell and a piece of it, so these numbers are part of its format.

use super::outline::{Outline, Vector, coordinates, model_height};
use crate::arith::gcd;
use crate::arith::lattice::reduce_plane_by;
use crate::family::Fibration;
use crate::sieve::region::{Block, Mobius};
use crate::surface::reduce::shrinking::{Shrinking, SmallModel};

/// The first shell has about this many pairs, and each ends at twice the radius of the last.
const FIRST_PAIRS: f64 = 16.0;
/// A band of rows is as high as its first row, over this.
const BANDS: i64 = 12;

/// The fibres of a shell lie, on average, this share of a step below its end.
const MEAN_DEPTH: f64 = 0.35;

pub struct Chart {
    /// From its pairs to those of the model.
    pub frame: Mobius,
    /// How much lower its fibres are than the model shows.
    saving: f64,
    /// The star of the first shell, in its coordinates.
    corners: Vec<Vector>,
    /// The largest lattices inside it that have charts of their own.
    inner: Vec<Mobius>,
}

pub struct Shells {
    pub charts: Vec<Chart>,
    /// The naive height at which the first shell ends, and how much each further one adds.
    first_height: f64,
    pub step: f64,
}

impl Chart {
    /// Whether a pair of its lattice is in lowest terms, and in no chart inside it.
    pub fn owner(&self) -> impl Fn(i64, i64) -> bool + Send + Sync + 'static {
        let inner = self.inner.clone();
        move |a, b| {
            gcd(a.unsigned_abs(), b.unsigned_abs()) == 1
                && !inner.iter().any(|frame| frame.reaches(a, b))
        }
    }

    /// The least and greatest u of the star of a shell, between two values of v.
    fn extent(&self, shell: u32, [low, high]: [i64; 2]) -> Option<[i64; 2]> {
        let (radius, mut range) = (f64::from(shell).exp2(), [f64::MAX, f64::MIN]);
        let [low, high] = [low, high].map(|v| v as f64 / radius);
        let edges = Outline::edges(&self.corners);
        for [p, q] in edges.flat_map(|edge| [edge, edge.map(|point| point.map(|x| -x))]) {
            let (bottom, top) = (p[1].min(q[1]).max(low), p[1].max(q[1]).min(high));
            if bottom <= top && p[1] != q[1] {
                for u in [bottom, top].map(|v| p[0] + (q[0] - p[0]) * (v - p[1]) / (q[1] - p[1])) {
                    range = [range[0].min(u), range[1].max(u)];
                }
            }
        }
        // The margin makes the covers nested in spite of rounding.
        let [left, right] = range.map(|u| u * radius);
        let margin = 1e-9 * radius;
        (left <= right).then(|| [(left - margin).ceil() as i64, (right + margin).floor() as i64])
    }

    /// The pairs in the cover of a shell that are not in that of the one before.
    pub fn blocks(&self, shell: u32) -> Vec<Block> {
        let (mut blocks, mut v) = (Vec::new(), 0);
        loop {
            let rows = (v / BANDS).max(1);
            // The row v = 0 has just one parameter.
            let clamped =
                |[left, right]: [i64; 2]| if v == 0 { [1, right.min(1)] } else { [left, right] };
            let extent = |shell: u32| self.extent(shell, [v, v + rows - 1]).map(clamped);
            let Some([left, right]) = extent(shell) else { return blocks };
            let inner = shell.checked_sub(1).and_then(extent).filter(|[left, right]| left <= right);
            let parts = match inner {
                Some([start, end]) => vec![[left, start - 1], [end + 1, right]],
                None => vec![[left, right]],
            };
            blocks.extend(parts.into_iter().filter(|[u, last]| u <= last).map(|[u, last]| Block {
                u,
                v,
                columns: last.abs_diff(u) + 1,
                rows: rows.unsigned_abs(),
            }));
            v += rows;
        }
    }
}

/// A basis of a lattice in which the star is round, with the longer rows along the first vector.
fn reduced_frame(lattice: &Shrinking, outline: &Outline) -> Mobius {
    let [a, b, c, d] = lattice.basis.0.each_ref().map(rug::Integer::to_i128_wrapping);
    let real = |(x, y): (i128, i128)| [x as f64, y as f64];
    let [e, f] = reduce_plane_by([(a, c), (b, d)], |p, q| outline.product(real(p), real(q)));
    Mobius([e.0, f.0, e.1, f.1].map(|entry| entry as i64))
}

impl Shells {
    pub fn of(SmallModel { fibration, lattices, .. }: &SmallModel) -> Shells {
        let (outline, weight) = (Outline::of(fibration), fibration.weight() as f64);
        let best = lattices.iter().map(|lattice| lattice.worth).fold(f64::MIN, f64::max);
        let worth = best + lattices.iter().map(|own| (own.worth - best).exp()).sum::<f64>().ln();
        // The logarithm of the first shell's radius, before any shrinking.
        let radius = ((FIRST_PAIRS / outline.area()).ln() - worth) / 2.0;
        let frames = Vec::from_iter(lattices.iter().map(|own| reduced_frame(own, &outline)));
        let chart = |(lattice, &frame): (&Shrinking, &Mobius)| {
            let [a, b, c, d] = frame.0.map(|entry| entry as f64);
            let factor = (radius + lattice.scale / weight).exp();
            let moved =
                |&corner: &Vector| coordinates([[a, c], [b, d]], corner).map(|x| x * factor);
            let mut inside =
                Vec::from_iter(frames.iter().filter(|own| **own != frame && frame.includes(own)));
            inside.sort_by_key(|own| own.index());
            let mut inner: Vec<Mobius> = Vec::new();
            for own in inside {
                if !inner.iter().any(|outer| outer.includes(own)) {
                    inner.push(*own);
                }
            }
            Chart {
                frame,
                saving: 12.0 * lattice.scale,
                corners: outline.corners.iter().map(moved).collect(),
                inner,
            }
        };
        Shells {
            charts: lattices.iter().zip(&frames).map(chart).collect(),
            first_height: outline.height + 12.0 * weight * radius,
            step: 12.0 * weight * std::f64::consts::LN_2,
        }
    }

    /// The naive height of a fibre, unless it shrinks more than any chart shows.
    pub fn height_of(&self, fibration: &Fibration, a: i64, b: i64) -> f64 {
        let own = self.charts.iter().filter(|chart| chart.frame.reaches(a, b));
        model_height(fibration, [a as f64, b as f64])
            - own.map(|chart| chart.saving).fold(0.0, f64::max)
    }

    /// That of a typical fibre of a shell.
    pub fn mean_height(&self, shell: u32) -> f64 {
        self.height(shell) - MEAN_DEPTH * self.step
    }

    /// The naive height at which a shell ends.
    pub fn height(&self, shell: u32) -> f64 {
        self.first_height + self.step * f64::from(shell)
    }
}
