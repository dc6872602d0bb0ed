//! Input from files and from `-`, with errors that name the file and the flag that would help.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Error, Result, anyhow, ensure};
use sidelink::capture::text::{self, Line};
use sidelink::capture::{self, Item, Options, ReadError, Reader, Skip};

pub const NEEDS_FORMAT: &str =
    "hex does not say what it is, so it needs --as FORMAT; `sidelink formats` lists them";

/// The files that were named, or else standard input, unless that would silently wait for typing.
pub fn named_or_stdin(files: &[PathBuf]) -> Result<Vec<&Path>> {
    if files.is_empty() {
        ensure!(!io::stdin().is_terminal(), "name a file, or `-` to type or paste the input");
        return Ok(vec![Path::new("-")]);
    }
    Ok(files.iter().map(PathBuf::as_path).collect())
}

/// The value of `--hex`.
pub fn hex_argument(hex: &str) -> Result<Vec<u8>> {
    capture::parse_hex(hex).context("--hex")
}

pub fn is_hex(text: &str) -> bool {
    capture::parse_hex(text).is_ok_and(|pdu| !pdu.is_empty())
}

/// An open input, and what to call it in messages.
pub struct Named<T> {
    pub name: String,
    reader: T,
}

pub type Source = Named<Reader<Box<dyn Read>>>;
pub type Lines = Named<text::Lines<Box<dyn Read>>>;

pub fn open(path: &Path) -> Result<Named<Box<dyn Read>>> {
    if path == Path::new("-") {
        return Ok(Named { name: "standard input".into(), reader: Box::new(io::stdin()) });
    }
    let name = path.display().to_string();
    let file = File::open(path).with_context(|| format!("cannot read {name}"))?;
    Ok(Named { name, reader: Box::new(file) })
}

impl Named<Box<dyn Read>> {
    pub fn with_progress(self, bar: &indicatif::ProgressBar) -> Self {
        Self { reader: Box::new(bar.wrap_read(self.reader)), ..self }
    }

    /// Reads it as a capture or as hex.
    pub fn items(self, options: Options) -> Result<Source> {
        match (Reader::new(self.reader, options), self.name) {
            (Ok(reader), name) => Ok(Named { name, reader }),
            (Err(ReadError::Io(error)), name) => Err(anyhow!("cannot read {name}: {error}")),
            (Err(error), name) => Err(with_flags(error).context(name)),
        }
    }

    pub fn lines(self) -> Result<Lines> {
        match (text::Lines::new(self.reader), self.name) {
            (Ok(reader), name) => Ok(Named { name, reader }),
            (Err(ReadError::Io(error)), name) => Err(anyhow!("cannot read {name}: {error}")),
            (Err(_), name) => Err(anyhow!("{name} is a capture, which `sidelink decode` reads")),
        }
    }
}

impl Source {
    /// Calls `flush` before any wait for input.
    pub fn next_item(&mut self, flush: impl FnMut() -> io::Result<()>) -> Result<Option<Item<'_>>> {
        self.reader.next_item_with(flush).map_err(|it| with_flags(it).context(self.name.clone()))
    }

    pub fn diagnosis(&self) -> Option<String> {
        let diagnosis = self.reader.diagnosis()?;
        let advice = match diagnosis.main_skip() {
            Some(Skip::Downlink | Skip::OtherChannel) => {
                "only uplink and sidelink PDUs are decoded; if the frames are mislabelled, name \
                 their format with --as"
            }
            Some(Skip::FailedCrc) => "add --failed-crc to decode PDUs whose CRC failed",
            Some(Skip::Hhi) => {
                "it looks like the Fraunhofer HHI framing, which mislabels its PDUs, so it needs \
                 --as lte-sl-sch"
            }
            Some(Skip::UnknownRadio) => {
                "nothing in the frames says LTE or NR, so it needs --as, such as --as lte-ul-sch \
                 or --as nr-ul-sch"
            }
            Some(Skip::NoContext) => {
                "if each frame is one bare PDU, it needs --as to name the format"
            }
            _ => return Some(diagnosis.to_string()),
        };
        Some(format!("{diagnosis}; {advice}"))
    }
}

fn with_flags(error: ReadError) -> Error {
    match error {
        ReadError::Io(error) => error.into(),
        ReadError::NeedsFormat => anyhow!(NEEDS_FORMAT),
        ReadError::Unrecognised { place, cause } => anyhow!(
            "this is neither a pcap or pcapng capture nor hex, which needs --as FORMAT \
             ({place}: {cause})"
        ),
        error => error.into(),
    }
}

impl Lines {
    /// Calls `flush` before any wait for input.
    pub fn next_line(&mut self, flush: impl FnMut() -> io::Result<()>) -> Result<Option<Line<'_>>> {
        self.reader.next_line(flush).with_context(|| self.name.clone())
    }

    /// The whole text, of at most `limit` bytes as UTF-8, with every line ended by LF.
    pub fn read_to_string(mut self, limit: usize) -> Result<String> {
        let mut whole = String::new();
        while let Some(line) = self.next_line(|| Ok(()))? {
            whole.push_str(line.text);
            ensure!(
                whole.len() <= limit,
                "{} is longer than the limit of {limit} bytes",
                self.name
            );
            whole.push('\n');
        }
        Ok(whole)
    }
}
