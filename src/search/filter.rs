//! Throws out the fibres whose Selmer groups are too small for a target rank.

use super::Found;
use crate::error::Result;
use crate::family::Family;
use crate::given::CurveParser;
use crate::progress::Progress;
use crate::rank::RankOptions;
use rayon::prelude::*;

/// The first `count` fibres that may reach the target, and how many it took to find them. A fibre
/// with no upper bound stays.
pub fn best_possible(
    family: &Family,
    fibres: Vec<Found>,
    count: usize,
    options: &RankOptions,
    progress: &dyn Progress,
) -> Result<(Vec<Found>, usize)> {
    progress.start("descending", fibres.len() as u64, "curves");
    let may_reach = |found: &Found| {
        let report = CurveParser::default().fibre("", family, found.t.clone())?.descend(options);
        progress.advance(1);
        Ok(report.best().is_none_or(|best| Some(best.bound) >= options.target))
    };
    let (mut kept, mut tested) = (Vec::new(), 0);
    while kept.len() < count && tested < fibres.len() {
        // A batch has at least as many as are still wanted, and grows so that threads stay busy.
        let size = (count - kept.len()).max(tested / 8).max(rayon::current_num_threads());
        let batch = &fibres[tested..fibres.len().min(tested + size)];
        let verdicts: Vec<bool> = batch.par_iter().map(may_reach).collect::<Result<_>>()?;
        for (found, verdict) in batch.iter().zip(verdicts) {
            if kept.len() < count {
                kept.extend(verdict.then(|| found.clone()));
                tested += 1;
            }
        }
    }
    Ok((kept, tested))
}
