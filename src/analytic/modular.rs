//! The modular parametrisation `φ(τ) = Σ (a_n/n)·qⁿ`, summed over Heegner points.
//!
//! In doubles, each vector lane takes one point. At high precision, a block of powers of `q` is cut
//! into digits, and each lane takes one term. It multiplies those digits by `a_n` and divides them by `n`,
//! by a long division that is exact in doubles. The further blocks take fewer digits.

use super::forms::{HeegnerPoint, HeegnerSet};
use super::values::{COEFFICIENT_BOUND, Enclosure, terms_for};
use crate::arith::lanes::{LANES, Lanes};
use crate::deadline::Deadline;
use crate::kernels::{Isa, ROUNDER};
use rayon::prelude::*;
use rug::float::Constant;
use rug::integer::Order;
use rug::ops::Pow;
use rug::{Complex, Float, Integer};
use std::f64::consts::{LN_2, PI};

/// In doubles, each point's tail is below `e^-ROUGH_DIGITS`.
pub const ROUGH_DIGITS: f64 = 30.0;
/// A digit of a quotient is below 2⁴⁰, so those of a block add up exactly.
const MOST_DIGIT_BITS: u32 = 38;
const MOST_BLOCK: usize = 2048;
/// The bits that are carried for the rounding errors of up to 2²⁸ terms and 2¹⁶ points.
const GUARD_BITS: u32 = 20;
/// The core seconds for one term of a sum, and for each bit of it on average; and those for each bit of
/// a power of `q` or of a step between blocks. They only choose a discriminant, and refuse hopeless sums.
const TERM_SECONDS: f64 = 1e-9;
const TERM_BIT_SECONDS: f64 = 8e-12;
const POWER_BIT_SECONDS: f64 = 2.5e-9;

/// The same digit of the real and the imaginary parts of some powers of `q`.
type Digits = [Lanes; 2];

impl HeegnerSet {
    /// The coefficients that a sum to `bits` bits needs.
    pub fn terms(&self, bits: u32) -> f64 {
        terms_for(self.least_decay(), f64::from(bits) * LN_2) + 1.0
    }

    /// About how many seconds of one core that sum takes.
    pub fn cost(&self, bits: u32) -> f64 {
        let width = f64::from(bits + GUARD_BITS);
        let for_point = |point: &HeegnerPoint| {
            let terms = terms_for(self.decay(point), f64::from(bits) * LN_2);
            let block = block_length(terms as usize) as f64;
            terms * (TERM_SECONDS + TERM_BIT_SECONDS * width)
                + (block + terms / block) * POWER_BIT_SECONDS * width
        };
        self.points.iter().map(for_point).sum()
    }

    /// The weighted sum of the imaginary parts, in doubles. `ratios` are the `a_n/n`.
    pub fn rough_imaginary_sum(&self, ratios: &[f64]) -> Enclosure {
        let mut total = Enclosure { value: 0.0, error: 0.0 };
        for points in self.points.chunks(LANES) {
            let (mut x, mut y, mut least) = (Lanes::ONE * 0.0, Lanes::ONE * 0.0, 0.0);
            for (i, point) in points.iter().enumerate() {
                least = self.decay(point);
                let (size, (sin, cos)) =
                    ((-least).exp(), (-PI * (point.b as f64 / point.a as f64)).sin_cos());
                (x.0[i], y.0[i]) = (size * cos, size * sin);
                // An error of a few units in q is magnified by the derivative of the series.
                let rounding = 16.0 * f64::EPSILON * COEFFICIENT_BOUND / (1.0 - size).powi(2);
                total.error += 2.0 * (rounding + (-ROUGH_DIGITS).exp());
            }
            let ratios = &ratios[..=terms_for(least, ROUGH_DIGITS) as usize];
            let imaginary = Isa::best().vectorise(
                #[inline(always)]
                || {
                    let (mut re, mut im) = (Lanes::ONE * 0.0, Lanes::ONE * 0.0);
                    for &ratio in ratios.iter().rev() {
                        (re, im) = (
                            Lanes::from_fn(|i| re.0[i] * x.0[i] + (ratio - im.0[i] * y.0[i])),
                            Lanes::from_fn(|i| re.0[i] * y.0[i] + im.0[i] * x.0[i]),
                        );
                    }
                    im
                },
            );
            for (point, part) in points.iter().zip(imaginary.0) {
                total.value += f64::from(point.weight) * part;
                total.error += f64::EPSILON * total.value.abs();
            }
        }
        total
    }

