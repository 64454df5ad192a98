//! Rational points on two quadrics in P³, by Elkies's lattices in their p-adic form (Heath-Brown,
//! Ann. of Math. 155, 2002).
//!
//! The points that reduce to one point mod `p` lie on its tangent mod `p²` and on its osculating
//! plane mod `p³`. That is a lattice of index `p⁶`, whose short vectors have length `p^(3/2)`. So all
//! points of height `H` cost about `H^(2/3)` reductions.

use super::word_lattice::{Basis, apply, search_modulo_a_prime, weights};
use crate::arith::modulus::Modulus;
use crate::arith::poly::Poly;
use crate::arith::polymod::PolyMod;
use crate::arith::quadratic::{
    Lattice, Matrix, combination, determinant, remove_content, restricted, value,
};
use crate::deadline::Deadline;
use rug::Integer;
use std::array::from_fn;

/// In units of `p^(3/2)`. This length reaches a given height in the least time.
const RADIUS: f64 = 2.5;
/// The points mod p between two looks at the clock.
const CHUNK: u32 = 1024;

type Vector = [i64; 4];

/// Two Gram matrices.
pub struct QuadricPair {
    grams: [Matrix<4>; 2],
    weights: [f64; 4],
}

/// The curve modulo one prime.
struct ReducedPair<'a> {
    pair: &'a QuadricPair,
    field: Modulus,
    /// The matrices mod `p³`.
    grams: [[[i128; 4]; 4]; 2],
    /// One of them mod 2⁶⁴.
    wrapped: [Vector; 4],
    /// A point of a cone in the pencil, two other vectors, and the vertex.
    frame: [[u32; 4]; 4],
    /// That cone and another quadric, in the frame.
    framed: [[[u32; 4]; 4]; 2],
}

impl QuadricPair {
    /// `sizes` are the logarithms of the coordinates of a typical real point.
    pub fn new(grams: [Matrix<4>; 2], sizes: [f64; 4]) -> QuadricPair {
        QuadricPair { grams, weights: weights(sizes) }
    }

    /// The points of height up to about `2.5·lattices^(3/2)`, but for a share of `1/lattices` or so.
    /// It ends early if it has found some.
    pub fn search(&self, lattices: f64, deadline: Deadline) -> Vec<[Integer; 4]> {
        let reduce = |p| ReducedPair::new(self, p);
        search_modulo_a_prime((lattices, CHUNK), deadline, reduce, |reduction, lines| {
            let mut found = Vec::new();
            for point in lines.filter_map(|t| reduction.points(t)).flatten() {
                reduction.lattice(point).inspect(|basis| reduction.enumerate(basis, &mut found));
            }
            found
        })
    }
}

