//! `ranksieve search`.

use super::console::Console;
use super::devices::GpuArgs;
use super::listing::RunArgs;
use super::rank::EffortArgs;
use crate::error::{Result, bad_input, require};
use crate::family::Family;
use crate::input::formula::rational;
use crate::input::number::{bytes, integer, range, real, seconds};
use crate::progress::Progress;
use crate::searches;
use crate::searches::fibration::budget::{Budget, affordable_recall};
use crate::searches::fibration::job::{Job, Machine, POOL, PlanRequest, RegionRequest};
use crate::searches::fibration::{Backend, TOP};
use crate::sieve::devices::GpuOptions;
use crate::sieve::plan::Prune;
use crate::sieve::score::ScoreKind;
use rug::Rational;
use std::ops::RangeInclusive;
use std::time::Duration;

/// Find the fibres of a family with the highest Mestre-Nagao scores
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve search x1008 --height 2^14 --score tamagawa
  ranksieve search z6 --height 2^20 --score tamagawa --target 7 --budget 60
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
    /// How many fibres to print [default: 20, or 200 with --score tamagawa, --target and 2-torsion]
    #[arg(long, value_name = "K", value_parser = integer::<usize>, help_heading = "Run")]
    top: Option<usize>,
    /// Examine the best K for their rank; 0 for none [default: 3, or all with --target]
    #[arg(long, value_name = "K", value_parser = integer::<usize>, help_heading = "Run")]
    rank: Option<usize>,
    /// With --target, how many of the best fibres go to the Selmer filter
    #[arg(long, value_name = "N", default_value_t = POOL, value_parser = integer::<usize>)]
    #[arg(help_heading = "Run", requires = "target")]
    pool: usize,
    #[command(flatten, next_help_heading = "Run")]
    effort: EffortArgs,
    /// What runs the stages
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
    /// With --score tamagawa, print how far the plan would let these parameters get, and stop
    #[arg(long, value_name = "t[,t...]", value_parser = rational, value_delimiter = ',')]
    #[arg(allow_hyphen_values = true, conflicts_with = "dry_run", help_heading = "Run")]
    trace: Vec<Rational>,
    /// Plan for about this long here; --score tamagawa also stops on time
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Plan (the family has defaults)")]
    #[arg(conflicts_with_all = ["recall", "keep", "cutoffs", "core_seconds", "shard"])]
    budget: Option<Duration>,
    #[command(flatten)]
    run: RunArgs,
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
    /// With --score tamagawa, the weight of ln(c_p): one w, or one a stage [default: planned]
    #[arg(long, value_name = "w[,w...]", value_parser = real, value_delimiter = ',')]
    #[arg(allow_hyphen_values = true)]
    tamagawa_weight: Option<Vec<f64>>,
    /// With --score tamagawa, plan for this much work; unlike --budget, the same on every machine
    #[arg(long, value_name = "SECONDS", value_parser = real, allow_hyphen_values = true)]
    #[arg(conflicts_with = "recall")]
    core_seconds: Option<f64>,
    /// Which sum to take; tamagawa finds high ranks soonest, and plans for any family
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

impl From<RegionArgs> for RegionRequest {
    fn from(RegionArgs { height, num, den, skew, mobius }: RegionArgs) -> RegionRequest {
        RegionRequest { height, num, den, skew, mobius }
    }
}

impl From<PlanArgs> for PlanRequest {
    fn from(args: PlanArgs) -> PlanRequest {
        PlanRequest {
            stages: args.stages,
            keep: args.keep,
            cutoffs: args.cutoffs,
            split_bonus: args.split_bonus,
            tamagawa_weight: args.tamagawa_weight,
            core_seconds: args.core_seconds,
            score: args.score,
            prune: args.prune,
            recall: args.recall,
            all_images: args.all_images,
        }
    }
}

impl Args {
    /// The job, and how to run it.
    pub fn job(self) -> Result<(Job, RunArgs)> {
        let gpu = GpuOptions { with_cpu: self.with_cpu, ..self.gpu.options() };
        let mut job = Job {
            definition: Family::definition(&self.family)?,
            family: self.family,
            region: self.region.into(),
            plan: self.plan.into(),
            top: TOP,
            rank: self.rank,
            pool: self.pool,
            effort: self.effort.effort(),
            machine: Machine {
                backend: self.backend,
                gpu,
                memory: self.memory,
                ..Default::default()
            },
            loaded: Default::default(),
        };
        job.top = self.top.map_or_else(|| job.usual_top(), Ok)?;
        Ok((job, self.run))
    }

    pub fn run(self, console: &Console) -> Result<()> {
        let (budget, dry_run, traced) = (self.budget, self.dry_run, self.trace.clone());
        let (mut job, run) = self.job()?;
        match budget {
            Some(budget) if job.plan.score == ScoreKind::Tamagawa => {
                let examines = job.rank != Some(0) || job.effort.target.is_some();
                job.machine.budget = Some(Budget::new(&job.search()?, budget, examines)?);
            }
            Some(budget) => {
                require!(!run.is_saved(), "--budget with --out needs --score tamagawa");
                let recall = affordable_recall(job.search()?, budget)?;
                console.note(&format!("The budget allows --recall {recall}."));
                job.plan.recall = Some(recall);
            }
            None => {}
        }
        if dry_run {
            super::dry_run::print(console, &job.search()?, run.is_saved())
        } else if !traced.is_empty() {
            super::trace::print(console, &job.search()?, &traced)
        } else {
            run.run(searches::Job::Search(Box::new(job)), console)
        }
    }
}
