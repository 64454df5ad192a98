//! The lines of a file as statements: without comments, and with wrapped lines joined.
//!
//! A list of lists is never held whole. Each of its items is a statement, so a download of any length streams.

use super::comments::{comment_start, quoted_label};
use super::syntax::{Nesting, assignment, first_name, split};
use super::wrapping::{goes_on, is_more_of_equation, join};
use crate::error::{Error, Result, bad_input};
use crate::input::formula::MAX_NESTING;
use crate::input::text::{Lines, MAX_BYTES};
use std::collections::VecDeque;

/// The most words and separators in a statement.
const MAX_ITEMS: usize = 300_000;
/// What a transcript has before each command.
const PROMPTS: [&str; 6] = ["sage: ", "....: ", "gp > ", "? ", ">>> ", "> "];
/// These make numbers, so a list of them is no list of lists.
const NUMBER_TYPES: [&str; 5] = ["QQ", "ZZ", "Rational", "Integer", "Fraction"];

#[derive(Clone, Default)]
pub struct Statement {
    pub line: usize,
    pub text: String,
    pub is_unindented: bool,
    /// If it is an item of a list: that list's name, which may be empty, and its place there from 1.
    pub list: Option<(String, usize)>,
    /// A comment before it that is only a quoted text, which is how `export` writes a label.
    pub label: Option<String>,
    /// Why it cannot be read.
    pub problem: Option<Error>,
}

/// A list whose items are being read.
struct OpenList {
    name: String,
    count: usize,
    /// The line that is being read, and how far.
    line: Statement,
    done: usize,
}

pub struct Statements {
    name: String,
    lines: Lines,
    count: usize,
    /// A line that was read, and turned out to start something new.
    unread: Option<Statement>,
    /// Parts of lines, without their comments.
    pieces: VecDeque<Statement>,
    list: Option<OpenList>,
    /// In a script, braces group code.
    pub is_script: bool,
    is_in_comment: bool,
    label: Option<String>,
}

/// The text after the opening of a list: `[`, GP's `{[`, or Magma's `[*` and `[E |`.
fn after_opening(text: &str) -> Option<&str> {
    let rest =
        text.trim_start_matches(['{', ' ']).strip_prefix('[')?.trim_start_matches(['*', ' ']);
    let set = first_name(rest).and_then(|(_, rest)| rest.trim_start().strip_prefix('|'));
    Some(set.unwrap_or(rest).trim_matches([' ', '\t', '\\']))
}

/// Whether a text starts with a list, an object or a point, and not with a number.
fn starts_with_group(text: &str) -> bool {
    let is_call = |(name, rest): (&str, &str)| {
        rest.starts_with(['(', '!', '.']) && !NUMBER_TYPES.contains(&name)
    };
    text.starts_with(['[', '{', '<'])
        || text.starts_with('(')
            && text.split(')').next().is_some_and(|own| own.contains([',', ':']))
        || first_name(text).is_some_and(is_call)
}

impl Statement {
    /// With a problem if it is past the limits.
    pub fn checked(mut self) -> Statement {
        let marks = self.text.bytes().filter(|byte| b",;:|\t".contains(byte)).count();
        let mut nesting = Nesting::default();
        let is_deep = |c: char| {
            nesting.step(c);
            nesting.depth > 2 * i64::from(MAX_NESTING)
        };
        if marks + self.text.split_whitespace().count() > MAX_ITEMS {
            self.problem =
                Some(bad_input!("there are over {MAX_ITEMS} items: give one curve a line"));
        } else if self.text.contains(is_deep) {
            self.problem = Some(bad_input!("the nesting is deeper than {MAX_NESTING}"));
        }
        self
    }
}

impl Statements {
    pub fn new(name: &str, lines: Lines) -> Statements {
        let (count, unread, pieces, list, is_script, is_in_comment, label) = Default::default();
        Statements {
            name: name.into(),
            lines,
            count,
            unread,
            pieces,
            list,
            is_script,
            is_in_comment,
            label,
        }
    }

    pub fn place(&self, statement: &Statement) -> String {
        let item = statement.list.as_ref().map(|(_, number)| format!(", item {number}"));
        format!("{}, line {}{}", self.name, statement.line, item.unwrap_or_default())
    }

