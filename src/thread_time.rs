//! The processor time of single threads, which leaves out that of a driver's own threads.

/// The core seconds that this thread has used. It is NaN on systems where we cannot tell.
pub fn seconds() -> f64 {
    #[cfg(unix)]
    {
        let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
        time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
    }
    #[cfg(not(unix))]
    f64::NAN
}

/// Runs an action, and gives the core seconds that it took on this thread.
pub fn measure<T>(action: impl FnOnce() -> T) -> (T, f64) {
    let before = seconds();
    (action(), seconds() - before)
}
