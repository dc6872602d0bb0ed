//! The use of DATA in a cell.
//!
//! `sequence` counts a UE's segments over all its destinations, and a repeat keeps its numbers.
//! `release` says that the packet wants no receipt. A packet has a relay header if it is relayed or
//! may pre-empt, and `hops_left` is 1 if it may.
//!
//! A receipt is a DATA that is empty and neither `first` nor `last`, with the `sequence` of the
//! packet's last segment. One for a group's packet goes to that group, so that the other members
//! hear it, and names the packet's sender as the `target` of a relay header. One with `release` is
//! for a unicast packet of which a segment is missing: see [`Extent`].

use crate::Layer2Id;
use crate::d2d::{Data, HopsLeft, Relay};
use crate::procedure::{Destination, Packet};

/// The longest segment, with its header.
pub(super) const LONGEST: usize = 256;
/// The logical channel, on the uplink and the downlink, of the segments for one UE.
pub(super) const ROUTED_LCID: u32 = 3;
/// The logical channel of the segments for a group or for all.
pub(super) const MIRRORED_LCID: u32 = 4;
/// The most segments in one uplink or downlink PDU.
pub(super) const MOST_IN_A_PDU: usize = 8;
/// The longest subheader of a segment in such a PDU.
pub(super) const SUBHEADER_LEN: usize = 3;

/// How much of its packet a receipt confirms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extent {
    Whole,
    /// The segments up to its `sequence`. The receipt has `release`.
    Start,
    /// No segment, and its `sequence` is any of them. It has `release`, and is not `preemptible`.
    Nothing,
}

impl Extent {
    pub const fn of(receipt: &Data<'_>) -> Self {
        match (receipt.release, receipt.preemptible) {
            (false, _) => Self::Whole,
            (true, true) => Self::Start,
            (true, false) => Self::Nothing,
        }
    }

    pub fn mark(self, receipt: Data<'_>) -> Data<'_> {
        Data { release: self != Self::Whole, preemptible: self != Self::Nothing, ..receipt }
    }
}

/// The UE whose packet a receipt is for.
pub(super) fn addressee(receipt: &Data<'_>) -> Layer2Id {
    receipt.relay.map_or(receipt.destination, |relay| relay.target)
}

/// The relay header with which the UE `source` sends a packet of `origin`.
pub(super) fn relay_header(
    source: Layer2Id,
    origin: Layer2Id,
    packet: &Packet<'_>,
) -> Option<Relay> {
    let (target, hops_left) =
        (packet.destination.id(), HopsLeft::saturating(packet.may_preempt.into()));
    (origin != source || packet.may_preempt).then_some(Relay { origin, target, hops_left })
}

/// The UE that first sent a segment's packet.
pub(super) fn origin(header: &Data<'_>) -> Layer2Id {
    header.relay.map_or(header.source, |relay| relay.origin)
}

/// The packet whose segments have this `header`.
pub(super) fn packet<'a>(
    header: &Data<'_>,
    destination: Destination,
    payload: &'a [u8],
) -> Packet<'a> {
    Packet {
        may_preempt: header.relay.is_some_and(|relay| relay.hops_left != HopsLeft::MIN),
        preemptible: header.preemptible,
        content: header.content,
        ..Packet::new(destination, header.priority, payload)
    }
}
