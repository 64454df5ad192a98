//! The TOML format of family files, which `docs/families.md` describes.

use super::equation::{
    Converted, Model, Section, convert_plane, convert_quartic, five_ainvs, read_model,
};
use super::symmetry::{Matrix, Symmetries};
use super::{DefaultPlan, Family};
use crate::arith::primes::primes_in;
use crate::arith::ratfun::RatFun;
use crate::curve::reduction::Reduction;
use crate::error::{Result, bad_input, require};
use crate::input::formula::Reader;
use crate::input::number::integer;
use crate::input::quote;
use crate::input::value::take;
use serde::Deserialize;
use std::collections::BTreeMap;
use toml::{Spanned, Value};

/// The version of the format that we write and the newest that we read.
pub const FORMAT: u32 = 1;
const MAX_SECTIONS: usize = 256;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FamilyFile {
    #[serde(rename = "format")]
    _format: Option<u32>,
    name: Option<String>,
    source: Option<String>,
    ainvs: Option<Value>,
    equation: Option<String>,
    quartic: Option<String>,
    #[serde(default)]
    sections: Vec<Value>,
    /// Sections that hold only for some values of the parameters.
    #[serde(default)]
    optional_sections: Vec<Value>,
    #[serde(default)]
    parameters: BTreeMap<String, Spanned<Value>>,
    #[serde(default)]
    symmetries: Vec<Matrix>,
    torsion: Option<Vec<u32>>,
    generic_rank: Option<u32>,
    plan: Option<PlanTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PlanTable {
    stages: Vec<Value>,
    #[serde(default)]
    keep: Vec<f64>,
    split_bonus: Option<f64>,
    recall: Option<f64>,
    last_bonus: Option<f64>,
}

/// Reads a family file. `name` serves if it gives none, and `values` set its parameters.
pub fn parse(name: &str, text: &str, values: &str) -> Result<Family> {
    // Text that was pasted from a page may keep its fence, which becomes a comment.
    let file =
        deserialise(&format!("\n{text}").replace("\n```", "\n#")[1..].replace('\u{a0}', " "))?;
    require!(
        [&file.name, &file.source].into_iter().flatten().all(|text| !text.contains('\u{fffd}')),
        "`name` or `source` is in an unknown encoding: save the file as UTF-8"
    );
    let mut reader = Reader::functions();
    define_parameters(&mut reader, &file.parameters, values)?;
    require!(
        file.sections.len() + file.optional_sections.len() <= MAX_SECTIONS,
        "there are more than {MAX_SECTIONS} sections"
    );
    let mut family = with_sections(&mut reader, &file, file.name.as_deref().unwrap_or(name))?;
    family.symmetries = Symmetries::new(&family.fibration, &file.symmetries)
        .map_err(|error| error.at("symmetries"))?;
    if let Some(torsion) = &file.torsion {
        check_torsion(&family, torsion)?;
    }
    family.plan = file.plan.map(default_plan).transpose().map_err(|error| error.at("plan"))?;
    (family.source, family.torsion) = (file.source, file.torsion);
    family.generic_rank = file.generic_rank;
    Ok(family)
}

/// Defines the parameters in the order of the file. `values` is like `u=2/5,v=3`, and replaces some.
fn define_parameters(
    reader: &mut Reader,
    parameters: &BTreeMap<String, Spanned<Value>>,
    values: &str,
) -> Result<()> {
    let mut replaced = BTreeMap::new();
    for setting in values.split(',').filter(|setting| !setting.is_empty()) {
        let (name, value) = setting.split_once('=').unwrap_or((setting, ""));
        require!(
            parameters.contains_key(name.trim()),
            "the family has no parameter {}",
            quote(name)
        );
        replaced.insert(name.trim(), Value::from(value));
    }
    let mut ordered: Vec<_> = parameters.iter().collect();
    ordered.sort_by_key(|(_, value)| value.span().start);
    for (name, value) in ordered {
        let value = replaced.get(name.as_str()).unwrap_or(value.get_ref());
        let read = match value.get("sqrt") {
            Some(square) => function(reader, square).map(|square| square.sqrt()),
            None => function(reader, value).map(Some),
        };
        read.and_then(|value| reader.define(name, value))
            .map_err(|error| error.at(format!("parameter {}", quote(name))))?;
    }
    Ok(())
}

/// The family of the file's `ainvs`, `equation` or `quartic`, with its sections.
fn with_sections(reader: &mut Reader, file: &FamilyFile, name: &str) -> Result<Family> {
    let model = match (&file.ainvs, &file.equation) {
        (None, None) if file.quartic.is_some() => {
            return Family::converted(name, read_quartic(reader, file)?);
        }
        _ if file.quartic.is_some() => {
            return Err(bad_input!("give `quartic` without `ainvs` or `equation`"));
        }
        (Some(Value::Array(items)), None) => {
            let items = items.iter().zip(1..).map(|(item, place)| {
                function(reader, item).map_err(|error| error.at(format!("ainvs, item {place}")))
            });
            Model::Weierstrass(five_ainvs(items.collect::<Result<_>>()?)?)
        }
        (Some(Value::String(text)), None) | (None, Some(text)) => read_model(reader, text)?,
        (Some(_), Some(_)) => return Err(bad_input!("give `ainvs` or `equation`, not both")),
        _ => {
            return Err(bad_input!(
                "a family file needs a list `ainvs`, an `equation` or a `quartic`"
            ));
        }
    };
    let mut family = match model {
        Model::Weierstrass(ainvs) => Family::new(name, ainvs)?,
        Model::Plane(plane) => {
            return Family::converted(name, convert_plane(&plane, &sections(reader, file)?)?);
        }
    };
    for ((x, y), place) in sections(reader, file)?.into_iter().zip(1..) {
        family.add_section(x, y).map_err(|error| error.at(format!("section {place}")))?;
    }
    for section in &file.optional_sections {
        // One that does not hold is simply not there.
        let _ = coordinates(reader, section).and_then(|(x, y)| family.add_section(x, y));
    }
    Ok(family)
}

fn sections(reader: &mut Reader, file: &FamilyFile) -> Result<Vec<Section>> {
    let read = |(section, place)| {
        coordinates(reader, section).map_err(|error| error.at(format!("section {place}")))
    };
    file.sections.iter().zip(1..).map(read).collect()
}

fn read_quartic(reader: &mut Reader, file: &FamilyFile) -> Result<Converted> {
    let text = file.quartic.as_deref().unwrap_or_default();
    let right =
        text.split_once('=').filter(|(left, _)| ["y^2", "y**2", "y²"].contains(&left.trim()));
    let mut polynomial = reader
        .polynomial(right.map_or(text, |(_, right)| right))
        .map_err(|error| error.at("quartic"))?;
    let coefficients = [4, 3, 2, 1, 0].map(|power| take(&mut polynomial, power, 0));
    require!(polynomial.is_empty(), "`quartic` must be a polynomial of degree at most 4 in x");
    convert_quartic(&coefficients, &sections(reader, file)?)
}

fn deserialise(text: &str) -> Result<FamilyFile> {
    let explain = |error: toml::de::Error| {
        let before = text.get(..error.span().map_or(0, |span| span.start)).unwrap_or(text);
        let message: String = error.message().replace('\n', "; ").chars().take(200).collect();
        let hint = if message.contains("overflow") || message.contains("quoted") {
            " (formulas and long numbers go in quotes)"
        } else {
            ""
        };
        bad_input!("line {}: {message}{hint}", before.matches('\n').count() + 1)
    };
    // A newer format may have keys that we do not know, so its version is read first.
    let table: toml::Table = toml::from_str(text).map_err(explain)?;
    let format = table.get("format").and_then(Value::as_integer).unwrap_or(FORMAT.into());
    require!(format <= i64::from(FORMAT), "format {format} needs a newer ranksieve");
    toml::from_str(text).map_err(explain)
}

fn formula(value: &Value) -> Result<String> {
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Integer(number) => Ok(number.to_string()),
        other => {
            Err(bad_input!("expected an integer or a quoted formula, not a {}", other.type_str()))
        }
    }
}

