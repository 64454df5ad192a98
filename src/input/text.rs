//! Text files as editors and shells save them: UTF-8 or UTF-16, with or without a byte-order
//! mark, and any line ending. Lines stream, so a long file needs no more memory than a short one.

use crate::error::{Error, Result, bad_input, require};
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

/// The most bytes in one line, and in a file that is read whole.
pub const MAX_BYTES: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Utf8,
    Utf16Little,
    Utf16Big,
}

/// The lines of a text, without their endings. An error ends the stream.
pub struct Lines {
    reader: Box<dyn BufRead + Send>,
    encoding: Encoding,
    after_return: bool,
    finished: bool,
}

impl Lines {
    pub fn open(path: &Path) -> Result<Lines> {
        require!(!path.is_dir(), "this is a directory, not a file");
        Lines::new(std::fs::File::open(path).map_err(|error| bad_input!("cannot open: {error}"))?)
    }

    pub fn new(mut source: impl Read + Send + 'static) -> Result<Lines> {
        let mut head = Vec::new();
        source.by_ref().take(3).read_to_end(&mut head).map_err(read_error)?;
        let (encoding, mark) = match head[..] {
            [0xef, 0xbb, 0xbf] => (Encoding::Utf8, 3),
            [0xff, 0xfe, ..] => (Encoding::Utf16Little, 2),
            [0xfe, 0xff, ..] => (Encoding::Utf16Big, 2),
            [1..0x80, 0, ..] => (Encoding::Utf16Little, 0),
            [0, 1..0x80, ..] => (Encoding::Utf16Big, 0),
            [0x1f, 0x8b, ..] => return Err(bad_input!("this is gzip data: unpack it first")),
            _ => (Encoding::Utf8, 0),
        };
        let reader = BufReader::new(std::io::Cursor::new(head.split_off(mark)).chain(source));
        Ok(Lines { reader: Box::new(reader), encoding, after_return: false, finished: false })
    }

    /// The next byte, or pair of bytes in UTF-16.
    fn unit(&mut self) -> Result<Option<u16>> {
        let mut bytes = self.reader.by_ref().bytes();
        let Some(first) = bytes.next().transpose().map_err(read_error)? else { return Ok(None) };
        if self.encoding == Encoding::Utf8 {
            return Ok(Some(first.into()));
        }
        let second = bytes.next().transpose().map_err(read_error)?;
        let second = second.ok_or_else(|| bad_input!("the UTF-16 text is cut short"))?;
        let unit = u16::from_le_bytes([first, second]);
        Ok(Some(if self.encoding == Encoding::Utf16Big { unit.swap_bytes() } else { unit }))
    }

    fn line(&mut self) -> Result<Option<String>> {
        let mut units = Vec::new();
        loop {
            let Some(unit) = self.unit()? else {
                self.finished = true;
                if units.is_empty() {
                    return Ok(None);
                }
                break;
            };
            let after_return = std::mem::replace(&mut self.after_return, unit == 0x0d);
            match unit {
                0x0a if after_return => {}
                0x0a | 0x0d => break,
                0 => return Err(bad_input!("this is binary data, not text")),
                _ => units.push(unit),
            }
            require!(units.len() <= MAX_BYTES, "a line is longer than {} MiB", MAX_BYTES >> 20);
        }
        // Other encodings mostly differ in comments and names. Anywhere else the replacement
        // character is an error, so nothing is misread.
        let line = match self.encoding {
            Encoding::Utf8 => {
                String::from_utf8_lossy(&Vec::from_iter(units.iter().map(|&u| u as u8))).into()
            }
            _ => String::from_utf16_lossy(&units),
        };
        // Joining files leaves a byte-order mark at the start of a line.
        Ok(Some(line.trim_start_matches('\u{feff}').to_string()))
    }
}

impl Iterator for Lines {
    type Item = Result<String>;

    fn next(&mut self) -> Option<Result<String>> {
        if self.finished {
            return None;
        }
        self.line().inspect_err(|_| self.finished = true).transpose()
    }
}

fn read_error(error: std::io::Error) -> Error {
    Error::Machine(format!("cannot read: {error}"))
}

/// A whole file, with `\n` after each line.
pub fn read_text(path: &Path) -> Result<String> {
    let mut text = String::new();
    for line in Lines::open(path)? {
        text.extend([&line?, "\n"]);
        require!(text.len() <= MAX_BYTES, "the file is longer than {} MiB", MAX_BYTES >> 20);
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_ending_gives_the_same_lines() {
        for text in ["a − b\n\nc", "\u{feff}a − b\r\n\r\nc\r\n", "a − b\r\rc\r"] {
            let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes().to_vec(), little, big] {
                let lines: Result<Vec<_>> =
                    Lines::new(std::io::Cursor::new(bytes)).unwrap().collect();
                assert_eq!(lines.unwrap(), ["a − b", "", "c"]);
            }
        }
    }
}
