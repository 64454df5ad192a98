//! `ranksieve search --dry-run`.

use super::console::Console;
use super::table::Table;
use crate::display::{count, duration};
use crate::error::Result;
use crate::searches::fibration::{Plan, Search, estimate};
use crate::sieve::plan::Stage;
use crate::sieve::sweep::SweepPlan;
use crate::sieve::tree;
use serde_json::{Value, json};

/// The bonus of a stage, or its weight if the score has one.
fn bonus(stage: &Stage) -> f64 {
    if stage.scoring.is_tamagawa() {
        stage.scoring.tamagawa_weight
    } else {
        stage.scoring.split_bonus
    }
}

/// Adds the line of the pruning, if there is any, and returns its JSON.
fn pruning(plan: &Plan, on: &str, table: &mut Table) -> Option<Value> {
    let first = &plan.stages[0];
    let (kind, bound, cutoff, keep) = match (&plan.sweep, first.pruning) {
        (Some(own @ SweepPlan::Tree(_)), _) => ("tree", Some(tree::BOUND), None, own.keep()),
        (Some(own @ SweepPlan::Product(_)), _) => ("product", None, None, own.keep()),
        (None, Some(own)) => {
            ("classes", Some(own.bound), Some(f64::from(own.cutoff) / first.scale()), own.keep)
        }
        (None, None) => return None,
    };
    table.push([
        bound.map_or("any".into(), |bound| bound.to_string()),
        cutoff.map(|_| bonus(first).to_string()).unwrap_or_default(),
        cutoff.map_or(format!("a {kind}"), |cutoff| format!("{cutoff:.3}")),
        format!("{keep:.1e}"),
        "by pruning".into(),
    ]);
    Some(json!({"bound": bound, "cutoff": cutoff, "keep": keep, "on": on, "kind": kind}))
}

/// Where the stage with this number runs, if GPUs run so many.
fn place(stage: usize, on_gpus: usize) -> &'static str {
    if stage < on_gpus { "gpu" } else { "cpu" }
}

/// Adds a line for each stage and final round, and returns their JSON. GPUs run the first `on_gpus`.
fn stages(
    search: &Search,
    plan: &Plan,
    seconds: &[f64],
    on_gpus: usize,
    table: &mut Table,
) -> Vec<Value> {
    let rounds = plan.finals.as_ref().map_or(&[][..], |finals| &finals.rounds);
    // A round that adds no primes only makes the last stage's scores exact.
    let rounds =
        if rounds.iter().all(|round| round.bound == plan.staged_bound()) { &[] } else { rounds };
    let mut kept = rounds.iter().map(|round| round.entrants).chain([search.top]);
    let mut from = plan.staged_bound();
    let as_stages = rounds.iter().map(|round| Stage {
        primes: std::mem::replace(&mut from, round.bound)..round.bound,
        scoring: plan.scoring(),
        cutoff: None,
        keep: 0.0,
        pruning: None,
        screen: None,
    });
    let stages: Vec<Stage> = plan.stages.iter().cloned().chain(as_stages).collect();
    let mut rows = Vec::new();
    for (index, stage) in stages.iter().enumerate() {
        let time =
            if index + 1 == stages.len() { seconds[index..].iter().sum() } else { seconds[index] };
        let (bound, cutoff, keep) =
            (stage.primes.end, stage.cutoff_score(), stage.cutoff.map(|_| stage.keep));
        let survivors = stage.cutoff.map(|_| estimate::survivors(&plan.region, stage).round());
        let best = stage.cutoff.is_none().then(|| kept.next()).flatten();
        let (weight, target) =
            (stage.scoring.is_tamagawa().then(|| bonus(stage)), stage.screen.map(|own| own.target));
        rows.push(json!({
            "bound": bound, "split_bonus": stage.scoring.split_bonus, "cutoff": cutoff, "keep": keep,
            "survivors": survivors, "seconds": time, "from": stage.primes.start, "tamagawa_weight": weight,
            "best": best, "selmer_target": target, "on": place(index, on_gpus),
        }));
        table.push([
            target.map_or(bound.to_string(), |_| "descents".into()),
            target.map_or(bonus(stage).to_string(), |_| String::new()),
            target
                .map(|target| format!("rank {target}"))
                .or(cutoff.map(|own| format!("{own:.3}")))
                .unwrap_or("none".into()),
            keep.map_or(format!("best {}", best.unwrap_or(search.top)), |keep| {
                format!("{keep:.1e}")
            }),
            survivors.map(count).unwrap_or_default(),
            duration(time),
        ]);
    }
    rows
}

/// Rows have their minimal models if they are saved, or printed as JSON.
pub fn print(console: &Console, search: &Search, is_saved: bool) -> Result<()> {
    let (plan, speed) = (search.plan()?, estimate::speed(search)?);
    let seconds: Vec<f64> =
        estimate::family_seconds(search, &plan).iter().map(|seconds| seconds / speed).collect();
    let for_rows = estimate::row_seconds(search, &plan, is_saved || console.json);
    let (total, kind) = (seconds.iter().sum::<f64>() + for_rows, search.choices.kind);
    let estimate::Estimate { bytes, spare_bytes, .. } = estimate::memory(search, &plan)?;
    let pairs = plan.region.size();
    let (backend, threads) = (search.backend.isa()?.name(), rayon::current_num_threads());
    let devices: Vec<String> = search.adapters(&plan)?.iter().map(|gpu| gpu.info().name).collect();
    // A model's recall is no promise, so only the JSON of the older scores has it, for their scripts.
    let planner = plan.finals.is_none().then(|| search.planner(&plan.region)).transpose()?;
    let recall = planner.as_ref().and_then(|planner| planner.recall(&plan.stages));
    let rank = planner.map(|planner| planner.excess + f64::from(search.family.known_rank()));
    let second = if plan.finals.is_some() { ">weight" } else { ">bonus" };
    let mut table =
        Table::new(&[">primes below", second, ">cutoff", ">keeps", ">survivors", ">time"]);
    let on_gpus = if devices.is_empty() { 0 } else { 1 + plan.later_stages_on_gpus(spare_bytes) };
    let pruning = pruning(&plan, place(0, on_gpus), &mut table);
    let rows = stages(search, &plan, &seconds, on_gpus, &mut table);
    if console.json {
        return console.line(json!({
            "family": search.family.name, "pairs": pairs, "score": kind.name(),
            "backend": backend, "threads": threads, "devices": devices, "prune": pruning, "stages": rows,
            "memory_bytes": bytes, "seconds": total, "recall": recall, "model_rank": rank,
        }));
    }
    let halved = if pairs < search.region.size() { ", after symmetry" } else { "" };
    let gpus = match plan.stages[..on_gpus].last() {
        Some(last) => format!("{}, for the primes below {}", devices.join(", "), last.primes.end),
        None => "none".into(),
    };
    let fields = [
        ("family", search.family.name.clone()),
        ("region", format!("{} pairs{halved}", count(pairs as f64))),
        ("score", kind.name().into()),
        ("back end", format!("{backend}, {threads} threads")),
        ("GPUs", gpus),
        ("memory", format!("{} MiB", bytes >> 20)),
        (
            "estimated time",
            duration(total) + if devices.is_empty() { "" } else { " without the GPUs" },
        ),
    ];
    console.table(&Table::of_fields(fields))?;
    console.line("")?;
    console.table(&table)
}
