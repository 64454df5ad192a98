//! Counts the points of a model modulo primes.

use super::Curve;
use super::bsgs::{self, ShortCurve};
use crate::kernels::Isa;
use rug::Integer;

/// What a Weierstrass model becomes modulo a prime.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    /// An elliptic curve with `p + 1 − trace` points.
    Smooth {
        trace: i32,
    },
    SplitNode,
    NonsplitNode,
    Cusp,
}

impl Reduction {
    /// `trace` is `p + 1` minus the number of points, a singular point included.
    pub fn new(trace: i32, singular: bool) -> Reduction {
        match (singular, trace) {
            (false, _) => Reduction::Smooth { trace },
            (true, 1) => Reduction::SplitNode,
            (true, -1) => Reduction::NonsplitNode,
            (true, _) => Reduction::Cusp,
        }
    }

    /// Tries every `(x, y)`: for p = 2 and 3, where there is no short model.
    pub fn by_enumeration(ainvs: [u32; 5], p: u32) -> Reduction {
        let ([a1, a2, a3, a4, a6], p) = (ainvs.map(i64::from), i64::from(p));
        let (mut affine, mut singular) = (0, false);
        for (x, y) in (0..p).flat_map(|x| (0..p).map(move |y| (x, y))) {
            if (y * (y + a1 * x + a3) - ((x + a2) * x + a4) * x - a6) % p == 0 {
                let gradient = [(3 * x + 2 * a2) * x + a4 - a1 * y, 2 * y + a1 * x + a3];
                singular |= gradient.iter().all(|slope| slope % p == 0);
                affine += 1;
            }
        }
        Reduction::new(p as i32 - affine, singular)
    }
}

/// The reductions of the curves `y² = x³ + ax + b`, each modulo its own prime `p ≥ 5`.
pub fn short_reductions(curves: impl Iterator<Item = (u64, [u64; 2])>) -> Vec<Reduction> {
    let curves: Vec<_> = curves.map(|(p, [a, b])| ShortCurve { p, a, b }).collect();
    bsgs::reductions(Isa::best(), &curves)
}

impl Curve {
    /// The reduction of this model modulo each of `primes`, which increase and stay below 2⁴⁰.
    pub fn reductions<P: Copy + Into<u64>>(&self, primes: &[P]) -> Vec<Reduction> {
        let (tiny, rest) = primes.split_at(primes.partition_point(|&p| p.into() < 5));
        let tiny = tiny
            .iter()
            .map(|&p| p.into() as u32)
            .map(|p| Reduction::by_enumeration(self.ainvs().each_ref().map(|a| a.mod_u(p)), p));
        let [c4, c6] = self.cinvs();
        let short = [Integer::from(c4 * -27), Integer::from(c6 * -54)];
        let rest = rest.iter().map(|&p| (p.into(), short.each_ref().map(|c| residue(c, p.into()))));
        tiny.chain(short_reductions(rest)).collect()
    }
}

fn residue(n: &Integer, p: u64) -> u64 {
    match u32::try_from(p) {
        Ok(p) => n.mod_u(p).into(),
        Err(_) => Integer::from(n.modulo_ref(&p.into())).to_u64_wrapping(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::primes::primes_in;

    #[test]
    fn reductions_agree_with_enumeration() {
        let mut rng = fastrand::Rng::with_seed(6);
        let primes = primes_in(0..60);
        for _ in 0..200 {
            let ainvs = [(); 5].map(|()| Integer::from(rng.i32(-9..9)));
            let Some(curve) = Curve::new(ainvs.clone()) else { continue };
            for (&p, reduction) in primes.iter().zip(curve.reductions(&primes)) {
                let residues = ainvs.each_ref().map(|a| a.mod_u(p));
                assert_eq!(reduction, Reduction::by_enumeration(residues, p), "{ainvs:?} mod {p}");
            }
        }
    }
}
