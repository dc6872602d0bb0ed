//! The packets that wait to be sent, and the links that serve them.

use core::num::NonZeroUsize;

use heapless::{Deque, Vec};

use super::band::Precedence;
use super::queued::{Owner, Queued, Repeats, State};
use super::receipt::{self, Outcome};
use super::room::Retired;
use super::sender::{Attempts, Demand, Link, filler};
use super::window::sequence;
use super::{Config, Failure};
use crate::d2d::{Data, Relay, Sequence};
use crate::error::{Result, saturate};
use crate::procedure::check::full;
use crate::procedure::store::{self, Store};
use crate::procedure::{Destination, Packet, PacketId};
use crate::{Layer2Id, Priority};

/// A packet for the queue, whose `destination` is its next hop.
#[derive(Clone, Copy, Debug)]
pub(super) struct Submission<'a> {
    pub packet: Packet<'a>,
    pub relay: Option<Relay>,
    pub owner: Owner,
}

/// A packet that has left the queue.
#[derive(Clone, Copy, Debug)]
pub(super) struct Finished {
    pub id: PacketId,
    pub owner: Owner,
    pub outcome: Outcome,
}

#[derive(Clone, Debug)]
pub(super) struct Outbox<const PEERS: usize, const PACKETS: usize, const OCTETS: usize> {
    pub links: Vec<Link, PEERS>,
    pub retired: Vec<Retired, PEERS>,
    pub queue: Store<Queued, PACKETS, OCTETS>,
    /// The packets that gave their room to an urgent one before the caller polled their outcome.
    pub displaced: Deque<Finished, PACKETS>,
    /// The first free segment number for groups. They share one count, so that a link need not
    /// outlast its packets for members to tell a repeat from a new packet.
    pub group_count: u32,
    /// Where a new unicast link starts: past all that forgotten links have numbered, so that a late
    /// receipt is not taken for that of a new packet.
    pub unicast_start: u32,
    next_id: PacketId,
    // These three spare a queue that only waits from being searched in every frame.
    is_demand_stale: bool,
    may_have_outcome: bool,
    next_deadline: u64,
}

