//! Requests and announcements, which bring a user into a call and keep it there.

use super::memory::{Ending, lead};
use super::{Call, CallEvent, Calls, Entry};
use crate::Layer2Id;
use crate::error::Result;
use crate::mcx::{
    Announcement, Audience, Beat, CallBody, CallId, CallRequest, CallTarget, CallType, Cause,
    Location, Revision, Standby, UserList,
};
use crate::procedure::Destination;
use crate::procedure::service::Millis;

/// A caller that stands by and is so many beats behind is taken not to hear the leading caller.
const LAGGING_BEATS: i16 = 2;

impl<const N: usize> Calls<'_, N> {
    /// Whether another user's `request` for the call `id` is for this user.
    pub(in crate::procedure) fn is_invited(&self, id: CallId, request: &CallRequest<'_>) -> bool {
        id.caller != self.id
            && match request.target {
                CallTarget::Private(callee) => callee == self.id,
                CallTarget::Group(group) => self.config.groups.contains(&group),
                CallTarget::TemporaryGroup(invited) => {
                    invited.iter().len() == 0 || invited.iter().any(|invitee| invitee == self.id)
                }
            }
    }

    pub(super) fn hear_request(
        &mut self,
        id: CallId,
        request: &CallRequest<'_>,
        kept_up: bool,
    ) -> Result<Option<CallEvent>> {
        let seated = self.table.get(id).filter(|_| self.is_seated(id));
        if let Some(&Entry { call, .. }) = seated.filter(|_| !self.timed) {
            self.send(&call, call.destination, CallBody::Accept);
            return Ok(None);
        }
        if !self.is_invited(id, request) {
            return Ok(None);
        }
        self.config.check_type(id.caller, request.call_type)?;
        let call = self.requested(id, request);
        self.hear_alert(id, call.alert, call.location);
        self.memory.forget_end(id);
        let until = if kept_up { self.now + self.config.lifetime } else { Millis::NEVER };
        match self.known_as(&call).copied().as_mut() {
            Some(entry) if self.timed => {
                (entry.until, entry.left, entry.orphaned) = (until, false, None);
                if !self.is_seated(id) {
                    return Ok(Some(self.answer_invitation(entry)));
                }
                self.plan_answer(entry);
                self.table.put(entry);
                Ok(None)
            }
            _ => {
                self.table.remove(id);
                if call.call_type <= CallType::Emergency {
                    self.recall(&call, id);
                }
                self.hear_of(&mut Entry::new(call, Beat::MIN, until), Some(id))
            }
        }
    }

    pub(super) fn hear_announcement(
        &mut self,
        source: Layer2Id,
        id: CallId,
        announcement: &Announcement,
    ) -> Result<Option<CallEvent>> {
        let &Announcement { target, beat, age, author, merged, standby, .. } = announcement;
        let is_invited = match target {
            Audience::Private(callee) => callee == self.id && source == id.caller,
            Audience::Group(group) => self.config.groups.contains(&group),
            Audience::TemporaryGroup(invitee) => {
                [self.id, Destination::Broadcast.id()].contains(&invitee)
                    || self.table.get(id).is_some()
            }
        };
        // The callee of a private call announces it only to correct the caller.
        let corrects_own = self.table.get(id).is_some_and(|entry| {
            target == Audience::Private(self.id)
                && entry.call.destination == Destination::Unicast(source)
        });
        if !is_invited && !corrects_own {
            return Ok(None);
        }
        let call = self.announced(source, id, announcement);
        let authority = match call.changed_by {
            Some(author) => self.config.check_authorised(author),
            None => Ok(()),
        };
        let authority = authority.and(self.config.check_type(author, call.call_type));

        let standby = standby
            .filter(|_| matches!(target, Audience::Group(_)) && source != id.caller)
            .map(|standby| self.hear_standby(&call, source, &standby));
        if self.is_over(&call, beat, source) {
            if authority.is_ok() {
                self.hear_late_change(&call);
            }
            if let Some(&(mut entry)) = self.overlapping(&call).filter(|_| standby.is_some()) {
                self.hear_weaker(&mut entry, standby);
            }
            return Ok(None);
        }
        let mut heard = Entry::new(call, beat, self.now + self.config.time_left(age));
        heard.merged = merged;
        heard.standby = standby.map(|standby| (standby, self.now + self.config.lifetime));
        let Some(&(mut entry)) = self.known_as(&call) else {
            authority?;
            self.hear_alert(id, call.alert, call.location);
            return self.hear_of(&mut heard, standby.or((source == id.caller).then_some(id)));
        };
        let known = entry.call;
        self.refresh(&mut entry, &heard, source);
        // A caller that has restarted may use the number again, for a call of another rank.
        let restarted = source == id.caller
            && (call.changed_by, known.changed_by) == (None, None)
            && call.rank() != known.rank();
        self.hear_alert(id, call.alert && !known.supersedes(&call), call.location);
        if !call.supersedes(&known) && !restarted {
            return Ok(None);
        }
        authority.and(self.config.check_type(author, known.call_type))?;
        Ok(Some(self.hear_change(&known, &call)))
    }

    /// Takes in the call of `source` that stands by for `call`, and gives its ID.
    fn hear_standby(&mut self, call: &Call, source: Layer2Id, standby: &Standby) -> CallId {
        let id = CallId { caller: source, number: standby.number };
        // Only its alert shows that it is an emergency.
        if self.hear_alert(id, standby.alert, standby.location) {
            self.recall(call, id);
        }
        id
    }

    /// The entry of `call`. One of the same ID that is of another service or for someone else is
    /// left from before its caller restarted, and ends.
    fn known_as(&mut self, call: &Call) -> Option<&Entry> {
        if self.table.get(call.id)?.call.has_audience_of(call) {
            return self.table.get(call.id);
        }
        self.end_stale(call.id);
        None
    }

    /// Ends the call `id` at once. A call of this user's that stood by for it goes on.
    fn end_stale(&mut self, id: CallId) {
        let Some(&(mut entry)) = self.table.get(id) else { return };
        entry.standby = None;
        if let Some(ended) = self.lose_caller(&mut entry, Cause::TimedOut) {
            self.emit(id, ended);
        }
    }

    /// Brings a member who has left the group of `call` back for the emergency `id`, if that is new.
    fn recall(&mut self, call: &Call, id: CallId) {
        let is_new = |entry: &&Entry| {
            entry.left && entry.orphaned.is_none() && entry.standby.is_none_or(|it| it.0 != id)
        };
        if let Some(&(mut entry)) = self.overlapping(call).filter(is_new) {
            entry.left = false;
            self.table.put(&entry);
        }
    }

    /// Takes in a call that is not in the table. `of_sender` is the sender's own call there, if any.
    fn hear_of(
        &mut self,
        heard: &mut Entry,
        of_sender: Option<CallId>,
    ) -> Result<Option<CallEvent>> {
        let Some(&(mut entry)) = self.overlapping(&heard.call) else {
            self.insert(heard)?;
            return Ok(Some(self.answer_invitation(heard)));
        };
        let (call, known) = (&heard.call, &entry.call);
        if entry.orphaned.is_some() || call.follows(known) || call.beats(known) {
            return Ok(self.give_way(&mut entry, heard));
        }
        self.hear_weaker(&mut entry, of_sender);
        Ok(None)
    }

    /// Someone announces a call that that of `entry` beats, and is to be told.
    fn hear_weaker(&mut self, entry: &mut Entry, of_sender: Option<CallId>) {
        if let Some(standby) = of_sender.filter(|_| !entry.call.destination.is_unicast()) {
            entry.standby = Some((standby, self.now + self.config.lifetime));
        }
        self.plan_correction(entry);
        self.table.put(entry);
    }

    fn refresh(&mut self, entry: &mut Entry, heard: &Entry, source: Layer2Id) {
        let (id, lead) = (entry.call.id, lead(heard.beat, entry.beat));
        let from_caller = source == id.caller;
        if id.caller != self.id && (from_caller || lead > 0) {
            (entry.beat, entry.until, entry.orphaned) = (heard.beat, heard.until, None);
        }
        entry.standby = heard.standby.or(entry.standby);
        entry.merged |= heard.merged;
        let is_lagging = heard.standby.is_some() && lead <= -LAGGING_BEATS;
        // Whoever missed the change to an emergency, but not the next one, still has a broadcast.
        let is_same_change =
            entry.call.changed_by.is_some() && entry.call.revision == heard.call.revision;
        entry.call.broadcast &= heard.call.broadcast || !is_same_change;
        let missed_change = is_same_change && heard.call.broadcast && !entry.call.broadcast;
        if is_lagging || missed_change || entry.call.supersedes(&heard.call) {
            self.plan_correction(entry);
        } else if !from_caller && heard.standby.is_none() && entry.call_of(self.id).is_none() {
            // Another member has sent the correction.
            entry.announce_at = Millis::NEVER;
        }
        if from_caller && entry.call.destination.is_unicast() {
            self.plan_answer(entry);
        }
        self.table.put(entry);
    }

    /// Whether an announcement is of a call that has ended. If it ended here, that is said again.
    fn is_over(&mut self, call: &Call, beat: Beat, source: Layer2Id) -> bool {
        let (id, now, lifetime) = (call.id, self.now, self.config.lifetime);
        let Some(ended) = self.memory.ended_mut(id, now) else {
            let leads = |it: &Entry| it.is_led_by(self.id) && it.call.has_audience_of(call);
            return id.caller == self.id && !self.table.get(id).is_some_and(leads);
        };
        match &mut ended.how {
            Ending::Expired(last) if source == id.caller || lead(beat, *last) > 0 => {
                self.memory.forget_end(id);
                return false;
            }
            Ending::ReleasedHere { copies, .. } => {
                *copies = (*copies).max(1);
                ended.until = now + lifetime;
            }
            _ => {}
        }
        true
    }

    /// Reports the alert of the call `id` if it is new, and tells whether it is.
    fn hear_alert(&mut self, id: CallId, alert: bool, location: Option<Location>) -> bool {
        let until = self.now + self.config.lifetime;
        let is_new = alert && id.caller != self.id && self.memory.note_alert(id, self.now, until);
        if is_new {
            self.emit(id, CallEvent::Alert { location });
        }
        is_new
    }

    fn announced(&self, source: Layer2Id, id: CallId, announcement: &Announcement) -> Call {
        let &Announcement { service, call_type, priority, author, revision, .. } = announcement;
        let target = match announcement.target {
            Audience::Private(_) => CallTarget::Private(source),
            Audience::Group(group) => CallTarget::Group(group),
            Audience::TemporaryGroup(_) => CallTarget::TemporaryGroup(UserList::default()),
        };
        let &Announcement { alert, broadcast, location, .. } = announcement;
        let request = CallRequest::new(service, call_type, target, None);
        let request =
            CallRequest { priority: Some(priority), alert, broadcast, location, ..request };
        let call = self.requested(id, &request);
        match (author, revision) == (id.caller, Revision::MIN) {
            true => call,
            false => self.changed(&call, call.rank(), revision, author),
        }
    }
}
