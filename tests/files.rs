//! Files in the layouts in which curves are published, and those that `export` writes.

mod common;

use common::{assert_refused, parse_rows, ranksieve, rows, rows_of, vector};
use serde_json::{Value, json};

const RANK_1: &str = "[0, 0, 1, -1, 0]";
const RANK_2: &str = "[0, 1, 1, -2, 0]";
const RANK_3: &str = "[0, 0, 1, -7, 6]";

/// The status, each curve with its label and number of independent points, and the notes and errors.
fn read(text: &str) -> (i32, Vec<(String, String, u64)>, String) {
    let output = ranksieve("verify - --json").write_stdin(text).output().unwrap();
    let curve = |row: &Value| {
        let label = row["label"].as_str().unwrap_or_default().to_string();
        (vector(&row["ainvs"]), label, row["independent"].as_u64().unwrap_or(99))
    };
    let curves = parse_rows(&output).iter().map(curve).collect();
    (output.status.code().unwrap(), curves, String::from_utf8(output.stderr).unwrap())
}

/// Returns the notes.
fn assert_reads(text: &str, expected: &[(&str, &str, u64)]) -> String {
    let (status, curves, notes) = read(text);
    let expected = Vec::from_iter(
        expected.iter().map(|&(own, label, count)| (own.into(), label.into(), count)),
    );
    assert_eq!((status, curves), (0, expected), "{text}\n{notes}");
    notes
}

#[test]
fn record_pages_are_one_curve_with_its_points() {
    assert_reads(
        "y^2 + y = x^3 - 7x + 6\nP1 = [1, 0]\nP2 = [2, 0]\nP3 = [0, 2]\n",
        &[(RANK_3, "", 3)],
    );
    let page = "Trivial torsion, rank = 3\n\nA sample (2026)\n\ny2 + y = x3 - 7x\n           + 6\n\n\
        \tTorsion points:\n\nO\n\n\tIndependent points of infinite order:\n\nP1 = [1, 0]\nP2 = [2, 0]\nP3 = [0,\n     2]\n";
    assert_reads("Rank = 3\ny2 + y = x3 - 7x + 6\nP₁ = [1, 0]", &[(RANK_3, "", 1)]);
    assert_reads(page, &[(RANK_3, "", 3)]);
    let more = "_____\nAnother sample (2026)\ny2 = x3 - 1156x\nTorsion points:\nO, [0, 0], [34, 0],\n[-34, 0]\n\
        Generators: [-16, 120], [-2, 48]\nBack to the index\n";
    assert_reads(&format!("{page}{more}"), &[(RANK_3, "", 3), ("[0, 0, 0, -1156, 0]", "", 2)]);
    assert_reads(
        "Elliptic Curve defined by y^2 + y = x^3 - 7*x + 6 over Rational Field",
        &[(RANK_3, "", 0)],
    );
}

#[test]
fn csv_follows_its_own_rules() {
    let header = "label,a1,a2,a3,a4,a6";
    for (rows, labels) in [
        ("\n#1,0,0,1,-1,0\n#2,0,1,1,-2,0", ["#1", "#2"]),
        ("\n37a,0.0,0.0,1.0,-1.0,0.0\n# a comment\n389a,0,1,1,-2,0 # another", ["37a", "389a"]),
        (",note\n37a,0,0,1,-1,0,rank 1; see Cremona\n389a,0,1,1,-2,0,(ok", ["37a", "389a"]),
        (
            ",note\n37a,0,0,1,-1,0,\"first \"\"\ncurve\"\nlabel,0,1,1,-2,0,5\" tall",
            ["37a", "label"],
        ),
    ] {
        assert_reads(&format!("{header}{rows}"), &[(RANK_1, labels[0], 0), (RANK_2, labels[1], 0)]);
    }
    assert!(
        assert_reads(&format!("{header}\n# 37a,0,0,1,-1,0\nb,0,1,1,-2,0"), &[(RANK_2, "b", 0)])
            .contains("comment")
    );
    assert!(read("a4,a6\n1,12345678901234567.0").2.contains("rounded"));
}

#[test]
fn cremonas_tables_keep_their_labels_and_generators() {
    assert_reads(
        "37 a 1 [0,0,1,-1,0] 1 1\n65 a 1 [1,0,0,-1,0] 1 [2] [1:0:1] [0:0:1]\n389 a 1 [0,1,1,-2,0] 2 [] [0:0:1] [1:0:1]\n\
         5077a1 [0,0,1,-7,6] [-3,-2,-1,0,1]",
        &[
            (RANK_1, "37a1", 0),
            ("[1, 0, 0, -1, 0]", "65a1", 1),
            (RANK_2, "389a1", 2),
            (RANK_3, "5077a1", 0),
        ],
    );
}

