//! Real and p-adic points of `y² = g(x, z)`.

use super::binary_quartic::BinaryQuartic;
use crate::arith::polymod::PolyMod;
use crate::arith::real::cubic_roots;
use crate::arith::squares::Place;
use crate::arith::substitution::Substitution;
use rug::Integer;
use std::collections::VecDeque;

/// Modulo a larger prime, only this many residues are tried. Unless the form is a constant times
/// a square, half of all residues succeed.
const RESIDUES: u32 = 64;

impl BinaryQuartic {
    /// Integers `(x, z)` at which the form is a non-zero square in the completion.
    pub fn local_point(&self, place: &Place) -> Option<(Integer, Integer)> {
        let simple = [(1, 0), (0, 1), (1, 1), (-1, 1)].map(|(x, z)| (x.into(), z.into()));
        let works = |(x, z): &(Integer, Integer)| place.is_nonzero_square(&self.value(x, z));
        simple.into_iter().find(works).or_else(|| match place {
            Place::Real => self.real_candidates().find(works),
            Place::Prime(p) => self.search_discs(place, p),
        })
    }

    /// The form is greatest at infinity or at a critical point, which we take ever more exactly.
    fn real_candidates(&self) -> impl Iterator<Item = (Integer, Integer)> {
        let [a, b, c, d, _] = &self.0;
        let size = self.0.iter().map(Integer::significant_bits).max().unwrap_or(0) + 32;
        // The derivative is a multiple of Y³ − 3iY − 2j, where Y = 12ax + 3b.
        let i = self.hessian()[0].clone() * 3u32;
        let j = ((b.clone() * c - a.clone() * d * 2u32) * a * 4u32 - b.clone() * b * b) * 27u32;
        [size, 4 * size, 16 * size].into_iter().flat_map(move |bits| {
            let roots = cubic_roots(&i, &j, 2 * bits);
            let scaled = roots.real().iter().map(|y| (y.clone() << bits).to_integer());
            let critical = scaled.map(|y| {
                (y.unwrap_or_default() - ((b.clone() * 3u32) << bits), (a.clone() * 12u32) << bits)
            });
            let far = [1, -1].map(|z| (Integer::from(1) << bits, z.into()));
            critical.chain(far).collect::<Vec<_>>()
        })
    }

    /// Splits P¹(Q_p) into discs, and splits again those on which the form's class can vary.
    fn search_discs(&self, place: &Place, p: &Integer) -> Option<(Integer, Integer)> {
        let (one, charts) = (1.into(), [Substitution::identity(), Substitution::towards(None, p)]);
        let mut discs: VecDeque<_> = charts.map(|chart| (self.substituted(&chart), chart)).into();
        while let Some((form, chart)) = discs.pop_front() {
            let (primitive, order) = form.without_content(p);
            let count =
                if order % 2 == 1 { 1 } else { p.to_u32().unwrap_or(RESIDUES).min(RESIDUES) };
            let mut residues = (0..count).map(Integer::from);
            if let Some(x) = residues.find(|x| place.is_nonzero_square(&form.value(x, &one))) {
                return Some(chart.apply(&x, &one));
            }
            let centres = if *p == 2 {
                let [rest @ .., constant] = &primitive.0;
                let settled = constant.is_odd() && rest.iter().all(|c| c.is_divisible_2pow(3));
                if settled { Vec::new() } else { vec![0.into(), 1.into()] }
            } else {
                // Simple roots matter only where there are few units, or none is a square.
                let (ring, f) = (PolyMod(p), primitive.poly());
                let few = order % 2 == 1 || *p < RESIDUES;
                ring.roots(&if few { f } else { ring.gcd(&f, &f.derivative()) })
            };
            for centre in centres {
                let step = Substitution::towards(Some(centre), p);
                discs.push_back((form.substituted(&step), chart.then(&step)));
            }
        }
        None
    }
}

/// The most discs that are sampled at a prime, and the draws from each.
const DISCS: usize = 400;
const DRAWS: usize = 200;

/// A source of local points that meets every component of the curve's reduction.
pub struct LocalPoints {
    pub place: Place,
    quartic: BinaryQuartic,
    /// Each sends the integers into a p-adic disc, or small numbers to a real critical point.
    charts: Vec<Substitution>,
}

impl LocalPoints {
    pub fn new(quartic: &BinaryQuartic, place: &Place) -> LocalPoints {
        let charts = match place {
            Place::Real => {
                let around =
                    |(x, z): (Integer, Integer)| Substitution([z.clone(), x.clone(), -x, z]);
                quartic.real_candidates().take(5).map(around).collect()
            }
            Place::Prime(p) => {
                let mut discs =
                    vec![(Substitution::identity(), 0), (Substitution::towards(None, p), 0)];
                for next in 0..DISCS {
                    let Some((chart, simple)) = discs.get(next).cloned() else { break };
                    let f = quartic.substituted(&chart).without_content(p).0.poly();
                    // The discs around a simple root soon repeat themselves.
                    let simple = simple + u32::from(PolyMod(p).reduce(&f).degree() == 1);
                    for root in PolyMod(p).roots(&f).into_iter().filter(|_| simple < 3) {
                        discs.push((chart.then(&Substitution::towards(Some(root), p)), simple));
                    }
                }
                discs.into_iter().map(|(chart, _)| chart).collect()
            }
        };
        LocalPoints { place: place.clone(), quartic: quartic.clone(), charts }
    }

    /// The number of discs.
    pub fn variety(&self) -> usize {
        self.charts.len()
    }

    /// Seeded `(x, z)` at which the form is a non-zero square, from each disc in turn.
    pub fn samples(&self) -> impl Iterator<Item = (Integer, Integer)> {
        let size = self.quartic.0.iter().map(Integer::significant_bits).max().unwrap_or(0);
        let mut rng = fastrand::Rng::with_seed(0);
        let charts = self.charts.iter().cycle().take(DRAWS * self.charts.len().max(10));
        let draws = charts.map(move |chart| {
            let depth = 14 + rng.u32(..4) * rng.u32(..=size + 4) / 2;
            let z = Integer::from(1) << if self.place == Place::Real { depth } else { 0 };
            chart.apply(&rng.i16(..).into(), &z)
        });
        draws.filter(|(x, z)| self.place.is_nonzero_square(&self.quartic.value(x, z)))
    }
}
