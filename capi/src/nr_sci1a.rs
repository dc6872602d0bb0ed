//! NR first-stage sidelink control information.

use core::mem::MaybeUninit;

use sidelink::nr::sci1a::{
    Config, DmrsPorts, FrequencyAssignment, MaxResources, Sci1a, SharedSpectrum, TimeAssignment,
};

use crate::call::{Bool, Call, Result};
use crate::error::{sidelink_error, sidelink_result};

/// Licensed or ITS spectrum.
pub const SIDELINK_NR_SPECTRUM_LICENSED: u8 = 0;
/// Shared spectrum with `contiguousRB`.
pub const SIDELINK_NR_SPECTRUM_CONTIGUOUS: u8 = 1;
/// Shared spectrum with `interlaceRB`.
pub const SIDELINK_NR_SPECTRUM_INTERLACED: u8 = 2;

/// The parameters of an NR resource pool that set the layout of SCI 1-A (TS 38.331 6.3.5). The
/// first four are needed; for the others, 0 means absent.
#[repr(C)]
pub struct sidelink_nr_pool {
    /// `sl-NumSubchannel`, 1 to 27. In an interlaced pool, the subchannels of each RB set.
    pub subchannels: u8,
    /// `sl-MaxNumPerReserve`, 2 or 3.
    pub max_resources: u8,
    /// The entries of `sl-PSSCH-DMRS-TimePatternList`, 1 to 3.
    pub dmrs_patterns: u8,
    /// `sl-NumReservedBits`, 2 to 4.
    pub reserved_bits: u8,
    /// The entries of `sl-ResourceReservePeriodList`, up to 16, with `sl-MultiReserveResource`.
    pub periods: u8,
    /// The tables that `sl-Additional-MCS-Table` names, up to 2.
    pub additional_mcs_tables: u8,
    /// `sl-PSFCH-Period` is 2 or 4.
    pub psfch_overhead: Bool,
    /// `sl-IndicationUE-B` is enabled.
    pub conflict_indication: Bool,
    /// One of SIDELINK_NR_SPECTRUM_*.
    pub spectrum: u8,
    /// 1 to 5. Applies to an interlaced pool.
    pub rb_sets: u8,
}

fn pool_config(call: &mut Call<'_>, pool: Option<&sidelink_nr_pool>) -> Result<Config> {
    let given = call.required("pool", pool)?;
    let max_resources = match given.max_resources {
        2 => MaxResources::Two,
        3 => MaxResources::Three,
        count => return Err(call.out_of_range("max_resources", count.into(), 2, 3)),
    };
    let mut pool = Config::new(
        call.field("subchannels", given.subchannels)?,
        max_resources,
        call.field("dmrs_patterns", given.dmrs_patterns)?,
        call.field("reserved_bits", given.reserved_bits)?,
    );
    pool.periods =
        (given.periods != 0).then(|| call.field("periods", given.periods)).transpose()?;
    pool.additional_mcs_tables =
        call.field("additional_mcs_tables", given.additional_mcs_tables)?;
    pool.psfch_overhead = given.psfch_overhead.into();
    pool.conflict_indication = given.conflict_indication.into();
    pool.shared_spectrum = match given.spectrum {
        SIDELINK_NR_SPECTRUM_LICENSED => None,
        SIDELINK_NR_SPECTRUM_CONTIGUOUS => Some(SharedSpectrum::Contiguous),
        SIDELINK_NR_SPECTRUM_INTERLACED => {
            Some(SharedSpectrum::Interlaced(call.field("rb_sets", given.rb_sets)?))
        }
        spectrum => return Err(call.out_of_range("spectrum", spectrum.into(), 0, 2)),
    };
    Ok(pool)
}

/// What an FRIV stands for, in subchannels or in RB sets. Starts count from 0.
#[derive(Default)]
#[repr(C)]
pub struct sidelink_nr_frequency {
    /// The width of every resource.
    pub length: u8,
    pub second_start: u8,
    /// Applies where `max_resources` is 3.
    pub third_start: u8,
}

impl From<FrequencyAssignment> for sidelink_nr_frequency {
    fn from(assignment: FrequencyAssignment) -> Self {
        Self {
            length: assignment.length(),
            second_start: assignment.second_start(),
            third_start: assignment.third_start().unwrap_or(0),
        }
    }
}

