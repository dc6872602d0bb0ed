//! What the SCIs, DCIs and MIBs of LTE and NR show and read in the same way.

use anyhow::Result;

use crate::record::{Fields, Record, Setting, Values};

pub const SUBCHANNELS: Setting = Setting {
    key: "subchannels",
    flag: "subchannels",
    help: "the pool's subchannels: 1 to 20 in LTE, 1 to 27 in NR",
    values: Values::Number,
};

/// The width of a field that tells `count` values apart.
pub fn width_for(count: u32) -> u32 {
    count.next_power_of_two().ilog2()
}

/// Ends a string of `bit_len` bits: what is left of it, and the zeros that fill its last octet.
pub fn describe_end(d: &mut Record, bit_len: usize) {
    d.reserved((bit_len - d.position()) as u32).reserved(bit_len.wrapping_neg() as u32 % 8);
    d.derived("bit_len", "Bits", bit_len);
}

/// `last` is the greatest index that has a meaning here.
pub fn describe_mcs(d: &mut Record, mcs: u8, last: u8) {
    let start = d.position();
    d.number("mcs", "MCS", 5, mcs);
    if mcs > last {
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
