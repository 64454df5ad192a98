//! Published results that take too long for every run. `make reproduce` runs them.

mod common;

use common::{data, number, rows};
use std::collections::BTreeSet;

#[test]
#[ignore = "about half a minute"]
fn the_record_curves_are_in_the_top_ten() {
    for (family, t) in [("elkies17", "-9529/5471"), ("z2-u2-5", "-2163/9598")] {
        let found = rows(&format!("search {family} --height 2^14 --top 10 --rank 0"));
        assert!(found.iter().any(|row| row["t"] == t), "{family}");
    }
}

#[test]
#[ignore = "about a quarter of an hour"]
fn the_tamagawa_score_finds_the_curves_of_rank_31() {
    let first = &rows("search icarm3900 --height 50879 --score tamagawa --top 5 --rank 1")[0];
    assert!(first["t"] == "35013/50879" && first["rank_lower"] == 31);
    let found = rows("search x1008 --height 2^19 --score tamagawa --top 10 --rank 0");
    assert!(found.iter().any(|row| row["t"] == "370273/90650"));
}

#[test]
#[ignore = "about half a minute"]
fn a_shard_of_the_tamagawa_plan_finds_the_record_with_6_torsion() {
    let search = "search z6 --height 2^32 --score tamagawa --rank 0";
    let trace = &rows(&format!("{search} --trace -2528475589/1607382140"))[0];
    let found = rows(&format!("{search} --shard {}", trace["shard"].as_str().unwrap()));
    assert_eq!(found[0]["t"], trace["image"]);
}

#[test]
#[ignore = "about an hour"]
fn the_tamagawa_score_finds_dozens_of_rank_8_with_6_torsion() {
    let found = rows("search z6 --num -2^25..2^25 --den 1..2^26 --score tamagawa --target 8");
    let proved = found.iter().filter(|row| number(&row["rank_lower"]) >= 8);
    // Isogenous curves have the same conductor.
    let conductors = BTreeSet::from_iter(proved.filter_map(|row| row["conductor"].as_str()));
    assert!(conductors.len() >= 34, "{}", conductors.len());
    assert!(found.iter().any(|row| row["t"] == "-22029701/37178488" && row["rank_lower"] == 9));
}

#[test]
#[ignore = "a few minutes"]
fn the_point_search_reaches_the_records() {
    for (curve, rank) in
        [("elkies17@-308/251", 26), ("elkies17@2456/135", 27), ("x1008@370273/90650", 31)]
    {
        assert_eq!(rows(&format!("rank {curve}"))[0]["rank_lower"], rank, "{curve}");
    }
}

#[test]
#[ignore = "about a quarter of an hour"]
fn the_quartic_search_finds_all_26_curves() {
    let found = rows("quartic --sigma 1..302000 --min-rank 12");
    let published = data("quartic_twists.txt");
    assert_eq!(published.len(), 26);
    for words in published {
        let row = found.iter().find(|row| row["B"] == words[1]);
        assert_eq!(
            row.map(|row| row["rank_lower"].to_string()),
            Some(words[0].clone()),
            "{words:?}"
        );
    }
}

#[test]
#[ignore = "a few minutes"]
fn the_pruned_search_finds_the_record_with_7_torsion() {
    let found = rows("search z7 --height 2^20 --target 6 --top 5");
    assert!(found.iter().any(|row| row["t"] == "-748328/820369" && row["rank_lower"] == 6));
}
