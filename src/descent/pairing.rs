//! The Cassels–Tate pairing on the 2-Selmer group, by Fisher's formula for binary quartics.
//!
//! The class of a rational point pairs trivially with every class, so the rank of the pairing can be
//! taken off the bound.
//!
//! **The formula.** Write `F = x − zθ` for the pencil of a class on its second conic: a quartic form
//! with coefficients in `Q × K`, where θ is 0 on `Q`. For three classes with sum zero, `F₁(s, t)·F₂·F₃`
//! is a square at any fixed values `F₂` and `F₃`. Let `γ(s, t)` be the coefficient of θ² in its root, and
//! `c` the `z` of `F₂`. The pairing of the first two classes is the sum over all places of the Hilbert
//! symbol `(c, γ)` at a local point of the first cover.
//!
//! **Our departure.** We do not factor `c`. At a good prime above 7 that divides it an odd number of
//! times, `γ` is a constant times a square mod p, so the symbol is the Legendre symbol of any unit
//! value of `γ`. One Jacobi symbol therefore does for all good primes. `docs/proofs.md` has the proof.

use super::algebra::{Algebra, AlgebraClass, Conics, Element, NearRoot, compose};
use super::failure::{Explain, Fallible};
use super::record::PairingRank;
use super::selmer::TwoSelmer;
use crate::arith::binary::{Bits, Span, kernel, pack, rank, sum, units};
use crate::arith::conic::{QuadraticForm, evaluate};
use crate::arith::quadratic::remove_content;
use crate::arith::squares::{LocalClass, Place};
use crate::arith::substitution::Substitution;
use crate::deadline::Deadline;
use crate::points::binary_quartic::BinaryQuartic;
use rayon::prelude::*;
use rug::Integer;
use rug::ops::Pow;

/// The `k` of the points `(1, k)` that are tried for a value of `F`. Only a few can be degenerate.
const GENERIC_TRIES: u32 = 32;
/// The `k` that are tried for a value of `γ` that is prime to `c`. A prime above 7 rules out at most
/// two residues.
const COPRIME_TRIES: u32 = 10_000;
/// A local point at which `γ` is zero is moved by amounts that are squared up to this many times.
const NUDGES: u32 = 24;

/// What the pairing needs of one class, in either argument. Its parameters are sheared so that
/// `F(1, 0)` is generic.
struct Argument {
    class: AlgebraClass,
    /// The `z` of `F`.
    quartic: BinaryQuartic,
    /// `F(1, 0)` in `K`. Its `u` is the component in `Q`.
    value: Element,
    /// The form `y` with `x = d·y²`, which is the root of `F/d` in `Q`.
    rational_root: QuadraticForm,
    /// The coefficients of the root of `F/F(1, 0)` in `K`, times a common denominator. The first is
    /// that denominator.
    algebraic_root: [Element; 3],
    /// A point of the cover at each place.
    points: Vec<(Integer, Integer)>,
    /// The class at each place of `c`, the quartic's first coefficient.
    leading_classes: Vec<LocalClass>,
    /// The part of `|c|` that is prime to the places.
    leading_cofactor: Integer,
}

/// Whether `x − zθ` is a unit of `Q × K` with `z ≠ 0`.
fn is_generic(algebra: &Algebra, value: &Element) -> bool {
    value.u != 0 && value.v != 0 && algebra.norm(value) != 0
}

/// The root of a quartic form over `K` that is its first coefficient times a square, from its first
/// three coefficients.
fn monic_root(algebra: &Algebra, [f0, f1, f2]: &[Element; 3]) -> [Element; 3] {
    // With fᵢ/f₀ = rᵢ/N, the root is s² + (r₁/2N)·st + (r₂/2N − r₁²/8N²)·t². We clear 8N².
    let (norm, conjugate) = (algebra.norm(f0), algebra.conjugate(f0));
    let [r1, r2] = [f1, f2].map(|f| algebra.multiply(f, &conjugate));
    let (four_n, r1_squared) = (norm.clone() * 4u32, algebra.multiply(&r1, &r1));
    [
        Element::rational(norm.square() * 8u32),
        Element { u: r1.u * &four_n, v: r1.v * &four_n },
        Element { u: r2.u * &four_n - r1_squared.u, v: r2.v * &four_n - r1_squared.v },
    ]
}

