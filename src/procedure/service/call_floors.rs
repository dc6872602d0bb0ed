//! The floors of one user's MCPTT calls.

use heapless::Vec;
use rand_core::Rng;

use super::calls::Rank;
use super::{Call, Calls, Floor, FloorConfig, FloorState, Millis, Outgoing, Started};
use crate::error::{Error, Result};
use crate::mcx::{CallBody, CallId, CallMessage, FloorMessage, Message, Service};
use crate::procedure::{Destination, store};
use crate::{Layer2Id, Priority};

const NO_FLOOR: Error = Error::refused("call", "the user is in no such MCPTT call");

/// A [`Floor`] for each MCPTT call of a `Calls<N>`. Its methods take a call as [`Calls::get`] gives
/// it, and refuse `None`.
#[derive(Clone, Debug)]
pub(crate) struct CallFloors<const N: usize> {
    user: Layer2Id,
    config: FloorConfig,
    floors: Vec<CallFloor, N>,
}

/// The floor of a group or of two users. It outlasts a call, so that it stays through a merge, its
/// Release is repeated, and its sequence numbers go on when a call resumes.
#[derive(Clone, Debug)]
struct CallFloor {
    floor: Floor,
    name: FloorName,
    /// The call, while the user is in it.
    call: Option<(CallId, Rank)>,
    /// The ProSe priority of its latest call.
    priority: Priority,
    reported: FloorState,
    /// The call in which the user last asked for it, which may since have merged into another.
    asked_in: Option<CallId>,
}

/// Where a floor's messages go, and the `group` that they name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct FloorName {
    destination: Destination,
    group: Layer2Id,
}

impl FloorName {
    /// A private call names the lower ID of its two users. A temporary group names its caller, with
    /// the call's number XORed into the first octet, since one caller may have several.
    fn of(call: &Call, user: Layer2Id) -> Self {
        let CallId { caller, number } = call.id;
        let group = match call.destination {
            Destination::Unicast(other) => other.min(user),
            Destination::Groupcast(group) => group,
            Destination::Broadcast => {
                Layer2Id::saturating(caller.get() ^ u32::from(number.get()) << 16)
            }
        };
        Self { destination: call.destination, group }
    }

    fn is_named_by(self, message: &FloorMessage<'_>, arrived_for: Destination) -> bool {
        let destination = match arrived_for {
            Destination::Unicast(_) => Destination::Unicast(message.source),
            group => group,
        };
        self == Self { destination, group: message.group }
    }
}

impl CallFloor {
    fn call_id(&self) -> Option<CallId> {
        self.call.map(|(id, _)| id)
    }

    /// Serves `call` from now on, or no call.
    fn follow(&mut self, now: Millis, user: Layer2Id, call: Option<&Call>) {
        let before = core::mem::replace(&mut self.call, call.map(|call| (call.id, call.rank())));
        let Some(call) = call else { return self.floor.release(now) };
        self.priority = call.prose_priority;
        let is_new = call.id.caller != user && before.is_none_or(|(id, _)| id != call.id);
        let displaces = is_new && before.is_some_and(|(_, rank)| call.rank() < rank);
        if displaces || !call.may_talk(user) {
            self.floor.release(now);
        }
        if is_new && call.implicit_floor {
            self.floor.expect(now, call.id.caller);
        }
    }

    fn poll_transmit(&mut self, now: Millis) -> Option<Outgoing<'static>> {
        self.floor.poll_transmit(now).map(|message| self.outgoing(message))
    }

    const fn outgoing<'m>(&self, message: FloorMessage<'m>) -> Outgoing<'m> {
        let (destination, priority) = (self.name.destination, self.priority);
        Outgoing { destination, priority, may_preempt: true, message: Message::Floor(message) }
    }
}

impl<const N: usize> CallFloors<N> {
    /// `user` and `config` must be ones that [`Floor::new`] accepts.
    pub const fn new(user: Layer2Id, config: FloorConfig) -> Self {
        Self { user, config, floors: Vec::new() }
    }

