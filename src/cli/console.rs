//! Standard output for results, and standard error for progress, notes and errors.

use super::pace::Pace;
use super::table::Table;
use crate::error::{Error, Result};
use crate::progress::Progress;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

/// How often progress is written where there is no terminal, as in a cluster's log.
const LOG_INTERVAL: Duration = Duration::from_secs(60);

/// The exit status after Ctrl-C.
const INTERRUPTED: u8 = 130;

pub struct Console {
    pub json: bool,
    quiet: bool,
    bar: ProgressBar,
    /// When progress was last logged, if it is logged rather than drawn.
    logged: Option<Mutex<Instant>>,
    /// The exit status of the worst failure so far.
    status: AtomicU8,
    wrote_record: AtomicBool,
    pace: Arc<Mutex<Pace>>,
    /// Lines that are drawn above the progress bar.
    panel: Arc<Mutex<String>>,
    interrupt: Arc<Interrupt>,
}

/// What Ctrl-C does.
#[derive(Default)]
struct Interrupt {
    /// Whether the first only cancels the work, which then prints what it has.
    is_gentle: AtomicBool,
    has_come: AtomicBool,
    /// How to go on.
    advice: Mutex<Option<String>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("no thread has panicked")
}

impl Console {
    pub fn new(json: bool, quiet: bool) -> Console {
        let terminal = std::io::stderr().is_terminal();
        let logged = (!quiet && !terminal).then(|| Mutex::new(Instant::now()));
        Console {
            json,
            quiet,
            bar: ProgressBar::hidden(),
            logged,
            status: 0.into(),
            wrote_record: false.into(),
            pace: Arc::default(),
            panel: Arc::default(),
            interrupt: Arc::default(),
        }
    }

    /// Makes Ctrl-C end the process with status 130 and a clean terminal.
    pub fn stop_on_interrupt(&self) {
        let (bar, interrupt) = (self.bar.clone(), self.interrupt.clone());
        // Without a handler the signal still ends the process.
        let _ = ctrlc::set_handler(move || {
            let is_first = !interrupt.has_come.swap(true, Relaxed);
            if let Some(advice) = locked(&interrupt.advice).take() {
                let _ = bar.suspend(|| writeln!(std::io::stderr(), "{advice}"));
            }
            if !(is_first && interrupt.is_gentle.load(Relaxed)) {
                bar.finish_and_clear();
                crate::subprocess::exit(INTERRUPTED.into());
            }
        });
    }

    /// Lets the work end by itself at the first Ctrl-C. The status is still 130.
    pub fn finish_on_interrupt(&self) {
        self.interrupt.is_gentle.store(true, Relaxed);
    }

    /// What to say at Ctrl-C.
    pub fn advise_on_interrupt(&self, advice: String) {
        *locked(&self.interrupt.advice) = (!self.quiet).then_some(advice);
    }

    /// Whether progress is drawn on a terminal.
    pub fn is_drawn(&self) -> bool {
        !self.quiet && self.logged.is_none()
    }

    /// Draws a table above the bar of a timed task, in place of the last.
    pub fn show_panel(&self, table: &Table) {
        // A terminal's echo of Ctrl-C moves the cursor down, and the first line is then never erased.
        let lines = std::iter::once(String::new()).chain(table.lines());
        *locked(&self.panel) = lines.map(|line| line + "\n").collect();
        self.bar.tick();
    }

    pub fn clear_progress(&self) {
        self.bar.finish_and_clear();
    }

    /// Writes a line of results.
    pub fn line(&self, text: impl std::fmt::Display) -> Result<()> {
        let line = format!("{text}\n");
        let written = self.bar.suspend(|| std::io::stdout().write_all(line.as_bytes()));
        written.map_err(|error| match error.kind() {
            std::io::ErrorKind::BrokenPipe => Error::ClosedPipe,
            _ => Error::Machine(format!("cannot write the output: {error}")),
        })
    }

    pub fn table(&self, table: &Table) -> Result<()> {
        table.lines().try_for_each(|line| self.line(line))
    }

    /// Writes one result as named fields, with a blank line after the one before.
    pub fn record(&self, fields: Vec<(&str, String)>) -> Result<()> {
        self.clear_progress();
        if self.wrote_record.swap(true, Relaxed) {
            self.line("")?;
        }
        self.table(&Table::of_fields(fields))
    }

    pub fn status_code(&self) -> u8 {
        if self.interrupt.has_come.load(Relaxed) { INTERRUPTED } else { self.status.load(Relaxed) }
    }

