//! What a receiver found.

use std::ops::Range;

use super::{CyclicShift, Pool};
use crate::lte::Bandwidth;
use crate::lte::mib::Variant;
use crate::phy::{CyclicPrefix, PsschSubframe, SlssId};

/// One physical channel of one sender in one subframe.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reception {
    /// What the channel carried.
    pub content: Content,
    /// When its subframe began, in seconds after the first sample. It is negative for a subframe
    /// that began before the recording.
    pub start: f64,
    /// The width of the carrier, as given, read from a MIB or inferred.
    pub bandwidth: Bandwidth,
    /// Its PRBs in that carrier.
    pub prbs: Range<u8>,
    /// The power of the signal over that of noise and interference, on its own subcarriers.
    pub snr_db: f32,
    /// How far the sender's carrier lies above the centre of the recording.
    pub offset_hz: f32,
}

impl Reception {
    /// The least `snr_db`, which a PSSCH has if it was not found at all.
    pub const FAINTEST_SNR_DB: f32 = -20.0;
}

/// What a physical channel carried.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Content {
    /// A PSCCH. Its PSSCH is the next reception.
    Sci(Sci),
    /// A PSSCH.
    Block(Block),
    /// A PSBCH.
    Mib(Mib),
}

/// An SCI format 1 that passed its CRC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sci {
    /// Its 32 bits.
    pub payload: [u8; 4],
    /// Its CRC, which is also N_ID^X.
    pub crc: u16,
    /// The cyclic shift of its reference signal.
    pub cyclic_shift: CyclicShift,
    /// The pool that it is read with, as given or inferred.
    pub pool: Pool,
    /// The subchannel in which it was sent.
    pub subchannel: u8,
}

/// A transport block of the SL-SCH.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// The MAC PDU, which passed its CRC, or why there is none.
    pub pdu: Result<Vec<u8>, BlockError>,
    /// The number of its subframe in the pool, if its reference signal was found.
    pub subframe: Option<PsschSubframe>,
    /// Whether it failed alone, and was found with the help of the block's other transmission.
    pub combined: bool,
}

/// Why an announced transport block was not decoded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BlockError {
    /// The most likely block fails its CRC.
    #[error("the transport block fails its CRC")]
    FailedCrc,
    /// The block has more bits than the PSSCH can carry.
    #[error(
        "the transport block is too large for its resources: {block_bits} bits in {sent_bits} sent"
    )]
    TooLarge {
        /// The size of the transport block.
        block_bits: usize,
        /// The coded bits of the PSSCH.
        sent_bits: usize,
    },
    /// The MCS and the PRBs are among those that never decode without the other transmission.
    #[error(
        "the transport block cannot be decoded alone: at this MCS and width, too many of its bits \
         are not sent"
    )]
    Punctured,
    /// The PRBs that the SCI names do not hold the reference signal that it calls for.
    #[error(
        "there is no PSSCH where the SCI announces one: it is too weak, or the pool is another"
    )]
    Absent,
    /// The recording holds only a part of the subframe.
    #[error("the recording holds only a part of the subframe")]
    Cut,
    /// The SCI describes no transport block in this pool.
    #[error("the SCI describes no transport block in this pool: {0}")]
    Undefined(String),
}

/// A MIB-SL or MIB-SL-V2X that passed its CRC.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mib {
    /// Its 40 or 48 bits.
    pub payload: Vec<u8>,
    /// Its CRC.
    pub crc: u16,
    /// Which of the two it is.
    pub variant: Variant,
    /// The identity of its synchronisation signals.
    pub slss_id: SlssId,
    /// The cyclic prefix of its subframe.
    pub prefix: CyclicPrefix,
}
