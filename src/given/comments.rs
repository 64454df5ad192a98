//! The comments of GP, Sage and Magma, and the labels that `export` keeps in them.

use super::syntax::Nesting;

/// The text of a comment that is one quoted string, with Rust's escapes undone.
pub fn quoted_label(comment: &str) -> Option<String> {
    let mut rest = comment
        .trim_start_matches(['#', '/', '\\'])
        .trim()
        .strip_prefix('"')?
        .strip_suffix('"')?
        .chars();
    let mut label = String::new();
    while let Some(c) = rest.next() {
        label.push(match (c == '\\').then(|| rest.next()) {
            None => Some(c).filter(|&c| c != '"')?,
            Some(Some('u')) => {
                let digits = String::from_iter(rest.by_ref().skip(1).take_while(|&c| c != '}'));
                char::from_u32(u32::from_str_radix(&digits, 16).ok()?)?
            }
            Some(Some('n')) => '\n',
            Some(Some('r')) => '\r',
            Some(Some('t')) => '\t',
            Some(other) => other?,
        });
    }
    Some(label)
}

/// Where the comment of a line starts.
pub fn comment_start(line: &str) -> Option<usize> {
    let mut nesting = Nesting::default();
    let starts = |&(at, c): &(usize, char)| {
        nesting.step(c);
        !nesting.is_quoted
            && ["#", "//", "\\\\", "```", "/*"].iter().any(|mark| line[at..].starts_with(mark))
    };
    line.char_indices().find(starts).map(|(at, _)| at)
}
