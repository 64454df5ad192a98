//! Descent by the isogeny `φ: E → E′` whose kernel is a rational point `P` of order ℓ = 3, 5 or 7.
//!
//! The dual has kernel μ_ℓ, so its Selmer group lies in `Q*/Q*^ℓ`. That is the curve's own group, as it
//! holds `E(Q)/φ̂E′(Q)`. Its local image at `p` has the order
//!
//! ```text
//! |μ_ℓ(Q_p)| · c_p(E)/c_p(E′) · (ℓ, if p = ℓ and φ keeps the Néron differential)
//! ```
//!
//! by Schaefer's formula. When the image is a line, it is the units, unless `P` itself has a class that
//! is not a unit, which happens only for ℓ = 3. Cassels's formula gives the dimension of the isogenous
//! group from the same orders, and `rank ≤ dim Sel(φ) + dim Sel(φ̂) − 1`.

use super::failure::{Explain, Fallible, check};
use crate::arith::coprime::valuation;
use crate::arith::linear::Subspace;
use crate::arith::modulus::Modulus;
use crate::curve::isogeny::Isogeny;
use crate::curve::local::Local;
use crate::curve::{Curve, Point};
use rug::Integer;

const IS_PRIME: &str = "a bad prime is prime";

/// A class of `Q_p*` modulo ℓ-th powers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerClass {
    /// The valuation mod ℓ.
    pub order: u32,
    /// The logarithm mod ℓ of the unit part. It is 0 where all units are ℓ-th powers.
    pub unit: u32,
}

/// `Q_p*` modulo ℓ-th powers.
pub struct PowerClasses<'a> {
    p: &'a Integer,
    l: u32,
    /// The ℓ-th roots of unity mod p, as the powers of one, if `p ≡ 1` mod ℓ.
    roots: Vec<Integer>,
    /// A unit that is no ℓ-th power, if there is one.
    unit: Option<Integer>,
}

/// The ℓ-th power residue symbol, for `p ≡ 1` mod ℓ.
fn residue_symbol(unit: Integer, p: &Integer, l: u32) -> Integer {
    unit.pow_mod(&(p.clone() / l), p).expect("the exponent is positive")
}

impl<'a> PowerClasses<'a> {
    pub fn new(p: &'a Integer, l: u32) -> PowerClasses<'a> {
        if p.mod_u(l) != 1 {
            // 2 is no ℓ-th power mod ℓ², as ℓ is no Wieferich prime.
            return PowerClasses { p, l, roots: Vec::new(), unit: (*p == l).then(|| 2.into()) };
        }
        let mut symbols = (2u32..).map(|unit| (unit, residue_symbol(unit.into(), p, l)));
        let (unit, root) = symbols.find(|(_, root)| *root != 1).expect("some number is no power");
        let powers =
            std::iter::successors(Some(1.into()), |x: &Integer| Some(x.clone() * &root % p));
        PowerClasses { p, l, roots: powers.take(l as usize).collect(), unit: Some(unit.into()) }
    }

    /// The dimension of the whole group.
    fn dimension(&self) -> i32 {
        1 + i32::from(self.unit.is_some())
    }

    /// The exponent of a root of unity mod p.
    pub fn logarithm(&self, root: &Integer) -> Option<u32> {
        Some(self.roots.iter().position(|own| own == root)? as u32)
    }

    /// The class of `n ≠ 0`.
    pub fn class(&self, n: &Integer) -> Fallible<PowerClass> {
        let ((unit, order), l) = (n.clone().remove_factor(self.p), self.l);
        let unit = if *self.p == l {
            // The Fermat quotient.
            Modulus::new(l * l).pow(unit.mod_u(l * l), l - 1) / l
        } else if self.roots.is_empty() {
            0
        } else {
            self.logarithm(&residue_symbol(unit, self.p, l)).because(IS_PRIME)?
        };
        Ok(PowerClass { order: order % l, unit })
    }
}

/// The image of `E(Q_p)` in `Q_p*/Q_p*^ℓ`.
enum LocalImage {
    Everything,
    Trivial,
    Units,
    /// The line through the class of `P`, which is no unit.
    TorsionLine(Integer),
}

/// The exponent of ℓ in a Tamagawa number.
fn tamagawa_order(curve: &Curve, p: &Integer, l: u32) -> i32 {
    let tamagawa =
        if curve.discriminant().is_divisible(p) { Local::new(curve, p).tamagawa } else { 1 };
    valuation(&tamagawa.into(), &l.into()) as i32
}

/// The dimension of the local image, less that of the p-adic points in the kernel of the dual.
pub fn local_excess(Isogeny { degree, domain, codomain, scale, .. }: &Isogeny, p: &Integer) -> i32 {
    // φ̂∘φ multiplies the differential by ℓ, so φ̂ does if φ does not.
    let from_differential = i32::from(p == degree && *scale == 1);
    tamagawa_order(domain, p, *degree) - tamagawa_order(codomain, p, *degree) + from_differential
}

impl LocalImage {
    /// `ordinate` is `2y + a1·x + a3` at `P`. For ℓ = 3, its class spans that of `P`.
    fn new(dimension: i32, local: &PowerClasses, ordinate: &Integer) -> Fallible<LocalImage> {
        check((0..=local.dimension()).contains(&dimension), "a local image fits in its group")?;
        Ok(if dimension == local.dimension() {
            LocalImage::Everything
        } else if dimension == 0 {
            LocalImage::Trivial
        } else if local.l == 3 && !valuation(ordinate, local.p).is_multiple_of(3) {
            LocalImage::TorsionLine(ordinate.clone())
        } else {
            LocalImage::Units
        })
    }

