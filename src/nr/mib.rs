//! `MasterInformationBlockSidelink` (TS 38.331 §6.6.2, Release 16), which the PSBCH carries.
//!
//! ```text
//! [CHOICE:2]   TDD configuration:12   in coverage:1   frame:10   slot:7   reserved:2
//! ```
//!
//! ```
//! use sidelink::nr::mib::{Mib, TddConfig, Variant};
//!
//! let mib = Mib::decode(&[0xff, 0xfd, 0x4a, 0x4c], Variant::Bare)?;
//! assert_eq!((mib.tdd_config, mib.direct_frame.get(), mib.slot.get()), (TddConfig::NONE, 677, 19));
//! assert_eq!(Mib::decode(&[0x3f, 0xff, 0x52, 0x93, 0x00], Variant::Wrapped)?, mib);
//! # Ok::<(), sidelink::Error>(())
//! ```

use crate::bits::BitReader;
use crate::error::{Error, Result};
use crate::field::integer;
use crate::wire::Writer;

const FORMAT: &str = "sidelink MIB";
const CHOICE: &str = "SBCCH-SL-BCH-MessageType";

/// Whether the MIB stands alone or in its ASN.1 message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub enum Variant {
    /// The 32 bits of the PSBCH's transport block.
    Bare,
    /// An `SBCCH-SL-BCH-Message` in unaligned PER, as in RRC logs: two zeros, then the 32 bits.
    Wrapped,
}

impl Variant {
    const fn choice_width(self) -> u32 {
        match self {
            Self::Bare => 0,
            Self::Wrapped => 2,
        }
    }
}

integer! {
    /// `sl-TDD-Config` (TS 38.213 §16.1): `two patterns:1 periods:4 uplink slots:7`.
    pub struct TddConfig(u16): "sl-TDD-Config", 0..=0xfff, 12 bits;
}

impl TddConfig {
    /// Paired spectrum, or spectrum for the sidelink alone that has no TDD configuration.
    pub const NONE: Self = Self::MAX;

    /// The period of each of the one or two patterns, in microseconds (Tables 16.1-1 and 16.1-2).
    /// Empty for [`NONE`](Self::NONE) and for a reserved code.
    pub fn periods_us(self) -> &'static [u16] {
        static ONE: [[u16; 1]; 9] =
            [[500], [625], [1000], [1250], [2000], [2500], [4000], [5000], [10_000]];
        #[rustfmt::skip]
        static TWO: [[u16; 2]; 16] = [
            [500, 500], [625, 625], [1000, 1000], [500, 2000], [1250, 1250], [2000, 500],
            [1000, 3000], [2000, 2000], [3000, 1000], [1000, 4000], [2000, 3000], [2500, 2500],
            [3000, 2000], [4000, 1000], [5000, 5000], [10_000, 10_000],
        ];
        match usize::from(self.0 >> 7) {
            _ if self == Self::NONE => &[],
            code @ ..16 => ONE.get(code).map_or(&[], |periods| periods),
            code => TWO.get(code - 16).map_or(&[], |periods| periods),
        }
    }

    /// The uplink slots of one pattern, or the code that combines those of two. `None` where there
    /// are no [`periods_us`](Self::periods_us).
    pub fn uplink_slots(self) -> Option<u8> {
        self.periods_us().first().map(|_| self.0 as u8 & 0x7f)
    }
}

integer! {
    /// The number of the frame in which a MIB is sent.
    pub struct DirectFrame(u16): "directFrameNumber", 0..=1023, 10 bits;
}

integer! {
    /// The number, within its frame, of the slot in which a MIB is sent. A frame has 10 to 80
    /// slots, by its numerology.
    pub struct SlotIndex(u8): "slotIndex", 0..=127, 7 bits;
}

integer! {
    /// A MIB's reserved bits.
    pub struct Reserved(u8): "reservedBits", 0..=3, 2 bits;
}

/// What a synchronisation source tells of its slots and its timing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Mib {
    /// Which slots the sidelink may use.
    pub tdd_config: TddConfig,
    /// Whether the sender is in network coverage, or takes its timing from GNSS.
    pub in_coverage: bool,
    /// The frame.
    pub direct_frame: DirectFrame,
    /// The slot.
    pub slot: SlotIndex,
    /// Kept, since a UE passes on what it was configured with or has received.
    pub reserved: Reserved,
}

impl Mib {
    /// Decodes the payload. Refuses a wrapper that announces another message.
    pub fn decode(bytes: &[u8], variant: Variant) -> Result<Self> {
        let mut input = BitReader::new(bytes);
        input.checked(CHOICE, variant.choice_width(), |choice| match choice {
            0 => Ok(()),
            _ => Err(Error::out_of_range(CHOICE, choice, 0, 0)),
        })?;
        let mib = Self {
            tdd_config: input.field("sl-TDD-Config")?,
            in_coverage: input.flag("inCoverage")?,
            direct_frame: input.field("directFrameNumber")?,
            slot: input.field("slotIndex")?,
            reserved: input.field("reservedBits")?,
        };
        input.finish(FORMAT, Self::bit_len(variant))?;
        Ok(mib)
    }

    /// The payload's bits.
    pub const fn bit_len(variant: Variant) -> usize {
        32 + variant.choice_width() as usize
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self, variant: Variant) -> usize {
        Self::bit_len(variant).div_ceil(8)
    }

    /// Writes the payload and returns its length in octets.
    pub fn encode(&self, variant: Variant, out: &mut [u8]) -> Result<usize> {
        let len = self.encoded_len(variant);
        let mut writer = Writer::new(FORMAT, out, len)?;
        writer.reserved(variant.choice_width()).field(self.tdd_config).flag(self.in_coverage);
        writer.field(self.direct_frame).field(self.slot).field(self.reserved).zero_fill();
        Ok(len)
    }
}

/// A MIB without a reserved period, in a slot that some numerology has.
#[cfg(feature = "arbitrary")]
impl arbitrary::Arbitrary<'_> for Mib {
    fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
        let (tdd, in_coverage, direct_frame, reserved): (TddConfig, _, _, _) = u.arbitrary()?;
        let tdd_config = if tdd.periods_us().is_empty() { TddConfig::NONE } else { tdd };
        let slot = SlotIndex(u.int_in_range(0..=79)?);
        Ok(Self { tdd_config, in_coverage, direct_frame, slot, reserved })
    }
}
