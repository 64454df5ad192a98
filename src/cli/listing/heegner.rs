//! The rows of `ranksieve heegner --twists`: a line for each twist that vanishes or has a generator.

use super::printer::Printer;
use crate::arith::real::{power_law, running_count};
use crate::campaign::Finished;
use crate::campaign::files::write_whole;
use crate::cli::chart::{Series, counting_chart};
use crate::cli::console::Console;
use crate::display::list;
use crate::error::Result;
use crate::progress::Progress;
use crate::searches::heegner_twists::{ADMISSIBLE, Row, SavedTwist, Vanishing};
use std::path::PathBuf;

pub struct TraceLines {
    pub has_points: bool,
    pub plot: Option<PathBuf>,
}

impl Printer<Row, Vec<Vanishing>> for TraceLines {
    fn row(&mut self, row: Row, console: &Console) -> Result<()> {
        let SavedTwist { d, class_number, generator, .. } = row.twist;
        let finding = match (row.ainvs, generator) {
            (Some(ainvs), _) => format!("vanishes, for {}", list(ainvs)),
            (_, Some(generator)) => {
                format!("{} on {}", list(generator.point), list(generator.ainvs))
            }
            (None, None) => return Ok(()),
        };
        console.line(format!("D = {d}, class number {class_number}: {finding}"))
    }

    fn finish(self, finished: Finished<Vec<Vanishing>>, console: &Console) -> Result<()> {
        let basis =
            if self.has_points { "proved" } else { "assuming that the Manin constant divides 60" };
        console.note(&format!(
            "{} of {} sums are torsion to 128 bits. Those twists have analytic rank 3 or more, numerically; the others have rank 1 ({basis}).",
            finished.summary.len(),
            finished.counts.get(ADMISSIBLE).unwrap_or(0)
        ));
        let points = running_count(finished.summary.iter().map(|own| own.d as f64));
        let fit = power_law(&points);
        if let Some((constant, exponent)) = fit {
            console.note(&format!("The count up to X fits {constant:.3e} X^{exponent:.3}."));
        }
        // Davis fits against the number tested, and again without the first twists.
        let by_tested = running_count(finished.summary.iter().map(|own| own.tested as f64));
        let fits = [0, by_tested.len() / 2].map(|first| power_law(&by_tested[first..]));
        if let [Some((_, all)), Some((_, later))] = fits {
            console.note(&format!(
                "Against the number tested, the exponent is {all:.4}, or {later:.4} for the later half."
            ));
        }
        match self.plot {
            Some(_) if points.is_empty() => {
                console.note("No twist vanishes, so there is nothing to plot.")
            }
            Some(path) => {
                let counts = Series { name: "vanishing twists".into(), points };
                write_whole(&path, &counting_chart(counts, fit, "D")?)?;
            }
            None => {}
        }
        Ok(())
    }
}