impl<'a> ReducedPair<'a> {
    /// There is none unless the pencil has a cone mod `p`.
    fn new(pair: &'a QuadricPair, p: u32) -> Option<ReducedPair<'a>> {
        let (field, prime, [a, b]) = (Modulus::new(p), Integer::from(p), &pair.grams);
        let member =
            |t: &Integer| from_fn(|i| from_fn(|j| (a[i][j].clone() + t * &b[i][j]) % &prime));
        // Each coefficient of the determinant takes some rows from one matrix, and the rest from the other.
        let mut quartic = vec![Integer::new(); 5];
        for rows in 0..16usize {
            quartic[rows.count_ones() as usize] +=
                determinant(&from_fn(|i| pair.grams[rows >> i & 1][i].clone()));
        }
        let quartic =
            Some(PolyMod(&prime).reduce(&Poly::new(quartic))).filter(|f| f.degree() > 0)?;
        let mut cone = Lattice::new(member(&PolyMod(&prime).roots(&quartic).pop()?));
        (cone.rank_modulo(&prime)? == 3).then_some(())?;
        (0..100).find_map(|_| {
            cone.add(1, 2, Integer::ONE);
            cone.zero_modulo([1, 0], &prime, Integer::ONE)
        })?;
        let reduced = |matrix: &Matrix<4>| {
            matrix.each_ref().map(|row| row.each_ref().map(|c| field.reduce_big(c)))
        };
        let framed = [reduced(&cone.gram), reduced(&restricted(b, &cone.basis))];
        let cube = prime.clone().square() * &prime;
        let grams =
            [a, b].map(|gram| gram.clone().map(|row| row.map(|c| (c % &cube).to_i128_wrapping())));
        let wrapped = a.each_ref().map(|row| row.each_ref().map(Integer::to_i64_wrapping));
        (framed[1][3][3] != 0).then(|| ReducedPair {
            pair,
            field,
            grams,
            wrapped,
            frame: reduced(&cone.basis),
            framed,
        })
    }

    fn dot(&self, x: &[u32; 4], y: &[u32; 4]) -> u32 {
        self.field.reduce((0..4).map(|i| u64::from(x[i]) * u64::from(y[i])).sum())
    }

    /// The two points on one line of the cone, if they are rational.
    fn points(&self, t: u32) -> Option<[[u32; 4]; 2]> {
        let (field, [cone, other]) = (self.field, &self.framed);
        let direction = [0, 1, t, 0];
        let image = cone.map(|row| self.dot(&row, &direction));
        let twice = field.neg(field.add(image[0], image[0]));
        let line = [self.dot(&image, &direction), twice, field.mul(twice, t), 0];
        let image = other.map(|row| self.dot(&row, &line));
        let (a, b) = (other[3][3], image[3]);
        let square = field.sub(field.mul(b, b), field.mul(a, self.dot(&image, &line)));
        let root =
            Some(field.pow(square, field.p() / 4 + 1)).filter(|&r| field.mul(r, r) == square)?;
        Some([root, field.neg(root)].map(|root| {
            let mut point = line.map(|c| field.mul(c, a));
            point[3] = field.sub(root, b);
            from_fn(|j| self.dot(&point, &self.frame.map(|row| row[j])))
        }))
    }

    /// For each quadric, the form `2·v₀·B(v, x) − Q(v)·x₀`, which is its tangent near `v`.
    fn tangents(&self, v: &Vector, modulus: i128) -> Option<[[i128; 4]; 2]> {
        let tangent = |gram: &[[i128; 4]; 4]| {
            let mut image = [0; 4];
            for (entry, row) in image.iter_mut().zip(gram) {
                *entry = apply(row, v)? % modulus;
            }
            let own = apply(&image, v)?;
            for (i, entry) in image.iter_mut().enumerate() {
                *entry = entry.checked_mul(2 * i128::from(v[0]))?.checked_sub(if i == 0 {
                    own
                } else {
                    0
                })? % modulus;
            }
            Some(image)
        };
        Some([tangent(&self.grams[0])?, tangent(&self.grams[1])?])
    }

    /// The reduced lattice of a point. The rare one that is too skew for machine words is left out.
    fn lattice(&self, point: [u32; 4]) -> Option<Basis<4>> {
        let (field, p) = (self.field, i128::from(self.field.p()));
        let mut basis = Basis::around(point, field)?;
        let point = basis.vectors[0];
        basis.reduce(&self.pair.weights)?;
        let tangents = self.tangents(&point, p * p)?;
        for tangent in &tangents {
            basis.restrict(basis.values(tangent, p, field)?, field)?;
            basis.reduce(&self.pair.weights)?;
        }

        // The osculating plane is tangent to the quadric of the pencil that holds the tangent line.
        let [u, v] = tangents.map(|form| form.map(|c| c.rem_euclid(p) as u32));
        let line = [(0, 0), (2, 3), (3, 1), (1, 2)]
            .map(|(i, j)| field.sub(field.mul(u[i], v[j]), field.mul(u[j], v[i])));
        let on_line = self.grams.each_ref().map(|gram| {
            let image = gram
                .each_ref()
                .map(|row| apply(row, &line.map(i64::from)).unwrap_or(0).rem_euclid(p) as u32);
            self.dot(&image, &line)
        });
        let near = basis.vectors.iter().find(|vector| vector[0] % p as i64 != 0)?;
        let [first, second] =
            self.tangents(near, p * p * p)?.map(|form| basis.values(&form, p * p, field));
        let (first, second) = (first?, second?);
        let plane = from_fn(|i| {
            field.sub(field.mul(first[i], on_line[1]), field.mul(second[i], on_line[0]))
        });
        basis.restrict(plane, field)?;
        basis.reduce(&self.pair.weights)?;
        Some(basis)
    }

    /// Tries the short vectors. Arithmetic mod 2⁶⁴ is a filter, and what passes is checked exactly.
    fn enumerate(&self, basis @ Basis { vectors, .. }: &Basis<4>, found: &mut Vec<[Integer; 4]>) {
        let dot64 = |x: &Vector, y: &Vector| {
            (0..4).fold(0i64, |sum, i| sum.wrapping_add(x[i].wrapping_mul(y[i])))
        };
        let gram = vectors
            .map(|x| self.wrapped.map(|row| dot64(&row, &x)))
            .map(|image| vectors.map(|y| dot64(&image, &y)));
        let top = basis.multiples(3, [0; 4], RADIUS.powi(2) * f64::from(self.field.p()).powi(3));
        let planes = top.flat_map(|(factors, room)| basis.multiples(2, factors, room));
        planes.flat_map(|(factors, room)| basis.multiples(1, factors, room)).for_each(
            |(line, room)| {
                let image = gram.map(|row| dot64(&row, &line));
                let (twice, constant) = (image[0].wrapping_mul(2), dot64(&image, &line));
                for (factors, _) in basis.multiples(0, line, room) {
                    let slope = gram[0][0].wrapping_mul(factors[0]).wrapping_add(twice);
                    if slope.wrapping_mul(factors[0]).wrapping_add(constant) == 0 {
                        self.check(factors, vectors, found);
                    }
                }
            },
        );
    }

    #[cold]
    fn check(&self, factors: Vector, vectors: &[Vector; 4], found: &mut Vec<[Integer; 4]>) {
        let mut point =
            combination(&factors.map(Integer::from), &vectors.map(|v| v.map(Integer::from)));
        remove_content(&mut point);
        if self.pair.grams.iter().all(|gram| value(gram, &point) == 0) && !found.contains(&point) {
            found.push(point);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_planted_point_is_found() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20 {
            let mut point = [(); 4].map(|()| Integer::from(rng.i32(-200_000..200_000)));
            remove_content(&mut point);
            // Each is a random quadric, less a multiple of x₀².
            let grams = [(); 2].map(|()| {
                let entries = [(); 16].map(|()| rng.i32(-9..9));
                let mut gram: Matrix<4> =
                    from_fn(|i| from_fn(|j| (entries[4 * i + j] + entries[4 * j + i]).into()));
                let excess = value(&gram, &point);
                gram.as_flattened_mut().iter_mut().for_each(|c| *c *= point[0].clone().square());
                gram[0][0] -= excess;
                gram
            });
            let found = QuadricPair::new(grams, [0.0; 4]).search(4000.0, Deadline::NEVER);
            assert!(found.contains(&point) || found.contains(&point.map(|c| -c)));
        }
    }
}
