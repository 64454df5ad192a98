//! `hunt`: from families and a time to the smallest curves of each rank.
//!
//! | Module | Job |
//! |---|---|
//! | [`outline`], [`shells`] | a family's parameters, in order of the size of their curves |
//! | [`sweep`], [`sieves`], [`stages`], [`finalist`] | the best fibres of a piece of a shell |
//! | [`rank_model`], [`gain`] | what rank a finalist may have, and what it is worth |
//! | [`frontier`], [`records`], [`known`] | the best curves so far, and what another would add |
//! | [`family`], [`walks`] | a family in the hunt and the work on it, and where more come from |
//! | [`state`] | all that a hunt knows, as the sum of its events |
//! | [`job`], [`planner`], [`campaign`] | what is asked, what to do next, and doing it |
//!
//! All the choices are heuristic. Every rank in the frontier is proved by its points.

pub mod campaign;
mod family;
mod finalist;
pub mod frontier;
mod gain;
pub mod job;
mod known;
mod outline;
mod planner;
mod rank_model;
pub mod records;
mod shells;
mod sieves;
mod stages;
mod state;
mod sweep;
#[cfg(test)]
mod tests;
mod walks;
