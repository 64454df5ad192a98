//! The library's errors and messages, as a user of Python should meet them.

use pyo3::{PyErr, import_exception};
use ranksieve::Error;

import_exception!(ranksieve._errors, CheckError);
import_exception!(ranksieve._errors, InputError);
import_exception!(ranksieve._errors, MachineError);

/// The command's flags that are arguments here. A test keeps the list in step with both.
pub const FLAGS: &[&str] = &[
    "backend",
    "budget",
    "by",
    "core-seconds",
    "count",
    "den",
    "height",
    "keep",
    "min-rank",
    "mobius",
    "neighbours",
    "no-pari",
    "num",
    "out",
    "primes",
    "records",
    "score",
    "skew",
    "stages",
    "steps",
    "target",
    "threads",
    "time-limit",
    "top",
    "torsion",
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
