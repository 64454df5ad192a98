//! Ternary cubic forms, and their rational points by Elkies's lattices in their p-adic form.
//!
//! The points that reduce to one point mod `p` lie on its tangent mod `p²`. That is a lattice of index `p³`,
//! whose short vectors have length `p`. So all points of height `H` cost about `H` reductions.

use super::word_lattice::{Basis, search_modulo_a_prime, weights};
use crate::arith::modulus::Modulus;
use crate::arith::poly::Poly;
use crate::arith::polyfactor::rational_roots;
use crate::arith::polymod::PolyMod;
use crate::arith::quadratic::{Matrix, remove_content};
use crate::deadline::Deadline;
use rug::Integer;
use std::array::from_fn;

/// In units of `p`. This length reaches a given height in the least time.
const RADIUS: f64 = 3.5;
/// The lines mod p between two looks at the clock.
const CHUNK: u32 = 4096;

/// The variables of each monomial.
pub const MONOMIALS: [[usize; 3]; 10] = [
    [0, 0, 0],
    [0, 0, 1],
    [0, 1, 1],
    [1, 1, 1],
    [0, 0, 2],
    [0, 1, 2],
    [1, 1, 2],
    [0, 2, 2],
    [1, 2, 2],
    [2, 2, 2],
];

/// The coefficients of `x³, x²y, xy², y³, x²z, xyz, y²z, xz², yz², z³`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlaneCubic(pub [Integer; 10]);

/// The curve modulo one prime.
struct ReducedCubic {
    field: Modulus,
    /// The coefficients mod `p²`, and mod 2⁶⁴.
    form: [i128; 10],
    wrapped: [i64; 10],
    /// A point mod `p` whose first coordinate is 1, and the gradient there.
    origin: [u32; 3],
    slope: [u32; 3],
}

impl PlaneCubic {
    pub fn value(&self, point: &[Integer; 3]) -> Integer {
        let terms = self.0.iter().zip(MONOMIALS);
        terms.map(|(c, [i, j, k])| c.clone() * &point[i] * &point[j] * &point[k]).sum()
    }

    /// The form on the span of these rows.
    pub fn restricted(&self, rows: &Matrix<3>) -> PlaneCubic {
        let mut form: [Integer; 10] = Default::default();
        for (c, monomial) in self.0.iter().zip(MONOMIALS).filter(|(c, _)| **c != 0) {
            for choice in (0..27).map(|n| [n % 3, n / 3 % 3, n / 9]) {
                let factors = [0, 1, 2].map(|i| &rows[choice[i]][monomial[i]]);
                if factors.iter().all(|factor| **factor != 0) {
                    let mut sorted = choice;
                    sorted.sort_unstable();
                    let place = MONOMIALS.iter().position(|own| *own == sorted);
                    form[place.expect("every monomial is listed")] +=
                        c.clone() * factors[0] * factors[1] * factors[2];
                }
            }
        }
        PlaneCubic(form)
    }

    /// The points of height up to about `3.5·lattices`, but for a share of `1/lattices` or so. It ends
    /// early if it has found some. `sizes` are the logarithms of the coordinates of a typical real point.
    pub fn search(&self, sizes: [f64; 3], lattices: f64, deadline: Deadline) -> Vec<[Integer; 3]> {
        let (weights, reduce) = (weights(sizes), |p| ReducedCubic::new(self, p));
        let found =
            search_modulo_a_prime((lattices, CHUNK), deadline, reduce, |reduction, lines| {
                let mut found = Vec::new();
                let points = lines.filter_map(|t| reduction.points(t)).flatten();
                for basis in points.filter_map(|point| reduction.lattice(point, &weights)) {
                    reduction.enumerate(&basis, |vector| self.check(vector, &mut found));
                }
                found
            });
        [found, self.points_at_infinity()].concat()
    }

    /// The points whose first coordinate is 0, which are in no lattice. The cubic must hold no line.
    fn points_at_infinity(&self) -> Vec<[Integer; 3]> {
        let form = Poly::new([9, 8, 6, 3].map(|place| self.0[place].clone()).to_vec());
        let roots = rational_roots(&form).into_iter().map(|root| root.into_numer_denom());
        let last = (self.0[3] == 0).then(|| (1.into(), 0.into()));
        roots.chain(last).map(|(y, z)| [0.into(), y, z]).collect()
    }

    #[cold]
    fn check(&self, vector: [i64; 3], found: &mut Vec<[Integer; 3]>) {
        let mut point = vector.map(Integer::from);
        if remove_content(&mut point) != 0 && self.value(&point) == 0 && !found.contains(&point) {
            found.push(point);
        }
    }
}

/// The gradient at a vector below 2²⁶, of a form whose coefficients are below 2⁵².
fn gradient(form: &[i128; 10], v: [i64; 3]) -> [i128; 3] {
    let mut gradient = [0; 3];
    for (&c, [i, j, k]) in form.iter().zip(MONOMIALS) {
        for (own, others) in [(i, v[j] * v[k]), (j, v[i] * v[k]), (k, v[i] * v[j])] {
            // The sum of nine products is below 2¹⁰⁸.
            gradient[own] += c.wrapping_mul(others.into());
        }
    }
    gradient
}

