//! The tables and the sieve against direct point counts and naive sums.

use super::collector::Collector;
use super::cpu::CpuSieve;
use super::distribution::{Distribution, ReductionStatistics};
use super::first::FirstStage;
use super::later::LaterStage;
use super::queue::Queue;
use super::region::Region;
use super::score::{ScoreKind, Scoring};
use super::table::{ScoreTable, TableBuilder};
use super::{Candidate, Sieve, tamagawa};
use crate::arith::gcd;
use crate::arith::modulus::Modulus;
use crate::arith::primes::primes_in;
use crate::curve::reduction::Reduction;
use crate::family::Fibration;
use crate::family::local::ProjectiveLine;
use crate::kernels::Isa;
use crate::progress::Silent;
use crate::{Backend, Family, Search};
use clap::ValueEnum;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

/// Generic, all j = 0, all j = 1728, many split fibres, and bad at every fibre mod 5.
const FAMILIES: [&str; 6] =
    ["elkies17", "[0, t^5 + 3]", "[t^3 - t, 0]", "z7", "z2z8", "[5t, 25t^2 + 5]"];

fn random_scoring(rng: &mut fastrand::Rng, bound: u32) -> Scoring {
    let kind = *rng
        .choice(&[ScoreKind::Bsd, ScoreKind::Nagao, ScoreKind::Trace, ScoreKind::Sigma])
        .unwrap();
    Scoring::new(kind, rng.choice([0.0, 0.5, 1.5, 1.5, 16.0]).unwrap(), bound).unwrap()
}

fn naive_sum(tables: &[ScoreTable], a: i64, b: i64) -> i32 {
    tables.iter().map(|table| table.term(table.field.projective(a, b))).sum()
}

#[test]
fn tables_equal_point_counts() {
    let mut rng = fastrand::Rng::with_seed(8);
    for name in FAMILIES {
        let fibration = Family::load(name).unwrap().fibration;
        let primes = [primes_in(0..80), vec![257, 1009, 4099, 65_521, 1_048_573]].concat();
        let scoring = random_scoring(&mut rng, 1 << 18);
        for table in TableBuilder::new(&fibration).tables(&primes, &scoring) {
            let p = table.p();
            let samples =
                (0..100).map(|_| rng.u32(0..p)).chain(table.jumps.iter().map(|jump| jump.0));
            for t in (0..=p).take(1100).chain(samples).chain([p - 1, p]) {
                let reduction = if p < 80 {
                    Reduction::by_enumeration(fibration.ainvs_modulo(Modulus::new(p), t), p)
                } else {
                    // Another lift of the same class is a smooth curve over Q.
                    let (a, b) = if t < p { (t + 7 * p, 1) } else { (1, p) };
                    fibration.fibre(&a.into(), &b.into()).unwrap().reductions(&[p])[0]
                };
                assert_eq!(table.term(t), scoring.term(p, reduction), "{name} at {t} mod {p}");
            }
        }
    }
}

fn awkward_range(rng: &mut fastrand::Rng, longest: i64) -> RangeInclusive<i64> {
    let length = rng.choice([1, 2, longest / 50 + 1, longest]).unwrap();
    let start = match rng.u32(0..6) {
        0 => -length / 2,
        1 => -length - rng.i64(0..1000),
        2 => (1 << 60) - rng.i64(0..2 * length),
        3 => -(1 << 60) + rng.i64(0..1000),
        4 => 9_699_690 * rng.i64(1..100) - rng.i64(0..length),
        _ => rng.i64(1..1000),
    };
    start..=start + length - 1
}

