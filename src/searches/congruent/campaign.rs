//! A search of congruent-number twists as units of work.

use super::bounds::{self, Judgement};
use super::generators::{Origin, Pairs, SelmerFilter, SelmerSurvivor, are_coprime};
use super::job::{Filter, Filters, Generator, Job};
use super::row::{Row, TwistBounds};
use super::sift::Sift;
use super::sigma::Sigma;
use super::twist::Twist;
use crate::arith::gcd;
use crate::campaign::{Batch, Campaign, Counts, Emit};
use crate::error::Result;
use crate::json::Real;
use crate::progress::Progress;
use rayon::prelude::*;
use rug::Integer;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::RangeInclusive;

/// The most twists that share one pass over the tables of the Mestre–Nagao sum.
const SIGMA_CHUNK: usize = 4096;

/// The count of twists that do not fit machine words.
pub const SKIPPED: &str = "skipped";
/// The filters that see each twist once, with the names of their counts.
const LATE_FILTERS: [(Filter, &str); 5] = [
    (Filter::Pairing, "6 Cassels-Tate pairing, each d once"),
    (Filter::FourPhi, "6.1 4-phi step"),
    (Filter::EightDescent, "6.2 8-descent"),
    (Filter::Analytic, "7 explicit formula (GRH, BSD)"),
    (Filter::Points, "8 enough points (proved)"),
];

/// What the job's generator and filters need. A merge needs none of it.
struct Tables {
    pairs: Option<Pairs>,
    sift: Option<Sift>,
    sigma: Option<Sigma>,
}

/// A twist on its way through the filters.
struct Pending {
    unit: u64,
    twist: Twist,
    row: Row,
}

pub struct Run<'a> {
    job: &'a Job,
    tables: Option<Tables>,
    /// What became of each twist that passed the pairing, as the same one comes up again and again.
    judged: HashMap<Integer, Judgement>,
    listed: HashSet<Integer>,
    /// How many passed each of the [`LATE_FILTERS`].
    passed: [u64; 5],
    /// The least twist that passed every filter.
    least: Option<Integer>,
}

impl Job {
    pub fn open(&self) -> Result<Run<'_>> {
        self.check()?;
        let (tables, judged, listed, passed, least) = Default::default();
        Ok(Run { job: self, tables, judged, listed, passed, least })
    }

    fn tables(&self) -> Tables {
        let (rank, most) = (self.filters.min_rank, self.filters.largest_twist());
        let (pairs, sift) = match self.generator {
            Generator::Pairs { height, .. } => (Some(Pairs::new(height, most.is_some())), None),
            Generator::Sift { max_prime } => {
                (None, Some(Sift::new(rank, most.unwrap_or(0), max_prime)))
            }
            Generator::Lattice { .. } | Generator::Family { .. } => (None, None),
        };
        Tables {
            pairs,
            sift,
            sigma: (self.filters.until >= Filter::Sigma).then(Sigma::with_tables),
        }
    }

    /// Puts the twists of one unit through the Selmer filter.
    fn generate(&self, tables: &Tables, unit: u64) -> SelmerFilter {
        let mut filter = SelmerFilter::new(self.filters.min_rank, self.filters.largest_twist());
        match self.generator {
            // These units are the numerators from 2.
            Generator::Pairs { least_roots, .. } => {
                let (u, least) = (unit as u32 + 2, least_roots.unwrap_or(1));
                tables.pairs.iter().for_each(|pairs| pairs.row(u, least, &mut filter));
            }
            Generator::Family { ref families, .. } => {
                families.iter().for_each(|&family| filter.family_row(family, unit + 2));
            }
            Generator::Sift { .. } => {
                let mut keep = |twist: &Twist, selmer| {
                    let (twist, origin) = (twist.clone(), Origin::Sift);
                    filter.survivors.push(SelmerSurvivor { twist, selmer, origin });
                };
                tables.sift.iter().for_each(|sift| sift.run(unit, &mut keep));
            }
            Generator::Lattice { only: Some(divisors), reach, .. } => {
                filter.lattice(divisors, reach.into());
            }
            Generator::Lattice { least, height, reach, ref product, .. } => {
                let product = product.clone().unwrap_or(0..=u64::MAX);
                for divisors in divisors_of_unit(least..=height, product, unit) {
                    filter.lattice(divisors, reach.into());
                }
            }
        }
        filter
    }
}

/// A unit of the lattices fixes the first two divisors. Swapping `u` and `v`, or negating one, swaps
/// two of the divisors, so each half is taken in increasing order.
fn divisors_of_unit(
    each: RangeInclusive<u64>,
    product: RangeInclusive<u64>,
    unit: u64,
) -> impl Iterator<Item = [u64; 4]> {
    let ((least, height), (low, high)) = (each.into_inner(), product.into_inner());
    let choices = height - least + 1;
    let (first, second) = (least + unit / choices, least + unit % choices);
    let thirds = (least..=height).take_while(move |_| first <= second && gcd(first, second) == 1);
    let all = thirds.flat_map(move |third| {
        let three = first * second * third;
        let fourths = third.max(low.div_ceil(three))..=height.min(high / three);
        fourths.map(move |fourth| [first, second, third, fourth])
    });
    all.filter(|&divisors| are_coprime(divisors))
}

