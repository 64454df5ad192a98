//! The model `Y² = X³ + D·(aX + b)²`, and numbers of `Q(√D)` whose norms are cubes.

use crate::arith::padic;
use crate::arith::poly::Poly;
use crate::arith::tower::{Number, Tower};
use crate::curve::isogeny::Isogeny;
use crate::curve::{Curve, Point};
use crate::descent::failure::{Fallible, check};
use rug::ops::Pow;
use rug::{Integer, Rational};

/// `X` is `3ξ` less its value on the kernel, and `Y` is `108·(2y + a1·x + a3)`.
pub struct KernelModel {
    pub isogeny: Isogeny,
    /// `Q(√D)` for a squarefree `D`, which may be 1.
    pub field: Tower<2>,
    pub a: Integer,
    pub b: Integer,
    origin: Integer,
}

/// A number, and the cube root of its norm.
#[derive(Clone, Debug)]
pub struct CubeClass {
    pub number: Number<2>,
    pub root: Integer,
}

impl KernelModel {
    /// `primes` must hold 2, 3 and the bad primes.
    pub fn new(isogeny: Isogeny, primes: &[Integer]) -> Fallible<KernelModel> {
        let ([c4, c6], origin) = (isogeny.domain.cinvs(), isogeny.kernel_abscissa() * 3u32);
        let slope = origin.clone().square() * 3u32 - c4 * 27u32;
        let value = (origin.clone().square() - c4 * 27u32) * &origin - c6 * 54u32;
        let is_odd = |p: &&Integer| value.clone().remove_factor(p).1 % 2 == 1;
        let d = primes.iter().filter(is_odd).product::<Integer>() * value.clone().signum();
        let b = (value.clone() / &d).sqrt();
        let a = slope.clone() / (d.clone() * &b * 2u32);
        let coefficients = [b.clone().square(), a.clone() * &b * 2u32, a.clone().square()];
        let matches = coefficients.map(|c| c * &d) == [value, slope, origin.clone() * 3u32];
        check(matches, "a kernel of order 3 has the usual model")?;
        Ok(KernelModel { isogeny, field: Tower::quadratic(d), a, b, origin })
    }

    pub fn curve(&self) -> &Curve {
        &self.isogeny.domain
    }

    pub fn d(&self) -> &Integer {
        self.field.radicand()
    }

    /// The right side of the model.
    pub fn cubic(&self) -> Poly {
        let line = Poly::new(vec![self.b.clone(), self.a.clone()]);
        &Poly::variable().pow(3) + &line.pow(2).scaled(self.d())
    }

    /// A point of the curve with this `X`.
    pub fn lift(&self, x: Rational) -> Option<Point> {
        self.curve().lift_xi((x + &self.origin) / 3u32)
    }

    /// The class of the point `(x/z, y/z²)`, where `x` is not 0.
    pub fn class_at(&self, x: &Integer, y: Integer, z: &Integer) -> CubeClass {
        let line = (self.a.clone() * x + &self.b * z) * z.clone().square();
        CubeClass { number: [y * z, -line], root: x.clone() * z }
    }

    /// The class of a rational point or of its negative.
    pub fn class_of(&self, point: &Point) -> Option<CubeClass> {
        let (x, z) = (self.curve().xi(point)? * 3u32 - &self.origin).into_numer_denom();
        if x == 0 {
            // A point of the kernel, so D is 1. Its two conjugates are 4b² and 2b.
            let (square, b) = (self.b.clone().square() * 2u32, &self.b);
            let number = [square.clone() + b, square - b];
            return Some(CubeClass { number, root: b.clone() * 2u32 });
        }
        Some(self.class_at(&x, (self.cubic().homogeneous(&x, &z, 3) * &z).sqrt(), &z))
    }

    /// The product of some classes, to these powers.
    pub fn product(&self, classes: &[CubeClass], exponents: &[u32]) -> CubeClass {
        let mut product = CubeClass { number: [1.into(), 0.into()], root: 1.into() };
        for (CubeClass { number: [u, v], root }, &exponent) in classes.iter().zip(exponents) {
            // The conjugate is in the class of the square.
            let factor = match exponent % 3 {
                0 => continue,
                1 => [u.clone(), v.clone()],
                _ => [u.clone(), -v.clone()],
            };
            product.number = self.field.multiply(&product.number, &factor);
            product.root *= root;
        }
        product
    }
}

impl CubeClass {
    /// Divides by `k³`, which must divide the number.
    fn divide(&mut self, k: &Integer) {
        self.number.iter_mut().for_each(|c| *c /= k.clone().pow(3u32));
        self.root /= k.clone().square();
    }

    fn content(&self) -> Integer {
        self.number[0].clone().gcd(&self.number[1])
    }

    /// The same class with no cube in its content, if it is a cube outside `primes`.
    pub fn without_cubes(mut self, primes: &[Integer]) -> CubeClass {
        let (mut rest, mut factor) = (self.content(), Integer::from(1));
        for p in primes {
            factor *= p.clone().pow(rest.remove_factor_mut(p) / 3);
        }
        let (root, remainder) = rest.root_rem(Integer::new(), 3);
        self.divide(&if remainder == 0 { factor * root } else { factor });
        self
    }

    /// Whether it is a cube above `p`. The trace of a cube root whose norm is `root` solves
    /// `t³ − 3·root·t = Tr α`, and each solution in Q_p gives a cube root.
    pub fn is_cube_above(&self, p: &Integer) -> bool {
        let mut own = self.clone();
        own.divide(&p.clone().pow(self.content().remove_factor(p).1 / 3));
        let [u, _] = own.number;
        // Where two roots are too close to be told apart, the third is in Q_p.
        let equation = Poly::new(vec![u * -2i32, own.root * -3i32, 0.into(), 1.into()]);
        !padic::roots(&equation, p, 1).is_empty()
    }
}
