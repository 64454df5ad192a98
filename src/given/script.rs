//! The curves in the code of GP, Sage and Magma. No code is run: only numbers are remembered.

use super::entry::Entry;
use super::forms::CONSTRUCTORS;
use super::syntax::{assignment, first_group, first_name, words};
use super::table::flat_length;
use crate::error::bad_input;
use crate::input::formula::{is_in_name, rational};
use crate::input::quote;
use crate::input::text::MAX_BYTES;
use std::collections::HashMap;

/// Statements that start with one of these are code.
const KEYWORDS: [&str; 12] = [
    "from", "import", "def", "for", "if", "while", "return", "print", "function", "end", "load",
    "quit",
];
const MOST_VARIABLES: usize = 100;

#[derive(Default)]
pub struct Script {
    numbers: HashMap<String, String>,
    /// The name of the last curve.
    pub curve: String,
    /// Whether a list of curves has been read. Code that goes through it makes no new ones.
    pub has_list: bool,
}

/// Whether a statement can only be code.
pub fn is_code(text: &str) -> bool {
    let is_call = |(name, rest): (&str, &str)| {
        KEYWORDS.contains(&name)
            || name.len() > 2 && rest.starts_with('(')
            || rest.starts_with('.') && rest.contains('(')
    };
    // An equation that starts with `v =` has v on its other side too.
    let is_assignment = |(name, value): (&str, &str)| {
        !["x", "y", "y2"].contains(&name) && !words(value).any(|word| word == name)
    };
    let is_default = text.starts_with('\\') && !text.contains('=');
    first_name(text).is_some_and(is_call)
        || assignment(text).is_some_and(is_assignment)
        || is_default
        || has_constructor(text)
}

pub fn has_constructor(text: &str) -> bool {
    words(text).any(|word| CONSTRUCTORS.contains(&word))
}

/// The calls that make a curve, and the text outside them.
fn constructors(mut text: &str) -> (Vec<&str>, String) {
    let (mut calls, mut outside) = (Vec::new(), String::new());
    while let Some(start) = text.find(is_in_name) {
        let word = text[start..].split(|c| !is_in_name(c)).next().unwrap_or_default();
        let mut end = start + word.len();
        if CONSTRUCTORS.contains(&word) && text[end..].trim_start().starts_with('(') {
            end = first_group(text[end..].trim_start())
                .map_or(text.len(), |(_, rest)| text.len() - rest.len());
            calls.push(&text[start..end]);
        } else {
            outside.extend([word, " "]);
        }
        text = &text[end..];
    }
    (calls, outside)
}

/// Whether code has a list of five numbers, or a list of two as the only argument of a function.
fn has_curve(code: &str) -> bool {
    code.match_indices('[').take(64).any(|(at, _)| {
        let Some((list, rest)) = first_group(&code[at..]) else { return false };
        let is_argument = code[..at].ends_with('(') && rest.starts_with(')');
        let length = flat_length(list).filter(|_| !list.contains(char::is_alphabetic));
        length == Some(5) || length == Some(2) && is_argument
    })
}

impl Script {
    /// With the values of the variables in place of their names.
    pub fn filled(&self, text: &str) -> String {
        let mut filled = String::new();
        for piece in text.split_inclusive(|c| !is_in_name(c)) {
            let name = piece.trim_end_matches(|c| !is_in_name(c));
            match self.numbers.get(name).filter(|_| filled.len() < MAX_BYTES) {
                Some(value) => filled.extend(["(", value, ")", &piece[name.len()..]]),
                None => filled.push_str(piece),
            }
        }
        filled
    }

    /// The curves that a statement of code makes.
    pub fn curves(&mut self, text: &str) -> Vec<Entry> {
        let (name, value) = assignment(text).unwrap_or(("", text));
        if !name.is_empty()
            && self.numbers.len() < MOST_VARIABLES
            && let Ok(number) = rational(&self.filled(value))
        {
            self.numbers.insert(name.into(), number.to_string());
            return Vec::new();
        }
        let (mut calls, outside) = constructors(text);
        // Other code may change a variable.
        if !text.starts_with("print") {
            words(&outside).for_each(|word| _ = self.numbers.remove(word));
        }
        if calls.is_empty() && has_curve(text) {
            return vec![Entry::refused(bad_input!(
                "{} may hold a curve, but code is not run",
                quote(text)
            ))];
        }
        // `v = [0,0,1,-7,6]` has been read as a curve already.
        calls.retain(|call| !words(call).skip(1).eq([self.curve.as_str()]));
        let has_variable = |call: &str| {
            let argument = call.split_once('(').and_then(|(_, rest)| first_name(rest));
            argument.is_some_and(|(name, _)| name != "QQ") && !call.contains("==")
        };
        calls.retain(|call| !(self.has_list && has_variable(call)));
        if !calls.is_empty() {
            self.curve = name.into();
        }
        calls.into_iter().map(|call| Entry::new(self.filled(call))).collect()
    }
}
