//! Published results that take too long for every run. `make reproduce` runs them.

mod common;

use common::rows;

#[test]
#[ignore = "about half a minute"]
fn the_record_curves_are_in_the_top_ten() {
    for (family, t) in [("elkies17", "-9529/5471"), ("z2-u2-5", "-2163/9598")] {
        let found = rows(&format!("search {family} --height 2^14 --top 10 --rank 0"));
        assert!(found.iter().any(|row| row["t"] == t), "{family}");
    }
}

#[test]
#[ignore = "a few minutes"]
fn the_hunt_reaches_the_records() {
    for (curve, rank) in
        [("elkies17@-308/251", 26), ("elkies17@2456/135", 27), ("x1008@370273/90650", 31)]
    {
        assert_eq!(rows(&format!("rank {curve}"))[0]["rank_lower"], rank, "{curve}");
    }
}
