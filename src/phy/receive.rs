//! From soft or hard bits back to a payload.

use core::fmt;

use bytemuck::cast_mut;

use super::Chain;
use super::chain::{MAX_SYMBOLS, check_len};
use super::code::{GROUP_OFFSETS, GROUP_STARTS, MAX_BLOCK_BITS, nulls};
use super::lanes::{Lanes, with_lanes};
use super::viterbi::{MAX_SOFT, Step, Viterbi};
use crate::error::{Error, ErrorKind, Result};

/// The receiver's memory: 4,000 octets, enough for any chain. It carries nothing from one call to
/// the next, and may start as all zeros.
#[derive(Clone)]
pub struct Workspace {
    steps: [Step; MAX_BLOCK_BITS],
    scratch: Scratch,
    viterbi: Viterbi,
    block: [u8; MAX_BLOCK_BITS / 8],
}

/// Memory that holds the [`Sums`] at first, and is then reused for the Viterbi decoder's decisions.
type Scratch = [u64; MAX_BLOCK_BITS];
/// The circular buffer of soft bits, with room for writes past its end.
type Sums = [i16; 4 * MAX_BLOCK_BITS];

impl Workspace {
    /// An empty workspace. It is `const`, so it can initialise a `static`.
    pub const fn new() -> Self {
        // A constant is cleared in place, where the fields would be built on the stack and copied.
        const { Self { steps: [[0; 3]; _], scratch: [0; _], viterbi: Viterbi::EMPTY, block: [0; _] } }
    }
}

impl Default for Workspace {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Workspace")
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Workspace {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Workspace");
    }
}

/// A block that passed its CRC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Decoded<'a> {
    /// The payload, filled with zeros to whole octets.
    pub payload: &'a [u8],
    /// Its parity bits, the first the most significant.
    pub crc: u16,
    /// N_ID^X, if the payload is an SCI. See [`Chain::n_id_x`].
    pub n_id_x: Option<u16>,
}

