//! SCI format 1 (TS 36.212 V19.3.0 §5.4.3.1.2), which schedules the PSSCH in modes 3 and 4.
//!
//! ```text
//! priority:3   reservation:4   RIV:0..8   time gap:4   MCS:5   retransmission:1   format:1
//! R, up to 32 bits
//! ```
//!
//! ```
//! use sidelink::lte::SubchannelCount;
//! use sidelink::lte::sci1::Sci1;
//!
//! let sci = Sci1::decode(&[0x42, 0xc6, 0x70, 0x00], SubchannelCount::new(5)?)?;
//! assert_eq!((sci.pppp.get(), sci.reservation.interval_ms()), (3, Some(100)));
//! assert_eq!((sci.allocation.start(), sci.allocation.length()), (1, 2));
//! # Ok::<(), sidelink::Error>(())
//! ```

use super::allocation::riv_width;
use super::{Allocation, Mcs, Pppp, SubchannelCount, TimeGap};
use crate::bits::BitReader;
use crate::error::{Error, Result};
use crate::field::{enumeration, integer};
use crate::wire::Writer;

const FORMAT: &str = "SCI 1";

integer! {
    /// A code of TS 36.213 Table 14.2.1-2: when the transmitter will use the same resource for its
    /// next transport block. Codes 13 to 15 are reserved.
    pub struct Reservation(u8): "Resource reservation", 0..=12, 4 bits;
}

impl Reservation {
    /// The resource is not kept.
    pub const NONE: Self = Self(0);

    /// Refuses an interval that has no code.
    pub const fn from_interval_ms(interval: u16) -> Result<Self> {
        match interval {
            20 => Ok(Self(12)),
            50 => Ok(Self(11)),
            100..=1000 if interval.is_multiple_of(100) => Ok(Self((interval / 100) as u8)),
            _ => {
                let expected = "20, 50, or 100 to 1000 ms in steps of 100";
                Err(Error::invalid("Resource reservation", interval as u32, expected))
            }
        }
    }

    /// The interval in milliseconds, unless the resource is not kept.
    pub const fn interval_ms(self) -> Option<u16> {
        match self.0 {
            0 => None,
            11 => Some(50),
            12 => Some(20),
            code => Some(100 * code as u16),
        }
    }
}

enumeration! {
    /// How the PSSCH allows for the subframe's unsent last symbol.
    pub enum TransmissionFormat: "Transmission format", 1 bits {
        /// Puncturing, without TBS scaling. A UE that lacks this field sends a reserved 0 in its
        /// place, and so reads as this.
        Puncturing = 0,
        /// Rate matching, with TBS scaling.
        RateMatching = 1,
    }
}

/// The scheduling of a transport block's one or two transmissions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Sci1 {
    /// The highest priority in the transport block.
    pub pppp: Pppp,
    /// When the resource is used again.
    pub reservation: Reservation,
    /// The subchannels of the **other** transmission. This one has the same length, and starts at
    /// the subchannel of its own PSCCH.
    pub allocation: Allocation,
    /// The subframes between the two transmissions.
    pub time_gap: TimeGap,
    /// The modulation and coding scheme.
    pub mcs: Mcs,
    /// Whether this is the later of the two.
    pub retransmission: bool,
    /// Puncturing or rate matching.
    pub transmission_format: TransmissionFormat,
}

impl Sci1 {
    /// Decodes the payload. Refuses a reserved reservation code, and an RIV that stands for no
    /// allocation.
    pub fn decode(bytes: &[u8], subchannels: SubchannelCount) -> Result<Self> {
        let mut input = BitReader::new(bytes);
        let sci = Self {
            pppp: input.field("Priority")?,
            reservation: input.field("Resource reservation")?,
            allocation: Allocation::read(&mut input, subchannels)?,
            time_gap: input.field("Time gap")?,
            mcs: input.field("Modulation and coding scheme")?,
            retransmission: input.flag("Retransmission index")?,
            transmission_format: input.field("Transmission format")?,
        };
        input.finish(FORMAT, Self::bit_len())?;
        Ok(sci)
    }

    /// The payload's bits: 32 in every pool.
    pub const fn bit_len() -> usize {
        32
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self) -> usize {
        Self::bit_len() / 8
    }

    /// Writes the payload and returns its length in octets. Refuses an allocation that ends beyond
    /// the pool.
    pub fn encode(&self, subchannels: SubchannelCount, out: &mut [u8]) -> Result<usize> {
        let riv = self.allocation.riv(subchannels.get())?;
        let len = self.encoded_len();
        let mut writer = Writer::new(FORMAT, out, len)?;
        writer.field(self.pppp).field(self.reservation);
        writer.bits(riv.into(), riv_width(subchannels.get())).field(self.time_gap);
        writer.field(self.mcs).flag(self.retransmission).field(self.transmission_format);
        writer.zero_fill();
        Ok(len)
    }

    /// A value that is legal in a pool of `subchannels`.
    #[cfg(feature = "arbitrary")]
    pub fn arbitrary_for(
        u: &mut arbitrary::Unstructured<'_>,
        subchannels: SubchannelCount,
    ) -> arbitrary::Result<Self> {
        let transmission_format = u.arbitrary()?;
        let last_mcs = if transmission_format == TransmissionFormat::Puncturing { 28 } else { 31 };
        Ok(Self {
            pppp: u.arbitrary()?,
            reservation: u.arbitrary()?,
            allocation: Allocation::arbitrary_below(u, subchannels.get(), u32::MAX)?,
            time_gap: u.arbitrary()?,
            mcs: Mcs::saturating(u.int_in_range(0..=last_mcs)?),
            retransmission: u.arbitrary()?,
            transmission_format,
        })
    }
}

#[cfg(feature = "arbitrary")]
crate::bits::arbitrary_for_any_config!(Sci1);
