//! Exact linear algebra over the integers, for matrices of any shape. A matrix is a list of rows.

use super::gcd;
use rug::Integer;

/// By Bareiss's elimination.
pub fn determinant(mut rows: Vec<Vec<Integer>>) -> Integer {
    let (n, mut last, mut sign) = (rows.len(), Integer::from(1), 1);
    for k in 0..n {
        let Some(pivot) = (k..n).find(|&i| rows[i][k] != 0) else { return Integer::new() };
        rows.swap(k, pivot);
        sign *= if pivot == k { 1 } else { -1 };
        for (i, j) in (k + 1..n).flat_map(|i| (k + 1..n).map(move |j| (i, j))) {
            let minor = rows[i][j].clone() * &rows[k][k] - &rows[i][k] * &rows[k][j];
            rows[i][j] = minor.div_exact(&last);
        }
        last = rows[k][k].clone();
    }
    last * sign
}

pub fn big_dot<'a>(x: &[Integer], y: impl IntoIterator<Item = &'a Integer>) -> Integer {
    x.iter().zip(y).fold(Integer::new(), |sum, (x, y)| sum + x * y)
}

/// `a·x + b·y`.
pub fn big_combination(a: &Integer, x: &[Integer], b: &Integer, y: &[Integer]) -> Vec<Integer> {
    x.iter().zip(y).map(|(x, y)| Integer::from(a * x) + b * y).collect()
}

/// A basis over Q of the vectors that are orthogonal to all `functionals`. Each is primitive.
pub fn kernel(dimension: usize, functionals: &[Vec<Integer>]) -> Vec<Vec<Integer>> {
    let unit = |i| (0..dimension).map(|j| Integer::from(i == j)).collect();
    let mut basis: Vec<Vec<Integer>> = (0..dimension).map(unit).collect();
    for functional in functionals {
        let mut values: Vec<Integer> = basis.iter().map(|row| big_dot(row, functional)).collect();
        let Some(index) = values.iter().position(|value| *value != 0) else { continue };
        let (pivot, pivot_value) = (basis.remove(index), values.remove(index));
        for (vector, value) in basis.iter_mut().zip(values).filter(|(_, value)| *value != 0) {
            *vector = big_combination(&pivot_value, vector, &-value, &pivot);
            let content = vector.iter().fold(Integer::new(), Integer::gcd);
            vector.iter_mut().for_each(|entry| entry.div_exact_mut(&content));
        }
    }
    basis
}

/// The basis `(a, b)`, `(0, d)` of the lattice that these vectors span, as `[a, b, d]` with
/// `0 ≤ b < d`. There is none if they lie on a line.
pub fn plane_basis(vectors: impl IntoIterator<Item = [Integer; 2]>) -> Option<[Integer; 3]> {
    let [mut a, mut b, mut d] = [0, 0, 0].map(Integer::from);
    for [x, y] in vectors {
        let (common, s, t) = a.clone().extended_gcd(x.clone(), Integer::new());
        if common == 0 {
            d.gcd_mut(&y);
            continue;
        }
        // This combination of (a, b) and (x, y) starts with 0.
        d.gcd_mut(&((a * &y - x * &b) / &common));
        (a, b) = (common, s * b + t * y);
        if d != 0 {
            b.modulo_mut(&d);
        }
    }
    (a != 0 && d != 0).then(|| [a, b.modulo(&d), d])
}

/// A basis of the lattice that some vectors span, in echelon form.
pub fn echelon(mut rows: Vec<Vec<Integer>>) -> Vec<Vec<Integer>> {
    let mut basis = Vec::new();
    for column in 0..rows.first().map_or(0, Vec::len) {
        let Some(first) = rows.iter().position(|row| row[column] != 0) else { continue };
        let mut pivot = rows.swap_remove(first);
        for row in &mut rows {
            let (x, y) = (pivot[column].clone(), row[column].clone());
            let (common, s, t) = x.clone().extended_gcd(y.clone(), Integer::new());
            let cleared = big_combination(&(x / &common), row, &(-y / &common), &pivot);
            pivot = big_combination(&s, &pivot, &t, row);
            *row = cleared;
        }
        basis.push(pivot);
    }
    basis
}

pub fn dot(x: &[i64], y: &[i64]) -> i64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

/// Adds `factor·y` to `x`.
pub fn add_multiple(x: &mut [i64], factor: i64, y: &[i64]) {
    x.iter_mut().zip(y).for_each(|(x, y)| *x += factor * y);
}

