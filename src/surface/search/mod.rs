//! Sections of small height from the equation alone: find all those that miss the zero section
//! modulo a good prime, and lift the ones that the sections so far do not explain.
//!
//! They need not generate the group, so the rank found is a lower bound.

mod hensel;
mod integral;

use super::model::Surface;
use super::section::Section;
use super::span::Span;
use crate::arith::primes::primes_in;
use crate::error::{Result, bad_input};

/// Below this, a polynomial that is a square on every fibre is too often not a square.
const LEAST_PRIME: u32 = 29;

/// Limits on the search. They count steps, so that its result does not depend on the machine.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The time grows as the fifth power of the prime. Surfaces of rank 17 gain reducible fibres
    /// modulo nearly every prime below 130, and their first good one is mostly below 200.
    prime_bound: u32,
    /// For all lifts together. Sections over number fields take the most.
    budget: u64,
}

impl Effort {
    /// For a search that the user did not ask for: a second or two at most.
    pub const QUICK: Effort = Effort { prime_bound: 240, budget: 40_000 };
    pub const FULL: Effort = Effort { prime_bound: 400, budget: 2_000_000 };
}

impl Surface {
    /// The known sections, and those that the search adds to their span. The weight must be 1 or 2.
    pub fn more_sections(&self, known: &[Section], effort: Effort) -> Result<Vec<Section>> {
        let Effort { prime_bound, mut budget } = effort;
        let mut sections = known.to_vec();
        if self.rank_bound() == 0 {
            return Ok(sections);
        }
        let first = primes_in(LEAST_PRIME..prime_bound).into_iter().find_map(|p| self.modulo(p));
        let reduction = first.ok_or_else(|| {
            bad_input!(
                "the search for sections needs a prime of good reduction below {prime_bound}"
            )
        })?;
        let mut span = Span::new(&reduction);
        known.iter().for_each(|section| _ = span.insert(reduction.reduce(section)));
        let mut candidates = integral::integral_sections(&reduction);
        candidates.sort_by_cached_key(|candidate| reduction.height(candidate));
        // A coefficient of x is about as large as √a, and may have a denominator of like size.
        let most_bits = 4 * (self.a.bits() / 2).max(self.b.bits() / 3) + 100;
        for candidate in candidates {
            if budget > 0
                && span.products_if_new(&candidate).is_some()
                && let Some(section) =
                    hensel::lift(self, &reduction, &candidate, most_bits, &mut budget)
                && span.insert(reduction.reduce(&section))
            {
                sections.push(section);
            }
        }
        Ok(sections)
    }
}
