//! What a user does on hearing a call message.

use super::{Call, CallEvent, Calls};
use crate::error::Result;
use crate::mcx::{CallBody, CallId, CallMessage, CallRequest, CallTarget, Cause};
use crate::procedure::Destination;
use crate::procedure::service::arbiter::Contender;

impl<const N: usize> Calls<'_, N> {
    /// Takes in a message, and tells what it did. A request for a call that the user is in, and a
    /// change that is known, do nothing. Nor does a message for other users.
    ///
    /// Fails on a change by a user who is not authorised.
    pub fn handle_message(&mut self, message: &CallMessage<'_>) -> Result<Option<CallEvent>> {
        self.check_outbox()?;
        if message.source == self.id {
            return Ok(None);
        }
        let joined = self.get(message.call).copied();
        let missed = self.missed.iter().find(|call| call.id == message.call).copied();
        match (&message.body, joined.or(missed)) {
            (CallBody::Request(_), Some(call)) if joined.is_some() => {
                self.send(&call, call.destination, CallBody::Accept);
                Ok(None)
            }
            (CallBody::Request(request), _) => self.hear_request(message.call, request),
            (&CallBody::Change { call_type, priority, revision }, known) => {
                self.check_authorised(message.source)?;
                let Some(call) = known else {
                    return Ok(Some(CallEvent::ChangedElsewhere(call_type)));
                };
                self.hear_change(call, self.changed(call, (call_type, priority), revision))
            }
            (CallBody::Accept, Some(call)) if joined.is_some() => {
                // A user who joins late has seen only the request, so the last change is repeated.
                if call.changed_here {
                    self.send(&call, call.destination, call.last_change());
                }
                Ok(Some(CallEvent::Accepted))
            }
            (&(CallBody::Refuse(cause) | CallBody::Release(cause)), Some(call))
                if call.ends_with(message.source) =>
            {
                self.remove(call.id);
                self.forget_missed(call.id);
                Ok(joined.map(|_| CallEvent::Ended(cause)))
            }
            _ => Ok(None),
        }
    }

    fn hear_request(&mut self, id: CallId, request: &CallRequest<'_>) -> Result<Option<CallEvent>> {
        let is_invited = match request.target {
            CallTarget::Private(callee) => callee == self.id,
            CallTarget::Group(group) => self.config.groups.contains(&group),
            CallTarget::TemporaryGroup(invited) => {
                invited.iter().len() == 0 || invited.iter().any(|invitee| invitee == self.id)
            }
        };
        if !is_invited || id.caller == self.id {
            return Ok(None);
        }
        let call = self.call(id, request);
        let event = self.join(call)?;
        if event == CallEvent::Refused {
            let refusal = CallBody::Refuse(Cause::NoResources);
            self.send(&call, Destination::Unicast(id.caller), refusal);
        }
        Ok(Some(event))
    }

    fn hear_change(&mut self, known: Call, changed: Call) -> Result<Option<CallEvent>> {
        if !changed.supersedes(&known) {
            return Ok(None);
        }
        if self.get(known.id).is_some() {
            self.store(changed);
            return Ok(Some(CallEvent::Changed(changed.call_type)));
        }
        if changed.rank() >= known.rank() {
            self.remember_missed(changed);
        } else if let granted @ CallEvent::Granted { .. } = self.join(changed)? {
            return Ok(Some(granted));
        }
        Ok(Some(CallEvent::ChangedElsewhere(changed.call_type)))
    }

    /// Joins another user's call if it finds room.
    fn join(&mut self, call: Call) -> Result<CallEvent> {
        let event = self.arbitrate(call)?;
        match event {
            CallEvent::Refused => self.remember_missed(call),
            // To all members, since whoever changed the call last has to hear it.
            _ => self.send(&call, call.destination, CallBody::Accept),
        }
        Ok(event)
    }
}
