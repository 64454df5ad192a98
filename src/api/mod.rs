//! What the library offers beyond the types that the searches use themselves.

mod curve;

pub use curve::TorsionGroup;
