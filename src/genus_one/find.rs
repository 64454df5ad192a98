//! Points on an equation of genus one, before it has a Weierstrass model.

use super::conversion::{Conversion, PlaneCurve, unit};
use super::function::{Function, Triple};
use super::quartic::Quartic;
use crate::arith::poly::Poly;
use crate::arith::polyfactor::rational_roots;
use crate::arith::ratfun::RatFun;
use crate::deadline::Deadline;
use crate::kernels::Isa;
use crate::points::binary_quartic::BinaryQuartic;
use crate::points::plane_cubic::{MONOMIALS, PlaneCubic};
use crate::points::sieve::{QuarticPoint, SearchBox, search};
use rug::Integer;

/// The coordinates of an obvious point. At infinity come first those that give the usual models.
const SMALL: [i32; 5] = [0, 1, -1, 2, -2];
/// The heights of the searches on a quartic, and the lattices of those on a cubic. The last take half a second.
const HEIGHTS: [f64; 3] = [30.0, 3e3, 1e5];
const LATTICES: [f64; 4] = [100.0, 1e3, 2e4, 3e5];

/// The integers in the ratios of some constants, and the factor by which they are larger.
fn cleared<const N: usize>(numbers: &[RatFun; N], power: u32) -> Option<([Integer; N], Integer)> {
    let numbers: Vec<_> = numbers.iter().map(RatFun::as_constant).collect::<Option<_>>()?;
    let below = numbers.iter().fold(Integer::from(1), |all, own| all.lcm(own.denom()));
    let factor = rug::ops::Pow::pow(below.clone(), power);
    Some((std::array::from_fn(|i| (numbers[i].clone() * &factor).into_numer_denom().0), below))
}

fn constant(number: Integer) -> Function {
    Poly::constant(number).into()
}

/// The points `[x, w, z]` of a quartic over Q in a box, which is that of its reduced model if it has no `skew`.
fn quartic_points(
    quartic: &Quartic,
    height: f64,
    skew: Option<f64>,
    deadline: Deadline,
) -> Vec<Triple> {
    let Some((form, root)) = cleared(quartic, 2) else { return Vec::new() };
    let (form, inverse) = (BinaryQuartic(form), constant(root).inverse().unwrap_or(0.into()));
    let identity = crate::arith::substitution::Substitution::identity;
    let (change, skew) = skew.map_or_else(|| form.reduction(), |skew| (identity(), skew));
    let mut found =
        search(&form.substituted(&change), SearchBox::new(height, skew), Isa::best(), deadline);
    found.sort_by_key(|point| point.z.max(point.x.abs()));
    let moved = |QuarticPoint { x, y, z }| {
        let (x, z) = change.apply(&x.into(), &z.into());
        [constant(x), constant(y) * &inverse, constant(z)]
    };
    found.into_iter().map(moved).collect()
}

impl PlaneCurve {
    /// The model at a point with tiny coordinates, if there is one.
    pub fn obvious_conversion(&self) -> Option<Conversion> {
        let pairs = || SMALL.into_iter().flat_map(|x| SMALL.map(|y| [x, y]));
        if self.is_cubic() {
            let points = [0, 1, 2].into_iter().flat_map(|z| pairs().map(move |[x, y]| [x, y, z]));
            return points
                .map(|point| point.map(Function::from))
                .find_map(|own| self.conversion(&own).ok());
        }
        let projection = self.projection()?;
        let origin = [[1, 0]].into_iter().chain(SMALL.map(|x| [x, 1])).find_map(|[x, z]| {
            let terms = projection.cover.quartic.iter().zip(0..);
            let value = terms.fold(RatFun::from(0), |sum, (c, i)| {
                &sum + &(c * &RatFun::from(x.pow(4 - i) * z.pow(i)))
            });
            Some([x.into(), value.sqrt()?.into(), z.into()])
        })?;
        Conversion::new(origin, projection)
    }

    /// The model at the first point that a short search finds. The curve must be over Q, and smooth.
    pub fn found_conversion(&self, deadline: Deadline) -> Option<Conversion> {
        if let Some(projection) = self.projection() {
            let first = |height| {
                quartic_points(&projection.cover.quartic, height, None, deadline).into_iter().next()
            };
            return Conversion::new(HEIGHTS.into_iter().find_map(first)?, projection);
        }
        let powers = |variables: [usize; 3]| {
            [0, 1, 2].map(|i| variables.iter().filter(|&&own| own == i).count() as u32)
        };
        let cubic =
            PlaneCubic(cleared(&MONOMIALS.map(|own| self.form.coefficient(powers(own))), 1)?.0);
        let least = |lattices| {
            let found = cubic.search([0.0; 3], lattices, deadline).into_iter();
            found.min_by_key(|point| point.iter().map(Integer::significant_bits).max())
        };
        self.conversion(&LATTICES.into_iter().find_map(least)?.map(constant)).ok()
    }

    /// The most that [`Self::points_at_integers`] can take by default, and at all.
    pub fn integer_bounds(&self) -> [u64; 2] {
        if self.projection().is_some() {
            [10_000_000_000, 500_000_000_000]
        } else {
            [10_000, 10_000_000]
        }
    }

    /// The points over Q at which one letter is an integer up to `bound`. That is the first letter, unless the
    /// equation is quadratic only in it.
    pub fn points_at_integers(&self, bound: u64, deadline: Deadline) -> Vec<Triple> {
        if let Some(projection) = self.projection() {
            let found = quartic_points(
                &projection.cover.quartic,
                (bound as f64).sqrt(),
                Some(f64::INFINITY),
                deadline,
            );
            let both =
                found.into_iter().flat_map(|[x, w, z]| [[x.clone(), -&w, z.clone()], [x, w, z]]);
            return both.map(|point| projection.preimage(&point)).collect();
        }
        let parts = [0, 1, 2, 3].map(|power| self.form.at_power_of_y(power));
        let above = |x: i64| {
            let [_, _, one] = unit(2);
            let point = [constant(x.into()), one.clone(), one];
            let (terms, _) = cleared(&parts.each_ref().map(|part| part.value(&point).term(0)), 1)?;
            let roots = rational_roots(&Poly::new(terms.into())).into_iter();
            Some(roots.map(move |y| [point[0].clone(), y.into(), 1.into()]))
        };
        (-(bound as i64)..=bound as i64)
            .take_while(|_| !deadline.has_passed())
            .filter_map(above)
            .flatten()
            .collect()
    }
}
