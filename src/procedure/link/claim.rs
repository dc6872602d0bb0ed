//! Claims on channels that others use: yield requests, turn requests, and their echoes.
//!
//! A claim reaches only the neighbours of its sender. The UEs that it addresses therefore echo it,
//! for the transmitters that only they hear.

use rand_core::Rng;

use super::Ue;
use super::band::{Claim, User};
use super::request::{Purpose, Request, choose, tried, untried};
use super::reservation::urgent_window;
use super::sender::Link;
use crate::bsr::BufferSize;
use crate::d2d::{Channel, ChannelTable, Lreq, LreqKind};
use crate::procedure::random::below;
use crate::{Layer2Id, Priority};

/// The frames from a claim to the frame in which its channels are free. An echo adds one.
const CLAIM_DELAY: u64 = 2;
/// How long a link keeps a channel before it owes a turn on it.
const SHORTEST_TURN: u8 = 16;
/// How much longer a link that has only begun to wait leaves a channel to its user.
const PATIENCE: u32 = 32;
/// The wait after which half of that patience is left.
const PATIENCE_HALVED: u32 = 128;
/// How long a turn request keeps others off its channel.
const TURN_HOLD: u8 = 8;
/// The pause before a turn request is renewed, while the user finishes its packet.
const TURN_RENEWAL: u32 = 2;
/// For how long a yield request is echoed, since an echo may collide too.
const ECHO_FRAMES: u64 = 4;
/// A member of a group echoes with these odds against it in those frames, since it does not know
/// how many others do.
const ECHO_ODDS: [u32; ECHO_FRAMES as usize] = [1, 2, 5, 16];

pub(super) const fn is_claim(request: &Lreq) -> bool {
    matches!(request.kind, LreqKind::Yield | LreqKind::Turn)
}

/// An echo reports an empty buffer, and its destination is the UE that made the claim.
pub(super) fn is_echo(claim: &Lreq) -> bool {
    claim.size == BufferSize::MIN
}

