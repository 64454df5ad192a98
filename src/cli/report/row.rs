//! What a report reads of the rows of any search.

use crate::display::{group, list};
use crate::json::{Exact, Real};
use crate::rank::keys::{Coordinates, UpperKeys};
use rug::{Integer, Rational};
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Row {
    family_name: Option<String>,
    pub torsion: Option<Vec<u32>>,
    pub naive_height: Option<Real>,
    beats: Option<bool>,
    pub points: Option<Vec<Coordinates>>,
    pub t: Option<Exact<Rational>>,
    pub score: Option<Real>,
    pub d: Option<Exact<Integer>>,
    #[serde(rename = "B")]
    constant: Option<Exact<Integer>>,
    sigma: Option<u32>,
    selmer: Option<[usize; 4]>,
    sigma5: Option<Real>,
    class_number: Option<usize>,
    pub vanishes: Option<bool>,
    pub conductor: Option<Exact<Integer>>,
    integral_x: Option<usize>,
    pub ainvs: Option<[Exact<Rational>; 5]>,
    pub rank_lower: Option<usize>,
    #[serde(flatten)]
    upper: Option<UpperKeys>,
}

impl Row {
    /// Every column that a search may have, with its heading, and this row's cell if it has one.
    pub fn cells(&self) -> [(&'static str, Option<String>); 15] {
        fn text(value: &Option<impl ToString>) -> Option<String> {
            value.as_ref().map(ToString::to_string)
        }
        let decimal = |value: Option<Real>| value.map(|value| format!("{:.3}", value.0));
        [
            ("rank", Some(self.statement().unwrap_or("not examined".into()))),
            ("torsion", self.torsion.as_deref().map(group)),
            ("height", decimal(self.naive_height)),
            ("records", self.beats.filter(|&beats| beats).map(|_| "beaten".into())),
            ("family", text(&self.family_name)),
            ("t", text(&self.t)),
            ("score", decimal(self.score)),
            ("d", text(&self.d)),
            ("B", text(&self.constant)),
            ("sigma", text(&self.sigma)),
            ("selmer", self.selmer.map(list)),
            ("sigma5", decimal(self.sigma5)),
            ("class_number", text(&self.class_number)),
            ("vanishes", text(&self.vanishes)),
            ("integral_x", text(&self.integral_x)),
        ]
    }

    pub fn equation(&self) -> Option<String> {
        self.ainvs.as_ref().map(equation)
    }

    fn statement(&self) -> Option<String> {
        let upper = self.upper.as_ref()?;
        self.rank_lower.map(|lower| upper.statement_with(lower)).or_else(|| upper.statement())
    }
}

/// `y² + … = x³ + …`.
fn equation([a1, a2, a3, a4, a6]: &[Exact<Rational>; 5]) -> String {
    let term = |Exact(coefficient): &Exact<Rational>, monomial: &str| {
        let (sign, size) = (if *coefficient < 0 { '−' } else { '+' }, coefficient.clone().abs());
        if size == 0 {
            String::new()
        } else if size == 1 && !monomial.is_empty() {
            format!(" {sign} {monomial}")
        } else {
            format!(" {sign} {size}{monomial}")
        }
    };
    let (left, right) =
        (term(a1, "xy") + &term(a3, "y"), term(a2, "x²") + &term(a4, "x") + &term(a6, ""));
    format!("y²{left} = x³{right}")
}
