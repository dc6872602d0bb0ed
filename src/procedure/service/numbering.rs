//! The numbers that a user gives to its calls and its videos.

use crate::Layer2Id;
use crate::mcx::{CallId, CallNumber};

/// Gives the numbers out in turn, so that one is used again as late as possible.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Numbering {
    next: u8,
}

impl Numbering {
    /// The next ID of `caller` that `is_free`.
    pub fn find(self, caller: Layer2Id, is_free: impl Fn(CallId) -> bool) -> Option<CallId> {
        (0..=u8::MAX)
            .map(|step| CallNumber::saturating(self.next.wrapping_add(step).into()))
            .map(|number| CallId { caller, number })
            .find(|&id| is_free(id))
    }

    pub const fn note_used(&mut self, id: CallId) {
        self.next = id.number.get().wrapping_add(1);
    }
}
