//! SCI format 0 (TS 36.212 V19.3.0 §5.4.3.1.1), which schedules the PSSCH in modes 1 and 2.
//!
//! ```text
//! hopping:1   RB assignment:5..13   TRP:7   MCS:5   timing advance:11   destination:8
//! ```
//!
//! ```
//! use sidelink::lte::sci0::Sci0;
//! use sidelink::lte::{Allocation, Bandwidth};
//!
//! let sci = Sci0::decode(&[0x1c, 0xc4, 0x8a, 0x00, 0x15, 0x60], Bandwidth::Prb50)?;
//! assert_eq!(sci.resource_blocks.allocation, Allocation::new(10, 10)?);
//! assert_eq!((sci.mcs.get(), sci.destination), (10, 171));
//! assert_eq!(Sci0::bit_len(Bandwidth::Prb50), 43);
//! # Ok::<(), sidelink::Error>(())
//! ```

use super::{Bandwidth, Mcs, ResourceBlocks, TimeResourcePattern};
use crate::bits::BitReader;
use crate::error::Result;
use crate::field::integer;
use crate::wire::Writer;

const FORMAT: &str = "SCI 0";

integer! {
    /// The transmitter's timing advance in steps of 16 T<sub>s</sub>; 0 in mode 2
    /// (TS 36.213 §14.2.1).
    pub struct TimingAdvance(u16): "Timing advance indication", 0..=2047, 11 bits;
}

/// The scheduling of one PSCCH period's PSSCH transmissions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Sci0 {
    /// Their resource blocks.
    pub resource_blocks: ResourceBlocks,
    /// Their subframes.
    pub time_resource_pattern: TimeResourcePattern,
    /// Their modulation and coding scheme.
    pub mcs: Mcs,
    /// Their timing.
    pub timing_advance: TimingAdvance,
    /// The Group destination ID: the low 8 bits of the Layer-2 ID.
    pub destination: u8,
}

impl Sci0 {
    /// Decodes the payload. Refuses an RIV that stands for no allocation.
    pub fn decode(bytes: &[u8], bandwidth: Bandwidth) -> Result<Self> {
        let mut input = BitReader::new(bytes);
        let sci = Self {
            resource_blocks: ResourceBlocks::read(&mut input, bandwidth)?,
            time_resource_pattern: input.field("Time resource pattern")?,
            mcs: input.field("Modulation and coding scheme")?,
            timing_advance: input.field("Timing advance indication")?,
            destination: input.bits("Group destination ID", 8)? as u8,
        };
        input.finish(FORMAT, Self::bit_len(bandwidth))?;
        Ok(sci)
    }

    /// The payload's bits, 37 to 45.
    pub const fn bit_len(bandwidth: Bandwidth) -> usize {
        31 + ResourceBlocks::width(bandwidth) as usize
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self, bandwidth: Bandwidth) -> usize {
        Self::bit_len(bandwidth).div_ceil(8)
    }

    /// Writes the payload and returns its length in octets. Refuses resource blocks that
    /// `bandwidth` cannot signal.
    pub fn encode(&self, bandwidth: Bandwidth, out: &mut [u8]) -> Result<usize> {
        let resource_blocks = self.resource_blocks.to_bits(bandwidth)?;
        let len = self.encoded_len(bandwidth);
        let mut writer = Writer::new(FORMAT, out, len)?;
        writer.bits(resource_blocks, ResourceBlocks::width(bandwidth));
        writer.field(self.time_resource_pattern).field(self.mcs).field(self.timing_advance);
        writer.bits(self.destination.into(), 8).zero_fill();
        Ok(len)
    }

    /// A value that is legal in `bandwidth`.
    #[cfg(feature = "arbitrary")]
    pub fn arbitrary_for(
        u: &mut arbitrary::Unstructured<'_>,
        bandwidth: Bandwidth,
    ) -> arbitrary::Result<Self> {
        Ok(Self {
            resource_blocks: ResourceBlocks::arbitrary_for(u, bandwidth)?,
            time_resource_pattern: u.arbitrary()?,
            mcs: Mcs::saturating(u.int_in_range(0..=28)?),
            timing_advance: u.arbitrary()?,
            destination: u.arbitrary()?,
        })
    }
}

#[cfg(feature = "arbitrary")]
crate::bits::arbitrary_for_any_config!(Sci0);
