//! A curve as the user gave it: a model, points on it, and whatever helps to factor it.

mod forms;
mod json;
pub mod source;

use crate::arith::ratfun::RatFun;
use crate::curve::minimal::MinimalModel;
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use crate::error::{Result, bad_input, require};
use crate::family::{Family, read_ainvs};
use crate::input::formula::{Reader, rational};
use crate::input::number::big_integer;
use crate::input::quote;
use rug::{Integer, Rational};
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
pub struct CurveParser {
    /// Numbers that may share a factor with a discriminant.
    pub hints: Vec<Integer>,
    /// A limit on the factoring for each curve, if lower than the usual.
    pub time_limit: Option<Duration>,
    last_family: Option<(String, Arc<Family>)>,
}

impl EllipticCurve {
    /// Reads `[a1,a2,a3,a4,a6]`, `[a4,a6]`, an equation, `FAMILY@t`, `congruent@d`, or a JSON
    /// certificate.
    ///
    /// ```
    /// use ranksieve::{EllipticCurve, RankOptions};
    ///
    /// let bounds = EllipticCurve::parse("y^2 = x^3 - 1156x")?.rank(&RankOptions::default())?;
    /// assert_eq!((bounds.points.len(), bounds.upper.map(|upper| upper.rank)), (2, Some(2)));
    /// # Ok::<(), ranksieve::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<EllipticCurve> {
        CurveParser::default().parse(text)
    }

    /// The curve with these a-invariants. Hints may share factors with its discriminant.
    pub(crate) fn with_hints(ainvs: [Integer; 5], hints: &[Integer]) -> Result<EllipticCurve> {
        CurveParser::default().model(ainvs.map(Rational::from), hints)
    }

    /// The a-invariants `[a1, a2, a3, a4, a6]` of the model.
    pub fn ainvs(&self) -> &[Rational; 5] {
        &self.ainvs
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

impl CurveParser {
    pub fn parse(&mut self, text: &str) -> Result<EllipticCurve> {
        let text = text.trim();
        if text.starts_with('{') {
            return json::parse(self, text);
        }
        let text = &forms::plain_form(text)?;
        match text.rsplit_once('@') {
            Some((spec, d)) if spec.trim() == "congruent" => {
                let d = big_integer(d)?;
                let a4 = -Rational::from(d.clone().square());
                self.model([0.into(), 0.into(), 0.into(), a4, 0.into()], &[d])
            }
            Some((spec, t)) => {
                let family = self.family(spec.trim())?;
                self.fibre(spec.trim(), &family, rational(t)?)
            }
            None => {
                require!(
                    text.starts_with(['[', '(']) || text.contains('='),
                    "{} is not a curve: expected [a1,a2,a3,a4,a6], an equation, or FAMILY@t",
                    quote(text)
                );
                self.model(constants(read_ainvs(&mut Reader::constants(), text)?), &[])
            }
        }
    }

    /// A curve in a file, with the points on the lines after it.
    pub fn entry(&mut self, entry: &source::Entry) -> Result<EllipticCurve> {
        let mut curve = entry.problem.clone().map_or_else(|| self.parse(&entry.text), Err)?;
        if !entry.points.is_empty() {
            curve.points = json::points(
                &curve,
                &Vec::from_iter(entry.points.iter().map(|text| text.as_str().into())),
            )?;
        }
        Ok(curve)
    }

    fn family(&mut self, spec: &str) -> Result<Arc<Family>> {
        let known = self.last_family.take().filter(|(last, _)| last == spec);
        let family =
            known.map_or_else(|| Family::load(spec).map(Arc::new), |(_, family)| Ok(family))?;
        self.last_family = Some((spec.into(), family.clone()));
        Ok(family)
    }

    fn model(&self, ainvs: [Rational; 5], hints: &[Integer]) -> Result<EllipticCurve> {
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
        let minimal =
            minimal.ok_or_else(|| bad_input!("the curve is singular: its discriminant is 0"))?;
        Ok(EllipticCurve { ainvs, points: Vec::new(), minimal, fibre: None, label: None })
    }

    /// The smallest model of a fibre, with its sections as its points.
    pub fn fibre(&self, spec: &str, family: &Family, t: Rational) -> Result<EllipticCurve> {
        let bits = t.numer().significant_bits().max(t.denom().significant_bits());
        require!(bits as usize * family.fibration.weight() <= 4000, "t has too many digits");
        let (model, sections) = family.specialise(&t)?;
        let hints = family.fibration.discriminant_parts(t.numer(), t.denom());
        let mut minimal = self.model(model.rational_ainvs(), &hints)?.minimal;
        let sections: Vec<Point> =
            sections.iter().map(|point| minimal.change.apply(point)).collect();
        let ainvs = minimal.curve.rational_ainvs();
        minimal.change = crate::curve::Isomorphism::between(&ainvs, &ainvs, 1.into());
        let (points, spec) = (sections.clone(), spec.into());
        Ok(EllipticCurve {
            ainvs,
            points,
            minimal,
            fibre: Some(Fibre { spec, t, model, sections }),
            label: None,
        })
    }
}

fn constants(ainvs: [RatFun; 5]) -> [Rational; 5] {
    ainvs.map(|a| a.as_constant().expect("the reader has no parameter"))
}