    /// Whether a class in it can have a valuation that is not 0 mod ℓ.
    fn is_ramified(&self) -> bool {
        matches!(self, LocalImage::Everything | LocalImage::TorsionLine(_))
    }

    fn generators(&self, local: &PowerClasses) -> Vec<Integer> {
        match self {
            LocalImage::Everything => local.unit.iter().chain([local.p]).cloned().collect(),
            LocalImage::Trivial => Vec::new(),
            LocalImage::Units => local.unit.iter().cloned().collect(),
            LocalImage::TorsionLine(ordinate) => vec![ordinate.clone()],
        }
    }

    /// The values on some primes of a functional that, with the condition on the valuation, cuts out
    /// the image. There is none where that condition is enough.
    fn equation(&self, local: &PowerClasses, primes: &[Integer]) -> Fallible<Option<Vec<u32>>> {
        let (of_order, of_unit) = match self {
            LocalImage::Trivial if local.unit.is_some() => (0, 1),
            LocalImage::TorsionLine(ordinate) => {
                let PowerClass { order, unit } = local.class(ordinate)?;
                (unit, local.l - order)
            }
            _ => return Ok(None),
        };
        let value = |class: PowerClass| (class.order * of_order + class.unit * of_unit) % local.l;
        primes.iter().map(|q| local.class(q).map(value)).collect::<Fallible<_>>().map(Some)
    }
}

/// `Sel(φ̂)`, and the dimension of `Sel(φ)`.
pub struct OddSelmer {
    /// The primes that may divide a class.
    pub generators: Vec<Integer>,
    /// The classes, as exponents of those.
    pub group: Subspace,
    pub isogenous_dimension: usize,
    /// Each prime, with generators of the local image.
    pub images: Vec<(Integer, Vec<Integer>)>,
}

impl OddSelmer {
    /// For an isogeny between minimal models. `primes` must hold ℓ and the bad primes.
    pub fn new(isogeny: &Isogeny, point: &Point, primes: &[Integer]) -> Fallible<OddSelmer> {
        let (l, ordinate) = (isogeny.degree, isogeny.domain.ordinate(point).into_numer_denom().0);
        let (mut local_images, mut total_excess) = (Vec::new(), 0);
        for p in primes {
            let (local, excess) = (PowerClasses::new(p, l), local_excess(isogeny, p));
            let dimension = excess + i32::from(p.mod_u(l) == 1);
            local_images.push((LocalImage::new(dimension, &local, &ordinate)?, local));
            total_excess += excess;
        }
        let ramified = local_images.iter().filter(|(image, _)| image.is_ramified());
        let generators: Vec<Integer> = ramified.map(|(_, local)| local.p.clone()).collect();
        let mut group = Subspace::whole(Modulus::new(l), generators.len());
        for (image, local) in &local_images {
            if let Some(equation) = image.equation(local, &generators)? {
                group.restrict(&equation);
            }
        }
        // Cassels: |Sel(φ̂)|/|Sel(φ)| = |μ_ℓ(Q)|/|E(Q)[φ]| · ∏ |image|/|μ_ℓ(Q_p)|.
        let isogenous = group.basis().len() as i32 + 1 - total_excess;
        let isogenous_dimension =
            usize::try_from(isogenous).ok().because("a dimension is not negative")?;
        let images =
            local_images.iter().map(|(image, local)| (local.p.clone(), image.generators(local)));
        Ok(OddSelmer { generators, group, isogenous_dimension, images: images.collect() })
    }

