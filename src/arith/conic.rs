//! Rational points on conics whose bad primes are known.
//!
//! The method is Simon's (Math. Comp. 74, 2005). Passing to sublattices takes each prime out of the
//! determinant. LLL, with absolute values in place of lengths, then meets a zero of the unimodular
//! form that is left. Nothing is factored.

use super::squares::sqrt_mod;
use rug::Integer;

/// `a·s² + b·st + c·t²`, as `[a, b, c]`.
pub type QuadraticForm = [Integer; 3];

pub fn evaluate([a, b, c]: &QuadraticForm, s: &Integer, t: &Integer) -> Integer {
    (a.clone() * s + b * t) * s + c.clone() * t * t
}

/// Forms `[x, z, y]` that run through the points of `y² = q(x, z)`, with good reduction wherever
/// the conic has it. `primes` must hold 2 and the divisors of the discriminant. There are none if
/// the conic has no point.
pub fn parametrise<'a>(
    q: &QuadraticForm,
    primes: impl Iterator<Item = &'a Integer>,
) -> Option<[QuadraticForm; 3]> {
    let [a, b, c] = q.clone();
    let zero = Integer::new;
    let mut determinant = (b.clone().square() - a.clone() * &c * 4u32) * 2u32;
    let gram = [[a << 1, b.clone(), zero()], [b, c << 1, zero()], [zero(), zero(), (-2).into()]];
    let basis = [0, 1, 2].map(|i| [0, 1, 2].map(|j| Integer::from(i == j)));
    let mut lattice = Lattice { gram, basis };
    for p in primes {
        while determinant != 0 && determinant.is_divisible(p) {
            (0..lattice.remove(p)?).for_each(|_| determinant.div_exact_mut(p));
        }
    }
    (*determinant.as_abs() == 1).then(|| lattice.find_zero(determinant))??;

    // The line from the zero v in the direction w meets the conic again at Q(w)·v − 2·B(v, w)·w.
    let Lattice { gram: [[_, ve, vf], [_, ee, ef], [.., ff]], basis: [v, e, f] } = lattice;
    let mut forms = [0, 1, 2].map(|i| {
        let mixed = ef.clone() * &v[i] - &ve * &f[i] - &vf * &e[i];
        let [left, right] = [(&ee, &ve, &e[i]), (&ff, &vf, &f[i])]
            .map(|(own, with_zero, w)| own.clone() * &v[i] - with_zero.clone() * w * 2u32);
        [left, mixed << 1, right]
    });
    let content = forms.iter().flatten().fold(Integer::new(), |gcd, c| gcd.gcd(c));
    forms.iter_mut().flatten().for_each(|c| c.div_exact_mut(&content));
    Some(forms)
}

/// A basis of a lattice in the conic's coordinates, and its Gram matrix up to a scalar.
struct Lattice {
    gram: [[Integer; 3]; 3],
    basis: [[Integer; 3]; 3],
}

/// Adds `factor` times row `from` to row `to`.
fn add_row(rows: &mut [[Integer; 3]; 3], to: usize, from: usize, factor: &Integer) {
    let [to, from] = rows.get_disjoint_mut([to, from]).expect("the rows differ");
    to.iter_mut().zip(from).for_each(|(to, from)| *to += &*from * factor);
}

