//! Isogenies of prime degree, by Vélu's formulas in Elkies's form.
//!
//! They are written in `ξ = 12x + b2`, in which a curve is `y² = f(ξ) = ξ³ − 3·c4·ξ − 2·c6`. Only that
//! coordinate is mapped, so images are up to sign. Let `E` have a root for each point of the kernel other
//! than zero, and let `σ` be their sum. The map of degree ℓ is
//!
//! ```text
//! ℓξ − σ − f′·E′/E − 2f·(E′/E)′ = ξ + t/ξ + w/ξ² + …
//! ```
//!
//! and the quotient's cubic is `f − 5t·ξ − 7w`.

use super::kernels::{candidates, cubic};
use crate::arith::poly::Poly;
use crate::curve::minimal::from_invariants;
use crate::curve::{Curve, Point};
use rug::ops::Pow;
use rug::{Integer, Rational};

/// An isogeny of prime degree between minimal models.
#[derive(Clone, Debug)]
pub struct Isogeny {
    pub degree: u32,
    pub domain: Curve,
    pub codomain: Curve,
    /// The factor by which it multiplies the Néron differential: 1 or the degree.
    pub scale: u32,
    /// The map on `ξ` is `above/(scale²·kernel)`.
    above: Poly,
    kernel: Poly,
}

impl Curve {
    /// `12x + b2`.
    pub fn xi(&self, point: &Point) -> Option<Rational> {
        Some(point.xy()?.0.clone() * 12u32 + &self.binvs()[0])
    }

    /// A point with this `12x + b2`.
    pub fn lift_xi(&self, xi: Rational) -> Option<Point> {
        self.lift(&((xi - &self.binvs()[0]) / 12u32))
    }
}

/// The coefficient of `f` that is so many places below that of `ξ^top`, which may be 0.
fn below(f: &Poly, top: usize, places: usize) -> &Integer {
    f.coefficient(top.checked_sub(places).unwrap_or(usize::MAX))
}

impl Isogeny {
    /// The quotient of a minimal model by a point of prime order `degree`.
    pub fn new(domain: &Curve, point: &Point, degree: u32) -> Option<Isogeny> {
        let mut half = Poly::constant(1);
        for multiple in 1..=degree / 2 {
            let xi = domain.xi(&domain.combine([(multiple.into(), point)]))?.into_numer_denom().0;
            half = &half * &Poly::new(vec![-xi, 1.into()]);
        }
        Isogeny::with_kernel(domain, if degree == 2 { half } else { half.pow(2) })
    }

    /// All isogenies of a prime degree from a minimal model.
    pub fn all(domain: &Curve, degree: u32) -> Vec<Isogeny> {
        let kernels = candidates(domain, degree).into_iter();
        let maps = kernels.filter_map(|kernel| Isogeny::with_kernel(domain, kernel));
        maps.filter(Isogeny::maps_to_codomain).collect()
    }

    /// The result of the formulas, if it is integral. It is an isogeny if `kernel` is that of a subgroup.
    fn with_kernel(domain: &Curve, kernel: Poly) -> Option<Isogeny> {
        let (top, f, slope) = (kernel.degree(), cubic(domain), kernel.derivative());
        let over_leading =
            |n: Integer| n.is_divisible(kernel.leading()).then(|| n / kernel.leading());
        let (degree, minus_sum) = (top as u32 + 1, over_leading(below(&kernel, top, 1).clone())?);
        let bend = &(&slope.derivative() * &kernel) - &(&slope * &slope);
        let line = Poly::new(vec![minus_sum, degree.into()]);
        let above = &(&(&line * &kernel) - &(&f.derivative() * &slope))
            - &(&f * &bend).times(2).divide(&kernel)?;

        let rest = &above - &(&Poly::variable() * &kernel);
        let [first, second] = [1, 2].map(|places| below(&rest, top, places).clone());
        // Only 5t and 7w need be whole.
        let five_t = over_leading(first.clone() * 5u32)?;
        let seven_w = over_leading((second - first * line.coefficient(0)) * 7u32)?;
        let (a, b) = (f.coefficient(1) - five_t, f.coefficient(0) - seven_w);
        let (scale, codomain) = [degree, 1].into_iter().find_map(|scale| {
            let [c4, c6] = [(&a, -3, 4u32), (&b, -2, 6)].map(|(c, factor, weight)| {
                let divisor = Integer::from(scale).pow(weight) * factor;
                c.is_divisible(&divisor).then(|| c.clone() / divisor)
            });
            Some((scale, from_invariants(&c4?, &c6?)?))
        })?;
        Some(Isogeny { degree, domain: domain.clone(), codomain, scale, above, kernel })
    }

    fn denominator(&self) -> Poly {
        self.kernel.scaled(&(self.scale * self.scale).into())
    }

    /// Checks that the map `m` takes the curve to the codomain, whose cubic at `m` must be `f·(m′/scale)²`.
    fn maps_to_codomain(&self) -> bool {
        let (above, below, image) = (&self.above, self.denominator(), cubic(&self.codomain));
        let slope = &(&above.derivative() * &below) - &(above * &below.derivative());
        let linear = &above.scaled(image.coefficient(1)) + &below.scaled(image.coefficient(0));
        let value = &above.pow(3) + &(&linear * &below.pow(2));
        &cubic(&self.domain) * &slope.pow(2) == (&value * &below).scaled(&self.scale.pow(2).into())
    }

    /// For the degrees 2 and 3, `ξ` at the points of the kernel.
    pub fn kernel_abscissa(&self) -> Integer {
        -below(&self.kernel, self.kernel.degree(), 1).clone() / (self.degree - 1)
    }

    pub fn dual(&self) -> Option<Isogeny> {
        let mut all = Isogeny::all(&self.codomain, self.degree).into_iter();
        all.find(|back| back.codomain.cinvs() == self.domain.cinvs())
    }

    pub fn image(&self, point: &Point) -> Point {
        let image = self.domain.xi(point).and_then(|xi| {
            let below = Some(self.denominator().evaluate(&xi)).filter(|below| *below != 0)?;
            self.codomain.lift_xi(self.above.evaluate(&xi) / below)
        });
        image.unwrap_or(Point::Infinity)
    }

    /// The image under the dual isogeny.
    pub fn pull_back(&self, point: &Point) -> Point {
        let dual = self.dual().map(|dual| Isogeny { codomain: self.domain.clone(), ..dual });
        dual.map_or(Point::Infinity, |dual| dual.image(point))
    }
}
