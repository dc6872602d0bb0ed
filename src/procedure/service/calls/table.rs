//! The calls that a user knows to be going on, whether or not it is in them.

use super::Call;
use crate::Layer2Id;
use crate::mcx::{Beat, CallId, CallType, Cause};
use crate::procedure::service::Millis;
use crate::procedure::store::filled;

/// Rows for each of `N`: one for each service's calls, and one for calls that wait.
const ROWS: usize = 4;

/// One call, or all the calls that have merged on one group.
///
/// It is large, so an input copies it from the table once, lends that copy to each step, and
/// [puts](Table::put) it back.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    /// Of merged calls, the one that beats the others.
    pub call: Call,
    pub beat: Beat,
    /// When `call` expires. It never does at the caller of a group, or without timers at either end.
    pub until: Millis,
    /// Why `call` is over, while the entry waits for another caller to take it over.
    pub orphaned: Option<Cause>,
    /// This user's own call, which has merged into `call`.
    pub own: Option<Call>,
    /// The last beat of `own`, from which it goes on.
    pub own_beat: Beat,
    /// The call of the other caller that was heard last, and until when it counts as present.
    pub standby: Option<(CallId, Millis)>,
    pub merged: bool,
    /// Whether the user chose to leave, and so is not to be brought back.
    pub left: bool,
    /// Whether this user called a temporary group without a list.
    pub invites_all: bool,
    /// At the caller of a private call: whether the callee's last answer was an Accept.
    pub accepted: Option<bool>,
    pub announce_at: Millis,
    /// The time from the next announcement to the one after it, which doubles up to `refresh`.
    pub gap: Millis,
    pub answer_at: Millis,
    /// Orders the entries by when they last began to wait.
    pub turn: u32,
}

impl Entry {
    pub const fn new(call: Call, beat: Beat, until: Millis) -> Self {
        Self {
            call,
            beat,
            until,
            orphaned: None,
            own: None,
            own_beat: Beat::MIN,
            standby: None,
            merged: false,
            left: false,
            invites_all: false,
            accepted: None,
            announce_at: Millis::NEVER,
            gap: Millis::NEVER,
            answer_at: Millis::NEVER,
            turn: 0,
        }
    }

    pub fn is_led_by(&self, user: Layer2Id) -> bool {
        self.call.id.caller == user && self.orphaned.is_none()
    }

    /// The call that `user`, whose entry this is, has started and not released.
    pub fn call_of(&self, user: Layer2Id) -> Option<Call> {
        if self.is_led_by(user) { Some(self.call) } else { self.own }
    }

    /// Whether the call goes on while the user has no room for it, given timers.
    pub fn can_wait(&self) -> bool {
        !self.call.destination.is_unicast()
            || (self.call.call_type != CallType::Normal && self.until != Millis::NEVER)
    }

    pub fn expiry(&self) -> Millis {
        match self.orphaned {
            None => self.until,
            Some(_) => self.standby.map_or(Millis(0), |(_, until)| until),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Table<const N: usize>([[Option<Entry>; N]; ROWS]);

impl<const N: usize> Table<N> {
    pub const CAPACITY: usize = N * ROWS;

    pub const fn new() -> Self {
        Self(filled([None; N]))
    }

    pub fn iter(&self) -> impl Iterator<Item = &Entry> + Clone {
        self.0.as_flattened().iter().flatten()
    }

    pub fn get(&self, id: CallId) -> Option<&Entry> {
        self.iter().find(|entry| entry.call.id == id)
    }

    /// The entry of the call `id`, which may be an own call that has merged into another.
    pub fn resolve(&self, id: CallId) -> Option<&Entry> {
        self.get(id).or_else(|| self.iter().find(|it| it.own.is_some_and(|own| own.id == id)))
    }

    pub fn is_full(&self) -> bool {
        self.iter().count() == Self::CAPACITY
    }

    /// Writes `entry` over that of the same call, or else in a free row, if there is one.
    pub fn put(&mut self, entry: &Entry) {
        self.remove(entry.call.id);
        if let Some(row) = self.0.as_flattened_mut().iter_mut().find(|row| row.is_none()) {
            *row = Some(*entry);
        }
    }

    pub fn remove(&mut self, id: CallId) {
        for row in self.0.as_flattened_mut() {
            row.take_if(|entry| entry.call.id == id);
        }
    }
}
