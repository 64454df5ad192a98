//! What a neighbour will be like, from the lattice alone.
//!
//! The new frame is Kneser's neighbour of W along v. Its roots are the old ones that have an even
//! product with v, and the halves of the vectors of norm 8 in `v + 2W`.

use super::frame::{Frame, Vector};
use crate::arith::lattice::Orthogonal;
use crate::arith::matrix::{dot, torsion_of_quotient};
use crate::curve::local::Kodaira;
use crate::surface::mordell_weil::MordellWeil;

/// A class with more vectors of norm 8 gives a fibre as large as I₁₄*, and is passed over.
const MAX_ROOTS: usize = 300;
/// A step along a longer vector has needlessly large intermediate results.
const MAX_NORM: i64 = 16;
/// The largest typical height of a new section. Its digits grow as the square of that, and at 80 one
/// section takes minutes. Only fibrations of low rank are near this.
const MAX_HEIGHT: f64 = 24.0;
/// Torsion takes fibres of at least this rank on a K3 surface: eight of type I₂.
const LEAST_FOR_TORSION: usize = 8;

/// What a walk looks at in a fibration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shape {
    pub rank: usize,
    pub torsion: Vec<u32>,
    /// For each reducible fibre, its room for chains, where Aₙ₋₁ takes n. It is n for Aₙ₋₁, Dₙ and Eₙ.
    pub chains: Vec<usize>,
}

impl Shape {
    pub fn of(group: &MordellWeil) -> Shape {
        let chain = |kodaira: Kodaira| {
            let is_chain =
                matches!(kodaira, Kodaira::I(_) | Kodaira::II | Kodaira::III | Kodaira::IV);
            kodaira.components() as usize - usize::from(!is_chain)
        };
        let chains = group.surface.fibres().map(chain).filter(|&n| n > 1).collect();
        Shape { rank: group.rank(), torsion: group.torsion_structure(), chains }
    }
}

/// The simple roots among one of each pair of roots, for some order.
fn simple_system(roots: Vec<Vector>) -> Vec<Vector> {
    let positive = |mut root: Vector| {
        if root.coordinates.iter().find(|&&entry| entry != 0).is_some_and(|&entry| entry < 0) {
            root.coordinates.iter_mut().chain(&mut root.dual).for_each(|entry| *entry = -*entry);
        }
        root
    };
    let mut roots: Vec<Vector> = roots.into_iter().map(positive).collect();
    roots.sort_by(|a, b| a.coordinates.cmp(&b.coordinates));
    // Any other positive root has a positive product with a simple one below it.
    let mut simple: Vec<Vector> = Vec::new();
    for root in roots {
        if simple.iter().all(|earlier| dot(&earlier.dual, &root.coordinates) <= 0) {
            simple.push(root);
        }
    }
    simple
}

/// [`Shape::chains`], from the connected parts of the diagram.
fn chains(simple: &[Vector]) -> Vec<usize> {
    let joined = |i: usize, j: usize| dot(&simple[i].dual, &simple[j].coordinates) < 0;
    let (mut left, mut chains): (Vec<usize>, _) = ((0..simple.len()).collect(), Vec::new());
    while let Some(first) = left.pop() {
        let (mut part, mut next) = (vec![first], 0);
        while let Some(&node) = part.get(next) {
            part.extend(left.extract_if(.., |other| joined(node, *other)));
            next += 1;
        }
        let forks = part.iter().any(|&i| part.iter().filter(|&&j| joined(i, j)).count() > 2);
        chains.push(part.len() + usize::from(!forks));
    }
    chains
}

