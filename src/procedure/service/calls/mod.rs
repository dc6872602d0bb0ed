//! One user's calls, ranked by type and then by application priority.

mod call;
mod config;
mod receive;

use heapless::{Deque, Vec};

pub use call::{Call, CallEvent, Started};
pub use config::CallConfig;

use super::Outgoing;
use super::arbiter::Arbiter;
use crate::error::{Error, Result, saturate};
use crate::mcx::{
    AppPriority, CallBody, CallId, CallMessage, CallNumber, CallRequest, CallTarget, CallType,
    Cause, Extensions, Message, Revision, Service,
};
use crate::procedure::Destination;
use crate::procedure::check::{self, full};
use crate::{Layer2Id, Priority};

const OUTBOX: usize = 4;
/// A pre-empted call's Release, and the answer to the call that took its place.
const MOST_MESSAGES_PER_INPUT: usize = 2;
const NO_SUCH_CALL: Error = Error::refused("call", "the user is not in it");

/// The calls of one user, up to `N` in each service.
///
/// Each service has an arbiter of its own, so a call never displaces one of another service. There
/// are no timers: the application repeats what may have been lost. Every input fails, and changes
/// nothing, while more than two messages wait to be polled.
#[derive(Clone, Debug)]
pub struct Calls<'a, const N: usize = 4> {
    id: Layer2Id,
    config: CallConfig<'a>,
    arbiters: [Arbiter<Call, N>; 3],
    /// The last group calls that go on without the user for lack of room, the oldest first. One
    /// that is raised competes again.
    missed: Vec<Call, N>,
    next_number: u8,
    outbox: Deque<(Destination, Priority, CallId, CallBody<'static>), OUTBOX>,
}

impl<'a, const N: usize> Calls<'a, N> {
    /// The user `id`, who is in no call. Refuses the broadcast ID, a group that has the user's ID,
    /// and more calls of one service than `N`.
    pub fn new(id: Layer2Id, config: CallConfig<'a>) -> Result<Self> {
        check::own_id(id)?;
        config.groups.iter().try_for_each(|&group| check::other_id("group", group, id))?;
        let arbiter = |field, calls: u8| {
            check::within(field, calls, 0, saturate(N)).map(|()| Arbiter::new(calls.into()))
        };
        let arbiters = [
            arbiter("mcptt_calls", config.mcptt_calls)?,
            arbiter("mcvideo_calls", config.mcvideo_calls)?,
            arbiter("mcdata_calls", config.mcdata_calls)?,
        ];
        Ok(Self { id, config, arbiters, missed: Vec::new(), next_number: 0, outbox: Deque::new() })
    }

    /// The calls that the user is in.
    pub fn iter(&self) -> impl Iterator<Item = &Call> {
        self.arbiters.iter().flat_map(Arbiter::admitted)
    }

    /// The call `id`, while the user is in it.
    pub fn get(&self, id: CallId) -> Option<&Call> {
        self.iter().find(|call| call.id == id)
    }

    /// Starts a call. It may pre-empt another of the user's calls, whose Release then waits in
    /// [`poll_transmit`](Self::poll_transmit).
    ///
    /// Refuses a request that breaks a rule of [`CallRequest`], that goes to the user itself or to
    /// a group that the user is not in, or that finds no room.
    pub fn start<'r>(&mut self, request: CallRequest<'r>) -> Result<Started<'r>> {
        self.check_outbox()?;
        request.check()?;
        match request.target {
            CallTarget::Private(callee) => check::other_id("callee", callee, self.id)?,
            CallTarget::Group(group) if !self.config.groups.contains(&group) => {
                return Err(Error::refused("group", "the user is not a member of it"));
            }
            _ => {}
        }
        let id = self.unused_id()?;
        let call = self.call(id, &request);
        let CallEvent::Granted { preempted } = self.arbitrate(call)? else {
            return Err(Error::refused("call", "the user is in calls of equal or higher rank"));
        };
        self.next_number = id.number.get().wrapping_add(1);
        let body = CallBody::Request(request);
        let request = self.outgoing(call.destination, call.prose_priority, id, body);
        Ok(Started { id, preempted, request })
    }

    /// Raises or lowers a call in progress, and tells its members. Refuses unless this user is
    /// [`authorised`](CallConfig::authorised).
    pub fn change(&mut self, id: CallId, call_type: CallType, priority: AppPriority) -> Result<()> {
        self.check_outbox()?;
        self.check_authorised(self.id)?;
        let call = *self.get(id).ok_or(NO_SUCH_CALL)?;
        let revision = Revision::saturating(call.revision.get().wrapping_add(1).into());
        let call =
            Call { changed_here: true, ..self.changed(call, (call_type, priority), revision) };
        self.store(call);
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

    /// The next message to send.
    pub fn poll_transmit(&mut self) -> Option<Outgoing<'static>> {
        let (destination, priority, call, body) = self.outbox.pop_front()?;
        Some(self.outgoing(destination, priority, call, body))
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
        self.forget_missed(call.id);
        if let Some(victim) = preempted {
            self.send(&victim, victim.destination, CallBody::Release(Cause::Preempted));
            self.remember_missed(victim);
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
                CallTarget::Private(callee) if id.caller == self.id => Destination::Unicast(callee),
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
            .map(|number| CallId { caller: self.id, number: CallNumber::saturating(number.into()) })
            .find(|&id| self.get(id).is_none())
            .ok_or(full("call numbers", 256))
    }

    /// `call` with a new type, application priority and revision, and the ProSe priority for them.
    fn changed(&self, call: Call, rank: (CallType, AppPriority), revision: Revision) -> Call {
        let (call_type, priority) = rank;
        let prose_priority = self.config.map.get(call_type, priority);
        Call { call_type, priority, prose_priority, revision, changed_here: false, ..call }
    }

    fn store(&mut self, call: Call) {
        if let Some(entry) = self.arbiters.iter_mut().find_map(|arbiter| arbiter.get_mut(call.id)) {
            *entry = call;
        }
    }

    /// Remembers a group call that was refused or pre-empted, and that goes on without the user.
    fn remember_missed(&mut self, call: Call) {
        self.forget_missed(call.id);
        if call.id.caller == self.id || call.destination.is_unicast() {
            return;
        }
        if let Some(oldest) = self.missed.first().filter(|_| self.missed.is_full()) {
            self.forget_missed(oldest.id);
        }
        // Fails only where `N` is 0, and then no call could ever find room.
        let _ = self.missed.push(call);
    }

    fn forget_missed(&mut self, id: CallId) {
        self.missed.retain(|call| call.id != id);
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
        Err(full("outbox", OUTBOX))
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
        let message = CallMessage { source: self.id, call, body, extensions: Extensions::NONE };
        Outgoing { destination, priority, may_preempt: true, message: Message::Call(message) }
    }
}
