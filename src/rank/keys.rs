//! Bounds on a rank as the keys of a row, and in words.

use super::bounds::{Method, RankBounds, UpperBound};
use crate::curve::local::{Local, conductor};
use crate::curve::torsion::Torsion;
use crate::curve::{Curve, Point};
use crate::given::EllipticCurve;
use crate::json::{Exact, Real};
use rug::{Integer, Rational};
use serde::{Deserialize, Serialize};
use std::fmt;

/// A point as `[x, y]`.
pub type Coordinates = [Exact<Rational>; 2];

/// The coordinates of those points that have any.
pub fn coordinates(points: &[Point]) -> Vec<Coordinates> {
    let affine = points.iter().filter_map(Point::xy);
    affine.map(|(x, y)| [Exact(x.clone()), Exact(y.clone())]).collect()
}

/// An upper bound, or the lack of one.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct UpperKeys {
    pub rank_upper: Option<usize>,
    pub upper_method: Option<Method>,
    pub assumes: Vec<String>,
}

/// What `rank` prints of a curve.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RankKeys {
    pub points: Vec<Coordinates>,
    pub rank_lower: usize,
    #[serde(flatten)]
    pub upper: UpperKeys,
    pub regulator: Real,
    pub reason: Option<String>,
    /// The journals of the first release lack these two.
    pub saturated: Option<bool>,
    pub saturated_to: Option<u32>,
}

/// The torsion and the size of a curve. The heights are unknown if its model is not proved minimal.
#[derive(Clone, Debug, Serialize)]
pub struct SizeKeys {
    pub torsion: Vec<u32>,
    pub naive_height: Option<f64>,
    pub faltings_height: Option<f64>,
    pub conductor: Option<Exact<Integer>>,
}

impl SizeKeys {
    pub fn of(given: &EllipticCurve, bad_primes: Option<&[Integer]>) -> SizeKeys {
        let curve = &given.minimal.curve;
        let minimal = given.minimal.proved.then_some(curve);
        let locals = bad_primes.map(|all| Vec::from_iter(all.iter().map(|p| Local::new(curve, p))));
        SizeKeys {
            torsion: Torsion::new(curve).structure(),
            naive_height: minimal.map(Curve::naive_height),
            faltings_height: minimal.map(Curve::faltings_height),
            conductor: locals.as_deref().map(conductor).map(Exact),
        }
    }
}

impl From<Option<UpperBound>> for UpperKeys {
    fn from(upper: Option<UpperBound>) -> UpperKeys {
        upper.map_or_else(UpperKeys::default, |upper| UpperKeys {
            rank_upper: Some(upper.rank),
            upper_method: Some(upper.kind),
            assumes: upper.assumes.iter().map(|name| name.to_string()).collect(),
        })
    }
}

impl From<&RankBounds> for RankKeys {
    fn from(bounds: &RankBounds) -> RankKeys {
        RankKeys {
            points: coordinates(&bounds.points),
            rank_lower: bounds.points.len(),
            upper: bounds.upper.into(),
            regulator: Real(bounds.regulator),
            reason: bounds.reason.clone(),
            saturated: Some(bounds.saturated),
            saturated_to: bounds.saturated_to,
        }
    }
}

/// Both bounds in words, with what they rest on, as `ranksieve rank` prints them.
impl fmt::Display for RankBounds {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&UpperKeys::from(self.upper).statement_with(self.points.len()))
    }
}

impl UpperKeys {
    /// Whether the rank may be this high.
    pub fn allows(&self, rank: usize) -> bool {
        self.rank_upper.is_none_or(|upper| upper >= rank)
    }

    /// What the bound rests on.
    fn basis(&self) -> String {
        let method = self.upper_method.map_or("an unknown method", Method::name);
        match self.assumes.is_empty() {
            true => format!("proved, by {method}"),
            false => format!("assuming {}, by {method}", self.assumes.join(" and ")),
        }
    }

    /// The bound in words, if there is one.
    pub fn statement(&self) -> Option<String> {
        Some(format!("at most {} ({})", self.rank_upper?, self.basis()))
    }

    /// The bound in words, together with a proved lower bound.
    pub fn statement_with(&self, lower: usize) -> String {
        match self.statement() {
            Some(_) if self.rank_upper == Some(lower) && self.assumes.is_empty() => {
                format!("{lower} ({})", self.basis())
            }
            Some(upper) => format!("at least {lower} (proved), {upper}"),
            None => format!("at least {lower} (proved)"),
        }
    }
}

impl RankKeys {
    /// Both bounds in words, with what they rest on.
    pub fn statement(&self) -> String {
        self.upper.statement_with(self.rank_lower)
    }

    /// The bounds that these keys were written from, but for the bad primes.
    pub fn to_bounds(&self) -> RankBounds {
        let UpperKeys { rank_upper, upper_method, assumes } = &self.upper;
        let upper = rank_upper.zip(*upper_method).map(|(rank, kind)| UpperBound::new(rank, kind));
        let is_probable = assumes.iter().any(|name| name == "BPSW");
        RankBounds {
            points: self.to_points(),
            regulator: self.regulator.0,
            saturated: self.saturated.unwrap_or(false),
            saturated_to: self.saturated_to,
            upper: upper.map(|own| if is_probable { own.with_probable_primes() } else { own }),
            reason: self.reason.clone(),
            bad_primes: None,
        }
    }

    pub fn to_points(&self) -> Vec<Point> {
        let point = |[x, y]: &Coordinates| Point::Affine { x: x.0.clone(), y: y.0.clone() };
        self.points.iter().map(point).collect()
    }
}
