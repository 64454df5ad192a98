//! Families of elliptic curves over Q(t): built-in, from files, or written inline.

mod catalogue;
mod equation;
mod fibration;
mod file;
mod load;
pub mod local;
mod scaling;
pub mod symmetry;
mod tabulate;
pub mod torsion;

pub use equation::{Model, five_ainvs, read_model};
pub use fibration::Fibration;
pub use file::FORMAT;

use crate::arith::ratfun::RatFun;
use crate::curve::{Curve, Point};
use crate::error::{Result, bad_input, require};
use crate::progress::Progress;
use rug::Rational;
use rug::ops::Pow;

/// The plan that a search of a family follows unless told otherwise.
#[derive(Clone, Debug, serde::Serialize)]
pub struct DefaultPlan {
    /// The prime bound of each stage.
    pub stages: Vec<u32>,
    /// The fraction of the region left after each stage but the last.
    pub keep: Vec<f64>,
    pub split_bonus: Option<f64>,
    /// If given, the planner replaces the stages on a large region.
    pub recall: Option<f64>,
    /// The bonus of the last stage of such a plan, if it is not `split_bonus`.
    pub last_bonus: Option<f64>,
}

/// An elliptic curve over Q(t), with its known sections and its default search plan.
#[derive(Clone, Debug)]
pub struct Family {
    pub(crate) name: String,
    /// What loads it again: the user's words, and the text of the file if they name one.
    pub(crate) spec: String,
    pub(crate) file_text: Option<String>,
    pub(crate) source: Option<String>,
    /// The a-invariants as they were given.
    pub(crate) ainvs: [RatFun; 5],
    /// Points `[x, y]` on the given model.
    pub(crate) sections: Vec<[RatFun; 2]>,
    pub(crate) torsion: Option<Vec<u32>>,
    pub(crate) generic_rank: Option<u32>,
    pub(crate) plan: Option<DefaultPlan>,
    pub(crate) symmetries: symmetry::Symmetries,
    /// The integral model that defines the score.
    pub(crate) fibration: Fibration,
    /// That model's a-invariants are the given `a_i · scale^i`.
    pub(crate) scale: RatFun,
    /// Whether its equation had no known point, so that this is only its Jacobian.
    pub(crate) is_jacobian: bool,
}

impl Family {
    /// The names of the built-in families.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        catalogue::names()
    }

    /// The generic rank, or failing that the number of sections.
    pub(crate) fn known_rank(&self) -> u32 {
        self.generic_rank.unwrap_or(self.sections.len() as u32)
    }

    /// The family's name, or the text that defined it.
    pub fn name(&self) -> &str {
        &self.name
    }

    fn new(name: &str, ainvs: [RatFun; 5]) -> Result<Family> {
        let (model, scale) = scaling::integral_model(&ainvs)?;
        let fibration = Fibration::new(model)?;
        require!(
            !fibration.is_constant(),
            "the family is constant: every fibre is the same curve, so there is nothing to search"
        );
        let (source, sections, torsion, generic_rank, plan, symmetries) = Default::default();
        Ok(Family {
            name: name.into(),
            spec: name.into(),
            file_text: None,
            source,
            ainvs,
            sections,
            torsion,
            generic_rank,
            plan,
            symmetries,
            fibration,
            scale,
            is_jacobian: false,
        })
    }

    fn converted(name: &str, converted: equation::Converted) -> Result<Family> {
        let mut family = Family::new(name, converted.ainvs)?;
        converted.sections.into_iter().try_for_each(|x| family.add_section(x, None))?;
        Ok(Family { is_jacobian: converted.is_jacobian, ..family })
    }

    /// Says so if this stands in for an equation with no known point.
    pub(crate) fn note_jacobian(&self, progress: &dyn Progress) {
        if self.is_jacobian {
            progress.note("The family's equation has no obvious point, so this is its Jacobian. A section in its file would give one.");
        }
    }

    /// The fibre of the integral model at `t`.
    pub(crate) fn model_at(&self, t: &Rational) -> Result<Curve> {
        let curve = self.fibration.fibre(t.numer(), t.denom());
        curve.ok_or_else(|| bad_input!("the fibre at t = {t} is singular"))
    }

    /// The same, and the sections' points on it.
    pub(crate) fn specialise(&self, t: &Rational) -> Result<(Curve, Vec<Point>)> {
        let curve = self.model_at(t)?;
        let u = t.denom().clone().pow(self.fibration.weight() as u32);
        let value = |f: &RatFun, weight: u32| {
            Some((f * &self.scale.pow(weight)).evaluate(t)? * u.clone().pow(weight))
        };
        // A section with a pole at t meets the fibre at infinity.
        let point = |[x, y]: &[RatFun; 2]| Some(Point::Affine { x: value(x, 2)?, y: value(y, 3)? });
        let points = self.sections.iter().map(|section| point(section).unwrap_or(Point::Infinity));
        Ok((curve, points.collect()))
    }

    /// Checks a section and adds it. Without `y`, either point above `x` will do.
    fn add_section(&mut self, x: RatFun, y: Option<RatFun>) -> Result<()> {
        let [a1, a2, a3, a4, a6] = &self.ainvs;
        // (2y + linear)² = linear² + 4·cubic.
        let linear = &(a1 * &x) + a3;
        let cubic = &(&(&(&(&x + a2) * &x) + a4) * &x) + a6;
        let square = &linear.pow(2) + &(&cubic * &4.into());
        let root = square.sqrt().ok_or_else(|| bad_input!("no point of the family has this x"))?;
        let half = RatFun::from(Rational::from((1, 2)));
        let both = [-&root, root].map(|root| &(&root - &linear) * &half);
        require!(y.as_ref().is_none_or(|y| both.contains(y)), "the point is not on the family");
        let [_, found] = both;
        self.sections.push([x, y.unwrap_or(found)]);
        Ok(())
    }
}
