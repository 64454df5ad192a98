//! Lattices of machine words in a few dimensions, for Elkies's method of finding points.
//!
//! An operation that would overflow gives `None`, and the caller leaves that rare lattice out.

use crate::arith::factor::is_prime;
use crate::arith::modulus::Modulus;
use crate::deadline::Deadline;
use rayon::prelude::*;
use std::array::from_fn;
use std::ops::Range;

/// Above this prime, the bases leave 64 bits.
const MOST_LATTICES: f64 = (1 << 25) as f64;
/// The largest multiple of a basis vector. It matters only in a lattice with a very short one.
const MOST_MULTIPLE: f64 = 30.0;

/// The value of a linear form.
pub fn apply<const N: usize>(form: &[i128; N], vector: &[i64; N]) -> Option<i128> {
    (0..N).try_fold(0i128, |sum, i| sum.checked_add(form[i].checked_mul(vector[i].into())?))
}

/// What each coordinate counts for in a length, given the logarithms of the coordinates of a typical
/// real point. Their product is 1, unless they are very uneven.
pub fn weights<const N: usize>(sizes: [f64; N]) -> [f64; N] {
    let mean = sizes.iter().sum::<f64>() / N as f64;
    sizes.map(|size| (mean - size).clamp(-8.0, 8.0).exp())
}

/// A basis of a lattice, with the Gram–Schmidt data of its last reduction.
pub struct Basis<const N: usize> {
    pub vectors: [[i64; N]; N],
    mu: [[f64; N]; N],
    squares: [f64; N],
}

/// The points of a curve in about so many lattices. `reduce` tries the primes `p ≡ 3` mod 4 of that size.
/// `search` then gets the parameters mod `p`, a `chunk` at a time, until it finds some points.
pub fn search_modulo_a_prime<R: Sync, P: Send>(
    (lattices, chunk): (f64, u32),
    deadline: Deadline,
    reduce: impl Fn(u32) -> Option<R>,
    search: impl Fn(&R, Range<u32>) -> Vec<P> + Sync,
) -> Vec<P> {
    let least = lattices.clamp(100.0, MOST_LATTICES) as u32;
    let mut primes = (least..2 * least).filter(|&p| p % 4 == 3 && is_prime(&p.into())).take(100);
    let Some((p, reduction)) = primes.find_map(|p| Some((p, reduce(p)?))) else {
        return Vec::new();
    };
    let found = (0..p.div_ceil(chunk)).into_par_iter().find_map_first(|index| {
        let parameters = index * chunk..p.min((index + 1) * chunk);
        let found = (!deadline.has_passed()).then(|| search(&reduction, parameters));
        found.filter(|found| !found.is_empty())
    });
    found.unwrap_or_default()
}

impl<const N: usize> Basis<N> {
    /// The multiples mod `p` of a point whose first coordinate is not 0. The first vector is that
    /// point, scaled to start with 1.
    pub fn around(point: [u32; N], field: Modulus) -> Option<Basis<N>> {
        let inverse = field.inverse(Some(point[0]).filter(|&c| c != 0)?);
        let vectors = from_fn(|i| match i {
            0 => point.map(|c| i64::from(field.mul(c, inverse))),
            _ => from_fn(|j| i64::from(i == j) * i64::from(field.p())),
        });
        Some(Basis { vectors, mu: [[0.0; N]; N], squares: [0.0; N] })
    }

    /// The values of a form on the basis, over a power of `p` that divides them, mod `p`.
    pub fn values(&self, form: &[i128; N], power: i128, field: Modulus) -> Option<[u32; N]> {
        let mut values = [0; N];
        for (value, vector) in values.iter_mut().zip(&self.vectors) {
            *value = (apply(form, vector)? / power).rem_euclid(field.p().into()) as u32;
        }
        Some(values)
    }

    fn subtract(&mut self, to: usize, from: usize, factor: i64) -> Option<()> {
        let from = self.vectors[from];
        for (to, from) in self.vectors[to].iter_mut().zip(from) {
            *to = to.checked_sub(from.checked_mul(factor)?)?;
        }
        Some(())
    }

    /// Keeps the vectors at which a form with these values vanishes mod `p`.
    pub fn restrict(&mut self, values: [u32; N], field: Modulus) -> Option<()> {
        let pivot = values.iter().position(|&value| value != 0)?;
        let inverse = field.inverse(values[pivot]);
        for (i, &value) in values.iter().enumerate().skip(pivot + 1) {
            self.subtract(i, pivot, field.mul(value, inverse).into())?;
        }
        self.subtract(pivot, pivot, 1 - i64::from(field.p()))
    }

    /// LLL in floating point.
    pub fn reduce(&mut self, weights: &[f64; N]) -> Option<()> {
        let dot = |x: &[f64; N], y: &[f64; N]| (1..N).fold(x[0] * y[0], |sum, i| sum + x[i] * y[i]);
        let (mut star, mut inverses, mut k) = ([[0.0; N]; N], [0.0; N], 0);
        for _ in 0..2000 {
            let mut rest: [f64; N] = from_fn(|i| self.vectors[k][i] as f64 * weights[i]);
            let mut mu = [0.0; N];
            for j in 0..k {
                mu[j] = dot(&rest, &star[j]) * inverses[j];
                rest = from_fn(|i| rest[i] - mu[j] * star[j][i]);
            }
            for j in (0..k).rev() {
                let factor = (mu[j] + 0.5f64.copysign(mu[j])) as i64;
                self.subtract(k, j, factor)?;
                mu = from_fn(|i| mu[i] - factor as f64 * self.mu[j][i]);
            }
            let square = dot(&rest, &rest);
            if k > 0 && square < (0.75 - mu[k - 1] * mu[k - 1]) * self.squares[k - 1] {
                self.vectors.swap(k - 1, k);
                k -= 1;
                continue;
            }
            mu[k] = 1.0;
            (star[k], inverses[k], self.mu[k], self.squares[k]) = (rest, 1.0 / square, mu, square);
            k += 1;
            if k == N {
                return Some(());
            }
        }
        None
    }

    /// The multiples of vector `k` that fit in a squared length, after those of the later vectors, and
    /// the room that each leaves. Of a vector and its negative, only one is given.
    #[inline(always)]
    pub fn multiples(
        &self,
        k: usize,
        later: [i64; N],
        room: f64,
    ) -> impl Iterator<Item = ([i64; N], f64)> {
        let centre = -(k + 1..N).map(|i| later[i] as f64 * self.mu[i][k]).sum::<f64>();
        let reach = (room / self.squares[k]).sqrt().min(MOST_MULTIPLE);
        let least =
            if later == [0; N] { i64::from(k == 0) } else { (centre - reach).ceil() as i64 };
        (least..(centre + reach + 1.0).floor() as i64).map(move |c| {
            let mut factors = later;
            factors[k] = c;
            (factors, room - (c as f64 - centre).powi(2) * self.squares[k])
        })
    }
}
