//! Linear substitutions in binary forms.

use rug::Integer;

/// The substitution `(x, z) → (a·x + b·z, c·x + d·z)`, as `[a, b, c, d]`.
#[derive(Clone, Debug)]
pub struct Substitution(pub [Integer; 4]);

impl Substitution {
    pub fn identity() -> Substitution {
        Substitution([1, 0, 0, 1].map(Integer::from))
    }

    /// Onto the points that are `root` modulo `n`, or infinite if there is none. The new infinity
    /// stands for all the others.
    pub fn towards(root: Option<Integer>, n: &Integer) -> Substitution {
        Substitution(match root {
            Some(root) => [n.clone(), root, 0.into(), 1.into()],
            None => [0.into(), 1.into(), n.clone(), 0.into()],
        })
    }

    /// This substitution, followed by another in the form that it gives.
    pub fn then(&self, Substitution([a, b, c, d]): &Substitution) -> Substitution {
        let ((a, c), (b, d)) = (self.apply(a, c), self.apply(b, d));
        Substitution([a, b, c, d])
    }

    pub fn determinant(&self) -> Integer {
        let [a, b, c, d] = &self.0;
        a.clone() * d - b * c
    }

    pub fn apply(&self, x: &Integer, z: &Integer) -> (Integer, Integer) {
        let [a, b, c, d] = &self.0;
        (a.clone() * x + b * z, c.clone() * x + d * z)
    }
}
