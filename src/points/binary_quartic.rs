//! Binary quartic forms: invariants, covariants and reduction.

use crate::arith::poly::Poly;
use crate::arith::real::{CubicRoots, cubic_roots, ln};
use crate::arith::substitution::Substitution;
use rug::{Complex, Float, Integer};

/// `a·x⁴ + b·x³z + c·x²z² + d·xz³ + e·z⁴` with no repeated factor, as `[a, b, c, d, e]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BinaryQuartic(pub [Integer; 5]);

impl BinaryQuartic {
    /// The form of a polynomial of degree at most 4.
    pub fn from_poly(f: &Poly) -> BinaryQuartic {
        BinaryQuartic([4, 3, 2, 1, 0].map(|power| f.coefficient(power).clone()))
    }

    /// The polynomial `g(x, 1)`.
    pub fn poly(&self) -> Poly {
        Poly::new(self.0.iter().rev().cloned().collect())
    }

    /// The quotient, if it is integral.
    pub fn divided(&self, n: &Integer) -> Option<BinaryQuartic> {
        let quotient = || BinaryQuartic(self.0.each_ref().map(|c| c.div_exact_ref(n).into()));
        self.0.iter().all(|c| c.is_divisible(n)).then(quotient)
    }

    /// The form without its factors of `p`, and how many it had.
    pub fn without_content(&self, p: &Integer) -> (BinaryQuartic, u32) {
        let (mut form, mut order) = (self.clone(), 0);
        while let Some(quotient) = form.divided(p) {
            (form, order) = (quotient, order + 1);
        }
        (form, order)
    }

    pub fn value(&self, x: &Integer, z: &Integer) -> Integer {
        let (mut value, mut power) = (self.0[0].clone(), z.clone());
        for c in &self.0[1..] {
            value *= x;
            value += c * &power;
            power *= z;
        }
        value
    }

    /// `I` and `J`. The curve `y² = g(x, z)` has Jacobian `y² = x³ − 27Ix − 27J`.
    pub fn invariants(&self) -> (Integer, Integer) {
        let [a, b, c, d, e] = &self.0;
        let (ae, bd, cc) = (a.clone() * e, b.clone() * d, c.clone() * c);
        let i = ae.clone() * 12u32 - &bd * 3u32 + &cc;
        let j = (ae * 72u32 + bd * 9u32 - cc * 2u32) * c
            - (a.clone() * d * d + b.clone() * b * e) * 27u32;
        (i, j)
    }

    /// The Hessian covariant.
    pub fn hessian(&self) -> [Integer; 5] {
        let [a, b, c, d, e] = &self.0;
        let term = |k: i32, x: &Integer, y: &Integer| x.clone() * y * k;
        [
            term(3, b, b) + term(-8, a, c),
            term(4, b, c) + term(-24, a, d),
            term(4, c, c) + term(-48, a, e) + term(-6, b, d),
            term(4, c, d) + term(-24, b, e),
            term(3, d, d) + term(-8, c, e),
        ]
    }

    pub fn substituted(&self, substitution: &Substitution) -> BinaryQuartic {
        BinaryQuartic::from_poly(&substitution.of_form(&self.poly(), 4))
    }

    /// A unimodular substitution that makes the coefficients small, and the ratio of `|x|` to `z`
    /// at which the result is smallest. This is Julia's reduction: that of a definite quadratic
    /// covariant.
    pub fn reduction(&self) -> (Substitution, f64) {
        let (i, j) = self.invariants();
        let gap = i.clone().square() * &i * 4u32 - &j * &j;
        assert!(gap != 0, "the quartic has a repeated factor");
        let size = self.0.iter().map(Integer::significant_bits).max().unwrap_or(0);
        let mut precision =
            64 + size + (3 * i.significant_bits()).saturating_sub(gap.significant_bits());
        let [mut a, mut b, mut c] = loop {
            match self.definite_covariant(&i, &j, precision) {
                Some(form) => break form,
                None => precision *= 2,
            }
        };
        let [mut p, mut q, mut r, mut s] = [1, 0, 0, 1].map(Integer::from);
        loop {
            // x → x − k·z, and then (x, z) → (−z, x) if that lowers the leading coefficient.
            let k = b.clone().div_rem_round(a.clone() << 1).0;
            let step = Integer::from(&k * &a);
            b -= &step;
            c -= &k * &b;
            b -= step;
            q -= &k * &p;
            s -= &k * &r;
            if a <= c {
                return (Substitution([p, q, r, s]), ((ln(&c) - ln(&a)) / 2.0).min(700.0).exp());
            }
            (a, b, c) = (c, -b, a);
            (p, q, r, s) = (q, -p, s, -r);
        }
    }

    /// For each root φ of `φ³ − 3Iφ + J`, the form `4φ·g + hessian` is a constant times the square
    /// of a quadratic. If all φ are real, one of those is definite. If not, the imaginary part of
    /// a complex one is, once its discriminant is scaled to 1. `None` asks for more precision.
    fn definite_covariant(&self, i: &Integer, j: &Integer, precision: u32) -> Option<[Integer; 3]> {
        let hessian = self.hessian();
        // From 2φ, to keep the cubic's coefficients whole.
        let quadratic = |twice: Complex| {
            let part = |k: usize| twice.clone() * &self.0[k] * 2u32 + &hessian[k];
            let form = [
                part(0) * 6u32,
                part(1) * 3u32,
                part(2) + i.clone() * 4u32 - twice.clone().square(),
            ];
            let discriminant = form[1].clone().square() - form[0].clone() * &form[2] * 4u32;
            (form, discriminant)
        };
        let (form, discriminant) =
            match cubic_roots(&(i.clone() * 4u32), &(j.clone() * -4i32), precision) {
                CubicRoots::Mixed(_, root) => quadratic(root),
                CubicRoots::Real(roots) => {
                    let forms = roots
                        .into_iter()
                        .map(|root| quadratic((root, Float::new(precision)).into()));
                    forms.min_by(|f, g| f.1.real().total_cmp(g.1.real()))?
                }
            };
        let rotation = discriminant.sqrt().conj();
        let form = form.map(|c| (c * &rotation).into_real_imag().1);
        let shift = precision as i32 - form.iter().filter_map(Float::get_exp).max()?;
        let sign: i32 = if form[0] < 0 { -1 } else { 1 };
        let [a, b, c] = form.map(|c| (c << shift).to_integer().map(|c| c * sign));
        let (a, b, c) = (a?, b?, c?);
        // The determinant must stand well clear of the rounding errors.
        let determinant = a.clone() * &c * 4u32 - &b * &b;
        (determinant > 0 && determinant.significant_bits() > precision + 24).then_some([a, b, c])
    }
}
