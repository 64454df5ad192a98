//! A number that tells fibrations apart.

use super::invariants::Invariants;
use crate::arith::modulus::Modulus;

/// Large enough to be good for nearly every surface, and small enough to list every fibre.
const PRIME: u32 = 1009;

/// Vigna's SplitMix64, which scatters the bits of a word.
fn scattered(word: u64) -> u64 {
    let word = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

impl Invariants {
    /// A hash of the fibres modulo a prime, without their order. A change of model permutes them,
    /// provided that both models are minimal there.
    pub fn fingerprint(&self) -> u64 {
        let field = Modulus::new(PRIME);
        let reduced = self.forms.each_ref().map(|f| f.reduce(field));
        let at_infinity =
            [0, 1].map(|i| field.reduce_big(self.forms[i].coefficient(self.degrees()[i])));
        let fibres = (0..PRIME).map(|t| reduced.each_ref().map(|f| field.evaluate(f, t)));
        let class = |[c4, c6]: [u32; 2]| match (c4, c6) {
            // These have quartic and sextic twists.
            (_, 0) => [1, field.pow(c4, PRIME / 4)],
            (0, _) => [2, field.pow(c6, PRIME / 6)],
            _ => {
                let ratio = field.mul(field.pow(c4, 3), field.inverse(field.mul(c6, c6)));
                [(4 + field.legendre(field.mul(c4, c6))) as u32, ratio]
            }
        };
        let words = fibres.chain([at_infinity]).map(class).map(|[kind, value]| kind << 16 | value);
        words.fold(0, |sum: u64, word| sum.wrapping_add(scattered(word.into())))
    }
}
