//! Minimises and reduces a 4-cover, given as two quadrics in P³ with a quadratic map to a 2-cover.
//!
//! Scale each local point so that its image `(x, z)` has size 1. At a prime we take the lattice that these
//! span, and at the real place their ellipsoid of inertia. A rational point of height `H²` on the
//! 2-cover then has height about `H`. Both come from samples: an error costs time, and no more.

use super::cover::TwoCover;
use super::local::LocalPoints;
use super::quadrics::QuadricPair;
use crate::arith::coprime::valuation;
use crate::arith::matrix::big_dot;
use crate::arith::quadratic::{
    Lattice, Matrix, adjugate, combination, identity, remove_content, restricted, saturate,
    transposed, value,
};
use crate::arith::real::ln;
use crate::arith::tower::{minus, scaled};
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use rug::Integer;
use rug::ops::Pow;
use std::array::from_fn;

/// The lattices of a search that take one unit of effort.
const LATTICES_A_UNIT: f64 = 16.0;
/// So many points of the 2-cover span four dimensions at a place. A thorough sample has this many more for
/// each disc. That costs three times as much, and lowers the cost of reaching a height by about a sixth.
const LEAST_SAMPLES: usize = 6;
const SAMPLES_A_DISC: usize = 2;
/// The p-adic digits that are tried in turn.
const PRECISIONS: [u32; 3] = [16, 64, 256];
/// The real points have this many bits, besides what the size of the coordinates takes.
const LEAST_REAL_BITS: u32 = 200;

/// How well the local points are sampled.
#[derive(Clone, Copy)]
pub enum Sampling {
    Quick,
    Thorough,
}

impl Sampling {
    /// How many points of the 2-cover to lift at a place.
    pub fn count(self, local: &LocalPoints) -> usize {
        match self {
            Sampling::Quick => LEAST_SAMPLES,
            Sampling::Thorough => LEAST_SAMPLES + SAMPLES_A_DISC * local.variety(),
        }
    }

    /// The effort of making a model with so many places.
    pub fn effort(self, places: usize) -> f64 {
        places as f64 * if matches!(self, Sampling::Quick) { 10.0 } else { 30.0 }
    }
}

/// The cover in the first coordinates that came to hand, and the way to better ones.
pub struct RoughModel {
    pub equations: [Matrix<4>; 2],
    /// `x` and `z`.
    map: [Matrix<4>; 2],
    /// Its rows are the better coordinates.
    change: Matrix<4>,
}

/// The cover in small coordinates.
pub struct QuadricModel {
    pair: QuadricPair,
    map: [Matrix<4>; 2],
    base: TwoCover,
}

impl RoughModel {
    pub fn new(equations: [Matrix<4>; 2], mut map: [Matrix<4>; 2]) -> RoughModel {
        remove_content(map.as_flattened_mut().as_flattened_mut());
        RoughModel { equations: saturated(equations), map, change: identity() }
    }

    /// Changes the coordinates to a basis for the lattice at `p`. `samples` gives p-adic points to so
    /// many digits.
    pub fn minimise(
        &mut self,
        p: &Integer,
        samples: impl Fn(u32) -> Vec<[Integer; 4]>,
    ) -> Option<()> {
        let order = |numbers: &[Integer]| {
            numbers.iter().filter(|n| **n != 0).map(|n| valuation(n, p)).min()
        };
        // The precision is enough when the lattice's invariants are well within it.
        let (rows, _) = PRECISIONS.into_iter().find_map(|digits| {
            let mut points = samples(digits);
            let mut sizes = Vec::new();
            for point in &mut points {
                let content = p.clone().pow(order(point)?);
                *point = point.clone().map(|c| c / &content);
                sizes.push(order(&self.map.each_ref().map(|gram| value(gram, point)))?);
            }
            let (least, most) = (sizes.iter().min()?, *sizes.iter().max()?);
            let scaled = points.iter().zip(&sizes).map(|(point, size)| {
                let factor = p.clone().pow((most - least) / 2 - (size - least) / 2);
                self.change.each_ref().map(|form| big_dot(form, point) * &factor)
            });
            span(scaled.collect(), p, digits).filter(|(_, depth)| depth.max(&most) + 4 < digits)
        })?;
        self.change = transposed(&adjugate(&rows)).map(|row| combination(&row, &self.change));
        remove_content(self.change.as_flattened_mut());
        Some(())
    }

