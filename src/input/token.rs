//! Splits a formula into tokens, reading plain, Python, Unicode and LaTeX spellings alike.

use super::quote;
use crate::error::{Result, bad_input, require};
use rug::Integer;
use rug::ops::Pow;

/// The most digits in one number.
pub const MAX_DIGITS: usize = 100_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(Integer),
    Name(String),
    /// One of `+ - * / ^ ( ) [ ] , =`. Braces count as parentheses.
    Symbol(char),
    /// LaTeX's `\frac`.
    Fraction,
}

const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

fn superscript(c: char) -> Option<char> {
    SUPERSCRIPTS.iter().position(|&s| s == c).map(|digit| (b'0' + digit as u8) as char)
}

/// Reads the token at the start of `rest` and steps past it. `queued` holds a second token, for
/// the spellings that stand for two.
pub fn next_token(rest: &mut &str, queued: &mut Option<Token>) -> Result<Option<Token>> {
    if queued.is_some() {
        return Ok(queued.take());
    }
    loop {
        *rest = rest.trim_start_matches(|c: char| c.is_whitespace() || "$\u{200b}".contains(c));
        let start = *rest;
        let Some(c) = rest.chars().next() else { return Ok(None) };
        if c.is_ascii_digit() {
            return Ok(Some(Token::Number(number(rest)?)));
        } else if superscript(c).is_some() {
            let digits = take_while(rest, |c| superscript(c).is_some());
            let digits: String = digits.chars().filter_map(superscript).collect();
            *queued = Some(Token::Number(number(&mut digits.as_str())?));
            return Ok(Some(Token::Symbol('^')));
        } else if c.is_alphabetic() {
            return Ok(Some(Token::Name(take_while(rest, char::is_alphabetic).into())));
        }
        *rest = &rest[c.len_utf8()..];
        let symbol = match c {
            '*' if skip(rest, "*") => '^',
            '=' if skip(rest, "=") => '=',
            '+' | '-' | '*' | '/' | '^' | '(' | ')' | '[' | ']' | ',' | '=' => c,
            '−' | '–' | '‐' | '‑' => '-',
            '×' | '·' | '⋅' => '*',
            '{' => '(',
            '}' => ')',
            '\\' if [",", ";", "!", " "].iter().any(|space| skip(rest, space)) => continue,
            '\\' if skip(rest, "(") || skip(rest, ")") => continue,
            '\\' => match take_while(rest, |c| c.is_ascii_alphabetic()) {
                "left" | "right" | "quad" => continue,
                "cdot" | "times" => '*',
                "frac" | "dfrac" | "tfrac" => return Ok(Some(Token::Fraction)),
                _ => return Err(bad_input!("cannot read {}", quote(start))),
            },
            _ => return Err(bad_input!("unexpected character at {}", quote(start))),
        };
        return Ok(Some(Token::Symbol(symbol)));
    }
}

fn skip(rest: &mut &str, prefix: &str) -> bool {
    rest.strip_prefix(prefix).map(|after| *rest = after).is_some()
}

fn take_while<'a>(rest: &mut &'a str, keep: impl Fn(char) -> bool) -> &'a str {
    let taken;
    (taken, *rest) = rest.split_at(rest.find(|c| !keep(c)).unwrap_or(rest.len()));
    taken
}

/// Programs that hold integers in doubles print `7.0` or `1.25E+02`. That is exact if it shows all its digits,
/// and has at most 15. `rest` is the text after the first digits, and is returned without the number.
fn exact_decimal<'a>(digits: &str, mut rest: &'a str) -> Option<(Integer, &'a str)> {
    let places =
        if skip(&mut rest, ".") { take_while(&mut rest, |c| c.is_ascii_digit()) } else { "" };
    let has_exponent = skip(&mut rest, "E+") || skip(&mut rest, "e+");
    let exponent =
        if has_exponent { take_while(&mut rest, |c| c.is_ascii_digit()).parse().ok()? } else { 0 };
    let (whole, fraction) = places.split_at_checked(exponent)?;
    let is_exact = fraction.bytes().all(|digit| digit == b'0') && digits.len() + exponent <= 15;
    let is_decimal = (has_exponent || !places.is_empty()) && !rest.starts_with(['.', 'e', 'E']);
    (is_exact && is_decimal).then_some((format!("{digits}{whole}").parse().ok()?, rest))
}

/// An integer such as `8192`, `1_000_000` or `1e6`.
fn number(rest: &mut &str) -> Result<Integer> {
    let start = *rest;
    let digits = take_while(rest, |c| c.is_ascii_digit() || c == '_').replace('_', "");
    if let Some((whole, after)) = exact_decimal(&digits, rest) {
        *rest = after;
        return Ok(whole);
    }
    // `5E+25` is how a spreadsheet prints a number that it has rounded.
    require!(
        !rest.starts_with('.') && !rest.starts_with("E+") && !rest.starts_with("e+"),
        "{} looks rounded: give exact integers or fractions",
        quote(start)
    );
    let mut zeros = 0;
    if let Some(after) = rest.strip_prefix(['e', 'E'])
        && after.starts_with(|c: char| c.is_ascii_digit())
    {
        *rest = after;
        zeros = take_while(rest, |c| c.is_ascii_digit()).parse().unwrap_or(u32::MAX);
    }
    let length = digits.len().saturating_add(zeros as usize);
    require!(length <= MAX_DIGITS, "a number has more than {MAX_DIGITS} digits");
    let value: Integer = digits.parse().map_err(|_| bad_input!("cannot read {}", quote(start)))?;
    Ok(value * Integer::from(10).pow(zeros))
}
