//! Curves of genus one as people write them, and their Weierstrass models, over Q or Q(t).
//!
//! An equation is a plane curve. If it is quadratic in one letter, its discriminant is a quartic in the other.
//! A cubic becomes so once one of its points is moved to (0 : 1 : 0). A point of the quartic then gives the model.
//!
//! | Module | Job |
//! |---|---|
//! | [`function`] | coordinates: numbers, or the functions on a curve, which make the formulas of a map |
//! | [`form`] | forms in three variables, and the invariants of a cubic |
//! | [`quartic`] | from `w² = q(x, z)` with a point to a Weierstrass model, and back |
//! | [`cover`] | from a plane curve to such a quartic, and back |
//! | [`conversion`] | both steps, for an equation |
//! | [`find`] | the search for a first point, and for integral points |

mod conversion;
mod cover;
mod find;
mod form;
mod function;
pub mod quartic;

pub use conversion::{Conversion, PlaneCurve};
pub use function::{Function, Triple};
