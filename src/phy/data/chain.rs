//! The sizes and scrambling of one transmission on the PSSCH (TS 36.213 §14.1.1).

use core::ops::Range;

use super::block_sizes::{MAX_BLOCK_LEN, block_len};
use crate::error::{Error, Result};
use crate::field::{enumeration, integer};
use crate::lte::sci1::{Sci1, TransmissionFormat};
use crate::phy::gold::Registers;
use crate::phy::turbo::{Interleaver, MAX_BLOCK_BITS};

/// The octets of a CRC24A or CRC24B.
pub(super) const CRC_LEN: usize = 3;

/// The data symbols that are sent. A tenth, the last of the subframe, is silent.
pub(super) const SENT_SYMBOLS: usize = 9;

/// The symbols that transmission format 0 codes: the silent one too.
pub(super) const MAX_COLUMNS: usize = SENT_SYMBOLS + 1;

/// The PRBs of the widest carrier.
const MAX_PRBS: u8 = 100;

enumeration! {
    /// The modulation of a PSSCH (TS 36.211 §9.3.2).
    pub enum Modulation: "modulation" {
        /// Two bits to a modulation symbol.
        Qpsk = 0 as "qpsk",
        /// Four bits.
        Qam16 = 1 as "16qam",
        /// Six bits.
        Qam64 = 2 as "64qam",
    }
}

impl Modulation {
    /// Q_m, the bits in one modulation symbol.
    pub const fn bits(self) -> usize {
        match self {
            Self::Qpsk => 2,
            Self::Qam16 => 4,
            Self::Qam64 => 6,
        }
    }
}

integer! {
    /// n_ssf^PSSCH modulo 10: the subframe's number among those that a pool may use
    /// (TS 36.211 §9.2.4). It need not be its number in the radio frame.
    pub struct PsschSubframe(u8): "PSSCH subframe number", 0..=9;
}

/// The bit chain of one transmission of a transport block on the PSSCH, in modes 3 and 4.
///
/// | Transmission format | Modulation above MCS 20 | Block size is that of | Symbols coded | Sent |
/// | --- | --- | --- | --- | --- |
/// | 0, puncturing | 16QAM | the PRBs | 10 | 9 |
/// | 1, rate matching | 64QAM | four fifths of them | 9 | 9 |
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct DataChain {
    modulation: Modulation,
    format: TransmissionFormat,
    /// Redundancy version 2 rather than 0 (TS 36.321 §5.14.1.2.2).
    pub(super) retransmission: bool,
    prbs: u8,
    /// C, the number of code blocks.
    code_blocks: u8,
    block_len: u16,
    pub(super) interleaver: Interleaver,
    pub(super) scrambling: Registers,
}

impl DataChain {
    /// The largest transport block of any chain, in bits.
    pub const MAX_BLOCK_BITS: usize = 8 * MAX_BLOCK_LEN;

    /// The most sent bits of any chain.
    pub const MAX_SENT_BITS: usize =
        SENT_SYMBOLS * 12 * MAX_PRBS as usize * Modulation::Qam64.bits();

    /// The chain of the PSSCH that `sci` schedules on `prbs` resource blocks. `n_id_x` is the CRC
    /// of that SCI.
    ///
    /// Refuses an MCS that the SCI's transmission format does not define, and a number of PRBs
    /// that [`usable_prbs`](Self::usable_prbs) would not give.
    pub fn new(sci: &Sci1, prbs: u8, n_id_x: u16, subframe: PsschSubframe) -> Result<Self> {
        let (mcs, format) = (sci.mcs.get(), sci.transmission_format);
        // Tables 8.6.1-1 and 14.1.1-2.
        let (modulation, size_index) = match (mcs, format) {
            (0..=10, _) => (Modulation::Qpsk, mcs),
            (11..=20, _) => (Modulation::Qam16, mcs - 1),
            (21..=28, TransmissionFormat::Puncturing) => (Modulation::Qam16, mcs - 2),
            (_, TransmissionFormat::Puncturing) => {
                return Err(Error::invalid("MCS", mcs.into(), "0 to 28 in transmission format 0"));
            }
            (21..=28, _) => (Modulation::Qam64, mcs - 2),
            (29 | 30, _) => (Modulation::Qam64, mcs + 1),
            _ => (Modulation::Qam64, 33),
        };
        let column = match format {
            TransmissionFormat::Puncturing => prbs,
            TransmissionFormat::RateMatching => (prbs - prbs.div_ceil(5)).max(1),
        };
        let illegal = Error::invalid("PRBs", prbs.into(), "a product of 2s, 3s and 5s, 1 to 100");
        let block_len = block_len(size_index, column).filter(|_| is_usable(prbs)).ok_or(illegal)?;

        // Segmentation (TS 36.212 §5.1.2).
        let (len, longest) = (usize::from(block_len) + CRC_LEN, MAX_BLOCK_BITS / 8);
        let (code_blocks, code_block_len) = match len.div_ceil(longest - CRC_LEN) {
            count @ 2.. if len > longest => (count as u8, len / count + CRC_LEN),
            _ => (1, len),
        };
        let c_init = u32::from(n_id_x) << 14 | u32::from(subframe) << 9 | 510;
        Ok(Self {
            modulation,
            format,
            retransmission: sci.retransmission,
            prbs,
            code_blocks,
            block_len,
            interleaver: Interleaver::new(8 * code_block_len).ok_or(illegal)?,
            scrambling: Registers::new(c_init),
        })
    }

