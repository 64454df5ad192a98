//! The Cassels–Tate pairings on the two Selmer groups of a 3-isogeny, after van Beek and Fisher.
//!
//! **The function.** On `y² + a₁xy + a₃y = x³`, the class `ξ` of `y` modulo cubes has the cover
//! `ξU³ + V³/ξ + a₃W³ = a₁UVW`. With `θ³ = ξ`, the form `3θU + 3V/θ + a₁W` has the norm `βW³` there,
//! where `β = a₁³ − 27a₃`. Divide it by a number of norm `β`, and call the result `A + Bθ + C/θ`. Then
//! Hilbert's Theorem 90 shows that
//!
//! ```text
//! F = (A + W)³ + ζ²ξB³ + ζC³/ξ − 3BCW + W³
//! ```
//!
//! has as divisor three times one that represents a point of order 3. The pairing of `ξ` with `η` is
//! the sum of the cubic Hilbert symbols `(F, η)` over the primes of Q(ζ), at a local point of the cover.
//!
//! **The other group** lies among the numbers of norm 1 in Q(ζ). There the same formulas hold for the
//! model `(3a₁, β)`, with `V` the conjugate of `U`.
//!
//! **Our departure.** We factor nothing in `F`. Once it has no common factor modulo the cover's
//! equation, its valuation at any point is a multiple of 3 at each good prime above 3, so those primes
//! add nothing. `docs/proofs.md` has the proof.
//!
//! Every entry is computed on its own, and a matrix that is not alternating gives no bound.

mod norm;

use super::failure::{Explain, Fallible, check, in_time};
use super::odd_isogeny::{OddSelmer, alternating_rank};
use crate::arith::coprime::valuation;
use crate::arith::eisenstein::{CubeClass, Eisenstein, Prime};
use crate::arith::linear::Subspace;
use crate::arith::modulus::Modulus;
use crate::arith::padic;
use crate::arith::poly::Poly;
use crate::arith::quadratic::clear_denominators;
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use norm::{CubicElement, CubicField};
use rayon::prelude::*;
use rug::ops::Pow;
use rug::{Integer, Rational};

/// The random lines on which a local point is sought. A few are nearly always enough.
const LINES: i32 = 3000;
/// The size of their coordinates.
const SPREAD: i32 = 999;

/// `(U, V, W)`.
type CoverPoint = [Eisenstein; 3];

/// One of the two Selmer groups, on its model `y² + a₁xy + a₃y = x³`.
pub struct CubicSelmer {
    a1: Integer,
    a3: Integer,
    /// The primes above all of our places. Conjugate ones are neighbours.
    primes: Vec<Prime>,
    basis: Vec<Eisenstein>,
}

/// The model's `a₁³ − 27a₃`.
fn beta(a1: &Integer, a3: &Integer) -> Integer {
    a1.clone().pow(3) - a3 * 27u32
}

fn product(generators: &[Eisenstein], exponents: impl Iterator<Item = i32>) -> Eisenstein {
    let powers =
        generators.iter().zip(exponents).map(|(generator, exponent)| generator.pow(exponent));
    powers.fold(Eisenstein::rational(1), |x, y| &x * &y)
}

fn local_class(prime: &Prime, x: &Eisenstein) -> Fallible<CubeClass> {
    prime.class(x).because("a number has a class modulo cubes")
}

