//! An elliptic surface over P¹, as a Weierstrass model with coefficients in `Z[t]`.

use super::local::LocalTable;
use crate::arith::modulus::Modulus;
use crate::arith::poly::Poly;
use crate::arith::polyfactor::factors;
use crate::arith::real::ln;
use crate::arith::substitution::Substitution;
use crate::curve::{Curve, WEIGHTS};
use crate::error::{Result, require};
use rug::Integer;
use std::sync::OnceLock;

/// The largest weight: rational surfaces have 1 and K3 surfaces 2.
pub const MAX_WEIGHT: usize = 32;

/// A fibration of weight `w`: each `a_i` stands for a binary form of degree `i·w`.
#[derive(Clone, Debug)]
pub struct Fibration {
    ainvs: [Poly; 5],
    cinvs: [Poly; 2],
    discriminant: Poly,
    discriminant_factors: OnceLock<Vec<Poly>>,
    pub(super) local_tables: OnceLock<Vec<LocalTable>>,
    weight: usize,
}

impl Fibration {
    /// The fibration of least weight with these a-invariants.
    pub fn new(ainvs: [Poly; 5]) -> Result<Fibration> {
        let weights = ainvs.iter().zip(WEIGHTS).map(|(a, i)| a.degree().div_ceil(i as usize));
        let weight = weights.max().unwrap_or(0);
        let fibration = Fibration::with_weight(ainvs, weight);
        require!(
            !fibration.discriminant.is_zero(),
            "the discriminant is zero: every fibre is singular"
        );
        Ok(fibration)
    }

    fn with_weight(ainvs: [Poly; 5], weight: usize) -> Fibration {
        let [a1, a2, a3, a4, a6] = &ainvs;
        let b2 = &a1.pow(2) + &a2.times(4);
        let b4 = &(a1 * a3) + &a4.times(2);
        let b6 = &a3.pow(2) + &a6.times(4);
        let c4 = &b2.pow(2) - &b4.times(24);
        let c6 = &(&(&b4.times(12) - &c4) * &b2) - &b6.times(216);
        let discriminant = (&c4.pow(3) - &c6.pow(2)).divide(&Poly::constant(1728));
        let discriminant = discriminant.expect("1728 divides c4³ − c6²");
        Fibration {
            ainvs,
            cinvs: [c4, c6],
            discriminant,
            discriminant_factors: OnceLock::new(),
            local_tables: OnceLock::new(),
            weight,
        }
    }

    /// The a-invariants of the fibre at `t` in `0..p`, or at infinity for `t = p`.
    pub fn ainvs_modulo(&self, field: Modulus, t: u32) -> [u32; 5] {
        std::array::from_fn(|i| match &self.ainvs[i] {
            a if t < field.p() => field.evaluate(&a.reduce(field), t),
            a => field.reduce_big(a.coefficient(WEIGHTS[i] as usize * self.weight)),
        })
    }

    /// `[c4, c6]`.
    pub fn cinvs(&self) -> &[Poly; 2] {
        &self.cinvs
    }

    pub fn discriminant(&self) -> &Poly {
        &self.discriminant
    }

    /// Coprime factors that have all the finite roots of the discriminant between them.
    pub fn discriminant_factors(&self) -> &[Poly] {
        self.discriminant_factors.get_or_init(|| factors(&self.discriminant))
    }

    pub fn weight(&self) -> usize {
        self.weight
    }

    /// Whether this is a curve over Q in disguise: `j` is constant and Δ is `c·u(t)¹²`.
    pub fn is_constant(&self) -> bool {
        let (c4, mut rest) = (&self.cinvs[0], self.discriminant.primitive());
        if !c4.is_zero() && c4.primitive().pow(3) != rest {
            return false;
        }
        while rest.degree() > 0 {
            let radical = Some(rest.radical()).filter(|r| 12 * r.degree() <= rest.degree());
            match radical.and_then(|radical| rest.divide(&radical.pow(12))) {
                Some(quotient) => rest = quotient,
                None => return false,
            }
        }
        true
    }

    /// The model with coefficients `b^(i·w) · a_i(a/b)`, unless it is singular.
    pub fn fibre(&self, a: &Integer, b: &Integer) -> Option<Curve> {
        let degree = |index: usize| WEIGHTS[index] as usize * self.weight;
        Curve::new(std::array::from_fn(|i| self.ainvs[i].homogeneous(a, b, degree(i))))
    }

    /// Numbers that between them have every prime of the discriminant of the fibre at `a/b`.
    pub fn discriminant_parts(&self, a: &Integer, b: &Integer) -> Vec<Integer> {
        let factors = self.discriminant_factors().iter();
        let values = factors.map(|factor| factor.homogeneous(a, b, factor.degree()));
        values.chain([self.discriminant.content(), b.clone()]).collect()
    }

    /// Whether the fibre at `a/b` is singular. A prime settles nearly all cases quickly.
    pub fn is_singular(&self, a: i64, b: i64) -> bool {
        let field = Modulus::new((1 << 31) - 1);
        let t = field.projective(a, b);
        (t == field.p() || field.evaluate(&self.discriminant.reduce(field), t) == 0)
            && self.fibre(&a.into(), &b.into()).is_none()
    }

    /// The fibration whose model at `(u, v)` is ours at `(a·u + b·v, c·u + d·v)`.
    pub fn substituted(&self, matrix: [i64; 4]) -> Fibration {
        let ainvs = std::array::from_fn(|i| {
            Substitution::small(matrix).of_form(&self.ainvs[i], WEIGHTS[i] as usize * self.weight)
        });
        Fibration::with_weight(ainvs, self.weight)
    }

    /// The ratio of `|a|` to `b` at which c4 and c6 are smallest, for a given area of region.
    pub fn natural_skew(&self) -> f64 {
        // Each coefficient's share of ln(size), as a line in ln(skew). Their maximum is convex.
        let mut lines = Vec::new();
        for (c, index) in self.cinvs.iter().zip([4.0, 6.0]) {
            for (power, coefficient) in c.coefficients().iter().enumerate().filter(|c| *c.1 != 0) {
                lines.push((
                    ln(coefficient) / index,
                    power as f64 / index - self.weight as f64 / 2.0,
                ));
            }
        }
        let size = |step: i32| {
            let at = f64::from(step) / 8.0 * std::f64::consts::LN_2;
            let largest =
                lines.iter().map(|(size, slope)| size + slope * at).fold(f64::MIN, f64::max);
            // Where the size is flat, stay near a square region.
            largest + 1e-6 * at.abs()
        };
        let best = (-160..=160).min_by(|&i, &j| size(i).total_cmp(&size(j))).unwrap_or(0);
        (f64::from(best) / 8.0).exp2()
    }
}
