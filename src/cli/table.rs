//! Readable tables.

use crate::display::list;

/// Columns of text. A heading that starts with `>` marks a column that is aligned right.
pub struct Table {
    right: Vec<bool>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(headings: &[&str]) -> Table {
        let right = headings.iter().map(|heading| heading.starts_with('>')).collect();
        let headings = headings.iter().map(|heading| heading.trim_start_matches('>').to_string());
        Table { right, rows: vec![headings.collect()] }
    }

    /// Two columns, of names and values, with no headings.
    pub fn of_fields<'a>(fields: impl IntoIterator<Item = (&'a str, String)>) -> Table {
        let rows = fields.into_iter().map(|(name, value)| vec![name.to_string(), value]);
        Table { right: vec![false; 2], rows: rows.collect() }
    }

    pub fn push(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        let mut widths = vec![0; self.right.len()];
        for row in &self.rows {
            widths.iter_mut().zip(row).for_each(|(w, cell)| *w = cell.chars().count().max(*w));
        }
        self.rows.iter().map(move |row| {
            let cells = row.iter().zip(&widths).zip(&self.right).map(|((cell, width), &right)| {
                let padding = " ".repeat(width - cell.chars().count());
                if right { padding + cell } else { cell.clone() + &padding }
            });
            cells.collect::<Vec<_>>().join("  ").trim_end().to_string()
        })
    }
}

/// A JSON value as a reader would write it, with no quotes.
pub fn plain(value: &serde_json::Value) -> String {
    match value {
        serde_json::Value::String(text) => text.clone(),
        serde_json::Value::Array(items) => list(items.iter().map(plain)),
        other => other.to_string(),
    }
}

/// A real number to ten digits.
pub fn decimal(value: f64) -> String {
    match value.abs().log10().floor() {
        exponent @ -4.0..9.0 => format!("{value:.*}", (9.0 - exponent) as usize),
        _ => format!("{value:.9e}"),
    }
}
