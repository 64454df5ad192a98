//! The ways in which other programs and people write a curve or a point, reduced to ours.

use super::label::is_label;
use super::syntax::{assignment, items, unquoted};
use crate::error::{Result, bad_input, require};
use crate::family::{Model, read_model};
use crate::input::formula::{Reader, rational};
use crate::input::quote;
use rug::Rational;
use serde_json::Value;

/// The functions that make a curve in GP, in Sage and Magma, and in Oscar.
pub const CONSTRUCTORS: [&str; 3] = ["ellinit", "EllipticCurve", "elliptic_curve"];
/// The names of Q in Sage and Magma.
const RATIONALS: [&str; 5] = ["", "QQ", "Q", "Rationals()", "RationalField()"];

/// The text after an assignment such as `E :=`, if a list or a constructor follows it.
fn without_assignment(text: &str) -> &str {
    let is_curve = |value: &&str| {
        value.starts_with('[') || CONSTRUCTORS.iter().any(|name| value.starts_with(name))
    };
    assignment(text).map(|(_, value)| value).filter(is_curve).unwrap_or(text)
}

/// Numbers without the quotes and the types that keep them exact in Python.
fn plain_numbers(text: &str) -> String {
    text.replace(['"', '\''], "").replace("QQ(", "(").replace("ZZ(", "(").replace("Integer(", "(")
}

/// The list, the label or the equation among a constructor's arguments.
fn argument(call: &str, arguments: &str) -> Result<String> {
    let needs_list = || bad_input!("{} needs a list of a-invariants, or a label", quote(call));
    let mut arguments = items(arguments.trim()).ok_or_else(needs_list)?;
    let is_curve =
        |own: &&str| own.starts_with('[') || own.contains("==") || is_label(unquoted(own));
    let curve = arguments.remove(arguments.iter().position(is_curve).ok_or_else(needs_list)?);
    let (field, list) = curve.strip_prefix('[').and_then(|list| list.split_once('|')).unzip();
    for field in arguments.into_iter().chain(field.map(str::trim)) {
        require!(RATIONALS.contains(&field), "the curve must be over Q, not {}", quote(field));
    }
    Ok(plain_numbers(&list.map_or(curve.into(), |list| format!("[{list}"))))
}

/// An equation as Sage and Magma print it, or as a web page does once it has lost its superscripts.
fn plain_equation(text: &str) -> Result<String> {
    let mut text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    if let Some(rest) = text.strip_prefix("Elliptic Curve defined by ") {
        let (equation, field) = rest.split_once(" over ").unwrap_or((rest, ""));
        require!(field == "Rational Field", "the curve must be over Q, not {}", quote(field));
        text = equation.into();
    }
    if !text.contains(['^', '²', '³']) && !text.contains("**") {
        for power in ["x2", "x3", "x4", "y2", "y3"] {
            let is_whole = |rest: &str| !rest.starts_with(|c: char| c.is_ascii_digit());
            if text.split(power).skip(1).all(is_whole) {
                text = text.replace(power, &format!("{}^{}", &power[..1], &power[1..]));
            }
        }
    }
    Ok(text.trim_end_matches('.').into())
}

/// A list in brackets, for a constructor, a list of strings or a row of columns. Anything else is
/// left as it is.
pub fn plain_form(text: &str) -> Result<String> {
    let text = without_assignment(text.trim().trim_end_matches([';', ',', ' ']));
    if let Some(arguments) = CONSTRUCTORS.iter().find_map(|name| text.strip_prefix(name)) {
        return argument(text, arguments);
    } else if text.starts_with(['[', '(']) && !text.contains('=') {
        return Ok(plain_numbers(text).replace(';', ","));
    } else if text.contains('=') && !text.contains('@') {
        return plain_equation(text);
    } else if is_label(unquoted(text)) {
        return Ok(unquoted(text).into());
    } else if text.contains('@')
        || !text.starts_with(|c: char| c.is_ascii_digit() || "-−+\"".contains(c))
    {
        return Ok(text.into());
    }
    let cells = cells(text);
    check_signs(&cells)?;
    require!(
        matches!(cells.len(), 2 | 5),
        "{} has {} columns: a curve has 5 or 2, unless a header line names a1 to a6",
        quote(text),
        cells.len()
    );
    Ok(format!("[{}]", cells.join(", ")))
}

/// A spreadsheet may print −7 as `(7)`, which as a formula is 7.
pub fn check_signs(cells: &[String]) -> Result<()> {
    let is_bracketed = |cell: &&String| {
        let inner = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        inner.is_some_and(|inner| inner.chars().all(|c| c.is_ascii_digit()))
    };
    let found = cells.iter().find(is_bracketed);
    found.map_or(Ok(()), |cell| {
        Err(bad_input!("{} may be negative: write a sign, not brackets", quote(cell)))
    })
}

/// The cells of a row. The first of tab, semicolon, comma and bar that stands outside quotes and
/// brackets separates them, or else spaces do.
pub fn cells(line: &str) -> Vec<String> {
    let split = |is_separator: &dyn Fn(char) -> bool| {
        let (mut cells, mut quoted, mut depth) = (vec![String::new()], false, 0);
        for c in line.trim_matches('|').chars() {
            depth +=
                i32::from(!quoted && "[(".contains(c)) - i32::from(!quoted && "])".contains(c));
            match c {
                '"' => quoted = !quoted,
                _ if !quoted && depth == 0 && is_separator(c) => cells.push(String::new()),
                _ => cells.last_mut().expect("there is a cell").push(c),
            }
        }
        cells.into_iter().map(|cell| cell.trim().to_string()).collect::<Vec<_>>()
    };
    let mut cells = ['\t', ';', ',', '|']
        .iter()
        .map(|&mark| split(&|c| c == mark))
        .find(|cells| cells.len() > 1)
        .unwrap_or_else(|| {
            split(&char::is_whitespace).into_iter().filter(|cell| !cell.is_empty()).collect()
        });
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

/// A point as text, such as `(x : y : z)`, `[x, y]` or `x y`, as JSON.
pub fn point(text: &str) -> Value {
    let text = &plain_numbers(text.trim());
    let inner = text
        .strip_prefix(['(', '['])
        .and_then(|rest| rest.strip_suffix([')', ']']))
        .filter(|inner| inner.contains([':', ',']));
    match &cells(&inner.unwrap_or(text).replace(':', ","))[..] {
        [x] => x.as_str().into(),
        coordinates => coordinates.into(),
    }
}

/// Whether a curve is written as `[a4, a6]`.
pub fn is_short(curve: &str) -> bool {
    plain_form(curve).is_ok_and(|list| items(&list).is_some_and(|all| all.len() == 2))
}

/// Whether a list or an equation is sound, and two numbers are a point of it.
pub fn passes_through(curve: &str, pair: &str) -> bool {
    let check = || {
        let numbers = point(pair)
            .as_array()?
            .iter()
            .map(|own| rational(own.as_str()?).ok())
            .collect::<Option<Vec<_>>>()?;
        let [x, y] = <[Rational; 2]>::try_from(numbers).ok()?;
        Some(match read_model(&mut Reader::constants(), &plain_form(curve).ok()?).ok()? {
            Model::Plane(plane) => plane.contains(&[x.into(), y.into(), 1.into()]),
            Model::Weierstrass(ainvs) => {
                let [a1, a2, a3, a4, a6] = ainvs.map(|a| a.as_constant().unwrap_or_default());
                (a1 * &x + a3 + &y) * y == ((a2 + &x) * &x + a4) * x + a6
            }
        })
    };
    check().unwrap_or(false)
}
