//! Curves of genus one that are not Weierstrass models, against PARI/GP.

mod common;

use common::{assert_refused, gp, ranksieve, rows, rows_of, vector};
use serde_json::{Value, json};

fn row(command: &str, curve: &str) -> Value {
    rows_of(ranksieve(command).arg(curve)).remove(0)
}

#[test]
fn equations_from_public_questions_get_their_ranks() {
    for (equation, torsion) in [
        ("y^2 = -2500x^4 + 451976x^2 - 2500", json!([2, 4])),
        ("173y^2 = x^3 - x", json!([2, 2])),
        ("x^3 + y^3 = 22", json!([])),
        ("a/(b+c) + b/(a+c) + c/(a+b) = 4", json!([6])),
    ] {
        let found = row("rank", equation);
        assert!(found["rank_lower"] == 1 && found["rank_upper"] == 1, "{found}");
        assert!(found["torsion"] == torsion && found["jacobian"] == false, "{found}");
    }
    let solutions = row("curve", "y^2 = -2500x^4 + 451976x^2 - 2500")["equation_torsion"].take();
    assert!(solutions.as_array().unwrap().contains(&json!(["5", "3120"])));
    let cubes = row("rank", "x^3 + y^3 = 22")["equation_points"].to_string();
    assert!(cubes.contains("\"17299/9954\"") && cubes.contains("\"25469/9954\""), "{cubes}");
}

/// Seeded curves with a point, each under a random change to a quartic, a plane cubic or a cubic that is not monic.
const DISGUISES: &str = "setrand(4); small() = random(11) - 5;\n\
    for(i = 1, 90, E = ellinit([small(), small(), small(), small(), 0]); M = matrix(3, 3, j, k, small()); \
    if(!#E || !matdet(M) || !matdet(M[1..2, 1..2]) || !M[3, 3], next); \
    v = M * [x, y, 1]~; u = M[1..2, 1..2] * [x, 1]~; \
    f = [(v[2]^2 + E.a1 * v[1] * v[2]) * v[3] + E.a3 * v[2] * v[3]^2 - v[1]^3 - E.a2 * v[1]^2 * v[3] - E.a4 * v[1] * v[3]^2, \
         (M[3, 3] * y + small() * x^2 + small())^2 - u[2]^4 * subst(elldivpol(E, 2), x, u[1] / u[2]), \
         (M[3, 3] * y)^2 - subst(elldivpol(E, 2), x, matdet(M) * x + small())][1 + i % 3]; \
    print(f, \" = 0\"); print(ellminimalmodel(E)[1..5]))";

#[test]
fn a_disguised_curve_comes_back_with_its_maps_and_points() {
    let lines = gp(DISGUISES);
    let equations = Vec::from_iter(lines.iter().step_by(2).map(String::as_str));
    let found = rows_of(ranksieve("rank - --time-limit 0.2").write_stdin(equations.join("\n")));
    assert!(found.len() > 60 && found.len() == equations.len());
    let mut script = String::from("x; y; Y; X; at(f, u, v) = substvec(f, [x, y], [u, v]);\n");
    let mut points = 0;
    for (row, given) in found.iter().zip(lines.chunks(2)) {
        assert!(vector(&row["ainvs"]) == given[1] && row["jacobian"] == false, "{given:?}");
        let [map, inverse] = [("map", ["x", "y"]), ("inverse_map", ["X", "Y"])]
            .map(|(key, names)| vector(&json!(names.map(|name| &row[key][name]))));
        let solutions = ["equation_points", "equation_torsion"]
            .iter()
            .flat_map(|key| row[key].as_array().unwrap());
        let solutions = Vec::from_iter(solutions.filter(|own| !own.is_null()));
        points += solutions.len();
        // The map goes to the equation, the inverse undoes it, and the solutions are on the equation.
        script += &format!(
            "f = {}; a = {}; generic = Mod(Y, Y^2 + a[1] * X * Y + a[3] * Y - X^3 - a[2] * X^2 - a[4] * X - a[5]); \
             P = subst({map}, Y, generic); print(at(f, P[1], P[2]) == 0 && at({inverse}, P[1], P[2]) == [X, generic] \
             && !#[Q | Q <- {}, at(f, Q[1], Q[2])])\n",
            given[0].trim_end_matches(" = 0"),
            given[1],
            vector(&json!(solutions))
        );
    }
    assert!(points > 100);
    assert_eq!(gp(&script.replace("Y; X;", "Y = varhigher(\"Y\"); X;")), vec!["1"; found.len()]);

    // Those solutions are accepted as points of the equation.
    let certificate = |row: &Value| {
        json!({"equation": row["equation"], "points": row["equation_points"]}).to_string()
    };
    let finite = Vec::from_iter(
        found.iter().filter(|row| !row["equation_points"].to_string().contains("null")),
    );
    let text = Vec::from_iter(finite.iter().map(|row| certificate(row))).join("\n");
    let again = rows_of(ranksieve("rank - --time-limit 0").write_stdin(text));
    assert!(
        finite.len() > 40
            && again.iter().zip(finite).all(|(new, old)| new["ainvs"] == old["ainvs"])
    );
}

