//! `hunt`, as a user runs it. How far a hunt gets depends on the machine, so these tests ask only for
//! what any machine reaches.

mod common;

use common::{assert_refused, gp, number, ranksieve, rows, rows_of, vector};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

fn lines(rows: &[Value]) -> String {
    rows.iter().map(|row| format!("{row}\n")).collect()
}

fn height(row: &Value) -> f64 {
    row["naive_height"].as_f64().unwrap()
}

/// The heights of each torsion and rank, in the order of the rows.
fn cells(rows: &[Value]) -> BTreeMap<(String, i64), Vec<f64>> {
    let mut cells: BTreeMap<_, Vec<f64>> = BTreeMap::new();
    for row in rows {
        cells
            .entry((row["torsion"].to_string(), number(&row["rank_lower"])))
            .or_default()
            .push(height(row));
    }
    cells
}

#[test]
fn the_frontier_is_certified_and_agrees_with_pari() {
    let found = rows("hunt z6 z2-x440 [t+1,t^2+3] --budget 6 --min-rank 2");
    assert!(cells(&found).values().all(|heights| heights.len() <= 10 && heights.is_sorted()));
    assert!(found.len() > 10 && found.iter().all(|row| number(&row["rank_lower"]) >= 2));
    let verdicts = rows_of(ranksieve("verify -").write_stdin(lines(&found)));
    let fibres = found
        .iter()
        .map(|row| format!("{}@{}\n", row["family"].as_str().unwrap(), row["t"].as_str().unwrap()));
    let fibres =
        rows_of(ranksieve("curve - --time-limit 0").write_stdin(String::from_iter(fibres)));
    let script = found.iter().map(|row| {
        format!(
            "E = ellinit({}); print([log(max(abs(E.c4)^3, E.c6^2)), -log(E.area) / 2, Str(ellglobalred(E)[1]), \
             Vecrev(elltors(E)[2]), Str(ellan(E, 300))])\n",
            vector(&row["ainvs"])
        )
    });
    let mut classes = BTreeSet::new();
    for (index, line) in gp(&String::from_iter(script)).iter().enumerate() {
        let (row, theirs): (_, Value) = (&found[index], line.parse().unwrap());
        assert_eq!(verdicts[index]["independent"], row["rank_lower"]);
        assert_eq!(row["isogenous"], fibres[index]["minimal"] != row["ainvs"]);
        assert!(height(row) <= height(&fibres[index]) && verdicts[index]["t"] == row["t"]);
        common::assert_close(&row["naive_height"], theirs[0].as_f64().unwrap(), 1e-9);
        common::assert_close(&row["faltings_height"], theirs[1].as_f64().unwrap(), 1e-9);
        assert!(
            row["conductor"] == theirs[2]
                || (row["conductor"].is_null() && row["torsion"][0].is_null())
        );
        assert_eq!(row["torsion"], theirs[3]);
        assert!(classes.insert((theirs[3].to_string(), theirs[4].to_string())), "{row}");
    }
}

#[test]
fn a_killed_hunt_loses_no_curve_that_it_has_shown() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1));
    let hunt = "hunt z2z2-x400a z4-e1 --out run --budget";
    let mut shown = Vec::new();
    for _ in 0..20 {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ranksieve"));
        command.args(hunt.split(' ')).arg("100").current_dir(&folder).stdout(Stdio::null());
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let log = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        let mut news = log.filter(|line| line.contains(", place "));
        // Half of the kills come just after a curve, and the others at any moment.
        if rng.bool() {
            shown.extend(news.next());
        }
        std::thread::sleep(std::time::Duration::from_millis(rng.u64(..300)));
        let _ = (child.kill(), child.wait());
        shown.extend(news);
    }
    let found = rows_of(ranksieve(hunt).arg("1").current_dir(&folder));
    assert!(shown.len() >= 8);
    for line in shown {
        let words: Vec<&str> = line.split([' ', ',']).collect();
        let after = |word| words[words.iter().position(|own| *own == word).unwrap() + 1];
        let (rank, own) =
            (after("≥").parse::<i64>().unwrap(), after("height").parse::<f64>().unwrap());
        let rivals = found
            .iter()
            .filter(|row| number(&row["rank_lower"]) >= rank && height(row) < own + 0.01);
        let is_there = rivals.clone().any(|row| height(row) > own - 0.01);
        assert!(is_there || rivals.count() >= 10, "{line}");
    }
}

#[test]
fn a_larger_budget_goes_on_and_the_same_one_only_prints() {
    let folder = tempfile::tempdir().unwrap();
    let hunt = |budget: &str| {
        rows_of(ranksieve("hunt z4-e1 --out run --budget").arg(budget).current_dir(&folder))
    };
    let journal = || std::fs::read(folder.path().join("run/journal")).unwrap();
    let (first, saved) = (hunt("3"), journal());
    assert!(hunt("3") == first && journal() == saved);
    let second = cells(&hunt("6"));
    assert!(journal().len() > saved.len() && journal().starts_with(&saved));
    assert!(cells(&first).iter().all(|(cell, heights)| second[cell][0] <= heights[0]));
    assert_refused(ranksieve("hunt z4-e2 --out run").current_dir(&folder), "a different job");
}

