//! Rational points on conics whose bad primes are known.
//!
//! This is [`Lattice`]'s method, with quicker steps for three variables. Nothing is factored.

use super::factor::is_prime;
use super::quadratic::{Lattice, Matrix, cancelling, combination, remove_content};
use rug::Integer;

/// `a·s² + b·st + c·t²`, as `[a, b, c]`.
pub type QuadraticForm = [Integer; 3];

pub fn evaluate([a, b, c]: &QuadraticForm, s: &Integer, t: &Integer) -> Integer {
    (a.clone() * s + b * t) * s + c.clone() * t * t
}

/// A basis at whose first vector a form is made of `primes` and at most one more, which is given
/// too, or else 1. `primes` must hold 2 and the divisors of the discriminant.
pub fn prime_value<'a>(
    form: &QuadraticForm,
    primes: impl Iterator<Item = &'a Integer> + Clone,
) -> Option<(Matrix<2>, Integer)> {
    let [a, b, c] = form.clone();
    let discriminant = b.clone().square() - a.clone() * &c * 4u32;
    let mut lattice = Lattice::new([[a.clone() << 1, b.clone()], [b.clone(), c << 1]]);
    // A form that factors has prime values only on a line on which one factor is constant.
    if !discriminant.is_perfect_square() {
        lattice.reduce(0);
    } else if a != 0 {
        lattice.promote(0, vec![discriminant.sqrt() - b, a << 1]);
        lattice.add(1, 0, &cancelling(&(lattice.gram[1][1].clone() >> 1), &lattice.gram[0][1]));
    }
    (0..100_000).find_map(|t| {
        let [x, z] = combination(&[t.into(), 1.into()], &lattice.basis);
        let rest = primes.clone().fold(evaluate(form, &x, &z).abs(), |n, p| n.remove_factor(p).0);
        (rest == 1 || is_prime(&rest)).then(|| ([[x, z], lattice.basis[0].clone()], rest))
    })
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
    let determinant = (b.clone().square() - a.clone() * &c * 4u32) * 2u32;
    let gram = [[a << 1, b.clone(), zero()], [b, c << 1, zero()], [zero(), zero(), (-2).into()]];
    Some(parametrisation(with_zero_first(gram, determinant, primes)?))
}

/// Forms that run through the zeros of a ternary form, from a lattice whose first vector is one.
pub fn parametrisation(lattice: Lattice<3>) -> [QuadraticForm; 3] {
    // The line from the zero v in the direction w meets the conic again at Q(w)·v − 2·B(v, w)·w.
    let Lattice { gram: [[_, ve, vf], [_, ee, ef], [.., ff]], basis: [v, e, f] } = lattice;
    let mut forms = [0, 1, 2].map(|i| {
        let mixed = ef.clone() * &v[i] - &ve * &f[i] - &vf * &e[i];
        let [left, right] = [(&ee, &ve, &e[i]), (&ff, &vf, &f[i])]
            .map(|(own, with_zero, w)| own.clone() * &v[i] - with_zero.clone() * w * 2u32);
        [left, mixed << 1, right]
    });
    remove_content(forms.as_flattened_mut());
    forms
}

/// A unimodular lattice for a ternary form, whose first vector is a zero. `primes` must hold the
/// divisors of its determinant.
pub fn with_zero_first<'a>(
    gram: Matrix<3>,
    mut determinant: Integer,
    primes: impl Iterator<Item = &'a Integer>,
) -> Option<Lattice<3>> {
    let mut lattice = Lattice::new(gram);
    for p in primes {
        while determinant != 0 && determinant.is_divisible(p) {
            (0..lattice.remove(p)?).for_each(|_| determinant.div_exact_mut(p));
        }
    }
    (*determinant.as_abs() == 1).then(|| lattice.find_zero(determinant))??;
    Some(lattice)
}

impl Lattice<3> {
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
        self.zero_modulo([0, 1], p, Integer::ONE)?;
        self.shrink(1, p, 1);
        Some(1)
    }

    /// Makes the first vector a zero of a unimodular indefinite form.
    fn find_zero(&mut self, determinant: Integer) -> Option<()> {
        loop {
            // Reduce the first two vectors.
            while self.gram[0][0] != 0 {
                self.add(1, 0, &cancelling(&self.gram[0][1], &self.gram[0][0]));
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
                self.add(2, 1, &cancelling(&minor(&self.gram, 2), &own));
                let next = (minor(&self.gram, 2).square() + &self.gram[0][0] * &determinant) / &own;
                if next.cmp_abs(&own).is_ge() {
                    break;
                }
                self.swap(1, 2);
                changed = true;
            }
            self.add(2, 0, &cancelling(&self.gram[0][2], &self.gram[0][0]));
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
