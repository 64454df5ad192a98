//! Finding rational points, and proving them independent.

pub mod binary_quartic;
pub mod centres;
pub mod cover;
mod first_points;
pub mod higher;
pub mod independence;
mod index_bound;
pub mod integral;
pub mod local;
mod models;
pub mod plane_cubic;
pub mod quadric_model;
mod quadrics;
mod real_arcs;
pub mod sampling;
pub mod saturation;
pub mod search;
pub mod sieve;
pub mod subgroup;
mod wheel;
mod word_lattice;
