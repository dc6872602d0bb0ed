//! The baseline for the sidelink BSR: shifts as one would write them by hand, with no checks.

use sidelink::bsr::Layout;

/// Destination index, LCG and size index.
pub type Fields = [u8; 3];

#[inline]
pub fn decode(bytes: &[u8], layout: Layout, each: impl FnMut(Fields)) {
    match layout {
        Layout::Standard => decode_packed::<2>(bytes, each),
        Layout::ReusedIndex => decode_packed::<4>(bytes, each),
        _ => bytes.chunks_exact(2).map(|b| [b[0] >> 4, b[0] & 15, b[1] >> 2]).for_each(each),
    }
}

#[inline]
fn decode_packed<const LCG_BITS: u32>(bytes: &[u8], mut each: impl FnMut(Fields)) {
    let split = |bits: u32| {
        [(bits >> (6 + LCG_BITS)) as u8, (bits >> 6) as u8 & ((1 << LCG_BITS) - 1), bits as u8 & 63]
    };
    let (pairs, rest) = bytes.as_chunks::<3>();
    for &[a, b, c] in pairs {
        let word = u32::from_be_bytes([0, a, b, c]);
        each(split(word >> 12));
        each(split(word & 0xfff));
    }
    if let &[a, b] = rest {
        each(split(u32::from(u16::from_be_bytes([a, b]) >> 4)));
    }
}

#[inline]
pub fn encode(entries: &[Fields], layout: Layout, out: &mut [u8]) {
    match layout {
        Layout::Standard => encode_packed::<2>(entries, out),
        Layout::ReusedIndex => encode_packed::<4>(entries, out),
        _ => {
            for (out, &[index, lcg, size]) in out.as_chunks_mut().0.iter_mut().zip(entries) {
                *out = [index << 4 | lcg, size << 2];
            }
        }
    }
}

#[inline]
fn encode_packed<const LCG_BITS: u32>(entries: &[Fields], out: &mut [u8]) {
    let join = |[index, lcg, size]: Fields| {
        u32::from(index) << (6 + LCG_BITS) | u32::from(lcg) << 6 | u32::from(size)
    };
    let (pairs, rest) = entries.as_chunks::<2>();
    for (out, &[first, second]) in out.as_chunks_mut().0.iter_mut().zip(pairs) {
        let [_, a, b, c] = (join(first) << 12 | join(second)).to_be_bytes();
        *out = [a, b, c];
    }
    if let &[last] = rest {
        out[3 * pairs.len()..][..2].copy_from_slice(&((join(last) << 4) as u16).to_be_bytes());
    }
}
