//! The real shaders against the processor, on any adapter. With none, these tests fail.

use super::Kernel;
use crate::progress::Progress;
use crate::searches::fibration::pipeline::{Engine, Outcome, Part};
use crate::sieve::devices::{Fault, Faults, Limits};
use crate::sieve::plan::Prune;
use crate::sieve::sweep::SweepPlan;
use crate::{Backend, Error, Family, Region, Result, ScoreKind, Search};
use clap::ValueEnum;
use std::sync::Mutex;

#[derive(Default)]
struct Notes(Mutex<String>);

impl Progress for Notes {
    fn note(&self, message: &str) {
        self.0.lock().unwrap().push_str(message);
    }
}

/// The rows and counts of a search, and its notes.
fn outcome(search: &Search) -> Result<(Outcome, String)> {
    let notes = Notes::default();
    let mut engine = Engine::new(search, &search.plan()?)?;
    let outcome = engine.run(&Vec::from_iter(0..engine.units()), &notes)?;
    Ok((outcome, notes.0.into_inner().unwrap()))
}

fn on_gpu<'a>(search: &Search<'a>, faults: Faults) -> Search<'a> {
    let mut search = search.clone().backend(Backend::Gpu);
    search.gpu.faults = faults;
    search
}

fn assert_same_on_gpu(search: Search, faults: Faults) {
    let (expected, _) = outcome(&search.clone().backend(Backend::Scalar)).unwrap();
    assert!(!expected.found.is_empty());
    let (found, notes) = outcome(&on_gpu(&search, faults)).unwrap();
    // Otherwise the processor may have done the work.
    assert_eq!(notes.contains("failed"), faults.fault.is_some(), "{faults:?} {notes}");
    assert_eq!(found.survivors, expected.survivors, "{} {faults:?}", search.family.name);
    assert!(found == expected, "{} {:?} {:?}", search.family.name, search.region, search.choices);
}

fn limits(buffer_bytes: u64, survivors: u32) -> Faults {
    Faults { limits: Some(Limits { buffer_bytes, survivors }), fault: None }
}

fn fault(kind: Fault, batch: u32) -> Faults {
    Faults { fault: Some((kind, batch)), limits: None }
}

#[test]
fn some_families_and_every_score_give_the_same_rows() {
    compare_families(9);
}

#[test]
#[ignore = "two minutes on a software driver"]
fn every_family_and_score_gives_the_same_rows() {
    compare_families(1);
}

fn compare_families(step: usize) {
    let mut rng = fastrand::Rng::with_seed(15);
    let mut kinds = ScoreKind::value_variants().iter().cycle();
    for family in Family::built_in_names().step_by(step).map(|name| Family::load(name).unwrap()) {
        for &kind in kinds.by_ref().take(2) {
            // Ragged rows, anywhere up to 2⁶¹, and sometimes across 0 or 2³².
            let mut start = |length: i64| {
                let (far, boundary) = (rng.i64(-1 << 61..1 << 61), (1 << 32) - length / 2);
                let start = rng.choice([-length / 2, boundary, -boundary - length, far]).unwrap();
                start..=start + rng.i64(length / 2..length)
            };
            let region = Region::rectangle(start(5000), start(8)).unwrap();
            let (bound, bonus) = (rng.choice([16, 300, 1500]), rng.choice([0.0, 1.5, 16.0]));
            let search = Search::new(&family, region).stages(&[bound.unwrap()]).score(kind);
            let search = match kind {
                ScoreKind::Tamagawa => search.tamagawa_weight(&[f64::min(bonus.unwrap(), 2.0)]),
                _ => search.split_bonus(&[bonus.unwrap()]),
            };
            assert_same_on_gpu(search.top(100_000), Faults::default());
        }
    }
}

#[test]
#[ignore = "about a minute"]
fn tables_larger_than_a_buffer_give_the_same_rows() {
    let family = Family::load("z7").unwrap();
    let region =
        Region::rectangle(1 << 40..=(1 << 40) + 9000, (1 << 33) + 1..=(1 << 33) + 2).unwrap();
    assert_same_on_gpu(
        Search::new(&family, region).stages(&[1 << 16]).top(20_000),
        Faults::default(),
    );
}

