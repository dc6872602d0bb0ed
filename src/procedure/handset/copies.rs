//! Telling the copies of a group's packet that relays have passed on.
//!
//! No number stays with a packet from a cell to a direct link, so a copy is known by its octets.

use heapless::Deque;

use crate::Layer2Id;
use crate::procedure::Packet;

/// How many packets are remembered.
const PACKETS: usize = 48;

/// The last hop of a packet: the UE that sent it, and for a relay whether it came through the cell.
/// Its origin sends it by one of the two only, so what comes from there is never a copy of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct LastHop(u32);

impl LastHop {
    pub fn new(origin: Layer2Id, via: Layer2Id, is_in_cell: bool) -> Self {
        Self(via.get() << 1 | u32::from(is_in_cell && via != origin))
    }
}

#[derive(Clone, Copy, Debug)]
struct Heard {
    /// A hash of its origin, its destination and its payload.
    digest: u32,
    /// The hops by which it has come. A place that no copy has taken repeats the first.
    via: [LastHop; 3],
    /// The low bits of the frame count when it first came.
    frame: u32,
}

/// The latest packets, the oldest first.
#[derive(Clone, Debug)]
pub(super) struct Copies(Deque<Heard, PACKETS>);

impl Copies {
    pub const fn new() -> Self {
        Self(Deque::new())
    }

    /// Whether the same packet has come before by other hops only. A packet that comes twice by
    /// one hop was sent twice.
    pub fn is_copy(
        &mut self,
        origin: Layer2Id,
        via: LastHop,
        packet: &Packet<'_>,
        frame: u64,
    ) -> bool {
        let ends = [origin, packet.destination.id()].map(|id| id.get().to_be_bytes());
        let digest = fnv1a(ends.as_flattened().iter().chain(packet.payload));
        let is_original = |heard: &&mut Heard| heard.digest == digest && !heard.via.contains(&via);
        if let Some(Heard { via: [first, second, third], .. }) = self.0.iter_mut().find(is_original)
        {
            *(if second == first { second } else { third }) = via;
            return true;
        }
        if self.0.is_full() {
            self.0.pop_front();
        }
        // There is room, as made above.
        let _ = self.0.push_back(Heard { digest, via: [via; 3], frame: frame as u32 });
        false
    }

    /// Forgets the packets that came more than `longest_lag` frames before `frame`.
    pub fn forget_old(&mut self, frame: u64, longest_lag: u32) {
        while self
            .0
            .pop_front_if(|heard| (frame as u32).wrapping_sub(heard.frame) > longest_lag)
            .is_some()
        {}
    }
}

/// The 32-bit FNV-1a hash.
fn fnv1a<'a>(octets: impl Iterator<Item = &'a u8>) -> u32 {
    octets.fold(0x811c_9dc5, |hash, &octet| (hash ^ u32::from(octet)).wrapping_mul(0x0100_0193))
}
