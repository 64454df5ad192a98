//! Exact proofs of independence, by reduction modulo primes.
//!
//! Let `G` be the group that some points generate with the torsion `T`. Then `G/ℓG` has dimension
//! `rank G + dim T/ℓT`. Each good prime `p` gives homomorphisms `E(Q) → E(F_p) → Z/ℓ`, and the rank
//! of their matrix on the generators is a lower bound for that dimension. It is sharp for every `ℓ`
//! at which `G` is saturated. A combination that they all kill is likely to be divisible by `ℓ`.

use crate::arith::linear::Subspace;
use crate::arith::modulus::Modulus;
use crate::arith::primes::primes_in;
use crate::curve::finite::{ReducedCurve, Residue};
use crate::curve::reduction::Reduction;
use crate::curve::torsion::Torsion;
use crate::curve::{Curve, Point};
use std::collections::HashMap;
use std::iter::successors;

/// The search for homomorphisms stops after this many in a row tell nothing new.
const PATIENCE: usize = 40;
/// Primes are listed this many integers at a time.
const PRIME_STEP: u32 = 256;
/// Characters of order 2 use the primes below this many steps.
const PRIME_STEPS: std::ops::Range<u32> = 0..200;
/// Points are counted modulo the primes below this.
const COUNTED_BOUND: u32 = 1 << 26;

/// The orders of `E(F_p)` at the good odd primes, counted as they are needed.
pub struct GroupOrders<'a> {
    curve: &'a Curve,
    /// Each prime below `end`, with its order.
    orders: Vec<(u32, u32)>,
    end: u32,
}

impl<'a> GroupOrders<'a> {
    pub fn new(curve: &'a Curve) -> GroupOrders<'a> {
        GroupOrders { curve, orders: Vec::new(), end: 3 }
    }

    fn get(&mut self, index: usize) -> Option<(u32, u32)> {
        while index >= self.orders.len() && self.end < COUNTED_BOUND {
            let start = self.end;
            self.end += PRIME_STEP.max(start / 8);
            let primes = primes_in(start..self.end);
            for (reduction, p) in self.curve.reductions(&primes).into_iter().zip(primes) {
                if let Reduction::Smooth { trace } = reduction {
                    self.orders.push((p, (p + 1).saturating_add_signed(-trace)));
                }
            }
        }
        self.orders.get(index).copied()
    }

    /// The reductions whose orders are `wanted`, with those orders.
    pub fn reductions(
        &mut self,
        wanted: impl Fn(u32) -> bool,
    ) -> impl Iterator<Item = (ReducedCurve, u32)> {
        let curve = self.curve;
        let orders = (0..).map_while(|index| self.get(index));
        let orders = orders.filter(move |&(_, order)| wanted(order));
        orders.filter_map(move |(p, order)| Some((ReducedCurve::new(curve, p)?, order)))
    }
}

/// Each good prime with a point of order 2, and that point's `x`.
pub fn characters(curve: &Curve) -> impl Iterator<Item = (ReducedCurve, u32)> {
    let primes = PRIME_STEPS.flat_map(|step| primes_in(step * PRIME_STEP..(step + 1) * PRIME_STEP));
    primes.filter_map(|p| ReducedCurve::new(curve, p)).flat_map(|reduced| {
        // The third character is the sum of the other two.
        let roots = reduced.two_torsion().into_iter().take(2);
        roots.map(move |root| (reduced.clone(), root))
    })
}

/// The values on `points` of a homomorphism to Z/ℓ, for a reduction whose order ℓ divides.
fn logarithms(reduced: &ReducedCurve, order: u32, points: &[&Point], l: u32) -> Option<Vec<u32>> {
    // Multiplying by order/ℓ lands in a cyclic group of order ℓ, or in zero.
    let images: Vec<_> =
        points.iter().map(|point| reduced.multiply(reduced.reduce(point), order / l)).collect();
    let base = images.iter().copied().flatten().next();
    if base.is_none() {
        return Some(vec![0; points.len()]);
    }
    // Baby steps and giant steps. The points share the first, so there are more of those.
    let stride = (l * points.len() as u32).isqrt().min(l);
    let multiples = successors(Some(None), |&sum| Some(reduced.add(sum, base)));
    let babies: HashMap<Residue, u32> = multiples.zip(0..stride).collect();
    let back = reduced.multiply(base, l - stride);
    let logarithm = |image: Residue| {
        let giants = successors(Some(image), |&rest| Some(reduced.add(rest, back)));
        let mut giants = giants.zip((0..l).step_by(stride as usize));
        giants.find_map(|(rest, done)| Some((done + babies.get(&rest)?) % l))
    };
    images.into_iter().map(logarithm).collect()
}

/// The combinations mod `ℓ` of `points` that every homomorphism we tried kills.
pub fn kernel(orders: &mut GroupOrders, points: &[&Point], l: u32) -> Subspace {
    let curve = orders.curve;
    let mut kernel = Subspace::whole(Modulus::new(l), points.len());
    let mut functionals: Box<dyn Iterator<Item = Vec<u32>>> = match l {
        2 => Box::new(characters(curve).map(|(reduced, root)| {
            points.iter().map(|point| reduced.character(root, point).into()).collect()
        })),
        _ => Box::new(
            (orders.reductions(move |order| order % l == 0))
                .filter_map(|(reduced, order)| logarithms(&reduced, order, points, l)),
        ),
    };
    let mut idle = 0;
    while !kernel.basis().is_empty()
        && idle < PATIENCE
        && let Some(functional) = functionals.next()
    {
        idle = if kernel.restrict(&functional) { 0 } else { idle + 1 };
    }
    kernel
}

/// A proved lower bound on the rank of the group that `points` generate. It is their number if
/// they are independent, unless their index is divisible by every prime below 100.
pub fn proved_rank(curve: &Curve, torsion: &Torsion, points: &[Point]) -> usize {
    let (mut best, mut orders) = (0, GroupOrders::new(curve));
    for l in primes_in(0..100) {
        if best < points.len() {
            let generators: Vec<&Point> = points.iter().chain(torsion.modulo(l)).collect();
            let relations = kernel(&mut orders, &generators, l).basis().len();
            best = best.max(points.len().saturating_sub(relations));
        }
    }
    best
}

/// A quick test of whether a point enlarges a group: its class mod 2 is new.
pub struct ClassTest {
    characters: Vec<(ReducedCurve, u32)>,
    /// The signatures of the group, each without the lowest bits of those before it.
    span: Vec<u128>,
}

impl ClassTest {
    pub fn new(curve: &Curve) -> ClassTest {
        ClassTest { characters: characters(curve).take(96).collect(), span: Vec::new() }
    }

