//! Lattices given by a Gram matrix of doubles: LLL reduction and close vectors.
//!
//! Nothing here is exact. Callers use the results to choose what to try, and check what they find.

use crate::kernels::ROUNDER;

pub type Gram = Vec<Vec<f64>>;

/// The Gram–Schmidt coefficients and squared lengths of a basis.
#[derive(Clone, Debug, Default)]
pub struct Orthogonal {
    /// `mu[i][j]` for `j < i`.
    mu: Vec<Vec<f64>>,
    norms: Vec<f64>,
}

impl Orthogonal {
    pub fn new(gram: &Gram) -> Orthogonal {
        let mut basis = Orthogonal::default();
        for (k, row) in gram.iter().enumerate() {
            basis.push(&row[..k], row[k]);
        }
        basis
    }

    /// The coefficients of a vector with these products with the basis, and the squared length of
    /// its part orthogonal to the basis.
    pub fn project(&self, products: &[f64], norm: f64) -> (Vec<f64>, f64) {
        let (mut mu, mut rest) = (Vec::with_capacity(products.len()), norm);
        for (j, product) in products.iter().enumerate() {
            let known: f64 = (0..j).map(|i| mu[i] * self.mu[j][i] * self.norms[i]).sum();
            mu.push((product - known) / self.norms[j]);
            rest -= mu[j] * (product - known);
        }
        (mu, rest)
    }

    fn push(&mut self, products: &[f64], norm: f64) {
        let (mu, rest) = self.project(products, norm);
        self.mu.push(mu);
        self.norms.push(rest.max(f64::MIN_POSITIVE.sqrt()));
    }

    pub fn determinant(&self) -> f64 {
        self.norms.iter().product()
    }

    /// Visits the vectors of squared length up to `bound`, one of each pair `±x` and zero left out,
    /// by Fincke and Pohst's search. With a `class`, only those congruent to it modulo 2. It says
    /// whether it ran to the end, which it does unless `visit` returns false.
    pub fn for_each_short(
        &self,
        class: Option<&[i64]>,
        bound: f64,
        mut visit: impl FnMut(&[i64], f64) -> bool,
    ) -> bool {
        let n = self.norms.len();
        let (x, sums) = (vec![0; n], vec![0.0; n * (n + 1)]);
        n == 0 || ShortSearch { basis: self, class, bound, x, sums }.run(n - 1, 0.0, &mut visit)
    }

    /// A short vector congruent to `class` modulo 2, and its squared length. This is Schnorr and
    /// Euchner's search, which gives the shortest if it ends within `nodes` steps. It also stops
    /// at the first vector shorter than `enough`.
    pub fn shortest_in_class(
        &self,
        class: &[bool],
        mut nodes: u32,
        enough: f64,
    ) -> (Vec<i32>, f64) {
        let n = self.norms.len();
        if n == 0 {
            return (Vec::new(), 0.0);
        }
        let (mut x, mut step, mut centre) = (vec![0.0; n], vec![0.0; n], vec![0.0; n]);
        let mut partial = vec![0.0; n + 1];
        // `sums[k][j]` is what the coordinates from k on contribute along direction j < k.
        let mut sums = vec![vec![0.0; n]; n + 1];
        let mut best = (vec![0; n], f64::INFINITY);
        let (mut k, mut entering) = (n - 1, true);
        while nodes > 0 || best.1.is_infinite() {
            nodes = nodes.saturating_sub(1);
            if entering {
                let parity = f64::from(u8::from(class[k]));
                centre[k] = -sums[k + 1][k];
                x[k] = 2.0 * ((centre[k] - parity) / 2.0 + ROUNDER - ROUNDER) + parity;
                step[k] = 2f64.copysign(centre[k] - x[k]);
            } else {
                // Zigzag away from the centre.
                x[k] += step[k];
                step[k] = -step[k] - 2f64.copysign(step[k]);
            }
            partial[k] = partial[k + 1] + (x[k] - centre[k]).powi(2) * self.norms[k];
            entering = partial[k] < best.1 && k > 0;
            if entering {
                let (below, above) = sums.split_at_mut(k + 1);
                for ((sum, higher), mu) in below[k].iter_mut().zip(&above[0]).zip(&self.mu[k]) {
                    *sum = higher + x[k] * mu;
                }
                k -= 1;
                continue;
            }
            if partial[k] < best.1 {
                best = (x.iter().map(|&x| x as i32).collect(), partial[k]);
            }
            k += 1;
            if k == n || best.1 < enough {
                break;
            }
        }
        best
    }
}

