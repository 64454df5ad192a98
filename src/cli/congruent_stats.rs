//! `ranksieve congruent stats`.

use super::chart::{Series, counting_chart};
use super::console::Console;
use super::table::{Table, plain};
use crate::arith::real::power_law;
use crate::campaign::files::write_whole;
use crate::error::{Result, bad_input, require};
use crate::given::source::Source;
use crate::input::number::big_integer;
use crate::searches::congruent::statistics;
use serde_json::{Value, json};
use std::path::PathBuf;

pub fn run(console: &Console, file: &str, bound: u32, plot: Option<PathBuf>) -> Result<()> {
    require!((5..=1_000_000).contains(&bound), "--bound must be from 5 to 10^6");
    let (mut source, mut twists) = (Source::open_file(file)?, Vec::new());
    while let Some(entry) = source.next_entry()? {
        let text = entry
            .text
            .parse::<Value>()
            .ok()
            .filter(Value::is_object)
            .map_or(entry.text, |row| plain(&row["d"]));
        let d = big_integer(&text).ok().filter(|d| *d > 0 && d.significant_bits() < 1000);
        twists.push(d.ok_or_else(|| {
            bad_input!("{}: expected a row with a positive `d`", entry.place.unwrap_or_default())
        })?);
    }
    twists.sort();
    twists.dedup();
    require!(!twists.is_empty(), "{file}: there is no twist in it");
    let (counts, residues) = (statistics::counts(&twists), statistics::residues(&twists, bound));
    let (fit, exponent) = (power_law(&counts), statistics::ratio_exponent(&residues));
    if let Some(path) = plot {
        write_whole(
            &path,
            &counting_chart(Series { name: "twists".into(), points: counts }, fit, "d")?,
        )?;
    }
    if console.json {
        let primes = residues.iter().map(|at| json!({"p": at.p, "a_p": at.trace, "residues": at.residues, "nonresidues": at.nonresidues, "multiples": at.multiples}));
        return console.line(json!({
            "twists": twists.len(), "count_constant": fit.map(|fit| fit.0), "count_exponent": fit.map(|fit| fit.1),
            "ratio_exponent": exponent, "primes": primes.collect::<Vec<_>>(),
        }));
    }
    let unknown = || "too few twists for a fit".to_string();
    console.record(vec![
        ("twists", twists.len().to_string()),
        (
            "count up to D",
            fit.map_or_else(unknown, |(constant, power)| {
                format!("e^{:.2} D^{power:.3}", constant.ln())
            }),
        ),
        (
            "residues/non-residues",
            exponent
                .map_or_else(unknown, |power| format!("((p + 1 + a_p)/(p + 1 - a_p))^{power:.2}")),
        ),
    ])?;
    let mut table = Table::new(&[">p", ">a_p", ">residues", ">non-residues", ">multiples"]);
    for at in residues.iter().take(12) {
        table.push(
            [at.p.to_string(), at.trace.to_string()]
                .into_iter()
                .chain([at.residues, at.nonresidues, at.multiples].map(|n| n.to_string())),
        );
    }
    console.line("")?;
    console.table(&table)
}
