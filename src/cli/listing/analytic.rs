//! The row of `ranksieve analytic`.

use super::printer::Printer;
use crate::campaign::Finished;
use crate::cli::console::Console;
use crate::display::list;
use crate::error::Result;
use crate::progress::Progress;
use crate::searches::explicit_formula::{FormulaKeys, Row};

pub struct BoundRecord;

/// A bound as text.
pub fn fields(keys: &FormulaKeys) -> Vec<(&'static str, String)> {
    let FormulaKeys { bound, support, root_number, upper } = keys;
    let (rank, assumes) = (upper.rank_upper.unwrap_or(usize::MAX), upper.assumes.join(" and "));
    vec![
        ("bound", format!("{bound:.6} at support {support}")),
        ("root number", format!("{root_number:+}")),
        ("rank", format!("at most {rank} (assuming {assumes})")),
    ]
}

impl Printer<Row, bool> for BoundRecord {
    fn row(&mut self, row: Row, console: &Console) -> Result<()> {
        console.record([vec![("curve", list(&row.ainvs))], fields(&row.keys)].concat())
    }

    fn finish(self, finished: Finished<bool>, console: &Console) -> Result<()> {
        if !finished.summary {
            console.note("One shard gives no bound. `ranksieve merge` adds up the saved shards.");
        }
        Ok(())
    }
}
