//! A family in a hunt, and the two kinds of work on it: a sweep for finalists, and the examination
//! of one.

use super::finalist::{Features, Finalist, Findings, class_hash, log_conductor};
use super::frontier::{Aim, Entry, Frontier, Row};
use super::job::Named;
use super::sieves::Sieves;
use super::stages::{LAST_BOUND, SCORE_A_LOG, Threshold};
use super::sweep::{Piece, Sweeper};
use crate::curve::local::conductor;
use crate::curve::torsion::Torsion;
use crate::deadline::Deadline;
use crate::display::list;
use crate::error::Result;
use crate::family::Family;
use crate::given::{CurveParser, EllipticCurve};
use crate::json::{Exact, Real};
use crate::progress::Progress;
use crate::rank::keys::RankKeys;
use crate::sieve::Candidate;
use crate::sieve::score::ScoreKind;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// So many of the best finalists of a sweep stand for those of the next.
const EXPECTED: usize = 4;

/// What a sweep has shown of a family.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LastSweep {
    pub torsion: Vec<u32>,
    pub generic_rank: usize,
    /// The piece to sweep next, if any is left, and the finalists that it may bring.
    pub next: Option<Piece>,
    pub expected: Vec<Features>,
}

/// A sweep that is to be done.
#[derive(Clone, Copy)]
pub struct Order {
    /// The family's number in the hunt.
    pub family: usize,
    pub piece: Piece,
    pub next: Option<Piece>,
    /// The most finalists that are wanted.
    pub count: usize,
}

pub struct HuntedFamily {
    pub named: Named,
    /// For a neighbour, the number of the family from which the walk started.
    pub origin: Option<usize>,
    /// None before the first sweep.
    pub last_sweep: Option<LastSweep>,
    /// The finalists of that sweep.
    pub first_finalists: Vec<Features>,
    /// The sum of the amounts by which its ranks exceeded the fit, and their number.
    pub surplus: (f64, f64),
    /// The few families that the user named stay in memory. The others are read when they are
    /// needed.
    family: OnceLock<Arc<Family>>,
    sweeper: OnceLock<Arc<Sweeper>>,
    is_kept: bool,
}

/// The kept value, or a new one. It is made outside the lock, as a thread that waits for its helpers
/// may be handed a task that asks for it again.
fn kept<T>(
    cell: &OnceLock<Arc<T>>,
    keeps: bool,
    make: impl FnOnce() -> Result<T>,
) -> Result<Arc<T>> {
    if let Some(value) = cell.get() {
        return Ok(value.clone());
    }
    let value = Arc::new(make()?);
    Ok(if keeps { cell.get_or_init(|| value).clone() } else { value })
}

impl HuntedFamily {
    pub fn new(named: Named, origin: Option<usize>, is_kept: bool) -> HuntedFamily {
        let (last_sweep, first_finalists, surplus, family, sweeper) = Default::default();
        HuntedFamily {
            named,
            origin,
            last_sweep,
            first_finalists,
            surplus,
            family,
            sweeper,
            is_kept,
        }
    }

    /// With the sections that a search finds, if it states none.
    pub fn family(&self, progress: &dyn Progress) -> Result<Arc<Family>> {
        kept(&self.family, self.is_kept, || {
            let family = Family::load_with(&self.named.family, self.named.definition.as_deref())?;
            Ok(family.with_found_sections(progress).unwrap_or(family))
        })
    }

    /// A finalist, unless its parameter is infinite or its model is not proved minimal.
    fn finalist(
        number: usize,
        family: &Family,
        sweeper: &Sweeper,
        best: &Candidate,
        aim: Aim,
    ) -> Option<Finalist> {
        let t = sweeper.parameter(best)?;
        let mut parser = CurveParser::default();
        parser.time_limit = Some(Duration::from_millis(100));
        let fibre = parser.bare_fibre(family, &t).ok().filter(|own| own.minimal.proved)?;
        let minimal = fibre.minimal.clone();
        let smallest = fibre.on_smallest_model().smallest_isogenous().minimal.curve.naive_height();
        let small =
            minimal.bad.primes.iter().filter_map(|p| p.to_u32().filter(|&p| p < LAST_BOUND));
        let tamagawa = small.map(|p| f64::from(minimal.curve.local_factor(p).tamagawa).ln()).sum();
        let height = minimal.curve.naive_height();
        let features = Features {
            score: Real(f64::from(best.fixed) / ScoreKind::Tamagawa.scale()),
            tamagawa: Real(tamagawa),
            height: Real(height),
            size: Real(if aim == Aim::Conductor { log_conductor(&minimal) } else { smallest }),
        };
        let finalist = Finalist {
            family: number,
            t: Exact(t),
            class: Exact(class_hash(&minimal)),
            features,
            findings: None,
        };
        Some(finalist)
    }

