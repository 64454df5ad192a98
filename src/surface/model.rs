//! An elliptic surface over Q, on the model that all the geometry here uses.

use super::fibres::{Place, places};
use super::invariants::Invariants;
use super::section::Section;
use crate::arith::gcd;
use crate::arith::poly::Poly;
use crate::arith::ratfun::RatFun;
use crate::curve::local::Kodaira;
use crate::error::{Result, require};

/// The largest denominator of heights. With it, sums of products of heights fit a word.
const MAX_UNIT: u64 = 1 << 24;

/// `y² = x³ + a·x + b`, minimal over `Q[t]`. The fibre at infinity is smooth, so that each singular
/// fibre is at a root of a polynomial.
#[derive(Clone, Debug)]
pub struct Surface {
    pub invariants: Invariants,
    pub a: Poly,
    pub b: Poly,
    pub places: Vec<Place>,
    /// Heights are multiples of the inverse of this, and we count them in those.
    pub unit: i64,
}

impl Surface {
    /// The invariants must be minimal, and smooth at infinity.
    pub fn new(invariants: Invariants) -> Result<Surface> {
        let (places, mut unit) = (places(&invariants), 1);
        for order in places.iter().map(|place| u64::from(place.determinant())) {
            unit *= order / gcd(unit, order);
            require!(unit <= MAX_UNIT, "the surface has too many kinds of singular fibres");
        }
        let [c4, c6] = &invariants.forms;
        let (a, b) = (c4.scaled(&(-27).into()), c6.scaled(&(-54).into()));
        Ok(Surface { invariants, a, b, places, unit: unit as i64 })
    }

    /// The Euler characteristic of the structure sheaf: 1 if rational, and 2 if K3.
    pub fn weight(&self) -> usize {
        self.invariants.weight
    }

    pub fn reducible(&self) -> impl Iterator<Item = &Place> {
        self.places.iter().filter(|place| place.rank() > 0)
    }

    /// The type of each singular fibre over the algebraic closure.
    pub fn fibres(&self) -> impl Iterator<Item = Kodaira> {
        let copies = |place: &Place| std::iter::repeat_n(place.kodaira, place.factor.degree());
        self.places.iter().flat_map(copies)
    }

    /// The number of components of fibres that miss the zero section.
    pub fn root_rank(&self) -> usize {
        self.places.iter().map(|place| place.rank() * place.factor.degree()).sum()
    }

    /// The bound on the rank that the Hodge number h¹¹ = 10w gives, by Shioda and Tate's formula.
    pub fn rank_bound(&self) -> usize {
        (10 * self.weight()).saturating_sub(2 + self.root_rank())
    }

    /// A section with this `x`, if there is one. Every section that we find passes this exact test.
    pub fn section_at(&self, x: RatFun) -> Option<Section> {
        let (above, below) = (x.numer(), x.denom());
        let square = below.pow(2);
        let cubic =
            &(&(&above.pow(2) + &(&self.a * &square)) * above) + &(&(&self.b * &square) * below);
        let y = RatFun::new(&(&cubic * below).sqrt()?, &square);
        Some(Section { x, y })
    }
}