    /// How many of the `available` PRBs a PSSCH takes: the most that are a product of 2s, 3s and
    /// 5s, up to 100 (TS 36.213 §14.1.1.4C). It is 0 only if none is available.
    pub fn usable_prbs(available: u8) -> u8 {
        (1..=available).rev().find(|&prbs| is_usable(prbs)).unwrap_or(0)
    }

    /// The modulation, which the MCS and the transmission format select.
    pub const fn modulation(&self) -> Modulation {
        self.modulation
    }

    /// The transport block size. It is whole octets.
    pub const fn block_bits(&self) -> usize {
        8 * self.block_len as usize
    }

    /// The coded bits of the nine symbols that are sent. They fill whole octets.
    pub const fn sent_bits(&self) -> usize {
        SENT_SYMBOLS * self.symbol_bits()
    }

    /// Whether at least as many bits are sent as the block has with its CRCs. If not, no receiver
    /// can decode this transmission alone. A block that fits at a high code rate may still need its
    /// other transmission.
    pub const fn fits(&self) -> bool {
        self.segmented_bits() <= self.sent_bits()
    }

    /// The bits of all code blocks.
    pub(super) const fn segmented_bits(&self) -> usize {
        self.code_blocks() * self.interleaver.bits()
    }

    /// The octets of the block and its CRC24A that each code block holds.
    pub(super) const fn segment_len(&self) -> usize {
        self.interleaver.bits() / 8 - if self.code_blocks > 1 { CRC_LEN } else { 0 }
    }

    pub(super) const fn code_blocks(&self) -> usize {
        self.code_blocks as usize
    }

    /// The coded bits in one symbol.
    pub(super) const fn symbol_bits(&self) -> usize {
        12 * self.prbs as usize * self.modulation.bits()
    }

    /// C_mux, the columns of the channel interleaver: one for each symbol that is coded.
    pub(super) const fn columns(&self) -> usize {
        match self.format {
            TransmissionFormat::Puncturing => MAX_COLUMNS,
            TransmissionFormat::RateMatching => SENT_SYMBOLS,
        }
    }

    /// The coded bits of a code block, numbered before interleaving. The last code blocks take
    /// one more modulation symbol if these do not divide evenly (TS 36.212 §5.1.4.1.2).
    pub(super) fn share(&self, code_block: usize) -> Range<usize> {
        let (total, count) =
            (12 * usize::from(self.prbs) * self.columns(), self.code_blocks().max(1));
        let (each, shorter) = (total / count, count - total % count);
        let start =
            |index: usize| (index * each + index.saturating_sub(shorter)) * self.modulation.bits();
        start(code_block)..start(code_block + 1)
    }
}

#[cfg(feature = "arbitrary")]
impl arbitrary::Arbitrary<'_> for DataChain {
    fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
        let mut sci: Sci1 = u.arbitrary()?;
        if sci.mcs.get() > 28 {
            sci.transmission_format = TransmissionFormat::RateMatching;
        }
        let prbs = Self::usable_prbs(u.int_in_range(1..=MAX_PRBS)?);
        Self::new(&sci, prbs, u.arbitrary()?, u.arbitrary()?)
            .map_err(|_| arbitrary::Error::IncorrectFormat)
    }
}

/// Whether the transform precoder takes this many PRBs (TS 36.211 §5.3.3).
fn is_usable(prbs: u8) -> bool {
    // Every such number up to 100 divides 2⁶·3⁴·5².
    prbs <= MAX_PRBS && (64 * 81 * 25u32).is_multiple_of(prbs.into())
}
