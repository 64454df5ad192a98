//! The frame: the lattice of the sections and the components of fibres, orthogonal to the fibre and
//! the zero section.

use super::dynkin::{Component, Diagram};
use crate::arith::lattice::{Orthogonal, reduced_basis};
use crate::arith::matrix::{add_multiple, combination, dot, gram_of, to_real};
use crate::arith::real::solve;
use crate::curve::local::Kodaira;
use crate::error::{Error, Result};
use crate::surface::modular::{ModularSection, ModularSurface};
use crate::surface::mordell_weil::MordellWeil;

/// The fibres at one reducible place.
pub struct Fibres {
    pub diagram: Diagram,
    pub is_multiplicative: bool,
    /// The component that each generator of the sections meets.
    pub met: Vec<Component>,
    /// For each of the conjugate fibres, the index of its first simple root.
    pub starts: Vec<usize>,
}

/// A vector of the frame, with its products with the basis.
#[derive(Clone)]
pub struct Vector {
    pub coordinates: Vec<i64>,
    pub dual: Vec<i64>,
}

pub struct Frame {
    pub places: Vec<Fibres>,
    /// For each vector of a reduced basis, the multiples of the generators of the sections in it.
    pub sections: Vec<Vec<i64>>,
    pub gram: Vec<Vec<i64>>,
    pub orthogonal: Orthogonal,
    pub simple_roots: Vec<Vector>,
    /// One of each pair of roots.
    pub roots: Vec<Vector>,
}

/// The components that sections meet at a place, up to a symmetry of the fibre. A correction to a
/// height tells a component from all but its mirror images, and those of sums tell the rest.
fn components_met(
    reduction: &ModularSurface,
    (place, diagram): (usize, &Diagram),
    corrections: &[Vec<Vec<i64>>],
) -> Option<Vec<Component>> {
    let copies = reduction.reducible[place].0.degree() as i64;
    let gives = |component, correction: &Vec<i64>| {
        diagram.product(component, component, reduction.unit) * copies == correction[place]
    };
    let mut met: Vec<Component> = Vec::new();
    for row in corrections {
        let fits = |&own: &Component| {
            let mut sums =
                met.iter().map(|&earlier| diagram.sum(own, earlier)).chain([own]).zip(row);
            sums.all(|(component, correction)| gives(component, correction))
        };
        met.push(diagram.components.iter().copied().find(fits)?);
    }
    Some(met)
}

fn fibres(group: &MordellWeil) -> Option<Vec<Fibres>> {
    let reduction = group.surface.large_reduction().ok()?;
    let sections: Vec<ModularSection> =
        group.generators().iter().map(|s| reduction.reduce(s)).collect();
    // Row i has the corrections of the sums with the earlier generators, and then its own.
    let row = |i: usize| {
        let sums =
            sections[..i].iter().map(|earlier| reduction.abscissa_of_sum(earlier, &sections[i]));
        sums.chain([Some(sections[i].abscissa())])
            .map(|x| Some(reduction.corrections(&x?)))
            .collect()
    };
    let corrections: Vec<Vec<Vec<i64>>> = (0..sections.len()).map(row).collect::<Option<_>>()?;
    let (mut all, mut count) = (Vec::new(), 0);
    for (index, place) in group.surface.reducible().enumerate() {
        let diagram = Diagram::new(place);
        let met = components_met(&reduction, (index, &diagram), &corrections)?;
        let starts = (0..place.factor.degree()).map(|copy| count + copy * place.rank()).collect();
        count += place.factor.degree() * place.rank();
        let is_multiplicative = matches!(place.kodaira, Kodaira::I(_));
        all.push(Fibres { diagram, is_multiplicative, met, starts });
    }
    Some(all)
}

