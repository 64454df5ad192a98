//! All sections modulo a small prime that miss the zero section.
//!
//! Such an x is a polynomial of degree 2w, and the cubic in it is a square on every fibre. We choose
//! its values on 2w fibres. That leaves a line of polynomials, and each other fibre has a bit mask
//! of the members that pass there.

use crate::arith::fieldpoly::FieldPoly;
use crate::surface::modular::{ModularSection, ModularSurface};
use rayon::prelude::*;

/// The fibres that are tested by masks. Each passes under half, so they leave few lines a member.
const MASKED: usize = 12;

/// A polynomial, as its values on the masked fibres.
type Values = [u16; MASKED];

/// A fibre's `t`, and for each x whether it has a point.
type Fibre = (u32, Vec<bool>);

struct Search<'a> {
    surface: &'a ModularSurface,
    /// For each chosen fibre, the multiples of its Lagrange polynomial that give a point there.
    choices: Vec<Vec<(FieldPoly, Values)>>,
    /// It vanishes on the chosen fibres.
    direction: FieldPoly,
    /// For each run of 128 multiples of `direction`, each masked fibre, and each sum of two residues
    /// there, the multiples that can be added to give a point.
    masks: Vec<[Vec<u128>; MASKED]>,
    /// The fibres that are neither chosen nor masked.
    others: &'a [Fibre],
}

/// One of each pair ±P. The prime must be above `2w + MASKED`, and fit 15 bits.
pub fn integral_sections(surface: &ModularSurface) -> Vec<ModularSection> {
    let (field, p) = (surface.field, surface.field.p());
    let is_square: Vec<bool> = (0..p).map(|value| field.legendre(value) >= 0).collect();
    let fibre = |t: u32| {
        let cubic = [surface.b.evaluate(t), surface.a.evaluate(t), 0, 1];
        (t, (0..p).map(|x| is_square[field.evaluate(&cubic, x) as usize]).collect())
    };
    let abscissas =
        |(_, has_point): &Fibre| Vec::from_iter((0..p).filter(|&x| has_point[x as usize]));
    // The fibres with the fewest points are the best, both to choose on and to test on.
    let mut fibres: Vec<Fibre> = (0..p).map(fibre).collect();
    fibres.sort_by_cached_key(|fibre| abscissas(fibre).len());
    let (chosen, rest) = fibres.split_at(2 * surface.weight);
    let (masked, others) = rest.split_at(MASKED);

    let through = |only: u32| {
        let points = chosen.iter().map(|&(t, _)| (t, u32::from(t == only)));
        FieldPoly::through(field, &Vec::from_iter(points))
    };
    let choices = chosen.iter().map(|fibre| {
        let multiples = abscissas(fibre).into_iter().map(|x| through(fibre.0).0.scaled(x));
        multiples
            .map(|f| (f.clone(), std::array::from_fn(|i| f.evaluate(masked[i].0) as u16)))
            .collect()
    });
    let direction = through(p).1;
    let masks = (0..p).step_by(128).map(|first| {
        std::array::from_fn(|i| {
            let (step, has_point) = (direction.evaluate(masked[i].0), &masked[i].1);
            let passes =
                |sum: u32, multiple: u32| has_point[((sum + multiple * step) % p) as usize];
            let mask = |sum| {
                (first..p.min(first + 128))
                    .rfold(0, |mask, k| mask << 1 | u128::from(passes(sum, k)))
            };
            (0..2 * p).map(mask).collect()
        })
    });
    let (choices, masks) = (choices.collect(), masks.collect());
    let search = Search { surface, choices, direction, masks, others };
    search.choices[0].par_iter().flat_map_iter(|(x, values)| search.extend(1, x, values)).collect()
}

impl Search<'_> {
    /// Tries every choice from this fibre on. `x` has those before it.
    fn extend(&self, fibre: usize, x: &FieldPoly, values: &Values) -> Vec<ModularSection> {
        if fibre + 1 == self.choices.len() {
            return self.finish(x, values);
        }
        let field = self.surface.field;
        let extended = self.choices[fibre].iter().flat_map(|(term, more)| {
            let sums = std::array::from_fn(|i| field.add(values[i].into(), more[i].into()) as u16);
            self.extend(fibre + 1, &(x + term), &sums)
        });
        extended.collect()
    }

    /// Tries every choice on the last fibre, and every member of the line that is left.
    fn finish(&self, x: &FieldPoly, values: &Values) -> Vec<ModularSection> {
        let mut found = Vec::new();
        for (first, masks) in (0..).step_by(128).zip(&self.masks) {
            let shifted: [&[u128]; MASKED] = std::array::from_fn(|i| &masks[i][values[i].into()..]);
            for (term, more) in &self.choices[self.choices.len() - 1] {
                let mut left =
                    (0..MASKED).fold(u128::MAX, |left, i| left & shifted[i][usize::from(more[i])]);
                while left != 0 {
                    found.extend(self.check(x, term, first + left.trailing_zeros()));
                    left &= left - 1;
                }
            }
        }
        found
    }

    /// The section at `x + term + multiple·direction`, if there is one.
    fn check(&self, x: &FieldPoly, term: &FieldPoly, multiple: u32) -> Option<ModularSection> {
        let field = self.surface.field;
        let passes = |(t, has_point): &Fibre| {
            let shift = field.mul(multiple, self.direction.evaluate(*t));
            has_point[field.add(field.add(x.evaluate(*t), term.evaluate(*t)), shift) as usize]
        };
        let x = self
            .others
            .iter()
            .all(passes)
            .then(|| &(x + term) + &self.direction.scaled(multiple))?;
        self.surface.section_at(&x, &FieldPoly::constant(field, 1))
    }
}