#[test]
fn later_stages_and_substitutions_give_the_same_rows() {
    let family = Family::load("z6").unwrap();
    for (matrix, rows) in
        [([1, 0, 0, 1], 40), ([2, 1, 1, 1], 40), ([-1, 2, 1, -6], 40), ([1, 0, 0, 1], 30_000)]
    {
        let region = Region::rectangle(-100_000 / rows..=100_000 / rows, 1..=rows).unwrap();
        let search = Search::new(&family, region.mobius(matrix).unwrap()).top(500);
        let search = search.stages(&[1500, 3000, 4000]).keep(&[0.2, 0.01]);
        let on_gpus = search.plan().unwrap().later_stages_on_gpus(u64::MAX);
        assert_eq!(on_gpus, if matrix[0] == -1 { 0 } else { 2 });
        assert_same_on_gpu(search, limits(1 << 19, 1 << 19));
    }
}

/// A change of bonus or weight starts a stage again from the prime 2, and from its powers.
#[test]
fn later_stages_have_every_score_and_any_coordinates() {
    let mut rng = fastrand::Rng::with_seed(4);
    let families = ["z2z4", "elkies17", "z7"].map(|name| Family::load(name).unwrap());
    for (&kind, family) in ScoreKind::value_variants().iter().zip(families.iter().cycle()) {
        let (u, v) = (rng.i64(-1 << 61..1 << 61), rng.choice([1, 1 << 32, 1 << 61]).unwrap());
        for (u, v) in [(u, v), (-2000, 1020)] {
            let search = Search::new(family, Region::rectangle(u..=u + 4000, v..=v + 11).unwrap());
            let search = search.score(kind).stages(&[20, 300, 1100]).keep(&[0.5, 0.1]).top(3000);
            let search = match kind {
                ScoreKind::Tamagawa => search.tamagawa_weight(&[0.6, 2.0, 2.0]),
                _ => search.split_bonus(&[0.0, 16.0, 16.0]),
            };
            assert_eq!(search.plan().unwrap().later_stages_on_gpus(u64::MAX), 2);
            assert_same_on_gpu(search, Faults::default());
        }
    }
}

/// Products pass 2³² there, and the quotients in floating point have the least room.
#[test]
fn a_later_stage_is_exact_at_the_largest_primes() {
    use crate::kernels::Isa;
    use crate::progress::Silent;
    use crate::sieve::collector::Collector;
    use crate::sieve::first::FirstStage;
    use crate::sieve::later::{LaterStage, add_tables};
    use crate::sieve::queue::Queue;
    use crate::sieve::score::Scoring;
    use crate::sieve::work::Work;

    let (family, options) = (Family::load("z5").unwrap(), Default::default());
    let scoring = Scoring::new(ScoreKind::Nagao, 1.5, 1 << 20).unwrap();
    let primes = vec![65_521, 65_537, 524_309, 1_048_573];
    let tables = LaterStage::new(&family.fibration, primes, scoring, Isa::best()).all_tables();
    let region = Region::rectangle(-1 << 50..=(-1 << 50) + 9999, 1_048_570..=1_048_579).unwrap();
    let first = FirstStage::new(&family.fibration, region.frame, 3, &scoring, &Silent);
    let queue = Queue::new(&region, u64::MAX, &Silent);
    let (work, collectors) = (Work::Rows(&first, &queue), [i32::MIN; 2].map(Collector::survivors));
    let mut gpu = super::Gpu::open(&super::choose(&options, true).unwrap()[0], &options).unwrap();
    gpu.load_later(&[super::Step { tables: tables.clone(), restarts: true, stage: 1 }]).unwrap();
    gpu.load_first(work, i32::MIN).unwrap();
    gpu.drain(work, &collectors).unwrap();
    let found = collectors[1].take();
    let mut expected = found.clone();
    expected.iter_mut().for_each(|own| own.fixed = 0);
    add_tables(Isa::best(), &mut expected, &tables);
    assert!(found.len() > 50_000 && found == expected);
}

