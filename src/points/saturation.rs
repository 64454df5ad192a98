//! Saturation: adding the points of which a multiple is in a group.
//!
//! A group that holds the torsion is saturated at ℓ if no combination of its generators, other than
//! 0 mod ℓ, is divisible by ℓ. Homomorphisms to Z/ℓ rule out nearly all combinations, as in
//! [`independence`](super::independence). What they leave is divided, or shown not to divide.
//!
//! The group is saturated at every prime once that is done up to a [bound](super::index_bound) on
//! its index.

use super::independence::{GroupOrders, kernel};
use super::index_bound::IndexBound;
use super::subgroup::Subgroup;
use crate::arith::modulus::Modulus;
use crate::arith::primes::primes_in;
use crate::arith::residues::reconstruct;
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use rug::Integer;
use std::f64::consts::LN_2;

/// Up to this prime, division polynomials are quick. Saturation always goes this far.
const SMALL_PRIME: u32 = 13;
/// Without a useful bound on the index, it goes through the primes below this.
const USUAL_BOUND: u32 = 100;
/// A bound on the index is always useful below this. The linear algebra needs primes below the second.
const USEFUL_BOUND: f64 = 1000.0;
const MOST_BOUND: u32 = 1 << 16;
/// More suspect combinations than this mean that the homomorphisms are blind at this prime.
const MOST_SUSPECTS: usize = 200;

/// How far a group is proved to be saturated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Saturation {
    /// Its index in its saturation has no prime factor up to this prime.
    pub up_to: Option<u32>,
    /// That index is 1.
    pub is_complete: bool,
}

/// About the core seconds that the primes up to `bound` take. Each needs a few more reductions than the
/// rank, and each reduction a search among the group orders, some multiples and their logarithms.
fn seconds_up_to(bound: f64, rank: usize) -> f64 {
    let (rank, primes) = (rank as f64, bound / bound.ln());
    (rank + 2.0) * primes * (3e-9 * bound + 2e-6 * rank + 2e-7 * (bound * rank).sqrt())
}

/// Looks for `Q` with `ℓ·Q = point`. Where ℓ is prime to the order of `E(F_p)`, `Q` is a known
/// multiple of the point mod p, and the Chinese remainder theorem gives its `x`.
fn divide_by_reduction(
    curve: &Curve,
    orders: &mut GroupOrders,
    point: &Point,
    l: u32,
) -> Option<Point> {
    // The naive height exceeds the canonical one by less than the size of the curve.
    let size = curve.discriminant().significant_bits() + curve.cinvs()[0].significant_bits() + 16;
    let bits = 2.0 * (curve.height(point) / f64::from(l * l) / LN_2 + f64::from(size));
    let (mut residue, mut modulus) = (Integer::new(), Integer::from(1));
    for (reduced, order) in orders.reductions(|order| order > 1 && order % l != 0) {
        let inverse = Modulus::new(order).inverse(l % order);
        let Some((x, _)) = reduced.multiply(reduced.reduce(point), inverse) else { continue };
        let field = reduced.field;
        let gap = field.sub(x, field.reduce_big(&residue));
        residue += &modulus * field.mul(gap, field.inverse(field.reduce_big(&modulus)));
        modulus *= field.p();
        if f64::from(modulus.significant_bits()) > bits {
            break;
        }
    }
    let lift = curve.lift(&reconstruct(residue, modulus))?;
    [curve.negate(&lift), lift].into_iter().find(|q| curve.combine([(l.into(), q)]) == *point)
}

