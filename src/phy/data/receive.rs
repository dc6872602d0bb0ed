//! From soft bits back to a transport block.

use super::chain::CRC_LEN;
use super::circular_buffer::CircularBuffer;
use super::{DataChain, DataWorkspace};
use crate::error::{Error, ErrorKind, Result, saturate};
use crate::phy::Crc;
use crate::phy::chain::check_len;
use crate::phy::lanes::{Lanes, with_lanes};

/// The soft bits of a transmission, with its chain.
type Transmission<'a> = (&'a DataChain, &'a [i8]);

impl DataChain {
    /// Decodes the transport block from the soft bits of its [`sent_bits`](Self::sent_bits):
    /// positive for 0, negative for 1, and in proportion to their log-likelihood ratios. A root
    /// mean square from 10 to 45 suits.
    ///
    /// If a code block or the whole block fails its check, the error is [`ErrorKind::FailedCrc`].
    /// Soft bits that leave part of the block unknown fail too, and are never taken for zeros.
    pub fn decode<'a>(&self, soft: &[i8], workspace: &'a mut DataWorkspace) -> Result<&'a [u8]> {
        self.receive(&[(self, soft)], workspace)
    }

    /// As [`decode`](Self::decode), from both transmissions of a block. Their soft bits are added,
    /// so they need the same scale. Refuses an `other` chain whose block has another size.
    pub fn decode_combined<'a>(
        &self,
        soft: &[i8],
        other: &Self,
        other_soft: &[i8],
        workspace: &'a mut DataWorkspace,
    ) -> Result<&'a [u8]> {
        if other.block_bits() != self.block_bits() {
            let (bits, expected) = (saturate(other.block_bits()), saturate(self.block_bits()));
            return Err(Error::out_of_range("other block's bits", bits, expected, expected));
        }
        self.receive(&[(self, soft), (other, other_soft)], workspace)
    }

    #[inline(always)]
    fn receive<'a>(
        &self,
        transmissions: &[Transmission<'_>],
        workspace: &'a mut DataWorkspace,
    ) -> Result<&'a [u8]> {
        let mut sent_bits = 0;
        for (chain, soft) in transmissions {
            check_len("soft bits", soft.len(), chain.sent_bits())?;
            sent_bits += soft.len();
        }
        if sent_bits >= self.segmented_bits() && self.dispatch(transmissions, workspace) {
            return Ok(workspace.block.get(..self.block_bits() / 8).unwrap_or_default());
        }
        Err(Error::new("CRC", ErrorKind::FailedCrc).at_octets(0, self.sent_bits()))
    }

    #[cfg_attr(not(target_os = "none"), inline(never))]
    fn dispatch(&self, transmissions: &[Transmission<'_>], workspace: &mut DataWorkspace) -> bool {
        with_lanes!(lanes => self.decode_code_blocks(lanes, transmissions, workspace))
    }

    /// Whether the block passes its checks. It stops at the first code block that fails.
    #[inline(always)]
    fn decode_code_blocks(
        &self,
        lanes: impl Lanes,
        transmissions: &[Transmission<'_>],
        workspace: &mut DataWorkspace,
    ) -> bool {
        for (deinterleaver, (chain, _)) in workspace.deinterleavers.iter_mut().zip(transmissions) {
            deinterleaver.start(chain);
        }
        let is_segmented = self.code_blocks() > 1;
        let crc = if is_segmented { Crc::Crc24B } else { Crc::Crc24A };
        for index in 0..self.code_blocks() {
            self.gather(lanes, transmissions, index, workspace);
            let DataWorkspace { buffer, streams, decoder, block, .. } = workspace;
            // Each code block overwrites the CRC24B of the one before.
            let block = block.get_mut(index * self.segment_len()..).unwrap_or_default();
            if !decoder.decode(lanes, self.interleaver, crc, buffer, streams, block) {
                return false;
            }
        }
        !is_segmented || Crc::Crc24A.of(&workspace.block, self.block_bits() + 8 * CRC_LEN) == 0
    }

    /// Sums what was received of each bit of a code block, and hands that to the turbo decoder.
    #[inline(always)]
    fn gather(
        &self,
        lanes: impl Lanes,
        transmissions: &[Transmission<'_>],
        code_block: usize,
        DataWorkspace { buffer, streams, decoder, deinterleavers, .. }: &mut DataWorkspace,
    ) {
        let shape = CircularBuffer::new(self.interleaver);
        let sums = shape.values(buffer);
        sums.fill(0);
        for (deinterleaver, &transmission) in deinterleavers.iter_mut().zip(transmissions) {
            let first = shape.first_sent(transmission.0.retransmission);
            deinterleaver.add(lanes, transmission, code_block, sums, first);
        }
        shape.distribute(lanes, buffer, streams);
        decoder.start(lanes, self.interleaver, streams, shape.starts(), buffer);
    }
}
