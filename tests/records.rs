//! The certificates in `records/found.jsonl`, and the page that lists them.

mod common;

use common::{assert_close, gp, number, ranksieve, rows_of, vector};
use serde_json::Value;
use std::collections::BTreeSet;

const FOUND: &str = include_str!("../records/found.jsonl");

fn found() -> Vec<Value> {
    FOUND.lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn every_certificate_holds_here_and_in_pari() {
    let (found, verdicts) = (found(), rows_of(ranksieve("verify -").write_stdin(FOUND)));
    let script = found.iter().map(|row| {
        format!(
            "E = ellminimalmodel(ellinit({}), &v); P = ellchangepoint({}, v); \
             print([log(max(abs(E.c4)^3, E.c6^2)), Vecrev(elltors(E)[2]), \
             #[x | x <- qfjacobi(ellheightmatrix(E, P))[1], x > 1e-6]])\n",
            vector(&row["ainvs"]),
            vector(&row["points"])
        )
    });
    let lines = gp(&String::from_iter(script));
    assert!(!found.is_empty() && lines.len() == found.len() && verdicts.len() == found.len());
    for ((row, verdict), line) in found.iter().zip(verdicts).zip(lines) {
        let theirs: Value = line.parse().unwrap();
        assert_close(&row["naive_height"], theirs[0].as_f64().unwrap(), 1e-9);
        assert_eq!([&row["torsion"], &row["rank_lower"]], [&theirs[1], &theirs[2]]);
        assert_eq!(verdict["independent"], row["rank_lower"]);
        assert!(verdict["t"] == row["t"], "it is no fibre of its family: {row}");
        assert!(row["command"].as_str().unwrap().starts_with("ranksieve hunt "));
    }
}

#[test]
fn the_page_lists_the_smallest_of_each_torsion_and_rank() {
    let (mut found, mut cells) = (found(), BTreeSet::new());
    let height = |row: &Value| row["naive_height"].as_f64().unwrap();
    found.sort_by(|a, b| height(a).total_cmp(&height(b)));
    found.retain(|row| cells.insert((row["torsion"].to_string(), number(&row["rank_lower"]))));
    let page = include_str!("../docs/records.md");
    assert_eq!(page.lines().filter(|line| line.contains('@')).count(), found.len());
    for row in found {
        let sign = if row["rank_upper"] == row["rank_lower"] { '=' } else { '≥' };
        let cells = format!("| {sign} {} | {:.2} |", row["rank_lower"], height(&row));
        let fibre = format!("@{}`", row["t"].as_str().unwrap());
        assert!(page.lines().any(|line| line.contains(&cells) && line.contains(&fibre)), "{cells}");
    }
}