#[test]
fn pruned_classes_give_the_same_rows() {
    let (family, mut kinds) = (Family::load("z6").unwrap(), ScoreKind::value_variants().iter());
    let far = 1 << 35;
    for (region, bounds, faults) in [
        (Region::height(2500), &[70, 500][..], Faults::default()),
        (Region::rectangle(-900..=4000, -700..=800), &[150, 300], limits(1 << 27, 2000)),
        (
            Region::rectangle(far..=far + 3000, far / 3..=far / 3 + 2000),
            &[40, 500],
            Faults::default(),
        ),
        // With no cutoff, the first tasks have more survivors than a list can hold.
        (Region::height(1500).unwrap().mobius([2, -1, 1, 0]), &[60], limits(1 << 27, 5000)),
        (Region::rectangle(1..=400_000, 1..=9), &[30, 200], Faults::default()),
    ] {
        let mut search = Search::new(&family, region.unwrap()).stages(bounds).top(200);
        search = search.score(*kinds.next().unwrap()).keep(&[2e-3][..bounds.len() - 1]);
        search.choices.prune = Prune::Fraction(0.1);
        assert!(search.plan().unwrap().has_fine_lattices());
        assert_same_on_gpu(search, faults);
    }
}

/// Compares a few tasks from all over the line of a planned sweep, in two runs on one device.
fn compare_sweep(name: &str, region: Result<Region>, work: u64, is_kind: fn(&SweepPlan) -> bool) {
    let family = Family::load(name).unwrap();
    let mut search = Search::new(&family, region.unwrap()).score(ScoreKind::Tamagawa);
    search.choices.core_seconds = Some(8.0);
    let plan = search.plan().unwrap();
    assert!(plan.sweep.as_ref().is_some_and(is_kind), "{name}");
    assert!(plan.later_stages_on_gpus(u64::MAX) > 3, "{name}");
    let searches = [search.clone().backend(Backend::Scalar), on_gpu(&search, Faults::default())];
    let mut engines = searches.map(|search| Engine::new(&search, &plan).unwrap());
    let (step, notes) = (engines[0].line_length().unwrap() / 12, Notes::default());
    for half in 0..2 {
        let starts = (half..12).step_by(2).map(|index| index * step);
        let part = Part::Intervals(starts.map(|start| start..start + step.min(work)).collect());
        let [expected, found] =
            engines.each_mut().map(|engine| engine.run_part(part.clone(), false, &notes).unwrap());
        assert_eq!(found.survivors, expected.survivors, "{name}");
        assert!(expected.survivors[0] > 1000 && found == expected, "{name}");
    }
    let notes = notes.0.into_inner().unwrap();
    assert!(notes.matches("Using").count() == 1 && !notes.contains("failed"), "{notes}");
}

#[test]
fn a_tree_gives_the_same_rows() {
    let is_tree = |plan: &SweepPlan| matches!(plan, SweepPlan::Tree(_));
    compare_sweep("z7", Region::height(1 << 20), 1000, is_tree);
}

#[test]
#[ignore = "about a minute"]
fn a_tree_over_far_blocks_gives_the_same_rows() {
    let is_tree = |plan: &SweepPlan| matches!(plan, SweepPlan::Tree(_));
    let far = Region::rectangle(-(1 << 40)..=(1 << 20) - (1 << 40), -500_000..=600_000);
    compare_sweep("z2z4", far, 10_000, is_tree);
}

#[test]
fn a_product_sieve_gives_the_same_rows() {
    let region = Region::rectangle(-3_000_000..=4_000_000, -1_000_000..=5_000_000);
    compare_sweep("z6", region, 10_000, |plan| matches!(plan, SweepPlan::Product(_)));
}

#[test]
fn overflow_costs_no_rows() {
    let family = Family::load("elkies17").unwrap();
    let search = Search::new(&family, Region::height(200).unwrap()).top(1000);
    for search in [search.clone().stages(&[200]), search.stages(&[100, 400]).keep(&[0.05])] {
        assert_same_on_gpu(search, limits(1 << 27, 300));
    }
}

