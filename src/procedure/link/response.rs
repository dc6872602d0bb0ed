//! Answering requests: the receiver's part of the LREQ and LRSP phases.

use super::band::{Precedence, Receiving, Role, index};
use super::claim::{is_claim, is_echo};
use super::reservation::SILENCES;
use super::{Failure, Ue};
use crate::Priority;
use crate::d2d::{Channel, ChannelTable, Contention, Grant, Lreq, LreqKind, Lrsp, Rivals};
use crate::error::Result;
use crate::procedure::Destination;
use crate::procedure::store::filled;

/// The requests of this frame by LREQ channel, including this UE's.
#[derive(Clone, Debug)]
pub(super) struct Heard<const CHANNELS: usize> {
    requests: [Option<Lreq>; CHANNELS],
    /// The channels that have one.
    pub channels: ChannelTable,
    /// Those with a request for a group of this UE that nobody has rejected.
    pub consented: ChannelTable,
    /// Those that this UE rejects to protect a group's request, whoever they address.
    vetoed: ChannelTable,
    /// The most urgent group request that this UE lately consented to, and for how many more frames
    /// its sender may be asking again.
    awaited: Option<(Lreq, u8)>,
}

impl<const CHANNELS: usize> Heard<CHANNELS> {
    pub(super) const fn new() -> Self {
        let none = ChannelTable::EMPTY;
        Self {
            requests: filled(None),
            channels: none,
            consented: none,
            vetoed: none,
            awaited: None,
        }
    }

    pub(super) fn clear(&mut self) {
        [self.channels, self.consented, self.vetoed] = [ChannelTable::EMPTY; 3];
    }

    pub(super) fn insert(&mut self, channel: Channel, request: Lreq) {
        if let Some(entry) = self.requests.get_mut(index(channel)) {
            *entry = Some(request);
            self.channels.insert(channel);
        }
    }

    /// The channels that a group request more urgent than `priority` may be about to win.
    pub(super) fn awaited_against(&self, priority: Priority) -> ChannelTable {
        let awaited = self.awaited.filter(|(it, _)| it.priority.outranks(priority));
        awaited.map_or(ChannelTable::EMPTY, |(it, _)| it.table)
    }

