//! Fields that several of the formats carry.

use super::Revision;
use crate::Layer2Id;
use crate::field::{enumeration, integer};
use crate::layout::{Field, id, layout, own};

pub(super) const PRIORITY: Field<AppPriority> = own("priority", "Priority");
pub(super) const CALL_TYPE: Field<CallType> = own("call_type", "Call type");
/// The call type of a video, which is never that of a System Call.
pub(super) const VIDEO_CALL_TYPE: Field<CallType> = CALL_TYPE.codes(0, CallType::Normal as u32);
pub(super) const REVISION: Field<Revision> = own("revision", "Revision");
pub(super) const CAUSE: Field<Cause> = own("cause", "Cause");
pub(super) const CALLEE: Field<Layer2Id> = id("callee", "Callee");
pub(super) const GROUP: Field<Layer2Id> = id("group", "Group");

integer! {
    /// An application priority. Level 1 is the highest.
    ///
    /// It ranks one user's communications of one service and one [`CallType`].
    pub struct AppPriority(u8): "priority", 1..=30, 5 bits;

    /// Tells one caller's communications apart.
    pub struct CallNumber(u8): "number", 0..=255, 8 bits;
}

enumeration! {
    /// How urgent a communication is. As with priorities, sorting puts the most urgent first.
    #[non_exhaustive]
    pub enum CallType: "call_type", 2 bits, least System {
        /// An emergency.
        Emergency = 0 as "emergency",
        /// Imminent peril.
        ImminentPeril = 1 as "imminent-peril",
        /// Neither an emergency nor imminent peril.
        Normal = 2 as "normal",
        /// A System Call, which ranks above an emergency and so sorts first. Video messages cannot
        /// carry it, so `Arbitrary` leaves it out.
        #[cfg_attr(feature = "arbitrary", arbitrary(skip))]
        System = 3 as "system",
    }

    /// Why a communication is refused or ends.
    #[non_exhaustive]
    pub enum Cause: "cause", 8 bits {
        /// The user ended it.
        Finished = 0 as "finished",
        /// There is no room, and pre-emption cannot make any.
        NoResources = 1 as "no-resources",
        /// It made room for a communication of higher rank.
        Preempted = 2 as "preempted",
        /// The policy does not allow it.
        NotAuthorised = 3 as "not-authorised",
        /// A message that it waited for never came.
        TimedOut = 4 as "timed-out",
    }
}

layout! {
    /// Names a call or a video communication.
    #[derive(PartialOrd, Ord)]
    pub struct CallId {
        /// The user who asked for it. The Layer-2 ID of its UE stands for its MC service ID.
        pub caller: Layer2Id = id("caller", "Caller");
        /// The number that the caller chose for it.
        pub number: CallNumber = own("number", "Number");
    }
}
