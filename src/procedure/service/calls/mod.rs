//! One user's calls, ranked by type and then by application priority.

mod call;
mod config;

use heapless::Deque;

pub use call::{Call, CallEvent};
pub use config::CallConfig;

use super::Outgoing;
use super::arbiter::{Arbiter, Contender};
use crate::error::{Error, ErrorKind, Result};
use crate::mcx::{
    AppPriority, CallBody, CallId, CallMessage, CallNumber, CallRequest, CallTarget, CallType,
    Cause, Extensions, Message, Revision, Service,
};
use crate::procedure::Destination;
use crate::{Layer2Id, Priority};

const OUTBOX: usize = 4;
/// A pre-empted call's Release, and the answer to the call that took its place.
const MOST_MESSAGES_PER_INPUT: usize = 2;
const NO_SUCH_CALL: Error = Error::refused("call", "the user is not in it");

/// The calls of one user, up to `N` in each service.
///
/// Each service has an arbiter of its own, so a call never displaces one of another service. There
/// are no timers: a message does the same however often it arrives, so repeat one at will. Every
/// input fails, and changes nothing, while more than two messages wait to be polled.
#[derive(Clone, Debug)]
pub struct Calls<'a, const N: usize = 4> {
    config: CallConfig<'a>,
    arbiters: [Arbiter<Call, N>; 3],
    next_number: u8,
    outbox: Deque<(Destination, Priority, CallId, CallBody<'static>), OUTBOX>,
}

impl<'a, const N: usize> Calls<'a, N> {
    /// A user who is in no call.
    pub fn new(config: CallConfig<'a>) -> Self {
        let limits = [config.mcptt_calls, config.mcvideo_calls, config.mcdata_calls];
        let arbiters = limits.map(|calls| Arbiter::new(calls.into()));
        Self { config, arbiters, next_number: 0, outbox: Deque::new() }
    }

    /// The calls that the user is in.
    pub fn iter(&self) -> impl Iterator<Item = &Call> {
        self.arbiters.iter().flat_map(Arbiter::admitted)
    }

    /// The call `id`, while the user is in it.
    pub fn get(&self, id: CallId) -> Option<&Call> {
        self.iter().find(|call| call.id == id)
    }

