//! Curves, and files of them.

use crate::results::{Equation, RankBounds, Reduction, SelmerBound, Torsion, Verdict};
use crate::task::{Task, locked};
use crate::values::{Fraction, Int, Pair, duration, fractions, pair, pairs, point};
use crate::words::exception;
use pyo3::prelude::*;
use ranksieve::{EllipticCurve, RankOptions, Rational, Result};
use std::sync::{Arc, Mutex};

#[pyclass(frozen, module = "ranksieve._core")]
pub struct Curve(Arc<EllipticCurve>);

impl From<EllipticCurve> for Curve {
    fn from(curve: EllipticCurve) -> Curve {
        Curve(Arc::new(curve))
    }
}

/// How hard `rank` and `selmer` try.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Effort {
    time_limit: Option<f64>,
    target: Option<usize>,
    no_pari: bool,
    threads: Option<usize>,
}

impl Effort {
    fn options(&self) -> Result<RankOptions> {
        let mut options = RankOptions::default();
        options.time_limit = self.time_limit.map(|own| duration("time_limit", own)).transpose()?;
        (options.target, options.no_pari) = (self.target, self.no_pari);
        Ok(options)
    }
}

impl Curve {
    /// Work on this curve that makes no reports.
    fn task<T: for<'py> IntoPyObject<'py> + Send + 'static>(
        &self,
        work: impl FnOnce(&EllipticCurve) -> Result<T> + Send + 'static,
    ) -> PyResult<Task> {
        let curve = self.0.clone();
        Task::start(move |_| work(&curve))
    }
}

#[pymethods]
impl Curve {
    #[staticmethod]
    fn from_ainvs(ainvs: [Fraction; 5]) -> PyResult<Task> {
        Task::start(|_| EllipticCurve::new(ainvs.map(|a| a.0)).map(Curve::from))
    }

    /// The points lie on the equation as it is written.
    #[staticmethod]
    fn parse(text: String, points: Vec<Vec<Fraction>>) -> PyResult<Task> {
        let exact = |point: Vec<Fraction>| point.into_iter().map(|own| own.0).collect();
        let points: Vec<Vec<Rational>> = points.into_iter().map(exact).collect();
        Task::start(move |_| EllipticCurve::parse_with_points(&text, &points).map(Curve::from))
    }

    fn with_points(&self, points: Vec<Pair>) -> Curve {
        EllipticCurve::clone(&self.0).with_points(points.into_iter().map(point)).into()
    }

    fn with_primes(&self, primes: Vec<Int>) -> PyResult<Task> {
        let primes = Vec::from_iter(primes.into_iter().map(|p| p.0));
        self.task(move |curve| curve.clone().with_primes(&primes).map(Curve::from))
    }

    fn ainvs(&self) -> Vec<Fraction> {
        fractions(self.0.ainvs().clone())
    }

    fn points(&self) -> Vec<Pair> {
        pairs(self.0.points())
    }

    fn label(&self) -> Option<&str> {
        self.0.label()
    }

    fn is_jacobian(&self) -> bool {
        self.0.is_jacobian()
    }

    fn contains(&self, pair: Pair) -> bool {
        self.0.contains(&point(pair))
    }

    fn minimal_discriminant(&self) -> Option<Int> {
        self.0.minimal_discriminant().cloned().map(Int)
    }

    fn minimal_model(&self) -> Option<Curve> {
        self.0.minimal_model().map(Curve::from)
    }

    fn naive_height(&self) -> Option<f64> {
        self.0.naive_height()
    }

    fn faltings_height(&self) -> PyResult<Task> {
        self.task(|curve| Ok(curve.faltings_height()))
    }

    fn equation(&self) -> PyResult<Task> {
        self.task(|curve| Ok(curve.equation().map(Equation::from)))
    }

    fn solution(&self, p: Pair) -> PyResult<Task> {
        self.task(|curve| Ok(curve.solution(&point(p))?.map(fractions)))
    }

    fn lift_x(&self, x: Fraction) -> PyResult<Task> {
        self.task(|curve| Ok(curve.lift_x(x.0).as_ref().and_then(pair)))
    }

    fn add(&self, p: Pair, q: Pair) -> PyResult<Task> {
        self.task(|curve| Ok(pair(&curve.add(&point(p), &point(q))?)))
    }

    fn multiply(&self, p: Pair, n: i64) -> PyResult<Task> {
        self.task(move |curve| Ok(pair(&curve.multiply(&point(p), n)?)))
    }

    fn height(&self, p: Pair) -> PyResult<Task> {
        self.task(|curve| curve.height(&point(p)))
    }

    fn torsion(&self) -> PyResult<Task> {
        self.task(|curve| Ok(Torsion::from(curve.torsion())))
    }

    fn local_data(&self, seconds: f64) -> PyResult<Task> {
        self.task(move |curve| {
            let locals = curve.local_data(duration("time_limit", seconds)?)?;
            Ok(Vec::from_iter(locals.into_iter().map(Reduction::from)))
        })
    }

    fn conductor(&self, seconds: f64) -> PyResult<Task> {
        self.task(move |curve| curve.conductor(duration("time_limit", seconds)?).map(Int))
    }

    fn root_number(&self, seconds: f64) -> PyResult<Task> {
        self.task(move |curve| curve.root_number(duration("time_limit", seconds)?))
    }

    fn verify(&self) -> PyResult<Task> {
        self.task(|curve| Ok(Verdict::from(curve.verify())))
    }

    fn rank(&self, effort: Effort) -> PyResult<Task> {
        let curve = self.0.clone();
        Task::on_threads(effort.threads, move |progress| {
            curve.rank_with(&effort.options()?, progress).map(RankBounds::from)
        })
    }

    fn selmer(&self, effort: Effort) -> PyResult<Task> {
        let curve = self.0.clone();
        Task::on_threads(effort.threads, move |progress| {
            curve.selmer_with(&effort.options()?, progress).map(SelmerBound::from)
        })
    }
}

#[pyclass(frozen, module = "ranksieve._core")]
pub struct CurveFile(Arc<Mutex<ranksieve::CurveFile>>);

#[pymethods]
impl CurveFile {
    #[new]
    fn open(py: Python, path: &str) -> PyResult<CurveFile> {
        let file = py.detach(|| ranksieve::CurveFile::open(path)).map_err(exception)?;
        Ok(CurveFile(Arc::new(Mutex::new(file))))
    }

    /// The next curve, if there is one. The task's notes say what was skipped or guessed.
    fn next(&self) -> PyResult<Task> {
        let file = self.0.clone();
        Task::start(move |progress| {
            let mut file = locked(&file);
            let curve = file.next().transpose();
            file.take_notes().iter().for_each(|note| progress.note(note));
            Ok(curve?.map(Curve::from))
        })
    }
}
