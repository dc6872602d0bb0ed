//! Asking for channels: the transmitter's part of the LREQ and LRSP phases.

use rand_core::Rng;

use super::band::{Precedence, Role, Sending, index};
use super::sender::{Attempts, Demand, Link};
use super::{Denial, Event, Failure, Strategy, Ue};
use crate::Priority;
use crate::bsr::BufferSize;
use crate::d2d::{Channel, ChannelTable, Contention, Grant, Lreq, LreqKind, Lrsp};
use crate::procedure::Destination;
use crate::procedure::random::below;

/// The frames from a yield request to the frame in which its channels are free.
const YIELD_DELAY: u64 = 2;

/// The LREQ that this UE sent in this frame, and its response.
#[derive(Clone, Copy, Debug)]
pub(super) struct Request {
    pub lreq: Lreq,
    pub channel: Channel,
    destination: Destination,
    /// How many more channels the link needs.
    wanted: usize,
    /// Whether there was energy on its LRSP channel.
    answered: bool,
    grant: Option<Grant>,
    /// The channels that this UE granted to other requests in the same frame.
    pub granted_to_others: ChannelTable,
}

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Ue<CHANNELS, PEERS, PACKETS, OCTETS>
{
    /// Makes the request of the most urgent link that lacks channels, and returns its LREQ channel.
    pub(super) fn plan_request(&mut self, rng: &mut impl Rng) -> ChannelTable {
        // All UEs that wait for a channel ask at once when it comes free, so their requests
        // collide. Those unanswered requests must not count towards an unreachable peer.
        for link in self.outbox.links.iter_mut().filter(|link| link.attempts.unanswered > 0) {
            if self.band.free_to_send(link.precedence.priority).is_empty() {
                link.attempts.unanswered = 0;
            }
        }
        let due = self.outbox.links.iter().filter(|link| link.attempts.retry_at <= self.now);
        let chosen = due
            .map(|link| (link, self.outbox.demand(link, &self.config)))
            .filter(|(link, demand)| {
                demand.channels > 0
                    && demand.channels > self.band.held(link.destination).len()
                    && !(self.band.free_to_send(demand.precedence.priority).is_empty()
                        && self.yield_request(link, demand).is_none())
            })
            .min_by_key(|(link, demand)| (demand.precedence.priority, link.attempts.retry_at));
        let Some((link, demand)) = chosen else { return ChannelTable::EMPTY };

        let destination = link.destination;
        let wanted = demand.channels - self.band.held(destination).len();
        let priority = demand.precedence.priority;
        let free = self.band.free_to_send(priority);
        let (kind, priority, table) = match (self.yield_request(link, &demand), destination) {
            (Some((priority, busy)), _) => {
                let busy = untried(busy, link.attempts.asked);
                (LreqKind::Yield, priority, self.least_urgent(busy, wanted, rng))
            }
            (None, Destination::Unicast(_)) => (LreqKind::Unicast, priority, free),
            (None, _) => {
                let is_broadcast = destination == Destination::Broadcast;
                let kind = if is_broadcast { LreqKind::Broadcast } else { LreqKind::Groupcast };
                (kind, priority, choose(untried(free, link.attempts.rejected), wanted, rng))
            }
        };
        let size = BufferSize::from_bytes(demand.octets);
        let lreq =
            Lreq { kind, priority, source: self.id, destination: destination.id(), size, table };
        let count = self.config.frame.request_channels.into();
        let channel = self
            .config
            .request_channel
            .unwrap_or_else(|| Channel::saturating(1 + below(count, rng)));
        if let Some(entry) = self.requests.get_mut(index(channel)) {
            *entry = Some(lreq);
        }
        let granted_to_others = ChannelTable::EMPTY;
        self.request = Some(Request {
            lreq,
            channel,
            destination,
            wanted,
            answered: false,
            grant: None,
            granted_to_others,
        });
        channel.into()
    }

    /// The priority of the yield request that a link should send, and the channels to choose from:
    /// the busy ones, except those whose DATA shows that they will not yield.
    fn yield_request(&self, link: &Link, demand: &Demand) -> Option<(Priority, ChannelTable)> {
        let priority = demand.preempts?;
        let is_stuck =
            link.attempts.blocked || self.band.free_to_send(demand.precedence.priority).is_empty();
        let busy = self.band.busy_ack | self.band.busy_data | self.band.in_use();
        let unyielding =
            self.band.select(|state| state.user.is_some_and(|user| !user.yields_to(priority)));
        let table = busy - unyielding - self.band.claimed_above(priority);
        (is_stuck && !table.is_empty() && self.band.held(link.destination).is_empty())
            .then_some((priority, table))
    }

    /// `count` channels of `table`, from the lowest priority up. Those whose DATA this UE cannot
    /// read come last.
    fn least_urgent(&self, table: ChannelTable, count: usize, rng: &mut impl Rng) -> ChannelTable {
        let mut chosen = ChannelTable::EMPTY;
        for level in Priority::all().rev().map(Some).chain([None]) {
            let users = self
                .band
                .select(|state| state.user.map(|Precedence { priority, .. }| priority) == level);
            chosen |= choose(table & users, count.saturating_sub(chosen.len()), rng);
        }
        chosen
    }

    pub(super) fn handle_response_energy(&mut self, channel: Channel) {
        if let Some(request) = self.request.as_mut().filter(|it| it.channel == channel) {
            request.answered = true;
        }
    }

    pub(super) fn handle_response(&mut self, channel: Channel, response: Lrsp) {
        if let (Some(request), Lrsp::Grant(grant)) = (&mut self.request, response)
            && request.channel == channel
            && (grant.source, grant.destination) == (self.id, request.lreq.destination)
        {
            request.grant = Some(grant);
        }
    }

    /// Acts on the outcome of the last frame's request.
    pub(super) fn finish_request(&mut self, request: &Request, rng: &mut impl Rng) {
        let &Request { destination, lreq: Lreq { kind, table, .. }, .. } = request;
        if kind == LreqKind::Yield {
            return self.await_yield(destination, table, rng);
        }
        let outcome = self.channels_won(request, rng);
        let is_linked = !self.band.held(destination).is_empty();
        let Some(Link { attempts, .. }) = self.outbox.link_mut(destination) else { return };
        let cause = match outcome {
            Ok(channels) => {
                *attempts = Attempts { retry_at: self.now, ..Attempts::default() };
                let sending = Sending { destination, segment: None, silence: 1, release: None };
                self.band.set_role(channels, Role::Sending(sending));
                return self.events.push(Event::Reserved { destination, channels });
            }
            Err(cause) => cause,
        };
        self.events.push(Event::Denied { destination, cause });
        attempts.blocked = matches!(cause, Denial::Refused | Denial::Rejected);
        if cause == Denial::Rejected {
            attempts.rejected = tried(attempts.rejected, table);
        }
        let is_unanswered = cause == Denial::Unanswered && !is_linked;
        attempts.unanswered = if is_unanswered { attempts.unanswered.saturating_add(1) } else { 0 };
        if attempts.unanswered >= self.config.max_attempts {
            *attempts = Attempts::default();
            self.outbox.fail_waiting(destination, Failure::Unreachable);
        }
        self.back_off(destination, self.now, rng);
    }

    fn channels_won(&self, request: &Request, rng: &mut impl Rng) -> Result<ChannelTable, Denial> {
        let Lreq { kind, priority, table, .. } = request.lreq;
        let open = table
            - request.granted_to_others
            - self.band.in_use()
            - self.band.claimed_above(priority);
        let won = if kind == LreqKind::Unicast {
            let grant = request.grant.ok_or(Denial::Unanswered)?;
            if grant.table.is_empty() {
                return Err(Denial::Refused);
            }
            let contending = grant.contention.map_or(ChannelTable::EMPTY, |it| it.table);
            let mut won = choose((open & grant.table) - contending, request.wanted, rng);
            if grant.contention.is_some_and(|it| self.config.strategy.wins(priority, it, rng)) {
                won |= choose(open & contending, request.wanted.saturating_sub(won.len()), rng);
            }
            won
        } else if request.answered {
            return Err(Denial::Rejected);
        } else {
            open
        };
        if won.is_empty() { Err(Denial::Contended) } else { Ok(won) }
    }

    /// Asks again as soon as the channels should be free. A second yield request in a row backs
    /// off too, as the first may have collided.
    fn await_yield(&mut self, destination: Destination, table: ChannelTable, rng: &mut impl Rng) {
        let Some(Link { attempts, .. }) = self.outbox.link_mut(destination) else { return };
        let is_repeat = !attempts.asked.is_empty();
        let free_at = self.now.saturating_add(YIELD_DELAY - 1);
        (attempts.retry_at, attempts.blocked) = (free_at, false);
        attempts.asked = tried(attempts.asked, table);
        // Marking all others as rejected makes a groupcast request name the channels just freed.
        attempts.rejected = ChannelTable::all(self.config.frame.data_channels) - table;
        if is_repeat {
            // The window stays narrow, so that the request comes while the channels are claimed.
            attempts.failures = 0;
            self.back_off(destination, free_at, rng);
        }
    }

    /// Puts a link's next request at a random frame of a window that begins at `from`.
    pub(super) fn back_off(&mut self, destination: Destination, from: u64, rng: &mut impl Rng) {
        let Some(Link { attempts, .. }) = self.outbox.link_mut(destination) else { return };
        let window = u32::from(self.config.min_backoff) << attempts.failures.min(16);
        let wait = below(window.min(self.config.max_backoff.into()), rng);
        attempts.retry_at = from.saturating_add(wait.into());
        attempts.failures = attempts.failures.saturating_add(1);
    }
}

impl Strategy {
    /// Whether a request of `priority` uses the contending channels.
    fn wins(self, priority: Priority, contention: Contention, rng: &mut impl Rng) -> bool {
        match self {
            Self::Avoid => false,
            Self::Random if priority == contention.rival_priority => {
                below(u32::from(contention.rivals) + 1, rng) == 0
            }
            Self::Priority | Self::Random => priority.outranks(contention.rival_priority),
        }
    }
}

/// `count` random channels of `table`, or all of them if it has no more.
fn choose(table: ChannelTable, count: usize, rng: &mut impl Rng) -> ChannelTable {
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
fn untried(table: ChannelTable, tried: ChannelTable) -> ChannelTable {
    if table.is_subset(tried) { table } else { table - tried }
}

/// Adds `table` to the channels tried, or starts again from it if all of it was tried before.
fn tried(before: ChannelTable, table: ChannelTable) -> ChannelTable {
    if table.is_subset(before) { table } else { before | table }
}
