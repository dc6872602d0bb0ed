//! The four octets that begin every message.

use crate::Layer2Id;
use crate::error::{Error, Result};
use crate::field::{Field, enumeration};
use crate::wire::{Scanner, Word, Writer};

pub(super) const LEN: usize = 4;
const VERSION: u32 = 1;

enumeration! {
    pub(super) enum Format: "format", 2 bits {
        Floor = 0,
        Call = 1,
        Video = 2,
    }
}

/// Checks the version and returns the rest of the first octet.
#[inline(always)]
pub(super) fn read_version(input: &mut Scanner<'_>) -> Result<Word> {
    let mut first = input.u8("version");
    first.checked(2, |version| exactly("version", version, VERSION))?;
    Ok(first)
}

/// Checks the version and the format, and returns the bits of the kind.
#[inline(always)]
pub(super) fn expect(input: &mut Scanner<'_>, format: Format) -> Result<Word> {
    let mut first = read_version(input)?;
    first.checked(Format::BITS, |found| exactly("format", found, format.to_bits()))?;
    Ok(first)
}

pub(super) fn write(writer: &mut Writer<'_>, format: Format, kind: impl Field, source: Layer2Id) {
    writer.bits(VERSION, 2).field(format).field(kind).field(source);
}

fn exactly(field: &'static str, found: u32, expected: u32) -> Result<()> {
    if found == expected {
        return Ok(());
    }
    Err(Error::out_of_range(field, found, expected, expected))
}
