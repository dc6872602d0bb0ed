//! The packets that wait in a UE, sorted by priority and then by age.

use heapless::Vec;

use crate::Priority;
use crate::d2d::Content;
use crate::error::Result;
use crate::procedure::check::full;
use crate::procedure::store::rotate;
use crate::procedure::{Destination, Packet, PacketId};

/// A packet without its payload.
#[derive(Clone, Copy, Debug)]
pub(super) struct Waiting {
    pub id: PacketId,
    pub destination: Destination,
    pub priority: Priority,
    pub content: Content,
    pub len: u16,
}

/// Sorted by priority, then by age. The payloads lie end to end in the same order.
#[derive(Clone, Debug)]
pub(super) struct Backlog<const PACKETS: usize, const OCTETS: usize> {
    packets: Vec<Waiting, PACKETS>,
    octets: Vec<u8, OCTETS>,
    next_id: PacketId,
}

impl<const PACKETS: usize, const OCTETS: usize> Backlog<PACKETS, OCTETS> {
    pub fn new() -> Self {
        Self { packets: Vec::new(), octets: Vec::new(), next_id: PacketId::default() }
    }

    pub fn packets(&self) -> &[Waiting] {
        &self.packets
    }

    /// The packets for `destination`, with their payloads.
    pub fn to(&self, destination: Destination) -> impl Iterator<Item = (&Waiting, &[u8])> {
        let mut rest = self.octets.as_slice();
        self.packets.iter().filter_map(move |packet| {
            let payload = rest.split_off(..usize::from(packet.len))?;
            (packet.destination == destination).then_some((packet, payload))
        })
    }

    /// The caller has checked that the payload fits a transport block, and so a `u16`.
    pub fn insert(&mut self, packet: &Packet<'_>) -> Result<PacketId> {
        let &Packet { destination, priority, content, payload, .. } = packet;
        if self.packets.is_full() {
            return Err(full("packet queue", PACKETS));
        }
        let place = self.packets.partition_point(|other| !priority.outranks(other.priority));
        let offset = self.offset(place);
        let (id, len) = (self.next_id, payload.len() as u16);
        let waiting = Waiting { id, destination, priority, content, len };
        splice_in(&mut self.octets, offset, payload)
            .and_then(|()| splice_in(&mut self.packets, place, &[waiting]))
            .ok_or(full("payload queue", OCTETS))?;
        Ok(self.next_id.take())
    }

    /// Removes the first `count` packets for `destination`.
    pub fn remove_first(&mut self, destination: Destination, count: usize) {
        let mut left = 0..count;
        self.remove_if(|packet, _| packet.destination == destination && left.next().is_some());
    }

    /// Removes the packets that are `unwanted`, and tells whether there were any.
    pub fn remove_if(&mut self, mut unwanted: impl FnMut(&Waiting, &[u8]) -> bool) -> bool {
        let (mut place, mut offset, before) = (0, 0, self.packets.len());
        while let Some(packet) = self.packets.get(place) {
            let len = usize::from(packet.len);
            if unwanted(packet, self.octets.get(offset..offset + len).unwrap_or_default()) {
                cut_out(&mut self.octets, offset, len);
                cut_out(&mut self.packets, place, 1);
            } else {
                (place, offset) = (place + 1, offset + len);
            }
        }
        self.packets.len() < before
    }

    /// Removes the newest of the least urgent packets, if `priority` outranks it.
    pub fn remove_last_below(&mut self, priority: Priority) -> Option<PacketId> {
        self.packets.last().filter(|last| priority.outranks(last.priority))?;
        let last = self.packets.pop()?;
        self.octets.truncate(self.octets.len().saturating_sub(last.len.into()));
        Some(last.id)
    }

    fn offset(&self, place: usize) -> usize {
        self.packets.iter().take(place).map(|packet| usize::from(packet.len)).sum()
    }
}

/// Inserts `new` at `place`. `None` when there is no room, and then nothing has changed.
fn splice_in<T: Copy, const N: usize>(list: &mut Vec<T, N>, place: usize, new: &[T]) -> Option<()> {
    list.extend_from_slice(new).ok()?;
    let tail = list.get_mut(place..)?;
    rotate(tail, tail.len().checked_sub(new.len())?);
    Some(())
}

fn cut_out<T, const N: usize>(list: &mut Vec<T, N>, place: usize, count: usize) {
    if let Some(tail) = list.get_mut(place..)
        && count <= tail.len()
    {
        rotate(tail, count);
        list.truncate(list.len().saturating_sub(count));
    }
}
