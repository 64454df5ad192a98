//! Integral quadratic forms in a few variables: sublattices, minimisation and exact LLL.
//!
//! The methods are Simon's. Passing to sublattices takes primes out of the
//! determinant. LLL, with absolute values in place of lengths, then meets a zero of a unimodular form.

use super::matrix::big_dot;
use super::squares::sqrt_mod;
use rug::{Integer, Rational};
use std::array::from_fn;

pub type Matrix<const N: usize> = [[Integer; N]; N];

/// A basis of a lattice in a form's coordinates, and its Gram matrix up to a scalar.
#[derive(Clone)]
pub struct Lattice<const N: usize> {
    pub gram: Matrix<N>,
    pub basis: Matrix<N>,
}

/// The sum of multiples of some rows.
pub fn combination<const N: usize>(factors: &[Integer], rows: &[[Integer; N]]) -> [Integer; N] {
    from_fn(|j| big_dot(factors, rows.iter().map(|row| &row[j])))
}

/// The value of a form at a vector.
pub fn value<const N: usize>(gram: &Matrix<N>, vector: &[Integer; N]) -> Integer {
    big_dot(vector, &combination(vector, gram))
}

/// The Gram matrix of a form on some vectors.
pub fn restricted<const N: usize, const M: usize>(
    gram: &Matrix<N>,
    vectors: &[[Integer; N]; M],
) -> Matrix<M> {
    let images = vectors.each_ref().map(|vector| combination(vector, gram));
    images.map(|image| vectors.each_ref().map(|vector| big_dot(&image, vector)))
}

/// Divides some numbers by their greatest common divisor, and returns that.
pub fn remove_content(numbers: &mut [Integer]) -> Integer {
    let content = numbers.iter().fold(Integer::new(), |gcd, c| gcd.gcd(c));
    numbers.iter_mut().filter(|_| content > 1).for_each(|c| c.div_exact_mut(&content));
    content
}

pub fn identity<const N: usize>() -> Matrix<N> {
    from_fn(|i| from_fn(|j| (i == j).into()))
}

pub fn transposed<const N: usize>(matrix: &Matrix<N>) -> Matrix<N> {
    from_fn(|i| matrix.each_ref().map(|row| row[i].clone()))
}

pub fn determinant<const N: usize>(matrix: &Matrix<N>) -> Integer {
    super::matrix::determinant(matrix.iter().map(|row| row.to_vec()).collect())
}

/// The inverse times the determinant.
pub fn adjugate<const N: usize>(matrix: &Matrix<N>) -> Matrix<N> {
    let cofactor = |i: usize, j: usize| {
        let mut rows = matrix.clone();
        rows[j] = from_fn(|column| (column == i).into());
        determinant(&rows)
    };
    from_fn(|i| from_fn(|j| cofactor(i, j)))
}

/// Adds `factor` times row `from` to row `to`.
fn add_row<const N: usize>(rows: &mut Matrix<N>, to: usize, from: usize, factor: &Integer) {
    let [to, from] = rows.get_disjoint_mut([to, from]).expect("the rows differ");
    to.iter_mut().zip(from).for_each(|(to, from)| *to += &*from * factor);
}

/// Minus the integer nearest to `n/d`.
pub fn cancelling(n: &Integer, d: &Integer) -> Integer {
    -n.clone().div_rem_round(d.clone()).0
}

/// Gram–Schmidt in integers: the leading minors, from the empty one, and `minors[j + 1]·μᵢⱼ`.
struct Minors {
    minors: Vec<Integer>,
    mu: Vec<Vec<Integer>>,
}

impl Minors {
    /// Takes in a vector with these products with the earlier ones and itself.
    fn push(&mut self, products: &[Integer]) {
        let mut row: Vec<Integer> = Vec::new();
        for (j, product) in products.iter().enumerate() {
            let other = self.mu.get(j).unwrap_or(&row);
            let step = |value: Integer, i: usize| {
                (value * &self.minors[i + 1] - &row[i] * &other[i]).div_exact(&self.minors[i])
            };
            row.push((0..j).fold(product.clone(), step));
        }
        self.minors.extend(row.pop());
        self.mu.push(row);
    }

    /// The multiples of the vectors that make up the orthogonal part of the last one.
    fn last_direction(&self) -> Vec<Integer> {
        let last = self.mu.len() - 1;
        let mut factors = vec![self.minors[last].clone(); last + 1];
        for j in (0..last).rev() {
            let sum = big_dot(&factors[j + 1..], self.mu[j + 1..].iter().map(|row| &row[j]));
            factors[j] = -sum.div_exact(&self.minors[j + 1]);
        }
        factors
    }
}