#[test]
fn with_no_point_it_is_the_jacobian() {
    // Selmer's cubic, Lind and Reichardt's quartic, and two more with no real or no 2-adic point.
    for (equation, affine) in [
        ("3x^3 + 4y^3 + 5z^3 = 0", "3*x^3 + 4*y^3 + 5"),
        ("2v^2 = u^4 - 17", "2*y^2 - x^4 + 17"),
        ("y^2 + x^4 + x + 1 = 0", "y^2 + x^4 + x + 1"),
        ("x^3 + 2x^2 y + 2y^3 + 4x y + 8y + 4 = 0", "x^3 + 2*x^2*y + 2*y^3 + 4*x*y + 8*y + 4"),
    ] {
        let output = ranksieve("curve --json").arg(equation).assert().success();
        let found = &common::parse_rows(output.get_output())[0];
        assert!(found["jacobian"] == true && found["map"].is_null(), "{found}");
        assert!(String::from_utf8_lossy(&output.get_output().stderr).contains("Jacobian"));
        let theirs = gp(&format!("print(ellminimalmodel(ellinit(ellfromeqn({affine})))[1..5])"));
        assert_eq!(vector(&found["minimal"]), theirs[0], "{equation}");
    }
}

#[test]
fn a_point_from_the_user_becomes_the_zero() {
    // Its least point is far beyond the search.
    let equation = "y^2 = 3x^4 + x + (10^41 + 7)^2 - 3(10^20 + 1)^4 - 10^20 - 1";
    assert_eq!(row("curve --time-limit 0", equation)["jacobian"], true);
    let found = row("curve --time-limit 0 --point 10^20+1,10^41+7", equation);
    let zero = json!(["100000000000000000001", "100000000000000000000000000000000000000007"]);
    assert_eq!(found["equation_torsion"], json!([zero]));

    let points = "x^3 + y^3 = 19\nP1 = (3, -2)\nP2 = (5/2, 3/2)";
    assert_eq!(rows_of(ranksieve("verify -").write_stdin(points))[0]["independent"], 2);
    ranksieve("verify -").write_stdin("x^3 + y^3 = 19\nP = (3, 2)").assert().code(1);
}

#[test]
fn integral_points_are_those_of_the_given_equation() {
    for equation in [
        "y^2 = 57132*x^3 + 2484*x^2 - 54648*x + 40401",
        "6*y^2 = x*(x + 1)*(2*x + 1)",
        "y^2 = 2*x^4 - 1",
        "x^3 + y^3 = 1729",
        "x*y*(x + y) = 30",
    ] {
        let found = row("integral-points --bound 2000", equation)["points"].take();
        let is_near = |point: &&Value| {
            point[0].as_str().unwrap().parse::<i64>().is_ok_and(|x| x.abs() <= 2000)
        };
        let near = Vec::from_iter(found.as_array().unwrap().iter().filter(is_near));
        let script = format!(
            "f = {}); print(concat([[[n, r] | r <- Set(nfroots(, Pol(subst(f, x, n), y))), type(r) == \"t_INT\"] | n <- [-2000..2000]]))",
            equation.replace('=', "- (")
        );
        assert_eq!(vector(&json!(near)), gp(&script)[0], "{equation}");
    }
    // The combinations reach what the sieve does not.
    let found = row("integral-points --bound 10", "y^2 = 57132x^3 + 2484x^2 - 54648x + 40401");
    assert!(found["points"].as_array().unwrap().iter().any(|point| point[0] == "1585"));
}

#[test]
fn families_take_the_same_forms() {
    for family in [
        "y^2=((t-1)*x+1)*((t+1)*x+1)*(4*t*x+1)",
        "t*y^2=x^3-x",
        "x^3+y^3=t",
        "y^2=x^4+t*x+3",
        "y^2=3*x^4+t*x+5",
        "x^3+2*y^3+t*x*y=5",
    ] {
        let polynomial = format!("subst({}), t, 7/3)", family.replace('=', "-("));
        let theirs =
            gp(&format!("print(ellminimalmodel(ellinit(ellfromeqn({polynomial})))[1..5])"));
        assert_eq!(
            vector(&rows(&format!("curve {family}@7/3"))[0]["minimal"]),
            theirs[0],
            "{family}"
        );
    }
    assert_eq!(rows("curve u^3+v^3=t*w^3@7")[0]["minimal"], rows("curve x^3+y^3=7")[0]["minimal"]);
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = "equation = 'y^2 = ((t-1) x+1)((t+1) x+1)(4t x+1)'\nsections = [0, ['-1/(4t)', 0]]";
    std::fs::write(&file, text).unwrap();
    assert_eq!(rows_of(ranksieve("families").arg(file.path()))[0]["section_rank"], 1);
}

#[test]
fn other_equations_get_one_line() {
    for (args, cause) in [
        ("curve y^2=x^4", "singular"),
        ("curve x^3+y^3=3xy", "singular"),
        ("curve xyz=0", "singular"),
        ("curve y^2=x^2+1", "not of the form"),
        ("curve y^2=x^5+1", "not of the form"),
        ("curve y^2=x^3+t", "FAMILY@t"),
        ("curve a+b+c=d", "three letters"),
        ("curve x^3+y^3=9 --point 1,1", "not on the curve"),
        ("curve [0,1] --point 0,1", "Weierstrass"),
        ("integral-points x^3+y^3=9z^3", "homogeneous"),
    ] {
        assert_refused(&mut ranksieve(args), cause);
    }
}
