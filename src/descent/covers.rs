//! The 2-covers of the Selmer classes that could hold a new point.

use super::selmer::TwoSelmer;
use crate::arith::binary::{Bits, Span, sum};
use crate::curve::Curve;
use crate::points::cover::Cover;
use crate::points::subgroup::Subgroup;
use crate::points::survey::Covers;

/// The classes that survive the pairing, and are not those of known points.
pub struct OpenClasses<'a> {
    curve: &'a Curve,
    selmer: &'a TwoSelmer<'a>,
    /// The known classes come first.
    basis: Vec<Bits>,
    known: usize,
}

impl<'a> OpenClasses<'a> {
    pub fn new(
        selmer: &'a TwoSelmer<'a>,
        kernel: &[Bits],
        group: &Subgroup<'a>,
    ) -> OpenClasses<'a> {
        let mut span = Span::of(group.generators(2).iter().filter_map(|p| selmer.coordinates(p)));
        let known = span.basis().len();
        kernel.iter().for_each(|&class| _ = span.insert(class));
        OpenClasses { curve: group.curve, selmer, basis: span.basis().to_vec(), known }
    }
}

impl Covers for OpenClasses<'_> {
    fn count(&self) -> u128 {
        (1 << self.basis.len()) - (1 << self.known)
    }

    fn cover(&self, number: u128) -> Option<Cover> {
        Cover::of_class(
            self.curve,
            &self.selmer.quartic(sum(&self.basis, number + (1 << self.known)))?,
        )
    }
}
