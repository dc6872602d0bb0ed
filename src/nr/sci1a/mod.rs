//! SCI format 1-A (TS 38.212 V19.3.0 §8.3.1.1), which schedules the PSSCH and its second-stage SCI.
//!
//! ```text
//! priority:3   [RB set FRIV:0..6]   FRIV:0..13   TRIV:5|9   period:0..4   DMRS pattern:0..2
//! second stage:2   beta offset:2   DMRS ports:1   MCS:5   MCS table:0..2   [PSFCH overhead:1]
//! R:0..4   [COT sharing:1]   [conflict receiver:1]
//! ```
//!
//! ```
//! use sidelink::nr::sci1a::{
//!     Config, DmrsPatternCount, MaxResources, ReservedBitCount, Sci1a, SubchannelCount,
//! };
//!
//! let config = Config::new(
//!     SubchannelCount::new(5)?,
//!     MaxResources::Two,
//!     DmrsPatternCount::new(1)?,
//!     ReservedBitCount::new(2)?,
//! );
//! let sci = Sci1a::decode(&[0x4c, 0x70, 0x24], config)?;
//! assert_eq!((sci.priority.get(), sci.mcs.get(), Sci1a::bit_len(config)), (3, 9, 24));
//! assert_eq!((sci.frequency.length(), sci.time.offsets()), (2, &[7][..]));
//! # Ok::<(), sidelink::Error>(())
//! ```

mod assignment;
mod pool;

pub use assignment::{FrequencyAssignment, TimeAssignment};
pub use pool::{
    Config, DmrsPatternCount, MaxResources, McsTableCount, PeriodCount, RbSetCount,
    ReservedBitCount, SharedSpectrum, SubchannelCount,
};

use super::{PeriodIndex, SidelinkPriority};
use crate::bits::{BitReader, check_presence};
use crate::error::{Error, Result};
use crate::field::{Field, enumeration, integer};
use crate::wire::Writer;

const FORMAT: &str = "SCI 1-A";
const RB_SETS: &str = "RB set assignment";
const FREQUENCY: &str = "Frequency resource assignment";
const TIME: &str = "Time resource assignment";
const SECOND_STAGE: &str = "2nd-stage SCI format";
const PSFCH_OVERHEAD: &str = "PSFCH overhead indication";
const COT_SHARING: &str = "COT sharing flag";
const CONFLICT_RECEIVER: &str = "Conflict information receiver flag";

integer! {
    /// A place, from 0, in the pool's `sl-PSSCH-DMRS-TimePatternList`.
    pub struct DmrsPattern(u8): "DMRS pattern", 0..=2;
}

integer! {
    /// A place, from 0, in the pool's `sl-BetaOffsets2ndSCI`.
    pub struct BetaOffset(u8): "Beta_offset indicator", 0..=3, 2 bits;
}

integer! {
    /// A row of the MCS table that [`McsTable`] selects. No UE expects 29 to 31, nor 28 with the
    /// 256QAM table (TS 38.214 §8.1.3.2).
    pub struct Mcs(u8): "Modulation and coding scheme", 0..=31, 5 bits;
}

integer! {
    /// 0 for TS 38.214 Table 5.1.3.1-1, and otherwise a place, from 1, in `sl-Additional-MCS-Table`.
    pub struct McsTable(u8): "Additional MCS table indicator", 0..=2;
}

enumeration! {
    /// The format of the second-stage SCI (Table 8.3.1.1-1). In shared spectrum 2-B and 2-D are
    /// reserved, and so is 2-C with COT sharing.
    pub enum SecondStage: "2nd-stage SCI format", 2 bits {
        /// [`Sci2a`](super::sci2a::Sci2a).
        A = 0,
        /// [`Sci2b`](super::sci2b::Sci2b).
        B = 1,
        /// Format 2-C, for inter-UE coordination.
        C = 2,
        /// Format 2-D, for positioning.
        D = 3,
    }
}

enumeration! {
    /// The antenna ports of the PSSCH's DMRS (Table 8.3.1.1-3).
    pub enum DmrsPorts: "Number of DMRS port", 1 bits {
        /// Port 1000.
        One = 0,
        /// Ports 1000 and 1001.
        Two = 1,
    }
}

