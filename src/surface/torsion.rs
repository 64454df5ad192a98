//! The torsion sections.
//!
//! By Nagell and Lutz's theorem they have `x` in `Z[t]`, so its value on the fibre at a large power
//! of 2 has the coefficients as its digits. A section is torsion exactly if its height is 0.

use super::model::Surface;
use super::section::Section;
use crate::arith::poly::Poly;
use crate::curve::torsion::Torsion;
use crate::curve::{Curve, Point};
use crate::error::{Result, bad_input};
use rug::Integer;

/// The most bits of a power of the parameter in the large fibre.
const MAX_BITS: usize = 8000;

impl Surface {
    /// Generators of the torsion group over Q(t) with their orders, each of which divides the next.
    pub fn torsion(&self) -> Result<Vec<(Section, u32)>> {
        let reduction = self.large_reduction()?;
        // On the unit circle, x is at most a small multiple of |a|^(1/2) and |b|^(1/3).
        let least = (self.a.bits() / 2).max(self.b.bits() / 3) + 24;
        let on_fibre = |bits: u32| {
            let t = Integer::from(1) << bits;
            let [a, b] = [&self.a, &self.b].map(|f| f.homogeneous(&t, &1.into(), f.degree()));
            let curve = Curve::new([0.into(), 0.into(), 0.into(), a, b])?;
            let section = |(point, order): (Point, u32)| {
                let section =
                    self.section_at(Poly::unpack(point.xy()?.0.numer().clone(), bits).into())?;
                (reduction.height(&reduction.reduce(&section)) == 0).then_some((section, order))
            };
            // The group injects into the fibre's. If that has more, another fibre will not.
            Torsion::new(&curve).generators.into_iter().map(section).collect()
        };
        let widths = (least..least + 12).filter(|&bits| bits as usize * self.weight() <= MAX_BITS);
        let found = widths.into_iter().find_map(on_fibre);
        found.ok_or_else(|| bad_input!("the coefficients are too large for us to find the torsion"))
    }
}
