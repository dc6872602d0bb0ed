//! The transmitter's part of the DATA and ACK phases: using reserved channels, and giving them up.

use rand_core::Rng;

use super::band::{Feedback, Role, User};
use super::sender::{Attempts, Link};
use super::window::sequence;
use super::{Event, Release, Ue};
use crate::d2d::{Ack, AckKind, Channel, ChannelTable, Data};
use crate::procedure::Destination;
use crate::procedure::data::is_blank;

/// How long a group's link waits for its first answer. Two links that took one channel at the same
/// time get none. An emergency needs one that it can read, since a jammed member's `nack` hides it.
const UNGUARDED_FRAMES: u8 = 2;

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Ue<CHANNELS, PEERS, PACKETS, OCTETS>
{
    /// Lets go of the channels whose release was announced, and of those that fell silent.
    pub(super) fn release_channels(&mut self, rng: &mut impl Rng) {
        let mut left = self.band.sending;
        while let Some(channel) = left.first() {
            left.remove(channel);
            let Some(ending) = self.ending(channel) else { continue };
            let alike = left.iter().filter(|&other| self.ending(other) == Some(ending));
            let channels = alike.chain([channel]).collect();
            left -= channels;
            self.release(ending, channels, rng);
        }
    }

    /// The link that gives `channel` up now, and why.
    fn ending(&self, channel: Channel) -> Option<(Destination, Release)> {
        let sending = self.band.sending_on(channel)?;
        let (destination, mut timeout) = (sending.destination, self.config.link_timeout);
        let Some(link) = self.outbox.link(destination).filter(|it| it.held.contains(channel))
        else {
            // The link lost its place in the table to an urgent packet.
            return Some((destination, sending.release.unwrap_or(Release::Yielded)));
        };
        if sending.is_on_trial || (!destination.is_unicast() && !link.is_guarded) {
            timeout = timeout.min(UNGUARDED_FRAMES);
        }
        let cause = sending.release.or((sending.silence > timeout).then_some(Release::Silence))?;
        Some((destination, cause))
    }

    fn release(
        &mut self,
        (destination, cause): (Destination, Release),
        channels: ChannelTable,
        rng: &mut impl Rng,
    ) {
        self.band.set_role(channels, Role::None);
        self.events.push(Event::Released { destination, channels, cause });
        self.outbox.note_change();
        let Some(link) = self.outbox.link_mut(destination) else { return };
        link.held -= channels;
        link.jammed -= channels;
        if cause == Release::Turn {
            link.ceded = (channels, self.now.saturating_add(self.config.max_backoff.into()));
        }
        if !destination.is_unicast() && link.held.is_empty() {
            let is_unheard = !link.is_guarded && cause == Release::Silence;
            // Group members discard a packet that misses a frame, so it cannot be continued.
            self.outbox.abandon(destination, None);
            if is_unheard {
                self.count_unanswered(destination, 2);
            }
        }
        let pause = match cause {
            Release::Idle | Release::Jammed => return,
            // Only the receiver heard the request, so this UE does not know which channels are
            // claimed, and waits until the claim has ended.
            Release::Asked => self.config.yield_hold,
            Release::Yielded | Release::Turn | Release::Silence => 0,
        };
        // Two links that jammed each other time out together, and must not ask again together.
        self.back_off(destination, self.now.saturating_add(pause.into()), rng);
    }

    /// Chooses the DATA for every channel that this UE sends on, and returns those channels.
    pub(super) fn plan_data(&mut self) -> ChannelTable {
        if !self.band.sending.is_empty() {
            self.outbox.refresh_demands(&self.config);
            (0..self.outbox.links.len()).for_each(|index| _ = self.plan_link(index));
        }
        self.band.sending
    }

    fn plan_link(&mut self, index: usize) -> Option<()> {
        let link = self.outbox.links.get_mut(index).filter(|link| !link.held.is_empty())?;
        let Link { destination, demand, held, .. } = *link;
        let evicted = held & self.band.evicting(demand.precedence);
        let replaced = if link.usable().is_empty() { ChannelTable::EMPTY } else { link.jammed };
        let kept = held - evicted - replaced - self.band.turns_due;
        let surplus: ChannelTable = kept.iter().skip(demand.channels.into()).collect();
        link.surplus_for = if surplus.is_empty() { 0 } else { link.surplus_for.saturating_add(1) };
        let is_due = link.surplus_for > self.config.idle_hold.into();
        let idle = if is_due { surplus } else { ChannelTable::EMPTY };
        if demand.channels == 0 && kept == idle {
            link.jammed = ChannelTable::EMPTY;
        }

        // A link gives its last channel for a turn only between packets, or a long one never ends.
        let is_closing = kept.is_empty() && !(held & self.band.turns_due).is_empty();
        let is_finishing = is_closing && self.outbox.has_started(destination);
        if destination.is_unicast() {
            self.plan_unicast(destination, is_closing);
        } else {
            self.outbox.interrupt_group(destination);
            for channel in held.iter() {
                let next = || self.outbox.next_group_segment(destination, is_closing);
                let segment = (!replaced.contains(channel)).then(next).flatten();
                self.band.sending_mut(channel)?.segment = segment;
            }
        }
        for channel in held.iter() {
            let release = match channel {
                _ if evicted.contains(channel) => Some(Release::Yielded),
                _ if replaced.contains(channel) => Some(Release::Jammed),
                _ if self.band.turns_due.contains(channel) && !is_finishing => Some(Release::Turn),
                _ => idle.contains(channel).then_some(Release::Idle),
            };
            let sending = self.band.sending_mut(channel)?;
            (sending.release, sending.feedback) = (release, Feedback::Missed);
            let (precedence, is_leaving) = (demand.precedence, release.is_some());
            self.band.set_user(channel, User { source: self.id, precedence, is_leaving });
        }
        Some(())
    }

    fn plan_unicast(&mut self, destination: Destination, is_closing: bool) -> Option<()> {
        let mut may_advance = self.outbox.interrupt(destination);
        let Link { held, window, .. } = *self.outbox.link(destination)?;
        // The oldest segments hold up the rest, so they get the channels that last worked.
        let unanswered = self.band.sent(held, |it| it.silence > 1);
        let (mut repeats, mut spares) = (window.unacknowledged(), None);
        for channel in (held - unanswered).iter().chain(unanswered.iter()) {
            let mut segment = repeats.next();
            if segment.is_none() && may_advance {
                segment = self.outbox.next_segment(destination, is_closing, self.now, &self.config);
                may_advance = segment.is_some();
            }
            let link = self.outbox.link_mut(destination)?;
            // A channel must carry energy anyway, so a spare one carries a second copy.
            let segment = segment.or_else(|| {
                spares.get_or_insert_with(|| link.window.unacknowledged().cycle()).next()
            });
            if segment.is_some() {
                link.sent_at = Some(self.now);
            }
            self.band.sending_mut(channel)?.segment = segment;
        }
        Some(())
    }

    pub(super) fn data(&self, channel: Channel) -> Option<Data<'_>> {
        let sending = self.band.sending_on(channel)?;
        self.outbox.link(sending.destination).filter(|link| link.held.contains(channel))?;
        let data = self.outbox.data(self.id, sending.destination, sending.segment)?;
        // An empty DATA says that all is acknowledged, so it cannot stand in for a lost segment.
        let is_whole = sending.segment.is_none() || !is_blank(&data);
        is_whole.then_some(Data { release: sending.release.is_some(), ..data })
    }

    pub(super) fn handle_ack_energy(&mut self, channel: Channel) {
        if self.band.sending.contains(channel)
            && let Some(sending) = self.band.sending_mut(channel)
        {
            sending.feedback = Feedback::Unclear;
        }
    }

    pub(super) fn handle_ack(&mut self, channel: Channel, ack: Ack) {
        if !self.band.sending.contains(channel) {
            return;
        }
        let Some(sending) = self.band.sending_mut(channel) else { return };
        sending.feedback = Feedback::Missed;
        if ack.source != self.id {
            return;
        }
        if ack.release {
            sending.release = sending.release.or(Some(Release::Asked));
        }
        let Some(link) = self.outbox.link_mut(sending.destination) else { return };
        link.attempts.absence = 0;
        if ack.kind == AckKind::Nack {
            return;
        }
        (sending.silence, sending.feedback, sending.is_on_trial) = (0, Feedback::Protected, false);
        let Some(segment) = sending.segment.filter(|_| link.destination.is_unicast()) else {
            return;
        };
        if ack.kind == AckKind::Ack(sequence(segment)) {
            link.window.acknowledge(segment, self.now);
            self.outbox.mark_sent(sending.destination, self.now, &self.config);
        } else if segment == link.window.base {
            link.window.declined = true;
        }
    }

    /// Settles the packets for groups that ended in this frame, once all ACKs are in.
    pub(super) fn confirm_group_packets(&mut self) {
        let channels = self.band.sent(self.band.sending, |it| !it.destination.is_unicast());
        for channel in channels.iter() {
            let Some(sending) = self.band.sending_mut(channel) else { continue };
            let (hop, feedback) = (sending.destination, sending.feedback);
            let Some(link) = self.outbox.link_mut(hop) else { continue };
            if feedback == Feedback::Protected && !link.is_guarded {
                link.attempts = Attempts::default();
            }
            link.is_guarded |= feedback != Feedback::Missed;
            let confirm = |it| self.outbox.confirm(hop, it, feedback, self.now, &self.config);
            let is_in_doubt = sending.segment.and_then(confirm) == Some(true);
            // Unreadable energy may be a `protect` that met another ACK, so it keeps the channel.
            // An emergency that stays unconfirmed is better off on another.
            if feedback == Feedback::Unclear && !is_in_doubt && !sending.is_on_trial {
                sending.silence = 0;
            }
        }
        for sending in channels.iter().filter_map(|channel| self.band.sending_on(channel)) {
            self.outbox.rewind(sending.destination);
        }
    }
}
