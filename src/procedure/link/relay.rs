//! Routing: forwarding packets along configured routes, and delivering the others to the caller.

use super::inbox::{Piece, State};
use super::{Custody, Delivery, Event, Failure, Ue};
use crate::d2d::{HopsLeft, Relay};
use crate::error::{Error, Result};
use crate::procedure::check::{self, full};
use crate::procedure::store;
use crate::procedure::{Destination, Packet, PacketId};
use crate::{Layer2Id, Priority};

/// Where a UE passes the packets for one target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum NextHop {
    /// To a neighbour, which is a relay or the target itself.
    Ue(Layer2Id),
    /// To the caller, for the uplink: this UE is in coverage.
    Network,
}

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Ue<CHANNELS, PEERS, PACKETS, OCTETS>
{
    /// Sets or replaces the route to `target`. Without one, a UE sends its own packets straight
    /// there, and forwards no others.
    pub fn set_route(&mut self, target: Layer2Id, next: NextHop) -> Result<()> {
        check::other_id("target", target, self.id)?;
        if let NextHop::Ue(neighbour) = next {
            check::other_id("next hop", neighbour, self.id)?;
        }
        self.remove_route(target);
        self.routes.push((target, next)).map_err(|_| full("routes", PEERS))
    }

    /// Removes the route to `target`. Packets in the send queue keep their next hop.
    pub fn remove_route(&mut self, target: Layer2Id) {
        store::take(&mut self.routes, |&(known, _)| known == target);
    }

    /// While set, a relayed packet whose target has no route goes to the network, and the caller
    /// owes a [`report_uplink`](Self::report_uplink) for each `to_network` delivery.
    #[allow(dead_code)]
    pub(in crate::procedure) fn set_gateway(&mut self, is_gateway: bool) {
        self.is_gateway = is_gateway;
    }

    /// Tells the origin of a `to_network` delivery whether the network delivered it.
    #[allow(dead_code)]
    pub(in crate::procedure) fn report_uplink(
        &mut self,
        custody: Custody,
        outcome: core::result::Result<(), Failure>,
    ) {
        if let Err(cause) = outcome {
            self.events.push(Event::Discarded { source: custody.from, cause });
        }
    }

    /// As [`submit`](Self::submit), for a packet from `origin` that came down from the network.
    pub fn submit_from(&mut self, origin: Layer2Id, mut packet: Packet<'_>) -> Result<PacketId> {
        check::own_id(origin).map_err(|error| error.named("origin"))?;
        let target = packet.destination.id();
        if packet.destination != Destination::Broadcast {
            check::other_id("destination", target, self.id)?;
        }
        if let Destination::Unicast(hop) = &mut packet.destination {
            match self.route(target) {
                Some(NextHop::Ue(neighbour)) => *hop = neighbour,
                Some(NextHop::Network) => {
                    return Err(Error::refused(
                        "destination",
                        "it lies in the network: use the uplink",
                    ));
                }
                None => {}
            }
        }
        let relay = Relay { origin, target, hops_left: self.config.max_hops };
        let is_relayed = origin != self.id || packet.destination.id() != target;
        // Packets in transit are queued first, or a busy application would starve them of room.
        self.reclaim_delivery();
        self.forward(packet.priority);
        self.outbox.push(packet, is_relayed.then_some(relay), self.now, &self.config)
    }

    /// The next packet that arrived for this UE, one of its groups or the network behind it.
    pub fn poll_delivery(&mut self) -> Option<Delivery<'_>> {
        self.reclaim_delivery();
        self.delivered =
            self.inbox.pieces.position(|it| it.state == State::Whole && self.transit(it).is_none());
        let (piece, payload) = self.inbox.pieces.get(self.delivered?)?;
        let onward = self.onward(piece);
        let may_preempt = self.config.relay_preempts.is_some_and(|it| !it.outranks(piece.priority));
        let (from, sequence, priority) = (piece.hop.0, piece.sequence, piece.priority);
        let custody = Custody { from, sequence, priority, may_preempt };
        Some(Delivery {
            via: from,
            preemptible: piece.preemptible,
            may_preempt,
            custody: (self.is_gateway && onward.is_some()).then_some(custody),
            source: piece.origin(),
            destination: onward.map_or(piece.hop.1, |relay| Destination::Unicast(relay.target)),
            to_network: onward.is_some(),
            priority: piece.priority,
            content: piece.content,
            payload,
        })
    }

    /// Frees the packet that `poll_delivery` last returned. Runs before anything else changes the
    /// inbox.
    pub(super) fn reclaim_delivery(&mut self) {
        if let Some(index) = self.delivered.take() {
            self.inbox.pieces.remove(index);
        }
    }

    /// Moves packets in transit to the send queue, from the most urgent down to `lowest`. While
    /// that queue is full they stay in the receive queue, which fills and so slows the previous
    /// hop.
    pub(super) fn forward(&mut self, lowest: Priority) {
        while let Some((_, index)) = self.next_in_transit().filter(|it| !lowest.outranks(it.0)) {
            let Some((piece, payload)) = self.inbox.pieces.get(index) else { return };
            let Some(relay @ Relay { origin, target, .. }) = self.transit(piece) else { return };
            let outcome = match (self.route(target), relay.hops_left.get().checked_sub(1)) {
                (Some(NextHop::Ue(hop)), Some(hops_left)) => {
                    let relay =
                        Relay { hops_left: HopsLeft::saturating(hops_left.into()), ..relay };
                    let packet = Packet {
                        may_preempt: self
                            .config
                            .relay_preempts
                            .is_some_and(|it| !it.outranks(piece.priority)),
                        preemptible: piece.preemptible,
                        content: piece.content,
                        ..Packet::new(Destination::Unicast(hop), piece.priority, payload)
                    };
                    match self.outbox.push(packet, Some(relay), self.now, &self.config) {
                        Ok(packet) => Ok(packet),
                        Err(_) if self.now - piece.heard_at > self.config.retry_timeout.into() => {
                            Err(Failure::Full)
                        }
                        Err(_) => return,
                    }
                }
                (Some(NextHop::Ue(_)), None) => Err(Failure::HopLimit),
                _ => Err(Failure::NoRoute),
            };
            self.events.push(match outcome {
                Ok(packet) => Event::Forwarded { packet, origin, target },
                Err(cause) => Event::Discarded { source: origin, cause },
            });
            self.inbox.pieces.remove(index);
        }
    }

    /// The priority and index of the oldest of the most urgent packets in transit.
    pub(super) fn next_in_transit(&self) -> Option<(Priority, usize)> {
        let pieces = self.inbox.pieces.iter().enumerate();
        pieces.filter_map(|(index, it)| self.transit(it).map(|_| (it.priority, index))).min()
    }

    fn route(&self, target: Layer2Id) -> Option<NextHop> {
        self.routes.iter().find(|(known, _)| *known == target).map(|&(_, next)| next)
    }

    fn lies_in_network(&self, target: Layer2Id) -> bool {
        self.route(target).map_or(self.is_gateway, |next| next == NextHop::Network)
    }

    /// The relay header of a whole packet that does not end at this UE.
    fn onward(&self, piece: &Piece) -> Option<Relay> {
        let is_whole_unicast = piece.state == State::Whole && piece.hop.1.is_unicast();
        piece.relay.filter(|relay| is_whole_unicast && relay.target != self.id)
    }

    /// As `onward`, unless the packet is for the caller to send on the uplink.
    fn transit(&self, piece: &Piece) -> Option<Relay> {
        self.onward(piece).filter(|relay| !self.lies_in_network(relay.target))
    }
}
