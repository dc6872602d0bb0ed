//! Asking for channels: the transmitter's part of the LREQ phase.

use rand_core::Rng;

use super::sender::Link;
use super::{Denial, Ue};
use crate::bsr::BufferSize;
use crate::d2d::{Channel, ChannelTable, Grant, Lreq, LreqKind};
use crate::procedure::Destination;
use crate::procedure::random::below;

/// Why a UE sends an LREQ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    /// To win so many channels.
    Channels(usize),
    /// To learn whether a group's members can read the channels that the link holds.
    Check,
    /// To have some of these channels yield.
    Yield(ChannelTable),
    /// To have a turn on one of these channels.
    Turn(ChannelTable),
    /// To pass another UE's claim on.
    Echo,
}

/// The LREQ that this UE sent in this frame, and its response.
#[derive(Clone, Copy, Debug)]
pub(super) struct Request {
    pub lreq: Lreq,
    pub channel: Channel,
    pub destination: Destination,
    pub purpose: Purpose,
    pub answer: Answer,
    /// Whether the table names every channel that was free.
    pub offers_all: bool,
    /// Whether this UE read the DATA on every channel of the table.
    pub is_user_known: bool,
    /// The channels that this UE granted to other requests in the same frame.
    pub granted_to_others: ChannelTable,
}

/// What came on the LRSP channel of a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Answer {
    Silence,
    Unreadable,
    /// The grant of another request, which used the same LREQ channel.
    Foreign,
    Reject,
    Grant(Grant),
}

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Ue<CHANNELS, PEERS, PACKETS, OCTETS>
{
    /// Makes the most urgent request that is due, and returns its LREQ channel.
    pub(super) fn plan_request(&mut self, rng: &mut impl Rng) -> ChannelTable {
        self.outbox.refresh_demands(&self.config);
        for link in &mut self.outbox.links {
            let waits = link.held.is_empty() && link.demand.channels > 0;
            link.waited = if waits { link.waited.saturating_add(1) } else { 0 };
        }
        let echo = self.plan_echo(rng);
        let wishes = self.outbox.links.iter().filter_map(|link| Some((link, self.wish(link)?)));
        let count = self.config.frame.request_channels;
        let own = wishes
            .min_by_key(|(link, purpose)| {
                (
                    link.demand.precedence.priority,
                    *purpose == Purpose::Check,
                    link.attempts.retry_at,
                )
            })
            .filter(|(link, _)| echo.is_none_or(|it| link.demand.precedence.priority < it.priority))
            .filter(|(link, _)| self.crowd.admits(link, count, rng));
        let (lreq, destination, purpose) = match (own, echo) {
            (Some((link, purpose)), _) => {
                (self.lreq(link, purpose, rng), link.destination, purpose)
            }
            (None, Some(echo)) => (echo, Destination::Unicast(echo.destination), Purpose::Echo),
            (None, None) => return ChannelTable::EMPTY,
        };
        let random = || Channel::saturating(1 + below(count.into(), rng));
        let channel = self.config.request_channel.unwrap_or_else(random);
        self.heard.insert(channel, lreq);
        self.request = Some(Request {
            lreq,
            channel,
            destination,
            purpose,
            answer: Answer::Silence,
            offers_all: self
                .outbox
                .link(destination)
                .is_some_and(|it| self.free_for(it) == lreq.table),
            is_user_known: lreq.table.is_subset(self.band.read),
            granted_to_others: ChannelTable::EMPTY,
        });
        channel.into()
    }

    /// The request that a link would send in this frame.
    fn wish(&self, link: &Link) -> Option<Purpose> {
        if !link.held.is_empty() && !link.destination.is_unicast() && link.check_at <= self.now {
            return Some(Purpose::Check);
        }
        if link.attempts.retry_at > self.now {
            return None;
        }
        let wanted = Some(link.lacks(link.demand.channels)).filter(|&wanted| wanted > 0)?;
        let free = self.free_for(link);
        let is_stuck = link.attempts.is_blocked || free.is_empty();
        let claim = (is_stuck && link.attempts.claim_at <= self.now).then(|| self.claim(link));
        claim.flatten().or((!free.is_empty()).then_some(Purpose::Channels(wanted)))
    }

    fn free_for(&self, link: &Link) -> ChannelTable {
        let (ceded, until) = link.ceded;
        let free = self.band.free_to_send(self.id, link.demand.precedence.priority);
        if self.now < until { free - ceded } else { free }
    }

    fn lreq(&self, link: &Link, purpose: Purpose, rng: &mut impl Rng) -> Lreq {
        let Link { destination, demand, attempts, .. } = link;
        let mut priority = demand.precedence.priority;
        let free = self.free_for(link);
        let kind = match destination {
            Destination::Unicast(_) => LreqKind::Unicast,
            Destination::Groupcast(_) => LreqKind::Groupcast,
            Destination::Broadcast => LreqKind::Broadcast,
        };
        // Requests that all offer every channel contend, and at most one of them wins.
        let has_rivals = match attempts.denial {
            Some(Denial::Contended) => true,
            Some(Denial::Refused) => false,
            _ => self.crowd.is_sensed() && demand.preempts.is_none(),
        };
        let (kind, table) = match purpose {
            Purpose::Channels(wanted) if !destination.is_unicast() => {
                (kind, choose(untried(free, attempts.rejected), wanted, rng))
            }
            Purpose::Channels(wanted) if has_rivals => (kind, choose(free, wanted, rng)),
            Purpose::Channels(_) => (kind, free),
            Purpose::Check | Purpose::Echo => (kind, link.held),
            Purpose::Yield(table) => {
                priority = demand.preempts.unwrap_or(priority);
                (LreqKind::Yield, self.yield_table(link, table, rng))
            }
            Purpose::Turn(table) => (LreqKind::Turn, self.turn_table(table, rng)),
        };
        // An empty buffer would mark a claim as an echo.
        let is_claim = matches!(purpose, Purpose::Yield(_) | Purpose::Turn(_));
        let size = BufferSize::from_bytes(demand.octets.max(is_claim.into()));
        Lreq { kind, priority, source: self.id, destination: destination.id(), size, table }
    }
}

/// `count` random channels of `table`, or all of them if it has no more.
pub(super) fn choose(table: ChannelTable, count: usize, rng: &mut impl Rng) -> ChannelTable {
    if table.len() <= count {
        return table;
    }
    let mut left = table;
    for _ in 0..count {
        if let Some(channel) = left.iter().nth(below(left.len() as u32, rng) as usize) {
            left.remove(channel);
        }
    }
    table - left
}

/// The channels of `table` that were not tried, or all of it once they all were.
pub(super) fn untried(table: ChannelTable, tried: ChannelTable) -> ChannelTable {
    if table.is_subset(tried) { table } else { table - tried }
}

/// Adds `table` to the channels tried, or starts again from it if all of it was tried before.
pub(super) fn tried(before: ChannelTable, table: ChannelTable) -> ChannelTable {
    if table.is_subset(before) { table } else { before | table }
}
