//! A call, and what can happen to it.

use crate::d2d::Content;
use crate::mcx::{AppPriority, CallBody, CallId, CallType, Cause, Revision, Service};
use crate::procedure::service::Outgoing;
use crate::procedure::service::arbiter::Contender;
use crate::procedure::{Destination, Packet};
use crate::{Layer2Id, Priority};

/// A call that the user is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Call {
    /// The call's ID: its caller and the caller's number for it.
    pub id: CallId,
    /// MCPTT, MCVideo or MCData.
    pub service: Service,
    /// The call type, as last changed.
    pub call_type: CallType,
    /// The application priority, as last changed.
    pub priority: AppPriority,
    /// The ProSe priority that the [`PriorityMap`](crate::procedure::service::PriorityMap) gives
    /// for the call type and the application priority.
    pub prose_priority: Priority,
    /// The other party or the group. A temporary group has no ID, so it uses broadcast.
    pub destination: Destination,
    pub(super) revision: Revision,
    /// Whether the last change was this user's.
    pub(super) changed_here: bool,
}

impl Call {
    /// A packet of this call. Floor messages and talk bursts are [`Content::Mcx`].
    pub const fn packet<'p>(&self, content: Content, payload: &'p [u8]) -> Packet<'p> {
        let packet = Packet::new(self.destination, self.prose_priority, payload);
        Packet { content, may_preempt: true, ..packet }
    }

    /// Whether the call ends for everyone when `user` leaves it.
    pub(super) fn ends_with(&self, user: Layer2Id) -> bool {
        user == self.id.caller || self.destination == Destination::Unicast(user)
    }

    /// Whether this is a later state than `known`. Of two changes with the same revision, the more
    /// urgent wins.
    pub(super) fn supersedes(&self, known: &Self) -> bool {
        match self.revision.get().wrapping_sub(known.revision.get()).cast_signed() {
            0 => self.rank() < known.rank(),
            ahead => ahead > 0,
        }
    }

    pub(super) const fn last_change(&self) -> CallBody<'static> {
        CallBody::Change {
            call_type: self.call_type,
            priority: self.priority,
            revision: self.revision,
        }
    }
}

impl Contender for Call {
    type Rank = (CallType, AppPriority);

    fn id(&self) -> CallId {
        self.id
    }

    fn rank(&self) -> Self::Rank {
        (self.call_type, self.priority)
    }

    fn units(&self) -> u8 {
        1
    }

    fn may_preempt(&self) -> bool {
        true
    }

    fn preemptible(&self) -> bool {
        true
    }
}

/// A call that the user has just started.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Started<'a> {
    /// The call's ID: its caller and the caller's number for it.
    pub id: CallId,
    /// The call that the user left to make room.
    pub preempted: Option<CallId>,
    /// The request to send. Send it again to reach those who missed it.
    pub request: Outgoing<'a>,
}

/// What a message did to the call that it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum CallEvent {
    /// The user is now in the call.
    Granted {
        /// The call that the user left to make room.
        preempted: Option<CallId>,
    },
    /// The call was refused, since the user's calls of equal or higher rank leave no room.
    Refused,
    /// The sender has joined the call.
    Accepted,
    /// The call has been raised or lowered to this type.
    Changed(CallType),
    /// A call that the user is not in has been raised or lowered to this type.
    ChangedElsewhere(CallType),
    /// The call is over.
    Ended(Cause),
}
