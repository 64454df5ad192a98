//! A curve from its text, in any of our forms.

use super::entry::Entry;
use super::{CurveParser, EllipticCurve, constants, forms, json, label};
use crate::curve::Point;
use crate::error::{Result, require};
use crate::family::read_ainvs;
use crate::gp::Gp;
use crate::input::formula::{Reader, rational};
use crate::input::number::big_integer;
use crate::input::quote;
use rug::Rational;

impl EllipticCurve {
    /// Reads `[a1,a2,a3,a4,a6]`, `[a4,a6]`, an equation, `FAMILY@t`, `congruent@d`, a JSON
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
}

impl CurveParser<'_> {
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
            None if label::is_label(text) => {
                let (ainvs, points) =
                    label::look_up(text, if self.no_pari { Gp::Forbidden } else { Gp::Usual })?;
                let points = points.into_iter().map(|[x, y]| Point::Affine { x, y }).collect();
                Ok(EllipticCurve { points, label: Some(text.clone()), ..self.model(ainvs, &[])? })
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
    pub fn entry(&mut self, entry: &Entry) -> Result<EllipticCurve> {
        let mut curve = entry.problem.clone().map_or_else(|| self.parse(&entry.text), Err)?;
        if !entry.points.is_empty() {
            curve.points = json::points(
                &curve,
                &Vec::from_iter(entry.points.iter().map(|text| text.as_str().into())),
            )?;
        }
        curve.label = entry.label.clone().filter(|label| !label.is_empty()).or(curve.label);
        curve.stated_rank = entry.rank.as_deref().and_then(json::stated_rank).or(curve.stated_rank);
        Ok(curve)
    }
}
