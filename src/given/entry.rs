//! One curve of a file, as text, and what each statement adds to it.

use crate::error::Error;

/// The text of one curve, and what came with it.
#[derive(Default)]
pub struct Entry {
    /// Where it stands, if it is in a file.
    pub place: Option<String>,
    pub text: String,
    pub points: Vec<String>,
    pub label: Option<String>,
    /// The rank that the file states.
    pub rank: Option<String>,
    /// Why it cannot be read.
    pub problem: Option<Error>,
}

/// What a statement says.
pub enum Meaning {
    Curve(Entry),
    /// A point of the curve above.
    Point(String),
    /// Two numbers, which could be a point or `[a4, a6]`.
    Pair(String),
    /// Code that makes no curve.
    Code(String),
    /// Words, which are allowed only as a title.
    Prose(String),
}

impl Entry {
    pub fn new(text: impl Into<String>) -> Entry {
        Entry { text: text.into(), ..Entry::default() }
    }

    pub fn refused(problem: Error) -> Entry {
        Entry { problem: Some(problem), ..Entry::default() }
    }
}
