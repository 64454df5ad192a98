//! The Selmer classes of an isogeny of degree 3 that could hold a new point.

use super::cover::CubicCover;
use super::kernel::{CubeClass, KernelModel};
use super::selmer::KernelSelmer;
use crate::arith::linear::Subspace;
use crate::arith::modulus::Modulus;
use crate::arith::primes::primes_in;
use crate::curve::Point;
use crate::deadline::Deadline;
use crate::points::higher::{HigherCovers, Sweep, scattered};
use crate::points::subgroup::Subgroup;
use rug::Integer;

/// The lattices of a search on a plane cubic that take one unit of effort, and the effort of making one.
const LATTICES_A_UNIT: f64 = 48.0;
const MAKING: f64 = 30.0;
/// Classes are told apart by cubic characters modulo primes below this. Their number is at most this,
/// so that the classes can be numbered in 128 bits.
const CHARACTER_BOUND: u32 = 5000;
const CHARACTERS: usize = 80;

/// The classes that are not those of known points, up to inverses.
pub struct OpenCubics<'a> {
    selmer: &'a KernelSelmer,
    /// The classes of the known points come first.
    basis: Vec<CubeClass>,
    known: u32,
}

/// Good primes with cube roots of unity and a root of `D`, and that root.
fn split_primes(model: &KernelModel, bad: &[Integer]) -> Vec<(Modulus, u32)> {
    let primes = primes_in(5..CHARACTER_BOUND).into_iter();
    let fields = primes.filter(|&p| p % 3 == 1 && !bad.contains(&p.into())).map(Modulus::new);
    let split = fields.filter_map(|field| Some((field, field.sqrt(field.reduce_big(model.d()))?)));
    split.take(CHARACTERS).collect()
}

/// The cubic character of a class with no cube in its content.
fn character(class: &CubeClass, (field, root): (Modulus, u32)) -> u32 {
    let [u, v] = class.number.each_ref().map(|c| field.reduce_big(c));
    let (own, other) = (field.add(u, field.mul(v, root)), field.sub(u, field.mul(v, root)));
    // The conjugate is in the class of the inverse.
    let symbol = field.pow(if own == 0 { field.mul(other, other) } else { own }, field.p() / 3);
    match symbol {
        1 => 0,
        _ => 1 + u32::from(symbol > field.mul(symbol, symbol)),
    }
}

impl<'a> OpenCubics<'a> {
    pub fn new(selmer: &'a KernelSelmer, group: &Subgroup) -> OpenCubics<'a> {
        let KernelSelmer { model, primes, .. } = selmer;
        let split = split_primes(model, primes);
        let mut unseen = Subspace::whole(Modulus::new(3), split.len());
        let mut is_new = |class: &CubeClass| {
            unseen.restrict(&Vec::from_iter(split.iter().map(|&prime| character(class, prime))))
        };
        let of_points = group.generators(3).into_iter().filter_map(|point| model.class_of(point));
        let mut basis =
            Vec::from_iter(of_points.map(|class| class.without_cubes(primes)).filter(&mut is_new));
        let known = basis.len() as u32;
        basis.extend(selmer.basis.iter().filter(|own| is_new(own)).cloned());
        OpenCubics { selmer, basis, known }
    }

    /// The exponents of a class are the digits of a number whose leading digit is 1.
    fn class(&self, mut number: u128) -> CubeClass {
        let mut leading = 3u128.pow(self.known);
        while number >= leading {
            (number, leading) = (number - leading, 3 * leading);
        }
        let digit = |place: usize| ((number + leading) / 3u128.pow(place as u32) % 3) as u32;
        let exponents = Vec::from_iter((0..self.basis.len()).map(digit));
        self.selmer.model.product(&self.basis, &exponents).without_cubes(&self.selmer.primes)
    }
}

impl HigherCovers for OpenCubics<'_> {
    fn search(&self, effort: f64, sweep: &mut Sweep, deadline: Deadline) -> Option<Vec<Point>> {
        let total = (3u128.pow(self.basis.len() as u32) - 3u128.pow(self.known)) / 2;
        sweep.advance((total, MAKING), effort, deadline, |number, effort| {
            let class = self.class(scattered(number, total));
            let cover = CubicCover::new(&self.selmer.model, &class, &self.selmer.primes)?;
            cover.search(effort * LATTICES_A_UNIT, deadline)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::curve::isogeny::{Isogeny, Member};
    use crate::descent::testing::Example;
    use crate::gp::Gp;

    #[test]
    fn the_cubics_alone_find_a_generator_and_then_none_is_open() {
        // Curves of rank 1 with small generators. The last is a sum of two cubes.
        for k in [-383_311, 787_034, -978_279, 786_021, -432 * 3946 * 3946] {
            let Example { class, places } = Example::new([0, 0, 0, 0, k]).unwrap();
            let mut found = 0;
            for member in &Member::class(&class[0].curve, class[0].torsion.clone()) {
                let isogeny = Isogeny::all(&member.curve, 3).remove(0);
                let selmer =
                    KernelSelmer::new(isogeny, places.primes(), Gp::Usual, Deadline::NEVER)
                        .unwrap();
                let mut group = Subgroup::new(&member.curve, &member.torsion);
                let search = |group: &Subgroup| {
                    OpenCubics::new(&selmer, group).search(
                        1000.0,
                        &mut Sweep::default(),
                        Deadline::NEVER,
                    )
                };
                group.insert(&search(&group).unwrap_or_default());
                found += group.basis().len();
                assert!(search(&group).is_none(), "{k}");
            }
            assert_eq!(found, 1, "{k}");
        }
    }
}
