//! Descent by any isogeny of degree 3, whether or not the points of its kernel are rational.
//!
//! Such a curve is `Y² = X³ + D·(aX + b)²`. The number `α = Y − (aX + b)√D` has the norm `X³`, and modulo
//! cubes it is a homomorphism whose kernel is the image of the dual isogeny.
//!
//! | Module | Job |
//! |---|---|
//! | [`kernel`] | that model, and the arithmetic of the classes |
//! | [`field`] | the numbers of `Q(√D)` that are cubes outside some primes, up to units |
//! | [`selmer`] | the local conditions, and the bound |
//! | [`cover`], [`open`] | plane cubics, for the point search; no bound rests on them |

mod cover;
mod field;
mod kernel;
mod open;
mod selmer;

pub use open::OpenCubics;
pub use selmer::KernelSelmer;
