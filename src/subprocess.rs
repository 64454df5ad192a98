//! Runs another program under a deadline, and leaves no process behind.

use crate::deadline::Deadline;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The most output that is read.
const MAX_OUTPUT: u64 = 16 << 20;

/// The process groups that are running.
static RUNNING: Mutex<Vec<u32>> = Mutex::new(Vec::new());

pub enum Ending {
    NotStarted,
    OutOfTime,
    Finished,
}

fn running() -> MutexGuard<'static, Vec<u32>> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Elsewhere there are no groups, and children get Ctrl-C from the console.
fn kill_group(_leader: u32) {
    #[cfg(unix)]
    if let Some(group) = rustix::process::Pid::from_raw(_leader as i32) {
        // The group may have ended already.
        let _ = rustix::process::kill_process_group(group, rustix::process::Signal::KILL);
    }
}

/// Ends our own process, and everything that it started.
pub fn exit(status: i32) -> ! {
    let groups = running();
    groups.iter().copied().for_each(kill_group);
    std::process::exit(status)
}

/// The whole lines that a command prints for this input before it ends or is ended.
pub fn run(mut command: Command, input: &str, deadline: Deadline) -> (Vec<String>, Ending) {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    // A group of its own lets us end a wrapper script together with what it runs.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let mut groups = running();
    let Ok(mut child) = command.spawn() else { return (Vec::new(), Ending::NotStarted) };
    groups.push(child.id());
    drop(groups);

    // Either pipe can block for ever, so each gets a thread, which ends when the pipe breaks.
    let (stdin, stdout, input) = (child.stdin.take(), child.stdout.take(), input.to_string());
    std::thread::spawn(move || stdin.map(|mut stdin| stdin.write_all(input.as_bytes())));
    let (sender, receiver) = channel();
    std::thread::spawn(move || {
        let (mut reader, mut line) = (BufReader::new(stdout?.take(MAX_OUTPUT)), String::new());
        while reader.read_line(&mut line).is_ok() && line.ends_with('\n') {
            sender.send(std::mem::take(&mut line).trim_end().to_string()).ok()?;
        }
        Some(())
    });
    let mut lines = Vec::new();
    let ending = loop {
        match receiver.recv_timeout(deadline.remaining()) {
            Ok(line) => lines.push(line),
            Err(RecvTimeoutError::Timeout) => break Ending::OutOfTime,
            Err(RecvTimeoutError::Disconnected) => break Ending::Finished,
        }
    };
    kill_group(child.id());
    running().retain(|&group| group != child.id());
    // It may have ended already, and its status adds nothing to its output.
    let _ = (child.kill(), child.wait());
    (lines, ending)
}
