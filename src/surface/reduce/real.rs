//! Reducing over PGL₂(Z).

use super::local::gradient;
use crate::arith::matrix::big_dot;
use crate::arith::poly::Poly;
use crate::arith::substitution::Substitution;
use crate::surface::invariants::Invariants;
use rug::{Float, Integer};
use std::collections::HashSet;

/// The last search passes through models that are larger than the best by up to this much. The
/// size can exceed a convex function of the basis by about twice the logarithm of `√C(12, 6)`.
const MARGIN: f64 = 7.0;
const MAX_VISITS: usize = 200;
/// A stable surface needs a few rounds of each method. Others can creep along a cusp.
const MAX_ROUNDS: usize = 24;

/// A number of bits such that c4 has at most twice as many, and c6 three times.
fn scale_bits(Invariants { forms: [c4, c6], .. }: &Invariants) -> u32 {
    (c4.bits() / 2).max(c6.bits() / 3)
}

/// A basis in which the derivatives of both forms are small, by Gauss's reduction.
fn gradient_basis(invariants: &Invariants) -> Substitution {
    let [of_c4, of_c6] = [0, 1].map(|i| gradient(&invariants.forms[i], invariants.degrees()[i]));
    let product = |i: usize, j: usize| {
        let of = |pair: &[Poly; 2]| big_dot(pair[i].coefficients(), pair[j].coefficients());
        (of(&of_c4) << (2 * scale_bits(invariants))) + of(&of_c6)
    };
    let (mut a, mut b, mut c) = (product(0, 0), product(0, 1), product(1, 1));
    let mut matrix = Substitution::identity();
    while a != 0 {
        let (quotient, rest) = b.clone().div_rem_round(a.clone());
        c -= (b + &rest) * &quotient;
        b = rest;
        matrix = matrix.then(&Substitution([1.into(), -quotient, 0.into(), 1.into()]));
        if c >= a {
            break;
        }
        (a, c) = (c, a);
        matrix = matrix.then(&Substitution::small([0, 1, 1, 0]));
    }
    matrix
}

/// A model in floating point, scaled to have a size near 0, with the basis that gives it.
#[derive(Clone)]
struct Nearby {
    forms: [Vec<f64>; 2],
    columns: [[i64; 2]; 2],
}

impl Nearby {
    fn new(invariants: &Invariants) -> Nearby {
        let shift = scale_bits(invariants);
        let forms = [0, 1].map(|i| {
            let scaled =
                |c: &Integer| (Float::with_val(53, c) >> (shift * (i as u32 + 2))).to_f64();
            (0..=invariants.degrees()[i])
                .map(|k| scaled(invariants.forms[i].coefficient(k)))
                .collect()
        });
        Nearby { forms, columns: [[1, 0], [0, 1]] }
    }

    fn size(&self) -> f64 {
        let largest = |f: &[f64]| f.iter().fold(0.0, |most, c| c.abs().max(most)).ln();
        (3.0 * largest(&self.forms[0])).max(2.0 * largest(&self.forms[1]))
    }

    /// After t → t + sign, or t → 1/(t + sign) if it is `inverted`.
    fn step(&self, inverted: bool, sign: i64) -> Option<Nearby> {
        let Nearby { mut forms, mut columns } = self.clone();
        if inverted {
            forms.iter_mut().for_each(|f| f.reverse());
            columns.reverse();
        }
        for f in &mut forms {
            for done in 0..f.len() {
                (done..f.len() - 1).rev().for_each(|i| f[i] += sign as f64 * f[i + 1]);
            }
        }
        let moved = |i: usize| columns[1][i].checked_add(sign * columns[0][i]);
        Some(Nearby { forms, columns: [columns[0], [moved(0)?, moved(1)?]] })
    }

    /// The same for bases that differ by order and signs, which have the same size.
    fn key(&self) -> [[i64; 2]; 2] {
        let mut key = self.columns.map(|column| column.max(column.map(|entry| -entry)));
        key.sort();
        key
    }
}

/// The best basis near a good one, by a search along the edges of the Farey tessellation.
fn best_nearby(invariants: &Invariants) -> Substitution {
    let start = Nearby::new(invariants);
    let (mut seen, mut best) = (HashSet::from([start.key()]), (start.size(), start.columns));
    let mut open = vec![(start.size(), start)];
    for _ in 0..MAX_VISITS {
        let next = (0..open.len()).min_by(|&i, &j| open[i].0.total_cmp(&open[j].0));
        let Some((size, model)) = next.map(|i| open.swap_remove(i)) else { break };
        if size > best.0 + MARGIN {
            break;
        } else if size < best.0 - 1e-9 {
            best = (size, model.columns);
        }
        let steps = [(false, 1), (false, -1), (true, 1), (true, -1)];
        let near = steps.into_iter().filter_map(|(inverted, sign)| model.step(inverted, sign));
        open.extend(near.filter(|near| seen.insert(near.key())).map(|near| (near.size(), near)));
    }
    let [[a, c], [b, d]] = best.1;
    Substitution::small([a, b, c, d])
}

/// A unimodular substitution that makes the model small.
pub fn reduction(invariants: &Invariants) -> Substitution {
    let (mut matrix, mut current) = (Substitution::identity(), invariants.clone());
    for improve in [gradient_basis, best_nearby] {
        for _ in 0..MAX_ROUNDS {
            let step = improve(&current);
            let next = current.substituted(&step);
            if next.size() >= current.size() {
                break;
            }
            (matrix, current) = (matrix.then(&step), next);
        }
    }
    matrix
}

/// One of t → ±t and t → ±1/t, which keep the size. All four models lead to the same one.
pub fn orientation(invariants: &Invariants) -> Substitution {
    let all = [[1, 0, 0, 1], [-1, 0, 0, 1], [0, 1, 1, 0], [0, -1, 1, 0]].map(Substitution::small);
    let key = |matrix: &Substitution| {
        invariants.substituted(matrix).forms.map(|f| (f.degree(), f.coefficients().to_vec()))
    };
    all.into_iter().min_by_key(key).expect("there are four")
}