/// The scheduling of a transmission, and the reservation of up to two more. An index for which the
/// pool has no bits is 0, and a flag for which it has none is `None`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Sci1a {
    /// The highest priority in the transport block.
    pub priority: SidelinkPriority,
    /// The resources' RB sets, in an interlaced pool.
    pub rb_sets: Option<FrequencyAssignment>,
    /// Their subchannels.
    pub frequency: FrequencyAssignment,
    /// Their slots.
    pub time: TimeAssignment,
    /// When they are used again.
    pub period_index: PeriodIndex,
    /// The PSSCH's DMRS symbols.
    pub dmrs_pattern: DmrsPattern,
    /// What follows on the PSSCH.
    pub second_stage: SecondStage,
    /// The second stage's code rate.
    pub beta_offset: BetaOffset,
    /// The PSSCH's layers.
    pub dmrs_ports: DmrsPorts,
    /// The modulation and coding scheme.
    pub mcs: Mcs,
    /// The table that it indexes.
    pub mcs_table: McsTable,
    /// Whether the transport block's size allows for the PSFCH's symbols.
    pub psfch_overhead: Option<bool>,
    /// Whether the SCI 2-A shares a channel occupancy time.
    pub cot_sharing: Option<bool>,
    /// Whether the sender can receive conflict information.
    pub conflict_receiver: Option<bool>,
}

