//! The packets that wait to be sent, and the links that serve them.

use core::num::NonZeroUsize;

use heapless::Vec;

use super::band::Precedence;
use super::sender::{Attempts, Demand, Link, filler};
use super::window::sequence;
use super::{Config, Event, Failure};
use crate::d2d::{Content, Data, Relay};
use crate::error::{Result, saturate};
use crate::procedure::check::full;
use crate::procedure::store::{self, Store};
use crate::procedure::{Destination, Packet, PacketId};
use crate::{Layer2Id, Priority};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Waiting,
    /// The packet's segments are being sent, numbered from `first`.
    Started {
        first: u32,
    },
    /// Sent or failed. The packet stays queued until the caller polls the outcome, so that the
    /// outcome cannot be lost.
    Done(Option<Failure>),
}

#[derive(Clone, Copy, Debug)]
struct Queued {
    id: PacketId,
    hop: Destination,
    relay: Option<Relay>,
    precedence: Precedence,
    may_preempt: bool,
    content: Content,
    len: u32,
    segment_len: u16,
    segments: u32,
    submitted_at: u64,
    state: State,
}

impl Queued {
    /// How many of its segments come before `segment`, once it has started.
    fn before(&self, segment: u32) -> Option<u32> {
        let State::Started { first } = self.state else { return None };
        Some(segment.wrapping_sub(first).cast_signed().max(0).cast_unsigned())
    }

    /// The index of `segment` within this packet, if it belongs to it.
    fn index_of(&self, hop: Destination, segment: u32) -> Option<u32> {
        let State::Started { first } = self.state else { return None };
        Some(segment.wrapping_sub(first)).filter(|&place| self.hop == hop && place < self.segments)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Outbox<const PEERS: usize, const PACKETS: usize, const OCTETS: usize> {
    pub links: Vec<Link, PEERS>,
    queue: Store<Queued, PACKETS, OCTETS>,
    next_id: PacketId,
}

impl<const PEERS: usize, const PACKETS: usize, const OCTETS: usize> Outbox<PEERS, PACKETS, OCTETS> {
    /// Inlined, and made of constants, so that no copy of the queue lies on the stack.
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self {
            links: const { Vec::new() },
            queue: const { Store::new() },
            next_id: PacketId::default(),
        }
    }

    /// Queues a packet whose `destination` is its next hop.
    pub(super) fn push(
        &mut self,
        packet: Packet<'_>,
        relay: Option<Relay>,
        now: u64,
        config: &Config,
    ) -> Result<PacketId> {
        let hop = packet.destination;
        let is_new = self.link_mut(hop).is_none();
        if is_new && self.links.is_full() {
            return Err(full("links", PEERS));
        }
        let precedence = Precedence { priority: packet.priority, preemptible: packet.preemptible };
        let header = Data { relay, ..filler(Layer2Id::MIN, hop, precedence, 0) }.encoded_len();
        let room = usize::from(config.frame.data_len).saturating_sub(header);
        let room = NonZeroUsize::new(room).unwrap_or(NonZeroUsize::MIN);
        let queued = Queued {
            id: self.next_id,
            hop,
            relay,
            precedence,
            may_preempt: packet.may_preempt,
            content: packet.content,
            len: saturate(packet.payload.len()),
            segment_len: room.get() as u16,
            segments: saturate(packet.payload.len().saturating_sub(1) / room + 1),
            submitted_at: now,
            state: State::Waiting,
        };
        self.queue.push(queued, packet.payload).map_err(|error| error.named("send queue"))?;
        match self.link_mut(hop) {
            // An urgent packet ends the back-off that packets of lower priority caused.
            Some(link) if precedence.priority.outranks(link.precedence.priority) => {
                link.attempts = Attempts::default();
                link.precedence = link.precedence.with(precedence);
            }
            Some(_) => {}
            None => {
                self.links.push(Link::new(hop, precedence)).map_err(|_| full("links", PEERS))?
            }
        }
        Ok(self.next_id.take())
    }

    /// Removes the newest of the least urgent packets that have not started.
    pub(super) fn discard_below(&mut self, priority: Priority) -> Option<PacketId> {
        let waiting = self.queue.iter().filter(|packet| packet.state == State::Waiting);
        let last = waiting.max_by_key(|packet| packet.precedence.priority)?;
        let id = priority.outranks(last.precedence.priority).then_some(last.id)?;
        self.queue.take(|packet| packet.id == id).map(|packet| packet.id)
    }

    pub(super) fn cancel(&mut self, id: PacketId) -> bool {
        self.queue.take(|packet| packet.id == id && packet.state == State::Waiting).is_some()
    }

    pub(super) fn link_mut(&mut self, hop: Destination) -> Option<&mut Link> {
        self.links.iter_mut().find(|link| link.destination == hop)
    }

    pub(super) fn demand(&self, link: &Link, config: &Config) -> Demand {
        let mut demand =
            Demand { octets: 0, channels: 0, precedence: Precedence::LOWEST, preempts: None };
        let mut segments = 0u32;
        for packet in self.pending().filter(|packet| packet.hop == link.destination) {
            let done = packet.before(link.window.base).unwrap_or(0);
            segments = segments.saturating_add(packet.segments.saturating_sub(done));
            let left = packet.len.saturating_sub(done.saturating_mul(packet.segment_len.into()));
            demand.octets = demand.octets.saturating_add(left);
            demand.precedence = demand.precedence.with(packet.precedence);
            if packet.may_preempt {
                let priority = packet.precedence.priority;
                demand.preempts = Some(demand.preempts.map_or(priority, |best| best.min(priority)));
            }
        }
        let needed = segments.div_ceil(u32::from(config.segments_per_channel).max(1));
        demand.channels = needed.min(config.max_channels.into()) as usize;
        demand
    }

    /// The priority of the most urgent packet, or the lowest.
    pub(super) fn priority(&self) -> Priority {
        self.pending().map(|packet| packet.precedence.priority).min().unwrap_or(Priority::MAX)
    }

    /// Numbers the link's next segment. A packet that has started goes on; then the most urgent
    /// one starts, the oldest first.
    pub(super) fn next_segment(
        &mut self,
        hop: Destination,
        now: u64,
        config: &Config,
    ) -> Option<u32> {
        let in_progress = self.has_started(hop);
        let window = &mut self.links.iter_mut().find(|link| link.destination == hop)?.window;
        let segment = window.next;
        if !window.is_open() {
            return None;
        }
        if !self.queue.iter().any(|packet| packet.index_of(hop, segment).is_some()) {
            let waiting =
                self.queue.iter_mut().filter(|it| it.hop == hop && it.state == State::Waiting);
            waiting.min_by_key(|it| it.precedence.priority)?.state =
                State::Started { first: segment };
            if !in_progress {
                window.resume(now, config.retry_timeout);
            }
        }
        window.next = segment.wrapping_add(1);
        if !hop.is_unicast() {
            window.acknowledge(segment, now);
        }
        Some(segment)
    }

    /// The DATA of a link that carries `segment`, or that only keeps a channel busy.
    pub(super) fn data(
        &self,
        source: Layer2Id,
        hop: Destination,
        segment: Option<u32>,
    ) -> Option<Data<'_>> {
        let link = self.links.iter().find(|link| link.destination == hop)?;
        let empty = filler(source, hop, link.precedence, link.window.next.wrapping_sub(1));
        let carrying = segment.and_then(|segment| {
            let index = self.queue.position(|packet| packet.index_of(hop, segment).is_some())?;
            let (packet, payload) = self.queue.get(index)?;
            let (place, len) = (packet.index_of(hop, segment)?, usize::from(packet.segment_len));
            let rest = payload.get((place as usize).saturating_mul(len)..)?;
            Some(Data {
                priority: packet.precedence.priority,
                content: packet.content,
                first: place == 0,
                last: place + 1 == packet.segments,
                sequence: sequence(segment),
                relay: packet.relay,
                payload: rest.get(..len).unwrap_or(rest),
                ..empty
            })
        });
        Some(carrying.unwrap_or(empty))
    }

