//! What an administrator says of users and groups.

use crate::Layer2Id;
use crate::mcx::{CallType, PreemptionPriority};

/// What a user does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub enum Role {
    /// Directs others from a control room.
    Dispatcher,
    /// Leads others at the scene.
    Supervisor,
    /// Police, fire or medical staff.
    FirstResponder,
    /// Supporting staff.
    SecondResponder,
}

/// What a group is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub enum GroupType {
    /// Dealing with an incident.
    Incident,
    /// Day-to-day work.
    Routine,
    /// Training, logistics and the like.
    Administrative,
}

/// The organisation that owns a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub enum Owner {
    /// The administrator's own.
    Home,
    /// One that it works with.
    Partner,
    /// Any other.
    Visitor,
}

/// A place in the pre-emption hierarchy. The default is the lowest: pre-emptible, and no more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Preemption {
    /// The pre-emption priority.
    pub priority: PreemptionPriority,
    /// The capability to pre-empt.
    pub may_preempt: bool,
    /// The vulnerability to be pre-empted.
    pub preemptible: bool,
}

impl Default for Preemption {
    fn default() -> Self {
        Self { priority: PreemptionPriority::MAX, may_preempt: false, preemptible: true }
    }
}

/// A user's attributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct UserProfile {
    /// The user.
    pub id: Layer2Id,
    /// What the user does.
    pub role: Role,
    /// Default: on duty.
    pub on_duty: bool,
    /// Whether the user may declare an emergency or imminent peril. Default: yes.
    pub may_declare: bool,
    /// For one-to-one video. Its priority also counts in a group, where it is the higher.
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
#[non_exhaustive]
pub struct GroupProfile {
    /// The group.
    pub id: Layer2Id,
    /// What it is for.
    pub group_type: GroupType,
    /// The group above it in the hierarchy. Default: none.
    pub parent: Option<Layer2Id>,
    /// Default: home.
    pub owner: Owner,
    /// An emergency or imminent peril in progress, which raises all its video. Default: normal.
    pub condition: CallType,
    /// For video to the group.
    pub preemption: Preemption,
}

impl GroupProfile {
    /// The defaults, for the group `id`.
    pub fn new(id: Layer2Id, group_type: GroupType) -> Self {
        let (owner, condition) = (Owner::Home, CallType::Normal);
        Self { id, group_type, parent: None, owner, condition, preemption: Preemption::default() }
    }
}

/// How many levels each attribute puts a video below application priority 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Weights {
    /// For a dispatcher, a supervisor, a first and a second responder. Default: 0, 1, 2, 3.
    pub role: [u8; 4],
    /// For a user who is off duty. Default: 4.
    pub off_duty: u8,
    /// For an incident, a routine and an administrative group. Default: 0, 2, 4.
    pub group_type: [u8; 3],
    /// For a home, a partner's and a visitor's group. Default: 0, 1, 2.
    pub owner: [u8; 3],
    /// In place of a group's weights, for one-to-one video. Default: 2.
    pub one_to_one: u8,
}

impl Default for Weights {
    fn default() -> Self {
        Self {
            role: [0, 1, 2, 3],
            off_duty: 4,
            group_type: [0, 2, 4],
            owner: [0, 1, 2],
            one_to_one: 2,
        }
    }
}

impl Weights {
    pub(super) fn of_user(&self, user: &UserProfile) -> u32 {
        pick(&self.role, user.role as usize) + if user.on_duty { 0 } else { self.off_duty.into() }
    }

    pub(super) fn of_group(&self, group: &GroupProfile) -> u32 {
        pick(&self.group_type, group.group_type as usize) + pick(&self.owner, group.owner as usize)
    }
}

fn pick(weights: &[u8], index: usize) -> u32 {
    weights.get(index).copied().map_or(0, u32::from)
}
