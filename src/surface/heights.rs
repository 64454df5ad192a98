//! The height pairing, by the formula of Shioda, "On the Mordell–Weil lattices" (1990):
//! `h(P) = 2w + 2·P·O − Σ corrections`. A correction depends on the component of a reducible fibre
//! that P meets, and so only on how close its x comes to the singular point.

use super::modular::{ModularSection, ModularSurface};
use crate::arith::fieldpoly::FieldPoly;
use crate::curve::local::Kodaira;

/// The correction in multiples of `1/unit`, for a section at a depth: `min(i, n − i)` on component
/// `i` of Iₙ, 2 on the far components of Iₙ*, and 1 on any other but the identity component.
fn correction(kodaira: Kodaira, depth: u32, unit: i64) -> i64 {
    let (above, below) = match (kodaira, depth) {
        (_, 0) | (Kodaira::II | Kodaira::IIStar, _) => (0, 1),
        (Kodaira::I(n), i) => (i * (n - i), n),
        (Kodaira::III, _) => (1, 2),
        (Kodaira::IV, _) => (2, 3),
        (Kodaira::IStar(_), 1) => (1, 1),
        (Kodaira::IStar(n), _) => (n + 4, 4),
        (Kodaira::IVStar, _) => (4, 3),
        (Kodaira::IIIStar, _) => (3, 2),
    };
    i64::from(above) * unit / i64::from(below)
}

/// An `x` coordinate in lowest terms, as its numerator and denominator.
pub type Abscissa = [FieldPoly; 2];

impl ModularSection {
    pub fn abscissa(&self) -> Abscissa {
        [self.x.clone(), self.z.square()]
    }
}

impl ModularSurface {
    /// For each reducible place, at how many of its roots the depth is at least 1, 2, and so on.
    pub fn depths(&self, [above, below]: &Abscissa) -> Vec<Vec<usize>> {
        if self.reducible.is_empty() {
            return Vec::new();
        }
        // The double root of the cubic is near −3b/2a, and this vanishes where x meets that.
        let gap = &(&self.a * above).scaled(2) + &(&self.b * below).scaled(3);
        let orders = |f: &FieldPoly, factor: &FieldPoly, most: u32| {
            let (mut f, mut roots, mut counts) = (f.clone(), factor.clone(), Vec::new());
            for _ in 0..most {
                roots = f.gcd(&roots);
                if roots.degree() == 0 {
                    break;
                }
                counts.push(roots.degree());
                f = f.quotient(&roots);
            }
            counts
        };
        let of_place = |(factor, kodaira): &(FieldPoly, Kodaira)| match kodaira {
            Kodaira::I(n) => orders(&gap, factor, n / 2),
            // Here a has order 2, and on a far component x meets the double root to order 2.
            Kodaira::IStar(1..) => {
                let far = orders(&gap, factor, 4).get(3).copied();
                orders(above, factor, 1).into_iter().chain(far).collect()
            }
            _ => orders(above, factor, 1),
        };
        self.reducible.iter().map(of_place).collect()
    }

    /// For each reducible place, the sum of the corrections at its roots.
    pub fn corrections(&self, x: &Abscissa) -> Vec<i64> {
        let total = |(counts, (_, kodaira)): (Vec<usize>, &(FieldPoly, Kodaira))| {
            let at = |depth| correction(*kodaira, depth, self.unit);
            (1..).zip(counts).map(|(depth, count)| (at(depth) - at(depth - 1)) * count as i64).sum()
        };
        self.depths(x).into_iter().zip(&self.reducible).map(total).collect()
    }

    fn height_at(&self, x: &Abscissa) -> i64 {
        // Each meeting with the zero section is a double pole of x, at infinity too.
        let naive = x[0].degree().max(x[1].degree() + 2 * self.weight);
        naive as i64 * self.unit - self.corrections(x).iter().sum::<i64>()
    }

    pub fn height(&self, section: &ModularSection) -> i64 {
        self.height_at(&section.abscissa())
    }

    /// The `x` of the sum, unless the two have the same `x`.
    pub fn abscissa_of_sum(&self, p: &ModularSection, q: &ModularSection) -> Option<Abscissa> {
        // It is ((x₁x₂ + a)(x₁ + x₂) + 2b − 2y₁y₂)/(x₁ − x₂)².
        let (left, right) = (&p.x * &q.z.square(), &q.x * &p.z.square());
        let below = Some(&left - &right).filter(|gap| !gap.is_zero())?.square();
        let z = &p.z * &q.z;
        let square = z.square();
        let first = &(&(&p.x * &q.x) + &(&self.a * &square)) * &(&left + &right);
        let second = &(&self.b * &square.square()) - &(&(&p.y * &q.y) * &z);
        Some(FieldPoly::lowest_terms(&(&first + &second.scaled(2)), &below))
    }

    /// The pairing of two sections whose heights are known.
    pub fn pairing(&self, p: (&ModularSection, i64), q: (&ModularSection, i64)) -> i64 {
        match self.abscissa_of_sum(p.0, q.0) {
            Some(x) => (self.height_at(&x) - p.1 - q.1) / 2,
            None if p.0.y == q.0.y => p.1,
            None => -p.1,
        }
    }

    pub fn gram(&self, sections: &[ModularSection]) -> Vec<Vec<i64>> {
        let with_heights = Vec::from_iter(sections.iter().map(|own| (own, self.height(own))));
        let mut gram = vec![vec![0; sections.len()]; sections.len()];
        for (i, j) in (0..sections.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            gram[i][j] = self.pairing(with_heights[i], with_heights[j]);
            gram[j][i] = gram[i][j];
        }
        gram
    }
}
