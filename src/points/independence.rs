//! Exact proofs of independence, by reduction modulo primes.
//!
//! Let `G` be the group that some points generate with the torsion `T`. Then `G/ℓG` has dimension
//! `rank G + dim T/ℓT`. Each good prime `p` gives homomorphisms `E(Q) → E(F_p) → Z/ℓ`, and the rank
//! of their matrix on the generators is a lower bound for that dimension. It is sharp for every `ℓ`
//! at which `G` is saturated. A combination that they all kill is likely to be divisible by `ℓ`.

use crate::arith::linear::Kernel;
use crate::arith::modulus::Modulus;
use crate::arith::primes::primes_in;
use crate::curve::count::Reduction;
use crate::curve::finite::ReducedCurve;
use crate::curve::torsion::Torsion;
use crate::curve::{Curve, Point};

/// The search for homomorphisms stops after this many in a row tell nothing new.
const PATIENCE: usize = 40;
/// It uses the primes below this many steps.
const PRIME_STEPS: std::ops::Range<u32> = 0..200;
const PRIME_STEP: u32 = 256;

/// Each good prime with a point of order 2, and that point's `x`.
fn characters(curve: &Curve) -> impl Iterator<Item = (ReducedCurve, u32)> {
    let primes = PRIME_STEPS.flat_map(|step| primes_in(step * PRIME_STEP..(step + 1) * PRIME_STEP));
    primes.filter_map(|p| ReducedCurve::new(curve, p)).flat_map(|reduced| {
        // The third character is the sum of the other two.
        let roots = reduced.two_torsion().into_iter().take(2);
        roots.map(move |root| (reduced.clone(), root))
    })
}

/// The values on `points` of one homomorphism to Z/ℓ after another, for odd `ℓ`.
fn logarithms(curve: &Curve, points: &[&Point], l: u32) -> impl Iterator<Item = Vec<u32>> {
    let counted = PRIME_STEPS.flat_map(|step| {
        let primes = primes_in(step * PRIME_STEP..(step + 1) * PRIME_STEP);
        curve.reductions(&primes).into_iter().zip(primes)
    });
    counted.filter_map(move |(reduction, p)| {
        let Reduction::Smooth { trace } = reduction else { return None };
        let order = (p + 1).checked_add_signed(-trace).filter(|order| order % l == 0)?;
        // Multiplying by order/ℓ lands in a cyclic group of order ℓ, or in zero.
        let reduced = ReducedCurve::new(curve, p)?;
        let images: Vec<_> =
            points.iter().map(|q| reduced.multiply(reduced.reduce(q), order / l)).collect();
        let base = images.iter().copied().flatten().next();
        let multiples: Vec<_> = (0..l).map(|k| reduced.multiply(base, k)).collect();
        images.iter().map(|image| Some(multiples.iter().position(|m| m == image)? as u32)).collect()
    })
}

/// The combinations mod `ℓ` of `points` that every homomorphism we tried kills.
pub fn kernel(curve: &Curve, points: &[&Point], l: u32) -> Kernel {
    let mut kernel = Kernel::new(Modulus::new(l), points.len());
    let mut functionals: Box<dyn Iterator<Item = Vec<u32>>> = match l {
        2 => Box::new(characters(curve).map(|(reduced, root)| {
            points.iter().map(|point| reduced.character(root, point).into()).collect()
        })),
        _ => Box::new(logarithms(curve, points, l)),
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
    let mut best = 0;
    for l in primes_in(0..100) {
        if best < points.len() {
            let generators: Vec<&Point> = points.iter().chain(torsion.modulo(l)).collect();
            best =
                best.max(points.len().saturating_sub(kernel(curve, &generators, l).basis().len()));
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
