//! Two cusps of a family, as coordinates on a region.
//!
//! A *cusp* here is a rational parameter whose fibre is split multiplicative, of type Iₙ. It is the zero
//! of a linear form. If that form's value has the factor `pᵉ`, then `c_p = n·e` at nearly every prime.

use crate::arith::poly::Poly;
use crate::family::Fibration;
use crate::sieve::region::{Block, Mobius, Region};
use rug::Integer;
use std::cmp::Reverse;

/// The two cusps must have this share of the sum of `ln n` over all reducible fibres, as the product
/// sieve is blind to the others. They have 0.8 with a point of order 6, and 2/3 with one of order 7.
const LEAST_SHARE: f64 = 0.75;

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Cusps {
    /// Takes a pair of the region to the values `(x, y)` of the two forms. It is unimodular.
    pub forms: Mobius,
    /// The `n` of each fibre.
    pub orders: [u32; 2],
}

/// How often a polynomial divides another that is not zero.
fn multiplicity(factor: &Poly, whole: &Poly) -> u32 {
    std::iter::successors(whole.divide(factor), |rest| rest.divide(factor)).count() as u32
}

/// Whether the fibre where a form vanishes has a node with rational tangents.
fn is_split(fibration: &Fibration, [s, r]: &[Integer; 2]) -> bool {
    let (c6, root) = (&fibration.cinvs()[1], Integer::from(-r));
    let value = -c6.homogeneous(&root, s, 6 * fibration.weight());
    value != 0 && value.is_perfect_square()
}

impl Cusps {
    /// The two cusps with the most components, if they outweigh the other fibres, their forms are a
    /// basis, and their values on the region are below 2³².
    pub fn of(fibration: &Fibration, region: &Region) -> Option<Cusps> {
        let discriminant = fibration.discriminant();
        let at_infinity = (12 * fibration.weight() - discriminant.degree()) as u32;
        // Each cusp has its order, and `[s, r]` for the form `s·a + r·b`.
        let mut cusps = vec![(at_infinity, [Integer::new(), Integer::from(1)])];
        let mut total = f64::from(at_infinity.max(1)).ln();
        for factor in fibration.discriminant_factors() {
            let order = multiplicity(factor, discriminant);
            total += factor.degree() as f64 * f64::from(order.max(1)).ln();
            if factor.degree() == 1 {
                cusps.push((order, [1, 0].map(|power| factor.coefficient(power).clone())));
            }
        }
        cusps.retain(|(order, form)| *order >= 3 && is_split(fibration, form));
        cusps.sort_by_key(|(order, _)| Reverse(*order));
        let [(m, first), (n, second), ..] = &cusps[..] else { return None };
        let [a, b, c, d] = region.frame.0;
        let on_region = |[s, r]: &[Integer; 2]| {
            let sum = |x: i64, y: i64| (s.clone() * x + r.clone() * y).to_i32().map(i64::from);
            sum(a, c).zip(sum(b, d))
        };
        let (x, y) = (on_region(first)?, on_region(second)?);
        let cusps = Cusps { forms: Mobius([x.0, x.1, y.0, y.1]), orders: [*m, *n] };
        let is_heavy = f64::from(m * n).ln() >= LEAST_SHARE * total;
        (is_heavy && cusps.largest(region).is_some()).then_some(cusps)
    }

    /// The largest absolute value of either form on a region, if the forms suit it.
    pub fn largest(&self, region: &Region) -> Option<u32> {
        let is_short = self.forms.0.iter().all(|&entry| i32::try_from(entry).is_ok());
        if !(is_short && self.forms.is_unimodular()) {
            return None;
        }
        let corners = region.blocks.iter().flat_map(corners);
        let values = corners.flat_map(|corner| View(self.forms).values(corner));
        values.map(i128::unsigned_abs).max()?.try_into().ok()
    }

