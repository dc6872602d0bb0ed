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

use crate::field::{enumeration, integer};
use crate::layout::{Field, Noted, Notes, bit_string, layout};

/// The slots in a frame at 120 kHz, the widest subcarrier spacing.
const MOST_SLOTS: u32 = 80;

enumeration! {
    /// Whether the MIB stands alone or in its ASN.1 message.
    pub enum Variant: "MIB variant" {
        /// The 32 bits of the PSBCH's transport block.
        Bare = 0 as "bare",
        /// An `SBCCH-SL-BCH-Message` in unaligned PER, as in RRC logs: two zeros, then the 32 bits.
        Wrapped = 1 as "wrapped",
    }
}

impl Variant {
    /// The two ASN.1 CHOICE bits. Another code would announce another message.
    #[inline(always)]
    const fn choice(self) -> Field<u8> {
        let width = if matches!(self, Self::Wrapped) { 2 } else { 0 };
        let choice = Field::framing("SBCCH-SL-BCH-MessageType").bits(width).codes(0, 0);
        choice.meaning(&["masterInformationBlockSidelink"])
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

    fn explain(self, notes: &mut dyn Notes) {
        let ms = |period: &u16| f64::from(*period) / 1000.0;
        match (self.periods_us(), self.uplink_slots()) {
            ([period], Some(slots)) => {
                notes.means(format_args!("{slots} uplink slots in {} ms", ms(period)));
                notes.derived("tdd_period_ms", "", Noted::Decimal(ms(period)));
                notes.derived("uplink_slots", "", slots.into());
            }
            ([first, second], _) => {
                notes.means(format_args!("patterns of {} and {} ms", ms(first), ms(second)));
                notes.derived("tdd_period_ms", "", Noted::Decimal(ms(first)));
                notes.derived("tdd_period2_ms", "", Noted::Decimal(ms(second)));
            }
            _ if self == Self::NONE => notes.means(format_args!("no TDD pattern")),
            _ => {
                let period = notes.bits().start + 1..notes.bits().start + 5;
                notes.warn_at("sl-TDD-Config", period, format_args!("the period is reserved"));
            }
        }
    }
}

integer! {
    /// The number of the frame in which a MIB is sent.
    pub struct DirectFrame(u16): "directFrameNumber", 0..=1023, 10 bits;

    /// The number, within its frame, of the slot in which a MIB is sent. A frame has 10 to 80
    /// slots, by its numerology.
    pub struct SlotIndex(u8): "slotIndex", 0..=127, 7 bits;

    /// A MIB's reserved bits.
    pub struct Reserved(u8): "reservedBits", 0..=3, 2 bits;
}

layout! {
    /// The sidelink MIB that a synchronisation source sends on the PSBCH.
    pub struct Mib(variant: Variant) {
        _ = variant.choice();
        /// Which slots the sidelink may use.
        pub tdd_config: TddConfig = Field::new("tdd_config", "sl-TDD-Config")
            .null_at(TddConfig::NONE.0 as u32)
            .noting(|code, notes| TddConfig::saturating(code).explain(notes));
        /// Whether the sender is in network coverage, or takes its timing from GNSS.
        pub in_coverage: bool = Field::new("in_coverage", "inCoverage");
        /// The frame in which the MIB is sent.
        pub direct_frame: DirectFrame = Field::new("direct_frame", "directFrameNumber");
        /// The slot in which the MIB is sent.
        pub slot: SlotIndex = Field::new("slot", "slotIndex").noting(|slot, notes| {
            if slot >= MOST_SLOTS {
                notes.warn("slotIndex", format_args!("a frame has at most {MOST_SLOTS} slots"));
            }
        });
        /// Kept, since a UE passes on what it was configured with or has received.
        pub reserved: Reserved = Field::new("reserved", "reservedBits").optional_key();
    }
}

bit_string!(Mib(variant: Variant), "sidelink MIB");
