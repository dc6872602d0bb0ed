//! Files of hex, which both directions read.

use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::{Result, anyhow, ensure};

use crate::formats::Format;
use crate::input::{Item, Options, Place, Source};

pub fn file_or_stdin(file: Option<&Path>) -> Result<&Path> {
    ensure!(
        file.is_some() || !io::stdin().is_terminal(),
        "name a file, give --hex, or name `-` to type or paste the input"
    );
    Ok(file.unwrap_or(Path::new("-")))
}

pub fn open_hex(path: &Path, format: &Format) -> Result<Source> {
    Source::open(path, Options { format: Some(format.name.to_owned()), failed_crc: false })
}

/// An item's place, and its octets or the reason that it has none.
pub fn hex_of(item: Item<'_>) -> (Option<Place>, Result<&[u8]>) {
    match item {
        Item::Pdu { place, pdu, .. } => (Some(place), Ok(pdu.bytes)),
        Item::Skipped { place, reason } => (Some(place), Err(anyhow!("skipped: {reason}"))),
        Item::Malformed { place, cause } => (Some(place), Err(anyhow!(cause))),
        Item::CutShort { message } => (None, Err(anyhow!(message))),
    }
}
