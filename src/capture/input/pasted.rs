//! The PDUs of a text file as items.

use std::io;

use anyhow::{Result, bail};

use super::hex::{Parser, Step};
use super::stream::BeforeWait;
use super::text::Lines;
use super::wrapping::Wrapping;
use super::{Item, Options, Place};
use crate::capture::Pdu;

pub const NEEDS_FORMAT: &str =
    "hex does not say what it is, so it needs --as FORMAT; `sidelink formats` lists them";

pub struct Pasted {
    lines: Lines,
    parser: Parser,
    wrapping: Wrapping,
    /// The current line ended the last PDU without being part of it.
    line_pending: bool,
    seen_text: bool,
    seen_item: bool,
    ended: bool,
}

impl Pasted {
    pub fn new(lines: Lines) -> Self {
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
    ) -> Result<Option<Item<'a>>> {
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
                    return Ok(Some(Item::from_error(error, place)?));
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
                Item::Pdu { place, pdu: Pdu { format, bytes, ..Pdu::default() }, failed_crc: false }
            }
            (Err(cause), Some(_)) => Item::Malformed { place, cause: cause.into() },
            (Ok(_), None) => bail!(NEEDS_FORMAT),
            (Err(cause), None) => bail!(
                "this is neither a pcap or pcapng capture nor hex, which needs --as FORMAT \
                 ({place}: {cause})"
            ),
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

/// Judges a file by its first line that is not blank.
fn refuse_other_kinds(line: &str) -> Result<()> {
    let start: String = line.chars().filter(|c| !c.is_whitespace()).take(24).collect();
    if start.trim_start_matches('[').starts_with("{\"") {
        bail!("it looks like JSON records, which `sidelink encode` reads");
    }
    if start.starts_with("SessionTranscript") {
        bail!("it looks like a Catapult DCT2000 log; only pcap, pcapng and hex are read");
    }
    if line.contains(|c: char| c.is_ascii_control() && !c.is_whitespace() && c != '\x1b') {
        bail!(
            "it is binary, but not a pcap or pcapng capture; if it is one bare PDU, pass it \
             through xxd"
        );
    }
    Ok(())
}
