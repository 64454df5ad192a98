//! The library's errors and messages, as a user of Python should meet them.

use pyo3::{PyErr, import_exception};
use ranksieve::Error;

import_exception!(ranksieve._errors, CheckError);
import_exception!(ranksieve._errors, InputError);
import_exception!(ranksieve._errors, MachineError);

/// The flags that messages name, and that are arguments here.
const FLAGS: [&str; 24] = [
    "backend",
    "budget",
    "core-seconds",
    "count",
    "cutoffs",
    "den",
    "height",
    "keep",
    "memory",
    "min-rank",
    "mobius",
    "neighbours",
    "no-pari",
    "num",
    "out",
    "primes",
    "score",
    "skew",
    "stages",
    "steps",
    "target",
    "threads",
    "time-limit",
    "top",
];

/// A message with `time_limit` for `--time-limit`, and so on.
pub fn with_arguments(message: &str) -> String {
    let rename = |text: String, flag: &&str| {
        text.replace(&format!("--{flag}"), &format!("`{}`", flag.replace('-', "_")))
    };
    FLAGS.iter().fold(message.into(), rename)
}

pub fn exception(error: Error) -> PyErr {
    let message = with_arguments(&error.to_string());
    match error {
        Error::Input(_) => InputError::new_err(message),
        Error::Check(_) => CheckError::new_err(message),
        _ => MachineError::new_err(message),
    }
}
