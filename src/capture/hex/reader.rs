//! Reading a text file of hex: each PDU becomes an [`Item`].

use std::io::Read;

use super::{Parser, Step};
use crate::capture::text::Lines;
use crate::capture::{HexError, Item, Options, Pdu, Place, ReadError};

/// The octets in a line of `od -An`, `xxd -p` and most logs.
const USUAL_WIDTHS: [usize; 3] = [16, 30, 32];

/// How far the PDUs so far look like a single one that a tool has wrapped: full lines, and then a
/// shorter one.
#[derive(Clone, Copy)]
enum Wrapping {
    NoPduYet,
    Full { width: usize, next_line: u64 },
    Ended { width: usize },
    No,
}

impl Wrapping {
    /// The state after a PDU of `length` octets on `line`.
    fn after(self, line: u64, length: usize) -> Self {
        let full = Self::Full { width: length, next_line: line + 1 };
        match self {
            Self::NoPduYet if USUAL_WIDTHS.contains(&length) => full,
            Self::Full { width, next_line } if line == next_line && length == width => full,
            Self::Full { width, next_line } if line == next_line && length < width => {
                Self::Ended { width }
            }
            _ => Self::No,
        }
    }
}

pub struct HexReader<R> {
    lines: Lines<R>,
    parser: Parser,
    wrapping: Wrapping,
    /// The current line ended the last PDU without being part of it.
    line_pending: bool,
    seen_text: bool,
    ended: bool,
}

impl<R: Read> HexReader<R> {
    pub fn new(lines: Lines<R>) -> Self {
        Self {
            lines,
            parser: Parser::default(),
            wrapping: Wrapping::NoPduYet,
            line_pending: false,
            seen_text: false,
            ended: false,
        }
    }

    pub fn next<'a>(&'a mut self, options: &'a Options) -> Result<Option<Item<'a>>, ReadError> {
        loop {
            if self.ended {
                return Ok(None);
            }
            match if self.line_pending { Ok(true) } else { self.lines.advance() } {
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
        let (line, outcome) = self.parser.outcome();
        self.wrapping = self.wrapping.after(line, outcome.map_or(usize::MAX, <[u8]>::len));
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

    pub fn diagnosis(&self) -> Option<String> {
        Some(match self.wrapping {
            Wrapping::NoPduYet if self.seen_text => {
                "it holds only comments, and no frames or hex".into()
            }
            Wrapping::NoPduYet => "it is empty: no frames and no hex".into(),
            Wrapping::Ended { width } => format!(
                "note: each line was read as a PDU; if this is one PDU wrapped at {width} octets, \
                 join the lines"
            ),
            Wrapping::Full { .. } | Wrapping::No => return None,
        })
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
