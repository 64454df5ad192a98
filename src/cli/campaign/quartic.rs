//! `ranksieve quartic`.

use super::{Campaign, Output};
use crate::cli::curves::{merge, row};
use crate::cli::rank;
use crate::cli::table::plain;
use crate::error::{Result, require};
use crate::given::EllipticCurve;
use crate::input::number::{integer, range};
use crate::progress::Progress;
use crate::rank::RankOptions;
use crate::run::{Counts, Harvest};
use crate::search::quartic::{MAX_SIGMA, QuarticSearch};
use rayon::prelude::*;
use rug::Integer;
use serde_json::{Value, json};
use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;

#[derive(clap::Args, serde::Serialize, serde::Deserialize)]
#[command(after_help = "Examples:
  ranksieve quartic --sigma 18809..18809 --min-rank 12
  ranksieve quartic --sigma 1..302000 --min-rank 12 --out quartic-run")]
pub struct Job {
    /// The sums of the squares of the quadruples
    #[arg(long, value_name = "A..B", value_parser = range::<u32>)]
    sigma: RangeInclusive<u32>,
    /// Print the curves whose rank may be at least R
    #[arg(long, value_name = "R", default_value = "12", value_parser = integer::<usize>)]
    min_rank: usize,
}

pub struct Run<'a> {
    job: &'a Job,
    search: Option<QuarticSearch>,
    /// The keys of `rank` for each `B` that passed the pairing.
    verdicts: HashMap<Integer, Value>,
    seen: HashSet<String>,
    proved: u64,
}

impl Job {
    pub fn open(&self) -> Result<Run<'_>> {
        require!(
            *self.sigma.end() <= MAX_SIGMA && !self.sigma.is_empty(),
            "--sigma can be at most 3e7"
        );
        Ok(Run {
            job: self,
            search: None,
            verdicts: HashMap::new(),
            seen: HashSet::new(),
            proved: 0,
        })
    }
}

impl Campaign for Run<'_> {
    /// A unit is an odd σ with the even one before it.
    fn units(&self) -> u64 {
        u64::from(self.job.sigma.end() / 2 - self.job.sigma.start() / 2) + 1
    }

    fn work(&mut self, units: &[u64], _: &dyn Progress) -> Result<Harvest> {
        let Job { sigma: range, min_rank } = self.job;
        let search = self.search.get_or_insert_with(|| QuarticSearch::new(*range.end(), *min_rank));
        // An even σ gives the curves of its odd part.
        let is_new = |&sigma: &u32| {
            sigma > 0
                && range.contains(&sigma)
                && (sigma % 2 == 1 || !range.contains(&(sigma >> sigma.trailing_zeros())))
        };
        let sigmas = units.par_iter().flat_map_iter(|&unit| {
            [0, 1]
                .map(|odd| (range.start() / 2 + unit as u32) * 2 + odd)
                .into_iter()
                .filter(is_new)
                .map(move |sigma| (unit, sigma))
        });
        let found: Vec<_> = sigmas.map(|(unit, sigma)| (unit, sigma, search.run(sigma))).collect();
        let (mut harvest, options) =
            (Harvest::default(), RankOptions { target: Some(*min_rank), ..Default::default() });
        let mut fresh = HashSet::new();
        let constants = found
            .iter()
            .flat_map(|(.., found)| &found.curves)
            .map(|(_, constant)| (constant.value(), constant));
        let new: Vec<_> = constants
            .filter(|(b, _)| !self.verdicts.contains_key(b) && fresh.insert(b.clone()))
            .collect();
        let possible = new.into_par_iter().map(|(b, constant)| {
            let curve = EllipticCurve::with_hints(
                [0.into(), 0.into(), 0.into(), -b.clone(), 0.into()],
                &constant.primes(),
            )?;
            Ok(curve
                .descend(&options)
                .best()
                .is_none_or(|best| best.bound >= *min_rank)
                .then_some((b, curve)))
        });
        for (b, curve) in possible.collect::<Result<Vec<_>>>()?.into_iter().flatten() {
            self.verdicts.insert(b, row(&curve, rank::keys(&curve.rank(&options)?)));
        }
        for (unit, sigma, found) in found {
            harvest.count("1 quadruples", found.quadruples);
            harvest.count("2 partial Selmer bound", found.partial);
            harvest.count("3 Selmer bound", found.curves.len() as u64);
            for (quadruple, b) in
                found.curves.iter().map(|(quadruple, constant)| (quadruple, constant.value()))
            {
                let keys = json!({"B": b.to_string(), "quadruple": quadruple, "sigma": sigma});
                harvest.rows.extend(
                    self.verdicts.get(&b).map(|verdict| (unit, merge(keys, verdict.clone()))),
                );
            }
        }
        Ok(harvest)
    }

    fn take(&mut self, row: Value, output: &mut Output) -> Result<()> {
        let reaches =
            |key: &str| row[key].as_u64().is_none_or(|rank| rank >= self.job.min_rank as u64);
        if !self.seen.insert(plain(&row["B"])) || !reaches("rank_upper") {
            return Ok(());
        }
        self.proved += u64::from(reaches("rank_lower"));
        output.row(&row)?;
        let [b, quadruple, sigma] = ["B", "quadruple", "sigma"].map(|key| plain(&row[key]));
        output.text(|| {
            format!(
                "B = {b}  {quadruple}  sigma = {sigma}  rank {}",
                rank::statement(&row).unwrap_or_default()
            )
        })
    }

    fn finish(&mut self, counts: &mut Counts, _: bool, output: &mut Output) -> Result<()> {
        counts.insert("4 Cassels-Tate pairing, each B once".into(), self.seen.len() as u64);
        counts.insert("5 enough points (proved)".into(), self.proved);
        output.survivors(counts);
        Ok(())
    }
}
