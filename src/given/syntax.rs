//! The brackets, quotes and names that GP, Sage, Magma and JSON have in common.

use crate::input::formula::is_in_name;

/// Follows brackets and double quotes through a text.
#[derive(Clone, Copy, Default)]
pub struct Nesting {
    pub depth: i64,
    pub is_quoted: bool,
    is_escaped: bool,
}

impl Nesting {
    /// Takes a character, and says whether it stands outside all quotes and brackets.
    pub fn step(&mut self, c: char) -> bool {
        let was_outside = self.depth <= 0 && !self.is_quoted;
        self.is_quoted ^= c == '"' && !self.is_escaped;
        self.is_escaped = self.is_quoted && c == '\\' && !self.is_escaped;
        if !self.is_quoted {
            self.depth += i64::from("[({".contains(c)) - i64::from("])}".contains(c));
        }
        was_outside && !"[({\"".contains(c)
    }

    pub fn follow(&mut self, text: &str) {
        text.chars().for_each(|c| _ = self.step(c));
    }
}

/// The parts between the separators that stand outside all quotes and brackets, trimmed.
pub fn split(text: &str, separator: char) -> Vec<&str> {
    let mut nesting = Nesting::default();
    text.split(|c| nesting.step(c) && c == separator).map(str::trim).collect()
}

/// The group in brackets with which a text starts, and what follows it.
pub fn first_group(text: &str) -> Option<(&str, &str)> {
    let mut nesting = Nesting::default();
    let closes = |c: char| {
        nesting.step(c);
        nesting.depth <= 0
    };
    text.starts_with(['[', '(', '{']).then_some(())?;
    text.find(closes).map(|end| text.split_at(end + 1))
}

/// The items of a text that is one list. Magma may name their set first, as in `[E | …]`.
pub fn items(text: &str) -> Option<Vec<&str>> {
    let (list, _) = first_group(text).filter(|(_, rest)| rest.is_empty())?;
    let inside = list[1..list.len() - 1].trim_matches('*');
    let mut items = split(split(inside, '|').pop()?, ',');
    items.pop_if(|last| last.is_empty());
    Some(items)
}

/// The name with which a text starts, and what follows it.
pub fn first_name(text: &str) -> Option<(&str, &str)> {
    let end = text.find(|c| !is_in_name(c)).unwrap_or(text.len());
    text.starts_with(|c: char| c.is_ascii_alphabetic()).then(|| text.split_at(end))
}

/// The runs of letters, digits and underscores.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_in_name(c)).filter(|word| !word.is_empty())
}

/// The two sides of `name = value` or `name := value`. The name may have an index, as in `P[1]` or `P₁`.
pub fn assignment(text: &str) -> Option<(&str, &str)> {
    let (name, rest) = first_name(text)?;
    let rest = rest.trim_start_matches(|c| ('₀'..='₉').contains(&c));
    let index = first_group(rest).filter(|_| !rest.starts_with('('));
    let rest = index.map_or(rest, |(_, rest)| rest).trim_start();
    let value = rest.strip_prefix(":=").or(rest.strip_prefix('='))?;
    (!value.starts_with('=')).then_some((name, value.trim_start()))
}

pub fn unquoted(text: &str) -> &str {
    let inside = |mark: char| text.strip_prefix(mark)?.strip_suffix(mark);
    inside('"').or(inside('\'')).unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_and_brackets_hide_their_separators() {
        assert_eq!(
            items(r#"[* "a,\"]", [1, 2], (3 : 4), *]"#).unwrap(),
            [r#""a,\"]""#, "[1, 2]", "(3 : 4)"]
        );
        assert_eq!(items("[E | ]"), Some(Vec::new()));
        assert_eq!(items("(1 + 2)*(3)"), None);
        assert_eq!(assignment("P[2] := [1, 0]"), Some(("P", "[1, 0]")));
        assert_eq!(assignment("y(y + 1) = x^3"), None);
    }
}