impl Chain {
    /// Decodes soft bits: positive for 0, negative for 1. Their scale is free, but a weak signal
    /// should span a good part of the range, so that rounding costs nothing.
    ///
    /// `soft` holds either the [`sent_bits`](Self::sent_bits) or all the
    /// [`coded_bits`](Self::coded_bits), of which the unsent ones are ignored. When the most likely
    /// block fails its check, the error is [`ErrorKind::FailedCrc`].
    pub fn decode<'a>(&self, soft: &[i8], workspace: &'a mut Workspace) -> Result<Decoded<'a>> {
        self.check_received("soft bits", soft.len(), 1)?;
        self.combine(soft.as_chunks().0.iter().copied(), &mut workspace.scratch);
        self.run_viterbi(workspace);
        self.check_crc(&mut workspace.block, 8)
    }

    /// As [`decode`](Self::decode), for bits packed as [`encode`](Self::encode) writes them.
    pub fn decode_hard<'a>(
        &self,
        bytes: &[u8],
        workspace: &'a mut Workspace,
    ) -> Result<Decoded<'a>> {
        self.check_received("coded bits", bytes.len(), 8)?;
        let soft = |&octet: &u8| core::array::from_fn(|bit| (octet << bit) as i8 >> 7 | 1);
        self.combine(bytes.iter().map(soft), &mut workspace.scratch);
        self.run_viterbi(workspace);
        self.check_crc(&mut workspace.block, 1)
    }

    #[inline]
    fn check_received(&self, field: &'static str, len: usize, bits_per_octet: usize) -> Result<()> {
        let (sent, coded) = (self.sent_bits() / bits_per_octet, self.coded_bits() / bits_per_octet);
        check_len(field, len, if len <= sent { sent } else { coded })
    }

    /// Descrambles and deinterleaves, and sums the repetitions of each bit of the circular buffer.
    #[inline(never)]
    fn combine(&self, soft: impl Iterator<Item = [i8; 8]>, scratch: &mut Scratch) {
        // A symbol has one pair of bits from each row of the interleaver, so eight of its bits
        // span four rows. Sums past the end of the buffer are added to its start afterwards.
        let (len, row) = (3 * self.block_bits(), 2 * self.symbols());
        let sums = cast_mut::<_, Sums>(scratch);
        sums.get_mut(..len + 4 * row).unwrap_or_default().fill(0);

        with_lanes!(lanes => {
            // These are locals of the dispatched code, so that they stay in registers.
            let (chain, mut soft, mut scrambling) = (*self, soft, self.scrambling);
            for symbol in 0..chain.sent_symbols() {
                let mut position = 2 * symbol;
                for soft in soft.by_ref().take(chain.symbol_bits() / 8) {
                    let soft = lanes.descramble_octet(soft, scrambling.take(8) as u8);
                    add_pairs(soft, sums.get_mut(position..).unwrap_or_default(), row);
                    position = chain.wrap(position + 4 * row);
                }
            }
        });
        if let Some((buffer, overhang)) = sums.split_at_mut_checked(len) {
            let overhang = overhang.iter().take(4 * row);
            buffer.iter_mut().zip(overhang).for_each(|(sum, extra)| *sum += *extra);
        }
    }

    /// Turns the sums into the most likely block.
    #[inline(never)]
    fn run_viterbi(&self, workspace: &mut Workspace) {
        let Workspace { steps, scratch, viterbi, block } = workspace;
        let steps = steps.get_mut(..self.block_bits()).unwrap_or_default();
        deinterleave_sub_blocks(cast_mut(scratch), steps);
        with_lanes!(lanes => {
            scale_down(steps.as_flattened_mut());
            viterbi.decode(lanes, steps, scratch, block);
        });
    }

    /// `width` is the size of one coded bit in the input, 8 or 1, which the error's position needs.
    #[inline(never)]
    fn check_crc<'a>(&self, block: &'a mut [u8], width: usize) -> Result<Decoded<'a>> {
        // A payload followed by its own parity bits has a CRC of 0.
        if super::Crc::Crc16.of(block, self.block_bits()) != 0 {
            return Err(Error::new("CRC", ErrorKind::FailedCrc).at(0, width * self.sent_bits()));
        }
        let payload = block.get_mut(..self.payload_bits().div_ceil(8)).unwrap_or_default();
        if let Some(last) = payload.last_mut() {
            *last &= 0xff << self.fill_bits();
        }
        let crc = self.parity(payload);
        Ok(Decoded { payload, crc, n_id_x: self.derive_n_id_x(payload, crc) })
    }
}

/// Adds four pairs of soft bits to `sums`, each `row` after the one before.
#[inline(always)]
fn add_pairs(soft: [i16; 8], sums: &mut [i16], row: usize) {
    let Some(sums) = sums.first_chunk_mut::<{ 8 * MAX_SYMBOLS }>() else { return };
    for (index, [first, second]) in soft.as_chunks().0.iter().enumerate() {
        let place = index * row.min(2 * MAX_SYMBOLS);
        if let Some([first_sum, second_sum]) = sums.get_mut(place..place + 2) {
            *first_sum += first;
            *second_sum += second;
        }
    }
}

/// Undoes the sub-block interleaver.
fn deinterleave_sub_blocks(sums: &Sums, steps: &mut [Step]) {
    let len = steps.len();
    let stream = |index: usize| sums.iter().skip(index * len);
    let mut sums = stream(0).zip(stream(1)).zip(stream(2));
    for start in GROUP_STARTS {
        for offset in GROUP_OFFSETS {
            let mut index = (u32::from(start + offset).wrapping_sub(nulls(len)) % 32) as usize;
            while let Some(step) = steps.get_mut(index)
                && let Some(((&d0, &d1), &d2)) = sums.next()
            {
                *step = [d0, d1, d2];
                index += 32;
            }
        }
    }
}

/// Halves the sums until none exceeds [`MAX_SOFT`]. Up to four repetitions never need it.
#[inline(always)]
fn scale_down(sums: &mut [i16]) {
    let mut largest = sums.iter().fold(0, |largest, sum| sum.abs().max(largest));
    while largest > MAX_SOFT {
        sums.iter_mut().for_each(|sum| *sum /= 2);
        largest /= 2;
    }
}