    /// Whether the next thing to read is a whole line.
    pub fn is_at_line(&self) -> bool {
        self.list.is_none() && self.pieces.is_empty() && !self.is_in_comment
    }

    /// The next line, as it stands in the file.
    pub fn raw_line(&mut self) -> Result<Option<Statement>> {
        if let Some(line) = self.unread.take() {
            return Ok(Some(line));
        }
        self.count += 1;
        let line = Statement { line: self.count, ..Statement::default() };
        let text = self.lines.next().transpose().map_err(|error| error.at(self.place(&line)))?;
        let is_margin = |c: char| c.is_whitespace() && c != '\t' || c == '\u{1a}';
        Ok(text.map(|text| Statement {
            is_unindented: !text.starts_with(char::is_whitespace),
            text: text.trim_matches(is_margin).into(),
            ..line
        }))
    }

    /// An error if a statement has grown too long to hold.
    pub fn check_length(&self, statement: &Statement) -> Result<()> {
        let error = || {
            bad_input!("{}: this has no end within {} MiB", self.place(statement), MAX_BYTES >> 20)
        };
        (statement.text.len() <= MAX_BYTES).then_some(()).ok_or_else(error)
    }

    fn without_comments(&mut self, mut line: &str) -> String {
        let mut kept = String::new();
        loop {
            if self.is_in_comment {
                let Some((_, rest)) = line.split_once("*/") else { return kept };
                (line, self.is_in_comment) = (rest, false);
            }
            let (code, comment) = line.split_at(comment_start(line).unwrap_or(line.len()));
            kept.push_str(code);
            let Some(rest) = comment.strip_prefix("/*") else {
                if kept.trim().is_empty() && !comment.is_empty() {
                    self.label = quoted_label(comment);
                }
                return kept;
            };
            (line, self.is_in_comment) = (rest, true);
        }
    }

    /// Takes a line to make statements of, and says whether it has any.
    pub fn take(&mut self, line: Statement) -> bool {
        let text = self.without_comments(&line.text);
        let text = PROMPTS.iter().find_map(|prompt| text.strip_prefix(prompt)).unwrap_or(&text);
        self.add_pieces(line.line, text);
        !self.pieces.is_empty()
    }

    /// The next line that says something, or the next of a script's statements on one line.
    fn piece(&mut self) -> Result<Option<Statement>> {
        while self.pieces.is_empty() {
            let Some(line) = self.raw_line()? else { return Ok(None) };
            self.take(line);
        }
        Ok(self.pieces.pop_front())
    }

    fn add_pieces(&mut self, line: usize, text: &str) {
        let is_call = first_name(text.trim()).is_some_and(|(_, rest)| rest.starts_with(['(', '.']));
        let is_script =
            is_call || assignment(text.trim()).is_some() || text.trim().starts_with(']');
        let parts = if is_script { split(text, ';') } else { vec![text.trim_matches(' ')] };
        let parts = parts
            .into_iter()
            .filter(|part| part.contains(|c: char| !c.is_whitespace() && !"-|:;=_~".contains(c)));
        for text in parts {
            self.pieces.push_back(Statement {
                line,
                text: text.into(),
                label: self.label.take(),
                ..Statement::default()
            });
        }
    }

    /// The next piece, if it is wanted.
    fn piece_if(&mut self, is_wanted: impl Fn(&str) -> bool) -> Result<Option<Statement>> {
        let Some(next) = self.piece()? else { return Ok(None) };
        if is_wanted(next.text.trim()) {
            return Ok(Some(next));
        }
        self.pieces.push_front(next);
        Ok(None)
    }

    /// Starts on the items, if a statement opens a list of lists.
    fn open_list(&mut self, first: &Statement) -> Result<bool> {
        let (name, value) = assignment(first.text.trim()).unwrap_or(("", first.text.trim()));
        // Magma's `[E | …]` holds points of E.
        let has_set =
            value.split_once('|').is_some_and(|(start, _)| start.matches(['[', '"']).count() == 1);
        let name = if has_set { "points" } else { name };
        let line = match after_opening(value) {
            Some("") => self.piece_if(starts_with_group)?,
            Some(rest) if starts_with_group(rest) => {
                Some(Statement { text: rest.into(), ..first.clone() })
            }
            _ => None,
        };
        self.list = line.map(|line| OpenList { name: name.into(), count: 0, line, done: 0 });
        Ok(self.list.is_some())
    }