/// The products of the generators of the sections, followed by the simple roots.
fn products(group: &MordellWeil, places: &[Fibres]) -> Option<Vec<Vec<i64>>> {
    let (sections, unit) = (group.rank() + group.torsion.len(), group.surface.unit);
    let count = sections + group.surface.root_rank();
    let mut products = vec![vec![0; count]; count];
    for (i, j) in (0..sections).flat_map(|i| (0..sections).map(move |j| (i, j))) {
        let height = if i.max(j) < group.rank() { group.gram[i][j] } else { 0 };
        let local =
            |v: &Fibres| v.diagram.product(v.met[i], v.met[j], unit) * v.starts.len() as i64;
        let total = height + places.iter().map(local).sum::<i64>();
        products[i][j] = (total % unit == 0).then_some(total / unit)?;
    }
    for (place, start) in
        places.iter().flat_map(|v| v.starts.iter().map(move |start| (v, sections + start)))
    {
        for (node, row) in place.diagram.cartan.iter().enumerate() {
            products[start + node][start..start + row.len()].copy_from_slice(row);
        }
        for (i, node) in place.met.iter().enumerate().filter_map(|(i, node)| Some((i, (*node)?))) {
            (products[i][start + node], products[start + node][i]) = (1, 1);
        }
    }
    Some(products)
}

impl Frame {
    pub fn new(group: &MordellWeil) -> Result<Frame> {
        let failed = || Error::Check("the sections and the fibres do not form a lattice".into());
        let places = fibres(group).ok_or_else(failed)?;
        let products = products(group, &places).ok_or_else(failed)?;
        let basis = reduced_basis(&products);
        let (gram, count) = (gram_of(&basis, &products), group.rank() + group.torsion.len());
        if gram.len() + 2 != group.picard_rank() {
            return Err(failed());
        }
        let simple_root = |row: &Vec<i64>| {
            let dual: Vec<i64> = basis.iter().map(|vector| dot(vector, row)).collect();
            let real = solve(to_real(&gram), dual.iter().map(|&n| n as f64).collect());
            Vector { coordinates: real.iter().map(|x| x.round() as i64).collect(), dual }
        };
        let mut frame = Frame {
            places,
            sections: basis.iter().map(|vector| vector[..count].to_vec()).collect(),
            orthogonal: Orthogonal::new(&to_real(&gram)),
            simple_roots: products[count..].iter().map(simple_root).collect(),
            roots: Vec::new(),
            gram,
        };
        let roots = frame.shortest(None, 2, usize::MAX).unwrap_or_default();
        frame.roots = roots.into_iter().map(|root| frame.vector(root)).collect();
        Ok(frame)
    }

    pub fn dimension(&self) -> usize {
        self.gram.len()
    }

    pub fn vector(&self, coordinates: Vec<i64>) -> Vector {
        Vector { dual: combination(&coordinates, &self.gram), coordinates }
    }

    /// Up to `most` vectors of this norm in a class modulo 2, one of each pair. There are none if
    /// the search meets a shorter one.
    pub fn shortest(&self, class: Option<&[i64]>, norm: i64, most: usize) -> Option<Vec<Vec<i64>>> {
        let (mut found, mut is_least) = (Vec::new(), true);
        self.orthogonal.for_each_short(class, norm as f64 + 0.5, |vector, length| {
            is_least = length > norm as f64 - 0.5;
            found.push(vector.to_vec());
            is_least && found.len() < most
        });
        is_least.then_some(found)
    }

    /// The image under the Weyl group that has no negative product with a simple root.
    pub fn dominant(&self, mut vector: Vec<i64>) -> Vec<i64> {
        while let Some(root) = self.simple_roots.iter().find(|root| dot(&root.dual, &vector) < 0) {
            let product = dot(&root.dual, &vector);
            add_multiple(&mut vector, -product, &root.coordinates);
        }
        vector
    }

    /// A vector's weight on each of the conjugate fibres at a place.
    pub fn weights(&self, place: &Fibres, vector: &[i64]) -> Vec<Vec<i64>> {
        let roots = |&start: &usize| &self.simple_roots[start..start + place.diagram.rank()];
        let weight = |roots: &[Vector]| roots.iter().map(|root| dot(&root.dual, vector)).collect();
        place.starts.iter().map(roots).map(weight).collect()
    }
}