    /// The weighted sum, to about `bits` bits after the point. `a` must have [`Self::terms`] more
    /// than its first.
    pub fn sum(&self, a: &[i32], bits: u32, deadline: Deadline) -> Option<Complex> {
        let parts = self
            .points
            .par_iter()
            .map(|point| Some(self.image(point, a, bits, deadline)? * point.weight));
        parts.collect::<Option<Vec<Complex>>>()?.into_iter().reduce(|sum, part| sum + part)
    }

    fn image(
        &self,
        point: &HeegnerPoint,
        a: &[i32],
        bits: u32,
        deadline: Deadline,
    ) -> Option<Complex> {
        let decay = self.decay(point);
        let terms = terms_for(decay, f64::from(bits) * LN_2) as usize;
        // A remainder and a coefficient are below 3n together, and times the base they must stay exact.
        let block = block_length(terms);
        let digit_bits = (50 - (terms + block).ilog2()).min(MOST_DIGIT_BITS);
        let digits_at = |n: usize| {
            let wanted = f64::from(bits + GUARD_BITS) - decay * n as f64 / LN_2;
            (wanted.max(1.0) / f64::from(digit_bits)).ceil() as usize
        };
        let precision = digits_at(0) as u32 * digit_bits + 32;
        let exponent = Complex::with_val(
            precision,
            (-Float::with_val(precision, -self.discriminant).sqrt(), -point.b),
        );
        let q = (exponent * Float::with_val(precision, Constant::Pi) / point.a).exp();
        let (powers, giant) = power_digits(&q, block, digits_at(0), digit_bits);

        // Runs of blocks go to the threads, each by Horner's rule.
        let starts: Vec<usize> = (0..=terms).step_by(block).collect();
        let run = |starts: &[usize]| {
            let mut sum = Complex::new(precision);
            for &start in starts.iter().rev() {
                let (digits, end) = (digits_at(start), (start + block).min(terms + 1));
                let sums = Isa::best().vectorise(
                    #[inline(always)]
                    || quotient_sums(&a[start..end], start, &powers, (digits, digit_bits)),
                );
                let mut parts = [Integer::new(), Integer::new()];
                for (part, lanes) in sums.iter().flatten().enumerate() {
                    parts[part % 2] <<= digit_bits;
                    parts[part % 2] += lanes.0.iter().sum::<f64>() as i64;
                }
                sum *= &giant;
                sum += Complex::with_val(precision, <(_, _)>::from(parts))
                    >> (digits as u32 * digit_bits);
            }
            (!deadline.has_passed()).then(|| sum * giant.clone().pow((starts[0] / block) as u32))
        };
        let runs = starts.par_chunks(128).map(run).collect::<Option<Vec<Complex>>>()?;
        runs.into_iter().reduce(|sum, part| sum + part)
    }
}

/// The terms in a block. The powers and the steps between blocks then cost about the same.
fn block_length(terms: usize) -> usize {
    (terms.isqrt() + 1).next_multiple_of(LANES).min(MOST_BLOCK)
}

