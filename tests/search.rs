//! `search`, `score` and `families`, as a user runs them.

mod common;

use common::{assert_refused, data, gp, ranksieve, rows, rows_of};
use ranksieve::Rational;

#[test]
fn score_and_sieve_meet_the_reference_scores() {
    let settings = [256, 8192, 65536].into_iter().flat_map(|bound| [(bound, 0.0), (bound, 1.5)]);
    for (index, line) in data("scores.txt").iter().enumerate() {
        let (family, t) = (&line[0], line[1].parse::<Rational>().unwrap());
        for ((bound, bonus), fixed) in settings.clone().zip(&line[2..]) {
            let score = rows(&format!("score {family}@{t} --bound {bound} --split-bonus {bonus}"));
            assert_eq!(&score[0]["fixed"].to_string(), fixed);
            // The largest tables take seconds, so most rows reach that bound in a later stage.
            let staged = bound > 8192 && (index, bonus) != (0, 1.5);
            let stages = if staged { format!("8192,{bound}") } else { bound.to_string() };
            let region = format!("--num {} --den {}", t.numer(), t.denom());
            let options = format!("--stages {stages} --split-bonus {bonus} --rank 0");
            let found = rows(&format!("search {family} {region} {options}"));
            assert_eq!(&found[0]["fixed"].to_string(), fixed, "{family}@{t} {options}");
        }
    }
}

#[test]
fn the_other_scores_agree_with_pari() {
    for (kind, scale, good, bad) in [
        ("nagao", 256, "(2-a)*log(p)/(p+1-a)", "0"),
        ("trace", 1024, "-a*log(p)/3000", "0"),
        ("sigma", 256, "(2-a)*log(p)/(p+1)", "2*log(p)/(p+1)"),
    ] {
        let expected = gp(&format!(
            "E=ellinit([12,35,245,0,0]); s=0; \
             forprime(p=2,3000, a=ellap(E,p); s+=floor({scale}*if(E.disc%p,{good},{bad})+1/2)); s"
        ));
        let score = rows(&format!("score z5@5/7 --bound 3000 --score {kind}"));
        assert_eq!(score[0]["fixed"].to_string(), expected[0], "{kind}");
        let found =
            rows(&format!("search z5 --num 5 --den 7 --stages 99,3000 --score {kind} --rank 0"));
        assert_eq!(found[0]["fixed"].to_string(), expected[0], "{kind}");
    }
}

#[test]
fn the_default_plan_finds_the_rank_28_curve() {
    let found = rows("search elkies17 --num -2^14..0 --den 5000..6000 --top 2 --rank 0");
    assert!(found.iter().any(|row| row["t"] == "-9529/5471"));
}

#[test]
fn results_do_not_depend_on_threads_or_back_end() {
    let search = "search z6 --height 1500 --stages 64,512,2048 --keep 0.9,1e-3 --top 50 --rank 0";
    let expected = rows(&format!("{search} --threads 1 --backend scalar"));
    assert_eq!(expected.len(), 50);
    assert_eq!(rows(&format!("{search} --threads 5")), expected);
}

#[test]
fn loose_stages_equal_one_stage() {
    let search = "search z7 --height 1700 --top 30 --rank 0 --all-images";
    let exact = rows(&format!("{search} --stages 300 --split-bonus 2 --prune off"));
    // There are more survivors than fit in one batch, and the bonus changes on the way.
    assert_eq!(rows(&format!("{search} --stages 10,50,300 --keep 1,1 --split-bonus 0,2,2")), exact);
    assert_eq!(rows(&format!("{search} --stages 200,300 --cutoffs -1 --split-bonus 2")), exact);
    assert!(rows(&format!("{search} --stages 200,300 --cutoffs 50")).is_empty());
}

#[test]
fn symmetries_leave_one_parameter_of_each_orbit() {
    for family in ["z5", "z6", "z7", "z2z8"] {
        let search = format!("search {family} --height 150 --stages 20,3000 --keep 1 --rank 0");
        let curves = |args: &str| -> Vec<String> {
            rows(&format!("{search} {args}")).iter().map(|row| row["ainvs"].to_string()).collect()
        };
        let (all, distinct) = (curves("--top 20 --all-images"), curves("--top 20"));
        assert!(
            distinct.iter().enumerate().all(|(i, curve)| !distinct[..i].contains(curve)),
            "{family}"
        );
        // The images on z6 and z2z8 are only isogenous.
        assert!(
            all != distinct
                && (["z6", "z2z8"].contains(&family)
                    || all.iter().all(|curve| distinct.contains(curve))),
            "{family}"
        );
    }
}

