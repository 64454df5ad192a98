//! The Guinand–Weil explicit formula, as a bound on the analytic rank (Mestre, 1986).
//!
//! For an even `F` on `[−1, 1]` with integral 1 and `F̂ ≥ 0`, GRH makes the analytic rank at most
//!
//! `(F(0)·ln(N/4π²) − 2∫(F(x/S)/(eˣ − 1) − F(0)e⁻ˣ/x)dx − 2Σ(αᵐ + βᵐ)·F(m·ln p/S)·ln p/pᵐ)/S`.
//!
//! Every test function here is piecewise linear, so we find the formula's value on each hat function. The
//! linear interpolation of a positive definite function is positive definite, so that costs
//! Odlyzko's test function no rigour. Sums are in fixed point, and do not depend on the threads.

use super::traces::{Stream, first_streamed};
use super::{EULER, LFunction};
use crate::arith::primes::primes_in;
use crate::arith::real::{ln, logarithms, solve};
use crate::curve::Curve;
use crate::curve::reduction::Reduction;
use crate::deadline::Deadline;
use crate::progress::Progress;
use rug::Float;
use serde::{Deserialize, Serialize};
use std::f64::consts::{PI, TAU};

/// The primes stay below 2⁴⁰, or below 2⁴⁴ for j = 0 and 1728.
pub const MAX_SUPPORT: f64 = 27.7;
pub const MAX_CM_SUPPORT: f64 = 30.0;
/// The scale of the fixed-point sums. No term reaches 2.
const SCALE: f64 = (1u64 << 61) as f64;

/// A test function.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TestFunction {
    /// `1 − |x|`.
    Fejer,
    /// The square of a cosine's half wave, by convolution.
    Odlyzko,
    /// The best for this curve of Booker's family with so many coefficients (Experiment. Math. 15).
    Booker(usize),
}

impl TestFunction {
    /// More coefficients than this gain under 0.01 on the published bounds.
    pub const USUAL: TestFunction = TestFunction::Booker(10);

    /// The number of linear pieces on `[0, 1]`.
    fn pieces(self) -> usize {
        match self {
            TestFunction::Fejer => 1,
            TestFunction::Odlyzko => 4096,
            TestFunction::Booker(terms) => 2 * terms,
        }
    }

    /// The values at the knots, up to a constant, given the formula's value on each hat.
    fn values(self, hats: &[f64]) -> Vec<f64> {
        let n = self.pieces();
        match self {
            TestFunction::Fejer => vec![1.0],
            TestFunction::Odlyzko => {
                let value = |x: f64| (1.0 - x) * (PI * x).cos() + (PI * x).sin() / PI;
                (0..n).map(|i| value(i as f64 / n as f64)).collect()
            }
            TestFunction::Booker(terms) => {
                // The product of cosines j and k gives triangles around the knots ±j ± k.
                let triangles = |j: usize, k: usize| {
                    let centres = [j + k, j.abs_diff(k)]
                        .into_iter()
                        .flat_map(|s| [s as isize, -(s as isize)]);
                    let knots = centres.flat_map(|s| [(s - 1, 1.0), (s, 2.0), (s + 1, 1.0)]);
                    knots.filter_map(|(i, height): (isize, f64)| {
                        Some((usize::try_from(i).ok()?, height))
                    })
                };
                let entry = |j, k| triangles(j, k).map(|(i, height)| height * hats[i]).sum();
                let form = (0..terms).map(|j| (0..terms).map(|k| entry(j, k)).collect()).collect();
                // Any coefficients give a true bound. These give the least.
                let best = solve(form, vec![1.0; terms]);
                let mut values = vec![0.0; n];
                for (j, k) in (0..terms).flat_map(|j| (0..terms).map(move |k| (j, k))) {
                    triangles(j, k).for_each(|(i, height)| values[i] += height * best[j] * best[k]);
                }
                values
            }
        }
    }
}

