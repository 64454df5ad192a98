//! What the commands that take a CURVE share: reading it, and the keys that describe it.

use super::console::Console;
use super::written;
use crate::curve::Point;
use crate::display::{list, strings};
use crate::error::{Error, Result, require};
use crate::given::source::Source;
use crate::given::{CurveParser, EllipticCurve};
use crate::input::formula::rational;
use crate::input::number::big_integer;
use crate::progress::Progress;
use rug::{Integer, Rational};
use serde_json::{Map, Value, json};
use std::time::Duration;

#[derive(clap::Args)]
pub struct CurveArgs {
    /// [a1,a2,a3,a4,a6], [a4,a6], an equation of genus one, FAMILY@t, congruent@d, a label such as 389a1, a file of curves or of JSON
    /// rows, a run directory, or - for standard input
    #[arg(allow_hyphen_values = true, value_parser = not_a_flag)]
    #[allow(rustdoc::broken_intra_doc_links)]
    curve: String,
    /// Known primes of the discriminant, as a help to factoring
    #[arg(long, value_name = "p,...", value_parser = big_integer, value_delimiter = ',')]
    primes: Vec<Integer>,
    /// A point of a quartic or a plane cubic, to be the zero of its Weierstrass model
    #[arg(long, value_name = "x,y[,z]", value_parser = coordinate, value_delimiter = ',', allow_hyphen_values = true)]
    point: Option<Vec<Rational>>,
    /// Whether to search for the sections of a family that states none.
    #[arg(skip)]
    pub finds_sections: bool,
    #[arg(skip)]
    pub no_pari: bool,
}

/// An equation may start with a minus sign, but a mistyped flag is no curve.
fn not_a_flag(text: &str) -> Result<String> {
    require!(!text.starts_with("--"), "there is no such option");
    Ok(text.into())
}

/// The brackets around a point go with its first and last coordinates.
fn coordinate(text: &str) -> Result<Rational> {
    rational(text).or_else(|_| rational(text.trim_matches(['[', ']', '(', ')', ' '])))
}

impl CurveArgs {
    /// For a command that takes its curves through a flag of its own.
    pub fn of(curve: String) -> CurveArgs {
        CurveArgs { curve, primes: Vec::new(), point: None, finds_sections: false, no_pari: false }
    }

    /// The curve, where just one is wanted.
    pub fn only(self) -> Result<EllipticCurve> {
        let (mut source, mut parser) = (Source::open(&self.curve)?, CurveParser::default());
        (parser.hints, parser.definitions) = (self.primes, source.definitions.clone());
        parser.origin = self.point;
        match (source.next_entry()?, source.next_entry()?) {
            (Some(entry), None) => parser.entry(&entry),
            _ => Err(Error::Input(format!("{}: expected exactly one curve", self.curve))),
        }
    }

    /// Runs `action` on each curve. In a file, a line that fails is reported and the rest go on.
    pub fn for_each(
        self,
        console: &Console,
        time_limit: Option<Duration>,
        mut action: impl FnMut(EllipticCurve) -> Result<()>,
    ) -> Result<()> {
        let mut parser = CurveParser::default();
        (parser.hints, parser.time_limit, parser.no_pari) = (self.primes, time_limit, self.no_pari);
        parser.origin = self.point;
        parser.finds_sections = self.finds_sections.then_some(console);
        let mut source = Source::open(&self.curve)?;
        parser.definitions = source.definitions.clone();
        let mut count = 0;
        while let Some(entry) = source.next_entry()? {
            count += 1;
            source.notes.drain(..).for_each(|note| console.note(&note));
            let curve = parser.entry(&entry).inspect(|curve| {
                if curve.written.as_ref().is_some_and(|own| own.is_jacobian()) {
                    console.note(written::JACOBIAN_NOTE);
                }
            });
            match (curve.and_then(&mut action), entry.place) {
                (Err(error @ (Error::Input(_) | Error::Check(_))), Some(place)) => {
                    console.fail(&error.at(place))
                }
                (outcome, _) => outcome?,
            }
        }
        source.notes.iter().for_each(|note| console.note(note));
        // An empty search leaves an empty pipe, which is no error. An empty file is a mistake.
        require!(
            count > 0 || (self.curve == "-" && !source.had_words()),
            "{}: there is no curve in it",
            self.curve
        );
        Ok(())
    }
}

/// The keys that name a curve, followed by those of `rest`.
pub fn row(curve: &EllipticCurve, rest: Value) -> Value {
    row_with_points(curve, None, rest)
}

/// The same, where `rest` has these points.
pub fn row_with_points(curve: &EllipticCurve, points: Option<&[Point]>, rest: Value) -> Value {
    let mut row = Map::new();
    if let Some(fibre) = &curve.fibre {
        row.extend([
            ("family".into(), json!(fibre.spec)),
            ("t".into(), json!(fibre.t.to_string())),
        ]);
    }
    let name = merge(row.into(), labelled(curve, json!({ "ainvs": strings(&curve.ainvs) })));
    merge(merge(name, rest), written::keys(curve, points))
}

/// The curve's label if it has one, followed by the keys of `rest`.
pub fn labelled(curve: &EllipticCurve, rest: Value) -> Value {
    merge(curve.label.as_ref().map_or(json!({}), |label| json!({ "label": label })), rest)
}

/// The fields that name a curve for people, followed by `rest`.
pub fn record<'a>(
    curve: &EllipticCurve,
    rest: impl Into<Vec<(&'a str, String)>>,
) -> Vec<(&'a str, String)> {
    let name = [label_field(curve), Some(("curve", list(&curve.ainvs)))];
    name.into_iter().flatten().chain(rest.into()).collect()
}

/// A label in a table can have line breaks.
pub fn label_field(curve: &EllipticCurve) -> Option<(&'static str, String)> {
    curve.label.as_ref().map(|label| ("label", label.replace(char::is_control, " ")))
}

/// The keys of both objects.
pub fn merge(mut first: Value, second: Value) -> Value {
    if let (Value::Object(first), Value::Object(second)) = (&mut first, second) {
        first.extend(second);
    }
    first
}
