use super::finalist::{Features, Findings};
use super::frontier::{Aim, Entry, Frontier, PLACES, Row};
use super::rank_model::RankModel;
use super::records::Records;
use super::sieves::Sieves;
use super::sweep::{Piece, Sweeper};
use crate::arith::gcd;
use crate::family::Family;
use crate::given::EllipticCurve;
use crate::json::Real;
use crate::progress::Silent;
use crate::sieve::score::{ScoreKind, Scoring};
use rug::Rational;
use std::collections::{HashMap, HashSet};

fn sweeper(name: &str) -> (Family, Sweeper) {
    let family = Family::load(name).unwrap();
    let sweeper = Sweeper::new(&family, false).unwrap();
    (family, sweeper)
}

/// The pairs of a shell that their charts own, each with the number of its chart.
fn pairs(sweeper: &Sweeper, shell: u32) -> Vec<(usize, (i64, i64))> {
    let mut all = Vec::new();
    for (number, chart) in sweeper.shells.charts.iter().enumerate() {
        let owns = chart.owner();
        for block in chart.blocks(shell) {
            for (v, i) in
                block.row_values().flat_map(|v| (0..block.columns as i64).map(move |i| (v, i)))
            {
                let (a, b) = chart.frame.apply(block.u + i, v);
                all.extend(owns(a, b).then_some((number, (a, b).max((-a, -b)))));
            }
        }
    }
    all
}

/// The minimal models of all fibres in a large box say which are small.
#[test]
fn shells_have_the_small_fibres_once_each() {
    for name in ["z2-x440", "icarm622", "z4-e1", "z6"] {
        let (_, sweeper) = sweeper(name);
        let (mut first_shell, mut seen) = (HashMap::new(), HashSet::new());
        for shell in 0..=4 {
            for (chart, pair) in pairs(&sweeper, shell) {
                assert!(seen.insert((chart, pair)), "{name} {pair:?}");
                first_shell.entry(pair).or_insert(shell);
            }
        }
        assert!(seen.len() < first_shell.len() * 11 / 10, "{name}");
        let height = |&(a, b): &(i64, i64)| {
            let curve = sweeper.model.fibration.fibre(&a.into(), &b.into())?;
            Some(EllipticCurve::new(curve.rational_ainvs()).ok()?.minimal.curve.naive_height())
        };
        let (limit, step) = (sweeper.shells.height(2), sweeper.shells.step);
        let all = (1..40).flat_map(|a| (-40i64..40).map(move |b| (a, b)));
        let all = all.filter(|&(a, b): &(i64, i64)| gcd(a as u64, b.unsigned_abs()) == 1);
        let small = Vec::from_iter(all.filter(|pair| height(pair).is_some_and(|own| own < limit)));
        let met = small
            .iter()
            .filter(|pair| first_shell.get(pair).is_some_and(|&shell| shell <= 2))
            .count();
        assert!(
            small.len() > 20 && met * 10 >= small.len() * 9,
            "{name}: {met} of {}",
            small.len()
        );
        // Nor do they have many that are much larger.
        let early = Vec::from_iter(first_shell.iter().filter(|(_, shell)| **shell <= 2));
        let large = early.iter().filter(|(pair, _)| height(pair) > Some(limit + step)).count();
        assert!(large * 5 < early.len(), "{name}: {large} of {}", early.len());
    }
}

#[test]
fn the_pieces_of_a_shell_share_out_its_pairs() {
    let (_, sweeper) = sweeper("icarm3762");
    let size = |piece| {
        sweeper.blocks(piece).iter().flat_map(|(_, all)| all).map(|own| own.pairs()).sum::<u64>()
    };
    let pieces = std::iter::successors(Some(Piece { shell: 15, index: 0 }), |piece| piece.next());
    let sizes = Vec::from_iter(pieces.take_while(|piece| piece.shell == 15).map(size));
    let whole =
        sweeper.shells.charts.iter().flat_map(|chart| chart.blocks(15)).map(|own| own.pairs());
    assert_eq!(sizes.iter().sum::<u64>(), whole.sum::<u64>());
    assert!(sizes.len() == 16 && sizes.iter().all(|&own| own.abs_diff(sizes[0]) < sizes[0] / 100));
}

#[test]
fn a_sweep_gives_fibres_of_the_family_with_about_their_scores() {
    let (family, sweeper) = sweeper("z2-x808a");
    let scoring =
        Scoring::new(ScoreKind::Tamagawa, 0.0, 1 << 16).unwrap().with_weight(0.35).unwrap();
    for shell in [6, 9] {
        let (outcome, _) = sweeper
            .sweep((Piece { shell, index: 0 }, 4), |_| None, &Sieves::default(), &Silent)
            .unwrap();
        assert_eq!(outcome.finalists.len(), 4);
        for best in &outcome.finalists {
            let t: Rational = sweeper.parameter(best).unwrap();
            let exact = scoring.sum(&family.model_at(&t).unwrap()).fixed;
            assert!(exact.abs_diff(best.fixed.into()) < 1024, "{t}: {exact} {}", best.fixed);
        }
    }
}

