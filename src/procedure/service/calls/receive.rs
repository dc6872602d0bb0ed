//! What a user does on hearing a call message.

use super::memory::Ending;
use super::{Call, CallEvent, Calls, Entry};
use crate::Layer2Id;
use crate::error::Result;
use crate::mcx::{CallBody, CallId, CallMessage, Cause};
use crate::procedure::Destination;
use crate::procedure::service::Millis;

impl<const N: usize> Calls<'_, N> {
    /// Takes in a message, and tells what it did to the call that it names. What is known already
    /// does nothing, nor does a message for other users. Where that call takes the place of one that
    /// has ended, both events come from [`poll_event`](Self::poll_event), the end first.
    ///
    /// Fails on a change or a System Call by a user who is not authorised.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn handle_message(&mut self, message: &CallMessage<'_>) -> Result<Option<CallEvent>> {
        self.check_queues()?;
        if message.source == self.id {
            return Ok(None);
        }
        let earlier = self.events.len();
        let mut event = self.dispatch(message);
        if self.events.iter().skip(earlier).any(|(_, it)| matches!(it, CallEvent::Ended(_)))
            && let Ok(Some(after_end)) = event
        {
            self.emit(message.call, after_end);
            event = Ok(None);
        }
        self.review();
        event
    }

    fn dispatch(&mut self, message: &CallMessage<'_>) -> Result<Option<CallEvent>> {
        let CallMessage { source, call: id, .. } = *message;
        let kept_up = self.timed && message.extensions.is_kept_up();
        Ok(match &message.body {
            CallBody::Request(request) => self.hear_request(id, request, kept_up)?,
            CallBody::Announce(announcement) if self.timed => {
                self.hear_announcement(source, id, announcement)?
            }
            &CallBody::Change { call_type, priority, revision } => {
                self.config.check_authorised(source)?;
                self.config.check_type(source, call_type)?;
                let Some(&Entry { call, .. }) = self.table.get(id) else {
                    return Ok(Some(CallEvent::ChangedElsewhere(call_type)));
                };
                self.config.check_type(source, call.call_type)?;
                let changed = self.changed(&call, (call_type, priority), revision, source);
                changed.supersedes(&call).then(|| self.hear_change(&call, &changed))
            }
            _ => self.hear_answer(message, kept_up),
        })
    }

    /// Takes in an Accept, a Refuse or a Release.
    fn hear_answer(&mut self, message: &CallMessage<'_>, kept_up: bool) -> Option<CallEvent> {
        let CallMessage { source, call: id, .. } = *message;
        let Some(&(mut entry)) = self.table.get(id) else {
            if matches!(message.body, CallBody::Release(_)) && id.caller == source && !kept_up {
                self.hear_standby_leave(id);
            }
            return None;
        };
        match message.body {
            CallBody::Accept => self.hear_accept(&mut entry, source, kept_up),
            CallBody::Refuse(cause) | CallBody::Release(cause) if entry.call.ends_with(source) => {
                match kept_up {
                    true => self.hear_callee(&mut entry, false, kept_up),
                    false => self.hear_end(&mut entry, cause),
                }
            }
            _ => None,
        }
    }

    /// Takes in `changed`, which supersedes `known`.
    pub(super) fn hear_change(&mut self, known: &Call, changed: &Call) -> CallEvent {
        self.apply_change(changed);
        if self.is_seated(changed.id) {
            return CallEvent::Changed(changed.call_type);
        }
        match self.table.get(changed.id).filter(|entry| !entry.left).copied().as_mut() {
            Some(entry) if changed.rank() >= known.rank() => self.wait(entry),
            Some(entry) => {
                entry.call.implicit_floor = false;
                if let granted @ CallEvent::Granted { .. } = self.join(entry) {
                    return granted;
                }
            }
            None => {}
        }
        CallEvent::ChangedElsewhere(changed.call_type)
    }

    fn hear_accept(
        &mut self,
        entry: &mut Entry,
        source: Layer2Id,
        kept_up: bool,
    ) -> Option<CallEvent> {
        let (call, seated) = (&entry.call, self.is_seated(entry.call.id));
        // A user without timers who joins late has seen only the request.
        if seated && call.changed_here && !kept_up {
            self.send(call, call.destination, call.last_change());
        }
        if !self.timed {
            return seated.then_some(CallEvent::Accepted);
        }
        if call.destination.is_unicast() {
            let is_callee = call.destination == Destination::Unicast(source);
            return is_callee.then(|| self.hear_callee(entry, true, kept_up))?;
        }
        entry.answer_at = Millis::NEVER;
        self.table.put(entry);
        seated.then_some(CallEvent::Accepted)
    }

    /// Takes the answer of a callee that is in this user's private call, or that will join it.
    fn hear_callee(
        &mut self,
        entry: &mut Entry,
        accepted: bool,
        kept_up: bool,
    ) -> Option<CallEvent> {
        if !entry.is_led_by(self.id) {
            return None;
        }
        if kept_up {
            entry.until = self.now + self.config.lifetime;
        } else {
            (entry.until, entry.announce_at) = (Millis::NEVER, Millis::NEVER);
        }
        entry.gap = self.config.refresh;
        let is_news = entry.accepted.replace(accepted) != Some(accepted);
        self.table.put(entry);
        is_news.then_some(if accepted { CallEvent::Accepted } else { CallEvent::Held })
    }

    fn hear_end(&mut self, entry: &mut Entry, cause: Cause) -> Option<CallEvent> {
        self.note_end(&entry.call, Ending::Released);
        // The application has started this call, so it must learn of the end even while it waits.
        let own_ended = entry.is_led_by(self.id).then_some(CallEvent::Ended(cause));
        self.lose_caller(entry, cause).or(own_ended)
    }

    /// The call `id` has ended. It is not in the table, but it may have stood by.
    fn hear_standby_leave(&mut self, id: CallId) {
        let stood_by = |entry: &&Entry| entry.standby.is_some_and(|(call, _)| call == id);
        let found = self.table.iter().find(stood_by);
        if let Some(&(mut entry)) = found {
            (entry.standby, entry.merged) = (None, true);
            self.table.put(&entry);
        }
    }
}
