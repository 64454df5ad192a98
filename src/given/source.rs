//! The CURVE argument of a command: one curve, a file of them, or standard input.

use super::json::MAX_POINTS;
use super::table::Header;
use crate::campaign::directory::{MANIFEST, Manifest, RESULTS};
use crate::error::{Result, bad_input, require};
use crate::input::quote;
use crate::input::text::{Lines, MAX_BYTES};
use serde_json::Value;
use serde_json::value::RawValue;
use std::collections::{HashMap, VecDeque};
use std::path::Path;

/// The most lines of prose before the first curve.
const TITLE_LINES: usize = 3;
/// The most words and separators in a line, or in a piece of JSON.
const MAX_ITEMS: usize = 300_000;

/// The text of one curve, and where it stands if it is in a file.
#[derive(Default)]
pub struct Entry {
    pub place: Option<String>,
    pub text: String,
    /// The points on the lines after it.
    pub points: Vec<String>,
    /// Why it cannot be read.
    pub problem: Option<crate::Error>,
}

#[derive(Default)]
pub struct Source {
    name: String,
    lines: Option<Lines>,
    line: usize,
    /// Lines, or items of a JSON array, that were read ahead.
    ahead: VecDeque<Result<Entry>>,
    /// A line that was read, and turned out to start something new.
    unread: Option<(String, String)>,
    header: Option<Header>,
    has_begun: bool,
    /// The lines that were taken for a title.
    pub titles: Vec<String>,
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

/// Follows the nesting of JSON across lines.
fn nesting(line: &str) -> i64 {
    let (mut depth, mut quoted, mut escaped) = (0, false, false);
    for c in line.chars() {
        quoted ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        depth += i64::from(!quoted && "{[".contains(c)) - i64::from(!quoted && "}]".contains(c));
    }
    depth
}

/// The text of a point, if the line is one.
fn point_text(line: &str) -> Option<&str> {
    let projective = line.starts_with(['(', '['])
        && line.matches(':').count() == 2
        && !line.contains(['"', '{']);
    line.strip_prefix('P')
        .filter(|rest| rest.starts_with([' ', '\t']))
        .or(projective.then_some(line))
}

impl Source {
    pub fn open(argument: &str) -> Result<Source> {
        if argument == "-" || Path::new(argument).exists() {
            return Source::open_file(argument);
        }
        let is_columns = argument.trim().contains([' ', ',', ';', '\t'])
            && !argument.contains(char::is_alphabetic);
        require!(
            argument.contains(['[', '(', '{', '=', '@']) || is_columns,
            "{} is neither a file nor a curve, such as [0,0,1,-7,6] or elkies17@2",
            quote(argument)
        );
        Ok(Source {
            ahead: [Ok(Entry { text: argument.into(), ..Entry::default() })].into(),
            has_begun: true,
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
            name: name.into(),
            definitions: manifest.iter().flat_map(|own| definitions(&own.job)).collect(),
            lines: Some(lines.map_err(|error| error.at(name))?),
            ..Source::default()
        })
    }

    fn next_line(&mut self) -> Result<Option<(String, String)>> {
        if self.unread.is_some() {
            return Ok(self.unread.take());
        }
        self.line += 1;
        let place = format!("{}, line {}", self.name, self.line);
        let text = self
            .lines
            .as_mut()
            .and_then(Iterator::next)
            .transpose()
            .map_err(|error| error.at(&place))?;
        Ok(text.map(|text| (place, text)))
    }