    /// Reports an error, which also decides the exit status.
    pub fn fail(&self, error: &Error) {
        let status = match error {
            Error::Check(_) => 1,
            Error::Machine(_) => 3,
            _ => 2,
        };
        self.status.fetch_max(status, Relaxed);
        // An argument or a path can be very long, or have line breaks. Evidence is shown whole.
        let text: Vec<char> = error.to_string().replace(char::is_control, " ").chars().collect();
        let shown: String = match text.len() {
            len if len < 400 || status == 1 => text.into_iter().collect(),
            len => text[..100].iter().chain(&['…']).chain(&text[len - 200..]).collect(),
        };
        self.remark(&format!("error: {shown}"));
    }

    fn show(
        &self,
        template: &str,
        adjust: impl FnOnce(ProgressStyle) -> ProgressStyle,
        message: &str,
    ) {
        if let Ok(style) = ProgressStyle::with_template(template) {
            self.bar.set_style(adjust(style));
        }
        if self.is_drawn() && self.bar.is_hidden() {
            self.bar.set_draw_target(ProgressDrawTarget::stderr_with_hz(5));
        }
        self.bar.set_message(message.to_string());
    }

    fn remark(&self, line: &str) {
        // There is nowhere left to report a failure to write here.
        let _ = self.bar.suspend(|| writeln!(std::io::stderr(), "{line}"));
    }
}

impl Progress for Console {
    fn start(&self, task: &str, total: u64, unit: &str) {
        *locked(&self.pace) = Pace { unit: unit.into(), ..Pace::default() };
        let pace = self.pace.clone();
        let rate = move |state: &ProgressState, out: &mut dyn std::fmt::Write| {
            let _ = out.write_str(&locked(&pace).text(state.pos(), total, state.elapsed()));
        };
        self.bar.set_length(total);
        self.bar.reset();
        self.show(
            "{msg} {wide_bar} {percent}%, {rate}",
            |style| style.with_key("rate", rate),
            task,
        );
    }

    fn start_timed(&self, task: &str, time: Duration) {
        *locked(&self.pace) = Pace { time: Some(time), ..Pace::default() };
        let (panel, pace) = (self.panel.clone(), self.pace.clone());
        let left = move |state: &ProgressState, out: &mut dyn std::fmt::Write| {
            let _ = out.write_str(&locked(&pace).text(0, 0, state.elapsed()));
        };
        let panel = move |_: &ProgressState, out: &mut dyn std::fmt::Write| {
            let _ = out.write_str(&locked(&panel));
        };
        self.bar.set_length(time.as_millis().try_into().unwrap_or(u64::MAX));
        self.bar.reset();
        let keys = |style: ProgressStyle| style.with_key("left", left).with_key("panel", panel);
        self.show("{panel}{msg} {bar:40} {left}", keys, task);
    }

    /// Other work is not told. It would run on until the process ends, and give short results as if whole.
    fn is_cancelled(&self) -> bool {
        self.interrupt.is_gentle.load(Relaxed) && self.interrupt.has_come.load(Relaxed)
    }

    fn advance(&self, units: u64) {
        let is_timed = locked(&self.pace).time.is_some();
        let elapsed = self.bar.elapsed();
        match is_timed {
            true => self.bar.set_position(elapsed.as_millis().try_into().unwrap_or(u64::MAX)),
            false => self.bar.inc(units),
        }
        let (done, total) = (self.bar.position(), self.bar.length().unwrap_or(0));
        locked(&self.pace).note(done, elapsed);
        if let Some(Ok(mut last)) = self.logged.as_ref().map(Mutex::try_lock)
            && last.elapsed() >= LOG_INTERVAL
        {
            *last = Instant::now();
            let (percent, rate) =
                (100.0 * done as f64 / total as f64, locked(&self.pace).text(done, total, elapsed));
            self.remark(&format!("{}: {:.1}%, {rate}", self.bar.message(), percent.min(100.0)));
        }
    }

    fn status(&self, message: &str) {
        if self.bar.is_finished() {
            self.bar.reset();
        }
        self.show("{msg} ({elapsed})", |style| style, message);
    }

    fn note(&self, message: &str) {
        if !self.quiet {
            self.remark(message);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_interrupt_cancels_only_work_that_may_end_by_itself() {
        let console = Console::new(false, true);
        console.interrupt.has_come.store(true, Relaxed);
        assert_eq!((console.is_cancelled(), console.status_code()), (false, INTERRUPTED));
        console.finish_on_interrupt();
        assert_eq!((console.is_cancelled(), console.status_code()), (true, INTERRUPTED));
    }
}
