//! Lines of text in UTF-8, UTF-16 or UTF-32, with any line ending, plain or gzip.
//!
//! A terminal's colour codes are dropped. Bytes that are not valid text become U+FFFD, which is
//! harmless in a comment and an error in whatever is parsed.

mod unicode;

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, Read};

use super::stream::Stream;
use super::{ReadError, pcap};
pub(super) use unicode::Transcoder;
#[cfg(feature = "radio")]
pub(crate) use unicode::Utf8;

/// The longest line, in bytes of UTF-8.
const MAX_LINE: usize = 4 << 20;

/// A line without its ending, and its number, counted from 1.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub number: u64,
    pub text: &'a str,
}

/// What a line did to the item being read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    More,
    Ended,
    /// The line belongs to the next item, and must be fed again.
    EndedBefore,
}

/// The lines of a file or a pipe, without their endings. A line of more than 4 MiB as UTF-8 is an
/// error, and nothing follows an error.
pub struct Lines<R> {
    stream: Stream<R>,
    number: u64,
    /// The last line ended with CR, so an LF that comes next belongs to it.
    after_cr: bool,
    failed: bool,
    text: String,
    /// What has been read before and is given again: lines, and perhaps an error.
    replay: VecDeque<io::Result<String>>,
}

impl<R: Read> Lines<R> {
    /// Waits for the first few bytes of `input`, which show its encoding. A capture is refused
    /// as [`ReadError::Unsupported`].
    pub fn new(input: R) -> Result<Self, ReadError> {
        let mut stream = Stream::new(input)?;
        if pcap::is_capture(&mut stream)? {
            return Err(ReadError::Unsupported("it is a capture, not text".into()));
        }
        Ok(Self::from_stream(stream)?)
    }

    pub(super) fn from_stream(stream: Stream<R>) -> io::Result<Self> {
        let stream = unicode::to_utf8(stream)?;
        let (text, replay) = Default::default();
        Ok(Self { stream, number: 0, after_cr: false, failed: false, text, replay })
    }

    /// Starts again. `read` is all that the iterator has given.
    pub(super) fn rewind(&mut self, read: Vec<io::Result<String>>) {
        (self.replay, self.number) = (read.into(), 0);
    }

    /// The line that the last [`advance`](Self::advance) read.
    pub(super) fn current(&self) -> Line<'_> {
        // Files joined by `cat` have byte-order marks in the middle, and DOS ends one with Ctrl-Z.
        let text = self.text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
        Line { number: self.number, text }
    }

    /// Returns false at the end of the input.
    pub(super) fn advance(&mut self) -> io::Result<bool> {
        if let Some(line) = self.replay.pop_front() {
            (self.text, self.number) = (line?, self.number + 1);
            return Ok(true);
        }
        if self.after_cr && self.stream.require(1)? {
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
            if ending.is_some() || !self.stream.read_more()? {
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

impl<R: Read> Iterator for Lines<R> {
    type Item = io::Result<String>;

    fn next(&mut self) -> Option<Self::Item> {
        let more = if self.failed { Ok(false) } else { self.advance() };
        self.failed |= more.is_err();
        more.map(|more| more.then(|| self.current().text.into())).transpose()
    }
}

impl<R> fmt::Debug for Lines<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lines").field("number", &self.number).finish_non_exhaustive()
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
