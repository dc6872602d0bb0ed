//! Reassembly in order and without duplicates. The transmitter's half is in `window`.

use core::cmp::Reverse;

use heapless::Vec;

use super::event::Events;
use super::window::{MODULUS, WINDOW, sequence};
use super::{Config, Event, Failure};
use crate::d2d::{Content, Data, Relay, Sequence};
use crate::error::Result;
use crate::procedure::Destination;
use crate::procedure::check::full;
use crate::procedure::store::{self, Store};
use crate::{Layer2Id, Priority};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// One segment that waits for an earlier one.
    OutOfOrder {
        first: bool,
        last: bool,
    },
    /// The start of a packet.
    Partial,
    Whole,
}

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

/// A UE that lately sent unicast segments to this one.
#[derive(Clone, Copy, Debug)]
struct Source {
    hop: Hop,
    expected: Sequence,
    heard_at: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Inbox<const PEERS: usize, const PACKETS: usize, const OCTETS: usize> {
    sources: Vec<Source, PEERS>,
    /// Whole packets lie in the order in which they were completed.
    pub pieces: Store<Piece, PACKETS, OCTETS>,
}

impl<const PEERS: usize, const PACKETS: usize, const OCTETS: usize> Inbox<PEERS, PACKETS, OCTETS> {
    pub(super) const fn new() -> Self {
        Self { sources: Vec::new(), pieces: Store::new() }
    }

    /// Refuses a new source while the table is full. Evicting an old source would lose its sequence
    /// number, and so deliver duplicates.
    pub(super) fn check_room(&self, source: Layer2Id) -> Result<()> {
        let is_known = self.sources.iter().any(|known| known.hop.0 == source);
        if is_known || !self.sources.is_full() { Ok(()) } else { Err(full("sources", PEERS)) }
    }

    /// Takes a unicast segment, and tells whether to acknowledge it.
    pub(super) fn accept_unicast(
        &mut self,
        data: &Data<'_>,
        now: u64,
        events: &mut Events,
    ) -> Result<bool> {
        let piece = Piece::new(data, Destination::Unicast(data.destination), now);
        let hop = piece.hop;
        let known = self.sources.iter().find(|source| source.hop == hop);
        let mut expected = known.map_or(data.sequence, |source| source.expected);
        let mut ahead = u32::from(data.sequence).wrapping_sub(expected.into()) % MODULUS;
        if known.is_none() || (WINDOW..MODULUS - WINDOW).contains(&ahead) {
            if !data.first {
                return Ok(false);
            }
            self.discard(hop, Failure::Incomplete, events);
            (expected, ahead) = (data.sequence, 0);
        }
        self.remember(Source { hop, expected, heard_at: now })?;

        if ahead >= WINDOW || self.pieces.iter().any(|it| it.is_buffered(hop, data.sequence)) {
            return Ok(true);
        }
        if ahead > 0 {
            // Out-of-order segments must leave room for the missing ones before them.
            let has_room = self.pieces.can_spare(data.payload.len());
            return Ok(has_room && self.pieces.push(piece, data.payload).is_ok());
        }
        if !self.append(piece, data.payload, events)? {
            return Ok(false);
        }
        expected = after(expected);
        while self.append_buffered(hop, expected, now, events) {
            expected = after(expected);
        }
        self.remember(Source { hop, expected, heard_at: now }).map(|()| true)
    }

    /// Takes a segment for a group. Those are sent once and in order, so a gap ends the packet, and
    /// a UE that joins late begins with the next one.
    pub(super) fn accept_groupcast(
        &mut self,
        data: &Data<'_>,
        group: Destination,
        now: u64,
        events: &mut Events,
    ) -> Result<()> {
        let piece = Piece::new(data, group, now);
        if self.pieces.iter().any(|it| {
            it.hop == piece.hop && it.state == State::Partial && after(it.sequence) != data.sequence
        }) {
            self.discard(piece.hop, Failure::Incomplete, events);
        }
        self.append(piece, data.payload, events).map(drop)
    }

