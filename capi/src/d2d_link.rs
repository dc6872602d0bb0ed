//! LREQ and LRSP, which set up a D2D link.

use core::mem::MaybeUninit;

use sidelink::d2d::{Channel, ChannelCount, ChannelTable, Contention, Grant, Lreq, Lrsp};

use crate::call::{Bool, Call, Result};
use crate::error::{sidelink_error, sidelink_result};

/// A set of D2D DATA channels: `SIDELINK_CHANNEL(1) | SIDELINK_CHANNEL(4)`.
pub type sidelink_channel_table = u64;

fn table_to_c(table: ChannelTable) -> sidelink_channel_table {
    table.iter().fold(0, |bits, channel| bits | 1 << (channel.get() - 1))
}

fn table_to_rust(bits: sidelink_channel_table) -> ChannelTable {
    (0..64).filter(|bit| bits >> bit & 1 == 1).flat_map(|bit| Channel::new(bit + 1)).collect()
}

fn channel_count(call: &mut Call<'_>, channels: u32) -> Result<ChannelCount> {
    call.field("channels", channels)
}

/// Asks for a link to one UE. The table holds the channels whose ACK channel the sender finds free.
pub const SIDELINK_LREQ_UNICAST: u8 = 0;
/// Asks for a link to a group, on the table's channels.
pub const SIDELINK_LREQ_GROUPCAST: u8 = 1;
/// Asks for a link to everyone, on the table's channels.
pub const SIDELINK_LREQ_BROADCAST: u8 = 2;
/// Asks the users of the table's channels to give them up.
pub const SIDELINK_LREQ_YIELD: u8 = 3;
/// Asks the users of the table's channels to give them up if they have had their turn.
pub const SIDELINK_LREQ_TURN: u8 = 4;

/// A request for D2D DATA channels. Like all five D2D payloads, its layout is this project's own.
#[repr(C)]
pub struct sidelink_lreq {
    /// One of SIDELINK_LREQ_*.
    pub kind: u8,
    /// 1, the highest, to 30.
    pub priority: u8,
    /// The transmitter's buffer status, as `sidelink_lte_size_index` gives it.
    pub size_index: u8,
    /// A 24-bit Layer-2 ID, like every source and destination below.
    pub source: u32,
    pub destination: u32,
    pub table: sidelink_channel_table,
}

conversions! {
    sidelink_lreq <=> Lreq {
        code: kind;
        integer: priority, source, destination;
    }
    to_c(request) {
        size_index: request.size.get(),
        table: table_to_c(request.table),
    }
    to_rust(request, call) {
        size: call.field("size_index", request.size_index)?,
        table: table_to_rust(request.table),
    }
}

/// Decodes an LREQ of a frame with 1 to 64 DATA `channels`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_lreq_decode(
    pdu: *const u8,
    pdu_len: usize,
    channels: u32,
    value: Option<&mut MaybeUninit<sidelink_lreq>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { decode!(Lreq, (pdu, pdu_len), value, error, channel_count(channels)) }
}

/// Encodes an LREQ. Refuses a channel above `channels`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_lreq_encode(
    value: Option<&sidelink_lreq>,
    channels: u32,
    out: *mut u8,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { encode!(value, (out, capacity), len, error, channel_count(channels)) }
}

/// The answer to an LREQ.
#[derive(Default)]
#[repr(C)]
pub struct sidelink_lrsp {
    /// Declines a groupcast or broadcast. No other member then applies.
    pub reject: Bool,
    /// The receiver's priority.
    pub priority: u8,
    /// How many rivals have `rival_priority`: 1 to 7, for 7 or more. Applies if a channel contends.
    pub rivals: u8,
    /// The best priority among the rival requests. Applies if a channel contends.
    pub rival_priority: u8,
    /// The request's source.
    pub source: u32,
    /// The request's destination.
    pub destination: u32,
    /// The channels granted. None refuses the link.
    pub grant: sidelink_channel_table,
    /// The granted channels that other requests name too.
    pub contending: sidelink_channel_table,
}

impl From<Lrsp> for sidelink_lrsp {
    fn from(response: Lrsp) -> Self {
        let Lrsp::Grant(Grant { priority, source, destination, table, contention }) = response
        else {
            return Self { reject: true.into(), ..Self::default() };
        };
        Self {
            reject: false.into(),
            priority: priority.get(),
            rivals: contention.map_or(0, |contention| contention.rivals.get()),
            rival_priority: contention.map_or(0, |contention| contention.rival_priority.get()),
            source: source.get(),
            destination: destination.get(),
            grant: table_to_c(table),
            contending: contention.map_or(0, |contention| table_to_c(contention.table)),
        }
    }
}

impl sidelink_lrsp {
    fn to_rust(&self, call: &mut Call<'_>) -> Result<Lrsp> {
        if self.reject.into() {
            return Ok(Lrsp::Reject);
        }
        let contention = match self.contending {
            0 => None,
            table => Some(Contention {
                table: table_to_rust(table),
                rivals: call.field("rivals", self.rivals)?,
                rival_priority: call.field("rival_priority", self.rival_priority)?,
            }),
        };
        Ok(Lrsp::Grant(Grant {
            priority: call.field("priority", self.priority)?,
            source: call.field("source", self.source)?,
            destination: call.field("destination", self.destination)?,
            table: table_to_rust(self.grant),
            contention,
        }))
    }
}

/// Decodes an LRSP of a frame with 1 to 64 DATA `channels`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_lrsp_decode(
    pdu: *const u8,
    pdu_len: usize,
    channels: u32,
    value: Option<&mut MaybeUninit<sidelink_lrsp>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { decode!(Lrsp, (pdu, pdu_len), value, error, channel_count(channels)) }
}

/// Encodes an LRSP. Refuses a channel above `channels`, and one that contends but is not granted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_lrsp_encode(
    value: Option<&sidelink_lrsp>,
    channels: u32,
    out: *mut u8,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe { encode!(value, (out, capacity), len, error, channel_count(channels)) }
}