/// The sum over prime powers for each hat, with room for the last knot.
#[derive(Clone)]
pub struct Sums(pub Vec<i128>);

impl Sums {
    /// Adds the sums over other primes. It fails if they are not those of the same formula.
    pub fn join(&mut self, other: &Sums) -> Option<()> {
        (self.0.len() == other.0.len()).then_some(())?;
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            *own = own.checked_add(*other)?;
        }
        Some(())
    }

    /// Shares `term` between the knots around `place`.
    #[inline(always)]
    fn add(&mut self, place: f64, term: f64) {
        let knot = (place as u32 as usize).min(self.0.len() - 2);
        let (whole, upper) = ((term * SCALE) as i64, (term * SCALE * (place - knot as f64)) as i64);
        self.0[knot] += i128::from(whole - upper);
        self.0[knot + 1] += i128::from(upper);
    }

    fn add_small_primes(&mut self, curve: &Curve, end: u64, density: f64) {
        let primes = primes_in(0..first_streamed(end) as u32);
        for (&p, reduction) in primes.iter().zip(curve.reductions(&primes)) {
            let (p, trace) = (i128::from(p), i128::from(reduction.coefficient()));
            let norm = if matches!(reduction, Reduction::Smooth { .. }) { p } else { 0 };
            let (mut power, mut sum, mut previous) = (p, trace, 2);
            while power < i128::from(end) {
                self.add(
                    (power as f64).ln() * density,
                    sum as f64 * (p as f64).ln() / power as f64,
                );
                (power, sum, previous) = (power * p, trace * sum - norm * previous, sum);
            }
        }
    }
}

/// The integral's value on each hat. The second antiderivative of `1/(eˣ − 1)` is `Li₂(e⁻ˣ)`.
fn archimedean(pieces: usize, support: f64) -> Vec<f64> {
    let step = Float::with_val(96, support) / pieces as u32;
    let values: Vec<Float> = (0..=pieces as i32).map(|i| (step.clone() * -i).exp().li2()).collect();
    let slopes: Vec<f64> =
        values.windows(2).map(|v| ((v[1].clone() - &v[0]) / &step).to_f64()).collect();
    (0..pieces)
        .map(|i| if i == 0 { slopes[0] + EULER } else { slopes[i] - slopes[i - 1] })
        .collect()
}

/// The formula for some curves. Twists with j = 0 or 1728 share one enumeration of the primes.
pub struct Formula<'a> {
    functions: Vec<&'a LFunction>,
    test_function: TestFunction,
    support: f64,
    pub stream: Stream<'a>,
}

/// The primes are those below this.
fn end(support: f64) -> u64 {
    support.exp() as u64 + 1
}

/// The greatest support for a curve.
pub fn max_support(curve: &Curve) -> f64 {
    if curve.complex_multiplication().is_some() { MAX_CM_SUPPORT } else { MAX_SUPPORT }
}

