//! The grants of a UE that is the controller, and the answers that it owes.

use heapless::Vec;

use super::election::Subject;
use super::{Policy, Video};
use crate::Priority;
use crate::error::Result;
use crate::mcx::{AppPriority, CallId, CallType, Cause, Terms, VideoBody};
use crate::procedure::check::full;
use crate::procedure::service::Millis;
use crate::procedure::service::arbiter::{Arbiter, Contender};
use crate::procedure::store;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Grant {
    video: Video,
    /// Whether its last Request came with another controller's grant.
    is_transfer: bool,
    /// The ProSe priority of the video's packets.
    priority: Priority,
    /// Whether a Grant is to be sent, as an answer or because `priority` changed.
    is_owed: bool,
}

impl Contender for Grant {
    type Rank = <Video as Contender>::Rank;

    fn id(&self) -> CallId {
        self.video.id
    }

    fn rank(&self) -> Self::Rank {
        self.video.rank()
    }

    fn units(&self) -> u8 {
        self.video.units()
    }

    fn may_preempt(&self) -> bool {
        self.video.may_preempt() || self.is_transfer
    }

    fn preemptible(&self) -> bool {
        self.video.preemptible()
    }
}

/// A message from the controller to the transmitter of `call`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Answer {
    pub call: CallId,
    pub body: VideoBody,
    /// The type of the video that the message serves. A Revoke serves the one that pre-empts.
    pub serves: CallType,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Grants<const N: usize> {
    arbiter: Arbiter<Grant, N>,
    /// The Refuses and Revokes to send. They go before any Grant.
    denials: Vec<Answer, N>,
    /// The most urgent emergency that has no room. Units that come free are kept for it.
    waiting: Option<Video>,
    /// Whether the table has changed since the ProSe priorities were assigned.
    has_changed: bool,
}

