//! A curve that was written as some other equation of genus one, and its points there.

use super::{CurveParser, EllipticCurve, constants};
use crate::curve::{Isomorphism, Point};
use crate::deadline::Deadline;
use crate::display::list;
use crate::error::{Error, Result, bad_input, require};
use crate::genus_one::{Conversion, Function, PlaneCurve, Triple};
use rug::{Integer, Rational};
use std::sync::Arc;
use std::time::Duration;

/// The most time for the search for a first point.
const SEARCH_TIME: Duration = Duration::from_secs(5);
/// The coordinates of the Weierstrass model, in the formulas of the maps.
const COORDINATES: [&str; 2] = ["X", "Y"];

#[derive(Debug)]
pub struct Written {
    pub text: String,
    pub plane: PlaneCurve,
    /// There is none if no point is known. The curve is then only the Jacobian.
    conversion: Option<Conversion>,
    /// From the conversion's model to the smallest.
    change: Isomorphism,
}

impl Written {
    pub fn is_jacobian(&self) -> bool {
        self.conversion.is_none()
    }

    /// `x = u²x′ + r` and `y = u³y′ + s·u²x′ + t`, or the inverse of that.
    fn changed(&self, [x, y]: &[Function; 2], is_inverse: bool) -> Option<[Function; 2]> {
        let [u, r, s, t] = self.change.parts().map(|part| Function::from(part.clone()));
        if !is_inverse {
            let shifted = u.pow(2) * x;
            return Some([&shifted + r, u.pow(3) * y + s * shifted + t]);
        }
        let (shifted, inverse) = (x - r, u.inverse()?);
        Some([&shifted * inverse.pow(2), (y - s * shifted - t) * inverse.pow(3)])
    }

    /// The values of the letters at a point of the plane, unless it is at infinity. Three letters get coprime
    /// integers.
    pub fn letters_at(&self, point: &Triple) -> Option<Vec<Rational>> {
        let last = point.iter().rfind(|c| !c.is_zero()).filter(|_| self.plane.is_homogeneous());
        let inverse = last.unwrap_or(&point[2]).inverse()?;
        let values = point.iter().take(self.plane.letters.len()).map(|c| (c * &inverse).rational());
        let values: Vec<Rational> = values.collect::<Option<_>>()?;
        let below = values
            .iter()
            .filter(|_| last.is_some())
            .fold(Integer::from(1), |all, own| all.lcm(own.denom()));
        Some(values.into_iter().map(|value| value * &below).collect())
    }

    /// The values of the letters at a point of the Weierstrass model.
    pub fn solution(&self, point: &Point) -> Option<Vec<Rational>> {
        let point = self.change.pull_back(point);
        let point = point.xy().map(|(x, y)| [x, y].map(|c| Function::from(c.clone())));
        self.letters_at(&self.conversion.as_ref()?.preimage(point.as_ref()))
    }

    fn image(&self, point: &Triple) -> Result<Point> {
        let conversion = self.conversion.as_ref().filter(|_| self.plane.contains(point));
        let off = || {
            Error::Check(format!(
                "{} is not on the curve",
                list(self.letters_at(point).unwrap_or_default())
            ))
        };
        let image = conversion.ok_or_else(off)?.image(point)?;
        let affine =
            image.and_then(|[x, y]| Some(Point::Affine { x: x.rational()?, y: y.rational()? }));
        Ok(self.change.apply(&affine.unwrap_or(Point::Infinity)))
    }

    /// Each letter as a function on the model with these a-invariants. A third letter is 1.
    pub fn map(&self, ainvs: &[Rational; 5]) -> Option<Vec<(String, String)>> {
        let [a1, a2, a3, a4, a6] = ainvs.clone().map(Function::from);
        let x = Function::from(crate::arith::poly::Poly::variable());
        let equation =
            [-&(((a2 + &x) * &x + a4) * &x + a6), a1 * x + a3, 1.into()].map(|c| c.term(0));
        let generic = self.changed(&Function::coordinates(&equation)?, false)?;
        let point = self.conversion.as_ref()?.preimage(Some(&generic));
        let inverse = point[2].inverse()?;
        let formulas = point.iter().map(|c| (c * &inverse).written(COORDINATES));
        Some(self.plane.letters.iter().map(char::to_string).zip(formulas).collect())
    }

    /// The model's coordinates as functions of the letters.
    pub fn inverse_map(&self) -> Option<Vec<(String, String)>> {
        let image = self.conversion.as_ref()?.image(&self.plane.generic_point()?).ok()??;
        let letters = &self.plane.letters;
        let [x, y] = [0, 1].map(|i| {
            letters.get(2).map_or(letters[i].to_string(), |z| format!("({}/{z})", letters[i]))
        });
        let formulas = self.changed(&image, true)?.map(|c| c.written([&x, &y]));
        Some(COORDINATES.map(String::from).into_iter().zip(formulas).collect())
    }
}

/// A point from its two or three coordinates, or from the first alone.
pub fn plane_point(plane: &PlaneCurve, coordinates: Vec<Rational>) -> Result<Triple> {
    require!(
        matches!(coordinates.len(), 1..=3),
        "a point of this equation has {} coordinates",
        plane.letters.len()
    );
    if let [x] = &coordinates[..] {
        return plane
            .lift(&x.clone().into())
            .ok_or_else(|| bad_input!("give the other coordinate of the point {x}"));
    }
    Ok([0, 1, 2].map(|i| coordinates.get(i).map_or(1.into(), |c| c.clone().into())))
}

impl CurveParser<'_> {
    /// The smallest model of an equation, with the images of its points. Its zero is the parser's origin, or
    /// else an obvious point, the first given one, or one that a search finds.
    pub(super) fn converted(
        &self,
        text: &str,
        plane: PlaneCurve,
        points: Vec<Vec<Rational>>,
    ) -> Result<EllipticCurve> {
        let jacobian = self.model(constants(plane.jacobian()?), &[])?;
        let points = points.into_iter().map(|point| plane_point(&plane, point));
        let points: Vec<Triple> = points.collect::<Result<_>>()?;
        let conversion = match &self.origin {
            Some(origin) => {
                let conversion =
                    plane_point(&plane, origin.clone()).and_then(|own| plane.conversion(&own));
                Some(conversion.map_err(|error| error.at("--point"))?)
            }
            None => plane
                .obvious_conversion()
                .or_else(|| plane.conversion(points.first()?).ok())
                .or_else(|| plane.found_conversion(Deadline::after(SEARCH_TIME))),
        };
        let hints = Vec::from_iter(jacobian.minimal.bad.all().cloned());
        let curve = conversion
            .as_ref()
            .map_or(Ok(jacobian), |own| self.model(constants(own.ainvs()), &hints))?;
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let written = Written { text, plane, conversion, change: curve.minimal.change.clone() };
        let mut images: Vec<Point> =
            points.iter().map(|point| written.image(point)).collect::<Result<_>>()?;
        images.retain(|image| *image != Point::Infinity);
        Ok(EllipticCurve {
            points: images,
            written: Some(Arc::new(written)),
            ..curve.on_smallest_model()
        })
    }
}
