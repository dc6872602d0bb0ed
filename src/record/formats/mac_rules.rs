//! What the LTE and NR MAC formats show and warn of in the same way.

use std::ops::Range;

use crate::record::Record;

/// A buffer size field with the bytes that it stands for. The last level has no `max`.
pub fn describe_size(d: &mut Record, index: u8, width: u32, min: u32, max: Option<u32>) {
    d.number("size_index", "Buffer Size", width, index);
    match max {
        Some(max) if max == min => d.means(format_args!("{min} bytes")),
        Some(max) => d.means(format_args!("{min} to {max} bytes")),
        None => d.means(format_args!("{min} bytes or more")),
    };
    d.derived("min_bytes", "", min).derived("max_bytes", "", max);
}

/// Watches one sidelink BSR for a destination and LCG that it has already reported.
#[derive(Default)]
pub struct Repeats([u16; 32]);

impl Repeats {
    /// Call it with the entry just described, which began at bit `start`.
    pub fn check(&mut self, d: &mut Record, start: usize, destination_index: u8, lcg: u8) {
        let lcgs = &mut self.0[usize::from(destination_index)];
        if *lcgs >> lcg & 1 == 1 {
            let cause =
                format_args!("destination {destination_index}, LCG {lcg} is reported again");
            d.warn("Sidelink BSR entry", start..d.position(), cause);
        }
        *lcgs |= 1 << lcg;
    }
}

/// Watches one PDU for a second sidelink BSR.
#[derive(Default)]
pub struct OneSidelinkBsr(bool);

impl OneSidelinkBsr {
    /// Call it for each sidelink BSR, with the bits of its LCID.
    pub fn check(&mut self, d: &mut Record, lcid: Range<usize>) {
        if std::mem::replace(&mut self.0, true) {
            d.warn("LCID", lcid, "a PDU may hold only one sidelink BSR");
        }
    }
}

/// Describes an L field of `width` bits, of which `shortest` would do. A record has `length_bits`
/// only when the two differ.
pub fn describe_length(d: &mut Record, length: usize, width: u32, shortest: u32) {
    let start = d.position();
    d.framing("L", width, length as u64).means("octets");
    if width != shortest {
        d.implied("length_bits", "", width);
        let cause = format_args!(
            "expected the {shortest}-bit form for a length of {length}, found {width} bits"
        );
        d.warn("L", start..d.position(), cause);
    }
}