    /// The next item of a list. Its text is empty if there was none before the end.
    fn item(&mut self, mut list: OpenList) -> Result<Statement> {
        list.count += 1;
        let (mut item, mut nesting) = (Statement::default(), Nesting::default());
        (item.line, item.list) = (list.line.line, Some((list.name.clone(), list.count)));
        loop {
            for (at, c) in list.line.text[list.done..].char_indices() {
                // Magma's tuples are lists to us.
                let c = match c {
                    '<' if !nesting.is_quoted => '[',
                    '>' if !nesting.is_quoted => ']',
                    _ => c,
                };
                if nesting.step(c) && ",]".contains(c) {
                    list.done += at + 1;
                    item.text = item.text.trim().trim_end_matches('*').trim_end().into();
                    if c == ',' {
                        self.list = Some(list);
                    } else {
                        let rest =
                            list.line.text[list.done..].trim_start_matches(['}', ',', ';', ' ']);
                        let later = std::mem::take(&mut self.pieces);
                        self.add_pieces(list.line.line, rest);
                        self.pieces.extend(later);
                    }
                    return Ok(item.checked());
                }
                item.text.push(c);
            }
            self.check_length(&item)?;
            let is_empty = item.text.trim_matches([' ', '\t', '\n', '\\']).is_empty();
            let Some(next) =
                self.piece_if(|next| is_empty || goes_on(item.text.trim_end(), next))?
            else {
                return Ok(Statement {
                    problem: Some(bad_input!("expected `,` or `]` in this list")),
                    ..item
                });
            };
            if is_empty {
                item.line = next.line;
            }
            join(&mut item.text, "");
            (list.line, list.done) = (next, 0);
        }
    }

    /// A piece of JSON with the lines that it wraps onto. It has no comments.
    fn object(&mut self, mut object: Statement) -> Result<Statement> {
        let mut nesting = Nesting::default();
        nesting.follow(&object.text);
        let wraps = object.text.trim_end().ends_with(['{', '[', ',']);
        while wraps
            && nesting.depth > 0
            && let Some(next) = self.raw_line()?
        {
            // A brace in the first column starts another object.
            if next.is_unindented && next.text.starts_with('{') {
                self.unread = Some(next);
                break;
            }
            nesting.follow(&next.text);
            object.text.extend(["\n", &next.text]);
            self.check_length(&object)?;
        }
        Ok(object.checked())
    }

    /// A statement with the lines that it wraps onto.
    fn completed(&mut self, mut statement: Statement) -> Result<Statement> {
        let (first, mut nesting) = (statement.text.trim().to_string(), Nesting::default());
        nesting.follow(&first);
        let is_equation = first.contains('=') && !first.contains(['[', '@', '"'])
            || first.starts_with("Elliptic Curve defined");
        let mut last = first.clone();
        while nesting.depth > 0 || last.ends_with('\\') || is_equation {
            let is_wanted = |next: &str| match nesting.depth > 0 {
                true => goes_on(&last, next) && !next.starts_with("{\""),
                false => last.ends_with('\\') || is_more_of_equation([&first, &last], next),
            };
            let Some(next) = self.piece_if(is_wanted)? else { break };
            last = next.text.trim().into();
            nesting.follow(&last);
            join(&mut statement.text, &last);
            self.check_length(&statement)?;
        }
        Ok(statement.checked())
    }

    /// The next statement. An error means that no more can be read.
    pub fn next(&mut self) -> Result<Option<Statement>> {
        loop {
            if let Some(list) = self.list.take() {
                let item = self.item(list)?;
                if item.problem.is_some() || !item.text.is_empty() {
                    return Ok(Some(item));
                }
            } else {
                let Some(first) = self.piece()? else { return Ok(None) };
                if first.text.starts_with('{')
                    && !self.is_script
                    && after_opening(&first.text).is_none()
                {
                    return self.object(first).map(Some);
                } else if !self.open_list(&first)? {
                    return self.completed(first).map(Some);
                }
            }
        }
    }
}
