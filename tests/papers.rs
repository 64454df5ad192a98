//! The tables of the five papers, as `docs/papers.md` lists them. `make reproduce` runs the long ones.

mod common;

use common::{assert_close, data, number, ranksieve, rows, rows_of};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::Path;

/// The numbers of twists that a search of congruent numbers leaves after its 2-Selmer groups and each later step.
fn survivors(args: &str) -> Vec<i64> {
    let folder = tempfile::tempdir().unwrap();
    ranksieve(&format!("congruent {args} --out")).arg(folder.path()).assert().success();
    let summary = std::fs::read_to_string(folder.path().join("summary.json")).unwrap();
    let summary: Value = summary.parse().unwrap();
    let counts = summary["counts"].as_object().unwrap().iter();
    counts
        .filter(|(step, _)| step.starts_with(['4', '6', '8']))
        .map(|(_, count)| number(count))
        .collect()
}

fn assert_exact_rank(row: &Value, rank: i64) {
    assert!(row["rank_lower"] == rank && row["rank_upper"] == rank, "{row}");
}

/// All the Rust source in a file or a folder.
fn source(path: &Path) -> String {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flatten().map(|entry| source(&entry.path())).collect(),
        Err(_) if path.extension().is_some_and(|own| own == "rs") => {
            std::fs::read_to_string(path).unwrap()
        }
        Err(_) => String::new(),
    }
}

#[test]
fn each_reproduced_row_names_a_test() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let tests = source(&root.join("tests")) + &source(&root.join("src"));
    let lines = include_str!("../docs/papers.md").lines().filter(|line| line.starts_with("| "));
    let table = lines.map(|line| Vec::from_iter(line[1..].split('|').map(str::trim)));
    let mut reproduced = 0;
    for row in table.filter(|row| row[0] != "Part") {
        let (status, names) = (row[3], Vec::from_iter(row[4].split('`').skip(1).step_by(2)));
        assert!(
            ["reproduced", "differs", "not implemented"].iter().any(|own| status.starts_with(own))
        );
        assert!(names.iter().all(|name| tests.contains(&format!("fn {name}()"))), "{row:?}");
        assert!(!status.starts_with("reproduced") || !names.is_empty(), "{row:?}");
        reproduced += usize::from(status.starts_with("reproduced"));
    }
    assert!(reproduced > 30);
}

#[test]
fn elkies_klagsbrun_lattice() {
    for u in ["2-5", "11-5", "2-13", "22-13"] {
        let row = &rows(&format!("families z2-u{u}"))[0];
        assert!(row["section_rank"] == 9 && row["gram_det"] == "115/16", "{row}");
    }
}

#[test]
#[ignore = "about a minute"]
fn elkies_klagsbrun_fibres() {
    for (family, rank, parameters) in [
        ("z2-u11-5", 20, &["-721141/2026305"][..]),
        ("z2-u11-5", 19, &["-26876/131019"]),
        ("z2-u2-5", 19, &["11860/97527"]),
        ("z4-e1", 13, &["-1086829/638219", "-2856967/190447", "973215/3135431"]),
        ("z4-e1", 12, &["-447577/2601952", "83497/251378"]),
        ("z5", 8, &["1809535/5292661", "5167107/723695"]),
        ("z6", 9, &["-22029701/37178488"]),
        ("z6", 8, &["6308333/1000939", "-24627934/8310211"]),
        ("z7", 6, &["-748328/820369"]),
    ] {
        for t in parameters {
            assert_exact_rank(&rows(&format!("rank {family}@{t}"))[0], rank);
        }
    }
    assert_exact_rank(
        &rows("rank [490738465519,0,-432802729180188878035670522423557875,0,0]")[0],
        15,
    );
    assert_exact_rank(&rows("rank [6244332976,0,2204421250641922174556630375,0,0]")[0], 14);
}

#[test]
fn watkins_table_2() {
    for (rank, d, place) in [(1, 5, 1), (2, 34, 1), (3, 1254, 3), (4, 29274, 2), (5, 48272239, 742)]
    {
        let counts = survivors(&format!("sift --min-rank {rank} --max-d {d} --until selmer"));
        assert_eq!(counts, [place]);
    }
}

