//! The bad primes of a curve, which every upper bound needs.

use super::effort::RankOptions;
use crate::analytic::LFunction;
use crate::arith::factor::Factors;
use crate::curve::minimal::MinimalModel;
use crate::curve::torsion::Torsion;
use crate::deadline::Deadline;
use crate::error::{Result, bad_input};
use crate::given::EllipticCurve;
use rug::Integer;
use std::time::Duration;

/// The quadratic sieve splits this many bits in about half a minute.
const FACTORED_BITS: u32 = 225;
/// Larger numbers get this long by default, in case all their factors but one are small.
const SMALL_FACTORS_TIME: Duration = Duration::from_secs(1);
/// A composite's primes are nearly all ramified in the cubic field. This many bits may be square.
const SQUARE_BITS: u32 = 40;

/// Why a factorisation is not complete.
pub fn unfactored(factors: &Factors) -> Option<String> {
    let digits = factors.composites.last()?.to_string().len();
    Some(format!(
        "a {digits}-digit factor of the discriminant was not split: raise --time-limit, or give --primes"
    ))
}

impl EllipticCurve {
    /// The bad primes that need no real factoring. They are never complete for a model that may
    /// not be minimal, as Tate's algorithm and the descents would be wrong on it.
    pub(super) fn cheap_factors(&self, torsion: &Torsion) -> Factors {
        let MinimalModel { curve, proved, bad, .. } = &self.minimal;
        if bad.complete().is_some() || !proved {
            return bad.clone();
        }
        let hints = bad.all().cloned().chain(torsion.discriminant_hints(curve));
        Factors::new(curve.discriminant(), &hints.collect::<Vec<_>>())
    }

    /// The bad primes, as far as a share of the time finds them, and as far as they could be of use.
    pub(crate) fn bad_factors(
        &self,
        torsion: &Torsion,
        options: &RankOptions,
        deadline: Deadline,
    ) -> Factors {
        let mut bad = self.cheap_factors(torsion);
        let bits = bad.composites.last().map_or(0, Integer::significant_bits);
        // Without torsion the only descent is gp's, which would refuse so large a field.
        let most = RankOptions { no_pari: false, ..*options }.gp().most_bits() + SQUARE_BITS;
        let is_useless = torsion.generators.is_empty() && bits > most;
        if self.minimal.proved && !is_useless {
            let is_hopeless = options.time_limit.is_none() && bits > FACTORED_BITS;
            let deadline =
                if is_hopeless { deadline.within(SMALL_FACTORS_TIME) } else { deadline.share(0.5) };
            bad.split(|_| true, deadline);
        }
        bad
    }

    /// All the bad primes, if they can be found in this time.
    pub(crate) fn bad_primes(&self, limit: Duration) -> Result<Vec<Integer>> {
        let mut bad = self.cheap_factors(&Torsion::new(&self.minimal.curve));
        if self.minimal.proved {
            bad.split(|_| true, Deadline::after(limit));
        }
        match unfactored(&bad) {
            Some(reason) => Err(bad_input!("the conductor is unknown, as {reason}")),
            None => Ok(bad.primes),
        }
    }

    /// The L-function, if the conductor can be found in this time.
    pub(crate) fn l_function(&self, limit: Duration) -> Result<LFunction> {
        Ok(LFunction::new(&self.minimal.curve, &self.bad_primes(limit)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rug::ops::Pow;

    #[test]
    fn a_model_that_may_not_be_minimal_has_no_conductor() {
        // y² = x³ + p⁶q is not minimal at p, and only factoring could show that.
        let [p, q] = [200, 210].map(|bits: u32| (Integer::from(1) << bits).next_prime());
        let ainvs = [0.into(), 0.into(), 0.into(), 0.into(), p.clone().pow(6) * &q];
        let mut parser = crate::given::CurveParser::default();
        parser.time_limit = Some(Duration::ZERO);
        let text = crate::display::list(ainvs);
        assert!(parser.parse(&text).unwrap().bad_primes(Duration::ZERO).is_err());
        parser.hints = vec![p];
        assert_eq!(
            parser.parse(&text).unwrap().bad_primes(Duration::ZERO).unwrap(),
            [2.into(), 3.into(), q]
        );
    }
}
