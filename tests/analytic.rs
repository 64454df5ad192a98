//! The explicit formula and Heegner points, against PARI/GP and published values.

mod common;

use common::{assert_close, assert_refused, gp, ranksieve, rows, rows_of};
use serde_json::{Value, json};

#[test]
fn the_explicit_formula_gives_the_published_bounds() {
    // Watkins et al., section 7 and Table 6; the longer values are from PARI.
    for (args, bound, digits) in [
        ("congruent@32058375240488794 --support 18", 7.137932538, 1e-7),
        ("congruent@32058375240488794 --support 18 --kernel booker --terms 10", 7.0901, 1e-5),
        ("congruent@32058375240488794 --support 18 --kernel booker --terms 40", 7.0885, 1e-5),
        ("congruent@9216040803197470 --support 18", 6.886219, 2e-7),
        ("congruent@1606761724662540886 --support 17", 6.902037, 2e-7),
        ("[0,0,1,-16359067,26274178986] --support 16", 11.161886, 2e-7),
    ] {
        let row = &rows(&format!("analytic {args}"))[0];
        assert_close(&row["bound"], bound, digits);
        assert_eq!(row["assumes"], json!(["GRH", "BSD"]));
    }
    let row = &rows("analytic congruent@9216040803197470 --target 7")[0];
    assert!(row["rank_upper"] == 5 && row["support"] == 18.0);
}

#[test]
fn the_explicit_formula_is_the_sum_over_the_zeros() {
    // Odlyzko's transform decays fast enough for a few zeros to do.
    for curve in ["[0,0,1,-1,0]", "[0,0,0,0,2]", "[0,0,0,3,0]", "[1,0,1,4,-6]"] {
        let lines = gp(&format!(
            "F = (t -> Pi^4 * cos(t / 2)^2 / (t^2 - Pi^2)^2); Z = lfunzeros(ellinit({curve}), 30); \
             printf(\"%.12f\", vecsum([if(z < 1e-9, 1, 2 * F(9 * z)) | z <- Z]))"
        ));
        let row = &rows(&format!("analytic {curve} --support 9 --kernel odlyzko"))[0];
        let gap = row["bound"].as_f64().unwrap() - lines[0].parse::<f64>().unwrap();
        assert!((0.0..3e-6).contains(&gap), "{curve}: {gap}");
    }
}

#[test]
fn heegner_points_are_the_generators_that_pari_finds() {
    // Every curve of each isogeny class, so most are not the strong Weil curve.
    let lines = gp(&format!(
        "{} setrand(6); for(i = 1, 220, E = ellminimalmodel(random_curve(4 * i + (i % 3 == 0))); \
         if(ellglobalred(E)[1] < 20000 && ellanalyticrank(E)[1] == 1, foreach(ellisomat(E, , 1)[1], c, \
         F = ellinit(c); print(F[1..5]); \
         printf(\"%.12f\\n\", ellheight(F, ellsaturation(F, [ellheegner(F)], 50)[1])))))",
        include_str!("data/random_curves.gp")
    ));
    let input: Vec<&str> = lines.iter().step_by(2).map(String::as_str).collect();
    let found = rows_of(ranksieve("heegner -").write_stdin(input.join("\n")));
    assert!(found.len() > 50 && found.len() == input.len());
    for (row, expected) in found.iter().zip(lines.chunks(2)) {
        assert_close(&row["height"], expected[1].parse().unwrap(), 1e-9);
    }
    let certificates: Vec<String> = found.iter().map(Value::to_string).collect();
    ranksieve("verify -").write_stdin(certificates.join("\n")).assert().success();
}

