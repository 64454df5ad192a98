//! Isogenies whose kernels are rational points, by Vélu's formulas.
//!
//! They are written in `ξ = 12x + b2`, in which a curve is `y² = ξ³ − 3·c4·ξ − 2·c6`. Only that
//! coordinate is mapped, so images are up to sign.

use crate::arith::poly::Poly;
use crate::arith::polyfactor::rational_roots;
use crate::curve::minimal::from_invariants;
use crate::curve::torsion::Torsion;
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
    /// The map on `ξ`, as a numerator and a denominator.
    map: [Poly; 2],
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

impl Isogeny {
    /// The quotient of a minimal model by a point of prime order `degree`.
    pub fn new(domain: &Curve, kernel: &Point, degree: u32) -> Option<Isogeny> {
        let [c4, c6] = domain.cinvs();
        let (a, b) = (c4.clone() * -3i32, c6.clone() * -2i32);
        let (mut new_a, mut new_b) = (a.clone(), b.clone());
        let [mut above, mut below] = [Poly::variable(), Poly::constant(1)];
        for multiple in 1..=degree / 2 {
            let xi = domain.xi(&domain.combine([(multiple.into(), kernel)]))?.into_numer_denom().0;
            let t = (xi.clone().square() * 3u32 + &a) * (degree - 1).min(2);
            let u = ((xi.clone().square() + &a) * &xi + &b) * 4u32;
            new_a -= &t * 5u32;
            new_b -= (xi.clone() * &t + &u) * 7u32;
            // Add t/(ξ − ξ₀) + u/(ξ − ξ₀)².
            let gap = Poly::new(vec![-xi, 1.into()]);
            let (term, pole) = match degree {
                2 => (Poly::constant(t), gap),
                _ => (&gap.scaled(&t) + &Poly::constant(u), gap.pow(2)),
            };
            (above, below) = (&(&above * &pole) + &(&below * &term), &below * &pole);
        }
        [degree, 1].into_iter().find_map(|scale| {
            let [c4, c6] = [(&new_a, -3, 4u32), (&new_b, -2, 6)].map(|(c, factor, weight)| {
                let divisor = Integer::from(scale).pow(weight) * factor;
                c.is_divisible(&divisor).then(|| c.clone() / divisor)
            });
            let (domain, codomain) = (domain.clone(), from_invariants(&c4?, &c6?)?);
            let map = [above.clone(), below.scaled(&(scale * scale).into())];
            Some(Isogeny { degree, domain, codomain, scale, map })
        })
    }

    pub fn image(&self, point: &Point) -> Point {
        let image = self.domain.xi(point).and_then(|xi| {
            let [above, below] = self.map.each_ref().map(|f| f.evaluate(&xi));
            (below != 0).then(|| self.codomain.lift_xi(above / below))?
        });
        image.unwrap_or(Point::Infinity)
    }

    /// The image under the dual isogeny, up to the kernel: a point that maps to the multiple.
    pub fn pull_back(&self, point: &Point) -> Point {
        let multiple = self.codomain.combine([(self.degree.into(), point)]);
        let preimage = self.codomain.xi(&multiple).and_then(|xi| {
            let equation = &self.map[0].scaled(xi.denom()) - &self.map[1].scaled(xi.numer());
            rational_roots(&equation).into_iter().find_map(|xi| self.domain.lift_xi(xi))
        });
        preimage.unwrap_or(Point::Infinity)
    }
}

/// A curve that a chain of such isogenies reaches.
pub struct Member {
    pub curve: Curve,
    pub torsion: Torsion,
    /// From the first member.
    path: Vec<Isogeny>,
}

impl Member {
    pub fn new(curve: Curve, torsion: Torsion) -> Member {
        Member { curve, torsion, path: Vec::new() }
    }

    /// The curve itself, and then its quotients by rational points, and theirs.
    pub fn class(curve: &Curve, torsion: Torsion) -> Vec<Member> {
        let (mut class, mut next) = (vec![Member::new(curve.clone(), torsion)], 0);
        while let Some(member) = class.get(next) {
            let kernels = member.torsion.of_prime_order(&member.curve);
            let isogenies = kernels.iter().filter_map(|(p, l)| Isogeny::new(&member.curve, p, *l));
            for isogeny in isogenies.collect::<Vec<_>>() {
                if class.iter().all(|known| known.curve != isogeny.codomain) {
                    let curve = isogeny.codomain.clone();
                    let path = [class[next].path.clone(), vec![isogeny]].concat();
                    class.push(Member { torsion: Torsion::new(&curve), curve, path });
                }
            }
            next += 1;
        }
        class
    }

    /// The image of a point of the first member.
    pub fn image(&self, point: &Point) -> Point {
        self.path.iter().fold(point.clone(), |point, isogeny| isogeny.image(&point))
    }

    /// The image on the first member.
    pub fn pull_back(&self, point: &Point) -> Point {
        self.path.iter().rfold(point.clone(), |point, isogeny| isogeny.pull_back(&point))
    }

    /// The primes at which images may be divisible.
    pub fn degrees(&self) -> Vec<u32> {
        [2, 3, 5, 7]
            .into_iter()
            .filter(|&l| self.path.iter().any(|step| step.degree == l))
            .collect()
    }
}
