//! The plane cubic of a class, minimised and reduced.
//!
//! A point in the class of `α`, whose norm is `n³`, has `Y − (aX + b)√D = α·(γ/W)³` and `X = n·N(γ)/W²`. So
//!
//! ```text
//! (the coefficient of √D in α·γ³) + a·n·N(γ)·W + b·W³ = 0.
//! ```
//!
//! Its invariants are those of the isogenous curve on a model that is too large by a factor `6n`, or `18n`.
//! Each sublattice on which the form has enough content takes a prime out of that factor.

use super::kernel::{CubeClass, KernelModel};
use crate::arith::matrix::plane_basis;
use crate::arith::poly::Poly;
use crate::arith::polymod::PolyMod;
use crate::arith::quadratic::{
    Lattice, Matrix, combination, determinant, identity, remove_content, restricted,
};
use crate::arith::real::ln;
use crate::curve::Point;
use crate::deadline::Deadline;
use crate::points::plane_cubic::PlaneCubic;
use rug::{Float, Integer, Rational};
use std::array::from_fn;

/// At 2 and 3, a model that is not minimal is within so many steps of a smaller one.
const MOST_STEPS: u32 = 3;

/// The cubic on a lattice of `(γ, W)`.
#[derive(Clone)]
pub struct CubicCover<'a> {
    model: &'a KernelModel,
    class: &'a CubeClass,
    form: PlaneCubic,
    basis: Matrix<3>,
    /// The factor by which it is larger than a minimal model.
    excess: Rational,
}

/// The lattices of the lines and of the points of the plane mod `p`.
fn lines_and_points(p: u32) -> Vec<Matrix<3>> {
    let vectors = (1..p.pow(3)).map(|n| [n % p, n / p % p, n / p / p]);
    let steps = vectors.filter_map(|v| {
        let first = v.iter().position(|&c| c != 0).filter(|&first| v[first] == 1)?;
        let unit = |i: usize, factor: u32| from_fn(|j| Integer::from(factor * u32::from(i == j)));
        let on_line =
            |i: usize| combination(&[1.into(), (p - v[i]).into()], &[unit(i, 1), unit(first, 1)]);
        let line = from_fn(|i| if i == first { unit(i, p) } else { on_line(i) });
        Some([line, from_fn(|i| if i == first { v.map(Integer::from) } else { unit(i, p) })])
    });
    steps.flatten().collect()
}

impl<'a> CubicCover<'a> {
    /// `primes` must hold 2, 3 and the bad primes, and the class must have no cube in its content.
    pub fn new(model: &'a KernelModel, class: &'a CubeClass, primes: &[Integer]) -> Option<Self> {
        let (CubeClass { number: [u, v], root }, d) = (class, model.d());
        let (cross, zero) = (model.a.clone() * root, Integer::new);
        let [x3, x2y, xy2, y3] = [v.clone(), u.clone() * 3u32, v.clone() * d * 3u32, u.clone() * d];
        let (x2z, y2z) = (cross.clone(), -cross * d);
        let form =
            PlaneCubic([x3, x2y, xy2, y3, x2z, zero(), y2z, zero(), zero(), model.b.clone()]);
        let excess = Rational::from(root.clone().abs() * 6u32 * model.isogeny.scale);
        let whole = CubicCover { model, class, form, basis: identity(), excess };

        // At the good primes, α is the cube of the ideal (n, α), and γ is in its inverse.
        let good = primes.iter().fold(root.clone().abs(), |n, p| n.remove_factor(p).0);
        let conjugate = [u.clone(), -v.clone()];
        let generators = [[good.clone(), zero()], [zero(), good.clone()]];
        let generators = generators.into_iter().chain([model.field.turned(&conjugate), conjugate]);
        let [x, y, z] = plane_basis(generators)?;
        let mut cover = whole.on(&[[x, y, zero()], [zero(), z, zero()], [zero(), zero(), good]]);
        for p in primes {
            while cover.is_large_at(p)
                && let Some(smaller) = cover.lowered(&cover.ideal_steps(p), 1)
            {
                cover = smaller;
            }
        }
        // These steps mix γ with W, so they come last.
        for p in [2, 3] {
            while cover.is_large_at(&p.into())
                && let Some(smaller) = cover.lowered(&lines_and_points(p), MOST_STEPS)
            {
                cover = smaller;
            }
        }
        Some(cover)
    }

