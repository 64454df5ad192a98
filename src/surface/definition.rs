//! The file that we write for a family.

use super::geometry::Geometry;
use crate::arith::substitution::Substitution;
use crate::display::strings;
use crate::family::{FORMAT, Family};
use serde::Serialize;

/// The keys that a family file has.
#[derive(Serialize)]
pub struct Definition {
    pub name: String,
    pub ainvs: Vec<String>,
    pub sections: Vec<String>,
    pub torsion: Option<Vec<u32>>,
    pub generic_rank: Option<u32>,
    pub source: Option<String>,
}

impl Definition {
    /// A family as it was given.
    pub fn given(family: &Family) -> Definition {
        Definition {
            name: family.name.clone(),
            ainvs: strings(&family.ainvs),
            sections: strings(family.sections.iter().map(|[x, _]| x)),
            torsion: family.torsion.clone(),
            generic_rank: family.generic_rank,
            source: family.source.clone(),
        }
    }

    /// The equation, with a basis of its sections.
    pub fn of(name: String, source: Option<String>, geometry: &Geometry) -> Definition {
        Definition {
            name,
            ainvs: strings(&geometry.coordinates.ainvs),
            sections: strings(geometry.points().iter().map(|[x, _]| x)),
            torsion: Some(geometry.group.torsion_structure()),
            generic_rank: Some(geometry.group.rank() as u32),
            source,
        }
    }

    /// The text of a family file.
    pub fn file(&self) -> String {
        let body = toml::to_string_pretty(self).expect("it has only strings and small numbers");
        format!("format = {FORMAT}\n{body}")
    }
}

/// How the fibres of a new model stand to the family's, in words.
pub fn change_of_parameter(family: &Family, mobius: &Substitution) -> String {
    format!("the fibre at t is that of {} at {mobius}", family.name)
}

/// The `source` of a new model: the family's, and any change of parameter.
pub fn source_after(family: &Family, mobius: Option<&Substitution>) -> Option<String> {
    let change = mobius.map(|mobius| change_of_parameter(family, mobius));
    [family.source.clone(), change].into_iter().flatten().reduce(|a, b| format!("{a}; {b}"))
}
