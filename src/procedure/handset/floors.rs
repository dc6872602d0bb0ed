//! The floors of a handset's MCPTT calls, and the speech that flows under them.

use rand_core::Rng;

use super::Handset;
use super::sending::Owner;
use crate::error::Result;
use crate::mcx::CallId;
use crate::procedure::service::FloorState;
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

    /// The user stops talking in a call, or stops asking to.
    pub fn release_floor(&mut self, now: LocalTime, call: CallId) -> Result<()> {
        self.now = self.now.max(now);
        self.floors.release(self.now.into(), self.calls.get(call)).map(|()| self.serve_floors())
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
            self.signal(&outgoing);
        }
    }
}
