//! A payload with its parity, and the convolutional code of that block, 32 bits at a time.

use super::Chain;
use super::code::{CRC_BITS, MEMORY, nulls};

/// A block's bits as the rows of the sub-block interleaver, so that the first row may be short.
pub(super) struct Rows<'a> {
    /// The payload but for its last octet.
    octets: &'a [u8],
    /// The rest of the block.
    tail: u32,
    tail_bits: u32,
    /// Its low `pending_bits` bits wait for the rest of their row.
    register: u64,
    pending_bits: u32,
}

impl<'a> Rows<'a> {
    #[inline]
    pub fn new(chain: &Chain, payload: &'a [u8], parity: u16) -> Self {
        let (&last, octets) = payload.split_last().unwrap_or((&0, &[]));
        Self {
            octets,
            tail: u32::from(last) >> chain.fill_bits() << CRC_BITS | u32::from(parity),
            tail_bits: 8 - chain.fill_bits() + CRC_BITS as u32,
            // Tail biting: the block's last bits come before its first too.
            register: parity.into(),
            pending_bits: nulls(chain.block_bits()),
        }
    }
}

impl Iterator for Rows<'_> {
    type Item = Row;

    #[inline]
    fn next(&mut self) -> Option<Row> {
        while self.pending_bits < 32 {
            let (bits, width) = match self.octets.split_off_first() {
                Some(&octet) => (octet.into(), 8),
                None if self.tail_bits > 0 => (self.tail, core::mem::take(&mut self.tail_bits)),
                None => return None,
            };
            self.register = self.register << (width % 32) | u64::from(bits);
            self.pending_bits += width;
        }
        self.pending_bits %= 32;
        Some(Row(self.register >> self.pending_bits))
    }
}

/// A row in the low half, after the bits that precede it.
#[derive(Clone, Copy)]
pub(super) struct Row(u64);

impl Row {
    /// The same row of the stream of `generator`: the sum of the delayed inputs that it taps.
    #[inline]
    pub fn convolve(self, generator: u8) -> u32 {
        let (mut sum, mut delayed) = (0, self.0);
        for tap in (0..=MEMORY).rev() {
            if generator >> tap & 1 == 1 {
                sum ^= delayed as u32;
            }
            delayed >>= 1;
        }
        sum
    }
}
