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
use crate::bits::{BitReader, check_presence};
use crate::error::{Error, Result};
use crate::field::{Field, enumeration, integer};
use crate::wire::Writer;

const FORMAT: &str = "SCI 2-A";
const CAST_TYPE: &str = "Cast type indicator";
const ADDITIONAL_ID: &str = "COT sharing additional ID";
const REMAINING: &str = "Remaining COT duration";

integer! {
    /// µ, which makes the subcarrier spacing 15 · 2<sup>µ</sup> kHz.
    pub struct Numerology(u8): "numerology", 0..=3;
}

impl Numerology {
    /// ⌈log₂(10 · 2<sup>µ</sup>)⌉.
    const fn remaining_width(self) -> u32 {
        4 + self.0 as u32
    }

    const fn max_remaining(self) -> u32 {
        (1 << self.remaining_width()) - 1
    }
}

/// What sets the layout of a [`Sci2a`]. The default has no COT sharing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub struct Config {
    /// The carrier's numerology, if the SCI 1-A has its COT sharing flag set.
    pub cot_sharing: Option<Numerology>,
}

enumeration! {
    /// Whom a transmission is for (Table 8.4.1.1-1).
    pub enum CastType: "Cast type indicator", 2 bits {
        /// Everyone.
        Broadcast = 0,
        /// A group whose feedback is ACK or NACK.
        Groupcast = 1,
        /// One UE.
        Unicast = 2,
        /// A group whose feedback is NACK only. Reserved in shared spectrum.
        GroupcastNackOnly = 3,
    }
}

impl CastType {
    fn check(self, shared_spectrum: bool) -> Result<Self> {
        if shared_spectrum && self == Self::GroupcastNackOnly {
            return Err(Error::invalid(CAST_TYPE, self.to_bits(), "0 to 2 with COT sharing"));
        }
        Ok(self)
    }

    fn read(input: &mut BitReader<'_>, field: &'static str, shared_spectrum: bool) -> Result<Self> {
        input.checked(field, Self::BITS, |bits| Self::from_bits(bits)?.check(shared_spectrum))
    }
}

integer! {
    /// A channel access priority class (TS 37.213 Table 4.5-1). Class 1 is sent as 0.
    pub struct Capc(u8): "CAPC", 1..=4;
}

integer! {
    /// The remaining COT duration, below 16 · 2<sup>µ</sup>.
    pub struct RemainingCot(u8): "Remaining COT duration", 0..=127;
}

/// The COT sharing cast type, with the source that only unicast has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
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

/// A channel occupancy time (COT) that the transmitter offers to others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Cot {
    /// The class with which the channel was won.
    pub capc: Capc,
    /// The kind of further link that may use it.
    pub cast: CotCast,
    /// That link's layer-1 destination ID.
    pub destination: u16,
    /// How long it lasts.
    pub remaining: RemainingCot,
}

impl Cot {
    fn read(input: &mut BitReader<'_>, numerology: Numerology) -> Result<Self> {
        let capc = Capc::saturating(input.bits("CAPC", 2)? + 1);
        let cast_type = CastType::read(input, "COT sharing cast type", true)?;
        let source = input.bits(ADDITIONAL_ID, 8)? as u8;
        Ok(Self {
            capc,
            cast: match cast_type {
                CastType::Broadcast => CotCast::Broadcast,
                CastType::Unicast => CotCast::Unicast { source },
                _ => CotCast::Groupcast,
            },
            destination: input.bits(ADDITIONAL_ID, 16)? as u16,
            remaining: input.checked(
                REMAINING,
                numerology.remaining_width(),
                RemainingCot::checked,
            )?,
        })
    }

    fn write(&self, writer: &mut Writer<'_>, numerology: Numerology) {
        let (cast_type, source) = match self.cast {
            CotCast::Broadcast => (CastType::Broadcast, 0),
            CotCast::Groupcast => (CastType::Groupcast, 0),
            CotCast::Unicast { source } => (CastType::Unicast, source),
        };
        writer.bits(u32::from(self.capc) - 1, 2).field(cast_type);
        writer.bits(source.into(), 8).bits(self.destination.into(), 16);
        writer.bits(self.remaining.into(), numerology.remaining_width());
    }
}

/// What a receiver needs to decode the PSSCH and to answer it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Sci2a {
    /// The HARQ state and the two ends.
    pub transmission: Transmission,
    /// Whom it is for.
    pub cast_type: CastType,
    /// Whether the receiver is to send a CSI report.
    pub csi_request: bool,
    /// Present with [`Config::cot_sharing`].
    pub cot: Option<Cot>,
}

impl Sci2a {
    /// Decodes the payload. With COT sharing, refuses the cast type that shared spectrum reserves.
    pub fn decode(bytes: &[u8], config: Config) -> Result<Self> {
        let mut input = BitReader::new(bytes);
        let sci = Self {
            transmission: Transmission::read(&mut input)?,
            cast_type: CastType::read(&mut input, CAST_TYPE, config.cot_sharing.is_some())?,
            csi_request: input.flag("CSI request")?,
            cot: config.cot_sharing.map(|mu| Cot::read(&mut input, mu)).transpose()?,
        };
        input.finish(FORMAT, Self::bit_len(config))?;
        Ok(sci)
    }

    /// The payload's bits: 35, or 67 to 70 with COT sharing.
    pub const fn bit_len(config: Config) -> usize {
        match config.cot_sharing {
            None => 35,
            Some(numerology) => 63 + numerology.remaining_width() as usize,
        }
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self, config: Config) -> usize {
        Self::bit_len(config).div_ceil(8)
    }

    /// Writes the payload and returns its length in octets. Refuses a COT that `config` does not
    /// have or cannot hold, the lack of one that it has, and NACK-only groupcast with a COT.
    pub fn encode(&self, config: Config, out: &mut [u8]) -> Result<usize> {
        check_presence("COT sharing", self.cot, config.cot_sharing.is_some())?;
        self.cast_type.check(self.cot.is_some())?;
        let cot = self.cot.zip(config.cot_sharing);
        if let Some((cot, numerology)) = cot
            && u32::from(cot.remaining) > numerology.max_remaining()
        {
            let max = numerology.max_remaining();
            return Err(Error::out_of_range(REMAINING, cot.remaining.into(), 0, max));
        }

        let len = self.encoded_len(config);
        let mut writer = Writer::new(FORMAT, out, len)?;
        self.transmission.write(&mut writer);
        writer.field(self.cast_type).flag(self.csi_request);
        if let Some((cot, numerology)) = cot {
            cot.write(&mut writer, numerology);
        }
        writer.zero_fill();
        Ok(len)
    }

    /// A value that is legal in `config`.
    #[cfg(feature = "arbitrary")]
    pub fn arbitrary_for(
        u: &mut arbitrary::Unstructured<'_>,
        config: Config,
    ) -> arbitrary::Result<Self> {
        let cot = config.cot_sharing.map(|numerology| {
            let remaining =
                RemainingCot::saturating(u.int_in_range(0..=numerology.max_remaining())?);
            Ok(Cot { remaining, ..u.arbitrary()? })
        });
        Ok(Self {
            transmission: u.arbitrary()?,
            cast_type: u
                .arbitrary::<CastType>()?
                .check(cot.is_some())
                .unwrap_or(CastType::Groupcast),
            csi_request: u.arbitrary()?,
            cot: cot.transpose()?,
        })
    }
}

#[cfg(feature = "arbitrary")]
crate::bits::arbitrary_for_any_config!(Sci2a);
