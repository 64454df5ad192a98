//! Large generators, what `rank` says when one is missing, and Cremona's tables.

mod common;

use common::{assert_close, gp, number, ranksieve, rows, rows_of, vector};
use serde_json::{Value, json};

/// Checks that the bounds meet, and that PARI gives the largest point this height.
fn assert_closed(args: &str, rank: i64, largest_height: f64) -> Value {
    let row = rows(&format!("rank {args}")).remove(0);
    assert!(row["rank_lower"] == rank && row["rank_upper"] == rank, "{row}");
    assert!(row["reason"].is_null(), "{row}");
    let [curve, points] = ["ainvs", "points"].map(|key| vector(&row[key]));
    let heights = format!("[ellheight(ellinit({curve}), P) | P <- {points}]");
    let lines = gp(&format!("printf(\"%.9f\", vecmax({heights}))"));
    assert_close(&lines[0].parse().unwrap(), largest_height, 3e-3);
    row
}

#[test]
fn mordell_curves_get_their_large_generators() {
    assert_closed("[0,7823]", 1, 77.62);
    assert_closed("[0,17061555810443]", 2, 120.92);
    // x³ + y³ = 4981 is isogenous to a curve with a point of order 3, so its bound needs no class group.
    assert_eq!(assert_closed("[0,-10718075952]", 1, 258.52)["assumes"], json!([]));
}

#[test]
#[ignore = "about half a minute"]
fn a_large_curve_with_no_torsion_gets_its_first_points() {
    // The smallest known curve of rank 29, which is in no built-in family.
    let curve = "[1,-1,0,-17503967055046696205704545730902468530138328804,\
        894626890628394372235486258020137581791958557048134993037737763309860]";
    assert_eq!(rows(&format!("rank {curve} --no-pari"))[0]["rank_lower"], 29);
}

#[test]
#[ignore = "about a minute"]
fn the_largest_generators_are_found_within_two_minutes() {
    let six_torsion = "[0,1,0,-60313024735007362096072931339173916555726439220,\
        3303762732437764940265112114690488828303891527290367159038723810320068]";
    let row = &rows(&format!("rank {six_torsion} --time-limit 120"))[0];
    assert!(row["rank_lower"] == 8 && row["rank_upper"] == 8, "{row}");
    assert_closed("[-341982205959891,-2434183855575739631602] --time-limit 120", 1, 795.02);
}

#[test]
fn a_gap_comes_with_what_is_known_and_what_to_try() {
    for (args, parts) in [
        ("[0,7823] --no-pari", &["L'(E,1) is not zero", "height about 78", "try --time-limit"][..]),
        ("congruent@157 --target 2", &["below the target 2"]),
        ("elkies17@-9529/5471 --time-limit 0", &["discriminant", "try a longer --time-limit"]),
    ] {
        let row = &rows(&format!("rank {args}"))[0];
        assert_ne!(row["rank_lower"], row["rank_upper"], "{row}");
        let reason = row["reason"].as_str().unwrap();
        assert!(parts.iter().all(|part| reason.contains(part)), "{args}: {reason}");
    }
}

#[test]
fn any_isogeny_of_degree_3_bounds_the_rank_with_its_parity() {
    let lines = gp(
        "setrand(3); for(i = 1, 60, D = 1 + random(300); D *= (-1)^i; a = random(9) * (i % 3 > 0); \
         b = 1 + random(40); E = ellinit([0, D * a^2, 0, 2 * D * a * b, D * b^2]); \
         if(#E, print([E[1..5], ellrootno(E), ellrank(E)[1]])))",
    );
    let theirs: Vec<Value> = lines.iter().map(|line| line.parse().unwrap()).collect();
    let input: Vec<String> = theirs.iter().map(|row| row[0].to_string()).collect();
    let mut count = 0;
    for (theirs, ours) in
        theirs.iter().zip(rows_of(ranksieve("selmer -").write_stdin(input.join("\n"))))
    {
        let descents = ours["descents"].as_array().unwrap();
        for descent in descents.iter().filter(|own| own["method"] == "general-3-isogeny") {
            let bound = number(&descent["bound"]);
            assert!(
                bound >= number(&theirs[2]) && theirs[1] == 1 - bound % 2 * 2,
                "{theirs} {ours}"
            );
            count += 1;
        }
        assert!(ours["upper_method"] != "general-3-isogeny" || ours["assumes"] == json!(["GRH"]));
    }
    assert!(count > 30, "{count}");
}

/// Checks every bound and regulator on seeded curves of the tables.
fn compare_with_cremona(count: usize) {
    let lines = gp(&format!("{}sample({count}, 20)", include_str!("data/cremona.gp")));
    let tables: Vec<Value> = lines.iter().map(|line| line.parse().unwrap()).collect();
    let with =
        |key: &str, least: i64| tables.iter().filter(|row| number(&row[key]) >= least).count();
    assert!(tables.len() == count && with("three", 1) > count / 5 && with("sha", 2) > count / 30);

    let [ranks, descents] =
        ["rank -", "selmer -"].map(|args| rows_of(ranksieve(args).write_stdin(lines.join("\n"))));
    assert!(ranks.len() == count && descents.len() == count);
    let mut saturated = 0;
    for ((table, ours), descents) in tables.iter().zip(ranks).zip(descents) {
        let rank = number(&table["rank"]);
        assert!(
            number(&ours["rank_lower"]) <= rank && number(&ours["rank_upper"]) >= rank,
            "{ours}"
        );
        assert_eq!(ours["reason"].is_null(), ours["rank_lower"] == ours["rank_upper"], "{ours}");
        for descent in descents["descents"].as_array().unwrap() {
            assert!(number(&descent["bound"]) >= rank, "{descents}");
        }
        if ours["saturated"] == true && ours["rank_lower"] == rank {
            assert_close(&ours["regulator"], table["regulator"].as_f64().unwrap(), 1e-8);
            saturated += 1;
        }
    }
    println!("{saturated} of {count} have all their points, saturated");
    assert!(saturated >= count - count / 100, "{saturated}");
}

#[test]
fn bounds_and_regulators_agree_with_cremonas_tables() {
    compare_with_cremona(200);
}

#[test]
#[ignore = "about ten minutes"]
fn bounds_and_regulators_agree_on_many_curves_of_the_tables() {
    compare_with_cremona(20_000);
}