/// The sum of the rows, each times its coefficient.
pub fn combination(coefficients: &[i64], rows: &[Vec<i64>]) -> Vec<i64> {
    let mut sum = vec![0; rows.first().map_or(0, Vec::len)];
    for (&factor, row) in coefficients.iter().zip(rows).filter(|(factor, _)| **factor != 0) {
        add_multiple(&mut sum, factor, row);
    }
    sum
}

/// The Gram matrix of these vectors, from that of the basis that they are written in.
pub fn gram_of(vectors: &[Vec<i64>], gram: &[Vec<i64>]) -> Vec<Vec<i64>> {
    let products = |x: &Vec<i64>| {
        let dual = combination(x, gram);
        vectors.iter().map(|y| dot(&dual, y)).collect()
    };
    vectors.iter().map(products).collect()
}

pub fn to_big(rows: &[Vec<i64>]) -> Vec<Vec<Integer>> {
    rows.iter().map(|row| row.iter().map(|&entry| entry.into()).collect()).collect()
}

pub fn to_real(rows: &[Vec<i64>]) -> Vec<Vec<f64>> {
    rows.iter().map(|row| row.iter().map(|&entry| entry as f64).collect()).collect()
}

/// The torsion of Zⁿ modulo these rows, as the orders of cyclic groups, each dividing the next.
/// This is Smith's form. It gives up if an entry would overflow.
pub fn torsion_of_quotient(mut rows: Vec<Vec<i64>>) -> Option<Vec<u64>> {
    let mut orders = Vec::new();
    loop {
        let entries = rows.iter().enumerate().flat_map(|(i, row)| {
            row.iter().enumerate().map(move |(j, entry)| (entry.unsigned_abs(), i, j))
        });
        let Some((size, i, j)) = entries.filter(|entry| entry.0 != 0).min() else { break };
        let mut pivot = rows.swap_remove(i);
        let divisor = pivot[j];
        for row in &mut rows {
            let quotient = row[j] / divisor;
            for (entry, &other) in row.iter_mut().zip(&pivot) {
                *entry = entry.checked_sub(quotient.checked_mul(other)?)?;
            }
        }
        // Once the column is clear, operations on columns change only the pivot's row.
        if rows.iter().all(|row| row[j] == 0) {
            pivot.iter_mut().for_each(|entry| *entry %= divisor);
            if pivot.iter().all(|&entry| entry == 0) {
                orders.push(size);
                continue;
            }
            pivot[j] = divisor;
        }
        rows.push(pivot);
    }
    for (i, j) in (0..orders.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let common = gcd(orders[j], orders[i]);
        (orders[j], orders[i]) = (common, (orders[j] / common).checked_mul(orders[i])?);
    }
    orders.retain(|&order| order > 1);
    Some(orders)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random(rng: &mut fastrand::Rng, rows: usize, columns: usize) -> Vec<Vec<i64>> {
        (0..rows).map(|_| (0..columns).map(|_| rng.i64(-6..=6)).collect()).collect()
    }

    #[test]
    fn kernels_are_orthogonal_and_of_the_right_dimension() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..50 {
            let mut rows = random(&mut rng, 4, 7);
            rows.push(combination(&[1, -2, 3, 1], &rows));
            let rows = to_big(&rows);
            let found = kernel(7, &rows);
            assert!(found.iter().all(|x| rows.iter().all(|row| big_dot(x, row) == 0)));
            assert_ne!(determinant([&rows[..4], &found].concat()), 0);
        }
    }

    #[test]
    fn the_orders_of_a_quotient_are_ratios_of_gcds_of_minors() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..300 {
            let mut rows = random(&mut rng, 2, 4);
            rows[0].iter_mut().for_each(|entry| *entry *= 2);
            let minor = |(i, j): (usize, usize)| rows[0][i] * rows[1][j] - rows[0][j] * rows[1][i];
            let pairs = (0..4).flat_map(|i| (0..i).map(move |j| (i, j)));
            let index = pairs.map(minor).fold(0, |all, m| gcd(all, m.unsigned_abs()));
            let content = rows.concat().iter().fold(0, |all, m| gcd(all, m.unsigned_abs()));
            let mut expected = vec![content, index / content];
            expected.retain(|&order| order > 1);
            assert_eq!(torsion_of_quotient(rows.clone()), Some(expected));

            let columns = (0..4).map(|j| [rows[0][j], rows[1][j]].map(Integer::from));
            let [a, b, d] = plane_basis(columns.clone()).unwrap();
            assert_eq!(a.clone() * &d, index);
            assert!(columns.into_iter().all(|[x, y]| (y - x / &a * &b).is_divisible(&d)));
        }
    }
}
