//! Descent by the isogeny `φ: E → E′` whose kernel is a rational point `P` of order 3, 5 or 7.
//!
//! The dual has kernel μ_ℓ, so its Selmer group lies in `Q*/Q*^ℓ`. The local image at `p` has order
//! `|μ_ℓ(Q_p)|·c_p(E)/c_p(E′)`, times the dual's factor on differentials at `p = ℓ` (Schaefer,
//! J. Number Theory 56, 1996). When it is a line, it is the units, unless `P` itself has an image
//! that is not a unit, which happens only for ℓ = 3. Cassels's formula gives the size of the other
//! Selmer group from the same orders, and `rank ≤ dim Sel(φ) + dim Sel(φ̂) − 1`. These are the
//! groups of Cohen and Pazuki for ℓ = 3, and of Fisher for 5 and 7.

use crate::arith::linear::Kernel;
use crate::arith::modulus::Modulus;
use crate::curve::isogeny::Isogeny;
use crate::curve::local::Local;
use crate::curve::{Curve, Point};
use rug::Integer;

/// `Q_p*` modulo ℓ-th powers.
struct PowerClasses<'a> {
    p: &'a Integer,
    l: u32,
    /// The ℓ-th roots of unity mod p, in order, if there are any.
    roots: Vec<Integer>,
}

impl<'a> PowerClasses<'a> {
    fn new(p: &'a Integer, l: u32) -> Option<PowerClasses<'a>> {
        let mut classes = PowerClasses { p, l, roots: Vec::new() };
        if p.mod_u(l) == 1 {
            let root = (2u32..).filter_map(|n| classes.symbol(n.into())).find(|root| *root != 1)?;
            let powers =
                std::iter::successors(Some(1.into()), |x: &Integer| Some(x.clone() * &root % p));
            classes.roots = powers.take(l as usize).collect();
        }
        Some(classes)
    }

    fn symbol(&self, unit: Integer) -> Option<Integer> {
        unit.pow_mod(&(self.p.clone() / self.l), self.p).ok()
    }

    fn dimension(&self) -> i32 {
        1 + i32::from(*self.p == self.l || !self.roots.is_empty())
    }

    /// The valuation, and the logarithm of the unit part, modulo ℓ.
    fn class(&self, n: &Integer) -> Option<[u32; 2]> {
        let ((unit, order), l) = (n.clone().remove_factor(self.p), self.l);
        let logarithm = if *self.p == l {
            // The Fermat quotient.
            Modulus::new(l * l).pow(unit.mod_u(l * l), l - 1) / l
        } else if self.roots.is_empty() {
            0
        } else {
            let symbol = self.symbol(unit)?;
            self.roots.iter().position(|root| *root == symbol)? as u32
        };
        Some([order % l, logarithm])
    }
}

/// The exponent of ℓ in a Tamagawa number.
fn tamagawa_order(curve: &Curve, p: &Integer, l: u32) -> i32 {
    let tamagawa =
        if curve.discriminant().is_divisible(p) { Local::new(curve, p).tamagawa } else { 1 };
    Integer::from(tamagawa).remove_factor(&l.into()).1 as i32
}

/// The dimensions of `Sel(φ̂)`, which holds `E(Q)/φ̂E′(Q)`, and of `Sel(φ)`. `primes` must hold ℓ
/// and the bad primes.
pub fn selmer_dimensions(
    isogeny: &Isogeny,
    point: &Point,
    primes: &[Integer],
) -> Option<[usize; 2]> {
    let (l, field) = (isogeny.degree, Modulus::new(isogeny.degree));
    let own = isogeny.domain.ordinate(point).into_numer_denom().0;
    // The primes that may divide a class, and those with a functional on their local classes.
    let (mut generators, mut conditions, mut excess) = (Vec::new(), Vec::new(), 0);
    for p in primes {
        let ratio = tamagawa_order(&isogeny.domain, p, l) - tamagawa_order(&isogeny.codomain, p, l)
            + i32::from(*p == l && isogeny.scale == 1);
        excess += ratio;
        let dimension = ratio + i32::from(p.mod_u(l) == 1);
        let is_unit = |n: &Integer| l > 3 || n.clone().remove_factor(p).1.is_multiple_of(l);
        if dimension == 1 + i32::from(p.mod_u(l) == 1 || *p == l) {
            generators.push(p);
        } else if dimension == 0 {
            conditions.push((PowerClasses::new(p, l)?, [0, 1]));
        } else if !is_unit(&own) {
            let classes = PowerClasses::new(p, l)?;
            let [order, logarithm] = classes.class(&own)?;
            generators.push(p);
            conditions.push((classes, [logarithm, field.neg(order)]));
        }
    }
    let mut group = Kernel::new(field, generators.len());
    for (classes, [of_order, of_unit]) in conditions.into_iter().filter(|(c, _)| c.dimension() == 2)
    {
        let values = generators
            .iter()
            .map(|q| classes.class(q).map(|[order, unit]| (order * of_order + unit * of_unit) % l));
        group.restrict(&values.collect::<Option<Vec<u32>>>()?);
    }
    let dimension = group.basis().len();
    Some([dimension, usize::try_from(dimension as i32 + 1 - excess).ok()?])
}
