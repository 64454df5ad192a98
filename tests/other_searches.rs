//! The congruent-number, quartic and small-conductor searches, against their papers and PARI/GP.

mod common;

use common::{assert_refused, gp, ranksieve, rows, rows_of, vector};
use serde_json::{Value, json};

#[test]
fn selmer_ranks_of_twists_agree_with_pari() {
    compare_selmer_ranks(150);
}

#[test]
#[ignore = "a few minutes"]
fn selmer_ranks_of_many_twists_agree_with_pari() {
    compare_selmer_ranks(600);
}

fn compare_selmer_ranks(count: usize) {
    // Some have a prime too large for the matrices in words.
    let lines = gp(&format!(
        "setrand(7); for(i = 1, {count}, d = if(i < 70, i, i % 50, prod(j = 1, 2 + i % 6, prime(1 + random(30 + i % 3 * 4000))), \
         nextprime(2^61 + random(2^61)) * 34); addprimes(factor(d)[, 1]); d = core(d); print(d); \
         print([#ell2cover(ellinit([0, c[1] * d, 0, c[2] * d^2, 0])) - c[3] | c <- [[0, -1, 2], [0, 4, 1], [6, 1, 1], [-6, 1, 1]]]))"
    ));
    let found = rows_of(ranksieve("congruent selmer").args(lines.iter().step_by(2)));
    assert_eq!(found.len(), count);
    for (row, expected) in found.iter().zip(lines.chunks(2)) {
        assert_eq!(vector(&row["selmer"]), expected[1], "{}", expected[0]);
    }
    // Watkins et al., Table 5.
    let row = &rows("congruent selmer -186086443488323896")[0];
    assert!(row["d"] == "46521610872080974" && row["selmer"] == json!([9, 7, 7, 9]));
    assert!((row["sigma5"].as_f64().unwrap() - 49.8).abs() < 0.05);
    assert_refused(&mut ranksieve("congruent selmer 0"), "cannot be 0");
}

#[test]
fn the_generators_find_the_published_twists() {
    for (rank, d) in [(1, 5), (2, 34), (3, 1254), (4, 29274), (5, 48272239)] {
        let found = rows(&format!("congruent sift --min-rank {rank} --max-d {d}"));
        assert!(
            found.len() == 1
                && found[0]["d"] == json!(d.to_string())
                && found[0]["rank_lower"] == rank
        );
    }
    for (args, key, value, d, rank) in [
        ("pairs --height 779", "v", json!(134), None, 6),
        ("lattice --divisors 16,167,9,389", "u", json!(3764480), Some("797507543735"), 7),
        ("family II --height 18", "w", json!("18"), Some("205015206"), 5),
        ("family II --height 103", "w", json!("103/41"), Some("6611719866"), 6),
    ] {
        let found = rows(&format!("congruent {args} --min-rank {rank}"));
        let row = found.iter().find(|row| row[key] == value).unwrap();
        assert!(
            row["rank_lower"] == rank
                && row["rank_upper"] == rank
                && d.is_none_or(|d| row["d"] == d)
        );
    }
}

#[test]
fn a_bound_on_d_loses_no_pair() {
    let mut all = rows("congruent pairs --height 1500 --min-rank 4 --until selmer --max-d 2^100");
    all.retain(|row| row["d"].as_str().unwrap().parse::<u64>().unwrap() <= 10_000_000);
    assert!(all.len() > 20);
    assert_eq!(rows("congruent pairs --height 1500 --min-rank 4 --until selmer --max-d 1e7"), all);
}

#[test]
fn statistics_recover_a_known_law() {
    let squares: String = (1..400u32).map(|n| format!("{}\n", n * n)).collect();
    let row = &rows_of(ranksieve("congruent stats -").write_stdin(squares))[0];
    assert!((row["count_exponent"].as_f64().unwrap() - 0.5).abs() < 1e-9);
    assert_eq!(
        row["primes"][0],
        json!({"p": 5, "a_p": -2, "residues": 320, "nonresidues": 0, "multiples": 79})
    );
}

#[test]
fn the_quartic_search_finds_the_published_curves() {
    for (sigma, rank, b) in
        [(18809, 12, "5169170820204434510666892"), (31213, 13, "2827529113871322622866959217")]
    {
        let found = rows(&format!("quartic --sigma {sigma}..{sigma} --min-rank {rank}"));
        assert!(found.len() == 1 && found[0]["B"] == b);
        assert!(found[0]["rank_lower"] == rank && found[0]["rank_upper"] == rank);
    }
}

#[test]
fn small_conductors_are_the_records_of_elkies_and_watkins() {
    for (args, rank, conductor, count) in [
        ("--h 6 --classes all --b4 -200..0", 5, "19047851", 39),
        ("--h 7 --algorithm single --classes all --b4 -5170..-5160", 6, "5187563742", 71),
        ("--h 20 --b4 -212800..-212700", 8, "249649566346838", 124),
    ] {
        let row =
            &rows(&format!("small-conductor {args} --min-rank {rank} --min-points 15 --top 1"))[0];
        assert_eq!(
            [&row["conductor"], &row["rank_lower"], &row["integral_x"]],
            [&json!(conductor), &json!(rank), &json!(count)]
        );
    }
    assert_refused(&mut ranksieve("small-conductor --h 9 --classes 0,1,1"), "no integral model");
    assert_refused(&mut ranksieve("small-conductor --h 1e6"), "--h");
}

#[test]
fn combinations_find_the_integral_points_that_a_longer_sieve_finds() {
    let abscissae = |row: &Value| -> Vec<i128> {
        let all = row["points"]
            .as_array()
            .unwrap()
            .iter()
            .map(|point| point[0].as_str().unwrap().parse().unwrap());
        all.filter(|x: &i128| x.abs() <= 10_000_000_000).collect()
    };
    // One component, two, torsion, and a model that is not minimal.
    for curve in
        ["[0,0,1,-79,342]", "[0,0,1,-7,6]", "[0,17]", "[-1156,0]", "[0,1088]", "[1,-1,0,-415,3481]"]
    {
        let sieved =
            abscissae(&rows(&format!("integral-points {curve} --bound 1e10 --combinations 0"))[0]);
        for bound in [0, 1000] {
            assert_eq!(
                abscissae(
                    &rows(&format!("integral-points {curve} --bound {bound} --combinations 5"))[0]
                ),
                sieved,
                "{curve}"
            );
        }
        let lines = gp(&format!(
            "E = ellinit({curve}); print([x | x <- [-999..30000], #ellordinate(E, x)])"
        ));
        assert_eq!(
            format!("{:?}", Vec::from_iter(sieved.iter().filter(|&&x| x <= 30000))),
            lines[0]
        );
    }
}
