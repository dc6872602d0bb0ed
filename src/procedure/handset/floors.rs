//! The floors of a handset's MCPTT calls, and the speech that flows under them.

use rand_core::Rng;

use super::Handset;
use super::sending::Owner;
use crate::d2d::Content;
use crate::error::Result;
use crate::mcx::{CallId, FloorBody, FloorMessage, Message};
use crate::procedure::Packet;
use crate::procedure::service::{FloorState, Outgoing};
use crate::procedure::sync::LocalTime;

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Handset<'_, CHANNELS, PEERS, PACKETS, OCTETS>
{
    /// The floor of an MCPTT call that the user is in.
    pub fn floor(&self, call: CallId) -> Option<FloorState> {
        self.floors.state(self.calls.get(call)?)
    }

    /// The user asks to talk in a call, and may once its floor is `Talking`.
    ///
    /// Refuses what [`Floor::press`](crate::procedure::service::Floor::press) refuses, and anyone
    /// but the caller of a broadcast call.
    pub fn press(&mut self, now: LocalTime, call: CallId, rng: &mut impl Rng) -> Result<()> {
        self.now = self.now.max(now);
        self.floors.press(self.now.into(), self.calls.get(call), rng).map(|()| self.serve_floors())
    }

    /// The user stops talking in a call, or stops asking to. The call of the press will do, even if
    /// it has since merged into another.
    pub fn release_floor(&mut self, now: LocalTime, call: CallId) -> Result<()> {
        self.now = self.now.max(now);
        self.floors.release(self.now.into(), &self.calls, call).map(|()| self.serve_floors())
    }

    /// Sends a talk burst at the call's ProSe priority. Refuses without the floor, above 255 octets,
    /// and when the queue is full of packets that are no less urgent.
    pub fn talk(&mut self, now: LocalTime, call: CallId, speech: &[u8]) -> Result<()> {
        self.now = self.now.max(now);
        let burst = self.floors.talk(self.now.into(), self.calls.get(call), speech)?;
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

    /// Runs the floors' timers, and queues their messages.
    pub(super) fn serve_floors(&mut self) {
        while let Some(outgoing) = self.floors.poll_transmit(self.now.into()) {
            self.withdraw_outdated(&outgoing);
            self.signal(&outgoing);
        }
    }

    /// Takes the floor messages that `new` outdates out of the queues. In a crowd they could
    /// otherwise arrive so late that a claim long given up stops the talker.
    fn withdraw_outdated(&mut self, new: &Outgoing<'_>) {
        let Message::Floor(message) = &new.message else { return };
        let is_outdated = |packet: &Packet<'_>| {
            (packet.destination, packet.content) == (new.destination, Content::Mcx)
                && FloorMessage::decode(packet.payload).is_ok_and(|old| outdates(message, &old))
        };
        self.cell.withdraw(|owner, packet| {
            matches!(owner, Owner::Signalling | Owner::Speech) && is_outdated(&packet)
        });
        loop {
            let is_signalling = |id| self.owners.get(id).is_none();
            let queued =
                self.link.withdrawable().find(|it| is_signalling(it.0) && is_outdated(&it.1));
            let Some((queued, _)) = queued else { return };
            self.link.cancel(queued);
        }
    }
}

/// Each message states its sender's whole claim, or else one collision between others. Speech is
/// outdated only by the loss of the floor.
fn outdates(new: &FloorMessage<'_>, old: &FloorMessage<'_>) -> bool {
    let is_report = |it: &FloorMessage<'_>| matches!(it.body, FloorBody::Collide { loser, .. } if loser.talker != it.source);
    let concedes = matches!(new.body, FloorBody::Collide { .. }) && !is_report(new);
    let is_speech = matches!(old.body, FloorBody::Talk { .. });
    new.group == old.group && (concedes || (!is_speech && is_report(new) == is_report(old)))
}
