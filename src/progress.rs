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

/// Ignores every report.
pub struct Silent;

impl Progress for Silent {
    fn start(&self, _: &str, _: u64, _: &str) {}
    fn advance(&self, _: u64) {}
    fn status(&self, _: &str) {}
    fn note(&self, _: &str) {}
}