#[test]
fn the_planner_keeps_about_what_it_predicts() {
    let search =
        "search z5 --height 2^13 --stages 64,512,4096 --split-bonus 1.5 --top 300 --rank 0";
    let exact = rows(&format!("{search} --keep 1,0.01"));
    let kept = |recall: f64| {
        let plan = &rows(&format!("{search} --recall {recall} --dry-run"))[0];
        assert!(plan["recall"].as_f64() >= Some(recall - 0.02));
        rows(&format!("{search} --recall {recall}"))
            .iter()
            .filter(|row| exact.contains(row))
            .count()
    };
    let (few, most) = (kept(0.5), kept(0.99));
    assert!(few < most && most > 200, "{few} {most}");
}

#[test]
fn equivalent_families_give_the_same_rows() {
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join("mine.toml");
    let text =
        "\u{feff}equation = 'y^2 + (u+1)xy + uy = x^3 + u x^2'\r\nsections = [[0, '-u']]\r\n";
    std::fs::write(&file, text).unwrap();
    let search = |family: &str| {
        let found = rows_of(ranksieve("search --height 40 --stages 500 --rank 0").arg(family));
        found.iter().map(|row| [row["t"].clone(), row["fixed"].clone()]).collect::<Vec<_>>()
    };
    for family in [
        "[t+1, t, t, 0, 0]",
        "[6(t+1), 36t, 216t, 0, 0]",
        "[(t+1)/(5t^2+5), t/(5t^2+5)^2, t/(5t^2+5)^3, 0, 0]",
        file.to_str().unwrap(),
    ] {
        assert_eq!(search(family), search("z5"), "{family}");
    }
}

#[test]
fn a_skewed_region_has_the_documented_shape() {
    let search = "search z5 --stages 100 --top 1e6 --rank 0";
    assert_eq!(
        rows(&format!("{search} --height 30 --skew 9")),
        rows(&format!("{search} --num -90..90 --den 1..10"))
    );
    let plan = rows("search [t,0,2^20,0,1] --height 2^10 --skew auto --dry-run");
    assert!(
        plan[0]["pairs"].as_f64().unwrap() < 2.2e6 && plan[0]["seconds"].as_f64().unwrap() > 0.0
    );
}

#[test]
fn built_in_families_load_with_their_sections() {
    let families = rows("families");
    let elkies = families.iter().find(|family| family["name"] == "elkies17").unwrap();
    assert_eq!(elkies["sections"].as_array().unwrap().len(), 17);
    assert_eq!(rows("families z2z4")[0]["ainvs"][1], "t^2 + 1");
}

#[test]
fn bad_requests_get_one_line() {
    let deep = format!("search [{}t{},1] --height 9", "(".repeat(999), ")".repeat(999));
    for (args, cause) in [
        ("search elkies71 --height 9", "did you mean `elkies17`"),
        ("search missing.toml --height 9", "no family file"),
        ("search [t,1,2] --height 9", "5 a-invariants"),
        ("search [t,1 --height 9", "expected"),
        ("search [-3t^2,2t^3] --height 9", "discriminant is zero"),
        ("search [1,2] --height 9", "constant"),
        ("search [t^4,t^6] --height 9", "constant"),
        ("search [t^200,1] --height 9", "degree"),
        ("search [t,10^3000] --height 9", "digits"),
        (&deep, "nesting"),
        ("search z5", "give a region"),
        ("search z5 --height 0", "empty"),
        ("search z5 --num 5..4 --den 1", "empty"),
        ("search z5 --num 1..4 --den 0", "empty"),
        ("search z5 --height 2^40", "pairs"),
        ("search z5 --height 9 --mobius 1,2,2,4", "not invertible"),
        ("search z5 --height 9 --mobius 2^61,1,1,1", "2^62"),
        ("search z5 --height 9 --stages 512,256", "out of order"),
        ("search z5 --height 9 --stages 256,2^27", "2^26"),
        ("search z5 --height 9 --stages 2^20", "memory"),
        ("search z5 --height 9 --stages 16,32,64 --keep 0.1", "2 cutoffs"),
        ("search z5 --height 9 --stages 16,32 --keep 2", "at most 1"),
        ("search z5 --height 9 --split-bonus -1", "split bonus"),
        ("search z5 --height 9 --top 0", "top"),
        ("search z5 --hieght 9", "--height"),
        ("score z5@0", "singular"),
    ] {
        assert_refused(&mut ranksieve(args), cause);
    }
}

#[test]
fn bad_family_files_name_the_place() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (text, cause) in [
        ("", "needs a list"),
        ("ainvs = ['t', 1]\nsektions = []", "line 2"),
        ("ainvs = ['t', 1.5]", "item 2"),
        ("ainvs = ['t', 1]\nsections = [0, 't']", "section 2"),
        ("ainvs = ['t', 1]\nsections = [[0, 2]]", "not on the family"),
        ("ainvs = ['t', 1]\ntorsion = [5]", "does not have torsion"),
        ("format = 2\nnew_key = 1", "newer ranksieve"),
        ("ainvs = ['t', 1]\n[plan]\nstages = [64, 128]", "one fraction"),
    ] {
        std::fs::write(&file, text).unwrap();
        assert_refused(ranksieve("families").arg(file.path()), cause);
    }
}