fn staged_search(family: &Family) -> Search<'_> {
    Search::new(family, Region::height(500).unwrap()).stages(&[100, 400]).keep(&[0.05]).top(3000)
}

/// Batch 2 is in the trial of the tables. By batch 7 the search has results, and more in flight.
#[test]
fn a_device_that_is_lost_costs_no_rows() {
    let family = Family::load("elkies17").unwrap();
    for kind in [Fault::Destroyed, Fault::PanicInPoll, Fault::Stale] {
        for batch in [2, 7] {
            assert_same_on_gpu(staged_search(&family), fault(kind, batch));
        }
    }
    let mut pruned = Search::new(&family, Region::height(6000).unwrap()).stages(&[50, 200]);
    pruned.choices.prune = Prune::Fraction(0.3);
    assert_same_on_gpu(pruned.keep(&[1e-3]), fault(Fault::Stale, 6));
}

#[test]
fn a_device_that_hangs_costs_no_rows() {
    let family = Family::load("elkies17").unwrap();
    assert_same_on_gpu(staged_search(&family), fault(Fault::Hang, 7));
}

#[test]
fn wrong_scores_stop_the_search() {
    let family = Family::load("elkies17").unwrap();
    for (kind, batch) in
        [(Fault::WrongFirstTables, 2), (Fault::WrongFirstTables, 7), (Fault::WrongLaterTables, 7)]
    {
        let error = outcome(&on_gpu(&staged_search(&family), fault(kind, batch))).map(drop);
        let is_mismatch = matches!(&error, Err(Error::Machine(why)) if why.contains("differ"));
        assert!(is_mismatch, "{kind:?} {batch} {error:?}");
    }
}

#[test]
fn a_device_that_nobody_asked_for_may_fail_its_trial() {
    use crate::progress::Silent;
    use crate::sieve::devices::GpuOptions;
    use crate::sieve::first::FirstStage;
    use crate::sieve::queue::Queue;
    use crate::sieve::score::Scoring;
    use crate::sieve::team::Gpus;
    use crate::sieve::work::Work;

    let (family, region) = (Family::load("z5").unwrap(), Region::height(50).unwrap());
    let scoring = Scoring::new(ScoreKind::Bsd, 0.0, 99).unwrap();
    let first = FirstStage::new(&family.fibration, region.frame, 99, &scoring, &Silent);
    let options = GpuOptions { faults: fault(Fault::WrongFirstTables, 0), ..Default::default() };
    let (queue, notes) = (Queue::new(&region, u64::MAX, &Silent), Notes::default());
    let mut gpus = Gpus::new(super::choose(&options, true).unwrap(), &options, false, &notes);
    gpus.load_first(Work::Rows(&first, &queue), 0, &notes).unwrap();
    assert!(gpus.count() == 0 && notes.0.into_inner().unwrap().contains("differ"));
}

#[test]
fn the_shaders_translate_to_metal_and_hlsl() {
    use naga::back::{hlsl, msl};
    use naga::valid::{Capabilities, ValidationFlags, Validator};
    let mut modules = Vec::from_iter(Kernel::ALL.map(|kernel| kernel.sources));
    modules.dedup();
    let mut translated = [0, 0];
    for sources in modules {
        let module = naga::front::wgsl::parse_str(&sources.concat()).unwrap();
        let mut validator = Validator::new(ValidationFlags::all(), Capabilities::empty());
        let info = validator.validate(&module).unwrap();
        let options = msl::Options { lang_version: (2, 0), ..Default::default() };
        let (_, metal) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        translated[0] += metal.entry_point_names.iter().flatten().count();
        let (mut text, options, pipeline) = (String::new(), Default::default(), Default::default());
        let direct3d =
            hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).unwrap();
        translated[1] += direct3d.entry_point_names.iter().flatten().count();
    }
    assert_eq!(translated, [Kernel::ALL.len(); 2]);
}
