//! The floors of a handset's MCPTT calls, and the speech that flows under them.

use rand_core::Rng;

use super::sending::Owner;
use super::{Event, Handset};
use crate::error::{Error, Result};
use crate::mcx::{CallId, FloorMessage, Message, Service};
use crate::procedure::service::{Call, Floor, FloorState, Outgoing};
use crate::procedure::sync::LocalTime;
use crate::procedure::{Destination, store};
use crate::{Layer2Id, Priority};

const NO_FLOOR: Error = Error::refused("call", "the user is in no such MCPTT call");

/// The floor of a group or of two users. It outlasts a call, so that it stays through a merge, and
/// its sequence numbers go on when a call resumes.
#[derive(Clone, Debug)]
pub(super) struct CallFloor {
    floor: Floor,
    name: FloorName,
    /// The call, while the user is in it.
    call: Option<CallId>,
    /// The ProSe priority of its latest call.
    priority: Priority,
    reported: FloorState,
}

/// Where a floor's messages go, and the `group` that they name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct FloorName {
    destination: Destination,
    group: Layer2Id,
}

impl FloorName {
    /// A private call names the lower ID of its two users, and a temporary group its caller.
    fn of(call: &Call, user: Layer2Id) -> Self {
        let group = match call.destination {
            Destination::Unicast(other) => other.min(user),
            Destination::Groupcast(group) => group,
            Destination::Broadcast => call.id.caller,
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
    const fn outgoing<'m>(&self, message: FloorMessage<'m>) -> Outgoing<'m> {
        let (destination, priority) = (self.name.destination, self.priority);
        Outgoing { destination, priority, may_preempt: true, message: Message::Floor(message) }
    }
}

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Handset<'_, CHANNELS, PEERS, PACKETS, OCTETS>
{
    /// The floor of an MCPTT call that the user is in.
    pub fn floor(&self, call: CallId) -> Option<FloorState> {
        self.floors.get(self.floor_index(call)?).map(|it| it.floor.state())
    }

    /// The user asks to talk in a call, and may once its floor is `Talking`.
    ///
    /// Refuses what [`Floor::press`] refuses, and anyone but the caller of a broadcast call.
    pub fn press(&mut self, now: LocalTime, call: CallId, rng: &mut impl Rng) -> Result<()> {
        self.now = self.now.max(now);
        if self.calls.get(call).is_some_and(|call| !call.may_talk(self.id())) {
            return Err(Error::refused("floor", "only the caller talks in a broadcast call"));
        }
        let now = self.now.into();
        self.floor_mut(call)?.press(now, rng).map(|()| self.serve_floors())
    }

    /// The user stops talking in a call, or stops asking to.
    pub fn release_floor(&mut self, now: LocalTime, call: CallId) -> Result<()> {
        self.now = self.now.max(now);
        let now = self.now.into();
        self.floor_mut(call)?.release(now);
        self.serve_floors();
        Ok(())
    }

    /// Sends a talk burst at the call's ProSe priority. Refuses without the floor, above 255 octets,
    /// and when the queue is full of packets that are no less urgent.
    pub fn talk(&mut self, now: LocalTime, call: CallId, speech: &[u8]) -> Result<()> {
        self.now = self.now.max(now);
        let index = self.floor_index(call).ok_or(NO_FLOOR)?;
        let floor = self.floors.get_mut(index).ok_or(NO_FLOOR)?;
        let burst = floor.floor.talk(self.now.into(), speech)?;
        let burst = floor.outgoing(burst);
        // A burst that still waits behind so many others is too late to play, and its room is
        // needed for floor control.
        if self.bursts.is_full()
            && let Some(stale) = self.bursts.pop_front()
        {
            self.link.cancel(stale);
        }
        if let Some(queued) = self.send_message(Owner::Speech, &burst)? {
            // There is room, as made above.
            let _ = self.bursts.push_back(queued);
        }
        Ok(())
    }

    /// Takes a floor message that arrived for `destination`, and gives the speech to play.
    pub(super) fn hear_floor<'m>(
        &mut self,
        message: &FloorMessage<'m>,
        destination: Destination,
    ) -> Option<(CallId, &'m [u8])> {
        let floor = self.floors.iter_mut().find(|it| it.name.is_named_by(message, destination))?;
        let call = floor.call.and_then(|call| self.calls.get(call));
        if call.is_some_and(|call| !call.heeds(message)) {
            return None;
        }
        let heard = floor.call.zip(floor.floor.handle_message(self.now.into(), message));
        self.serve_floors();
        heard
    }

    pub(super) fn floor_mut(&mut self, call: CallId) -> Result<&mut Floor> {
        let floor = self.floor_index(call).and_then(|index| self.floors.get_mut(index));
        floor.map(|it| &mut it.floor).ok_or(NO_FLOOR)
    }

    /// Gives each MCPTT call a floor, and gives up a floor on which the user may no longer talk.
    pub(super) fn match_floors(&mut self) {
        let (id, now) = (self.id(), self.now.into());
        let spoken = || self.calls.iter().filter(|call| call.service == Service::Mcptt);
        for floor in &mut self.floors {
            let call = spoken().find(|call| FloorName::of(call, id) == floor.name);
            floor.call = call.map(|call| call.id);
            floor.priority = call.map_or(floor.priority, |call| call.prose_priority);
            if !call.is_some_and(|call| call.may_talk(id)) {
                floor.floor.release(now);
            }
        }
        for call in spoken() {
            let name = FloorName::of(call, id);
            if self.floors.iter().any(|floor| floor.name == name) {
                continue;
            }
            if self.floors.is_full() {
                store::take(&mut self.floors, |floor| floor.call.is_none());
            }
            // The settings were checked, and there are as many rows as MCPTT calls.
            if let Ok(floor) = Floor::new(id, name.group, self.floor_config) {
                let (priority, reported) = (call.prose_priority, floor.state());
                let _ = self.floors.push(CallFloor {
                    floor,
                    name,
                    call: Some(call.id),
                    priority,
                    reported,
                });
            }
        }
    }

    /// Runs the floors' timers, and queues their messages.
    pub(super) fn serve_floors(&mut self) {
        let now = self.now.into();
        let due =
            |floor: &mut CallFloor| floor.floor.poll_transmit(now).map(|it| floor.outgoing(it));
        while let Some(outgoing) = self.floors.iter_mut().find_map(due) {
            self.signal(&outgoing);
        }
    }

    /// The floor of a call whose state is not the one last reported.
    pub(super) fn next_floor_event(&mut self) -> Option<Event<'static>> {
        self.floors.iter_mut().find_map(|it| {
            let (call, state) = (it.call?, it.floor.state());
            (core::mem::replace(&mut it.reported, state) != state)
                .then_some(Event::Floor(call, state))
        })
    }

    fn floor_index(&self, call: CallId) -> Option<usize> {
        let call = self.calls.get(call)?;
        let name = (call.service == Service::Mcptt).then(|| FloorName::of(call, self.id()))?;
        self.floors.iter().position(|floor| floor.name == name)
    }
}
