//! How long computations report where they are, and learn that they should stop.

use crate::error::{Error, Result};

/// Watches a computation, and can cancel it. Any thread may call any method, and each does nothing
/// by default.
///
/// ```
/// use ranksieve::{Error, Family, Progress, Region, Search};
/// use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
///
/// struct Impatient(AtomicU64);
///
/// impl Progress for Impatient {
///     fn advance(&self, units: u64) {
///         self.0.fetch_add(units, Relaxed);
///     }
///
///     fn is_cancelled(&self) -> bool {
///         self.0.load(Relaxed) > 1_000_000
///     }
/// }
///
/// let family = Family::load("z5")?;
/// let search = Search::new(&family, Region::height(1 << 30)?).stages(&[100]);
/// assert_eq!(search.run_with(&Impatient(0.into())), Err(Error::Cancelled));
/// # Ok::<(), Error>(())
/// ```
#[allow(unused_variables)]
pub trait Progress: Sync {
    /// A task of `total` units begins. `unit` is a plural noun, or empty if only the share that is
    /// done means anything. The words are for people, and may change.
    fn start(&self, task: &str, total: u64, unit: &str) {}

    /// A task begins that will take this long. Its calls of [`Self::advance`] only show that it is alive.
    fn start_timed(&self, task: &str, time: std::time::Duration) {}

    /// More units of the current task are done.
    fn advance(&self, units: u64) {}

    /// Where a task of unknown length stands.
    fn status(&self, message: &str) {}

    /// Something that the user should know.
    fn note(&self, message: &str) {}

    /// Whether to stop. It is asked often, so it should be quick, and once true it must stay so.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// Cancelled work only stops early, so what it gives then must never be taken or saved for the whole.
pub fn refuse_if_cancelled(progress: &dyn Progress) -> Result<()> {
    if progress.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
}

/// Passes on the notes, for a step of a task that reports its own progress.
pub struct NotesOnly<'a>(pub &'a dyn Progress);

impl Progress for NotesOnly<'_> {
    fn note(&self, message: &str) {
        self.0.note(message);
    }

    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

/// Ignores every report.
pub struct Silent;

impl Progress for Silent {}
