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
use crate::progress::Progress;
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
const MAX_OPEN: usize = 2000;

/// A fibration that meets the goal.
pub struct Neighbour {
    /// On a reduced model.
    pub geometry: Geometry,
    pub fingerprint: u64,
    pub steps: u32,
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
    /// The equations of the most promising neighbours that have not been tried.
    fn explore(&mut self, aim: &Aim, seed: u64) -> Result<Vec<Step>> {
        let frame = Frame::new(&self.group)?;
        let vectors = promising(&frame, aim, STEPS, &mut self.tried, seed);
        Ok(vectors.par_iter().filter_map(|vector| Step::new(&self.group, &frame, vector)).collect())
    }
}

/// Reports each new fibration that meets the goal, as it is found.
pub fn walk(
    family: &Family,
    goal: &Goal,
    progress: &dyn Progress,
    mut report: impl FnMut(Neighbour) -> Result<()>,
) -> Result<Ending> {
    let weight = Coordinates::of(family).1.weight;
    require!(
        weight == 2,
        "neighbour steps need a K3 surface, which has weight 2, and this has weight {weight}"
    );
    progress.status("looking for sections");
    let effort = if family.sections.is_empty() { Effort::FULL } else { Effort::QUICK };
    let start = Geometry::searched(family, effort)?.group;
    require!(
        start.picard_rank() > 2,
        "a neighbour step needs sections or reducible fibres, and the family has none that we can find"
    );
    let aim = Aim::new(goal, &start)?;
    let node = |group: MordellWeil, size: f64, steps: u32| {
        let shortfall = aim.shortfall(&Shape::of(&group));
        Node { group, size, steps, penalty: shortfall, shortfall, tried: HashSet::new() }
    };
    let mut seen = HashSet::from([start.surface.invariants.fingerprint()]);
    let mut open = vec![node(start, 0.0, 0)];
    let (mut found, mut nearest, mut idle) = (0, usize::MAX, 0);
    progress.start("neighbours", goal.count as u64, "fibrations");
    for round in 0.. {
        if idle == PATIENCE || open.is_empty() {
            break;
        } else if progress.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let sources = open.len().min(SOURCES);
        let explore =
            |(i, node): (usize, &mut Node)| node.explore(&aim, round * SOURCES as u64 + i as u64);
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

        progress.advance(0);
        idle += 1;
        let mut fruitful = vec![false; sources];
        for ((source, step), group) in new.into_iter().zip(groups) {
            let (group, chart) = match group {
                // There are other ways to go.
                Err(Error::Input(_)) => continue,
                other => other?,
            };
            let next = node(group, step.reduced.size(), open[source].steps + 1);
            fruitful[source] |= next.shortfall <= open[source].shortfall;
            if next.shortfall < nearest {
                (nearest, idle) = (next.shortfall, 0);
            }
            if aim.accepts(&Shape::of(&next.group)) {
                let geometry = Geometry::on_model(next.group.clone(), step.reduced, chart)?;
                report(Neighbour { geometry, fingerprint: step.fingerprint, steps: next.steps })?;
                progress.advance(1);
                (found, idle) = (found + 1, 0);
                if found == goal.count {
                    return Ok(Ending::Complete);
                }
            }
            open.extend(goal.steps.is_none_or(|most| next.steps < most).then_some(next));
        }
        for i in (0..sources).rev() {
            open[i].penalty += usize::from(!fruitful[i]);
            if barren[i] {
                open.remove(i);
            }
        }
        open.sort_by(|a, b| a.penalty.cmp(&b.penalty).then(a.size.total_cmp(&b.size)));
        open.truncate(MAX_OPEN);
    }
    Ok(Ending::Exhausted)
}
