//! The CURVE argument of a command: one curve, a file of them, or standard input.

use crate::error::{Result, bad_input, require};
use crate::input::text::{Lines, MAX_BYTES};
use std::path::Path;

/// The text of one curve, and where it stands if it is in a file.
pub struct Entry {
    pub place: Option<String>,
    pub text: String,
}

pub enum Source {
    Argument(Option<String>),
    File { name: String, lines: Lines, line: usize },
}

impl Source {
    pub fn open(argument: &str) -> Result<Source> {
        let (name, lines) = if argument == "-" {
            ("standard input", Lines::new(std::io::stdin()))
        } else if Path::new(argument).exists() {
            (argument, Lines::open(Path::new(argument)))
        } else {
            require!(
                argument.contains(['[', '(', '{', '=', '@']),
                "{} is neither a file nor a curve, such as [0,0,1,-7,6] or elkies17@2",
                crate::input::quote(argument)
            );
            return Ok(Source::Argument(Some(argument.into())));
        };
        Ok(Source::File {
            name: name.into(),
            lines: lines.map_err(|error| error.at(name))?,
            line: 0,
        })
    }

    /// The next curve. An error means that no more can be read.
    pub fn next_entry(&mut self) -> Result<Option<Entry>> {
        let (name, lines, line) = match self {
            Source::Argument(text) => {
                return Ok(text.take().map(|text| Entry { place: None, text }));
            }
            Source::File { name, lines, line } => (name, lines, line),
        };
        let mut next_line = || {
            *line += 1;
            let place = format!("{name}, line {line}");
            Ok(lines
                .next()
                .transpose()
                .map_err(|error| error.at(&place))?
                .map(|text| (place, text)))
        };
        while let Some((place, text)) = next_line()? {
            let mut text = text.trim().to_string();
            if text == "{" {
                // A pretty-printed object ends with a brace in the first column.
                while !text.ends_with("\n}") {
                    let more = next_line()?.filter(|_| text.len() <= MAX_BYTES);
                    let (_, more) =
                        more.ok_or_else(|| bad_input!("{place}: the JSON object has no end"))?;
                    text.extend(["\n", more.trim_end()]);
                }
            } else if !text.starts_with('{') {
                let comment = ["#", "//", "\\\\"].iter().filter_map(|mark| text.find(mark)).min();
                text.truncate(comment.unwrap_or(text.len()));
            }
            if !text.is_empty() {
                return Ok(Some(Entry { place: Some(place), text }));
            }
        }
        Ok(None)
    }
}
