//! The root lattice of a reducible fibre. A weight is the list of its products with the simple
//! roots, which are the components that miss the zero section.

use crate::arith::matrix::{combination, dot, to_real};
use crate::arith::real::solve;
use crate::curve::local::Kodaira;
use crate::surface::fibres::Place;

/// A component of multiplicity 1, which is where a section can meet the fibre: a node of the
/// diagram, or `None` for the identity component.
pub type Component = Option<usize>;

pub struct Diagram {
    pub cartan: Vec<Vec<i64>>,
    pub determinant: i64,
    /// The inverse of the Cartan matrix, times its determinant.
    adjugate: Vec<Vec<i64>>,
    pub components: Vec<Component>,
}

impl Diagram {
    pub fn new(place: &Place) -> Diagram {
        // All nodes but the last form a chain, and the last is joined to one of them.
        let rank = place.rank();
        let (joint, simple) = match place.kodaira {
            Kodaira::IStar(_) => (rank - 3, vec![0, rank - 2, rank - 1]),
            Kodaira::IVStar => (2, vec![0, 4]),
            Kodaira::IIIStar => (2, vec![5]),
            Kodaira::IIStar => (2, vec![]),
            _ => (rank.saturating_sub(2), (0..rank).collect()),
        };
        let entry = |i: usize, j: usize| match (i.min(j), i.max(j)) {
            (low, high) if low == high => 2,
            (low, high) if high + 1 == rank => -i64::from(low == joint),
            (low, high) => -i64::from(low + 1 == high),
        };
        let cartan: Vec<Vec<i64>> =
            (0..rank).map(|i| (0..rank).map(|j| entry(i, j)).collect()).collect();
        let determinant = place.determinant();
        let row = |i: usize| {
            let right = (0..rank).map(|j| if i == j { determinant.into() } else { 0.0 });
            solve(to_real(&cartan), right.collect()).iter().map(|x| x.round() as i64).collect()
        };
        Diagram {
            adjugate: (0..rank).map(row).collect(),
            cartan,
            determinant: determinant.into(),
            components: [None].into_iter().chain(simple.into_iter().map(Some)).collect(),
        }
    }

    pub fn rank(&self) -> usize {
        self.cartan.len()
    }

    /// The weight of a section that meets this component.
    pub fn weight(&self, component: Component) -> Vec<i64> {
        (0..self.rank()).map(|node| i64::from(component == Some(node))).collect()
    }

    /// The product of the weights of two components, in multiples of `1/unit`.
    pub fn product(&self, first: Component, second: Component, unit: i64) -> i64 {
        first.zip(second).map_or(0, |(i, j)| self.adjugate[i][j] * unit / self.determinant)
    }

    /// The component whose weight differs from this one by roots, and their multiples.
    pub fn split(&self, weight: &[i64]) -> (Component, Vec<i64>) {
        let scaled = combination(weight, &self.adjugate);
        let rest = |&component: &Component| {
            let gaps =
                (0..self.rank()).map(|j| scaled[j] - component.map_or(0, |i| self.adjugate[i][j]));
            let multiples =
                gaps.map(|gap| (gap % self.determinant == 0).then_some(gap / self.determinant));
            Some((component, multiples.collect::<Option<_>>()?))
        };
        self.components.iter().find_map(rest).expect("each class of weights has a component")
    }

    /// The law of the group of components.
    pub fn sum(&self, first: Component, second: Component) -> Component {
        let nodes = (0..self.rank()).map(Some);
        let weight = nodes.map(|node| i64::from(node == first) + i64::from(node == second));
        self.split(&Vec::from_iter(weight)).0
    }

    pub fn negative(&self, component: Component) -> Component {
        self.split(&Vec::from_iter(self.weight(component).iter().map(|entry| -entry))).0
    }

    /// Half of the amount by which a weight's norm exceeds the least in its class.
    pub fn excess(&self, weight: &[i64]) -> i64 {
        let (component, multiples) = self.split(weight);
        (dot(&multiples, weight) + dot(&multiples, &self.weight(component))) / 2
    }
}