impl<const PEERS: usize, const PACKETS: usize, const OCTETS: usize> Outbox<PEERS, PACKETS, OCTETS> {
    /// Inlined, so that no copy of the queue lies on the stack.
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self {
            links: Vec::new(),
            retired: Vec::new(),
            queue: Store::new(),
            displaced: Deque::new(),
            group_count: 0,
            unicast_start: 0,
            next_id: PacketId::default(),
            is_demand_stale: false,
            may_have_outcome: false,
            next_deadline: 0,
        }
    }

    /// Must follow every change to a packet's state, and to a link's window or channels.
    pub(super) const fn note_change(&mut self) {
        (self.is_demand_stale, self.may_have_outcome, self.next_deadline) = (true, true, 0);
    }

    /// Queues a packet. One that may pre-empt makes room for itself.
    pub(super) fn push(
        &mut self,
        Submission { packet, relay, owner }: Submission<'_>,
        now: u64,
        config: &Config,
    ) -> Result<PacketId> {
        let hop = packet.destination;
        let needs_receipt =
            owner != Owner::LinkControl && relay.is_some_and(|relay| relay.target != hop.id());
        let wrapped = relay.filter(|_| needs_receipt && packet.may_preempt).map(receipt::wrap);
        let relay = wrapped.map(|(relay, _)| relay).or(relay);
        let head = wrapped.as_ref().map_or(&[][..], |(_, head)| head);
        let len = head.len().saturating_add(packet.payload.len());
        if packet.may_preempt {
            self.make_room(hop, packet.priority, len);
        }
        let is_new = self.link(hop).is_none();
        if is_new && self.links.is_full() {
            return Err(full("links", PEERS));
        }
        let precedence = Precedence { priority: packet.priority, preemptible: packet.preemptible };
        let header = Data { relay, ..filler(Layer2Id::MIN, hop, precedence, 0) }.encoded_len();
        let room = usize::from(config.frame.data_len).saturating_sub(header);
        let room = NonZeroUsize::new(room).unwrap_or(NonZeroUsize::MIN);
        let queued = Queued {
            id: self.next_id,
            owner,
            hop,
            relay,
            needs_receipt,
            precedence,
            may_preempt: packet.may_preempt,
            content: packet.content,
            len: saturate(len),
            segment_len: room.get() as u16,
            segments: saturate(len.saturating_sub(1) / room + 1),
            deadline: now.saturating_add(config.packet_lifetime.into()),
            repeats: Repeats::default(),
            state: State::Waiting,
        };
        let pushed = self.queue.push_parts(queued, head, packet.payload);
        pushed.map_err(|error| error.named("send queue"))?;
        self.note_change();
        if is_new {
            self.open_link(hop)?;
        }
        Ok(self.next_id.take())
    }

    /// The newest of the least urgent packets that have not started, if `priority` outranks it.
    pub(super) fn least_urgent_below(&self, priority: Priority) -> Option<PacketId> {
        let waiting = self.queue.iter().filter(|packet| packet.is_withdrawable());
        let last = waiting.max_by_key(|packet| packet.precedence.priority)?;
        priority.outranks(last.precedence.priority).then_some(last.id)
    }

    pub(super) fn withdraw(&mut self, id: PacketId) -> Option<Owner> {
        self.note_change();
        self.queue.take(|packet| packet.id == id && packet.is_withdrawable()).map(|it| it.owner)
    }

    pub(super) fn link(&self, hop: Destination) -> Option<&Link> {
        self.links.iter().find(|link| link.destination == hop)
    }

    pub(super) fn link_mut(&mut self, hop: Destination) -> Option<&mut Link> {
        self.links.iter_mut().find(|link| link.destination == hop)
    }

    /// Brings the demand of every link up to date.
    pub(super) fn refresh_demands(&mut self, config: &Config) {
        if !core::mem::take(&mut self.is_demand_stale) {
            return;
        }
        for link in &mut self.links {
            let pending = self.queue.iter().filter(|it| it.is_pending_on(link.destination));
            let (old, new) = (link.demand, demand(pending, link.window.base, config));
            if new.channels == 0 {
                link.demand = Demand { precedence: old.precedence, preempts: old.preempts, ..new };
                if link.jammed.is_empty() {
                    link.attempts = Attempts::default();
                }
                continue;
            }
            // An urgent packet ends the back-off that packets of lower priority caused.
            let gains_right =
                new.preempts.is_some_and(|it| old.preempts.is_none_or(|old| it < old));
            if gains_right || new.precedence.priority.outranks(old.precedence.priority) {
                (link.attempts, link.ceded) = Default::default();
            }
            link.demand = new;
        }
    }

    /// The priority of the most urgent packet, or the lowest.
    pub(super) fn priority(&self) -> Priority {
        let pending = self.queue.iter().filter(|packet| packet.is_pending());
        pending.map(|packet| packet.precedence.priority).min().unwrap_or(Priority::MAX)
    }

    /// Settles the packets of a unicast link whose segments are all acknowledged.
    pub(super) fn mark_sent(&mut self, hop: Destination, now: u64, config: &Config) {
        self.note_change();
        let Some(base) = self.link(hop).map(|link| link.window.base) else { return };
        let is_acknowledged = |it: &Queued| {
            it.hop == hop && it.is_started() && it.before(base).is_some_and(|n| n >= it.segments)
        };
        while let Some(index) = self.queue.position(is_acknowledged) {
            let Some(packet) = self.queue.iter_mut().nth(index) else { return };
            let Some(last) = packet.last().filter(|_| packet.needs_receipt).map(sequence) else {
                packet.state = State::Done(Ok(()));
                continue;
            };
            (packet.state, packet.len) = (State::Relayed { last }, 0);
            packet.deadline = now.saturating_add(config.packet_lifetime.into());
            self.queue.clear_payload(index);
            // Once the sequence has wrapped, a receipt could be for either of two packets.
            let is_named = |it: &Queued| it.hop == hop && it.state == State::Relayed { last };
            if self.queue.iter().filter(|it| is_named(it)).count() > 1 {
                let named = self.queue.iter_mut().filter(|it| is_named(it));
                named.for_each(|packet| packet.fail(Failure::Unacknowledged));
            }
        }
    }

    /// Settles the packet that a receipt from `hop` names. The receipt may overtake a lost ACK, and
    /// then counts only once the packet is out of the window: false asks for it again.
    pub(super) fn settle(&mut self, hop: Destination, last: Sequence, outcome: Outcome) -> bool {
        self.note_change();
        let mut packets = self.queue.iter_mut().filter(|it| it.hop == hop && it.needs_receipt);
        packets.all(|packet| {
            if packet.state == (State::Relayed { last }) {
                packet.state = State::Done(outcome);
            }
            packet.last().map(sequence) != Some(last)
        })
    }

    /// Gives up the segments in flight. A packet whose last segment never went out cannot have
    /// arrived, so it starts afresh, unless there is a `failure` for it.
    pub(super) fn abandon(&mut self, hop: Destination, failure: Option<Failure>) {
        self.note_change();
        let Some(link) = self.links.iter_mut().find(|link| link.destination == hop) else { return };
        for packet in self.queue.iter_mut().filter(|packet| packet.hop == hop) {
            match (packet.before(link.window.next), failure) {
                (None, _) => {}
                (Some(sent), None) if sent < packet.segments => packet.state = State::Waiting,
                _ => packet.fail(failure.unwrap_or(Failure::Unacknowledged)),
            }
        }
        link.window.skip_in_flight();
    }

    /// Fails the link's packets that are not being sent.
    pub(super) fn fail_waiting(&mut self, hop: Destination, failure: Failure) {
        self.note_change();
        let waiting = self.queue.iter_mut().filter(|it| it.hop == hop && it.is_ready());
        waiting.for_each(|packet| packet.fail(failure));
    }

    /// Starts the lifetime of the packets that were submitted before the first frame.
    pub(super) fn start_clock(&mut self, now: u64) {
        self.queue.iter_mut().for_each(|it| it.deadline = it.deadline.saturating_add(now));
    }

    /// Runs the timers, and forgets links that have no packet, channel or remembered sequence.
    pub(super) fn expire(&mut self, now: u64, config: &Config) {
        if now <= self.next_deadline {
            return;
        }
        let mut next = u64::MAX;
        let mut is_past = |deadline: u64| {
            if now <= deadline {
                next = next.min(deadline);
            }
            now > deadline
        };
        for index in 0..self.links.len() {
            let Some(&Link { destination, window, .. }) = self.links.get(index) else { break };
            if destination.is_unicast()
                && self.has_started(destination)
                && is_past(window.progress_at.saturating_add(config.retry_timeout.into()))
            {
                self.abandon(destination, window.declined.then_some(Failure::Unacknowledged));
            }
        }
        for packet in self.queue.iter_mut() {
            let is_timed = packet.is_ready() || matches!(packet.state, State::Relayed { .. });
            if is_timed && is_past(packet.deadline) {
                packet.fail(Failure::Expired);
                (self.is_demand_stale, self.may_have_outcome) = (true, true);
            }
        }
        let mut is_forgotten =
            |sent_at: u64| is_past(sent_at.saturating_add(config.sequence_lifetime()));
        let mut is_unused = |link: &Link| {
            link.held.is_empty()
                && !self.queue.iter().any(|packet| packet.is_pending_on(link.destination))
                && link.sent_at.is_none_or(&mut is_forgotten)
        };
        while let Some(link) = store::take(&mut self.links, &mut is_unused) {
            self.unicast_start = link.start_after(self.unicast_start);
        }
        while store::take(&mut self.retired, |it| is_forgotten(it.sent_at)).is_some() {}
        self.next_deadline = next;
    }

    pub(super) fn pop_finished(&mut self) -> Option<Finished> {
        if !self.may_have_outcome {
            return None;
        }
        let finished = self.displaced.pop_front().or_else(|| self.take_finished());
        self.may_have_outcome = finished.is_some();
        finished
    }

    pub(super) fn take_finished(&mut self) -> Option<Finished> {
        let Queued { id, owner, state: State::Done(outcome), .. } =
            self.queue.take(|packet| matches!(packet.state, State::Done(_)))?
        else {
            return None;
        };
        Some(Finished { id, owner, outcome })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.queue.iter().all(|packet| matches!(packet.state, State::Done(_)))
    }

    /// Whether the link's receiver may hold a part of some packet.
    pub(super) fn has_started(&self, hop: Destination) -> bool {
        self.queue.iter().any(|it| it.is_pending_on(hop) && it.state != State::Waiting)
    }
}

/// The totals over the packets of a link whose segments before `base` are done.
fn demand<'a>(packets: impl Iterator<Item = &'a Queued>, base: u32, config: &Config) -> Demand {
    let (mut demand, mut segments, mut urgent_segments) = (Demand::NONE, 0u32, 0u32);
    for packet in packets {
        let done = packet.before(base).unwrap_or(0);
        let left = packet.segments.saturating_sub(done);
        segments = segments.saturating_add(left);
        let octets = packet.len.saturating_sub(done.saturating_mul(packet.segment_len.into()));
        demand.octets = demand.octets.saturating_add(octets);
        demand.precedence = demand.precedence.with(packet.precedence);
        if packet.may_preempt {
            let priority = packet.precedence.priority;
            demand.preempts = Some(demand.preempts.map_or(priority, |best| best.min(priority)));
            urgent_segments = urgent_segments.saturating_add(left);
        }
    }
    let channels = |segments: u32| {
        let needed = segments.div_ceil(u32::from(config.segments_per_channel).max(1));
        needed.min(config.max_channels.into()) as u8
    };
    Demand { channels: channels(segments), urgent_channels: channels(urgent_segments), ..demand }
}
