//! What follows a request: the channels won, or back-off, or a destination given up.

use rand_core::Rng;

use super::band::{Feedback, Role, Sending};
use super::request::{Answer, Purpose, Request, choose, tried};
use super::sender::{Attempts, Link};
use super::{Config, Denial, Event, Failure, Strategy, Ue};
use crate::Priority;
use crate::d2d::{Channel, ChannelTable, Contention, Lreq, LreqKind, Lrsp};
use crate::procedure::Destination;
use crate::procedure::random::below;

/// What an unanswered request adds to a link's `absence`. One that may have collided adds 1.
const CLEAR_ABSENCE: u8 = 8;
/// The shortest time between two checks of a group's link, if it may pre-empt and if not.
const URGENT_CHECK_PERIOD: u32 = 8;
const ROUTINE_CHECK_PERIOD: u32 = 64;
/// How long a link that may not pre-empt is denied before it asks for a turn.
const BLOCKED_FRAMES: u64 = 24;
/// How many silences in a row grant an emergency its channels to a group. It takes one more amid
/// less urgent requests.
pub(super) const SILENCES: u8 = 2;

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Ue<CHANNELS, PEERS, PACKETS, OCTETS>
{
    pub(super) fn handle_response_energy(&mut self, channel: Channel) {
        self.heard.consented.remove(channel);
        if let Some(request) = self.request.as_mut().filter(|it| it.channel == channel) {
            request.answer = Answer::Unreadable;
        }
    }

    pub(super) fn handle_response(&mut self, channel: Channel, response: Lrsp) {
        // A peer that grants anyone is in range, so requests to it must have collided.
        if let Lrsp::Grant(grant) = response
            && let Some(link) = self.outbox.link_mut(Destination::Unicast(grant.destination))
        {
            link.attempts.absence = 0;
        }
        let Some(request) = self.request.as_mut().filter(|it| it.channel == channel) else {
            return;
        };
        let ends = (self.id, request.lreq.destination);
        request.answer = match response {
            Lrsp::Grant(it) if (it.source, it.destination) == ends => Answer::Grant(it),
            Lrsp::Grant(_) => Answer::Foreign,
            Lrsp::Reject => Answer::Reject,
        };
    }

    /// Acts on the outcome of the last frame's request.
    pub(super) fn finish_request(&mut self, request: &Request, rng: &mut impl Rng) {
        let (destination, table) = (request.destination, request.lreq.table);
        let weight = match self.crowd.rival(self.now) {
            _ if self.crowd.is_sensed() || request.answer == Answer::Foreign => 1,
            // A UE hears no collision on its own LREQ channel, and may have few others to judge by.
            Some(_) => {
                self.config.frame.request_channels.get().saturating_mul(2).min(CLEAR_ABSENCE)
            }
            None => CLEAR_ABSENCE,
        };
        let Some(link) = self.outbox.link_mut(destination) else { return };
        match request.purpose {
            Purpose::Echo => {}
            Purpose::Yield(_) | Purpose::Turn(_) => self.await_claim(request, rng),
            Purpose::Check => {
                link.schedule_check(self.now, rng);
                match request.answer {
                    Answer::Silence => link.jammed -= table,
                    Answer::Reject => link.jammed = table & link.held,
                    _ => {}
                }
            }
            Purpose::Channels(wanted) => {
                link.attempts.weight = weight;
                match self.channels_won(request, wanted, rng) {
                    Ok(_) if self.asks_again(request) => {}
                    Ok(channels) => self.reserve(destination, channels, rng),
                    Err(cause) => self.deny(request, cause, rng),
                }
            }
        }
    }

    fn channels_won(
        &self,
        request: &Request,
        wanted: usize,
        rng: &mut impl Rng,
    ) -> Result<ChannelTable, Denial> {
        let Lreq { kind, priority, table, .. } = request.lreq;
        let open = table
            - request.granted_to_others
            - self.band.in_use()
            - self.heard.awaited_against(priority)
            - self.band.claimed_against(self.id, priority);
        let won = match (kind, request.answer) {
            (LreqKind::Unicast, Answer::Grant(grant)) if grant.table.is_empty() => {
                return Err(Denial::Refused);
            }
            (LreqKind::Unicast, Answer::Grant(grant)) => {
                let contending = grant.contention.map_or(ChannelTable::EMPTY, |it| it.table);
                let mut won = choose((open & grant.table) - contending, wanted, rng);
                if grant.contention.is_some_and(|it| self.config.strategy.wins(priority, it, rng)) {
                    won |= choose(open & contending, wanted.saturating_sub(won.len()), rng);
                }
                won
            }
            (LreqKind::Unicast, _) => return Err(Denial::Unanswered),
            (_, Answer::Silence) => open,
            _ => return Err(Denial::Rejected),
        };
        if won.is_empty() { Err(Denial::Contended) } else { Ok(won) }
    }

    /// Whether an emergency repeats a group request that met silence. A jammed member may have lost
    /// it under a request that this UE cannot hear, and would then miss the packets.
    fn asks_again(&mut self, &Request { destination, lreq, .. }: &Request) -> bool {
        let is_foremost = self.crowd.rival(self.now).is_some_and(|it| lreq.priority.outranks(it));
        let others = self.band.all - lreq.table;
        let Some(Link { attempts, demand, .. }) = self.outbox.link_mut(destination) else {
            return false;
        };
        if destination.is_unicast() || demand.preempts.is_none() {
            return false;
        }
        if attempts.silences > 0 && !(attempts.rejected & lreq.table).is_empty() {
            // Another link took the channels in the meantime, so only a claim will keep them.
            (attempts.silences, attempts.is_blocked) = (0, true);
        }
        (attempts.silences, attempts.rejected) = (attempts.silences.saturating_add(1), others);
        attempts.silences < SILENCES + u8::from(is_foremost)
    }

    fn reserve(&mut self, destination: Destination, channels: ChannelTable, rng: &mut impl Rng) {
        let Some(link) = self.outbox.link_mut(destination) else { return };
        let before = link.attempts;
        link.attempts = Attempts { retry_at: self.now, ..Attempts::default() };
        if link.held.is_empty() {
            (link.window.synchronised, link.is_guarded) = (false, false);
            link.schedule_check(self.now, rng);
        }
        if !destination.is_unicast() && !link.is_guarded {
            // Silence also follows a request that collided, so only a `protect` is success.
            let Attempts { absence, failures, weight, .. } = before;
            link.attempts = Attempts { absence, failures, weight, ..link.attempts };
        }
        link.held |= channels;
        let sending = Sending {
            destination,
            segment: None,
            silence: 1,
            feedback: Feedback::Missed,
            is_on_trial: !destination.is_unicast() && link.demand.preempts.is_some(),
            release: None,
        };
        self.band.set_role(channels, Role::Sending(sending));
        self.events.push(Event::Reserved { destination, channels });
    }

    fn deny(&mut self, request: &Request, cause: Denial, rng: &mut impl Rng) {
        let &Request { destination, lreq, answer, offers_all, .. } = request;
        self.events.push(Event::Denied { destination, cause });
        let Some(Link { attempts, demand, held, .. }) = self.outbox.link_mut(destination) else {
            return;
        };
        let earlier = attempts.denial.replace(cause);
        if matches!(cause, Denial::Refused | Denial::Rejected) && self.now < attempts.clearing_until
        {
            attempts.silences = 0;
            return;
        }
        if earlier.is_none() && demand.preempts.is_none() {
            // Channels that only the receiver finds busy must stay so for a while to owe a turn.
            attempts.claim_at = attempts.claim_at.max(self.now.saturating_add(BLOCKED_FRAMES));
        }
        attempts.is_blocked = match (cause, answer) {
            (Denial::Refused, _) => offers_all,
            (Denial::Rejected, Answer::Reject) => offers_all || earlier == Some(cause),
            (Denial::Contended, Answer::Grant(grant)) => {
                grant.contention.is_some_and(|it| lreq.priority.outranks(it.rival_priority))
            }
            _ => false,
        };
        if answer == Answer::Reject {
            (attempts.rejected, attempts.silences) = (tried(attempts.rejected, lreq.table), 0);
        }
        // With no rival about, energy on the LRSP channel can only be the peer's lost answer.
        if matches!(answer, Answer::Grant(_))
            || (answer == Answer::Unreadable && attempts.weight > 1)
        {
            attempts.absence = 0;
        } else if cause == Denial::Unanswered && answer != Answer::Reject && held.is_empty() {
            self.count_unanswered(destination, 1);
        }
        self.back_off(destination, self.now, rng);
    }

    /// Counts `requests` against a destination, and fails its packets once it must be absent.
    pub(super) fn count_unanswered(&mut self, destination: Destination, requests: u16) {
        let Some(Link { attempts, .. }) = self.outbox.link_mut(destination) else { return };
        attempts.absence = attempts.absence.saturating_add(requests * u16::from(attempts.weight));
        if attempts.absence >= absence_limit(&self.config) {
            *attempts = Attempts::default();
            self.outbox.fail_waiting(destination, Failure::Unreachable);
        }
    }

    /// Puts a link's next request at a random frame of a window that begins at `from`.
    pub(super) fn back_off(&mut self, destination: Destination, from: u64, rng: &mut impl Rng) {
        let (config, rival) = (&self.config, self.crowd.rival(self.now));
        let Some(link) = self.outbox.link_mut(destination) else { return };
        let Attempts { absence, weight, failures, .. } = link.attempts;
        // A link stops hurrying when clear requests go unanswered: its peer may be back in a while.
        let is_doubtful = weight == CLEAR_ABSENCE && absence >= absence_limit(config) / 2;
        let window = match link.demand.preempts {
            Some(priority) if !is_doubtful => urgent_window(priority, failures, rival, config),
            None if !is_doubtful && link.is_cut_off() => {
                u32::from(config.min_backoff) + u32::from(failures)
            }
            _ => u32::from(config.min_backoff) << failures.min(16),
        };
        let wait = below(window.min(config.max_backoff.into()), rng);
        link.attempts.retry_at = from.saturating_add(wait.into());
        link.attempts.failures = failures.saturating_add(1);
    }
}

fn absence_limit(config: &Config) -> u16 {
    u16::from(CLEAR_ABSENCE) * u16::from(config.max_attempts)
}

/// The back-off window of traffic that may pre-empt: 2, 3, 4, 6, 8, 10, 12, 15 and so on. It does
/// not grow while every `rival` is less urgent, since those hold back.
pub(super) fn urgent_window(
    priority: Priority,
    failures: u8,
    rival: Option<Priority>,
    config: &Config,
) -> u32 {
    let is_foremost = rival.is_some_and(|rival| priority.outranks(rival));
    let failures = if is_foremost { 0 } else { u32::from(failures) };
    (2 + failures + failures * failures / 8).min(config.max_backoff.into())
}

impl Link {
    fn schedule_check(&mut self, now: u64, rng: &mut impl Rng) {
        let period = self.demand.preempts.map_or(ROUTINE_CHECK_PERIOD, |_| URGENT_CHECK_PERIOD);
        self.check_at = now.saturating_add((period + below(period, rng)).into());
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
