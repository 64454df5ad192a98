//! Tate's algorithm: the reduction type, conductor exponent and Tamagawa number at a prime.

use super::Curve;
use crate::arith::coprime::valuation;
use crate::arith::poly::Poly;
use crate::arith::polymod::PolyMod;
use rug::Integer;
use rug::ops::Pow;
use std::fmt;

/// Kodaira's symbol for a fibre of the Néron model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(clippy::upper_case_acronyms)] // They are Roman numerals.
pub enum Kodaira {
    /// Multiplicative reduction with so many components.
    I(u32),
    /// II.
    II,
    /// III.
    III,
    /// IV.
    IV,
    /// Iₙ*.
    IStar(u32),
    /// IV*.
    IVStar,
    /// III*.
    IIIStar,
    /// II*.
    IIStar,
}

impl Kodaira {
    /// The number of components of the fibre.
    pub(crate) fn components(self) -> u32 {
        match self {
            Kodaira::I(n) => n,
            Kodaira::II => 1,
            Kodaira::III => 2,
            Kodaira::IV => 3,
            Kodaira::IStar(n) => n + 5,
            Kodaira::IVStar => 7,
            Kodaira::IIIStar => 8,
            Kodaira::IIStar => 9,
        }
    }
}

impl fmt::Display for Kodaira {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Kodaira::I(n) => write!(f, "I{n}"),
            Kodaira::IStar(n) => write!(f, "I{n}*"),
            other => write!(f, "{}", format!("{other:?}").replace("Star", "*")),
        }
    }
}

/// A curve at one bad prime.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Local {
    /// The prime.
    pub p: Integer,
    /// The type of the special fibre.
    pub kodaira: Kodaira,
    /// The number of its rational components of multiplicity 1.
    pub tamagawa: u32,
    /// The exponent of `p` in the conductor.
    pub exponent: u32,
    /// The local root number.
    pub root_number: i32,
}

impl Local {
    /// `curve` must be minimal at `p`, and `p` must divide its discriminant.
    pub(crate) fn new(curve: &Curve, p: &Integer) -> Local {
        let order = valuation(curve.discriminant(), p);
        let [c4, c6] = curve.cinvs();
        let (kodaira, tamagawa, root_number) = if c4.is_divisible(p) {
            let (kodaira, tamagawa) = Shifted::at_singular_point(curve, p).additive_type();
            (kodaira, tamagawa, super::root_number::additive(curve, p))
        } else if (-c6.clone()).kronecker(p) == 1 {
            (Kodaira::I(order), order, -1)
        } else {
            (Kodaira::I(order), 2 - order % 2, 1)
        };
        // Ogg's formula.
        let exponent = order + 1 - kodaira.components();
        Local { p: p.clone(), kodaira, tamagawa, exponent, root_number }
    }
}

pub fn conductor(locals: &[Local]) -> Integer {
    locals.iter().map(|local| local.p.clone().pow(local.exponent)).product()
}

/// The sign of the functional equation. The real place gives −1.
pub fn root_number(locals: &[Local]) -> i32 {
    -locals.iter().map(|local| local.root_number).product::<i32>()
}

/// A model that is moved, step by step, to make its coefficients more divisible by `p`.
struct Shifted<'a> {
    a: [Integer; 5],
    p: &'a Integer,
}