/// The digits of `q⁰, …, q^(count − 1)`, from the highest, for each vector of powers; and `q^count`.
fn power_digits(
    q: &Complex,
    count: usize,
    digits: usize,
    bits: u32,
) -> (Vec<Vec<Digits>>, Complex) {
    let mut vectors = vec![vec![[Lanes::ONE * 0.0; 2]; digits]; count / LANES];
    let mut power = Complex::with_val(q.prec(), 1);
    for j in 0..count {
        for (part, value) in [power.real(), power.imag()].into_iter().enumerate() {
            let whole = (value.clone() << (digits as u32 * bits)).to_integer().unwrap_or_default();
            let sign = if whole < 0 { -1.0 } else { 1.0 };
            let mut words = whole.to_digits::<u64>(Order::Lsf).into_iter();
            let (mut window, mut filled) = (0u128, 0);
            for (place, digit) in vectors[j / LANES].iter_mut().enumerate().rev() {
                if filled <= bits {
                    window |= u128::from(words.next().unwrap_or(0)) << filled;
                    filled += 64;
                }
                // The highest digit of 1 is the base itself.
                let own = if place == 0 { window } else { window % (1 << bits) };
                digit[part].0[j % LANES] = sign * own as i64 as f64;
                (window, filled) = (window >> bits, filled - bits);
            }
        }
        power *= q;
    }
    (vectors, power)
}

/// The first digits of `Σ a_n·powers/n`, for `n` from `start`, with no carries and a sum for each lane.
#[inline(always)]
fn quotient_sums(
    a: &[i32],
    start: usize,
    powers: &[Vec<Digits>],
    (digits, bits): (usize, u32),
) -> Vec<Digits> {
    let (zero, base) = (Lanes::ONE * 0.0, (1u64 << bits) as f64);
    let mut sums = vec![[zero; 2]; digits];
    for (index, (a, powers)) in a.chunks(LANES).zip(powers).enumerate() {
        let mut factor = zero;
        factor.0.iter_mut().zip(a).for_each(|(factor, &a)| *factor = a.into());
        let first = (start + index * LANES) as f64;
        let n = Lanes::from_fn(|i| (first + i as f64).max(1.0));
        let (inverse, mut rests) = (Lanes::from_fn(|i| 1.0 / n.0[i]), [zero; 2]);
        for (sums, powers) in sums.iter_mut().zip(powers) {
            for part in 0..2 {
                let term = Lanes::from_fn(|i| factor.0[i] * powers[part].0[i]);
                let rest = Lanes::from_fn(|i| rests[part].0[i].mul_add(base, term.0[i]));
                let digit = Lanes::from_fn(|i| rest.0[i].mul_add(inverse.0[i], ROUNDER) - ROUNDER);
                rests[part] = Lanes::from_fn(|i| (-digit.0[i]).mul_add(n.0[i], rest.0[i]));
                sums[part] = sums[part] + digit;
            }
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sum_of_digits_agrees_with_horners_rule() {
        let mut rng = fastrand::Rng::with_seed(5);
        for (a, bits) in [(3, 40), (40, 300), (700, 150), (90, 1100)] {
            let points = vec![HeegnerPoint { a, b: rng.i64(0..2 * a), weight: 1 }];
            let set = HeegnerSet { discriminant: -7, class_number: 1, points };
            // These are as large as the bound on coefficients allows.
            let series =
                Vec::from_iter((0..=set.terms(bits) as i32).map(|n| rng.i32(-2 * n..=2 * n)));
            let real = |n: i64| Float::with_val(bits + 64, n);
            let turn = Complex::with_val(bits + 64, (-real(7).sqrt(), -set.points[0].b));
            let q = (turn * real(-1).acos() / a).exp();
            let terms = series.iter().enumerate().skip(1).rev();
            let plain = terms.fold(Complex::new(bits + 64), |sum, (n, &c)| {
                (sum + real(c.into()) / n as u32) * &q
            });
            let error = (set.sum(&series, bits, Deadline::NEVER).unwrap() - plain).abs();
            assert!((error.real().clone() << bits) < 2, "{a} {bits}");
        }
    }
}
