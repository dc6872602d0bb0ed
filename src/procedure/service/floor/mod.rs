//! Floor control by token.
//!
//! Nobody grants the floor. A UE claims it, and keeps it unless it hears a stronger claim. Claims
//! have one order ([`Hold::beats`]), so every UE that sees two picks the same one. A UE that hears
//! two claims whose UEs may not hear each other tells the weaker one.

mod config;
mod history;
mod hold;
mod receive;

use rand_core::Rng;

pub use config::FloorConfig;

use super::Millis;
use super::time::Repeater;
use crate::Layer2Id;
use crate::error::{Error, Result};
use crate::mcx::{Claim, Extensions, FloorBody, FloorMessage, FloorSequence, Token};
use crate::procedure::check;
use history::History;
use hold::{Hold, Overruled};

/// The floor, as one UE sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum FloorState {
    /// No UE is known to hold the floor.
    Free,
    /// The user has pressed, and the UE listens before it originates.
    Listening,
    /// The UE is sending Originate or Capture.
    Requesting,
    /// The user may talk.
    Talking,
    /// Another UE holds the floor.
    Taken(Claim),
}

/// One UE's floor control in one group.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Floor {
    id: Layer2Id,
    group: Layer2Id,
    config: FloorConfig,
    phase: Phase,
    claim_end: Option<ClaimEnd>,
    report: Option<CollisionReport>,
    next_sequence: u16,
    history: History,
    overruled: Overruled,
    /// While the user still presses: the UE to which the claim has given way, or to which that one
    /// has in turn.
    gave_way_to: Option<Layer2Id>,
    /// Until when an implicit request is made as soon as the floor is free.
    implicit_until: Option<Millis>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Phase {
    /// The UE knows no token, so it is in no subset of the group.
    NoToken,
    /// In a subset whose floor is free, until its token is forgotten.
    Free {
        token: Token,
        until: Millis,
    },
    /// The floor is kept for a caller's implicit request, which has not been heard yet.
    Expecting {
        caller: Layer2Id,
        until: Millis,
    },
    /// `token` is new, unless another has been `heard` since the press.
    Listening {
        token: Token,
        heard: bool,
        until: Millis,
    },
    Requesting {
        token: Token,
        capture: bool,
        repeater: Repeater,
    },
    Talking {
        token: Token,
        keep_alive: Millis,
        since: Millis,
    },
    /// `rival` is a weaker claim that was heard after the holder last was.
    Following {
        holder: Hold,
        rival: Option<Claim>,
        until: Millis,
    },
}

/// The repeated message that tells this UE's listeners that its claim has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct ClaimEnd {
    token: Token,
    /// With a winner it is a Collide, and without one a Release.
    winner: Option<Claim>,
    repeater: Repeater,
}

/// A Collide for two UEs that may not hear each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct CollisionReport {
    winner: Claim,
    loser: Claim,
    due: Millis,
}

impl Floor {
    /// The UE `id` in `group`, which knows no token yet. Refuses the broadcast ID as its own, and
    /// timers that cannot work.
    pub fn new(id: Layer2Id, group: Layer2Id, config: FloorConfig) -> Result<Self> {
        check::own_id(id)?;
        config.check()?;
        Ok(Self {
            id,
            group,
            config,
            phase: Phase::NoToken,
            claim_end: None,
            report: None,
            next_sequence: 0,
            history: History::default(),
            overruled: Overruled::default(),
            gave_way_to: None,
            implicit_until: None,
        })
    }

    /// The floor at the time of the last call.
    pub const fn state(&self) -> FloorState {
        match self.phase {
            Phase::NoToken | Phase::Free { .. } => FloorState::Free,
            Phase::Listening { .. } => FloorState::Listening,
            Phase::Requesting { .. } => FloorState::Requesting,
            Phase::Talking { .. } => FloorState::Talking,
            Phase::Following { holder, .. } => FloorState::Taken(holder.claim),
            Phase::Expecting { caller, .. } => FloorState::Taken(Claim {
                talker: caller,
                token: Token::MAX,
                priority: self.config.priority,
            }),
        }
    }

    /// The token of the subset that this UE is in.
    pub const fn token(&self) -> Option<Token> {
        match self.phase {
            Phase::NoToken | Phase::Expecting { .. } | Phase::Listening { heard: false, .. } => {
                None
            }
            Phase::Free { token, .. }
            | Phase::Listening { token, .. }
            | Phase::Requesting { token, .. }
            | Phase::Talking { token, .. } => Some(token),
            Phase::Following { holder, .. } => Some(holder.claim.token),
        }
    }

