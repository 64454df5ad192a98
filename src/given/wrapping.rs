//! Whether a statement goes on in the next line.

/// Whether a line that leaves a bracket open goes on in the next one. Otherwise that bracket is a mistake,
/// which must not cost the lines after it.
pub fn goes_on(line: &str, next: &str) -> bool {
    line.ends_with(|c| ",[({:|=+-*/^\\".contains(c))
        || next.starts_with([',', ']', ')', '}', '>'])
        || next.starts_with("*]")
}

/// Whether a line holds more of an equation, given its first and last lines so far. A bare number is more
/// likely the end of a long coefficient than a bad curve, and joining it makes an error of the equation too.
pub fn is_more_of_equation([first, last]: [&str; 2], next: &str) -> bool {
    if first.starts_with("Elliptic Curve") {
        return !last.ends_with("Field") && !next.starts_with("Elliptic");
    }
    let cells = next.split([' ', '\t', ',', ';']).filter(|cell| !["", "-", "−"].contains(cell));
    let is_columns = cells.count() > 1 && !next.contains(|c: char| c == '+' || c.is_alphabetic());
    let is_terms = next.starts_with(|c: char| c.is_ascii_digit() || "+-−–".contains(c))
        && !next.contains(['=', '[', '@'])
        && !next.contains(|c: char| c.is_alphabetic() && !"xXyY".contains(c))
        && !is_columns;
    is_terms || last.ends_with(|c| "=+-−*".contains(c))
}

/// A backslash at the end of a line may cut a number in two.
pub fn join(text: &mut String, next: &str) {
    if text.ends_with('\\') {
        _ = text.pop()
    } else {
        text.push('\n')
    }
    text.push_str(next);
}
