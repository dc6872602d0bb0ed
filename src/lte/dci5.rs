//! DCI format 5 (TS 36.212 V19.3.0 §5.3.3.1.9), the sidelink grant of mode 1.
//!
//! ```text
//! PSCCH resource:6   TPC:1   hopping:1   RB assignment:5..13   TRP:7   zeros
//! ```
//!
//! ```
//! use sidelink::lte::dci5::{Config, Dci5, PscchResource};
//! use sidelink::lte::{Allocation, Bandwidth, ResourceBlocks, TimeResourcePattern};
//!
//! let grant = Dci5 {
//!     pscch_resource: PscchResource::new(5)?,
//!     tpc: true,
//!     resource_blocks: ResourceBlocks { hopping: None, allocation: Allocation::new(10, 10)? },
//!     time_resource_pattern: TimeResourcePattern::new(36)?,
//! };
//! let config = Config::new(Bandwidth::Prb50);
//! let mut out = [0; 4];
//! grant.encode(config, &mut out)?;
//! assert_eq!((out, Dci5::bit_len(config)), ([0x16, 0x39, 0x89, 0x00], 26));
//! assert_eq!(Dci5::decode(&out, config)?, grant);
//! # Ok::<(), sidelink::Error>(())
//! ```

use super::{Bandwidth, ResourceBlocks, TimeResourcePattern};
use crate::field::integer;
use crate::layout::{Field, Form, bit_string, layout};

/// What sets the size of a [`Dci5`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Config {
    /// The width of the sidelink carrier.
    pub bandwidth: Bandwidth,
    /// Zeros are appended up to this many bits: on the air, the size of DCI format 0 in the same
    /// search space. They are ignored on receipt.
    pub padded_bits: u8,
}

impl Config {
    /// A DCI without padding.
    pub const fn new(bandwidth: Bandwidth) -> Self {
        Self { bandwidth, padded_bits: 0 }
    }
}

integer! {
    /// Which resource of the PSCCH pool carries the SCI (TS 36.213 §14.2.1.1).
    pub struct PscchResource(u8): "Resource for PSCCH", 0..=63, 6 bits;
}

layout! {
    /// A grant for one SCI 0 and the PSSCH that it schedules.
    pub struct Dci5(config: Config) {
        /// Where to send the SCI.
        pub pscch_resource: PscchResource = Field::new("pscch_resource", "Resource for PSCCH");
        /// The TPC command: open-loop power control when set, and otherwise maximum power.
        pub tpc: bool = Field::new("tpc", "TPC command")
            .shown_as(Form::Number)
            .meaning(&["maximum power", "open-loop power control"]);
        /// The PSSCH's resource blocks, for the SCI to repeat. Encoding refuses those that the
        /// bandwidth cannot signal.
        pub resource_blocks: ResourceBlocks = ResourceBlocks::fields(config.bandwidth);
        /// The PSSCH's subframes, for the SCI to repeat.
        pub time_resource_pattern: TimeResourcePattern = TimeResourcePattern::FIELD;
    }
}

bit_string!(Dci5(config: Config), "DCI 5", padded_to: config.padded_bits);
