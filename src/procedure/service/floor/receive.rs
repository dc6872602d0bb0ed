//! What a UE does on hearing a floor message.

use super::{CollisionReport, Floor, Hold, Millis, Phase};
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
        match message.body {
            FloorBody::Originate | FloorBody::Capture => {
                self.hear_claim(now, Hold { claim, talking: false });
            }
            FloorBody::KeepAlive => self.hear_claim(now, Hold { claim, talking: true }),
            FloorBody::Talk { speech } => {
                self.hear_claim(now, Hold { claim, talking: true });
                return (self.holder() == Some(claim)).then_some(speech);
            }
            FloorBody::Release => self.hear_claim_end(now, claim, claim.token),
            FloorBody::Collide { winner, loser } if loser.talker == message.source => {
                self.hear_claim_end(now, loser, winner.token);
            }
            FloorBody::Collide { winner, loser } => self.hear_report(now, winner, loser),
        }
        None
    }

    fn hear_claim(&mut self, now: Millis, heard: Hold) {
        match self.phase {
            Phase::Listening { .. } if self.may_capture(heard.claim) => {
                self.request(now, heard.claim.token, true);
            }
            Phase::NoToken | Phase::Free { .. } | Phase::Listening { .. } => {
                self.follow(now, heard)
            }
            Phase::Requesting { token, .. } => {
                if heard.beats(Hold { claim: self.own_claim(token), talking: false }) {
                    self.concede(now, token, heard.claim);
                    self.follow(now, heard);
                }
            }
            Phase::Talking { token, until, .. } => {
                if heard.beats(Hold { claim: self.own_claim(token), talking: true }) {
                    self.concede(now, token, heard.claim);
                    self.follow(now, heard);
                } else {
                    // The other UE has missed this one. Tell it at once.
                    self.phase = Phase::Talking { token, keep_alive: now, until };
                }
            }
            Phase::Following { holder, rival, .. } if same_stream(holder.claim, heard.claim) => {
                // The holder has been heard after its rival, so both are talking. A Collide sent
                // any sooner could stop the rival in favour of a holder that has gone out of range.
                if let Some(loser) = rival.filter(|_| heard.talking) {
                    self.report = Some(CollisionReport { winner: heard.claim, loser, due: now });
                }
                self.follow(now, heard);
            }
            Phase::Following { holder, .. } if heard.beats(holder) => self.follow(now, heard),
            Phase::Following { ref mut rival, .. } if heard.talking => *rival = Some(heard.claim),
            Phase::Following { .. } => {}
        }
    }

    /// The claim `ended` is over, and its subset goes on under `token`.
    fn hear_claim_end(&mut self, now: Millis, ended: Claim, token: Token) {
        match self.phase {
            Phase::Following { holder, .. } if same_stream(holder.claim, ended) => {
                self.set_free(now, token);
            }
            _ => self.note_token(now, ended, token),
        }
    }

    /// Handles the Collide of a third UE, which hears both `winner` and `loser`.
    fn hear_report(&mut self, now: Millis, winner: Claim, loser: Claim) {
        let talker = |claim| Hold { claim, talking: true };
        match self.phase {
            Phase::Talking { token, .. }
                if loser == self.own_claim(token) && talker(winner).beats(talker(loser)) =>
            {
                self.announce_end(now, token, Some(winner));
                // This UE cannot hear the winner and would miss its Release, so it treats the floor
                // as free.
                self.set_free(now, winner.token);
            }
            _ => self.note_token(now, loser, winner.token),
        }
    }

    /// Learns that the claim `ended` needs no Collide, and that `token` is in use.
    fn note_token(&mut self, now: Millis, ended: Claim, token: Token) {
        match self.phase {
            Phase::NoToken | Phase::Free { .. } => self.set_free(now, token),
            Phase::Listening { until, .. } => {
                self.phase = Phase::Listening { token, heard: true, until }
            }
            Phase::Following { ref mut rival, .. } => {
                rival.take_if(|rival| same_stream(*rival, ended));
            }
            Phase::Requesting { .. } | Phase::Talking { .. } => {}
        }
    }

    /// Ends this UE's claim. A capture within the subset is no collision.
    fn concede(&mut self, now: Millis, token: Token, winner: Claim) {
        let captured = winner.token == token && winner.priority < self.config.priority;
        self.announce_end(now, token, (!captured).then_some(winner));
    }

    fn follow(&mut self, now: Millis, holder: Hold) {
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
