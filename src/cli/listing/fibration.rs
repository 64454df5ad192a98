//! The rows of `ranksieve search`, as a table.

use super::printer::Printer;
use crate::arith::real::ln;
use crate::campaign::Finished;
use crate::cli::console::Console;
use crate::cli::table::Table;
use crate::display::group;
use crate::error::Result;
use crate::searches::fibration::campaign::Row;

const HEADINGS: [&str; 8] = [">#", ">t", ">score", ">fixed", "torsion", ">height", ">ln N", "rank"];

#[derive(Default)]
pub struct FibreTable {
    /// The first row decides whether there are columns for what an examination finds.
    table: Option<Table>,
    rows: usize,
}

fn table(has_ranks: bool) -> Table {
    Table::new(&HEADINGS[..if has_ranks { HEADINGS.len() } else { 4 }])
}

impl Printer<Row<'_>, ()> for FibreTable {
    fn row(&mut self, Row { t, score, fixed, rank, size, .. }: Row, _: &Console) -> Result<()> {
        self.rows += 1;
        let cells =
            [self.rows.to_string(), t.to_string(), format!("{score:.3}"), fixed.to_string()];
        let table = self.table.get_or_insert_with(|| table(rank.is_some()));
        let shown =
            |value: Option<f64>| value.map(|value| format!("{value:.2}")).unwrap_or_default();
        let size = size.into_iter().flat_map(|size| {
            [
                group(&size.torsion),
                shown(size.naive_height),
                shown(size.conductor.map(|own| ln(&own.0))),
            ]
        });
        table.push(cells.into_iter().chain(size).chain(rank.map(|rank| rank.statement())));
        Ok(())
    }

    fn finish(self, _: Finished<()>, console: &Console) -> Result<()> {
        if console.json {
            Ok(())
        } else {
            console.table(&self.table.unwrap_or_else(|| table(false)))
        }
    }
}
