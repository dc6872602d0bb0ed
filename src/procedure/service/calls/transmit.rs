//! What a user sends, and when.

use super::memory::Ending;
use super::{Call, Calls, Entry};
use crate::mcx::{
    Announcement, Audience, Beat, CallBody, CallId, CallMessage, Cause, Extensions, Message,
    Standby,
};
use crate::procedure::Destination;
use crate::procedure::service::{Millis, Outgoing};
use crate::{Layer2Id, Priority};

/// How many times the end of a call is sent.
const RELEASES: u8 = 3;

/// A message that waits in the outbox.
#[derive(Clone, Copy, Debug)]
pub(super) struct Queued {
    destination: Destination,
    priority: Priority,
    call: CallId,
    body: CallBody<'static>,
    kept_up: bool,
}

impl<const N: usize> Calls<'_, N> {
    /// The next message to send.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn poll_transmit(&mut self) -> Option<Outgoing<'static>> {
        if let Some(Queued { destination, priority, call, body, kept_up }) = self.outbox.pop_front()
        {
            return Some(self.addressed(destination, priority, call, body, kept_up));
        }
        if !self.is_due(self.transmit_at) {
            return None;
        }
        let due =
            self.due_release().or_else(|| self.due_answer()).or_else(|| self.due_announcement());
        self.schedule_transmit();
        due
    }

    pub(super) fn send(&mut self, call: &Call, destination: Destination, body: CallBody<'static>) {
        // With timers, a Release in the outbox is that of a call that waits. One that ends a call is
        // repeated by `due_release`.
        let kept_up = self.timed && matches!(body, CallBody::Release(_));
        let queued =
            Queued { destination, priority: call.prose_priority, call: call.id, body, kept_up };
        // Every input has checked that there is room.
        let _ = self.outbox.push_back(queued);
    }

    /// Ends `call` with a Release, which is repeated.
    pub(super) fn say_goodbye(&mut self, call: &Call, cause: Cause) {
        self.note_end(call, Ending::ReleasedHere { cause, copies: RELEASES, due: self.now });
    }

    /// Makes a caller announce something new in quick succession, in case it is lost.
    pub(super) fn announce_soon(&self, entry: &mut Entry) {
        if self.timed {
            entry.gap = self.config.short_gap();
            entry.announce_at = entry.announce_at.min(self.after(entry.gap));
        }
    }

    /// Plans an announcement for a sender that is behind. The first to send one spares the others.
    pub(super) fn plan_correction(&self, entry: &mut Entry) {
        if entry.orphaned.is_none() && !entry.left {
            let wait = Millis(self.config.refresh.0 / 2).spread(self.id, self.now);
            entry.announce_at = entry.announce_at.min(self.now + wait);
        }
    }

    /// Plans the answer to a caller. In a group, the first Accept spares the others.
    pub(super) fn plan_answer(&self, entry: &mut Entry) {
        if self.timed {
            let is_private = entry.call.destination.is_unicast();
            let span = if is_private { Millis(0) } else { self.config.refresh };
            entry.answer_at = entry.answer_at.min(self.now + span.spread(self.id, self.now));
        }
    }

    /// A message to all users of `call`, which this user keeps up if it has timers.
    pub(super) fn outgoing<'r>(&self, call: &Call, body: CallBody<'r>) -> Outgoing<'r> {
        let kept_up = self.timed && !matches!(body, CallBody::Announce(_));
        self.addressed(call.destination, call.prose_priority, call.id, body, kept_up)
    }

    /// A time up to a quarter short of `gap` from now, so that two callers do not stay in step.
    fn after(&self, gap: Millis) -> Millis {
        let quarter = Millis(gap.0 / 4);
        self.now + Millis(gap.0 - quarter.0) + quarter.spread(self.id, self.now)
    }

    fn due_release(&mut self) -> Option<Outgoing<'static>> {
        let (now, next) = (self.now, self.after(self.config.short_gap()));
        let (ended, cause) =
            self.memory.ended.iter_mut().find_map(|ended| match &mut ended.how {
                Ending::ReleasedHere { cause, copies: copies @ 1.., due } if *due <= now => {
                    let cause = *cause;
                    (*copies, *due) = (*copies - 1, next);
                    Some((*ended, cause))
                }
                _ => None,
            })?;
        let body = CallBody::Release(cause);
        Some(self.addressed(ended.destination, ended.priority, ended.id, body, false))
    }

    fn due_answer(&mut self) -> Option<Outgoing<'static>> {
        loop {
            let mut entry = *self.table.iter().find(|entry| self.is_due(entry.answer_at))?;
            entry.answer_at = Millis::NEVER;
            self.table.put(&entry);
            if self.is_seated(entry.call.id) {
                return Some(self.outgoing(&entry.call, CallBody::Accept));
            } else if entry.call.destination.is_unicast() {
                return Some(self.outgoing(&entry.call, CallBody::Refuse(Cause::NoResources)));
            }
        }
    }

    fn due_announcement(&mut self) -> Option<Outgoing<'static>> {
        let mut entry = *self.table.iter().find(|entry| self.is_due(entry.announce_at))?;
        entry.announce_at = Millis::NEVER;
        if entry.call_of(self.id).is_some() {
            entry.gap = self.config.refresh.min(entry.gap + entry.gap);
            entry.announce_at = self.after(entry.gap);
        }
        if entry.is_led_by(self.id) {
            entry.beat = Beat::saturating(entry.beat.get().wrapping_add(1).into());
        }
        self.table.put(&entry);

        let Entry { call, beat, own, .. } = entry;
        let Call { service, call_type, priority, alert, broadcast, location, revision, .. } = call;
        let announcement = Announcement {
            service,
            call_type,
            priority,
            target: match call.destination {
                Destination::Unicast(callee) => Audience::Private(callee),
                Destination::Groupcast(group) => Audience::Group(group),
                Destination::Broadcast => Audience::TemporaryGroup(self.next_invitee(&entry)),
            },
            alert,
            broadcast,
            merged: entry.merged || entry.standby.is_some() || own.is_some(),
            location,
            author: call.changed_by.unwrap_or(call.id.caller),
            revision,
            beat,
            age: if entry.is_led_by(self.id) { 0 } else { self.config.age(self.now, entry.until) },
            standby: own.map(|own| Standby {
                number: own.id.number,
                alert: own.alert,
                location: own.location,
            }),
        };
        Some(self.outgoing(&call, CallBody::Announce(announcement)))
    }

    /// Whom the present beat of a temporary group invites. This user's own ID invites nobody.
    fn next_invitee(&self, entry: &Entry) -> Layer2Id {
        if entry.invites_all {
            return Destination::Broadcast.id();
        }
        let of_call = |&&(number, _): &&_| CallId { caller: self.id, number } == entry.call.id;
        let mut invitees = self.invitees.iter().filter(of_call);
        let place = usize::from(entry.beat.get()).checked_rem(invitees.clone().count());
        place.and_then(|place| invitees.nth(place)).map_or(self.id, |&(_, user)| user)
    }

    fn addressed<'r>(
        &self,
        destination: Destination,
        priority: Priority,
        call: CallId,
        body: CallBody<'r>,
        kept_up: bool,
    ) -> Outgoing<'r> {
        let extensions = if kept_up { Extensions::KEPT_UP } else { Extensions::NONE };
        let message = CallMessage { source: self.id, call, body, extensions };
        Outgoing { destination, priority, may_preempt: true, message: Message::Call(message) }
    }
}