#[test]
#[ignore = "a few minutes"]
fn watkins_sift_counts() {
    for (rank, most, count) in [
        (6, "6611719866", 1346),
        (7, "797507543735", 4388),
        (6, "2^40", 955_353),
        (7, "2^45", 529_011),
        (8, "2^50", 36_771),
    ] {
        assert_eq!(
            survivors(&format!("sift --min-rank {rank} --max-d {most} --until selmer")),
            [count]
        );
    }
}

#[test]
fn watkins_table_5() {
    let table = data("congruent_rank7.txt");
    let selmer = rows_of(ranksieve("congruent selmer").args(table.iter().map(|words| &words[0])));
    let twists = String::from_iter(table.iter().map(|words| format!("congruent@{}\n", words[0])));
    let ranks = rows_of(ranksieve("rank - --no-pari").write_stdin(twists));
    assert!(table.len() == 27 && selmer.len() == 27 && ranks.len() == 27);
    for ((words, selmer), rank) in table.iter().zip(&selmer).zip(&ranks) {
        assert_eq!(format!("{:.1}", selmer["sigma5"].as_f64().unwrap()), words[1]);
        assert_eq!(selmer["selmer"].to_string(), format!("[{}]", words[2..].join(",")));
        assert_exact_rank(rank, 7);
    }
    // The columns of that table, counted as in Table 4.
    let lines = String::from_iter(selmer.iter().map(|row| format!("{row}\n")));
    let counts =
        json!([{"rank": 7, "twists": [23, 23, 26, 24]}, {"rank": 9, "twists": [4, 4, 1, 3]}]);
    assert_eq!(
        rows_of(ranksieve("congruent stats -").write_stdin(lines))[0]["selmer_counts"],
        counts
    );
}

/// Each twist has a support, and the paper's bound in hundredths, which it rounds up.
fn assert_bounds(twists: &[(&str, u32, u32)]) {
    for (d, support, bound) in twists {
        let row = &rows(&format!("analytic congruent@{d} --support {support}"))[0];
        assert_eq!((100.0 * row["bound"].as_f64().unwrap()).ceil(), f64::from(*bound), "{d}");
    }
}

#[test]
fn watkins_table_6() {
    assert_bounds(&[
        ("9216040803197470", 18, 689),
        ("540517599062334679", 20, 684),
        ("907957034379641662", 18, 676),
        ("1606761724662540886", 17, 691),
        ("132645399823739432742", 20, 684),
        ("2229007454996999309574", 18, 695),
        ("15976519624716905845534", 20, 675),
        ("6737702895723796083999229", 20, 691),
    ]);
}

#[test]
#[ignore = "about five minutes"]
fn watkins_table_6_above_support_20() {
    assert_bounds(&[
        ("248384796376777526", 22, 695),
        ("570241054482429926", 22, 697),
        ("1488977816607274326", 21, 684),
        ("96652756814973839942", 21, 687),
        ("139720610704182979487414", 21, 686),
        ("493240121331611079055", 26, 692),
        ("40044726772560104885558214", 26, 682),
    ]);
}

#[test]
#[ignore = "about a quarter of an hour"]
fn watkins_table_7() {
    for (args, counts) in [
        ("pairs --min-rank 6", &[16692, 36, 21, 18, 17][..]),
        ("pairs --min-rank 7 --until pairing", &[740, 0]),
        ("family II --min-rank 7 --until 8-descent", &[80275, 76, 5, 4]),
    ] {
        assert_eq!(survivors(&format!("{args} --height 10^4")), counts, "{args}");
    }
    // Our first count is 16 more than the paper's.
    let counts = survivors("family I --height 10^4 --min-rank 7 --until 8-descent");
    assert!(counts[0].abs_diff(56197) < 20 && counts[1..] == [38, 3, 0], "{counts:?}");
}

#[test]
#[ignore = "about a minute"]
fn watkins_table_7_at_rank_6() {
    let [first, second] = ["I", "II"]
        .map(|name| survivors(&format!("family {name} --height 10^4 --min-rank 6 --until selmer")));
    // Ours is 117 more than the paper's for the first.
    assert!(first[0].abs_diff(447_030) < 120 && second == [546_208], "{first:?} {second:?}");
}