#[test]
#[cfg(feature = "gpu")]
fn one_gpu_sweeps_several_families_as_the_processor_does() {
    struct NoFailure;

    impl crate::Progress for NoFailure {
        fn note(&self, message: &str) {
            assert!(!message.contains("failed"), "{message}");
        }
    }
    let on_gpu = Sieves::open(crate::Backend::Gpu, &Default::default(), &NoFailure).unwrap();
    for name in ["z2-x808a", "icarm622"] {
        let (sweeper, order) = (sweeper(name).1, (Piece { shell: 8, index: 0 }, 6));
        let [expected, found] = [&Sieves::default(), &on_gpu]
            .map(|sieves| sweeper.sweep(order, |_| None, sieves, &NoFailure).unwrap().0.finalists);
        assert!(found.len() == 6 && found == expected, "{name}");
    }
    assert!(on_gpu.gpus.lock().unwrap().usage().batches > 4);
}

#[test]
fn the_fit_learns_a_law_that_differs_from_its_prior() {
    let (mut rng, mut model) = (fastrand::Rng::with_seed(1), RankModel::default());
    let law = |features: &Features| {
        1.3 * features.score.0 + 0.4 * features.tamagawa.0 - 0.03 * features.height.0 - 6.0
    };
    let mut random = || {
        let [score, tamagawa, height] = [(15.0, 6.0), (5.0, 9.0), (100.0, 150.0)]
            .map(|(low, range)| Real(low + range * rng.f64()));
        Features { score, tamagawa, height, size: height }
    };
    for features in std::iter::repeat_with(&mut random).take(400) {
        model.learn(&features, 5, 0.0, None);
        model.learn(&features, 5, law(&features).round(), Some(0.0));
    }
    assert!(
        std::iter::repeat_with(random)
            .take(50)
            .all(|features| (model.rank(&features, 5) - law(&features)).abs() < 0.4)
    );
}

#[test]
fn searches_that_find_no_more_lower_the_hope_at_their_height_alone() {
    let mut model = RankModel::default();
    let findings = Some(Findings { tries: 1, points: 20, upper: None, parity: None });
    let hopes =
        |model: &RankModel| [200.0, 300.0].map(|own| model.mean(21.0, own, findings, |_| 1.0));
    let before = hopes(&model);
    (0..200).for_each(|_| model.learn_retry(200.0, false));
    assert!(hopes(&model)[0] < before[0] / 10.0 && hopes(&model)[1] == before[1]);
}

fn entry(class: u64, rank: usize, height: u32) -> Entry {
    let row = serde_json::json!({
        "family": "f", "t": class.to_string(), "family_name": "f", "ainvs": ["0", "0", "0", "0", "1"],
        "torsion": [], "naive_height": height, "faltings_height": 0, "log_conductor": 0, "score": 0,
        "points": [], "rank_lower": rank, "assumes": [], "regulator": 1, "beats": false,
    });
    serde_json::from_str(&serde_json::json!({"class": class.to_string(), "row": row}).to_string())
        .unwrap()
}

#[test]
fn the_frontier_has_the_smallest_of_each_rank_and_each_class_once() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut all = Vec::from_iter(
        (0..400).map(|_| rng.u64(..150)).map(|class| (class, 2 + class as usize % 3, 0)),
    );
    all.iter_mut().zip(100..).for_each(|(own, height)| own.2 = height);
    let mut classes = HashSet::new();
    let distinct = Vec::from_iter(all.iter().copied().filter(|own| classes.insert(own.0)));
    let of_rank = |rank| distinct.iter().copied().filter(move |own| own.1 == rank).take(PLACES);
    let expected = Vec::from_iter(of_rank(4).chain(of_rank(3)));
    for _ in 0..5 {
        rng.shuffle(&mut all);
        let mut frontier = Frontier::new(Aim::Height, 3, Records::built_in());
        all.iter()
            .for_each(|&(class, rank, height)| _ = frontier.insert(entry(class, rank, height)));
        let kept = frontier
            .entries()
            .map(|own| (own.class.0, own.row.rank.rank_lower, own.row.naive_height.0 as u32));
        assert_eq!(Vec::from_iter(kept), expected);

        // More points move a curve up, and fewer do not move it back.
        let (class, _, height) = expected[PLACES];
        assert_eq!(frontier.insert(entry(class, 5, height)), Some(0));
        assert_eq!(frontier.insert(entry(class, 3, height)), None);
        assert_eq!(frontier.entries().filter(|own| own.class.0 == class).count(), 1);
    }
}

#[test]
fn a_record_is_beaten_only_below_all_of_its_rank_and_more() {
    let records = Records::built_in();
    // The curve of rank 19 is smaller than that of rank 18.
    assert!(!records.are_beaten_by(&[], 18, 140.0) && records.are_beaten_by(&[], 18, 138.0));
    assert!(records.are_beaten_by(&[2], 23, 1000.0) && !records.are_beaten_by(&[2], 22, 1000.0));
    let own = EllipticCurve::new([0, 0, 1, -7, 36]).unwrap().minimal.curve.naive_height();
    assert!(!records.are_beaten_by(&[], 4, own) && records.are_beaten_by(&[], 4, own - 0.001));
}

#[test]
fn the_curves_that_we_publish_beat_the_records() {
    let records = Records::built_in();
    for line in include_str!("../../../records/found.jsonl").lines() {
        let row: Row = serde_json::from_str(line).unwrap();
        assert!(records.are_beaten_by(&row.torsion, row.rank.rank_lower, row.naive_height.0));
    }
}
