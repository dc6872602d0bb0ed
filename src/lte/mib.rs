//! `MasterInformationBlock-SL` and `MasterInformationBlock-SL-V2X` (TS 36.331 V19.2.1 §6.5.2),
//! which the PSBCH carries.
//!
//! ```text
//! bandwidth:3   TDD configuration:3   frame:10   subframe:4   in coverage:1   reserved:19|27
//! ```
//!
//! ```
//! use sidelink::lte::Bandwidth;
//! use sidelink::lte::mib::{Mib, Variant};
//!
//! let mib = Mib::decode(&[0x62, 0xa5, 0x98, 0x00, 0x00], Variant::ProSe)?;
//! assert_eq!((mib.bandwidth, mib.tdd_config), (Bandwidth::Prb50, None));
//! assert_eq!((mib.direct_frame.get(), mib.direct_subframe.get()), (677, 9));
//! # Ok::<(), sidelink::Error>(())
//! ```

use super::Bandwidth;
use crate::bits::BitReader;
use crate::error::{Error, Result};
use crate::field::integer;
use crate::wire::Writer;

/// The bits before the reserved ones.
const FIELD_BITS: u32 = 21;

/// Which of the two MIBs. They differ only in their number of reserved bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub enum Variant {
    /// MIB-SL, of 40 bits.
    ProSe,
    /// MIB-SL-V2X, of 48 bits.
    V2x,
}

impl Variant {
    const fn name(self) -> &'static str {
        match self {
            Self::ProSe => "MIB-SL",
            Self::V2x => "MIB-SL-V2X",
        }
    }

    const fn reserved_width(self) -> u32 {
        Mib::bit_len(self) as u32 - FIELD_BITS
    }

    const fn max_reserved(self) -> u32 {
        (1 << self.reserved_width()) - 1
    }
}

integer! {
    /// A TDD uplink-downlink configuration (TS 36.211 Table 4.2-2).
    pub struct TddConfig(u8): "subframeAssignmentSL", 0..=6;
}

integer! {
    /// The number of the frame in which a MIB is sent.
    pub struct DirectFrame(u16): "directFrameNumber", 0..=1023, 10 bits;
}

integer! {
    /// The number of the subframe in which a MIB is sent.
    pub struct DirectSubframe(u8): "directSubframeNumber", 0..=9, 4 bits;
}

integer! {
    /// A MIB's reserved bits: 19 of them, or 27 for V2X.
    pub struct Reserved(u32): "reserved", 0..=0x7ff_ffff;
}

/// What a synchronisation source tells of its carrier and its timing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Mib {
    /// The carrier's width.
    pub bandwidth: Bandwidth,
    /// `None` on an FDD carrier and on one for V2X alone.
    pub tdd_config: Option<TddConfig>,
    /// The frame.
    pub direct_frame: DirectFrame,
    /// The subframe.
    pub direct_subframe: DirectSubframe,
    /// Whether the sender is in E-UTRAN coverage or, for V2X, takes its timing from GNSS.
    pub in_coverage: bool,
    /// Kept, since a UE passes on what it was configured with or has received (§5.10.7.4).
    pub reserved: Reserved,
}

impl Mib {
    /// Decodes the payload. Refuses an undefined bandwidth, and a subframe above 9.
    pub fn decode(bytes: &[u8], variant: Variant) -> Result<Self> {
        let mut input = BitReader::new(bytes);
        let mib = Self {
            bandwidth: input.field("sl-Bandwidth")?,
            tdd_config: input
                .bits("subframeAssignmentSL", 3)?
                .checked_sub(1)
                .map(TddConfig::saturating),
            direct_frame: input.field("directFrameNumber")?,
            direct_subframe: input.field("directSubframeNumber")?,
            in_coverage: input.flag("inCoverage")?,
            reserved: Reserved(input.bits("reserved", variant.reserved_width())?),
        };
        input.finish(variant.name(), Self::bit_len(variant))?;
        Ok(mib)
    }

    /// The payload's bits.
    pub const fn bit_len(variant: Variant) -> usize {
        match variant {
            Variant::ProSe => 40,
            Variant::V2x => 48,
        }
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self, variant: Variant) -> usize {
        Self::bit_len(variant) / 8
    }

    /// Writes the payload and returns its length in octets. Refuses more reserved bits than
    /// `variant` has.
    pub fn encode(&self, variant: Variant, out: &mut [u8]) -> Result<usize> {
        let reserved = self.reserved.get();
        if reserved > variant.max_reserved() {
            return Err(Error::out_of_range("reserved", reserved, 0, variant.max_reserved()));
        }
        let len = self.encoded_len(variant);
        let mut writer = Writer::new(variant.name(), out, len)?;
        writer.field(self.bandwidth).bits(self.tdd_config.map_or(0, |tdd| u32::from(tdd) + 1), 3);
        writer.field(self.direct_frame).field(self.direct_subframe).flag(self.in_coverage);
        writer.bits(reserved >> 8, variant.reserved_width() - 8).bits(reserved & 0xff, 8);
        Ok(len)
    }

    /// A value that is legal in `variant`.
    #[cfg(feature = "arbitrary")]
    pub fn arbitrary_for(
        u: &mut arbitrary::Unstructured<'_>,
        variant: Variant,
    ) -> arbitrary::Result<Self> {
        Ok(Self {
            bandwidth: u.arbitrary()?,
            tdd_config: u.arbitrary()?,
            direct_frame: u.arbitrary()?,
            direct_subframe: u.arbitrary()?,
            in_coverage: u.arbitrary()?,
            reserved: Reserved(u.int_in_range(0..=variant.max_reserved())?),
        })
    }
}

#[cfg(feature = "arbitrary")]
crate::bits::arbitrary_for_any_config!(Mib);
