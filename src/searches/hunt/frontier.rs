//! For each torsion group and rank, the smallest curves so far; and what one more would be worth.

use super::records::Records;
use crate::display::group;
use crate::json::{Exact, Real};
use crate::rank::keys::RankKeys;
use rug::{Integer, Rational};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The curves that are kept for each torsion group and rank.
pub const PLACES: usize = 10;
/// No rank above this is thought possible.
pub const MAX_RANK: usize = 64;

/// Each further rank multiplies the gain by this, in a hunt for small curves and in one for high
/// rank.
const RANK_FACTOR: f64 = 1.3;
const RANK_FACTOR_BY_RANK: f64 = 8.0;
/// The factor for a curve that beats the records. It falls from 1 by e for each so much height above
/// them, down to the last.
const BEATING: f64 = 5.0;
const NEAR_RECORD: f64 = 15.0;
const FAR_FROM_RECORD: f64 = 0.02;

/// What a hunt goes for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Aim {
    /// The highest rank, at any size
    Rank,
    /// The least naive height for each rank
    #[default]
    Height,
    /// The least conductor for each rank
    Conductor,
}

/// A certified curve.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Row {
    /// As the user named it, or the equation of a neighbour.
    pub family: String,
    pub t: Exact<Rational>,
    pub family_name: String,
    /// Whether the curve is not the fibre, but a smaller one with its torsion that is isogenous to
    /// it.
    #[serde(default)]
    pub isogenous: bool,
    /// The minimal model.
    pub ainvs: [Exact<Rational>; 5],
    pub torsion: Vec<u32>,
    pub naive_height: Real,
    pub faltings_height: Real,
    pub conductor: Option<Exact<Integer>>,
    /// The bad primes, if all are known.
    pub primes: Option<Vec<Exact<Integer>>>,
    /// It is exact with the conductor, and otherwise an upper bound that is nearly always right.
    pub log_conductor: Real,
    pub score: Real,
    #[serde(flatten)]
    pub rank: RankKeys,
    pub beats: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    /// A hash of its isogeny class.
    pub class: Exact<u64>,
    pub row: Row,
}

/// What a curve of one rank is up against.
struct Rivals {
    /// The sizes of the curves of this rank or more, in order.
    sizes: Vec<f64>,
    /// A curve is worth nothing unless it is below this size, and so among the first places of
    /// those.
    limit: f64,
    record: Option<f64>,
    /// The factor for the rank.
    factor: f64,
}

/// The part of the frontier with one torsion group, as the planning of a hunt needs it.
pub struct Standings {
    aim: Aim,
    by_rank: Vec<Rivals>,
}

pub struct Frontier {
    pub aim: Aim,
    pub min_rank: usize,
    pub records: Records,
    /// Each cell is in order of size.
    cells: BTreeMap<(Vec<u32>, usize), Vec<Entry>>,
}

impl Row {
    pub fn size(&self, aim: Aim) -> f64 {
        if aim == Aim::Conductor { self.log_conductor.0 } else { self.naive_height.0 }
    }

    /// As in `z6@2/3`, after a `~` if the curve is only isogenous to that.
    pub fn fibre(&self) -> String {
        format!("{}{}@{}", if self.isogenous { "~" } else { "" }, self.family_name, self.t)
    }

    /// A line for a log, when it has taken a place, counting from 0.
    pub fn announcement(&self, place: usize) -> String {
        format!(
            "{}, rank ≥ {}, place {}: height {:.2} at {}{}",
            group(&self.torsion),
            self.rank.rank_lower,
            place + 1,
            self.naive_height.0,
            self.fibre(),
            if self.beats { ", which beats the records" } else { "" }
        )
    }
}

impl Entry {
    /// Smaller first. The rest makes the order the same however the curves arrive.
    fn order(&self, other: &Entry, aim: Aim) -> std::cmp::Ordering {
        let rest = |Entry { row, .. }: &Entry| {
            (
                row.ainvs.clone(),
                row.rank.upper.rank_upper.unwrap_or(usize::MAX),
                row.family.clone(),
                row.t.clone(),
            )
        };
        let sizes = |entry: &Entry| [entry.row.size(aim), entry.row.naive_height.0];
        let by_size = sizes(self).partial_cmp(&sizes(other)).unwrap_or(std::cmp::Ordering::Equal);
        by_size.then_with(|| rest(self).cmp(&rest(other)))
    }
}

