//! From a transport block to the bits for the modulator.

use super::chain::{CRC_LEN, SENT_SYMBOLS};
use super::circular_buffer::CircularBuffer;
use super::{DataChain, DataWorkspace};
use crate::error::Result;
use crate::phy::chain::check_len;
use crate::phy::{Crc, Gold, turbo};
use crate::wire::claim;

impl DataChain {
    /// Writes the [`sent_bits`](Self::sent_bits), scrambled and symbol by symbol, and returns their
    /// length in octets. Refuses a block that does not have [`block_bits`](Self::block_bits).
    pub fn encode(
        &self,
        block: &[u8],
        out: &mut [u8],
        workspace: &mut DataWorkspace,
    ) -> Result<usize> {
        check_len("transport block", block.len(), self.block_bits() / 8)?;
        let out = claim("coded bits", out, self.sent_bits() / 8)?;
        out.fill(0);
        let shape = CircularBuffer::new(self.interleaver);
        for index in 0..self.code_blocks() {
            self.write_code_block(block, index, &mut workspace.block);
            turbo::encode(
                self.interleaver,
                &workspace.block,
                &mut workspace.streams,
                shape.starts(),
            );
            shape.collect(&workspace.streams, &mut workspace.buffer);
            let first = shape.first_sent(self.retransmission);
            self.select(index, shape.values(&mut workspace.buffer), first, out);
        }
        Gold(self.scrambling).scramble(out);
        Ok(out.len())
    }

    /// Segmentation (TS 36.212 §5.1.2). A code block has the next octets of the block and its
    /// CRC24A, and then its own CRC24B, which lies beyond its end if it is the only one.
    #[inline(never)]
    fn write_code_block(&self, block: &[u8], index: usize, out: &mut [u8]) {
        let append = |out: &mut [u8], len: usize, parity: u32| {
            let [_, parity @ ..] = parity.to_be_bytes();
            if let Some(out) = out.get_mut(len..len + CRC_LEN) {
                out.copy_from_slice(&parity);
            }
        };
        let len = self.segment_len();
        let rest = block.get(index * len..).unwrap_or_default();
        out.iter_mut().zip(rest).take(len).for_each(|(to, from)| *to = *from);
        if index + 1 == self.code_blocks() {
            append(out, rest.len(), Crc::Crc24A.of(block, self.block_bits()));
        }
        append(out, len, Crc::Crc24B.of(out, 8 * len));
    }

    /// Bit selection and channel interleaving (§5.1.4.1.2 and §5.2.2.8): it goes round `buffer` from
    /// `position`, and gives each symbol in turn the bits of one modulation symbol.
    #[inline(never)]
    fn select(&self, code_block: usize, buffer: &[i16], mut position: usize, out: &mut [u8]) {
        let (share, width) = (self.share(code_block), self.modulation().bits());
        let (mut row, mut symbol) =
            (share.start / width / self.columns(), share.start / width % self.columns());
        for _ in 0..share.len() / width {
            let start = symbol * self.symbol_bits() + row * width;
            for place in start..start + width {
                if symbol < SENT_SYMBOLS
                    && let (Some(octet), Some(&bit)) =
                        (out.get_mut(place / 8), buffer.get(position))
                {
                    *octet |= (bit as u8) << (7 - place % 8);
                }
                position = if position + 1 == buffer.len() { 0 } else { position + 1 };
            }
            (row, symbol) =
                if symbol + 1 == self.columns() { (row + 1, 0) } else { (row, symbol + 1) };
        }
    }
}
