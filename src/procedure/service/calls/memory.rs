//! What a user remembers for a while: the calls that have ended, and the alerts that it has shown.

use heapless::Vec;

use super::Call;
use crate::Priority;
use crate::mcx::{Beat, CallId, Cause};
use crate::procedure::Destination;
use crate::procedure::service::Millis;

const ENDED_CALLS: usize = 8;
const ALERTS: usize = 16;

/// A call that is over, so that a late or relayed announcement must not bring it back.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ended {
    pub id: CallId,
    pub destination: Destination,
    pub priority: Priority,
    pub until: Millis,
    pub how: Ending,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Ending {
    /// The announcements stopped after this one. A later one shows that the call goes on.
    Expired(Beat),
    /// Another user ended it.
    Released,
    /// This user ended it, and has `copies` of its Release still to send.
    ReleasedHere { cause: Cause, copies: u8, due: Millis },
}

#[derive(Clone, Debug, Default)]
pub(super) struct Memory {
    /// The oldest first.
    pub ended: Vec<Ended, ENDED_CALLS>,
    alerts: Vec<(CallId, Millis), ALERTS>,
}

impl Memory {
    pub fn note_end(&mut self, call: &Call, how: Ending, until: Millis) {
        let Call { id, destination, prose_priority: priority, .. } = *call;
        self.forget_end(id);
        if let Some(oldest) = self.ended.first().filter(|_| self.ended.is_full()) {
            self.forget_end(oldest.id);
        }
        let _ = self.ended.push(Ended { id, destination, priority, until, how });
    }

    pub fn forget_end(&mut self, id: CallId) {
        self.ended.retain(|ended| ended.id != id);
    }

    pub fn ended_mut(&mut self, id: CallId, now: Millis) -> Option<&mut Ended> {
        self.ended.iter_mut().find(|ended| ended.id == id && now < ended.until)
    }

    /// Whether the alert of the call `id` is new. One that finds no room is new each time, since
    /// showing it again is better than losing it.
    pub fn note_alert(&mut self, id: CallId, now: Millis, until: Millis) -> bool {
        self.alerts.retain(|&(_, until)| now < until);
        let known = self.alerts.len();
        self.alerts.retain(|&(alert, _)| alert != id);
        let is_new = self.alerts.len() == known;
        let _ = self.alerts.push((id, until));
        is_new
    }
}

impl Ended {
    pub const fn release_at(&self) -> Millis {
        match self.how {
            Ending::ReleasedHere { copies: 1.., due, .. } => due,
            _ => Millis::NEVER,
        }
    }
}

/// How far `beat` is ahead of `known`.
pub(super) const fn lead(beat: Beat, known: Beat) -> i16 {
    beat.get().wrapping_sub(known.get()).cast_signed()
}
