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
use assignment::{RB_SETS, SUBCHANNELS};
pub use pool::{
    Config, DmrsPatternCount, MaxResources, McsTableCount, PeriodCount, RbSetCount,
    ReservedBitCount, SharedSpectrum, SubchannelCount,
};

use super::{PeriodIndex, SidelinkPriority};
use crate::error::Error;
use crate::field::{Code, enumeration, integer};
use crate::layout::{Field, Form, bit_string, layout, reserved};

const FORMAT: &str = "SCI 1-A";

integer! {
    /// A place, from 0, in the pool's `sl-PSSCH-DMRS-TimePatternList`.
    pub struct DmrsPattern(u8): "DMRS pattern", 0..=2, 2 bits;

    /// A place, from 0, in the pool's `sl-BetaOffsets2ndSCI`.
    pub struct BetaOffset(u8): "Beta_offset indicator", 0..=3, 2 bits;

    /// A row of the MCS table that [`McsTable`] selects. No UE expects 29 to 31, nor 28 with the
    /// 256QAM table (TS 38.214 §8.1.3.2).
    pub struct Mcs(u8): "Modulation and coding scheme", 0..=31, 5 bits;

    /// 0 for TS 38.214 Table 5.1.3.1-1, and otherwise a place, from 1, in `sl-Additional-MCS-Table`.
    pub struct McsTable(u8): "Additional MCS table indicator", 0..=2, 2 bits;
}

enumeration! {
    /// The format of the second-stage SCI (Table 8.3.1.1-1). In shared spectrum 2-B and 2-D are
    /// reserved, and so is 2-C with COT sharing.
    pub enum SecondStage: "2nd-stage SCI format", 2 bits {
        /// [`Sci2a`](super::sci2a::Sci2a).
        A = 0 as "2-A",
        /// [`Sci2b`](super::sci2b::Sci2b).
        B = 1 as "2-B",
        /// Format 2-C, for inter-UE coordination.
        C = 2 as "2-C",
        /// Format 2-D, for positioning.
        D = 3 as "2-D",
    }

    /// The antenna ports of the PSSCH's DMRS (Table 8.3.1.1-3).
    pub enum DmrsPorts: "Number of DMRS port", 1 bits {
        /// Port 1000.
        One = 0 as "one",
        /// Ports 1000 and 1001.
        Two = 1 as "two",
    }
}

layout! {
    /// The scheduling of a transmission, and the reservation of up to two more.
    ///
    /// An index for which the pool has no bits is 0, and a flag for which it has none is `None`.
    /// Encoding refuses what the pool cannot signal, and optional fields that are not the pool's.
    pub struct Sci1a(config: Config) {
        /// The highest priority in the transport block.
        pub priority: SidelinkPriority = Field::new("priority", "Priority");
        /// The RB sets of the resources, in an interlaced pool.
        pub rb_sets: Option<FrequencyAssignment> = {
            #[allow(clippy::manual_unwrap_or, reason = "the row is also evaluated in a `const fn`")]
            let total = if let Some(total) = config.rb_sets() { total } else { 1 };
            let friv = FrequencyAssignment::field(RB_SETS, total, config.max_resources);
            friv.optional_key().only_if(config.rb_sets().is_some())
        };
        /// The subchannels of the resources.
        pub frequency: FrequencyAssignment =
            FrequencyAssignment::field(SUBCHANNELS, config.subchannels.get(), config.max_resources);
        /// The slots of the resources.
        pub time: TimeAssignment = TimeAssignment::field(config.max_resources);
        /// The period after which the resources are used again.
        pub period_index: PeriodIndex =
            Field::new("period_index", "Reservation period").among(config.period_count());
        /// The PSSCH's DMRS symbols.
        pub dmrs_pattern: DmrsPattern =
            Field::new("dmrs_pattern", "DMRS pattern").among(config.dmrs_patterns.get() as u32);
        /// The format of the second-stage SCI on the PSSCH.
        pub second_stage: SecondStage = Field::new("second_stage", "2nd-stage SCI format");
        /// The beta offset, which sets the code rate of the second-stage SCI.
        pub beta_offset: BetaOffset = Field::new("beta_offset", "Beta offset");
        /// The PSSCH's DMRS ports, and so its layers.
        pub dmrs_ports: DmrsPorts =
            Field::new("dmrs_ports", "DMRS ports").shown_as(Form::Numbers(&[1, 2]));
        /// The modulation and coding scheme.
        pub mcs: Mcs = Field::new("mcs", "MCS").noting(crate::lte::Mcs::warn_if_undefined);
        /// The table that `mcs` indexes.
        pub mcs_table: McsTable =
            Field::new("mcs_table", "MCS table").among(config.additional_mcs_tables.get() as u32 + 1);
        /// Whether the transport block's size allows for the PSFCH's symbols.
        pub psfch_overhead: Option<bool> = Field::new("psfch_overhead", "PSFCH overhead")
            .in_errors("PSFCH overhead indication")
            .only_if(config.psfch_overhead);
        _ = reserved(config.reserved_width());
        /// Whether the SCI 2-A shares a channel occupancy time.
        pub cot_sharing: Option<bool> = Field::new("cot_sharing", "COT sharing")
            .in_errors("COT sharing flag")
            .only_if(config.shared_spectrum.is_some());
        /// Whether the sender can receive conflict information.
        pub conflict_receiver: Option<bool> =
            Field::new("conflict_receiver", "Conflict information receiver")
                .in_errors("Conflict information receiver flag")
                .only_if(config.conflict_indication);
    }

    rules(w, bits) {
        w.note(|notes| {
            rb_sets.into_iter().for_each(|rb_sets| rb_sets.explain(RB_SETS, time, notes));
            frequency.explain(SUBCHANNELS, time, notes);
            // An additional table may be the 256QAM one, in which this index is undefined.
            if mcs_table != McsTable::MIN && mcs.0 == 28 {
                notes.avoid();
            }
        });
        for assignment in [rb_sets.unwrap_or(frequency), frequency] {
            w.accept(assignment.check_third_start(config.max_resources));
        }
        w.end(FORMAT, Self::fields(config).octet_len());
        if let Some(expected) = second_stage.breaks_rule(cot_sharing) {
            let error = Error::invalid(SecondStage::NAME, second_stage.code(), expected);
            w.refuse_at(error, bits.second_stage);
        }
    }
}

bit_string!(Sci1a(config: Config), FORMAT);

impl SecondStage {
    /// The codes that shared spectrum allows, if it reserves this one.
    const fn breaks_rule(self, cot_sharing: Option<bool>) -> Option<&'static str> {
        match (cot_sharing, self) {
            (None, _) | (_, Self::A) | (Some(false), Self::C) => None,
            (Some(false), _) => Some("0 or 2 in shared spectrum"),
            (Some(true), _) => Some("0 with COT sharing"),
        }
    }
}
