//! The DATA and ACK phases: using reserved channels, and giving them up.

use rand_core::Rng;

use super::band::{Precedence, Receiving, Role};
use super::sender::{Attempts, is_filler};
use super::window::sequence;
use super::{Event, Failure, Release, Ue};
use crate::d2d::{Ack, AckKind, Channel, ChannelTable, Data};
use crate::error::Result;
use crate::procedure::Destination;

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Ue<CHANNELS, PEERS, PACKETS, OCTETS>
{
    /// Lets go of the channels whose release was announced, and of those that fell silent.
    pub(super) fn release_channels(&mut self, rng: &mut impl Rng) {
        let timeout = self.config.link_timeout;
        for index in 0..self.outbox.links.len() {
            let Some(destination) = self.outbox.links.get(index).map(|it| it.destination) else {
                break;
            };
            if self.band.held(destination).is_empty() {
                continue;
            }
            for cause in [Release::Idle, Release::Yielded, Release::Asked, Release::Silence] {
                let channels = self.band.sending(destination, |sending| {
                    let silent = (sending.silence > timeout).then_some(Release::Silence);
                    sending.release.or(silent) == Some(cause)
                });
                if !channels.is_empty() {
                    self.release(destination, channels, cause, rng);
                }
            }
        }
    }

    fn release(
        &mut self,
        destination: Destination,
        channels: ChannelTable,
        cause: Release,
        rng: &mut impl Rng,
    ) {
        self.band.set_role(channels, Role::None);
        self.events.push(Event::Released { destination, channels, cause });
        if cause != Release::Idle {
            // Only the receiver heard the yield request, so this UE does not know which channels
            // are claimed, and waits until the claim has ended.
            let hold = if cause == Release::Asked { self.config.yield_hold } else { 0 };
            // Two links that jammed each other time out together, and must not ask again together.
            self.back_off(destination, self.now.saturating_add(hold.into()), rng);
        }
        if !destination.is_unicast()
            && self.outbox.has_started(destination)
            && self.band.held(destination).is_empty()
        {
            // Group members discard a packet that misses a frame, so it cannot be continued.
            self.outbox
                .abandon(destination, (cause == Release::Silence).then_some(Failure::Unreachable));
        }
    }

    /// Chooses the DATA for every channel that this UE sends on, and returns those channels.
    pub(super) fn plan_data(&mut self) -> ChannelTable {
        let mut planned = ChannelTable::EMPTY;
        for index in 0..self.outbox.links.len() {
            planned |= self.plan_link(index).unwrap_or_default();
        }
        planned
    }

    fn plan_link(&mut self, index: usize) -> Option<ChannelTable> {
        let demand = self.outbox.demand(self.outbox.links.get(index)?, &self.config);
        let link = self.outbox.links.get_mut(index)?;
        if demand.channels > 0 {
            link.precedence = demand.precedence;
        } else {
            link.attempts = Attempts::default();
        }
        let (destination, precedence) = (link.destination, link.precedence);
        let held = self.band.held(destination);
        let evicted = held & self.band.select(|state| state.evicts(precedence));
        let surplus: ChannelTable = (held - evicted).iter().skip(demand.channels).collect();
        link.surplus_for = if surplus.is_empty() { 0 } else { link.surplus_for.saturating_add(1) };
        let is_due = link.surplus_for > self.config.idle_hold.into();
        let idle = if is_due { surplus } else { ChannelTable::EMPTY };

        // The oldest segments hold up the rest, so they get the channels that last worked. A group
        // has no repeats, and its members need the segments in the order of the channels.
        let is_unicast = destination.is_unicast();
        let unanswered = self.band.sending(destination, |it| is_unicast && it.silence > 1);
        let mut repeats = link.window.unacknowledged();
        let mut spares = None;
        for channel in (held - unanswered).iter().chain(unanswered.iter()) {
            let mut segment = repeats.next();
            if segment.is_none() && spares.is_none() {
                segment = self.outbox.next_segment(destination, self.now, &self.config);
            }
            let link = self.outbox.links.get_mut(index)?;
            // A channel must carry energy anyway, so a spare one carries a second copy.
            let segment = segment.or_else(|| {
                spares.get_or_insert_with(|| link.window.unacknowledged().cycle()).next()
            });
            if is_unicast && segment.is_some() {
                link.sent_at = Some(self.now);
            }
            self.band.state_mut(channel)?.user = Some(precedence);
            let sending = self.band.sending_mut(channel)?;
            sending.segment = segment;
            sending.release = match channel {
                _ if evicted.contains(channel) => Some(Release::Yielded),
                _ => idle.contains(channel).then_some(Release::Idle),
            };
        }
        Some(held)
    }

    pub(super) fn data(&self, channel: Channel) -> Option<Data<'_>> {
        let Role::Sending(sending) = &self.band.state(channel)?.role else { return None };
        let data = self.outbox.data(self.id, sending.destination, sending.segment)?;
        Some(Data { release: sending.release.is_some(), ..data })
    }

    pub(super) fn handle_data(&mut self, channel: Channel, data: &Data<'_>) -> Result<()> {
        let addressed = self.addressed(data.destination).filter(|_| data.source != self.id);
        let Some(state) = self.band.state_mut(channel) else { return Ok(()) };
        if matches!(state.role, Role::Sending(_)) {
            return Ok(());
        }
        let precedence = Precedence { priority: data.priority, preemptible: data.preemptible };
        state.user = Some(precedence);
        let Some(destination) = addressed else {
            state.role = Role::None;
            return Ok(());
        };
        let taken = match destination {
            _ if is_filler(data) => Ok(false),
            Destination::Unicast(_) => self.inbox.accept_unicast(data, self.now, &mut self.events),
            _ => self
                .inbox
                .accept_groupcast(data, destination, self.now, &mut self.events)
                .map(|()| false),
        };
        state.role = Role::Receiving(Receiving {
            source: data.source,
            destination,
            precedence,
            answer: if taken == Ok(true) { AckKind::Ack(data.sequence) } else { AckKind::Protect },
            silence: 0,
            ends: data.release,
            asks_release: false,
        });
        taken.map(drop)
    }

    /// Chooses the ACK on every channel that this UE receives, and returns those channels.
    pub(super) fn plan_acks(&mut self) -> ChannelTable {
        let timeout = self.config.link_timeout;
        let channels = self.band.select(|state| matches!(state.role, Role::Receiving(_)));
        let unread = self
            .band
            .select(|state| matches!(state.role, Role::Receiving(it) if it.silence >= timeout));
        let lost = unread | (channels - self.band.busy_data);
        self.band.set_role(lost, Role::None);

        let channels = channels - lost;
        for channel in channels.iter() {
            let evicted = self.must_yield(channel, channels);
            let Some(Role::Receiving(it)) =
                self.band.state_mut(channel).map(|state| &mut state.role)
            else {
                continue;
            };
            if it.silence > 0 && it.destination.is_unicast() {
                it.answer = AckKind::Nack;
            }
            it.asks_release = evicted && !it.ends;
            it.ends |= evicted;
        }
        channels
    }

    /// Whether a yield request covers `channel`, and outranks all that its link now carries.
    fn must_yield(&self, channel: Channel, receiving: ChannelTable) -> bool {
        let Some(state) = self.band.state(channel) else { return false };
        let Role::Receiving(own) = &state.role else { return false };
        state.evicts(own.precedence)
            && receiving.iter().all(|other| match self.band.state(other).map(|it| &it.role) {
                Some(Role::Receiving(it))
                    if (it.source, it.destination) == (own.source, own.destination) =>
                {
                    state.evicts(it.precedence)
                }
                _ => true,
            })
    }

    pub(super) fn ack(&self, channel: Channel) -> Option<Ack> {
        let Role::Receiving(it) = &self.band.state(channel)?.role else { return None };
        Some(Ack { kind: it.answer, release: it.asks_release, source: it.source })
    }

    /// On a groupcast link any ACK energy keeps the channel: it may be a member's `protect` that
    /// collided with the ACK of another link.
    pub(super) fn handle_ack_energy(&mut self, channel: Channel) {
        if let Some(sending) = self.band.sending_mut(channel)
            && !sending.destination.is_unicast()
        {
            sending.silence = 0;
        }
    }

    pub(super) fn handle_ack(&mut self, channel: Channel, ack: Ack) {
        let Some(sending) = self.band.sending_mut(channel).filter(|_| ack.source == self.id) else {
            return;
        };
        if ack.release {
            sending.release = sending.release.or(Some(Release::Asked));
        }
        if ack.kind == AckKind::Nack {
            return;
        }
        sending.silence = 0;
        let Some(link) = self.outbox.link_mut(sending.destination) else { return };
        link.attempts.unanswered = 0;
        let Some(segment) = sending.segment else { return };
        if ack.kind == AckKind::Ack(sequence(segment)) {
            link.window.acknowledge(segment, self.now);
            self.outbox.mark_sent();
        } else if segment == link.window.base {
            link.window.declined = true;
        }
    }
}
