//! The parameters of a resource pool that set the layout of SCI 1-A (TS 38.331 §6.3.5).

use crate::bits::{BitReader, width_for};
use crate::error::{Error, Result};
use crate::field::integer;

integer! {
    /// `sl-NumSubchannel`, or in an interlaced pool the subchannels of each RB set.
    pub struct SubchannelCount(u8): "subchannels", 1..=27;
}

integer! {
    /// The entries of `sl-ResourceReservePeriodList`.
    pub struct PeriodCount(u8): "reservation periods", 1..=16;
}

integer! {
    /// The entries of `sl-PSSCH-DMRS-TimePatternList`.
    pub struct DmrsPatternCount(u8): "DMRS patterns", 1..=3;
}

integer! {
    /// The tables that `sl-Additional-MCS-Table` names; 0 where it is absent.
    pub struct McsTableCount(u8): "additional MCS tables", 0..=2;
}

integer! {
    /// `sl-NumReservedBits`, from which the two last flags take theirs.
    pub struct ReservedBitCount(u8): "reserved bits", 2..=4;
}

integer! {
    /// The RB sets of a pool.
    pub struct RbSetCount(u8): "RB sets", 1..=5;
}

/// `sl-MaxNumPerReserve`: how many resources one SCI can signal, its own included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub enum MaxResources {
    /// Two.
    Two,
    /// Three.
    Three,
}

/// `sl-TransmissionStructureForPSCCHandPSSCH`, which is configured in shared spectrum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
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
#[non_exhaustive]
pub struct Config {
    /// The pool's width.
    pub subchannels: SubchannelCount,
    /// The resources of one SCI.
    pub max_resources: MaxResources,
    /// The DMRS patterns to choose from.
    pub dmrs_patterns: DmrsPatternCount,
    /// The reserved bits.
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

    pub(super) const fn triv_width(self) -> u32 {
        match self.max_resources {
            MaxResources::Two => 5,
            MaxResources::Three => 9,
        }
    }

    pub(super) const fn period_choice(self) -> Choice {
        let count = if let Some(periods) = self.periods { periods.0 } else { 1 };
        Choice { field: "Resource reservation period", count }
    }

    pub(super) const fn dmrs_choice(self) -> Choice {
        Choice { field: "DMRS pattern", count: self.dmrs_patterns.0 }
    }

    pub(super) const fn mcs_table_choice(self) -> Choice {
        Choice { field: "Additional MCS table indicator", count: self.additional_mcs_tables.0 + 1 }
    }

    /// The reserved bits that the flags leave.
    pub(super) const fn reserved_width(self) -> u32 {
        let flags = self.shared_spectrum.is_some() as u32 + self.conflict_indication as u32;
        self.reserved_bits.0 as u32 - flags
    }
}

/// A field that picks one of `count` configured things, and is just wide enough for that.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    field: &'static str,
    pub count: u8,
}

impl Choice {
    pub const fn width(self) -> u32 {
        width_for(self.count as u32)
    }

    pub fn check(self, index: u32) -> Result<u32> {
        match u32::from(self.count) - 1 {
            last if index > last => Err(Error::out_of_range(self.field, index, 0, last)),
            _ => Ok(index),
        }
    }

    #[inline(always)]
    pub fn read(self, input: &mut BitReader<'_>) -> Result<u32> {
        let index = input.bits(self.field, self.width())?;
        self.check(index).map_err(|error| input.blame(error, self.field, self.width()))
    }
}
