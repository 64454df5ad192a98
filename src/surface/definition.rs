//! The file of a family that we computed.

use super::geometry::Geometry;
use crate::display::strings;
use crate::family::FORMAT;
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
