//! Weierstrass equations over `Z[t]` with given invariants.

use super::invariants::Invariants;
use super::section::Section;
use crate::arith::poly::Poly;
use rug::Integer;

fn exactly(f: &Poly, n: i32) -> Option<Poly> {
    f.divide(&Poly::constant(n))
}

/// The polynomial whose `power`-th power is `f` modulo `p`, if any is. `power` is a power of `p`.
fn frobenius_root(f: &Poly, p: u32, power: usize) -> Poly {
    Poly::new(f.coefficients().iter().step_by(power).map(|c| Integer::from(c.mod_u(p))).collect())
}

impl Invariants {
    /// The models with this b2. There are none, or one with small a1 and a3, and perhaps some in
    /// which a2 or a6 is zero.
    fn models_with(&self, b2: &Poly) -> Vec<[Poly; 5]> {
        let [c4, c6] = &self.forms;
        let square = b2.pow(2);
        let Some(b4) = exactly(&(&square - c4), 24) else { return Vec::new() };
        let Some(b6) = exactly(&(&(&(&b4.times(36) - &square) * b2) - c6), 216) else {
            return Vec::new();
        };
        let roots = |f: &Poly| {
            let exact = f.sqrt().into_iter().flat_map(|root| [-&root, root]).rev();
            Vec::from_iter([frobenius_root(f, 2, 2)].into_iter().chain(exact))
        };
        let model = |a1: &Poly, a3: &Poly| {
            let (a2, a6) = (exactly(&(b2 - &a1.pow(2)), 4)?, exactly(&(&b6 - &a3.pow(2)), 4)?);
            Some([a1.clone(), a2, a3.clone(), exactly(&(&b4 - &(a1 * a3)), 2)?, a6])
        };
        let (firsts, thirds) = (roots(b2), roots(&b6));
        firsts.iter().flat_map(|a1| thirds.iter().filter_map(|a3| model(a1, a3))).collect()
    }

    /// A model over `Z[t]`, if there is one. Since c4 ≡ a1⁴ mod 2, b2 ≡ a1² mod 4 and c6 ≡ −b2³
    /// mod 3, b2 is known modulo 12, and a change of x moves it by any multiple of 12.
    pub fn integral_model(&self) -> Option<[Poly; 5]> {
        let [c4, c6] = &self.forms;
        let b2 = &frobenius_root(c4, 2, 4).pow(2).times(-3) + &frobenius_root(c6, 3, 3).times(-4);
        let least =
            b2.coefficients().iter().map(|c| Integer::from((c.mod_u(12) as i32 + 5) % 12 - 5));
        self.models_with(&Poly::new(least.collect())).into_iter().next()
    }

    /// The model over `Z[t]` that is shortest to write, of the usual one and those that have one of
    /// these sections at x = 0.
    pub fn shortest_model(&self, origins: &[Section]) -> Option<[Poly; 5]> {
        let is_integral = |origin: &&Section| {
            *origin.x.denom() == Poly::constant(1) && origin.x.degree() <= 2 * self.weight
        };
        // The x of the short model is 36x + 3·b2.
        let choices =
            origins.iter().filter(is_integral).filter_map(|origin| exactly(origin.x.numer(), 3));
        let models =
            self.integral_model().into_iter().chain(choices.flat_map(|b2| self.models_with(&b2)));
        models.min_by_key(|model| {
            model.iter().flat_map(Poly::coefficients).map(Integer::significant_bits).sum::<u32>()
        })
    }
}
