//! BEACON, for D2D discovery and synchronisation.

use core::mem::MaybeUninit;

use sidelink::d2d::{Beacon, BeaconRequest, Timing};

use crate::call::{Bool, Call, Result};
use crate::error::{sidelink_error, sidelink_result};

/// The BEACON has nothing for a peer.
pub const SIDELINK_BEACON_NO_REQUEST: u8 = 0;
/// Asks `peer` to send the reference signal.
pub const SIDELINK_BEACON_SEND_REFERENCE: u8 = 1;
/// Asks `peer` to measure the timing advance of the sequence with `cyclic_shift`.
pub const SIDELINK_BEACON_TA_REQUEST: u8 = 2;
/// Gives `peer` its `timing_advance`.
pub const SIDELINK_BEACON_TA_RESPONSE: u8 = 3;

/// The network timing that a UE follows.
#[derive(Default)]
#[repr(C)]
pub struct sidelink_beacon_timing {
    /// Whether it comes from absolute time, such as GNSS.
    pub absolute: Bool,
    /// Whether the sender transmits a reference signal.
    pub transmits: Bool,
    /// The reference sequence that it sends or follows, 0 to 7.
    pub signal: u8,
    /// The sender's distance from `reference`, 0 to 63.
    pub hops: u8,
    /// Which BEACON channel of the frame this is, 0 to 31.
    pub slot: u8,
    /// The current frame, modulo 1024.
    pub frame: u16,
    /// The UE that the timing comes from.
    pub reference: u32,
}

conversions! {
    sidelink_beacon_timing <=> Timing {
        plain: absolute, transmits;
        integer: signal, hops, slot, frame, reference;
    }
}

/// A UE's announcement of itself and of its timing.
#[repr(C)]
pub struct sidelink_beacon {
    pub source: u32,
    /// Whether `timing` applies. A UE without it has link-level synchronisation only.
    pub has_timing: Bool,
    pub timing: sidelink_beacon_timing,
    /// One of SIDELINK_BEACON_*, which says which of the next three members apply.
    pub request: u8,
    /// 0 to 7.
    pub cyclic_shift: u8,
    /// 0 to 1282, in units of 16 Ts.
    pub timing_advance: u16,
    pub peer: u32,
}

impl From<Beacon> for sidelink_beacon {
    fn from(beacon: Beacon) -> Self {
        let (request, peer, cyclic_shift, timing_advance) = match beacon.request {
            None => (SIDELINK_BEACON_NO_REQUEST, 0, 0, 0),
            Some(BeaconRequest::SendReference { peer }) => {
                (SIDELINK_BEACON_SEND_REFERENCE, peer.get(), 0, 0)
            }
            Some(BeaconRequest::TaRequest { peer, cyclic_shift }) => {
                (SIDELINK_BEACON_TA_REQUEST, peer.get(), cyclic_shift.get(), 0)
            }
            Some(BeaconRequest::TaResponse { peer, timing_advance }) => {
                (SIDELINK_BEACON_TA_RESPONSE, peer.get(), 0, timing_advance.get())
            }
        };
        Self {
            source: beacon.source.get(),
            has_timing: beacon.timing.is_some().into(),
            timing: beacon.timing.map(Into::into).unwrap_or_default(),
            request,
            cyclic_shift,
            timing_advance,
            peer,
        }
    }
}

impl sidelink_beacon {
    fn to_rust(&self, call: &mut Call<'_>) -> Result<Beacon> {
        let request = match self.request {
            SIDELINK_BEACON_NO_REQUEST => None,
            SIDELINK_BEACON_SEND_REFERENCE => {
                Some(BeaconRequest::SendReference { peer: call.field("peer", self.peer)? })
            }
            SIDELINK_BEACON_TA_REQUEST => Some(BeaconRequest::TaRequest {
                peer: call.field("peer", self.peer)?,
                cyclic_shift: call.field("cyclic_shift", self.cyclic_shift)?,
            }),
            SIDELINK_BEACON_TA_RESPONSE => Some(BeaconRequest::TaResponse {
                peer: call.field("peer", self.peer)?,
                timing_advance: call.field("timing_advance", self.timing_advance)?,
            }),
            request => return Err(call.out_of_range("request", request.into(), 0, 3)),
        };
        let timing = self.has_timing.then(|| self.timing.to_rust(call))?;
        Ok(Beacon { source: call.field("source", self.source)?, timing, request })
    }
}

/// Decodes a BEACON.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_beacon_decode(
    pdu: *const u8,
    pdu_len: usize,
    value: Option<&mut MaybeUninit<sidelink_beacon>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { decode!(Beacon, (pdu, pdu_len), value, error) }
}

/// Encodes a BEACON, in 14 octets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_beacon_encode(
    value: Option<&sidelink_beacon>,
    out: *mut u8,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { encode!(value, (out, capacity), len, error) }
}
