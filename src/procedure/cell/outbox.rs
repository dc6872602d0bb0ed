//! The packets and receipts that wait to cross a cell.

use heapless::Deque;

use super::numbering::Numbering;
use super::queued::Queued;
use super::{Setting, Way, segment};
use crate::Priority;
use crate::d2d::Data;
use crate::error::Result;
use crate::procedure::link::Failure;
use crate::procedure::store::Store;
use crate::procedure::{Destination, Packet};

/// The owner of a packet, and what became of the packet.
pub(super) type Outcome<T> = (T, core::result::Result<(), Failure>);

#[derive(Clone, Debug)]
pub(super) struct Outbox<T, const PACKETS: usize, const OCTETS: usize> {
    queue: Store<Queued<T>, PACKETS, OCTETS>,
    /// The outcomes of packets that have left the queue.
    outcomes: Deque<Outcome<T>, PACKETS>,
    pub numbering: Numbering,
}

impl<T: Copy, const PACKETS: usize, const OCTETS: usize> Outbox<T, PACKETS, OCTETS> {
    pub const fn new() -> Self {
        Self { queue: Store::new(), outcomes: Deque::new(), numbering: Numbering::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.queue.iter().next().is_none()
    }

    pub fn push(&mut self, queued: Queued<T>, payload: &[u8]) -> Result<()> {
        self.queue.push(queued, payload).map_err(|error| error.named("send queue"))
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Queued<T>> {
        self.queue.iter_mut()
    }

    /// The entry of which `data`, which this UE sent, is a segment.
    pub fn owner_of(&mut self, data: &Data<'_>) -> Option<&mut Queued<T>> {
        self.queue.iter_mut().find(|queued| queued.owns(data))
    }

    /// Notes that `data` has gone out by `way`.
    pub fn note_sent(&mut self, data: &Data<'_>, way: Way, setting: &Setting) {
        self.owner_of(data).into_iter().for_each(|queued| queued.note_sent(data, way, setting));
    }

    /// Gives up the newest of the least urgent packets, if it is less urgent than `rank`.
    pub fn displace_below(&mut self, rank: (Priority, bool)) -> bool {
        let has_room = !self.outcomes.is_full();
        let waiting = self.queue.iter_mut().filter(|queued| queued.outcome.is_none());
        let weakest = waiting.max_by_key(|queued| queued.rank()).filter(|it| it.rank() > rank);
        weakest.filter(|_| has_room).map(|queued| queued.give_up(Failure::Preempted)).is_some()
    }

    /// The entry whose segment is next for `way`: the most urgent, and then the oldest.
    fn next(&self, way: Way) -> Option<usize> {
        let is_ready =
            |it: &Queued<T>| it.next(way).is_some() && (it.is_numbered || self.numbering.is_open());
        let waiting = self.queue.iter().enumerate().filter(|(_, it)| is_ready(it));
        waiting.min_by_key(|(_, queued)| queued.header.priority).map(|(index, _)| index)
    }

    /// The segment that is next for `way`, and whom it is for.
    pub fn peek(&mut self, way: Way) -> Option<(Data<'_>, Destination)> {
        let index = self.next(way)?;
        self.queue.iter_mut().nth(index)?.number(&mut self.numbering);
        self.queue.iter_mut().for_each(|queued| queued.check_lag(&self.numbering));
        let (queued, payload) = self.queue.get(index)?;
        Some((queued.next_segment(way, payload)?, queued.destination))
    }

    /// Takes back from the scheduler the least urgent packet below `priority`, and tells which.
    pub fn unschedule_below(&mut self, priority: Priority) -> Option<Queued<T>> {
        let scheduled = self.queue.iter_mut().filter(|queued| queued.is_scheduled());
        let weakest = scheduled.max_by_key(|queued| queued.header.priority)?;
        priority.outranks(weakest.header.priority).then(|| {
            weakest.note_unscheduled();
            *weakest
        })
    }

    /// The priority and the octets of what waits for the uplink.
    pub fn uplink_demand(&self) -> Option<(Priority, u32)> {
        let (most_urgent, _) = self.queue.get(self.next(Way::Network)?)?;
        let octets = self.queue.iter().map(Queued::uplink_len).fold(0, u32::saturating_add);
        Some((most_urgent.header.priority, octets))
    }

    /// Offers `take` this UE's own packets that cannot have arrived, from the place `next` on, until
    /// it takes one. That one is removed.
    pub fn withdraw(
        &mut self,
        next: &mut usize,
        mut take: impl FnMut(T, Packet<'_>) -> bool,
    ) -> Option<Queued<T>> {
        loop {
            let (queued, payload) = self.queue.get(*next)?;
            let packet = segment::packet(&queued.header, queued.destination, payload);
            let owner = queued.owner.filter(|_| queued.is_withdrawable());
            if owner.is_some_and(|owner| take(owner, packet)) {
                return self.queue.remove(*next);
            }
            *next += 1;
        }
    }

    /// Removes one entry that has its outcome, unless too many outcomes wait to be polled.
    pub fn take_finished(&mut self) -> Option<Queued<T>> {
        let has_room = !self.outcomes.is_full();
        let finished =
            self.queue.take(|it| it.outcome.is_some() && (has_room || it.owner.is_none()))?;
        if let Some(outcome) = finished.owner.zip(finished.outcome) {
            // There is room, as checked above.
            let _ = self.outcomes.push_back(outcome);
        }
        Some(finished)
    }

    pub fn pop_outcome(&mut self) -> Option<Outcome<T>> {
        self.outcomes.pop_front()
    }
}
