//! `sections`, `neighbours` and `locate`, and the geometry that `families` shows.

mod common;

use common::{assert_refused, gp, number, ranksieve, rows, rows_of, vector};
use serde_json::{Value, json};
use std::collections::BTreeSet;

fn only(args: &str) -> Value {
    rows(args).remove(0)
}

/// The a-invariants of a row, as a FAMILY with no sections.
fn equation(row: &Value) -> String {
    vector(&row["ainvs"]).replace(' ', "")
}

/// Heights on the fibre at a large t are about ln t times those of the sections. So PARI's
/// regulator there confirms both that they are independent and their determinant.
fn assert_pari_agrees(row: &Value) {
    // This multiple of a section meets each fibre Iₙ in the identity component.
    let orders =
        row["fibres"].as_array().unwrap().iter().map(|fibre| &fibre.as_str().unwrap()[1..]);
    let multiple = format!("lcm([{}])", Vec::from_iter(orders).join(","));
    let script = format!(
        "n = {multiple}; T = 10^600 + 7; E = ellinit(subst({}, t, T)); X = subst({}, t, T);
         P = [[x, ellordinate(E, x)[1]] | x <- X];
         H = matrix(#P, #P, i, j, my(h(Q) = my(R = ellmul(E, Q, n)); log(1. * max(abs(numerator(R[1])), denominator(R[1]))) / n^2); \
             if(i == j, h(P[i]), i < j, (h(elladd(E, P[i], P[j])) - h(ellsub(E, P[i], P[j]))) / 4));
         H += H~ - matdiagonal([H[i, i] | i <- [1..#P]]);
         print((matdet(H / log(T)) / ({}))^(1 / #P)); print(elltors(E)[2])",
        vector(&row["ainvs"]),
        vector(&row["sections"]),
        vector(&row["gram_det"]),
    );
    let printed = gp(&script);
    assert!((printed[0].parse::<f64>().unwrap() - 1.0).abs() < 0.02, "{printed:?} {row}");
    let torsion: Value = row["torsion"].as_array().unwrap().iter().rev().cloned().collect();
    assert_eq!(printed[1], vector(&torsion));
}

/// A fibre that is within p of a rational place has the surface's type there at the prime p.
#[test]
fn singular_fibres_agree_with_tates_algorithm() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut seen = BTreeSet::new();
    for _ in 0..40 {
        let [i, j, k] = [rng.u32(..3), rng.u32(..6), rng.u32(..9)];
        let family = format!("[0,t^{i}*(t+{}),0,t^{j}*(t+5),t^{k}*(t^2+3)]", rng.u32(1..9));
        let script = format!(
            "k = elllocalred(ellinit(subst({family}, t, 10007)), 10007)[2];
             print(if(abs(k) > 4 || abs(k) == 1, Str(\"I\", max(abs(k) - 4, 0)), [\"II\", \"III\", \"IV\"][abs(k) - 1]), if(k < 0, \"*\", \"\"))"
        );
        let (expected, row) = (gp(&script).remove(0), only(&format!("families {family}")));
        let fibres = row["fibres"].as_array().unwrap();
        assert!(
            expected == "I0" || fibres.contains(&json!(expected)),
            "{family}: {expected} {row}"
        );
        let euler = fibres.iter().map(|fibre| match fibre.as_str().unwrap() {
            "II" => 2,
            "III" => 3,
            "IV" => 4,
            "IV*" => 8,
            "III*" => 9,
            "II*" => 10,
            other => {
                other.trim_matches(['I', '*']).parse::<i64>().unwrap()
                    + 6 * i64::from(other.ends_with('*'))
            }
        });
        assert_eq!(euler.sum::<i64>(), 12 * number(&row["weight"]), "{family}");
        seen.insert(expected);
    }
    assert!(seen.len() >= 9, "{seen:?}");
}

#[test]
fn families_shows_the_rank_that_dependent_sections_span() {
    let file = tempfile::NamedTempFile::with_suffix(".toml").unwrap();
    // The three points lie on the line y = t.
    std::fs::write(&file, "ainvs = '[-t^2, t^2]'\nsections = ['0', 't', '-t']\ngeneric_rank = 3")
        .unwrap();
    let row = rows_of(ranksieve("families").arg(file.path())).remove(0);
    assert_eq!(
        [&row["generic_rank"], &row["section_rank"], &row["gram_det"]],
        [&json!(3), &json!(2), &json!("1/12")]
    );
}

#[test]
fn sections_come_back_from_a_disguised_equation() {
    for name in ["icarm622", "z2-x440", "z2z2-x400a", "z4-e2"] {
        let given = only(&format!("families {name}"));
        let script = format!(
            "a = subst({}, t, (37*t - 11)/(5*t + 24)); print([a[i] * (14/9)^[1, 2, 3, 4, 6][i] | i <- [1..5]])",
            vector(&given["ainvs"])
        );
        let directory = tempfile::tempdir().unwrap();
        let file = directory.path().join("found.toml");
        let found = rows_of(ranksieve("sections --out").arg(&file).arg(&gp(&script)[0])).remove(0);
        let saved = rows_of(ranksieve("families").arg(&file)).remove(0);
        for key in ["generic_rank", "gram_det", "torsion", "fibres"] {
            assert_eq!((&found[key], &saved[key]), (&given[key], &given[key]), "{name} {key}");
        }
        assert!(found["size"].as_f64() <= given["size"].as_f64(), "{name}");
    }
}

#[test]
fn a_reduced_model_says_how_its_parameter_moved() {
    let found = only("sections z4-e1");
    let entry = |i: usize| found["mobius"][i].as_str().unwrap().parse::<i64>().unwrap();
    let old = format!("curve z4-e1@{}/{}", 9 * entry(0) + entry(1), 9 * entry(2) + entry(3));
    assert_eq!(only(&old)["minimal"], only(&format!("curve {}@9", equation(&found)))["minimal"]);
    assert_pari_agrees(&found);
    let kept = only("sections z4-e1 --keep-model");
    assert_eq!((&kept["ainvs"], &kept["mobius"]), (&only("families z4-e1")["ainvs"], &Value::Null));
    assert_pari_agrees(&kept);
}

#[test]
fn rank_and_search_find_the_sections_of_a_bare_equation() {
    let family = equation(&only("families z2-x552"));
    assert_eq!(only(&format!("rank {family}@1001/997 --time-limit 0"))["rank_lower"], 9);
    let search = format!("search {family} --height 200 --top 1 --time-limit 0");
    assert!(number(&only(&search)["rank_lower"]) >= 9);
}

#[test]
fn a_search_reports_each_curve_once() {
    let search = "search [t^2+1,t^4+7] --height 40 --top 12 --rank 0";
    let curves = |args: &str| {
        BTreeSet::from_iter(rows(args).iter().map(|row| row["ainvs"].to_string())).len()
    };
    assert_eq!(curves(search), 12);
    assert!(curves(&format!("{search} --all-images")) < 12);
}

#[test]
fn neighbours_keep_the_discriminant_and_are_family_files() {
    let directory = tempfile::tempdir().unwrap();
    let walk = "neighbours z2-x552 --torsion 2 --min-rank 8 --count 12";
    let found = rows_of(ranksieve(walk).arg("--out").arg(directory.path()));
    assert_eq!(std::fs::read_dir(&directory).unwrap().count(), 12);
    assert!(found.is_sorted_by_key(|row| row["size"].as_f64()));
    for row in &found {
        let saved = rows_of(ranksieve("families").arg(row["file"].as_str().unwrap())).remove(0);
        assert_eq!(
            (&saved["lattice_discriminant"], &saved["torsion"]),
            (&json!("552"), &json!([2]))
        );
        assert!(
            number(&saved["section_rank"]) >= 8 && saved["section_rank"] == row["generic_rank"]
        );
    }
    assert_pari_agrees(&found[0]);
    let names = |rows: &[Value]| Vec::from_iter(rows.iter().map(|row| row["name"].clone()));
    assert_eq!(names(&found), names(&rows(&format!("{walk} --threads 1"))));
}

#[test]
fn a_step_can_keep_rank_17() {
    let found = rows("neighbours elkies17 --min-rank 17 --count 2 --steps 1");
    assert_eq!(found.len(), 2);
    for row in &found {
        assert_eq!(
            [&row["generic_rank"], &row["gram_det"], &row["steps"]],
            [&json!(17), &json!("948"), &json!(1)]
        );
    }
}

#[test]
fn the_walk_finds_the_13_fibrations_with_3_torsion() {
    let found = rows("neighbours z4-e1 --torsion 3 --min-rank 5 --count 13");
    let known = found.iter().map(|row| row["built_in"].as_str().unwrap());
    assert_eq!(BTreeSet::from_iter(known).len(), 13);
    assert_pari_agrees(&found[12]);
}

/// The curves of rank 14 and 15 in section 10 of Elkies and Klagsbrun's paper.
#[test]
fn the_records_with_3_torsion_lie_on_those_fibrations() {
    for curve in [
        "[6244332976,0,2204421250641922174556630375,0,0]",
        "[490738465519,0,-432802729180188878035670522423557875,0,0]",
    ] {
        let row = only(&format!("locate {curve}"));
        let fibre = format!("{}@{}", row["family"].as_str().unwrap(), row["t"].as_str().unwrap());
        assert!(
            fibre.starts_with("z3-x163") && row["generic_rank"] == 5 && row["isomorphic"] == true,
            "{row}"
        );
        let minimal =
            |curve: &str| only(&format!("curve {curve} --time-limit 0"))["minimal"].clone();
        assert_eq!(minimal(&fibre), minimal(curve));
        assert!(number(&only(&format!("rank {curve} --time-limit 0"))["rank_lower"]) >= 5);
    }
}

#[test]
fn locate_sees_isogenies_and_not_twists() {
    for (name, t) in [("z3-x163c", "17/13"), ("z2-x440", "-31/7"), ("z2z2-x400a", "5/19")] {
        let fibre = vector(&only(&format!("curve {name}@{t} --time-limit 0"))["minimal"]);
        let script = format!(
            "E = ellinit({fibre}); print(ellinit(elltwist(E, 5))[1..5]); foreach(ellisomat(E, , 1)[1], C, print(C))"
        );
        let curves = gp(&script);
        let located = |curve: &str| rows_of(ranksieve("locate").args([curve, "--family", name]));
        assert!(located(&curves[0]).is_empty() && curves.len() > 2);
        for (index, curve) in curves[1..].iter().enumerate() {
            let row = located(curve).into_iter().find(|row| row["t"] == t).unwrap();
            assert_eq!(row["isomorphic"], index == 0);
        }
    }
}

#[test]
fn impossible_requests_get_one_line() {
    for (args, cause) in [
        ("sections z10", "neither rational (1) nor K3"),
        ("neighbours z5", "need a K3 surface"),
        ("neighbours z8-dp2", "need a K3 surface"),
        ("neighbours [t^8+t+1,t^12+2t+3]", "needs sections or reducible fibres"),
        ("neighbours z4-e1 --min-rank 19", "room for rank 18"),
        ("neighbours z4-e1 --min-rank 6e18", "room for rank 18"),
        ("neighbours z4-e1 --torsion 3 --min-rank 7", "takes 12"),
        ("neighbours z4-e1 --torsion 9", "no elliptic K3 surface"),
        ("neighbours z7 --torsion 8 --steps 1", "found no such fibration"),
        ("neighbours z4-e1 --count 0", "--count must be"),
        ("neighbours z4-e1 --steps 0", "--steps must be"),
        ("locate [1,2] --family [0,t]", "one j"),
    ] {
        assert_refused(&mut ranksieve(args), cause);
    }
    let file = tempfile::NamedTempFile::with_suffix(".toml").unwrap();
    std::fs::write(&file, "ainvs = '[t, 1]'").unwrap();
    assert_refused(ranksieve("sections --out").args([file.path(); 2]), "own file");
}
