//! DATA and ACK, which carry a D2D link's traffic.

use core::mem::MaybeUninit;

use sidelink::d2d::{Ack, AckKind, Data, Relay};

use crate::call::{Bool, Call, Result};
use crate::error::{sidelink_error, sidelink_result};

/// The packet holds user data.
pub const SIDELINK_CONTENT_USER: u8 = 0;
/// The packet holds a mission-critical message.
pub const SIDELINK_CONTENT_MCX: u8 = 1;

/// One segment of a packet on a D2D DATA channel.
#[repr(C)]
pub struct sidelink_data {
    /// Announces no DATA in the next frame.
    pub release: Bool,
    /// Whether the link yields to a request of higher priority.
    pub preemptible: Bool,
    /// Whether the segment begins a packet.
    pub first: Bool,
    /// Whether the segment ends a packet.
    pub last: Bool,
    /// 1, the highest, to 30.
    pub priority: u8,
    /// One of SIDELINK_CONTENT_*.
    pub content: u8,
    /// The segment's place in the link, modulo 4096.
    pub sequence: u16,
    /// This hop's transmitter.
    pub source: u32,
    /// This hop's receiver or group.
    pub destination: u32,
    /// Whether the next three members apply.
    pub relayed: Bool,
    /// How many more times the packet may be relayed.
    pub hops_left: u8,
    /// Where the packet started.
    pub origin: u32,
    /// Where it is going.
    pub target: u32,
    pub payload: *const u8,
    pub payload_len: usize,
}

conversions! {
    sidelink_data <=> Data<'_> {
        plain: release, preemptible, first, last;
        integer: priority;
        code: content;
        integer: sequence, source, destination;
    }
    to_c(data) {
        relayed: data.relay.is_some().into(),
        hops_left: data.relay.map_or(0, |relay| relay.hops_left.get()),
        origin: data.relay.map_or(0, |relay| relay.origin.get()),
        target: data.relay.map_or(0, |relay| relay.target.get()),
        payload: data.payload.as_ptr(),
        payload_len: data.payload.len(),
    }
    to_rust(data, call) {
        relay: data.relayed.then(|| {
            Ok(Relay {
                hops_left: call.field("hops_left", data.hops_left)?,
                origin: call.field("origin", data.origin)?,
                target: call.field("target", data.target)?,
            })
        })?,
        // SAFETY: the header's rules for pointers, as only C makes these for an encoder.
        payload: unsafe { call.input("payload", data.payload, data.payload_len) }?,
    }
}

/// Decodes a DATA segment.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_data_decode(
    pdu: *const u8,
    pdu_len: usize,
    value: Option<&mut MaybeUninit<sidelink_data>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { decode!(Data, (pdu, pdu_len), value, error) }
}

/// Encodes a DATA segment with its payload.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_data_encode(
    value: Option<&sidelink_data>,
    out: *mut u8,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { encode!(value, (out, capacity), len, error) }
}

/// Guards a groupcast link and acknowledges nothing.
pub const SIDELINK_ACK_PROTECT: u8 = 0;
/// The segment `sequence` arrived.
pub const SIDELINK_ACK_ACK: u8 = 1;
/// This frame's DATA could not be read.
pub const SIDELINK_ACK_NACK: u8 = 2;

/// The receiver's answer on the ACK channel that is paired with a DATA channel.
#[repr(C)]
pub struct sidelink_ack {
    /// One of SIDELINK_ACK_*.
    pub kind: u8,
    /// Asks for no DATA in the next frame.
    pub release: Bool,
    /// Applies to SIDELINK_ACK_ACK.
    pub sequence: u16,
    /// The DATA's source.
    pub source: u32,
}

impl From<Ack> for sidelink_ack {
    fn from(ack: Ack) -> Self {
        let (kind, sequence) = match ack.kind {
            AckKind::Protect => (SIDELINK_ACK_PROTECT, 0),
            AckKind::Ack(sequence) => (SIDELINK_ACK_ACK, sequence.get()),
            AckKind::Nack => (SIDELINK_ACK_NACK, 0),
            _ => (u8::MAX, 0),
        };
        Self { kind, release: ack.release.into(), sequence, source: ack.source.get() }
    }
}

impl sidelink_ack {
    fn to_rust(&self, call: &mut Call<'_>) -> Result<Ack> {
        let kind = match self.kind {
            SIDELINK_ACK_PROTECT => AckKind::Protect,
            SIDELINK_ACK_ACK => AckKind::Ack(call.field("sequence", self.sequence)?),
            SIDELINK_ACK_NACK => AckKind::Nack,
            kind => return Err(call.out_of_range("kind", kind.into(), 0, 2)),
        };
        Ok(Ack { kind, release: self.release.into(), source: call.field("source", self.source)? })
    }
}

/// Decodes an ACK.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_ack_decode(
    pdu: *const u8,
    pdu_len: usize,
    value: Option<&mut MaybeUninit<sidelink_ack>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { decode!(Ack, (pdu, pdu_len), value, error) }
}

/// Encodes an ACK, in 5 octets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_ack_encode(
    value: Option<&sidelink_ack>,
    out: *mut u8,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { encode!(value, (out, capacity), len, error) }
}