#[test]
fn a_label_is_shown_to_people_and_to_programs_by_every_command() {
    let table = "label,equation\nplain,y^2 + y = x^3 - x\nconverted,5y^2 = x^3 - x";
    for command in
        ["curve", "score", "rank", "selmer", "verify", "analytic", "heegner", "integral-points"]
    {
        let own = || ranksieve(&format!("{command} -"));
        let labels = Vec::from_iter(
            rows_of(own().write_stdin(table)).into_iter().map(|row| row["label"].clone()),
        );
        assert_eq!(labels, ["plain", "converted"], "{command}");
        let text = String::from_utf8(own().write_stdin(table).output().unwrap().stdout).unwrap();
        let shown = text.lines().filter_map(|line| Some(line.strip_prefix("label")?.trim()));
        assert_eq!(Vec::from_iter(shown), ["plain", "converted"], "{command}");
    }
}

#[test]
fn labels_are_looked_up_where_gp_has_the_tables() {
    assert_eq!(vector(&rows("curve 389a1")[0]["ainvs"]), RANK_2);
    assert_reads("37a1\nE = EllipticCurve('389a')", &[(RANK_1, "37a1", 1), (RANK_2, "389a", 2)]);
    assert_refused(ranksieve("curve 389a1").env("PATH", ""), "elldata");
    assert_refused(&mut ranksieve("rank 389a1 --no-pari"), "--no-pari");
    assert_refused(&mut ranksieve("curve 389b1"), "no curve");
    assert_refused(&mut ranksieve("curve 389.a1"), "LMFDB");
}

#[test]
fn downloads_of_the_lmfdb_are_read_in_each_language() {
    assert_reads(
        "# A list.\ndata = [\\\n[0, 0, 1, -1, 0],\\\n[0, 1, 1, -2, 0]]\n",
        &[(RANK_1, "", 0), (RANK_2, "", 0)],
    );
    let looped = "data = [[0,0,1,-1,0]]\nfor c in data:\n    E = EllipticCurve(c)\n[0,1,1,-2,0]";
    assert_reads(looped, &[(RANK_1, "", 0), (RANK_2, "", 0)]);
    let columns = r#"["lmfdb_label", "bad_primes", "torsion_structure", "ainvs", "mwgens"]"#;
    let first = r#""37.a1", [2, 3, 5, 7, 11], [], [0, 0, 1, -1, 0], [[0, 0]]"#;
    let second = r#""389.a1", [389], [2, 2], [0, 1, 1, -2, 0], []"#;
    for text in [
        format!("columns = {columns}\ndata = [\n[{first}],\n[{second}]\n]\ndef make(row):\n    return EllipticCurve(row[3])"),
        format!("\\\\ GP\ncolumns = {columns};\ndata = {{[\n[{first}],\n[{second}]\n]}};\nmake(row) =\n{{\nellinit(row[4]);\n}}"),
        format!("// Magma\ncolumns := {columns};\ndata := [\n[* {first} *],\n<{second}>\n];\nE := EllipticCurve(out`ainvs);"),
        "\"=HYPERLINK(\"\"a\"\", \"\"lmfdb_label\"\")\",\"=HYPERLINK(\"\"b\"\", \"\"ainvs\"\")\",mwgens\n\
         37.a1,\"[0, 0, 1, -1, 0]\",\"[[0, 0]]\"\n389.a1,\"[0, 1, 1, -2, 0]\",[]".into(),
        "\"37.a1\"\t37\t[0, 0, 1, -1, 0]\t[[0, 0]]\n\"389.a1\"\t389\t[2, 2]\t[0, 1, 1, -2, 0]".into(),
    ] {
        assert_reads(&text, &[(RANK_1, "37.a1", 1), (RANK_2, "389.a1", 0)]);
    }
}

#[test]
fn mwrank_is_read_at_any_verbosity() {
    let curves = ["[0, 0, 0, -112, 400]", "[0, 0, 0, -1/4, 1/4]", "[0, 0, 0, -25, 0]"];
    for (options, counts) in
        [("-v 0", [0; 3]), ("-q -v 0 -o", [3, 2, 1]), ("-o", [3, 2, 1]), ("-v 3", [3, 2, 1])]
    {
        let mut mwrank = assert_cmd::Command::new("sh");
        mwrank.args(["-c", &format!("mwrank {options} 2>&1")]).write_stdin(curves.join("\n"));
        let output = mwrank.current_dir(std::env::temp_dir()).output().unwrap();
        assert!(output.status.success(), "this test needs mwrank: install eclib-tools");
        assert_reads(
            &String::from_utf8_lossy(&output.stdout),
            &[0, 1, 2].map(|i| (curves[i], "", counts[i])),
        );
    }
}