    /// The same curve on a sublattice.
    fn on(&self, rows: &Matrix<3>) -> CubicCover<'a> {
        let mut form = self.form.restricted(rows);
        let content = remove_content(&mut form.0);
        let excess = self.excess.clone() * determinant(rows).abs() / content;
        let basis = rows.each_ref().map(|row| combination(row, &self.basis));
        CubicCover { form, basis, excess, ..*self }
    }

    fn is_large_at(&self, p: &Integer) -> bool {
        self.excess.numer().is_divisible(p)
    }

    /// The steps that multiply `γ` by `p` or by a prime above it, or `W` by `p`, or both.
    fn ideal_steps(&self, p: &Integer) -> Vec<Matrix<3>> {
        let [s, t] = [0, 1].map(|i| from_fn(|j| self.basis[i][j].clone()));
        let [first, last] = [&s, &t].map(|gamma| self.model.field.norm(gamma));
        let both = self.model.field.norm(&from_fn(|j| s[j].clone() + &t[j]));
        let norm = Poly::new(vec![last.clone(), both - last - &first, first]).primitive();
        let (zero, one) = (Integer::new, || Integer::from(1));
        let mut planes = vec![identity(), [[p.clone(), zero()], [zero(), p.clone()]]];
        let roots = PolyMod(p).roots(&norm).into_iter();
        planes.extend(roots.map(|root| [[p.clone(), zero()], [root, one()]]));
        planes.extend(
            norm.coefficient(2).is_divisible(p).then(|| [[one(), zero()], [zero(), p.clone()]]),
        );
        let with_w = |[[a, b], [c, d]]: Matrix<2>| {
            [one(), p.clone()].map(|w| {
                [
                    [a.clone(), b.clone(), zero()],
                    [c.clone(), d.clone(), zero()],
                    [zero(), zero(), w],
                ]
            })
        };
        planes.into_iter().flat_map(with_w).collect()
    }

    /// A smaller model within so many steps, by way of models of the same size.
    fn lowered(&self, steps: &[Matrix<3>], most: u32) -> Option<CubicCover<'a>> {
        let neighbours = Vec::from_iter(steps.iter().map(|rows| self.on(rows)));
        let smaller = neighbours.iter().find(|own| own.excess < self.excess).cloned();
        let mut level = neighbours.iter().filter(|own| most > 1 && own.excess == self.excess);
        smaller.or_else(|| level.find_map(|own| own.lowered(steps, most - 1)))
    }

    /// Over C the cubic is `x³ + y³ + z³ + m·xyz`. This is a multiple of `|x|² + |y|² + |z|²`.
    fn hermitian_form(&self) -> Option<Matrix<3>> {
        let (CubeClass { number: [u, v], .. }, d) = (self.class, self.model.d());
        let numbers = [u, v, d, &self.model.b].into_iter().chain(self.basis.as_flattened());
        let bits = 128 + 8 * numbers.map(Integer::significant_bits).max()?;
        let real = |n: &Integer| Float::with_val(bits, n);
        let (root, weight) = (real(d).abs().sqrt(), |size: Float| size.square().cbrt());
        let [first, second] = [1, -1].map(|sign: i32| {
            let part = real(v) * &root * sign;
            weight(if *d > 0 { part + u } else { part.hypot(&real(u)) })
        });
        let (sum, difference) = (first.clone() + &second, first - second);
        let last = weight(real(&self.model.b) * &root * 2u32);
        let entries = [sum.clone(), difference * &root, sum * root.square(), last];
        let [uu, uv, vv, ww] =
            entries.map(|entry| (entry << bits).to_integer().unwrap_or_default());
        let zero = Integer::new;
        Some([[uu, uv.clone(), zero()], [uv, vv, zero()], [zero(), zero(), ww]])
    }

    /// The images on the curve of the points in about this many lattices.
    pub fn search(&self, lattices: f64, deadline: Deadline) -> Option<Vec<Point>> {
        let mut lattice = Lattice::new(restricted(&self.hermitian_form()?, &self.basis));
        (!lattice.reduce(0)).then_some(())?;
        let (cover, sizes) = (self.on(&lattice.basis), from_fn(|i| -ln(&lattice.gram[i][i]) / 2.0));
        let image = |point: [Integer; 3]| {
            let [s, t, w] = combination(&point, &cover.basis);
            let x = self.model.field.norm(&[s, t]) * &self.class.root;
            self.model.lift((w != 0).then(|| (x, w.square()).into())?)
        };
        Some(cover.form.search(sizes, lattices, deadline).into_iter().filter_map(image).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::curve::isogeny::Isogeny;
    use crate::curve::minimal::MinimalModel;
    use crate::descent::Places;

    #[test]
    fn the_cover_of_a_point_is_minimal_and_has_a_point() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..60 {
            // y² = x³ + d·(ax + b)², through a point at which ax + b is 1.
            let [x, y, a] = [40, 200, 12].map(|most| rng.i64(2..most));
            let (d, b) = (y * y - x * x * x, 1 - a * x);
            let ainvs = [0, d * a * a, 0, 2 * d * a * b, d * b * b].map(Into::into);
            let mut minimal = MinimalModel::new(&ainvs, &[], Deadline::NEVER).unwrap();
            let places = Places::new(minimal.bad_primes(Deadline::NEVER).unwrap());
            let point = minimal.change.apply(&Point::Affine { x: x.into(), y: y.into() });

            let (isogeny, primes) = (Isogeny::all(&minimal.curve, 3).remove(0), places.primes());
            let model = KernelModel::new(isogeny, primes).unwrap();
            let class = model.class_of(&point).unwrap().without_cubes(primes);
            let cover = CubicCover::new(&model, &class, primes).unwrap();
            assert_eq!(cover.excess, 1, "{d} {a} {b}");
            assert!(cover.search(300.0, Deadline::NEVER).unwrap().contains(&point), "{d} {a} {b}");
        }
    }
}
