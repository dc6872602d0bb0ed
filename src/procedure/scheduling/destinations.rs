//! The list that gives destinations their index in a sidelink BSR.

use heapless::Vec;

use super::backlog::Waiting;
use crate::bsr::{DestinationIndex, Layout};
use crate::procedure::Destination;

type List = Vec<Destination, 16>;

/// The list in force, and the one that `SidelinkUEInformation` is taking to the eNB.
#[derive(Clone, Debug)]
pub(super) struct Destinations {
    listed: List,
    proposed: Option<List>,
    capacity: u8,
    /// Whether the queue has changed since the list was last checked against it.
    stale: bool,
}

impl Destinations {
    pub const fn new() -> Self {
        Self { listed: Vec::new(), proposed: None, capacity: 16, stale: false }
    }

    pub fn index(&self, destination: Destination) -> Option<DestinationIndex> {
        let place = self.listed.iter().position(|&listed| listed == destination)?;
        Some(DestinationIndex::saturating(place as u32))
    }

    /// Forgets the destinations that `layout` has no index for.
    pub fn fit(&mut self, layout: Layout) {
        self.capacity = layout.max_destination_index().get() + 1;
        for list in [Some(&mut self.listed), self.proposed.as_mut()].into_iter().flatten() {
            list.truncate(self.capacity.into());
        }
        self.mark_stale();
    }

    pub fn clear(&mut self) {
        self.listed.clear();
        self.proposed = None;
        self.mark_stale();
    }

    pub fn mark_stale(&mut self) {
        self.stale = true;
    }

    /// A new list, if the one in force lacks a destination of the most urgent `packets`.
    /// Destinations that stay keep their index.
    pub fn propose(&mut self, packets: &[Waiting]) -> Option<&[Destination]> {
        if self.proposed.is_some() || !core::mem::take(&mut self.stale) {
            return None;
        }
        let capacity = usize::from(self.capacity);
        let mut wanted = List::new();
        for packet in packets {
            if wanted.len() < capacity && !wanted.contains(&packet.destination) {
                wanted.push(packet.destination).ok()?;
            }
        }
        if wanted.iter().all(|destination| self.listed.contains(destination)) {
            return None;
        }
        let list = self.proposed.insert(self.listed.clone());
        for &newcomer in wanted.iter().filter(|wanted| !self.listed.contains(wanted)) {
            if list.len() < capacity {
                list.push(newcomer).ok()?;
            } else if let Some(spare) = list.iter_mut().find(|old| !wanted.contains(old)) {
                *spare = newcomer;
            }
        }
        Some(list)
    }

    /// Puts the proposed list in force. Returns whether one of `packets` gained an index by it.
    pub fn confirm(&mut self, packets: &[Waiting]) -> bool {
        let Some(list) = self.proposed.take() else { return false };
        let gained = packets.iter().any(|Waiting { destination, .. }| {
            list.contains(destination) && !self.listed.contains(destination)
        });
        self.listed = list;
        gained
    }
}
