//! What the conjecture of Birch and Swinnerton-Dyer expects of a regulator. It only guides searches.

use super::{EULER, LFunction};
use crate::arith::primes::primes_in;
use crate::curve::isogeny::Member;
use crate::curve::local::Local;
use rug::Integer;

/// The Euler product takes the primes below this.
const PRODUCT_BOUND: u32 = 1 << 16;

/// The logarithm of the regulator times the order of Sha, over the leading coefficient of the
/// L-function. `primes` must hold the bad ones.
pub fn ln_regulator_factor(Member { curve, torsion, .. }: &Member, primes: &[Integer]) -> f64 {
    let bad = primes.iter().filter(|p| curve.discriminant().is_divisible(p));
    let components = bad.map(|p| Local::new(curve, p).tamagawa);
    let components = components.chain((*curve.discriminant() > 0).then_some(2));
    2.0 * (torsion.points.len() as f64).ln()
        - curve.periods(64).0.ln().to_f64()
        - components.map(|count| f64::from(count).ln()).sum::<f64>()
}

impl LFunction {
    /// Roughly the logarithm of the leading coefficient, if the rank is this. Goldfeld showed that if
    /// `∏ p/N_p` falls as `(ln x)^−r`, the coefficient is its constant times `√2·e^(rγ)`.
    pub fn ln_rough_leading(&self, rank: usize) -> f64 {
        let primes = primes_in(0..PRODUCT_BOUND);
        let terms = self.curve.reductions(&primes).into_iter().zip(primes).map(|(reduction, p)| {
            let is_good = !self.conductor.is_divisible_u(p);
            let points = f64::from(p + u32::from(is_good)) - f64::from(reduction.coefficient());
            (f64::from(p) / points).ln()
        });
        let growth = EULER + f64::from(PRODUCT_BOUND).ln().ln();
        terms.sum::<f64>() + 2f64.ln() / 2.0 + rank as f64 * growth
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::curve::Curve;
    use crate::curve::torsion::Torsion;

    #[test]
    fn the_expected_regulator_is_near_the_true_one() {
        // 37a, 389a, 5077a and 234446a, with their regulators in Cremona's tables.
        for (ainvs, primes, rank, regulator) in [
            ([0, 0, 1, -1, 0], &[37][..], 1, 0.051_111),
            ([0, 1, 1, -2, 0], &[389], 2, 0.152_460),
            ([0, 0, 1, -7, 6], &[5077], 3, 0.417_144),
            ([1, -1, 0, -79, 289], &[2, 117_223], 4, 1.504_345),
        ] {
            let curve = Curve::new(ainvs.map(Integer::from)).unwrap();
            let primes = Vec::from_iter(primes.iter().map(|&p: &u32| Integer::from(p)));
            let leading = LFunction::new(&curve, &primes).ln_rough_leading(rank);
            let member = Member::new(curve.clone(), Torsion::new(&curve));
            let ratio = (leading + ln_regulator_factor(&member, &primes)).exp() / regulator;
            assert!((0.7..1.4).contains(&ratio), "{ratio}");
        }
    }
}
