//! DCI format 5A (TS 36.212 V19.3.0 §5.3.3.1.9A), the sidelink grant of mode 3.
//!
//! ```text
//! carrier:3   lowest subchannel:0..5   RIV:0..8   time gap:4
//! [SL index:2]   [SPS index:3   activate:1]   zeros
//! ```
//!
//! ```
//! use sidelink::lte::SubchannelCount;
//! use sidelink::lte::dci5a::{Config, Dci5a};
//!
//! let mut config = Config::new(SubchannelCount::new(5)?);
//! config.sps = true;
//! let grant = Dci5a::decode(&[0x29, 0x8e, 0xc0], config)?;
//! assert_eq!((grant.lowest_subchannel.get(), grant.allocation.length()), (2, 2));
//! assert_eq!(grant.sps.map(|sps| (sps.index.get(), sps.activate)), Some((5, true)));
//! # Ok::<(), sidelink::Error>(())
//! ```

use super::allocation::riv_width;
use super::{Allocation, SubchannelCount, TimeGap};
use crate::bits::{BitReader, check_presence, width_for};
use crate::error::{Error, Result};
use crate::field::{Field, integer};
use crate::wire::Writer;

const FORMAT: &str = "DCI 5A";
const LOWEST_SUBCHANNEL: &str = "Lowest index of the subchannel allocation";
const SPS: &str = "SL SPS configuration index";

/// What sets the layout of a [`Dci5a`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub struct Config {
    /// The pool's.
    pub subchannels: SubchannelCount,
    /// The cell is TDD, in uplink-downlink configuration 0 to 6, so there is an [`SlIndex`].
    pub tdd: bool,
    /// The CRC is scrambled with the SL-SPS-V-RNTI, so there is an [`Sps`].
    pub sps: bool,
    /// Zeros are appended up to this many bits: on the air, the size of DCI format 0 in the same
    /// search space, or without one that of this DCI with `sps`. They are ignored on receipt.
    pub padded_bits: u8,
}

impl Config {
    /// A dynamic grant in an FDD cell, without padding.
    pub const fn new(subchannels: SubchannelCount) -> Self {
        Self { subchannels, tdd: false, sps: false, padded_bits: 0 }
    }

    const fn subchannel_width(self) -> u32 {
        width_for(self.subchannels.get() as u32)
    }

    fn subchannel(self, index: u32) -> Result<Subchannel> {
        match u32::from(self.subchannels) - 1 {
            last if index > last => Err(Error::out_of_range(LOWEST_SUBCHANNEL, index, 0, last)),
            _ => Subchannel::checked(index),
        }
    }
}

integer! {
    /// The sidelink carrier that a grant is for, as `v2x-InterFreqInfoList` numbers them.
    pub struct CarrierIndicator(u8): "Carrier indicator", 0..=7, 3 bits;
}

integer! {
    /// A subchannel of the pool, counted from 0.
    pub struct Subchannel(u8): "subchannel", 0..=19;
}

integer! {
    /// The subframes that a TDD cell adds to the 4 between a grant and its earliest use
    /// (TS 36.213 Table 14.2.1-1).
    pub struct SlIndex(u8): "SL index", 0..=3, 2 bits;
}

integer! {
    /// One of a UE's semi-persistent sidelink configurations.
    pub struct SpsIndex(u8): "SL SPS configuration index", 0..=7, 3 bits;
}

/// A command for semi-persistent scheduling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Sps {
    /// The configuration that it is for.
    pub index: SpsIndex,
    /// Activation when set, and otherwise release.
    pub activate: bool,
}

impl Sps {
    fn read(input: &mut BitReader<'_>) -> Result<Self> {
        Ok(Self {
            index: input.field(SPS)?,
            activate: input.flag("Activation/release indication")?,
        })
    }
}

/// A grant for a transport block's one or two transmissions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Dci5a {
    /// The sidelink carrier.
    pub carrier: CarrierIndicator,
    /// Where the initial transmission starts.
    pub lowest_subchannel: Subchannel,
    /// The subchannels of the retransmission. The initial transmission has the same length.
    pub allocation: Allocation,
    /// The subframes between the two transmissions.
    pub time_gap: TimeGap,
    /// Present with [`Config::tdd`].
    pub sl_index: Option<SlIndex>,
    /// Present with [`Config::sps`].
    pub sps: Option<Sps>,
}

impl Dci5a {
    /// Decodes the payload. Refuses a lowest subchannel beyond the pool, and an RIV that stands for
    /// no allocation.
    pub fn decode(bytes: &[u8], config: Config) -> Result<Self> {
        let mut input = BitReader::new(bytes);
        let dci = Self {
            carrier: input.field("Carrier indicator")?,
            lowest_subchannel: input.checked(
                LOWEST_SUBCHANNEL,
                config.subchannel_width(),
                |index| config.subchannel(index),
            )?,
            allocation: Allocation::read(&mut input, config.subchannels)?,
            time_gap: input.field("Time gap")?,
            sl_index: input.field_if(config.tdd, "SL index")?,
            sps: config.sps.then(|| Sps::read(&mut input)).transpose()?,
        };
        input.finish(FORMAT, Self::bit_len(config))?;
        Ok(dci)
    }

    /// The payload's bits, padding included.
    pub const fn bit_len(config: Config) -> usize {
        let frequency = config.subchannel_width() + riv_width(config.subchannels.get());
        let optional = config.tdd as u32 * SlIndex::BITS + config.sps as u32 * (SpsIndex::BITS + 1);
        let fields = (7 + frequency + optional) as usize;
        fields + (config.padded_bits as usize).saturating_sub(fields)
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self, config: Config) -> usize {
        Self::bit_len(config).div_ceil(8)
    }

    /// Writes the payload and returns its length in octets. Refuses subchannels beyond the pool,
    /// and optional fields that are not those of `config`.
    pub fn encode(&self, config: Config, out: &mut [u8]) -> Result<usize> {
        config.subchannel(self.lowest_subchannel.into())?;
        let riv = self.allocation.riv(config.subchannels.get())?;
        check_presence("SL index", self.sl_index, config.tdd)?;
        check_presence(SPS, self.sps, config.sps)?;

        let len = self.encoded_len(config);
        let mut writer = Writer::new(FORMAT, out, len)?;
        writer.field(self.carrier).bits(self.lowest_subchannel.into(), config.subchannel_width());
        writer.bits(riv.into(), riv_width(config.subchannels.get())).field(self.time_gap);
        if let Some(sl_index) = self.sl_index {
            writer.field(sl_index);
        }
        if let Some(sps) = self.sps {
            writer.field(sps.index).flag(sps.activate);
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
        let total = config.subchannels.get();
        let allocation = Allocation::arbitrary_below(u, total, u32::MAX)?;
        Ok(Self {
            carrier: u.arbitrary()?,
            lowest_subchannel: Subchannel(u.int_in_range(0..=total - allocation.length())?),
            allocation,
            time_gap: u.arbitrary()?,
            sl_index: config.tdd.then(|| u.arbitrary()).transpose()?,
            sps: config.sps.then(|| u.arbitrary()).transpose()?,
        })
    }
}

#[cfg(feature = "arbitrary")]
crate::bits::arbitrary_for_any_config!(Dci5a);