impl<const N: usize> Lattice<N> {
    pub fn new(gram: Matrix<N>) -> Lattice<N> {
        Lattice { gram, basis: identity() }
    }

    /// Adds `factor` times vector `from` to vector `to`.
    pub fn add(&mut self, to: usize, from: usize, factor: &Integer) {
        if *factor == 0 {
            return;
        }
        add_row(&mut self.basis, to, from, factor);
        add_row(&mut self.gram, to, from, factor);
        for row in &mut self.gram {
            let [to, from] = row.get_disjoint_mut([to, from]).expect("the columns differ");
            *to += &*from * factor;
        }
    }

    pub fn swap(&mut self, i: usize, j: usize) {
        self.basis.swap(i, j);
        self.gram.swap(i, j);
        self.gram.iter_mut().for_each(|row| row.swap(i, j));
    }

    /// Multiplies the first `count` vectors by `p`, and divides the form by `p^power`.
    pub fn shrink(&mut self, count: usize, p: &Integer, power: usize) {
        self.basis[..count].iter_mut().flatten().for_each(|c| *c *= p);
        for (i, row) in self.gram.iter_mut().enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                let gained = usize::from(i < count) + usize::from(j < count);
                (power..gained).for_each(|_| *entry *= p);
                (gained..power).for_each(|_| entry.div_exact_mut(p));
            }
        }
    }

    /// Keeps the vectors on which a functional vanishes modulo the prime `p`.
    pub fn restrict(&mut self, functional: &[Integer; N], p: &Integer) {
        let mut values = self.basis.each_ref().map(|vector| big_dot(vector, functional) % p);
        let Some(pivot) = values.iter().position(|value| *value != 0) else { return };
        self.swap(0, pivot);
        values.swap(0, pivot);
        let inverse = -values[0].clone().invert(p).unwrap_or_default();
        (1..N).for_each(|i| self.add(i, 0, &(values[i].clone() * &inverse % p)));
        self.shrink(1, p, 0);
    }

    /// Changes the vectors from `first` on, so that a functional with these values on them
    /// vanishes on all but that one. It returns its value there.
    pub fn isolate(&mut self, first: usize, mut values: [Integer; N]) -> Integer {
        for i in first + 1..N {
            while values[i] != 0 {
                let factor = cancelling(&values[first], &values[i]);
                self.add(first, i, &factor);
                values[first] += factor * &values[i];
                self.swap(first, i);
                values.swap(first, i);
            }
        }
        std::mem::take(&mut values[first])
    }

    /// Makes vector `first` proportional to this combination of it and the next ones.
    pub fn promote(&mut self, first: usize, mut factors: Vec<Integer>) {
        for i in 1..factors.len() {
            while factors[i] != 0 {
                let step = cancelling(&factors[0], &factors[i]);
                self.add(first + i, first, &-step.clone());
                let change = step * &factors[i];
                factors[0] += change;
                self.swap(first, first + i);
                factors.swap(0, i);
            }
        }
    }

    /// Moves the radical mod `p` to the end of the basis, and returns the rank mod `p`.
    pub fn rank_modulo(&mut self, p: &Integer) -> Option<usize> {
        let mut rows = self.gram.each_ref().map(|row| row.each_ref().map(|c| Integer::from(c % p)));
        let mut rank = 0;
        for column in 0..N {
            let Some(pivot) = (rank..N).find(|&i| !rows[i][column].is_divisible(p)) else {
                continue;
            };
            rows.swap(rank, pivot);
            self.swap(rank, pivot);
            let inverse = -rows[rank][column].clone().invert(p).ok()?;
            for i in rank + 1..N {
                let factor = rows[i][column].clone() * &inverse % p;
                add_row(&mut rows, i, rank, &factor);
                self.add(i, rank, &factor);
            }
            rank += 1;
        }
        Some(rank)
    }

    /// Makes vector `j` a zero mod `p` of the form over `divisor`, by means of vector `i`.
    pub fn zero_modulo(
        &mut self,
        [i, j]: [usize; 2],
        p: &Integer,
        divisor: &Integer,
    ) -> Option<()> {
        let [a, b, c] = [(i, i), (i, j), (j, j)].map(|(i, j)| self.gram[i][j].clone() / divisor);
        if a.is_divisible(p) {
            self.swap(i, j);
        } else {
            let root = sqrt_mod(&(b.clone().square() - &a * &c), p)?;
            self.add(j, i, &((root - b) * a.invert(p).ok()? % p));
        }
        Some(())
    }

    /// Makes the form divisible by `p²` at the last vector, by means of the radical mod `p`.
    fn zero_in_radical(&mut self, radical: usize, p: &Integer) -> bool {
        let in_plane = |lattice: &mut Self| lattice.zero_modulo([N - 2, N - 1], p, p).is_some();
        let square = p.clone().square();
        if radical > 0 && self.gram[N - 1][N - 1].is_divisible(&square)
            || radical > 1 && in_plane(self)
        {
            return true;
        } else if radical < 3 {
            return false;
        }
        // Either the vector orthogonal to that plane is a zero, or half of all planes hold one.
        let last: Matrix<3> = from_fn(|i| from_fn(|j| self.gram[N - 3 + i][N - 3 + j].clone() / p));
        let [[own, others @ ..], ..] = adjugate(&last);
        let inverse = own.invert(p).unwrap_or_default();
        (0..2).for_each(|k| self.add(N - 3, N - 2 + k, &(others[k].clone() * &inverse % p)));
        self.swap(N - 3, N - 1);
        let mut rng = fastrand::Rng::with_seed(0);
        self.gram[N - 1][N - 1].is_divisible(&square)
            || (0..200).any(|_| {
                self.swap(N - 3, N - 2);
                self.add(N - 1, N - 3, &rng.u32(..1000).into());
                in_plane(self)
            })
    }

    /// Enlarges the lattice at `p` for as long as the form stays integral. That ends with a radical
    /// mod `p` on which the form over `p` has no zero.
    pub fn maximise(&mut self, p: &Integer) -> Option<()> {
        loop {
            let radical = N - self.rank_modulo(p)?;
            if !self.zero_in_radical(radical, p) {
                return Some(());
            }
            self.shrink(N - 1, p, 2);
        }
    }

    /// LLL-reduces the vectors from `first` on. If it meets a zero of the form, it makes that
    /// vector `first` and says so.
    pub fn reduce(&mut self, first: usize) -> bool {
        let mut done = Minors { minors: vec![1.into()], mu: Vec::new() };
        while let k = done.mu.len()
            && first + k < N
        {
            done.push(&self.gram[first + k][first..=first + k]);
            if done.minors[k + 1] == 0 {
                self.promote(first, done.last_direction());
                return true;
            }
            for j in (0..k).rev() {
                let factor = cancelling(&done.mu[k][j], &done.minors[j + 1]);
                self.add(first + k, first + j, &factor);
                let (earlier, own) = done.mu.split_at_mut(k);
                let row = earlier[j].iter().chain([&done.minors[j + 1]]);
                own[0].iter_mut().zip(row).for_each(|(own, other)| *own += other * &factor);
            }
            if let ([.., before, middle, after], Some(mu)) = (&done.minors[..], done.mu[k].last())
                && (before.clone() * after + mu * mu).abs() * 100u32
                    < middle.clone().square() * 99u32
            {
                self.swap(first + k - 1, first + k);
                done.mu.truncate(k - 1);
                done.minors.truncate(k);
            }
        }
        false
    }
}

