//! The reductions of all fibres over P¹(F_p), in O(p log p).
//!
//! A curve `y² = x³ + Ax + B` with `AB ≠ 0` is the twist by `AB` of `y² = x³ + kx + k`, where
//! `k = A³/B²`. The trace of that curve is
//!
//! ```text
//! −χ(−1) − Σ_{x ≠ −1} χ(x + 1) · χ(k + x³/(x + 1))
//! ```
//!
//! which is one cyclic correlation for all `k`. Curves with `A = 0` or `B = 0` depend only on a
//! discrete logarithm modulo 6 or 4. The transform runs in single precision. Its error stays
//! below 10⁻² for p < 2²⁰, so rounding gives the exact integers, and every table checks that.

use crate::arith::modulus::Modulus;
use crate::curve::count::short_reductions;
use crate::curve::reduction::Reduction;
use crate::family::Fibration;
use crate::kernels::Isa;
use realfft::num_complex::Complex;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::sync::Arc;

/// Numbers the reductions modulo one prime, so that a quadratic twist negates the number.
#[derive(Clone, Copy)]
pub struct Codes {
    /// The largest trace. A node is ± one more, and a cusp two more.
    pub radius: i16,
}

impl Codes {
    pub fn new(p: u32) -> Codes {
        Codes { radius: (4 * p).isqrt() as i16 }
    }

    pub fn encode(self, reduction: Reduction) -> i16 {
        match reduction {
            Reduction::Smooth { trace } => trace as i16,
            Reduction::SplitNode => self.radius + 1,
            Reduction::NonsplitNode => -self.radius - 1,
            Reduction::Cusp => self.radius + 2,
        }
    }

    /// Every reduction, in the order of their codes.
    pub fn all(self) -> impl Iterator<Item = Reduction> {
        let smooth = (-self.radius..=self.radius).map(|t| Reduction::Smooth { trace: t.into() });
        let last = [Reduction::SplitNode, Reduction::Cusp];
        std::iter::once(Reduction::NonsplitNode).chain(smooth).chain(last)
    }

    /// The place of a code in [`Codes::all`].
    #[inline(always)]
    pub fn index(self, code: i16) -> usize {
        code.wrapping_add(self.radius).wrapping_add(1) as usize
    }
}

/// Loops that look up and loops that compute take turns on this many entries, so that the latter
/// can be vectorised.
const CHUNK: usize = 256;

type Transforms = (Arc<dyn RealToComplex<f32>>, Arc<dyn ComplexToReal<f32>>);

/// One thread's buffers, and the transforms for the latest size.
#[derive(Default)]
pub struct Workspace {
    /// Discrete logarithms. That of 0 is 0.
    logs: Vec<u32>,
    /// The code of `y² = x³ + kx + k`, by the logarithm of `k`.
    universal: Vec<i16>,
    values: [Vec<u32>; 2],
    codes: Vec<i16>,
    transforms: Option<Transforms>,
    signal: Vec<f32>,
    spectra: [Vec<Complex<f32>>; 2],
    scratch: Vec<Complex<f32>>,
}

impl Workspace {
    /// The code of the fibre at each `t` in `0..p`, and then of the one at infinity.
    pub fn fibres(&mut self, fibration: &Fibration, p: u32) -> &mut [i16] {
        let (field, codes) = (Modulus::new(p), Codes::new(p));
        self.codes.clear();
        if p < 5 {
            self.codes.extend((0..=p).map(|t| {
                let ainvs = fibration.ainvs_modulo(field, t);
                codes.encode(Reduction::by_enumeration(ainvs, p))
            }));
            return &mut self.codes;
        }
        let short = [(0, -27, 4), (1, -54, 6)].map(|(index, factor, degree)| {
            let mut form = fibration.cinvs()[index].scaled(&factor.into()).reduce(field);
            form.resize(degree * fibration.weight() + 1, 0);
            form
        });
        let root = field.primitive_root();
        self.fill_logarithms(field, root);
        self.universal.resize(p as usize, 0);
        if short.iter().all(|form| form.iter().any(|&c| c != 0)) {
            self.fill_universal(field);
        }
        for (form, values) in short.iter().zip(&mut self.values) {
            evaluate_everywhere(field, form, values);
        }

        let power = |i: u32| u64::from(field.pow(root, i));
        let special = (0..6).map(|i| [0, power(i)]).chain((0..4).map(|i| [power(i), 0]));
        let special = short_reductions(special.map(|curve| (p.into(), curve)));
        let (logs, universal) = (&self.logs[..], &self.universal[..]);
        self.codes.resize(p as usize + 1, 0);
        let [a, b] = self.values.each_ref().map(|values| values.chunks(CHUNK));
        for ((a, b), out) in a.zip(b).zip(self.codes.chunks_mut(CHUNK)) {
            if twist_universal(out, [a, b], logs, universal) {
                continue;
            }
            for ((&a, &b), out) in
                a.iter().zip(b).zip(out).filter(|((a, b), _)| **a == 0 || **b == 0)
            {
                *out = codes.encode(match (a, b) {
                    (0, 0) => Reduction::Cusp,
                    (0, _) => special[logs[b as usize] as usize % 6],
                    _ => special[6 + logs[a as usize] as usize % 4],
                });
            }
        }
        &mut self.codes
    }

