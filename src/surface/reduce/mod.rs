//! Small models of rational and K3 surfaces: minimised over PGL₂(Q), then reduced over PGL₂(Z).
//!
//! Several models may be equally minimal at a prime. They differ by substitutions that are not
//! unimodular, so each choice is reduced, and the smallest result wins.

mod local;
mod real;
pub mod shrinking;

use super::invariants::{Change, Invariants};
use crate::arith::substitution::Substitution;

/// The most combinations of minimal models that are reduced.
const MAX_CHOICES: usize = 512;
/// The most steps on a surface that is not stable.
const MAX_DESCENTS: usize = 12;

impl Invariants {
    /// The change to the smallest model over `Z[t]` that we find. The weight must be 1 or 2.
    pub fn reduction(&self) -> Change {
        let change = if self.is_stable() { self.by_levels() } else { self.by_sizes() };
        change.then(&real::orientation(&self.changed(&change)).into())
    }

    /// Whether no point is a root of both c4 and c6 of half their degrees. Every K3 surface is
    /// stable, and so is a rational one with no starred fibre.
    fn is_stable(&self) -> bool {
        let ([c4, c6], [m, n]) = (&self.forms, self.degrees().map(|degree| degree / 2));
        let finite = c4.gcd(c6).radical().where_vanishing(c4, m).where_vanishing(c6, n);
        finite.degree() == 0 && (c4.degree() > m || c6.degree() > n)
    }

    /// The best of these substitutions once it is scaled and reduced, and the size that it gives.
    fn best_of(&self, matrices: impl IntoIterator<Item = Substitution>) -> (f64, Change) {
        let reduce = |matrix: Substitution| {
            let scaled = local::with_least_scale(self, matrix);
            let change = scaled.then(&real::reduction(&self.changed(&scaled)).into());
            (self.changed(&change).size(), change)
        };
        let best = matrices.into_iter().map(reduce).min_by(|a, b| a.0.total_cmp(&b.0));
        best.unwrap_or((self.size(), Change::identity()))
    }

    fn by_levels(&self) -> Change {
        let start = local::without_common_roots(self);
        let start = start.then(&real::reduction(&self.changed(&start)).into());
        let rough = self.changed(&start);
        // Each choice is a lattice in Z², of an index that is a power of its prime.
        let mut choices = vec![Substitution::identity()];
        for p in local::candidate_primes(&rough) {
            let mut lattices = local::minimal_lattices(&rough, &p);
            lattices.truncate(MAX_CHOICES / choices.len());
            let pairs = choices.iter().flat_map(|a| lattices.iter().map(move |b| (a, b)));
            choices = pairs.map(|(a, b)| local::intersection(a, b)).collect();
        }
        start.then(&rough.best_of(choices).1)
    }

    /// A surface that is not stable has no least level, so we take steps while they lower the size.
    fn by_sizes(&self) -> Change {
        let mut change = self.best_of([Substitution::identity()]).1;
        for _ in 0..MAX_DESCENTS {
            let current = self.changed(&change);
            let (size, step) = current.best_of(local::short_steps(&current));
            if size > current.size() - 1e-9 {
                break;
            }
            change = change.then(&step);
        }
        change
    }
}
