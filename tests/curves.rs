//! `curve`, `verify` and `score` on any curve, against PARI/GP and published records.

mod common;

use common::{assert_close, assert_refused, gp, parse_rows, ranksieve, rows, rows_of, vector};
use serde_json::{Value, json};
use std::collections::HashSet;

const RANDOM_CURVES: &str = include_str!("data/random_curves.gp");

fn records() -> Vec<Value> {
    include_str!("data/records.jsonl").lines().map(|line| line.parse().unwrap()).collect()
}

fn compare_with_pari(count: usize) {
    let script = format!(
        "{RANDOM_CURVES} setrand(1); for(i = 1, {count}, E = random_curve(i); \
         M = ellminimalmodel(E); N = ellglobalred(M)[1]; print(E[1..5]); print(M.omega[1]); \
         print([M[1..5], M.disc, N, Vecrev(elltors(M)[2]), ellrootno(M), \
         [[p, kodaira(elllocalred(M, p)[2]), elllocalred(M, p)[4]] | p <- factor(N)[, 1]]]))"
    );
    let lines = gp(&script);
    let input: Vec<&str> = lines.iter().step_by(3).map(String::as_str).collect();
    let found = rows_of(ranksieve("curve -").write_stdin(input.join("\n")));
    assert_eq!(found.len(), count);
    let (mut groups, mut types) = (HashSet::new(), HashSet::new());
    for (row, expected) in found.iter().zip(lines.chunks(3)) {
        let local = row["local"].as_array().unwrap().iter();
        let local: Vec<_> = local.map(|l| json!([l["p"], l["kodaira"], l["tamagawa"]])).collect();
        let keys = ["minimal", "discriminant", "conductor", "torsion", "root_number"];
        let ours: Value = keys.iter().map(|key| row[key].clone()).chain([json!(local)]).collect();
        assert_eq!(vector(&row["ainvs"]), expected[0]);
        assert_eq!(vector(&ours), expected[2].replace('"', ""), "{}", expected[0]);
        assert_close(&row["real_period"], expected[1].replace(' ', "").parse().unwrap(), 1e-12);
        groups.insert(row["torsion"].to_string());
        types.extend(local.iter().map(|l| format!("{} {}", l[0], l[1]).replace('"', "")));
    }
    assert_eq!(groups.len(), 15);
    for kodaira in ["I1", "I2", "II", "III", "IV", "I0*", "I1*", "I2*", "I3*", "IV*", "III*", "II*"]
    {
        assert!([2, 3].iter().all(|p| types.contains(&format!("{p} {kodaira}"))), "{kodaira}");
    }
}

#[test]
fn invariants_agree_with_pari() {
    compare_with_pari(2000);
}

#[test]
#[ignore = "about a minute"]
fn invariants_agree_with_pari_on_many_curves() {
    compare_with_pari(50_000);
}

#[test]
fn heights_agree_with_pari() {
    // The choice of a6 puts (x, y) on the curve, often at a singular point of a reduction.
    let script = format!(
        "{RANDOM_CURVES} setrand(2); for(i = 1, 600, p = [2, 3, 5, 65537][1 + i % 4]; \
         a = divisible(p); [x, y] = divisible(p)[2..3]; \
         a[5] = y * (y + a[1] * x + a[3]) - x * (x * (x + a[2]) + a[4]); E = ellinit(a); \
         if(#E && !ellorder(E, [x, y]), P = ellmul(E, [x, y], 1 + i % 3); v = [1/(1 + i % 5), 1/2, 1, 0]; \
         print(ellchangecurve(E, v)[1..5]); print(ellchangepoint(P, v)); print(ellheight(E, P))))"
    );
    let lines = gp(&script);
    let quoted = |list: &str| json!(list.trim_matches(['[', ']']).split(", ").collect::<Vec<_>>());
    let input = lines
        .chunks(3)
        .map(|c| json!({"ainvs": quoted(&c[0]), "points": [quoted(&c[1])]}).to_string() + "\n");
    let found = rows_of(ranksieve("verify -").write_stdin(input.collect::<String>()));
    assert!(found.len() > 500);
    for (row, expected) in found.iter().zip(lines.chunks(3)) {
        assert_close(&row["regulator"], expected[2].parse().unwrap(), 1e-10);
    }
}

#[test]
fn records_have_their_published_regulators_and_conductors() {
    for record in records() {
        let output = ranksieve("verify --json").arg(record.to_string()).output().unwrap();
        let row = &parse_rows(&output)[0];
        assert_eq!(row["independent"], record["independent"]);
        match record["regulator"].as_f64() {
            Some(regulator) => assert_close(&row["regulator"], regulator, 1e-9),
            None => assert!(String::from_utf8_lossy(&output.stderr).contains("P13 is torsion")),
        }
        assert_eq!(output.status.code(), Some(record["regulator"].is_null().into()));
        if !record["conductor"].is_null() {
            let curve = rows_of(ranksieve("curve --time-limit 600").arg(record.to_string()));
            assert_eq!(curve[0]["conductor"], record["conductor"]);
        }
    }
}

