//! Rational points and the group law.

use super::Curve;
use rug::Rational;
use std::fmt;

/// A rational point of a Weierstrass model.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Point {
    /// The zero of the group.
    Infinity,
    /// The point `(x, y)`.
    Affine {
        /// The first coordinate.
        x: Rational,
        /// The second coordinate.
        y: Rational,
    },
}

impl Point {
    pub(crate) fn xy(&self) -> Option<(&Rational, &Rational)> {
        match self {
            Point::Infinity => None,
            Point::Affine { x, y } => Some((x, y)),
        }
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Point::Infinity => write!(f, "the point at infinity"),
            Point::Affine { x, y } => write!(f, "({x}, {y})"),
        }
    }
}

impl Curve {
    pub fn contains(&self, point: &Point) -> bool {
        point.xy().is_none_or(|(x, _)| self.ordinate(point).square() == self.cubic().evaluate(x))
    }

    /// `2y + a1·x + a3`, which negating a point negates. It is 0 at infinity.
    pub fn ordinate(&self, point: &Point) -> Rational {
        let [a1, _, a3, ..] = self.ainvs();
        point.xy().map(|(x, y)| x.clone() * a1 + a3 + y + y).unwrap_or_default()
    }

    /// The point with this `x` and [`Self::ordinate`].
    pub fn with_ordinate(&self, x: Rational, ordinate: Rational) -> Point {
        let [a1, _, a3, ..] = self.ainvs();
        Point::Affine { y: (ordinate - x.clone() * a1 - a3) / 2u32, x }
    }

    /// The point with this `x` and the larger `y`, if there is one.
    pub fn lift(&self, x: &Rational) -> Option<Point> {
        let (above, below) = self.cubic().evaluate(x).into_numer_denom();
        (above.is_perfect_square() && below.is_perfect_square())
            .then(|| self.with_ordinate(x.clone(), (above.sqrt(), below.sqrt()).into()))
    }

    pub fn negate(&self, point: &Point) -> Point {
        match point {
            Point::Infinity => Point::Infinity,
            Point::Affine { x, .. } => self.with_ordinate(x.clone(), -self.ordinate(point)),
        }
    }

    pub fn add(&self, p: &Point, q: &Point) -> Point {
        let Some((x1, y1)) = p.xy() else { return q.clone() };
        let Some((x2, y2)) = q.xy() else { return p.clone() };
        let [a1, a2, a3, a4, _] = self.ainvs();
        let slope = if x1 != x2 {
            (y2.clone() - y1) / (x2.clone() - x1)
        } else if let ordinate = self.ordinate(p)
            && y1 == y2
            && ordinate != 0
        {
            ((x1.clone() * 3u32 + a2 + a2) * x1 + a4 - y1.clone() * a1) / ordinate
        } else {
            return Point::Infinity;
        };
        let x = (slope.clone() + a1) * &slope - a2 - x1 - x2;
        let y = (x1.clone() - &x) * slope - y1 - x.clone() * a1 - a3;
        Point::Affine { x, y }
    }

    /// `Σ nᵢ·Pᵢ`. The doublings are shared, so a sum that cancels stays small on the way.
    pub fn combine<'a>(&self, terms: impl IntoIterator<Item = (i64, &'a Point)>) -> Point {
        let terms = terms.into_iter().filter(|&(n, _)| n != 0);
        let terms: Vec<(u64, Point)> = terms
            .map(|(n, point)| {
                (n.unsigned_abs(), if n < 0 { self.negate(point) } else { point.clone() })
            })
            .collect();
        let bits = terms.iter().map(|(n, _)| n.ilog2() + 1).max().unwrap_or(0);
        (0..bits).rev().fold(Point::Infinity, |sum, bit| {
            let chosen = terms.iter().filter(|(n, _)| n >> bit & 1 == 1);
            chosen.fold(self.add(&sum, &sum), |sum, (_, point)| self.add(&sum, point))
        })
    }
}