/// The rows whose pair is at most 30 times the root of the determinant.
#[test]
fn watkins_table_8() {
    for (divisors, d, u) in [
        ("4,1,57,149", "797507543735", 235_280u64),
        ("5,224,3,13", "797507543735", 367_625),
        ("16,167,9,389", "797507543735", 3_764_480),
        ("1,864,11,25", "2210857604820494", 4_542_367),
        ("677,10,19,999", "55423105368015838", 308_455_417),
        ("199,473,833,937", "82449281639107110", 6_888_910_758),
        ("676,373,7,23", "88770882541545735", 197_870_608),
        ("32,5,307,23", "204817995109385574", 30_779_392),
    ] {
        let lattice = format!("lattice --divisors {divisors} --reach 100");
        let found = rows(&format!("congruent {lattice} --min-rank 7 --until selmer"));
        assert!(found.iter().any(|row| row["d"] == d && row["u"] == u), "{divisors}");
    }
}

/// The greatest number whose square divides `n`.
fn root_of_square_part(n: i64) -> i64 {
    (1..=n.isqrt()).rfind(|root| n % (root * root) == 0).unwrap()
}

/// The pairs `(u, v)` that pass the Selmer filter, in order, with their repeats.
fn pairs(args: &str) -> Vec<(i64, i64)> {
    let found = rows(&format!("congruent {args} --until selmer"));
    let mut pairs = Vec::from_iter(found.iter().map(|row| (number(&row["u"]), number(&row["v"]))));
    pairs.sort();
    pairs
}

#[test]
fn watkins_windows() {
    let mut kept = pairs("pairs --height 1200 --min-rank 4");
    let all = kept.len();
    kept.retain(|&(u, v)| root_of_square_part(u) * root_of_square_part(v) >= 12);
    assert!((20..all / 2).contains(&kept.len()));
    assert_eq!(pairs("pairs --height 1200 --min-rank 4 --min-roots 12"), kept);

    // Windows on the product share out the lattices.
    let [low, high, whole] = ["--product 1..30000", "--product 30001..1e9", ""]
        .map(|window| pairs(&format!("lattice --height 24 --min-rank 3 {window}")));
    let mut joined = [&low[..], &high].concat();
    joined.sort();
    assert!(low.len() > 20 && high.len() > 20 && joined == whole);
}

#[test]
fn watkins_fits() {
    // Each list has the count e^c·D^a·(ln D)^b, where the n-th twist solves that for D.
    for (key, c, a, b) in [("log_fit", -14.0, 0.0, 4.0), ("mixed_fit", -12.0, 0.1, 2.5)] {
        let twist = |n: u32| {
            let excess = |size: f64| c + a * size + b * size.ln() - f64::from(n).ln();
            let step = |size: f64, _| size - excess(size) / (a + b / size);
            format!("{:.0}\n", (0..50).fold(20.0, step).exp())
        };
        let twists = String::from_iter((1..300).map(twist));
        let fit = &rows_of(ranksieve("congruent stats -").write_stdin(twists))[0][key];
        for (name, value) in [("ln_constant", c), ("exponent", a), ("log_exponent", b)] {
            assert_close(&fit[name], value, 1e-6);
        }
    }
}

/// Each curve of Tables 2 and 4, by a search at its own `b4`.
#[test]
#[ignore = "about five minutes"]
fn elkies_watkins_tables() {
    let mut missed = Vec::new();
    for words in data("small_conductor.txt") {
        let (rank, ainvs) =
            (words[0].parse::<usize>().unwrap(), words[1].parse::<Value>().unwrap());
        let b4 = number(&ainvs[0]) * number(&ainvs[2]) + 2 * number(&ainvs[3]);
        let method = match rank {
            5 => "--h 12 --algorithm single",
            6 => "--h 20 --algorithm single",
            7 => "--h 20",
            8 => "--h 30",
            9 => "--h 45",
            10 => "--h 70",
            _ => "--h 90 --u 16",
        };
        let window = format!("--b4 {b4}..{b4} --classes all --min-rank {rank} --top 1");
        let found = rows(&format!("small-conductor {method} {window}"));
        let is_it = |row: &&Value| row["ainvs"].to_string().replace('"', "") == words[1];
        let found = found.iter().find(is_it).map(|row| {
            let keys = ["rank_lower", "conductor", "discriminant", "integral_x"];
            keys.map(|key| row[key].to_string().replace('"', ""))
        });
        if found != Some([0, 2, 3, 4].map(|place| words[place].clone())) {
            missed.push((words, found));
        }
    }
    assert_eq!(missed, []);
}

