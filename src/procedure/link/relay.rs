//! Routing: forwarding packets along configured routes, and delivering the others to the caller.

use super::inbox::{Piece, State};
use super::outbox::Submission;
use super::queued::Owner;
use super::receipt::Outcome;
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
    pub(in crate::procedure) fn set_gateway(&mut self, is_gateway: bool) {
        self.is_gateway = is_gateway;
    }

    /// Tells the origin of a `to_network` delivery whether the network delivered it.
    pub(in crate::procedure) fn report_uplink(&mut self, custody: Custody, outcome: Outcome) {
        self.owe(custody, outcome);
    }

    /// As [`submit`](Self::submit), for a packet from `origin` that came down from the network. It
    /// may be for a group or a broadcast, and then `origin` does not get it back.
    pub fn submit_from(&mut self, origin: Layer2Id, packet: Packet<'_>) -> Result<PacketId> {
        self.submit_via(origin, None, packet)
    }

    /// As [`submit_from`](Self::submit_from). A unicast packet without a route goes to `fallback`.
    pub(in crate::procedure) fn submit_via(
        &mut self,
        origin: Layer2Id,
        fallback: Option<Layer2Id>,
        mut packet: Packet<'_>,
    ) -> Result<PacketId> {
        check::own_id(origin).map_err(|error| error.named("origin"))?;
        let target = packet.destination.id();
        check::destination(packet.destination, self.id)?;
        if let Destination::Unicast(hop) = &mut packet.destination {
            match self.route(target).or(fallback.map(NextHop::Ue)) {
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
        let is_relayed = origin != self.id || packet.destination.id() != target;
        let relay = is_relayed.then_some(Relay { origin, target, hops_left: self.config.max_hops });
        // Packets in transit are queued first, or a busy application would starve them of room.
        self.reclaim_delivery();
        self.forward(packet.priority);
        self.outbox.push(Submission { packet, relay, owner: Owner::Caller }, self.now, &self.config)
    }

    /// The next packet that arrived for this UE, one of its groups or the network behind it.
    pub fn poll_delivery(&mut self) -> Option<Delivery<'_>> {
        self.reclaim_delivery();
        let is_ready = |it: &Piece| it.state == State::Whole && self.transit(it).is_none();
        let index = self.inbox.pieces.position(is_ready)?;
        let piece = *self.inbox.pieces.get(index)?.0;
        let (onward, custody) = (self.onward(&piece), self.custody(&piece));
        if onward.is_some() && !self.is_gateway {
            self.owe(custody, Ok(()));
        }
        self.delivered = Some(index);
        Some(Delivery {
            source: piece.origin(),
            destination: onward.map_or(piece.hop.1, |relay| Destination::Unicast(relay.target)),
            to_network: onward.is_some(),
            priority: piece.priority,
            content: piece.content,
            payload: self.inbox.packet(index)?.1,
            via: custody.from,
            preemptible: piece.preemptible,
            may_preempt: custody.may_preempt,
            custody: (self.is_gateway && onward.is_some()).then_some(custody),
        })
    }

    /// Frees the packet that `poll_delivery` last returned. Runs before anything else changes the
    /// inbox.
    pub(super) fn reclaim_delivery(&mut self) {
        if let Some(index) = self.delivered.take() {
            self.inbox.pieces.remove(index);
        }
    }

    /// Moves receipts to the send queue, and then packets in transit from the most urgent down to
    /// `lowest`. While that queue is full they stay in the receive queue, which fills and so slows
    /// the previous hop.
    pub(super) fn forward(&mut self, lowest: Priority) {
        self.queue_receipts();
        while let Some((_, index)) = self.next_in_transit().filter(|it| !lowest.outranks(it.0)) {
            let Some((piece, payload)) = self.inbox.packet(index) else { return };
            let Some(relay @ Relay { origin, target, .. }) = self.transit(piece) else { return };
            let custody = self.custody(piece);
            let outcome = match (self.route(target), relay.hops_left.get().checked_sub(1)) {
                (Some(NextHop::Ue(hop)), Some(hops_left)) => {
                    let relay =
                        Some(Relay { hops_left: HopsLeft::saturating(hops_left.into()), ..relay });
                    let packet = Packet {
                        may_preempt: custody.may_preempt,
                        preemptible: piece.preemptible,
                        content: piece.content,
                        ..Packet::new(Destination::Unicast(hop), piece.priority, payload)
                    };
                    let owner = Owner::PreviousHop(custody);
                    let submission = Submission { packet, relay, owner };
                    match self.outbox.push(submission, self.now, &self.config) {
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
            match outcome {
                Ok(packet) => {
                    self.inbox.pieces.remove(index);
                    self.events.push(Event::Forwarded { packet, origin, target });
                }
                Err(cause) => self.discard_in_transit(index, cause),
            }
        }
    }

    /// Discards the least urgent packet in transit, if a segment of `priority` outranks it.
    pub(super) fn shed_transit(&mut self, priority: Priority) -> bool {
        let least = self.in_transit().max().filter(|least| priority.outranks(least.0));
        least.map(|(_, index)| self.discard_in_transit(index, Failure::Full)).is_some()
    }

    fn discard_in_transit(&mut self, index: usize, cause: Failure) {
        if let Some(piece) = self.inbox.pieces.remove(index) {
            self.owe(self.custody(&piece), Err(cause));
            self.events.push(Event::Discarded { source: piece.origin(), cause });
        }
    }

    /// The priority and index of the oldest of the most urgent packets in transit.
    pub(super) fn next_in_transit(&self) -> Option<(Priority, usize)> {
        self.in_transit().min()
    }

    fn in_transit(&self) -> impl Iterator<Item = (Priority, usize)> {
        let pieces = self.inbox.pieces.iter().enumerate();
        pieces.filter_map(|(index, it)| self.transit(it).map(|_| (it.priority, index)))
    }

    fn custody(&self, piece: &Piece) -> Custody {
        let is_promoted = self.config.relay_preempts.is_some_and(|it| !it.outranks(piece.priority));
        Custody {
            from: piece.hop.0,
            sequence: piece.sequence,
            priority: piece.priority,
            may_preempt: piece.is_urgent || is_promoted,
        }
    }

    pub(super) fn route(&self, target: Layer2Id) -> Option<NextHop> {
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