    fn fill_logarithms(&mut self, field: Modulus, root: u32) {
        // Separate chains of products hide their latency.
        const CHAINS: usize = 8;
        let (p, half) = (field.p() as usize, field.p() / 2);
        self.logs.resize(p, 0);
        let logs = &mut self.logs[..];
        let mut powers: [u32; CHAINS] = std::array::from_fn(|i| field.pow(root, i as u32));
        let step = field.pow(root, CHAINS as u32);
        for first in (0..half).step_by(CHAINS) {
            for (log, power) in (first..half).zip(&mut powers) {
                logs[*power as usize] = log;
                logs[p - *power as usize] = log + half;
                *power = field.mul(*power, step);
            }
        }
    }

    fn fill_universal(&mut self, field: Modulus) {
        let (p, order) = (field.p() as usize, field.p() - 1);
        let size = transform_size(2 * p - 1);
        if self.signal.len() != size {
            self.transforms = None;
        }
        let (forward, inverse) = self.transforms.get_or_insert_with(|| {
            let mut planner = RealFftPlanner::new();
            (planner.plan_fft_forward(size), planner.plan_fft_inverse(size))
        });
        let scratch_len = forward.get_scratch_len().max(inverse.get_scratch_len());
        self.scratch.resize(scratch_len, Complex::ZERO);
        self.spectra.iter_mut().for_each(|spectrum| spectrum.resize(size / 2 + 1, Complex::ZERO));
        self.signal.resize(size, 0.0);
        let Workspace { signal, spectra: [weights, symbols], scratch, .. } = self;
        let (logs, sums, signal) = (&self.logs[..], &mut self.universal[..], &mut signal[..]);
        let sized = "the buffers have the transform's size";

        // The weight of each y = x³/(x + 1), by its logarithm. At most three x share a y.
        sums.fill(0);
        for (own, next) in logs[1..].chunks(CHUNK).zip(logs[2..].chunks(CHUNK)) {
            let mut places = [0; CHUNK];
            for ((place, own), next) in places.iter_mut().zip(own).zip(next) {
                *place =
                    fold(own.wrapping_mul(3).wrapping_add(order).wrapping_sub(*next), order, 2);
            }
            for (&place, &next) in places.iter().zip(next) {
                sums[place as usize] = sums[place as usize].wrapping_add(character(next));
            }
        }
        signal.iter_mut().zip(logs).for_each(|(x, &log)| *x = sums[log as usize].into());
        signal[0] = 1.0;
        signal[p..].fill(0.0);
        forward.process_with_scratch(signal, weights, scratch).expect(sized);

        signal.iter_mut().zip(logs).for_each(|(x, &log)| *x = character(log).into());
        signal[0] = 0.0;
        signal.copy_within(..p - 1, p);
        signal[2 * p - 1..].fill(0.0);
        forward.process_with_scratch(signal, symbols, scratch).expect(sized);

        symbols.iter_mut().zip(&*weights).for_each(|(symbol, weight)| *symbol *= weight.conj());
        (symbols[0].im, symbols[size / 2].im) = (0.0, 0.0);
        inverse.process_with_scratch(symbols, signal, scratch).expect(sized);

        // Adding this rounds a float and leaves the integer in its low bits.
        const ROUNDER: f32 = (3 << 22) as f32;
        let (scale, offset) = (-1.0 / size as f32, f32::from(character(logs[p - 1])));
        let mut near_integers = true;
        for sum in &mut signal[..p] {
            let trace = *sum * scale - offset;
            *sum = trace + ROUNDER;
            near_integers &= (*sum - ROUNDER - trace).abs() < 0.0625;
        }
        assert!(near_integers, "the transform for p = {p} is not accurate");
        for (&log, sum) in logs[1..].iter().zip(&signal[1..]) {
            sums[log as usize] = sum.to_bits() as i16;
        }
        // k = −27/4 gives a node, whose trace is ±1.
        let node = field.mul(field.reduce_signed(-27), field.inverse(4));
        sums[logs[node as usize] as usize] *= Codes::new(field.p()).radius + 1;
    }
}

