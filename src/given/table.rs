//! Tables whose header names their columns.

use super::forms::{cells, check_signs};
use crate::error::{Result, require};

/// The cells of a row by the rules of CSV, unless they would cut a list or a quotation in two.
fn csv_cells(line: &str, delimiter: u8) -> Option<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .delimiter(delimiter)
        .from_reader(line.as_bytes());
    let record = reader.records().next()?.ok()?;
    let is_whole = |cell: &str| {
        cell.matches(['[', '(']).count() == cell.matches([']', ')']).count()
            && !cell.starts_with(" \"")
    };
    record.iter().all(is_whole).then(|| record.iter().map(|cell| cell.trim().to_string()).collect())
}

/// Where the a-invariants stand in the rows of a table.
pub struct Header {
    names: Vec<String>,
    /// If the table is CSV, with this between its cells.
    delimiter: Option<u8>,
}

impl Header {
    pub fn read(line: &str) -> Option<Header> {
        let names: Vec<String> =
            cells(line).iter().map(|name| name.to_lowercase().replace(['_', '$'], "")).collect();
        let splits_alike = |&mark: &u8| {
            names.len() > 1 && csv_cells(line, mark).is_some_and(|own| own.len() == names.len())
        };
        let delimiter = b"\t;,".iter().copied().find(splits_alike);
        let has = |name: &str| names.iter().any(|other| other == name);
        (has("ainvs") || (has("a4") && has("a6"))).then_some(Header { names, delimiter })
    }

    /// A row as a JSON certificate.
    pub fn certificate(&self, line: &str) -> Result<String> {
        // People also type rows with bare lists in them, which CSV does not allow.
        let strict = self.delimiter.and_then(|delimiter| csv_cells(line, delimiter));
        let cells =
            strict.filter(|own| own.len() == self.names.len()).unwrap_or_else(|| cells(line));
        require!(
            cells.len() <= self.names.len(),
            "the row has {} columns, and the header {}",
            cells.len(),
            self.names.len()
        );
        let cell = |name: &str| {
            self.names
                .iter()
                .position(|other| other == name)
                .map(|index| cells.get(index).map_or("", String::as_str))
        };
        let ainvs: Vec<String> = match cell("ainvs") {
            Some(list) => super::forms::cells(list.trim_matches(['[', ']', '(', ')', '{', '}'])),
            None => ["a1", "a2", "a3", "a4", "a6"]
                .map(|name| cell(name).unwrap_or("0").to_string())
                .into(),
        };
        require!(!ainvs.iter().any(String::is_empty), "an a-invariant is missing from the row");
        check_signs(&ainvs)?;
        require!(
            !cells.iter().any(|cell| cell.eq_ignore_ascii_case("total")),
            "a row of totals is no curve"
        );
        let points = cell("points").map(|list| {
            super::forms::cells(
                list.strip_prefix('[').and_then(|list| list.strip_suffix(']')).unwrap_or(list),
            )
        });
        let (name, rank) = (cell("name").or(cell("label")), cell("ranklower").or(cell("rank")));
        Ok(serde_json::json!({"ainvs": ainvs, "points": points, "name": name, "rank": rank})
            .to_string())
    }
}
