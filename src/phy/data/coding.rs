//! From a transport block to coded bits, and from soft bits back.

use core::fmt;

use super::DataChain;
use super::block_sizes::MAX_BLOCK_LEN;
use super::chain::{CRC_LEN, SENT_SYMBOLS};
use crate::error::{Error, ErrorKind, Result};
use crate::phy::chain::check_len;
use crate::phy::turbo::{self, Decoder, MAX_BLOCK_BITS, Streams, TAIL_BITS};
use crate::phy::{Crc, Gold};
use crate::wire::claim;

/// The memory of a [`DataChain`]. It carries nothing from one call to the next.
#[derive(Clone)]
pub struct DataWorkspace {
    streams: Streams,
    decoder: Decoder,
    scrambling: [u8; DataChain::MAX_SENT_BITS / 8],
    code_block: [u8; MAX_BLOCK_BITS / 8],
    block: [u8; MAX_BLOCK_LEN + CRC_LEN],
}

impl DataWorkspace {
    /// An empty workspace. It is `const`, so it can initialise a `static`.
    pub const fn new() -> Self {
        Self {
            streams: [[0; _]; _],
            decoder: Decoder::EMPTY,
            scrambling: [0; _],
            code_block: [0; _],
            block: [0; _],
        }
    }
}

impl Default for DataWorkspace {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for DataWorkspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("DataWorkspace")
    }
}

impl DataChain {
    /// Writes the scrambled bits of the nine sent symbols, and returns their length in octets.
    pub fn encode(
        &self,
        block: &[u8],
        out: &mut [u8],
        workspace: &mut DataWorkspace,
    ) -> Result<usize> {
        check_len("transport block", block.len(), self.block_bits() / 8)?;
        let out = claim("coded bits", out, self.sent_bits() / 8)?;
        out.fill(0);
        let whole = &mut workspace.block[..block.len() + CRC_LEN];
        whole[..block.len()].copy_from_slice(block);
        let parity = Crc::Crc24A.of(block, self.block_bits());
        whole[block.len()..].copy_from_slice(&parity.to_be_bytes()[1..]);
        for (index, part) in whole.chunks(whole.len() / self.code_blocks()).enumerate() {
            let code_block = &mut workspace.code_block[..self.interleaver.bits() / 8];
            let parity = Crc::Crc24B.of(part, 8 * part.len()).to_be_bytes();
            code_block
                .iter_mut()
                .zip(part.iter().chain(&parity[1..]))
                .for_each(|(to, from)| *to = *from);
            turbo::encode(self.interleaver, code_block, &mut workspace.streams);
            for (sent, stream, place) in self.mapping(index) {
                out[sent / 8] |= (workspace.streams[stream][place] as u8) << (7 - sent % 8);
            }
        }
        Gold(self.scrambling).scramble(out);
        Ok(out.len())
    }

    /// Decodes the [`sent_bits`](Self::sent_bits) from soft bits: positive for 0, negative for 1.
    pub fn decode<'a>(&self, soft: &[i8], workspace: &'a mut DataWorkspace) -> Result<&'a [u8]> {
        self.receive(&[(self, soft)], workspace)
    }

    /// As [`decode`](Self::decode), with the soft bits of the block's other transmission too.
    pub fn decode_combined<'a>(
        &self,
        soft: &[i8],
        other: &Self,
        other_soft: &[i8],
        workspace: &'a mut DataWorkspace,
    ) -> Result<&'a [u8]> {
        if other.block_bits() != self.block_bits() {
            return Err(Error::refused("transport block", "the two transmissions differ in size"));
        }
        self.receive(&[(self, soft), (other, other_soft)], workspace)
    }

    fn receive<'a>(
        &self,
        transmissions: &[(&Self, &[i8])],
        workspace: &'a mut DataWorkspace,
    ) -> Result<&'a [u8]> {
        for (chain, soft) in transmissions {
            check_len("soft bits", soft.len(), chain.sent_bits())?;
        }
        let failed = Error::new("CRC", ErrorKind::FailedCrc).at_octets(0, self.sent_bits());
        let len = self.block_bits() / 8 + CRC_LEN;
        let whole = &mut workspace.block[..len];
        let crc = if self.code_blocks() == 1 { Crc::Crc24A } else { Crc::Crc24B };
        for (index, part) in whole.chunks_mut(len / self.code_blocks()).enumerate() {
            workspace.streams.as_flattened_mut().fill(0);
            for (chain, soft) in transmissions {
                workspace.scrambling.fill(0);
                Gold(chain.scrambling).scramble(&mut workspace.scrambling[..soft.len() / 8]);
                for (sent, stream, place) in chain.mapping(index) {
                    let flip = i16::from(workspace.scrambling[sent / 8] >> (7 - sent % 8) & 1);
                    workspace.streams[stream][place] += i16::from(soft[sent]) * (1 - 2 * flip);
                }
            }
            let code_block = &mut workspace.code_block[..self.interleaver.bits() / 8];
            let passes = |bits: &[u8]| crc.of(bits, 8 * bits.len()) == 0;
            if !workspace.decoder.decode(self.interleaver, &workspace.streams, code_block, passes) {
                return Err(failed);
            }
            part.copy_from_slice(&code_block[..part.len()]);
        }
        if Crc::Crc24A.of(whole, 8 * len) != 0 {
            return Err(failed);
        }
        Ok(&whole[..len - CRC_LEN])
    }

    /// For each sent bit of a code block: its place among the sent bits, its stream, and its place
    /// in that stream.
    fn mapping(&self, code_block: usize) -> impl Iterator<Item = (usize, usize, usize)> {
        let len = self.interleaver.bits() + TAIL_BITS;
        let (rows, nulls) = (len.div_ceil(32), len.wrapping_neg() % 32);
        let start = rows * (24 * self.redundancy_version() + 2);
        let buffer = (0..96 * rows).cycle().skip(start).filter_map(move |place| {
            let (stream, place) = match place.checked_sub(32 * rows) {
                None => (0, place),
                Some(place) => (1 + place % 2, place / 2),
            };
            let column = usize::from(((place / rows) as u8).reverse_bits() >> 3);
            let padded = (32 * (place % rows) + column + stream / 2) % (32 * rows);
            Some((stream, padded.checked_sub(nulls)?))
        });
        let (width, columns, symbol_bits) =
            (self.modulation().bits(), self.columns(), self.symbol_bits());
        let bits =
            self.share(code_block).flat_map(move |group| (0..width).map(move |bit| (group, bit)));
        bits.zip(buffer).filter_map(move |((group, bit), (stream, place))| {
            let sent = group % columns * symbol_bits + group / columns * width + bit;
            (group % columns < SENT_SYMBOLS).then_some((sent, stream, place))
        })
    }
}
