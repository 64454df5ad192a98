//! Work on threads of our own, which Python polls.
//!
//! The work never calls into Python. So the interpreter's lock stays free, its signal handlers run
//! between two polls, and work that was abandoned cannot hold up its exit.

use crate::words::{exception, with_arguments};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use ranksieve::{Error, Progress, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// As much as the command's main thread has on Linux.
const STACK_BYTES: usize = 8 << 20;

/// Pools whose work has ended. Only a thread that holds the interpreter's lock touches this, so it is
/// not locked during a fork.
static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Rayon's global pool would not do: after a fork, as in `multiprocessing` or Sage's `@parallel`, it
/// has no threads, and waits for ever.
struct Pool {
    process: u32,
    /// As they were asked for, with 0 for all cores.
    count: usize,
    threads: ThreadPool,
}

impl Pool {
    fn take(count: usize) -> Result<Pool> {
        let (process, mut idle) = (std::process::id(), locked(&IDLE));
        // To drop a parent's pool would be to wake threads that are not there.
        idle.extract_if(.., |pool| pool.process != process).for_each(std::mem::forget);
        if let Some(place) = idle.iter().position(|pool| pool.count == count) {
            return Ok(idle.swap_remove(place));
        }
        let threads = (ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES).build())
            .map_err(|error| Error::Machine(format!("cannot start threads: {error}")))?;
        Ok(Pool { process, count, threads })
    }
}

/// How the present step of the work is measured.
#[derive(Default)]
enum Measure {
    #[default]
    Unknown,
    Units(u64),
    Time(Instant, Duration),
}

/// A value that becomes an object when Python asks for it.
type Value = Box<dyn FnOnce(Python) -> PyResult<Py<PyAny>> + Send>;

/// What the work and Python share.
#[derive(Default)]
struct Shared {
    step: Mutex<(String, Measure)>,
    done: AtomicU64,
    notes: Mutex<Vec<String>>,
    is_cancelled: AtomicBool,
    outcome: Mutex<Option<Result<Value>>>,
    has_ended: Condvar,
}

impl Progress for Shared {
    fn start(&self, task: &str, total: u64, _: &str) {
        *locked(&self.step) = (task.into(), Measure::Units(total));
        self.done.store(0, Relaxed);
    }

    fn start_timed(&self, task: &str, time: Duration) {
        *locked(&self.step) = (task.into(), Measure::Time(Instant::now(), time));
    }

    fn advance(&self, units: u64) {
        self.done.fetch_add(units, Relaxed);
    }

    fn status(&self, message: &str) {
        *locked(&self.step) = (message.into(), Measure::Unknown);
    }

    fn note(&self, message: &str) {
        locked(&self.notes).push(with_arguments(message));
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}

#[pyclass(frozen, module = "ranksieve._core")]
pub struct Task {
    shared: Arc<Shared>,
    /// If the result is never taken, the threads end with the work.
    pool: Mutex<Option<Pool>>,
}

impl Task {
    /// Starts work on all cores.
    pub fn start<T: for<'py> IntoPyObject<'py> + Send + 'static>(
        work: impl FnOnce(&dyn Progress) -> Result<T> + Send + 'static,
    ) -> PyResult<Task> {
        Task::on_threads(None, work)
    }

    pub fn on_threads<T: for<'py> IntoPyObject<'py> + Send + 'static>(
        count: Option<usize>,
        work: impl FnOnce(&dyn Progress) -> Result<T> + Send + 'static,
    ) -> PyResult<Task> {
        let pool = Pool::take(count.unwrap_or(0)).map_err(exception)?;
        let shared = Arc::<Shared>::default();
        let theirs = shared.clone();
        pool.threads.spawn(move || {
            // The message of a panic has gone to standard error by now.
            let fault =
                |_| Err(Error::Check("this is a fault in ranksieve: please report it".into()));
            let outcome = catch_unwind(AssertUnwindSafe(|| work(&*theirs))).unwrap_or_else(fault);
            let boxed = |value: T| Box::new(|py: Python| value.into_py_any(py)) as Value;
            *locked(&theirs.outcome) = Some(outcome.map(boxed));
            theirs.has_ended.notify_all();
        });
        Ok(Task { shared, pool: Mutex::new(Some(pool)) })
    }
}

#[pymethods]
impl Task {
    /// Waits for at most so many milliseconds, and says whether there is a result.
    fn wait(&self, py: Python, milliseconds: u64) -> bool {
        let (Shared { outcome, has_ended, .. }, time) =
            (&*self.shared, Duration::from_millis(milliseconds));
        py.detach(|| {
            let waited = has_ended.wait_timeout_while(locked(outcome), time, |own| own.is_none());
            waited.unwrap_or_else(PoisonError::into_inner).0.is_some()
        })
    }

    /// What the work is doing, and the share of that which is done, if it is known.
    fn step(&self) -> (String, Option<f64>) {
        let (words, measure) = &*locked(&self.shared.step);
        let share = match *measure {
            Measure::Unknown => None,
            Measure::Units(total) => Some(self.shared.done.load(Relaxed) as f64 / total as f64),
            Measure::Time(start, time) => Some(start.elapsed().div_duration_f64(time)),
        };
        (words.clone(), share.map(|share| share.min(1.0)))
    }

    /// The notes since the last call.
    fn notes(&self) -> Vec<String> {
        std::mem::take(&mut locked(&self.shared.notes))
    }

    fn cancel(&self) {
        self.shared.is_cancelled.store(true, Relaxed);
    }

    /// The value or the exception. It can be taken once, when `wait` has said that it is there.
    fn result(&self, py: Python) -> PyResult<Py<PyAny>> {
        let outcome = locked(&self.shared.outcome).take();
        let outcome = outcome.ok_or_else(|| PyRuntimeError::new_err("the task has no result"))?;
        locked(&IDLE).extend(locked(&self.pool).take());
        outcome.map_err(exception)?(py)
    }
}

/// Ctrl-C can come between any two lines of Python, and nobody then waits for the work.
impl Drop for Task {
    fn drop(&mut self) {
        self.cancel();
    }
}
