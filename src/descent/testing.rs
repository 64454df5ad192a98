//! Curves for the unit tests of the descents.

use super::odd_isogeny::OddSelmer;
use super::schedule::{Descents, Places};
use super::selmer::TwoSelmer;
use crate::curve::Point;
use crate::curve::isogeny::{Isogeny, Member};
use crate::curve::minimal::MinimalModel;
use crate::curve::torsion::Torsion;
use crate::deadline::Deadline;

/// The isogeny class of a minimal model, and its places.
pub struct Example {
    pub class: Vec<Member>,
    pub places: Places,
}

impl Example {
    /// There is none for a singular curve.
    pub fn new(ainvs: [i64; 5]) -> Option<Example> {
        let mut model = MinimalModel::new(&ainvs.map(Into::into), &[], Deadline::NEVER)?;
        let places = Places::new(model.bad_primes(Deadline::NEVER).unwrap());
        Some(Example { class: Member::quotients(&model.curve, Torsion::new(&model.curve)), places })
    }

    /// `y² = x³ − d²x`.
    pub fn congruent(d: i64) -> Example {
        Example::new([0, 0, 0, -d * d, 0]).unwrap()
    }

    pub fn two_selmer(&self) -> TwoSelmer<'_> {
        Descents::new(&self.places, 0, Deadline::NEVER).by_two(&self.class[0]).unwrap()
    }

    /// A point of odd prime order, and the Selmer groups of its isogeny.
    pub fn odd_selmer(&self, order: u32) -> (Point, OddSelmer) {
        let Member { curve, torsion, .. } = &self.class[0];
        let (point, _) =
            torsion.of_prime_order(curve).into_iter().find(|own| own.1 == order).unwrap();
        let isogeny = Isogeny::new(curve, &point, order).unwrap();
        let selmer = OddSelmer::new(&isogeny, &point, self.places.primes()).unwrap();
        (point, selmer)
    }

    /// The points with small integral `x`.
    pub fn small_points(&self) -> Vec<Point> {
        (-300..300).filter_map(|x| self.class[0].curve.lift(&x.into())).collect()
    }
}
