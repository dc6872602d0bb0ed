//! The table of formats. Each row joins one format of the library to records.

mod beacon;
mod bit_string;
mod bsr;
mod d2d;
pub mod lte_control;
mod lte_mac;
mod mac_rules;
pub mod mcx;
mod nr_control;
mod nr_mac;

use crate::Layer2Id;
use anyhow::Result;

use crate::record::{Format, Record};

/// In place of a clause, for a layout that is not 3GPP's.
const OURS: &str = "this project's own";

pub fn all() -> impl Iterator<Item = &'static Format> {
    [
        bsr::FORMATS,
        lte_mac::FORMATS,
        lte_control::FORMATS,
        nr_mac::FORMATS,
        nr_control::FORMATS,
        d2d::FORMATS,
        mcx::FORMATS,
    ]
    .into_iter()
    .flatten()
}

/// What one of the library's encoders writes, given its `encoded_len`.
fn written(
    len: usize,
    encode: impl FnOnce(&mut [u8]) -> Result<usize, crate::Error>,
) -> Result<Vec<u8>> {
    let mut octets = vec![0; len];
    encode(&mut octets)?;
    Ok(octets)
}

/// The name that a table of choices gives to `value`.
pub fn name_of<T: PartialEq>(names: &[(&'static str, T)], value: T) -> &'static str {
    let found = names.iter().find(|(_, named)| *named == value);
    found.expect("the table names every value").0
}

/// A Layer-2 ID, which people know in hex.
fn describe_id(d: &mut Record, key: &'static str, name: &'static str, id: Layer2Id) {
    d.number(key, name, 24, id).means(format_args!("{:#08x}", id.get()));
}
