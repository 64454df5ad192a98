//! The shape, in the real plane, of the pairs `(a, b)` at which a family's model is small.
//!
//! The naive height of the model is homogeneous: it grows by 12w·ln λ from a pair to λ times it. So
//! the regions below all heights are multiples of one star, which we keep as a polygon.

use crate::arith::real::ln;
use crate::family::Fibration;
use rug::Integer;
use std::f64::consts::PI;

pub type Vector = [f64; 2];

/// The corners in half a turn. The star is symmetric about the origin.
const CORNERS: usize = 64;
/// Where c4 and c6 have a common root, the star has an endless spike. It is cut at this many times
/// the median radius, and the fibres beyond are met later.
const LONGEST_SPIKE: f64 = 4.0;
/// The most times that the directions are spread anew, over a star that is far from round.
const ROUNDS: usize = 6;
/// Directions are rounded to integers of this size, at which the forms are evaluated exactly.
const PRECISION: f64 = (1u64 << 50) as f64;

pub struct Outline {
    /// In order, for the pairs of naive height up to `height`.
    pub corners: Vec<Vector>,
    pub height: f64,
    /// Two vectors in whose coordinates the star is roughly a disc.
    axes: [Vector; 2],
}

pub fn cross(p: Vector, q: Vector) -> f64 {
    p[0] * q[1] - p[1] * q[0]
}

/// The coordinates of a point in a basis.
pub fn coordinates([e, f]: [Vector; 2], point: Vector) -> Vector {
    [cross(point, f), cross(e, point)].map(|area| area / cross(e, f))
}

/// The naive height of the model at a real pair.
pub fn model_height(fibration: &Fibration, point: Vector) -> f64 {
    let factor = PRECISION / point[0].hypot(point[1]);
    let [a, b] = point.map(|x| Integer::from((x * factor) as i64));
    let weight = fibration.weight();
    let of_form = |(form, index): (&crate::arith::poly::Poly, usize)| {
        ln(&(form.homogeneous(&a, &b, index * weight).abs() + 1)) * 12.0 / index as f64
    };
    let largest = fibration.cinvs().iter().zip([4, 6]).map(of_form).fold(f64::MIN, f64::max);
    largest - 12.0 * weight as f64 * factor.ln()
}

impl Outline {
    pub fn of(fibration: &Fibration) -> Outline {
        let stretch = fibration.natural_skew().sqrt();
        let mut outline = Outline::sampled(fibration, [[stretch, 0.0], [0.0, 1.0 / stretch]]);
        for _ in 0..ROUNDS {
            let axes = outline.principal_axes();
            let lengths = axes.map(|axis| outline.product(axis, axis));
            // The two bases have the same area, so the sum is 2 only if they differ by a rotation.
            if lengths[0] + lengths[1] < 2.1 {
                break;
            }
            outline = Outline::sampled(fibration, axes);
        }
        outline
    }

    /// The polygon with corners at equal angles in these axes.
    fn sampled(fibration: &Fibration, axes @ [e, f]: [Vector; 2]) -> Outline {
        let direction = |corner: usize| {
            let (sin, cos) = (PI * corner as f64 / CORNERS as f64).sin_cos();
            [0, 1].map(|i| cos * e[i] + sin * f[i])
        };
        let heights = Vec::from_iter((0..CORNERS).map(|i| model_height(fibration, direction(i))));
        let height = *heights.clone().select_nth_unstable_by(CORNERS / 2, f64::total_cmp).1;
        let corner = |(i, own): (usize, &f64)| {
            let radius = ((height - own) / (12.0 * fibration.weight() as f64)).exp();
            direction(i).map(|x| x * radius.min(LONGEST_SPIKE))
        };
        Outline { corners: heights.iter().enumerate().map(corner).collect(), height, axes }
    }

    /// The edges in half a turn.
    pub fn edges(corners: &[Vector]) -> impl Iterator<Item = [Vector; 2]> {
        let last = [corners[corners.len() - 1], corners[0].map(|x| -x)];
        corners.windows(2).map(|pair| [pair[0], pair[1]]).chain([last])
    }

    /// The area of half the star. The other half has the same parameters.
    pub fn area(&self) -> f64 {
        Outline::edges(&self.corners).map(|[p, q]| cross(p, q).abs() / 2.0).sum()
    }

    /// Axes that span an area of 1, from Cholesky's factor of the star's second moments.
    fn principal_axes(&self) -> [Vector; 2] {
        let moment = |i: usize, j: usize| -> f64 {
            let of_edge = |[p, q]: [Vector; 2]| cross(p, q).abs() * (p[i] + q[i]) * (p[j] + q[j]);
            Outline::edges(&self.corners).map(of_edge).sum()
        };
        let (first, shear) = (moment(0, 0).sqrt(), moment(0, 1) / moment(0, 0).sqrt());
        let second = (moment(1, 1) - shear * shear).max(1e-12 * moment(1, 1)).sqrt();
        [[first, shear], [0.0, second]].map(|axis| axis.map(|x| x / (first * second).sqrt()))
    }

    /// An inner product in which the star is roughly a disc.
    pub fn product(&self, p: Vector, q: Vector) -> f64 {
        let [p, q] = [p, q].map(|point| coordinates(self.axes, point));
        p[0] * q[0] + p[1] * q[1]
    }
}
