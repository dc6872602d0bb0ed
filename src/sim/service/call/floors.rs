//! Who talks in each call: one `Floor` for each user and MCPTT call that it is in.

use std::collections::BTreeMap;

use super::log::{self, Log};
use crate::Layer2Id;
use crate::mcx::{FloorMessage, Message, Service};
use crate::procedure::Destination;
use crate::procedure::service::{Call, Floor, FloorConfig, Millis};
use crate::sim::service::air::Air;
use crate::sim::world::World;

/// One user's floors. They go by destination, so that a merge keeps the floor.
#[derive(Default)]
pub struct Floors(BTreeMap<Destination, CallFloor>);

struct CallFloor {
    floor: Floor,
    call: Call,
    /// The holder last recorded in the timeline, which shows only changes.
    recorded: Option<Layer2Id>,
}

impl CallFloor {
    fn holder(&self, user: Layer2Id) -> Option<Layer2Id> {
        log::holder(self.floor.state(), user)
    }
}

impl Floors {
    /// Keeps a floor for each of the MCPTT calls among `calls`, and for no other.
    pub fn follow<'c>(
        &mut self,
        world: &mut World<'_>,
        user: usize,
        calls: impl Iterator<Item = &'c Call>,
    ) -> anyhow::Result<()> {
        let (id, now) = (world.nodes[user].id, Millis(world.now.into()));
        let mut before = std::mem::take(&mut self.0);
        for &call in calls.filter(|call| call.service == Service::Mcptt) {
            let known = before.remove(&call.destination);
            let is_new = known.as_ref().is_none_or(|known| known.call.id != call.id);
            // The two users of a private call need one name for its floor.
            let group = match call.destination {
                Destination::Unicast(other) => other.min(id),
                destination => destination.id(),
            };
            let (mut floor, recorded) = match known {
                Some(CallFloor { floor, recorded, .. }) => (floor, recorded),
                None => (Floor::new(id, group, FloorConfig::default())?, None),
            };
            if !call.may_talk(id) {
                floor.release(now);
            }
            if is_new && call.implicit_floor {
                match call.id.caller == id {
                    // The call stands even if the floor is refused.
                    true => _ = floor.request_implicitly(now, &mut world.rng),
                    false => floor.expect(now, call.id.caller),
                }
            }
            self.0.insert(call.destination, CallFloor { floor, call, recorded });
        }
        Ok(())
    }

    /// Asks for the floor of `call`, or tells why not.
    pub fn press(&mut self, world: &mut World<'_>, user: usize, call: &Call) -> Result<(), String> {
        let entry = self.0.get_mut(&call.destination).ok_or("the call has no floor")?;
        if !call.may_talk(world.nodes[user].id) {
            return Err("only the caller talks in a broadcast call".to_owned());
        }
        let pressed = entry.floor.press(Millis(world.now.into()), &mut world.rng);
        pressed.map_err(|error| error.kind().to_string())
    }

    pub fn release(&mut self, now: Millis, call: &Call) {
        if let Some(entry) = self.0.get_mut(&call.destination) {
            entry.floor.release(now);
        }
    }

    pub fn receive(&mut self, now: Millis, message: &FloorMessage<'_>) {
        for entry in self.0.values_mut().filter(|entry| entry.call.heeds(message)) {
            entry.floor.handle_message(now, message);
        }
    }

    /// Sends what is due, and records each change of holder.
    pub fn transmit(
        &mut self,
        world: &mut World<'_>,
        air: &mut Air,
        user: usize,
        log: &Log<'_>,
    ) -> anyhow::Result<()> {
        let id = world.nodes[user].id;
        for (&destination, entry) in &mut self.0 {
            while let Some(message) = entry.floor.poll_transmit(Millis(world.now.into())) {
                air.send(world, user, destination, Message::Floor(message))?;
            }
            let holder = entry.holder(id);
            if std::mem::replace(&mut entry.recorded, holder) != holder {
                log.record_holder(world, user, entry.call.id, holder);
            }
        }
        Ok(())
    }

    /// Who holds the floor of `call`, as `user` sees it.
    pub fn holder(&self, user: Layer2Id, call: &Call) -> Option<Layer2Id> {
        self.0.get(&call.destination).filter(|entry| entry.call.id == call.id)?.holder(user)
    }
}
