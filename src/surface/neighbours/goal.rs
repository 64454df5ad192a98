//! What a walk looks for, and how far a fibration is from it.

use super::forecast::Shape;
use crate::error::{Result, bad_input, require};
use crate::surface::mordell_weil::MordellWeil;

#[derive(Clone, Debug)]
pub struct Goal {
    /// The most steps from the start.
    pub steps: Option<u32>,
    /// Without it, any rank will do, but the walk aims at the highest.
    pub min_rank: Option<usize>,
    pub torsion: Option<Vec<u32>>,
}

/// A torsion group as the user gave it, in the usual order and with no trivial factor.
pub fn torsion_structure(orders: &[u32]) -> Vec<u32> {
    let mut orders = Vec::from_iter(orders.iter().copied().filter(|&order| order != 1));
    orders.sort();
    orders
}

/// The n of the fibres Iₙ that a torsion group forces on a general K3 surface with it, from
/// Shimada, "On elliptic K3 surfaces" (2000). On a special one they merge.
fn forced_fibres(torsion: &[u32]) -> Option<&'static [usize]> {
    Some(match torsion {
        [] => &[],
        [2] => &[2; 8],
        [3] => &[3; 6],
        [4] => &[4, 4, 4, 4, 2, 2],
        [5] => &[5; 4],
        [6] => &[6, 6, 3, 3, 2, 2],
        [7] => &[7; 3],
        [8] => &[8, 8, 4, 2],
        [2, 2] => &[2; 12],
        [2, 4] => &[4, 4, 4, 4, 2, 2, 2, 2],
        [2, 6] => &[6, 6, 6, 2, 2, 2],
        _ => return None,
    })
}

/// A goal, on a lattice of a known rank.
pub struct Aim {
    pub goal: Goal,
    forced: &'static [usize],
    rank: usize,
}

impl Aim {
    /// It fails if the lattice of the start is too small for the goal.
    pub fn new(goal: &Goal, start: &MordellWeil) -> Result<Aim> {
        let torsion = goal.torsion.as_deref().unwrap_or_default();
        let forced = forced_fibres(torsion).ok_or_else(|| {
            bad_input!("no elliptic K3 surface over Q has torsion {torsion:?}: the groups are 1 to 8, 2,2, 2,4 and 2,6")
        })?;
        let (room, taken) = (start.picard_rank() - 2, forced.iter().map(|n| n - 1).sum::<usize>());
        let wanted = goal.min_rank.unwrap_or(0);
        require!(
            taken.saturating_add(wanted) <= room,
            "no neighbour can have that: {} independent sections and the reducible fibres leave room \
             for rank {room}{}",
            start.rank(),
            if taken > 0 {
                format!(", and this torsion takes {taken} of it")
            } else {
                String::new()
            }
        );
        Ok(Aim { goal: goal.clone(), forced, rank: goal.min_rank.unwrap_or(room - taken) })
    }

    pub fn accepts(&self, shape: &Shape) -> bool {
        shape.rank >= self.goal.min_rank.unwrap_or(0) && self.has_torsion(shape)
    }

    fn has_torsion(&self, shape: &Shape) -> bool {
        self.goal.torsion.as_ref().is_none_or(|torsion| *torsion == shape.torsion)
    }

    /// A heuristic distance: the missing rank, and the roots of the forced fibres that do not fit
    /// into the fibres there are.
    pub fn shortfall(&self, shape: &Shape) -> usize {
        let missing_rank = self.rank.saturating_sub(shape.rank);
        if self.has_torsion(shape) {
            return missing_rank;
        }
        let (mut chains, mut missing_roots) = (shape.chains.clone(), 0);
        for &n in self.forced {
            // The shortest chain that holds it, or else the longest.
            let best = chains.iter_mut().min_by_key(|chain| (n.saturating_sub(**chain), **chain));
            let used =
                best.map_or(0, |chain| n.min(std::mem::replace(chain, chain.saturating_sub(n))));
            missing_roots += n - used.max(1);
        }
        missing_rank + missing_roots + 1
    }
}