    fn get(&self, channel: Channel) -> Option<&Lreq> {
        self.requests.get(index(channel))?.as_ref().filter(|_| self.channels.contains(channel))
    }
}

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Ue<CHANNELS, PEERS, PACKETS, OCTETS>
{
    pub(super) fn handle_request(&mut self, channel: Channel, request: Lreq) -> Result<()> {
        if request.source == self.id || self.heard.channels.contains(channel) {
            return Ok(());
        }
        self.heard.insert(channel, request);
        if !(is_claim(&request) && is_echo(&request)) {
            self.crowd.note_rival(request.priority, self.now);
        }
        if request.destination != self.id {
            return Ok(());
        }
        let (Lreq { source, priority, .. }, sources) = (request, &mut self.inbox.sources);
        if request.kind == LreqKind::Unicast {
            sources.get_mut(source).into_iter().for_each(|it| it.answered_at = self.now);
            sources.check_room(source, priority, self.now, &self.config)?;
        } else if request.kind == LreqKind::Yield
            && !is_echo(&request)
            && let Some(evicted) = sources.evict_for(source, priority, self.now, &self.config)
        {
            self.inbox.forget(evicted, Failure::Preempted, &mut self.events);
        }
        Ok(())
    }

    /// Notes the frame's claims, and returns the LRSP channels that may need an answer.
    pub(super) fn plan_responses(&mut self) -> ChannelTable {
        let mut addressed = ChannelTable::EMPTY;
        for channel in self.heard.channels.iter() {
            match self.heard.get(channel) {
                Some(&request) if is_claim(&request) => self.handle_claim(request),
                Some(it) if self.addressed(it.destination).is_some() => addressed.insert(channel),
                _ => {}
            }
        }
        for channel in addressed.iter() {
            let Some((&request, table)) = self.allowed(channel) else { continue };
            self.request.iter_mut().for_each(|own| own.granted_to_others |= table);
            if request.kind != LreqKind::Unicast && !table.is_empty() {
                self.heard.consented.insert(channel);
                self.heard.vetoed |= self.jammers(&request) - addressed;
            }
        }
        if self.echo.is_jammed {
            // The claimant's next request may lie under any collision, or under this UE's own LREQ,
            // and it would take silence for consent.
            self.heard.vetoed |= self.crowd.busy - self.heard.channels;
            self.request.iter().for_each(|own| self.heard.vetoed.insert(own.channel));
        }
        addressed | self.heard.vetoed
    }

    /// The LREQ channels of less urgent requests for the channels of a group's `request`. Their own
    /// receivers may not have heard it.
    fn jammers(&self, request: &Lreq) -> ChannelTable {
        let jams = |it: &Lreq| {
            request.priority.outranks(it.priority) && self.is_rival(it, request, request.table)
        };
        self.heard.channels.iter().filter(|&it| self.heard.get(it).is_some_and(jams)).collect()
    }

    /// Prepares for the group links that the last frame granted, so as to `nack` one that is jammed.
    /// An emergency asks more than once, and its last request may have been unreadable here.
    pub(super) fn expect_group_links(&mut self, may_have_missed: bool) {
        let earlier = self.heard.awaited.take();
        self.heard.awaited = earlier.and_then(|(it, left)| Some((it, left.checked_sub(1)?)));
        for channel in self.heard.consented.iter() {
            let Some(&request) = self.heard.get(channel) else { continue };
            self.expect(&request);
            if !self.heard.awaited.is_some_and(|(it, _)| it.priority.outranks(request.priority)) {
                self.heard.awaited = Some((request, SILENCES - 1));
            }
        }
        if let Some((request, _)) = earlier.filter(|_| may_have_missed) {
            self.expect(&request);
        }
    }

    fn expect(&mut self, &Lreq { source, destination, priority, table, .. }: &Lreq) {
        let Some(destination) = self.addressed(destination) else { return };
        let expected = Receiving {
            source,
            destination,
            precedence: Precedence { priority, preemptible: false },
            answer: None,
            silence: 0,
            is_expected: true,
            is_in_packet: false,
            ends: false,
            asks_release: false,
        };
        self.band.set_role((table & self.band.all) - self.band.in_use(), Role::Receiving(expected));
    }

    pub(super) fn response(&self, channel: Channel) -> Option<Lrsp> {
        if self.heard.vetoed.contains(channel) {
            return Some(Lrsp::Reject);
        }
        let (request, table) = self.allowed(channel)?;
        if request.kind != LreqKind::Unicast {
            return table.is_empty().then_some(Lrsp::Reject);
        }
        Some(Lrsp::Grant(Grant {
            priority: self.outbox.priority(),
            source: request.source,
            destination: request.destination,
            table,
            contention: self.contention(request, table),
        }))
    }

    /// The request on `channel`, if it is for this UE to answer, and the channels that it may use.
    /// A group gets all that it asks for or nothing.
    fn allowed(&self, channel: Channel) -> Option<(&Lreq, ChannelTable)> {
        let request = self.heard.get(channel).filter(|it| it.source != self.id)?;
        // A UE cannot send and receive on one channel, so one of the two requests gives way.
        let own = self.request.as_ref().map(|own| &own.lreq).filter(|own| {
            !is_claim(own) && (own.priority, own.source) < (request.priority, request.source)
        });
        let kept = own.map_or(ChannelTable::EMPTY, |own| own.table);
        let mut free =
            (request.table - kept) & self.band.free_to_receive(request.source, request.priority);
        let allowed = match (request.kind, self.addressed(request.destination)?) {
            (LreqKind::Unicast, Destination::Unicast(_)) => {
                let sources = &self.inbox.sources;
                sources.check_room(request.source, request.priority, self.now, &self.config).is_ok()
            }
            (LreqKind::Groupcast, Destination::Groupcast(_))
            | (LreqKind::Broadcast, Destination::Broadcast) => {
                // Every member breaks a tie between two requests alike, so one of them succeeds.
                let beats = |rival: &Lreq| {
                    (rival.priority, rival.source) < (request.priority, request.source)
                };
                // A request for the channels that a link holds asks whether they can be read.
                let readable =
                    self.band.received(|it| it.source == request.source && !it.is_expected);
                let leaving = self.band.used_by(|user| user.is_leaving) - self.band.in_use();
                let claimed = self.band.claimed_against(request.source, request.priority);
                free |= (leaving & request.table) - claimed - kept;
                let is_outranked = self.rivals(request, free).any(beats);
                free |= readable & request.table;
                free == request.table && !is_outranked
            }
            _ => return None,
        };
        Some((request, if allowed { free } else { ChannelTable::EMPTY }))
    }

    fn contention(&self, request: &Lreq, granted: ChannelTable) -> Option<Contention> {
        let rivals = self.rivals(request, granted);
        let rival_priority = rivals.clone().map(|rival| rival.priority).min()?;
        let count = rivals.clone().filter(|rival| rival.priority == rival_priority).count();
        Some(Contention {
            table: rivals.fold(ChannelTable::EMPTY, |all, rival| all | rival.table) & granted,
            rival_priority,
            rivals: Rivals::saturating(count as u32),
        })
    }

    /// The requests of third UEs for some of `table`.
    fn rivals(&self, request: &Lreq, table: ChannelTable) -> impl Iterator<Item = &Lreq> + Clone {
        let heard = self.heard.channels.iter().filter_map(|it| self.heard.get(it));
        heard.filter(move |other| self.is_rival(other, request, table))
    }

    fn is_rival(&self, other: &Lreq, request: &Lreq, table: ChannelTable) -> bool {
        !is_claim(other)
            && ![self.id, request.source].contains(&other.source)
            && !(other.table & table).is_empty()
    }
}