struct ShortSearch<'a> {
    basis: &'a Orthogonal,
    class: Option<&'a [i64]>,
    bound: f64,
    x: Vec<i64>,
    /// Row k has what the coordinates from k on contribute along each direction below k.
    sums: Vec<f64>,
}

impl ShortSearch<'_> {
    /// Tries each value of coordinate k. Those above it account for a squared length of `used`.
    fn run(&mut self, k: usize, used: f64, visit: &mut impl FnMut(&[i64], f64) -> bool) -> bool {
        let (n, norm) = (self.x.len(), self.basis.norms[k]);
        let centre = -self.sums[(k + 1) * n + k];
        let radius = ((self.bound - used) / norm).sqrt();
        // The last coordinate that is not zero is positive.
        let lowest = if used == 0.0 { 0.0 } else { centre - radius };
        let (mut value, mut step) = (lowest as i64, 1);
        value += i64::from((value as f64) < lowest);
        if let Some(class) = self.class {
            (value, step) = (value + ((value ^ class[k]) & 1), 2);
        }
        while value as f64 <= centre + radius {
            self.x[k] = value;
            let length = used + (value as f64 - centre).powi(2) * norm;
            let goes_on = if k == 0 {
                length == 0.0 || visit(&self.x, length)
            } else {
                let (below, above) = self.sums[k * n..].split_at_mut(n);
                for ((sum, higher), mu) in below.iter_mut().zip(&*above).zip(&self.basis.mu[k]) {
                    *sum = higher + value as f64 * mu;
                }
                length > self.bound || self.run(k - 1, length, visit)
            };
            if !goes_on {
                return false;
            }
            value += step;
        }
        true
    }
}

/// The rows of a unimodular matrix that LLL-reduces a positive definite `gram`. It stops early
/// rather than let an entry pass 2³⁰; the caller can apply it and start again.
pub fn lll(gram: Gram) -> Vec<Vec<i64>> {
    reduce(gram, false)
}

/// A reduced basis of the lattice that some vectors span, in terms of them. They may be dependent.
/// This is Pohst's variant of LLL, which drops each vector that becomes zero.
pub fn reduced_basis(gram: &[Vec<i64>]) -> Vec<Vec<i64>> {
    reduce(super::matrix::to_real(gram), true)
}

fn reduce(mut gram: Gram, drops_zeros: bool) -> Vec<Vec<i64>> {
    let n = gram.len();
    let mut matrix: Vec<Vec<i64>> =
        (0..n).map(|i| (0..n).map(|j| i64::from(i == j)).collect()).collect();
    let mut done = Orthogonal::default();
    // Rounding could make the swaps cycle, so their number is bounded.
    for _ in 0..1000 * n * n {
        let k = done.norms.len();
        if k == matrix.len() {
            break;
        }
        let (mut mu, norm) = done.project(&gram[k][..k], gram[k][k]);
        for j in (0..k).rev() {
            if mu[j].abs() <= 0.51 {
                continue;
            }
            let q = mu[j].round();
            let row = matrix[k].iter().zip(&matrix[j]).map(|(&x, &y)| x as f64 - q * y as f64);
            if row.clone().any(|entry| entry.abs() > f64::from(1 << 30)) {
                return matrix;
            }
            matrix[k] = row.map(|entry| entry as i64).collect();
            let other = gram[j].clone();
            gram[k].iter_mut().zip(other).for_each(|(x, y)| *x -= q * y);
            gram.iter_mut().for_each(|row| row[k] -= q * row[j]);
            mu.iter_mut().zip(done.mu[j].iter().chain(&[1.0])).for_each(|(x, y)| *x -= q * y);
        }
        if drops_zeros && gram[k][k] == 0.0 {
            matrix.remove(k);
            gram.remove(k);
            gram.iter_mut().for_each(|row| _ = row.remove(k));
        } else if k > 0 && norm < (0.99 - mu[k - 1] * mu[k - 1]) * done.norms[k - 1] {
            matrix.swap(k - 1, k);
            gram.swap(k - 1, k);
            gram.iter_mut().for_each(|row| row.swap(k - 1, k));
            done.mu.pop();
            done.norms.pop();
        } else {
            done.push(&gram[k][..k], gram[k][k]);
        }
    }
    matrix
}

