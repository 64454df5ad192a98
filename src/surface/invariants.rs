//! An elliptic surface up to isomorphism, as the binary forms c4 and c6, and changes of coordinates.

use super::section::Section;
use crate::arith::poly::Poly;
use crate::arith::ratfun::RatFun;
use crate::arith::real::ln;
use crate::arith::substitution::Substitution;
use rug::ops::Pow;
use rug::{Integer, Rational};

/// The surface `y² = x³ − 27·c4·x − 54·c6`, where c4 and c6 stand for forms of degree `4w` and `6w`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Invariants {
    pub forms: [Poly; 2],
    pub weight: usize,
}

/// The powers of a scale by which c4 and c6 change.
pub const INDICES: [u32; 2] = [4, 6];

impl Invariants {
    /// The model that is minimal over `Q[t]`, and the `u(t)` whose powers were divided out.
    pub fn minimal(mut forms: [Poly; 2]) -> (Invariants, Poly) {
        let mut removed = Poly::constant(1);
        loop {
            let [c4, c6] = &forms;
            let u = c4.gcd(c6).radical().where_vanishing(c4, 4).where_vanishing(c6, 6);
            if u.degree() == 0 {
                let weight = c4.degree().div_ceil(4).max(c6.degree().div_ceil(6));
                return (Invariants { forms, weight }, removed);
            }
            forms =
                [0, 1].map(|i| forms[i].divide(&u.pow(INDICES[i])).expect("its roots are there"));
            removed = &removed * &u;
        }
    }

    /// The degrees of the two forms.
    pub fn degrees(&self) -> [usize; 2] {
        INDICES.map(|index| index as usize * self.weight)
    }

    /// `c4³ − c6²`, which is 1728 times the discriminant.
    pub fn discriminant(&self) -> Poly {
        &self.forms[0].pow(3) - &self.forms[1].pow(2)
    }

    /// `ln max(|c4|³, c6²)` on the largest coefficients. The fibre at `a/b` has a naive height of
    /// at most about this plus `12w·ln max(|a|, b)`.
    pub fn size(&self) -> f64 {
        let largest = |f: &Poly| {
            f.coefficients().iter().max_by(|a, b| a.cmp_abs(b)).map_or(f64::MIN, ln).max(0.0)
        };
        (3.0 * largest(&self.forms[0])).max(2.0 * largest(&self.forms[1]))
    }

    pub fn substituted(&self, matrix: &Substitution) -> Invariants {
        let forms = [0, 1].map(|i| matrix.of_form(&self.forms[i], self.degrees()[i]));
        Invariants { forms, weight: self.weight }
    }

    /// `u⁴·c4` and `u⁶·c6`, which the caller knows to be integral.
    pub fn scaled(&self, u: &Rational) -> Invariants {
        let forms = [0, 1].map(|i| {
            let (above, below) = u.clone().pow(INDICES[i]).into_numer_denom();
            let scaled = self.forms[i].scaled(&above).divide(&Poly::constant(below));
            scaled.expect("the scale leaves integers")
        });
        Invariants { forms, weight: self.weight }
    }

    pub fn changed(&self, change: &Change) -> Invariants {
        self.substituted(&change.matrix).scaled(&change.scale)
    }

    /// A change of determinant 1 after which the fibre at infinity is smooth.
    pub fn smooth_chart(&self) -> Change {
        let discriminant = self.discriminant();
        if discriminant.degree() == 12 * self.weight {
            return Change::identity();
        }
        let small = (0..).flat_map(|n| [n, -n - 1]);
        let mut smooth = small.filter(|&t| discriminant.evaluate(&t.into()) != 0);
        let t = smooth.next().expect("a polynomial has few roots");
        Substitution::small([t, -1, 1, 0]).into()
    }
}

/// A change of model. The old parameter is the image of the new one under `matrix`, and a form of
/// weight `k` in the equation then gains a factor `scaleᵏ`.
#[derive(Clone, Debug)]
pub struct Change {
    pub matrix: Substitution,
    pub scale: Rational,
}

impl From<Substitution> for Change {
    fn from(matrix: Substitution) -> Change {
        Change { matrix, scale: 1.into() }
    }
}

impl Change {
    pub fn identity() -> Change {
        Substitution::identity().into()
    }

    pub fn then(&self, next: &Change) -> Change {
        Change { matrix: self.matrix.then(&next.matrix), scale: self.scale.clone() * &next.scale }
    }

    /// The change that undoes this one, on a surface of this weight.
    pub fn inverse(&self, weight: usize) -> Change {
        let power: Integer = self.matrix.determinant().pow(weight as u32);
        Change { matrix: self.matrix.adjugate(), scale: (self.scale.clone() * power).recip() }
    }

    pub fn of_section(&self, section: &Section, weight: usize) -> Section {
        let moved = |f: &RatFun, index: u32| {
            let factor = RatFun::from(self.scale.clone().pow(index));
            &self.matrix.of_quotient(f, index as usize * weight) * &factor
        };
        Section { x: moved(&section.x, 2), y: moved(&section.y, 3) }
    }
}
