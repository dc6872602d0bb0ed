//! A call, and what can happen to it.

use crate::d2d::Content;
use crate::mcx::{
    AppPriority, CallBody, CallId, CallType, Cause, FloorBody, FloorMessage, Location, Revision,
    Service,
};
use crate::procedure::service::Outgoing;
use crate::procedure::{Destination, Packet};
use crate::{Layer2Id, Priority};

/// A lower value is more urgent.
pub(in crate::procedure::service) type Rank = (CallType, AppPriority);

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
    /// Whether the caller's emergency alert stands. Lowering the call cancels it.
    #[cfg_attr(feature = "serde", serde(default))]
    pub alert: bool,
    /// Whether only the caller talks. See [`may_talk`](Self::may_talk). Raising the call to an
    /// emergency clears it.
    #[cfg_attr(feature = "serde", serde(default))]
    pub broadcast: bool,
    /// Whether the caller asked for the floor with the call. When such a call is started or
    /// granted, call [`Floor::request_implicitly`](crate::procedure::service::Floor::request_implicitly)
    /// at the caller and [`Floor::expect`](crate::procedure::service::Floor::expect) at the others.
    /// It is clear for a user who joins later, or who was in an equal call on the group.
    #[cfg_attr(feature = "serde", serde(default))]
    pub implicit_floor: bool,
    /// Where the caller was when it asked for the call, if it said so.
    #[cfg_attr(feature = "serde", serde(default))]
    pub location: Option<Location>,
    pub(super) revision: Revision,
    /// Who made the last change, if any.
    #[cfg_attr(feature = "serde", serde(default))]
    pub(super) changed_by: Option<Layer2Id>,
    /// Whether the last change was this user's.
    pub(super) changed_here: bool,
}

impl Call {
    /// A packet of this call. Floor messages and talk bursts are [`Content::Mcx`].
    pub const fn packet<'p>(&self, content: Content, payload: &'p [u8]) -> Packet<'p> {
        let packet = Packet::new(self.destination, self.prose_priority, payload);
        Packet { content, may_preempt: true, ..packet }
    }

    /// Whether `user` may have the floor, and be played. In a broadcast call only the caller may.
    pub fn may_talk(&self, user: Layer2Id) -> bool {
        !self.broadcast || user == self.id.caller
    }

    /// Whether to pass a message on to the call's floor. A talker that a broadcast has silenced is
    /// still heard to give the floor up.
    pub fn heeds(&self, message: &FloorMessage<'_>) -> bool {
        self.may_talk(message.source) || message.body == FloorBody::Release
    }

    pub(in crate::procedure::service) const fn rank(&self) -> Rank {
        (self.call_type, self.priority)
    }

    /// Whether this call gives its name to the merged call, when `other` is on the same group.
    pub(super) fn beats(&self, other: &Self) -> bool {
        let key = |call: &Self| (call.rank(), !call.broadcast, call.id);
        key(self) < key(other)
    }

    /// Whether both are of one service and for one group or other party, and so must merge.
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        self.has_audience_of(other) && self.destination != Destination::Broadcast
    }

    /// Whether both have one service and one destination.
    pub(super) fn has_audience_of(&self, other: &Self) -> bool {
        (self.service, self.destination) == (other.service, other.destination)
    }

    /// Whether the caller started this call after `other`, which it has then given up.
    pub(super) fn follows(&self, other: &Self) -> bool {
        let ahead = self.id.number.get().wrapping_sub(other.id.number.get()).cast_signed();
        self.id.caller == other.id.caller && ahead > 0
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
    /// The request to send. Without timers, send it again to reach those who missed it.
    pub request: Outgoing<'a>,
}

/// What a message, a timer or another call did to a call.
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
    /// The call was refused, since the user's calls of equal or higher rank leave no room. With
    /// timers, it is [`Resumed`](Self::Resumed) once there is room, even if it is the user's own.
    Refused,
    /// The sender has joined the call.
    Accepted,
    /// The call has been raised or lowered to this type.
    Changed(CallType),
    /// A call that the user is not in has been raised or lowered to this type.
    ChangedElsewhere(CallType),
    /// The call is over.
    Ended(Cause),
    /// The user is now in a call that had to wait for room, or for a higher call on its group.
    Resumed {
        /// The call that the user left to make room.
        preempted: Option<CallId>,
    },
    /// The user's call on a group goes on under this ID.
    Merged {
        /// The ID that it had until now.
        from: CallId,
    },
    /// The callee of a private call has no room now, and joins when it has.
    Held,
    /// The caller raises an emergency alert. It comes once, whether or not the user joins the call.
    Alert {
        /// Where the caller is, if it says so.
        location: Option<Location>,
    },
}
