//! What the commands print about the equation that a curve was converted from.

use crate::curve::Point;
use crate::curve::torsion::Torsion;
use crate::display::strings;
use crate::given::{EllipticCurve, Written};
use rug::Rational;
use serde_json::{Map, Value, json};

pub const JACOBIAN_NOTE: &str = "No point was found on the equation, so this is about its Jacobian. If you know one, give it with --point.";

/// The solutions that are torsion points, and not at infinity.
fn torsion(curve: &EllipticCurve, written: &Written) -> Vec<Vec<Rational>> {
    Torsion::new(&curve.minimal.curve)
        .points
        .iter()
        .filter_map(|point| written.solution(point))
        .collect()
}

/// The keys for a row that has these points, if it has any key for points.
pub fn keys(curve: &EllipticCurve, points: Option<&[Point]>) -> Value {
    let Some(written) = &curve.written else { return json!({}) };
    let object = |all: Vec<(String, String)>| {
        Map::from_iter(all.into_iter().map(|(name, own)| (name, own.into())))
    };
    let mut keys = json!({
        "equation": written.text, "jacobian": written.is_jacobian(),
        "map": written.map(&curve.ainvs).map(object), "inverse_map": written.inverse_map().map(object),
        "equation_torsion": Vec::from_iter(torsion(curve, written).iter().map(strings)),
    });
    if let Some(points) = points {
        keys["equation_points"] =
            points.iter().map(|point| json!(written.solution(point).map(strings))).collect();
    }
    keys
}

/// As in `(x, y) = (1, 2)`.
pub fn solution(written: &Written, values: &[Rational]) -> String {
    let mark = if written.plane.is_homogeneous() { " : " } else { ", " };
    format!("({}) = ({})", strings(&written.plane.letters).join(mark), strings(values).join(mark))
}

/// The same as [`keys`], for people.
pub fn fields(curve: &EllipticCurve, points: &[Point]) -> Vec<(&'static str, String)> {
    let Some(written) = &curve.written else { return Vec::new() };
    let jacobian = if written.is_jacobian() { ", of which the curve is the Jacobian" } else { "" };
    let mut fields = vec![("equation", format!("{}{jacobian}", written.text))];
    for (label, map) in
        [("from the curve", written.map(&curve.ainvs)), ("to the curve", written.inverse_map())]
    {
        fields.extend(
            map.into_iter().flatten().map(|(name, formula)| (label, format!("{name} = {formula}"))),
        );
    }
    fields.extend(
        torsion(curve, written).iter().map(|own| ("torsion there", solution(written, own))),
    );
    let shown =
        |point| written.solution(point).map_or("at infinity".into(), |own| solution(written, &own));
    fields.extend(
        points.iter().filter(|_| !written.is_jacobian()).map(|point| ("point there", shown(point))),
    );
    fields
}
