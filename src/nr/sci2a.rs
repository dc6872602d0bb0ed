//! SCI format 2-A (TS 38.212 V19.3.0 §8.4.1.1), the second stage for any cast type.
//!
//! ```text
//! HARQ process:4   NDI:1   RV:2   source:8   destination:16   HARQ feedback:1   cast type:2   CSI:1
//! [CAPC:2   cast type:2   source:8   destination:16   remaining COT:4..7]
//! ```
//!
//! ```
//! use sidelink::nr::sci2a::{CastType, Config, Sci2a};
//!
//! let sci = Sci2a::decode(&[0x5d, 0x56, 0x24, 0x69, 0xa0], Config::default())?;
//! assert_eq!((sci.transmission.source, sci.transmission.destination), (0xab, 0x1234));
//! assert_eq!((sci.cast_type, sci.csi_request, sci.cot), (CastType::Unicast, true, None));
//! # Ok::<(), sidelink::Error>(())
//! ```

use super::Transmission;
use super::second_stage::{DESTINATION, SOURCE};
use crate::field::{enumeration, integer};
use crate::layout::{Field, Form, Row, Walker, bit_string, layout};

const ADDITIONAL_ID: &str = "COT sharing additional ID";

integer! {
    /// µ, which makes the subcarrier spacing 15 · 2<sup>µ</sup> kHz.
    pub struct Numerology(u8): "numerology", 0..=3;
}

impl Numerology {
    /// The bits of the remaining COT duration: ⌈log₂(10 · 2<sup>µ</sup>)⌉.
    const fn remaining_width(self) -> u32 {
        4 + self.0 as u32
    }
}

/// What sets the layout of a [`Sci2a`]. The default has no COT sharing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Config {
    /// The carrier's numerology, if the SCI 1-A has its COT sharing flag set.
    pub cot_sharing: Option<Numerology>,
}

enumeration! {
    /// Whom a transmission is for (Table 8.4.1.1-1).
    pub enum CastType: "Cast type indicator", 2 bits {
        /// Everyone.
        Broadcast = 0 as "broadcast",
        /// A group whose feedback is ACK or NACK.
        Groupcast = 1 as "groupcast",
        /// One UE.
        Unicast = 2 as "unicast",
        /// A group whose feedback is NACK only. Reserved in shared spectrum.
        GroupcastNackOnly = 3 as "groupcast-nack-only",
    }
}

impl CastType {
    #[inline(always)]
    const fn field(cot_sharing: bool) -> Field<Self> {
        let last = if cot_sharing { Self::Unicast } else { Self::GroupcastNackOnly };
        Field::new("cast_type", "Cast type")
            .codes(0, last as u32)
            .expecting("0 to 2 with COT sharing")
    }
}

integer! {
    /// A channel access priority class (TS 37.213 Table 4.5-1). Class 1 is sent as 0.
    pub struct Capc(u8): "CAPC", 1..=4, 2 bits less 1;

    /// The remaining COT duration, below 16 · 2<sup>µ</sup>.
    pub struct RemainingCot(u8): "Remaining COT duration", 0..=127, 7 bits;
}

/// The COT sharing cast type, with the source that only unicast has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum CotCast {
    /// Broadcast.
    Broadcast,
    /// Groupcast.
    Groupcast,
    /// Unicast.
    Unicast {
        /// A layer-1 source ID.
        source: u8,
    },
}

impl CotCast {
    const CAST_TYPE: Field<CastType> = CastType::field(true).in_errors("COT sharing cast type");
    const FIELDS: Field<Self> =
        Field::group("", "", Form::Inline, Self::CAST_TYPE.width() + SOURCE.width(), ());
}

impl<'a> Row<'a> for CotCast {
    type Config = ();

    #[inline(always)]
    fn walk_row(w: &mut impl Walker<'a>, _: Field<Self>, given: Option<Self>) -> Self {
        let (cast_type, source) = match given {
            None => (None, None),
            Some(Self::Broadcast) => (Some(CastType::Broadcast), None),
            Some(Self::Groupcast) => (Some(CastType::Groupcast), None),
            Some(Self::Unicast { source }) => (Some(CastType::Unicast), Some(source)),
        };
        let cast_type = w.field(Self::CAST_TYPE, cast_type);
        let unicast = cast_type == CastType::Unicast;
        match w.reserved_unless(unicast, SOURCE.in_errors(ADDITIONAL_ID), source) {
            Some(source) => Self::Unicast { source },
            None if cast_type == CastType::Broadcast => Self::Broadcast,
            None => Self::Groupcast,
        }
    }
}

layout! {
    /// A channel occupancy time (COT) that the transmitter offers to others.
    pub struct Cot(numerology: Numerology) {
        /// The channel access priority class that was used to initiate the COT.
        pub capc: Capc = Field::new("capc", "CAPC");
        /// The cast type of the further link that may use the COT.
        pub cast: CotCast = CotCast::FIELDS;
        /// That link's layer-1 destination ID.
        pub destination: u16 = DESTINATION.in_errors(ADDITIONAL_ID);
        /// How long the COT lasts. Encoding refuses more than the numerology's bits hold.
        pub remaining: RemainingCot =
            Field::new("remaining", "Remaining duration").bits(numerology.remaining_width());
    }
}

impl Config {
    #[inline(always)]
    const fn cot(self) -> Field<Option<Cot>, Numerology> {
        let numerology = if let Some(given) = self.cot_sharing { given } else { Numerology::MIN };
        let cot = Cot::fields(numerology).nested("cot", "COT").in_errors("COT sharing");
        cot.only_if(self.cot_sharing.is_some())
    }
}

layout! {
    /// What a receiver needs to decode the PSSCH and to answer it: 35 bits, or 67 to 70 with COT
    /// sharing.
    pub struct Sci2a(config: Config) {
        /// The HARQ fields, and the layer-1 source and destination IDs.
        pub transmission: Transmission = Transmission::fields();
        /// Whom the transmission is for. NACK-only groupcast is refused with COT sharing.
        pub cast_type: CastType = CastType::field(config.cot_sharing.is_some());
        /// Whether the receiver is to send a CSI report.
        pub csi_request: bool = Field::new("csi_request", "CSI request");
        /// Present with [`Config::cot_sharing`].
        pub cot: Option<Cot> = config.cot();
    }
}

bit_string!(Sci2a(config: Config), "SCI 2-A");