#[test]
fn the_census_is_that_of_davis_and_elkies() {
    let davis = [
        422, 581, 923, 951, 1841, 2387, 2723, 4083, 4742, 5739, 6222, 6485, 7810, 8795, 9379, 9962,
        9995,
    ];
    for (curve, tested, expected) in [
        ("[0,1,1,-12,-21]", 2998, &davis[..]),
        ("[0,0,1,7,-11]", 1223, &[]),
        ("[4,0]", 1016, &[4199, 4895, 6671, 9015]),
    ] {
        let found = rows(&format!("heegner {curve} --twists 1..10^4"));
        let vanishing = found.iter().filter(|row| row["vanishes"] == true);
        let vanishing: Vec<u32> =
            vanishing.map(|row| row["d"].as_str().unwrap().parse().unwrap()).collect();
        assert_eq!((found.len(), &vanishing[..]), (tested, expected));
    }
}

#[test]
fn twists_agree_with_pari_on_every_curve_of_a_class() {
    // 11a3 has Manin constant 5; 14a4, 15a8 and 27a3 have others, and 36a1 a square conductor.
    for curve in [
        "[0,-1,1,0,0]",
        "[0,-1,1,-7820,-263580]",
        "[1,0,1,-1,0]",
        "[1,1,1,0,0]",
        "[0,0,1,0,0]",
        "[0,1]",
    ] {
        let lines = gp(&format!(
            "E = ellinit({curve}); P = factor(ellglobalred(E)[1])[, 1]; for(d = 2, 500, D = quaddisc(-d); \
             if(issquarefree(d) && d != 3 && vecmin([kronecker(D, p) | p <- P]) == 1, \
             print([d, qfbclassno(D), ellanalyticrank(ellinit(elltwist(E, D)))[1] > 1])))"
        ));
        let found = rows(&format!("heegner {curve} --twists 1..500"));
        let line = |row: &Value| {
            format!(
                "[{}, {}, {}]",
                row["d"].as_str().unwrap(),
                row["class_number"],
                u8::from(row["vanishes"] == true)
            )
        };
        assert_eq!(found.iter().map(line).collect::<Vec<_>>(), lines, "{curve}");
        let found = rows(&format!("heegner {curve} --twists 1..130 --points"));
        let certificates: Vec<String> = found.iter().map(Value::to_string).collect();
        let verdicts = rows_of(ranksieve("verify -").write_stdin(certificates.join("\n")));
        assert!(verdicts.len() > 3 && verdicts.iter().all(|row| row["independent"] == 1));
    }
}

#[test]
fn curves_that_stopped_other_programs_are_settled() {
    for (curve, rank) in [
        ("[0,-365]", 0),
        ("[-12769,0]", 0),
        ("[-16129,0]", 1),
        ("[-24649,0]", 1),
        ("[-13711473216,0]", 4),
        ("[-17607,-889490]", 1),
        ("[0,-1,0,-7460362000712,-7842981500851012704]", 0),
    ] {
        let row = &rows(&format!("rank {curve} --no-pari"))[0];
        assert!(row["rank_lower"] == rank && row["rank_upper"] == rank, "{row}");
        assert_eq!(row["assumes"], json!([]));
    }
    let row = &rows("rank [0,0,1,-7,6] --no-pari")[0];
    assert!(row["rank_upper"] == 3 && row["upper_method"] == "explicit-formula");
}

#[test]
fn hopeless_requests_are_refused() {
    for (args, cause) in [
        ("heegner [0,-1,1,0,0]", "root number"),
        ("heegner [0,0,1,-7,6]", "3 or more"),
        ("heegner congruent@1000000007", "out of reach"),
        ("heegner [0,0,1,-1,0] --twists 1..9", "rank 0"),
        ("heegner [0,1,1,-2,0] --twists 1..9", "rank 0"),
        ("heegner [0,1,1,-12,-21] --twists 6..6", "admissible"),
        ("heegner [0,1,1,-12,-21] --twists 1..10^12", "10^9"),
        ("heegner [1,0,0,-1,-20] --twists -9..-2", "from 0"),
        ("analytic [0,1] --support 40", "--support"),
        ("analytic x1008@370273/90650 --time-limit 0", "conductor is unknown"),
    ] {
        assert_refused(&mut ranksieve(args), cause);
    }
}