    pub fn own_dimension(&self) -> usize {
        self.group.basis().len()
    }

    pub fn bound(&self) -> Fallible<usize> {
        let total = self.own_dimension() + self.isogenous_dimension;
        total.checked_sub(1).because("the torsion point has a class")
    }
}

/// The rank of a pairing's matrix mod an odd ℓ, which must be alternating.
pub fn alternating_rank(rows: &[Vec<u32>], l: u32) -> Fallible<usize> {
    let mut pairs = (0..rows.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
    check(
        pairs.all(|(i, j)| (rows[i][j] + rows[j][i]).is_multiple_of(l)),
        "a pairing is alternating",
    )?;
    let mut kernel = Subspace::whole(Modulus::new(l), rows.len());
    Ok(rows.iter().filter(|row| kernel.restrict(row)).count())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::descent::testing::Example;
    use proptest::prelude::*;
    use proptest::sample::select;

    #[test]
    fn the_bound_is_the_rank_on_curves_with_trivial_sha() {
        // 11a3, 11a1, 26b1, 19a1, 123a1 and 91b1 of Cremona's tables.
        for (ainvs, order, rank) in [
            ([0, -1, 1, 0, 0], 5, 0),
            ([0, -1, 1, -10, -20], 5, 0),
            ([1, -1, 1, -3, 3], 7, 0),
            ([0, 1, 1, -9, -15], 3, 0),
            ([0, 1, 1, -10, 10], 5, 1),
            ([0, 1, 1, -7, 5], 3, 1),
        ] {
            assert_eq!(
                Example::new(ainvs).unwrap().odd_selmer(order).1.bound(),
                Ok(rank),
                "{ainvs:?}"
            );
        }
    }

    #[test]
    fn only_an_alternating_matrix_has_a_rank() {
        assert_eq!(alternating_rank(&[vec![0, 1], vec![2, 0]], 3), Ok(2));
        assert!(alternating_rank(&[vec![0, 1], vec![1, 0]], 3).is_err());
        assert!(alternating_rank(&[vec![1]], 3).is_err());
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(500))]

        #[test]
        fn classes_are_a_homomorphism_that_sees_non_powers(
            l in select(&[3u32, 5, 7][..]), p in select(&[2u32, 3, 5, 7, 11, 29, 211][..]),
            x in 1..9999u32, y in 1..9999u32,
        ) {
            let prime = Integer::from(p);
            let local = PowerClasses::new(&prime, l);
            let [first, second, both] = [x, y, x * y].map(|n| local.class(&n.into()).unwrap());
            prop_assert_eq!(both.order, (first.order + second.order) % l);
            prop_assert_eq!(both.unit, (first.unit + second.unit) % l);
            if !x.is_multiple_of(p) {
                let ring = Modulus::new(if p == l { l * l } else { p });
                prop_assert_eq!(first.unit == 0, (1..ring.p()).any(|root| ring.pow(root, l) == x % ring.p()));
            }
        }
    }
}