impl Link {
    /// For how long a channel must have been busy before this link asks for a turn on it. That falls
    /// as the link waits, so the one that has waited longest asks first, and the others hear it.
    fn patience(&self) -> u8 {
        let left = PATIENCE * PATIENCE_HALVED / (PATIENCE_HALVED + u32::from(self.waited));
        SHORTEST_TURN + if self.is_cut_off() { 0 } else { left as u8 }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Echo {
    /// The most urgent claim that addressed this UE, and its frame.
    claim: Option<(Lreq, u64)>,
    /// Whether that claim is for a group, and its channels are not yet clear here.
    pub is_jammed: bool,
}

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Ue<CHANNELS, PEERS, PACKETS, OCTETS>
{
    /// The claim of a link that cannot get the channels that it needs.
    pub(super) fn claim(&self, link: &Link) -> Option<Purpose> {
        let yielding = self.yield_candidates(link).filter(|table| !table.is_empty());
        // Users whose DATA cannot be read may be equals, which give turns and do not yield.
        let turn =
            || Some(self.turn_candidates(link)).filter(|it| !it.is_empty()).map(Purpose::Turn);
        match yielding {
            Some(table) if link.attempts.claims % 3 == 2 && (table & self.band.read).is_empty() => {
                turn().or(Some(Purpose::Yield(table)))
            }
            Some(table) => Some(Purpose::Yield(table)),
            None => turn(),
        }
    }

    /// All channels in the link's way, except those whose DATA shows that they will not yield.
    fn yield_candidates(&self, link: &Link) -> Option<ChannelTable> {
        let lacks_channels = || link.lacks(link.demand.urgent_channels) > 0;
        let priority = link.demand.preempts.filter(|_| lacks_channels())?;
        let obstacles = if link.attempts.is_blocked { self.band.all } else { self.band.busy() };
        let firm = self.band.used_by(|user| !user.precedence.yields_to(priority));
        let claimed = self.band.claimed_against(self.id, priority);
        Some((obstacles - link.held - firm - claimed) | link.jammed)
    }

    /// A link with no channel may ask any user that has had its time and does not outrank it. A link
    /// with some asks only a user that has at least two more.
    fn turn_candidates(&self, link: &Link) -> ChannelTable {
        let (band, priority) = (&self.band, link.demand.precedence.priority);
        let is_unseen = link.attempts.is_blocked && link.held.is_empty();
        let due = band.busy_for(link.patience());
        let mut table = if is_unseen { due | band.unguarded() } else { due };
        table -= link.held;
        if table.is_empty() {
            return table;
        }
        let least = if link.held.is_empty() { 1 } else { link.held.len() + 2 };
        let is_exempt = |user: &User| {
            let least = least.max(if user.precedence.preemptible { 1 } else { 2 });
            user.precedence.priority.outranks(priority)
                || (least > 1 && self.channels_of(user.source) < least)
        };
        table -= band.select(table & band.read, |state| is_exempt(&state.user));
        let unknown = if link.held.is_empty() { ChannelTable::EMPTY } else { band.all - band.read };
        table - unknown - band.claimed_against(self.id, priority)
    }

    /// The channel that a turn request names. A renewal keeps to a user that is known to owe it.
    pub(super) fn turn_table(&self, candidates: ChannelTable, rng: &mut impl Rng) -> ChannelTable {
        let promised = candidates & self.band.read & self.band.turns_of(self.id);
        self.least_urgent(if promised.is_empty() { candidates } else { promised }, 1, rng)
    }

    fn channels_of(&self, source: Layer2Id) -> usize {
        self.band.used_by(|user| user.source == source).len()
    }

    /// The channels that a yield request names. A repeat names others.
    pub(super) fn yield_table(
        &self,
        link: &Link,
        candidates: ChannelTable,
        rng: &mut impl Rng,
    ) -> ChannelTable {
        // One channel is enough to find out whether a silent peer is there.
        let count =
            if link.attempts.absence > 0 { 1 } else { link.lacks(link.demand.urgent_channels) };
        let candidates = untried(candidates, link.attempts.asked);
        // A channel that is free here needs only the receiver's neighbours to yield.
        let free = self.least_urgent(candidates & self.band.unguarded(), count, rng);
        free | self.least_urgent(candidates - free, count.saturating_sub(free.len()), rng)
    }

    /// `count` channels of `table`, from the lowest priority up, and among equals from the user with
    /// the most channels. Those whose DATA this UE cannot read come last.
    pub(super) fn least_urgent(
        &self,
        table: ChannelTable,
        count: usize,
        rng: &mut impl Rng,
    ) -> ChannelTable {
        let rank = |channel: Channel| -> Option<(Priority, usize)> {
            let user = self.band.state(channel).filter(|_| self.band.read.contains(channel))?.user;
            Some((user.precedence.priority, self.channels_of(user.source)))
        };
        let mut left = table;
        while let Some(wanted @ 1..) = count.checked_sub((table - left).len())
            && let Some(first) = left.iter().map(rank).max()
        {
            left -= choose(left.iter().filter(|&it| rank(it) == first).collect(), wanted, rng);
        }
        table - left
    }

    /// Asks again as soon as the channels should be free, and backs off before another claim.
    pub(super) fn await_claim(&mut self, request: &Request, rng: &mut impl Rng) {
        let Some(link) = self.outbox.link_mut(request.destination) else { return };
        let is_pressed = link.demand.preempts.is_some() || link.is_cut_off();
        let is_seen = request.is_user_known;
        let attempts = &mut link.attempts;
        let free_at = self.now.saturating_add(CLAIM_DELAY - 1);
        let wait = match request.purpose {
            Purpose::Yield(_) => {
                let (priority, rival) = (request.lreq.priority, self.crowd.rival(self.now));
                below(urgent_window(priority, attempts.claims, rival, &self.config), rng)
            }
            _ if is_seen && link.held.is_empty() => TURN_RENEWAL + below(2, rng),
            _ if is_pressed => u32::from(TURN_HOLD) - 2,
            _ => u32::from(TURN_HOLD) + below(self.config.max_backoff.into(), rng),
        };
        (attempts.retry_at, attempts.claim_at) = (free_at, free_at.saturating_add(wait.into()));
        if matches!(request.purpose, Purpose::Turn(_)) {
            attempts.failures = 0;
        }
        let is_for_group =
            !request.destination.is_unicast() && request.lreq.kind == LreqKind::Yield;
        let echoes = if is_for_group { ECHO_FRAMES } else { 1 };
        attempts.clearing_until = free_at.saturating_add(1 + echoes);
        (attempts.is_blocked, attempts.claims) = (false, attempts.claims % 30 + 1);
        attempts.asked = tried(attempts.asked, request.lreq.table);
        // Marking all others as rejected makes a groupcast request name the channels just freed.
        (attempts.rejected, attempts.silences) = (self.band.all - request.lreq.table, 0);
    }

    /// Notes a claim of this frame, which may be this UE's own.
    pub(super) fn handle_claim(&mut self, request: Lreq) {
        let claimant = if is_echo(&request) { request.destination } else { request.source };
        let (turn_of, frames_left) = match request.kind {
            LreqKind::Turn => (Some(claimant), TURN_HOLD),
            _ => (None, self.config.yield_hold),
        };
        for channel in request.table.iter() {
            let claim = Claim { priority: request.priority, turn_of, frames_left };
            self.band.claim(channel, claim, is_echo(&request));
            if turn_of.is_some() && self.owes_turn(channel, request.priority) {
                self.band.turns_due.insert(channel);
            }
        }
        let is_outranked = |(other, at): (Lreq, u64)| {
            self.now - at < ECHO_FRAMES && other.priority < request.priority
        };
        if claimant != self.id
            && !is_echo(&request)
            && self.addressed(request.destination).is_some()
            && !self.echo.claim.is_some_and(is_outranked)
        {
            self.echo.claim = Some((request, self.now));
        }
    }

    /// Whether this UE's link has had `channel` long enough to give it to traffic of `priority`. A
    /// link that is not pre-emptible keeps its last channel.
    fn owes_turn(&self, channel: Channel, priority: Priority) -> bool {
        let band = &self.band;
        let Some(state) = band.state(channel).filter(|_| band.in_use().contains(channel)) else {
            return false;
        };
        let precedence =
            band.receiving_on(channel).map_or(state.user.precedence, |it| it.precedence);
        state.age >= SHORTEST_TURN
            && !precedence.priority.outranks(priority)
            && (precedence.preemptible || (band.same_link(channel) - band.turns_due).len() > 1)
    }

    /// The echo of a recent claim, if DATA that may yield still comes on its channels.
    pub(super) fn plan_echo(&mut self, rng: &mut impl Rng) -> Option<Lreq> {
        self.echo.is_jammed = false;
        let (claim, at) = self.echo.claim?;
        if self.now - at > if claim.kind == LreqKind::Yield { ECHO_FRAMES } else { 1 } {
            self.echo.claim = None;
            return None;
        }
        let (band, is_turn) = (&self.band, claim.kind == LreqKind::Turn);
        let firm = band.used_by(|user| match is_turn {
            true => user.precedence.priority.outranks(claim.priority),
            false => !user.precedence.yields_to(claim.priority),
        });
        let settled = band.used_by(|user| user.is_leaving) | (band.in_use() & band.read);
        let obstacles =
            if is_turn { band.busy_data & band.busy_for(SHORTEST_TURN) } else { band.busy_data };
        let obstacles = obstacles - firm - settled;
        let is_unicast = claim.destination == self.id;

        let mut table = claim.table & obstacles;
        if is_unicast && self.now - at == 1 && claim.table.is_subset(firm) {
            // The claimant could not know which users near this UE are the least urgent.
            table = self.least_urgent(obstacles, claim.table.len(), rng);
        }
        if table.is_empty() {
            return None;
        }
        if !is_unicast {
            self.echo.is_jammed = !is_turn;
            let odds = ECHO_ODDS.get(((self.now - at) as usize).wrapping_sub(1))?;
            if below(*odds, rng) != 0 {
                return None;
            }
        }
        Some(Lreq {
            source: self.id,
            destination: claim.source,
            size: BufferSize::MIN,
            table,
            ..claim
        })
    }
}
