//! Families of elliptic curves over Q(t): built-in, from files, or written inline.

mod catalogue;
mod fibration;
mod file;
mod quartic;
mod scaling;
pub mod symmetry;

pub use fibration::Fibration;
pub use file::DefaultPlan;

use crate::arith::ratfun::RatFun;
use crate::curve::{Curve, Point};
use crate::error::{Result, bad_input, require};
use crate::input::formula::Reader;
use crate::input::quote;
use crate::input::text::read_text;
use crate::input::value::Value;
use rug::Rational;
use rug::ops::Pow;
use std::path::Path;

/// An elliptic curve over Q(t), with its known sections and its default search plan.
#[derive(Clone, Debug)]
pub struct Family {
    pub(crate) name: String,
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
}

/// A name or a path, and the values that follow it in `NAME:u=2/5,v=3`.
fn split_values(spec: &str) -> (&str, &str) {
    let parts = spec
        .rsplit_once(':')
        .filter(|(_, values)| values.contains('=') && !Path::new(spec).exists());
    parts.unwrap_or((spec, ""))
}

impl Family {
    /// Loads a built-in name, the path of a TOML file, a-invariants in `t` such as
    /// `[t+1, t, t, 0, 0]`, or a Weierstrass equation.
    ///
    /// A name or path may be followed by values for the file's parameters, as in `z2:u=11/5`.
    pub fn load(spec: &str) -> Result<Family> {
        Family::load_with(spec, Family::definition(spec)?.as_deref())
    }

    /// The text of the user's file, if that is what `spec` names.
    pub(crate) fn definition(spec: &str) -> Result<Option<String>> {
        let (name, _) = split_values(spec);
        let is_file = catalogue::find(name.trim()).is_none() && Path::new(name).exists();
        is_file.then(|| read_text(Path::new(name)).map_err(|error| error.at(name))).transpose()
    }

    pub(crate) fn load_with(spec: &str, definition: Option<&str>) -> Result<Family> {
        let (name, values) = split_values(spec);
        let text = name.trim();
        if let Some(definition) = definition {
            let stem = Path::new(name).file_stem().unwrap_or_default().to_string_lossy();
            file::parse(&stem, definition, values).map_err(|error| error.at(name))
        } else if let Some(file) = catalogue::find(text) {
            file::parse(text, file, values)
        } else if text.starts_with(['[', '(']) || text.contains('=') {
            Family::new(text, read_ainvs(&mut Reader::functions(), text)?)
        } else if text.contains(['/', '\\', '.']) {
            Err(bad_input!("there is no family file {}", quote(text)))
        } else {
            let hint = match catalogue::closest(text) {
                Some(name) => format!("did you mean `{name}`?"),
                None => "`ranksieve families` lists the built-in ones".into(),
            };
            Err(bad_input!("unknown family {}: {hint}", quote(text)))
        }
    }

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
        let name = name.into();
        Ok(Family {
            name,
            source,
            ainvs,
            sections,
            torsion,
            generic_rank,
            plan,
            symmetries,
            fibration,
            scale,
        })
    }

    /// The fibre of the integral model at `t`, and the sections' points on it.
    pub(crate) fn specialise(&self, t: &Rational) -> Result<(Curve, Vec<Point>)> {
        let curve = self.fibration.fibre(t.numer(), t.denom());
        let curve = curve.ok_or_else(|| bad_input!("the fibre at t = {t} is singular"))?;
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

/// The a-invariants in a list `[a1, a2, a3, a4, a6]` or `[a4, a6]`, or in an equation.
pub fn read_ainvs(reader: &mut Reader, text: &str) -> Result<[RatFun; 5]> {
    if text.contains('=') {
        equation_ainvs(reader.equation(text)?)
    } else {
        five_ainvs(reader.list(text)?)
    }
}

/// Pads `[a4, a6]` with zeros.
pub fn five_ainvs(mut list: Vec<RatFun>) -> Result<[RatFun; 5]> {
    if list.len() == 2 {
        list.splice(..0, [0, 0, 0].map(RatFun::from));
    }
    let count = list.len();
    list.try_into().map_err(|_| bad_input!("expected 5 a-invariants (or a4, a6), found {count}"))
}

fn equation_ainvs(mut equation: Value) -> Result<[RatFun; 5]> {
    let (square, cube) = (equation.take(0, 2), equation.take(3, 0));
    let terms = [(1, 1), (2, 0), (0, 1), (1, 0), (0, 0)].map(|(i, j)| equation.take(i, j));
    let inverse = square.inverse().filter(|_| equation.is_zero() && (&square + &cube).is_zero());
    let inverse = inverse.ok_or_else(|| {
        bad_input!("the equation is not of the form y^2 + a1 xy + a3 y = x^3 + a2 x^2 + a4 x + a6")
    })?;
    let [a1, a2, a3, a4, a6] = terms.map(|term| &term * &inverse);
    Ok([a1, -&a2, a3, -&a4, -&a6])
}
