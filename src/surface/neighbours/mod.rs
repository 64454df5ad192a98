//! Other elliptic fibrations of a K3 surface, by 2-neighbour steps.
//!
//! The Néron–Severi lattice is a hyperbolic plane plus the negative of the *frame* W, which is even
//! and positive definite. We write its classes as `(a, w, b)`, with the product `ab′ + a′b − w·w′`
//! and the fibre `(0, 0, 1)`. If v ∈ W has a norm that is a multiple of 4, at least 8, and least in
//! its class modulo 2W, then `(2, v, v²/4)` is the fibre of another fibration, up to reflections in
//! components. The method is that of Kumar, "Elliptic fibrations on a generic Jacobian Kummer
//! surface" (2014). `docs/surfaces.md` derives the form that it takes here.
//!
//! The lattice only chooses the steps. Each new surface and each section is checked by itself.

mod carry;
mod cover;
mod dynkin;
mod forecast;
mod frame;
mod goal;
mod pencil;
mod sampling;
mod step;
mod walk;

pub use goal::{Goal, torsion_structure};
pub use walk::{Ending, Walk, walk};

#[cfg(test)]
mod tests;