impl Frontier {
    pub fn new(aim: Aim, min_rank: usize, records: Records) -> Frontier {
        Frontier { aim, min_rank, records, cells: BTreeMap::new() }
    }

    /// Gives a curve its place, counting from 0, if it earns one. It takes over from a larger curve
    /// of its isogeny class, and from one with fewer points.
    pub fn insert(&mut self, entry: Entry) -> Option<usize> {
        let (aim, rank, torsion) = (self.aim, entry.row.rank.rank_lower, entry.row.torsion.clone());
        let is_twin = |own: &Entry| own.class == entry.class && own.row.torsion == torsion;
        let is_better = |own: &Entry| {
            own.row.rank.rank_lower.cmp(&rank).then_with(|| entry.order(own, aim)).is_ge()
        };
        if rank < self.min_rank || self.entries().any(|own| is_twin(own) && is_better(own)) {
            return None;
        }
        let cell = self.cells.get(&(torsion.clone(), rank)).map_or(&[][..], Vec::as_slice);
        let place = cell.partition_point(|own| own.order(&entry, aim).is_lt());
        if place >= PLACES {
            return None;
        }
        self.cells.values_mut().for_each(|cell| cell.retain(|own| !is_twin(own)));
        let cell = self.cells.entry((torsion, rank)).or_default();
        cell.insert(place, entry);
        cell.truncate(PLACES);
        Some(place)
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.cells().flatten()
    }

    /// The cells that have a curve: by torsion, and then from the highest rank down.
    pub fn cells(&self) -> impl Iterator<Item = &[Entry]> {
        let mut cells = Vec::from_iter(self.cells.iter().filter(|(_, cell)| !cell.is_empty()));
        cells.sort_by_key(|((torsion, rank), _)| (torsion.len(), torsion, std::cmp::Reverse(rank)));
        cells.into_iter().map(|(_, cell)| &cell[..])
    }

    pub fn standings(&self, torsion: &[u32]) -> Standings {
        let own = Vec::from_iter(
            self.entries().map(|entry| &entry.row).filter(|row| row.torsion == torsion),
        );
        let top = own.first().map_or(self.min_rank, |row| row.rank.rank_lower);
        let base = if self.aim == Aim::Rank { RANK_FACTOR_BY_RANK } else { RANK_FACTOR };
        let rivals = |rank: usize| {
            let higher = own.iter().filter(|row| row.rank.rank_lower >= rank);
            let mut sizes = Vec::from_iter(higher.map(|row| row.size(self.aim)));
            sizes.sort_by(f64::total_cmp);
            let limit = match rank < self.min_rank {
                true => f64::MIN,
                false => sizes.get(PLACES - 1).copied().unwrap_or(f64::MAX),
            };
            // Before the first curve there is no top to measure from.
            let above = if own.is_empty() { 0 } else { (rank as i32 - top as i32).min(3) };
            Rivals {
                sizes,
                limit,
                record: self.records.height(torsion, rank),
                factor: base.powi(above),
            }
        };
        Standings { aim: self.aim, by_rank: (0..=MAX_RANK).map(rivals).collect() }
    }
}

impl Standings {
    /// The least rank at which a curve of this size is worth anything.
    pub fn least_rank(&self, size: f64) -> usize {
        self.by_rank.iter().position(|rivals| size < rivals.limit).unwrap_or(MAX_RANK)
    }

    /// What a curve would add. The leader of a rank counts far more than the places behind it.
    pub fn gain(&self, rank: usize, size: f64) -> f64 {
        let Some(rivals) = self.by_rank.get(rank).filter(|rivals| size < rivals.limit) else {
            return 0.0;
        };
        let place = 1.0 + rivals.sizes.partition_point(|&own| own <= size) as f64;
        rivals.factor
            * match (self.aim, rivals.record) {
                (Aim::Rank, _) => 1.0 / (1.0 + rivals.sizes.len().min(PLACES) as f64),
                (Aim::Conductor, _) => place.powi(-2),
                (Aim::Height, Some(record)) if size >= record => {
                    ((record - size) / NEAR_RECORD).exp().max(FAR_FROM_RECORD) * place.powi(-2)
                }
                (Aim::Height, _) => BEATING * place.powi(-2),
            }
    }
}
