//! The memory of the data channel's chain.

use core::fmt;

use super::block_sizes::MAX_BLOCK_LEN;
use super::chain::CRC_LEN;
use super::deinterleaver::Deinterleaver;
use crate::phy::turbo::{Decoder, Streams};

/// The memory of a [`DataChain`](super::DataChain), enough for any. It carries nothing from one
/// call to the next, and may start as all zeros.
///
/// It takes 194 KiB on a host and 113 KiB on bare metal. Firmware keeps it in a `static`.
/// With a heap, `Box::<DataWorkspace>::default()` makes one, and the 2 MiB stack of a Rust thread
/// is ample for that even in a debug build.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct DataWorkspace {
    /// The circular buffer of a code block, and later its streams as the decoder reads them.
    pub(super) buffer: Streams,
    /// Its streams in order, and later the decoder's extrinsic values.
    pub(super) streams: Streams,
    pub(super) decoder: Decoder,
    /// One for each transmission of a block.
    pub(super) deinterleavers: [Deinterleaver; 2],
    /// The transport block and its CRC, with room for a code block's CRC and what the decoder
    /// writes after that.
    pub(super) block: [u8; MAX_BLOCK_LEN + 2 * CRC_LEN + 1],
}

impl DataWorkspace {
    /// An empty workspace. It is `const`, so it can initialise a `static`.
    pub const fn new() -> Self {
        const {
            Self {
                buffer: [[[0; _]; _]; _],
                streams: [[[0; _]; _]; _],
                decoder: Decoder::EMPTY,
                deinterleavers: [Deinterleaver::EMPTY; _],
                block: [0; _],
            }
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

#[cfg(feature = "defmt")]
impl defmt::Format for DataWorkspace {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "DataWorkspace");
    }
}