impl sidelink_nr_frequency {
    #[inline(never)]
    fn to_rust(&self, call: &mut Call<'_>, pool: &Config) -> Result<FrequencyAssignment> {
        let third_start = (pool.max_resources == MaxResources::Three).then_some(self.third_start);
        call.check(FrequencyAssignment::new(self.length, self.second_start, third_start))
    }
}

/// SCI format 1-A (TS 38.212 8.3.1.1), which schedules the PSSCH and the second stage.
#[repr(C)]
pub struct sidelink_nr_sci1a {
    /// 1, the highest, to 8.
    pub priority: u8,
    /// The resources' subchannels.
    pub frequency: sidelink_nr_frequency,
    /// Their RB sets. Applies to an interlaced pool.
    pub rb_sets: sidelink_nr_frequency,
    /// The slots from the first resource to the second and to the third, rising within 1 to 31; 0
    /// where there is none. They make the TRIV.
    pub slot_offsets: [u8; 2],
    /// An index into the pool's reservation periods.
    pub period_index: u8,
    /// An index into the pool's DMRS patterns.
    pub dmrs_pattern: u8,
    /// 0 to 3, for SCI 2-A to 2-D.
    pub second_stage: u8,
    pub beta_offset: u8,
    /// 1 or 2.
    pub dmrs_ports: u8,
    pub mcs: u8,
    /// 0 for the default table, or 1 or 2 for an additional one.
    pub mcs_table: u8,
    /// Applies where the pool has `psfch_overhead`.
    pub psfch_overhead: Bool,
    /// Applies in shared spectrum.
    pub cot_sharing: Bool,
    /// Applies where the pool has `conflict_indication`.
    pub conflict_receiver: Bool,
}

conversions! {
    sidelink_nr_sci1a <=> Sci1a {
        integer: priority, period_index, dmrs_pattern, beta_offset, mcs, mcs_table;
        code: second_stage;
    }
    to_c(sci) {
        frequency: sci.frequency.into(),
        rb_sets: sci.rb_sets.map(Into::into).unwrap_or_default(),
        slot_offsets: [0, 1].map(|place| sci.time.offsets().get(place).copied().unwrap_or(0)),
        dmrs_ports: if sci.dmrs_ports == DmrsPorts::One { 1 } else { 2 },
        psfch_overhead: (sci.psfch_overhead == Some(true)).into(),
        cot_sharing: (sci.cot_sharing == Some(true)).into(),
        conflict_receiver: (sci.conflict_receiver == Some(true)).into(),
    }
    to_rust(sci, call, pool: &Config) {
        frequency: sci.frequency.to_rust(call, pool)?,
        rb_sets: match pool.shared_spectrum {
            Some(SharedSpectrum::Interlaced(_)) => Some(sci.rb_sets.to_rust(call, pool)?),
            _ => None,
        },
        time: call.check(TimeAssignment::new(match &sci.slot_offsets {
            [0, 0] => &[],
            [second, 0] => core::slice::from_ref(second),
            both => both.as_slice(),
        }))?,
        dmrs_ports: match sci.dmrs_ports {
            1 => DmrsPorts::One,
            2 => DmrsPorts::Two,
            ports => return Err(call.out_of_range("dmrs_ports", ports.into(), 1, 2)),
        },
        psfch_overhead: pool.psfch_overhead.then_some(sci.psfch_overhead.into()),
        cot_sharing: pool.shared_spectrum.map(|_| sci.cot_sharing.into()),
        conflict_receiver: pool.conflict_indication.then_some(sci.conflict_receiver.into()),
    }
}

/// The bits of an SCI 1-A in `pool`.
#[unsafe(no_mangle)]
pub extern "C" fn sidelink_nr_sci1a_bit_len(
    pool: Option<&sidelink_nr_pool>,
    bits: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    Call::answer(("bits", bits), error, |call| pool_config(call, pool).map(Sci1a::bit_len))
}

/// Decodes an SCI 1-A.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_nr_sci1a_decode(
    pdu: *const u8,
    pdu_len: usize,
    pool: Option<&sidelink_nr_pool>,
    value: Option<&mut MaybeUninit<sidelink_nr_sci1a>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { decode!(Sci1a, (pdu, pdu_len), value, error, pool_config(pool)) }
}

/// Encodes an SCI 1-A. Refuses a resource or an index that the pool does not have.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_nr_sci1a_encode(
    value: Option<&sidelink_nr_sci1a>,
    pool: Option<&sidelink_nr_pool>,
    out: *mut u8,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { encode!(value(&pool), (out, capacity), len, error, pool_config(pool)) }
}