/// Sets the codes of the curves with `AB ≠ 0`, and says whether that is all of them.
fn twist_universal(out: &mut [i16], [a, b]: [&[u32]; 2], logs: &[u32], universal: &[i16]) -> bool {
    let order = logs.len() as u32 - 1;
    let (mut log_a, mut log_b, mut signs) = ([0; CHUNK], [0; CHUNK], [0; CHUNK]);
    log_a.iter_mut().zip(a).for_each(|(log, &a)| *log = logs[a as usize]);
    log_b.iter_mut().zip(b).for_each(|(log, &b)| *log = logs[b as usize]);
    for ((log_a, log_b), sign) in log_a.iter_mut().zip(log_b).zip(&mut signs) {
        *sign = character(*log_a ^ log_b);
        *log_a = fold(log_a.wrapping_mul(3).wrapping_add(order.wrapping_sub(log_b) << 1), order, 3);
    }
    for ((out, log_k), sign) in out.iter_mut().zip(log_a).zip(signs) {
        *out = universal[log_k as usize].wrapping_mul(sign);
    }
    a.iter().zip(b).fold(true, |all, (&a, &b)| all & (a != 0) & (b != 0))
}

/// `x mod order` for `x < 2^steps · order < 2³¹`, with no branch.
#[inline(always)]
fn fold(x: u32, order: u32, steps: u32) -> u32 {
    (0..steps).rev().fold(x, |x, step| {
        let less = x.wrapping_sub(order << step);
        less.wrapping_add((less as i32 >> 31) as u32 & order << step)
    })
}

/// The quadratic character of an element with this logarithm.
#[inline(always)]
fn character(log: u32) -> i16 {
    1i16.wrapping_sub((log as i16 & 1) << 1)
}

/// The least size from `least` on that is a small odd number times a power of 2.
fn transform_size(least: usize) -> usize {
    let sizes = [1, 3, 5, 9, 27].map(|odd| odd * least.div_ceil(odd).next_power_of_two().max(2));
    sizes.into_iter().min().unwrap_or(least)
}

/// The points at which a form is evaluated at once.
const LANES: usize = 32;
/// The core seconds of one step of Horner's rule, and of one finite difference.
const HORNER_STEP: f64 = 1.5e-9;
const DIFFERENCE: f64 = 1e-10;

/// The core seconds that evaluating a fibration's invariants adds to the table of a prime. It matters only at a
/// high degree.
pub fn evaluation_seconds(fibration: &Fibration, p: u32) -> f64 {
    let of_form = |terms: usize| {
        let (p, terms, start) = (f64::from(p), terms as f64, (LANES * terms) as f64);
        terms
            * if p <= 2.0 * start { HORNER_STEP * p } else { HORNER_STEP * start + DIFFERENCE * p }
    };
    fibration.cinvs().iter().map(|form| of_form(form.degree() + 1)).sum()
}

/// The values of a binary form at `0..p` and at infinity, by finite differences in vectors.
fn evaluate_everywhere(field: Modulus, form: &[u32], values: &mut Vec<u32>) {
    let p = field.p() as usize;
    let terms = form.iter().rposition(|&c| c != 0).map_or(1, |degree| degree + 1);
    // Horner's rule at many points at once, which hides its latency.
    let row = |row: usize| {
        let points: [u32; LANES] = std::array::from_fn(|i| field.reduce((row * LANES + i) as u64));
        let step = |sums: [u32; LANES], &c: &u32| {
            std::array::from_fn(|i| field.add(field.mul(sums[i], points[i]), c))
        };
        form[..terms].iter().rev().fold([0; LANES], step)
    };
    if p <= 2 * LANES * terms {
        values.clear();
        values.extend((0..p.div_ceil(LANES)).flat_map(row).take(p));
    } else {
        let mut differences: Vec<[u32; LANES]> = (0..terms).map(row).collect();
        for row in (1..terms).flat_map(|order| (order..terms).rev()) {
            let above = differences[row - 1];
            differences[row].iter_mut().zip(above).for_each(|(x, y)| *x = field.sub(*x, y));
        }
        values.resize(p.next_multiple_of(LANES), 0);
        Isa::best().vectorise(
            #[inline(always)]
            || {
                // A local copy cannot alias the rows, so the loop vectorises.
                let field = { field };
                for chunk in values.as_chunks_mut::<LANES>().0 {
                    let mut higher = [0; LANES];
                    for row in differences.iter_mut().rev() {
                        let old = *row;
                        for i in 0..LANES {
                            row[i] = field.add(old[i], higher[i]);
                        }
                        higher = old;
                    }
                    *chunk = higher;
                }
            },
        );
        values.truncate(p);
    }
    values.extend(form.last());
}