/// A reduced basis of a lattice in the plane, shortest first, for the norm `x² + weight·y²`.
pub fn reduce_plane(basis: [(i128, i128); 2], weight: f64) -> [(i128, i128); 2] {
    reduce_plane_by(basis, |a, b| a.0 as f64 * b.0 as f64 + weight * a.1 as f64 * b.1 as f64)
}

/// The same, for any inner product.
pub fn reduce_plane_by(
    [mut u, mut v]: [(i128, i128); 2],
    dot: impl Fn((i128, i128), (i128, i128)) -> f64,
) -> [(i128, i128); 2] {
    loop {
        if dot(v, v) < dot(u, u) {
            (u, v) = (v, u);
        }
        // Rounding can only cost a step, as the vectors themselves are exact.
        let ratio = dot(u, v) / dot(u, u);
        if ratio.abs() < 0.500_001 {
            return [u, v];
        }
        let step = ratio.round() as i128;
        v = (v.0 - step * u.0, v.1 - step * u.1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn product(gram: &Gram, x: &[f64], y: &[f64]) -> f64 {
        gram.iter()
            .zip(x)
            .map(|(row, x)| x * row.iter().zip(y).map(|(g, y)| g * y).sum::<f64>())
            .sum()
    }

    #[test]
    fn generators_of_e8_give_a_basis_with_its_theta_series() {
        use crate::arith::matrix::{gram_of, to_real};
        // In doubled coordinates: 2eᵢ ± 2eⱼ, and the vector of ones.
        let pairs = (0..8).flat_map(|i| (0..i).flat_map(move |j| [(i, j, 2), (i, j, -2)]));
        let vector =
            |(i, j, c)| (0..8).map(|k| 2 * i64::from(k == i) + c * i64::from(k == j)).collect();
        let generators: Vec<Vec<i64>> = pairs.map(vector).chain([vec![1; 8]]).collect();
        let unit: Vec<Vec<i64>> =
            (0..8).map(|i| (0..8).map(|j| i64::from(i == j)).collect()).collect();
        let gram = gram_of(&generators, &unit);
        let basis = Orthogonal::new(&to_real(&gram_of(&reduced_basis(&gram), &gram)));
        assert!((basis.determinant() - 4f64.powi(8)).abs() < 1e-3);
        let mut vectors = Vec::new();
        basis.for_each_short(None, 16.5, |x, norm| {
            vectors.push((x.to_vec(), norm.round() as u32 / 4));
            true
        });
        let count = |norm| vectors.iter().filter(|vector| vector.1 == norm).count();
        assert_eq!((count(2), count(4), vectors.len()), (120, 1080, 1200));
        // The vectors of norm 4 fall into classes of 8 pairs.
        let (class, mut members) = (&vectors.iter().find(|vector| vector.1 == 4).unwrap().0, 0);
        basis.for_each_short(Some(class), 16.5, |_, _| {
            members += 1;
            true
        });
        assert_eq!(members, 8);
    }

    #[test]
    fn reduction_keeps_the_volume_and_the_search_finds_the_shortest() {
        let mut rng = fastrand::Rng::with_seed(13);
        for _ in 0..30 {
            let identity: Gram =
                (0..4).map(|i| (0..4).map(|j| f64::from(i == j)).collect()).collect();
            let transform = |gram: &Gram, rows: &Gram| -> Gram {
                rows.iter().map(|x| rows.iter().map(|y| product(gram, x, y)).collect()).collect()
            };
            let basis = (0..4).map(|_| (0..4).map(|_| rng.f64() * 20.0 - 10.0).collect()).collect();
            let gram = transform(&identity, &basis);
            let rows =
                lll(gram.clone()).iter().map(|r| r.iter().map(|&x| x as f64).collect()).collect();
            let reduced = transform(&gram, &rows);
            let orthogonal = Orthogonal::new(&reduced);
            assert!(
                (orthogonal.determinant() / Orthogonal::new(&gram).determinant() - 1.0).abs()
                    < 1e-6
            );
            assert!(orthogonal.norms.windows(2).all(|pair| pair[1] > 0.7 * pair[0]));

            let class = [(); 4].map(|()| rng.bool());
            let members = (0..7i32.pow(4)).map(|code| {
                let x = [0, 1, 2, 3].map(|i| {
                    f64::from(2 * (code / 7i32.pow(i) % 7 - 3) + i32::from(class[i as usize]))
                });
                product(&reduced, &x, &x)
            });
            let (_, found) = orthogonal.shortest_in_class(&class, u32::MAX, 0.0);
            assert!((found - members.fold(f64::MAX, f64::min)).abs() < 1e-6);
        }
    }
}