impl<'a> Shifted<'a> {
    fn at_singular_point(curve: &Curve, p: &'a Integer) -> Shifted<'a> {
        let mut model = Shifted { a: curve.ainvs().clone(), p };
        let x = match p.to_u32() {
            // The reduction is a cusp, so a1 and a3 are even and ∂/∂x gives x² = a4.
            Some(2) => model.a[3].mod_u(2).into(),
            _ => model.repeated_root(&curve.cubic()).expect("the reduction is singular"),
        };
        model.shift_x(&x);
        model.shift_y(&model.repeated_root(&model.quadratic_in_y(0)).expect("it is singular"));
        model
    }

    fn shift_x(&mut self, r: &Integer) {
        let [a1, a2, a3, a4, a6] = &mut self.a;
        *a6 += ((r.clone() + &*a2) * r + &*a4) * r;
        *a4 += (r.clone() * 3u32 + &*a2 + &*a2) * r;
        *a3 += r * &*a1;
        *a2 += r * 3u32;
    }

    fn shift_y(&mut self, t: &Integer) {
        let [a1, _, a3, a4, a6] = &mut self.a;
        *a6 -= (t.clone() + &*a3) * t;
        *a4 -= t * &*a1;
        *a3 += t * 2u32;
    }

    /// `y → y + s·x`.
    fn shear(&mut self, s: &Integer) {
        let [a1, a2, a3, a4, _] = &mut self.a;
        *a4 -= s * &*a3;
        *a2 -= (s.clone() + &*a1) * s;
        *a1 += s * 2u32;
    }

    fn power(&self, k: u32) -> Integer {
        self.p.clone().pow(k)
    }

    /// Coefficient `index` divided by `p^k`.
    fn part(&self, index: usize, k: u32) -> Integer {
        &self.a[index] / self.power(k)
    }

    /// `Y² + (a3/pᵏ)·Y − a6/p²ᵏ`.
    fn quadratic_in_y(&self, k: u32) -> Poly {
        Poly::new(vec![-self.part(4, 2 * k), self.part(2, k), 1.into()])
    }

    /// The repeated root mod p of a polynomial of degree at most 3, if it has one.
    fn repeated_root(&self, f: &Poly) -> Option<Integer> {
        let ring = PolyMod(self.p);
        ring.roots(&ring.gcd(f, &f.derivative())).pop()
    }

    fn count_roots(&self, f: &Poly) -> u32 {
        PolyMod(self.p).count_roots(f) as u32
    }

    /// Moves a repeated root of `quadratic_in_y(k)` to 0. If there is none, counts its roots.
    fn absorb_y(&mut self, k: u32) -> Option<u32> {
        let quadratic = self.quadratic_in_y(k);
        let Some(root) = self.repeated_root(&quadratic) else {
            return Some(self.count_roots(&quadratic));
        };
        self.shift_y(&(root * self.power(k)));
        None
    }

    fn additive_type(mut self) -> (Kodaira, u32) {
        let divides = |n: &Integer, model: &Shifted, k: u32| n.is_divisible(&model.power(k));
        if !divides(&self.a[4], &self, 2) {
            return (Kodaira::II, 1);
        }
        let tangent = Poly::new(vec![-self.a[1].clone(), self.a[0].clone(), 1.into()]);
        self.shear(&self.repeated_root(&tangent).expect("a cusp has one tangent"));
        if !divides(&self.a[3], &self, 2) {
            return (Kodaira::III, 2);
        }
        if let Some(roots) = self.absorb_y(1) {
            return (Kodaira::IV, 1 + roots);
        }
        let cubic = Poly::new(vec![self.part(4, 3), self.part(3, 2), self.part(1, 1), 1.into()]);
        let Some(root) = self.repeated_root(&cubic) else {
            return (Kodaira::IStar(0), 1 + self.count_roots(&cubic));
        };
        self.shift_x(&(root * self.p));
        if !divides(&self.a[1], &self, 2) {
            // A double root: y and x take turns until a quadratic has distinct roots.
            for k in 2.. {
                if let Some(roots) = self.absorb_y(k) {
                    return (Kodaira::IStar(2 * k - 3), 2 + roots);
                }
                let quadratic =
                    Poly::new(vec![self.part(4, 2 * k + 1), self.part(3, k + 1), self.part(1, 1)]);
                match self.repeated_root(&quadratic) {
                    Some(root) => self.shift_x(&(root * self.power(k))),
                    None => return (Kodaira::IStar(2 * k - 2), 2 + self.count_roots(&quadratic)),
                }
            }
        }
        match self.absorb_y(2) {
            Some(roots) => (Kodaira::IVStar, 1 + roots),
            None if !divides(&self.a[3], &self, 4) => (Kodaira::IIIStar, 2),
            None => {
                assert!(!divides(&self.a[4], &self, 6), "the model is not minimal at {}", self.p);
                (Kodaira::IIStar, 1)
            }
        }
    }
}
