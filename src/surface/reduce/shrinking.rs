//! The classes of parameters whose fibres are smaller than the family's model shows.
//!
//! On a sublattice of the pairs `(a, b)`, c4 and c6 may be divisible by u⁴ and u⁶. That takes 12·ln u
//! off the naive height, so the lattice has `u^(2/w)/index` times as many fibres below a given height
//! as all of Z² has without it. We call that its *worth*. On the K3 surfaces of high rank, most small
//! fibres lie in such lattices.

use super::local::{candidate_primes, intersection, low_lattices};
use crate::arith::primes::primes_in;
use crate::arith::real::ln;
use crate::arith::substitution::Substitution;
use crate::family::{Family, Fibration};
use crate::surface::coordinates::Coordinates;
use crate::surface::invariants::Invariants;
use rug::Integer;

/// Lattices are listed down to this share of the best one's worth, and up to this number.
const LEAST_WORTH: f64 = 1.0 / 200.0;
const MAX_LATTICES: usize = 400;
/// At one prime, the search goes down to this share, and visits at most so many vertices.
const LEAST_LOCAL_WORTH: f64 = 1.0 / 20.0;
const MAX_VERTICES: usize = 80;
/// Every prime below this is tried. At a larger one, only a lattice of full worth counts.
const SMALL_PRIMES: u32 = 60;
/// With this index, parameters still fit a word.
const MAX_INDEX: u32 = 1 << 30;
/// A surface that is not stable has lattices of great worth without end, whose fibres are far apart.
const MAX_UNSTABLE_INDEX: u32 = 1 << 6;

/// A lattice of pairs on which the model shrinks.
#[derive(Clone)]
pub struct Shrinking {
    /// Its columns are a basis.
    pub basis: Substitution,
    /// ln u.
    pub scale: f64,
    /// The logarithm of its worth.
    pub worth: f64,
}

/// The smallest model of a family that we find, and where it shrinks further.
pub struct SmallModel {
    pub fibration: Fibration,
    /// From the parameter of this model to the family's.
    pub to_family: Substitution,
    /// Z² is the first.
    pub lattices: Vec<Shrinking>,
}

impl Shrinking {
    pub fn contains(&self, other: &Shrinking) -> bool {
        let index = self.basis.determinant();
        self.basis.adjugate().then(&other.basis).0.iter().all(|entry| entry.is_divisible(&index))
    }
}

/// Z², and the lattices at p in which the model shrinks more than in any that contain them.
fn at_prime(invariants: &Invariants, p: &Integer) -> Vec<Shrinking> {
    // A step in the tree raises twelve times the level by this, and divides the worth by p.
    let step = 6.0 * invariants.weight as f64;
    let slack = (-LEAST_LOCAL_WORTH.ln() / ln(p) * step) as i64;
    let mut kept: Vec<Shrinking> = Vec::new();
    for (basis, level) in low_lattices(invariants, p, slack, MAX_VERTICES) {
        let worth = -level as f64 / step * ln(p);
        let scale = (ln(&basis.determinant()) + worth) * step / 12.0;
        let own = Shrinking { basis, scale, worth };
        if !kept.iter().any(|outer| outer.scale > scale - 0.1 && outer.contains(&own)) {
            kept.push(own);
        }
    }
    kept
}

/// The intersections of a lattice at each prime, as far as they are worth a visit.
fn lattices(invariants: &Invariants) -> Vec<Shrinking> {
    let mut primes = Vec::from_iter(primes_in(0..SMALL_PRIMES).into_iter().map(Integer::from));
    let is_stable = invariants.is_stable();
    let most = if is_stable { MAX_INDEX } else { MAX_UNSTABLE_INDEX };
    if invariants.weight <= 2 && is_stable {
        primes.extend(candidate_primes(invariants).into_iter().filter(|p| *p > SMALL_PRIMES));
    }
    let mut all = vec![Shrinking { basis: Substitution::identity(), scale: 0.0, worth: 0.0 }];
    for local in primes.iter().map(|p| at_prime(invariants, p)) {
        let pairs = all.iter().flat_map(|a| local.iter().map(move |b| (a, b)));
        let index = |own: &Shrinking| own.basis.determinant().abs();
        let mut pairs: Vec<_> = pairs.filter(|(a, b)| index(a) * index(b) <= most).collect();
        let worth = |(a, b): &(&Shrinking, &Shrinking)| a.worth + b.worth;
        let least = pairs.iter().map(worth).fold(f64::MIN, f64::max) + LEAST_WORTH.ln();
        // Z² stays first whatever its worth, as it holds every fibre.
        pairs[1..].sort_by(|x, y| worth(y).total_cmp(&worth(x)));
        let count = 1 + pairs[1..].partition_point(|pair| worth(pair) >= least);
        let both = |pair @ (a, b): &(&Shrinking, &Shrinking)| Shrinking {
            basis: intersection(&a.basis, &b.basis),
            scale: a.scale + b.scale,
            worth: worth(pair),
        };
        all = pairs[..count.min(MAX_LATTICES)].iter().map(both).collect();
    }
    all
}

impl SmallModel {
    /// Only rational and K3 surfaces are reduced, and not those that are known to be.
    pub fn of(family: &Family, is_reduced: bool) -> SmallModel {
        let minimal = Coordinates::of(family).1;
        let reduced = (!is_reduced && minimal.weight <= 2).then(|| minimal.reduction());
        let small = reduced.and_then(|change| {
            let fibration = Fibration::new(minimal.changed(&change).integral_model()?).ok()?;
            Some((fibration, change.matrix))
        });
        let (fibration, to_family) =
            small.unwrap_or_else(|| (family.fibration.clone(), Substitution::identity()));
        let invariants =
            Invariants { forms: fibration.cinvs().clone(), weight: fibration.weight() };
        SmallModel { lattices: lattices(&invariants), fibration, to_family }
    }
}
