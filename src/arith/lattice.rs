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

/// The rows of a unimodular matrix that LLL-reduces a positive definite `gram`. It stops early
/// rather than let an entry pass 2³⁰; the caller can apply it and start again.
pub fn lll(mut gram: Gram) -> Vec<Vec<i64>> {
    let n = gram.len();
    let mut matrix: Vec<Vec<i64>> =
        (0..n).map(|i| (0..n).map(|j| i64::from(i == j)).collect()).collect();
    let mut done = Orthogonal::default();
    // Rounding could make the swaps cycle, so their number is bounded.
    for _ in 0..1000 * n * n {
        let k = done.norms.len();
        if k == n {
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
        if k > 0 && norm < (0.99 - mu[k - 1] * mu[k - 1]) * done.norms[k - 1] {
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
pub fn reduce_plane([mut u, mut v]: [(i128, i128); 2], weight: f64) -> [(i128, i128); 2] {
    let dot = |a: (i128, i128), b: (i128, i128)| {
        a.0 as f64 * b.0 as f64 + weight * a.1 as f64 * b.1 as f64
    };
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
