//! The LTE UL-SCH PDU.

use core::mem::MaybeUninit;

use sidelink::lte::ul_sch::{ExtendedLcid, Lcid, Options, ShortDcqr, SubPdu, UlSch};

use crate::call::{Bool, Call, Result};
use crate::error::{sidelink_error, sidelink_result};
use crate::lte_mac::{ToSubPdu, converted, length_bits, length_form};

/// LCIDs of TS 36.321 Table 6.2.1-2. 1 to 10 are logical channels.
pub const SIDELINK_LTE_LCID_CCCH: u8 = 0;
pub const SIDELINK_LTE_LCID_EXTENDED: u8 = 16;
pub const SIDELINK_LTE_LCID_TRUNCATED_SIDELINK_BSR: u8 = 22;
pub const SIDELINK_LTE_LCID_SIDELINK_BSR: u8 = 23;
pub const SIDELINK_LTE_LCID_PHR: u8 = 26;
pub const SIDELINK_LTE_LCID_C_RNTI: u8 = 27;
pub const SIDELINK_LTE_LCID_TRUNCATED_BSR: u8 = 28;
pub const SIDELINK_LTE_LCID_SHORT_BSR: u8 = 29;
pub const SIDELINK_LTE_LCID_LONG_BSR: u8 = 30;
/// On UL-SCH and on SL-SCH.
pub const SIDELINK_LTE_LCID_PADDING: u8 = 31;

/// A flag: the cell is NB-IoT, so a DPR octet stands before the SDU of LCID 0.
pub const SIDELINK_LTE_NB_IOT: u32 = 1;
/// A flag: the PDU comes from a log that drops SDUs, so an SDU's L may point past the end.
pub const SIDELINK_LTE_SDUS_OMITTED: u32 = 2;

/// An SDU, a control element or padding on UL-SCH. Most need only `lcid` and the payload.
#[repr(C)]
pub struct sidelink_lte_ul_subpdu {
    pub lcid: u8,
    pub payload: *const u8,
    pub payload_len: usize,
    /// The eLCID, when `lcid` is SIDELINK_LTE_LCID_EXTENDED.
    pub extended_lcid: u8,
    /// 1 to 3 for a short DCQR in a CCCH subheader, or 0 for none.
    pub short_dcqr: u8,
    /// The width of L: 7, 15 or 16, or 0 for the shortest that holds the length.
    pub length_bits: u8,
    /// Whether the payload begins with a DPR octet. Applies to LCID 0; with LCID 13 it always does.
    pub has_dpr: Bool,
    /// The octets that L counts and a log left out.
    pub omitted: u16,
}

impl sidelink_lte_ul_subpdu {
    fn within(pdu: &[u8], subpdu: SubPdu<'_>) -> Self {
        let (payload, pdu) = (subpdu.payload(), pdu.as_ptr_range());
        let sent = payload.len() + usize::from(subpdu.omitted());
        let length = sent.saturating_sub(subpdu.has_dpr().into());
        Self {
            lcid: subpdu.lcid().get(),
            // The empty payload of an omitted SDU need have no real address in Rust.
            payload: if pdu.contains(&payload.as_ptr()) { payload.as_ptr() } else { pdu.end },
            payload_len: payload.len(),
            extended_lcid: subpdu.extended_lcid().map_or(0, ExtendedLcid::get),
            short_dcqr: subpdu.short_dcqr().map_or(0, ShortDcqr::get),
            length_bits: length_bits(subpdu.length_form(), length),
            has_dpr: subpdu.has_dpr().into(),
            omitted: subpdu.omitted(),
        }
    }
}

impl<'a> ToSubPdu<'a> for sidelink_lte_ul_subpdu {
    type SubPdu = SubPdu<'a>;

    #[inline(never)]
    fn to_rust<const REREAD: bool>(&'a self, call: &mut Call<'_, REREAD>) -> Result<SubPdu<'a>> {
        // SAFETY: the header's rules for pointers, as only C makes these for an encoder.
        let payload = unsafe { call.input("payload", self.payload, self.payload_len) }?;
        let mut subpdu = match call.field("lcid", self.lcid)? {
            Lcid::EXTENDED => {
                SubPdu::extended(call.field("extended_lcid", self.extended_lcid)?, payload)
            }
            Lcid::CCCH if self.has_dpr.into() => call.check(SubPdu::nb_iot_ccch(payload))?,
            lcid => call.check(SubPdu::new(lcid, payload))?,
        };
        if self.short_dcqr != 0 {
            let dcqr = call.field("short_dcqr", self.short_dcqr)?;
            subpdu = call.check(subpdu.with_short_dcqr(dcqr))?;
        }
        if self.omitted != 0 {
            subpdu = call.check(subpdu.with_omitted(self.omitted))?;
        }
        match length_form(call, self.length_bits)? {
            Some(form) => call.check(subpdu.with_length_form(form)),
            None => Ok(subpdu),
        }
    }
}

/// Splits an LTE UL-SCH transport block (TS 36.321 6.1.2) into its sub-PDUs, padding included.
/// `flags` is 0, or any of SIDELINK_LTE_NB_IOT and SIDELINK_LTE_SDUS_OMITTED. Give the payload of a
/// sidelink BSR to `sidelink_lte_bsr_decode`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_lte_ul_sch_decode(
    pdu: *const u8,
    pdu_len: usize,
    flags: u32,
    subpdus: *mut sidelink_lte_ul_subpdu,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    let subpdus = ("subpdus", subpdus, capacity);
    // SAFETY: the header's rules for pointers.
    unsafe {
        Call::decode_list((pdu, pdu_len), subpdus, count, error, |call, pdu| {
            let options = options(call, flags)?;
            let subpdus = call.check(UlSch::decode_with(pdu, options))?.subpdus();
            Ok(subpdus.map(|subpdu| sidelink_lte_ul_subpdu::within(pdu, subpdu)))
        })
    }
}

fn options(call: &mut Call<'_>, flags: u32) -> Result<Options> {
    let known = SIDELINK_LTE_NB_IOT | SIDELINK_LTE_SDUS_OMITTED;
    if flags > known {
        return Err(call.out_of_range("flags", flags, 0, known));
    }
    let mut options = Options::default();
    options.nb_iot = flags & SIDELINK_LTE_NB_IOT != 0;
    options.sdus_omitted = flags & SIDELINK_LTE_SDUS_OMITTED != 0;
    Ok(options)
}

/// Writes exactly these sub-PDUs, padding included: the inverse of `sidelink_lte_ul_sch_decode`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_lte_ul_sch_encode(
    subpdus: *const sidelink_lte_ul_subpdu,
    count: usize,
    out: *mut u8,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe {
        Call::encode((out, capacity), len, error, |call, out| {
            let subpdus = call.input("subpdus", subpdus, count)?;
            let subpdus = converted(call, subpdus)?;
            call.check(UlSch::encode(subpdus, out))
        })
    }
}

/// Fills a transport block exactly, adding the padding that the standard prescribes. Control
/// elements go before SDUs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_lte_ul_sch_fill(
    subpdus: *const sidelink_lte_ul_subpdu,
    count: usize,
    block: *mut u8,
    block_len: usize,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    Call::run(error, |call| unsafe {
        let block = call.output("block", block, block_len)?;
        let subpdus = call.input("subpdus", subpdus, count)?;
        let subpdus = converted(call, subpdus)?;
        call.check(UlSch::fill(subpdus, block))
    })
}
