//! The video controller, which grants, refuses and revokes video transmissions.

use heapless::Vec;

use super::Policy;
use crate::error::Result;
use crate::mcx::{
    AppPriority, CallId, CallType, Cause, Extensions, Message, PreemptionPriority, Terms, Units,
    VideoBody, VideoMessage, VideoTarget,
};
use crate::procedure::Destination;
use crate::procedure::check::{self, full};
use crate::procedure::service::arbiter::{Arbiter, Contender};
use crate::procedure::service::{Millis, Outgoing};
use crate::{Layer2Id, Priority};

/// A video that has been granted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Video {
    /// The video's ID: its transmitter and the transmitter's number for it.
    pub id: CallId,
    /// The user or group that receives the video.
    pub target: VideoTarget,
    /// The requested terms, limited to what the policy allows.
    pub terms: Terms,
    /// The share of the controller's capacity that the video uses.
    pub units: Units,
    /// When its grant ends, unless it is renewed.
    pub until: Millis,
}

impl Video {
    /// This request, with its terms cut back to the best that `policy` allows. Refuses what
    /// [`Policy::terms`] refuses.
    pub(super) fn limited_to(self, policy: &Policy<'_>) -> Result<Self> {
        let asked = self.terms;
        let best = policy.terms(self.id.caller, self.target, asked.call_type)?;
        let terms = Terms {
            call_type: best.call_type,
            priority: asked.priority.max(best.priority),
            may_preempt: asked.may_preempt && best.may_preempt,
            preemptible: asked.preemptible || best.preemptible,
            preemption_priority: asked.preemption_priority.max(best.preemption_priority),
        };
        Ok(Self { terms, ..self })
    }
}

impl Contender for Video {
    type Rank = (CallType, PreemptionPriority, AppPriority);

    fn id(&self) -> CallId {
        self.id
    }

    fn rank(&self) -> Self::Rank {
        (self.terms.call_type, self.terms.preemption_priority, self.terms.priority)
    }

    fn units(&self) -> u8 {
        self.units.get()
    }

    fn may_preempt(&self) -> bool {
        self.terms.may_preempt
    }

    fn preemptible(&self) -> bool {
        self.terms.preemptible
    }
}

/// Shares a capacity among up to `N` videos, ranked by type, then by pre-emption priority, then by
/// application priority. One UE at the scene runs it.
#[derive(Clone, Debug)]
pub struct VideoController<const N: usize = 8> {
    id: Layer2Id,
    arbiter: Arbiter<Video, N>,
    answer: Option<Answer>,
    /// The videos pre-empted by the one in `answer`. Their Revokes go out before it, at its
    /// priority.
    revoked: Vec<CallId, N>,
}

#[derive(Clone, Copy, Debug)]
struct Answer {
    call: CallId,
    body: VideoBody,
    priority: Priority,
    may_preempt: bool,
}

impl<const N: usize> VideoController<N> {
    /// The controller in the UE `id`, with `capacity` [`Units`] to share. Refuses the broadcast ID.
    pub fn new(id: Layer2Id, capacity: u16) -> Result<Self> {
        check::own_id(id)?;
        Ok(Self { id, arbiter: Arbiter::new(capacity), answer: None, revoked: Vec::new() })
    }

    /// The videos that hold a grant, the oldest first.
    pub fn iter(&self) -> impl Iterator<Item = &Video> {
        self.arbiter.admitted().iter()
    }

    /// Takes in a Request or a Release, and ignores anything else.
    ///
    /// Fails, and changes nothing, until the last request's answers have been polled. Fails too
    /// when the table has no row for a request; that request is also refused to its caller.
    pub fn handle_message(
        &mut self,
        now: Millis,
        message: &VideoMessage<'_>,
        policy: &Policy<'_>,
    ) -> Result<()> {
        if self.answer.is_some() {
            return Err(full("outbox", 1));
        }
        self.expire(now);
        let call = message.call;
        match message.body {
            _ if message.source != call.caller => {}
            VideoBody::Request { target, terms, units } => {
                let until = now + policy.0.lease;
                return self.hear_request(Video { id: call, target, terms, units, until }, policy);
            }
            VideoBody::Release => self.arbiter.retain(|video| video.id != call),
            _ => {}
        }
        Ok(())
    }

    /// Ends the grants that have run out, and gives the next message to send.
    pub fn poll_transmit(&mut self, now: Millis) -> Option<Outgoing<'static>> {
        self.expire(now);
        let Answer { mut call, mut body, priority, may_preempt } = self.answer?;
        match self.revoked.pop() {
            Some(victim) => (call, body) = (victim, VideoBody::Revoke(Cause::Preempted)),
            None => self.answer = None,
        }
        let message = VideoMessage { source: self.id, call, body, extensions: Extensions::NONE };
        let destination = Destination::Unicast(call.caller);
        Some(Outgoing { destination, priority, may_preempt, message: Message::Video(message) })
    }

    /// When the next grant runs out.
    pub fn poll_timeout(&self) -> Option<Millis> {
        self.iter().map(|video| video.until).min()
    }

    fn hear_request(&mut self, asked: Video, policy: &Policy<'_>) -> Result<()> {
        let call = asked.id;
        let Ok(video @ Video { terms, .. }) = asked.limited_to(policy) else {
            self.arbiter.retain(|video| video.id != call);
            let body = VideoBody::Refuse(Cause::NotAuthorised);
            self.answer = Some(Answer { call, body, priority: Priority::MAX, may_preempt: false });
            return Ok(());
        };
        // The push cannot fail: `revoked` is empty, and has as many rows as the arbiter.
        let outcome = self.arbiter.renew_or_admit(video, |victim| _ = self.revoked.push(victim.id));
        let Terms { may_preempt, preemptible, .. } = terms;
        let priority = policy.prose_priority(terms);
        let body = match outcome {
            Ok(true) => VideoBody::Grant { priority, may_preempt, preemptible },
            _ => VideoBody::Refuse(Cause::NoResources),
        };
        self.answer = Some(Answer { call, body, priority, may_preempt });
        outcome.map(drop)
    }

    fn expire(&mut self, now: Millis) {
        self.arbiter.retain(|video| now < video.until);
    }
}
