//! `ranksieve search`.

use super::campaign::{self, RunArgs, fibration::Job};
use super::console::Console;
use super::curves::seconds;
use super::devices::GpuArgs;
use super::rank::EffortArgs;
use super::table::{Table, count, duration};
use crate::error::{Result, bad_input, require};
use crate::family::Family;
use crate::input::number::{bytes, integer, range, real};
use crate::progress::Progress;
use crate::search::{Backend, Plan, Search, estimate};
use crate::sieve::devices::GpuOptions;
use crate::sieve::plan::{Choices, Cutoffs, Prune};
use crate::sieve::region::Region;
use crate::sieve::score::ScoreKind;
use serde::{Deserialize, Serialize};
use serde_json::json;
use std::ops::RangeInclusive;
use std::time::Duration;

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
    /// Choose the highest --recall that should take about this long here
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Plan (the family has defaults)")]
    #[arg(conflicts_with_all = ["recall", "keep", "cutoffs", "out", "shard"])]
    budget: Option<Duration>,
    #[command(flatten)]
    run: RunArgs,
}

/// The options that cannot change the results.
#[derive(Clone, Default)]
pub struct Machine {
    pub backend: Backend,
    pub gpu: GpuOptions,
    pub memory: Option<u64>,
}

#[derive(clap::Args, Serialize, Deserialize)]
#[command(next_help_heading = "Region")]
pub struct RegionArgs {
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

#[derive(clap::Args, Serialize, Deserialize)]
#[command(next_help_heading = "Plan (the family has defaults)")]
pub struct PlanArgs {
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
    /// Visit only the best residue classes, which hold a fraction F of the pairs; a heuristic
    #[arg(long, value_name = "F|off", default_value = "auto", value_parser = prune, allow_hyphen_values = true)]
    prune: Prune,
    /// Choose stages, cutoffs and pruning that keep this share of the good curves, by a model
    #[arg(long, value_name = "R", value_parser = real, conflicts_with_all = ["keep", "cutoffs"])]
    recall: Option<f64>,
    /// With --height, also report parameters that the family's symmetries make redundant
    #[arg(long)]
    all_images: bool,
}

fn prune(text: &str) -> Result<Prune> {
    Ok(match text {
        "off" => Prune::Off,
        "auto" => Prune::Auto,
        _ => Prune::Fraction(
            real(text).map_err(|_| bad_input!("expected `off`, `auto` or a fraction"))?,
        ),
    })
}

impl RegionArgs {
    pub fn region(&self, family: &Family) -> Result<Region> {
        let matrix: Option<[i64; 4]> = (self.mobius.clone().map(Vec::try_into).transpose())
            .map_err(|_| bad_input!("--mobius takes four integers a,b,c,d"))?;
        let region = match (self.height, self.num.clone().zip(self.den.clone())) {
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
    pub fn choices(&self, target: Option<usize>) -> Choices {
        let cutoffs =
            self.keep.clone().map(Cutoffs::Keep).or(self.cutoffs.clone().map(Cutoffs::Scores));
        let (bounds, split_bonus, cutoffs) =
            (self.stages.clone(), self.split_bonus.clone(), cutoffs.unwrap_or_default());
        let PlanArgs { score: kind, prune, recall, all_images, .. } = *self;
        Choices { kind, bounds, cutoffs, split_bonus, prune, recall, target, all_images }
    }
}

impl Args {
    /// The job, and how to run it.
    pub fn job(self) -> Result<(Job, RunArgs)> {
        let gpu = GpuOptions { with_cpu: self.with_cpu, ..self.gpu.options() };
        let Args { family, region, plan, top, rank, pool, effort, backend, memory, run, .. } = self;
        let (definition, machine) =
            (Family::definition(&family)?, Machine { backend, gpu, memory });
        Ok((
            Job {
                family,
                definition,
                region,
                plan,
                top,
                rank,
                pool,
                effort,
                machine,
                loaded: Default::default(),
            },
            run,
        ))
    }

    pub fn run(self, console: &Console) -> Result<()> {
        let (budget, dry_run) = (self.budget, self.dry_run);
        let (mut job, run) = self.job()?;
        if let Some(budget) = budget {
            let recall = affordable_recall(job.search()?, budget)?;
            console.note(&format!("The budget allows --recall {recall}."));
            job.plan.recall = Some(recall);
        }
        match dry_run {
            true => print_plan(console, &job.search()?),
            false => run.run(&campaign::Job::Search(Box::new(job)), console),
        }
    }
}

fn affordable_recall(mut search: Search, budget: Duration) -> Result<f64> {
    const RECALLS: [f64; 15] =
        [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999];
    let (speed, mut affordable, mut least) = (estimate::speed(&search)?, 0..RECALLS.len(), 0.0);
    while !affordable.is_empty() {
        let middle = affordable.start.midpoint(affordable.end);
        search.choices.recall = Some(RECALLS[middle]);
        least = estimate::core_seconds(&search.plan()?).iter().sum::<f64>() / speed;
        affordable = if least <= budget.as_secs_f64() {
            middle + 1..affordable.end
        } else {
            affordable.start..middle
        };
    }
    require!(
        affordable.start > 0,
        "even a recall of 1% would take {}: choose a smaller region",
        duration(least)
    );
    Ok(RECALLS[affordable.start - 1])
}

fn print_plan(console: &Console, search: &Search) -> Result<()> {
    let plan = search.plan()?;
    let (Plan { stages, region, .. }, speed) = (&plan, estimate::speed(search)?);
    let seconds: Vec<f64> =
        estimate::core_seconds(&plan).iter().map(|seconds| seconds / speed).collect();
    let (total, kind, bytes) =
        (seconds.iter().sum::<f64>(), search.choices.kind, estimate::memory(search, &plan)?.bytes);
    let (backend, threads) = (search.backend.isa()?.name(), rayon::current_num_threads());
    let devices: Vec<String> = search.adapters(&plan)?.iter().map(|gpu| gpu.info().name).collect();
    let planner = search.planner(region)?;
    let (recall, rank) =
        (planner.recall(stages), planner.excess + f64::from(search.family.known_rank()));
    let mut table =
        Table::new(&[">primes below", ">bonus", ">cutoff", ">keeps", ">survivors", ">time"]);
    let pruning = stages[0].pruning.map(|pruning| {
        let cutoff = f64::from(pruning.cutoff) / stages[0].scale();
        let bonus = stages[0].scoring.split_bonus.to_string();
        table.push([
            pruning.bound.to_string(),
            bonus,
            format!("{cutoff:.3}"),
            format!("{:.1e}", pruning.keep),
            "by pruning".into(),
        ]);
        json!({"bound": pruning.bound, "cutoff": cutoff, "keep": pruning.keep})
    });
    let mut rows = Vec::new();
    for (stage, seconds) in stages.iter().zip(seconds) {
        let (bound, bonus) = (stage.primes.end, stage.scoring.split_bonus);
        let cutoff = stage.cutoff_score();
        let keep = stage.cutoff.map(|_| stage.keep);
        let survivors = stage.cutoff.map(|_| estimate::survivors(region, stage).round());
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
            "family": search.family.name, "pairs": region.pairs(), "score": kind.name(),
            "backend": backend, "threads": threads, "devices": devices, "prune": pruning, "stages": rows,
            "memory_bytes": bytes, "seconds": total, "recall": recall, "model_rank": rank,
        }));
    }
    let halved = if region.pairs() < search.region.pairs() { ", after symmetry" } else { "" };
    console.table(&Table::of_fields([
        ("family", search.family.name.clone()),
        ("region", format!("{} pairs{halved}", count(region.pairs() as f64))),
        ("score", kind.name().into()),
        ("back end", format!("{backend}, {threads} threads")),
        ("GPUs", if devices.is_empty() { "none".into() } else { devices.join(", ") }),
        ("memory", format!("{} MiB", bytes >> 20)),
        (
            "estimated time",
            duration(total) + if devices.is_empty() { "" } else { " without the GPUs" },
        ),
        (
            "expected recall",
            recall.map_or("unknown".into(), |recall| {
                format!("{:.0}% of curves of rank {rank:.1}, by a heuristic model", 100.0 * recall)
            }),
        ),
    ]))?;
    console.line("")?;
    console.table(&table)
}
