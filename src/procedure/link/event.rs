//! The transmissions, deliveries and events that a UE gives its caller.

use heapless::Deque;

use super::Custody;
use crate::d2d::{Channel, ChannelTable, Content};
use crate::field::enumeration;
use crate::procedure::{Destination, PacketId};
use crate::{Layer2Id, Priority};

/// A message that [`Ue::poll_transmit`](super::Ue::poll_transmit) wrote.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Transmission {
    /// The channel of the current phase to send it on.
    pub channel: Channel,
    /// The length of the message, which is at the start of the buffer.
    pub len: usize,
}

/// A whole packet that arrived.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Delivery<'a> {
    /// The UE that first sent it, before any relay.
    pub source: Layer2Id,
    /// The packet's final destination.
    pub destination: Destination,
    /// Whether the destination lies in the network, so that the caller must send it on the uplink.
    pub to_network: bool,
    /// The ProSe per-packet priority.
    pub priority: Priority,
    /// Whether the payload is user data or a mission-critical message.
    pub content: Content,
    /// The packet's octets.
    pub payload: &'a [u8],
    /// The transmitter of the last hop, which is `source` unless the packet was relayed.
    pub via: Layer2Id,
    /// Whether the packet yields to traffic of higher priority.
    pub preemptible: bool,
    /// Whether the packet may pre-empt when this UE passes it on.
    pub may_preempt: bool,
    /// On a gateway, what `report_uplink` needs to tell the origin of a `to_network` packet.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(in crate::procedure) custody: Option<Custody>,
}

/// A change in a link, or the outcome of a packet. A link's `destination` is the next hop, which
/// for a relayed packet is not its final target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Event {
    /// A link sends on more channels from this frame on.
    Reserved {
        /// The next hop or group of the link.
        destination: Destination,
        /// The new channels.
        channels: ChannelTable,
    },
    /// A link no longer sends on some channels.
    Released {
        /// The next hop or group of the link.
        destination: Destination,
        /// The channels given up.
        channels: ChannelTable,
        /// Why the link gave them up.
        cause: Release,
    },
    /// The last frame's request won no channel. The UE backs off and asks again.
    Denied {
        /// The next hop or group of the request.
        destination: Destination,
        /// Why the request won no channel.
        cause: Denial,
    },
    /// The packet's final destination has it, or at least one member of its group. For a
    /// destination in the network, the UE in coverage has it.
    Sent {
        /// The ID from `submit`, or from [`Event::Forwarded`].
        packet: PacketId,
    },
    /// A packet was given up, by this UE or by a relay further on.
    Failed {
        /// The ID from `submit`, or from [`Event::Forwarded`].
        packet: PacketId,
        /// Why the packet was given up.
        cause: Failure,
    },
    /// A packet for another UE joined the queue. `Sent` or `Failed` follows.
    Forwarded {
        /// The packet's ID in this UE's send queue.
        packet: PacketId,
        /// The UE that first sent the packet.
        origin: Layer2Id,
        /// The packet's final destination.
        target: Layer2Id,
    },
    /// A packet that arrived, whole or in part, was thrown away.
    Discarded {
        /// The UE that first sent it.
        source: Layer2Id,
        /// Why the packet was thrown away.
        cause: Failure,
    },
    /// Events were lost because nobody polled. `Sent` and `Failed` never are.
    Overflow {
        /// The number of events lost.
        lost: u32,
    },
}

enumeration! {
    /// Why a link gave up channels.
    #[non_exhaustive]
    pub enum Release: "release cause" {
        /// The link has too few segments queued to need the channels.
        Idle = 0 as "idle",
        /// The transmitter heard a yield request, and set `release` in its DATA.
        Yielded = 1 as "yielded",
        /// A receiver set `release` in its ACK, as it does when it hears a yield request.
        Asked = 2 as "asked",
        /// No receiver answered: it is gone, or another link uses the channel.
        Silence = 3 as "silence",
        /// The link had had its turn, and another UE asked for one.
        Turn = 4 as "turn",
        /// Some members of the group could not read the channels, and the link has won others.
        Jammed = 5 as "jammed",
    }

    /// Why a request won no channel.
    #[non_exhaustive]
    pub enum Denial: "denial cause" {
        /// No grant could be read.
        Unanswered = 0 as "unanswered",
        /// The grant table was empty.
        Refused = 1 as "refused",
        /// A groupcast or broadcast request was answered with the reject code, or with other energy
        /// on its LRSP channel.
        Rejected = 2 as "rejected",
        /// Every channel that the request could have used went to other requests.
        Contended = 3 as "contended",
    }

    /// Why a packet was given up.
    #[non_exhaustive]
    pub enum Failure: "failure cause" {
        /// The packet waited longer than [`packet_lifetime`](super::Config::packet_lifetime).
        Expired = 0 as "expired",
        /// The next hop answered no request, or no member of the group guarded the link.
        Unreachable = 1 as "unreachable",
        /// No acknowledgement or receipt for the packet came in time. It may still have arrived.
        Unacknowledged = 2 as "unacknowledged",
        /// Some of the packet's segments never came.
        Incomplete = 3 as "incomplete",
        /// A relay has no route to the packet's target.
        NoRoute = 4 as "no-route",
        /// The packet has passed as many relays as its origin allowed.
        HopLimit = 5 as "hop-limit",
        /// The receive queue could not hold it beside other unfinished packets, or a relay's
        /// send queue or table of links stayed full.
        Full = 6 as "full",
        /// A more urgent packet that may pre-empt took its room in a queue or a table.
        Preempted = 7 as "preempted",
    }
}

/// The events that wait for the caller, and a count of those that found no room.
#[derive(Clone, Debug, Default)]
pub(super) struct Events {
    waiting: Deque<Event, 16>,
    lost: u32,
}

impl Events {
    pub(super) fn push(&mut self, event: Event) {
        if self.waiting.push_back(event).is_err() {
            self.lost = self.lost.saturating_add(1);
        }
    }

    pub(super) fn pop(&mut self) -> Option<Event> {
        self.waiting.pop_front().or_else(|| {
            let lost = core::mem::take(&mut self.lost);
            (lost > 0).then_some(Event::Overflow { lost })
        })
    }
}