impl<'a> Formula<'a> {
    pub fn new(functions: &[&'a LFunction], test_function: TestFunction, support: f64) -> Self {
        let stream = Stream::new(functions.iter().map(|own| &own.curve).collect(), end(support));
        Formula { functions: functions.to_vec(), test_function, support, stream }
    }

    /// The sums over no primes.
    pub fn empty_sums(&self) -> Sums {
        Sums(vec![0; self.test_function.pieces() + 1])
    }

    /// The knots in a unit of `ln p`.
    fn density(&self) -> f64 {
        self.test_function.pieces() as f64 / self.support
    }

    /// Each curve's sums over some tasks of the stream, or over all. There are none after the deadline.
    pub fn sums(
        &self,
        only: Option<&[u64]>,
        control: (Deadline, &dyn Progress),
    ) -> Option<Vec<Sums>> {
        let (density, start) = (self.density(), || vec![self.empty_sums(); self.functions.len()]);
        let visit = |sums: &mut Vec<Sums>, primes: &[u64], traces: &[Vec<i32>]| {
            let logarithms = logarithms(primes);
            for (sums, traces) in sums.iter_mut().zip(traces) {
                for ((&p, &trace), log) in primes.iter().zip(traces).zip(&logarithms) {
                    sums.add(log * density, f64::from(trace) * log / p as i64 as f64);
                }
            }
        };
        let mut totals = start();
        for part in self.stream.run(only, control, start, visit)? {
            totals.iter_mut().zip(&part).try_for_each(|(total, own)| total.join(own))?;
        }
        Some(totals)
    }

    /// From a curve's sums over the whole stream, a number that its analytic rank does not exceed under
    /// GRH. Rounding errors are added in.
    pub fn bound(&self, function: &LFunction, mut sums: Sums) -> f64 {
        let Formula { test_function, support, .. } = *self;
        let (pieces, end) = (test_function.pieces(), end(support));
        sums.add_small_primes(&function.curve, end, self.density());
        let terms = archimedean(pieces, support).into_iter().zip(sums.0);
        let mut hats =
            Vec::from_iter(terms.map(|(integral, sum)| -2.0 * (integral + sum as f64 / SCALE)));
        hats[0] += ln(&function.conductor) - 2.0 * TAU.ln();
        let values = test_function.values(&hats);
        let integral = (2.0 * values.iter().sum::<f64>() - values[0]) / pieces as f64;
        // The terms' sizes add up to less than 5√end. Each is wrong by a few units of its last place
        // and of the fixed point, and its place is wrong by as much, which F's slope magnifies.
        let steepest = (1..=pieces)
            .map(|i| (values.get(i).unwrap_or(&0.0) - values[i - 1]).abs())
            .fold(0.0, f64::max);
        let sizes =
            5.0 * (end as f64).sqrt() * 16.0 * f64::EPSILON + 4.0 * end as f64 / support / SCALE;
        let products = values.iter().zip(&hats).map(|(value, hat)| value * hat);
        let error = 2.0 * sizes * (values[0] + steepest * pieces as f64)
            + 1e-11 * values[0] * (100.0 + hats.iter().map(|hat| hat.abs()).sum::<f64>());
        (products.sum::<f64>() + error) / (support * integral)
    }
}

/// The [bound](Formula::bound) for each curve.
pub fn bounds(
    functions: &[&LFunction],
    test_function: TestFunction,
    support: f64,
    control: (Deadline, &dyn Progress),
) -> Option<Vec<f64>> {
    let formula = Formula::new(functions, test_function, support);
    let sums = functions.iter().zip(formula.sums(None, control)?);
    Some(sums.map(|(function, sums)| formula.bound(function, sums)).collect())
}

/// The least bound on each curve, and the support that gave it. The support rises to `most`, but
/// only until the curve's rank is shown to be below its floor.
pub fn bounds_below(
    functions: &[(&LFunction, usize)],
    test_function: TestFunction,
    most: f64,
    control: (Deadline, &dyn Progress),
) -> Vec<Option<(f64, f64)>> {
    let mut best: Vec<Option<(f64, f64)>> = vec![None; functions.len()];
    for support in (0..=(most - 6.0).max(0.0) as u32).rev().map(|steps| most - f64::from(steps)) {
        let is_open = |&i: &usize| {
            let (function, floor) = functions[i];
            best[i].is_none_or(|(bound, _)| function.rank_below(bound) >= floor.max(2))
        };
        let open: Vec<usize> = (0..functions.len()).filter(is_open).collect();
        let group: Vec<&LFunction> = open.iter().map(|&i| functions[i].0).collect();
        let Some(found) =
            (!open.is_empty()).then(|| bounds(&group, test_function, support, control)).flatten()
        else {
            break;
        };
        for (i, bound) in open.into_iter().zip(found) {
            best[i] = best[i].filter(|old| old.0 < bound).or(Some((bound, support)));
        }
    }
    best
}
