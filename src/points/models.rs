//! Minimal models of a quartic, and all the others that are as small.
//!
//! The models at `p` are vertices of the tree of lattices in Q_p². A root of `g` mod p points to a
//! neighbour, whose form is `g(px + r, z)/p²` if that is integral. A form that is not minimal is
//! within two such steps of one that `p²` divides (Cremona, Fisher and Stoll, Algebra & Number
//! Theory 4, 2010). A rational point is smallest on the model where it reduces to a smooth point,
//! so a curve with many components needs many models searched.

use super::binary_quartic::BinaryQuartic;
use crate::arith::coprime::valuation;
use crate::arith::polymod::PolyMod;
use crate::arith::real::ln;
use crate::arith::substitution::Substitution;
use rug::Integer;

/// The most models kept at one prime.
const MODELS_AT_A_PRIME: usize = 64;

impl BinaryQuartic {
    /// The integral neighbours at `p`. After a step, infinity is the way back.
    fn neighbours(&self, p: &Integer, first: bool) -> Vec<(BinaryQuartic, Substitution)> {
        let (form, order) = self.without_content(p);
        let (ring, f) = (PolyMod(p), form.poly());
        let finite = ring.roots(&if order == 0 { ring.gcd(&f, &f.derivative()) } else { f });
        let infinite = (first && form.0[0].is_divisible(p)).then_some(None);
        let steps = finite.into_iter().map(Some).chain(infinite);
        let square = p.clone().square();
        let moved = |step: Substitution| Some((self.substituted(&step).divided(&square)?, step));
        steps.filter_map(|root| moved(Substitution::towards(root, p))).collect()
    }

    /// A model with invariants smaller by `p⁴` and `p⁶`.
    fn lowered(&self, p: &Integer, steps: u32) -> Option<BinaryQuartic> {
        self.divided(&p.clone().square()).or_else(|| {
            let neighbours = if steps < 3 { self.neighbours(p, steps == 0) } else { Vec::new() };
            neighbours.into_iter().find_map(|(form, _)| form.lowered(p, steps + 1))
        })
    }

    /// An equivalent form that is minimal at these primes.
    pub fn minimised<'a>(mut self, primes: impl Iterator<Item = &'a Integer>) -> BinaryQuartic {
        let (i, j) = self.invariants();
        for p in primes {
            for _ in 0..(valuation(&i, p) / 4).min(valuation(&j, p) / 6) {
                let Some(smaller) = self.lowered(p, 0) else { break };
                self = smaller;
            }
        }
        self
    }
}

/// The models of a quartic that have its invariants.
pub struct Models {
    /// The choices at each prime that has several, as lattices of that prime's power index.
    lattices: Vec<Vec<Substitution>>,
}

impl Models {
    pub fn new(quartic: &BinaryQuartic, primes: &[Integer]) -> Models {
        Models::with_infinity(quartic, primes, true)
    }

    /// Those that stand for a class of integers `x/z`.
    pub fn integral(quartic: &BinaryQuartic, primes: &[Integer]) -> Models {
        Models::with_infinity(quartic, primes, false)
    }

    fn with_infinity(quartic: &BinaryQuartic, primes: &[Integer], infinity: bool) -> Models {
        let at = |p: &Integer| {
            let (mut found, mut next) = (vec![(quartic.clone(), Substitution::identity())], 0);
            while next < found.len() && found.len() < MODELS_AT_A_PRIME {
                for (form, step) in found[next].0.neighbours(p, infinity && next == 0) {
                    found.push((form, found[next].1.then(&step)));
                }
                next += 1;
            }
            found.into_iter().map(|(_, lattice)| lattice).collect::<Vec<_>>()
        };
        Models { lattices: primes.iter().map(at).filter(|choices| choices.len() > 1).collect() }
    }

    /// How many there are, or 2⁶⁰ if there are more.
    pub fn count(&self) -> u64 {
        let counts = self.lattices.iter().map(|choices| choices.len() as u64);
        counts.fold(1, u64::saturating_mul).min(1 << 60)
    }

    /// The substitution that gives one of them, once the form is divided by its determinant squared.
    pub fn substitution(&self, mut number: u64) -> Substitution {
        let mut total = Substitution::identity();
        for choices in &self.lattices {
            total = meet(&total, &choices[(number % choices.len() as u64) as usize]);
            number /= choices.len() as u64;
        }
        total
    }

    /// So many substitutions of large determinants, whose logarithms are at most `most`.
    pub fn largest(&self, most: f64, count: usize) -> Vec<Substitution> {
        let mut kept = Vec::from_iter((most >= 0.0).then(Substitution::identity));
        for choices in &self.lattices {
            let met = kept.iter().flat_map(|total| choices.iter().map(|own| meet(total, own)));
            kept = met.filter(|own| ln(&own.determinant()) <= most).collect();
            kept.sort_by_cached_key(|own| -own.determinant().abs());
            kept.truncate(count);
        }
        kept
    }
}

/// The intersection of two lattices of coprime indices.
fn meet(total: &Substitution, lattice: &Substitution) -> Substitution {
    // The lattice is the multiples of its second column, modulo its index.
    let ([a, b, c, d], [_, x, _, z]) = (&total.0, &lattice.0);
    let (x, z) = (d.clone() * x - b * z, a.clone() * z - c * x);
    let index = lattice.determinant().abs();
    let ratio = |x: &Integer, z: &Integer| Some(z.clone().invert(&index).ok()? * x % &index);
    total.then(&match (ratio(&x, &z), ratio(&z, &x)) {
        (Some(root), _) => Substitution::towards(Some(root), &index),
        (_, root) => Substitution([1.into(), 0.into(), root.unwrap_or_default(), index]),
    })
}
