//! The receiver's part of the DATA and ACK phases.

use super::Ue;
use super::band::{Precedence, Receiving, Role, User};
use super::inbox::RECEIVE_QUEUE;
use super::receipt::receipts;
use crate::d2d::{Ack, AckKind, Channel, ChannelTable, Data};
use crate::error::Result;
use crate::procedure::Destination;
use crate::procedure::data::is_blank;

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Ue<CHANNELS, PEERS, PACKETS, OCTETS>
{
    pub(super) fn handle_data(&mut self, channel: Channel, data: &Data<'_>) -> Result<()> {
        if self.band.sending.contains(channel) {
            return Ok(());
        }
        let precedence = Precedence { priority: data.priority, preemptible: data.preemptible };
        let user = User { source: data.source, precedence, is_leaving: data.release };
        self.band.set_user(channel, user);
        let is_ignored = |to: &Destination| {
            data.source == self.id
                || (to.is_unicast()
                    && self.inbox.sources.is_ignored(data.source, self.now, &self.config))
        };
        match self.addressed(data.destination).filter(|to| !is_ignored(to)) {
            Some(destination) => return self.receive(channel, data, destination, precedence),
            None if self.band.receiving.contains(channel) => {
                self.band.set_role(channel.into(), Role::None);
            }
            None => {}
        }
        Ok(())
    }

    fn receive(
        &mut self,
        channel: Channel,
        data: &Data<'_>,
        destination: Destination,
        precedence: Precedence,
    ) -> Result<()> {
        let mut answer = self.take_segment(data, destination);
        while answer.is_err_and(|error| error.field() == RECEIVE_QUEUE)
            && self.shed_transit(data.priority)
        {
            answer = self.take_segment(data, destination);
        }
        let declined = (destination.is_unicast() || !data.last).then_some(AckKind::Protect);
        let receiving = Receiving {
            source: data.source,
            destination,
            precedence,
            answer: answer.unwrap_or(declined),
            silence: 0,
            is_expected: false,
            is_in_packet: !data.last && !is_blank(data),
            ends: data.release,
            asks_release: false,
        };
        match self.band.receiving_mut(channel) {
            Some(it) if (it.source, it.destination) == (data.source, destination) => {
                *it = receiving
            }
            _ => self.band.set_role(channel.into(), Role::Receiving(receiving)),
        }
        answer.map(drop)
    }

    /// Gives DATA to the inbox, and returns the answer to it.
    fn take_segment(&mut self, data: &Data<'_>, to: Destination) -> Result<Option<AckKind>> {
        let (now, guard) = (self.now, AckKind::Protect);
        if !to.is_unicast() {
            let is_own = data.relay.is_some_and(|relay| relay.origin == self.id);
            let answers = is_own
                || is_blank(data)
                || self.inbox.accept_groupcast(data, to, now, &mut self.events)?;
            return Ok(answers.then_some(guard));
        }
        if is_blank(data) {
            self.inbox.accept_filler(data, now);
            return Ok(Some(guard));
        }
        // Receipts need no room and no order, so they count at once, even if they must come again.
        let mut is_early = false;
        for (last, outcome) in receipts(data).into_iter().flatten() {
            is_early |= !self.outbox.settle(Destination::Unicast(data.source), last, outcome);
        }
        let is_taken =
            !is_early && self.inbox.accept_unicast(data, now, &self.config, &mut self.events)?;
        if is_early && let Some(source) = self.inbox.sources.get_mut(data.source) {
            source.answered_at = now;
        }
        Ok(Some(if is_taken { AckKind::Ack(data.sequence) } else { guard }))
    }

    /// Chooses the ACK on every channel that this UE receives, and returns those channels.
    pub(super) fn plan_acks(&mut self) -> ChannelTable {
        let unread = self.band.received(|it| it.silence >= self.config.link_timeout);
        self.band.set_role(unread | (self.band.receiving - self.band.busy_data), Role::None);
        for channel in self.band.receiving.iter() {
            let (must_end, is_read) = (self.must_end(channel), self.band.read.contains(channel));
            let Some(it) = self.band.receiving_mut(channel) else { continue };
            if !is_read {
                // A member's `protect` is proof of reception, and its `nack` would hide the others'.
                // That is worth it only when a link starts.
                it.answer =
                    (it.destination.is_unicast() || it.is_expected).then_some(AckKind::Nack);
            }
            it.asks_release = must_end && !it.ends && it.answer.is_some();
            it.ends |= it.asks_release;
        }
        self.band.receiving
    }

    /// Whether a yield request covers `channel` and outranks all that its link now carries, or
    /// another UE's turn is due there and taking it cuts no packet off.
    fn must_end(&self, channel: Channel) -> bool {
        let band = &self.band;
        let Some(own) = band.receiving_on(channel) else { return false };
        let is_evicted = |it: &Receiving| band.evicting(it.precedence).contains(channel);
        let siblings = || band.same_link(channel).iter().filter_map(|it| band.receiving_on(it));
        (is_evicted(own) && siblings().all(|it| it.is_expected || is_evicted(it)))
            || (band.turns_due.contains(channel)
                && (!own.is_in_packet || !band.same_link(channel).is_subset(band.turns_due)))
    }

    pub(super) fn ack(&self, channel: Channel) -> Option<Ack> {
        let it = self.band.receiving_on(channel)?;
        Some(Ack { kind: it.answer?, release: it.asks_release, source: it.source })
    }
}
