//! Arithmetic modulo a different prime in each lane of a vector of doubles.
//!
//! A fused multiply-add gives the rounding error of a product, so products of residues are exact
//! far past 2⁵³. Everything is `#[inline(always)]`, for use inside `Isa::vectorise`.

use crate::kernels::ROUNDER;
use std::ops::{Add, Mul, Sub};

pub const LANES: usize = 16;
/// Primes must be below this.
pub const PRIME_LIMIT: u64 = 1 << 44;

/// Integers, one a lane. Sums and small multiples are not reduced.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ONE: Lanes = Lanes([1.0; LANES]);

    #[inline(always)]
    pub fn from_fn(value: impl Fn(usize) -> f64) -> Lanes {
        let mut lanes = Lanes::ONE;
        for i in 0..LANES {
            lanes.0[i] = value(i);
        }
        lanes
    }

    /// `yes` in the lanes where `test` has a bit of `mask`, and `no` in the others.
    #[inline(always)]
    pub fn select(test: &[u64; LANES], mask: u64, yes: Lanes, no: Lanes) -> Lanes {
        Lanes::from_fn(|i| if test[i] & mask != 0 { yes.0[i] } else { no.0[i] })
    }
}

impl Add for Lanes {
    type Output = Lanes;

    #[inline(always)]
    fn add(self, other: Lanes) -> Lanes {
        Lanes::from_fn(|i| self.0[i] + other.0[i])
    }
}

impl Sub for Lanes {
    type Output = Lanes;

    #[inline(always)]
    fn sub(self, other: Lanes) -> Lanes {
        Lanes::from_fn(|i| self.0[i] - other.0[i])
    }
}

impl Mul<f64> for Lanes {
    type Output = Lanes;

    #[inline(always)]
    fn mul(self, factor: f64) -> Lanes {
        Lanes::from_fn(|i| self.0[i] * factor)
    }
}

/// One prime field a lane.
pub struct Fields {
    p: Lanes,
    inverse: Lanes,
    primes: [u64; LANES],
}

impl Fields {
    #[inline(always)]
    pub fn new(primes: [u64; LANES]) -> Fields {
        assert!(primes.iter().all(|p| (3..PRIME_LIMIT).contains(p)));
        let p = Lanes::from_fn(|i| primes[i] as f64);
        Fields { p, inverse: Lanes::from_fn(|i| 1.0 / p.0[i]), primes }
    }

    /// The product, within `±0.6·p`, so that 0 is the only zero. Needs `|x·y| ≤ 2⁴⁸·p`,
    /// which allows `256·p²` for primes below 2⁴⁰.
    #[inline(always)]
    pub fn mul(&self, x: Lanes, y: Lanes) -> Lanes {
        Lanes::from_fn(|i| {
            let product = x.0[i] * y.0[i];
            let error = x.0[i].mul_add(y.0[i], -product);
            let quotient = product.mul_add(self.inverse.0[i], ROUNDER) - ROUNDER;
            quotient.mul_add(-self.p.0[i], product) + error
        })
    }

    #[inline(always)]
    pub fn square(&self, x: Lanes) -> Lanes {
        self.mul(x, x)
    }

    /// A residue within `±0.6·p`, for `|x| < 2⁵²`.
    #[inline(always)]
    pub fn reduce(&self, x: Lanes) -> Lanes {
        Lanes::from_fn(|i| {
            let quotient = x.0[i].mul_add(self.inverse.0[i], ROUNDER) - ROUNDER;
            quotient.mul_add(-self.p.0[i], x.0[i])
        })
    }

    /// The residue in `0..p` of a reduced `x`.
    #[inline(always)]
    pub fn canonical(&self, x: Lanes) -> [u64; LANES] {
        let mut residues = [0; LANES];
        for (i, residue) in residues.iter_mut().enumerate() {
            let value = if x.0[i] < 0.0 { x.0[i] + self.p.0[i] } else { x.0[i] };
            *residue = (value + ROUNDER).to_bits() & (PRIME_LIMIT - 1);
        }
        residues
    }

    #[inline(always)]
    pub fn pow(&self, x: Lanes, exponents: &[u64; LANES]) -> Lanes {
        let all = exponents.iter().fold(0, |all, exponent| all | exponent);
        let (mut power, mut square) = (Lanes::ONE, x);
        for bit in 0..u64::BITS - all.leading_zeros() {
            power = Lanes::select(exponents, 1 << bit, self.mul(power, square), power);
            square = self.square(square);
        }
        power
    }

    /// `1/x`, and 0 for 0.
    #[inline(always)]
    pub fn inverse(&self, x: Lanes) -> Lanes {
        self.pow(x, &self.primes.map(|p| p - 2))
    }

    /// The Legendre symbols, for `p ≥ 5`.
    #[inline(always)]
    pub fn legendre(&self, x: Lanes) -> Lanes {
        self.pow(x, &self.primes.map(|p| p / 2))
    }
}
