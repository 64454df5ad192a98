//! What `families`, `sections` and `neighbours` say about a family: its row, its text and its file.

use crate::display::{group, strings};
use crate::family::Family;
use crate::json::Exact;
use crate::surface::definition::Definition;
use crate::surface::geometry::Geometry;
use rug::Rational;
use serde::Serialize;

#[derive(Serialize)]
pub struct SurfaceKeys {
    pub weight: usize,
    pub fibres: Vec<String>,
    pub section_rank: usize,
    pub rank_bound: usize,
    pub gram_det: Exact<Rational>,
    pub lattice_rank: usize,
    pub lattice_discriminant: Exact<Rational>,
    pub size: f64,
}

#[derive(Serialize)]
pub struct FamilyRow {
    #[serde(flatten)]
    pub definition: Definition,
    /// A family that is too large for us has none.
    #[serde(flatten)]
    pub surface: Option<SurfaceKeys>,
}

impl SurfaceKeys {
    fn of(Geometry { group, shown, .. }: &Geometry) -> SurfaceKeys {
        SurfaceKeys {
            weight: shown.weight,
            fibres: strings(group.surface.fibres()),
            section_rank: group.rank(),
            rank_bound: group.surface.rank_bound(),
            gram_det: Exact(group.determinant()),
            lattice_rank: group.picard_rank(),
            lattice_discriminant: Exact(group.discriminant()),
            size: shown.size(),
        }
    }

    pub fn kind(&self) -> String {
        match self.weight {
            1 => "rational".into(),
            2 => "K3".into(),
            weight => format!("weight {weight}"),
        }
    }

    /// Such as `I6 + 4 I3`. The irreducible fibres may be left out.
    pub fn fibres_text(&self, all: bool) -> String {
        let runs = self
            .fibres
            .chunk_by(|a, b| a == b)
            .filter(|run| all || !["I1", "II"].contains(&&*run[0]));
        let term = |run: &[String]| {
            if run.len() == 1 { run[0].clone() } else { format!("{} {}", run.len(), run[0]) }
        };
        let terms: Vec<String> = runs.map(term).collect();
        if terms.is_empty() { "none".into() } else { terms.join(" + ") }
    }
}

impl FamilyRow {
    /// A family as it was given. The geometry supplies its torsion.
    pub fn given(family: &Family, geometry: Option<&Geometry>) -> FamilyRow {
        let mut definition = Definition::given(family);
        definition.torsion =
            geometry.map(|own| own.group.torsion_structure()).or(definition.torsion);
        FamilyRow { definition, surface: geometry.map(SurfaceKeys::of) }
    }

    /// A family that we computed.
    pub fn computed(name: String, source: Option<String>, geometry: &Geometry) -> FamilyRow {
        let definition = Definition::of(name, source, geometry);
        FamilyRow { definition, surface: Some(SurfaceKeys::of(geometry)) }
    }

    pub const HEADINGS: [&str; 7] =
        ["name", "torsion", ">sections", "surface", "reducible fibres", ">discriminant", ">size"];

    /// A line of a table with [`Self::HEADINGS`].
    pub fn cells(&self) -> Vec<String> {
        let Definition { name, torsion, .. } = &self.definition;
        let mut cells = vec![name.clone(), torsion.as_deref().map(group).unwrap_or_default()];
        cells.extend(self.surface.iter().flat_map(|own| {
            // Beyond K3 it has many digits, and tells no surfaces apart.
            let discriminant =
                if own.weight == 2 { own.lattice_discriminant.to_string() } else { String::new() };
            [
                own.section_rank.to_string(),
                own.kind(),
                own.fibres_text(false),
                discriminant,
                format!("{:.1}", own.size),
            ]
        }));
        cells
    }

    /// Everything, as named fields. `rank` describes the generic rank.
    pub fn fields(&self, rank: String) -> Vec<(&'static str, String)> {
        let Definition { name, ainvs, sections, torsion, source, .. } = &self.definition;
        let or_missing = |text: Option<String>| text.unwrap_or_else(|| "not given".into());
        let mut fields = vec![
            ("name", name.clone()),
            ("torsion", or_missing(torsion.as_deref().map(group))),
            ("generic rank", rank),
            ("source", or_missing(source.clone())),
        ];
        if let Some(own) = &self.surface {
            let SurfaceKeys {
                section_rank,
                rank_bound,
                gram_det,
                lattice_rank,
                lattice_discriminant,
                ..
            } = own;
            fields.extend([
                ("surface", format!("{}, of size {:.1}", own.kind(), own.size)),
                ("singular fibres", own.fibres_text(true)),
                ("sections", format!("span rank {section_rank} (proved) of at most {rank_bound}, with determinant {gram_det}")),
                ("Néron–Severi", format!("a sublattice of rank {lattice_rank} and discriminant {lattice_discriminant}")),
            ]);
        }
        fields.extend(["a1", "a2", "a3", "a4", "a6"].into_iter().zip(ainvs.clone()));
        fields.extend(sections.iter().map(|x| ("section", format!("x = {x}"))));
        fields
    }
}
