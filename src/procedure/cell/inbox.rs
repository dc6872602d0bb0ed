//! Putting packets together from segments that come by either way, and more than once.

use core::cmp::Reverse;

use super::Way;
use super::history::{History, Standing};
use super::numbering::MOST_SEGMENTS;
use super::segment::{self, Extent};
use crate::d2d::{Data, Sequence};
use crate::error::Result;
use crate::procedure::store::Store;
use crate::procedure::{Destination, Packet};
use crate::{Layer2Id, Priority};

/// Names a packet in a cell: by the UE that sent it there, and the number of its last segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::procedure) struct PacketName {
    pub source: Layer2Id,
    pub sequence: Sequence,
}

/// What it takes to tell a sender that its packet has reached its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::procedure) struct Receipt {
    pub name: PacketName,
    pub(super) priority: Priority,
    pub(super) way: Way,
    pub(super) extent: Extent,
}

/// A whole packet that arrived.
#[derive(Clone, Copy, Debug)]
pub(in crate::procedure) struct Arrival<'a> {
    /// The UE that first sent it.
    pub origin: Layer2Id,
    /// The UE that sent it into the cell: its origin, or a relay.
    pub via: Layer2Id,
    pub packet: Packet<'a>,
    /// Set if the sender waits for a receipt.
    pub receipt: Option<Receipt>,
}

/// A packet, or as much of its start as has arrived.
#[derive(Clone, Copy, Debug)]
struct Piece {
    /// The header of its latest segment.
    latest: Data<'static>,
    destination: Destination,
    segments: u16,
    way: Way,
    heard_at: u64,
}

impl Piece {
    fn receipt(&self) -> Option<Receipt> {
        let Data { source, sequence, priority, release, .. } = self.latest;
        (!release).then_some(Receipt {
            name: PacketName { source, sequence },
            priority,
            way: self.way,
            extent: Extent::Whole,
        })
    }

    /// The receipt for a segment that is of no use, since only `start` of its packet is here.
    fn partial_receipt(&self, start: Option<&Self>) -> Option<Receipt> {
        let (piece, extent) = start.map_or((self, Extent::Nothing), |it| (it, Extent::Start));
        Some(Receipt { way: self.way, extent, ..piece.receipt()? })
    }

    /// Whether the piece is unfinished, from `source`, and has the segment `sequence`.
    fn holds(&self, source: Layer2Id, sequence: Sequence) -> bool {
        !self.latest.last
            && self.latest.source == source
            && self.latest.sequence.since(sequence) < self.segments.into()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Inbox<const PACKETS: usize, const OCTETS: usize> {
    pieces: Store<Piece, PACKETS, OCTETS>,
    pub history: History,
}

impl<const PACKETS: usize, const OCTETS: usize> Inbox<PACKETS, OCTETS> {
    pub const fn new() -> Self {
        Self { pieces: Store::new(), history: History::new() }
    }

    /// Takes a segment. Gives a receipt to send, if the segment ends a packet that has reached its
    /// target before, or if its sender should go on from another.
    pub fn accept(
        &mut self,
        data: &Data<'_>,
        destination: Destination,
        way: Way,
        now: u64,
    ) -> Result<Option<Receipt>> {
        let &Data { source, sequence, priority, .. } = data;
        let latest = Data { payload: &[], ..*data };
        let mut piece = Piece { latest, destination, segments: 1, way, heard_at: now };
        let name = PacketName { source, sequence };
        let is_start = |it: &Piece| {
            !it.latest.last && it.latest.source == source && it.latest.sequence.plus(1) == sequence
        };
        let standing = if data.last { self.history.standing(name) } else { Standing::New };
        if standing != Standing::New {
            self.pieces.take(|it| is_start(it) && !data.first);
            return Ok(piece.receipt().filter(|_| standing == Standing::Confirmed));
        }
        // Many may send to one group, and none of them is to be shut out by the others.
        let pins = piece.receipt().is_some() && destination.is_unicast();
        // A repeat goes on from where the last try stopped.
        if let Some(held) = self.pieces.iter().find(|it| it.holds(source, sequence)) {
            return Ok(piece.partial_receipt(Some(held)).filter(|_| pins && data.first));
        }
        if !data.first && !self.pieces.iter().any(is_start) {
            let gap = |it: &&Piece| sequence.since(it.latest.sequence);
            let starts = self.pieces.iter().filter(|it| {
                !it.latest.last && (it.latest.source, it.latest.priority) == (source, priority)
            });
            let start = starts.min_by_key(gap).filter(|it| gap(it) < MOST_SEGMENTS);
            return Ok(piece.partial_receipt(start).filter(|_| pins));
        }
        if data.last && pins {
            self.history.check_room(name, priority)?;
        }
        while let Err(full) = match self.pieces.position(is_start).filter(|_| !data.first) {
            Some(start) => self.pieces.extend(start, data.payload),
            None => self.pieces.push(Piece { segments: 0, ..piece }, data.payload),
        } {
            let others =
                self.pieces.iter().enumerate().filter(|(_, it)| !it.latest.last && !is_start(it));
            let (weakest, _) = others
                .filter(|(_, it)| !it.latest.priority.outranks(priority))
                .max_by_key(|(_, it)| (it.latest.priority, Reverse(it.heard_at)))
                .ok_or(full.named("receive queue"))?;
            self.pieces.remove(weakest);
        }
        if let Some(stored) = self.pieces.last_mut() {
            piece.segments = stored.segments.saturating_add(1);
            *stored = piece;
        }
        if data.last {
            self.history.take(name, pins);
        }
        Ok(None)
    }

    /// Moves the next whole packet to `out`. One that is too long for it is dropped, and so gets no
    /// receipt.
    pub fn pop<'b>(&mut self, out: &'b mut [u8]) -> Option<Arrival<'b>> {
        let index = self.pieces.position(|piece| piece.latest.last)?;
        let (_, stored) = self.pieces.get(index)?;
        let mut payload = out.get_mut(..stored.len());
        payload.iter_mut().for_each(|payload| payload.copy_from_slice(stored));
        let (piece, payload) = self.pieces.remove(index).zip(payload)?;
        Some(Arrival {
            origin: segment::origin(&piece.latest),
            via: piece.latest.source,
            packet: segment::packet(&piece.latest, piece.destination, payload),
            receipt: piece.receipt(),
        })
    }

    /// Notes a packet that has come by way of a relay's direct link. False if it has come before.
    /// The link has confirmed it, so it is delivered even without room to pin it.
    pub fn take_relayed(&mut self, name: PacketName, priority: Priority) -> bool {
        let is_new = self.history.standing(name) == Standing::New;
        if is_new {
            self.history.take(name, self.history.check_room(name, priority).is_ok());
            self.history.confirm(name);
        }
        is_new
    }

    pub fn has_whole(&self) -> bool {
        self.pieces.iter().any(|piece| piece.latest.last)
    }

    /// Forgets the unfinished packets that were last heard before `time`.
    pub fn forget_before(&mut self, time: u64) {
        while self.pieces.take(|piece| !piece.latest.last && piece.heard_at < time).is_some() {}
    }
}
