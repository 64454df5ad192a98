//! Division polynomials, and the rational solutions of `n·Q = P`.

use super::{Curve, Point};
use crate::arith::poly::Poly;
use crate::arith::polyfactor::rational_roots;

impl Curve {
    /// `ψ_0, …, ψ_n` in `x` alone: those of even index are divided by `ψ_2`.
    fn division_polynomials(&self, n: usize) -> Vec<Poly> {
        let [b2, b4, b6, b8] = self.binvs().clone();
        let third = vec![b8.clone(), b6.clone() * 3u32, b4.clone() * 3u32, b2.clone(), 3.into()];
        let low = [b4.clone() * &b8 - &b6 * &b6, b2.clone() * &b8 - &b4 * &b6];
        let fourth = low.into_iter().chain([b8 * 10u32, b6 * 10u32, b4 * 5u32, b2, 2.into()]);
        let mut psi = [0, 1, 1].map(Poly::constant).to_vec();
        psi.extend([Poly::new(third), Poly::new(fourth.collect())]);
        for index in 5..=n {
            let m = index / 2;
            psi.push(if index % 2 == 0 {
                &(&(&psi[m + 2] * &psi[m - 1].pow(2)) - &(&psi[m - 2] * &psi[m + 1].pow(2)))
                    * &psi[m]
            } else {
                let mut terms = [&psi[m + 2] * &psi[m].pow(3), &psi[m - 1] * &psi[m + 1].pow(3)];
                terms[m % 2] = &terms[m % 2] * &self.cubic().pow(2);
                &terms[0] - &terms[1]
            });
        }
        psi
    }

    /// Every rational `Q ≠ 0` with `ℓ·Q = point`, for a prime `ℓ`.
    pub fn divide(&self, point: &Point, l: u32) -> Vec<Point> {
        let (n, cubic) = (l as usize, self.cubic());
        let psi = self.division_polynomials(n + usize::from(*point != Point::Infinity));
        let equation = match point {
            Point::Infinity if l == 2 => cubic,
            Point::Infinity => psi[n].clone(),
            // x(ℓQ) = x − ψ_{ℓ−1}·ψ_{ℓ+1}/ψ_ℓ².
            Point::Affine { x, .. } => {
                let mut parts = [psi[n].pow(2), &psi[n - 1] * &psi[n + 1]];
                parts[n % 2] = &parts[n % 2] * &cubic;
                let shift = Poly::new(vec![-x.numer().clone(), x.denom().clone()]);
                &(&shift * &parts[0]) - &parts[1].scaled(x.denom())
            }
        };
        let lifts = rational_roots(&equation).into_iter().filter_map(|x| self.lift(&x));
        let mut found: Vec<Point> = lifts.flat_map(|q| [self.negate(&q), q]).collect();
        found.dedup();
        found.retain(|q| self.combine([(l.into(), q)]) == *point);
        found
    }
}
