//! The Selmer group that holds the classes of the curve's points, and the bound on the rank.
//!
//! Above `p`, the classes whose norms are cubes have one dimension for each of `D` and `−3D` that is a square
//! in Q_p, and one more at 3. Schaefer's formula gives the dimension of the image of the local points, as in
//! [`odd_isogeny`](crate::descent::odd_isogeny). Only a line in a plane is then open, and one point spans it.

use super::field::{cube_classes, is_elementary};
use super::kernel::{CubeClass, KernelModel};
use crate::arith::coprime::valuation;
use crate::arith::linear::Subspace;
use crate::arith::modulus::Modulus;
use crate::arith::padic;
use crate::arith::squares::Place;
use crate::arith::tower::Number;
use crate::curve::isogeny::Isogeny;
use crate::deadline::Deadline;
use crate::descent::failure::{Explain, Fallible, check};
use crate::descent::odd_isogeny::local_excess;
use crate::gp::Gp;
use crate::points::binary_quartic::BinaryQuartic;
use crate::points::local::LocalPoints;
use rug::Integer;

/// A local point has this many digits, and so many more for each factor `p` of the norms that it meets.
/// A class depends on three digits, and a product cancels at most three for each such factor.
const LEAST_DIGITS: u32 = 32;
const DIGITS_A_FACTOR: u32 = 8;

pub struct KernelSelmer {
    pub(super) model: KernelModel,
    pub(super) basis: Vec<CubeClass>,
    /// 2, 3 and the bad primes.
    pub(super) primes: Vec<Integer>,
    /// That of the other Selmer group, by Cassels's formula.
    pub isogenous_dimension: usize,
}

impl KernelModel {
    /// The class of `β·β̄²`. If the norm of `β` is a cube, that is its inverse.
    fn projection(&self, number: &Number<2>) -> CubeClass {
        let (root, [u, v]) = (self.field.norm(number), number.clone());
        CubeClass { number: [u * &root, -v * &root], root }
    }

    /// The class of a p-adic point that is no cube. It will be multiplied by `others`.
    fn local_class(&self, p: &Integer, others: &[CubeClass]) -> Fallible<CubeClass> {
        let quartic = BinaryQuartic::from_poly(&self.cubic());
        let factors: u32 = others.iter().map(|other| valuation(&other.root, p)).sum();
        let local = LocalPoints::new(&quartic, &Place::Prime(p.clone()));
        let mut classes = local.samples().filter(|(x, _)| *x != 0).filter_map(|(x, z)| {
            let factors = factors + valuation(&x, p) + valuation(&z, p);
            let digits = LEAST_DIGITS + DIGITS_A_FACTOR * factors;
            Some(self.class_at(&x, padic::sqrt_of_square(&quartic.value(&x, &z), p, digits)?, &z))
        });
        classes.find(|class| !class.is_cube_above(p)).sought("a local point")
    }

    /// The functionals on some classes that vanish where their product is in the local image, given
    /// the dimensions of that image and of the whole group.
    fn local_conditions(
        &self,
        p: &Integer,
        classes: &[CubeClass],
        [image, whole]: [usize; 2],
    ) -> Fallible<Vec<Vec<u32>>> {
        if image == whole {
            return Ok(Vec::new());
        }
        // A basis of the local group, from that of the image on, grows as classes need it.
        let mut basis =
            Vec::from_iter((image > 0).then(|| self.local_class(p, classes)).transpose()?);
        let mut conditions = vec![Vec::new(); whole];
        for class in classes {
            let all = [basis.clone(), vec![class.clone()]].concat();
            let mut choices = (0..3u32.pow(basis.len() as u32)).map(|n| [n % 3, n / 3]);
            let cancels = |choice: &[u32; 2]| {
                self.product(&all, &[&choice[..basis.len()], &[2]].concat()).is_cube_above(p)
            };
            let coordinates = choices.find(cancels).unwrap_or_else(|| {
                basis.push(class.clone());
                [1, 2].map(|place| u32::from(place == basis.len()))
            });
            check(basis.len() <= whole, "a local group has its dimension")?;
            conditions.iter_mut().zip(coordinates).for_each(|(row, value)| row.push(value));
        }
        Ok(conditions.split_off(image))
    }
}

