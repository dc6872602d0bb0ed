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

use super::{Allocation, SubchannelCount, TimeGap};
use crate::field::integer;
use crate::layout::{Field, bit_string, layout};

/// What sets the layout of a [`Dci5a`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Config {
    /// The number of subchannels in the pool.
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
}

integer! {
    /// The sidelink carrier that a grant is for, as `v2x-InterFreqInfoList` numbers them.
    pub struct CarrierIndicator(u8): "Carrier indicator", 0..=7, 3 bits;

    /// A subchannel of the pool, counted from 0.
    pub struct Subchannel(u8): "subchannel", 0..=19, 5 bits;

    /// The subframes that a TDD cell adds to the 4 between a grant and its earliest use
    /// (TS 36.213 Table 14.2.1-1).
    pub struct SlIndex(u8): "SL index", 0..=3, 2 bits;

    /// One of a UE's semi-persistent sidelink configurations.
    pub struct SpsIndex(u8): "SL SPS configuration index", 0..=7, 3 bits;
}

layout! {
    /// A command for semi-persistent scheduling.
    pub struct Sps {
        /// The SPS configuration that the command is for.
        pub index: SpsIndex = Field::new("sps_index", "SPS configuration index");
        /// Activation when set, and otherwise release.
        pub activate: bool =
            Field::new("activate", "Activation").in_errors("Activation/release indication");
    }
}

layout! {
    /// A grant for a transport block's one or two transmissions. Encoding refuses subchannels
    /// beyond the pool, and optional fields that are not those of the [`Config`].
    pub struct Dci5a(config: Config) {
        /// The sidelink carrier.
        pub carrier: CarrierIndicator = Field::new("carrier", "Carrier indicator");
        /// Where the initial transmission starts.
        pub lowest_subchannel: Subchannel = Field::new("lowest_subchannel", "Lowest subchannel")
            .in_errors("Lowest index of the subchannel allocation")
            .among(config.subchannels.get() as u32);
        /// The subchannels of the retransmission. The initial transmission has the same length.
        pub allocation: Allocation = Allocation::field(config.subchannels);
        /// The subframes between the two transmissions.
        pub time_gap: TimeGap = TimeGap::FIELD;
        /// Present with [`Config::tdd`].
        pub sl_index: Option<SlIndex> = Field::new("sl_index", "SL index").only_if(config.tdd);
        /// Present with [`Config::sps`].
        pub sps: Option<Sps> = Sps::fields()
            .called("sps_index", "")
            .in_errors("SL SPS configuration index")
            .only_if(config.sps);
    }

    rules(w, _) {
        w.note(|notes| {
            allocation.explain(time_gap, notes);
            if lowest_subchannel.get() + allocation.length() > config.subchannels.get() {
                notes.revisit("lowest_subchannel");
                let cause = "the initial transmission ends beyond the pool";
                notes.warn("Lowest subchannel", format_args!("{cause}"));
            }
        });
    }
}

bit_string!(Dci5a(config: Config), "DCI 5A", padded_to: config.padded_bits);
