//! The rate of a task, and the time that it has left.

use crate::display::{count, duration};
use std::time::Duration;

#[derive(Default)]
pub struct Pace {
    /// A plural noun, or nothing.
    pub unit: String,
    /// How long it takes, if the clock ends it.
    pub time: Option<Duration>,
    /// How much was done at the first and the latest report, and when.
    pub reports: Option<[(u64, Duration); 2]>,
}

impl Pace {
    pub fn note(&mut self, done: u64, elapsed: Duration) {
        if done > 0 {
            let [_, latest] = self.reports.get_or_insert([(done, elapsed); 2]);
            *latest = if done > latest.0 { (done, elapsed) } else { *latest };
        }
    }

    /// The work before the first report builds tables, so the rate is taken from there on.
    pub fn text(&self, done: u64, total: u64, elapsed: Duration) -> String {
        if let Some(time) = self.time {
            return format!("{} left", duration(time.saturating_sub(elapsed).as_secs_f64()));
        }
        let measured =
            self.reports.filter(|[first, latest]| latest.0 > first.0 && latest.1 > first.1);
        let Some([first, latest]) = measured else {
            return format!("{} so far", duration(elapsed.as_secs_f64()));
        };
        let rate = (latest.0 - first.0) as f64 / (latest.1 - first.1).as_secs_f64();
        let left = duration(total.saturating_sub(done) as f64 / rate);
        match self.unit.as_str() {
            "" => format!("{left} left"),
            unit => format!("{} {unit}/s, {left} left", count(rate)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_start_does_not_spoil_the_estimate() {
        let (mut pace, at) =
            (Pace { unit: "pairs".into(), ..Pace::default() }, Duration::from_secs);
        pace.note(10, at(100));
        assert_eq!(pace.text(10, 1000, at(101)), "101 s so far");
        pace.note(110, at(110));
        pace.note(110, at(115));
        assert_eq!(pace.text(110, 1000, at(115)), "10 pairs/s, 89 s left");
    }
}
