//! A best-first walk through the fibrations of a surface.
//!
//! Each round takes the fibrations that are nearest to the goal, and of those the smallest. It
//! samples their neighbours in the lattice, and computes the equations of the most promising. The
//! rounds have a fixed size and seeded samples, so the result does not depend on the threads.

use super::forecast::Shape;
use super::frame::Frame;
use super::goal::{Aim, Goal};
use super::sampling::promising;
use super::step::Step;
use crate::error::{Error, Result, require};
use crate::family::Family;
use crate::progress::{Progress, refuse_if_cancelled};
use crate::surface::coordinates::Coordinates;
use crate::surface::geometry::Geometry;
use crate::surface::mordell_weil::MordellWeil;
use crate::surface::search::Effort;
use rayon::prelude::*;
use std::collections::HashSet;

/// The fibrations that a round starts from, and the steps that it takes from each.
const SOURCES: usize = 4;
const STEPS: usize = 4;
/// The walk ends after so many rounds with no result and no fibration nearer to the goal.
const PATIENCE: usize = 100;
/// The most fibrations that are kept to start from.
const MAX_OPEN: usize = 500;
/// The most that may be asked for. They wait in memory to be sorted.
const MAX_COUNT: usize = 100_000;

/// A fibration that meets the goal.
pub struct Neighbour {
    /// On a reduced model.
    pub geometry: Geometry,
    pub fingerprint: u64,
    pub steps: u32,
}

impl Neighbour {
    /// Such as `z2z2-x400-1a2b3c4d5e`: the torsion, the discriminant, and a hash that does not depend on
    /// the model or on the way to it.
    pub fn name(&self) -> String {
        let group = &self.geometry.group;
        let torsion: String = group.torsion_structure().iter().map(|n| format!("z{n}")).collect();
        let dash = if torsion.is_empty() { "" } else { "-" };
        format!("{torsion}{dash}x{}-{:012x}", group.discriminant(), self.fingerprint >> 16)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// It has as many as were asked for.
    Complete,
    /// It saw nothing new for long. That does not prove that there is no more.
    Exhausted,
}

struct Node {
    group: MordellWeil,
    size: f64,
    steps: u32,
    /// Its shortfall, plus one for each round in which it led to nothing new that is as near.
    penalty: usize,
    shortfall: usize,
    tried: HashSet<Vec<i64>>,
}

impl Node {
    fn new(group: MordellWeil, size: f64, steps: u32, aim: &Aim) -> Node {
        let shortfall = aim.shortfall(&Shape::of(&group));
        Node { group, size, steps, penalty: shortfall, shortfall, tried: HashSet::new() }
    }

    /// The equations of the most promising neighbours that have not been tried.
    fn explore(&mut self, aim: &Aim, seed: u64) -> Result<Vec<Step>> {
        let frame = Frame::new(&self.group)?;
        let vectors = promising(&frame, aim, STEPS, &mut self.tried, seed);
        Ok(vectors.par_iter().filter_map(|vector| Step::new(&self.group, &frame, vector)).collect())
    }
}

pub struct Walk {
    aim: Aim,
    /// The fingerprints of the fibrations so far.
    seen: HashSet<u64>,
    /// The best to start from come first.
    open: Vec<Node>,
    /// The seed of the next round.
    pub seed: u64,
    /// The least shortfall so far, and the rounds since that fell or a fibration met the goal.
    nearest: usize,
    idle: usize,
}

impl Walk {
    /// It fails unless the family is a K3 surface with room for the goal.
    pub fn new(family: &Family, goal: &Goal) -> Result<Walk> {
        let weight = Coordinates::of(family).1.weight;
        require!(
            weight == 2,
            "neighbour steps need a K3 surface, which has weight 2, and this has weight {weight}"
        );
        let effort = if family.sections.is_empty() { Effort::FULL } else { Effort::QUICK };
        let start = Geometry::searched(family, effort)?.group;
        require!(
            start.picard_rank() > 2,
            "a neighbour step needs sections or reducible fibres, and the family has none that we can find"
        );
        let aim = Aim::new(goal, &start)?;
        let seen = HashSet::from([start.surface.invariants.fingerprint()]);
        let open = vec![Node::new(start, 0.0, 0, &aim)];
        Ok(Walk { aim, seen, open, seed: 0, nearest: usize::MAX, idle: 0 })
    }

