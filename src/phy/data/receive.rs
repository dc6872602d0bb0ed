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

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::lte::sci1::{Sci1, TransmissionFormat};
    use crate::lte::{Mcs, SubchannelCount};
    use crate::phy::PsschSubframe;
    use crate::phy::lanes::assert_all_lanes_agree;

    /// Iterating on a block that fails magnifies any difference. In a debug build the single lane
    /// also asserts that no metric overflows an `i16`.
    #[test]
    fn every_lane_width_agrees_up_to_the_largest_soft_bits() {
        let (mut rng, mut workspace) = (rand_pcg::Pcg64::seed_from_u64(1), DataWorkspace::new());
        // From one window to 32, and from four repetitions of a bit to two code blocks.
        for (mcs, prbs) in [(0, 1), (0, 6), (4, 4), (11, 4), (22, 3), (6, 20), (21, 20)] {
            let chains = [false, true].map(|retransmission| {
                let sci = Sci1 {
                    mcs: Mcs::new(mcs).unwrap(),
                    retransmission,
                    transmission_format: TransmissionFormat::RateMatching,
                    ..Sci1::decode(&[0; 4], SubchannelCount::MIN).unwrap()
                };
                DataChain::new(&sci, prbs, rng.random(), PsschSubframe::MIN).unwrap()
            });
            let block: Vec<u8> = (0..chains[0].block_bits() / 8).map(|_| rng.random()).collect();
            for (wrong, full_scale, passes) in [(0.01, false, true), (0.4, true, false)] {
                let soft = chains.map(|chain| {
                    let mut coded = std::vec![0; chain.sent_bits() / 8];
                    chain.encode(&block, &mut coded, &mut workspace).unwrap();
                    let soft = |place: usize| {
                        let strength = if full_scale { i8::MAX } else { rng.random_range(0..60) };
                        let is_one = coded[place / 8] << (place % 8) >= 0x80;
                        if is_one != rng.random_bool(wrong) { !strength } else { strength }
                    };
                    (0..chain.sent_bits()).map(soft).collect::<Vec<i8>>()
                });
                let both = [(&chains[0], &soft[0][..]), (&chains[1], &soft[1][..])];
                let (passed, bits) = assert_all_lanes_agree!(lanes => {
                    workspace.block.fill(0);
                    let passed = chains[0].decode_code_blocks(lanes, &both, &mut workspace);
                    (passed, workspace.block[..block.len()].to_vec())
                });
                assert_eq!((passed, bits == block), (passes, passes), "MCS {mcs}, {prbs} PRBs");
            }
        }
    }
}
