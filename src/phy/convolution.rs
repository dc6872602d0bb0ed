//! The tail-biting convolutional encoder (TS 36.212 §5.1.3.1), 32 bits at a time.

use super::Chain;
use super::code::{CRC_BITS, MEMORY, nulls};

/// The payload and its CRC, cut into the 32-bit rows of the sub-block interleaver. The first row
/// starts with the places of the NULL bits.
pub(super) struct Rows<'a> {
    /// The payload without its last octet.
    octets: &'a [u8],
    /// The bits of the payload's last octet, then the CRC.
    tail: u32,
    tail_bits: u32,
    /// The bits read so far. The low `pending_bits` of them do not yet fill a row.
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
            // Tail biting: the shift register starts with the block's last bits.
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

/// A row in the low 32 bits. Above them are the earlier bits that the shift register still holds.
#[derive(Clone, Copy)]
pub(super) struct Row(u64);

impl Row {
    /// The output of `generator` for this row: the XOR of the delayed inputs that it taps.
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
