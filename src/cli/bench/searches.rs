//! Parts of whole searches, on the processor and on each GPU.

use super::entrant::Entrant;
use crate::bench::Contender;
use crate::bench::searches::{Case, Measure, Timed};
use crate::cli::console::Console;
use crate::cli::table::Table;
use crate::display::{count, duration};
use crate::error::Result;
use crate::progress::Progress;
use crate::searches::fibration::Backend;
use crate::sieve::devices::GpuOptions;
use clap::ValueEnum;
use serde_json::{Value, json};

/// The runs of one search. Each of a GPU has a run of the processor on the same part, and the
/// processor has one of its own.
fn measure(
    case: Case,
    entrants: &[Entrant],
    seconds: f64,
) -> Result<Vec<(&Entrant, Measure, Option<Measure>)>> {
    let family = case.family()?;
    let search = case.search(&family)?;
    let plan = search.plan()?;
    // The last on the processor is the fastest.
    let fastest = entrants.iter().rfind(|own| matches!(own.contender, Contender::Cpu(_)));
    let name = fastest.map_or(crate::kernels::Isa::best().name(), |own| own.contender.name());
    let backend = Backend::from_str(name, false).expect("each instruction set is a back end");
    let mut processor = Timed::new(&search, &plan, backend, GpuOptions::default())?;
    let mut runs = Vec::new();
    if let Some(entrant) = fastest {
        runs.push((entrant, processor.measure_for(seconds)?, None));
    }
    for entrant in entrants {
        let Contender::Gpu(_, options) = &entrant.contender else { continue };
        let mut both = || {
            let own =
                Timed::new(&search, &plan, Backend::Gpu, options.clone())?.measure_for(seconds)?;
            processor.repeat(&own).map(|theirs| (entrant, own, Some(theirs)))
        };
        runs.push(both().map_err(|error| error.at(entrant.label()))?);
    }
    Ok(runs)
}

/// Prints the rows, and returns their JSON.
pub fn run(
    cases: &[Case],
    entrants: &[Entrant],
    seconds: f64,
    console: &Console,
) -> Result<Vec<Value>> {
    let headings =
        ["search", "back end", ">whole search", ">ratio", ">host's share", ">bytes back", "device"];
    let (mut table, mut rows) = (Table::new(&headings), Vec::new());
    for &case in cases {
        let value = case.to_possible_value().expect("no case is hidden");
        let name = value.get_name();
        console.status(&format!("the search `{name}`"));
        for (entrant, own, processor) in measure(case, entrants, seconds)? {
            let ratio = processor.as_ref().map_or(1.0, |theirs| theirs.seconds / own.seconds);
            let host_share =
                processor.as_ref().map(|theirs| own.host_seconds / theirs.host_seconds);
            let backend = entrant.contender.name();
            let row = json!({
                "search": name, "backend": backend, "device": entrant.device, "software": entrant.is_software,
                "share": own.share, "seconds": own.seconds, "core_seconds": own.host_seconds,
                "ratio_to_processor": ratio, "host_share": host_share,
                "batches": own.usage.batches, "bytes_copied_back": own.usage.bytes,
            });
            if console.json {
                console.line(&row)?;
            }
            rows.push(row);
            table.push([
                name.into(),
                backend.into(),
                duration(own.seconds / own.share),
                format!("{ratio:.2}"),
                host_share.map(|share| format!("{:.1}%", 100.0 * share)).unwrap_or_default(),
                host_share.map(|_| count(own.usage.bytes as f64)).unwrap_or_default(),
                entrant.device.clone(),
            ]);
        }
    }
    console.clear_progress();
    if !console.json {
        console.line("")?;
        console.table(&table)?;
    }
    Ok(rows)
}
