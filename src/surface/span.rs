//! The lattice that some sections span modulo torsion, from their heights modulo a prime.

use super::modular::{ModularSection, ModularSurface};
use crate::arith::lattice::reduced_basis;
use crate::arith::matrix::{combination, dot, gram_of, to_real};
use crate::arith::real::solve;

pub struct Span<'a> {
    surface: &'a ModularSurface,
    pub generators: Vec<ModularSection>,
    /// The pairings of the generators.
    products: Vec<Vec<i64>>,
    /// A reduced basis, in terms of the generators.
    pub basis: Vec<Vec<i64>>,
    /// The pairings of the basis.
    pub gram: Vec<Vec<i64>>,
}

impl<'a> Span<'a> {
    pub fn new(surface: &'a ModularSurface) -> Span<'a> {
        let (generators, products, basis, gram) = Default::default();
        Span { surface, generators, products, basis, gram }
    }

    /// The section's pairings with the generators, and last its height, unless it is in the span.
    pub fn products_if_new(&self, section: &ModularSection) -> Option<Vec<i64>> {
        let height = self.surface.height(section);
        let pairing = |(i, generator)| {
            let products: &Vec<i64> = &self.products[i];
            self.surface.pairing((section, height), (generator, products[i]))
        };
        let mut products: Vec<i64> = self.generators.iter().enumerate().map(pairing).collect();
        let with_basis: Vec<i64> = self.basis.iter().map(|row| dot(row, &products)).collect();
        // Rounding proposes the nearest member, and the height of the difference is exact.
        let real = solve(to_real(&self.gram), with_basis.iter().map(|&n| n as f64).collect());
        let nearest: Vec<i64> = real.iter().map(|x| x.round() as i64).collect();
        let own = dot(&combination(&nearest, &self.gram), &nearest);
        products.push(height);
        (height - 2 * dot(&nearest, &with_basis) + own != 0).then_some(products)
    }

    /// Adds a generator, with what [`Self::products_if_new`] gave for it.
    pub fn push(&mut self, section: ModularSection, products: Vec<i64>) {
        self.products.iter_mut().zip(&products).for_each(|(row, &product)| row.push(product));
        self.products.push(products);
        self.generators.push(section);
        self.basis.iter_mut().for_each(|row| row.push(0));
        let count = self.generators.len();
        self.basis.push((1..=count).map(|i| i64::from(i == count)).collect());
        let reduced = reduced_basis(&gram_of(&self.basis, &self.products));
        self.basis = reduced.iter().map(|row| combination(row, &self.basis)).collect();
        self.gram = gram_of(&self.basis, &self.products);
    }

    /// Adds the section as a generator if it makes the span larger, and says whether it does.
    pub fn insert(&mut self, section: ModularSection) -> bool {
        self.products_if_new(&section).map(|products| self.push(section, products)).is_some()
    }
}
