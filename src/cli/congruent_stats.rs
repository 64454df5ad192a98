//! `ranksieve congruent stats`.

use super::chart::{Series, counting_chart};
use super::console::Console;
use super::table::{Table, plain};
use crate::campaign::files::write_whole;
use crate::error::{Result, bad_input, require};
use crate::given::source::Source;
use crate::input::number::big_integer;
use crate::searches::congruent::statistics::{Growth, Statistics};
use rug::Integer;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// The text shows so many primes, and the JSON all.
const LISTED_PRIMES: usize = 12;

/// The distinct twists of a file in order, each with its Selmer ranks if a row gave them.
fn read(file: &str) -> Result<BTreeMap<Integer, Option<[usize; 4]>>> {
    let (mut source, mut twists) = (Source::open_file(file)?, BTreeMap::new());
    while let Some(entry) = source.next_entry()? {
        let row = entry.text.parse::<Value>().ok().filter(Value::is_object);
        let place = entry.place.unwrap_or_default();
        let text = row.as_ref().map_or(entry.text, |row| plain(&row["d"]));
        let d = big_integer(&text).ok().filter(|d| *d > 0 && d.significant_bits() < 1000);
        let d = d.ok_or_else(|| bad_input!("{place}: expected a row with a positive `d`"))?;
        let selmer =
            serde_json::from_value(row.map_or(Value::Null, |mut row| row["selmer"].take()));
        let selmer: Option<_> =
            selmer.map_err(|_| bad_input!("{place}: `selmer` must be four ranks"))?;
        let known = twists.entry(d).or_default();
        *known = selmer.or(*known);
    }
    require!(!twists.is_empty(), "{file}: there is no twist in it");
    Ok(twists)
}

fn print_json(statistics: &Statistics, console: &Console) -> Result<()> {
    let Statistics { counts, power, logarithmic, mixed, residues, ratio_exponent, selmer } =
        statistics;
    let primes = residues.iter().map(|at| {
        json!({
            "p": at.p, "a_p": at.trace,
            "residues": at.residues, "nonresidues": at.nonresidues, "multiples": at.multiples,
        })
    });
    let selmer = selmer.as_ref().map(|all| {
        Vec::from_iter(all.iter().map(|(rank, twists)| json!({"rank": rank, "twists": twists})))
    });
    console.line(json!({
        "twists": counts.len(),
        "count_constant": power.map(|fit| fit.ln_constant.exp()),
        "count_exponent": power.map(|fit| fit.exponent),
        "log_fit": logarithmic, "mixed_fit": mixed,
        "ratio_exponent": ratio_exponent, "primes": Vec::from_iter(primes), "selmer_counts": selmer,
    }))
}

fn print_text(statistics: &Statistics, console: &Console) -> Result<()> {
    let unknown = || "too few twists for a fit".to_string();
    let law = |fit: Option<Growth>| {
        fit.map_or_else(unknown, |Growth { ln_constant, exponent, log_exponent }| {
            let factors = [("D", exponent), ("(ln D)", log_exponent)].into_iter();
            let factors = factors.filter(|(_, power)| *power != 0.0);
            factors.fold(format!("e^{ln_constant:.2}"), |law, (base, power)| {
                format!("{law} {base}^{power:.3}")
            })
        })
    };
    let ratio = |power: f64| format!("((p + 1 + a_p)/(p + 1 - a_p))^{power:.2}");
    console.record(vec![
        ("twists", statistics.counts.len().to_string()),
        ("count up to D", law(statistics.power)),
        ("or, by logarithms", law(statistics.logarithmic)),
        ("or, by both", law(statistics.mixed)),
        ("residues/non-residues", statistics.ratio_exponent.map_or_else(unknown, ratio)),
    ])?;
    let mut table = Table::new(&[">p", ">a_p", ">residues", ">non-residues", ">multiples"]);
    for at in statistics.residues.iter().take(LISTED_PRIMES) {
        let counts = [at.residues, at.nonresidues, at.multiples].map(|n| n.to_string());
        table.push([at.p.to_string(), at.trace.to_string()].into_iter().chain(counts));
    }
    console.line("")?;
    console.table(&table)?;
    let Some(selmer) = &statistics.selmer else { return Ok(()) };
    let mut table = Table::new(&[">2-Selmer rank", ">E", ">E'", ">E+", ">E-"]);
    for (rank, twists) in selmer {
        table.push([rank].into_iter().chain(twists).map(usize::to_string));
    }
    console.line("")?;
    console.table(&table)
}

pub fn run(console: &Console, file: &str, bound: u32, plot: Option<PathBuf>) -> Result<()> {
    require!((5..=1_000_000).contains(&bound), "--bound must be from 5 to 10^6");
    let statistics = Statistics::new(&read(file)?, bound);
    if let Some(path) = plot {
        let series = Series { name: "twists".into(), points: statistics.counts.clone() };
        let fit = statistics.power.map(|fit| (fit.ln_constant.exp(), fit.exponent));
        write_whole(&path, &counting_chart(series, fit, "d")?)?;
    }
    if console.json { print_json(&statistics, console) } else { print_text(&statistics, console) }
}
