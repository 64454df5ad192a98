//! Polynomials modulo an integer of any size, and their factors modulo a prime.

use super::poly::Poly;
use super::squares::sqrt_mod;
use rug::Integer;
use rug::ops::Pow;

/// The ring `(Z/m)[x]`. Results have coefficients in `0..m`. Division needs a unit to lead the
/// divisor, and whatever takes gcds needs `m` to be prime.
#[derive(Clone, Copy)]
pub struct PolyMod<'a>(pub &'a Integer);

impl PolyMod<'_> {
    pub fn reduce(self, f: &Poly) -> Poly {
        Poly::new(f.coefficients().iter().map(|c| c.modulo_ref(self.0).into()).collect())
    }

    fn invert(self, unit: &Integer) -> Integer {
        unit.clone().invert(self.0).expect("the leading coefficient is a unit")
    }

    pub fn monic(self, f: &Poly) -> Poly {
        let f = self.reduce(f);
        if f.is_zero() { f } else { self.reduce(&f.scaled(&self.invert(f.leading()))) }
    }

    /// The quotient and the remainder.
    pub fn divide(self, f: &Poly, divisor: &Poly) -> (Poly, Poly) {
        let (inverse, degree) = (self.invert(divisor.leading()), divisor.degree());
        let mut rest = f.coefficients().to_vec();
        let mut quotient = vec![Integer::new(); rest.len().saturating_sub(degree)];
        for (power, digit) in quotient.iter_mut().enumerate().rev() {
            *digit = (rest.pop().unwrap_or_default() * &inverse).modulo(self.0);
            rest[power..]
                .iter_mut()
                .zip(divisor.coefficients())
                .for_each(|(r, c)| *r -= c * &*digit);
        }
        (Poly::new(quotient), self.reduce(&Poly::new(rest)))
    }

    /// `f·g mod modulus`.
    pub fn multiply(self, f: &Poly, g: &Poly, modulus: &Poly) -> Poly {
        self.divide(&(f * g), modulus).1
    }

    /// `f^exponent mod modulus`.
    pub fn power(self, f: &Poly, exponent: &Integer, modulus: &Poly) -> Poly {
        (0..exponent.significant_bits()).rev().fold(Poly::constant(1), |power, bit| {
            let square = self.multiply(&power, &power, modulus);
            if exponent.get_bit(bit) { self.multiply(&square, f, modulus) } else { square }
        })
    }

    /// The monic gcd.
    pub fn gcd(self, f: &Poly, g: &Poly) -> Poly {
        let (mut f, mut g) = (self.reduce(f), self.reduce(g));
        while !g.is_zero() {
            let rest = self.divide(&f, &g).1;
            f = std::mem::replace(&mut g, rest);
        }
        self.monic(&f)
    }

    /// The product of `x − r` over the distinct roots of `f`, which is not zero mod p.
    fn linear_part(self, f: &Poly) -> Poly {
        let (f, x) = (self.monic(f), Poly::variable());
        self.gcd(&f, &(&self.power(&x, self.0, &f) - &x))
    }

    /// The number of distinct roots of `f`, which is not zero mod p.
    pub fn count_roots(self, f: &Poly) -> usize {
        self.linear_part(f).degree()
    }

    /// The distinct roots of `f`, which is not zero mod p.
    pub fn roots(self, f: &Poly) -> Vec<Integer> {
        if let Some(p @ ..64) = self.0.to_u32() {
            let (f, one) = (self.reduce(f), 1.into());
            let is_root = |x: &Integer| f.homogeneous(x, &one, f.degree()).is_divisible_u(p);
            return (0..p).map(Integer::from).filter(is_root).collect();
        }
        let f = &self.monic(f);
        let [c, b] = [0, 1].map(|power| f.coefficient(power).clone());
        match f.degree() {
            0 => return Vec::new(),
            1 => return vec![(-c).modulo(self.0)],
            2 => {
                let half = Integer::from(self.0 >> 1) + 1u32;
                let roots = sqrt_mod(&(b.clone().square() - c * 4u32), self.0).into_iter();
                let roots = roots.flat_map(|root| [root.clone(), -root]);
                let mut roots: Vec<_> = roots.map(|r| ((r - &b) * &half).modulo(self.0)).collect();
                roots.dedup();
                return roots;
            }
            _ => {}
        }
        let factors = self.split(self.linear_part(f), 1).into_iter();
        factors.map(|factor| (-factor.coefficient(0).clone()).modulo(self.0)).collect()
    }

    /// The monic irreducible factors of a squarefree `f`, for odd p, by Cantor and Zassenhaus.
    pub fn factors(self, f: &Poly) -> Vec<Poly> {
        let (mut rest, x) = (self.monic(f), Poly::variable());
        let (mut factors, mut frobenius) = (Vec::new(), x.clone());
        let mut degree = 1;
        while 2 * degree <= rest.degree() {
            frobenius = self.power(&frobenius, self.0, &rest);
            let part = self.gcd(&rest, &(&frobenius - &x));
            rest = self.divide(&rest, &part).0;
            factors.extend(self.split(part, degree));
            degree += 1;
        }
        factors.extend((rest.degree() > 0).then_some(rest));
        factors
    }

    /// Splits a product of distinct irreducibles of one degree.
    fn split(self, product: Poly, degree: usize) -> Vec<Poly> {
        let half = self.0.clone().pow(degree as u32) >> 1;
        let mut rng = fastrand::Rng::with_seed(0);
        let (mut pending, mut factors) = (vec![product], Vec::new());
        while let Some(f) = pending.pop() {
            if f.degree() <= degree {
                factors.extend((f.degree() > 0).then_some(f));
                continue;
            }
            let probe = Poly::new((0..2 * degree).map(|_| rng.u32(..).into()).collect());
            let part = self.gcd(&f, &(&self.power(&probe, &half, &f) - &Poly::constant(1)));
            pending.extend([self.divide(&f, &part).0, part]);
        }
        factors
    }
}