    /// The user asks to talk, and may once the [`state`](Self::state) is `Talking`.
    ///
    /// Refuses while a UE of equal or higher priority holds the floor, and while the floor is kept
    /// for a caller's implicit request by [`expect`](Self::expect).
    pub fn press(&mut self, now: Millis, rng: &mut impl Rng) -> Result<()> {
        self.run_timers(now);
        match self.phase {
            Phase::NoToken => {
                let (token, until) =
                    (Token::saturating(rng.next_u32() >> 8), now + self.config.listen);
                self.phase = Phase::Listening { token, heard: false, until };
            }
            Phase::Free { token, .. } => self.request(now, token, false),
            Phase::Following { holder, .. } if self.may_capture(holder.claim) => {
                self.request(now, holder.claim.token, true);
            }
            Phase::Following { .. } | Phase::Expecting { .. } => {
                return Err(Error::refused("floor", "held at an equal or higher priority"));
            }
            Phase::Listening { .. } | Phase::Requesting { .. } | Phase::Talking { .. } => {}
        }
        Ok(())
    }

    /// The user has started a call with an implicit floor request. This is a [`press`](Self::press)
    /// without the listening time, and [`release`](Self::release) ends it.
    ///
    /// It is refused like a press. Unlike a press it then stands, for up to `talk_limit`, and is made
    /// when the floor comes free: the talker of a displaced call may learn of the new one late.
    pub fn request_implicitly(&mut self, now: Millis, rng: &mut impl Rng) -> Result<()> {
        self.implicit_until = Some(now + self.config.talk_limit);
        self.press(now, rng)?;
        if let Phase::Listening { token, .. } = self.phase {
            self.request(now, token, false);
        }
        Ok(())
    }

    /// Another user, `caller`, has started a call with an implicit floor request.
    ///
    /// This UE gives up its own claim. A floor that no other holds is then
    /// [`Taken`](FloorState::Taken) by the caller, until a claim is heard or for `listen` and
    /// `keep_alive`. Only the `talker` of that state has a meaning.
    pub fn expect(&mut self, now: Millis, caller: Layer2Id) {
        if caller == self.id {
            return;
        }
        self.release(now);
        if self.state() == FloorState::Free {
            let until = now + self.config.listen + self.config.keep_alive;
            self.phase = Phase::Expecting { caller, until };
        }
    }

    /// The user stops talking, or stops asking to.
    pub fn release(&mut self, now: Millis) {
        self.gave_way_to = None;
        self.implicit_until = None;
        self.run_timers(now);
        match self.phase {
            Phase::Listening { heard: false, .. } => self.phase = Phase::NoToken,
            Phase::Listening { token, .. } => self.set_free(now, token),
            Phase::Requesting { token, .. } | Phase::Talking { token, .. } => {
                self.give_up(now, token)
            }
            Phase::NoToken
            | Phase::Free { .. }
            | Phase::Expecting { .. }
            | Phase::Following { .. } => {}
        }
    }

