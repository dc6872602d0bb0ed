//! Text in any usual encoding, with any line ending, plain or gzip.
//!
//! Bytes that are not UTF-8 become U+FFFD: harmless in a comment, and an error in whatever is parsed.

use std::io;
use std::path::Path;

use anyhow::{Context as _, Result, ensure};

use super::stream::{BeforeWait, Stream, name_of};
use super::{pcap, wide};

/// The longest line, in bytes of UTF-8.
pub const MAX_LINE: usize = 4 << 20;

/// A line without its ending.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Line<'a> {
    /// From 1.
    pub number: u64,
    pub text: &'a str,
}

/// The lines of a file or a pipe, one at a time.
pub struct Lines {
    stream: Stream,
    name: String,
    number: u64,
    /// The last line ended with CR, so an LF that comes next belongs to it.
    after_cr: bool,
    text: String,
}

impl Lines {
    /// `-` is standard input.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let (mut stream, _) = Stream::open(path.as_ref())?;
        let name = name_of(path.as_ref());
        let failure = || format!("cannot read {name}");
        let is_capture = pcap::is_capture(&mut stream).with_context(failure)?;
        ensure!(!is_capture, "{name} is a capture, which `sidelink decode` reads");
        Self::new(stream, name.clone()).with_context(failure)
    }

    pub(super) fn new(stream: Stream, name: String) -> io::Result<Self> {
        let stream = wide::narrowed(stream)?;
        Ok(Self { stream, name, number: 0, after_cr: false, text: String::new() })
    }

    /// The path, or "standard input".
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Fails if the input cannot be read or a line is longer than [`MAX_LINE`].
    pub fn next_line(
        &mut self,
        mut before_wait: impl FnMut() -> io::Result<()>,
    ) -> Result<Option<Line<'_>>> {
        let more = self.advance(&mut before_wait).with_context(|| self.name.clone())?;
        Ok(more.then(|| self.current()))
    }

    /// The line that the last [`advance`](Self::advance) came to.
    pub(super) fn current(&self) -> Line<'_> {
        // Files joined by `cat` have byte-order marks in the middle, and DOS ends one with Ctrl-Z.
        let text = self.text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
        Line { number: self.number, text }
    }

    /// Returns false at the end of the input.
    pub(super) fn advance(&mut self, before_wait: BeforeWait<'_>) -> io::Result<bool> {
        if self.after_cr && self.stream.require(1, before_wait)? {
            self.stream.take(usize::from(self.stream.available()[0] == b'\n'));
        }
        let mut length = 0;
        let ended = loop {
            let fresh = &self.stream.available()[length..];
            let ending = memchr::memchr2(b'\n', b'\r', fresh);
            length += ending.unwrap_or(fresh.len());
            if length > MAX_LINE {
                let (number, limit) = (self.number + 1, MAX_LINE >> 20);
                let cause = format!("line {number} is longer than the limit of {limit} MiB");
                return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
            }
            if ending.is_some() || !self.stream.read_more(before_wait)? {
                break ending.is_some();
            }
        };
        self.text.clear();
        let bytes = self.stream.take(length);
        match str::from_utf8(bytes) {
            Ok(text) => self.text.push_str(text),
            Err(_) => self.text.push_str(&String::from_utf8_lossy(bytes)),
        }
        if self.text.contains('\x1b') {
            self.text = without_colours(&self.text);
        }
        self.after_cr = ended && self.stream.take(1) == b"\r";
        let more = ended || length > 0;
        self.number += u64::from(more);
        Ok(more)
    }
}

/// Logs, `xxd` and `jq` colour their output with `ESC [ numbers m`.
fn without_colours(text: &str) -> String {
    let mut parts = text.split("\x1b[");
    let mut plain = String::from(parts.next().unwrap_or_default());
    for part in parts {
        match part.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';').strip_prefix('m') {
            Some(after) => plain.push_str(after),
            None => plain.extend(["\x1b[", part]),
        }
    }
    plain
}

/// Reads a whole file, of at most `limit` bytes as UTF-8, with every line ended by LF.
pub fn read_to_string(path: impl AsRef<Path>, limit: usize) -> Result<String> {
    let mut lines = Lines::open(path)?;
    let mut whole = String::new();
    while let Some(line) = lines.next_line(|| Ok(()))? {
        whole.push_str(line.text);
        ensure!(whole.len() <= limit, "{} is longer than the limit of {limit} bytes", lines.name());
        whole.push('\n');
    }
    Ok(whole)
}
