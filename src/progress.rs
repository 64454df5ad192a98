//! How long computations report where they are.

/// Receives reports from any thread.
pub trait Progress: Sync {
    /// A task of `total` units begins. `unit` is a plural noun.
    fn start(&self, task: &str, total: u64, unit: &str);
    /// More units of the current task are done.
    fn advance(&self, units: u64);
    /// Where a task of unknown length stands.
    fn status(&self, message: &str);
    /// Something that the user should know.
    fn note(&self, message: &str);
}

/// Passes on the notes, for a step of a task that reports its own progress.
pub struct NotesOnly<'a>(pub &'a dyn Progress);

impl Progress for NotesOnly<'_> {
    fn start(&self, _: &str, _: u64, _: &str) {}
    fn advance(&self, _: u64) {}
    fn status(&self, _: &str) {}
    fn note(&self, message: &str) {
        self.0.note(message);
    }
}

/// Ignores every report.
pub struct Silent;

impl Progress for Silent {
    fn start(&self, _: &str, _: u64, _: &str) {}
    fn advance(&self, _: u64) {}
    fn status(&self, _: &str) {}
    fn note(&self, _: &str) {}
}