/// Runs a one-stage search that returns every pair, and compares it with naive sums.
fn check_region(name: &str, scoring: Scoring, ranges: [RangeInclusive<i64>; 2], matrix: [i64; 4]) {
    let context = format!("{name} {scoring:?} {ranges:?} {matrix:?}");
    let family = Family::load(name).unwrap();
    let tables =
        TableBuilder::new(&family.fibration).tables(&primes_in(0..scoring.bound), &scoring);
    let [num, den] = ranges;
    let mut expected = BTreeSet::new();
    for (u, v) in num.clone().flat_map(|u| den.clone().map(move |v| (u, v))) {
        let (a, b) = (matrix[0] * u + matrix[1] * v, matrix[2] * u + matrix[3] * v);
        if v != 0 && b != 0 && gcd(u.unsigned_abs(), v.unsigned_abs()) == 1 {
            let common = gcd(a.unsigned_abs(), b.unsigned_abs()) as i64 * b.signum();
            let (a, b) = (a / common, b / common);
            if a.abs() > 9 || family.fibration.fibre(&a.into(), &b.into()).is_some() {
                expected.insert(Candidate { a, b, fixed: naive_sum(&tables, a, b) });
            }
        }
    }
    let region = Region::rectangle(num, den).unwrap().mobius(matrix).unwrap();
    for isa in Isa::available() {
        let found = Search::new(&family, region.clone())
            .stages(&[scoring.bound])
            .score(scoring.kind)
            .split_bonus(&[scoring.split_bonus])
            .backend(Backend::from_str(isa.name(), false).unwrap())
            .top(1_000_000)
            .run()
            .unwrap();
        let found = found.iter().map(|row| (row.t.clone(), row.fixed));
        assert!(
            found.eq(expected.iter().map(|c| ((c.a, c.b).into(), c.fixed.into()))),
            "{isa:?} {context}"
        );
    }
}

#[test]
fn every_kernel_equals_the_naive_sum_on_awkward_regions() {
    let mut rng = fastrand::Rng::with_seed(9);
    for _ in 0..60 {
        let bound = rng.choice([3, 20, 300, 1100]).unwrap();
        let mut ranges = [awkward_range(&mut rng, 1500), awkward_range(&mut rng, 6)];
        if rng.u32(0..4) == 0 {
            ranges.reverse();
        }
        if ranges[1] != (0..=0) {
            let scoring = random_scoring(&mut rng, bound);
            check_region(rng.choice(FAMILIES).unwrap(), scoring, ranges, [1, 0, 0, 1]);
        }
    }
}

#[test]
fn the_whole_wheel_and_several_segments_are_exact() {
    let scoring = Scoring::new(ScoreKind::Bsd, 1.5, 40).unwrap();
    check_region("z7", scoring, [-300_000..=600_000, 2310..=2310], [1, 0, 0, 1]);
}

#[test]
fn rows_that_share_their_tables_are_exact() {
    // The rows 1, 2, 3, 5, 6 and 7 have one root, with a wheel each.
    let scoring = Scoring::new(ScoreKind::Bsd, 1.5, 300).unwrap();
    check_region("z7", scoring, [-7000..=7400, 1..=8], [1, 0, 0, 1]);
    // These are cut into several blocks, with carries, and some tables are looked up.
    let scoring = Scoring::new(ScoreKind::Sigma, 1.5, 4000).unwrap();
    check_region("z7", scoring, [-30..=70, -6..=4], [1, 0, 0, 1]);
}

#[test]
fn counters_are_carried_before_they_overflow() {
    // The spans of these tables add up to several times 2¹⁶.
    let scoring = Scoring::new(ScoreKind::Sigma, 1.5, 9000).unwrap();
    check_region("z7", scoring, [-700..=700, 5..=6], [1, 0, 0, 1]);
    check_region(
        "elkies17",
        Scoring { kind: ScoreKind::Trace, ..scoring },
        [1..=90, 7..=8],
        [1, 0, 0, 1],
    );
}

#[test]
fn substitutions_report_the_original_parameter_and_its_score() {
    let mut rng = fastrand::Rng::with_seed(10);
    for matrix in [[-1, 2, 1, -6], [30, 0, 0, 7], [0, 8, 9, 0], [6, 12, 18, 30], [1, 5, 0, 307]] {
        let scoring = random_scoring(&mut rng, 400);
        check_region(rng.choice(FAMILIES).unwrap(), scoring, [-320..=320, -2..=9], matrix);
    }
}

#[test]
fn later_stages_agree_by_table_and_by_counting() {
    let mut rng = fastrand::Rng::with_seed(11);
    for name in FAMILIES {
        let (family, primes) = (Family::load(name).unwrap(), primes_in(0..3000));
        let scoring = random_scoring(&mut rng, 3000);
        let tables = TableBuilder::new(&family.fibration).tables(&primes, &scoring);
        let mut stage = LaterStage::new(&family.fibration, primes, scoring, Isa::best());
        let mut room = 100_000;
        for (size, height) in [(1, 1 << 20), (40, 1 << 61), (700, 1 << 30), (3, 1 << 12)] {
            let pairs = std::iter::repeat_with(|| (rng.i64(-height..height), rng.i64(10..height)));
            let pairs = pairs.filter(|&(a, b)| gcd(a.unsigned_abs(), b as u64) == 1).take(size);
            let mut batch: Vec<_> = pairs.map(|(a, b)| Candidate { a, b, fixed: 5 }).collect();
            stage.add_terms(&mut batch, &mut room, &Silent);
            assert!(batch.iter().all(|c| c.fixed == 5 + naive_sum(&tables, c.a, c.b)), "{name}");
        }
    }
}

