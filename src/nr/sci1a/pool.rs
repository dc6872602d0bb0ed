//! The parameters of a resource pool that set the layout of SCI 1-A (TS 38.331 §6.3.5).

use crate::field::{enumeration, integer};

integer! {
    /// `sl-NumSubchannel`, or in an interlaced pool the subchannels of each RB set.
    pub struct SubchannelCount(u8): "subchannels", 1..=27;

    /// The entries of `sl-ResourceReservePeriodList`.
    pub struct PeriodCount(u8): "reservation periods", 1..=16;

    /// The entries of `sl-PSSCH-DMRS-TimePatternList`.
    pub struct DmrsPatternCount(u8): "DMRS patterns", 1..=3;

    /// The tables that `sl-Additional-MCS-Table` names; 0 where it is absent.
    pub struct McsTableCount(u8): "additional MCS tables", 0..=2;

    /// `sl-NumReservedBits`, from which the two last flags take theirs.
    pub struct ReservedBitCount(u8): "reserved bits", 2..=4;

    /// The RB sets of a pool.
    pub struct RbSetCount(u8): "RB sets", 1..=5;
}

enumeration! {
    /// `sl-MaxNumPerReserve`: how many resources one SCI can signal, its own included.
    pub enum MaxResources: "sl-MaxNumPerReserve" {
        /// Two.
        Two = 0 as "n2",
        /// Three.
        Three = 1 as "n3",
    }
}

/// `sl-TransmissionStructureForPSCCHandPSSCH`, which is configured in shared spectrum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum SharedSpectrum {
    /// `contiguousRB`.
    Contiguous,
    /// `interlaceRB`, in a pool of this many RB sets.
    Interlaced(RbSetCount),
}

/// What sets the layout of a [`Sci1a`](super::Sci1a).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Config {
    /// The number of subchannels in the pool.
    pub subchannels: SubchannelCount,
    /// How many resources one SCI can signal.
    pub max_resources: MaxResources,
    /// The DMRS patterns to choose from.
    pub dmrs_patterns: DmrsPatternCount,
    /// The reserved bits, including those that the last two flags take.
    pub reserved_bits: ReservedBitCount,
    /// The periods to choose from. `None` without `sl-MultiReserveResource`.
    pub periods: Option<PeriodCount>,
    /// The MCS tables besides the default one.
    pub additional_mcs_tables: McsTableCount,
    /// `sl-PSFCH-Period` is 2 or 4, so there is a PSFCH overhead indication.
    pub psfch_overhead: bool,
    /// `None` in licensed and ITS spectrum. Otherwise there is a COT sharing flag.
    pub shared_spectrum: Option<SharedSpectrum>,
    /// `sl-IndicationUE-B` is enabled, so there is a conflict information receiver flag.
    pub conflict_indication: bool,
}

impl Config {
    /// A pool with none of the optional fields.
    pub const fn new(
        subchannels: SubchannelCount,
        max_resources: MaxResources,
        dmrs_patterns: DmrsPatternCount,
        reserved_bits: ReservedBitCount,
    ) -> Self {
        Self {
            subchannels,
            max_resources,
            dmrs_patterns,
            reserved_bits,
            periods: None,
            additional_mcs_tables: McsTableCount::MIN,
            psfch_overhead: false,
            shared_spectrum: None,
            conflict_indication: false,
        }
    }

    /// The RB sets, where there is an FRIV for them.
    pub(super) const fn rb_sets(self) -> Option<u8> {
        match self.shared_spectrum {
            Some(SharedSpectrum::Interlaced(count)) => Some(count.0),
            _ => None,
        }
    }

    /// The reservation periods that an SCI chooses from.
    pub(super) const fn period_count(self) -> u32 {
        if let Some(periods) = self.periods { periods.0 as u32 } else { 1 }
    }

    /// The reserved bits that the flags leave.
    pub(super) const fn reserved_width(self) -> u32 {
        let flags = self.shared_spectrum.is_some() as u32 + self.conflict_indication as u32;
        self.reserved_bits.0 as u32 - flags
    }
}
