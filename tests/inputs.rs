//! Curves and families as people have them, and curves for other programs.

mod common;

use common::{assert_refused, gp, ranksieve, rows, rows_of};
use serde_json::json;

const CERTIFICATE: &str =
    r#"{"ainvs": [0,0,1,-7,6], "points": [[1,0], ["1/4","13/8"]], "name": "=a\nquit \\\""}"#;

/// The row of a curve that is read from a text, apart from any label that the text gives it.
fn unlabelled(command: &str, text: &str) -> serde_json::Value {
    let [mut row] = rows_of(ranksieve(command).write_stdin(text)).try_into().unwrap();
    row.as_object_mut().unwrap().remove("label");
    row
}

#[test]
fn a_row_keeps_its_label() {
    for command in ["curve -", "rank -", "verify -"] {
        let found = rows_of(ranksieve(command).write_stdin("label,a1,a2,a3,a4,a6\n37a,0,0,1,-1,0"));
        assert_eq!(found[0]["label"], "37a");
    }
}

#[test]
fn every_spelling_of_a_curve_gives_the_same_row() {
    let expected = rows("curve [0,0,1,-7,6]").remove(0);
    for text in [
        "ellinit([0,0,1,-7,6])",
        "E = ellinit([0, 0, 1, -7, 6]);",
        "EllipticCurve(QQ, [0,0,1,-7,6])",
        "E := EllipticCurve([Rationals() | 0,0,1,-7,6]);",
        "(0,0,1,−7,6)",
        "0 0 1 -7 6",
        "\u{feff}0\t0\t1\t-7\t6\r\n\r\n",
        "A title,,,,\n,,,,\n0,0.0,1E+00,-7,6",
        "A title,,\n,,\nlabel,ainvs,note\n5077a,\"[0,0,1,-7,6]\",x",
        "sep=;\nSome good curves\n0;0;1;-7;6",
        "label,a6,a4,a3,a2,a1\n5077a,6,-7,1,0,0",
        "\"rank\",\"ainvs\"\n3,\"[0,0,1,-7,6]\"",
        "| a1 | a2 | a3 | a4 | a6 |\n|--|--|--|--|--|\n| 0 | 0 | 1 | -7 | 6 |",
        "# a comment\nE 0 0 1 -7 6\nP 1 0",
        "[\n  {\n    \"ainvs\": [\n \"0\", 0, 1, -7, 6\n    ]\n  }\n]",
        "[[0,0,1,-7,6]]",
        "```\ny**2 + y = x**3 - 7*x + 6\n```",
        "$y^{2} + y = x³ − 7x + 6$",
    ] {
        assert_eq!(unlabelled("curve -", text), expected, "{text}");
    }
    for (text, cause) in [
        ("0,0,1,-7,1.23E+25", "rounded"),
        ("ellinit([0,1], 7)", "over Q"),
        ("EllipticCurve(GF(7), [0,1])", "over Q"),
        ("EllipticCurve(j = 5)", "needs a list"),
        ("0 0 1 -7 6 3", "6 columns"),
        ("0;0;1;(7);6", "negative"),
        ("a1,a2,a3,a4,a6\n0,0,1,-7", "missing"),
        ("no curve here", "no curve"),
        (&"1,".repeat(400_000), "items"),
    ] {
        let output = ranksieve("curve - --quiet").write_stdin(text).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && output.stdout.is_empty(), "{text}");
        assert!(message.contains(cause), "{text}: {message}");
    }
}

#[test]
fn every_spelling_of_a_point_gives_the_same_verdict() {
    let expected = unlabelled("verify -", CERTIFICATE);
    let exported = ["csv", "ec", "icarm"].map(|format| {
        String::from_utf8(
            ranksieve("export --format").args([format, CERTIFICATE]).output().unwrap().stdout,
        )
        .unwrap()
    });
    assert!(exported[0].contains("\"'=a"));
    let others = [
        r#"{"ainvs": [0,0,1,-7,6], "points": ["(1 : 0 : 1)", "1/4"]}"#,
        "[0,0,1,-7,6]\n(1 : 0 : 1)\n(2 : 13 : 8)",
        "E 0 0 1 -7 6\nP 1\nP 1/4 13/8",
    ];
    for text in exported.iter().map(String::as_str).chain(others) {
        assert_eq!(unlabelled("verify -", text), expected, "{text}");
    }
}

#[test]
fn gp_loads_what_is_exported() {
    let script = ranksieve("export - --format gp")
        .write_stdin(format!("{CERTIFICATE}\nelkies17@-2/377"))
        .output()
        .unwrap()
        .stdout;
    let check = "foreach(curves, c, print(matrank(ellheightmatrix(c[1], c[2]))))";
    assert_eq!(gp(&format!("{}{check}", String::from_utf8(script).unwrap())), ["2", "17"]);
    ranksieve("export --format sage").arg(CERTIFICATE.replace("13/8", "1")).assert().code(1);
}