#[test]
fn verify_names_what_is_wrong() {
    let verify = |ainvs: &str, points: &str| {
        let certificate = format!(r#"{{"ainvs": {ainvs}, "points": {points}}}"#);
        let output = ranksieve("verify --json").arg(certificate).output().unwrap();
        (output.status.code().unwrap(), parse_rows(&output).remove(0))
    };
    // On 5077a, (1, 0) + (2, 0) = (−3, −1) and 2·(1, 0) = (14, 51).
    for (ainvs, points, independent, problem) in [
        ("[0,0,1,-7,6]", "[[1,0],[2,1]]", json!(null), "point 2, `(2, 1)`, is not on the curve"),
        ("[0,0,1,-7,6]", "[[1,0],[2,0],[-3,-1]]", json!(2), "P1 + P2 - P3 = 0"),
        ("[0,0,1,-7,6]", "[[1,0],[2,0],[14,51]]", json!(2), "2*P1 - P3 = 0"),
        ("[-25,0]", "[[-4,6],[5,0]]", json!(1), "point 2 is a torsion point"),
        ("[-25,0]", "[[-4,6],[45,300]]", json!(1), "is torsion"),
    ] {
        let (status, row) = verify(ainvs, points);
        assert_eq!((status, &row["independent"]), (1, &independent));
        assert!(row["problem"].as_str().unwrap().contains(problem), "{row}");
    }
    let (status, doubled) = verify("[0,0,1,-7,6]", "[[14,51],[2,0],[0,2]]");
    assert_eq!((status, &doubled["independent"]), (0, &json!(3)));
    assert_close(&doubled["regulator"], 4.0 * 0.417_143_558_758_384, 1e-12);
}

#[test]
fn dependent_sections_are_not_counted() {
    let output = ranksieve("verify z2-u11-5@17/13 --json").assert().code(1);
    assert_eq!(parse_rows(output.get_output())[0]["independent"], 8);
}

#[test]
fn an_unfactored_discriminant_costs_only_what_needs_it() {
    // The discriminant is −64·(pq)³, for primes of 61 and 71 digits.
    let (p, q) = ("(10^60+7)", "(10^70+33)");
    let row = &rows(&format!("curve [{p}*{q},0] --time-limit 0"))[0];
    assert!(row["conductor"].is_null() && row["minimal"].is_null() && row["local"].is_null());
    assert!(row["reason"].as_str().unwrap().contains("131-digit") && row["torsion"] == json!([2]));
    let row = &rows(&format!("curve [{p}*{q},0] --time-limit 0 --primes {p}"))[0];
    assert_eq!(row["local"].as_array().unwrap().len(), 3);
}

#[test]
fn every_form_of_a_curve_is_read() {
    let expected = &rows("curve [0,0,0,-1156,0]")[0];
    for form in [
        "[-1156, 0]",
        "y^2 = x^3 - 1156x",
        "-x³ + 34²x + y² = 0",
        "congruent@34",
        r#"{"ainvs": ["-1156", 0]}"#,
    ] {
        assert_eq!(&rows_of(ranksieve("curve").arg(form))[0], expected, "{form}");
    }
    // Other curves are scored on their minimal model.
    assert_eq!(
        rows("score [-1156*6^4,0] --bound 99")[0]["fixed"],
        rows("score congruent@34 --bound 99")[0]["fixed"]
    );
}

#[test]
fn one_bad_line_costs_only_itself() {
    let input =
        "[0,0,1,-1,0]\n\n# a comment\n[0,0]\n[1,2,3\n{\"ainvs\": [1,\n{\n  \"ainvs\": [1, 1]\n}\n";
    let output = ranksieve("curve - --json").write_stdin(input).output().unwrap();
    let conductors: Vec<_> =
        parse_rows(&output).iter().map(|row| row["conductor"].clone()).collect();
    assert_eq!((conductors, output.status.code()), (vec![json!("37"), json!("496")], Some(2)));
    let errors = String::from_utf8(output.stderr).unwrap();
    for (line, cause) in errors.lines().zip([
        "line 4: the curve is singular",
        "line 5: expected",
        "line 6: bad JSON",
    ]) {
        assert!(line.contains(cause), "{errors}");
    }
    assert_eq!(errors.lines().count(), 3);
}

#[test]
fn bad_curves_get_one_line() {
    for (args, cause) in [
        ("curve [-3,2]", "singular"),
        ("curve congruent@0", "singular"),
        ("curve [1,t]", "not a number"),
        ("curve y^2=x^5+1", "not of the form"),
        ("curve [1.23E+25,1]", "rounded"),
        ("curve [10^6000,1]", "digits"),
        ("curve missing.txt", "neither a file nor a curve"),
        ("rank z5@1/0", "division by zero"),
        (r#"rank {"ainvs":[1,1],"points":[[1,1]]}"#, "not on the curve"),
        ("rank [1,1] --time-limit=-1", "negative"),
    ] {
        assert_refused(&mut ranksieve(args), cause);
    }
}
