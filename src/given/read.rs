//! A curve from its text, in any of our forms.

use super::entry::Entry;
use super::{CurveParser, EllipticCurve, constants, forms, json, label};
use crate::curve::Point;
use crate::display::strings;
use crate::error::{Result, require};
use crate::family::{Model, read_model};
use crate::gp::Gp;
use crate::input::formula::{Reader, rational};
use crate::input::number::big_integer;
use crate::input::quote;
use rug::Rational;
use serde_json::Value;

impl EllipticCurve {
    /// Reads `[a1,a2,a3,a4,a6]`, `[a4,a6]`, an equation of genus one, `FAMILY@t`, `congruent@d`, a JSON
    /// certificate, or a label of Cremona's if PARI/GP has his tables.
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

    /// The same, with points on the equation as it is written. Each is `[x, y]`, `[x, y, z]` or `[x]`.
    /// On a quartic or a plane cubic, the first may become the zero.
    pub fn parse_with_points(text: &str, points: &[Vec<Rational>]) -> Result<EllipticCurve> {
        let value = |point: &Vec<Rational>| match &point[..] {
            [x] => Value::from(x.to_string()),
            coordinates => Value::from(strings(coordinates)),
        };
        CurveParser::default().with_points(text.trim(), &Vec::from_iter(points.iter().map(value)))
    }
}

impl CurveParser<'_> {
    pub fn parse(&mut self, text: &str) -> Result<EllipticCurve> {
        self.with_points(text.trim(), &[])
    }

    /// A curve with these points in place of any of its own. They lie on its equation as it is written.
    fn with_points(&mut self, text: &str, points: &[Value]) -> Result<EllipticCurve> {
        if let Some((equation, own)) = json::bare_equation(text) {
            return self.with_points(&equation, if points.is_empty() { &own } else { points });
        }
        let is_json = text.starts_with('{');
        let text = &if is_json { text.into() } else { forms::plain_form(text)? };
        let mut curve = if is_json {
            json::parse(self, text)?
        } else if text.contains('@') || label::is_label(text) {
            self.named(text)?
        } else {
            require!(
                text.starts_with(['[', '(']) || text.contains('='),
                "{} is not a curve: expected [a1,a2,a3,a4,a6], an equation, or FAMILY@t",
                quote(text)
            );
            match read_model(&mut Reader::constants(), text)? {
                Model::Weierstrass(ainvs) => self.model(constants(ainvs), &[])?,
                Model::Plane(plane) => {
                    return self.converted(text, plane, json::coordinates(points)?);
                }
            }
        };
        require!(
            self.origin.is_none(),
            "--point is for an equation that is not a Weierstrass model"
        );
        if !points.is_empty() {
            curve.points = json::points(&curve, points)?;
        }
        Ok(curve)
    }

    /// A twist, a fibre or a label.
    fn named(&mut self, text: &str) -> Result<EllipticCurve> {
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
                let (ainvs, points) =
                    label::look_up(text, if self.no_pari { Gp::Forbidden } else { Gp::Usual })?;
                let points = points.into_iter().map(|[x, y]| Point::Affine { x, y }).collect();
                Ok(EllipticCurve { points, label: Some(text.into()), ..self.model(ainvs, &[])? })
            }
        }
    }

    /// A curve in a file, with the points on the lines after it.
    pub fn entry(&mut self, entry: &Entry) -> Result<EllipticCurve> {
        let points = Vec::from_iter(entry.points.iter().map(|text| text.as_str().into()));
        let mut curve = entry
            .problem
            .clone()
            .map_or_else(|| self.with_points(entry.text.trim(), &points), Err)?;
        curve.label = entry.label.clone().filter(|label| !label.is_empty()).or(curve.label);
        curve.stated_rank = entry.rank.as_deref().and_then(json::stated_rank).or(curve.stated_rank);
        Ok(curve)
    }
}
