//! The traces of Frobenius of several curves, as a stream across threads in constant memory.

use crate::arith::primes::{primes_in, sieve_segment};
use crate::curve::Curve;
use crate::curve::cm::{Row, SplitPrimes};
use crate::curve::reduction::Reduction;
use crate::deadline::Deadline;
use crate::progress::{Progress, Silent};
use rayon::prelude::*;
use rug::Integer;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

const SEGMENT: u64 = 1 << 17;

impl Reduction {
    /// The coefficient of `p` in the L-series.
    pub fn coefficient(self) -> i32 {
        match self {
            Reduction::Smooth { trace } => trace,
            Reduction::SplitNode => 1,
            Reduction::NonsplitNode => -1,
            Reduction::Cusp => 0,
        }
    }
}

/// Where the stream starts for primes below `end`. The smaller ones have higher powers too.
pub fn first_streamed(end: u64) -> u64 {
    (end.isqrt() + 1).max(64).min(end)
}

/// The core seconds for one trace with complex multiplication, and for one of the `p^¼` steps of any
/// other. `cargo bench --bench analytic` times traces near 10⁷ and 10⁹, within a fifth of this model.
const CM_TRACE_SECONDS: f64 = 3e-8;
const STEP_SECONDS: f64 = 2.5e-8;

/// About how many seconds of one core the stream takes for one curve.
pub fn cost(curve: &Curve, end: f64) -> f64 {
    let each = match curve.complex_multiplication() {
        Some(_) => CM_TRACE_SECONDS,
        None => STEP_SECONDS * end.powf(0.25),
    };
    each * end / end.ln().max(1.0)
}

/// The primes below a bound, as numbered tasks. The numbers are part of the format of a run.
pub struct Stream<'a> {
    curves: Vec<&'a Curve>,
    primes: Range<u64>,
    /// The split primes and each curve's constant, if all curves have j = 0, or all have j = 1728.
    twists: Option<(SplitPrimes, Vec<Integer>)>,
    sieving: Vec<u32>,
}

impl<'a> Stream<'a> {
    pub fn new(curves: Vec<&'a Curve>, end: u64) -> Stream<'a> {
        let primes = first_streamed(end)..end;
        let twists: Option<Vec<_>> =
            curves.iter().map(|curve| curve.complex_multiplication()).collect();
        let twists = twists.and_then(|twists| {
            let (rings, constants): (Vec<_>, Vec<_>) = twists.into_iter().unzip();
            let ring = rings.first().filter(|&first| rings.iter().all(|ring| ring == first))?;
            Some((SplitPrimes::new(*ring, primes.clone()), constants))
        });
        Stream { curves, primes, twists, sieving: primes_in(3..end.isqrt() as u32 + 1) }
    }

    pub fn tasks(&self) -> u64 {
        let segments = (self.primes.end - self.primes.start).div_ceil(SEGMENT);
        self.twists.as_ref().map_or(segments, |(split, _)| split.rows())
    }

    /// The primes of a task, and each curve's traces there. Primes where all traces are 0 may be missing.
    fn task<'r>(&self, number: u64, row: &'r mut Row) -> (&'r [u64], Vec<Vec<i32>>) {
        // The numbers go through the primes from both ends in turn, so that progress is even.
        let place =
            if number.is_multiple_of(2) { number / 2 } else { self.tasks() - 1 - number / 2 };
        let traces = if let Some((split, constants)) = &self.twists {
            split.fill(place + 1, row);
            constants.iter().map(|constant| split.traces(row, constant)).collect()
        } else {
            let from = self.primes.start + place * SEGMENT;
            let segment = from..self.primes.end.min(from + SEGMENT);
            row.primes = sieve_segment(segment, &self.sieving).collect();
            let traces = |curve: &&Curve| {
                curve.reductions(&row.primes).into_iter().map(Reduction::coefficient).collect()
            };
            self.curves.iter().map(traces).collect()
        };
        (&row.primes, traces)
    }

    /// Gives `visit` the primes and traces of some tasks, or of all, in no fixed order. Returns a state
    /// for each thread, or nothing after the deadline.
    pub fn run<T: Send>(
        &self,
        only: Option<&[u64]>,
        (deadline, progress): (Deadline, &dyn Progress),
        start: impl Fn() -> T + Sync + Send,
        visit: impl Fn(&mut T, &[u64], &[Vec<i32>]) + Sync + Send,
    ) -> Option<Vec<T>> {
        let (count, next) = (only.map_or(self.tasks(), |own| own.len() as u64), AtomicU64::new(0));
        progress.start("counting points", count, "segments");
        let work = |_| {
            let (mut state, mut row) = (start(), Row::default());
            loop {
                let turn = next.fetch_add(1, Ordering::Relaxed);
                if turn >= count {
                    return Some(state);
                } else if deadline.has_passed() {
                    return None;
                }
                let (primes, traces) =
                    self.task(only.map_or(turn, |own| own[turn as usize]), &mut row);
                visit(&mut state, primes, &traces);
                progress.advance(1);
            }
        };
        (0..rayon::current_num_threads().min(count as usize)).into_par_iter().map(work).collect()
    }
}

