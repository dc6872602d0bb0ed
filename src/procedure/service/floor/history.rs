//! Detects duplicated and reordered floor messages by their sequence numbers.

use heapless::Vec;

use crate::Layer2Id;
use crate::mcx::{Claim, FloorBody, FloorMessage, FloorSequence, Token};
use crate::procedure::service::Millis;

const STREAMS: usize = 8;

/// The last message of each stream heard lately. A stream is one sender under one token.
///
/// This is a cache: forgetting a stream only lets one of its old messages count as new.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct History(Vec<Heard, STREAMS>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Heard {
    stream: (Layer2Id, Token),
    sequence: FloorSequence,
    /// Whether that message gave the claim up for another.
    concedes: bool,
    /// When the entry expires. It must, since a UE that restarts counts from 0 again.
    until: Millis,
}

impl History {
    /// Whether the last that was heard of `claim` is that it gave way to another.
    pub fn has_conceded(&self, claim: Claim, now: Millis) -> bool {
        let stream = (claim.talker, claim.token);
        self.0.iter().any(|last| last.stream == stream && last.concedes && now < last.until)
    }

    /// Whether `message` is new. If so, its stream is remembered until `until`. The stream of the
    /// floor's `holder` is never evicted for it.
    pub fn admit(
        &mut self,
        message: &FloorMessage<'_>,
        now: Millis,
        until: Millis,
        holder: Option<Claim>,
    ) -> bool {
        let &FloorMessage { source, token, sequence, body, .. } = message;
        let concedes = matches!(body, FloorBody::Collide { loser, .. } if loser.talker == source);
        let heard = Heard { stream: (source, token), sequence, concedes, until };
        if let Some(last) = self.0.iter_mut().find(|last| last.stream == heard.stream) {
            let ahead = heard.sequence.get().wrapping_sub(last.sequence.get()).cast_signed();
            let is_new = ahead > 0 || last.until <= now;
            if is_new {
                *last = heard;
            }
            return is_new;
        }
        if self.0.push(heard).is_err() {
            let kept = holder.map(|claim| (claim.talker, claim.token));
            let spare = self.0.iter_mut().filter(|last| Some(last.stream) != kept);
            if let Some(oldest) = spare.min_by_key(|last| last.until) {
                *oldest = heard;
            }
        }
        true
    }
}