    /// The best fibres of a piece, each isogeny class once, with the number of its pairs.
    /// `threshold` takes the torsion, the generic rank and a height.
    pub fn sweep(
        &self,
        Order { family: number, piece, next, count }: Order,
        threshold: impl Fn(&[u32], usize, f64) -> Option<Threshold>,
        (aim, sieves): (Aim, &Sieves),
        watcher: &dyn Progress,
    ) -> Result<(LastSweep, Vec<Finalist>, u64)> {
        let family = self.family(watcher)?;
        let sweeper =
            kept(&self.sweeper, self.is_kept, || Sweeper::new(&family, self.origin.is_some()))?;
        let (torsion, generic_rank) = (sweeper.torsion.clone(), sweeper.generic_rank);
        let threshold = |height| threshold(&torsion, generic_rank, height);
        let (outcome, pairs) = sweeper.sweep((piece, count), threshold, sieves, watcher)?;
        let finalists_of = |all: &[Candidate]| {
            let finalists = all
                .par_iter()
                .filter_map(|own| HuntedFamily::finalist(number, &family, &sweeper, own, aim));
            finalists.collect::<Vec<Finalist>>()
        };
        let mut finalists = finalists_of(&outcome.finalists);
        let spare = EXPECTED.saturating_sub(finalists.len()).min(outcome.others.len());
        let best = finalists.iter().cloned().chain(finalists_of(&outcome.others[..spare]));
        let best = Vec::from_iter(best.map(|finalist| finalist.features).take(EXPECTED));

        let shells = &sweeper.shells;
        let extrapolated = |next: Piece, features: &Features| {
            let rise = (shells.mean_height(next.shell) - features.height.0).max(0.0);
            // A larger shell has better scores, unless it is cut into pieces like this one.
            let growth =
                if next.pairs() > piece.pairs() { rise / shells.step * 4f64.ln() } else { 0.0 };
            Features {
                score: Real(features.score.0 + SCORE_A_LOG * growth.min(16f64.ln())),
                height: Real(features.height.0 + rise),
                size: Real(features.size.0 + rise),
                ..*features
            }
        };
        let expected =
            best.iter().filter_map(|features| Some(extrapolated(next?, features))).collect();
        finalists.sort_by(|a, b| a.features.height.0.total_cmp(&b.features.height.0));
        let mut classes = HashSet::new();
        finalists.retain(|finalist| classes.insert(finalist.class));
        Ok((LastSweep { torsion, generic_rank, next, expected }, finalists, pairs))
    }

    /// One more try at a finalist, and its entry if it reaches the rank that is `wanted`.
    pub fn examine(
        &self,
        finalist: &Finalist,
        wanted: usize,
        frontier: &Frontier,
        deadline: Deadline,
    ) -> Result<(Findings, Option<Entry>)> {
        let family = self.family(&crate::progress::Silent)?;
        let fibre = EllipticCurve::of_fibre(&family, finalist.t.0.clone())?;
        let given = fibre.clone().smallest_isogenous();
        let probed = given.probe(wanted, finalist.features.patience(finalist.tries()), deadline)?;
        let findings = Findings {
            tries: finalist.tries() + 1,
            points: probed.found.max(finalist.findings.map_or(0, |before| before.points)),
            upper: probed
                .upper
                .into_iter()
                .chain(finalist.findings.and_then(|before| before.upper))
                .min(),
            parity: probed.parity(),
        };
        let Some(bounds) = &probed.proved else { return Ok((findings, None)) };
        let curve = &given.minimal.curve;
        let (torsion, naive_height) = (Torsion::new(curve).structure(), curve.naive_height());
        let conductor = probed.locals.as_deref().map(conductor);
        let mut rank = RankKeys::from(bounds);
        if rank.upper.rank_upper != Some(rank.rank_lower) {
            rank.reason =
                Some("a hunt tries only the quick upper bounds: `ranksieve rank` tries all".into());
        }
        let row = Row {
            family: if self.origin.is_some() {
                list(&family.ainvs)
            } else {
                self.named.family.clone()
            },
            t: finalist.t.clone(),
            family_name: family.name.clone(),
            isogenous: given.ainvs != fibre.ainvs,
            ainvs: given.ainvs.clone().map(Exact),
            beats: frontier.records.are_beaten_by(&torsion, rank.rank_lower, naive_height),
            torsion,
            naive_height: Real(naive_height),
            faltings_height: Real(curve.faltings_height()),
            log_conductor: Real(
                conductor
                    .as_ref()
                    .map_or_else(|| log_conductor(&given.minimal), crate::arith::real::ln),
            ),
            conductor: conductor.map(Exact),
            primes: probed
                .locals
                .map(|locals| locals.into_iter().map(|local| Exact(local.p)).collect()),
            score: finalist.features.score,
            rank,
        };
        Ok((findings, Some(Entry { class: finalist.class, row })))
    }
}
