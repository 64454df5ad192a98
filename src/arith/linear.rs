//! Linear algebra over a small prime field.

use super::modulus::Modulus;

/// A subspace of F_ℓⁿ that shrinks as linear conditions come in.
pub struct Subspace {
    field: Modulus,
    basis: Vec<Vec<u32>>,
}

impl Subspace {
    /// The whole space.
    pub fn whole(field: Modulus, n: usize) -> Subspace {
        Subspace {
            field,
            basis: (0..n).map(|i| (0..n).map(|j| u32::from(i == j)).collect()).collect(),
        }
    }

    pub fn basis(&self) -> &[Vec<u32>] {
        &self.basis
    }

    /// Keeps the vectors on which `functional` vanishes, and says whether that removed any.
    pub fn restrict(&mut self, functional: &[u32]) -> bool {
        let field = self.field;
        let value = |vector: &[u32]| {
            field.reduce(vector.iter().zip(functional).map(|(&x, &y)| u64::from(x * y)).sum())
        };
        let Some(index) = self.basis.iter().position(|vector| value(vector) != 0) else {
            return false;
        };
        let pivot = self.basis.remove(index);
        let inverse = field.inverse(value(&pivot));
        for vector in &mut self.basis[index..] {
            let factor = field.mul(value(vector), inverse);
            vector
                .iter_mut()
                .zip(&pivot)
                .for_each(|(x, &y)| *x = field.sub(*x, field.mul(factor, y)));
        }
        true
    }

    /// One non-zero vector on each line of the subspace.
    pub fn lines(&self) -> impl Iterator<Item = Vec<u32>> {
        let (field, order) = (self.field, u64::from(self.field.p()));
        self.basis.iter().enumerate().flat_map(move |(last, leading)| {
            (0..order.saturating_pow(last as u32)).map(move |mut digits| {
                let mut vector = leading.clone();
                for other in &self.basis[..last] {
                    let factor = (digits % order) as u32;
                    vector
                        .iter_mut()
                        .zip(other)
                        .for_each(|(x, &y)| *x = field.add(*x, field.mul(factor, y)));
                    digits /= order;
                }
                vector
            })
        })
    }
}

/// Solves linear systems that share a matrix with independent columns.
pub struct Solver {
    field: Modulus,
    /// Combinations of the equations. The first give the unknowns, and the others must give 0.
    rows: Vec<Vec<u32>>,
    unknowns: usize,
}

impl Solver {
    /// There is none if the columns are dependent.
    pub fn new(field: Modulus, columns: &[Vec<u32>]) -> Option<Solver> {
        let (unknowns, equations) = (columns.len(), columns.first()?.len());
        let augmented = |i: usize| {
            let unit = (0..equations).map(move |j| u32::from(i == j));
            columns.iter().map(|column| column[i]).chain(unit).collect()
        };
        let mut rows: Vec<Vec<u32>> = (0..equations).map(augmented).collect();
        for k in 0..unknowns {
            let pivot = (k..equations).find(|&i| rows[i][k] != 0)?;
            rows.swap(k, pivot);
            let inverse = field.inverse(rows[k][k]);
            let pivot: Vec<u32> = rows[k].iter().map(|&entry| field.mul(entry, inverse)).collect();
            for row in rows.iter_mut().filter(|row| row[k] != 0) {
                let factor = row[k];
                row.iter_mut()
                    .zip(&pivot)
                    .for_each(|(x, &y)| *x = field.sub(*x, field.mul(factor, y)));
            }
            rows[k] = pivot;
        }
        rows.iter_mut().for_each(|row| _ = row.drain(..unknowns));
        Some(Solver { field, rows, unknowns })
    }

    /// The combination of the columns that gives this vector, if there is one.
    pub fn solve(&self, right: &[u32]) -> Option<Vec<u32>> {
        let field = self.field;
        let value = |row: &Vec<u32>| {
            row.iter().zip(right).fold(0, |sum, (&x, &y)| field.add(sum, field.mul(x, y)))
        };
        let (solving, checking) = self.rows.split_at(self.unknowns);
        checking.iter().all(|row| value(row) == 0).then(|| solving.iter().map(value).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_solver_recovers_a_combination_and_refuses_other_vectors() {
        let (mut rng, field) = (fastrand::Rng::with_seed(4), Modulus::new(10_007));
        let mut vector = |length| Vec::from_iter((0..length).map(|_| rng.u32(..field.p())));
        let (columns, unknowns) = (Vec::from_iter((0..5).map(|_| vector(8))), vector(5));
        let entry = |i: usize| columns.iter().zip(&unknowns).map(|(c, x)| c[i] * x).sum::<u32>();
        let right: Vec<u32> = (0..8).map(|i| entry(i) % field.p()).collect();
        let solver = Solver::new(field, &columns).unwrap();
        assert_eq!(solver.solve(&right), Some(unknowns));
        assert_eq!(solver.solve(&vector(8)), None);
        assert!(Solver::new(field, &[columns, vec![right]].concat()).is_none());
    }
}
