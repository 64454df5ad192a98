//! From a section modulo p to one over Q, by Hensel's lemma.
//!
//! The unknowns are the coefficients of x and y. The equation `y² = x³ + ax + b` has an injective
//! derivative unless the section passes through singular points of fibres. There, we also ask that
//! it keep to the same components, which is linear in x and y and restores the rank.

use crate::arith::fieldpoly::FieldPoly;
use crate::arith::linear::Solver;
use crate::arith::poly::Poly;
use crate::arith::polymod::PolyMod;
use crate::arith::residues::reconstruct_poly;
use crate::curve::local::Kodaira;
use crate::surface::model::Surface;
use crate::surface::modular::{ModularSection, ModularSurface};
use crate::surface::section::Section;
use rug::Integer;

/// Polynomials that must divide x, `2a·x + 3b` and y.
struct Contacts([Poly; 3]);

impl Contacts {
    /// There are none if conjugate fibres are met differently, as no section over Q does that.
    fn new(
        surface: &Surface,
        reduction: &ModularSurface,
        section: &ModularSection,
    ) -> Option<Contacts> {
        let mut divisors = [(); 3].map(|()| Poly::constant(1));
        for (place, counts) in surface.reducible().zip(reduction.depths(&section.abscissa())) {
            if counts.iter().any(|&count| count != place.factor.degree()) {
                return None;
            }
            let orders = match (place.kodaira, counts.len() as u32) {
                (_, 0) => continue,
                (Kodaira::I(_), i) => [0, i, i],
                (Kodaira::IStar(_), 1) => [1, 0, 2],
                // Since a has order 2, x meets the double root to order ⌊(n + 3)/2⌋.
                (Kodaira::IStar(n), _) => [0, (n + 3) / 2 + 2, (n + 3).div_ceil(2)],
                (Kodaira::IVStar, _) => [2, 0, 2],
                (Kodaira::IIIStar, _) => [2, 0, 3],
                _ => [1, 0, 1],
            };
            for (divisor, order) in divisors.iter_mut().zip(orders) {
                *divisor = &*divisor * &place.factor.pow(order);
            }
        }
        Some(Contacts(divisors))
    }

    /// The coefficients of a value of the equation, and of the remainders of the three polynomials.
    fn residuals(
        &self,
        equation: &Poly,
        count: usize,
        three: [&Poly; 3],
        modulus: &Integer,
    ) -> Vec<Integer> {
        let mut all: Vec<Integer> = (0..count).map(|i| equation.coefficient(i).clone()).collect();
        for (f, divisor) in three.iter().zip(&self.0).filter(|(_, divisor)| divisor.degree() > 0) {
            let rest = PolyMod(modulus).divide(f, divisor).1;
            all.extend((0..divisor.degree()).map(|i| rest.coefficient(i).clone()));
        }
        all
    }
}

/// The section over Q that reduces to this one, if its coefficients show within `most_bits`. The
/// work is taken from `budget`: for each digit, the length of the numbers in pairs of words.
pub fn lift(
    surface: &Surface,
    reduction: &ModularSurface,
    section: &ModularSection,
    most_bits: u32,
    budget: &mut u64,
) -> Option<Section> {
    let (field, weight, p) =
        (reduction.field, surface.weight(), Integer::from(reduction.field.p()));
    let contacts = Contacts::new(surface, reduction, section)?;
    let count = 6 * weight + 1;
    let integers = |digits: &[u32]| Poly::new(digits.iter().map(|&digit| digit.into()).collect());
    let lifted = |f: &FieldPoly| integers(&Vec::from_iter(f.coefficients(f.degree() + 1)));
    let (mut x, mut y) = (lifted(&section.x), lifted(&section.y));

    // The derivatives along the coefficients of x, and then of y. Only their residues matter.
    let (zero, two) = (Poly::default(), Integer::from(2));
    let (twice_a, slope) = (surface.a.scaled(&two), &x.pow(2).times(3) + &surface.a);
    let powers = |index: u32| (0..=index * weight as u32).map(|i| Poly::variable().pow(i));
    let along_x = powers(2)
        .map(|t| contacts.residuals(&-&(&slope * &t), count, [&t, &(&twice_a * &t), &zero], &p));
    let along_y = powers(3)
        .map(|t| contacts.residuals(&(&y.scaled(&two) * &t), count, [&zero, &zero, &t], &p));
    let columns =
        along_x.chain(along_y).map(|column| column.iter().map(|c| field.reduce_big(c)).collect());
    let solver = Solver::new(field, &Vec::from_iter(columns))?;

    let (mut modulus, mut next_try) = (p.clone(), 24);
    while modulus.significant_bits() <= most_bits {
        *budget = budget.saturating_sub(1 + u64::from(modulus.significant_bits() / 128));
        let next = Integer::from(&modulus * &p);
        let equation = &y.pow(2) - &(&(&(&x.pow(2) + &surface.a) * &x) + &surface.b);
        let gap = &(&twice_a * &x) + &surface.b.times(3);
        let errors = contacts.residuals(&equation, count, [&x, &gap, &y], &next).into_iter();
        let digits = solver
            .solve(&Vec::from_iter(errors.map(|error| field.reduce_big(&-(error / &modulus)))))?;
        let (of_x, of_y) = digits.split_at(2 * weight + 1);
        (x, y) = (&x + &integers(of_x).scaled(&modulus), &y + &integers(of_y).scaled(&modulus));
        modulus = next;
        if modulus.significant_bits() >= next_try {
            next_try = (next_try + next_try / 4).min(most_bits);
            let guess = reconstruct_poly(x.coefficients(), &modulus);
            if let Some(found) = guess.and_then(|x| surface.section_at(x)) {
                return Some(found);
            }
        }
    }
    None
}
