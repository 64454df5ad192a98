//! Sections from their points on many fibres modulo primes. That avoids the large intermediate
//! values of the group law over Q(t). Each result is checked against the equation, exactly.

use super::model::Surface;
use super::modular::{ModularSection, ModularSurface};
use super::section::Section;
use crate::arith::fieldpoly::FieldPoly;
use crate::arith::residues::{Residues, reconstruct_poly};
use crate::curve::finite::{ReducedCurve, Residue};
use crate::error::{Result, bad_input};

/// The most fibres that we look at, which allows a height of about half as much.
const MAX_FIBRES: usize = 1200;

/// Sections that are known by a rule for their points on fibres.
pub trait Sampled {
    /// The rule modulo a prime, if it has one. It takes a smooth fibre and its `t`, and gives the
    /// point of each section, or nothing if that fibre is special.
    fn sampler(&self, surface: &ModularSurface) -> Option<impl Sampler>;
}

pub trait Sampler: Fn(&ReducedCurve, u32) -> Option<Vec<Residue>> {}

impl<F: Fn(&ReducedCurve, u32) -> Option<Vec<Residue>>> Sampler for F {}

/// Sums of multiples of other sections.
pub struct Sums<'a, S: ?Sized> {
    pub terms: &'a S,
    pub multiples: &'a [Vec<i64>],
}

impl Sampled for [Section] {
    fn sampler(&self, surface: &ModularSurface) -> Option<impl Sampler> {
        let reduced: Vec<ModularSection> =
            self.iter().map(|section| surface.reduce(section)).collect();
        Some(move |_: &ReducedCurve, t| Some(reduced.iter().map(|section| section.at(t)).collect()))
    }
}

impl<S: Sampled + ?Sized> Sampled for Sums<'_, S> {
    fn sampler(&self, surface: &ModularSurface) -> Option<impl Sampler> {
        let terms = self.terms.sampler(surface)?;
        Some(move |curve: &ReducedCurve, t| {
            let points = terms(curve, t)?;
            Some(self.multiples.iter().map(|row| curve.combine(row, &points)).collect())
        })
    }
}

impl ModularSurface {
    /// The sections modulo this prime, with `None` for zero. `fibres` is the number to start with.
    pub fn interpolate(
        &self,
        sampled: &(impl Sampled + ?Sized),
        mut fibres: usize,
    ) -> Option<Vec<Option<ModularSection>>> {
        let (sampler, mut rng) = (sampled.sampler(self)?, fastrand::Rng::with_seed(1));
        // Large values of t are unlikely to be special, and these differ.
        let parameters = (0..2 * MAX_FIBRES as u32).map(|i| ((i + 1) << 19) + rng.u32(..1 << 19));
        let mut points = parameters.filter_map(|t| Some((t, sampler(&self.fibre(t)?, t)?)));
        let mut samples = vec![points.next()?];
        let mut found = vec![None; samples[0].1.len()];
        while fibres <= MAX_FIBRES && found.iter().any(Option::is_none) {
            samples.extend(points.by_ref().take(fibres - samples.len()));
            for (i, slot) in found.iter_mut().enumerate().filter(|(_, slot)| slot.is_none()) {
                let affine = samples.iter().filter_map(|(t, points)| Some((*t, points[i]?)));
                *slot = self.fit(&Vec::from_iter(affine));
            }
            fibres += fibres / 2;
        }
        found.into_iter().collect()
    }

    /// The section through these points, if they are enough to tell. It is zero if there are none.
    fn fit(&self, points: &[(u32, (u32, u32))]) -> Option<Option<ModularSection>> {
        let Some(&(first, point)) = points.first() else { return Some(None) };
        let values: Vec<(u32, u32)> = points.iter().map(|&(t, (x, _))| (t, x)).collect();
        let (through, modulus) = FieldPoly::through(self.field, &values);
        let [above, below] = through.as_fraction(&modulus, (points.len() - 1) / 2 + self.weight);
        let mut section = self.section_at(&above, &below)?;
        if section.at(first) != Some(point) {
            section.y = -&section.y;
        }
        Some(Some(section))
    }

    /// Enough fibres to interpolate this section: the number of coefficients in its x.
    fn fibres_for(&self, section: &ModularSection) -> usize {
        let degree = section.x.degree().max(2 * (section.z.degree() + self.weight));
        2 * (degree - self.weight) + 1
    }

    /// Enough fibres for a section that misses the zero section.
    pub fn fewest_fibres(&self) -> usize {
        2 * self.weight + 1
    }
}

/// What is known of a section from its reductions.
struct Lift {
    /// The degrees of the numerator and of the monic denominator of x. A few primes lower them.
    degrees: [usize; 2],
    coefficients: Residues,
    exact: Option<Option<Section>>,
}

impl Lift {
    fn refine(&mut self, surface: &Surface, reduction: &ModularSurface, image: &ModularSection) {
        let x = image.abscissa();
        let degrees = x.each_ref().map(FieldPoly::degree);
        if degrees[0] + degrees[1] > self.degrees[0] + self.degrees[1] {
            (self.degrees, self.coefficients) = (degrees, Residues::unknown());
        } else if degrees != self.degrees {
            return;
        }
        let coefficients = x.iter().flat_map(|f| f.coefficients(f.degree() + 1));
        self.coefficients.refine(reduction.field, &Vec::from_iter(coefficients));
        self.exact = self.guess(surface).map(|section| {
            let has_sign = reduction.reduce(&section).y == image.y;
            Some(if has_sign { section } else { section.negated() })
        });
    }

    fn guess(&self, surface: &Surface) -> Option<Section> {
        let Residues { values, modulus } = &self.coefficients;
        let (above, below) = values.split_at(self.degrees[0] + 1);
        let inverse = reconstruct_poly(below, modulus)?.inverse()?;
        surface.section_at(&reconstruct_poly(above, modulus)? * &inverse)
    }
}

impl Surface {
    /// The sections over Q, with `None` for zero.
    pub fn interpolate(&self, sampled: &(impl Sampled + ?Sized)) -> Result<Vec<Option<Section>>> {
        let (mut lifts, mut fibres, mut failures) = (Vec::new(), 0, 0);
        for reduction in self.large_reductions() {
            let Some(images) =
                reduction.interpolate(sampled, fibres.max(reduction.fewest_fibres()))
            else {
                failures += 1;
                if failures > 3 { break } else { continue }
            };
            let needs = images.iter().flatten().map(|image| reduction.fibres_for(image));
            fibres = needs.max().unwrap_or(0);
            lifts.resize_with(images.len(), || Lift {
                degrees: [0, 0],
                coefficients: Residues::unknown(),
                exact: None,
            });
            for (lift, image) in lifts.iter_mut().zip(images).filter(|pair| pair.0.exact.is_none())
            {
                match image {
                    Some(image) => lift.refine(self, &reduction, &image),
                    None => lift.exact = Some(None),
                }
            }
            if lifts.iter().all(|lift| lift.exact.is_some()) {
                return Ok(lifts.into_iter().filter_map(|lift| lift.exact).collect());
            }
        }
        Err(bad_input!("the sections are too large to compute with"))
    }
}
