//! LTE sidelink control information.

use core::mem::MaybeUninit;

use sidelink::lte::sci0::Sci0;
use sidelink::lte::sci1::Sci1;
use sidelink::lte::{Allocation, Bandwidth, HoppingBits, ResourceBlocks, SubchannelCount};

use crate::call::{Bool, Call, Result};
use crate::error::{sidelink_error, sidelink_result};

/// SCI format 0 (TS 36.212 5.4.3.1.1), which schedules the PSSCH in LTE modes 1 and 2.
#[repr(C)]
pub struct sidelink_lte_sci0 {
    /// Whether the PSSCH hops.
    pub hopping: Bool,
    /// How it hops. Applies with `hopping`.
    pub hopping_bits: u8,
    /// The first resource block, from 0. With `length` it makes the RIV.
    pub start: u8,
    pub length: u8,
    pub time_resource_pattern: u8,
    pub mcs: u8,
    /// In steps of 16 Ts.
    pub timing_advance: u16,
    /// The low 8 bits of the group's Layer-2 ID.
    pub destination: u8,
}

conversions! {
    sidelink_lte_sci0 <=> Sci0 {
        integer: time_resource_pattern, mcs, timing_advance;
        plain: destination;
    }
    to_c(sci) {
        hopping: sci.resource_blocks.hopping.is_some().into(),
        hopping_bits: sci.resource_blocks.hopping.map_or(0, HoppingBits::get),
        start: sci.resource_blocks.allocation.start(),
        length: sci.resource_blocks.allocation.length(),
    }
    to_rust(sci, call) {
        resource_blocks: ResourceBlocks {
            hopping: sci.hopping.then(|| call.field("hopping_bits", sci.hopping_bits))?,
            allocation: call.check(Allocation::new(sci.start, sci.length))?,
        },
    }
}

fn bandwidth(call: &mut Call<'_>, prb: u32) -> Result<Bandwidth> {
    let bandwidth = u8::try_from(prb).ok().and_then(|prb| Bandwidth::from_prb(prb).ok());
    bandwidth.ok_or_else(|| call.invalid("prb", prb, "6, 15, 25, 50, 75 or 100"))
}

/// The bits of an SCI 0, 37 to 45, on a carrier of `prb` resource blocks.
#[unsafe(no_mangle)]
pub extern "C" fn sidelink_lte_sci0_bit_len(
    prb: u32,
    bits: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    Call::answer(("bits", bits), error, |call| bandwidth(call, prb).map(Sci0::bit_len))
}

/// Decodes an SCI 0 on a carrier of 6, 15, 25, 50, 75 or 100 resource blocks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_lte_sci0_decode(
    pdu: *const u8,
    pdu_len: usize,
    prb: u32,
    value: Option<&mut MaybeUninit<sidelink_lte_sci0>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { decode!(Sci0, (pdu, pdu_len), value, error, bandwidth(prb)) }
}

/// Encodes an SCI 0. Refuses resource blocks that the carrier cannot signal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_lte_sci0_encode(
    value: Option<&sidelink_lte_sci0>,
    prb: u32,
    out: *mut u8,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { encode!(value, (out, capacity), len, error, bandwidth(prb)) }
}

/// The bits of an SCI 1.
pub const SIDELINK_LTE_SCI1_BITS: usize = 32;
const _: () = assert!(SIDELINK_LTE_SCI1_BITS == Sci1::bit_len());

/// SCI format 1 (TS 36.212 5.4.3.1.2), which schedules the PSSCH in LTE modes 3 and 4.
#[repr(C)]
pub struct sidelink_lte_sci1 {
    /// 1, the highest, to 8.
    pub pppp: u8,
    /// A code of TS 36.213 Table 14.2.1-2: 0 for none, 1 to 10 for 100 to 1000 ms, 11 for 50 ms and
    /// 12 for 20 ms.
    pub reservation: u8,
    /// The first subchannel of the other transmission, from 0. With `length` it makes the RIV.
    pub start: u8,
    pub length: u8,
    /// The subframes between the two transmissions.
    pub time_gap: u8,
    pub mcs: u8,
    /// Whether this is the later of the two.
    pub retransmission: Bool,
    /// 0 for puncturing, 1 for rate matching.
    pub transmission_format: u8,
}

conversions! {
    sidelink_lte_sci1 <=> Sci1 {
        integer: pppp, reservation, time_gap, mcs;
        plain: retransmission;
        code: transmission_format;
    }
    to_c(sci) {
        start: sci.allocation.start(),
        length: sci.allocation.length(),
    }
    to_rust(sci, call) {
        allocation: call.check(Allocation::new(sci.start, sci.length))?,
    }
}

fn subchannel_count(call: &mut Call<'_>, subchannels: u32) -> Result<SubchannelCount> {
    call.field("subchannels", subchannels)
}

/// Decodes an SCI 1 in a pool of 1 to 20 `subchannels`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_lte_sci1_decode(
    pdu: *const u8,
    pdu_len: usize,
    subchannels: u32,
    value: Option<&mut MaybeUninit<sidelink_lte_sci1>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { decode!(Sci1, (pdu, pdu_len), value, error, subchannel_count(subchannels)) }
}

/// Encodes an SCI 1, in 4 octets. Refuses an allocation that ends beyond the pool.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_lte_sci1_encode(
    value: Option<&sidelink_lte_sci1>,
    subchannels: u32,
    out: *mut u8,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { encode!(value, (out, capacity), len, error, subchannel_count(subchannels)) }
}
