//! The output of Cremona's `mwrank`, at any verbosity.
//!
//! Only the curves and their generators are read. Its other points may lie on another model.

use super::entry::{Entry, Meaning};
use super::syntax::{first_group, items};

#[derive(Default)]
pub struct Mwrank {
    /// Whether the last curve's generators were listed one a line. `-o` then repeats them.
    has_generators: bool,
}

fn curve(line: &str) -> Option<&str> {
    let (ainvs, rest) =
        first_group(line.trim_start_matches("Enter curve: ").strip_prefix("Curve ")?)?;
    rest.starts_with(" :").then_some(ainvs)
}

impl Mwrank {
    /// Whether a line shows that the file is such output.
    pub fn starts(line: &str) -> bool {
        line.starts_with("Program mwrank") || curve(line).is_some()
    }

    pub fn read(&mut self, line: &str) -> Vec<Meaning> {
        let generator = line
            .strip_prefix("Generator ")
            .and_then(|rest| first_group(rest.split_once(" is ")?.1));
        if let Some(ainvs) = curve(line) {
            self.has_generators = false;
            vec![Meaning::Curve(Entry::new(ainvs))]
        } else if let Some((point, _)) = generator {
            self.has_generators = true;
            vec![Meaning::Point(point.into())]
        } else if let Some([_ranks, points]) =
            items(line).as_deref().filter(|_| line.starts_with("[["))
            && !self.has_generators
        {
            items(points).into_iter().flatten().map(|point| Meaning::Point(point.into())).collect()
        } else {
            Vec::new()
        }
    }
}
