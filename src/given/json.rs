//! Curves as JSON objects: certificates, and the rows that our commands print.

use super::{CurveParser, EllipticCurve, constants};
use crate::curve::Point;
use crate::error::{Result, bad_input, require};
use crate::family::five_ainvs;
use crate::input::formula::rational;
use crate::input::quote;
use rug::{Integer, Rational};
use serde::Deserialize;
use serde_json::Value;

pub const MAX_POINTS: usize = 2000;

/// The keys that we read. Any others are ignored.
#[derive(Deserialize)]
struct Row {
    ainvs: Option<Vec<Value>>,
    equation: Option<Value>,
    points: Option<Vec<Value>>,
    family: Option<String>,
    t: Option<Value>,
    /// Known primes of the discriminant.
    primes: Option<Vec<Value>>,
    name: Option<Value>,
    comment: Option<Value>,
    label: Option<Value>,
    rank: Option<Value>,
    rank_lower: Option<Value>,
    rank_lower_bound: Option<Value>,
}

fn number(value: &Value) -> Result<Rational> {
    match value {
        Value::String(text) => rational(text),
        Value::Number(number) => rational(number.as_str()),
        other => Err(bad_input!("expected a number, not {}", quote(&other.to_string()))),
    }
}

fn numbers(values: &[Value], key: &str) -> Result<Vec<Rational>> {
    values.iter().map(number).collect::<Result<_>>().map_err(|error| error.at(key))
}

pub fn parse(parser: &mut CurveParser, text: &str) -> Result<EllipticCurve> {
    let row: Row = serde_json::from_str(text).map_err(|error| {
        bad_input!("bad JSON: {}", error.to_string().replace(" at line 1 column", " at column"))
    })?;
    let fibre = row.family.as_ref().zip(row.t.as_ref()).map(|(spec, t)| {
        let family = parser.family(spec)?;
        parser.fibre(spec, &family, number(t)?)
    });
    let mut curve = match (&row.ainvs, fibre) {
        (None, None) => return Err(bad_input!("the object has no `ainvs`, nor `family` and `t`")),
        (None, Some(fibre)) => fibre?,
        (Some(ainvs), fibre) => {
            // The equation is enough: a family that is not at hand only costs its sections.
            let fibre = fibre.and_then(Result::ok);
            let ainvs = constants(five_ainvs(
                numbers(ainvs, "ainvs")?.into_iter().map(Into::into).collect(),
            )?);
            let primes = numbers(row.primes.as_deref().unwrap_or_default(), "primes")?;
            let mut hints: Vec<Integer> =
                primes.into_iter().map(|p| p.into_numer_denom().0).collect();
            hints.extend(fibre.iter().flat_map(|fibre| fibre.minimal.bad.all().cloned()));
            let mut curve = parser.model(ainvs, &hints)?;
            curve.fibre = fibre.and_then(|own| own.isogenous(&curve.minimal.curve)?.fibre);
            if row.points.is_none() {
                let sections = curve.fibre.iter().flat_map(|fibre| &fibre.sections);
                curve.points =
                    sections.map(|point| curve.minimal.change.pull_back(point)).collect();
            }
            curve
        }
    };
    if let Some(values) = &row.points {
        curve.points = points(&curve, values)?;
    }
    let texts: Vec<&str> = [row.name.as_ref().or(row.label.as_ref()), row.comment.as_ref()]
        .into_iter()
        .flatten()
        .filter_map(Value::as_str)
        .collect();
    curve.label = Some(texts.join(": ")).filter(|label| !label.is_empty());
    let ranks = [&row.rank_lower, &row.rank_lower_bound, &row.rank].into_iter().flatten();
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
    curve.stated_rank = ranks.filter_map(|value| stated_rank(&text(value))).next();
    Ok(curve)
}

/// Tables write `≥ 28`, and spreadsheets `28.0`.
pub fn stated_rank(text: &str) -> Option<usize> {
    let text = text.trim_start_matches(['≥', '>', '=', ' ']).trim_end();
    text.strip_suffix(".0").unwrap_or(text).parse().ok()
}

/// The `equation` and the `points` of an object that has no other way to give its curve.
pub fn bare_equation(text: &str) -> Option<(String, Vec<Value>)> {
    (text.starts_with('{') && text.contains("\"equation\"")).then_some(())?;
    let row = serde_json::from_str::<Row>(text)
        .ok()
        .filter(|row| row.ainvs.is_none() && row.t.is_none())?;
    let equation = row.equation?.as_str().filter(|own| !own.trim_start().starts_with('{'))?.into();
    Some((equation, row.points.unwrap_or_default()))
}

/// The coordinates of each point, which may be a list, one number, or a text of either.
pub fn coordinates(values: &[Value]) -> Result<Vec<Vec<Rational>>> {
    require!(values.len() <= MAX_POINTS, "there are more than {MAX_POINTS} points");
    let read = |(value, place): (&Value, u32)| {
        let value = &value.as_str().map_or(value.clone(), super::forms::point);
        // A list of one number is more likely a slip than an x.
        let list = value.as_array().filter(|list| list.len() > 1);
        let numbers = list.map_or(std::slice::from_ref(value), Vec::as_slice).iter().map(number);
        numbers.collect::<Result<_>>().map_err(|error| error.at(format!("point {place}")))
    };
    values.iter().zip(1..).map(read).collect()
}

pub fn points(curve: &EllipticCurve, values: &[Value]) -> Result<Vec<Point>> {
    let read = |(own, place): (&Vec<Rational>, u32)| {
        point(curve, own).map_err(|error| error.at(format!("point {place}")))
    };
    coordinates(values)?.iter().zip(1..).map(read).collect()
}

/// `[x, y]`, `[x, y, z]`, or `x` alone.
fn point(curve: &EllipticCurve, coordinates: &[Rational]) -> Result<Point> {
    match coordinates {
        [x, y] => Ok(Point::Affine { x: x.clone(), y: y.clone() }),
        [x, y, z] if *z != 0 => Ok(Point::Affine { x: x.clone() / z, y: y.clone() / z }),
        [x, y, _] if *x == 0 && *y != 0 => Ok(Point::Infinity),
        // If no point has this x, the pair will fail the check.
        [x] => Ok(curve.minimal.lift(x).unwrap_or(Point::Affine { x: x.clone(), y: 0.into() })),
        _ => Err(bad_input!("expected [x, y]")),
    }
}
