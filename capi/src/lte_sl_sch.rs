//! The LTE SL-SCH PDU.

use core::mem::MaybeUninit;

use sidelink::lte::sl_sch::{Destination, Header, SlSch, SubPdu};

use crate::call::{Call, Result};
use crate::error::{SIDELINK_OK, sidelink_error, sidelink_result};
use crate::lte_mac::{ToSubPdu, converted, length_bits, length_form};

/// The version number V of SL-SCH for ProSe groupcast, with a 16-bit destination.
pub const SIDELINK_LTE_SL_GROUPCAST: u8 = 1;
/// V for ProSe unicast, with a 16-bit destination.
pub const SIDELINK_LTE_SL_UNICAST: u8 = 2;
/// V for V2X, with a 24-bit destination.
pub const SIDELINK_LTE_SL_V2X: u8 = 3;

/// The subheader with which every LTE SL-SCH PDU begins.
#[repr(C)]
pub struct sidelink_lte_sl_header {
    /// One of SIDELINK_LTE_SL_*.
    pub version: u8,
    /// The source's Layer-2 ID.
    pub source: u32,
    /// The destination's Layer-2 ID for V2X, and its top 16 bits for ProSe.
    pub destination: u32,
}

impl From<Header> for sidelink_lte_sl_header {
    fn from(header: Header) -> Self {
        let (version, destination) = match header.destination {
            Destination::Groupcast(top) => (SIDELINK_LTE_SL_GROUPCAST, top.into()),
            Destination::Unicast(top) => (SIDELINK_LTE_SL_UNICAST, top.into()),
            Destination::V2x(id) => (SIDELINK_LTE_SL_V2X, id.get()),
            _ => (0, 0),
        };
        Self { version, source: header.source.get(), destination }
    }
}

impl sidelink_lte_sl_header {
    fn to_rust(&self, call: &mut Call<'_>) -> Result<Header> {
        let destination = match (self.version, u16::try_from(self.destination)) {
            (SIDELINK_LTE_SL_GROUPCAST, Ok(top)) => Destination::Groupcast(top),
            (SIDELINK_LTE_SL_UNICAST, Ok(top)) => Destination::Unicast(top),
            (SIDELINK_LTE_SL_GROUPCAST | SIDELINK_LTE_SL_UNICAST, Err(_)) => {
                return Err(call.out_of_range("destination", self.destination, 0, 0xffff));
            }
            (SIDELINK_LTE_SL_V2X, _) => {
                Destination::V2x(call.field("destination", self.destination)?)
            }
            (version, _) => return Err(call.out_of_range("version", version.into(), 1, 3)),
        };
        Ok(Header { source: call.field("source", self.source)?, destination })
    }
}

/// An SDU or padding on SL-SCH.
#[repr(C)]
pub struct sidelink_lte_sl_subpdu {
    pub lcid: u8,
    pub payload: *const u8,
    pub payload_len: usize,
    /// The width of L: 7 or 15, or 0 for the shortest that holds the length.
    pub length_bits: u8,
}

impl From<SubPdu<'_>> for sidelink_lte_sl_subpdu {
    fn from(subpdu: SubPdu<'_>) -> Self {
        let payload = subpdu.payload();
        Self {
            lcid: subpdu.lcid().get(),
            payload: payload.as_ptr(),
            payload_len: payload.len(),
            length_bits: length_bits(subpdu.length_form(), payload.len()),
        }
    }
}

impl<'a> ToSubPdu<'a> for sidelink_lte_sl_subpdu {
    type SubPdu = SubPdu<'a>;

    #[inline(never)]
    fn to_rust<const REREAD: bool>(&'a self, call: &mut Call<'_, REREAD>) -> Result<SubPdu<'a>> {
        // SAFETY: the header's rules for pointers, as only C makes these for an encoder.
        let payload = unsafe { call.input("payload", self.payload, self.payload_len) }?;
        let subpdu = SubPdu::new(call.field("lcid", self.lcid)?, payload);
        match length_form(call, self.length_bits)? {
            Some(form) => call.check(subpdu.with_length_form(form)),
            None => Ok(subpdu),
        }
    }
}

/// Splits an LTE SL-SCH transport block (TS 36.321 6.1.6) into its header and its sub-PDUs, padding
/// included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_lte_sl_sch_decode(
    pdu: *const u8,
    pdu_len: usize,
    header: Option<&mut MaybeUninit<sidelink_lte_sl_header>>,
    subpdus: *mut sidelink_lte_sl_subpdu,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    let mut decoded = None;
    // SAFETY: the header's rules for pointers.
    let result = unsafe {
        let subpdus = ("subpdus", subpdus, capacity);
        Call::decode_list((pdu, pdu_len), subpdus, count, error, |call, pdu| {
            let header = call.required("header", header)?;
            let pdu = call.check(SlSch::decode(pdu))?;
            decoded = Some((header, pdu.header()));
            Ok(pdu.subpdus())
        })
    };
    if let (SIDELINK_OK, Some((header, value))) = (result, decoded) {
        header.write(value.into());
    }
    result
}

/// Writes exactly these sub-PDUs, padding included: the inverse of `sidelink_lte_sl_sch_decode`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_lte_sl_sch_encode(
    header: Option<&sidelink_lte_sl_header>,
    subpdus: *const sidelink_lte_sl_subpdu,
    count: usize,
    out: *mut u8,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe {
        Call::encode((out, capacity), len, error, |call, out| {
            let header = call.required("header", header)?.to_rust(call)?;
            let subpdus = call.input("subpdus", subpdus, count)?;
            let subpdus = converted(call, subpdus)?;
            call.check(SlSch::encode(header, subpdus, out))
        })
    }
}

/// Fills a transport block exactly with at least one SDU, adding the padding that the standard
/// prescribes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_lte_sl_sch_fill(
    header: Option<&sidelink_lte_sl_header>,
    subpdus: *const sidelink_lte_sl_subpdu,
    count: usize,
    block: *mut u8,
    block_len: usize,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    Call::run(error, |call| unsafe {
        let block = call.output("block", block, block_len)?;
        let header = call.required("header", header)?.to_rust(call)?;
        let subpdus = call.input("subpdus", subpdus, count)?;
        let subpdus = converted(call, subpdus)?;
        call.check(SlSch::fill(header, subpdus, block))
    })
}