impl ReducedCubic {
    /// There is none unless a few lines meet a smooth point mod `p`.
    fn new(cubic: &PlaneCubic, p: u32) -> Option<ReducedCubic> {
        let (field, prime) = (Modulus::new(p), Integer::from(p));
        // The search leaves out the line through the origin and (0, 0, 1). At √p no small point is on it.
        let origin = (p.isqrt()..p.isqrt() + 20).find_map(|y| {
            let rows = [[1, y, 0], [0, 0, 0], [0, 0, 1]].map(|row| row.map(Integer::from));
            let line = cubic.restricted(&rows).0;
            let line = Poly::new([0, 4, 7, 9].map(|place| line[place].clone()).to_vec());
            let line = Some(PolyMod(&prime).reduce(&line)).filter(|f| f.degree() > 0)?;
            Some([1, y, field.reduce_big(&PolyMod(&prime).roots(&line).pop()?)])
        })?;
        let square = prime.square();
        let form = cubic.0.clone().map(|c| (c % &square).to_i128_wrapping());
        let wrapped = cubic.0.each_ref().map(Integer::to_i64_wrapping);
        let mut reduced = ReducedCubic { field, form, wrapped, origin, slope: [0; 3] };
        reduced.slope = reduced.gradient(origin);
        (reduced.slope != [0; 3]).then_some(reduced)
    }

    fn gradient(&self, point: [u32; 3]) -> [u32; 3] {
        gradient(&self.form, point.map(i64::from))
            .map(|c| c.rem_euclid(self.field.p().into()) as u32)
    }

    fn dot(&self, x: &[u32; 3], y: &[u32; 3]) -> u32 {
        self.field.reduce((0..3).map(|i| u64::from(x[i]) * u64::from(y[i])).sum())
    }

    /// The other two points on one line through the origin, if they are rational.
    fn points(&self, t: u32) -> Option<[[u32; 3]; 2]> {
        // Three times the form at u·origin + direction is au² + bu + c, by Euler's identity.
        let (field, direction) = (self.field, [0, 1, t]);
        let slope = self.gradient(direction);
        let a = field.mul(3, self.dot(&self.slope, &direction));
        let (b, c) = (field.mul(3, self.dot(&slope, &self.origin)), self.dot(&slope, &direction));
        let square = field.sub(field.mul(b, b), field.mul(field.mul(4, a), c));
        let root =
            Some(field.pow(square, field.p() / 4 + 1)).filter(|&r| field.mul(r, r) == square)?;
        Some([root, field.neg(root)].map(|root| {
            let factors = [field.sub(root, b), field.add(a, a), 0];
            from_fn(|i| self.dot(&factors, &[self.origin[i], direction[i], 0]))
        }))
    }

    /// The reduced lattice of a point.
    fn lattice(&self, point: [u32; 3], weights: &[f64; 3]) -> Option<Basis<3>> {
        let (mut basis, p) = (Basis::around(point, self.field)?, i128::from(self.field.p()));
        // Near v, whose first coordinate is 1, the tangent is ∇F(v)·x − 2F(v)·x₀.
        let v = basis.vectors[0];
        let slope = gradient(&self.form, v).map(|c| c % (p * p));
        let mut tangent = slope.map(|c| 3 * c);
        tangent[0] -= 2 * (0..3).map(|i| slope[i] * i128::from(v[i])).sum::<i128>();
        basis.reduce(weights)?;
        basis.restrict(basis.values(&tangent, p, self.field)?, self.field)?;
        basis.reduce(weights)?;
        Some(basis)
    }

    /// Passes on the short vectors at which the form is 0 mod 2⁶⁴.
    fn enumerate(&self, basis: &Basis<3>, mut visit: impl FnMut([i64; 3])) {
        let planes = basis.multiples(2, [0; 3], (RADIUS * f64::from(self.field.p())).powi(2));
        planes.flat_map(|(factors, room)| basis.multiples(1, factors, room)).for_each(|line| {
            for (factors, _) in basis.multiples(0, line.0, line.1) {
                let sum = |x: i64, y: i64| x.wrapping_add(y);
                let v: [i64; 3] = from_fn(|j| {
                    (0..3).map(|i| factors[i].wrapping_mul(basis.vectors[i][j])).fold(0, sum)
                });
                let terms = self.wrapped.iter().zip(MONOMIALS).map(|(&c, [i, j, k])| {
                    v[i].wrapping_mul(v[j]).wrapping_mul(v[k]).wrapping_mul(c)
                });
                if terms.fold(0, sum) == 0 {
                    visit(v);
                }
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_planted_point_is_found() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20 {
            let mut point = [(); 3].map(|()| Integer::from(rng.i32(-10_000..10_000)));
            remove_content(&mut point);
            // A random cubic, less a multiple of x³.
            let mut cubic = PlaneCubic([(); 10].map(|()| rng.i32(-9..9).into()));
            let excess = cubic.value(&point);
            cubic.0.iter_mut().for_each(|c| *c *= point[0].clone().square() * &point[0]);
            cubic.0[0] -= excess;
            let found = cubic.search([0.0; 3], 5000.0, Deadline::NEVER);
            assert!(found.contains(&point) || found.contains(&point.map(|c| -c)));
        }
    }

    #[test]
    fn the_smallest_points_are_found_too() {
        // x³ + 2y³ − 3z³ and 5x³ + y³ − 8z³.
        for ([a, b, c], point) in [([1, 2, -3], [1, 1, 1]), ([5, 1, -8], [0, 2, 1])] {
            let cubic = PlaneCubic([a, 0, 0, b, 0, 0, 0, 0, 0, c].map(Integer::from));
            let found = cubic.search([0.0; 3], 300.0, Deadline::NEVER);
            let is_it = |sign: i32| found.contains(&point.map(|c: i32| (sign * c).into()));
            assert!(is_it(1) || is_it(-1), "{point:?}");
        }
    }
}
