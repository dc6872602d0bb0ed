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
use crate::bits::BitReader;
use crate::error::Result;
use crate::field::integer;
use crate::wire::Writer;

const FORMAT: &str = "DCI 5";

/// What sets the size of a [`Dci5`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub struct Config {
    /// The sidelink carrier's.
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

/// A grant for one SCI 0 and the PSSCH that it schedules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Dci5 {
    /// Where to send the SCI.
    pub pscch_resource: PscchResource,
    /// The TPC command: open-loop power control when set, and otherwise maximum power.
    pub tpc: bool,
    /// The PSSCH's resource blocks, for the SCI to repeat.
    pub resource_blocks: ResourceBlocks,
    /// The PSSCH's subframes, for the SCI to repeat.
    pub time_resource_pattern: TimeResourcePattern,
}

impl Dci5 {
    /// Decodes the payload. Refuses an RIV that stands for no allocation.
    pub fn decode(bytes: &[u8], config: Config) -> Result<Self> {
        let mut input = BitReader::new(bytes);
        let dci = Self {
            pscch_resource: input.field("Resource for PSCCH")?,
            tpc: input.flag("TPC command")?,
            resource_blocks: ResourceBlocks::read(&mut input, config.bandwidth)?,
            time_resource_pattern: input.field("Time resource pattern")?,
        };
        input.finish(FORMAT, Self::bit_len(config))?;
        Ok(dci)
    }

    /// The payload's bits, padding included.
    pub const fn bit_len(config: Config) -> usize {
        let fields = 14 + ResourceBlocks::width(config.bandwidth) as usize;
        fields + (config.padded_bits as usize).saturating_sub(fields)
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self, config: Config) -> usize {
        Self::bit_len(config).div_ceil(8)
    }

    /// Writes the payload and returns its length in octets. Refuses resource blocks that the
    /// bandwidth cannot signal.
    pub fn encode(&self, config: Config, out: &mut [u8]) -> Result<usize> {
        let resource_blocks = self.resource_blocks.to_bits(config.bandwidth)?;
        let len = self.encoded_len(config);
        let mut writer = Writer::new(FORMAT, out, len)?;
        writer.field(self.pscch_resource).flag(self.tpc);
        writer.bits(resource_blocks, ResourceBlocks::width(config.bandwidth));
        writer.field(self.time_resource_pattern).zero_fill();
        Ok(len)
    }

    /// A value that is legal in `config`.
    #[cfg(feature = "arbitrary")]
    pub fn arbitrary_for(
        u: &mut arbitrary::Unstructured<'_>,
        config: Config,
    ) -> arbitrary::Result<Self> {
        Ok(Self {
            pscch_resource: u.arbitrary()?,
            tpc: u.arbitrary()?,
            resource_blocks: ResourceBlocks::arbitrary_for(u, config.bandwidth)?,
            time_resource_pattern: u.arbitrary()?,
        })
    }
}

#[cfg(feature = "arbitrary")]
crate::bits::arbitrary_for_any_config!(Dci5);