#[test]
fn shards_merge_to_the_frontier_of_their_union() {
    let folder = tempfile::tempdir().unwrap();
    let run = |args: &str| rows_of(ranksieve(args).current_dir(&folder));
    let shard = |index| run(&format!("hunt z6 z5 --budget 4 --shard {index}/2 --out run/{index}"));
    let first = shard(0);
    assert_refused(ranksieve("merge run").current_dir(&folder), "missing shards: 1");
    let mut union = [first, shard(1)].concat();
    union.sort_by(|a, b| height(a).total_cmp(&height(b)));
    // In these families, isogenous fibres are the only ones with the same conductor.
    let mut conductors = BTreeSet::new();
    union.retain(|row| {
        conductors.insert((row["conductor"].to_string(), row["torsion"].to_string()))
    });
    let mut expected = cells(&union);
    expected.values_mut().for_each(|heights| heights.truncate(10));
    assert_eq!(cells(&run("merge run --out run/merged")), expected);

    run("report run/merged");
    let page = std::fs::read_to_string(folder.path().join("run/merged/report.html")).unwrap();
    let place = |text: &str| page.find(text).unwrap();
    assert!(
        place("records") < place("independent point")
            && place("independent point") < place("Survivors")
    );
    assert!(!page.contains("shard 0 of 1"));
}

#[test]
fn neighbours_join_and_their_rows_name_their_equations() {
    let found = rows("hunt z2z2-x400a --neighbours 4 --budget 12");
    let row = found.iter().find(|row| row["family_name"] != "z2z2-x400a").unwrap();
    let fibre = format!("{}@{}", row["family"].as_str().unwrap(), row["t"].as_str().unwrap());
    assert_eq!(rows_of(ranksieve("curve").arg(fibre))[0]["minimal"], row["ainvs"]);
}

#[test]
fn a_file_of_records_decides_what_is_beaten() {
    let folder = tempfile::tempdir().unwrap();
    // The smallest curve with Z/6 and rank 2.
    let record = &rows("curve z6@-29/11")[0];
    std::fs::write(
        folder.path().join("records.csv"),
        format!("ainvs;rank\n{};2.0\n", vector(&record["minimal"])),
    )
    .unwrap();
    let found = rows_of(ranksieve("hunt z6 --budget 3 --records records.csv").current_dir(&folder));
    let is_beaten = |row: &Value| {
        row["torsion"] != record["torsion"]
            || number(&row["rank_lower"]) > 2
            || height(row) < height(record) - 0.001
    };
    assert!(found.iter().all(|row| row["beats"] == is_beaten(row)));
    assert!(found.iter().any(is_beaten) && !found.iter().all(is_beaten));
}

#[test]
fn by_conductor_orders_each_rank_by_conductor() {
    let found = rows("hunt z4-e1 --by conductor --budget 3");
    let key = |row: &Value| (row["torsion"].to_string(), number(&row["rank_lower"]));
    let conductor = |row: &Value| row["conductor"].as_str().unwrap().parse::<f64>().unwrap();
    assert!(
        found.len() > 3
            && found.chunk_by(|a, b| key(a) == key(b)).all(|cell| cell.is_sorted_by_key(conductor))
    );
}

#[test]
fn rows_of_a_run_keep_their_family_from_any_directory() {
    let (folder, elsewhere) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    std::fs::write(folder.path().join("mine.toml"), "ainvs = '[t+1, t, t, 0, 0]'").unwrap();
    for (search, out) in [
        ("hunt mine.toml --budget 2", "hunt"),
        ("search mine.toml --height 50 --stages 500 --top 2", "search"),
    ] {
        let found = rows_of(ranksieve(search).args(["--out", out]).current_dir(&folder));
        let again =
            rows_of(ranksieve("curve").arg(folder.path().join(out)).current_dir(&elsewhere));
        let names = |rows: &[Value]| {
            Vec::from_iter(rows.iter().map(|row| (row["family"].clone(), row["t"].clone())))
        };
        assert!(!found.is_empty() && names(&again) == names(&found));
    }
}

#[test]
fn a_finished_search_is_examined_further_in_place() {
    let folder = tempfile::tempdir().unwrap();
    let search = "search z4-e1 --height 100 --stages 500 --top 3";
    let run = |flags: &str| {
        rows_of(ranksieve(&format!("{search} --out run {flags}")).current_dir(&folder))
    };
    assert!(run("--rank 0").iter().all(|row| row["rank_lower"].is_null()));
    let examined = run("--rank 3 --no-pari");
    assert_eq!(examined, rows(&format!("{search} --rank 3 --no-pari")));
    assert_eq!(
        std::fs::read_to_string(folder.path().join("run/results.jsonl")).unwrap(),
        lines(&examined)
    );

    let exported = rows_of(ranksieve("export run --format icarm").current_dir(&folder));
    let primes =
        gp(&format!("print(factor(abs(ellinit({}).disc))[, 1]~)", vector(&exported[0]["ainvs"])));
    assert_eq!(vector(&exported[0]["primes"]), primes[0]);
    let bare = ranksieve("export [0,0,1,-7,6] --format icarm").assert().success();
    assert!(String::from_utf8_lossy(&bare.get_output().stderr).contains("no points"));
}

#[test]
fn bad_requests_get_one_line() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("bare.txt"), "[0,0,1,-7,6]\n").unwrap();
    for (args, cause) in [
        ("hunt z55", "unknown family"),
        ("hunt z5 --budget 0", "--budget must be"),
        ("hunt z5 --neighbours 3", "need a K3 surface"),
        ("hunt z4-e1 --neighbours 3 --torsion 9", "no elliptic K3 surface"),
        ("hunt z5 --min-rank 99", "--min-rank must be"),
        ("hunt z5 --records bare.txt", "needs a `rank`"),
        ("hunt z5 --records missing.txt", "missing.txt"),
        ("hunt .", "no family file"),
    ] {
        assert_refused(ranksieve(args).args(["--out", "never"]).current_dir(&folder), cause);
        assert!(!folder.path().join("never").exists());
    }
}
