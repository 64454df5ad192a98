//! Forms in three variables over Q(t).

use super::function::{Function, Triple};
use crate::arith::ratfun::RatFun;
use crate::input::value::Terms;
use rug::Rational;

/// Its coefficients that are not zero, by the powers of `x`, `y` and `z`.
#[derive(Clone, Debug, Default)]
pub struct Form(pub Terms);

impl Form {
    /// The sum of some terms.
    pub fn of(terms: impl IntoIterator<Item = ([u32; 3], RatFun)>) -> Form {
        let mut sum = Terms::new();
        for (powers, c) in terms {
            let total = sum.remove(&powers).map_or(c.clone(), |old| &old + &c);
            sum.extend((!total.is_zero()).then_some((powers, total)));
        }
        Form(sum)
    }

    pub fn coefficient(&self, powers: [u32; 3]) -> RatFun {
        self.0.get(&powers).cloned().unwrap_or(0.into())
    }

    pub fn degree(&self) -> u32 {
        self.0.keys().map(|powers| powers.iter().sum()).max().unwrap_or(0)
    }

    pub fn degree_in(&self, variable: usize) -> u32 {
        self.0.keys().map(|powers| powers[variable]).max().unwrap_or(0)
    }

    /// The form in `x` and `z` that multiplies a power of `y`.
    pub fn at_power_of_y(&self, power: u32) -> Form {
        let terms = self.0.iter().filter(|(powers, _)| powers[1] == power);
        Form::of(terms.map(|(&[x, _, z], c)| ([x, 0, z], c.clone())))
    }

    pub fn value(&self, point: &Triple) -> Function {
        let term = |(powers, c): (&[u32; 3], &RatFun)| {
            (0..3).fold(Function::from(c.clone()), |term, i| term * point[i].pow(powers[i]))
        };
        self.0.iter().map(term).fold(0.into(), |sum: Function, term| sum + term)
    }

    /// With a multiple of another added.
    pub fn plus(&self, factor: i32, other: &Form) -> Form {
        let multiple = other.0.iter().map(|(&powers, c)| (powers, c * &factor.into()));
        Form::of(self.0.clone().into_iter().chain(multiple))
    }

    pub fn times(&self, other: &Form) -> Form {
        Form::of(self.0.iter().flat_map(|(p, c)| {
            other.0.iter().map(move |(q, d)| ([0, 1, 2].map(|i| p[i] + q[i]), c * d))
        }))
    }

    /// With these forms in place of the variables.
    pub fn substituted(&self, variables: &[Form; 3]) -> Form {
        Form::of(self.0.iter().flat_map(|(powers, c)| {
            let factors =
                (0..3).flat_map(|i| std::iter::repeat_n(&variables[i], powers[i] as usize));
            factors.fold(Form::of([([0; 3], c.clone())]), |term, factor| term.times(factor)).0
        }))
    }

    fn derivative(&self, variable: usize) -> Form {
        Form::of(self.0.iter().filter(|(powers, _)| powers[variable] > 0).map(|(powers, c)| {
            let lowered = [0, 1, 2].map(|i| powers[i] - u32::from(i == variable));
            (lowered, c * &(powers[variable] as i32).into())
        }))
    }

    /// −½ times the determinant of the second derivatives.
    fn hessian(&self) -> Form {
        let entry = |i: usize, j: usize| self.derivative(i).derivative(j % 3);
        let minor = |j: usize| {
            entry(1, j + 1)
                .times(&entry(2, j + 2))
                .plus(-1, &entry(1, j + 2).times(&entry(2, j + 1)))
        };
        let determinant =
            (0..3).fold(Form::default(), |sum, j| sum.plus(1, &entry(0, j).times(&minor(j))));
        determinant.times(&Form::of([([0; 3], Rational::from((-1, 2)).into())]))
    }

    /// The a-invariants of the Jacobian of a cubic `U`, which may be singular. With its Hessian `H`, the invariants
    /// follow from `H(U + H) + H(U − H) = 12·c6·U + (2 − 6·c4)·H`, by Hesse's identity.
    pub fn cubic_jacobian(&self) -> Option<[RatFun; 5]> {
        let hessian = self.hessian();
        let sum = self.plus(1, &hessian).hessian().plus(1, &self.plus(-1, &hessian).hessian());
        let places = || self.0.keys().chain(hessian.0.keys());
        places().flat_map(|&p| places().map(move |&q| [p, q])).find_map(|[p, q]| {
            let minor = |f: &Form, g: &Form| {
                &(&f.coefficient(p) * &g.coefficient(q)) - &(&f.coefficient(q) * &g.coefficient(p))
            };
            let inverse = minor(self, &hessian).inverse()?;
            let [of_cubic, of_hessian] =
                [minor(&sum, &hessian), minor(self, &sum)].map(|own| &own * &inverse);
            // The Jacobian is y² = x³ − 27·c4·x − 54·c6.
            let factor = |sign: i32| RatFun::from(Rational::from((9 * sign, 2)));
            Some([
                0.into(),
                0.into(),
                0.into(),
                &(&of_hessian - &2.into()) * &factor(1),
                &of_cubic * &factor(-1),
            ])
        })
    }
}
