//! The journal of a run: a line for each batch, which is only ever appended.
//!
//! A line is a checksum, a space, and JSON. The checksum also covers the job. Reading stops at the
//! first line that is torn, damaged or out of sequence, and the run does the rest again.

use super::Harvest;
use super::directory::{checksum, disk_error};
use crate::error::Result;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

const NAME: &str = "journal";
const MAX_LINE: u64 = 1 << 30;

#[derive(Serialize, Deserialize)]
struct Record<H> {
    /// How many of the shard's units were done before and after.
    from: u64,
    to: u64,
    harvest: H,
}

pub struct Journal {
    path: PathBuf,
    seed: u64,
    reader: Option<BufReader<File>>,
    writer: Option<File>,
    /// The units and the bytes that the good records cover.
    pub done: u64,
    length: u64,
    /// Whether anything follows them.
    pub is_damaged: bool,
}

impl Journal {
    pub fn open(directory: &Path, seed: u64) -> Result<Journal> {
        let path = directory.join(NAME);
        let reader = match File::open(&path) {
            Ok(file) => Some(BufReader::new(file)),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => None,
            Err(error) => return Err(disk_error("read", &path)(error)),
        };
        Ok(Journal { path, seed, reader, writer: None, done: 0, length: 0, is_damaged: false })
    }

    /// The next good record.
    pub fn read(&mut self) -> Result<Option<Harvest>> {
        let (Some(reader), mut line) = (&mut self.reader, Vec::new()) else { return Ok(None) };
        reader
            .take(MAX_LINE)
            .read_until(b'\n', &mut line)
            .map_err(disk_error("read", &self.path))?;
        let body = line.strip_suffix(b"\n").and_then(|line| line.split_at_checked(17));
        let body = body.filter(|(sum, body)| {
            *sum == format!("{:016x} ", checksum(self.seed, body)).as_bytes()
        });
        let record: Option<Record<Harvest>> =
            body.and_then(|(_, body)| serde_json::from_slice(body).ok());
        let Some(record) =
            record.filter(|record| record.from == self.done && record.to > self.done)
        else {
            (self.reader, self.is_damaged) = (None, !line.is_empty());
            return Ok(None);
        };
        (self.done, self.length) = (record.to, self.length + line.len() as u64);
        Ok(Some(record.harvest))
    }

    /// Saves a batch, once every good record has been read.
    pub fn append(&mut self, units: u64, harvest: &Harvest) -> Result<()> {
        let record = Record { from: self.done, to: self.done + units, harvest };
        let body = serde_json::to_string(&record).expect("a harvest is JSON");
        let line = format!("{:016x} {body}\n", checksum(self.seed, body.as_bytes()));
        let mut write = || {
            let file = match &mut self.writer {
                Some(file) => file,
                None => {
                    // Windows cannot shorten a file that is open for appending.
                    File::options()
                        .create(true)
                        .write(true)
                        .truncate(false)
                        .open(&self.path)?
                        .set_len(self.length)?;
                    self.writer.insert(File::options().append(true).open(&self.path)?)
                }
            };
            file.write_all(line.as_bytes())?;
            file.sync_data()
        };
        write().map_err(disk_error("write", &self.path))?;
        self.done += units;
        Ok(())
    }
}