    /// Each pair with `x·y ≠ 0` has positive values, up to one sign, in just one of the first two views
    /// and one of the last two. Those put `y` first.
    pub fn views(&self) -> [View; 4] {
        let [a, b, c, d] = self.forms.0;
        [[a, b, c, d], [-a, -b, c, d], [c, d, a, b], [-c, -d, a, b]].map(|rows| View(Mobius(rows)))
    }
}

/// The corners of a block, in order around it.
fn corners(block: &Block) -> [(i64, i64); 4] {
    let (u, v) = (block.u, block.v);
    let right = u.saturating_add_unsigned(block.columns - 1);
    let top = v.saturating_add_unsigned(block.rows - 1);
    [(u, v), (right, v), (right, top), (u, top)]
}

/// The two forms in some order, and with some signs.
#[derive(Clone, Copy)]
pub struct View(Mobius);

impl View {
    /// The index of the view that has the same pairs as this one of [`Cusps::views`], with their two
    /// numbers exchanged.
    pub fn exchanged(index: usize) -> usize {
        (index + 2) % 4
    }

    fn values(self, (u, v): (i64, i64)) -> [i128; 2] {
        let ([a, b, c, d], u, v) = (self.0.0.map(i128::from), i128::from(u), i128::from(v));
        [a * u + b * v, c * u + d * v]
    }

    /// The values at a pair or at its negative, if both are positive and below 2³².
    pub fn numbers(self, pair: (i64, i64)) -> Option<[u32; 2]> {
        let [first, second] = self.values(pair);
        let size = |value: i128| u32::try_from(value.unsigned_abs()).ok();
        (first.signum() * second.signum() == 1).then_some([size(first)?, size(second)?])
    }

    /// The pair with these values, up to sign.
    pub fn pair(self, first: u32, second: u32) -> (i64, i64) {
        self.0.preimage(first.into(), second.into())
    }

    /// That map, from the values to the pair.
    pub fn inverse(self) -> Mobius {
        let ((a, c), (b, d)) = (self.pair(1, 0), self.pair(0, 1));
        Mobius([a, b, c, d])
    }

    /// The least and greatest second value on a quadrilateral, where the first is in a range.
    fn span(corners: [[f64; 2]; 4], [low, high]: [f64; 2]) -> Option<[f64; 2]> {
        let inside = corners.iter().filter(|[x, _]| (low..=high).contains(x)).map(|&[_, y]| y);
        let edges = (0..4).map(|i| (corners[i], corners[(i + 1) % 4]));
        let crossings = edges.flat_map(|([x0, y0], [x1, y1])| {
            let crossed =
                [low, high].into_iter().filter(move |&x| x0.min(x1) < x && x < x0.max(x1));
            crossed.map(move |x| y0 + (y1 - y0) * (x - x0) / (x1 - x0))
        });
        inside.chain(crossings).map(|y| [y, y]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    }

    /// Disjoint closed intervals that hold every positive second value in a region, where the first is
    /// from `low` to `high`.
    pub fn windows(self, region: &Region, low: u32, high: u32) -> Vec<[u32; 2]> {
        let sides = region.blocks.iter().flat_map(|block| [1.0, -1.0].map(|sign| (block, sign)));
        let spans = sides.filter_map(|(block, sign)| {
            let corners = corners(block).map(|pair| self.values(pair).map(|x| sign * x as f64));
            View::span(corners, [low.into(), high.into()]).filter(|&[_, last]| last > 0.5)
        });
        // The casts saturate, and the margin is far above the rounding.
        let mut spans: Vec<[u32; 2]> =
            spans.map(|[first, last]| [(first - 0.5) as u32, (last + 0.5) as u32]).collect();
        spans.sort_unstable();
        spans.dedup_by(|next, kept| {
            let overlaps = next[0] <= kept[1];
            if overlaps {
                kept[1] = kept[1].max(next[1]);
            }
            overlaps
        });
        spans
    }
}
