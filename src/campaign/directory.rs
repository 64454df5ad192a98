//! A run directory, in the format that `docs/formats.md` describes.

use super::batch::Counts;
use super::files::{checksum, disk_error, publish, temporary, write_whole};
use super::journal::Journal;
use super::shard::Shard;
use crate::error::{Result, bad_input, require};
use crate::json;
use crate::progress::Progress;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::fs::{File, TryLockError};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

/// The version of the format that we write and the newest that we read.
pub const FORMAT: u64 = 1;
pub const MANIFEST: &str = "job.json";
pub const RESULTS: &str = "results.jsonl";
pub const SUMMARY: &str = "summary.json";
const LOCK: &str = "lock";

/// What a directory is for.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u64,
    /// What the user asked for.
    pub job: Value,
    /// What was decided when the run began, so that a later version's defaults cannot change it.
    pub plan: Value,
    pub units: u64,
    pub shard: Shard,
}

/// What is known of a finished run besides its rows.
#[derive(Serialize, Deserialize)]
struct Summary {
    counts: Counts,
    /// Of the manifest, the rows and the counts.
    checksum: String,
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let text = crate::input::text::read_text(path).map_err(|error| error.at(path.display()))?;
    let damaged = |error| bad_input!("{} is damaged: {error}", path.display());
    let value: Value = serde_json::from_str(&text).map_err(damaged)?;
    let format = value["format"].as_u64().unwrap_or(FORMAT);
    require!(
        format <= FORMAT,
        "{} has format {format}, which needs a newer ranksieve",
        path.display()
    );
    serde_json::from_str(&text).map_err(damaged)
}

/// The first key at which two objects differ, with both values.
pub fn difference(old: &Value, new: &Value) -> Option<String> {
    match (old.as_object(), new.as_object()) {
        _ if old == new => None,
        (Some(first), Some(second)) => first.keys().chain(second.keys()).find_map(|key| {
            let inner = difference(&old[key], &new[key])?;
            Some(if old[key].is_object() && new[key].is_object() {
                inner
            } else {
                format!("`{key}` is {inner}")
            })
        }),
        _ => Some(format!(
            "{} there, and {} here",
            crate::input::quote(&old.to_string()),
            crate::input::quote(&new.to_string())
        )),
    }
}

impl Manifest {
    pub fn read(directory: &Path) -> Result<Manifest> {
        let path = directory.join(MANIFEST);
        require!(
            path.exists(),
            "{} is not a run directory: it has no {MANIFEST}",
            directory.display()
        );
        let manifest: Manifest = read_json(&path)?;
        manifest.shard.checked().map_err(|error| error.at(path.display()))?;
        Ok(manifest)
    }

    fn seed(&self) -> u64 {
        checksum(0xcbf2_9ce4_8422_2325, json::line(self).as_bytes())
    }

    pub fn journal(&self, directory: &Path) -> Journal {
        Journal::new(directory, self.seed())
    }

    /// Gives each row of a finished run to `visit`, and returns its counts.
    pub fn results<Row: DeserializeOwned>(
        &self,
        directory: &Path,
        mut visit: impl FnMut(Row),
    ) -> Result<Counts> {
        let again = "run its command again";
        require!(
            directory.join(SUMMARY).exists(),
            "the run in {} is not finished: {again}",
            directory.display()
        );
        let (summary, path) =
            (read_json::<Summary>(&directory.join(SUMMARY))?, directory.join(RESULTS));
        let damaged = || bad_input!("{} is damaged: {again}", path.display());
        let mut sum = self.seed();
        for line in BufReader::new(File::open(&path).map_err(|_| damaged())?).split(b'\n') {
            let line = line.map_err(disk_error("read", &path))?;
            sum = checksum(sum, &line);
            visit(serde_json::from_slice(&line).map_err(|_| damaged())?);
        }
        if seal(sum, &summary.counts) == summary.checksum {
            Ok(summary.counts)
        } else {
            Err(damaged())
        }
    }
}

fn seal(sum: u64, counts: &Counts) -> String {
    format!("{:016x}", checksum(sum, json::line(counts).as_bytes()))
}

/// A directory that this process alone may write.
pub struct Directory {
    pub path: PathBuf,
    /// The lock lasts as long as the file is open, however the process ends.
    _lock: File,
}

impl Directory {
    /// Makes or takes over the directory, and returns the manifest of the same job if it has one.
    pub fn claim(
        path: &Path,
        job: &Value,
        shard: Shard,
        progress: &dyn Progress,
    ) -> Result<(Directory, Option<Manifest>)> {
        let name = path.display();
        require!(!path.is_file(), "{name} is a file, not a directory");
        std::fs::create_dir_all(path).map_err(disk_error("create", path))?;
        let is_ours = |entry: std::fs::DirEntry| {
            [LOCK, "job.json.part"].iter().any(|own| entry.file_name() == *own)
        };
        let is_empty =
            std::fs::read_dir(path).map_err(disk_error("read", path))?.flatten().all(is_ours);
        require!(
            is_empty || path.join(MANIFEST).exists(),
            "{name} has other files and no {MANIFEST}: choose a new directory"
        );
        let lock = File::create(path.join(LOCK)).map_err(disk_error("write in", path))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                return Err(bad_input!("another process is working in {name}"));
            }
            // Some cluster file systems have no locks, which is no reason to refuse the run.
            Err(TryLockError::Error(error)) => progress.note(&format!(
                "{name} cannot be locked ({error}), so nothing stops a second process from writing there."
            )),
        }
        let old = path.join(MANIFEST).exists().then(|| Manifest::read(path)).transpose()?;
        if let Some(old) = &old {
            if let Some(difference) = difference(&old.job, job) {
                return Err(bad_input!("{name} holds a different job: {difference}"));
            }
            require!(
                old.shard == shard,
                "{name} holds shard {}/{}: give each shard its own directory",
                old.shard.index,
                old.shard.count
            );
        }
        Ok((Directory { path: path.into(), _lock: lock }, old))
    }

    pub fn write_manifest(&self, manifest: &Manifest) -> Result<()> {
        write_whole(
            &self.path.join(MANIFEST),
            &(serde_json::to_string_pretty(manifest).expect("it is JSON") + "\n"),
        )
    }

    pub fn results(&self, manifest: &Manifest) -> Result<Results> {
        let path = self.path.join(RESULTS);
        let file = File::create(temporary(&path)).map_err(disk_error("write", &path))?;
        Ok(Results { file: BufWriter::new(file), path, sum: manifest.seed() })
    }
}

/// The final rows, which take their name only once they are complete.
pub struct Results {
    file: BufWriter<File>,
    path: PathBuf,
    sum: u64,
}

impl Results {
    pub fn push(&mut self, line: &str) -> Result<()> {
        self.sum = checksum(self.sum, line.as_bytes());
        writeln!(self.file, "{line}").map_err(disk_error("write", &self.path))
    }

    pub fn finish(mut self, counts: &Counts) -> Result<()> {
        let published = self.file.flush().and_then(|()| publish(self.file.get_ref(), &self.path));
        published.map_err(disk_error("write", &self.path))?;
        let summary = Summary { counts: counts.clone(), checksum: seal(self.sum, counts) };
        write_whole(
            &self.path.with_file_name(SUMMARY),
            &(serde_json::to_string_pretty(&summary).expect("it is JSON") + "\n"),
        )
    }
}