    /// Starts a call, and gives its name and the request to send. It may pre-empt another of the
    /// user's calls, whose Release then waits in [`poll_transmit`](Self::poll_transmit).
    ///
    /// Refuses a request that breaks a rule of [`CallRequest`], or that finds no room.
    pub fn start<'r>(&mut self, request: CallRequest<'r>) -> Result<(CallId, Outgoing<'r>)> {
        self.check_outbox()?;
        request.check()?;
        let id = self.unused_id()?;
        let call = self.call(id, &request);
        if self.arbitrate(call)? == CallEvent::Refused {
            return Err(Error::refused("call", "the user is in calls of equal or higher rank"));
        }
        self.next_number = id.number.get().wrapping_add(1);
        Ok((
            id,
            self.outgoing(call.destination, call.prose_priority, id, CallBody::Request(request)),
        ))
    }

    /// Raises or lowers a call in progress, and tells its members. Refuses unless this user is
    /// [`authorised`](CallConfig::authorised).
    pub fn change(&mut self, id: CallId, call_type: CallType, priority: AppPriority) -> Result<()> {
        self.check_outbox()?;
        self.check_authorised(self.config.id)?;
        let call = *self.get(id).ok_or(NO_SUCH_CALL)?;
        let revision = Revision::saturating(call.revision.get().wrapping_add(1).into());
        let call = self.store(Call { call_type, priority, revision, changed_here: true, ..call });
        self.send(&call, call.destination, call.last_change());
        Ok(())
    }

    /// Leaves a call. That ends it for everyone when it is private, or when this user started it.
    pub fn release(&mut self, id: CallId) -> Result<()> {
        self.check_outbox()?;
        let call = *self.get(id).ok_or(NO_SUCH_CALL)?;
        self.remove(id);
        self.send(&call, call.destination, CallBody::Release(Cause::Finished));
        Ok(())
    }

    /// Takes in a message. One that is repeated, or not for this user, gives no event.
    ///
    /// Fails on a change by a user who is not authorised, and on a request for which the table has
    /// no row; that request is also refused to its caller.
    pub fn handle_message(&mut self, message: &CallMessage<'_>) -> Result<Option<CallEvent>> {
        self.check_outbox()?;
        if message.source == self.config.id {
            return Ok(None);
        }
        Ok(match (&message.body, self.get(message.call).copied()) {
            (CallBody::Request(request), None) => return self.hear_request(message.call, request),
            (CallBody::Request(_), Some(call)) => {
                self.answer(&call, CallBody::Accept);
                None
            }
            (&CallBody::Change { call_type, priority, revision }, known) => {
                self.check_authorised(message.source)?;
                let Some(call) = known else {
                    return Ok(Some(CallEvent::ChangedElsewhere(call_type)));
                };
                let changed = Call { call_type, priority, revision, changed_here: false, ..call };
                supersedes(&changed, &call)
                    .then(|| CallEvent::Changed(self.store(changed).call_type))
            }
            (CallBody::Accept, Some(call)) => {
                // A user who joins late has only the request to go by.
                if call.changed_here {
                    self.send(&call, call.destination, call.last_change());
                }
                Some(CallEvent::Accepted)
            }
            (&(CallBody::Refuse(cause) | CallBody::Release(cause)), Some(call))
                if message.source == call.id.caller
                    || call.destination == Destination::Unicast(message.source) =>
            {
                self.remove(call.id);
                Some(CallEvent::Ended(cause))
            }
            _ => None,
        })
    }

    /// The next message to send.
    pub fn poll_transmit(&mut self) -> Option<Outgoing<'static>> {
        let (destination, priority, call, body) = self.outbox.pop_front()?;
        Some(self.outgoing(destination, priority, call, body))
    }

    fn hear_request(&mut self, id: CallId, request: &CallRequest<'_>) -> Result<Option<CallEvent>> {
        let user = self.config.id;
        let is_invited = match request.target {
            CallTarget::Private(callee) => callee == user,
            CallTarget::Group(group) => self.config.groups.contains(&group),
            CallTarget::TemporaryGroup(invited) => {
                invited.iter().len() == 0 || invited.iter().any(|invitee| invitee == user)
            }
        };
        if !is_invited || id.caller == user {
            return Ok(None);
        }
        let call = self.call(id, request);
        let outcome = self.arbitrate(call);
        let granted = matches!(outcome, Ok(CallEvent::Granted { .. }));
        self.answer(
            &call,
            if granted { CallBody::Accept } else { CallBody::Refuse(Cause::NoResources) },
        );
        outcome.map(Some)
    }

    fn arbitrate(&mut self, call: Call) -> Result<CallEvent> {
        let [mcptt, mcvideo, mcdata] = &mut self.arbiters;
        let arbiter = match call.service {
            Service::Mcptt => mcptt,
            Service::Mcvideo => mcvideo,
            Service::Mcdata => mcdata,
        };
        // Every call takes one unit, so at most one makes room.
        let mut preempted = None;
        if !arbiter.admit(call, |victim| preempted = Some(*victim))? {
            return Ok(CallEvent::Refused);
        }
        if let Some(victim) = &preempted {
            self.send(victim, victim.destination, CallBody::Release(Cause::Preempted));
        }
        Ok(CallEvent::Granted { preempted: preempted.map(|victim| victim.id) })
    }

    fn call(&self, id: CallId, request: &CallRequest<'_>) -> Call {
        let priority = request.priority.unwrap_or(self.config.default_priority);
        Call {
            id,
            service: request.service,
            call_type: request.call_type,
            priority,
            prose_priority: self.config.map.get(request.call_type, priority),
            destination: match request.target {
                CallTarget::Private(callee) if id.caller == self.config.id => {
                    Destination::Unicast(callee)
                }
                CallTarget::Private(_) => Destination::Unicast(id.caller),
                CallTarget::Group(group) => Destination::Groupcast(group),
                CallTarget::TemporaryGroup(_) => Destination::Broadcast,
            },
            revision: Revision::MIN,
            changed_here: false,
        }
    }

    fn unused_id(&self) -> Result<CallId> {
        let numbers = (0..=u8::MAX).map(|step| self.next_number.wrapping_add(step));
        numbers
            .map(|number| CallId {
                caller: self.config.id,
                number: CallNumber::saturating(number.into()),
            })
            .find(|&id| self.get(id).is_none())
            .ok_or(Error::new("call numbers", ErrorKind::Full { capacity: 256 }))
    }

    /// Replaces a call with its changed self, whose ProSe priority follows.
    fn store(&mut self, mut call: Call) -> Call {
        call.prose_priority = self.config.map.get(call.call_type, call.priority);
        if let Some(entry) = self.arbiters.iter_mut().find_map(|arbiter| arbiter.get_mut(call.id)) {
            *entry = call;
        }
        call
    }

    fn remove(&mut self, id: CallId) {
        for arbiter in &mut self.arbiters {
            arbiter.retain(|call| call.id != id);
        }
    }

    fn check_authorised(&self, user: Layer2Id) -> Result<()> {
        if self.config.authorised.contains(&user) {
            return Ok(());
        }
        Err(Error::invalid("user", user.get(), "one who is authorised to raise or lower a call"))
    }

    fn check_outbox(&self) -> Result<()> {
        if self.outbox.len() <= OUTBOX - MOST_MESSAGES_PER_INPUT {
            return Ok(());
        }
        Err(Error::new("outbox", ErrorKind::Full { capacity: OUTBOX }))
    }

    fn answer(&mut self, call: &Call, body: CallBody<'static>) {
        self.send(call, Destination::Unicast(call.id.caller), body);
    }

    fn send(&mut self, call: &Call, destination: Destination, body: CallBody<'static>) {
        // Every input has checked that there is room.
        let _ = self.outbox.push_back((destination, call.prose_priority, call.id, body));
    }

    fn outgoing<'r>(
        &self,
        destination: Destination,
        priority: Priority,
        call: CallId,
        body: CallBody<'r>,
    ) -> Outgoing<'r> {
        let message =
            CallMessage { source: self.config.id, call, body, extensions: Extensions::NONE };
        Outgoing { destination, priority, may_preempt: true, message: Message::Call(message) }
    }
}

/// The later change wins. Of two made at once, the more urgent does.
fn supersedes(changed: &Call, call: &Call) -> bool {
    match changed.revision.get().wrapping_sub(call.revision.get()).cast_signed() {
        0 => changed.rank() < call.rank(),
        ahead => ahead > 0,
    }
}
