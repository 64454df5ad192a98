//! Timing, and PARI/GP as a peer.

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

pub fn one_thread() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
}

/// The result, and the milliseconds that it took.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (work(), 1e3 * started.elapsed().as_secs_f64())
}

/// The value of an expression after some set-up, and PARI's own count of its milliseconds.
/// The variable `GP` names another `gp` than the one on the path.
pub fn gp(setup: &str, expression: &str) -> (String, f64) {
    let mut gp = Command::new(std::env::var("GP").unwrap_or("gp".into()));
    gp.args(["-q", "-f", "-s", "1G", "-D", "nbthreads=1"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut gp = gp.spawn().expect("install pari-gp");
    let script = format!("{setup}; gettime(); print({expression}, \" \", gettime())\n");
    gp.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    let output = String::from_utf8(gp.wait_with_output().unwrap().stdout).unwrap();
    let (value, time) = output.trim().rsplit_once(' ').unwrap();
    (value.into(), time.parse().unwrap())
}
