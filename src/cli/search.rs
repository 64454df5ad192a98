//! `ranksieve search`.

use super::console::Console;
use super::curves::merge;
use super::devices::GpuArgs;
use super::rank::{self, EffortArgs};
use super::table::{Table, count, duration, strings};
use crate::error::{Result, bad_input};
use crate::family::Family;
use crate::given::CurveParser;
use crate::input::number::{bytes, integer, range, real};
use crate::progress::Progress;
use crate::rank::RankOptions;
use crate::search::estimate::{self, Estimate};
use crate::search::{Backend, Found, Search, filter};
use crate::sieve::devices::GpuOptions;
use crate::sieve::plan::{Choices, Cutoffs, Stage};
use crate::sieve::region::Region;
use crate::sieve::score::ScoreKind;
use serde_json::json;
use std::ops::RangeInclusive;
use std::time::Instant;

/// Find the fibres of a family with the highest Mestre-Nagao scores
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve search elkies17 --height 2^14
  ranksieve search '[t+1, t, t, 0, 0]' --num -1e5..1e5 --den 1..1000 --stages 2^10 --top 5
  ranksieve search z7 --height 2^20 --dry-run")]
pub struct Args {
    /// A built-in name, a TOML file, or a-invariants in t
    family: String,
    #[command(flatten)]
    region: RegionArgs,
    #[command(flatten)]
    plan: PlanArgs,
    /// How many fibres to print
    #[arg(long, value_name = "K", default_value = "20", value_parser = integer::<usize>)]
    #[arg(help_heading = "Run")]
    top: usize,
    /// Examine the best K for their rank; 0 for none [default: 3, or all with --target]
    #[arg(long, value_name = "K", value_parser = integer::<usize>, help_heading = "Run")]
    rank: Option<usize>,
    /// With --target, how many of the best fibres go to the Selmer filter
    #[arg(long, value_name = "N", default_value = "10000", value_parser = integer::<usize>)]
    #[arg(help_heading = "Run", requires = "target")]
    pool: usize,
    #[command(flatten, next_help_heading = "Run")]
    effort: EffortArgs,
    /// What runs the first stage
    #[arg(long, default_value = "auto", help_heading = "Run")]
    backend: Backend,
    /// With --backend gpu, let the processor's threads share the first stage too
    #[arg(long, help_heading = "Run")]
    with_cpu: bool,
    #[command(flatten, next_help_heading = "Run")]
    gpu: GpuArgs,
    /// The most memory to use, such as 512M [default: 4G]
    #[arg(long, value_name = "SIZE", value_parser = bytes, help_heading = "Run")]
    memory: Option<u64>,
    /// Print the plan, the memory and an estimated time, and stop
    #[arg(long, help_heading = "Run")]
    dry_run: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Region")]
struct RegionArgs {
    /// Search t = a/b with |a| <= H and 1 <= b <= H
    #[arg(long, value_name = "H", value_parser = integer::<u64>, allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["num", "den"])]
    height: Option<u64>,
    /// The numerators a
    #[arg(long, value_name = "A..B", value_parser = range::<i64>, allow_hyphen_values = true)]
    #[arg(requires = "den")]
    num: Option<RangeInclusive<i64>>,
    /// The denominators b
    #[arg(long, value_name = "C..D", value_parser = range::<i64>, allow_hyphen_values = true)]
    #[arg(requires = "num")]
    den: Option<RangeInclusive<i64>>,
    /// Stretch --height to |a| <= H*sqrt(S), b <= H/sqrt(S); auto keeps the curves small
    #[arg(long, value_name = "S|auto", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["num", "den"])]
    skew: Option<String>,
    /// Let the region describe s, and search t = (as + b)/(cs + d)
    #[arg(long, value_name = "a,b,c,d", value_parser = integer::<i64>, allow_hyphen_values = true)]
    #[arg(value_delimiter = ',')]
    mobius: Option<Vec<i64>>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Plan (the family has defaults)")]
struct PlanArgs {
    /// The prime bound of each stage; one stage gives the true best of the region
    #[arg(long, value_name = "B0,B1,...", value_parser = integer::<u32>, value_delimiter = ',')]
    stages: Option<Vec<u32>>,
    /// The fraction of the region left after each stage but the last
    #[arg(long, value_name = "f0,...", value_parser = real, value_delimiter = ',')]
    #[arg(allow_hyphen_values = true)]
    keep: Option<Vec<f64>>,
    /// The least score that goes on after each stage but the last
    #[arg(long, value_name = "C0,...", value_parser = real, value_delimiter = ',')]
    #[arg(allow_hyphen_values = true, conflicts_with = "keep")]
    cutoffs: Option<Vec<f64>>,
    /// Count a split node as c(p-1) points: one c, or one a stage; 0 is off
    #[arg(long, value_name = "c[,c...]", value_parser = real, value_delimiter = ',')]
    #[arg(allow_hyphen_values = true)]
    split_bonus: Option<Vec<f64>>,
    /// Which sum to take
    #[arg(long, value_name = "KIND", default_value = "bsd")]
    score: ScoreKind,
    /// Visit every residue class
    #[arg(long, value_name = "off", value_parser = ["off"])]
    prune: Option<String>,
}

impl RegionArgs {
    fn region(self, family: &Family) -> Result<Region> {
        let matrix: Option<[i64; 4]> = (self.mobius.map(Vec::try_into).transpose())
            .map_err(|_| bad_input!("--mobius takes four integers a,b,c,d"))?;
        let region = match (self.height, self.num.zip(self.den)) {
            (Some(height), _) => {
                let skew = match (self.skew.as_deref(), matrix) {
                    (None, _) => 1.0,
                    (Some("auto"), None) => family.fibration.natural_skew(),
                    (Some("auto"), Some(m)) => family.fibration.substituted(m).natural_skew(),
                    (Some(skew), _) => real(skew).map_err(|error| error.at("--skew"))?,
                };
                let widest = if self.skew.as_deref() == Some("auto") {
                    (height as f64).powi(2)
                } else {
                    f64::MAX
                };
                Region::skewed(height, skew.min(widest))?
            }
            (None, Some((num, den))) => Region::rectangle(num, den)?,
            (None, None) => {
                return Err(bad_input!("give a region: --height H, or --num A..B --den C..D"));
            }
        };
        matrix.into_iter().try_fold(region, Region::mobius)
    }
}

impl PlanArgs {
    fn choices(self) -> Choices {
        let cutoffs = self.keep.map(Cutoffs::Keep).or(self.cutoffs.map(Cutoffs::Scores));
        let (kind, bounds, split_bonus) = (self.score, self.stages, self.split_bonus);
        Choices { kind, bounds, cutoffs: cutoffs.unwrap_or_default(), split_bonus }
    }
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        let family = &Family::load(&self.family)?;
        let (region, choices) = (self.region.region(family)?, self.plan.choices());
        let (options, backend, memory) = (self.effort.options(), self.backend, self.memory);
        let filtered = options.target.is_some() && self.top > 0;
        let top = if filtered { self.pool.max(self.top) } else { self.top };
        let gpu = GpuOptions { with_cpu: self.with_cpu, ..self.gpu.options() };
        let search = Search { family, region, choices, top, backend, gpu, memory };
        let (stages, estimate) = search.plan()?;
        if self.dry_run {
            return print_plan(console, &search, &stages, &estimate);
        }
        let started = Instant::now();
        let outcome = search.follow(&stages, &estimate, console)?;
        console.clear_progress();
        let mut summary = format!(
            "Sieved {} pairs in {}.",
            count(search.region.pairs() as f64),
            duration(started.elapsed().as_secs_f64())
        );
        if !outcome.survivors.is_empty() {
            let survivors = strings(&outcome.survivors).join(", ");
            summary += &format!(" The cutoffs, which are heuristic, left {survivors}.");
        }
        console.note(&summary);
        let mut rows = outcome.found;
        if let Some(target) = options.target {
            let tested;
            (rows, tested) = filter::best_possible(family, rows, self.top, &options, console)?;
            console.clear_progress();
            console.note(&format!(
                "Descent ruled out rank {target} for {} of the best {tested}.",
                tested - rows.len()
            ));
        }
        let examined = self.rank.unwrap_or(if filtered { self.top } else { 3 });
        print_rows(console, (&self.family, family), &rows, examined, &options)
    }
}

/// Prints the rows, and examines the first few on the way.
fn print_rows(
    console: &Console,
    (spec, family): (&str, &Family),
    rows: &[Found],
    examined: usize,
    options: &RankOptions,
) -> Result<()> {
    let headings = [">#", ">t", ">score", ">fixed", "rank"];
    let mut table = Table::new(&headings[..if examined > 0 { 5 } else { 4 }]);
    let parser = CurveParser::default();
    for (index, Found { t, fixed, score }) in rows.iter().enumerate() {
        let curve = (console.json || index < examined)
            .then(|| parser.fibre(spec, family, t.clone()))
            .transpose()?;
        let to_examine = curve.as_ref().filter(|_| index < examined);
        let bounds =
            to_examine.map(|curve| curve.rank_with_progress(options, console)).transpose()?;
        if let Some(curve) = curve.filter(|_| console.json) {
            let row = json!({"family": spec, "t": t.to_string(), "score": score, "fixed": fixed, "ainvs": strings(&curve.ainvs)});
            console.line(merge(row, bounds.as_ref().map(rank::keys).unwrap_or_default()))?;
        } else {
            let cells =
                [format!("{}", index + 1), t.to_string(), format!("{score:.3}"), fixed.to_string()];
            table.push(cells.into_iter().chain(bounds.as_ref().map(rank::statement)));
        }
    }
    console.clear_progress();
    if console.json { Ok(()) } else { console.table(&table) }
}

fn print_plan(
    console: &Console,
    search: &Search,
    stages: &[Stage],
    estimate: &Estimate,
) -> Result<()> {
    let seconds = estimate::seconds(search, stages)?;
    let (total, kind) = (seconds.iter().sum::<f64>(), search.choices.kind);
    let (backend, threads) = (search.backend.isa()?.name(), rayon::current_num_threads());
    let mut table =
        Table::new(&[">primes below", ">bonus", ">cutoff", ">keeps", ">survivors", ">time"]);
    let devices: Vec<String> = search.adapters(stages)?.iter().map(|gpu| gpu.info().name).collect();
    let mut rows = Vec::new();
    for (stage, seconds) in stages.iter().zip(seconds) {
        let (bound, bonus) = (stage.primes.end, stage.scoring.split_bonus);
        let cutoff = stage.cutoff_score();
        let keep = stage.cutoff.map(|_| stage.keep);
        let survivors = stage.cutoff.map(|_| estimate::survivors(search, stage).round());
        rows.push(json!({
            "bound": bound, "split_bonus": bonus, "cutoff": cutoff, "keep": keep,
            "survivors": survivors, "seconds": seconds,
        }));
        table.push([
            bound.to_string(),
            bonus.to_string(),
            cutoff.map_or("none".into(), |cutoff| format!("{cutoff:.3}")),
            keep.map_or(format!("best {}", search.top), |keep| format!("{keep:.1e}")),
            survivors.map(count).unwrap_or_default(),
            duration(seconds),
        ]);
    }
    if console.json {
        return console.line(json!({
            "family": search.family.name, "pairs": search.region.pairs(), "score": kind.name(),
            "backend": backend, "threads": threads, "devices": devices, "stages": rows,
            "memory_bytes": estimate.bytes, "seconds": total,
        }));
    }
    console.table(&Table::of_fields([
        ("family", search.family.name.clone()),
        ("region", format!("{} pairs", count(search.region.pairs() as f64))),
        ("score", kind.name().into()),
        ("back end", format!("{backend}, {threads} threads")),
        ("GPUs", if devices.is_empty() { "none".into() } else { devices.join(", ") }),
        ("memory", format!("{} MiB", estimate.bytes >> 20)),
        (
            "estimated time",
            duration(total) + if devices.is_empty() { "" } else { " without the GPUs" },
        ),
    ]))?;
    console.line("")?;
    console.table(&table)
}
