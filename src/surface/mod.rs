//! The geometry of elliptic surfaces over Q: fibres, sections, small models and other fibrations.

mod coordinates;
pub mod definition;
mod fibres;
mod fingerprint;
pub mod geometry;
mod heights;
mod integral_model;
mod interpolate;
mod invariants;
pub mod locate;
mod model;
mod modular;
mod mordell_weil;
pub mod neighbours;
pub mod reduce;
pub mod search;
mod section;
mod span;
mod symmetries;
mod torsion;

#[cfg(test)]
mod tests;
