//! A 4-cover as two quadrics in P³, minimised and reduced.
//!
//! On the conic of a cone, the line from its point `P` in the direction `X` gives the point
//! `Q(X)·P − 2·B(X, P)·X`. So `X` has four rational coordinates, and the quadrics say that `s` and `t`
//! are rational. Then `(x, z)` is quadratic in `X`.
//!
//! Scale each local point `X` so that `(x, z)` has size 1. At a prime we take the lattice that these
//! span, and at the real place their ellipsoid of inertia. A rational point of height `H²` on the
//! 2-cover then has height about `H`. Both come from samples: an error costs time, and no more.

use super::chain::FourCover;
use super::third::{Cone, PointValue, plane_value};
use crate::arith::coprime::valuation;
use crate::arith::matrix::big_dot;
use crate::arith::quadratic::{
    Lattice, Matrix, adjugate, combination, determinant, identity, remove_content, restricted,
    saturate, transposed, value,
};
use crate::arith::quadratic_conic::{Triple, triple};
use crate::arith::real::ln;
use crate::arith::squares::Place;
use crate::arith::tower::{Number, minus, plus, scaled};
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use crate::points::cover::TwoCover;
use crate::points::local::LocalPoints;
use crate::points::quadrics::QuadricPair;
use rug::Integer;
use rug::ops::Pow;
use std::array::from_fn;

/// The local points that stand for a place: enough to span four dimensions, and to meet each disc.
const LEAST_SAMPLES: usize = 4;
const SAMPLES_A_DISC: usize = 2;
/// The p-adic digits that are tried in turn.
const PRECISIONS: [u32; 3] = [16, 64, 256];
/// The real points have this many bits, besides what the size of the coordinates takes.
const LEAST_REAL_BITS: u32 = 200;

/// The cover in the first coordinates that come to hand.
struct Coordinates<'a> {
    cover: &'a FourCover<'a>,
    cone: &'a Cone,
    /// Each as a form on `k³`.
    forms: [[Integer; 6]; 4],
    equations: [Matrix<4>; 2],
    /// `x` and `z`.
    map: [Matrix<4>; 2],
}

impl<'a> Coordinates<'a> {
    fn new(cover: &'a FourCover<'a>) -> Option<Coordinates<'a>> {
        let cone = &cover.third.as_ref()?.cone;
        let (field, plane) = (&cone.field, cover.plane.as_ref()?.form.as_chunks::<2>().0);
        // The tangent plane, in the conic's coordinates (m, s, t).
        let (from_m, volume) = (adjugate(&cone.vertex), determinant(&cone.vertex));
        let tangent = [
            combination(&from_m[0], plane),
            scaled(&plane[2], &volume),
            scaled(&plane[3], &volume),
        ];
        // P is its pole. The conjugate of the determinant makes B(X, P) a rational multiple of the plane.
        let dual = field.adjugate(&cone.gram);
        let [u, v] = field.dot(&dual[0], &cone.gram[0]);
        let mut pole: Triple =
            dual.map(|row| field.multiply(&field.dot(&row, &tangent), &[u.clone(), -v.clone()]));
        remove_content(pole.as_flattened_mut());

