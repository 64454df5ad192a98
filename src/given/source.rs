//! The CURVE argument of a command: one curve, a file of them, or standard input.

use super::entry::{Entry, Meaning};
use super::forms;
use super::json::MAX_POINTS;
use super::label::is_label;
use super::layout::Layout;
use super::mwrank::Mwrank;
use super::statements::{Statement, Statements};
use super::table::Header;
use crate::campaign::directory::{MANIFEST, Manifest, RESULTS};
use crate::error::{Result, bad_input, require};
use crate::input::quote;
use crate::input::text::Lines;
use serde_json::Value;
use std::collections::{HashMap, HashSet, VecDeque};
use std::path::Path;

/// The most lines of prose before the first curve.
const TITLE_LINES: usize = 20;
/// A pair with more digits than this does not lie on a curve by chance.
const CHANCE_DIGITS: usize = 4;
const AS_POINT: &str =
    "is taken for a point of the curve above, as are any like it. Write `E =` before a curve.";
const AS_CURVE: &str =
    "is taken for a curve [a4, a6], as are any like it. Write `P =` before a point.";
const SKIPPED_CODE: &str = "is skipped, as is all code that gives no curve or point.";

#[derive(Default)]
pub struct Source {
    /// There are none for a curve on the command line.
    statements: Option<Statements>,
    layout: Layout,
    /// With either of these, lines are read as they stand.
    header: Option<Header>,
    mwrank: Option<Mwrank>,
    /// What has been read ahead, and where it stands.
    ahead: VecDeque<(Option<String>, Result<Meaning>)>,
    has_begun: bool,
    titles: usize,
    /// What was guessed, for the caller to take and show.
    pub notes: Vec<String>,
    /// Each kind of guess gets one note.
    guesses: HashSet<&'static str>,
    /// For the results of a run, the text of each family file that its rows name.
    pub definitions: HashMap<String, String>,
}

/// Each `family` of a job that has a `definition`, wherever it stands.
fn definitions(job: &Value) -> Vec<(String, String)> {
    match (job["family"].as_str().zip(job["definition"].as_str()), job) {
        (Some((family, definition)), _) => vec![(family.into(), definition.into())],
        (_, Value::Object(members)) => members.values().flat_map(definitions).collect(),
        (_, Value::Array(items)) => items.iter().flat_map(definitions).collect(),
        _ => Vec::new(),
    }
}

impl Source {
    pub fn open(argument: &str) -> Result<Source> {
        if argument == "-" || Path::new(argument).exists() {
            return Source::open_file(argument);
        }
        let is_columns = argument.trim().contains([' ', ',', ';', '\t'])
            && !argument.contains(char::is_alphabetic);
        require!(
            argument.contains(['[', '(', '{', '=', '@']) || is_columns || is_label(argument.trim()),
            "{} is neither a file nor a curve, such as [0,0,1,-7,6] or elkies17@2",
            quote(argument)
        );
        Ok(Source {
            ahead: [(None, Ok(Meaning::Curve(Entry::new(argument))))].into(),
            ..Source::default()
        })
    }

    /// A file, standard input, or the results in a run directory.
    pub fn open_file(name: &str) -> Result<Source> {
        let path = Path::new(name);
        let (name, lines) = if name == "-" {
            ("standard input", Lines::new(std::io::stdin()))
        } else if path.join(MANIFEST).exists() {
            Manifest::read(path)?.results(path, |_: serde::de::IgnoredAny| {})?;
            (name, Lines::open(&path.join(RESULTS)))
        } else {
            (name, Lines::open(path))
        };
        let run = if path.ends_with(RESULTS) { path.parent() } else { Some(path) };
        let manifest = run.and_then(|run| Manifest::read(run).ok());
        Ok(Source {
            definitions: manifest.iter().flat_map(|own| definitions(&own.job)).collect(),
            statements: Some(Statements::new(name, lines.map_err(|error| error.at(name))?)),
            ..Source::default()
        })
    }

    fn note(&mut self, place: &Option<String>, text: &str, guess: &'static str) {
        if self.guesses.insert(guess) {
            self.notes.push(format!(
                "{}: {} {guess}",
                place.as_deref().unwrap_or_default(),
                quote(text)
            ));
        }
    }

    /// The curve of a table's row, which takes more lines if a quoted cell does.
    fn row(&mut self, statements: &mut Statements, row: &mut Statement) -> Result<Vec<Meaning>> {
        let Some(header) = &self.header else { return Ok(Vec::new()) };
        if ["# ", "//", "\\\\"].iter().any(|mark| row.text.starts_with(mark)) {
            if header.fits(&row.text) {
                self.note(
                    &Some(statements.place(row)),
                    &row.text,
                    "is taken for a comment. Put its first cell in quotes to keep it.",
                );
            }
            return Ok(Vec::new());
        }
        let mut is_open = header.ends_in_quotes(&row.text, false);
        while is_open {
            let Some(next) = statements.raw_line()? else {
                return Err(bad_input!("{}: a quoted cell has no end", statements.place(row)));
            };
            is_open = header.ends_in_quotes(&next.text, true);
            row.text.extend(["\n", &next.text]);
            statements.check_length(row)?;
        }
        *row = std::mem::take(row).checked();
        let entry = row.problem.is_none().then(|| header.line(&row.text)).flatten();
        Ok(Vec::from_iter(entry.map(|own| Meaning::Curve(own.unwrap_or_else(Entry::refused)))))
    }