/// A basis of the isogenous group: the numbers of norm 1 that are orthogonal to every local image of
/// the own group. `above` has the primes above each of its places.
fn isogenous_basis(selmer: &OddSelmer, above: &[Vec<Prime>]) -> Fallible<Vec<Eisenstein>> {
    // Modulo cubes, ζ and the ratios of conjugate primes generate those that are unramified elsewhere.
    let split = above.iter().filter(|primes| primes.len() == 2);
    let ratios = split.map(|primes| &primes[0].generator * &primes[1].generator.inverse());
    let generators: Vec<Eisenstein> = ratios.chain([Eisenstein::zeta()]).collect();
    let mut group = Subspace::whole(Modulus::new(3), generators.len());
    for (primes, (_, image)) in above.iter().zip(&selmer.images) {
        // A conjugate prime would give the same condition.
        let prime = &primes[0];
        for n in image {
            let n = local_class(prime, &Eisenstein::rational(n))?;
            let symbols = generators.iter().map(|g| Ok(prime.symbol(local_class(prime, g)?, n)));
            group.restrict(&symbols.collect::<Fallible<Vec<_>>>()?);
        }
    }
    check(group.basis().len() == selmer.isogenous_dimension, "Cassels's formula holds")?;
    // The exponent −1 in place of 2 keeps the numbers small.
    let balanced = |&exponent: &u32| if exponent == 2 { -1 } else { exponent as i32 };
    Ok(group
        .basis()
        .iter()
        .map(|exponents| product(&generators, exponents.iter().map(balanced)))
        .collect())
}

impl CubicSelmer {
    /// The own group of a point of order 3, and the isogenous one.
    pub fn both(curve: &Curve, point: &Point, selmer: &OddSelmer) -> Fallible<[CubicSelmer; 2]> {
        // Moving the point to (0, 0) and its tangent to y = 0 gives 4x³ + (a₁x + a₃)² for the cubic.
        let (x, _) = point.xy().because("a point of order 3 is affine")?;
        let a3 = curve.ordinate(point).into_numer_denom().0;
        let (a1, denominator) =
            (curve.cubic().derivative().evaluate(x) / (a3.clone() * 2u32)).into_numer_denom();
        check(denominator == 1, "the tangent at a point of order 3 is integral")?;

        let above: Vec<Vec<Prime>> = selmer.images.iter().map(|(p, _)| Prime::above(p)).collect();
        let isogenous = CubicSelmer {
            a1: a1.clone() * 3u32,
            a3: beta(&a1, &a3),
            primes: above.concat(),
            basis: isogenous_basis(selmer, &above)?,
        };
        let generators: Vec<Eisenstein> =
            selmer.generators.iter().map(Eisenstein::rational).collect();
        let class =
            |exponents: &Vec<u32>| product(&generators, exponents.iter().map(|&e| e as i32));
        let basis = selmer.group.basis().iter().map(class).collect();
        Ok([CubicSelmer { a1, a3, primes: above.concat(), basis }, isogenous])
    }

    /// The pairings of `ξ` with the basis, whose classes at each prime are given.
    fn row(&self, xi: &Eisenstein, classes: &[Vec<CubeClass>]) -> Fallible<Vec<u32>> {
        let (cover, mut row) = (CubicCover::new(self, xi)?, vec![0; self.basis.len()]);
        let is_cube = |class: &CubeClass| class.iter().all(|exponent| exponent % 3 == 0);
        let counting: Vec<_> =
            self.primes.iter().zip(classes).filter(|(_, all)| !all.iter().all(is_cube)).collect();
        // Conjugate primes must see the same point over Q_p.
        for conjugates in counting.chunk_by(|(first, _), (second, _)| first.p == second.p) {
            let value = cover.local_value(conjugates[0].0)?;
            for (prime, classes) in conjugates {
                let own = local_class(prime, &value)?;
                for (entry, &eta) in row.iter_mut().zip(*classes) {
                    // The symbol wants a rational second argument: η on the own side, and F on the other.
                    // That negates the whole matrix of one side, which leaves its rank.
                    let symbol = if xi.is_rational() {
                        prime.symbol(own, eta)
                    } else {
                        prime.symbol(eta, own)
                    };
                    *entry = (*entry + symbol) % 3;
                }
            }
        }
        Ok(row)
    }

