//! Local root numbers at primes of additive reduction.
//!
//! From 5 up these are Rohrlich's formulas. At 2 and 3, Halberstadt showed that the sign depends
//! only on the valuations and the first few digits of c4, c6 and Δ. The table below gives that
//! dependence; its signs were tabulated with PARI/GP's `ellrootno`, which the tests compare with.

use super::Curve;
use crate::arith::coprime::valuation;
use rug::Integer;
use rug::ops::Pow;

/// A prime; the powers of it to take out of c4, c6 and Δ; a modulus for each quotient; and a bit
/// for each triple of residues, in mixed radix, which is set where the sign is +1.
const POTENTIALLY_GOOD: [(u32, [u32; 3], [u32; 3], u128); 33] = [
    (2, [4, 5, 4], [8, 8, 1], 0xa8a20000a82a00),
    (2, [4, 6, 6], [16, 8, 1], 0x14aa44220500442241aa442250004422),
    (2, [4, 6, 7], [1, 8, 4], 0x80a02000),
    (2, [4, 6, 8], [1, 8, 8], 0x2200200022000200),
    (2, [5, 7, 8], [8, 8, 1], 0xaa828000a8a2800),
    (2, [4, 6, 9], [1, 8, 4], 0xa0800020),
    (2, [5, 8, 9], [8, 4, 1], 0x2020d0d0),
    (2, [4, 6, 10], [1, 8, 4], 0x20a080a0),
    (2, [6, 8, 10], [4, 4, 1], 0x2282),
    (2, [4, 6, 11], [1, 8, 1], 0x2a),
    (2, [4, 6, 12], [1, 1, 1], 0x0),
    (2, [6, 9, 12], [16, 8, 1], 0x440a500044820500440a050044825000),
    (2, [6, 9, 13], [16, 4, 1], 0x2000a00080000000),
    (2, [6, 9, 14], [1, 4, 4], 0x8020),
    (2, [7, 10, 14], [8, 8, 1], 0x82220a222822a022),
    (2, [6, 9, 15], [1, 1, 4], 0x8),
    (2, [7, 11, 15], [8, 4, 1], 0x70d08020),
    (2, [6, 9, 16], [1, 4, 1], 0x8),
    (2, [6, 9, 17], [1, 4, 1], 0x8),
    (2, [6, 9, 18], [1, 4, 1], 0x8),
    (3, [2, 3, 3], [3, 9, 1], 0x67483b0),
    (3, [2, 3, 4], [1, 1, 1], 0x1),
    (3, [2, 3, 5], [1, 3, 3], 0x110),
    (3, [3, 4, 5], [1, 3, 1], 0x4),
    (3, [2, 3, 6], [1, 1, 1], 0x0),
    (3, [3, 5, 6], [3, 3, 1], 0x180),
    (3, [4, 5, 7], [1, 3, 1], 0x4),
    (3, [4, 6, 9], [3, 9, 1], 0x7548236),
    (3, [4, 6, 10], [1, 1, 3], 0x4),
    (3, [4, 6, 11], [1, 3, 1], 0x2),
    (3, [5, 7, 11], [1, 3, 1], 0x2),
    (3, [5, 8, 12], [1, 1, 1], 0x1),
    (3, [6, 8, 13], [1, 3, 1], 0x2),
];

/// The root number at `p` of a model that is minimal and additive there.
pub fn additive(curve: &Curve, p: &Integer) -> i32 {
    let invariants = [&curve.cinvs()[0], &curve.cinvs()[1], curve.discriminant()];
    let [v4, v6, order] = invariants.map(|n| valuation(n, p));
    let quotient = |index: usize, power: u32| invariants[index] / p.clone().pow(power);
    let symbol = |n: i32| Integer::from(n).kronecker(p);
    let potentially_multiplicative = v4.saturating_mul(3) < order;
    match p.to_u32() {
        Some(2) if potentially_multiplicative => quotient(1, v6).mod_u(4) as i32 - 2,
        _ if potentially_multiplicative => symbol(-1),
        Some(small @ (2 | 3)) => {
            // c4³ − c6² = 1728·Δ, so more than these powers cannot be told from zero.
            let total = order + if small == 2 { 6 } else { 3 };
            let powers = [v4.min(total.div_ceil(3)), v6.min(total.div_ceil(2)), order];
            let row = POTENTIALLY_GOOD.iter().find(|row| (row.0, row.1) == (small, powers));
            let (_, _, moduli, signs) = row.expect("the table has every minimal case");
            let digit =
                |bit: u32, i: usize| bit * moduli[i] + quotient(i, powers[i]).mod_u(moduli[i]);
            if signs >> (0..3).fold(0, digit) & 1 == 1 { 1 } else { -1 }
        }
        _ => symbol(match order {
            4 | 8 => -3,
            3 | 9 => -2,
            _ => -1,
        }),
    }
}
