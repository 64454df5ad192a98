//! The local factors of a family's fibres at one prime, as a function of the parameter.
//!
//! Away from the singular fibres, the factor at `p` is constant on small `p`-adic balls of
//! parameters. Most of those balls are classes modulo a small power of `p`. The smaller ones lie
//! near roots of the discriminant, where the Tamagawa number keeps growing. A table stops at a
//! fixed depth, and gives each class there the factor of a typical member.

use crate::arith::modulus::Modulus;
use crate::curve::local_factor::LocalFactor;
use std::borrow::Cow;
use std::sync::OnceLock;

/// No table has a larger modulus. Saved runs depend on this, and on the lifts of
/// [`typical_factor`](super::Fibration::typical_factor), as their cutoffs apply to the tables' terms.
pub(super) const MAX_MODULUS: u32 = 1 << 10;
/// The primes below this have tables modulo a higher power.
pub const POWER_BOUND: u32 = MAX_MODULUS.isqrt();

/// The projective line over Z/pᵏ. Its points are numbered: `t` is `(t : 1)` for `t < pᵏ`, and
/// `pᵏ + y` is `(1 : p·y)`.
#[derive(Clone, Copy, Debug)]
pub struct ProjectiveLine {
    pub prime: u32,
    /// Arithmetic modulo pᵏ.
    pub ring: Modulus,
}

impl ProjectiveLine {
    /// `modulus` is a power of `prime`.
    pub fn new(prime: u32, modulus: u32) -> ProjectiveLine {
        ProjectiveLine { prime, ring: Modulus::new(modulus) }
    }

    pub fn modulus(self) -> u32 {
        self.ring.p()
    }

    pub fn points(self) -> u32 {
        self.modulus() + self.modulus() / self.prime
    }

    /// The inverse of each unit, and 0 for the other residues. Those of small moduli are kept.
    pub fn inverses(self) -> Cow<'static, [u32]> {
        static KEPT: [OnceLock<Vec<u32>>; MAX_MODULUS as usize + 1] =
            [const { OnceLock::new() }; MAX_MODULUS as usize + 1];
        let inverse = |x: u32| if x.is_multiple_of(self.prime) { 0 } else { self.ring.inverse(x) };
        let all = || Vec::from_iter((0..self.modulus()).map(inverse));
        match KEPT.get(self.modulus() as usize) {
            Some(kept) => Cow::Borrowed(kept.get_or_init(all)),
            None => Cow::Owned(all()),
        }
    }

    /// A pair in the class with this number.
    pub fn pair(self, index: u32) -> (i64, i64) {
        match index.checked_sub(self.modulus()) {
            None => (index.into(), 1),
            Some(y) => (1, (y * self.prime).into()),
        }
    }

    /// The number of `(a : b)`, unless the prime divides both.
    pub fn index(self, a: i64, b: i64) -> Option<u32> {
        let (ring, p) = (self.ring, self.prime);
        let (a, b) = (ring.reduce_signed(a), ring.reduce_signed(b));
        match (a % p, b % p) {
            (0, 0) => None,
            (_, 0) => Some(self.modulus() + ring.mul(b, ring.inverse(a)) / p),
            _ => Some(ring.mul(a, ring.inverse(b))),
        }
    }
}

/// The factor at one small prime, for each class modulo its largest power that fits.
#[derive(Clone, Debug)]
pub struct LocalTable {
    pub line: ProjectiveLine,
    pub factors: Vec<LocalFactor>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Family;

    #[test]
    fn points_are_numbered_once_each() {
        for (p, modulus) in [(2, 16), (3, 27), (7, 7), (5, 25)] {
            let line = ProjectiveLine::new(p, modulus);
            for index in 0..line.points() {
                let (a, b) = line.pair(index);
                assert_eq!(line.index(-11 * a + i64::from(modulus), -11 * b), Some(index));
            }
            assert_eq!(line.index(p.into(), 0), None);
        }
    }

    #[test]
    fn tables_give_the_factor_of_most_fibres() {
        let mut rng = fastrand::Rng::with_seed(5);
        for name in ["z6", "x1008", "[5t, 25t^2 + 5]"] {
            let fibration = Family::load(name).unwrap().fibration;
            for LocalTable { line, factors } in fibration.local_tables() {
                let pairs = std::iter::repeat_with(|| (rng.i64(..) >> 30, rng.i64(..) >> 30));
                let pairs = pairs.filter_map(|(a, b)| Some((a, b, line.index(a, b)?)));
                let wrong = pairs.take(300).filter(|&(a, b, index)| {
                    let curve = fibration.fibre(&a.into(), &b.into()).unwrap();
                    curve.local_factor(line.prime) != factors[index as usize]
                });
                let wrong = wrong.count();
                assert!(wrong <= 30, "{name} at {}: {wrong}", line.prime);
            }
        }
    }
}