impl Argument {
    fn new(algebra: &Algebra, class: AlgebraClass) -> Fallible<Argument> {
        let Conics { pencil, s, t, y } = algebra.conics(&class)?;
        let [x, z] = [&pencil.x, &pencil.z].map(|form| BinaryQuartic(compose(form, &s, &t)));
        let one = Integer::from(1);
        let is_generic_at =
            |k: &Integer| is_generic(algebra, &Element::linear(x.value(&one, k), z.value(&one, k)));
        let k = (0..GENERIC_TRIES)
            .map(Integer::from)
            .find(is_generic_at)
            .sought("a generic point of a pencil")?;

        // The shear (s, t) ↦ (s, ks + t) takes (1, 0) to (1, k).
        let rational_root =
            [evaluate(&y, &one, &k), y[2].clone() * &k * 2u32 + &y[1], y[2].clone()];
        let shear = Substitution([1.into(), 0.into(), k, 1.into()]);
        let [x, quartic] = [x, z].map(|form| form.substituted(&shear));
        let coefficients = [0, 1, 2].map(|i| Element::linear(x.0[i].clone(), quartic.0[i].clone()));
        let algebraic_root = monic_root(algebra, &coefficients);
        let [value, ..] = coefficients;

        let (classes, c) = (algebra.classes, &quartic.0[0]);
        let points = classes.places.iter().map(|place| quartic.local_point(place));
        let points = points.collect::<Option<_>>().because("a Selmer class has local points")?;
        let leading_classes = classes.places.iter().map(|place| place.class(c)).collect();
        let leading_cofactor = classes.primes().fold(c.clone().abs(), |c, p| c.remove_factor(p).0);
        Ok(Argument {
            class,
            quartic,
            value,
            rational_root,
            algebraic_root,
            points,
            leading_classes,
            leading_cofactor,
        })
    }

    /// `γ` for the values `second` and `third` of `F₂` and `F₃`, with no common factor. There is none
    /// if the values are degenerate. Both roots are exact, so a wrong class gives none either.
    fn gamma_at(
        &self,
        algebra: &Algebra,
        second: &Element,
        third: &Element,
    ) -> Option<QuadraticForm> {
        // In K, the root of F₁·F₂·F₃·e is `root` times the monic root of F₁, for a square e.
        let product = algebra.multiply(&algebra.multiply(&self.value, second), third);
        let NearRoot { root, factor: e } =
            algebra.near_roots(&product).find(|near| near.factor.is_perfect_square())?;
        // In Q, it is y times the root of d·x₂·x₃·e. That gets the monic root's denominator too.
        let square = algebra.classes.value(self.class.d) * &second.u * &third.u * e;
        if !square.is_perfect_square() {
            return None;
        }
        let rational_factor = square.sqrt() * &self.algebraic_root[0].u;
        // The element (q, u + vθ) of Q × K is u + vθ + (θ² + aθ + b)·(q − u)/b. The constant b is left out.
        let mut gamma = [0, 1, 2].map(|i| {
            rational_factor.clone() * &self.rational_root[i]
                - algebra.multiply(&root, &self.algebraic_root[i]).u
        });
        (remove_content(&mut gamma) != 0).then_some(gamma)
    }

    /// `γ` for the pairing with another class. A constant factor does not change the sum of the
    /// symbols, by the product formula.
    fn gamma(&self, algebra: &Algebra, other: &Argument) -> Fallible<QuadraticForm> {
        let Conics { pencil, s, t, .. } =
            algebra.conics(&algebra.product([&self.class, &other.class]))?;
        let one = Integer::from(1);
        let third_at = |k: Integer| pencil.value(&evaluate(&s, &one, &k), &evaluate(&t, &one, &k));
        let thirds = (0..GENERIC_TRIES).map(Integer::from).map(third_at);
        let mut generic = thirds.filter(|third| is_generic(algebra, third));
        generic
            .find_map(|third| self.gamma_at(algebra, &other.value, &third))
            .sought("a root of a triple product")
    }

    /// The value of `γ` at the local point, or at another one nearby if it is zero there.
    fn local_value(&self, gamma: &QuadraticForm, index: usize, place: &Place) -> Fallible<Integer> {
        let (x, z) = &self.points[index];
        // These add an ever smaller multiple of (z, −x).
        let nudged = (0..NUDGES).map(|step| match place {
            Place::Real => ((x.clone() << (1u32 << step)) + z, (z.clone() << (1u32 << step)) - x),
            Place::Prime(p) => {
                let small = p.clone().pow(1u32 << step);
                (small.clone() * z + x, z - small * x)
            }
        });
        let on_cover = nudged.filter(|(x, z)| place.is_nonzero_square(&self.quartic.value(x, z)));
        let mut values = [evaluate(gamma, x, z)]
            .into_iter()
            .chain(on_cover.map(|(x, z)| evaluate(gamma, &x, &z)));
        values
            .find(|value| *value != 0)
            .sought("a local point that is no zero of the pairing's form")
    }

