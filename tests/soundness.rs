//! What a "proved" rests on: each test is of a way in which the output could claim too much.

mod common;

use common::{assert_close, gp, number, ranksieve, rows, rows_of};
use serde_json::{Value, json};

/// Its discriminant has a large twelfth power that only its point of order 2 reveals.
const NOT_MINIMAL: &str = "[0,6457831257498256661685832539,0,\
    -5613411101871040058058573878051940040196173049497321111124049599468689,0]";

#[test]
fn local_data_never_come_from_a_model_that_is_not_minimal() {
    let theirs = gp(&format!(
        "E = ellminimalmodel(ellinit({NOT_MINIMAL})); print(ellrootno(E)); print(ellglobalred(E)[1])"
    ));
    let row = &rows(&format!("analytic {NOT_MINIMAL} --support 6 --time-limit 0"))[0];
    assert_eq!(row["root_number"].to_string(), theirs[0]);
    assert_eq!(rows(&format!("curve {NOT_MINIMAL} --time-limit 0"))[0]["conductor"], theirs[1]);
}

/// The certificate of a curve with some multiples of its points, from PARI.
fn multiples(ainvs: &str, points: &str, factors: &str) -> String {
    let lines = gp(&format!(
        "E = ellinit({ainvs}); P = {points}; n = {factors}; \
         print(vector(#P, i, apply(x -> Str(x), ellmul(E, P[i], n[i]))))"
    ));
    let [ainvs, points] = [ainvs, &lines[0]].map(|text| text.parse::<Value>().unwrap());
    json!({"ainvs": ainvs, "points": points}).to_string()
}

#[test]
fn saturation_finds_large_indices_and_says_how_far_it_went() {
    for (ainvs, points, factors, regulator) in [
        ("[0,0,1,-1,0]", "[[0,0]]", "[17]", 0.051_111_408_239_968_84),
        ("[0,0,1,-1,0]", "[[0,0]]", "[2 * 211]", 0.051_111_408_239_968_84),
        ("[0,0,1,-1,0]", "[[0,0]]", "[1009]", 0.051_111_408_239_968_84),
        ("[0,1,1,-2,0]", "[[0,0],[1,0]]", "[19, 23]", 0.152_460_177_943_143_75),
    ] {
        let certificate = multiples(ainvs, points, factors);
        let row = &rows_of(ranksieve("rank - --time-limit 0").write_stdin(certificate))[0];
        assert_close(&row["regulator"], regulator, 1e-9);
        assert_eq!(row["saturated"], true, "{row}");
    }
    // Without the bad primes this index is out of reach, and the row must not hide that.
    let certificate = multiples("[1,0,1,10000000015,0]", "[[0,0]]", "[101]");
    let row = &rows_of(ranksieve("rank - --time-limit 0").write_stdin(certificate.clone()))[0];
    assert!(row["saturated"] == false && (13..101).contains(&number(&row["saturated_to"])));
    let text = ranksieve("rank - --time-limit 0").write_stdin(certificate).output().unwrap().stdout;
    assert!(String::from_utf8_lossy(&text).contains("perhaps no further"));
}

#[test]
fn a_basis_that_is_called_saturated_has_paris_regulator() {
    let found = rows_of(ranksieve("rank - --no-pari --time-limit 0.05").write_stdin(
        String::from_iter((0..60).map(|k| format!("[{},{},1,{},0]\n", k % 2, k % 3 - 1, k - 35))),
    ));
    let saturated: Vec<&Value> =
        found.iter().filter(|row| row["saturated"] == true && row["rank_lower"] != 0).collect();
    assert!(saturated.len() > 30, "{}", saturated.len());
    let calls = saturated.iter().map(|row| {
        let [ainvs, points] = ["ainvs", "points"].map(|key| common::vector(&row[key]));
        format!("E = ellinit({ainvs}); printf(\"%.12f\\n\", matdet(ellheightmatrix(E, ellsaturation(E, {points}, 200))))\n")
    });
    for (row, theirs) in saturated.iter().zip(gp(&String::from_iter(calls))) {
        assert_close(&row["regulator"], theirs.parse().unwrap(), 1e-8);
    }
}

#[test]
fn a_bad_prime_is_proved_or_named_among_the_assumptions() {
    for command in ["selmer", "rank --time-limit 0"] {
        let assumes = |exponent: u32| {
            let mersenne = (ranksieve::Integer::from(1) << exponent) - 1u32;
            rows(&format!("{command} congruent@{mersenne}"))[0]["assumes"].clone()
        };
        assert_eq!([127, 2203].map(assumes), [json!([]), json!(["BPSW"])]);
    }
}

#[test]
fn a_pairing_that_was_cut_short_says_so() {
    // Sha[2] has dimension 4 on this twist of rank 0, by PARI's `ellrank`.
    let pairing = |options: &str| {
        let row = rows(&format!("selmer congruent@80755 {options}")).remove(0);
        let is_own = |d: &&Value| d["method"] == "cassels-tate" && d["curve"] == row["ainvs"];
        let own = row["descents"].as_array().unwrap().iter().find(is_own).unwrap();
        (own["dimensions"][1].clone(), own["complete"].clone())
    };
    assert_eq!(pairing(""), (json!(4), json!(true)));
    assert_eq!(pairing("--target 3"), (json!(2), json!(false)));
}

#[cfg(unix)]
#[test]
fn an_error_of_gp_is_reported_as_what_it_is() {
    use std::os::unix::fs::PermissionsExt;
    let (folder, path) = (tempfile::tempdir().unwrap(), std::env::var("PATH").unwrap());
    let wrapper = folder.path().join("gp");
    for (script, cause) in [
        // The real gp, with too little memory.
        (
            format!("PATH='{path}' exec gp -q -f -D parisize=100k -D parisizemax=0"),
            "stack overflows",
        ),
        ("echo version 2 13".into(), "version 2.13"),
        ("echo 'libpari.so: not found' >&2".into(), "libpari.so"),
    ] {
        std::fs::write(&wrapper, format!("#!/bin/sh\n{script}\n")).unwrap();
        std::fs::set_permissions(&wrapper, std::fs::Permissions::from_mode(0o755)).unwrap();
        let mut command = ranksieve("selmer [0,0,1,-16359067,26274178986]");
        let reason = rows_of(command.env("PATH", folder.path()))[0]["reason"].to_string();
        assert!(reason.contains(cause), "{reason}");
    }
}
