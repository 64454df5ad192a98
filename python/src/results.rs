//! The library's results as dictionaries, whose keys are the fields of the classes in `_results.py`.

use crate::values::{Int, Pair, pairs};
use crate::words::with_arguments;
use pyo3::prelude::*;
use ranksieve::{LocalData, UpperBound};
use std::collections::BTreeMap;

fn assumptions(upper: Option<UpperBound>) -> Vec<&'static str> {
    upper.map_or_else(Vec::new, |upper| upper.assumes.to_vec())
}

#[derive(IntoPyObject)]
pub struct RankBounds {
    lower: usize,
    upper: Option<usize>,
    method: Option<&'static str>,
    assumes: Vec<&'static str>,
    points: Vec<Pair>,
    regulator: f64,
    saturated: bool,
    saturated_to: Option<u32>,
    reason: Option<String>,
    #[pyo3(item("_statement"))]
    statement: String,
}

impl From<ranksieve::RankBounds> for RankBounds {
    fn from(bounds: ranksieve::RankBounds) -> RankBounds {
        RankBounds {
            lower: bounds.points.len(),
            upper: bounds.upper.map(|upper| upper.rank),
            method: bounds.upper.map(|upper| upper.method),
            assumes: assumptions(bounds.upper),
            points: pairs(&bounds.points),
            regulator: bounds.regulator,
            saturated: bounds.saturated,
            saturated_to: bounds.saturated_to,
            reason: bounds.reason.as_deref().map(with_arguments),
            statement: bounds.to_string(),
        }
    }
}

#[derive(IntoPyObject)]
pub struct SelmerBound {
    upper: Option<usize>,
    method: Option<&'static str>,
    assumes: Vec<&'static str>,
    reason: Option<String>,
}

impl From<ranksieve::SelmerBounds> for SelmerBound {
    fn from(bounds: ranksieve::SelmerBounds) -> SelmerBound {
        SelmerBound {
            upper: bounds.upper.map(|upper| upper.rank),
            method: bounds.upper.map(|upper| upper.method),
            assumes: assumptions(bounds.upper),
            reason: bounds.reason.as_deref().map(with_arguments),
        }
    }
}

#[derive(IntoPyObject)]
pub struct Verdict {
    independent: Option<usize>,
    regulator: Option<f64>,
    problem: Option<String>,
}

impl From<ranksieve::Verdict> for Verdict {
    fn from(
        ranksieve::Verdict { independent, regulator, problem, .. }: ranksieve::Verdict,
    ) -> Self {
        Verdict { independent, regulator, problem }
    }
}

#[derive(IntoPyObject)]
pub struct Torsion {
    structure: Vec<u32>,
    generators: Vec<Pair>,
}

impl From<ranksieve::TorsionGroup> for Torsion {
    fn from(group: ranksieve::TorsionGroup) -> Torsion {
        Torsion { generators: pairs(&group.generators), structure: group.structure }
    }
}

#[derive(IntoPyObject)]
pub struct Reduction {
    p: Int,
    kodaira: String,
    tamagawa: u32,
    exponent: u32,
    root_number: i32,
}

impl From<LocalData> for Reduction {
    fn from(LocalData { p, kodaira, tamagawa, exponent, root_number, .. }: LocalData) -> Self {
        Reduction { p: Int(p), kodaira: kodaira.to_string(), tamagawa, exponent, root_number }
    }
}

#[derive(IntoPyObject)]
pub struct Equation {
    text: String,
    map: Option<BTreeMap<String, String>>,
    inverse_map: Option<BTreeMap<String, String>>,
}

impl From<ranksieve::Equation> for Equation {
    fn from(ranksieve::Equation { text, map, inverse_map, .. }: ranksieve::Equation) -> Equation {
        let [map, inverse_map] = [map, inverse_map].map(|own| own.map(BTreeMap::from_iter));
        Equation { text, map, inverse_map }
    }
}