fn function(reader: &mut Reader, value: &Value) -> Result<RatFun> {
    reader.function(&formula(value)?)
}

fn coordinates(reader: &mut Reader, section: &Value) -> Result<Section> {
    match section.as_array().map(Vec::as_slice) {
        None => Ok((function(reader, section)?, None)),
        Some([x, y]) => Ok((function(reader, x)?, Some(function(reader, y)?))),
        Some(_) => Err(bad_input!("expected x, or a pair [x, y]")),
    }
}

fn default_plan(table: PlanTable) -> Result<DefaultPlan> {
    let stages: Vec<u32> =
        table.stages.iter().map(|bound| integer(&formula(bound)?)).collect::<Result<_>>()?;
    require!(stages.is_sorted_by(|a, b| a < b), "`stages` must increase");
    require!(
        table.keep.len() + 1 == stages.len(),
        "`keep` needs one fraction for each stage but the last"
    );
    require!(
        table.keep.iter().all(|&f| f > 0.0 && f <= 1.0) && table.keep.is_sorted_by(|a, b| a >= b),
        "`keep` must be fractions of the region that do not increase"
    );
    Ok(DefaultPlan {
        stages,
        keep: table.keep,
        split_bonus: table.split_bonus,
        recall: table.recall,
        last_bonus: table.last_bonus,
    })
}

/// A necessary condition: the order of the group divides that of every smooth fibre over F_p.
fn check_torsion(family: &Family, torsion: &[u32]) -> Result<()> {
    let possible = matches!(torsion, [] | [2..=10 | 12] | [2, 2 | 4 | 6 | 8]);
    require!(
        possible,
        "torsion {torsion:?} is not a torsion group over Q, such as [], [7] or [2, 4]"
    );
    let order = torsion.iter().product::<u32>() as i32;
    let primes = primes_in(13..200);
    for fibre in (2..6).filter_map(|t| family.fibration.fibre(&t.into(), &1.into())) {
        for (&p, reduction) in primes.iter().zip(fibre.reductions(&primes)) {
            if let Reduction::Smooth { trace } = reduction {
                require!(
                    (p as i32 + 1 - trace) % order == 0,
                    "the family does not have torsion {torsion:?}"
                );
            }
        }
    }
    Ok(())
}