    /// Whether it has given up. That does not prove that there is no more.
    pub fn is_exhausted(&self) -> bool {
        self.idle >= PATIENCE || self.open.is_empty()
    }

    /// The new fibrations of one round that meet the goal.
    pub fn round(&mut self) -> Result<Vec<Neighbour>> {
        let Walk { aim, seen, open, seed, nearest, idle } = self;
        let sources = open.len().min(SOURCES);
        let explore = |(i, node): (usize, &mut Node)| node.explore(aim, *seed + i as u64);
        let reached: Vec<_> =
            open[..sources].par_iter_mut().enumerate().map(explore).collect::<Result<_>>()?;
        let barren: Vec<bool> = reached.iter().map(Vec::is_empty).collect();
        let steps = (0..)
            .zip(reached)
            .flat_map(|(source, steps)| steps.into_iter().map(move |step| (source, step)));
        let new: Vec<(usize, Step)> =
            steps.filter(|(_, step)| seen.insert(step.fingerprint)).collect();
        let groups = new.par_iter().map(|(source, step)| step.with_sections(&open[*source].group));
        let groups: Vec<Result<_>> = groups.collect();

        (*seed, *idle) = (*seed + SOURCES as u64, *idle + 1);
        let (mut fruitful, mut found) = (vec![false; sources], Vec::new());
        for ((source, step), group) in new.into_iter().zip(groups) {
            let (group, chart) = match group {
                // There are other ways to go.
                Err(Error::Input(_)) => continue,
                other => other?,
            };
            let next = Node::new(group, step.reduced.size(), open[source].steps + 1, aim);
            fruitful[source] |= next.shortfall <= open[source].shortfall;
            if next.shortfall < *nearest {
                (*nearest, *idle) = (next.shortfall, 0);
            }
            if aim.accepts(&Shape::of(&next.group)) {
                let geometry = Geometry::on_model(next.group.clone(), step.reduced, chart)?;
                found.push(Neighbour {
                    geometry,
                    fingerprint: step.fingerprint,
                    steps: next.steps,
                });
                *idle = 0;
            }
            open.extend(aim.goal.steps.is_none_or(|most| next.steps < most).then_some(next));
        }
        for i in (0..sources).rev() {
            open[i].penalty += usize::from(!fruitful[i]);
            if barren[i] {
                open.remove(i);
            }
        }
        open.sort_by(|a, b| a.penalty.cmp(&b.penalty).then(a.size.total_cmp(&b.size)));
        open.truncate(MAX_OPEN);
        Ok(found)
    }
}

/// Reports up to `count` new fibrations that meet the goal, as they are found.
pub fn walk(
    family: &Family,
    goal: &Goal,
    count: usize,
    progress: &dyn Progress,
    mut report: impl FnMut(Neighbour) -> Result<()>,
) -> Result<Ending> {
    require!((1..=MAX_COUNT).contains(&count), "--count must be from 1 to {MAX_COUNT}");
    require!(goal.steps != Some(0), "--steps must be at least 1");
    progress.status("looking for sections");
    let (mut walk, mut left) = (Walk::new(family, goal)?, count);
    progress.start("neighbours", count as u64, "fibrations");
    while left > 0 && !walk.is_exhausted() {
        refuse_if_cancelled(progress)?;
        let found = Vec::from_iter(walk.round()?.into_iter().take(left));
        left -= found.len();
        progress.advance(found.len() as u64);
        found.into_iter().try_for_each(&mut report)?;
    }
    Ok(if left == 0 { Ending::Complete } else { Ending::Exhausted })
}
