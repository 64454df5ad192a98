//! The numbers of `Q(√D)` whose ideals are cubes outside some split primes, modulo cubes.
//!
//! For `D = 1` and `D = −3` the primes and the units generate them. Any other field needs its class group
//! from `gp`, and so GRH.

use crate::arith::eisenstein::{Eisenstein, Prime};
use crate::arith::tower::Number;
use crate::deadline::Deadline;
use crate::descent::failure::{Failure, Fallible};
use crate::display::list;
use crate::gp::{Gp, records};
use rug::Integer;

const DEFINITIONS: &str = concat!(include_str!("../fields.gp"), include_str!("field.gp"));

/// Whether the field has no class group to compute.
pub fn is_elementary(d: &Integer) -> bool {
    *d == 1 || *d == -3
}

/// A basis, as the coefficients of 1 and `√D`. `bad` must hold the primes of `D`.
pub fn cube_classes(
    d: &Integer,
    (split, bad): (&[Integer], &[Integer]),
    gp: Gp,
    deadline: Deadline,
) -> Fallible<Vec<Number<2>>> {
    if *d == 1 {
        // The conjugates of these are 8p and 8.
        let pair = |p: &Integer| [4, -4].map(|k| [(p.clone() + 1) * 4, (p.clone() - 1) * k]);
        return Ok(split.iter().flat_map(pair).collect());
    }
    if *d == -3 {
        // 8·(x + yζ) is 8x − 4y + 4y√−3.
        let primes = split.iter().flat_map(Prime::above).map(|prime| prime.generator);
        let numbers = primes.chain([Eisenstein::zeta()]).map(|Eisenstein(coefficients)| {
            let [x, y] = coefficients.map(|c| c.into_numer_denom().0);
            [x * 8u32 - &y * 4u32, y * 4u32]
        });
        return Ok(numbers.collect());
    }
    if d.significant_bits() > gp.most_bits() {
        return Err(Failure::NothingToShow);
    }
    let line = format!("addprimes({}); cube_classes({d}, {})", list(bad), list(split));
    let transcript = gp.run(DEFINITIONS, &line, deadline);
    let numbers = records(&transcript, "number").map(|number| number.try_into().ok());
    let numbers = numbers.collect::<Option<_>>();
    numbers.filter(|_| records(&transcript, "end").next().is_some()).ok_or(Failure::NoAnswer)
}
