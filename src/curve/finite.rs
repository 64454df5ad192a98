//! A curve over F_p at a good odd prime, and the reductions of rational points.

use super::{Curve, Point};
use crate::arith::modulus::Modulus;

/// A point `(x, y)` of the reduced model, or `None` for zero.
pub type Residue = Option<(u32, u32)>;

/// The model `y² = x³ + a2·x² + a4·x + a6` that completing the square gives.
#[derive(Clone)]
pub struct ReducedCurve {
    pub field: Modulus,
    /// `a1/2` and `a3/2` of the rational model.
    shear: [u32; 2],
    /// `[a6, a4, a2, 1]`.
    cubic: Vec<u32>,
}

impl ReducedCurve {
    /// There is none unless `p` is odd and the reduction is smooth.
    pub fn new(curve: &Curve, p: u32) -> Option<ReducedCurve> {
        if p == 2 || curve.discriminant().is_divisible_u(p) {
            return None;
        }
        let (field, half) = (Modulus::new(p), p.div_ceil(2));
        let shear = [0, 2].map(|i| field.mul(field.reduce_big(&curve.ainvs()[i]), half));
        let cubic = curve.cubic().reduce(field).into_iter();
        Some(ReducedCurve {
            field,
            shear,
            cubic: cubic.map(|c| field.mul(field.mul(c, half), half)).collect(),
        })
    }

    /// `y² = x³ + a·x + b`, which the caller knows to be smooth.
    pub fn short(field: Modulus, a: u32, b: u32) -> ReducedCurve {
        ReducedCurve { field, shear: [0, 0], cubic: vec![b, a, 0, 1] }
    }

    pub fn reduce(&self, point: &Point) -> Residue {
        let (field, (x, y)) = (self.field, point.xy()?);
        let [x, y] = [x, y].map(|q| {
            let below = Some(field.reduce_big(q.denom())).filter(|&below| below != 0)?;
            Some(field.mul(field.reduce_big(q.numer()), field.inverse(below)))
        });
        Some((x?, field.add(y?, field.add(field.mul(self.shear[0], x?), self.shear[1]))))
    }

    fn slope_of_cubic(&self, x: u32) -> u32 {
        self.field.evaluate(
            &[self.cubic[1], self.field.add(self.cubic[2], self.cubic[2]), 3 % self.field.p()],
            x,
        )
    }

    pub fn add(&self, p: Residue, q: Residue) -> Residue {
        let (Some((x1, y1)), Some((x2, y2))) = (p, q) else { return p.or(q) };
        let f = self.field;
        let (rise, run) = if x1 != x2 {
            (f.sub(y2, y1), f.sub(x2, x1))
        } else {
            (self.slope_of_cubic(x1), f.add(y1, y2))
        };
        let slope = f.mul(rise, f.inverse(Some(run).filter(|&run| run != 0)?));
        let x = f.sub(f.mul(slope, slope), f.add(self.cubic[2], f.add(x1, x2)));
        Some((x, f.sub(f.mul(slope, f.sub(x1, x)), y1)))
    }

    pub fn multiply(&self, point: Residue, n: u32) -> Residue {
        (0..u32::BITS - n.leading_zeros()).rev().fold(None, |sum, bit| {
            self.add(self.add(sum, sum), point.filter(|_| n >> bit & 1 == 1))
        })
    }

    /// `Σ nᵢ·Pᵢ`, with the doublings shared.
    pub fn combine(&self, multiples: &[i64], points: &[Residue]) -> Residue {
        let bits = multiples.iter().map(|n| u64::BITS - n.unsigned_abs().leading_zeros()).max();
        (0..bits.unwrap_or(0)).rev().fold(None, |sum, bit| {
            let terms = multiples.iter().zip(points);
            let chosen = terms.filter(|(n, _)| n.unsigned_abs() >> bit & 1 == 1);
            chosen.fold(self.add(sum, sum), |sum, (&n, point)| {
                self.add(sum, point.map(|(x, y)| (x, if n < 0 { self.field.neg(y) } else { y })))
            })
        })
    }

    /// The `x` of each point of order 2. This tries every residue.
    pub fn two_torsion(&self) -> Vec<u32> {
        (0..self.field.p()).filter(|&x| self.field.evaluate(&self.cubic, x) == 0).collect()
    }

    /// The homomorphism to Z/2 that says whether `x − root` is not a square.
    pub fn character(&self, root: u32, point: &Point) -> bool {
        let (field, Some((x, _))) = (self.field, point.xy()) else { return false };
        // The denominator is a square. If p divides it, so is the numerator mod p.
        let (above, below) = (field.reduce_big(x.numer()), field.reduce_big(x.denom()));
        let value = field.sub(above, field.mul(root, below));
        field.legendre(if value == 0 { self.slope_of_cubic(root) } else { value }) == -1
    }
}
