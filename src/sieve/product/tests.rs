//! The product sieve against a walk over every pair, and its numbers against factoring.

use super::numbers::{Bucket, MASK_PRIMES, handicaps};
use super::sweep::{SweepTables, Sweeper};
use super::terms::BOUND;
use super::*;
use crate::Family;
use crate::arith::factor::factor_word;
use crate::arith::gcd;
use crate::arith::primes::primes_in;
use crate::kernels::Isa;
use crate::sieve::Candidate;
use crate::sieve::collector::Collector;
use crate::sieve::score::ScoreKind;

fn product(name: &str, region: &Region, most: usize) -> Product {
    let fibration = Family::load(name).unwrap().fibration;
    let model =
        (Cusps::of(&fibration, region).unwrap(), Weights { exponent: 3.5, cusp: 0.5, size: 0.2 });
    let scoring = Scoring::new(ScoreKind::Tamagawa, 0.0, BOUND).unwrap().with_weight(0.0).unwrap();
    Product::new(&fibration, region, model, &scoring, (0, most))
}

#[test]
fn the_cusps_give_the_tamagawa_numbers() {
    let region = Region::height(1000).unwrap().mobius([2, 1, 1, 1]).unwrap();
    for (name, orders) in [("z5", [5, 5]), ("z6", [6, 3])] {
        let fibration = Family::load(name).unwrap().fibration;
        let cusps = Cusps::of(&fibration, &region).unwrap();
        assert_eq!(cusps.orders, orders);
        let (u, v) = cusps.views()[0].pair(13 * 13, 17);
        let (a, b) = region.frame.apply(u, v);
        let fibre = fibration.fibre(&a.into(), &b.into()).unwrap();
        assert_eq!([13, 17].map(|p| fibre.local_factor(p).tamagawa), [2 * orders[0], orders[1]]);
    }
    let has_cusps = |name: &str, height: u64| {
        Cusps::of(&Family::load(name).unwrap().fibration, &Region::height(height).unwrap())
            .is_some()
    };
    assert!(!has_cusps("x1008", 1000) && !has_cusps("z4-e1", 1000) && !has_cusps("z5", 1 << 32));
}

#[test]
fn the_list_has_the_numbers_of_the_highest_levels() {
    let Product { terms, numbers, .. } = product("z5", &Region::height(60_000).unwrap(), 5000);
    let primes = primes_in(0..60_001);
    let bucket = |number: u32| {
        let (mut merit, mut mask) = (terms.size_cost(60_000), 0);
        for (p, exponent) in factor_word(number.into()) {
            let index = primes.binary_search(&(p as u32)).unwrap();
            merit +=
                terms.gain(index, exponent as usize) - exponent as i32 * terms.size_cost(p as u32);
            mask |= if index < MASK_PRIMES { 1 << index } else { 0 };
        }
        Bucket { level: (merit / LEVEL_STEP).max(0) as usize, mask }
    };
    let handicaps = handicaps(&terms);
    let from = |floor: usize| {
        let is_listed = move |own: Bucket| own.level >= floor + handicaps[usize::from(own.mask)];
        (1..=60_000).filter(move |&number| is_listed(bucket(number)))
    };
    let floor = numbers.levels().start;
    let mut lowered = 0;
    for number in from(floor) {
        let (own, (listed, place)) = (bucket(number), numbers.find(number).unwrap());
        assert!(listed.mask == own.mask && listed.level <= own.level);
        assert_eq!(numbers.of(listed)[place], number);
        lowered += usize::from(listed.level < own.level);
    }
    assert!((1..numbers.count() / 50).contains(&lowered));
    assert_eq!(numbers.count(), from(floor).count());
    assert!(numbers.count() <= 5000 && from(floor - 1).count() > 5000);
}

