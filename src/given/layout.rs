//! What the statements of a file mean, in the light of those before them.
//!
//! A file is a plain list until it shows that it is a script, a record page or a download. Those have code
//! or words between their curves, which in a plain list would be mistakes.

use super::entry::{Entry, Meaning};
use super::forms::cells;
use super::label::is_label;
use super::script::{Script, has_constructor, is_code};
use super::statements::Statement;
use super::syntax::{assignment, first_name, items, split, unquoted};
use super::table::{Header, bare_row, flat_length, is_projective};
use crate::error::Result;

/// What a name or a heading says of the pairs of numbers after it.
#[derive(Clone, Copy, Default, PartialEq)]
enum Pairs {
    #[default]
    Unknown,
    Curves,
    Points,
    /// These would only make the others dependent.
    Torsion,
}

#[derive(Default)]
pub struct Layout {
    script: Script,
    pub is_script: bool,
    is_page: bool,
    /// From a list named `columns`.
    columns: Option<Header>,
    /// From the last heading since the last curve.
    heading: Pairs,
    /// Whether the list that is being read has had a curve.
    list_has_curves: bool,
}

impl Pairs {
    fn of_name(name: &str) -> Pairs {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_').to_lowercase();
        match stem.as_str() {
            "p" | "q" | "r" | "g" | "pt" | "pts" | "point" | "points" | "gen" | "gens"
            | "generators" | "basis" => Pairs::Points,
            "t" | "tors" | "torsion" => Pairs::Torsion,
            "e" | "c" | "curve" | "curves" | "data" | "ainvs" => Pairs::Curves,
            _ => Pairs::Unknown,
        }
    }

    fn of_heading(heading: &str) -> Pairs {
        let heading = heading.to_lowercase();
        let has = |words: &[&str]| words.iter().any(|word| heading.contains(word));
        match (
            has(&["points", "generators"]),
            has(&["torsion", "finite order"]) && !has(&["non", "infinite", "mod"]),
        ) {
            (false, _) => Pairs::Unknown,
            (true, false) => Pairs::Points,
            (true, true) => Pairs::Torsion,
        }
    }

    fn or(self, other: Pairs) -> Pairs {
        if self == Pairs::Unknown { other } else { self }
    }

    fn point(self, text: &str) -> Vec<Meaning> {
        Vec::from_iter((self != Pairs::Torsion).then(|| Meaning::Point(text.into())))
    }

    fn pair(self, text: &str) -> Vec<Meaning> {
        match self {
            Pairs::Unknown => vec![Meaning::Pair(text.into())],
            Pairs::Curves => curve(Ok(Entry::new(text))),
            _ => self.point(text),
        }
    }
}

fn curve(entry: Result<Entry>) -> Vec<Meaning> {
    vec![Meaning::Curve(entry.unwrap_or_else(Entry::refused))]
}

/// Whether a text starts as a number does.
fn has_digit_first(text: &str) -> bool {
    text.trim_start_matches(['-', '−', '+', '(', '"', '\''])
        .starts_with(|c: char| c.is_ascii_digit())
}

fn has_square_of_y(text: &str) -> bool {
    ["y^", "y2", "y²", "y**"].iter().any(|power| text.to_lowercase().contains(power))
}

/// Whether a line is words, with no curve in it.
fn is_prose(text: &str) -> bool {
    let text = text.trim_start_matches(['"', '|', '*', ' ']);
    let long_words = text.split([' ', '\t']).filter(|word| {
        word.starts_with(char::is_alphabetic)
            && word.chars().take_while(|c| c.is_alphabetic()).count() > 3
    });
    text.starts_with(char::is_alphabetic)
        && !text.contains(['[', '{', '@'])
        && (!text.contains('=') || long_words.count() > 0 && !has_square_of_y(text))
}

/// The coordinates of a point that Sage or Magma makes, as in `E(1, 0)`, `E.point([1, 0])` or `E![1, 0]`.
fn made_point(text: &str) -> Option<&str> {
    let (name, rest) = first_name(text)?;
    let method = [".point", ".lift_x"].iter().find_map(|method| rest.strip_prefix(method));
    let rest = method
        .or(rest.trim_start().strip_prefix('!'))
        .or(Some(rest).filter(|_| name.starts_with('E') && name.len() < 4))?;
    match items(rest.trim_start())?[..] {
        [one] => Some(one),
        _ => Some(rest.trim_start()),
    }
}

impl Layout {
    /// Whether the file is a plain list so far.
    pub fn is_plain(&self) -> bool {
        !self.is_script && !self.is_page
    }

    /// A text that is one group in brackets, with its items.
    fn group(&self, text: &str, all: &[&str], pairs: Pairs) -> Vec<Meaning> {
        let is_quoted_label = |item: &&str| unquoted(item) != *item && is_label(unquoted(item));
        match (flat_length(text), &self.columns) {
            (Some(_), None) if all.iter().all(is_quoted_label) => {
                all.iter().map(|label| Meaning::Curve(Entry::new(*label))).collect()
            }
            (Some(0), _) => Vec::new(),
            (Some(2), _) => pairs.pair(text),
            (Some(3), _) if matches!(pairs, Pairs::Points | Pairs::Torsion) => pairs.point(text),
            _ if is_projective(text) => pairs.point(text),
            (_, Some(columns)) if pairs == Pairs::Curves => curve(columns.row(all)),
            _ => match bare_row(all) {
                Some(entry) => curve(entry),
                None if all.iter().all(|item| item.starts_with('[') || is_projective(item)) => {
                    all.iter().flat_map(|item| pairs.point(item)).collect()
                }
                None => curve(Ok(Entry::new(text))),
            },
        }
    }

