//! Rows of tables: under a header that names their columns, or with one list of five numbers among them.

use super::comments::comment_start;
use super::entry::Entry;
use super::forms::{cells, check_signs};
use super::label::is_label;
use super::syntax::{items, split, unquoted};
use crate::error::{Result, bad_input, require};

/// The names of columns, in lower case and with only their letters and digits. The first that is there counts.
const COEFFICIENTS: [&str; 5] = ["a1", "a2", "a3", "a4", "a6"];
const LISTS: [&str; 5] =
    ["ainvs", "ainvariants", "weierstrasscoefficients", "weierstrassequation", "equation"];
const LABELS: [&str; 5] = ["name", "label", "cremonalabel", "clabel", "lmfdblabel"];
const POINTS: [&str; 5] = ["points", "generators", "gens", "mwgens", "mwgenerators"];
const RANKS: [&str; 2] = ["ranklower", "rank"];

/// The cells of a row by the rules of CSV.
fn csv_cells(line: &str, delimiter: u8) -> Option<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .delimiter(delimiter)
        .from_reader(line.as_bytes());
    let record = reader.records().next()?.ok()?;
    let is_cut = record.iter().any(|cell| cell.starts_with(" \""));
    (!is_cut).then(|| record.iter().map(|cell| cell.trim().to_string()).collect())
}

/// A column's name as we compare it. The LMFDB writes `=HYPERLINK("address", "name")`.
fn plain_name(name: &str) -> String {
    let link = name.strip_prefix("=HYPERLINK").and_then(|link| link.rsplit(',').next());
    link.unwrap_or(name).to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

/// What stands where in the rows of a table.
pub struct Header {
    names: Vec<String>,
    /// If the table is CSV, with this between its cells.
    delimiter: Option<u8>,
}

impl Header {
    /// There is none unless some columns give the curve.
    pub fn of(names: &[impl AsRef<str>]) -> Option<Header> {
        let header = Header {
            names: names.iter().map(|name| plain_name(name.as_ref())).collect(),
            delimiter: None,
        };
        let has = |names: &[&str]| header.column(names).is_some();
        (has(&LISTS) || has(&["a4"]) && has(&["a6"]) || has(&LABELS[1..])).then_some(header)
    }

    pub fn read(line: &str) -> Option<Header> {
        let names = cells(line);
        let splits_alike = |&mark: &u8| {
            names.len() > 1 && csv_cells(line, mark).is_some_and(|own| own.len() >= names.len())
        };
        let delimiter = b"\t;,".iter().copied().find(splits_alike);
        // A title may have the word "equation" or "label" in it.
        let is_plain = |header: &Header| header.column(&["ainvs", "a4"]).is_some();
        let header =
            Header::of(&delimiter.and_then(|mark| csv_cells(line, mark)).unwrap_or(names))?;
        let is_table = delimiter.is_some() || line.contains('|') || header.names.len() == 1;
        (is_table || is_plain(&header)).then_some(Header { delimiter, ..header })
    }

    fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.names.iter().position(|own| own == name))
    }

    /// Follows a line of CSV, and says whether it ends inside a quoted cell.
    pub fn ends_in_quotes(&self, line: &str, mut is_quoted: bool) -> bool {
        // After a closing quote, another one stands for itself.
        let mut may_open = !is_quoted;
        for byte in line.bytes().filter(|_| self.delimiter.is_some()) {
            let is_mark = byte == b'"' && (is_quoted || may_open);
            is_quoted ^= is_mark;
            may_open = is_mark || Some(byte) == self.delimiter;
        }
        is_quoted
    }

    /// The cells by the rules of CSV, if there is one for each column, and the curve's are whole.
    fn strict_cells(&self, line: &str) -> Option<Vec<String>> {
        let cells = csv_cells(line, self.delimiter?).filter(|own| own.len() == self.names.len())?;
        let is_whole = |(name, cell): (&String, &String)| {
            ![COEFFICIENTS, LISTS, POINTS].as_flattened().contains(&name.as_str())
                || cell.matches(['[', '(']).count() == cell.matches([']', ')']).count()
                    && comment_start(cell).is_none()
        };
        self.names.iter().zip(&cells).all(is_whole).then_some(cells)
    }

    /// Whether a line is a row, although a word in it could name a column.
    pub fn is_row(&self, line: &str) -> bool {
        let has_number = |cells: Vec<String>| {
            cells.iter().any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()))
        };
        self.strict_cells(line).is_some_and(has_number)
    }

    /// Whether a line that starts like a comment could be a row.
    pub fn fits(&self, line: &str) -> bool {
        self.strict_cells(line).is_some()
    }

    /// The curve of a line, unless it is blank or a comment.
    pub fn line(&self, line: &str) -> Option<Result<Entry>> {
        // People also type comments and bare lists, which CSV does not allow.
        let cells = self.strict_cells(line).unwrap_or_else(|| {
            let line = line[..comment_start(line).unwrap_or(line.len())].trim_end_matches(' ');
            self.strict_cells(line).unwrap_or_else(|| cells(line))
        });
        let is_blank = cells.iter().all(|cell| cell.chars().all(|c| "-:= ".contains(c)));
        (!is_blank).then(|| self.row(&cells))
    }

    pub fn row(&self, cells: &[impl AsRef<str>]) -> Result<Entry> {
        require!(
            cells.len() <= self.names.len(),
            "the row has {} columns, and the header {}",
            cells.len(),
            self.names.len()
        );
        let cell = |names: &[&str]| {
            self.column(names).map(|at| cells.get(at).map_or("", |own| unquoted(own.as_ref())))
        };
        let is_total = cells.iter().any(|cell| cell.as_ref().eq_ignore_ascii_case("total"));
        require!(!is_total, "a row of totals is no curve");
        let text = match (cell(&LISTS), cell(&["a4"]).and(cell(&["a6"]))) {
            (Some(list), None) if list.contains('=') => list.into(),
            (Some(list), _) if !list.contains('=') => ainvs(super::forms::cells(list.trim_matches(['[', ']', '(', ')', '{', '}'])))?,
            (_, Some(_)) => ainvs(COEFFICIENTS.map(|name| cell(&[name]).unwrap_or("0").to_string()).into())?,
            _ => cell(&LABELS[1..]).filter(|label| is_label(label)).ok_or_else(|| {
                bad_input!("the table has no columns a1 to a6 or ainvs, and the row has no label of Cremona's")
            })?.into(),
        };
        let points = cell(&POINTS).map(|list| {
            super::forms::cells(
                list.strip_prefix('[').and_then(|list| list.strip_suffix(']')).unwrap_or(list),
            )
        });
        // `export` guards a name that a spreadsheet would run.
        let label = cell(&LABELS).map(|label| {
            label
                .strip_prefix('\'')
                .filter(|rest| rest.trim_start().starts_with(['=', '+', '-', '@']))
                .unwrap_or(label)
        });
        let (label, rank) = (label.map(String::from), cell(&RANKS).map(String::from));
        Ok(Entry { points: points.unwrap_or_default(), label, rank, ..Entry::new(text) })
    }
}

