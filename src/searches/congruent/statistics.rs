//! How a set of twists is spread over sizes, residue classes and Selmer ranks (Watkins et al., section 9.1).

use crate::arith::primes::primes_in;
use crate::arith::real::{line_fit, ln, running_count};
use crate::curve::Curve;
use rug::Integer;
use std::collections::BTreeMap;

/// A count of `e^ln_constant·D^exponent·(ln D)^log_exponent` up to `D`.
#[derive(Clone, Copy, serde::Serialize)]
pub struct Growth {
    pub ln_constant: f64,
    pub exponent: f64,
    pub log_exponent: f64,
}

pub struct Statistics {
    /// Each twist, with the number up to it.
    pub counts: Vec<(f64, f64)>,
    /// The fits of those by least squares on their logarithms: by a power of `D`, of `ln D`, and of both.
    pub power: Option<Growth>,
    pub logarithmic: Option<Growth>,
    pub mixed: Option<Growth>,
    pub residues: Vec<ResidueCounts>,
    pub ratio_exponent: Option<f64>,
    /// For each 2-Selmer rank, the twists that have it on each of the four curves, if all are known.
    pub selmer: Option<BTreeMap<usize, [usize; 4]>>,
}

/// The twists at one prime `p ≡ 1` mod 4.
pub struct ResidueCounts {
    pub p: u32,
    pub trace: i32,
    pub residues: usize,
    pub nonresidues: usize,
    pub multiples: usize,
}

impl ResidueCounts {
    /// The ratio of point counts, whose power the ratio of twists is predicted to be.
    pub fn point_ratio(&self) -> f64 {
        (f64::from(self.p + 1) + f64::from(self.trace))
            / (f64::from(self.p + 1) - f64::from(self.trace))
    }
}

impl Statistics {
    /// For twists with their Selmer ranks, and the primes up to `bound`.
    pub fn new(twists: &BTreeMap<Integer, Option<[usize; 4]>>, bound: u32) -> Statistics {
        let counts = running_count(twists.keys().map(|d| ln(d).exp()));
        // ln ln D needs D > 1.
        let logarithms = counts.iter().map(|&(d, count)| [d.ln(), d.ln().ln(), count.ln()]);
        let (all, above_one) = (logarithms.clone(), logarithms.filter(|own| own[0] > 0.0));
        let by_size = line_fit(&Vec::from_iter(all.map(|[size, _, count]| (size, count))));
        let by_log =
            line_fit(&Vec::from_iter(above_one.clone().map(|[_, log, count]| (log, count))));
        let residues = residues(&Vec::from_iter(twists.keys()), bound);
        Statistics {
            power: by_size.map(|(ln_constant, exponent)| Growth {
                ln_constant,
                exponent,
                log_exponent: 0.0,
            }),
            logarithmic: by_log.map(|(ln_constant, log_exponent)| Growth {
                ln_constant,
                exponent: 0.0,
                log_exponent,
            }),
            mixed: mixed_fit(&Vec::from_iter(above_one)),
            ratio_exponent: ratio_exponent(&residues),
            selmer: selmer_counts(twists.values().copied()),
            counts,
            residues,
        }
    }
}

/// The plane through `[ln D, ln ln D, ln count]`. Its second slope is that between what the lines in `ln D`
/// leave of the other two, which stays accurate although `ln ln D` is nearly such a line.
fn mixed_fit(points: &[[f64; 3]]) -> Option<Growth> {
    let line = |k: usize| line_fit(&Vec::from_iter(points.iter().map(|own| (own[0], own[k]))));
    let (of_log, of_count) = (line(1)?, line(2)?);
    let rest =
        |own: &[f64; 3], k: usize, (start, slope): (f64, f64)| own[k] - start - slope * own[0];
    let rests = points.iter().map(|own| (rest(own, 1, of_log), rest(own, 2, of_count)));
    let (_, log_exponent) = line_fit(&Vec::from_iter(rests)).filter(|_| points.len() > 3)?;
    let (ln_constant, exponent) =
        (of_count.0 - log_exponent * of_log.0, of_count.1 - log_exponent * of_log.1);
    Some(Growth { ln_constant, exponent, log_exponent })
}

fn selmer_counts(
    twists: impl Iterator<Item = Option<[usize; 4]>>,
) -> Option<BTreeMap<usize, [usize; 4]>> {
    let mut counts: BTreeMap<usize, [usize; 4]> = BTreeMap::new();
    for ranks in twists {
        for (curve, rank) in ranks?.into_iter().enumerate() {
            counts.entry(rank).or_default()[curve] += 1;
        }
    }
    Some(counts)
}

fn residues(twists: &[&Integer], bound: u32) -> Vec<ResidueCounts> {
    let curve = Curve::new([0, 0, 0, -1, 0].map(Integer::from)).expect("it is smooth");
    let primes: Vec<u32> = primes_in(0..bound + 1).into_iter().filter(|p| p % 4 == 1).collect();
    let at = |(&p, reduction): (&u32, crate::curve::reduction::Reduction)| {
        let (modulus, mut counts) = (Integer::from(p), [0; 3]);
        twists.iter().for_each(|d| counts[(d.jacobi(&modulus) + 1) as usize] += 1);
        ResidueCounts {
            p,
            trace: reduction.coefficient(),
            nonresidues: counts[0],
            multiples: counts[1],
            residues: counts[2],
        }
    };
    primes.iter().zip(curve.reductions(&primes)).map(at).collect()
}

/// The exponent that fits best. Random matrix theory suggests `3/2 − rank`.
fn ratio_exponent(residues: &[ResidueCounts]) -> Option<f64> {
    let both = residues.iter().filter(|at| at.residues > 0 && at.nonresidues > 0);
    let points: Vec<_> = both
        .map(|at| (at.point_ratio().ln(), (at.residues as f64 / at.nonresidues as f64).ln()))
        .collect();
    line_fit(&points).map(|(_, slope)| slope)
}
