//! The 2-covers and 4-covers of the Selmer classes that could hold a new point.

use super::four::chain::FourCover;
use super::selmer::TwoSelmer;
use crate::arith::binary::{Bits, Span, sum, units};
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use crate::points::cover::TwoCover;
use crate::points::higher::{HigherCovers, Sweep, scattered};
use crate::points::quadric_model::Sampling;
use crate::points::sampling::TwoCovers;
use crate::points::subgroup::Subgroup;

/// A search that is so many times the making of a thorough model repays that.
const LONG_SEARCH: f64 = 4.0;

/// The classes that survive the pairing, and are not those of known points.
pub struct OpenClasses<'a> {
    curve: &'a Curve,
    selmer: &'a TwoSelmer<'a>,
    /// The classes of the torsion come first, and then the other known ones.
    basis: Vec<Bits>,
    torsion: usize,
    known: usize,
}

impl<'a> OpenClasses<'a> {
    pub fn new(
        selmer: &'a TwoSelmer<'a>,
        kernel: &[Bits],
        group: &Subgroup<'a>,
    ) -> OpenClasses<'a> {
        let class = |point: &Point| selmer.coordinates(point).ok();
        let of_torsion = Span::of(group.torsion.modulo(2).filter_map(class));
        let of_points = Span::of(
            of_torsion.basis().iter().copied().chain(group.basis().iter().filter_map(class)),
        );
        let span = Span::of(of_points.basis().iter().chain(kernel).copied());
        let (torsion, known) = (of_torsion.basis().len(), of_points.basis().len());
        OpenClasses { curve: group.curve, selmer, basis: span.basis().to_vec(), torsion, known }
    }

    /// The open classes are the combinations of the basis from the first that is not known.
    fn class(&self, number: u128) -> Bits {
        sum(&self.basis, number + (1 << self.known))
    }

    /// A 4-cover. Those that differ by a torsion point, or by sign, have the same number.
    fn four_cover(&self, number: u128) -> Option<FourCover<'a>> {
        // The number's remainder is an open class modulo torsion, and its quotient a twist.
        let classes = self.count() >> self.torsion;
        let class = self.class((number % classes) << self.torsion);
        let mut span = Span::of(self.basis[..self.torsion].iter().copied().chain([class]));
        let twists: Vec<Bits> =
            units(self.selmer.dimension()).into_iter().rev().filter(|&x| span.insert(x)).collect();
        FourCover::new(self.selmer, class, sum(&twists, number / classes)).ok()
    }
}

impl TwoCovers for OpenClasses<'_> {
    fn count(&self) -> u128 {
        (1 << self.basis.len()) - (1 << self.known)
    }

    fn cover(&self, number: u128) -> Option<TwoCover> {
        TwoCover::of_class(self.curve, &self.selmer.quartic(self.class(number)).ok()?)
    }
}

impl HigherCovers for OpenClasses<'_> {
    fn search(&self, effort: f64, sweep: &mut Sweep, deadline: Deadline) -> Option<Vec<Point>> {
        let places = self.selmer.algebra.classes.places.len();
        let making = Sampling::Quick.effort(places);
        let twists = 1 << self.selmer.bound().checked_sub(1)?;
        let total = (self.count() >> self.torsion).saturating_mul(twists);
        sweep.advance((total, making), effort, deadline, |number, effort| {
            let is_long = effort > LONG_SEARCH * Sampling::Thorough.effort(places);
            let sampling = if is_long { Sampling::Thorough } else { Sampling::Quick };
            let model =
                self.four_cover(scattered(number, total))?.model(self.curve, sampling, deadline)?;
            Some(model.search(self.curve, effort, deadline))
        })
    }
}
