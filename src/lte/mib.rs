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
use crate::field::{enumeration, integer};
use crate::layout::{Field, Form, Row, Walker, bit_string, layout};

enumeration! {
    /// Which of the two MIBs. They differ only in their number of reserved bits.
    pub enum Variant: "MIB variant" {
        /// MIB-SL, of 40 bits.
        ProSe = 0 as "prose",
        /// MIB-SL-V2X, of 48 bits.
        V2x = 1 as "v2x",
    }
}

impl Variant {
    const fn name(self) -> &'static str {
        match self {
            Self::ProSe => "MIB-SL",
            Self::V2x => "MIB-SL-V2X",
        }
    }

    const fn reserved_width(self) -> u32 {
        match self {
            Self::ProSe => 19,
            Self::V2x => 27,
        }
    }
}

integer! {
    /// A TDD uplink-downlink configuration (TS 36.211 Table 4.2-2).
    pub struct TddConfig(u8): "subframeAssignmentSL", 0..=6;
}

/// Code 0 stands for no TDD configuration, and the others for configurations 0 to 6.
impl<'a> Row<'a> for Option<TddConfig> {
    type Config = ();

    #[inline(always)]
    fn walk_row(w: &mut impl Walker<'a>, field: Field<Self>, given: Option<Self>) -> Self {
        let code = given.map(|tdd| tdd.map_or(0, |tdd| u32::from(tdd) + 1));
        let tdd = w.number(&field.spec, code).checked_sub(1).map(TddConfig::saturating);
        let meaning =
            if tdd.is_some() { "TDD configuration" } else { "FDD, or a carrier for V2X alone" };
        w.note(|notes| notes.means(format_args!("{meaning}")));
        tdd
    }
}

integer! {
    /// The number of the frame in which a MIB is sent.
    pub struct DirectFrame(u16): "directFrameNumber", 0..=1023, 10 bits;

    /// The number of the subframe in which a MIB is sent.
    pub struct DirectSubframe(u8): "directSubframeNumber", 0..=9, 4 bits;

    /// A MIB's reserved bits: 19 of them, or 27 for V2X.
    pub struct Reserved(u32): "reserved", 0..=0x7ff_ffff, 27 bits;
}

layout! {
    /// The MIB-SL or MIB-SL-V2X that a synchronisation source sends on the PSBCH.
    pub struct Mib(variant: Variant) {
        /// The carrier's width.
        pub bandwidth: Bandwidth = Field::new("prb", "sl-Bandwidth")
            .shown_as(Form::Numbers(Bandwidth::PRBS))
            .noting(|_, notes| notes.means(format_args!("resource blocks")));
        /// `None` on an FDD carrier and on one for V2X alone.
        pub tdd_config: Option<TddConfig> =
            Field::<u8>::new("tdd_config", "subframeAssignmentSL").bits(3).after_null().holding(());
        /// The frame in which the MIB is sent.
        pub direct_frame: DirectFrame = Field::new("direct_frame", "directFrameNumber");
        /// The subframe in which the MIB is sent.
        pub direct_subframe: DirectSubframe = Field::new("direct_subframe", "directSubframeNumber");
        /// Whether the sender is in E-UTRAN coverage or, for V2X, takes its timing from GNSS.
        pub in_coverage: bool = Field::new("in_coverage", "inCoverage");
        /// Kept, since a UE passes on what it was configured with or has received (§5.10.7.4).
        /// Encoding refuses more bits than the [`Variant`] has.
        pub reserved: Reserved =
            Field::new("reserved", "reserved").bits(variant.reserved_width()).optional_key();
    }
}

bit_string!(Mib(variant: Variant), variant.name());