/// Adds what a Selmer filter has seen. The sift prunes before it has twists, so it has none of these.
fn count_selmer(counts: &mut Counts, filters: &[SelmerFilter], min_rank: usize) {
    let total = |count: &dyn Fn(&SelmerFilter) -> u64| filters.iter().map(count).sum::<u64>();
    counts.add("1 generated", total(&|filter| filter.generated));
    counts.add("2 size and parity", total(&|filter| filter.monsky.iter().sum()));
    counts.add("3 Monsky's matrix", total(&|filter| filter.monsky[min_rank..].iter().sum()));
    for rank in min_rank..SelmerFilter::RANKS {
        if let count @ 1.. = total(&|filter| filter.monsky[rank]) {
            counts.add(&format!("3.{rank:02}   of rank {rank}"), count);
        }
    }
    counts.add(SKIPPED, total(&|filter| filter.skipped));
}

fn add_sums(sigma: &Sigma, pending: &mut [Pending]) {
    let chunk = pending.len().div_ceil(rayon::current_num_threads()).clamp(1, SIGMA_CHUNK);
    pending.par_chunks_mut(chunk).for_each(|chunk| {
        let twists: Vec<Integer> = chunk.iter().map(|own| own.row.d.0.clone()).collect();
        for (own, sum) in chunk.iter_mut().zip(sigma.many(&twists)) {
            own.row.sigma5 = Some(Real(sum));
        }
    });
}

impl Run<'_> {
    /// Runs the pairing and the filters after it, and drops the twists that fail the pairing.
    fn judge(&mut self, pending: &mut Vec<Pending>) -> Result<()> {
        let unknown = pending.iter().filter(|own| !self.judged.contains_key(&own.row.d.0));
        let distinct: BTreeMap<_, _> =
            unknown.map(|own| (&own.row.d, (&own.twist, own.row.selmer))).collect();
        self.judged.extend(bounds::judge(distinct.into_values().collect(), &self.job.filters)?);
        pending.retain_mut(|Pending { row, .. }| {
            let Some(judgement) = self.judged.get(&row.d.0) else { return false };
            (row.bounds, row.analytic_bound) =
                (Some(judgement.bounds.clone()), judgement.analytic_bound);
            true
        });
        Ok(())
    }
}

impl Campaign for Run<'_> {
    type Saved = Row;
    type Row = Row;
    /// The least twist that passed every filter.
    type Summary = Option<Integer>;

    fn units(&self) -> u64 {
        match self.job.generator {
            Generator::Pairs { height, .. } | Generator::Family { height, .. } => {
                u64::from(height) - 1
            }
            Generator::Lattice { only: Some(_), .. } => 1,
            Generator::Lattice { least, height, .. } => (height - least + 1).pow(2),
            Generator::Sift { .. } => Sift::units(self.job.filters.largest_twist().unwrap_or(0)),
        }
    }

    fn work(&mut self, units: &[u64], _: &dyn Progress) -> Result<Batch<Row>> {
        let (job, mut counts) = (self.job, Counts::default());
        let Filters { min_rank, min_sigma, until, .. } = job.filters;
        let tables = &*self.tables.get_or_insert_with(|| job.tables());
        let filters: Vec<SelmerFilter> =
            units.par_iter().map(|&unit| job.generate(tables, unit)).collect();
        if tables.sift.is_none() {
            count_selmer(&mut counts, &filters, min_rank);
        }
        let mut pending = Vec::new();
        for (filter, &unit) in filters.into_iter().zip(units) {
            for SelmerSurvivor { twist, selmer, origin } in filter.survivors {
                pending.push(Pending { unit, row: Row::new(twist.value(), selmer, origin), twist });
            }
        }
        counts.add("4 all four 2-Selmer groups", pending.len() as u64);
        if let Some(sigma) = &tables.sigma {
            add_sums(sigma, &mut pending);
        }
        if let Some(least) = min_sigma {
            pending.retain(|own| own.row.sigma5.is_some_and(|sum| sum.0 >= least));
            counts.add("5 Mestre-Nagao sum (heuristic)", pending.len() as u64);
        }
        if until >= Filter::Pairing {
            self.judge(&mut pending)?;
        }
        Ok(Batch { rows: pending.into_iter().map(|own| (own.unit, own.row)).collect(), counts })
    }

    fn take(&mut self, mut row: Row, emit: Emit<Row>) -> Result<()> {
        let min_rank = self.job.filters.min_rank;
        let failed = row.failed_filter(min_rank);
        if let Some(bounds) = &mut row.bounds {
            if !self.listed.insert(row.d.0.clone()) {
                return Ok(());
            }
            for ((filter, _), count) in LATE_FILTERS.iter().zip(&mut self.passed) {
                *count += u64::from(failed.is_none_or(|failed| *filter < failed));
            }
            if !bounds.upper().allows(min_rank) {
                return Ok(());
            }
            if let TwistBounds::Both(keys) = bounds {
                keys.migrate(&row.ainvs)?;
            }
        }
        if failed.is_none() && self.least.as_ref().is_none_or(|least| row.d.0 < *least) {
            self.least = Some(row.d.0.clone());
        }
        emit(row)
    }

    fn finish(
        self,
        counts: &mut Counts,
        _: bool,
        _: Emit<Row>,
        _: &dyn Progress,
    ) -> Result<Option<Integer>> {
        for ((filter, name), count) in LATE_FILTERS.into_iter().zip(self.passed) {
            if filter <= self.job.filters.until {
                counts.add(name, count);
            }
        }
        Ok(self.least)
    }
}