impl Frame {
    /// The shape of the neighbour along a class modulo 2, if it gives a fibration with a section, and
    /// its sections are not too large.
    pub fn forecast(&self, class: &[i64]) -> Option<Shape> {
        let v = self.vector(class.to_vec());
        let norm = dot(&v.dual, class);
        // A section needs a class of odd degree on the new fibre.
        if norm % 4 != 0 || v.dual.iter().all(|product| product % 2 == 0) {
            return None;
        }
        let new = self.shortest(Some(class), 8, MAX_ROOTS).filter(|new| new.len() < MAX_ROOTS)?;
        let kept = self.roots.iter().filter(|root| dot(&root.dual, class) % 2 == 0);
        // In coordinates that are doubled, so that all are integers.
        let doubled = kept.map(|root| root.coordinates.iter().map(|entry| 2 * entry).collect());
        let simple = simple_system(doubled.chain(new).map(|root| self.vector(root)).collect());
        let torsion =
            if simple.len() < LEAST_FOR_TORSION { Vec::new() } else { self.torsion(&v, &simple)? };
        let shape =
            Shape { rank: self.dimension() - simple.len(), torsion, chains: chains(&simple) };
        self.has_small_sections(&shape, &simple).then_some(shape)
    }

    /// Neighbours have one determinant, so Shioda's formula gives that of the new sections.
    fn has_small_sections(&self, shape: &Shape, doubled_roots: &[Vector]) -> bool {
        let order: u32 = shape.torsion.iter().product();
        let most = self.orthogonal.determinant() * f64::from(order * order);
        let allowed = MAX_HEIGHT.powi(shape.rank as i32);
        let of_fibres = || {
            let product = |a: &Vector, b: &Vector| dot(&a.dual, &b.coordinates) as f64 / 4.0;
            let row = |a| doubled_roots.iter().map(|b| product(a, b)).collect();
            Orthogonal::new(&Vec::from_iter(doubled_roots.iter().map(row))).determinant()
        };
        shape.rank == 0 || most <= allowed || most <= allowed * of_fibres()
    }

    /// The torsion of the Néron–Severi lattice modulo the new fibre and its components.
    fn torsion(&self, v: &Vector, doubled_roots: &[Vector]) -> Option<Vec<u32>> {
        let norm = dot(&v.dual, &v.coordinates);
        let class = |root: &Vector| {
            // The class (a, w, b) has 2w − a·v for its doubled root, and is orthogonal to the fibre.
            let a = i64::from(root.coordinates.iter().any(|entry| entry % 2 != 0));
            let w = root.coordinates.iter().zip(&v.coordinates).map(|(u, v)| (u + a * v) / 2);
            let w: Vec<i64> = w.collect();
            let b = (dot(&v.dual, &w) - a * norm / 4) / 2;
            [w, vec![a, b]].concat()
        };
        let fibre = [v.coordinates.clone(), vec![2, norm / 4]].concat();
        let orders = torsion_of_quotient(doubled_roots.iter().map(class).chain([fibre]).collect())?;
        orders.into_iter().map(|order| order.try_into().ok()).collect()
    }

    /// A shortest dominant vector for a class, the same for all its images under the Weyl group.
    /// At conjugate fibres it must have one weight, whose vertex needs no number field.
    pub fn representative(&self, class: &[i64]) -> Option<Vec<i64>> {
        let at_norm =
            |norm| self.shortest(Some(class), norm, MAX_ROOTS).filter(|found| !found.is_empty());
        let shortest = (8..=MAX_NORM).step_by(4).find_map(at_norm)?;
        let both = shortest.into_iter().flat_map(|v| [v.iter().map(|entry| -entry).collect(), v]);
        let is_rational = |v: &Vec<i64>| {
            self.places.iter().filter(|place| place.starts.len() > 1).all(|place| {
                let (weights, diagram) = (self.weights(place, v), &place.diagram);
                let is_at_node = place.is_multiplicative && diagram.split(&weights[0]).0.is_none();
                weights.iter().all(|weight| *weight == weights[0])
                    && (is_at_node || diagram.excess(&weights[0]) == 0)
            })
        };
        both.map(|v| self.dominant(v)).filter(is_rational).min()
    }
}