    /// A value that is a curve, a point or several of them. There is none if it is anything else.
    fn value(&mut self, text: &str, pairs: Pairs) -> Option<Vec<Meaning>> {
        let (name, value) = assignment(text).unwrap_or(("", text));
        let (pairs, value) = (Pairs::of_name(name).or(pairs), &self.script.filled(value));
        if let Some(point) = made_point(value) {
            return Some(pairs.point(point));
        } else if value == "O" && pairs != Pairs::Unknown {
            return Some(Vec::new());
        }
        let all = items(value).filter(|_| !value.starts_with('{'))?;
        if name == "columns" {
            (self.columns, self.is_script) = (Header::of(&all), true);
            return Some(Vec::new());
        }
        let meanings = self.group(value, &all, pairs);
        let is_whole = |entry: &Entry| entry.text == *value;
        let is_plain_curve = matches!(&meanings[..], [Meaning::Curve(entry)] if is_whole(entry));
        // A script has other lists too: of other lengths, or of its variables.
        let is_other = match flat_length(value) {
            Some(5) => false,
            Some(2) => pairs != Pairs::Points && !all.iter().any(|item| has_digit_first(item)),
            _ => is_plain_curve,
        };
        if is_plain_curve {
            self.script.curve = name.into();
        }
        (!(self.is_script && is_other)).then_some(meanings)
    }

    /// Values between commas, as a record page lists its points.
    fn values(&mut self, text: &str, pairs: Pairs) -> Option<Vec<Meaning>> {
        let parts = split(text.trim_end_matches([';', ',', '.', ' ']), ',');
        let all: Option<Vec<_>> = parts.iter().map(|part| self.value(part, pairs)).collect();
        let all = Vec::from_iter(all?.into_iter().flatten());
        // A curve and its points are a row.
        (parts.len() == 1 || !all.iter().any(|own| matches!(own, Meaning::Curve(_)))).then_some(all)
    }

    fn code(&mut self, text: &str) -> Vec<Meaning> {
        self.is_script = true;
        let curves = Vec::from_iter(self.script.curves(text).into_iter().map(Meaning::Curve));
        if curves.is_empty() { vec![Meaning::Code(text.into())] } else { curves }
    }

    /// A statement that is no value and no plain code: a heading, a row, an equation or words.
    fn line(&mut self, text: &str, pairs: Pairs) -> Vec<Meaning> {
        let (heading, rest) = text.split_once(':').unwrap_or((text, ""));
        let under = if is_prose(heading) { Pairs::of_heading(heading) } else { Pairs::Unknown };
        let (cells, has_letters) = (cells(text), text.contains(char::is_alphabetic));
        let is_columns = !has_letters && has_digit_first(text) && matches!(cells.len(), 2 | 5);
        let is_equation = text.contains('=')
            && (has_square_of_y(text) || text.contains(['^', '²', '³']))
            && !text.starts_with('%');
        if under != Pairs::Unknown && (text.contains(':') || !self.is_script) {
            (self.is_page, self.heading) = (true, under);
            self.values(rest.trim(), under).unwrap_or_default()
        } else if let Some(entry) = bare_row(&Vec::from_iter(cells.iter().map(String::as_str))) {
            curve(entry)
        } else if rest.contains('=') && !heading.trim().contains([' ', '[', '(']) {
            let label = Some(heading.trim().to_string()).filter(|label| label != "E");
            curve(Ok(Entry { label, ..Entry::new(rest) }))
        } else if is_columns && cells.len() == 2 {
            pairs.pair(text)
        } else if self.is_script && !is_columns && !is_equation && !is_label(text) {
            self.code(text)
        } else if is_prose(text) {
            Vec::from_iter((!self.is_page).then(|| Meaning::Prose(text.into())))
        } else {
            curve(Ok(Entry::new(text)))
        }
    }

    fn statement(&mut self, text: &str, pairs: Pairs) -> Vec<Meaning> {
        let is_json =
            text.starts_with('{') && (!self.is_script || text[1..].trim_start().starts_with('"'));
        let is_fibre = text.contains('@') && !(self.is_script && text.contains('"'));
        if is_json || is_fibre {
            return curve(Ok(Entry::new(text)));
        }
        // The format `ec` has a letter and then columns.
        match text.split_once([' ', '\t']).filter(|_| !text.contains(['=', '!'])) {
            Some(("E", ainvs)) => return curve(Ok(Entry::new(ainvs))),
            Some(("P", point)) => return vec![Meaning::Point(point.into())],
            _ => {}
        }
        match (!has_constructor(text)).then(|| self.values(text, pairs)).flatten() {
            Some(meanings) => meanings,
            None if is_code(text) && !(is_prose(text) && self.is_page) => self.code(text),
            None => self.line(text, pairs),
        }
    }

    pub fn read(&mut self, statement: &Statement) -> Vec<Meaning> {
        let pairs = match &statement.list {
            None => self.heading,
            Some((name, number)) => {
                self.list_has_curves &= *number > 1;
                self.is_script |= !name.is_empty();
                let by_content = if self.list_has_curves { Pairs::Curves } else { self.heading };
                Pairs::of_name(name).or(by_content)
            }
        };
        let meanings = self.statement(statement.text.trim(), pairs);
        if meanings.iter().any(|own| matches!(own, Meaning::Curve(_))) {
            (self.heading, self.list_has_curves) = (Pairs::Unknown, true);
            self.script.has_list |= statement.list.is_some();
        }
        meanings
    }
}
