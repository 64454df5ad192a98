//! Points on a conic over `k = Q(√D)`, from quadratic forms over Q, with nothing factored.
//!
//! The dual conic has a square determinant. If it has a point, the coefficient of `√D` in it is a
//! hyperbolic form on `k³ = Q⁶`, whose isotropic 3-spaces of one family make up a P³. Those that span
//! only a plane over `k` lie on a quadric surface over Q, and that plane is tangent to the dual.

use super::conic::with_zero_first;
use super::factor::is_prime;
use super::matrix::big_dot;
use super::quadratic::{
    Lattice, Matrix, adjugate, combination, determinant, remove_content, restricted, small_vectors,
    value,
};
use super::tower::{Number, Tower, is_zero, minus, plus};
use rug::Integer;
use std::array::from_fn;

/// The planes that are tried for a zero of a form in four variables.
const PLANES: usize = 200_000;

/// A vector over `k`.
pub type Triple = [Number<2>; 3];

pub fn triple(vector: &[Integer; 6]) -> Triple {
    from_fn(|i| [vector[2 * i].clone(), vector[2 * i + 1].clone()])
}

impl Tower<2> {
    fn cross(&self, x: &Triple, y: &Triple) -> Triple {
        [(1, 2), (2, 0), (0, 1)]
            .map(|(i, j)| minus(self.multiply(&x[i], &y[j]), &self.multiply(&x[j], &y[i])))
    }

    pub fn dot(&self, x: &Triple, y: &Triple) -> Number<2> {
        x.iter().zip(y).fold(Default::default(), |sum, (x, y)| plus(sum, &self.multiply(x, y)))
    }

    pub fn adjugate(&self, gram: &[Triple; 3]) -> [Triple; 3] {
        [(1, 2), (2, 0), (0, 1)].map(|(i, j)| self.cross(&gram[i], &gram[j]))
    }

    /// A point of a conic. `primes` must hold 2, and those of `D` and of the determinant's norm.
    pub fn conic_point(&self, gram: &[Triple; 3], primes: &[&Integer]) -> Option<Triple> {
        let dual = self.adjugate(gram);
        let mut transfer: Matrix<6> = from_fn(|i| {
            from_fn(|j| {
                let [u, v] = &dual[i / 2][j / 2];
                [v.clone(), u.clone(), v.clone() * self.radicand()][i % 2 + j % 2].clone()
            })
        });
        remove_content(transfer.as_flattened_mut());
        let [e, f] = hyperbolic_basis(maximal(transfer, primes)?)?;
        // Four vectors that span the 3-space of a point of P³.
        let space = |[c0, c @ ..]: &[Integer; 4]| {
            let row = |(i, j, k): (usize, usize, usize)| {
                let factors = [c0.clone(), c[k].clone(), -c[j].clone()];
                combination(&factors, &[e[i].clone(), f[j].clone(), f[k].clone()])
            };
            let [x, y, z] = [(0, 1, 2), (1, 2, 0), (2, 0, 1)].map(row);
            [x, y, z, combination(c, &e)]
        };
        // The volume of the first three is a constant of k times a rational quadratic form.
        let volume = |terms: &[(usize, i32)]| {
            let mut point = [1, 0, 0, 0].map(Integer::from);
            terms.iter().for_each(|&(i, step)| point[i] += step);
            let [x, y, z, _] = space(&point).each_ref().map(triple);
            self.dot(&x, &self.cross(&y, &z))
        };
        let polar = |i: usize, j: usize| match (i.min(j), i.max(j)) {
            (0, 0) => plus(volume(&[]), &volume(&[])),
            (0, j) => minus(volume(&[(j, 1)]), &volume(&[(j, -1)])).map(|c| c / 2),
            _ => {
                let both = plus(volume(&[(i, 1), (j, 1)]), &volume(&[]));
                minus(minus(both, &volume(&[(i, 1)])), &volume(&[(j, 1)]))
            }
        };
        let both: [[Number<2>; 4]; 4] = from_fn(|i| from_fn(|j| polar(i, j)));
        let parts =
            [0, 1].map(|part| both.each_ref().map(|row| row.each_ref().map(|x| x[part].clone())));
        let mut surface = parts.into_iter().find(|part| !is_zero(part.as_flattened()))?;
        remove_content(surface.as_flattened_mut());
        let plane = space(&quaternary_zero(maximal(surface, primes)?, primes)?);

        // Where k is Q × Q, both components of the point must be other than zero.
        let mut rng = fastrand::Rng::with_seed(0);
        let mut random = || triple(&combination(&[(); 4].map(|()| rng.i32(-9..9).into()), &plane));
        (0..100).map(|_| self.cross(&random(), &random())).find(|point| {
            let image = gram.each_ref().map(|row| self.dot(row, point));
            small_vectors(3).any(|c| self.norm(&combination(&c, point)) != 0)
                && is_zero(&self.dot(&image, point))
        })
    }
}

