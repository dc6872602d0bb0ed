//! Reassembly in order and without duplicates. The transmitter's half is in `window`.

use core::cmp::Reverse;

use super::event::Events;
use super::group::Taken;
use super::receipt::{self, LINK_CONTROL, URGENT_HEAD_LEN};
use super::sources::{Sources, Standing};
use super::window::WINDOW;
use super::{Config, Event, Failure};
use crate::d2d::{Content, Data, Relay, Sequence};
use crate::error::Result;
use crate::procedure::Destination;
use crate::procedure::store::Store;
use crate::{Layer2Id, Priority};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// One segment that waits for an earlier one.
    OutOfOrder {
        first: bool,
        last: bool,
    },
    /// The start of a packet. A link has one for each priority, as urgent packets interrupt others.
    Partial,
    Whole,
}

/// The name that an error gives to the queue of what has arrived.
pub(super) const RECEIVE_QUEUE: &str = "receive queue";

/// Identifies a link at its receiver: the source and destination of its DATA.
type Hop = (Layer2Id, Destination);

/// An entry of the receive queue: an out-of-order segment, the start of a packet, or a whole one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub hop: Hop,
    pub relay: Option<Relay>,
    pub priority: Priority,
    /// DATA shows the flag of the whole link, so a packet is pre-emptible if any segment says so.
    pub preemptible: bool,
    /// Whether the whole packet came with the right to pre-empt.
    pub is_urgent: bool,
    /// Whether it only stands for a segment of receipts, which were read when it came.
    is_receipts: bool,
    pub content: Content,
    /// The sequence number of its latest segment.
    pub sequence: Sequence,
    pub heard_at: u64,
    pub state: State,
}

impl Piece {
    fn new(data: &Data<'_>, destination: Destination, now: u64) -> Self {
        Self {
            hop: (data.source, destination),
            relay: data.relay,
            priority: data.priority,
            preemptible: data.preemptible,
            is_urgent: false,
            is_receipts: destination.is_unicast() && receipt::receipts(data).is_some(),
            content: data.content,
            sequence: data.sequence,
            heard_at: now,
            state: State::OutOfOrder { first: data.first, last: data.last },
        }
    }

    pub(super) fn origin(&self) -> Layer2Id {
        self.relay.map_or(self.hop.0, |relay| relay.origin)
    }

    fn is_buffered(&self, hop: Hop, sequence: Sequence) -> bool {
        self.hop == hop
            && self.sequence == sequence
            && matches!(self.state, State::OutOfOrder { .. })
    }
}

#[derive(Clone, Debug)]
pub(super) struct Inbox<const PEERS: usize, const PACKETS: usize, const OCTETS: usize> {
    pub sources: Sources<PEERS>,
    taken: Taken,
    /// Whole packets lie in the order in which they were completed.
    pub pieces: Store<Piece, PACKETS, OCTETS>,
}

impl<const PEERS: usize, const PACKETS: usize, const OCTETS: usize> Inbox<PEERS, PACKETS, OCTETS> {
    pub(super) const fn new() -> Self {
        Self { sources: Sources::new(), taken: Taken::new(), pieces: Store::new() }
    }

    /// A whole packet, with the octets that its origin submitted.
    pub(super) fn packet(&self, index: usize) -> Option<(&Piece, &[u8])> {
        let (piece, payload) = self.pieces.get(index)?;
        Some((piece, payload.get(if piece.is_urgent { URGENT_HEAD_LEN } else { 0 }..)?))
    }

    /// Notes a unicast DATA that carries no segment.
    pub(super) fn accept_filler(&mut self, data: &Data<'_>, now: u64) {
        let Some(source) = self.sources.get_mut(data.source) else { return };
        source.answered_at = now;
        if source.standing == Standing::Sending && source.expected == data.sequence.plus(1) {
            source.standing = Standing::Settled;
        }
    }

