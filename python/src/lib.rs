//! `ranksieve._core`: the library's types and calls, as Python objects.
//!
//! The package in `../ranksieve` is what users see, and `_core.pyi` there has the types of all that is here.
//! Whatever may take time is a `Task`, so nothing here waits while it holds the interpreter's lock.

mod curve;
mod family;
mod results;
mod searches;
mod task;
mod values;
mod words;

use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

/// The command promises a status of its own when memory runs out. Otherwise Rust would abort.
#[global_allocator]
static ALLOCATOR: ranksieve::cli::ExitingAllocator = ranksieve::cli::ExitingAllocator;

/// Runs the command in this process, and gives its exit status.
#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>, launcher: PathBuf) -> u8 {
    py.detach(|| ranksieve::cli::run(arguments, Some(launcher)))
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::command;
    #[pymodule_export]
    use super::curve::{Curve, CurveFile};
    #[pymodule_export]
    use super::family::Family;
    #[pymodule_export]
    use super::searches::{hunt, neighbours, search};
    #[pymodule_export]
    use super::task::Task;

    #[pymodule_export]
    const FLAGS: &[&str] = super::words::FLAGS;
    #[pymodule_export]
    const MAX_THREADS: usize = ranksieve::cli::MAX_THREADS;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
