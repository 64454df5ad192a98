//! Families.

use crate::curve::Curve;
use crate::task::Task;
use crate::values::{Fraction, Int};
use pyo3::prelude::*;
use std::sync::Arc;

#[pyclass(frozen, from_py_object, module = "ranksieve._core")]
#[derive(Clone)]
pub struct Family(pub Arc<ranksieve::Family>);

impl From<ranksieve::Family> for Family {
    fn from(family: ranksieve::Family) -> Family {
        Family(Arc::new(family))
    }
}

#[pymethods]
impl Family {
    #[staticmethod]
    fn built_in_names() -> Vec<&'static str> {
        ranksieve::Family::built_in_names().collect()
    }

    #[staticmethod]
    fn load(spec: String) -> PyResult<Task> {
        Task::start(move |_| ranksieve::Family::load(&spec).map(Family::from))
    }

    #[staticmethod]
    fn from_toml(text: String) -> PyResult<Task> {
        Task::start(move |_| ranksieve::Family::from_toml(&text).map(Family::from))
    }

    fn to_toml(&self) -> String {
        self.0.to_toml()
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn ainvs(&self) -> [String; 5] {
        self.0.ainvs()
    }

    fn sections(&self) -> Vec<(String, String)> {
        self.0.sections().into_iter().map(Into::into).collect()
    }

    fn is_jacobian(&self) -> bool {
        self.0.is_jacobian()
    }

    fn fibre(&self, t: Fraction) -> PyResult<Task> {
        let family = self.0.clone();
        Task::start(move |_| family.fibre(t.0).map(Curve::from))
    }

    fn find_sections(&self) -> PyResult<Task> {
        let family = self.0.clone();
        Task::start(move |_| family.find_sections().map(Family::from))
    }

    fn reduced(&self) -> PyResult<Task> {
        let family = self.0.clone();
        Task::start(move |_| {
            let (small, mobius) = family.reduced()?;
            Ok((Family::from(small), mobius.map(Int)))
        })
    }
}
