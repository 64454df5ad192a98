//! The first stage of a pruned search.
//!
//! As a rule it sweeps the lattice of each class. But a first stage with many primes needs long
//! rows. It gets the lattices of the smallest primes only, as regions of their own, and their
//! survivors are then checked against the whole pruning. The rows are the same either way.

use super::pipeline::Engine;
use crate::arith::gcd;
use crate::arith::primes::primes_in;
use crate::error::Result;
use crate::progress::{Progress, Silent};
use crate::sieve::Candidate;
use crate::sieve::classes::{Classes, basis, extent};
use crate::sieve::collector::Collector;
use crate::sieve::first::FirstStage;
use crate::sieve::later::LaterStage;
use crate::sieve::lattice::Lattices;
use crate::sieve::region::{Block, Mobius, Region};
use crate::sieve::sweep::Sweep;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

/// The pairs in a coarse lattice. Tests use smaller regions.
const COARSE_PAIRS: u64 = if cfg!(test) { 1 << 16 } else { 1 << 31 };

impl Engine<'_> {
    /// Runs the first stage on the classes with these numbers.
    pub(super) fn sieve_classes(
        &mut self,
        ranges: Vec<Range<u64>>,
        collectors: &[Collector],
        progress: &dyn Progress,
    ) -> Result<()> {
        let Some(classes) = self.classes.clone() else { return Ok(()) };
        let first = self.first_stage(progress);
        progress.start("sieve", ranges.iter().map(|range| range.end - range.start).sum(), "");
        if !self.plan.has_fine_lattices() {
            return self.sieve_coarsely(&classes, ranges, collectors, progress);
        }
        let build = || Sweep::Classes(Lattices::new(classes, self.plan.region.clone(), first));
        let sweep = self.lattices.get_or_insert_with(|| Rc::new(build())).clone();
        self.sweep(&sweep, &ranges, collectors, progress)
    }

    fn sieve_coarsely(
        &mut self,
        classes: &Arc<Classes>,
        ranges: Vec<Range<u64>>,
        collectors: &[Collector],
        progress: &dyn Progress,
    ) -> Result<()> {
        let (region, stage, fibration) = (
            &self.plan.region.clone(),
            &self.plan.stages[0].clone(),
            &self.search.family.fibration,
        );
        // Lattices are centred on the origin, so they suit a region that reaches it.
        let reaches = |start: i64, length: u64| start.unsigned_abs() <= length && length < 1 << 40;
        let central =
            matches!(region.blocks[..], [b] if reaches(b.u, b.columns) && reaches(b.v, b.rows));
        for (points, numbers) in
            classes.coarse(region.pairs(), if central { COARSE_PAIRS } else { u64::MAX })
        {
            let own = ranges
                .iter()
                .map(|range| range.start.max(numbers.start)..range.end.min(numbers.end));
            let own: Vec<Range<u64>> = own.filter(|range| !range.is_empty()).collect();
            if own.is_empty() || progress.is_cancelled() {
                continue;
            }
            let count = own.iter().map(|range| range.end - range.start).sum();
            let (whole, classes_kept) = (region.clone(), classes.clone());
            let accepts = move |a: i64, b: i64| {
                let (u, v) = whole.frame.preimage(a, b);
                let is_own = |number: u64| {
                    own.get(own.partition_point(|range| range.end <= number))
                        .is_some_and(|range| range.contains(&number))
                };
                whole.blocks.iter().any(|block| block.contains(u, v) || block.contains(-u, -v))
                    && classes_kept.number(u, v).is_some_and(is_own)
            };
            let mut part = region.clone();
            if !points.is_empty() {
                let block = region.blocks[0];
                let [e, f] = basis(
                    classes.fields().zip(points),
                    (block.columns as f64 / block.rows as f64).powi(2),
                );
                let [i, j] =
                    extent(&block, [e, f], (0, 0)).map(|(low, high)| high.max(-low) as i64 + 1);
                let ((a, c), (b, d)) = (region.frame.apply(e.0, e.1), region.frame.apply(f.0, f.1));
                let blocks = vec![Block { u: -i, v: 1, columns: 2 * i as u64 + 1, rows: j as u64 }];
                part = Region { blocks, frame: Mobius([a, b, c, d]), height: None };
                // Row 0 has one pair in lowest terms.
                if c != 0 && gcd(a.unsigned_abs(), c.unsigned_abs()) == 1 && accepts(a, c) {
                    let mut pair = [Candidate { a: a * c.signum(), b: c.abs(), fixed: 0 }];
                    let (primes, isa) =
                        (primes_in(stage.primes.clone()), self.search.backend.isa()?);
                    LaterStage::new(fibration, primes, stage.scoring, isa)
                        .add_terms(&mut pair, &mut 0, &Silent);
                    collectors[0].add(&pair);
                }
            }
            let first =
                FirstStage::new(fibration, part.frame, stage.primes.end, &stage.scoring, &Silent)
                    .only(accepts);
            self.is_loaded = false;
            self.sieve_region(&first, &part, collectors, &crate::progress::NotesOnly(progress))?;
            progress.advance(count);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::searches::fibration::pipeline::Engine;
    use crate::sieve::plan::Prune;
    use crate::{Backend, Family, Region, ScoreKind, Search};

    #[test]
    fn pruning_is_a_first_cutoff() {
        let mut rng = fastrand::Rng::with_seed(9);
        let families = ["z5", "z6", "z7", "z4-e1", "z2z8"].map(|name| Family::load(name).unwrap());
        for round in 0..33 {
            let (u, v) = (rng.i64(-3000..100), rng.choice([1, 1, -200, 90_000]).unwrap());
            let [columns, rows] =
                rng.choice([[4000, 900], [9000, 4000], [300, 5000], [200_000, 3]]).unwrap();
            let region = Region::rectangle(u..=u + columns, v..=v + rows).unwrap();
            let region = region.mobius(rng.choice([[1, 0, 0, 1], [2, -1, 1, 0]]).unwrap()).unwrap();
            let bounds = [rng.choice([20, 70, 150, 300]).unwrap(), 600];
            let mut search = Search::new(&families[round % 5], region).top(50);
            search = if round % 4 == 0 {
                search.stages(&bounds[..1])
            } else {
                search.stages(&bounds).keep(&[1e-3])
            };
            if round >= 22 {
                search = search.score(ScoreKind::Tamagawa);
            }
            search.choices.prune = Prune::Fraction(rng.choice([0.3, 0.02]).unwrap());
            let plan = search.plan().unwrap();
            let (first, pruning) = (&plan.stages[0], plan.stages[0].pruning.unwrap());

            let cutoffs = [pruning.cutoff]
                .into_iter()
                .chain(first.cutoff)
                .map(|cutoff| f64::from(cutoff) / 1024.0);
            let bounds: Vec<u32> = [pruning.bound]
                .into_iter()
                .chain(plan.stages.iter().map(|stage| stage.primes.end))
                .collect();
            let mut plain = search.clone().stages(&bounds).cutoffs(&cutoffs.collect::<Vec<_>>());
            plain.choices.prune = Prune::Off;
            let expected = plain.run().unwrap();
            assert!(expected.len() > 10);
            let gpu = (cfg!(feature = "gpu") && round % 5 == 1).then_some(Backend::Gpu);
            for backend in [Backend::Auto, Backend::Scalar, Backend::Avx2]
                .into_iter()
                .chain(gpu)
                .filter(|backend| backend.isa().is_ok())
            {
                // In two halves, as shards would do it.
                let search = search.clone().backend(backend);
                let mut engine = Engine::new(&search, &plan).unwrap();
                let halves = [0, 1].map(|half| Vec::from_iter((half..engine.units()).step_by(2)));
                let found = halves
                    .iter()
                    .flat_map(|units| engine.run(units, &crate::progress::Silent).unwrap().found)
                    .collect();
                assert_eq!(
                    search.best(&plan, found, 1.0, &crate::progress::Silent).unwrap(),
                    expected,
                    "{round} {backend:?}"
                );
            }
        }
    }
}