    /// Gives each MCPTT call a floor, and gives up a claim whose call has ended or been displaced.
    /// Call it after every input to `calls`, until it gives `None`. What it gives is the Release of
    /// a floor whose row is needed.
    pub fn follow(&mut self, now: Millis, calls: &Calls<'_, N>) -> Option<Outgoing<'static>> {
        let user = self.user;
        let spoken = || calls.iter().filter(|call| call.service == Service::Mcptt);
        for floor in &mut self.floors {
            floor.follow(now, user, spoken().find(|call| FloorName::of(call, user) == floor.name));
        }
        for call in spoken() {
            let name = FloorName::of(call, user);
            if self.floors.iter().any(|floor| floor.name == name) {
                continue;
            }
            if self.floors.is_full() {
                // There are as many rows as MCPTT calls. A floor that repeats a Release goes last.
                let spare = self.floors.iter_mut().filter(|floor| floor.call.is_none());
                let spare =
                    spare.max_by_key(|it| it.floor.poll_timeout().unwrap_or(Millis::NEVER))?;
                if let Some(release) = spare.poll_transmit(now) {
                    return Some(release);
                }
                let spare = spare.name;
                store::take(&mut self.floors, |floor| floor.name == spare);
            }
            self.open(now, name, call);
        }
        None
    }

    /// Makes the implicit floor request of a call that the user has `started`, once its floor is
    /// [followed](Self::follow). A call that stands by under one of a higher type makes none.
    pub fn request_implicitly(
        &mut self,
        now: Millis,
        calls: &Calls<'_, N>,
        started: &Started<'_>,
        rng: &mut impl Rng,
    ) {
        if let Message::Call(CallMessage { body: CallBody::Request(request), .. }) =
            &started.request.message
            && let Some(call) = calls.get(started.id)
            && request.implicit_floor
            && call.call_type == request.call_type
            && call.may_talk(self.user)
            && let Ok(it) = self.get_mut(Some(call))
        {
            it.asked_in = Some(started.id);
            // The call stands even if another user holds the floor of its group.
            let _ = it.floor.request_implicitly(now, rng);
        }
    }

    pub fn state(&self, call: &Call) -> Option<FloorState> {
        self.floors.iter().find(|it| it.call_id() == Some(call.id)).map(|it| it.floor.state())
    }

    /// Refuses what [`Floor::press`] refuses, and anyone but the caller of a broadcast call.
    pub fn press(&mut self, now: Millis, call: Option<&Call>, rng: &mut impl Rng) -> Result<()> {
        if call.is_some_and(|call| !call.may_talk(self.user)) {
            return Err(Error::refused("floor", "only the caller talks in a broadcast call"));
        }
        let it = self.get_mut(call)?;
        it.asked_in = it.call_id();
        it.floor.press(now, rng)
    }

    /// Gives up the floor of the call `id`, or the one that the user asked for in that call.
    pub fn release(&mut self, now: Millis, calls: &Calls<'_, N>, id: CallId) -> Result<()> {
        let present = calls.get(id).map_or(id, |call| call.id);
        let is_meant =
            |it: &&mut CallFloor| it.call_id() == Some(present) || it.asked_in == Some(id);
        self.floors.iter_mut().find(is_meant).map(|it| it.floor.release(now)).ok_or(NO_FLOOR)
    }

    /// The talk burst that carries `speech`. Refuses what [`Floor::talk`] refuses.
    pub fn talk<'m>(
        &mut self,
        now: Millis,
        call: Option<&Call>,
        speech: &'m [u8],
    ) -> Result<Outgoing<'m>> {
        let it = self.get_mut(call)?;
        it.floor.talk(now, speech).map(|burst| it.outgoing(burst))
    }

    /// Takes in a message that arrived for `destination`, and gives the speech to play.
    pub fn handle_message<'m>(
        &mut self,
        now: Millis,
        calls: &Calls<'_, N>,
        message: &FloorMessage<'m>,
        destination: Destination,
    ) -> Option<(CallId, &'m [u8])> {
        let it = self.floors.iter_mut().find(|it| it.name.is_named_by(message, destination))?;
        if it.call_id().and_then(|id| calls.get(id)).is_some_and(|call| !call.heeds(message)) {
            return None;
        }
        it.call_id().zip(it.floor.handle_message(now, message))
    }

    /// Runs the timers, and gives the next message to send.
    pub fn poll_transmit(&mut self, now: Millis) -> Option<Outgoing<'static>> {
        self.floors.iter_mut().find_map(|it| it.poll_transmit(now))
    }

    /// A call whose floor's state is not the one last reported, and that state.
    pub fn poll_event(&mut self) -> Option<(CallId, FloorState)> {
        self.floors.iter_mut().find_map(|it| {
            let (call, state) = (it.call_id()?, it.floor.state());
            (core::mem::replace(&mut it.reported, state) != state).then_some((call, state))
        })
    }

    fn open(&mut self, now: Millis, name: FloorName, call: &Call) {
        let Ok(floor) = Floor::new(self.user, name.group, self.config) else { return };
        let (priority, reported) = (call.prose_priority, floor.state());
        // `follow` has made room.
        let _ = self.floors.push(CallFloor {
            floor,
            name,
            call: None,
            priority,
            reported,
            asked_in: None,
        });
        if let Some(opened) = self.floors.last_mut() {
            opened.follow(now, self.user, Some(call));
        }
    }

    fn get_mut(&mut self, call: Option<&Call>) -> Result<&mut CallFloor> {
        let id = call.ok_or(NO_FLOOR)?.id;
        self.floors.iter_mut().find(|it| it.call_id() == Some(id)).ok_or(NO_FLOOR)
    }
}
