//! Upper bounds, against PARI/GP and published records.

mod common;

use common::{number, ranksieve, rows, rows_of, side_by_side};
use serde_json::{Value, json};

fn compare_two_descents(count: usize) {
    let script = format!(
        "setrand(3); for(i = 1, {count}, E = with_two_torsion(i); R = ellrank(E); \
         print([E[1..5], #ell2cover(E), R[3], R[1], ellrootno(E)]))"
    );
    let mut with_sha = 0;
    for (theirs, ours) in side_by_side(&script, "selmer - --no-pari") {
        let descents = ours["descents"].as_array().unwrap();
        let own =
            descents.iter().find(|d| d["method"] == "cassels-tate" && d["curve"] == ours["ainvs"]);
        assert_eq!(own.unwrap()["dimensions"], json!([theirs[1], theirs[2]]), "{theirs}");
        with_sha += usize::from(theirs[2] != 0);
        for descent in descents {
            let bound = number(&descent["bound"]);
            assert!(
                bound >= number(&theirs[3]) && theirs[4] == 1 - bound % 2 * 2,
                "{theirs} {descent}"
            );
        }
    }
    assert!(with_sha > count / 10);
}

#[test]
fn selmer_groups_and_pairings_agree_with_pari() {
    compare_two_descents(300);
}

#[test]
#[ignore = "a few minutes"]
fn selmer_groups_and_pairings_agree_with_pari_on_many_curves() {
    compare_two_descents(20_000);
}

fn compare_odd_descents(count: usize, size: u32) {
    // Where Sha has no ℓ-part on either curve, the bound is the rank.
    let script = format!(
        "setrand(4); for(i = 1, {count}, E = with_odd_torsion(i, {size}); R = ellrank(E); \
         l = vecmax(factor(elltors(E)[1])[, 1]); \
         print([E[1..5], R[1], ellrootno(E), l, \
         sha_order(E, l, 10^7) + sha_order(quotient(E, l), l, 10^7)]))"
    );
    let (mut with_sha, mut without) = (0, 0);
    for (theirs, ours) in side_by_side(&script, "selmer - --no-pari") {
        let method = format!("{}-isogeny", theirs[3]);
        let descent = ours["descents"].as_array().unwrap().iter().find(|d| d["method"] == method);
        let (bound, sha) = (number(&descent.unwrap()["bound"]), number(&theirs[4]));
        assert!(bound >= number(&theirs[1]) && theirs[2] == 1 - bound % 2 * 2, "{theirs}");
        assert!(sha < 0 || (bound <= sha && (bound == 0) == (sha == 0)), "{theirs}: {bound}");
        (with_sha, without) = (with_sha + usize::from(sha > 0), without + usize::from(sha == 0));
    }
    assert!(with_sha > 10 && without > 50);
}

#[test]
fn odd_isogeny_bounds_agree_with_ranks_parities_and_sha() {
    compare_odd_descents(700, 14);
}

#[test]
#[ignore = "a few minutes"]
fn odd_isogeny_bounds_agree_on_many_curves() {
    compare_odd_descents(6000, 40);
}

#[test]
fn ranks_of_curves_with_two_torsion_are_settled() {
    let script = "setrand(5); for(i = 1, 60, E = with_two_torsion(i); R = ellrank(E); \
                  if(#R[4] == R[2], print([E[1..5], R[2]])))";
    for (theirs, ours) in side_by_side(script, "rank - --no-pari") {
        assert!(ours["rank_lower"] == theirs[1] && ours["rank_upper"] == theirs[1], "{theirs}");
        assert_eq!(ours["assumes"], json!([]));
    }
}

#[test]
fn records_are_closed_from_their_bare_equations() {
    let records = include_str!("data/records.jsonl").lines().map(|l| l.parse::<Value>().unwrap());
    let quick = ["z5-rank8a", "z6-rank9", "quartic-rank13a"];
    for record in records.filter(|record| quick.iter().any(|name| record["name"] == *name)) {
        let row =
            &rows_of(ranksieve("rank --no-pari").arg(record["ainvs"].to_string().replace('"', "")))
                [0];
        assert!(
            row["rank_lower"] == record["independent"] && row["rank_upper"] == row["rank_lower"]
        );
    }
}

#[test]
fn pari_bounds_the_rest_under_grh() {
    let row = &rows("selmer [0,0,1,-7,6]")[0];
    assert!(row["rank_upper"] == 3 && row["assumes"] == json!(["GRH"]));
    let row = &rows("selmer [0,0,1,-7,6] --no-pari")[0];
    assert!(row["rank_upper"].is_null() && row["reason"].as_str().unwrap().contains("--no-pari"));
}

#[test]
fn a_target_filters_a_search_and_ends_a_point_search() {
    let all = rows("search z6 --height 60 --stages 500 --top 300 --rank 0");
    let input: Vec<String> = all.iter().map(Value::to_string).collect();
    let bounds = rows_of(ranksieve("selmer -").write_stdin(input.join("\n")));
    let expected = bounds.iter().filter(|row| number(&row["rank_upper"]) >= 3).map(|row| &row["t"]);
    let found = rows("search z6 --height 60 --stages 500 --top 8 --pool 300 --target 3");
    assert!(found.len() > 2 && found.iter().all(|row| row["rank_lower"] == 3));
    assert!(found.iter().map(|row| &row["t"]).eq(expected.take(8)));
    assert_eq!(rows("rank congruent@157 --target 2 --time-limit 1000")[0]["rank_lower"], 0);
}

#[cfg(target_os = "linux")]
#[test]
fn a_broken_gp_costs_only_its_bound() {
    use std::os::unix::fs::PermissionsExt;
    let folder = tempfile::tempdir().unwrap();
    let (path, marker) = (folder.path().join("gp"), folder.path().join("pid"));
    let hanging = format!("/bin/sleep 1000 & echo $! >{}; wait", marker.display());
    let lying = "echo point 5 5; echo cover 0 0 0 0 0; echo bound 1 0";
    let curve = rows("rank [0,0,1,-16359067,26274178986] --no-pari");
    for script in
        [None, Some("exit 1"), Some("exec /usr/bin/yes point"), Some(lying), Some(&hanging)]
    {
        if let Some(script) = script {
            std::fs::write(&path, format!("#!/bin/sh\n{script}\n")).unwrap();
            std::fs::set_permissions(&path, std::fs::Permissions::from_mode(0o755)).unwrap();
        }
        let mut command = ranksieve("rank - --time-limit 1");
        let row = &rows_of(command.env("PATH", folder.path()).write_stdin(curve[0].to_string()))[0];
        assert!(number(&row["rank_lower"]) > 5 && row["upper_method"] != "pari", "{script:?}");
    }
    let pid = std::fs::read_to_string(marker).unwrap();
    let state = std::fs::read_to_string(format!("/proc/{}/stat", pid.trim()));
    assert!(state.is_err() || state.unwrap().contains(") Z"));
}
