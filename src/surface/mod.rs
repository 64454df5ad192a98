//! The geometry of elliptic surfaces over Q: fibres, sections, small models and other fibrations.

mod coordinates;
mod fibres;
pub mod geometry;
mod heights;
mod integral_model;
mod interpolate;
mod invariants;
mod model;
mod modular;
mod mordell_weil;
mod reduce;
pub mod search;
mod section;
mod span;
mod torsion;