fn maximal<const N: usize>(gram: Matrix<N>, primes: &[&Integer]) -> Option<Lattice<N>> {
    let (volume, mut lattice) = (determinant(&gram), Lattice::new(gram));
    (volume != 0).then_some(())?;
    for p in primes.iter().filter(|p| volume.is_divisible(p)) {
        lattice.maximise(p)?;
    }
    Some(lattice)
}

/// Two isotropic triples that are dual up to one factor, in a unimodular lattice that has such.
fn hyperbolic_basis(mut lattice: Lattice<6>) -> Option<[[[Integer; 6]; 3]; 2]> {
    for first in [0, 2, 4] {
        if !lattice.reduce(first) {
            // A reduced unimodular form has tiny entries.
            let is_zero = |c: &Vec<Integer>| {
                big_dot(c, &combination(c, &lattice.gram[first..])[first..]) == 0
            };
            lattice.promote(first, small_vectors(6 - first).find(is_zero)?);
        }
        let unit = lattice.isolate(first + 1, lattice.gram[first].clone());
        (*unit.as_abs() == 1).then_some(())?;
        for i in first + 1..6 {
            let product = lattice.gram[first + 1][i].clone() * &unit;
            lattice.add(i, first, &-(product >> u32::from(i == first + 1)));
        }
    }
    let Lattice { gram, basis } = lattice;
    let partner = |i: usize| {
        let factors = [-gram[i + 1][i + 1].clone(), gram[i][i + 1].clone() << 1];
        combination(&factors, &basis[i..])
    };
    Some([[0, 2, 4].map(|i| basis[i].clone()), [0, 2, 4].map(partner)])
}

/// A zero of a maximal form, on a plane whose determinant has at most one new prime.
fn quaternary_zero(mut lattice: Lattice<4>, primes: &[&Integer]) -> Option<[Integer; 4]> {
    if lattice.reduce(0) {
        return Some(lattice.basis[0].clone());
    }
    let (dual, mut rng) = (adjugate(&lattice.gram), fastrand::Rng::with_seed(0));
    let spread = lattice.gram.as_flattened().iter().map(Integer::significant_bits).max()? / 2;
    let mut planes = (0..PLANES).filter_map(|round| {
        // Unequal sizes give a plane with real zeros, however skew the lattice is.
        let shift = if round % 4 == 3 { spread + 8 } else { 0 };
        let mut entry = || (Integer::from(rng.u8(..2)) << shift) + rng.i32(-99..99);
        let mut normal = [(); 4].map(|()| entry());
        remove_content(&mut normal);
        let volume = value(&dual, &normal);
        let rest = primes.iter().fold(volume.clone().abs(), |n, p| n.remove_factor(p).0);
        (rest == 1 || is_prime(&rest)).then_some((normal, volume, rest))
    });
    planes.find_map(|(normal, volume, rest)| {
        let mut lattice = lattice.clone();
        lattice.isolate(0, normal);
        let units: [[Integer; 4]; 3] = from_fn(|i| from_fn(|j| (i + 1 == j).into()));
        let primes = primes.iter().copied().chain([&rest]).filter(|p| **p > 1);
        let plane = with_zero_first(restricted(&lattice.gram, &units), volume, primes)?;
        Some(combination(&plane.basis[0], &lattice.basis[1..]))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::factor::Factors;
    use crate::deadline::Deadline;

    #[test]
    fn a_conic_with_a_point_is_solved() {
        let mut rng = fastrand::Rng::with_seed(4);
        for d in [1, -1, 2, 5, -7, -210, 1155, 30_029].repeat(10) {
            let field = Tower::quadratic(d.into());
            let [a, b, x, y] =
                [(); 4].map(|()| [rng.i32(1..300), -rng.i32(1..300)].map(Integer::from));
            let term = |c, x| field.multiply(c, &field.multiply(x, x));
            let c = minus(minus(Default::default(), &term(&a, &x)), &term(&b, &y));
            let diagonal = [a, b, c];
            let norms = diagonal.each_ref().map(|entry| field.norm(entry));
            let mut factors = Factors::new(&(norms.iter().product::<Integer>() * d * 2), &norms);
            factors.split(|_| true, Deadline::NEVER);
            let entry = |i: usize, j| if i == j { diagonal[i].clone() } else { Default::default() };
            let gram = from_fn(|i| from_fn(|j| entry(i, j)));
            let point =
                field.conic_point(&gram, &factors.primes.iter().collect::<Vec<_>>()).unwrap();
            let squares = point.each_ref().map(|x| field.multiply(x, x));
            assert!(is_zero(&field.dot(&diagonal, &squares)) && !is_zero(squares.as_flattened()));
        }
    }
}