#[test]
fn scripts_give_their_curves_and_points() {
    for script in [
        "\\\\ three points\nE = ellinit([0,0,1,-7,6]);\nP = [[1,0],[2,0],[0,2]];\nprint(matdet(ellheightmatrix(E,P)));",
        "/* a\ncomment */ a = -7; b = a + 13;\nE = ellinit([0,0,1,a,b]); P = [1,0]; Q = [2,0]\n{\nfor(i=1,#P,\nprint(i));\n}\nR = [0,\\\n2]",
        "v = [0,0,1,-7,6];\nE = ellinit(v);\nw = [1,2,3];\npts = [[1,0],\\\n[2,0],[0,2]];",
        "sage: E = EllipticCurve([0, 0, 1, -7, 6])\nsage: E.gens()\n[(-2 : 3 : 1), (-1 : 3 : 1), (0 : 2 : 1)]\nsage: E.rank()\n3",
        "E = EllipticCurve(y^2 + y == x^3 - 7*x + 6)\nP = E(1, 0); Q = E.lift_x(2); R = E.point([0, 2])",
        "E := EllipticCurve([0,0,1,-7,6]);\nP := E![1,0];\nS := [E | [2,0,1], [0,2]];",
    ] {
        assert_reads(script, &[(RANK_3, "", 3)]);
    }
    for (script, cause) in [
        ("a = 5; for(a = 1, 9, E = ellinit([0, a]))", "not a number"),
        ("ellinit([0,1])\nelinit([0,2])", "code is not run"),
        ("print(2)", "no curve"),
        ("P1 = [1, 0]", "no curve before"),
        ("y^2 = x^3 + 123\n456", "unexpected"),
    ] {
        let (status, _, errors) = read(script);
        assert!(status == 2 && errors.contains(cause), "{script}: {errors}");
    }
}

#[test]
fn a_pair_of_numbers_is_never_guessed_in_silence() {
    assert!(assert_reads("[0,0,1,-7,6]\n[1,0]\n2 0", &[(RANK_3, "", 2)]).contains("for a point"));
    let short = ["[0, 0, 0, 0, 1]", "[0, 0, 0, 2, 3]"].map(|own| (own, "", 0));
    assert!(assert_reads("[0,1]\n[2,3]", &short).contains("for a curve"));
    assert!(
        assert_reads("[0,0,0,0,1]\n[2,4]", &[short[0], ("[0, 0, 0, 2, 4]", "", 0)])
            .contains("for a curve")
    );
    assert_eq!(assert_reads("[0,0,0,0,1]\nE = [2,3]", &short), "");
    assert!(assert_reads("[0,0,1,-7,6]\n[406,8180]", &[(RANK_3, "", 1)]).contains("for a point"));
    assert!(assert_reads("[0,0,0,0,1]\n[2,3]", &short).contains("for a curve"));
    // After one point, a pair off the curve is a mistake.
    assert_eq!(read("[0,0,1,-7,6]\nP = [1,0]\n[2,1]").0, 1);
}

#[test]
fn every_export_reads_back() {
    let mut rng = fastrand::Rng::with_seed(6);
    let mut random = || format!("{}/{}", rng.i64(-1000..1000), [1, 1, 2, 9][rng.usize(..4)]);
    let labels = ["a\"b", "# 1", "=cmd()", "é, \\u{1}", "[1,0]", "x; y // z", "'", "37a1"];
    let certificate = |index: usize| {
        let [a1, a3, a4, x, y] = [(); 5].map(|()| random());
        let a6 = format!("({y})^2 + ({a1})*({x})*({y}) + ({a3})*({y}) - ({x})^3 - ({a4})*({x})");
        let points = vec![[x, y]; index % 3];
        json!({"ainvs": [a1, 0, a3, a4, a6], "points": points, "label": labels.get(index % 10)})
            .to_string()
    };
    let text = Vec::from_iter((0..60).map(certificate)).join("\n");
    let exported = |format: &str, text: &[u8]| {
        let mut command = ranksieve(&format!("export - --time-limit 0 --format {format}"));
        command.write_stdin(text).assert().success().get_output().stdout.clone()
    };
    let expected = String::from_utf8(exported("ec", text.as_bytes())).unwrap();
    assert_eq!(expected.matches("\nP ").count(), 60);
    for format in ["gp", "sage", "magma", "csv", "ec", "icarm"] {
        let again = String::from_utf8(exported("ec", &exported(format, text.as_bytes()))).unwrap();
        // The leaderboard's format has no labels.
        let lines = expected.lines().filter(|line| format != "icarm" || !line.starts_with('#'));
        assert!(lines.eq(again.lines()), "{format}: {again}");
    }
}

#[test]
fn a_list_beyond_the_limit_of_a_line_streams() {
    let row = format!("[\"{}\", [0, 0, 1, -1, 0]],\n", "x".repeat(10_000));
    let text = format!("data = [\n{}]", row.repeat(2000));
    assert_eq!(rows_of(ranksieve("verify -").write_stdin(text)).len(), 2000);
    for (text, cause) in [
        (format!("data = [[{}", "[".repeat(1000) + &"]".repeat(1002)), "nesting"),
        (format!("P = [1,\n{}", format!("{},\n", "1".repeat(10_000)).repeat(2000)), "MiB"),
        ("a4,a6,note\n1,1,\"open".into(), "no end"),
    ] {
        let (status, _, errors) = read(&text);
        assert!(status == 2 && errors.contains(cause), "{cause}");
    }
}
