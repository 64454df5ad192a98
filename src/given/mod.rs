//! A curve as the user gave it: a model, points on it, and whatever helps to factor it.

mod comments;
mod entry;
mod forms;
mod isogenous;
mod json;
mod label;
mod layout;
mod mwrank;
mod read;
mod script;
pub mod source;
mod statements;
mod syntax;
mod table;
mod wrapping;
mod written;

pub use written::Written;

use crate::arith::ratfun::RatFun;
use crate::curve::minimal::MinimalModel;
use crate::curve::{Curve, Isomorphism, Point, singular};
use crate::deadline::Deadline;
use crate::error::{Result, require};
use crate::family::Family;
use crate::input::quote;
use crate::progress::Progress;
use rug::{Integer, Rational};
use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

/// The most digits in an a-invariant, above or below the line.
const MAX_DIGITS: u32 = 5000;
/// The time that factoring may take to find a minimal model.
const MINIMAL_MODEL_TIME: Duration = Duration::from_secs(5);

/// An elliptic curve over Q on one Weierstrass model, with the points that came with it.
#[derive(Clone, Debug)]
pub struct EllipticCurve {
    pub(crate) ainvs: [Rational; 5],
    /// On the given model, and not yet checked.
    pub(crate) points: Vec<Point>,
    /// The smallest model that we found.
    pub(crate) minimal: MinimalModel,
    pub(crate) fibre: Option<Fibre>,
    /// The name or comment that came with it.
    pub(crate) label: Option<String>,
    /// The rank that its file claims for it.
    pub(crate) stated_rank: Option<usize>,
    /// The equation that it was converted from.
    pub(crate) written: Option<Arc<Written>>,
}

/// Where a curve lies in a family.
#[derive(Clone, Debug)]
pub struct Fibre {
    /// The family as the user named it.
    pub spec: String,
    pub t: Rational,
    /// The model that defines the score.
    pub model: Curve,
    /// On the smallest model.
    pub sections: Vec<Point>,
}

/// Reads curves, and remembers the families that they name.
#[derive(Default)]
pub struct CurveParser<'a> {
    /// Numbers that may share a factor with a discriminant.
    pub hints: Vec<Integer>,
    /// A limit on the factoring for each curve, if lower than the usual.
    pub time_limit: Option<Duration>,
    /// If set, a family that states no sections is searched for them, and this is told.
    pub finds_sections: Option<&'a dyn Progress>,
    /// The texts of family files, by name. They take the place of any such files here.
    pub definitions: HashMap<String, String>,
    /// The point that becomes the zero, where an equation must be converted.
    pub origin: Option<Vec<Rational>>,
    /// Whether labels must not be looked up.
    pub no_pari: bool,
    last_family: Option<(String, Arc<Family>)>,
}

impl EllipticCurve {
    /// The curve with these `[a1, a2, a3, a4, a6]`, which may be integers or fractions. It is an error
    /// if it is singular.
    pub fn new(ainvs: [impl Into<Rational>; 5]) -> Result<EllipticCurve> {
        CurveParser::default().model(ainvs.map(Into::into), &[])
    }

    /// The curve with these a-invariants. Hints may share factors with its discriminant.
    pub(crate) fn with_hints(ainvs: [Integer; 5], hints: &[Integer]) -> Result<EllipticCurve> {
        CurveParser::default().model(ainvs.map(Rational::from), hints)
    }

    /// The smallest model of a fibre, with its sections as its points.
    pub(crate) fn of_fibre(family: &Family, t: Rational) -> Result<EllipticCurve> {
        CurveParser::default().fibre(family.name(), family, t)
    }

    /// The a-invariants `[a1, a2, a3, a4, a6]` of the model.
    pub fn ainvs(&self) -> &[Rational; 5] {
        &self.ainvs
    }

    /// The same curve and points, on the smallest model that we found.
    pub(crate) fn on_smallest_model(mut self) -> EllipticCurve {
        self.points = self.points.iter().map(|point| self.minimal.change.apply(point)).collect();
        self.ainvs = self.minimal.curve.rational_ainvs();
        self.minimal.change = Isomorphism::between(&self.ainvs, &self.ainvs, 1.into());
        self
    }

    /// The points that came with the curve, on its smallest model, or the first that is not on it.
    pub(crate) fn checked_points(&self) -> std::result::Result<Vec<Point>, String> {
        let moved = self.points.iter().zip(1..).map(|(point, number)| {
            Some(self.minimal.change.apply(point))
                .filter(|moved| self.minimal.curve.contains(moved))
                .ok_or_else(|| {
                    format!("point {number}, {}, is not on the curve", quote(&point.to_string()))
                })
        });
        moved.collect()
    }
}

impl CurveParser<'_> {
    fn family(&mut self, spec: &str) -> Result<Arc<Family>> {
        let known = self.last_family.take().filter(|(last, _)| last == spec);
        let load = || {
            let family = match self.definitions.get(spec) {
                Some(definition) => Family::load_with(spec, Some(definition))?,
                None => Family::load(spec)?,
            };
            let found = self.finds_sections.and_then(|to| family.with_found_sections(to));
            Ok(Arc::new(found.unwrap_or(family)))
        };
        let family = known.map_or_else(load, |(_, family)| Ok(family))?;
        self.last_family = Some((spec.into(), family.clone()));
        Ok(family)
    }

    pub fn model(&self, ainvs: [Rational; 5], hints: &[Integer]) -> Result<EllipticCurve> {
        let bits =
            ainvs.iter().map(|a| a.numer().significant_bits().max(a.denom().significant_bits()));
        require!(
            f64::from(bits.max().unwrap_or(0))
                <= f64::from(MAX_DIGITS) * std::f64::consts::LOG2_10 + 1.0,
            "an a-invariant has more than {MAX_DIGITS} digits"
        );
        let limit =
            self.time_limit.map_or(MINIMAL_MODEL_TIME, |limit| MINIMAL_MODEL_TIME.min(limit / 4));
        let minimal =
            MinimalModel::new(&ainvs, &[&self.hints, hints].concat(), Deadline::after(limit));
        let minimal = minimal.ok_or_else(singular)?;
        let (points, fibre, label, stated_rank, written) = Default::default();
        Ok(EllipticCurve { ainvs, points, minimal, fibre, label, stated_rank, written })
    }

    /// The family's model of a fibre, with no points.
    pub fn bare_fibre(&self, family: &Family, t: &Rational) -> Result<EllipticCurve> {
        let bits = t.numer().significant_bits().max(t.denom().significant_bits());
        require!(bits as usize * family.fibration.weight() <= 4000, "t has too many digits");
        let model = family.model_at(t)?;
        self.model(
            model.rational_ainvs(),
            &family.fibration.discriminant_parts(t.numer(), t.denom()),
        )
    }

    /// The smallest model of a fibre, with its sections as its points.
    pub fn fibre(&self, spec: &str, family: &Family, t: Rational) -> Result<EllipticCurve> {
        let bare = self.bare_fibre(family, &t)?;
        let (model, sections) = family.specialise(&t)?;
        let curve = EllipticCurve { points: sections, ..bare };
        let curve = curve.on_smallest_model();
        let fibre = Fibre { spec: spec.into(), t, model, sections: curve.points.clone() };
        Ok(EllipticCurve { fibre: Some(fibre), ..curve })
    }
}

fn constants(ainvs: [RatFun; 5]) -> [Rational; 5] {
    ainvs.map(|a| a.as_constant().expect("the reader has no parameter"))
}
