//! The attributes of users and groups from which a video's priority follows.

use crate::Layer2Id;
use crate::field::enumeration;
use crate::mcx::{CallType, PreemptionPriority};
use crate::procedure::settings::settings;

enumeration! {
    /// A user's role in the organisation.
    #[non_exhaustive]
    pub enum Role: "role" {
        /// Directs others from a control room.
        Dispatcher = 0 as "dispatcher",
        /// Leads others at the scene.
        Supervisor = 1 as "supervisor",
        /// Police, fire or medical staff.
        FirstResponder = 2 as "first-responder",
        /// Supporting staff.
        SecondResponder = 3 as "second-responder",
    }

    /// What a group is for.
    #[non_exhaustive]
    pub enum GroupType: "group type" {
        /// Dealing with an incident.
        Incident = 0 as "incident",
        /// Day-to-day work.
        Routine = 1 as "routine",
        /// Training, logistics and the like.
        Administrative = 2 as "administrative",
    }

    /// The organisation that owns a group.
    #[non_exhaustive]
    pub enum Owner: "owner" {
        /// The administrator's own organisation.
        Home = 0 as "home",
        /// An organisation that works with the administrator's own.
        Partner = 1 as "partner",
        /// Any other organisation.
        Visitor = 2 as "visitor",
    }
}

settings! {
    /// A place in the pre-emption hierarchy. The default is the lowest: pre-emptible, and unable to
    /// pre-empt.
    #[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
    pub struct Preemption {
        /// The pre-emption priority.
        pub priority: PreemptionPriority = PreemptionPriority::MAX,
        /// The capability to pre-empt.
        pub may_preempt: bool = false,
        /// The vulnerability to be pre-empted.
        pub preemptible: bool = true,
    }
}

/// A user's attributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct UserProfile {
    /// The user.
    pub id: Layer2Id,
    /// The user's role.
    pub role: Role,
    /// Whether the user is on duty. Default: yes.
    pub on_duty: bool,
    /// Whether the user may declare an emergency or imminent peril. Default: yes.
    pub may_declare: bool,
    /// The pre-emption settings of one-to-one video. Group video takes the higher of this
    /// pre-emption priority and the group's.
    pub preemption: Preemption,
}

impl UserProfile {
    /// The defaults, for the user `id`.
    pub fn new(id: Layer2Id, role: Role) -> Self {
        Self { id, role, on_duty: true, may_declare: true, preemption: Preemption::default() }
    }
}

/// A group's attributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct GroupProfile {
    /// The group.
    pub id: Layer2Id,
    /// What the group is for.
    pub group_type: GroupType,
    /// The group above it in the hierarchy. Default: none.
    pub parent: Option<Layer2Id>,
    /// The organisation that owns the group. Default: home.
    pub owner: Owner,
    /// An emergency or imminent peril in progress, which raises all its video. Default: normal.
    pub condition: CallType,
    /// The pre-emption settings of video to the group.
    pub preemption: Preemption,
}

impl GroupProfile {
    /// The defaults, for the group `id`.
    pub fn new(id: Layer2Id, group_type: GroupType) -> Self {
        let (owner, condition) = (Owner::Home, CallType::Normal);
        Self { id, group_type, parent: None, owner, condition, preemption: Preemption::default() }
    }
}

settings! {
    /// How many levels each attribute puts a video below application priority 1.
    #[non_exhaustive]
    pub struct Weights {
        /// For a dispatcher. Default: 0.
        pub dispatcher: u8 = 0,
        /// For a supervisor. Default: 1.
        pub supervisor: u8 = 1,
        /// For a first responder. Default: 2.
        pub first_responder: u8 = 2,
        /// For a second responder. Default: 3.
        pub second_responder: u8 = 3,
        /// For a user who is off duty. Default: 4.
        pub off_duty: u8 = 4,
        /// For an incident group. Default: 0.
        pub incident: u8 = 0,
        /// For a routine group. Default: 2.
        pub routine: u8 = 2,
        /// For an administrative group. Default: 4.
        pub administrative: u8 = 4,
        /// For a group of the home organisation. Default: 0.
        pub home: u8 = 0,
        /// For a partner's group. Default: 1.
        pub partner: u8 = 1,
        /// For a visitor's group. Default: 2.
        pub visitor: u8 = 2,
        /// For one-to-one video, in place of a group's weights. Default: 2.
        pub one_to_one: u8 = 2,
    }
}

impl Weights {
    pub(super) fn of_user(&self, user: &UserProfile) -> u32 {
        let role = match user.role {
            Role::Dispatcher => self.dispatcher,
            Role::Supervisor => self.supervisor,
            Role::FirstResponder => self.first_responder,
            Role::SecondResponder => self.second_responder,
        };
        u32::from(role) + if user.on_duty { 0 } else { self.off_duty.into() }
    }

    pub(super) fn of_group(&self, group: &GroupProfile) -> u32 {
        let group_type = match group.group_type {
            GroupType::Incident => self.incident,
            GroupType::Routine => self.routine,
            GroupType::Administrative => self.administrative,
        };
        let owner = match group.owner {
            Owner::Home => self.home,
            Owner::Partner => self.partner,
            Owner::Visitor => self.visitor,
        };
        u32::from(group_type) + u32::from(owner)
    }
}