impl Subgroup<'_> {
    /// A point of infinite order whose multiple by ℓ is this combination of the generators mod ℓ.
    fn quotient(&self, orders: &mut GroupOrders, combination: &[u32], l: u32) -> Option<Point> {
        let balanced = combination.iter().map(|&c| i64::from((c + l / 2) % l) - i64::from(l / 2));
        let multiple = self.curve.combine(balanced.zip(self.generators(l)));
        let quotients = match l <= SMALL_PRIME {
            true => self.curve.divide(&multiple, l),
            false => Vec::from_iter(divide_by_reduction(self.curve, orders, &multiple, l)),
        };
        quotients.into_iter().find(|point| !self.torsion.points.contains(point))
    }

    /// Enlarges the group at the prime ℓ, and says whether it is then proved to be saturated there.
    fn saturate_at(&mut self, orders: &mut GroupOrders, l: u32, deadline: Deadline) -> bool {
        'enlarged: while !self.basis().is_empty() {
            if deadline.has_passed() {
                return false;
            }
            let suspects = kernel(orders, &self.generators(l), l);
            for (count, suspect) in suspects.lines().enumerate() {
                if count == MOST_SUSPECTS || deadline.has_passed() {
                    return false;
                }
                match self.quotient(orders, &suspect, l) {
                    Some(point) => {
                        self.insert(&[point]);
                        continue 'enlarged;
                    }
                    // Only a division polynomial with no root proves that there is no quotient.
                    None if l > SMALL_PRIME => return false,
                    None => {}
                }
            }
            break;
        }
        true
    }

    /// Enlarges the group at some primes, as far as the deadline allows, and claims nothing.
    pub fn saturate(&mut self, primes: &[u32], deadline: Deadline) {
        let mut orders = GroupOrders::new(self.curve);
        for &l in primes {
            self.saturate_at(&mut orders, l, deadline);
        }
    }

    /// Saturates at one prime after another, and says how far that is proved. With all the bad
    /// primes of a minimal model it can be complete, if that should take at most so many core `seconds`.
    pub fn saturate_with_proof(
        &mut self,
        bad_primes: Option<&[Integer]>,
        seconds: f64,
        deadline: Deadline,
    ) -> Saturation {
        let (mut orders, rank) = (GroupOrders::new(self.curve), self.basis().len());
        let bound =
            bad_primes.filter(|_| rank > 0).and_then(|bad| IndexBound::new(self.curve, bad));
        let index_of = |group: &Subgroup| match &bound {
            _ if rank == 0 => 1.0,
            Some(bound) => bound.of(group.basis().len(), group.regulator()),
            None => f64::INFINITY,
        };
        let (mut up_to, mut has_gap) = (None, false);
        let is_affordable = |index: f64| {
            index < USEFUL_BOUND
                || index < f64::from(MOST_BOUND) && seconds_up_to(index, rank) < seconds
        };
        let (mut regulator, mut index) = (self.regulator(), index_of(self));
        let ranges = [0..USUAL_BOUND, USUAL_BOUND..MOST_BOUND];
        for l in ranges.into_iter().flat_map(primes_in) {
            if self.regulator() != regulator {
                (regulator, index) = (self.regulator(), index_of(self));
            }
            if l > SMALL_PRIME && index < f64::from(l) {
                return Saturation { up_to, is_complete: !has_gap };
            }
            if l > USUAL_BOUND && (has_gap || !is_affordable(index)) {
                break;
            }
            has_gap |= !self.saturate_at(&mut orders, l, deadline);
            if !has_gap {
                up_to = Some(l);
            }
        }
        Saturation { up_to, is_complete: false }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::curve::torsion::Torsion;

    #[test]
    fn a_deadline_claims_no_prime() {
        let curve = Curve::new([0, 0, 1, -1, 0].map(Integer::from)).unwrap();
        let torsion = Torsion::new(&curve);
        let mut group = Subgroup::new(&curve, &torsion);
        group.insert(&[curve.combine([(6, &curve.lift(&0.into()).unwrap())])]);
        let passed = Deadline::after(std::time::Duration::ZERO);
        let nothing = Saturation { up_to: None, is_complete: false };
        assert_eq!(group.saturate_with_proof(Some(&[37.into()]), 0.0, passed), nothing);
        assert!(group.saturate_with_proof(Some(&[37.into()]), 0.0, Deadline::NEVER).is_complete);
    }
}
