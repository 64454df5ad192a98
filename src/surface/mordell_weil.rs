//! A surface with a group of sections, and the lattices that they give.

use super::interpolate::{Sampled, Sums};
use super::model::Surface;
use super::section::Section;
use super::span::Span;
use crate::arith::matrix::{determinant, to_big};
use crate::error::{Error, Result, bad_input};
use rug::ops::Pow;
use rug::{Integer, Rational};

/// All the torsion sections over Q(t), and a lattice of others that need not be all there is.
#[derive(Clone, Debug)]
pub struct MordellWeil {
    pub surface: Surface,
    /// Generators, with their orders.
    pub torsion: Vec<(Section, u32)>,
    /// Independent sections, LLL-reduced.
    pub basis: Vec<Section>,
    /// Their pairings, in multiples of the surface's `1/unit`.
    pub gram: Vec<Vec<i64>>,
}

impl MordellWeil {
    /// The group that the torsion and these sections generate.
    pub fn new(surface: Surface, sections: &(impl Sampled + ?Sized)) -> Result<MordellWeil> {
        let too_large = || bad_input!("the sections are too large to compute with");
        let wrong = || Error::Check("the reduced sections have the wrong heights".into());
        let reduction = surface.large_reduction()?;
        let images =
            reduction.interpolate(sections, reduction.fewest_fibres()).ok_or_else(too_large)?;
        // Taken in order of height, the sections keep the numbers of the reduction small.
        let count = images.len();
        let mut images: Vec<_> =
            (0..).zip(images).filter_map(|(i, image)| Some((i, image?))).collect();
        images.sort_by_cached_key(|(_, image)| reduction.height(image));
        let mut span = Span::new(&reduction);
        let used = images.into_iter().filter_map(|(i, image)| span.insert(image).then_some(i));
        let used: Vec<usize> = used.collect();
        let spread = |row: &Vec<i64>| {
            let mut multiples = vec![0; count];
            used.iter().zip(row).for_each(|(&i, &multiple)| multiples[i] = multiple);
            multiples
        };
        let multiples: Vec<Vec<i64>> = span.basis.iter().map(spread).collect();
        let basis = surface.interpolate(&Sums { terms: sections, multiples: &multiples })?;
        let basis: Vec<Section> = basis.into_iter().collect::<Option<_>>().ok_or_else(wrong)?;
        // Interpolation and LLL only propose. This is the proof of independence.
        let gram = reduction.gram(&Vec::from_iter(basis.iter().map(|own| reduction.reduce(own))));
        if gram != span.gram || determinant(to_big(&gram)) <= 0 {
            return Err(wrong());
        }
        Ok(MordellWeil { torsion: surface.torsion()?, basis, gram, surface })
    }

    pub fn rank(&self) -> usize {
        self.basis.len()
    }

    /// `[]`, `[n]` or `[2, 2n]`.
    pub fn torsion_structure(&self) -> Vec<u32> {
        self.torsion.iter().map(|&(_, order)| order).collect()
    }

    /// The basis, and then the generators of the torsion.
    pub fn generators(&self) -> Vec<Section> {
        self.basis.iter().chain(self.torsion.iter().map(|(section, _)| section)).cloned().collect()
    }

    /// The determinant of the height pairing.
    pub fn determinant(&self) -> Rational {
        let scale = Integer::from(self.surface.unit).pow(self.rank() as u32);
        (determinant(to_big(&self.gram)), scale).into()
    }

    /// The rank of the lattice that the sections and all components of fibres span. It is a
    /// sublattice of the Néron–Severi lattice.
    pub fn picard_rank(&self) -> usize {
        2 + self.surface.root_rank() + self.rank()
    }

    /// The absolute discriminant of that lattice, by Shioda's formula.
    pub fn discriminant(&self) -> Rational {
        let places = self.surface.reducible();
        let fibres = places.map(|v| Integer::from(v.determinant()).pow(v.factor.degree() as u32));
        let order: u32 = self.torsion_structure().iter().product();
        self.determinant() * fibres.product::<Integer>() / (order * order)
    }
}
