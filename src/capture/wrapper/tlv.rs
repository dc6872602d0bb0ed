//! Lists of items, each a 2-byte tag, a 2-byte length and a value, closed by an empty item of
//! tag 0. Wireshark's exported PDU starts with one, and the sidelink context is one.

/// The link type whose frames are a list of items and then a payload.
pub const EXPORTED_PDU: u16 = 252;

pub const END: u16 = 0;
/// In an exported PDU, the name of the payload's dissector.
pub const DISSECTOR: u16 = 12;
/// In an exported PDU, the name of a dissector that first checks whether it knows the payload.
pub const HEURISTIC: u16 = 13;
/// In an exported PDU, the name of a table of dissectors, such as `udp.port`.
pub const DISSECTOR_TABLE: u16 = 14;
/// In an exported PDU, the sidelink context. Wireshark has not assigned this tag and skips it.
pub const SIDELINK_CONTEXT: u16 = u16::from_be_bytes(*b"SL");

/// Takes a tag and its value off the front of `rest`, if they are all there.
pub fn take<'a>(rest: &mut &'a [u8]) -> Option<(u16, &'a [u8])> {
    let (&[tag_high, tag_low, length_high, length_low], after) = rest.split_first_chunk()?;
    let length = u16::from_be_bytes([length_high, length_low]);
    let (value, after) = after.split_at_checked(length.into())?;
    *rest = after;
    Some((u16::from_be_bytes([tag_high, tag_low]), value))
}

/// Appends an item, whose value must be shorter than 64 KiB.
pub fn put(out: &mut Vec<u8>, tag: u16, value: &[u8]) {
    put_with(out, tag, 1, |out| out.extend(value));
}

/// Appends an item whose value is what `fill` appends, padded with zeros to a multiple of `align`.
pub fn put_with(out: &mut Vec<u8>, tag: u16, align: usize, fill: impl FnOnce(&mut Vec<u8>)) {
    out.extend(tag.to_be_bytes());
    out.extend([0, 0]);
    let start = out.len();
    fill(out);
    let length = (out.len() - start).next_multiple_of(align);
    out.resize(start + length, 0);
    let length = u16::try_from(length).expect("names and settings are checked to be short");
    out[start - 2..start].copy_from_slice(&length.to_be_bytes());
}