/// The coefficients `a_0 = 0, a_1, …, a_count` of the L-series of a minimal model.
pub fn coefficients(curve: &Curve, count: usize, deadline: Deadline) -> Option<Vec<i32>> {
    let end = count as u64 + 1;
    let keep = |found: &mut Vec<(u32, i32)>, primes: &[u64], traces: &[Vec<i32>]| {
        found.extend(primes.iter().map(|&p| p as u32).zip(traces[0].iter().copied()));
    };
    let large = Stream::new(vec![curve], end).run(None, (deadline, &Silent), Vec::new, keep)?;
    let mut a = vec![0; count + 1];
    a[1] = 1;
    // Each pass multiplies the series by one Euler factor, from the largest small prime down.
    for (p, trace) in large.into_iter().flatten() {
        a[p as usize] = trace;
    }
    let small = primes_in(0..first_streamed(end) as u32);
    for (&p, reduction) in small.iter().zip(curve.reductions(&small)).rev() {
        let (p, trace) = (p as usize, reduction.coefficient());
        let norm = if matches!(reduction, Reduction::Smooth { .. }) { p as i32 } else { 0 };
        let mut next_multiple = (p, 1);
        for m in 1..=count / p {
            let mut value = trace * a[m];
            if m == next_multiple.0 {
                value -= norm * a[next_multiple.1];
                next_multiple = (m + p, next_multiple.1 + 1);
            }
            a[m * p] = value;
        }
    }
    Some(a)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::display::list;
    use crate::gp::{Gp, records};

    #[test]
    fn traces_near_the_largest_support_are_those_of_pari() {
        for ainvs in [[0, 0, 0, -54_638_221_936_676_081i64, 0], [0, 0, 0, 0, 1_234_567]] {
            let curve = Curve::new(ainvs.map(Integer::from)).unwrap();
            let (stream, mut row) = (Stream::new(vec![&curve], 30f64.exp() as u64), Row::default());
            let (primes, traces) = stream.task(1001, &mut row);
            assert!(primes.len() > 100 && primes[0] > 1 << 43);
            let (ainvs, primes) = (list(ainvs), list(primes));
            let line =
                format!("E = ellinit({ainvs}); foreach({primes}, p, print(\"a \", ellap(E, p)))");
            let answer = Gp::Usual.run("", &line, Deadline::NEVER);
            assert!(records(&answer, "a").map(|own| own[0].clone()).eq(traces[0].iter().copied()));
        }
    }

    #[test]
    fn rows_of_large_primes_agree_with_counting_points() {
        for ainvs in [[0, 0, 0, -54_638_221_936_676_081i64, 0], [0, 0, 0, 0, 1_234_567]] {
            let curve = Curve::new(ainvs.map(Integer::from)).unwrap();
            let (ring, constant) = curve.complex_multiplication().unwrap();
            let (split, mut row) =
                (SplitPrimes::new(ring, 1 << 20..200_000_000_000), Row::default());
            for y in [1, 30_030, 150_001, split.rows() - 1] {
                split.fill(y, &mut row);
                let value = |x: u64| x * x + if ainvs[4] == 0 { 4 } else { 3 } * y * y;
                let values = (1..).map(value).take_while(|&n| n < 200_000_000_000);
                assert!(
                    values
                        .filter(|&n| n >> 20 > 0 && crate::arith::factor::is_prime(&n.into()))
                        .eq(row.primes.clone())
                );
                let counted = curve.reductions(&row.primes).into_iter().map(Reduction::coefficient);
                assert!(counted.eq(split.traces(&row, &constant)));
            }
        }
    }

    #[test]
    fn sums_of_squares_agree_with_counting_points() {
        let big = Integer::from(u128::MAX) * 7u32;
        for (a4, a6) in [(1, 0), (-2, 0), (12, 0), (0, 1), (0, -2), (0, 20), (0, 108)] {
            for factor in [&1.into(), &big] {
                let curve = Curve::new([0, 0, 0, a4, a6].map(|a| factor.clone() * a)).unwrap();
                let a = coefficients(&curve, 30_000, Deadline::NEVER).unwrap();
                let primes = primes_in(5..30_000);
                for (&p, reduction) in primes.iter().zip(curve.reductions(&primes)) {
                    assert_eq!(a[p as usize], reduction.coefficient(), "{a4} {a6} {p}");
                }
            }
        }
    }
}
