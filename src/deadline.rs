//! Time limits, and cancellation.

use crate::progress::Progress;
use std::time::{Duration, Instant};

/// The moment at which a computation should stop and report what it has.
#[derive(Clone, Copy)]
pub struct Deadline<'a> {
    end: Option<Instant>,
    /// If this cancels the work, the deadline has passed.
    watcher: Option<&'a dyn Progress>,
}

impl Deadline<'static> {
    pub const NEVER: Self = Deadline { end: None, watcher: None };

    pub fn after(limit: Duration) -> Self {
        Deadline::NEVER.renewed(limit)
    }
}

impl<'a> Deadline<'a> {
    pub fn watched_by(self, progress: &'a dyn Progress) -> Self {
        Deadline { watcher: Some(progress), ..self }
    }

    /// This long from now, even if that is later. A limit too far off to represent is no limit.
    pub fn renewed(self, limit: Duration) -> Self {
        Deadline { end: Instant::now().checked_add(limit), ..self }
    }

    /// This long from now, unless that is later.
    pub fn within(self, limit: Duration) -> Self {
        if limit < self.remaining() { self.renewed(limit) } else { self }
    }

    /// After this share of the time that is left, or all of it.
    pub fn share(self, share: f64) -> Self {
        match self.end {
            Some(_) if share < 1.0 => self.renewed(self.remaining().mul_f64(share)),
            _ => self,
        }
    }

    pub fn remaining(self) -> Duration {
        if self.watcher.is_some_and(Progress::is_cancelled) {
            return Duration::ZERO;
        }
        self.end.map_or(Duration::MAX, |end| end.saturating_duration_since(Instant::now()))
    }

    pub fn has_passed(self) -> bool {
        self.remaining().is_zero()
    }
}

/// Passes on notes, and cancels the work when a deadline passes.
pub struct Until<'a>(pub Deadline<'a>, pub &'a dyn Progress);

impl Progress for Until<'_> {
    fn note(&self, message: &str) {
        self.1.note(message);
    }

    fn is_cancelled(&self) -> bool {
        self.0.has_passed()
    }
}