    /// The talk burst that carries `speech`. Refuses without the floor, or above 255 octets.
    pub fn talk<'a>(&mut self, now: Millis, speech: &'a [u8]) -> Result<FloorMessage<'a>> {
        self.run_timers(now);
        let Phase::Talking { token, ref mut keep_alive, .. } = self.phase else {
            return Err(Error::refused("floor", "not held by this UE"));
        };
        let body = FloorBody::Talk { speech };
        body.check()?;
        *keep_alive = now + self.config.keep_alive;
        Ok(self.message(now, token, body))
    }

    /// Runs the timers, and gives the next message to send to the group.
    ///
    /// It has no ProSe priority of its own: send it, like a burst, in its call's
    /// [`packet`](super::Call::packet).
    pub fn poll_transmit(&mut self, now: Millis) -> Option<FloorMessage<'static>> {
        self.run_timers(now);
        let (token, body) = self
            .due_claim_end(now)
            .or_else(|| self.due_report(now))
            .or_else(|| self.due_claim(now))?;
        Some(self.message(now, token, body))
    }

    /// When [`poll_transmit`](Self::poll_transmit) is next needed.
    pub fn poll_timeout(&self) -> Option<Millis> {
        let phase = match self.phase {
            Phase::NoToken => None,
            Phase::Free { until, .. }
            | Phase::Expecting { until, .. }
            | Phase::Listening { until, .. }
            | Phase::Following { until, .. } => Some(until),
            Phase::Requesting { repeater, .. } => Some(repeater.due),
            Phase::Talking { keep_alive, since, .. } => {
                Some(keep_alive.min(since + self.config.talk_limit))
            }
        };
        let claim_end = self.claim_end.map(|claim_end| claim_end.repeater.due);
        [phase, claim_end, self.report.map(|report| report.due)].into_iter().flatten().min()
    }

    fn run_timers(&mut self, now: Millis) {
        self.implicit_until.take_if(|until| *until <= now);
        match self.phase {
            Phase::Listening { token, until, .. } if until <= now => {
                self.request(now, token, false)
            }
            Phase::Requesting { token, repeater, .. } if repeater.is_over(now) => {
                self.implicit_until = None;
                self.phase = Phase::Talking { token, keep_alive: now, since: now };
            }
            Phase::Talking { token, since, .. } if since + self.config.talk_limit <= now => {
                self.give_up(now, token)
            }
            Phase::Following { holder, until, .. } if until <= now => {
                self.set_free(until, holder.claim.token);
            }
            _ => {}
        }
        if let (Phase::Free { token, .. }, Some(_)) = (self.phase, self.implicit_until) {
            self.request(now, token, false);
        }
        if matches!(self.phase, Phase::Free { until, .. } | Phase::Expecting { until, .. } if until <= now)
        {
            self.phase = Phase::NoToken;
        }
    }

    fn request(&mut self, now: Millis, token: Token, capture: bool) {
        // A late copy of the Release or Collide would end the new claim.
        (self.claim_end, self.gave_way_to) = (None, None);
        self.forget_rivals();
        self.phase = Phase::Requesting { token, capture, repeater: self.config.repeat.start(now) };
    }

    fn give_up(&mut self, now: Millis, token: Token) {
        self.announce_end(now, token, None);
        self.set_free(now, token);
    }

    fn announce_end(&mut self, now: Millis, token: Token, winner: Option<Claim>) {
        self.gave_way_to = winner.map(|winner| winner.talker);
        self.claim_end = Some(ClaimEnd { token, winner, repeater: self.config.repeat.start(now) });
    }

    fn set_free(&mut self, now: Millis, token: Token) {
        self.forget_rivals();
        self.phase = Phase::Free { token, until: now + self.config.token_lifetime };
    }

    /// What is known of rivals holds only against one claim, and goes with it.
    fn forget_rivals(&mut self) {
        (self.report, self.overruled) = (None, Overruled::default());
    }

    fn may_capture(&self, holder: Claim) -> bool {
        self.config.priority < holder.priority
    }

    const fn own_claim(&self, token: Token) -> Claim {
        Claim { talker: self.id, token, priority: self.config.priority }
    }

    fn due_claim_end(&mut self, now: Millis) -> Option<(Token, FloorBody<'static>)> {
        let claim_end = self.claim_end.as_mut()?;
        if !claim_end.repeater.fire(now, self.config.repeat) {
            return None;
        }
        let ClaimEnd { token, winner, .. } = *claim_end;
        self.claim_end.take_if(|claim_end| claim_end.repeater.all_sent());
        let loser = self.own_claim(token);
        Some((
            token,
            winner.map_or(FloorBody::Release, |winner| FloorBody::Collide { winner, loser }),
        ))
    }

    fn due_report(&mut self, now: Millis) -> Option<(Token, FloorBody<'static>)> {
        let CollisionReport { winner, loser, .. } = self.report.take_if(|it| it.due <= now)?;
        Some((winner.token, FloorBody::Collide { winner, loser }))
    }

    fn due_claim(&mut self, now: Millis) -> Option<(Token, FloorBody<'static>)> {
        match &mut self.phase {
            Phase::Requesting { token, capture, repeater } => {
                let body = if *capture { FloorBody::Capture } else { FloorBody::Originate };
                repeater.fire(now, self.config.repeat).then_some((*token, body))
            }
            Phase::Talking { token, keep_alive, .. } if *keep_alive <= now => {
                *keep_alive = now + self.config.keep_alive;
                Some((*token, FloorBody::KeepAlive))
            }
            _ => None,
        }
    }

    fn message<'a>(&mut self, now: Millis, token: Token, body: FloorBody<'a>) -> FloorMessage<'a> {
        let sequence = FloorSequence::saturating(self.next_sequence.into());
        self.next_sequence = self.next_sequence.wrapping_add(1);
        let extensions = match (self.phase, body) {
            (Phase::Talking { since, .. }, FloorBody::KeepAlive | FloorBody::Talk { .. }) => {
                hold::age_element(since, now)
            }
            _ => Extensions::NONE,
        };
        FloorMessage {
            source: self.id,
            group: self.group,
            token,
            priority: self.config.priority,
            sequence,
            body,
            extensions,
        }
    }
}