#[test]
#[ignore = "about a minute"]
fn elkies_watkins_least_discriminants() {
    let size = |text: &str| text.parse::<i128>().unwrap().abs();
    let found = rows("small-conductor --h 12 --classes all --min-rank 5");
    // The paper leaves out b6 < 0, and so a smaller curve of rank 6.
    for (rank, extra) in [(5, None), (6, Some(6_756_532_597)), (7, None)] {
        let published =
            data("small_conductor.txt").into_iter().filter(|own| own[0] == rank.to_string());
        let published = BTreeSet::from_iter(published.map(|words| size(&words[3])).chain(extra));
        let ours = found.iter().filter(|row| row["rank_lower"] == rank);
        let ours = BTreeSet::from_iter(ours.map(|row| size(row["discriminant"].as_str().unwrap())));
        assert!(ours.iter().take(5).eq(published.iter().take(5)), "{ours:?}");
    }
}

#[test]
fn elkies_watkins_even_b2() {
    let row =
        &rows("small-conductor --h 8 --b4 -158..-158 --classes all --algorithm even-pairs --top 1")
            [0];
    assert!(row["conductor"] == "19047851" && row["integral_x"] == 39, "{row}");
}

#[test]
fn aguirre_large_sigma() {
    for (sigma, rank, b) in [
        (3_239_897, 14, "1610399097550762804067641709089932"),
        (3_957_685, 13, "361558589123477604706593340"),
    ] {
        let found = rows(&format!("quartic --sigma {sigma} --min-rank {rank}"));
        assert_exact_rank(found.iter().find(|row| row["B"] == b).unwrap(), rank);
    }
}

/// The paper searched only for small points, so its counts are lower bounds.
#[test]
#[ignore = "about a quarter of an hour"]
fn aguirre_counts() {
    let found = rows("quartic --sigma 1..20000 --min-rank 9");
    for (rank, least) in [(9, 1000), (10, 135), (11, 19), (12, 1)] {
        assert!(found.iter().filter(|row| row["rank_lower"] == rank).count() >= least, "{rank}");
    }
}

/// The exponent of the count of vanishing twists against the number tested, and those two numbers.
fn census(curve: &str, last: u32) -> (Value, usize, usize) {
    let run = ranksieve(&format!("heegner {curve} --twists 1..{last} --json")).assert().success();
    let (found, notes) = (common::parse_rows(run.get_output()), &run.get_output().stderr);
    let notes = String::from_utf8_lossy(notes);
    let exponent = notes.split("the exponent is ").nth(1).unwrap().split(',').next().unwrap();
    (
        exponent.parse().unwrap(),
        found.iter().filter(|row| row["vanishes"] == true).count(),
        found.len(),
    )
}

/// Davis gives no ranges, except that about 40,000 twists were tested, and half as many at conductor 115.
#[test]
#[ignore = "about a minute"]
fn davis_exponents() {
    for (curve, last, exponent) in [
        ("[0,1,1,-12,-21]", 133_400, 0.8016),
        ("[1,-1,0,-8,-7]", 133_000, 0.8761),
        ("[4,0]", 395_000, 0.9781),
    ] {
        let (found, _, tested) = census(curve, last);
        assert_close(&found, exponent, 0.02);
        assert!(tested.abs_diff(40_000) < 100);
    }
    let (_, vanishing, tested) = census("[0,0,1,7,-11]", 160_000);
    assert!(vanishing == 11 && (19_000..20_000).contains(&tested), "{vanishing} of {tested}");
}

#[test]
fn davis_twists_have_rank_3() {
    let mut found = rows("heegner [0,1,1,-12,-21] --twists 1..1000");
    found.retain(|row| row["vanishes"] == true);
    let lines = String::from_iter(found.iter().map(|row| format!("{row}\n")));
    let ranks = rows_of(ranksieve("rank -").write_stdin(lines));
    assert_eq!(ranks.len(), 4);
    ranks.iter().for_each(|row| assert_exact_rank(row, 3));
}