fn ainvs(cells: Vec<String>) -> Result<String> {
    require!(!cells.iter().any(String::is_empty), "an a-invariant is missing from the row");
    check_signs(&cells)?;
    Ok(format!("[{}]", cells.join(", ")))
}

/// The number of items, if a text is a list with no list or point in it.
pub fn flat_length(text: &str) -> Option<usize> {
    items(text)
        .filter(|all| !all.iter().any(|item| item.contains(['[', ':', ','])))
        .map(|all| all.len())
}

/// Whether a text is `(x : y : z)`, in any brackets.
pub fn is_projective(text: &str) -> bool {
    let is_point = |inside: &str| split(inside, ':').len() == 3 && !inside.contains(['"', '[']);
    matches!(items(text).as_deref(), Some(&[inside]) if is_point(inside))
}

/// The points in a cell, if it is one in projective form, or a list of them.
fn points_in(cell: &str) -> Vec<&str> {
    let is_point = |text: &&str| is_projective(text) || matches!(flat_length(text), Some(2 | 3));
    match is_projective(cell) {
        true => vec![cell],
        false => items(cell).filter(|all| all.iter().all(is_point)).unwrap_or_default(),
    }
}

/// The curve of a row with no header, if one of its cells is a list of five numbers.
pub fn bare_row(cells: &[&str]) -> Option<Result<Entry>> {
    let is_curve = |cell: &&str| flat_length(cell) == Some(5);
    let at = cells.iter().position(is_curve)?;
    let (before, after) = (&cells[..at], &cells[at + 1..]);
    let mut entry = Entry::new(cells[at]);
    // Cremona's tables start with the label, in one or three parts.
    if matches!(before.len(), 1 | 3) && is_label(&before.concat()) && !before[0].contains('.') {
        let rank =
            after.first().filter(|_| after.len() > 1).and_then(|rank| rank.parse::<usize>().ok());
        // The generators of the torsion follow the others.
        let points =
            after.iter().filter(|cell| cell.contains(':')).take(rank.unwrap_or(usize::MAX));
        entry.points = points.map(|point| point.to_string()).collect();
        (entry.label, entry.rank) = (Some(before.concat()), rank.map(|rank| rank.to_string()));
        return Some(Ok(entry));
    } else if after.iter().any(is_curve) {
        return Some(Err(bad_input!(
            "the row has several lists of five numbers: add a header that names `ainvs`"
        )));
    }
    // Further on in a row, two numbers may be a torsion group.
    let is_pair =
        |cell: &str| before.iter().all(|own| own.ends_with(':')) && flat_length(cell) == Some(2);
    let points =
        after.iter().flat_map(|&cell| if is_pair(cell) { vec![cell] } else { points_in(cell) });
    entry.points = points.map(String::from).collect();
    let label = before.first().map(|cell| unquoted(cell).trim_end_matches(':'));
    entry.label = label.filter(|label| label.contains(char::is_alphabetic)).map(String::from);
    Some(Ok(entry))
}
