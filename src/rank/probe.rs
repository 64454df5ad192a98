//! A short attempt on one curve of many: does it reach a rank?
//!
//! The steps come in order of cost, and each may end it: a quick factorisation, the root number, the
//! descents by torsion, and a search for points. Only a curve that reaches the rank gets a proof.

use super::attempt::Attempt;
use super::bounds::RankBounds;
use super::effort::RankOptions;
use crate::curve::isogeny::Member;
use crate::curve::local::{Local, root_number};
use crate::curve::torsion::Torsion;
use crate::deadline::Deadline;
use crate::descent::Places;
use crate::error::{Error, Result};
use crate::given::EllipticCurve;
use crate::progress::Silent;
use rug::Integer;
use std::time::Duration;

/// Without torsion, the bad primes give only the root number. That is worth a composite of this size.
const BITS_FOR_PARITY: u32 = 120;
/// With torsion, factoring gets this long, and as much again for each so much patience.
const FACTORING_TIME: Duration = Duration::from_millis(100);
const PATIENCE_A_FACTORING: f64 = 50.0;
/// A search with this much patience often meets the first bound, and costs less than the pairings.
const FIRST_PATIENCE: f64 = 6.0;
/// The higher descents are worth their time beside a search with this much patience.
const PATIENCE_FOR_HIGHER: f64 = 60.0;

pub struct Probed {
    /// How many points seem independent.
    pub found: usize,
    /// A bound by descent, if the bad primes are prime.
    pub upper: Option<usize>,
    /// The data at every bad prime, if all were found.
    pub locals: Option<Vec<Local>>,
    /// There is a proof if it reached the rank.
    pub proved: Option<RankBounds>,
}

impl Probed {
    /// That of the rank, by the parity conjecture.
    pub fn parity(&self) -> Option<usize> {
        self.locals.as_deref().map(parity)
    }
}

fn parity(locals: &[Local]) -> usize {
    usize::from(root_number(locals) < 0)
}

impl EllipticCurve {
    /// Looks for `wanted` independent points or more, starting from those of the curve. It gives up
    /// after `patience` with no new point, in the units of [`effort`](super::effort).
    pub(crate) fn probe(&self, wanted: usize, patience: f64, deadline: Deadline) -> Result<Probed> {
        let curve = &self.minimal.curve;
        let class = &Member::quotients(curve, Torsion::new(curve));
        let has_torsion = !class[0].torsion.generators.is_empty();
        let mut bad = self.cheap_factors(&class[0].torsion);
        if self.minimal.proved {
            let time = FACTORING_TIME.mul_f64(1.0 + patience / PATIENCE_A_FACTORING);
            let is_useful = |n: &Integer| has_torsion || n.significant_bits() <= BITS_FOR_PARITY;
            bad.split(is_useful, deadline.within(time));
        }
        let locals =
            bad.complete().map(|all| Vec::from_iter(all.iter().map(|p| Local::new(curve, p))));
        // The parity conjecture only decides what is worth a search.
        let target = wanted + locals.as_deref().map_or(0, |locals| (wanted + parity(locals)) % 2);
        let options = RankOptions { target: Some(target), no_pari: true, ..Default::default() };

        let places = bad.complete().filter(|_| has_torsion).map(Places::new);
        let mut attempt = Attempt::new(class, &bad, &options, &Silent, deadline);
        let descents = places.as_ref().map(|places| attempt.start_descents(places));
        if attempt.is_open() {
            attempt.search.insert(&self.checked_points().map_err(Error::Check)?, deadline);
            attempt.search_points(patience.min(FIRST_PATIENCE));
        }
        if let Some(descents) = descents.filter(|_| attempt.is_open()) {
            attempt.finish_descents(descents);
            attempt.search_points(patience.min(PATIENCE_FOR_HIGHER));
        }
        if let Some(places) = places.as_ref().filter(|_| patience > PATIENCE_FOR_HIGHER)
            && attempt.is_open_from(attempt.search.rank() + 2)
        {
            attempt.descend_further(places);
        }
        attempt.search_points(patience);

        let (found, upper) = (attempt.search.rank(), attempt.upper().map(|upper| upper.rank));
        // A refuted bound must be reported, whatever the rank.
        let proved = (found >= wanted || attempt.is_refuted())
            .then(|| attempt.conclude(self, bad.complete(), None))
            .transpose()?;
        Ok(Probed { found, upper, locals, proved })
    }
}
