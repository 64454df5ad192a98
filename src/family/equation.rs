//! A curve or a family from a list or an equation, with the sections that are written on it.

use crate::arith::ratfun::RatFun;
use crate::error::{Result, bad_input, require};
use crate::genus_one::quartic::{PointedQuartic, Quartic, y_above};
use crate::genus_one::{Function, PlaneCurve, Triple};
use crate::input::formula::Reader;
use crate::input::value::{Terms, take};

/// An equation that must be converted has coefficients and sections of at most this degree, and so many bits.
const MAX_DEGREE: usize = 32;
const MAX_BITS: u32 = 1000;
/// Over Q the work is less.
const MAX_CONSTANT_BITS: u32 = 3400;

/// An `x`, perhaps with its `y`.
pub type Section = (RatFun, Option<RatFun>);

pub enum Model {
    Weierstrass([RatFun; 5]),
    Plane(PlaneCurve),
}

/// A Weierstrass model, and the `x` of the sections on it.
pub struct Converted {
    pub ainvs: [RatFun; 5],
    pub sections: Vec<RatFun>,
    /// With no point, the model is only that of the Jacobian.
    pub is_jacobian: bool,
}

/// Pads `[a4, a6]` with zeros.
pub fn five_ainvs(mut list: Vec<RatFun>) -> Result<[RatFun; 5]> {
    if list.len() == 2 {
        list.splice(..0, [0, 0, 0].map(RatFun::from));
    }
    let count = list.len();
    list.try_into().map_err(|_| bad_input!("expected 5 a-invariants (or a4, a6), found {count}"))
}

fn weierstrass(mut equation: Terms) -> Option<[RatFun; 5]> {
    let (square, cube) = (take(&mut equation, 0, 2), take(&mut equation, 3, 0));
    let terms = [(1, 1), (2, 0), (0, 1), (1, 0), (0, 0)].map(|(i, j)| take(&mut equation, i, j));
    let inverse =
        square.inverse().filter(|_| equation.is_empty() && (&square + &cube).is_zero())?;
    let [a1, a2, a3, a4, a6] = terms.map(|term| &term * &inverse);
    Some([a1, -&a2, a3, -&a4, -&a6])
}

fn check_size<'a>(functions: impl Iterator<Item = &'a RatFun> + Clone) -> Result<()> {
    let is_constant = functions.clone().all(|f| f.degree() == 0);
    let most = if is_constant { MAX_CONSTANT_BITS } else { MAX_BITS };
    require!(
        { functions }.all(|f| f.degree() <= MAX_DEGREE && f.bits() <= most),
        "to be converted, an equation and its sections can have degree {MAX_DEGREE} in t and 300 digits, or 1,000 digits with no t"
    );
    Ok(())
}

/// A list `[a1, a2, a3, a4, a6]` or `[a4, a6]`, or an equation.
pub fn read_model(reader: &mut Reader, text: &str) -> Result<Model> {
    if !text.contains('=') {
        return five_ainvs(reader.list(text)?).map(Model::Weierstrass);
    }
    let equation = reader.equation(text)?;
    if let Some(ainvs) = weierstrass(equation.terms.clone()).filter(|_| equation.letters.len() == 2)
    {
        return Ok(Model::Weierstrass(ainvs));
    }
    check_size(equation.terms.values())?;
    PlaneCurve::new(equation).map(Model::Plane)
}

/// The points of some sections, each of which is checked.
fn points(sections: &[Section], point: impl Fn(&Section) -> Result<Triple>) -> Result<Vec<Triple>> {
    check_size(sections.iter().flat_map(|(x, y)| [x].into_iter().chain(y)))?;
    let numbered = sections.iter().zip(1..);
    numbered
        .map(|(own, place)| point(own).map_err(|error| error.at(format!("section {place}"))))
        .collect()
}

/// The `x` of some images, and that of the point opposite the zero, which is there for nothing.
fn abscissae(images: Vec<Option<[Function; 2]>>, opposite: Option<[Function; 2]>) -> Vec<RatFun> {
    let plain = |point: &[Function; 2]| point.each_ref().map(|c| c.term(0));
    let mut all = Vec::from_iter(images.iter().flatten().map(plain));
    all.extend(opposite.as_ref().map(plain).filter(|own| !images.is_empty() && !all.contains(own)));
    all.into_iter().map(|[x, _]| x).collect()
}

/// The zero is an obvious point, or else the first section.
pub fn convert_plane(plane: &PlaneCurve, sections: &[Section]) -> Result<Converted> {
    let points = points(sections, |(x, y)| {
        let given = y.clone().map(|y| [x.clone().into(), y.into(), 1.into()]);
        let point = given.or_else(|| plane.lift(x)).filter(|point| plane.contains(point));
        point.ok_or_else(|| bad_input!("this is no point of the equation: give [x, y]"))
    })?;
    let by_section = || points.first().map(|origin| plane.conversion(origin));
    let Some(conversion) = plane.obvious_conversion().map(Ok).or_else(by_section).transpose()?
    else {
        return Ok(Converted { ainvs: plane.jacobian()?, sections: Vec::new(), is_jacobian: true });
    };
    let images = points.iter().map(|point| conversion.image(point)).collect::<Result<_>>()?;
    let sections = abscissae(images, conversion.opposite());
    Ok(Converted { ainvs: conversion.ainvs(), sections, is_jacobian: false })
}

/// For `y² = quartic`. The first section is the zero.
pub fn convert_quartic(quartic: &Quartic, sections: &[Section]) -> Result<Converted> {
    check_size(quartic.iter())?;
    let points = points(sections, |(x, y)| {
        let root = y_above(quartic, x);
        let root = root.ok_or_else(|| bad_input!("no point of the quartic has this x"))?;
        require!(
            y.as_ref().is_none_or(|y| *y == root || *y == -&root),
            "the point is not on the quartic"
        );
        Ok([x.clone().into(), y.clone().unwrap_or(root).into(), 1.into()])
    })?;
    let pointed = points.first().and_then(|origin| PointedQuartic::new(quartic, origin));
    let pointed = pointed.ok_or_else(|| bad_input!("a quartic needs at least one section"))?;
    let sections =
        abscissae(points.iter().map(|point| pointed.image(point)).collect(), pointed.opposite());
    Ok(Converted { ainvs: pointed.ainvs(), sections, is_jacobian: false })
}