    pub fn pairing_rank(&self, deadline: Deadline) -> Fallible<usize> {
        if self.basis.len() < 2 {
            return Ok(0);
        }
        let classes_at =
            |prime: &Prime| self.basis.iter().map(|eta| local_class(prime, eta)).collect();
        let classes: Vec<Vec<CubeClass>> =
            self.primes.iter().map(classes_at).collect::<Fallible<_>>()?;
        let rows =
            self.basis.par_iter().map(|xi| in_time(deadline).and_then(|()| self.row(xi, &classes)));
        alternating_rank(&rows.collect::<Fallible<Vec<_>>>()?, 3)
    }
}

/// The cover of one class, with its function.
struct CubicCover<'a> {
    group: &'a CubicSelmer,
    field: CubicField,
    /// Its norm is `1/β`.
    divisor: CubicElement,
    /// `F`, less this multiple of the cover's equation and times this factor, has no term in `W³` and no
    /// common factor.
    shift: Eisenstein,
    factor: Eisenstein,
}

impl<'a> CubicCover<'a> {
    fn new(group: &'a CubicSelmer, xi: &Eisenstein) -> Fallible<CubicCover<'a>> {
        let field = CubicField::new(xi.clone());
        let divisor = field.inverse_norm(&beta(&group.a1, &group.a3), &group.primes);
        let divisor = divisor.sought("a solution of a cubic norm equation")?;
        let (shift, factor) = (Eisenstein::default(), Eisenstein::rational(1));
        let mut cover = CubicCover { group, field, divisor, shift, factor };
        let corner = cover.function(&[0, 0, 1].map(Eisenstein::rational));
        cover.shift = corner.scaled(Rational::from((1, &group.a3)));
        let content = cover.content();
        check(!content.is_zero(), "the pairing's function is not zero")?;
        cover.factor = content.inverse();
        Ok(cover)
    }

    /// The common factor of the coefficients of `F`, up to the primes 2 and 3.
    fn content(&self) -> Eisenstein {
        // A cubic's values at these ten points give its coefficients, with denominators that divide 6⁴.
        let points = (0..4).flat_map(|u| (0..4 - u).map(move |v| [u, v, 3 - u - v]));
        let values = points.map(|point| self.function(&point.map(Eisenstein::rational)));
        if self.field.is_pure() {
            return values.fold(Eisenstein::default(), Eisenstein::gcd);
        }
        // On the isogenous side, conjugation permutes the coefficients, so their gcd is rational.
        let parts = values.flat_map(|value| value.0).map(Eisenstein::rational);
        parts.fold(Eisenstein::default(), Eisenstein::gcd)
    }

    /// `ξU³ + V³/ξ + a₃W³ − a₁UVW`.
    fn equation(&self, [u, v, w]: &CoverPoint) -> Eisenstein {
        let cubes = &(&u.pow(3) * &self.field.xi) + &(&v.pow(3) * &self.field.inverse);
        &cubes + &(w * &(&w.pow(2).scaled(&self.group.a3) - &(u * v).scaled(&self.group.a1)))
    }

    /// `F`.
    fn function(&self, point: &CoverPoint) -> Eisenstein {
        let ([u, v, w], zeta) = (point, Eisenstein::zeta());
        let form = [w.scaled(&self.group.a1), u.scaled(3), v.scaled(3)];
        let [a, b, c] = self.field.multiply(&form, &self.divisor);
        let terms = [
            (&a + w).pow(3),
            &(&b.pow(3) * &self.field.xi) * &zeta.conjugate(),
            &(&c.pow(3) * &self.field.inverse) * &zeta,
            (&(&b * &c) * w).scaled(-3),
            w.pow(3),
            (&self.shift * &self.equation(point)).scaled(-1),
        ];
        &terms.iter().fold(Eisenstein::default(), |sum, term| &sum + term) * &self.factor
    }

    /// A random rational point of the plane, whose coordinates are multiples of these powers of a prime.
    fn random_point(&self, prime: &Prime, powers: [i32; 3], rng: &mut fastrand::Rng) -> CoverPoint {
        let [x, y, z] = [(); 3].map(|()| rng.i32(-SPREAD..SPREAD));
        let scaled = |n, power| Eisenstein::rational(&prime.p).pow(power).scaled(n);
        if self.field.is_pure() {
            return [scaled(x, powers[0]), scaled(y, powers[1]), scaled(z, powers[2])];
        }
        let scale = &prime.generator.pow(powers[0]) * &prime.generator.conjugate().pow(powers[1]);
        let u = &Eisenstein::new(x, y) * &scale;
        [u.clone(), u.conjugate(), scaled(z, powers[2])]
    }

    /// A point `start + t·step` of the cover, with `t` in Z_p right to so many digits.
    fn point_on_line(
        &self,
        [start, step]: &[CoverPoint; 2],
        p: &Integer,
        digits: u32,
    ) -> Option<CoverPoint> {
        let at = |t: &Integer| [0, 1, 2].map(|k| &start[k] + &step[k].scaled(t));
        // The equation is a rational cubic in t, which we interpolate at 0, ∞, 1 and −1.
        let value = |point: &CoverPoint| self.equation(point).0[0].clone();
        let [constant, leading] = [start, step].map(value);
        let [plus, minus] = [1, -1].map(|t| value(&at(&t.into())) / 2u32);
        let (linear, square) = (plus.clone() - &minus - &leading, plus + minus - &constant);
        let cubic = Poly::new(clear_denominators([constant, linear, square, leading]).into());
        Some(at(padic::roots(&cubic, p, digits).first()?))
    }

    /// A number in the class of `F` at a point over Q_p.
    fn local_value(&self, prime: &Prime) -> Fallible<Eisenstein> {
        let (p, CubicSelmer { a1, a3, .. }) = (&prime.p, self.group);
        // The digits of a unit that fix its class. At 2 and 3 these also cover F's denominators.
        let margin = if *p <= 3 { 12 } else { 1 };
        // This is nearly always enough for a value that passes the test below.
        let digits = 12 + 4 * margin + 4 * valuation(&(beta(a1, a3) * a3), p);
        let mut rng = fastrand::Rng::with_seed(0);
        let value_on_line = |attempt: i32| {
            // One of these lattices is that of a minimal model, whose points a line is likely to meet.
            let powers = [(); 3].map(|()| rng.i32(0..=attempt % 4));
            let line = [(); 2].map(|()| self.random_point(prime, powers, &mut rng));
            let value = self.function(&self.point_on_line(&line, p, digits)?);
            // The error must be too small to change the class, at each prime above p.
            let norm = value.norm();
            (norm != 0 && valuation(norm.numer(), p) + 2 * margin <= digits).then_some(value)
        };
        (0..LINES).find_map(value_on_line).sought("a local point of a cubic cover")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::descent::testing::Example;

    fn bound_and_ranks(ainvs: [i64; 5]) -> (usize, [usize; 2]) {
        let example = Example::new(ainvs).unwrap();
        let (point, selmer) = example.odd_selmer(3);
        let groups = CubicSelmer::both(&example.class[0].curve, &point, &selmer).unwrap();
        (selmer.bound().unwrap(), groups.map(|group| group.pairing_rank(Deadline::NEVER).unwrap()))
    }

    #[test]
    fn each_pairing_sees_sha_on_its_side_and_nothing_of_points() {
        // By BSD these have rank 0, and Sha of order 9 on the quotient and on the curve itself.
        assert_eq!(bound_and_ranks([1, 0, 0, -21, 441]), (2, [2, 0]));
        assert_eq!(bound_and_ranks([0, 1, 1, 41, 420]), (2, [0, 2]));
        // y² = x³ + 225 has rank 2.
        assert_eq!(bound_and_ranks([0, 0, 0, 0, 225]), (2, [0, 0]));
    }
}