    pub fn set_group<'a>(&mut self, generators: impl Iterator<Item = &'a Point>) {
        self.span.clear();
        generators.for_each(|point| _ = self.insert(point));
    }

    fn residual(&self, point: &Point) -> u128 {
        let bits = self.characters.iter().map(|(reduced, root)| reduced.character(*root, point));
        let signature = bits.fold(0, |signature, bit| signature << 1 | u128::from(bit));
        let clear = |rest: u128, &row: &u128| {
            if rest >> row.trailing_zeros() & 1 == 1 { rest ^ row } else { rest }
        };
        self.span.iter().fold(signature, clear)
    }

    pub fn is_new(&self, point: &Point) -> bool {
        self.residual(point) != 0
    }

    /// Adds the point's class, and says whether it was new.
    pub fn insert(&mut self, point: &Point) -> bool {
        let residual = self.residual(point);
        self.span.extend((residual != 0).then_some(residual));
        residual != 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kernel_is_exactly_the_relations_mod_a_prime() {
        let curve = Curve::new([0, 1, 1, -2, 0].map(Into::into)).unwrap();
        let [p, q] = [0, 1].map(|x| curve.lift(&x.into()).unwrap());
        for l in [3, 5, 17, 101] {
            let [third, multiple] =
                [[2, -1], [l.into(), 0]].map(|[m, n]| curve.combine([(m, &p), (n, &q)]));
            let relations = |points: &[&Point]| kernel(&mut GroupOrders::new(&curve), points, l);
            assert!(relations(&[&p, &q]).basis().is_empty());
            assert_eq!(relations(&[&p, &q, &third]).basis(), [[l - 2, 1, 1]]);
            assert_eq!(relations(&[&multiple]).basis(), [[1]]);
        }
    }
}
