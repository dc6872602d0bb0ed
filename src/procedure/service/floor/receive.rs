//! What a UE does on hearing a floor message.

use super::{CollisionReport, Floor, Hold, Millis, Phase, hold};
use crate::Layer2Id;
use crate::mcx::{Claim, FloorBody, FloorMessage, Token};

impl Floor {
    /// Takes in a message, and gives the speech to play, if any.
    ///
    /// Only the holder's bursts are played, each once and in order. Messages of other groups, and
    /// this UE's own, are ignored.
    pub fn handle_message<'a>(
        &mut self,
        now: Millis,
        message: &FloorMessage<'a>,
    ) -> Option<&'a [u8]> {
        self.run_timers(now);
        let is_ours = message.group == self.group && message.source != self.id;
        let until = now + self.config.silence;
        if !is_ours || !self.history.admit(message, now, until, self.holder()) {
            return None;
        }
        let claim =
            Claim { talker: message.source, token: message.token, priority: message.priority };
        let talker = Hold::talking(claim, hold::start_of(message, now));
        match message.body {
            FloorBody::Originate | FloorBody::Capture => {
                self.hear_claim(now, Hold::requesting(claim));
            }
            FloorBody::KeepAlive => self.hear_claim(now, talker),
            FloorBody::Talk { speech } => {
                self.hear_claim(now, talker);
                return (self.holder() == Some(claim)).then_some(speech);
            }
            FloorBody::Release => self.hear_claim_end(now, claim, claim.token),
            FloorBody::Collide { winner, loser } if loser.talker == message.source => {
                self.hear_claim_end(now, loser, winner.token);
                self.hear_concession(now, winner, loser);
            }
            // The report was overtaken, and would stop the only talker that is left.
            FloorBody::Collide { winner, .. } if self.history.has_conceded(winner, now) => {}
            FloorBody::Collide { winner, loser } => {
                self.hear_report(now, message.source, winner, loser)
            }
        }
        None
    }

    fn hear_claim(&mut self, now: Millis, heard: Hold) {
        match self.phase {
            Phase::Listening { .. } if self.may_capture(heard.claim) => {
                self.request(now, heard.claim.token, true);
            }
            Phase::NoToken
            | Phase::Free { .. }
            | Phase::Expecting { .. }
            | Phase::Listening { .. } => self.follow(now, heard),
            Phase::Requesting { token, .. } => {
                if heard.beats(Hold::requesting(self.own_claim(token)), now) {
                    self.concede(now, token, heard.claim);
                    self.follow(now, heard);
                }
            }
            Phase::Talking { token, since, .. } => {
                let own = Hold::talking(self.own_claim(token), Some(since));
                if self.displaces(now, heard, own) {
                    self.concede(now, token, heard.claim);
                    return self.follow(now, heard);
                }
                // The other UE has missed this one. Tell it at once.
                self.phase = Phase::Talking { token, keep_alive: now, since };
                // A keep-alive alone may not convince a talker that has the lower token.
                if heard.is_talking() && hold::ranks_before(heard.claim, own.claim) {
                    self.plan_report(own.claim, heard.claim, now);
                }
            }
            Phase::Following { holder, rival, .. } if same_stream(holder.claim, heard.claim) => {
                if holder.is_talking() && !heard.is_talking() {
                    self.forget_rivals();
                }
                // The holder has been heard after its rival, so both claims stand. A Collide sent
                // any sooner could stop the rival in favour of a holder that has gone out of range.
                if let Some(loser) = rival.filter(|_| heard.is_talking()) {
                    let due = now + self.config.keep_alive.spread(self.id, now);
                    self.plan_report(heard.claim, loser, due);
                }
                let until = now + self.config.silence;
                self.phase = Phase::Following { holder: heard.after(holder), rival: None, until };
            }
            Phase::Following { holder, until, .. } => {
                if !self.displaces(now, heard, holder) {
                    self.phase = Phase::Following { holder, rival: Some(heard.claim), until };
                    return;
                }
                self.follow(now, heard);
                self.overruled.judge(now, heard, holder);
            }
        }
    }

    /// Whether `heard` takes the floor from `holder`.
    fn displaces(&mut self, now: Millis, heard: Hold, holder: Hold) -> bool {
        self.overruled.judge(now, holder, heard);
        heard.beats(holder, now) && !self.overruled.contains(heard.claim)
    }

    fn plan_report(&mut self, winner: Claim, loser: Claim, due: Millis) {
        self.report.get_or_insert(CollisionReport { winner, loser, due });
    }

    /// The claim `ended` is over, and its subset goes on under `token`.
    fn hear_claim_end(&mut self, now: Millis, ended: Claim, token: Token) {
        match self.phase {
            Phase::Following { holder, .. } if same_stream(holder.claim, ended) => {
                self.set_free(now, token);
                // An implicit request that stands is made at once.
                self.run_timers(now);
            }
            _ => self.note_token(now, ended, token),
        }
    }

    /// Over a slow link, UEs may give way to each other in a ring, which leaves no talker. The one
    /// with the best claim then asks again.
    fn hear_concession(&mut self, now: Millis, winner: Claim, loser: Claim) {
        if self.gave_way_to != Some(loser.talker) {
            return;
        }
        self.gave_way_to = Some(winner.talker);
        if winner == self.own_claim(winner.token)
            && hold::ranks_before(winner, loser)
            && matches!(self.phase, Phase::Free { .. })
        {
            self.request(now, winner.token, false);
        }
    }

    /// Handles a Collide from `source`, which hears the loser and is or hears the winner.
    fn hear_report(&mut self, now: Millis, source: Layer2Id, winner: Claim, loser: Claim) {
        // Over a slow link, each of two talkers may take the other for the later one. The tokens
        // then decide.
        let disputed = source == winner.talker
            && self.overruled.contains(winner)
            && hold::ranks_before(loser, winner);
        match self.phase {
            Phase::Requesting { token, .. } | Phase::Talking { token, .. }
                if loser == self.own_claim(token) && winner.priority <= loser.priority =>
            {
                if disputed {
                    return self.plan_report(loser, winner, now);
                }
                self.announce_end(now, token, Some(winner));
                // This UE may not hear the winner and would miss its Release, so it treats the
                // floor as free. An implicit request would only collide again.
                self.implicit_until = None;
                self.set_free(now, winner.token);
            }
            // The winner may hear a loser that does not hear it, so its report spares no other.
            Phase::Following { .. } if source == winner.talker => {}
            _ => self.note_token(now, loser, winner.token),
        }
    }

    /// Learns that the claim `ended` needs no Collide, and that `token` is in use.
    fn note_token(&mut self, now: Millis, ended: Claim, token: Token) {
        self.report.take_if(|it| same_stream(it.loser, ended) || same_stream(it.winner, ended));
        match self.phase {
            Phase::NoToken | Phase::Free { .. } => self.set_free(now, token),
            Phase::Listening { until, .. } => {
                self.phase = Phase::Listening { token, heard: true, until }
            }
            Phase::Following { ref mut rival, .. } => {
                rival.take_if(|rival| same_stream(*rival, ended));
            }
            Phase::Expecting { .. } | Phase::Requesting { .. } | Phase::Talking { .. } => {}
        }
    }

    /// Ends this UE's claim. A capture within the subset is no collision.
    fn concede(&mut self, now: Millis, token: Token, winner: Claim) {
        let captured = winner.token == token && winner.priority < self.config.priority;
        self.announce_end(now, token, (!captured).then_some(winner));
    }

    fn follow(&mut self, now: Millis, holder: Hold) {
        self.forget_rivals();
        self.phase = Phase::Following { holder, rival: None, until: now + self.config.silence };
    }

    const fn holder(&self) -> Option<Claim> {
        match self.phase {
            Phase::Following { holder, .. } => Some(holder.claim),
            _ => None,
        }
    }
}

fn same_stream(a: Claim, b: Claim) -> bool {
    (a.talker, a.token) == (b.talker, b.token)
}