#[test]
fn quartic_families_and_parameters_give_their_ranks() {
    for (fibre, rank) in [
        ("mestre12@101/7", 12),
        ("nagao12@13/3", 12),
        ("z2:u=11/5@101/7", 9),
        ("z2:u=7/3@101/7", 8),
    ] {
        let found = rows(&format!("rank {fibre} --time-limit 0"))[0]["rank_lower"].as_u64();
        assert_eq!(found, Some(rank), "{fibre}");
    }
    assert_eq!(rows("curve z2:u=2/13@5")[0]["minimal"], rows("curve z2-u2-13@5")[0]["minimal"]);
    assert_refused(&mut ranksieve("families z2:v=1"), "no parameter");
    let mut groups: Vec<String> = rows("families")
        .iter()
        .map(|family| {
            let torsion =
                &rows(&format!("curve {}@11/7 --time-limit 0", family["name"].as_str().unwrap()))
                    [0]["torsion"];
            assert_eq!(*torsion, family["torsion"], "{family}");
            torsion.to_string()
        })
        .collect();
    groups.sort();
    groups.dedup();
    assert_eq!(groups.len(), 15);
}

#[test]
fn false_symmetries_are_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    // The first gives twists by −3.
    for (matrix, cause) in [([-3, 0, 1, 3], "isogenous"), ([1, 1, 1, 1], "invertible")] {
        std::fs::write(
            &file,
            format!("ainvs = '[t, 0, t + 2, 0, 0]'\nsymmetries = {}", json!([matrix])),
        )
        .unwrap();
        assert_refused(ranksieve("families").arg(file.path()), cause);
    }
}

/// Mutates sound input, and checks that the readers answer with a result or an error.
fn fuzz(rounds: usize) {
    let mut rng = fastrand::Rng::with_seed(3);
    let pieces = [
        "[", "]", "(", ")", "{", "}", "\"", ",", ":", ";", "^", "/", "-", "0", "9", "t", "x", "y",
        "=", "\n", " ", "\t", "²", "−", "\\", "@", "e9", "P ", "|",
    ];
    let mut mutated = |seed: &str| {
        let mut text: Vec<String> = seed.chars().map(String::from).collect();
        for _ in 0..rng.usize(1..4) {
            let place = rng.usize(..text.len());
            text[place] = [String::new(), text[place].clone()][rng.usize(..2)].clone()
                + rng.choice(pieces).filter(|_| rng.u8(..4) > 0).unwrap_or("");
        }
        text.concat()
    };
    let curves = [
        CERTIFICATE,
        "E := EllipticCurve([Rationals() | 0,0,1,-7,6]);\n(1 : 0 : 1)",
        "a4,a6,points\n-1,4,\"[[0,2]]\"",
        "y^2 = x^3 - \\frac{1}{4}x",
        "z2:u=3@5/7",
        "[{\"ainvs\": [1,2]},\n[3,4]]",
        "columns = ['label', 'ainvs']\ndata = {[\n[* 'a', [0,0,1,-1,0] *],\\\n<'b', [0,1]>]};",
        "a = 6; /* é */ E = ellinit([0,0,1,-7,a]); P = [[1,0],\n[2,0]]; print(P)",
        "Rank = 1\ny2 + y = x3\n - x\nTorsion points: O\nGenerators:\nP1 = [0,\n0]",
        "65 a 1 [1,0,0,-1,0] 1 [2] [1:0:1] [0:0:1]",
        "Curve [0,0,1,-1,0] :\nGenerator 1 is [0:0:1]; height\n[[1],[[0,0]]]",
        "label,a4,a6,note\n#1,1,1,\"two\nlines\"",
        "a/(b+c) + b/(a+c) + c/(a+b) = 4",
        "2y^2 + xy = x^4 + 9x^2 + 2\nP = (0, 1)",
    ];
    let families = [
        "ainvs = ['1 - c', '-b', '-b', 0, 0]\nsymmetries = [[0, -1, 1, 0]]\n[parameters]\nb = 't'\nc = { sqrt = 'b^2' }",
        "equation = 'u^3 + t v^3 = (t + 1) w^3'\nsections = [[1, 1]]",
        "quartic = 'y^2 = x^4 + t x + 1'\nsections = [0, ['0', '-1']]\n[plan]\nstages = [9, 99]\nkeep = [0.1]",
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    for round in 0..rounds {
        let (command, seed) = if round % 4 == 0 {
            ("families", families[round / 4 % families.len()])
        } else {
            ("export --format ec", curves[round / 4 % curves.len()])
        };
        let text = mutated(seed);
        std::fs::write(&file, &text).unwrap();
        let status = ranksieve(command)
            .arg(file.path())
            .timeout(std::time::Duration::from_secs(60))
            .output()
            .unwrap()
            .status;
        assert!(matches!(status.code(), Some(0..=2)), "{text}");
    }
}

#[test]
fn mangled_input_never_panics() {
    fuzz(1500);
}

#[test]
#[ignore = "a few minutes"]
fn much_mangled_input_never_panics() {
    fuzz(40_000);
}

#[cfg(unix)]
#[test]
fn the_examples_in_the_readme_run() {
    let (folder, program) = (tempfile::tempdir().unwrap(), env!("CARGO_BIN_EXE_ranksieve"));
    let examples: Vec<&str> =
        include_str!("../README.md").lines().filter_map(|line| line.strip_prefix("$ ")).collect();
    assert!(examples.len() > 4);
    for example in examples {
        let script = format!("set -o pipefail; ranksieve() {{ \"$0\" \"$@\"; }}; {example}");
        let output = std::process::Command::new("bash")
            .args(["-c", &script, program])
            .current_dir(&folder)
            .output()
            .unwrap();
        assert!(output.status.success() && !output.stdout.is_empty(), "{example}");
    }
}
