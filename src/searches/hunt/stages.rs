//! The stages that take the best fibres of a sweep on to larger primes.
//!
//! A stage keeps a fixed number, and of those only the ones that can still reach a threshold. In a
//! hunt through thousands of families, most have no such fibre after the first stage or two.

use crate::arith::primes::primes_in;
use crate::family::Fibration;
use crate::kernels::Isa;
use crate::progress::Progress;
use crate::sieve::Candidate;
use crate::sieve::later::LaterStage;
use crate::sieve::score::Scoring;

/// Every pair is scored with the primes below the first bound, and the best with those below the
/// last.
pub const FIRST_BOUND: u32 = 1 << 10;
pub const LAST_BOUND: u32 = 1 << 16;
/// The best scores of a set of fibres grow by about this much with the logarithm of their number.
pub const SCORE_A_LOG: f64 = 0.5;
/// A fibre stays while it is within so many standard deviations of the threshold.
const BENEFIT: f64 = 1.5;
/// The best fibres that miss the threshold go on as if their rank were this far above the generic
/// one.
const USUAL_EXCESS: f64 = 4.0;

/// The least final score that is of use at some height, and the rank that goes with it.
#[derive(Clone, Copy)]
pub struct Threshold {
    pub score: f64,
    pub rank: f64,
}

#[derive(Clone, Copy)]
pub struct Survivor {
    pub candidate: Candidate,
    /// Its naive height, as far as the sweep knows it.
    pub height: f64,
    pub threshold: Option<Threshold>,
}

pub struct Stages<'a> {
    pub fibration: &'a Fibration,
    pub scoring: Scoring,
    pub generic_rank: usize,
    pub isa: Isa,
}

/// What the stages left, the most promising first.
#[derive(Default)]
pub struct Outcome {
    pub finalists: Vec<Candidate>,
    /// Those that missed the threshold, with the scores that they would probably have had.
    pub others: Vec<Candidate>,
}

/// From one bound on, a curve of rank r gains about r times this in score, with this variance: the
/// sum of 1/p, by Mertens's theorem.
fn still_to_come(bound: u32) -> f64 {
    (f64::from(LAST_BOUND).ln() / f64::from(bound).ln()).ln()
}

impl Stages<'_> {
    /// The survivors have their scores below [`FIRST_BOUND`]. At most `count` reach the end.
    pub fn run(
        &self,
        mut survivors: Vec<Survivor>,
        count: usize,
        watcher: &dyn Progress,
    ) -> Outcome {
        let scale = self.scoring.kind.scale();
        let score = |own: &Survivor| f64::from(own.candidate.fixed) / scale;
        // The number of fibres grows by e with each 6w of height, and a smaller one needs less
        // score.
        let merit = |own: &Survivor| {
            score(own) - SCORE_A_LOG * own.height / (6.0 * self.fibration.weight() as f64)
        };
        let stages = (LAST_BOUND / FIRST_BOUND).ilog2();
        let thinning =
            (survivors.len() as f64 / count as f64).max(1.0).powf(1.0 / f64::from(stages - 1));
        let mut others = Vec::new();
        for stage in 0..stages {
            let (from, rest) = (FIRST_BOUND << stage, still_to_come(FIRST_BOUND << stage));
            survivors.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
            survivors.truncate(
                (count as f64 * thinning.powi((stages - 1 - stage) as i32)).round() as usize
            );
            let misses = |own: &mut Survivor| {
                own.threshold.is_some_and(|threshold| {
                    score(own) + (threshold.rank + 1.0) * rest + BENEFIT * rest.sqrt()
                        < threshold.score
                })
            };
            let usual = self.scoring.round((self.generic_rank as f64 + USUAL_EXCESS) * rest);
            others.extend(survivors.extract_if(.., misses).map(|mut own| {
                own.candidate.fixed += usual;
                own
            }));
            let mut batch = Vec::from_iter(survivors.iter().map(|own| own.candidate));
            LaterStage::new(self.fibration, primes_in(from..2 * from), self.scoring, self.isa)
                .add_terms(&mut batch, &mut 0, watcher);
            survivors.iter_mut().zip(batch).for_each(|(own, candidate)| own.candidate = candidate);
        }
        let [finalists, others] = [survivors, others].map(|mut all| {
            all.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
            all.into_iter().map(|own| own.candidate).collect()
        });
        Outcome { finalists, others }
    }
}
