//! SCI format 2-B (TS 38.212 V19.3.0 §8.4.1.2), for groupcast whose feedback depends on distance.
//!
//! ```text
//! HARQ process:4   NDI:1   RV:2   source:8   destination:16   HARQ feedback:1   zone:12   range:4
//! ```
//!
//! ```
//! use sidelink::nr::sci2b::Sci2b;
//!
//! let sci = Sci2b::decode(&[0x5d, 0x56, 0x24, 0x69, 0xab, 0xc7])?;
//! assert_eq!((sci.transmission.source, sci.transmission.destination), (0xab, 0x1234));
//! assert_eq!((sci.zone.get(), sci.range_index.get()), (0xabc, 7));
//! # Ok::<(), sidelink::Error>(())
//! ```

use super::Transmission;
use crate::bits::BitReader;
use crate::error::Result;
use crate::field::integer;
use crate::wire::Writer;

const FORMAT: &str = "SCI 2-B";

integer! {
    /// The geographical zone that a UE is in (TS 38.331 §5.8.11).
    pub struct ZoneId(u16): "Zone ID", 0..=4095, 12 bits;
}

integer! {
    /// `sl-ZoneConfigMCR-Index`, which selects a communication range.
    pub struct RangeIndex(u8): "Communication range requirement", 0..=15, 4 bits;
}

/// What a receiver needs to decode the PSSCH, and to tell whether it is near enough to send a NACK.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Sci2b {
    /// The HARQ state and the two ends.
    pub transmission: Transmission,
    /// Where the transmitter is.
    pub zone: ZoneId,
    /// How far it must reach.
    pub range_index: RangeIndex,
}

impl Sci2b {
    /// Decodes the payload.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let mut input = BitReader::new(bytes);
        let sci = Self {
            transmission: Transmission::read(&mut input)?,
            zone: input.field("Zone ID")?,
            range_index: input.field("Communication range requirement")?,
        };
        input.finish(FORMAT, Self::bit_len())?;
        Ok(sci)
    }

    /// The payload's bits.
    pub const fn bit_len() -> usize {
        48
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self) -> usize {
        Self::bit_len() / 8
    }

    /// Writes the payload and returns its length in octets.
    pub fn encode(&self, out: &mut [u8]) -> Result<usize> {
        let len = self.encoded_len();
        let mut writer = Writer::new(FORMAT, out, len)?;
        self.transmission.write(&mut writer);
        writer.field(self.zone).field(self.range_index);
        Ok(len)
    }
}
