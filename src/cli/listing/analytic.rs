//! The row of `ranksieve analytic`.

use super::printer::Printer;
use crate::campaign::Finished;
use crate::cli::console::Console;
use crate::display::list;
use crate::error::Result;
use crate::progress::Progress;
use crate::searches::explicit_formula::{FormulaKeys, Row};

pub struct BoundRecord;

/// Prints a bound as text.
pub fn record(curve: String, keys: &FormulaKeys, console: &Console) -> Result<()> {
    let FormulaKeys { bound, support, root_number, upper } = keys;
    let (rank, assumes) = (upper.rank_upper.unwrap_or(usize::MAX), upper.assumes.join(" and "));
    console.record(vec![
        ("curve", curve),
        ("bound", format!("{bound:.6} at support {support}")),
        ("root number", format!("{root_number:+}")),
        ("rank", format!("at most {rank} (assuming {assumes})")),
    ])
}

impl Printer<Row, bool> for BoundRecord {
    fn row(&mut self, row: Row, console: &Console) -> Result<()> {
        record(list(&row.ainvs), &row.keys, console)
    }

    fn finish(self, finished: Finished<bool>, console: &Console) -> Result<()> {
        if !finished.summary {
            console.note("One shard gives no bound. `ranksieve merge` adds up the saved shards.");
        }
        Ok(())
    }
}
