//! Traces of Frobenius and Heegner points, on plain numbers.

use crate::arith::primes::primes_in;
use crate::curve::isogeny::Member;
use crate::curve::torsion::Torsion;
use crate::deadline::Deadline;
use crate::error::Result;
use crate::given::EllipticCurve;
use std::time::Duration;

/// The sum of `a_p` over the primes in a range, and their number.
pub fn trace_sum(curve: &EllipticCurve, range: std::ops::Range<u32>) -> (i64, usize) {
    let reductions = curve.minimal.curve.reductions(&primes_in(range));
    (reductions.iter().map(|reduction| i64::from(reduction.coefficient())).sum(), reductions.len())
}

/// The height of the generator that a Heegner point gives.
pub fn heegner_height(given: &EllipticCurve) -> Result<f64> {
    let (curve, function) = (&given.minimal.curve, given.l_function(Duration::MAX)?);
    let class = Member::class(curve, Torsion::new(curve));
    Ok(curve.height(&function.heegner_generator(&class, Deadline::NEVER)?))
}
