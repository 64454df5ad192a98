//! The substitutions of the parameter that keep a surface, and so give the same curves.
//!
//! One is known by its images of three fibres, and those are among the fibres isomorphic to them.

use super::coordinates::Coordinates;
use super::invariants::Invariants;
use super::locate::{Parameter, scale_between};
use crate::arith::substitution::Substitution;
use crate::family::Family;
use crate::family::symmetry::{Matrix, Symmetries};
use rug::Integer;

/// The substitution that takes ∞, 0 and 1 to these points. It is singular if two are the same.
fn through([p, q, r]: [&Parameter; 3]) -> Substitution {
    let cross = |[a, b]: &Parameter, [c, d]: &Parameter| a.clone() * d - b * c;
    let ([a, c], [b, d]) = (p.clone().map(|n| n * cross(r, q)), q.clone().map(|n| n * cross(p, r)));
    Substitution([a, b, c, d])
}

impl Invariants {
    /// Whether the substitution gives the same surface, up to scale.
    fn is_kept_by(&self, matrix: &Substitution) -> bool {
        let moved = self.substituted(matrix);
        let leading = |own: &Invariants| own.forms.each_ref().map(|f| f.leading().clone());
        (0..2).all(|i| moved.forms[i].primitive() == self.forms[i].primitive())
            && scale_between(&leading(&moved), &leading(self)).is_some()
    }

    /// Substitutions among which all symmetries are. With a constant j, only those with small entries.
    fn possible_symmetries(&self) -> Vec<Substitution> {
        if self.has_constant_j() {
            let entries = |n: i64| [1, 3, 9, 27].map(|place| n / place % 3 - 1);
            return (0..81).map(entries).map(Substitution::small).collect();
        }
        let smooth =
            (2..).map(|t| [t, 1].map(Integer::from)).filter_map(|t| Some((self.fibre(&t)?, t)));
        let fibres: Vec<_> = smooth.take(4).map(|(fibre, t)| (t, self.locate(&fibre))).collect();
        let back = through([0, 1, 2].map(|i| &fibres[i].0)).adjugate();
        let mut all = Vec::new();
        for (p, q) in fibres[0].1.iter().flat_map(|p| fibres[1].1.iter().map(move |q| (p, q))) {
            all.extend(fibres[2].1.iter().map(|r| through([p, q, r]).then(&back)));
        }
        // A fourth fibre removes nearly all that are not symmetries.
        let ([a, b], images) = &fibres[3];
        all.retain(|matrix| {
            let (x, z) = matrix.apply(a, b);
            images.iter().any(|[c, d]| x.clone() * d == z.clone() * c)
        });
        all
    }
}

impl Family {
    /// The group of the symmetries that the family states, and of those that its equation has. If
    /// an entry would be too large for a search to use, it has only the former.
    pub(crate) fn all_symmetries(&self) -> Symmetries {
        let invariants = Coordinates::of(self).1;
        let possible = invariants.possible_symmetries().into_iter();
        let found =
            possible.filter(|matrix| matrix.determinant() != 0 && invariants.is_kept_by(matrix));
        let small = found.filter_map(|matrix| {
            let entries = matrix.primitive().0.map(|entry| entry.to_i32().map(i64::from));
            Some([entries[0]?, entries[1]?, entries[2]?, entries[3]?])
        });
        let add = |group: Symmetries, matrix: Matrix| {
            if matrix == [1, 0, 0, 1] || group.0.contains(&matrix) {
                return group;
            }
            Symmetries::new(&self.fibration, &[&group.0[..], &[matrix]].concat()).unwrap_or(group)
        };
        small.fold(self.symmetries.clone(), add)
    }
}
