//! The real shaders against the processor, on any adapter. With none, these tests fail.

use super::device::SHADER;
use crate::progress::Progress;
use crate::sieve::devices::{Faults, Limits};
use crate::{Backend, Error, Family, Found, Region, Result, ScoreKind, Search};
use clap::ValueEnum;
use std::sync::Mutex;

#[derive(Default)]
struct Notes(Mutex<String>);

impl Progress for Notes {
    fn note(&self, message: &str) {
        self.0.lock().unwrap().push_str(message);
    }
}

/// The rows, and the survivors of each stage.
type Results = (Vec<Found>, Vec<u64>);

/// The results of a search, and its notes.
fn outcome(search: &Search) -> Result<(Results, String)> {
    let notes = Notes::default();
    let mut engine = crate::searches::fibration::pipeline::Engine::new(search, &search.plan()?)?;
    let outcome = engine.run(&Vec::from_iter(0..engine.units()), &notes)?;
    Ok(((outcome.found, outcome.survivors), notes.0.into_inner().unwrap()))
}

fn assert_same_on_gpu(search: Search, faults: Faults) {
    let (expected, _) = outcome(&search).unwrap();
    assert!(!expected.0.is_empty());
    let mut search = search.backend(Backend::Gpu);
    search.gpu.faults = faults;
    let (found, notes) = outcome(&search).unwrap();
    assert!(found == expected, "{} {:?} {:?}", search.family.name, search.region, search.choices);
    // Otherwise the processor may have done the work.
    assert_eq!(notes.contains("failed"), faults.batches_until_loss.is_some(), "{notes}");
}

#[test]
fn some_families_and_every_score_give_the_same_rows() {
    compare_families(5);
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
fn the_second_stage_and_substitutions_give_the_same_rows() {
    let family = Family::load("z6").unwrap();
    let limits = Some(Limits { buffer_bytes: 1 << 20, survivors: 1 << 19 });
    for (matrix, rows) in
        [([1, 0, 0, 1], 40), ([2, 1, 1, 1], 40), ([-1, 2, 1, -6], 40), ([1, 0, 0, 1], 30_000)]
    {
        let region = Region::rectangle(-200_000 / rows..=200_000 / rows, 1..=rows)
            .unwrap()
            .mobius(matrix)
            .unwrap();
        let search = Search::new(&family, region).top(500);
        assert_same_on_gpu(search.clone().stages(&[64, 2000]).keep(&[0.3]), Faults::default());
        let search = search.stages(&[2000, 4000, 5000]).keep(&[0.2, 0.01]);
        assert_same_on_gpu(search, Faults { limits, ..Faults::default() });
    }
}

#[test]
fn overflow_and_loss_cost_no_rows() {
    let family = Family::load("elkies17").unwrap();
    let search = Search::new(&family, Region::height(400).unwrap()).top(3000);
    let limits = Some(Limits { survivors: 300, ..Limits::default() });
    for search in [search.clone().stages(&[200]), search.stages(&[100, 400]).keep(&[0.05])] {
        assert_same_on_gpu(search.clone(), Faults { limits, ..Faults::default() });
        for batches in [0, 2] {
            assert_same_on_gpu(
                search.clone(),
                Faults { batches_until_loss: Some(batches), ..Faults::default() },
            );
        }
    }
}

#[test]
fn a_wrong_device_stops_the_search() {
    let family = Family::load("z5").unwrap();
    let mut search =
        Search::new(&family, Region::height(50).unwrap()).stages(&[99]).backend(Backend::Gpu);
    search.gpu.faults.wrong_tables = true;
    assert!(matches!(outcome(&search), Err(Error::Machine(message)) if message.contains("differ")));
}

#[test]
fn the_shaders_translate_to_metal_and_hlsl() {
    use naga::back::{hlsl, msl};
    use naga::valid::{Capabilities, ValidationFlags, Validator};
    let module = naga::front::wgsl::parse_str(SHADER).unwrap();
    let info =
        Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
    let options = msl::Options { lang_version: (2, 0), ..Default::default() };
    let (_, metal) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
    assert_eq!(metal.entry_point_names.iter().flatten().count(), 5);
    let (mut text, options, pipeline) = (String::new(), Default::default(), Default::default());
    let direct3d =
        hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).unwrap();
    assert_eq!(direct3d.entry_point_names.iter().flatten().count(), 5);
}
