//! LTE SCIs, DCIs and MIBs, and what every bit string shares.

mod mib;
mod prose;
mod v2x;

use anyhow::Result;
pub use prose::Prb;
use sidelink::lte::Mcs;

use super::Format;
use crate::record::{Config, Description, Fields, Setting, SettingError, Values};

pub const FORMATS: &[Format] =
    &[prose::SCI0, v2x::SCI1, prose::DCI5, v2x::DCI5A, mib::MIB_SL, mib::MIB_SL_V2X];

pub const SUBCHANNELS: Setting = Setting {
    key: "subchannels",
    flag: "subchannels",
    help: "the pool's subchannels: 1 to 20 in LTE, 1 to 27 in NR",
    values: Values::Number,
};

const PADDED_BITS: Setting = Setting {
    key: "padded_bits",
    flag: "padded-bits",
    help: "the size to which a DCI is padded; default: its zero octets at the end are padding",
    values: Values::Number,
};

/// Format 0, whose size a sidelink DCI is padded to, is shorter than this in every cell.
const MAX_PADDED_OCTETS: usize = 8;

/// The width of a field that tells `count` values apart.
pub fn width_for(count: u32) -> u32 {
    count.next_power_of_two().ilog2()
}

/// The width of an RIV among `total` units.
fn riv_width(total: u8) -> u32 {
    width_for((1..=u32::from(total)).sum())
}

/// Ends a string of `bit_len` bits: what is left of it, and the zeros that fill its last octet.
pub fn describe_end(d: &mut Description, bit_len: usize) {
    d.reserved((bit_len - d.position()) as u32).reserved(bit_len.wrapping_neg() as u32 % 8);
    d.derived("bit_len", "Bits", bit_len);
}

/// The size to which the DCI in `d` is padded, given that it has `bit_len` bits without padding.
fn describe_padding(
    config: &Config,
    d: &mut Description,
    bit_len: usize,
) -> Result<u8, SettingError> {
    let len = d.pdu().len();
    let surplus = d.pdu().get(bit_len.div_ceil(8)..).unwrap_or_default();
    let padded =
        !surplus.is_empty() && len <= MAX_PADDED_OCTETS && surplus.iter().all(|&octet| octet == 0);
    let bits = config.optional(&PADDED_BITS)?.or_else(|| padded.then(|| 8 * len as u8));
    bits.into_iter().for_each(|bits| d.setting(&PADDED_BITS, bits));
    Ok(bits.unwrap_or(0))
}

/// `last` is the greatest index that has a meaning here.
fn describe_mcs(d: &mut Description, mcs: Mcs, last: u8) {
    let start = d.position();
    d.number("mcs", "MCS", 5, mcs);
    if mcs.get() > last {
        d.warn("MCS", start..d.position(), format_args!("{mcs} is undefined; the last is {last}"));
    }
}

/// A one-bit field that records give as 0 or 1.
pub fn read_bit(record: &Fields<'_>, key: &str) -> Result<bool> {
    read_code(record, key, 0, &[false, true])
}

/// One of `values`, which records number from `first`.
pub fn read_code<T: Copy>(record: &Fields<'_>, key: &str, first: u32, values: &[T]) -> Result<T> {
    let code: u32 = record.number(key)?;
    let value = code.checked_sub(first).and_then(|place| values.get(place as usize));
    let last = first as usize + values.len() - 1;
    value
        .copied()
        .ok_or_else(|| record.error(key, format_args!("{code} is outside {first} to {last}")))
}
