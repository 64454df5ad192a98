//! The walks that bring neighbours into a hunt, one from each of the user's families.

use super::job::{Job, Named};
use super::state::{Event, State};
use crate::deadline::Deadline;
use crate::error::Result;
use crate::progress::Progress;
use crate::surface::definition::Definition;
use crate::surface::geometry::Geometry;
use crate::surface::neighbours::{Goal, Walk};
use std::collections::{HashMap, HashSet};

/// A neighbour may have this many sections fewer than the best so far of its walk.
const RANK_SLACK: usize = 1;

#[derive(Default)]
pub struct Walks {
    /// By the number of the user's family, its walk and the highest rank that it has met.
    open: HashMap<usize, (Walk, usize)>,
    /// The names of the neighbours so far.
    pub names: HashSet<String>,
}

impl Walks {
    /// Starts a walk at its latest neighbour, or else at the user's family.
    pub fn start(
        &mut self,
        origin: usize,
        (job, state): (&Job, &State),
        progress: &dyn Progress,
    ) -> Result<()> {
        let own = state.neighbours[origin];
        let family = state.families[own.latest.unwrap_or(origin)].family(progress)?;
        let torsion = match &job.torsion {
            Some(torsion) => torsion.clone(),
            None => Geometry::of(&family)?.group.torsion_structure(),
        };
        let goal = Goal { steps: None, min_rank: None, torsion: Some(torsion) };
        let mut walk = Walk::new(&family, &goal).map_err(|error| error.at(&family.name))?;
        // A walk that resumes must not take the same steps again.
        walk.seed = (own.count as u64) << 32;
        self.open.insert(origin, (walk, 0));
        Ok(())
    }

    /// The neighbours that join by a deadline, and the end of the walk if it comes.
    pub fn advance(
        &mut self,
        origin: usize,
        (job, state): (&Job, &State),
        until: Deadline,
    ) -> Result<Vec<Event>> {
        let Some((walk, top)) = self.open.get_mut(&origin) else { return Ok(Vec::new()) };
        let room = job.neighbours - state.neighbours[origin].count;
        let source = format!("ranksieve hunt, from {}", job.families[origin].family);
        let mut events = Vec::new();
        while events.len() < room && !walk.is_exhausted() && !until.has_passed() {
            let found = walk.round()?;
            *top = found.iter().map(|own| own.geometry.group.rank()).fold(*top, usize::max);
            let good = found.iter().filter(|own| own.geometry.group.rank() + RANK_SLACK >= *top);
            events.extend(good.filter(|own| self.names.insert(own.name())).map(|own| {
                let file = Definition::of(own.name(), Some(source.clone()), &own.geometry).file();
                Event::Joined {
                    origin,
                    neighbour: Named { family: own.name(), definition: Some(file) },
                }
            }));
        }
        events.truncate(room);
        if walk.is_exhausted() || events.len() == room {
            events.push(Event::WalkEnded { origin });
            self.open.remove(&origin);
        }
        Ok(events)
    }
}