    /// Forgets silent sources, and group packets that missed a frame.
    pub(super) fn expire(&mut self, now: u64, config: &Config, events: &mut Events) {
        let is_silent = |source: &Source| now - source.heard_at > config.sequence_lifetime();
        while let Some(source) = store::take(&mut self.sources, is_silent) {
            self.discard(source.hop, Failure::Incomplete, events);
        }
        while let Some(piece) = self.pieces.take(|piece| {
            piece.state == State::Partial && !piece.hop.1.is_unicast() && now - piece.heard_at > 1
        }) {
            events.push(Event::Discarded { source: piece.origin(), cause: Failure::Incomplete });
        }
    }

    fn remember(&mut self, source: Source) -> Result<()> {
        match self.sources.iter_mut().find(|known| known.hop == source.hop) {
            Some(known) => *known = source,
            None => self.sources.push(source).map_err(|_| full("sources", PEERS))?,
        }
        Ok(())
    }

    /// Adds the segment that is next in order. False if its packet has no start.
    fn append(&mut self, segment: Piece, payload: &[u8], events: &mut Events) -> Result<bool> {
        let State::OutOfOrder { first, .. } = segment.state else { return Ok(false) };
        if first {
            self.discard_partial(segment.hop, events);
        } else if self.partial(segment.hop).is_none() {
            return Ok(false);
        }
        while let Err(full) = match self.partial(segment.hop) {
            Some(partial) => self.pieces.extend(partial, payload),
            None => self.pieces.push(segment, payload),
        } {
            let hop = self.link_to_discard(&segment, first).ok_or(full.named("receive queue"))?;
            self.discard(hop, Failure::Full, events);
        }
        self.note_segment(&segment);
        Ok(true)
    }

    /// The link whose unfinished packet must go, so that a full queue can take `segment`. When the
    /// queue holds no whole packet, polling frees no room, so the unfinished packets would
    /// deadlock.
    fn link_to_discard(&self, segment: &Piece, first: bool) -> Option<Hop> {
        if self.pieces.iter().any(|it| it.state == State::Whole) {
            return None;
        }
        let rivals = self.pieces.iter().filter(|it| it.state == State::Partial);
        let weakest = rivals
            .filter(|it| it.hop != segment.hop)
            .max_by_key(|it| (it.priority, Reverse(it.heard_at)))?;
        let loses_tie = !first && segment.priority == weakest.priority;
        (loses_tie || segment.priority.outranks(weakest.priority)).then_some(weakest.hop)
    }

    /// Appends the buffered out-of-order segment that has sequence number `next`. False if there is
    /// none.
    fn append_buffered(&mut self, hop: Hop, next: Sequence, now: u64, events: &mut Events) -> bool {
        let Some(&segment) = self.pieces.iter().find(|it| it.is_buffered(hop, next)) else {
            return false;
        };
        let first = matches!(segment.state, State::OutOfOrder { first: true, .. });
        if first {
            self.discard_partial(hop, events);
        }
        let Some(index) = self.pieces.position(|it| it.is_buffered(hop, next)) else {
            return false;
        };
        match self.partial(hop) {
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
    }

    fn partial(&self, hop: Hop) -> Option<usize> {
        self.pieces.position(|piece| piece.hop == hop && piece.state == State::Partial)
    }

    fn discard_partial(&mut self, hop: Hop, events: &mut Events) {
        if let Some(piece) = self.partial(hop).and_then(|index| self.pieces.remove(index)) {
            events.push(Event::Discarded { source: piece.origin(), cause: Failure::Incomplete });
        }
    }

    /// Discards a link's unfinished packet and out-of-order segments, with one event for all.
    fn discard(&mut self, hop: Hop, cause: Failure, events: &mut Events) {
        let mut origin = None;
        while let Some(piece) = self.pieces.take(|it| it.hop == hop && it.state != State::Whole) {
            origin = origin.or(Some(piece.origin()));
        }
        if let Some(source) = origin {
            events.push(Event::Discarded { source, cause });
        }
    }
}

fn after(current: Sequence) -> Sequence {
    sequence(u32::from(current) + 1)
}
