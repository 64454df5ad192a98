//! The ways in which other programs and people write a curve or a point, reduced to ours.

use crate::error::{Result, bad_input, require};
use crate::input::quote;
use serde_json::Value;

/// The names of Q in Sage and Magma.
const RATIONALS: [&str; 5] = ["", "QQ", "Q", "Rationals()", "RationalField()"];

/// The text after an assignment such as `E :=`, if a list or a constructor follows it.
fn without_assignment(text: &str) -> &str {
    let Some((name, rest)) = text.split_once('=') else { return text };
    let (name, rest) = (name.trim_end_matches(':').trim(), rest.trim_start());
    let is_name = !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_name && ["[", "ellinit", "EllipticCurve"].iter().any(|start| rest.starts_with(start)) {
        rest
    } else {
        text
    }
}

/// A list in brackets, for a constructor, a list of strings or a row of columns. Anything else is
/// left as it is.
pub fn plain_form(text: &str) -> Result<String> {
    let text = without_assignment(text.trim().trim_end_matches([';', ',', ' ']));
    let call = ["ellinit", "EllipticCurve"].iter().find_map(|name| text.strip_prefix(name));
    if let Some(call) = call {
        let arguments = call.trim().strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let parts = arguments
            .and_then(|arguments| arguments.split_once('['))
            .and_then(|(before, rest)| Some((before, rest.rsplit_once(']')?)));
        let (before, (list, after)) = parts.ok_or_else(|| {
            bad_input!("{} needs a list of a-invariants: labels are not looked up", quote(text))
        })?;
        let (inner, list) = list.split_once('|').unwrap_or(("", list));
        for field in [before, inner, after].map(|field| field.trim().trim_matches(',').trim()) {
            require!(RATIONALS.contains(&field), "the curve must be over Q, not {}", quote(field));
        }
        return Ok(format!("[{list}]"));
    } else if text.starts_with(['[', '(']) && !text.contains('=') {
        return Ok(text.replace(['"', '\''], "").replace(';', ","));
    } else if text.contains(['=', '@'])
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
    let text = text.trim();
    let inner = text
        .strip_prefix(['(', '['])
        .and_then(|rest| rest.strip_suffix([')', ']']))
        .filter(|inner| inner.contains([':', ',']));
    match &cells(&inner.unwrap_or(text).replace(':', ","))[..] {
        [x] => x.as_str().into(),
        coordinates => coordinates.into(),
    }
}
