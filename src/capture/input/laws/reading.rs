//! Reading a file from memory into items that can be kept and compared.

use std::io::{self, Cursor, Read};

use crate::capture::input::stream::{Progress, Stream};
use crate::capture::input::{Item, Options, Place, Source};
use crate::capture::{Context, Pdu, Skip};

/// A little gzip can unpack to very many items.
const MAX_ITEMS: usize = 1000;

#[derive(Debug, PartialEq, Eq)]
pub enum Seen {
    Pdu(u64, OwnedPdu),
    Skipped(Skip),
    Malformed(String),
    /// Reading stopped early. The cause is left out, since gzip's depends on the size of the reads.
    Stopped,
}

#[derive(Debug, PartialEq, Eq)]
pub struct OwnedPdu {
    pub format: String,
    pub settings: String,
    pub bytes: Vec<u8>,
    pub context: Context,
}

impl OwnedPdu {
    pub fn borrowed(&self) -> Pdu<'_> {
        let Self { format, settings, bytes, context } = self;
        Pdu { format, settings, bytes, context: *context }
    }
}

/// Reads `data`, and asserts that a pipe that brings it in small pieces gives the same.
pub fn read_in_any_pieces(data: &[u8], options: &Options) -> Vec<Seen> {
    let whole = read(data, options, u64::MAX);
    let piecemeal = read(data, options, data.len() as u64 % 7 + 1);
    // How much of a damaged gzip stream comes out before the damage shows is the decoder's affair.
    if !(data.starts_with(&[0x1f, 0x8b]) && whole.last() == Some(&Seen::Stopped)) {
        assert_eq!(piecemeal, whole);
    }
    whole
}

pub fn read(data: &[u8], options: &Options, piece: u64) -> Vec<Seen> {
    let mut seen = Vec::new();
    if let Err(error) = collect(Pipe { data: Cursor::new(data.into()), piece }, options, &mut seen)
    {
        harmless(format!("{error:#}"));
        seen.push(Seen::Stopped);
    }
    seen
}

fn collect(pipe: Pipe, options: &Options, seen: &mut Vec<Seen>) -> anyhow::Result<()> {
    let stream = Stream::new(pipe).unpacked()?;
    let mut source = Source::new(stream, "pipe".into(), Progress::default(), options.clone())?;
    while let Some(item) = source.next_item(|| Ok(()))?.filter(|_| seen.len() < MAX_ITEMS) {
        assert_ne!(seen.last(), Some(&Seen::Stopped));
        seen.push(match item {
            Item::Pdu { place: Place::Frame(number) | Place::Line(number), pdu, .. } => {
                let (format, settings) = (harmless(pdu.format), harmless(pdu.settings));
                let (bytes, context) = (pdu.bytes.into(), pdu.context);
                Seen::Pdu(number, OwnedPdu { format, settings, bytes, context })
            }
            Item::Skipped { reason, .. } => Seen::Skipped(reason),
            Item::Malformed { place, cause } => {
                Seen::Malformed(harmless(format!("{place}: {cause}")))
            }
            Item::CutShort { message } => {
                harmless(message);
                Seen::Stopped
            }
        });
    }
    let found = seen.iter().any(|seen| matches!(seen, Seen::Pdu(..) | Seen::Malformed(_)));
    if seen.len() < MAX_ITEMS {
        let said = source.diagnosis().is_some_and(|words| !words.starts_with("note:"));
        assert!(if found { !said } else { said || seen.contains(&Seen::Stopped) });
    }
    Ok(())
}

fn harmless(text: impl Into<String>) -> String {
    let text = text.into();
    assert!(!text.contains(char::is_control), "{text:?} is not safe for a terminal");
    text
}

struct Pipe {
    data: Cursor<Vec<u8>>,
    piece: u64,
}

impl Read for Pipe {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.data.by_ref().take(self.piece).read(out)
    }
}