    /// What the next line or statement says.
    fn read(&mut self, statements: &mut Statements) -> Result<Option<(Statement, Vec<Meaning>)>> {
        while statements.is_at_line()
            && let Some(mut line) = statements.raw_line()?
        {
            let text = line.text.trim_start_matches(['"', '|', ' ', '\t', ',', ';']);
            let may_be_header = text.starts_with(char::is_alphabetic)
                && !text.contains(['[', '{', '=', '@'])
                || text.starts_with("=HYPERLINK");
            if self.mwrank.is_some() || Mwrank::starts(text) {
                line = line.checked();
                let meanings = self.mwrank.get_or_insert_default().read(&line.text);
                return Ok(Some((line, meanings)));
            } else if let Some(header) = may_be_header.then(|| Header::read(&line.text)).flatten()
                && !self.layout.is_script
                && self.header.as_ref().is_none_or(|own| !own.is_row(&line.text))
            {
                self.header = Some(header);
            } else if self.header.is_some() && !text.starts_with('{') {
                let meanings = self.row(statements, &mut line)?;
                return Ok(Some((line, meanings)));
            } else if text.is_empty() || text.starts_with("sep=") && !self.has_begun {
                // A spreadsheet writes an empty row as its separators, and may name those first.
            } else if statements.take(line) {
                break;
            }
        }
        statements.is_script = self.layout.is_script;
        let Some(statement) = statements.next()? else { return Ok(None) };
        let meanings =
            if statement.problem.is_some() { Vec::new() } else { self.layout.read(&statement) };
        Ok(Some((statement, meanings)))
    }

    /// A meaning to come, without taking it.
    fn peek(&mut self, index: usize) -> Option<&Result<Meaning>> {
        while self.ahead.len() <= index {
            let mut statements = self.statements.take()?;
            match self.read(&mut statements).transpose()? {
                Ok((mut statement, mut meanings)) => {
                    let place = Some(statements.place(&statement));
                    if let Some(problem) = statement.problem {
                        meanings = vec![Meaning::Curve(Entry::refused(problem))];
                    } else if let Some(Meaning::Curve(entry)) = meanings.first_mut() {
                        entry.label = entry.label.take().or(statement.label.take());
                    }
                    self.ahead.extend(meanings.into_iter().map(|own| (place.clone(), Ok(own))));
                    self.statements = Some(statements);
                }
                Err(error) => self.ahead.push_back((None, Err(error))),
            }
        }
        self.ahead.get(index).map(|(_, meaning)| meaning)
    }

    /// Whether two numbers after a curve are a point of it. In a plain list, one small pair can lie on it
    /// by chance.
    fn is_point(&mut self, entry: &Entry, pair: &str) -> bool {
        let lies_on = |pair: &str| forms::passes_through(&entry.text, pair);
        let (place, is_on, is_short) =
            (self.ahead[0].0.clone(), lies_on(pair), forms::is_short(&entry.text));
        let is_no_chance = |source: &mut Source| {
            pair.matches(|c: char| c.is_ascii_digit()).count() > CHANCE_DIGITS
                || !source.layout.is_plain()
                || matches!(source.peek(1), Some(Ok(Meaning::Pair(next))) if lies_on(next))
        };
        let is_point =
            !entry.points.is_empty() && (is_on || !is_short) || is_on && is_no_chance(self);
        if is_point {
            self.note(&place, pair, AS_POINT);
        } else if (is_on || !is_short) && pair.contains(|c: char| c.is_ascii_digit() && c != '0') {
            // `[0, 0]` is singular, so it gets an error.
            self.note(&place, pair, AS_CURVE);
        }
        is_point
    }

    /// Adds the points that follow a curve.
    fn add_points(&mut self, entry: &mut Entry) {
        loop {
            let point = match self.peek(0) {
                Some(Ok(Meaning::Point(point))) => point.clone(),
                Some(Ok(Meaning::Pair(pair))) => {
                    let pair = pair.clone();
                    if self.is_point(entry, &pair) { pair } else { return }
                }
                Some(Ok(Meaning::Code(text))) => {
                    let (text, place) = (text.clone(), self.ahead[0].0.clone());
                    self.note(&place, &text, SKIPPED_CODE);
                    self.ahead.pop_front();
                    continue;
                }
                _ => return,
            };
            entry.points.extend((entry.points.len() <= MAX_POINTS).then_some(point));
            self.ahead.pop_front();
        }
    }

    /// The next curve. An error means that no more can be read.
    pub fn next_entry(&mut self) -> Result<Option<Entry>> {
        while self.peek(0).is_some()
            && let Some((place, meaning)) = self.ahead.pop_front()
        {
            let mut entry = match meaning? {
                Meaning::Prose(text) if !self.has_begun && self.titles < TITLE_LINES => {
                    self.titles += 1;
                    self.notes.push(format!(
                        "{}: {} is taken for a title.",
                        place.unwrap_or_default(),
                        quote(&text)
                    ));
                    continue;
                }
                Meaning::Code(text) => {
                    self.note(&place, &text, SKIPPED_CODE);
                    continue;
                }
                Meaning::Point(text) => {
                    Entry::refused(bad_input!("the point {} has no curve before it", quote(&text)))
                }
                Meaning::Prose(text) | Meaning::Pair(text) => Entry::new(text),
                Meaning::Curve(entry) => entry,
            };
            (entry.place, self.has_begun) = (place, true);
            // A row has all its points, and need not wait for the next line of a pipe.
            if !entry.text.starts_with('{') && self.header.is_none() {
                self.add_points(&mut entry);
            }
            return Ok(Some(entry));
        }
        Ok(None)
    }

    /// Whether the file had words in it, which with no curve is a mistake even in a pipe.
    pub fn had_words(&self) -> bool {
        self.titles > 0 || self.layout.is_script
    }
}
