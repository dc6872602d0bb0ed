//! NR second-stage sidelink control information.

use core::mem::MaybeUninit;

use sidelink::nr::Transmission;
use sidelink::nr::sci2a::{Config, Cot, CotCast, Sci2a};
use sidelink::nr::sci2b::Sci2b;

use crate::call::{Bool, Call, Result};
use crate::error::{sidelink_error, sidelink_result};

/// The fields with which SCI 2-A and 2-B begin.
#[repr(C)]
pub struct sidelink_nr_transmission {
    pub harq_process: u8,
    /// The new data indicator.
    pub ndi: Bool,
    pub redundancy_version: u8,
    /// The low 8 bits of the source's Layer-2 ID.
    pub source: u8,
    /// The low 16 bits of the destination's Layer-2 ID.
    pub destination: u16,
    /// Whether receivers are to answer on the PSFCH.
    pub harq_feedback: Bool,
}

conversions! {
    sidelink_nr_transmission <=> Transmission {
        integer: harq_process, redundancy_version;
        plain: ndi, source, destination, harq_feedback;
    }
}

/// For everyone.
pub const SIDELINK_NR_CAST_BROADCAST: u8 = 0;
/// For a group whose feedback is ACK or NACK.
pub const SIDELINK_NR_CAST_GROUPCAST: u8 = 1;
/// For one UE.
pub const SIDELINK_NR_CAST_UNICAST: u8 = 2;
/// For a group whose feedback is NACK only. Reserved with COT sharing.
pub const SIDELINK_NR_CAST_GROUPCAST_NACK_ONLY: u8 = 3;

/// A channel occupancy time (COT) that the transmitter offers to others.
#[derive(Default)]
#[repr(C)]
pub struct sidelink_nr_cot {
    /// The channel access priority class, 1 to 4.
    pub capc: u8,
    /// The kind of further link that may use it: one of SIDELINK_NR_CAST_*.
    pub cast_type: u8,
    /// That link's layer-1 source ID. Applies to unicast.
    pub source: u8,
    /// That link's layer-1 destination ID.
    pub destination: u16,
    /// The slots that remain.
    pub remaining: u8,
}

impl From<Cot> for sidelink_nr_cot {
    fn from(cot: Cot) -> Self {
        let (cast_type, source) = match cot.cast {
            CotCast::Broadcast => (SIDELINK_NR_CAST_BROADCAST, 0),
            CotCast::Groupcast => (SIDELINK_NR_CAST_GROUPCAST, 0),
            CotCast::Unicast { source } => (SIDELINK_NR_CAST_UNICAST, source),
        };
        let (capc, remaining) = (cot.capc.get(), cot.remaining.get());
        Self { capc, cast_type, source, destination: cot.destination, remaining }
    }
}

impl sidelink_nr_cot {
    fn to_rust(&self, call: &mut Call<'_>) -> Result<Cot> {
        Ok(Cot {
            capc: call.field("capc", self.capc)?,
            cast: match self.cast_type {
                SIDELINK_NR_CAST_BROADCAST => CotCast::Broadcast,
                SIDELINK_NR_CAST_GROUPCAST => CotCast::Groupcast,
                SIDELINK_NR_CAST_UNICAST => CotCast::Unicast { source: self.source },
                cast_type => return Err(call.out_of_range("cast_type", cast_type.into(), 0, 2)),
            },
            destination: self.destination,
            remaining: call.field("remaining", self.remaining)?,
        })
    }
}

/// What sets the layout of SCI 2-A. All zeros outside shared spectrum.
#[repr(C)]
pub struct sidelink_nr_sci2a_config {
    /// The SCI 1-A's flag.
    pub cot_sharing: Bool,
    /// The carrier's, 0 to 3. Applies with `cot_sharing`.
    pub numerology: u8,
}

fn sci2a_config(call: &mut Call<'_>, config: Option<&sidelink_nr_sci2a_config>) -> Result<Config> {
    let given = call.required("config", config)?;
    let mut config = Config::default();
    config.cot_sharing = given.cot_sharing.then(|| call.field("numerology", given.numerology))?;
    Ok(config)
}

/// SCI format 2-A (TS 38.212 8.4.1.1).
#[repr(C)]
pub struct sidelink_nr_sci2a {
    pub transmission: sidelink_nr_transmission,
    /// One of SIDELINK_NR_CAST_*.
    pub cast_type: u8,
    pub csi_request: Bool,
    /// Applies with `cot_sharing`.
    pub cot: sidelink_nr_cot,
}

conversions! {
    sidelink_nr_sci2a <=> Sci2a {
        nested: transmission;
        code: cast_type;
        plain: csi_request;
    }
    to_c(sci) {
        cot: sci.cot.map(Into::into).unwrap_or_default(),
    }
    to_rust(sci, call, config: Config) {
        cot: config.cot_sharing.map(|_| sci.cot.to_rust(call)).transpose()?,
    }
}

/// The bits of an SCI 2-A.
#[unsafe(no_mangle)]
pub extern "C" fn sidelink_nr_sci2a_bit_len(
    config: Option<&sidelink_nr_sci2a_config>,
    bits: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    Call::answer(("bits", bits), error, |call| sci2a_config(call, config).map(Sci2a::bit_len))
}

/// Decodes an SCI 2-A.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_nr_sci2a_decode(
    pdu: *const u8,
    pdu_len: usize,
    config: Option<&sidelink_nr_sci2a_config>,
    value: Option<&mut MaybeUninit<sidelink_nr_sci2a>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { decode!(Sci2a, (pdu, pdu_len), value, error, sci2a_config(config)) }
}

/// Encodes an SCI 2-A.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_nr_sci2a_encode(
    value: Option<&sidelink_nr_sci2a>,
    config: Option<&sidelink_nr_sci2a_config>,
    out: *mut u8,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { encode!(value(config), (out, capacity), len, error, sci2a_config(config)) }
}

/// The bits of an SCI 2-B.
pub const SIDELINK_NR_SCI2B_BITS: usize = 48;
const _: () = assert!(SIDELINK_NR_SCI2B_BITS == Sci2b::bit_len());

/// SCI format 2-B (TS 38.212 8.4.1.2), for groupcast within a range.
#[repr(C)]
pub struct sidelink_nr_sci2b {
    pub transmission: sidelink_nr_transmission,
    /// Where the transmitter is, 0 to 4095.
    pub zone: u16,
    /// An index into the configured ranges, 0 to 15.
    pub range_index: u8,
}

conversions! {
    sidelink_nr_sci2b <=> Sci2b {
        nested: transmission;
        integer: zone, range_index;
    }
}

/// Decodes an SCI 2-B.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_nr_sci2b_decode(
    pdu: *const u8,
    pdu_len: usize,
    value: Option<&mut MaybeUninit<sidelink_nr_sci2b>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { decode!(Sci2b, (pdu, pdu_len), value, error) }
}

/// Encodes an SCI 2-B, in 6 octets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_nr_sci2b_encode(
    value: Option<&sidelink_nr_sci2b>,
    out: *mut u8,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { encode!(value, (out, capacity), len, error) }
}
