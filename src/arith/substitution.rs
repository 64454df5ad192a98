//! Linear substitutions in binary forms.

use super::poly::Poly;
use super::ratfun::RatFun;
use rug::Integer;

/// The substitution `(x, z) → (a·x + b·z, c·x + d·z)`, as `[a, b, c, d]`.
#[derive(Clone, Debug)]
pub struct Substitution(pub [Integer; 4]);

impl Substitution {
    pub fn identity() -> Substitution {
        Substitution([1, 0, 0, 1].map(Integer::from))
    }

    pub fn small(entries: [i64; 4]) -> Substitution {
        Substitution(entries.map(Integer::from))
    }

    /// The multiple with coprime entries whose bottom row is positive, in lexicographic order. It
    /// must be invertible.
    pub fn primitive(&self) -> Substitution {
        let content = self.0.iter().fold(Integer::new(), Integer::gcd);
        let [.., c, d] = &self.0;
        let content = if *c < 0 || (*c == 0 && *d < 0) { -content } else { content };
        Substitution(self.0.clone().map(|entry| entry / &content))
    }

    /// The inverse, times the determinant.
    pub fn adjugate(&self) -> Substitution {
        let [a, b, c, d] = self.0.clone();
        Substitution([d, -b, -c, a])
    }

    /// Onto the points that are `root` modulo `n`, or infinite if there is none. The new infinity
    /// stands for all the others.
    pub fn towards(root: Option<Integer>, n: &Integer) -> Substitution {
        Substitution(match root {
            Some(root) => [n.clone(), root, 0.into(), 1.into()],
            None => [0.into(), 1.into(), n.clone(), 0.into()],
        })
    }

    /// This substitution, followed by another in the form that it gives.
    pub fn then(&self, Substitution([a, b, c, d]): &Substitution) -> Substitution {
        let ((a, c), (b, d)) = (self.apply(a, c), self.apply(b, d));
        Substitution([a, b, c, d])
    }

    pub fn determinant(&self) -> Integer {
        let [a, b, c, d] = &self.0;
        a.clone() * d - b * c
    }

    pub fn apply(&self, x: &Integer, z: &Integer) -> (Integer, Integer) {
        let [a, b, c, d] = &self.0;
        (a.clone() * x + b * z, c.clone() * x + d * z)
    }

    /// The image of the form of this degree that `f` stands for.
    pub fn of_form(&self, f: &Poly, degree: usize) -> Poly {
        let [a, b, c, d] = &self.0;
        // Multiplies a polynomial by `slope·t + constant`.
        let times = |terms: &mut Vec<Integer>, slope: &Integer, constant: &Integer| {
            terms.push(Integer::new());
            for i in (1..terms.len()).rev() {
                let (lower, rest) = terms.split_at_mut(i);
                rest[0] *= constant;
                rest[0] += &lower[i - 1] * slope;
            }
            terms[0] *= constant;
        };
        let (mut form, mut power) = (vec![f.coefficient(degree).clone()], vec![Integer::from(1)]);
        for i in (0..degree).rev() {
            times(&mut form, a, b);
            times(&mut power, c, d);
            form.iter_mut().zip(&power).for_each(|(sum, term)| *sum += f.coefficient(i) * term);
        }
        Poly::new(form)
    }

    /// The image of the quotient of forms that `f` stands for. Their degrees differ by `degree`.
    pub fn of_quotient(&self, f: &RatFun, degree: usize) -> RatFun {
        let above = f.numer().degree().max(f.denom().degree() + degree);
        RatFun::new(&self.of_form(f.numer(), above), &self.of_form(f.denom(), above - degree))
    }
}

/// As a function of t.
impl std::fmt::Display for Substitution {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let [a, b, c, d] = self.0.clone();
        RatFun::new(&Poly::new(vec![b, a]), &Poly::new(vec![d, c])).fmt(f)
    }
}