impl Sci1a {
    /// Decodes the payload. Refuses an FRIV, TRIV or index that stands for nothing in the pool, and
    /// a second stage that is reserved there.
    pub fn decode(bytes: &[u8], config: Config) -> Result<Self> {
        let input = &mut BitReader::new(bytes);
        let frequency = |input: &mut BitReader<'_>, field, total| {
            let max = config.max_resources;
            input.checked(field, FrequencyAssignment::width(total, max), |friv| {
                FrequencyAssignment::from_friv(friv as u16, total, max)
            })
        };
        let flag_if = |input: &mut BitReader<'_>, present: bool, field| {
            present.then(|| input.flag(field)).transpose()
        };
        let second_stage_at;
        let sci = Self {
            priority: input.field("Priority")?,
            rb_sets: config.rb_sets().map(|total| frequency(input, RB_SETS, total)).transpose()?,
            frequency: frequency(input, FREQUENCY, config.subchannels.get())?,
            time: input.checked(TIME, config.triv_width(), |triv| {
                TimeAssignment::from_triv(triv as u16)
            })?,
            period_index: PeriodIndex::saturating(config.period_choice().read(input)?),
            dmrs_pattern: DmrsPattern::saturating(config.dmrs_choice().read(input)?),
            second_stage: {
                second_stage_at = input.position();
                input.field(SECOND_STAGE)?
            },
            beta_offset: input.field("Beta_offset indicator")?,
            dmrs_ports: input.field("Number of DMRS port")?,
            mcs: input.field("Modulation and coding scheme")?,
            mcs_table: McsTable::saturating(config.mcs_table_choice().read(input)?),
            psfch_overhead: flag_if(input, config.psfch_overhead, PSFCH_OVERHEAD)?,
            cot_sharing: {
                input.bits("Reserved", config.reserved_width())?;
                flag_if(input, config.shared_spectrum.is_some(), COT_SHARING)?
            },
            conflict_receiver: flag_if(input, config.conflict_indication, CONFLICT_RECEIVER)?,
        };
        input.finish(FORMAT, Self::bit_len(config))?;
        sci.check_second_stage().map_err(|error| error.at(second_stage_at, 2))?;
        Ok(sci)
    }

    /// The payload's bits.
    pub const fn bit_len(config: Config) -> usize {
        let max = config.max_resources;
        let rb_sets = match config.rb_sets() {
            Some(total) => FrequencyAssignment::width(total, max),
            None => 0,
        };
        let resources = rb_sets
            + FrequencyAssignment::width(config.subchannels.get(), max)
            + config.triv_width();
        let choices = config.period_choice().width()
            + config.dmrs_choice().width()
            + config.mcs_table_choice().width();
        let tail = config.psfch_overhead as u32 + config.reserved_bits.get() as u32;
        (13 + resources + choices + tail) as usize
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self, config: Config) -> usize {
        Self::bit_len(config).div_ceil(8)
    }

    /// Writes the payload and returns its length in octets. Refuses what the pool cannot signal,
    /// and optional fields that are not the pool's.
    pub fn encode(&self, config: Config, out: &mut [u8]) -> Result<usize> {
        let max = config.max_resources;
        let friv = |assignment: FrequencyAssignment, total| {
            check_presence("third start", assignment.third_start(), max == MaxResources::Three)?;
            Ok((assignment.friv(total)?.into(), FrequencyAssignment::width(total, max)))
        };
        self.check(config)?;
        let (rb_sets, rb_sets_width) = match self.rb_sets.zip(config.rb_sets()) {
            Some((assignment, total)) => friv(assignment, total)?,
            None => (0, 0),
        };
        let (frequency, frequency_width) = friv(self.frequency, config.subchannels.get())?;

        let len = self.encoded_len(config);
        let mut writer = Writer::new(FORMAT, out, len)?;
        writer.field(self.priority).bits(rb_sets, rb_sets_width).bits(frequency, frequency_width);
        writer.bits(self.time.triv().into(), config.triv_width());
        writer.bits(self.period_index.into(), config.period_choice().width());
        writer.bits(self.dmrs_pattern.into(), config.dmrs_choice().width());
        writer.field(self.second_stage).field(self.beta_offset).field(self.dmrs_ports);
        writer.field(self.mcs).bits(self.mcs_table.into(), config.mcs_table_choice().width());
        self.psfch_overhead.into_iter().fold(&mut writer, Writer::flag);
        writer.reserved(config.reserved_width());
        self.cot_sharing.into_iter().chain(self.conflict_receiver).fold(&mut writer, Writer::flag);
        writer.zero_fill();
        Ok(len)
    }

    /// Checks everything but the FRIVs.
    fn check(&self, config: Config) -> Result<()> {
        check_presence(RB_SETS, self.rb_sets, config.rb_sets().is_some())?;
        if config.max_resources == MaxResources::Two && self.time.offsets().len() == 2 {
            return Err(Error::refused(TIME, "the pool allows only two resources"));
        }
        config.period_choice().check(self.period_index.into())?;
        config.dmrs_choice().check(self.dmrs_pattern.into())?;
        config.mcs_table_choice().check(self.mcs_table.into())?;
        check_presence(PSFCH_OVERHEAD, self.psfch_overhead, config.psfch_overhead)?;
        check_presence(COT_SHARING, self.cot_sharing, config.shared_spectrum.is_some())?;
        check_presence(CONFLICT_RECEIVER, self.conflict_receiver, config.conflict_indication)?;
        self.check_second_stage()
    }

    fn check_second_stage(&self) -> Result<()> {
        let expected = match (self.cot_sharing, self.second_stage) {
            (None, _) | (_, SecondStage::A) | (Some(false), SecondStage::C) => return Ok(()),
            (Some(false), _) => "0 or 2 in shared spectrum",
            (Some(true), _) => "0 with COT sharing",
        };
        Err(Error::invalid(SECOND_STAGE, self.second_stage.to_bits(), expected))
    }

    /// A value that is legal in `config`.
    #[cfg(feature = "arbitrary")]
    pub fn arbitrary_for(
        u: &mut arbitrary::Unstructured<'_>,
        config: Config,
    ) -> arbitrary::Result<Self> {
        let max = config.max_resources;
        let mut index = |choice: pool::Choice| u.int_in_range(0..=u32::from(choice.count) - 1);
        let mcs_table = McsTable::saturating(index(config.mcs_table_choice())?);
        let mut sci = Self {
            period_index: PeriodIndex::saturating(index(config.period_choice())?),
            dmrs_pattern: DmrsPattern::saturating(index(config.dmrs_choice())?),
            mcs_table,
            priority: u.arbitrary()?,
            rb_sets: (config.rb_sets())
                .map(|total| FrequencyAssignment::arbitrary_for(u, total, max))
                .transpose()?,
            frequency: FrequencyAssignment::arbitrary_for(u, config.subchannels.get(), max)?,
            time: TimeAssignment::arbitrary_for(u, max)?,
            second_stage: u.arbitrary()?,
            beta_offset: u.arbitrary()?,
            dmrs_ports: u.arbitrary()?,
            mcs: Mcs(u.int_in_range(0..=if mcs_table == McsTable::MIN { 28 } else { 27 })?),
            psfch_overhead: config.psfch_overhead.then_some(u.arbitrary()?),
            cot_sharing: config.shared_spectrum.and(Some(u.arbitrary()?)),
            conflict_receiver: config.conflict_indication.then_some(u.arbitrary()?),
        };
        if sci.check_second_stage().is_err() {
            sci.second_stage = SecondStage::A;
        }
        Ok(sci)
    }
}

#[cfg(feature = "arbitrary")]
crate::bits::arbitrary_for_any_config!(Sci1a);