impl<const N: usize> Grants<N> {
    pub const fn new(capacity: u16) -> Self {
        let arbiter = Arbiter::new(capacity);
        Self { arbiter, denials: Vec::new(), waiting: None, has_changed: false }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Video> {
        self.arbiter.admitted().iter().map(|grant| &grant.video)
    }

    pub fn subjects(&self) -> impl Iterator<Item = Subject> {
        self.iter().map(|video| Subject { call_type: video.terms.call_type, call: video.id })
    }

    /// Whether there is no grant, and nothing to send.
    pub fn is_idle(&self) -> bool {
        self.poll_timeout(Millis(0)).is_none()
    }

    pub fn clear(&mut self) {
        self.arbiter.retain(|_| false);
        self.denials.clear();
        (self.waiting, self.has_changed) = (None, false);
    }

    /// Grants or refuses `asked`. A transfer, which holds another controller's grant, competes by
    /// rank even without the right to pre-empt, since its rivals have no older claim.
    pub fn hear_request(
        &mut self,
        now: Millis,
        asked: Video,
        is_transfer: bool,
        policy: &Policy<'_>,
    ) -> Result<()> {
        let call = asked.id;
        self.waiting.take_if(|video| video.id == call);
        self.settle(now, policy);
        let Ok(video) = asked.limited_to(policy) else {
            self.release(call);
            return self.refuse(call, Cause::NotAuthorised, CallType::Normal);
        };
        let outcome = match self.would_delay_waiting(&video) {
            true => Ok(false),
            false => self.admit(video, is_transfer),
        };
        if outcome != Ok(true) {
            self.release(call);
            wait(&mut self.waiting, video, self.arbiter.capacity());
            self.refuse(call, Cause::NoResources, video.terms.call_type)?;
        }
        outcome.map(drop)
    }

    pub fn release(&mut self, call: CallId) {
        self.remove(|video| video.id == call);
    }

    pub fn poll_answer(&mut self, now: Millis, policy: &Policy<'_>) -> Option<Answer> {
        self.settle(now, policy);
        if let Some(denial) = store::take(&mut self.denials, |_| true) {
            return Some(denial);
        }
        let call = self.arbiter.admitted().iter().find(|grant| grant.is_owed)?.id();
        let grant = self.arbiter.get_mut(call)?;
        grant.is_owed = false;
        let Terms { call_type, may_preempt, preemptible, .. } = grant.video.terms;
        // An emergency that has its share of the capacity must also get channels.
        let may_preempt = may_preempt || is_emergency(call_type);
        let body = VideoBody::Grant { priority: grant.priority, may_preempt, preemptible };
        Some(Answer { call, body, serves: call_type })
    }

    /// When the next grant runs out, or `now` if there is work to do.
    pub fn poll_timeout(&self, now: Millis) -> Option<Millis> {
        let grants = self.arbiter.admitted().iter();
        let ends = grants.map(|grant| if grant.is_owed { now } else { grant.video.until });
        ends.chain((self.has_changed || !self.denials.is_empty()).then_some(now)).min()
    }

    fn refuse(&mut self, call: CallId, cause: Cause, serves: CallType) -> Result<()> {
        let refusal = Answer { call, body: VideoBody::Refuse(cause), serves };
        self.denials.push(refusal).map_err(|_| full("outbox", N))
    }

    fn admit(&mut self, video: Video, is_transfer: bool) -> Result<bool> {
        self.has_changed = true;
        let grant = Grant { video, is_transfer, priority: Priority::MAX, is_owed: true };
        let (capacity, serves) = (self.arbiter.capacity(), video.terms.call_type);
        self.arbiter.renew_or_admit(grant, |victim| {
            let body = VideoBody::Revoke(Cause::Preempted);
            // A victim for whose Revoke there is no room is refused at its next renewal.
            _ = self.denials.push(Answer { call: victim.id(), body, serves });
            wait(&mut self.waiting, victim.video, capacity);
        })
    }

    /// Whether `video` asks for units that the waiting emergency is gathering, and could not take
    /// back. A renewal asks for none.
    fn would_delay_waiting(&self, video: &Video) -> bool {
        let is_renewed = |held: &Video| (held.id, held.units) == (video.id, video.units);
        self.waiting.is_some_and(|waiting| {
            waiting.rank() < video.rank()
                && !(waiting.may_preempt() && video.preemptible())
                && !self.iter().any(is_renewed)
        })
    }

    fn remove(&mut self, goes: impl Fn(&Video) -> bool) {
        self.waiting.take_if(|video| goes(video));
        if self.iter().any(&goes) {
            self.arbiter.retain(|grant| !goes(&grant.video));
            self.has_changed = true;
        }
    }

    /// Ends the grants that have run out, gives their room to the emergency that waits, and brings
    /// the ProSe priorities up to date.
    fn settle(&mut self, now: Millis, policy: &Policy<'_>) {
        self.remove(|video| video.until <= now);
        if !self.has_changed {
            return;
        }
        if let Some(video) = self.waiting.take()
            && self.admit(video, false) != Ok(true)
        {
            self.waiting = Some(video);
        }
        self.assign_priorities(policy);
        self.has_changed = false;
    }

    /// Gives each video a higher ProSe priority than those of its type that it outranks, as far as
    /// the type's range in the map allows. The map alone would ignore the pre-emption priority.
    fn assign_priorities(&mut self, policy: &Policy<'_>) {
        let map = &policy.0.map;
        let grants = self.arbiter.admitted();
        let mut levels = [0; N];
        for (level, grant) in levels.iter_mut().zip(grants) {
            *level = policy.prose_priority(grant.video.terms).get();
        }
        // From the lowest rank up, each video rises above those that it outranks. Then, from the
        // highest down, each one sinks below those that outrank it and could rise no further.
        for is_rising in [true, false] {
            let mut last: Option<(<Grant as Contender>::Rank, u8)> = None;
            loop {
                let ranks = grants.iter().map(Grant::rank);
                let next = match is_rising {
                    true => ranks.filter(|&rank| last.is_none_or(|last| rank < last.0)).max(),
                    false => ranks.filter(|&rank| last.is_none_or(|last| rank > last.0)).min(),
                };
                let Some(rank @ (call_type, ..)) = next else { break };
                let [top, bottom] =
                    [AppPriority::MIN, AppPriority::MAX].map(|it| map.get(call_type, it).get());
                let neighbour = last.filter(|last| last.0.0 == call_type).map(|last| last.1);
                for (level, _) in levels.iter_mut().zip(grants).filter(|it| it.1.rank() == rank) {
                    *level = match neighbour {
                        Some(below) if is_rising => (*level).min(below.saturating_sub(1)).max(top),
                        Some(above) => (*level).max(above.saturating_add(1)).min(bottom),
                        None => *level,
                    };
                    last = Some((rank, *level));
                }
            }
        }
        for (index, level) in levels.into_iter().enumerate() {
            let call = self.arbiter.admitted().get(index).map(Grant::id);
            let Some(grant) = call.and_then(|call| self.arbiter.get_mut(call)) else { break };
            let priority = Priority::saturating(level.into());
            grant.is_owed |= core::mem::replace(&mut grant.priority, priority) != priority;
        }
    }
}

/// Whether a video of this type waits for room rather than ends, and always pre-empts on the air.
pub(super) fn is_emergency(call_type: CallType) -> bool {
    call_type <= CallType::Emergency
}

/// Puts `video` in `waiting` if it is an emergency that outranks the one there, and that the whole
/// `capacity` could hold.
fn wait(waiting: &mut Option<Video>, video: Video, capacity: u16) {
    let can_fit = is_emergency(video.terms.call_type) && u16::from(video.units()) <= capacity;
    if can_fit && waiting.is_none_or(|it| video.rank() < it.rank()) {
        *waiting = Some(video);
    }
}
