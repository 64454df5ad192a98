//! Finds the family that a user names.

use super::equation::{Model, convert_plane, read_model};
use super::{Family, catalogue, file};
use crate::error::{Result, bad_input};
use crate::input::formula::Reader;
use crate::input::quote;
use crate::input::text::read_text;
use std::path::Path;

/// A name or a path, and the values that follow it in `NAME:u=2/5,v=3`.
fn split_values(spec: &str) -> (&str, &str) {
    let parts = spec
        .rsplit_once(':')
        .filter(|(_, values)| values.contains('=') && !Path::new(spec).exists());
    parts.unwrap_or((spec, ""))
}

impl Family {
    /// Loads a built-in name, the path of a TOML file, a-invariants in `t` such as
    /// `[t+1, t, t, 0, 0]`, or an equation of genus one.
    ///
    /// A name or path may be followed by values for the file's parameters, as in `z2:u=11/5`.
    pub fn load(spec: &str) -> Result<Family> {
        Family::load_with(spec, Family::definition(spec)?.as_deref())
    }

    /// The text of the user's file, if that is what `spec` names.
    pub(crate) fn definition(spec: &str) -> Result<Option<String>> {
        let (name, _) = split_values(spec);
        let is_file = catalogue::find(name.trim()).is_none() && Path::new(name).exists();
        is_file.then(|| read_text(Path::new(name)).map_err(|error| error.at(name))).transpose()
    }

    /// Reads the text of a family file.
    pub fn from_toml(text: &str) -> Result<Family> {
        let family = file::parse("family", text, "")?;
        // A colon would set a parameter.
        Ok(Family { spec: family.name.replace(':', " "), file_text: Some(text.into()), ..family })
    }

    pub(crate) fn load_with(spec: &str, definition: Option<&str>) -> Result<Family> {
        let family = Family::read(spec, definition)?;
        Ok(Family { spec: spec.into(), file_text: definition.map(String::from), ..family })
    }

    fn read(spec: &str, definition: Option<&str>) -> Result<Family> {
        let (name, values) = split_values(spec);
        let text = name.trim();
        if let Some(definition) = definition {
            let stem = Path::new(name).file_stem().unwrap_or_default().to_string_lossy();
            file::parse(&stem, definition, values).map_err(|error| error.at(name))
        } else if let Some(file) = catalogue::find(text) {
            file::parse(text, file, values)
        } else if text.starts_with(['[', '(']) || text.contains('=') {
            match read_model(&mut Reader::functions(), text)? {
                Model::Weierstrass(ainvs) => Family::new(text, ainvs),
                Model::Plane(plane) => Family::converted(text, convert_plane(&plane, &[])?),
            }
        } else if text.contains(['/', '\\', '.']) {
            Err(bad_input!("there is no family file {}", quote(text)))
        } else {
            let hint = match catalogue::closest(text) {
                Some(name) => format!("did you mean `{name}`?"),
                None => "`ranksieve families` lists the built-in ones".into(),
            };
            Err(bad_input!("unknown family {}: {hint}", quote(text)))
        }
    }
}
