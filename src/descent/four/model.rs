//! A 4-cover as two quadrics in P³.
//!
//! On the conic of a cone, the line from its point `P` in the direction `X` gives the point
//! `Q(X)·P − 2·B(X, P)·X`. So `X` has four rational coordinates, and the quadrics say that `s` and `t`
//! are rational. Then `(x, z)` is quadratic in `X`.

use super::chain::FourCover;
use super::third::{Cone, PointValue, plane_value};
use crate::arith::matrix::big_dot;
use crate::arith::quadratic::{
    Lattice, adjugate, combination, determinant, identity, remove_content, transposed,
};
use crate::arith::quadratic_conic::{Triple, triple};
use crate::arith::squares::Place;
use crate::arith::tower::{Number, minus, plus, scaled};
use crate::curve::Curve;
use crate::deadline::Deadline;
use crate::points::cover::TwoCover;
use crate::points::local::LocalPoints;
use crate::points::quadric_model::{QuadricModel, RoughModel, Sampling};
use rug::Integer;
use std::array::from_fn;

/// The first coordinates that come to hand.
struct Coordinates<'a> {
    cover: &'a FourCover<'a>,
    cone: &'a Cone,
    /// Each as a form on `k³`.
    forms: [[Integer; 6]; 4],
}

impl<'a> Coordinates<'a> {
    fn new(cover: &'a FourCover<'a>) -> Option<(Coordinates<'a>, RoughModel)> {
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
        let map = transposed(&from_m).map(|column| gram(0, column));
        let equations = [1, 2].map(|k| gram(k, [0, 1].map(Integer::from)));
        let forms = from_fn(|i| lattice.basis[i + 2].clone());
        Some((Coordinates { cover, cone, forms }, RoughModel::new(equations, map)))
    }

    /// Local points, to so many digits.
    fn samples(&self, local: &LocalPoints, sampling: Sampling, digits: u32) -> Vec<[Integer; 4]> {
        let (mut points, Some(plane)) = (Vec::new(), &self.cover.plane) else {
            return Vec::new();
        };
        for (above, embeddings) in self.cover.samples(local).take(sampling.count(local)) {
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
}

impl FourCover<'_> {
    /// A small model of the top curve.
    pub fn model(
        &self,
        curve: &Curve,
        sampling: Sampling,
        deadline: Deadline,
    ) -> Option<QuadricModel> {
        let (first, mut rough) = Coordinates::new(self)?;
        let extra =
            [&first.cone.prime, &self.plane.as_ref()?.prime].into_iter().filter(|p| **p > 1);
        let extra: Vec<_> =
            extra.map(|p| LocalPoints::new(&self.quartic, &Place::Prime(p.clone()))).collect();
        for local in self.local.iter().chain(&extra) {
            if deadline.has_passed() {
                return None;
            }
            if let Place::Prime(p) = &local.place {
                rough.minimise(p, |digits| first.samples(local, sampling, digits))?;
            }
        }
        let inertia = rough.inertia(|bits| first.samples(&self.local[0], Sampling::Thorough, bits));
        rough.reduced(&inertia, TwoCover::of_class(curve, &self.quartic)?)
    }
}
