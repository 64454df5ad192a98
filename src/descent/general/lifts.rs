//! The 4-covers above a quartic, after Merriman, Siksek and Smart, and Womack.
//!
//! Let `θ` be a root of the quartic `g` times its leading coefficient `a`. At a rational point,
//! `ax − θz` is a rational number times `ε·w²`, for one of finitely many `ε` in `Q(θ)`. The coefficients of
//! `θ²` and `θ³` in `ε·w²` are two quadrics in `w`.
//!
//! The ideal of `ε` is `(a, θ)` times a square, outside the bad primes. At those and at the real place, the
//! classes of local points are an affine space over F₂. `lifts.gp` solves these linear conditions. We
//! sample that space, so a cover can be missed, which costs a point and no bound.

use crate::arith::order::Element;
use crate::arith::quadratic::Matrix;
use crate::arith::squares::Place;
use crate::deadline::Deadline;
use crate::display::list;
use crate::gp::{Gp, records};
use crate::points::binary_quartic::BinaryQuartic;
use crate::points::local::LocalPoints;
use rug::Integer;
use std::array::from_fn;
use std::sync::Arc;

const DEFINITIONS: &str = concat!(include_str!("../fields.gp"), include_str!("lifts.gp"));
/// The most 4-covers that are taken above one quartic.
const MOST_LIFTS: usize = 32;
/// The local points at a place: each disc several times, so that they meet every class.
const LEAST_SAMPLES: usize = 16;
const SAMPLES_A_DISC: usize = 3;

/// A 2-cover, with its points at the real place and then at each prime.
pub struct Base {
    pub quartic: BinaryQuartic,
    pub local: Vec<LocalPoints>,
}

pub struct Lift {
    pub base: Arc<Base>,
    pub epsilon: Element<4>,
    /// A basis for `w`, which is the best one wherever the square of a prime does not divide the
    /// discriminant.
    pub basis: Matrix<4>,
    /// That of the real points, on this basis.
    pub inertia: Matrix<4>,
}

/// Some 4-covers with points everywhere locally. `primes` must hold 2 and the bad primes.
pub fn lifts(quartic: BinaryQuartic, primes: &[Integer], gp: Gp, deadline: Deadline) -> Vec<Lift> {
    let places = [Place::Real].into_iter().chain(primes.iter().cloned().map(Place::Prime));
    let local = Vec::from_iter(places.map(|place| LocalPoints::new(&quartic, &place)));
    let points = local.iter().map(|own| {
        let samples = own.samples().take(LEAST_SAMPLES + SAMPLES_A_DISC * own.variety());
        list(samples.map(|(x, z)| list([x, z])))
    });
    let places = list([&Integer::ZERO].into_iter().chain(primes));
    let line = format!("lifts({}, {places}, {}, {MOST_LIFTS})", list(&quartic.0), list(points));
    let (transcript, base) =
        (gp.run(DEFINITIONS, &line, deadline), Arc::new(Base { quartic, local }));
    let lift = |numbers: Vec<Integer>| {
        let (rows @ [_, _, _, _, _, _, _, _, _], []) = numbers.as_chunks::<4>() else {
            return None;
        };
        let matrix = |first: usize| from_fn(|i| rows[first + i].clone());
        let epsilon = rows[0].clone();
        Some(Lift { base: base.clone(), epsilon, basis: matrix(1), inertia: matrix(5) })
    };
    records(&transcript, "lift").filter_map(lift).collect()
}
