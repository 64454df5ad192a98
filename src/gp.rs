//! PARI/GP as a subprocess, for the work in number fields.
//!
//! It is sent our scripts and integers, and nothing else of the user's. It answers with lines of a word
//! and some integers.

use crate::deadline::Deadline;
use crate::subprocess::{Transcript, run};
use rug::Integer;
use std::process::Command;
use std::time::Duration;

/// By default a run gets this long, for a field whose discriminant has at most so many bits.
const USUAL_TIME: Duration = Duration::from_secs(20);
const USUAL_BITS: u32 = 140;
/// With a time limit it gets this share of what is left. No limit is likely to be enough for more bits.
const SHARE: f64 = 0.75;
const MOST_BITS: u32 = 280;

/// How far the user lets `gp` go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gp {
    Forbidden,
    Usual,
    /// There is a time limit.
    Patient,
}

/// The integers of each line that starts with this word.
pub fn records<'a>(
    transcript: &'a Transcript,
    word: &'a str,
) -> impl Iterator<Item = Vec<Integer>> + 'a {
    let lines = transcript.output.iter();
    let rests = lines.filter_map(move |line| line.strip_prefix(word)?.strip_prefix(' '));
    rests.filter_map(|rest| rest.split(' ').map(|number| number.parse().ok()).collect())
}

impl Gp {
    /// The bits of the largest discriminant of a field that it is asked about.
    pub fn most_bits(self) -> u32 {
        match self {
            Gp::Forbidden => 0,
            Gp::Usual => USUAL_BITS,
            Gp::Patient => MOST_BITS,
        }
    }

    /// Reads some definitions, and runs one line, which stops at its first error.
    pub fn run(self, definitions: &str, line: &str, deadline: Deadline) -> Transcript {
        let deadline =
            if self == Gp::Patient { deadline.share(SHARE) } else { deadline.within(USUAL_TIME) };
        let mut command = Command::new("gp");
        command.args([
            "-q",
            "-f",
            "-D",
            "parisize=64M",
            "-D",
            "parisizemax=2G",
            "-D",
            "nbthreads=1",
        ]);
        // The alarm ends gp even if we are killed first.
        let seconds = deadline.remaining().as_secs().min(1 << 30) + 2;
        let script = format!(
            "print(\"version \", version()[1], \" \", version()[2])\n\
             {definitions}\nalarm({seconds}); {line}; quit\n"
        );
        run(command, &script, deadline)
    }
}
