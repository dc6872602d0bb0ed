//! Calls on one group: how they merge, and how the merged call outlives one of its callers.
//!
//! The call that beats the others gives the merged call its ID and its rank. The other callers stand
//! by: they announce the merged call too, and go back to their own when it ends.

use core::cmp::Ordering;

use super::memory::Ending;
use super::{Call, CallEvent, Calls, Entry, NO_ROOM};
use crate::error::Result;
use crate::mcx::{CallBody, CallId, Cause};
use crate::procedure::service::Millis;

impl<const N: usize> Calls<'_, N> {
    /// The entry that `call` must merge with.
    pub(super) fn overlapping(&self, call: &Call) -> Option<&Entry> {
        self.table.iter().find(|entry| self.timed && entry.call.overlaps(call))
    }

    /// Starts `call` where that of `entry` goes on. Gives the call that made room.
    pub(super) fn start_beside(&mut self, entry: &Entry, call: &Call) -> Result<Option<CallId>> {
        let (old, seated) = (&entry.call, self.is_seated(entry.call.id));
        let (is_private, earlier) = (call.destination.is_unicast(), entry.call_of(self.id));
        // A caller has one call on a group, so it raises an alert by starting its call anew.
        let adds_alert =
            entry.is_led_by(self.id) && call.rank() == old.rank() && call.alert && !old.alert;
        let leads = entry.orphaned.is_some() || call.beats(old) || adds_alert;
        let adds_nothing = match call.rank().cmp(&old.rank()) {
            Ordering::Less => false,
            Ordering::Equal => is_private || old.broadcast || entry.is_led_by(self.id),
            Ordering::Greater => is_private || earlier.is_some_and(|it| it.rank() < call.rank()),
        };
        let has_room = seated || self.has_room(if leads { call } else { old });
        if (adds_nothing && entry.orphaned.is_none() && !adds_alert)
            || !(has_room || self.starts_without_room(call))
        {
            return Err(NO_ROOM);
        }
        if let Some(earlier) = earlier {
            self.note_end(&earlier, Ending::Released);
        }

        let mut next = if leads { self.own_entry(call) } else { *entry };
        if leads {
            let other = (entry.orphaned.is_none() && !entry.is_led_by(self.id) && !is_private)
                .then_some((old.id, self.now + self.config.lifetime));
            next.standby = other.or(entry.standby);
        } else {
            (next.own, next.left, next.merged) = (Some(*call), false, true);
            next.call.implicit_floor = false;
            self.announce_soon(&mut next);
        }
        self.swap(old.id, &next);
        if !seated {
            return Ok(self.seat_or_wait(&mut next, call.id));
        }
        if call.rank() < old.rank() {
            return Ok(Some(old.id));
        }
        let from = if leads { old.id } else { call.id };
        self.emit(next.call.id, CallEvent::Merged { from });
        Ok(None)
    }

    /// Lets the call of another user, in `next`, lead the group of `entry`.
    pub(super) fn give_way(&mut self, entry: &mut Entry, next: &mut Entry) -> Option<CallEvent> {
        let old = &entry.call;
        if entry.is_led_by(self.id) && next.call.rank() < old.rank() {
            self.send(old, old.destination, CallBody::Release(Cause::Preempted));
        }
        // A private call has only two users, so it needs no caller to stand by.
        if next.call.follows(old) || old.destination.is_unicast() {
            self.note_end(old, Ending::Released);
        } else if entry.orphaned.is_none() && !entry.is_led_by(self.id) {
            next.standby.get_or_insert((old.id, self.now + self.config.lifetime));
        }
        next.own = entry.call_of(self.id).filter(|_| !old.destination.is_unicast());
        next.own_beat = if entry.is_led_by(self.id) { entry.beat } else { entry.own_beat };
        // An equal call joins the conversation, and must not take the floor from its talker.
        let joins = entry.orphaned.is_none() && next.call.rank() == old.rank();
        next.call.implicit_floor &= !joins || next.call.broadcast || !self.is_seated(old.id);
        next.left = entry.left && next.merged && next.call.rank() == old.rank();
        if let Some(own) = &next.own {
            if own.beats(&next.call) {
                entry.standby = Some((next.call.id, self.now + self.config.lifetime));
                self.take_over(entry, own);
                return None;
            }
            self.announce_soon(next);
        }
        if old.destination.is_unicast() {
            self.plan_answer(next);
        }
        self.succeed(entry, next).or_else(|| (!next.left).then(|| self.answer_invitation(next)))
    }

    /// Lets this user's `own` call lead the group of `entry` again.
    fn take_over(&mut self, entry: &Entry, own: &Call) {
        let mut next = self.own_entry(own);
        next.call.implicit_floor = false;
        next.announce_at = self.now + self.config.short_gap().spread(self.id, self.now);
        (next.merged, next.beat, next.standby) = (true, entry.own_beat, entry.standby);
        if let Some(event) = self.succeed(entry, &next) {
            self.emit(own.id, event);
        }
    }

    /// Puts `next` in the place of `entry`. If the user was in that call, tells what it is in now.
    fn succeed(&mut self, entry: &Entry, next: &Entry) -> Option<CallEvent> {
        let old = &entry.call;
        self.swap(old.id, next);
        if !self.is_seated(next.call.id) {
            return None;
        }
        Some(match next.call.rank().cmp(&old.rank()) {
            Ordering::Less => CallEvent::Granted { preempted: Some(old.id) },
            Ordering::Equal => CallEvent::Merged { from: old.id },
            Ordering::Greater => {
                self.emit(old.id, CallEvent::Ended(entry.orphaned.unwrap_or(Cause::Finished)));
                match next.merged {
                    true => CallEvent::Resumed { preempted: None },
                    false => CallEvent::Granted { preempted: None },
                }
            }
        })
    }

    fn swap(&mut self, old: CallId, next: &Entry) {
        self.table.remove(old);
        self.table.put(next);
        self.reseat(old, &next.call);
    }

    /// Goes on without the caller of `entry`, if another is left. Gives the event if the user was
    /// in the call and it is over.
    pub(super) fn lose_caller(&mut self, entry: &mut Entry, cause: Cause) -> Option<CallEvent> {
        let Some(own) = &entry.own else { return self.orphan(entry, cause) };
        entry.orphaned.get_or_insert(cause);
        self.take_over(entry, own);
        None
    }

    /// Like [`lose_caller`](Self::lose_caller), where this user has no call of its own.
    fn orphan(&mut self, entry: &mut Entry, cause: Cause) -> Option<CallEvent> {
        let cause = *entry.orphaned.get_or_insert(cause);
        if self.now < entry.expiry() {
            entry.announce_at = Millis::NEVER;
            self.table.put(entry);
            return None;
        }
        let seated = self.is_seated(entry.call.id);
        self.remove(entry.call.id);
        seated.then_some(CallEvent::Ended(cause))
    }

    /// Takes the user out of a call, and ends the call that it has started there.
    pub(super) fn leave(&mut self, entry: &mut Entry, cause: Cause) {
        self.unseat(entry.call.id);
        let ends_it = entry.is_led_by(self.id) || entry.call.destination.is_unicast();
        if let Some(ended) = if ends_it { Some(&entry.call) } else { entry.own.as_ref() } {
            self.say_goodbye(ended, cause);
        }
        (entry.own, entry.left) = (None, true);
        (entry.announce_at, entry.answer_at) = (Millis::NEVER, Millis::NEVER);
        self.table.put(entry);
        if ends_it {
            self.orphan(entry, cause);
        }
    }

    /// Stores the new state of a call in the table.
    pub(super) fn apply_change(&mut self, changed: &Call) {
        let Some(&(mut entry)) = self.table.get(changed.id) else { return };
        let known_rank = entry.call.rank();
        entry.left &= changed.call_type >= entry.call.call_type;
        entry.call = *changed;
        // Calls that merged as equals are one, so that one change cancels the emergency of both.
        if let (Some(own), Some(author)) = (&mut entry.own, changed.changed_by)
            && own.rank() == known_rank
        {
            *own = self.revised(own, changed.rank(), author);
        }
        if entry.is_led_by(self.id) {
            self.announce_soon(&mut entry);
        }
        self.swap(changed.id, &entry);
    }

    /// Takes in a change to this user's own call that it missed before that call merged.
    pub(super) fn hear_late_change(&mut self, changed: &Call) {
        let id = changed.id;
        let Some(&(mut entry)) = self.table.resolve(id) else { return };
        let Some(own) = entry.own.as_mut().filter(|own| own.id == id) else { return };
        let may_change = |author| self.config.check_type(author, own.call_type).is_ok();
        if changed.overlaps(own)
            && changed.supersedes(own)
            && changed.changed_by.is_some_and(may_change)
        {
            *own = *changed;
            self.table.put(&entry);
        }
    }

    /// Takes a group over where a change has put this user's own call above the merged one.
    pub(super) fn reclaim(&mut self) -> bool {
        let lowered = |entry: &&Entry| entry.own.as_ref().is_some_and(|own| own.beats(&entry.call));
        let Some(&entry) = self.table.iter().find(lowered) else { return false };
        if let Some(own) = &entry.own {
            self.take_over(&entry, own);
        }
        true
    }
}
