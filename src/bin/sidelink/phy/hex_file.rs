//! Files of hex, which `phy encode` and `phy decode` both read.

use std::path::Path;

use anyhow::{Result, anyhow};
use sidelink::capture::{Item, Options, Place};
use sidelink::record::Format;

use crate::input::{self, Source};

pub fn open_hex(path: &Path, format: &Format) -> Result<Source> {
    input::open(path)?.items(Options::default().with_format(format.name()))
}

/// An item's place, and its octets or the reason that it has none.
pub fn hex_of(item: Item<'_>) -> (Option<Place>, Result<&[u8]>) {
    match item {
        Item::Pdu { place, pdu, .. } => (Some(place), Ok(pdu.bytes)),
        Item::Skipped { place, reason } => (Some(place), Err(anyhow!("skipped: {reason}"))),
        Item::Malformed { place, cause } => (Some(place), Err(anyhow!(cause))),
        Item::CutShort { message } => (None, Err(anyhow!(message))),
        _ => (None, Err(anyhow!("not a PDU"))),
    }
}