/// A short basis of the integral vectors in the plane of two.
pub fn saturate<const N: usize>([mut first, second]: [[Integer; N]; 2]) -> [[Integer; N]; 2] {
    remove_content(&mut first);
    // A functional that is 1 on the first has this value on the second.
    let (mut gcd, mut value) = (Integer::new(), Integer::new());
    for (x, y) in first.iter().zip(&second) {
        let (next, u, v) = gcd.extended_gcd(x.clone(), Integer::new());
        (gcd, value) = (next, value * u + v * y);
    }
    let mut second = combination(&[-value, 1.into()], &[first.clone(), second]);
    remove_content(&mut second);
    let pair = [first, second];
    let mut plane = Lattice::new(pair.each_ref().map(|x| pair.each_ref().map(|y| big_dot(x, y))));
    plane.reduce(0);
    plane.basis.map(|factors| combination(&factors, &pair))
}

/// The vectors with entries −1, 0 and 1 up to sign, those with the fewest that are not 0 first.
pub fn small_vectors(length: usize) -> impl Iterator<Item = Vec<Integer>> {
    (1..=length as u32).flat_map(move |weight| {
        let supports = (1u32..1 << length).filter(move |support| support.count_ones() == weight);
        supports.flat_map(move |support| {
            (0..1u32 << (weight - 1)).map(move |signs| {
                let sign = |i: usize| signs >> (support & ((1 << i) - 1)).count_ones() & 1;
                let entry = |i: usize| (support >> i & 1) as i32 * (1 - 2 * sign(i) as i32);
                (0..length).map(|i| entry(i).into()).collect()
            })
        })
    })
}

/// The same numbers over their least common denominator.
pub fn clear_denominators<const N: usize>(numbers: [Rational; N]) -> [Integer; N] {
    let common = numbers.iter().fold(Integer::from(1), |lcm, n| lcm.lcm(n.denom()));
    numbers.map(|n| (n * &common).into_numer_denom().0)
}
