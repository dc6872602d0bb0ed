//! From the attributes of users and groups to the terms of a video.

use super::{GroupProfile, UserProfile, Weights};
use crate::error::{Error, Result};
use crate::mcx::{AppPriority, CallType, Terms, VideoTarget};
use crate::procedure::check;
use crate::procedure::service::{Millis, PriorityMap, Repeat};
use crate::{Layer2Id, Priority};

/// The administrator's settings for video, which [`Policy::new`] checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct PolicyConfig<'a> {
    /// The users who may transmit or be called.
    pub users: &'a [UserProfile],
    /// The groups that they may transmit to.
    pub groups: &'a [GroupProfile],
    /// Turns attributes into an application priority.
    pub weights: Weights,
    /// Turns the call type and the application priority into a ProSe priority.
    pub map: PriorityMap,
    /// How a request is repeated until it is answered. Default: 3 times, 400 ms apart.
    pub repeat: Repeat,
    /// How long a grant lasts. It is renewed half-way. Default: 4 s.
    pub lease: Millis,
}

impl<'a> PolicyConfig<'a> {
    /// The defaults, for these users and groups.
    pub fn new(users: &'a [UserProfile], groups: &'a [GroupProfile]) -> Self {
        Self {
            users,
            groups,
            weights: Weights::default(),
            map: PriorityMap::default(),
            repeat: Repeat { count: 3, interval: Millis(400) },
            lease: Millis(4_000),
        }
    }
}

/// A checked [`PolicyConfig`]. When an attribute changes, make a new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Policy<'a>(pub(super) PolicyConfig<'a>);

impl<'a> Policy<'a> {
    /// Refuses an ID that is listed twice, an unknown parent, a hierarchy with a cycle, a group whose
    /// condition is that of a System Call, and a lease too short to be renewed.
    pub fn new(config: PolicyConfig<'a>) -> Result<Self> {
        config.repeat.check()?;
        let asking = config.repeat.interval.0.saturating_mul(config.repeat.count.into());
        if config.lease.0 / 2 < asking {
            return Err(Error::refused("lease", "half of it must cover every repeat of a request"));
        }
        check_unique("user", config.users.iter().map(|user| user.id))?;
        check_unique("group", config.groups.iter().map(|group| group.id))?;
        let policy = Self(config);
        for group in config.groups {
            Self::check_type("condition", group.condition)?;
            if let Some(parent) = group.parent {
                policy.group(parent).map_err(|error| error.named("parent"))?;
            }
            if policy.with_ancestors(group).nth(config.groups.len()).is_some() {
                return Err(Error::invalid("group", group.id.get(), "a hierarchy without a cycle"));
            }
        }
        Ok(policy)
    }

    /// Refuses the type of a System Call, which neither a video nor a group's condition can have.
    pub(crate) const fn check_type(field: &'static str, call_type: CallType) -> Result<()> {
        match call_type {
            CallType::System => Err(Error::refused(field, "only a call can be a System Call")),
            _ => Ok(()),
        }
    }

    /// The best terms on which `user` may send video of `call_type` to `target`.
    ///
    /// Refuses a user or a group that is not listed, a video to oneself, a type that the user
    /// may not declare, and the type of a System Call, which video messages cannot carry.
    pub fn terms(&self, user: Layer2Id, target: VideoTarget, call_type: CallType) -> Result<Terms> {
        Self::check_type("call_type", call_type)?;
        let user = self.user(user)?;
        let (weight, condition, preemption) = match target {
            VideoTarget::Private(callee) => {
                check::other_id("callee", callee, user.id)?;
                self.user(callee).map_err(|error| error.named("callee"))?;
                (self.0.weights.one_to_one.into(), CallType::Normal, user.preemption)
            }
            VideoTarget::Group(group) => {
                let group = self.group(group)?;
                (self.weight(group), group.condition, group.preemption)
            }
        };
        if call_type < condition && !user.may_declare {
            let expected = "one who may declare an emergency or imminent peril";
            return Err(Error::invalid("user", user.id.get(), expected));
        }
        Ok(Terms {
            call_type: call_type.min(condition),
            priority: AppPriority::saturating(
                weight.saturating_add(1 + self.0.weights.of_user(user)),
            ),
            may_preempt: preemption.may_preempt,
            preemptible: preemption.preemptible,
            preemption_priority: preemption.priority.min(user.preemption.priority),
        })
    }

    /// The ProSe priority of a video's packets.
    pub fn prose_priority(&self, terms: Terms) -> Priority {
        self.0.map.get(terms.call_type, terms.priority)
    }

    /// The ProSe priority of the control messages for a video of `call_type`: the lowest of the
    /// next more urgent type. Pictures of their own type thus yield to them, and more urgent ones
    /// do not.
    pub(super) fn signalling_priority(&self, call_type: CallType) -> Priority {
        match call_type {
            CallType::Normal => self.0.map.get(CallType::ImminentPeril, AppPriority::MAX),
            CallType::ImminentPeril => self.0.map.get(CallType::Emergency, AppPriority::MAX),
            _ => self.0.map.get(call_type, AppPriority::MIN),
        }
    }

    /// Every group, in the order in which a receiver presents their video: by condition, then by
    /// weight, then as listed.
    pub fn presentation_order(&self) -> impl Iterator<Item = Layer2Id> {
        let places = self.0.groups.iter().enumerate();
        let places = places.map(|(at, group)| (group.condition, self.weight(group), at, group.id));
        let next = places.clone();
        let order = core::iter::successors(places.min(), move |last| {
            next.clone().filter(|place| place > last).min()
        });
        order.map(|(.., id)| id)
    }

    /// A group's own weight, plus its parent's total and 1, so that it always ranks below its
    /// parent.
    fn weight(&self, group: &GroupProfile) -> u32 {
        let weights = self.with_ancestors(group).map(|group| self.0.weights.of_group(group));
        weights.reduce(|below, above| below.saturating_add(above + 1)).unwrap_or_default()
    }

    /// `group` and those above it.
    fn with_ancestors<'g>(
        &'g self,
        group: &'g GroupProfile,
    ) -> impl Iterator<Item = &'g GroupProfile> {
        core::iter::successors(Some(group), |group| self.group(group.parent?).ok())
    }

    fn user(&self, id: Layer2Id) -> Result<&'a UserProfile> {
        let user = self.0.users.iter().find(|user| user.id == id);
        user.ok_or(Error::invalid("user", id.get(), "a user that the policy lists"))
    }

    fn group(&self, id: Layer2Id) -> Result<&'a GroupProfile> {
        let group = self.0.groups.iter().find(|group| group.id == id);
        group.ok_or(Error::invalid("group", id.get(), "a group that the policy lists"))
    }
}

fn check_unique(
    field: &'static str,
    mut ids: impl Iterator<Item = Layer2Id> + Clone,
) -> Result<()> {
    while let Some(id) = ids.next() {
        if ids.clone().any(|later| later == id) {
            return Err(Error::invalid(field, id.get(), "an ID that is listed once"));
        }
    }
    Ok(())
}