#[test]
fn predicted_fractions_match_a_large_region() {
    for (name, kind) in
        [("z7", ScoreKind::Bsd), ("elkies17", ScoreKind::Bsd), ("z5", ScoreKind::Sigma)]
    {
        let family = Family::load(name).unwrap();
        let scoring = Scoring::new(kind, 1.5, 6000).unwrap();
        let mut distribution = Distribution::new(&scoring);
        distribution.add_primes(
            &ReductionStatistics::new(&family.fibration, 6000),
            0..6000,
            &scoring,
        );
        let region =
            Region::rectangle(1 << 30..=(1 << 30) + 19_999, 1 << 20..=(1 << 20) + 209).unwrap();
        let rows = (0.608 * 1e-3 * region.pairs() as f64) as usize;
        let search = Search::new(&family, region).stages(&[6000]).score(kind).split_bonus(&[1.5]);
        let cutoff = search.top(rows).run().unwrap()[rows - 1].fixed;
        let predicted = distribution.cut(cutoff as i32);
        assert!((0.8e-3..1.6e-3).contains(&predicted), "{name}: {predicted}");
    }
}

/// The term of each prime of a fibre, by the definition of the tables of `tamagawa`.
fn table_terms(
    fibration: &Fibration,
    scoring: &Scoring,
    (a, b): (i64, i64),
    primes: &[u32],
) -> i32 {
    let curve = fibration.fibre(&a.into(), &b.into()).unwrap();
    let term = |&p: &u32| {
        let factor = match fibration.local_tables().iter().find(|table| table.line.prime == p) {
            Some(table) => table.factors[table.line.index(a, b).unwrap() as usize],
            None if !curve.discriminant().is_divisible_u(p) => curve.local_factor(p),
            None => fibration
                .typical_factor(ProjectiveLine::new(p, p), Modulus::new(p).projective(a, b)),
        };
        tamagawa::term(scoring, p, factor)
    };
    primes.iter().map(term).sum()
}

#[test]
fn every_stage_gives_the_table_terms_of_tamagawa() {
    let mut rng = fastrand::Rng::with_seed(12);
    let frames = [[1, 0, 0, 1], [2, 1, 1, 1], [30, 0, 0, 7], [1, 5, 0, 307]];
    for (name, bound) in FAMILIES.into_iter().zip([300, 20, 1100, 4200, 700, 64]) {
        let fibration = Family::load(name).unwrap().fibration;
        let scoring = Scoring::new(ScoreKind::Tamagawa, 0.0, bound).unwrap();
        let (scoring, primes) =
            (scoring.with_weight(rng.choice([0.3, 2.0]).unwrap()).unwrap(), primes_in(0..bound));
        for (matrix, row) in
            frames.into_iter().zip([2 * 2 * 2 * 3 * 5 * 7 * 11 * 31, 1 << 30, 27 * 49, 101])
        {
            let region =
                Region::rectangle(-20_000..=20_000, row..=row + 1).unwrap().mobius(matrix).unwrap();
            let stage = FirstStage::new(&fibration, region.frame, bound, &scoring, &Silent);
            let collectors = [Collector::survivors(i32::MIN)];
            let isa = rng.choice(Isa::available()).unwrap();
            CpuSieve::new(&stage, isa).drain(&Queue::new(&region, u64::MAX, &Silent), &collectors);
            let sieved = rng.choose_multiple(collectors[0].take(), 60);
            assert_eq!(sieved.len(), 60);
            // Few curves are counted, and many are looked up.
            for copies in [1, 30] {
                let mut later =
                    Vec::from_iter(sieved.iter().map(|own| Candidate { fixed: 0, ..*own }))
                        .repeat(copies);
                LaterStage::new(&fibration, primes.clone(), scoring, isa)
                    .add_terms(&mut later, &mut 0, &Silent);
                assert_eq!(later[..60], sieved, "{name} {matrix:?}");
            }
            for Candidate { a, b, fixed } in sieved {
                assert_eq!(
                    fixed,
                    table_terms(&fibration, &scoring, (a, b), &primes),
                    "{name} at {a}/{b}"
                );
            }
        }
    }
}
