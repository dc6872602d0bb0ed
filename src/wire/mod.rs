//! The byte reader, the bit reader and the writer under every format. Bits are most significant
//! first. Only the LTE sidelink BSR packs its entries itself, for speed.

mod bit_reader;
mod reader;
mod writer;

pub(crate) use bit_reader::{BitReader, Source};
pub(crate) use reader::Reader;
pub(crate) use writer::{Writer, claim, too_small};

/// The width of a field that tells `count` values apart: ⌈log₂ `count`⌉.
pub(crate) const fn width_for(count: u32) -> u32 {
    u32::BITS - count.saturating_sub(1).leading_zeros()
}

/// The greatest value of `width` bits, 0 to 32.
#[inline]
pub(crate) const fn all_ones(width: u32) -> u32 {
    !u32::MAX.unbounded_shl(width)
}

/// The octets that `bits` reach into.
#[expect(clippy::manual_div_ceil, reason = "on Cortex-M it takes twice the instructions")]
#[inline]
pub(crate) const fn octets_for(bits: u32) -> usize {
    (bits.next_multiple_of(8) / 8) as usize
}