    /// The next line that says something, or the next piece of JSON.
    fn next_item(&mut self) -> Result<Option<Entry>> {
        while self.ahead.is_empty() {
            let Some((place, line)) = self.next_line()? else { return Ok(None) };
            let mut text = line
                .trim_matches(|c: char| c.is_whitespace() && c != '\t' || c == '\u{1a}')
                .to_string();
            let start: String = text.chars().filter(|c| !c.is_whitespace()).take(2).collect();
            let is_json = start.starts_with('{') || ["[", "[{", "[["].contains(&start.as_str());
            if is_json && text.trim_end().ends_with(['{', '[', ',']) {
                let mut depth = nesting(&text);
                while depth > 0 {
                    let more = self.next_line()?.filter(|_| text.len() <= MAX_BYTES);
                    let (next, more) = more.ok_or_else(|| {
                        bad_input!("{place}: the JSON has no end within {} MiB", MAX_BYTES >> 20)
                    })?;
                    // Inside an object, a brace in the first column starts another one.
                    if text.starts_with('{') && more.starts_with('{') {
                        self.unread = Some((next, more));
                        break;
                    }
                    depth += nesting(&more);
                    text.extend(["\n", &more]);
                }
            } else if !is_json {
                let unquoted = |at: &usize| text[..*at].matches('"').count() % 2 == 0;
                let comment = ["#", "//", "\\\\", "```"]
                    .iter()
                    .filter_map(|mark| text.find(mark))
                    .filter(unquoted)
                    .min();
                text.truncate(comment.unwrap_or(text.len()));
            }
            let marks = text.bytes().filter(|byte| b",;:|\t".contains(byte)).count();
            if marks + text.split_whitespace().count() > MAX_ITEMS {
                let problem = bad_input!("there are over {MAX_ITEMS} items: give one curve a line");
                return Ok(Some(Entry {
                    place: Some(place),
                    problem: Some(problem),
                    ..Entry::default()
                }));
            }
            let items: Vec<&RawValue> =
                if is_json { serde_json::from_str(&text).unwrap_or_default() } else { Vec::new() };
            if items.first().is_some_and(|item| item.get().starts_with(['{', '['])) {
                let entry = |(item, number): (&&RawValue, u32)| {
                    Ok(Entry {
                        place: Some(format!("{place}, item {number}")),
                        text: item.get().into(),
                        ..Entry::default()
                    })
                };
                self.ahead.extend(items.iter().zip(1..).map(entry));
            } else if text.contains(|c: char| !c.is_whitespace() && !"-|:,;=".contains(c)) {
                self.ahead.push_back(Ok(Entry { place: Some(place), text, ..Entry::default() }));
            }
        }
        self.ahead.pop_front().transpose()
    }

    /// The next curve. An error means that no more can be read.
    pub fn next_entry(&mut self) -> Result<Option<Entry>> {
        while let Some(mut entry) = self.next_item()? {
            let text = entry.text.trim();
            // Spreadsheets name their separator like this.
            if text.starts_with("sep=") && !self.has_begun {
                continue;
            }
            let is_ec = text.starts_with("E ") && !text.contains('=');
            let is_call = text.starts_with("ellinit") || text.starts_with("EllipticCurve");
            let is_prose = !is_ec
                && !is_call
                && !text.contains(['[', '{', '=', '@'])
                && text.trim_start_matches(['"', '|', ' ']).starts_with(char::is_alphabetic);
            if let Some(header) = is_prose.then(|| Header::read(text)).flatten() {
                self.header = Some(header);
                continue;
            } else if is_prose
                && !self.has_begun
                && self.header.is_none()
                && self.titles.len() < TITLE_LINES
                && point_text(text).is_none()
            {
                self.titles.push(format!(
                    "{}: {} is taken for a title.",
                    entry.place.unwrap_or_default(),
                    quote(text)
                ));
                continue;
            }
            self.has_begun = true;
            if text.starts_with('{') || entry.problem.is_some() {
                return Ok(Some(entry));
            }
            match &self.header {
                _ if is_ec => entry.text = text[2..].into(),
                Some(header) => match header.certificate(&entry.text) {
                    Ok(certificate) => entry.text = certificate,
                    Err(error) => entry.problem = Some(error),
                },
                None => {}
            }
            while let Some(next) = self.next_item().transpose() {
                match next
                    .as_ref()
                    .ok()
                    .and_then(|next| point_text(next.text.trim()))
                    .filter(|_| self.header.is_none())
                {
                    Some(point) => entry
                        .points
                        .extend((entry.points.len() <= MAX_POINTS).then(|| point.to_string())),
                    None => {
                        self.ahead.push_front(next);
                        break;
                    }
                }
            }
            return Ok(Some(entry));
        }
        Ok(None)
    }
}