#[test]
fn the_sweep_finds_each_pair_of_the_line_once() {
    let cases = [
        ("z6", Region::height(220), [1, 0, 0, 1]),
        ("z5", Region::rectangle(0..=350, 1..=250), [2, -1, 1, 0]),
        ("z6", Region::rectangle(-130..=220, -170..=190), [1, 0, 0, 1]),
        ("z5", Region::rectangle(-9000..=-8800, 7000..=7300), [1, 0, 0, 1]),
        ("z6", Region::rectangle(1..=12, 1..=6000), [1, 0, 0, 1]),
    ];
    for (name, region, matrix) in cases {
        let region = region.unwrap().mobius(matrix).unwrap();
        let product = product(name, &region, usize::MAX / 2);
        let mut levels: Vec<usize> = product.numbers.buckets().map(|own| own.level).collect();
        levels.sort_unstable();
        let line =
            Line::new(&product.numbers, PLACES, 2 * levels[levels.len() / 2] - 4, levels.len() / 3);
        let (mut expected, mut coprime) = (Vec::new(), 0);
        for block in &region.blocks {
            let rows = block.row_values();
            let pairs =
                rows.flat_map(|v| (block.u..block.u + block.columns as i64).map(move |u| (u, v)));
            for (u, v) in pairs.filter(|&(u, v)| gcd(u.unsigned_abs(), v.unsigned_abs()) == 1) {
                let fixed = product.locate(&line, (u, v)).map(|(_, score)| score);
                let (a, b) = region.frame.apply(u, v);
                let candidate = |fixed| Candidate { a: a * b.signum(), b: b.abs(), fixed };
                expected.extend(fixed.filter(|_| b != 0).map(candidate));
                coprime += 1;
            }
        }
        let count = expected.len();
        assert!((1000..coprime * 4 / 5).contains(&count), "{name}: {count} of {coprime}");
        expected.sort();
        let cutoff = expected[count / 10].fixed;
        expected.retain(|candidate| candidate.fixed >= cutoff);
        let (tables, work) = (SweepTables::new(&product), line.work);
        for isa in Isa::available() {
            let collector = Collector::survivors(cutoff);
            let mut sweeper = Sweeper::new((&product, &tables), &collector, isa);
            (0..7).for_each(|part| sweeper.run(&line, work * part / 7..work * (part + 1) / 7));
            let mut found = collector.take();
            found.sort();
            assert!(found == expected, "{name} {isa:?}: {} for {}", found.len(), expected.len());
        }
    }
}

#[test]
fn a_line_has_the_pairs_that_reach_its_threshold_with_the_best_first() {
    let product = product("z5", &Region::height(1 << 17).unwrap(), 40_000);
    let (numbers, mut rng) = (&product.numbers, fastrand::Rng::with_seed(9));
    let full: Vec<Bucket> =
        numbers.buckets().filter(|&own| numbers.of(own).len() >= PLACES).collect();
    let threshold = 2 * full[full.len() / 2].level;
    let line = Line::new(numbers, PLACES, threshold, 0);
    let (mut last_best, mut first_other) = (0, u64::MAX);
    for _ in 0..3000 {
        let buckets = [(); 2].map(|()| rng.choice(&full).unwrap());
        let [x, y] = buckets.map(|&own| i64::from(*rng.choice(numbers.of(own)).unwrap()));
        if gcd(x as u64, y as u64) == 1 {
            let sign = rng.choice([-1, 1]).unwrap();
            let position = product.locate(&line, (sign * x, y)).map(|(position, _)| position);
            let margin = (buckets[0].level + buckets[1].level).checked_sub(threshold);
            assert_eq!(position.is_some(), margin.is_some());
            match margin {
                Some(3..) => last_best = last_best.max(position.unwrap()),
                _ => first_other = first_other.min(position.unwrap_or(u64::MAX)),
            }
        }
    }
    assert!(0 < last_best && last_best < first_other && first_other < line.work);
}

#[test]
fn easing_leads_in_steps_from_one_threshold_to_the_next() {
    let product = product("z6", &Region::height(1 << 17).unwrap(), 40_000);
    let (numbers, buckets) = (&product.numbers, product.numbers.buckets().count());
    // These buckets cannot fill a batch, so the middle of the levels would leave no pairs.
    let threshold = numbers.levels().start + numbers.levels().end - 2;
    let pairs = |threshold: usize, eased: usize| -> u64 {
        let strips = Line::new(numbers, PLACES, threshold, eased).strips.into_iter();
        strips.map(|strip| strip.partners * numbers.of(strip.bucket).len() as u64).sum()
    };
    let mut counts = Vec::from_iter((0..=16).map(|step| pairs(threshold, buckets * step / 16)));
    assert_eq!(counts[16], pairs(threshold - 1, 0));
    counts.dedup();
    assert!(counts.is_sorted() && counts.len() > 3, "{counts:?}");
}
