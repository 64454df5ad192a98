//! Reading what users write: files in any common encoding, numbers, and formulas.

pub mod formula;
pub mod number;
pub mod text;
mod token;
pub mod value;

/// A short, one-line quotation of the user's text for an error message.
pub fn quote(text: &str) -> String {
    let mut shown: String =
        text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(40).is_some() {
        shown.push('…');
    }
    format!("`{shown}`")
}
