//! The arithmetic of a curve, as the library offers it.
//!
//! Every point here is on the model that the curve was given with. The work is done on the smallest
//! model, and the results are carried back.

use crate::curve::Point;
use crate::curve::local::{self, Local};
use crate::curve::torsion::Torsion;
use crate::error::{Result, bad_input, require};
use crate::given::{CurveParser, EllipticCurve, Fibre};
use crate::input::quote;
use rug::{Integer, Rational};
use std::time::Duration;

/// No multiple of a greater height is formed. Its coordinates would take over 10 MB.
const MAX_HEIGHT: f64 = 2e7;

/// The rational torsion subgroup of a curve.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TorsionGroup {
    /// The orders of the generators: `[]`, `[n]` or `[2, 2n]`.
    pub structure: Vec<u32>,
    /// Independent points of those orders.
    pub generators: Vec<Point>,
}

impl Point {
    /// The point `(x, y)`.
    pub fn new(x: impl Into<Rational>, y: impl Into<Rational>) -> Point {
        Point::Affine { x: x.into(), y: y.into() }
    }
}

/// The group law, and heights. A point that is not on the curve is an error.
///
/// ```
/// use ranksieve::{EllipticCurve, Point};
///
/// let (curve, point) = (EllipticCurve::new([0, 0, 1, -1, 0])?, Point::new(0, 0));
/// assert_eq!(curve.multiply(&point, 5)?, Point::new((1, 4), (-5, 8)));
/// assert!((curve.height(&point)? - 0.051_111_408).abs() < 1e-9);
/// # Ok::<(), ranksieve::Error>(())
/// ```
impl EllipticCurve {
    pub(super) fn to_minimal(&self, point: &Point) -> Result<Point> {
        let moved = self.minimal.change.apply(point);
        require!(
            self.minimal.curve.contains(&moved),
            "{} is not on the curve",
            quote(&point.to_string())
        );
        Ok(moved)
    }

    /// Whether a point is on this model.
    pub fn contains(&self, point: &Point) -> bool {
        self.to_minimal(point).is_ok()
    }

    /// A point with this `x`, if there is one. Any other is its negative.
    pub fn lift_x(&self, x: impl Into<Rational>) -> Option<Point> {
        self.minimal.lift(&x.into())
    }

    /// `−P`.
    pub fn negate(&self, point: &Point) -> Result<Point> {
        self.multiply(point, -1)
    }

    /// `P + Q`.
    pub fn add(&self, p: &Point, q: &Point) -> Result<Point> {
        let sum = self.minimal.curve.add(&self.to_minimal(p)?, &self.to_minimal(q)?);
        Ok(self.minimal.change.pull_back(&sum))
    }

    /// `n·P`. It is an error if its height would pass 2·10⁷.
    pub fn multiply(&self, point: &Point, n: i64) -> Result<Point> {
        let (curve, point) = (&self.minimal.curve, self.to_minimal(point)?);
        // The height of a torsion point is zero only to within rounding. Its order divides this.
        const EXPONENT: i64 = 2520;
        let is_torsion = || Torsion::new(curve).points.contains(&point);
        let n = match curve.height(&point).abs() * (n as f64).powi(2) > MAX_HEIGHT {
            false => n,
            true if is_torsion() => n % EXPONENT,
            true => return Err(bad_input!("that multiple would have too many digits")),
        };
        Ok(self.minimal.change.pull_back(&curve.combine([(n, &point)])))
    }

    /// The canonical height, to about 14 digits. It is near `ln max(|n|, d)` for `x = n/d`, as in PARI.
    pub fn height(&self, point: &Point) -> Result<f64> {
        Ok(self.minimal.curve.height(&self.to_minimal(point)?))
    }
}

/// What comes with a curve, and its invariants.
impl EllipticCurve {
    /// The points that came with the curve, such as a fibre's sections. [`Self::verify`] checks them,
    /// and [`Self::rank`] starts from them.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The curve with these points in place of those.
    pub fn with_points(self, points: impl IntoIterator<Item = Point>) -> EllipticCurve {
        EllipticCurve { points: points.into_iter().collect(), ..self }
    }

    /// The same curve, told some primes of its discriminant as a help to factoring.
    pub fn with_primes(self, primes: &[Integer]) -> Result<EllipticCurve> {
        let hints = Vec::from_iter(primes.iter().chain(self.minimal.bad.all()).cloned());
        let minimal = CurveParser::default().model(self.ainvs.clone(), &hints)?.minimal;
        // A smaller model may have come to light, and the sections lie on the smallest.
        let carry = |point: &Point| minimal.change.apply(&self.minimal.change.pull_back(point));
        let fibre = (self.fibre.clone())
            .map(|own| Fibre { sections: own.sections.iter().map(carry).collect(), ..own });
        Ok(EllipticCurve { minimal, fibre, ..self })
    }

    /// The name that came with the curve.
    pub fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }

    /// The reduced minimal model, with the points carried to it. There is none if a common factor of
    /// c4 and c6 could not be split.
    pub fn minimal_model(&self) -> Option<EllipticCurve> {
        self.minimal.proved.then(|| self.clone().on_smallest_model())
    }

    /// The discriminant of the minimal model, if that is known.
    pub fn minimal_discriminant(&self) -> Option<&Integer> {
        self.minimal.proved.then(|| self.minimal.curve.discriminant())
    }

    /// `ln max(|c4|³, c6²)` on the minimal model, if that is known.
    pub fn naive_height(&self) -> Option<f64> {
        self.minimal.proved.then(|| self.minimal.curve.naive_height())
    }

    /// `−½ ln` of the area of the period lattice of the minimal model, if that is known.
    pub fn faltings_height(&self) -> Option<f64> {
        self.minimal.proved.then(|| self.minimal.curve.faltings_height())
    }

    /// The rational torsion subgroup.
    pub fn torsion(&self) -> TorsionGroup {
        let torsion = Torsion::new(&self.minimal.curve);
        let generators =
            torsion.generators.iter().map(|(point, _)| self.minimal.change.pull_back(point));
        TorsionGroup { structure: torsion.structure(), generators: generators.collect() }
    }

    /// The reduction at each bad prime, in order. It is an error if the discriminant is not factored
    /// within the time limit. Primes above 2⁶⁴ are those of the Baillie–PSW test.
    pub fn local_data(&self, time_limit: Duration) -> Result<Vec<Local>> {
        Ok(self.l_function(time_limit)?.locals)
    }

    /// The conductor, from [`Self::local_data`].
    pub fn conductor(&self, time_limit: Duration) -> Result<Integer> {
        Ok(local::conductor(&self.local_data(time_limit)?))
    }

    /// The sign of the functional equation, from [`Self::local_data`].
    pub fn root_number(&self, time_limit: Duration) -> Result<i32> {
        Ok(local::root_number(&self.local_data(time_limit)?))
    }
}