    /// Marks as sent the packets whose segments are all acknowledged.
    pub(super) fn mark_sent(&mut self) {
        for link in &self.links {
            for packet in self.queue.iter_mut().filter(|packet| packet.hop == link.destination) {
                if packet.before(link.window.base).is_some_and(|done| done >= packet.segments) {
                    packet.state = State::Done(None);
                }
            }
        }
    }

    /// Gives up the segments in flight. A packet whose last segment never went out cannot have
    /// arrived, so it starts afresh, unless there is a `failure` for it.
    pub(super) fn abandon(&mut self, hop: Destination, failure: Option<Failure>) {
        let Some(link) = self.links.iter_mut().find(|link| link.destination == hop) else { return };
        for packet in self.queue.iter_mut().filter(|packet| packet.hop == hop) {
            let Some(sent) = packet.before(link.window.next) else { continue };
            packet.state = match failure {
                None if sent < packet.segments => State::Waiting,
                _ => State::Done(Some(failure.unwrap_or(Failure::Unacknowledged))),
            };
        }
        link.window.skip_in_flight();
    }

    /// Fails the link's packets that have not started.
    pub(super) fn fail_waiting(&mut self, hop: Destination, failure: Failure) {
        for packet in self.queue.iter_mut().filter(|it| it.hop == hop && it.state == State::Waiting)
        {
            packet.state = State::Done(Some(failure));
        }
    }

    /// Starts the lifetime of the packets that were submitted before the first frame.
    pub(super) fn start_clock(&mut self, now: u64) {
        self.queue.iter_mut().for_each(|packet| packet.submitted_at = now);
    }

    /// Runs the timers, and forgets links that have no packet, channel or remembered sequence.
    pub(super) fn expire(
        &mut self,
        now: u64,
        config: &Config,
        holds: impl Fn(Destination) -> bool,
    ) {
        for index in 0..self.links.len() {
            let Some(&Link { destination, window, .. }) = self.links.get(index) else { break };
            if self.has_started(destination) && window.is_stalled(now, config.retry_timeout) {
                self.abandon(destination, window.declined.then_some(Failure::Unacknowledged));
            }
        }
        for packet in self.queue.iter_mut().filter(|packet| packet.state == State::Waiting) {
            if now - packet.submitted_at > config.packet_lifetime.into() {
                packet.state = State::Done(Some(Failure::Expired));
            }
        }
        let queue = &self.queue;
        let is_unused = |link: &Link| {
            link.sent_at.is_none_or(|sent_at| now - sent_at > config.sequence_lifetime())
                && !queue.iter().any(|packet| packet.hop == link.destination)
                && !holds(link.destination)
        };
        while store::take(&mut self.links, is_unused).is_some() {}
    }

    pub(super) fn pop_outcome(&mut self) -> Option<Event> {
        let done = self.queue.take(|packet| matches!(packet.state, State::Done(_)))?;
        Some(match done.state {
            State::Done(Some(cause)) => Event::Failed { packet: done.id, cause },
            _ => Event::Sent { packet: done.id },
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.pending().next().is_none()
    }

    pub(super) fn has_started(&self, hop: Destination) -> bool {
        self.queue.iter().any(|it| it.hop == hop && matches!(it.state, State::Started { .. }))
    }

    fn pending(&self) -> impl Iterator<Item = &Queued> {
        self.queue.iter().filter(|packet| !matches!(packet.state, State::Done(_)))
    }
}