    /// The inertia of the real points, in the first coordinates. `samples` gives some to so many bits.
    pub fn inertia(&self, samples: impl Fn(u32) -> Vec<[Integer; 4]>) -> Matrix<4> {
        let entries = [&self.change].into_iter().chain(&self.map).flatten().flatten();
        let bits = LEAST_REAL_BITS + 4 * entries.map(Integer::significant_bits).max().unwrap_or(0);
        let mut inertia: Matrix<4> = Default::default();
        for point in samples(bits) {
            let [x, z] = self.map.each_ref().map(|gram| value(gram, &point));
            let size = (x.square() + z.square()).sqrt() + 1u32;
            for (row, x) in inertia.iter_mut().zip(&point) {
                row.iter_mut()
                    .zip(&point)
                    .for_each(|(entry, y)| *entry += ((x.clone() * y) << bits) / &size);
            }
        }
        inertia
    }

    /// Reduces the coordinates by that inertia. `base` is the 2-cover, made from the quartic in `(x, z)`.
    pub fn reduced(&self, inertia: &Matrix<4>, base: TwoCover) -> Option<QuadricModel> {
        let mut lattice = Lattice::new(restricted(inertia, &self.change));
        // Samples that lie in a plane give a form that is not definite.
        if lattice.reduce(0) || (0..4).any(|i| lattice.gram[i][i] <= 0) {
            return None;
        }
        let change = lattice.basis.each_ref().map(|factors| combination(factors, &self.change));
        let mut vectors = transposed(&adjugate(&change));
        remove_content(vectors.as_flattened_mut());
        let [equations, map] = [&self.equations, &self.map]
            .map(|forms| forms.each_ref().map(|gram| restricted(gram, &vectors)));
        let sizes = from_fn(|i| ln(&lattice.gram[i][i]) / 2.0);
        Some(QuadricModel { pair: QuadricPair::new(saturated(equations), sizes), map, base })
    }
}

/// A basis of the Z_p-span of vectors known to so many digits, which is Z⁴ at other primes, and the
/// exponent of its largest invariant.
fn span(mut vectors: Vec<[Integer; 4]>, p: &Integer, digits: u32) -> Option<(Matrix<4>, u32)> {
    let (modulus, mut rows, mut depth) = (p.clone().pow(digits), Matrix::default(), 0);
    for row in &mut rows {
        vectors.iter_mut().flatten().for_each(|c| *c %= &modulus);
        let entries = vectors.as_flattened().iter().enumerate().filter(|(_, c)| **c != 0);
        let (order, place) = entries.map(|(place, c)| (valuation(c, p), place)).min()?;
        let (pivot, column, power) =
            (vectors.swap_remove(place / 4), place % 4, p.clone().pow(order));
        let inverse = (pivot[column].clone() / &power).invert(&modulus).ok()?;
        (*row, depth) = (pivot.map(|c| (c * &inverse).modulo(&modulus)), order);
        for vector in &mut vectors {
            let factor = vector[column].clone() / &power;
            *vector = minus(std::mem::take(vector), &scaled(row, &factor));
        }
    }
    rows.as_flattened_mut().iter_mut().for_each(|c| *c %= p.clone().pow(depth + 1));
    Some((rows, depth))
}

fn saturated(grams: [Matrix<4>; 2]) -> [Matrix<4>; 2] {
    let flat = grams.map(|gram| from_fn::<_, 16, _>(|i| gram[i / 4][i % 4].clone()));
    saturate(flat).map(|flat| from_fn(|i| from_fn(|j| flat[4 * i + j].clone())))
}

impl QuadricModel {
    /// The images on the curve of the points that this much effort reaches.
    pub fn search(&self, curve: &Curve, effort: f64, deadline: Deadline) -> Vec<Point> {
        let image = |point: [Integer; 4]| {
            let mut below = self.map.each_ref().map(|gram| value(gram, &point));
            remove_content(&mut below);
            self.base.covering_map(curve, &below[0], &below[1])
        };
        self.pair.search(effort * LATTICES_A_UNIT, deadline).into_iter().filter_map(image).collect()
    }
}
