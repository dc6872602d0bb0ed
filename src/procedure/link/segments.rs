//! Which segment a link sends next, and its DATA.

use super::Config;
use super::outbox::Outbox;
use super::queued::{Queued, State};
use super::sender::filler;
use super::window::sequence;
use crate::Layer2Id;
use crate::d2d::Data;
use crate::procedure::Destination;

impl<const PEERS: usize, const PACKETS: usize, const OCTETS: usize> Outbox<PEERS, PACKETS, OCTETS> {
    /// The packet that a link takes up next: the most urgent, and the oldest of those. A link that
    /// `is_closing` only finishes what it has begun.
    pub(super) fn next_packet(&self, hop: Destination, is_closing: bool) -> Option<&Queued> {
        let ready = self.queue.iter().filter(|it| it.hop == hop && it.is_ready());
        let next = ready.min_by_key(|it| it.precedence.priority)?;
        (!is_closing || self.is_suspended(hop)).then_some(next)
    }

    /// Clears the way for a packet that may pre-empt, at the start of a frame. False if the link
    /// must first repeat the less urgent segments that are in flight, and number no more.
    ///
    /// Urgent segments never share the window with less urgent ones, so they cannot wait behind one
    /// that the receiver has no room for.
    pub(super) fn interrupt(&mut self, hop: Destination) -> bool {
        let Some(link) = self.link(hop).filter(|it| it.demand.preempts.is_some()) else {
            return true;
        };
        let window = link.window;
        if !self.next_packet(hop, false).is_some_and(|next| self.is_held_up(next)) {
            return true;
        }
        if window.declined {
            self.abandon(hop, None);
        } else if window.in_flight() > 0 {
            return false;
        }
        for packet in self.queue.iter_mut() {
            if let Some(done) = packet.index_of(hop, window.next) {
                packet.state = State::Suspended { done };
            }
        }
        true
    }

    /// Numbers the next segment of a unicast link. A packet that has started goes on.
    pub(super) fn next_segment(
        &mut self,
        hop: Destination,
        is_closing: bool,
        now: u64,
        config: &Config,
    ) -> Option<u32> {
        let mut window = self.link(hop)?.window;
        let segment = window.next;
        if !window.is_open() {
            return None;
        }
        if !self.queue.iter().any(|packet| packet.index_of(hop, segment).is_some()) {
            let next = self.next_packet(hop, is_closing)?;
            let (id, done) = (next.id, next.before(segment).unwrap_or(0));
            // A packet resumes only in an empty window, since it takes back earlier numbers.
            if self.is_held_up(next) || (done > 0 && window.in_flight() > 0) {
                return None;
            }
            if !self.has_started(hop) {
                window.resume(now, config.retry_timeout);
            }
            self.queue.iter_mut().find(|packet| packet.id == id)?.state =
                State::Started { first: segment.wrapping_sub(done) };
            self.note_change();
        }
        window.next = segment.wrapping_add(1);
        self.link_mut(hop)?.window = window;
        Some(segment)
    }

    /// The DATA of a link that carries `segment`, or that only keeps a channel busy.
    pub(super) fn data(
        &self,
        source: Layer2Id,
        hop: Destination,
        segment: Option<u32>,
    ) -> Option<Data<'_>> {
        let link = self.link(hop)?;
        let empty = filler(source, hop, link.demand.precedence, link.window.next.wrapping_sub(1));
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

    /// Whether `next` may pre-empt a packet that its link is sending.
    pub(super) fn is_held_up(&self, next: &Queued) -> bool {
        let is_outranked = |it: &Queued| next.precedence.priority.outranks(it.precedence.priority);
        next.may_preempt
            && self.queue.iter().any(|it| it.hop == next.hop && it.is_started() && is_outranked(it))
    }

    fn is_suspended(&self, hop: Destination) -> bool {
        self.queue.iter().any(|it| it.hop == hop && matches!(it.state, State::Suspended { .. }))
    }
}