    /// Whether the pairing with another class is non-trivial.
    fn pair(&self, algebra: &Algebra, other: &Argument) -> Fallible<bool> {
        let gamma = self.gamma(algebra, other)?;
        let jacobi =
            |k: u32| evaluate(&gamma, &1.into(), &k.into()).jacobi(&other.leading_cofactor);
        let at_good_primes = (0..COPRIME_TRIES).map(jacobi).find(|&symbol| symbol != 0);
        let mut total = at_good_primes.sought("a unit value of the pairing's form")? < 0;
        for (index, (place, &c)) in
            algebra.classes.places.iter().zip(&other.leading_classes).enumerate()
        {
            // Where c is a square, the symbol is trivial.
            if c != 0 {
                total ^= place.hilbert(c, place.class(&self.local_value(&gamma, index, place)?));
            }
        }
        Ok(total)
    }
}

/// The pairing, as far as it was needed.
pub struct Pairing {
    /// It is even.
    pub rank: PairingRank,
    /// A basis of a subgroup that holds the classes of all rational points.
    pub kernel: Vec<Bits>,
}

impl Pairing {
    /// Pairs classes until the rank reaches `enough`, or the deadline. `known` are the classes of
    /// rational points, which pair trivially with everything.
    pub fn new(
        selmer: &TwoSelmer,
        known: &[Bits],
        enough: usize,
        deadline: Deadline,
    ) -> Fallible<Pairing> {
        let (algebra, mut span) = (&selmer.algebra, Span::of(known.iter().copied()));
        let mut kernel_basis = span.basis().to_vec();
        // A complement of the known classes, from the end, where the classes are rational and their
        // conics are small.
        let others: Vec<Bits> =
            units(selmer.dimension()).into_iter().rev().filter(|&x| span.insert(x)).collect();
        if others.len() < 2 {
            // The pairing is alternating, so it is zero on a line.
            kernel_basis.extend(others);
            return Ok(Pairing { rank: PairingRank::Exact(0), kernel: kernel_basis });
        }
        // The matrix on the first classes grows by a row and a column at a time.
        let (mut arguments, mut rows) = (Vec::<Argument>::new(), Vec::<Bits>::new());
        for &class in &others {
            let so_far = rank(rows.iter().copied());
            if so_far >= enough || deadline.has_passed() {
                kernel_basis.extend(&others);
                return Ok(Pairing { rank: PairingRank::AtLeast(so_far), kernel: kernel_basis });
            }
            let new = Argument::new(algebra, selmer.class(class))?;
            let entries = arguments.par_iter().map(|old| old.pair(algebra, &new));
            let (entries, column) = (entries.collect::<Fallible<Vec<bool>>>()?, rows.len());
            for (row, &entry) in rows.iter_mut().zip(&entries) {
                *row |= Bits::from(entry) << column;
            }
            rows.push(pack(entries));
            arguments.push(new);
        }
        let radical = kernel(others.len(), rows.iter().copied());
        kernel_basis.extend(radical.into_iter().map(|chosen| sum(&others, chosen)));
        Ok(Pairing { rank: PairingRank::Exact(rank(rows)), kernel: kernel_basis })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::descent::testing::Example;
    use proptest::prelude::*;

    #[test]
    fn a_pairing_is_exact_only_if_it_was_finished() {
        // This twist has rank 0, and Sha[2] of dimension 4.
        let example = Example::congruent(2993);
        let selmer = example.two_selmer();
        let torsion = selmer.known_classes(&example.class[0], &[]).unwrap();
        let pairing = |enough| Pairing::new(&selmer, &torsion, enough, Deadline::NEVER).unwrap();
        assert_eq!((pairing(9).rank, pairing(9).kernel.len()), (PairingRank::Exact(4), 2));
        assert_eq!((pairing(2).rank, pairing(2).kernel.len()), (PairingRank::AtLeast(2), 6));
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(40))]

        /// A search computes only one entry of each pair, and none for the classes of points.
        #[test]
        fn the_formula_is_symmetric_and_trivial_on_points(a in -30..30i64, b in -3000..3000i64) {
            let Some(example) = Example::new([0, a, 0, b, 0]) else { return Ok(()) };
            let selmer = example.two_selmer();
            let argument = |class| Argument::new(&selmer.algebra, selmer.class(class)).unwrap();
            let pair = |x, y| argument(x).pair(&selmer.algebra, &argument(y)).unwrap();
            let known = selmer.known_classes(&example.class[0], &example.small_points()).unwrap();
            for x in units(selmer.dimension()) {
                for y in units(selmer.dimension()).into_iter().filter(|&y| y > x) {
                    prop_assert_eq!(pair(x, y), pair(y, x));
                }
                for &y in Span::of(known.clone()).basis().iter().filter(|&&y| y != x) {
                    prop_assert!(!pair(x, y) && !pair(y, x));
                }
            }
        }
    }
}