    /// Takes a unicast segment, and tells whether to acknowledge it.
    pub(super) fn accept_unicast(
        &mut self,
        data: &Data<'_>,
        now: u64,
        config: &Config,
        events: &mut Events,
    ) -> Result<bool> {
        let piece = Piece::new(data, Destination::Unicast(data.destination), now);
        let hop = piece.hop;
        let known = self.sources.get_mut(data.source);
        let ahead = known.as_ref().map(|source| data.sequence.since(source.expected));
        let ahead = ahead.filter(|ahead| !(WINDOW..Sequence::MODULUS - WINDOW).contains(ahead));
        if ahead.is_none() {
            if !data.first {
                known.into_iter().for_each(|source| source.answered_at = now);
                return Ok(false);
            }
            if let Some(source) = known {
                (source.expected, source.standing) = (data.sequence, Standing::Sending);
                self.forget(data.source, Failure::Incomplete, events);
            } else if let Some(evicted) =
                self.sources.admit(data.source, data.priority, data.sequence, now, config)?
            {
                self.forget(evicted, Failure::Incomplete, events);
            }
        }
        let Some(source) = self.sources.get_mut(data.source) else { return Ok(false) };
        source.note_segment(data.priority, now, config);
        if source.standing == Standing::Cut && data.first && ahead == Some(0) {
            source.standing = Standing::Sending;
        }
        let is_broken = matches!(source.standing, Standing::Cut | Standing::Broken);
        match ahead.unwrap_or(0) {
            WINDOW.. => return Ok(true),
            _ if is_broken => return Ok(false),
            _ if self.pieces.iter().any(|it| it.is_buffered(hop, data.sequence)) => {
                return Ok(true);
            }
            0 => {}
            // Out-of-order segments must leave room for the missing ones before them.
            _ => {
                let has_room = self.pieces.can_spare(data.payload.len());
                return Ok(has_room && self.pieces.push(piece, data.payload).is_ok());
            }
        }
        if !piece.is_receipts && !self.append(piece, data.payload, events)? {
            self.cut(data.source, Standing::Cut);
            return Ok(false);
        }
        let mut expected = data.sequence.plus(1);
        while self.append_buffered(hop, expected, now, events) {
            expected = expected.plus(1);
        }
        self.sources.get_mut(data.source).into_iter().for_each(|it| it.expected = expected);
        Ok(true)
    }

    /// Takes a segment for a group, and tells whether to answer it: a last segment is answered only
    /// by a member that has the whole packet. Segments come in order, so a gap ends the packet, and
    /// a UE that joins late begins with the next one.
    pub(super) fn accept_groupcast(
        &mut self,
        data: &Data<'_>,
        group: Destination,
        now: u64,
        events: &mut Events,
    ) -> Result<bool> {
        let piece = Piece::new(data, group, now);
        let is_unfinished = |it: &Piece| it.hop == piece.hop && it.state == State::Partial;
        if let Some(broken) = self.pieces.take(|it| {
            is_unfinished(it)
                && (it.sequence.plus(1), it.priority) != (data.sequence, data.priority)
        }) {
            events.push(Event::Discarded { source: broken.origin(), cause: Failure::Incomplete });
        }
        if let Some(behind) = self.taken.behind(data, now) {
            self.pieces.take(is_unfinished);
            return Ok(!data.last || behind == 0);
        }
        let is_taken = self.append(piece, data.payload, events)?;
        if is_taken && data.last {
            self.taken.note(data, now);
        }
        Ok(is_taken || !data.last)
    }

    /// Forgets silent sources, and group packets that missed a frame.
    pub(super) fn expire(&mut self, now: u64, elapsed: u64, config: &Config, events: &mut Events) {
        // Long enough memories need not be searched in every frame.
        if now.is_multiple_of(16) || elapsed > 1 {
            self.taken.expire(now, elapsed, config);
        }
        while let Some(source) = self.sources.take_silent(now, config) {
            self.forget(source, Failure::Incomplete, events);
        }
        while let Some(piece) = self.pieces.take(|piece| {
            piece.state == State::Partial && !piece.hop.1.is_unicast() && now - piece.heard_at > 1
        }) {
            events.push(Event::Discarded { source: piece.origin(), cause: Failure::Incomplete });
        }
    }

    /// Discards the unfinished packets of a source's unicast link, with one event for all.
    pub(super) fn forget(&mut self, source: Layer2Id, cause: Failure, events: &mut Events) {
        let is_unfinished =
            |it: &Piece| it.hop.0 == source && it.hop.1.is_unicast() && it.state != State::Whole;
        let mut origin = None;
        while let Some(piece) = self.pieces.take(is_unfinished) {
            origin = origin.or(Some(piece.origin()));
        }
        if let Some(source) = origin {
            events.push(Event::Discarded { source, cause });
        }
    }

    fn cut(&mut self, source: Layer2Id, standing: Standing) {
        let source = self.sources.get_mut(source).filter(|it| it.standing != Standing::Broken);
        source.into_iter().for_each(|source| source.standing = standing);
    }

    /// Adds the segment that is next in order. False if its packet has no start.
    fn append(&mut self, segment: Piece, payload: &[u8], events: &mut Events) -> Result<bool> {
        let State::OutOfOrder { first, .. } = segment.state else { return Ok(false) };
        if first {
            self.discard_partial(&segment, Failure::Incomplete, events);
        } else if self.partial(&segment).is_none() {
            return Ok(false);
        }
        while let Err(full) = match self.partial(&segment) {
            Some(partial) => self.pieces.extend(partial, payload),
            None => self.pieces.push(segment, payload),
        } {
            let victim = self.weakest_rival(&segment, first).ok_or(full.named(RECEIVE_QUEUE))?;
            if victim.hop == segment.hop || !victim.hop.1.is_unicast() {
                self.discard_partial(&victim, Failure::Full, events);
            } else {
                let is_ahead = |it: &Piece| it.is_buffered(victim.hop, it.sequence);
                let has_gap = self.pieces.iter().any(is_ahead);
                self.cut(victim.hop.0, if has_gap { Standing::Broken } else { Standing::Cut });
                self.forget(victim.hop.0, Failure::Full, events);
            }
        }
        self.note_segment(&segment);
        Ok(true)
    }