impl KernelSelmer {
    /// For an isogeny of degree 3 between minimal models. `primes` must hold 2, 3 and the bad primes.
    pub fn new(
        isogeny: Isogeny,
        primes: &[Integer],
        gp: Gp,
        deadline: Deadline,
    ) -> Fallible<KernelSelmer> {
        let model = KernelModel::new(isogeny, primes)?;
        let (d, dual) = (model.d(), model.d().clone() * -3i32);
        let is_square = |n: &Integer, p: &Integer| Place::Prime(p.clone()).is_nonzero_square(n);
        // At any other prime, a number whose norm is a cube has a valuation that is 0 mod 3.
        let split = Vec::from_iter(primes.iter().filter(|p| is_square(d, p)).cloned());
        let numbers = cube_classes(d, (&split, primes), gp, deadline)?;
        let norms = Vec::from_iter(numbers.iter().map(|number| model.field.norm(number)));
        check(!norms.contains(&Integer::ZERO), "the numbers of a basis are not zero")?;
        let classes = Vec::from_iter(numbers.iter().map(|number| model.projection(number)));

        let mut group = Subspace::whole(Modulus::new(3), numbers.len());
        for p in &split {
            group.restrict(&Vec::from_iter(norms.iter().map(|norm| valuation(norm, p) % 3)));
        }
        // The real image is trivial, and the kernel of the dual is real if D is negative.
        let mut total_excess = -i32::from(*d < 0);
        for p in primes {
            let (excess, in_dual) = (local_excess(&model.isogeny, p), is_square(&dual, p));
            let whole = usize::from(is_square(d, p)) + usize::from(in_dual) + usize::from(*p == 3);
            let image = usize::try_from(excess + i32::from(in_dual)).ok().filter(|&n| n <= whole);
            let image = image.because("a local image fits in its group")?;
            for condition in model.local_conditions(p, &classes, [image, whole])? {
                group.restrict(&condition);
            }
            total_excess += excess;
        }
        let own = group.basis().len() as i32;
        let isogenous = own + i32::from(*d == 1) - i32::from(*d == -3) - total_excess;
        let isogenous_dimension =
            usize::try_from(isogenous).ok().because("a dimension is not negative")?;
        let class = |exponents: &Vec<u32>| model.product(&classes, exponents).without_cubes(primes);
        let basis = group.basis().iter().map(class).collect();
        Ok(KernelSelmer { model, basis, primes: primes.to_vec(), isogenous_dimension })
    }

    pub fn isogeny(&self) -> &Isogeny {
        &self.model.isogeny
    }

    pub fn dimension(&self) -> usize {
        self.basis.len()
    }

    /// Whether the kernel or its dual is made of rational points. If not, the group rests on GRH.
    pub fn has_rational_kernel(&self) -> bool {
        is_elementary(self.model.d())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::descent::testing::Example;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(60))]

        /// `y² + a1·xy + a3·y = x³` has a point of order 3, so the descent over Q applies too.
        #[test]
        fn both_groups_of_a_rational_kernel_are_those_of_the_other_descent(a1 in -60..60i64, a3 in 1..3000i64) {
            let Some(example) = Example::new([a1, 0, a3, 0, 0]) else { return Ok(()) };
            let (point, expected) = example.odd_selmer(3);
            let isogeny = Isogeny::new(&example.class[0].curve, &point, 3).unwrap();
            let found = [isogeny.dual().unwrap(), isogeny].map(|own| {
                let selmer = KernelSelmer::new(own, example.places.primes(), Gp::Forbidden, Deadline::NEVER);
                selmer.map(|selmer| [selmer.dimension(), selmer.isogenous_dimension]).unwrap()
            });
            let (own, isogenous) = (expected.own_dimension(), expected.isogenous_dimension);
            prop_assert_eq!(found, [[isogenous, own], [own, isogenous]]);
        }
    }
}
