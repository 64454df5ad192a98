//! Curves as users have them: in files, and as other equations of genus one.

use crate::curve::Point;
use crate::error::{Error, Result, bad_input};
use crate::given::source::Source;
use crate::given::{CurveParser, EllipticCurve};
use rug::Rational;

/// The quartic or plane cubic that a curve was converted from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Equation {
    /// As it was given.
    pub text: String,
    /// Each letter as a formula in the curve's coordinates `X` and `Y`. A third letter is 1. There is
    /// no map if no point of the equation is known. The curve is then only its Jacobian.
    pub map: Option<Vec<(String, String)>>,
    /// `X` and `Y` as formulas in the letters.
    pub inverse_map: Option<Vec<(String, String)>>,
}

impl EllipticCurve {
    /// The equation that the curve was read from, unless that was a Weierstrass equation.
    pub fn equation(&self) -> Option<Equation> {
        self.written.as_ref().map(|written| Equation {
            text: written.text.clone(),
            map: written.map(&self.ainvs),
            inverse_map: written.inverse_map(),
        })
    }

    /// Whether the curve is only the Jacobian of its [`Self::equation`], on which no point is known.
    pub fn is_jacobian(&self) -> bool {
        self.written.as_ref().is_some_and(|written| written.is_jacobian())
    }

    /// The solution of the equation as it was written that a point stands for, with the letters in
    /// alphabetical order. There is none if it lies at infinity.
    ///
    /// ```
    /// use ranksieve::{EllipticCurve, RankOptions};
    ///
    /// let curve = EllipticCurve::parse("x^3 + y^3 = 22")?;
    /// let solution = curve.solution(&curve.rank(&RankOptions::default())?.points[0])?.unwrap();
    /// assert!(solution.contains(&(17_299, 9954).into()));
    /// # Ok::<(), ranksieve::Error>(())
    /// ```
    pub fn solution(&self, point: &Point) -> Result<Option<Vec<Rational>>> {
        self.to_minimal(point)?;
        match &self.written {
            None => Ok(point.xy().map(|(x, y)| vec![x.clone(), y.clone()])),
            Some(written) if written.is_jacobian() => {
                Err(bad_input!("no point of the equation is known, so this is only its Jacobian"))
            }
            Some(written) => Ok(written.solution(point)),
        }
    }
}

/// The curves of a file or a run directory, in any layout that the command reads.
///
/// It reads as it goes. A bad line is an error that names it, and the later curves still follow.
pub struct CurveFile {
    /// There is none after an error that ends the reading.
    source: Option<Source>,
    parser: CurveParser<'static>,
    notes: Vec<String>,
}

impl CurveFile {
    /// Opens a path, or standard input for `-`.
    pub fn open(path: &str) -> Result<CurveFile> {
        let (source, mut parser) = (Source::open_file(path)?, CurveParser::default());
        parser.definitions = source.definitions.clone();
        Ok(CurveFile { source: Some(source), parser, notes: Vec::new() })
    }

    /// What was skipped or guessed since the last call. The user should see it.
    pub fn take_notes(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notes)
    }
}

impl Iterator for CurveFile {
    type Item = Result<EllipticCurve>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut source = self.source.take()?;
        let entry = source.next_entry();
        self.notes.append(&mut source.notes);
        Some(entry.transpose()?.and_then(|entry| {
            self.source = Some(source);
            let placed = |error: Error| error.at(entry.place.as_deref().unwrap_or_default());
            self.parser.entry(&entry).map_err(placed)
        }))
    }
}
