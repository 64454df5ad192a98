//! The walk to other fibrations of a surface, as the library offers it.

use crate::error::Result;
use crate::family::Family;
use crate::progress::{Progress, Silent};
use crate::surface::definition::Definition;
use crate::surface::neighbours::{Goal, torsion_structure, walk};
use rayon::prelude::*;

/// A walk to other elliptic fibrations of a family's K3 surface, on rayon's current thread pool.
///
/// ```
/// use ranksieve::{Family, Neighbours};
///
/// let found = Neighbours::new(&Family::load("z4-e1")?).torsion(&[3]).min_rank(5).count(1).run()?;
/// assert_eq!(found[0].sections().len(), 5);
/// # Ok::<(), ranksieve::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Neighbours<'a> {
    family: &'a Family,
    goal: Goal,
    count: usize,
}

impl<'a> Neighbours<'a> {
    /// A walk for 20 fibrations with any torsion. It aims at the highest rank.
    pub fn new(family: &'a Family) -> Neighbours<'a> {
        Neighbours { family, goal: Goal { steps: None, min_rank: None, torsion: None }, count: 20 }
    }

    /// Stop at this many fibrations.
    pub fn count(self, count: usize) -> Self {
        Neighbours { count, ..self }
    }

    /// Go at most this many steps from the family.
    pub fn steps(mut self, steps: u32) -> Self {
        self.goal.steps = Some(steps);
        self
    }

    /// Keep only fibrations with at least this many independent sections.
    pub fn min_rank(mut self, rank: usize) -> Self {
        self.goal.min_rank = Some(rank);
        self
    }

    /// Keep only fibrations with just this torsion, such as `[]`, `[3]` or `[2, 2]`.
    pub fn torsion(mut self, orders: &[u32]) -> Self {
        self.goal.torsion = Some(torsion_structure(orders));
        self
    }

    /// The fibrations with independent sections, smallest first. The walk is heuristic: if it gives
    /// fewer than were asked for, there may still be others.
    pub fn run(&self) -> Result<Vec<Family>> {
        self.run_with(&Silent)
    }

    /// The same, with reports of progress. If it is cancelled, it is an
    /// [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn run_with(&self, progress: &dyn Progress) -> Result<Vec<Family>> {
        let mut files = Vec::new();
        walk(self.family, &self.goal, self.count, progress, |own| {
            let source = format!("ranksieve neighbours, from {}", self.family.name);
            let file = Definition::of(own.name(), Some(source), &own.geometry).file();
            files.push((own.geometry.shown.size(), file));
            Ok(())
        })?;
        files.sort_by(|a, b| a.0.total_cmp(&b.0));
        files.par_iter().map(|(_, file)| Family::from_toml(file)).collect()
    }
}