impl Lattice {
    fn add(&mut self, to: usize, from: usize, factor: &Integer) {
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

    fn swap(&mut self, i: usize, j: usize) {
        self.basis.swap(i, j);
        self.gram.swap(i, j);
        self.gram.iter_mut().for_each(|row| row.swap(i, j));
    }

    /// Multiplies the first `count` vectors by `p`, and divides the form by `p^power`.
    fn shrink(&mut self, count: usize, p: &Integer, power: usize) {
        self.basis[..count].iter_mut().flatten().for_each(|c| *c *= p);
        for (i, row) in self.gram.iter_mut().enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                let gained = usize::from(i < count) + usize::from(j < count);
                (power..gained).for_each(|_| *entry *= p);
                (gained..power).for_each(|_| entry.div_exact_mut(p));
            }
        }
    }

    /// Moves the radical mod `p` to the end of the basis, and returns the rank mod `p`.
    fn rank_modulo(&mut self, p: &Integer) -> Option<usize> {
        let mut rows = self.gram.each_ref().map(|row| row.each_ref().map(|c| Integer::from(c % p)));
        let mut rank = 0;
        for column in 0..3 {
            let Some(pivot) = (rank..3).find(|&i| !rows[i][column].is_divisible(p)) else {
                continue;
            };
            rows.swap(rank, pivot);
            self.swap(rank, pivot);
            let inverse = -rows[rank][column].clone().invert(p).ok()?;
            for i in rank + 1..3 {
                let factor = rows[i][column].clone() * &inverse % p;
                add_row(&mut rows, i, rank, &factor);
                self.add(i, rank, &factor);
            }
            rank += 1;
        }
        Some(rank)
    }

    /// Takes a power of `p` out of the determinant and returns its exponent, unless there is no
    /// p-adic point.
    fn remove(&mut self, p: &Integer) -> Option<usize> {
        let rank = self.rank_modulo(p)?;
        if rank < 2 {
            self.shrink(rank, p, 1);
            return Some(3 - 2 * rank);
        } else if self.gram[2][2].is_divisible(&p.clone().square()) {
            self.shrink(2, p, 2);
            return Some(2);
        }
        // Make the second vector a zero mod p.
        if self.gram[0][0].is_divisible(p) {
            self.swap(0, 1);
        } else {
            let [[a, b, _], [_, c, _], _] = &self.gram;
            let root = sqrt_mod(&(b.clone().square() - a * c), p)?;
            self.add(1, 0, &((root - b) * a.clone().invert(p).ok()? % p));
        }
        self.shrink(1, p, 1);
        Some(1)
    }

    /// Makes the first vector a zero of a unimodular indefinite form.
    fn find_zero(&mut self, determinant: Integer) -> Option<()> {
        let nearest = |n: &Integer, d: &Integer| -Integer::from(n).div_rem_round(d.clone()).0;
        loop {
            // Reduce the first two vectors.
            while self.gram[0][0] != 0 {
                self.add(1, 0, &nearest(&self.gram[0][1], &self.gram[0][0]));
                if self.gram[1][1].cmp_abs(&self.gram[0][0]).is_ge() {
                    break;
                }
                self.swap(0, 1);
            }
            if self.gram[0][0] == 0 {
                return Some(());
            }
            // Reduce the last two modulo the first, in the same way.
            let minor = |gram: &[[Integer; 3]; 3], j: usize| {
                gram[0][0].clone() * &gram[1][j] - &gram[0][1] * &gram[0][j]
            };
            let mut changed = false;
            while let own = minor(&self.gram, 1)
                && own != 0
            {
                self.add(2, 1, &nearest(&minor(&self.gram, 2), &own));
                let next = (minor(&self.gram, 2).square() + &self.gram[0][0] * &determinant) / &own;
                if next.cmp_abs(&own).is_ge() {
                    break;
                }
                self.swap(1, 2);
                changed = true;
            }
            self.add(2, 0, &nearest(&self.gram[0][2], &self.gram[0][0]));
            if !changed {
                break;
            }
        }
        // A reduced unimodular form is diagonal, with entries ±1.
        let opposite = (1..3).find(|&i| self.gram[i][i] == -self.gram[0][0].clone())?;
        self.add(0, opposite, &1.into());
        (self.gram[0][0] == 0).then_some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::factor::Factors;
    use crate::arith::squares::Place;

    #[test]
    fn a_conic_is_parametrised_exactly_when_it_has_points_everywhere() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut solved = 0;
        for _ in 0..3000 {
            let size = rng.choice([5, 100, 10_000]).unwrap();
            let scale = rng.choice([1, 1, 3, 4, 25]).unwrap();
            let q = [(); 3].map(|()| Integer::from(rng.i64(-size..size) * scale));
            let discriminant = q[1].clone().square() - q[0].clone() * &q[2] * 4u32;
            if discriminant == 0 || q[0] == 0 {
                continue;
            }
            let primes = Factors::new(&(discriminant.clone() * 2u32), &[]).primes;
            let mut places = primes.iter().cloned().map(Place::Prime).chain([Place::Real]);
            let soluble = places.all(|v| !v.hilbert(v.class(&q[0]), v.class(&discriminant)));
            let forms = parametrise(&q, primes.iter());
            assert_eq!(forms.is_some(), soluble, "{q:?}");
            if let Some(forms) = forms {
                let [x, z, y] = forms.map(|form| evaluate(&form, &17.into(), &(-5).into()));
                assert!((x != 0 || z != 0) && evaluate(&q, &x, &z) == y.square(), "{q:?}");
                solved += 1;
            }
        }
        assert!(solved > 500);
    }
}