    /// The unfinished packet that must go, so that a full queue can take `segment`. An equal one
    /// goes only when the queue holds no whole packet: polling then frees no room, so the unfinished
    /// packets would deadlock.
    fn weakest_rival(&self, segment: &Piece, first: bool) -> Option<Piece> {
        let rivals = self.pieces.iter().filter(|it| match it.state {
            State::Whole => false,
            State::Partial => (it.hop, it.priority) != (segment.hop, segment.priority),
            State::OutOfOrder { .. } => {
                it.hop != segment.hop && segment.priority.outranks(it.priority)
            }
        });
        // A link loses all its unfinished packets at once, so none of them may be more urgent.
        let is_exposed = |rival: &&Piece| {
            let mut unfinished = self.pieces.iter().filter(|it| it.state != State::Whole);
            rival.hop == segment.hop
                || !unfinished.any(|it| it.hop == rival.hop && it.priority.outranks(rival.priority))
        };
        let weakest =
            rivals.filter(is_exposed).max_by_key(|it| (it.priority, Reverse(it.heard_at)))?;
        let loses_tie = !first
            && segment.priority == weakest.priority
            && self.pieces.iter().all(|it| it.state != State::Whole);
        (loses_tie || segment.priority.outranks(weakest.priority)).then_some(*weakest)
    }

    /// Appends the buffered out-of-order segment that has sequence number `next`. False if there is
    /// none.
    fn append_buffered(&mut self, hop: Hop, next: Sequence, now: u64, events: &mut Events) -> bool {
        let Some(&segment) = self.pieces.iter().find(|it| it.is_buffered(hop, next)) else {
            return false;
        };
        let first = matches!(segment.state, State::OutOfOrder { first: true, .. });
        if first && !segment.is_receipts {
            self.discard_partial(&segment, Failure::Incomplete, events);
        }
        let Some(index) = self.pieces.position(|it| it.is_buffered(hop, next)) else {
            return false;
        };
        match self.partial(&segment) {
            _ if segment.is_receipts => return self.pieces.remove(index).is_some(),
            Some(partial) => self.pieces.join(partial, index),
            None if first => self.pieces.make_last(index),
            None => {
                self.pieces.remove(index);
                events.push(Event::Discarded {
                    source: segment.origin(),
                    cause: Failure::Incomplete,
                });
                return true;
            }
        }
        self.note_segment(&Piece { heard_at: now, ..segment });
        true
    }

    /// Updates the packet that just took `segment`, and that is therefore the last piece.
    fn note_segment(&mut self, segment: &Piece) {
        let Some(packet) = self.pieces.last_mut() else { return };
        let last = matches!(segment.state, State::OutOfOrder { last: true, .. });
        packet.state = if last { State::Whole } else { State::Partial };
        packet.preemptible |= segment.preemptible;
        (packet.sequence, packet.heard_at) = (segment.sequence, segment.heard_at);
        let is_wrapped = packet.relay.is_some_and(|relay| relay.target == LINK_CONTROL);
        if last && is_wrapped && packet.hop.1.is_unicast() {
            self.unwrap_last();
        }
    }

    /// Gives an urgent packet its target back. A packet of a kind that is not known is dropped.
    fn unwrap_last(&mut self) {
        let index = self.pieces.iter().count().saturating_sub(1);
        let target = self.pieces.get(index).and_then(|(_, octets)| receipt::urgent_target(octets));
        match (target, self.pieces.last_mut()) {
            (Some(target), Some(Piece { relay: Some(relay), is_urgent, .. })) => {
                (relay.target, *is_urgent) = (target, true);
            }
            _ => _ = self.pieces.remove(index),
        }
    }

    /// The index of the unfinished packet that `segment` would continue.
    fn partial(&self, segment: &Piece) -> Option<usize> {
        self.pieces.position(|it| {
            it.state == State::Partial && (it.hop, it.priority) == (segment.hop, segment.priority)
        })
    }

    fn discard_partial(&mut self, like: &Piece, cause: Failure, events: &mut Events) {
        if let Some(piece) = self.partial(like).and_then(|index| self.pieces.remove(index)) {
            events.push(Event::Discarded { source: piece.origin(), cause });
        }
    }
}
