//! What a UE tells its caller.

use heapless::Deque;

use crate::d2d::{Channel, ChannelTable, Content};
use crate::procedure::{Destination, PacketId};
use crate::{Layer2Id, Priority};

/// A message that [`Ue::poll_transmit`](super::Ue::poll_transmit) wrote.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Transmission {
    /// The channel of the current phase to send it on.
    pub channel: Channel,
    /// Its octets at the start of the buffer.
    pub len: usize,
}

/// A whole packet that arrived.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Delivery<'a> {
    /// The UE that first sent it, before any relay.
    pub source: Layer2Id,
    /// Whom it is for.
    pub destination: Destination,
    /// Whether the destination lies in the network, so that the caller must send it on the uplink.
    pub to_network: bool,
    /// How urgent it is.
    pub priority: Priority,
    /// What the payload is.
    pub content: Content,
    /// The packet's octets.
    pub payload: &'a [u8],
}

/// Something that happened. A link's `destination` is that of its own hop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Event {
    /// A link sends on more channels from this frame on.
    Reserved {
        /// Whom the link serves.
        destination: Destination,
        /// The new channels.
        channels: ChannelTable,
    },
    /// A link no longer sends on some channels.
    Released {
        /// Whom the link serves.
        destination: Destination,
        /// The channels given up.
        channels: ChannelTable,
        /// Why.
        cause: Release,
    },
    /// The last frame's request won no channel. The UE backs off and asks again.
    Denied {
        /// Whom the link would serve.
        destination: Destination,
        /// Why.
        cause: Denial,
    },
    /// The next hop has the whole packet. For a group, the whole packet was on the air.
    Sent {
        /// The packet.
        packet: PacketId,
    },
    /// A packet was given up.
    Failed {
        /// The packet.
        packet: PacketId,
        /// Why.
        cause: Failure,
    },
    /// A packet for another UE joined the queue. `Sent` or `Failed` follows.
    Forwarded {
        /// Its name in this UE's queue.
        packet: PacketId,
        /// Where it started.
        origin: Layer2Id,
        /// Where it is going.
        target: Layer2Id,
    },
    /// A packet that arrived, whole or in part, was thrown away.
    Discarded {
        /// The UE that first sent it.
        source: Layer2Id,
        /// Why.
        cause: Failure,
    },
    /// Events were lost because nobody polled. `Sent` and `Failed` never are.
    Overflow {
        /// How many.
        lost: u32,
    },
}

/// Why a link gave up channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Release {
    /// Its queue no longer earns them.
    Idle,
    /// The transmitter heard a yield request, and said so in its DATA.
    Yielded,
    /// A receiver asked for it in its ACK, as it does when it hears a yield request.
    Asked,
    /// No receiver answered: it is gone, or another link uses the channel.
    Silence,
}

/// Why a request won no channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Denial {
    /// No grant could be read.
    Unanswered,
    /// The grant table was empty.
    Refused,
    /// A groupcast or broadcast request did not meet silence.
    Rejected,
    /// Every channel was left to rivals.
    Contended,
}

/// Why a packet was given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Failure {
    /// It waited longer than its lifetime.
    Expired,
    /// The next hop answered no request, or no member of the group guarded the link.
    Unreachable,
    /// Its segments were not all acknowledged in time. It may still have arrived.
    Unacknowledged,
    /// Some of its segments never came.
    Incomplete,
    /// This relay has no route to its target.
    NoRoute,
    /// It may pass no more relays.
    HopLimit,
    /// The receive queue could not hold it beside other unfinished packets, or this relay's send
    /// queue or table of links stayed full.
    Full,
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