        // X matters only modulo k·P. Four rational forms on k³ vanish there, and are the coordinates.
        let mut lattice = Lattice::<6>::new(identity());
        for (first, vector) in
            [pole.clone(), pole.each_ref().map(|c| field.turned(c))].iter().enumerate()
        {
            lattice.isolate(
                first,
                lattice.basis.each_ref().map(|form| big_dot(form, vector.as_flattened())),
            );
        }
        lattice.reduce(2);
        let inverse = transposed(&adjugate(&lattice.basis));
        let vectors: [Triple; 4] = from_fn(|i| triple(&inverse[i + 2]));
        let product = |x: &Triple, y: &Triple| {
            field.dot(x, &cone.gram.each_ref().map(|row| field.dot(row, y)))
        };
        // Coordinate k of the point of the conic, as a bilinear form in X.
        let polar = |k: usize, x: &Triple, y: &Triple| -> Number<2> {
            let [own, left, right] = [(x, y, &pole), (x, &pole, y), (y, &pole, x)]
                .map(|(a, b, c)| field.multiply(&product(a, b), &c[k]));
            minus(own, &plus(left, &right))
        };
        let gram = |k: usize, functional: [Integer; 2]| {
            vectors
                .each_ref()
                .map(|x| vectors.each_ref().map(|y| big_dot(&functional, &polar(k, x, y))))
        };
        // m gives x and z, and the irrational parts of s and t must vanish.
        let mut map = transposed(&from_m).map(|column| gram(0, column));
        remove_content(map.as_flattened_mut().as_flattened_mut());
        let equations = saturated([1, 2].map(|k| gram(k, [0, 1].map(Integer::from))));
        Some(Coordinates {
            cover,
            cone,
            forms: from_fn(|i| lattice.basis[i + 2].clone()),
            equations,
            map,
        })
    }

    /// Local points, to so many digits.
    fn samples(&self, local: &LocalPoints, digits: u32) -> Vec<[Integer; 4]> {
        let (mut points, Some(plane)) = (Vec::new(), &self.cover.plane) else {
            return Vec::new();
        };
        for (above, embeddings) in
            self.cover.samples(local).take(LEAST_SAMPLES + SAMPLES_A_DISC * local.variety())
        {
            // X is the point over the root of the plane's value ℓ, and that root is a multiple of ℓ + √(N ℓ).
            let ([u, v], field) = (plane_value(&plane.form, &above.point), &above.field);
            let (u, [.., s, t]) = (plus(u, &above.root), &above.point);
            let m = transposed(&self.cone.vertex).map(|column| combination(&column, &above.point));
            let times = |[a, b]: [PointValue; 2]| {
                let cross = scaled(&field.multiply(&b, &v), self.cone.field.radicand());
                [
                    minus(field.multiply(&a, &u), &cross),
                    minus(field.multiply(&b, &u), &field.multiply(&a, &v)),
                ]
            };
            let x = [m, [s.clone(), PointValue::default()], [t.clone(), PointValue::default()]]
                .map(times);
            let mut point = self.forms.each_ref().map(|form| combination(form, x.as_flattened()));
            remove_content(point.as_flattened_mut());
            points.extend(
                embeddings.into_iter().filter_map(|e| field.approximate(e, &point, digits)),
            );
        }
        points
    }

    /// Changes the coordinates, which are the rows of `change`, to a basis for the lattice at `p`.
    fn minimise(&self, local: &LocalPoints, p: &Integer, change: &mut Matrix<4>) -> Option<()> {
        let order = |numbers: &[Integer]| {
            numbers.iter().filter(|n| **n != 0).map(|n| valuation(n, p)).min()
        };
        // The precision is enough when the lattice's invariants are well within it.
        let (rows, _) = PRECISIONS.into_iter().find_map(|digits| {
            let mut points = self.samples(local, digits);
            let mut sizes = Vec::new();
            for point in &mut points {
                let content = p.clone().pow(order(point)?);
                *point = point.clone().map(|c| c / &content);
                sizes.push(order(&self.map.each_ref().map(|gram| value(gram, point)))?);
            }
            let (least, most) = (sizes.iter().min()?, *sizes.iter().max()?);
            let scaled = points.iter().zip(&sizes).map(|(point, size)| {
                let factor = p.clone().pow((most - least) / 2 - (size - least) / 2);
                change.each_ref().map(|form| big_dot(form, point) * &factor)
            });
            span(scaled.collect(), p, digits).filter(|(_, depth)| depth.max(&most) + 4 < digits)
        })?;
        *change = transposed(&adjugate(&rows)).map(|factors| combination(&factors, change));
        remove_content(change.as_flattened_mut());
        Some(())
    }

    /// Reduces the coordinates, and returns the logarithms of their typical sizes.
    fn reduce(&self, change: &mut Matrix<4>) -> Option<[f64; 4]> {
        let entries = [&*change].into_iter().chain(&self.map).flatten().flatten();
        let digits = LEAST_REAL_BITS + 4 * entries.map(Integer::significant_bits).max()?;
        let mut inertia: Matrix<4> = Default::default();
        for point in self.samples(&self.cover.local[0], digits) {
            let [x, z] = self.map.each_ref().map(|gram| value(gram, &point));
            let size = (x.square() + z.square()).sqrt() + 1u32;
            let point = change.each_ref().map(|form| big_dot(form, &point));
            for (row, x) in inertia.iter_mut().zip(&point) {
                row.iter_mut()
                    .zip(&point)
                    .for_each(|(entry, y)| *entry += ((x.clone() * y) << digits) / &size);
            }
        }
        let mut lattice = Lattice::new(inertia);
        // Samples that lie in a plane give a form that is not definite.
        if lattice.reduce(0) || (0..4).any(|i| lattice.gram[i][i] <= 0) {
            return None;
        }
        *change = lattice.basis.each_ref().map(|factors| combination(factors, change));
        Some(from_fn(|i| ln(&lattice.gram[i][i]) / 2.0))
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

impl FourCover<'_> {
    /// The images on the curve of the points in about this many lattices.
    pub fn search(&self, curve: &Curve, lattices: f64, deadline: Deadline) -> Option<Vec<Point>> {
        let (first, mut change) = (Coordinates::new(self)?, identity());
        let extra =
            [&first.cone.prime, &self.plane.as_ref()?.prime].into_iter().filter(|p| **p > 1);
        let extra: Vec<_> =
            extra.map(|p| LocalPoints::new(&self.quartic, &Place::Prime(p.clone()))).collect();
        for local in self.local.iter().chain(&extra) {
            if deadline.has_passed() {
                return None;
            }
            if let Place::Prime(p) = &local.place {
                first.minimise(local, p, &mut change)?;
            }
        }
        let (sizes, cover) =
            (first.reduce(&mut change)?, TwoCover::of_class(curve, &self.quartic)?);
        let mut vectors = transposed(&adjugate(&change));
        remove_content(vectors.as_flattened_mut());
        let grams = saturated(first.equations.each_ref().map(|gram| restricted(gram, &vectors)));
        let image = |point: [Integer; 4]| {
            let point = combination(&point, &vectors);
            let mut base = first.map.each_ref().map(|gram| value(gram, &point));
            remove_content(&mut base);
            cover.covering_map(curve, &base[0], &base[1])
        };
        let points = QuadricPair::new(grams, sizes).search(lattices, deadline);
        Some(points.into_iter().filter_map(image).collect())
    }
}
