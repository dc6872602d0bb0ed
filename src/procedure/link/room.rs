//! Room in a full send queue and a full table of links, for a packet that may pre-empt.

use core::cmp::Reverse;

use super::Failure;
use super::outbox::Outbox;
use super::queued::{Queued, State};
use super::sender::Link;
use super::window::Window;
use crate::Priority;
use crate::error::Result;
use crate::procedure::check::full;
use crate::procedure::{Destination, store};

/// The sequence of a link that lost its place while its receiver may still remember it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Retired {
    destination: Destination,
    next: u32,
    pub sent_at: u64,
}

impl<const PEERS: usize, const PACKETS: usize, const OCTETS: usize> Outbox<PEERS, PACKETS, OCTETS> {
    /// Fails less urgent packets until one of `len` octets for `hop` fits. If it cannot be made to
    /// fit, nothing is touched.
    pub(super) fn make_room(&mut self, hop: Destination, priority: Priority, len: usize) {
        if self.shortage(len, |packet| !self.may_displace(packet, priority)).is_some() {
            return;
        }
        if self.links.is_full() && self.link(hop).is_none() && self.retire_link(priority).is_none()
        {
            return;
        }
        while let Some(shortage) = self.shortage(len, |_| true)
            && !self.displaced.is_full()
        {
            if let Some(finished) = self.take_finished() {
                _ = self.displaced.push_back(finished);
            } else if self.fail_least_urgent(priority, shortage).is_none() {
                return;
            }
        }
    }

    /// Adds a link to `hop`, which takes up the sequence that an earlier one left.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(super) fn open_link(&mut self, hop: Destination) -> Result<()> {
        let mut link = Link { window: Window::starting_at(self.unicast_start), ..Link::new(hop) };
        if let Some(old) = store::take(&mut self.retired, |it| it.destination == hop) {
            (link.window, link.sent_at) = (Window::starting_at(old.next), Some(old.sent_at));
        }
        self.links.push(link).map_err(|_| full("links", PEERS))
    }

    /// What a packet of `len` octets would lack beside the packets that are `kept`.
    fn shortage(&self, len: usize, kept: impl Fn(&Queued) -> bool) -> Option<Shortage> {
        let (count, octets) = (self.queue.iter().filter(|packet| kept(packet)))
            .fold((0, len), |(count, sum), it| (count + 1, sum.saturating_add(it.len as usize)));
        (octets > OCTETS)
            .then_some(Shortage::Octets)
            .or((count >= PACKETS).then_some(Shortage::Places))
    }

    /// Stopping a packet gives up all that its link has in flight, so all that must be less urgent.
    fn may_displace(&self, packet: &Queued, priority: Priority) -> bool {
        let is_outranked = |it: &Queued| priority.outranks(it.precedence.priority);
        match packet.state {
            State::Done(_) => true,
            State::Started { .. } => self
                .queue
                .iter()
                .filter(|it| it.hop == packet.hop && it.is_started())
                .all(is_outranked),
            _ => is_outranked(packet),
        }
    }

    fn fail_least_urgent(&mut self, priority: Priority, shortage: Shortage) -> Option<()> {
        let helps = |it: &Queued| shortage == Shortage::Places || it.len > 0;
        let victims = self.queue.iter().filter(|it| helps(it) && self.may_displace(it, priority));
        let victim = *victims.max_by_key(|it| {
            (it.precedence.preemptible, it.state == State::Waiting, it.precedence.priority)
        })?;
        if victim.is_started() {
            self.abandon(victim.hop, None);
        }
        self.note_change();
        let packet = self.queue.iter_mut().find(|packet| packet.id == victim.id)?;
        if !matches!(packet.state, State::Done(_)) {
            packet.fail(Failure::Preempted);
        }
        Some(())
    }

    /// Ends the link that matters least, among those whose packets `priority` outranks.
    fn retire_link(&mut self, priority: Priority) -> Option<()> {
        let candidates = self.links.iter().filter_map(|link| {
            let pending = self.queue.iter().filter(|it| it.is_pending_on(link.destination));
            let best = pending.map(|it| it.precedence).reduce(|all, it| all.with(it));
            let is_outranked = best.is_none_or(|best| priority.outranks(best.priority));
            let cost = best.map(|best| Reverse((best.preemptible, best.priority)));
            (is_outranked && (link.sent_at.is_none() || !self.retired.is_full()))
                .then_some(((cost, !link.held.is_empty()), link.destination))
        });
        let (_, destination) = candidates.min()?;
        self.abandon(destination, None);
        self.fail_waiting(destination, Failure::Preempted);
        let link = store::take(&mut self.links, |link| link.destination == destination)?;
        self.unicast_start = link.start_after(self.unicast_start);
        if let Some(sent_at) = link.sent_at {
            _ = self.retired.push(Retired { destination, next: link.window.next, sent_at });
        }
        Some(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Shortage {
    Octets,
    Places,
}
