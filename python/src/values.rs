//! Exact numbers, points and options, to and from Python.

use crate::words::exception;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyInt, PyType};
use ranksieve::{Error, Integer, Point, Rational};
use std::time::Duration;

/// An `int`. It travels in hexadecimal, as Python refuses to convert long numbers to decimal.
pub struct Int(pub Integer);

/// A `fractions.Fraction`.
pub struct Fraction(pub Rational);

/// `(x, y)`, or `None` for the point at infinity.
pub type Pair = Option<(Fraction, Fraction)>;

impl<'py> IntoPyObject<'py> for Int {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        py.get_type::<PyInt>().call1((self.0.to_string_radix(16), 16))
    }
}

impl FromPyObject<'_, '_> for Int {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Int> {
        let digits: String =
            value.cast::<PyInt>()?.call_method1("__format__", ("x",))?.extract()?;
        let read = Integer::from_str_radix(&digits, 16);
        read.map(Int).map_err(|error| exception(Error::Input(error.to_string())))
    }
}

impl<'py> IntoPyObject<'py> for Fraction {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let (above, below) = self.0.into_numer_denom();
        CLASS.import(py, "fractions", "Fraction")?.call1((Int(above), Int(below)))
    }
}

impl FromPyObject<'_, '_> for Fraction {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Fraction> {
        let part = |name: &str| value.getattr(name)?.extract().map(|Int(part)| part);
        Ok(Fraction((part("numerator")?, part("denominator")?).into()))
    }
}

pub fn fractions(values: impl IntoIterator<Item = Rational>) -> Vec<Fraction> {
    values.into_iter().map(Fraction).collect()
}

pub fn point(pair: Pair) -> Point {
    pair.map_or(Point::Infinity, |(x, y)| Point::new(x.0, y.0))
}

pub fn pair(point: &Point) -> Pair {
    match point {
        Point::Affine { x, y } => Some((Fraction(x.clone()), Fraction(y.clone()))),
        Point::Infinity => None,
    }
}

pub fn pairs(points: &[Point]) -> Vec<Pair> {
    points.iter().map(pair).collect()
}

/// The value of the argument `name`, which is in seconds.
pub fn duration(name: &str, seconds: f64) -> ranksieve::Result<Duration> {
    Duration::try_from_secs_f64(seconds)
        .map_err(|_| Error::Input(format!("{name} must be a time in seconds, not {seconds}")))
}

/// The value of the argument `name`, which has the same choices as the command's flag.
pub fn choice<T: clap::ValueEnum>(name: &str, text: &str) -> ranksieve::Result<T> {
    T::from_str(text, false).map_err(|_| {
        let known = T::value_variants().iter().filter_map(T::to_possible_value);
        let known = Vec::from_iter(known.map(|value| format!("{:?}", value.get_name())));
        Error::Input(format!("{name} must be one of {}, not {text:?}", known.join(", ")))
    })
}
