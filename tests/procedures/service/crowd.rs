//! Users whose calls have timers, on a medium with range, loss and delay.

use sidelink::Layer2Id;
use sidelink::mcx::{CallId, CallMessage, CallRequest, CallTarget, CallType, Message, Service};
use sidelink::procedure::Destination;
use sidelink::procedure::service::{CallConfig, CallEvent, Calls, Millis, Outgoing};

use super::{id, of};
use crate::link::id as const_id;

/// Everyone is a member of both.
pub const GROUPS: [Layer2Id; 2] = [const_id(299), const_id(300)];
pub const REFRESH: u64 = 1_000;
pub const LIFETIME: u64 = 10_000;

pub type User = Calls<'static, 2>;
pub type Sent = (Destination, CallMessage<'static>);

/// The user `index`, whose ID is one more. The first two may change calls, and the first may make
/// System Calls.
pub fn user(index: usize) -> User {
    const AUTHORISED: &[Layer2Id] = &[const_id(1), const_id(2)];
    let mut config = CallConfig::default();
    (config.groups, config.authorised, config.system_callers) =
        (&GROUPS, AUTHORISED, &AUTHORISED[..1]);
    Calls::new(id_of(index), config).unwrap()
}

pub fn id_of(index: usize) -> Layer2Id {
    id(index as u32 + 1)
}

pub fn to(target: CallTarget<'static>, call_type: CallType, priority: u32) -> CallRequest<'static> {
    let mut request = CallRequest::new(Service::Mcptt, call_type, target, Some(""));
    request.priority = Some(of(priority));
    request
}

pub fn group(group: usize, call_type: CallType, priority: u32) -> CallRequest<'static> {
    to(CallTarget::Group(GROUPS[group]), call_type, priority)
}

#[derive(Clone)]
pub struct Crowd {
    pub users: Vec<User>,
    pub now: u64,
    /// Messages that have been sent and that the medium has not taken yet.
    pub unsent: Vec<Sent>,
    /// When each arrives, and where.
    in_flight: Vec<(u64, usize, CallMessage<'static>)>,
    pub sent: usize,
    pub events: Vec<(usize, CallId, CallEvent)>,
}

impl Crowd {
    pub fn new(count: usize) -> Self {
        let users = (0..count).map(user).collect();
        let mut crowd =
            Self { users, now: 0, unsent: vec![], in_flight: vec![], sent: 0, events: vec![] };
        crowd.advance(0);
        crowd
    }

    pub fn start(&mut self, user: usize, request: CallRequest<'static>) -> Option<CallId> {
        let started = self.users[user].start(request).ok()?;
        self.queue(started.request);
        self.poll(user);
        Some(started.id)
    }

    pub fn release(&mut self, user: usize, call: CallId) -> bool {
        let released = self.users[user].release(call).is_ok();
        self.poll(user);
        released
    }

    pub fn change(&mut self, user: usize, call: CallId, call_type: CallType) -> bool {
        let changed = self.users[user].change(call, call_type, of(1)).is_ok();
        self.poll(user);
        changed
    }

    pub fn advance(&mut self, now: u64) {
        self.now = now;
        for user in 0..self.users.len() {
            self.users[user].handle_timeout(Millis(now));
            self.poll(user);
        }
    }

    pub fn deliver(&mut self, user: usize, message: &CallMessage<'_>) {
        let event = self.users[user].handle_message(message).unwrap();
        self.events.extend(event.map(|event| (user, message.call, event)));
        self.poll(user);
    }

    pub fn next_timeout(&self) -> Option<u64> {
        self.users.iter().filter_map(Calls::poll_timeout).min().map(|due| due.0)
    }

    /// Runs for `span` ms. `delay(from, to)` tells how long a message takes, unless it is lost.
    pub fn run(&mut self, span: u64, mut delay: impl FnMut(usize, usize) -> Option<u64>) {
        let end = self.now + span;
        loop {
            for (destination, message) in std::mem::take(&mut self.unsent) {
                let from = message.source.get() as usize - 1;
                for to in (0..self.users.len()).filter(|&to| is_for(to, destination, &message)) {
                    self.in_flight.extend(delay(from, to).map(|it| (self.now + it, to, message)));
                }
            }
            let dues = self.in_flight.iter().map(|&(due, ..)| due).chain(self.next_timeout());
            let Some(due) = dues.min().filter(|&due| due <= end) else { break };
            self.advance(due.max(self.now));
            let arrived: Vec<_> = self.in_flight.extract_if(.., |it| it.0 <= due).collect();
            arrived.iter().for_each(|(_, to, message)| self.deliver(*to, message));
        }
        self.advance(end);
    }

    /// The MCPTT call that each user is in.
    pub fn calls(&self) -> Vec<Option<CallId>> {
        self.users.iter().map(|user| user.iter().next().map(|call| call.id)).collect()
    }

    pub fn events_at(&self, user: usize) -> Vec<(CallId, CallEvent)> {
        let events = self.events.iter().filter(|it| it.0 == user && it.2 != CallEvent::Accepted);
        events.map(|&(_, id, event)| (id, event)).collect()
    }

    fn poll(&mut self, user: usize) {
        while let Some(outgoing) = self.users[user].poll_transmit() {
            self.queue(outgoing);
        }
        let events = std::iter::from_fn(|| self.users[user].poll_event());
        self.events.extend(events.map(|(id, event)| (user, id, event)));
    }

    fn queue(&mut self, outgoing: Outgoing<'static>) {
        let Message::Call(message) = outgoing.message else { panic!("{outgoing:?}") };
        self.unsent.push((outgoing.destination, message));
        self.sent += 1;
    }
}

pub fn is_for(user: usize, destination: Destination, message: &CallMessage<'_>) -> bool {
    let is_other = matches!(destination, Destination::Unicast(to) if to != id_of(user));
    message.source != id_of(user) && !is_other
}

pub fn in_range(_: usize, _: usize) -> Option<u64> {
    Some(5)
}

pub fn apart(_: usize, _: usize) -> Option<u64> {
    None
}

pub fn chain(from: usize, to: usize) -> Option<u64> {
    (from.abs_diff(to) == 1).then_some(5)
}
