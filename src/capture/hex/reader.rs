//! Reading a text file of hex: each PDU becomes an [`Item`].

use std::io::{self, Read};

use super::line_wrap::Wrapping;
use super::{Parser, Step};
use crate::capture::stream::BeforeWait;
use crate::capture::text::Lines;
use crate::capture::{HexError, Item, Options, Pdu, Place, ReadError};

pub struct HexReader<R> {
    lines: Lines<R>,
    parser: Parser,
    wrapping: Wrapping,
    /// The current line ended the last PDU without being part of it.
    line_pending: bool,
    seen_text: bool,
    seen_item: bool,
    ended: bool,
}

impl<R: Read> HexReader<R> {
    pub fn new(lines: Lines<R>) -> Self {
        Self {
            lines,
            parser: Parser::default(),
            wrapping: Wrapping::default(),
            line_pending: false,
            seen_text: false,
            seen_item: false,
            ended: false,
        }
    }

    pub fn next<'a>(
        &'a mut self,
        options: &'a Options,
        before_wait: BeforeWait<'_>,
    ) -> Result<Option<Item<'a>>, ReadError> {
        loop {
            if self.ended {
                return Ok(None);
            }
            match self.advance(before_wait) {
                Ok(true) => {}
                Ok(false) => {
                    self.ended = true;
                    if self.parser.finish() { break } else { continue }
                }
                Err(error) => {
                    self.ended = true;
                    let place = Place::Line(self.lines.current().number + 1);
                    return Ok(Some(Item::from_gzip_error(error, place)?));
                }
            }
            let line = self.lines.current();
            if !self.seen_text && !line.text.trim().is_empty() {
                self.seen_text = true;
                refuse_other_kinds(line.text)?;
            }
            let step = self.parser.feed(line);
            self.line_pending = step == Step::EndedBefore;
            if step != Step::More {
                break;
            }
        }
        self.seen_item = true;
        let (line, outcome) = self.parser.outcome();
        self.wrapping.see(line, outcome.map_or(usize::MAX, <[u8]>::len));
        let place = Place::Line(line);
        Ok(Some(match (outcome, &options.format) {
            (Ok(bytes), Some(format)) => {
                Item::Pdu { place, pdu: Pdu::new(format, bytes), failed_crc: false }
            }
            (Err(cause), Some(_)) => Item::Malformed { place, cause: cause.into() },
            (Ok(_), None) => return Err(ReadError::NeedsFormat),
            (Err(cause), None) => {
                return Err(ReadError::Unrecognised { place, cause: HexError(cause.into()) });
            }
        }))
    }

    fn advance(&mut self, before_wait: BeforeWait<'_>) -> io::Result<bool> {
        Ok(std::mem::take(&mut self.line_pending) || self.lines.advance(before_wait)?)
    }

    pub fn diagnosis(&self) -> Option<String> {
        match (self.seen_item, self.seen_text) {
            (true, _) => self.wrapping.note(),
            (false, true) => Some("it holds only comments, and no frames or hex".into()),
            (false, false) => Some("it is empty: no frames and no hex".into()),
        }
    }
}

/// Recognises files that are not hex by their first line that is not blank.
fn refuse_other_kinds(line: &str) -> Result<(), ReadError> {
    let start: String = line.chars().filter(|c| !c.is_whitespace()).take(24).collect();
    let advice = if start.trim_start_matches('[').starts_with("{\"") {
        "it looks like JSON records, which `sidelink encode` reads"
    } else if start.starts_with("SessionTranscript") {
        "it looks like a Catapult DCT2000 log; only pcap, pcapng and hex are read"
    } else if line.contains(|c: char| c.is_ascii_control() && !c.is_whitespace() && c != '\x1b') {
        "it is binary, but not a pcap or pcapng capture; if it is one bare PDU, pass it through xxd"
    } else {
        return Ok(());
    };
    Err(ReadError::Unsupported(advice.into()))
}
