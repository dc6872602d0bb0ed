//! The settings of a user's calls.

use crate::Layer2Id;
use crate::error::{Error, Result};
use crate::mcx::{AppPriority, CallRequest, CallTarget, CallType, VideoTarget};
use crate::procedure::service::{Millis, Policy, PriorityMap};

/// The shares of a lifetime in which an announcement states its age.
const LIFETIME_SHARES: u64 = 256;

/// The settings of one user's [`Calls`](super::Calls).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct CallConfig<'a> {
    /// The groups that the user is a member of. Default: none.
    pub groups: &'a [Layer2Id],
    /// The users who may raise and lower a call in progress. Default: none.
    pub authorised: &'a [Layer2Id],
    /// How many MCPTT calls the user can be in at once, up to the table's `N`. Default: 1.
    pub mcptt_calls: u8,
    /// How many MCVideo calls the user can be in at once. Default: 1.
    pub mcvideo_calls: u8,
    /// How many MCData calls the user can be in at once. Default: 1.
    pub mcdata_calls: u8,
    /// The priority of a call that requests none. With a [`policy`](Self::policy), the user's own
    /// calls do not use it. Default: 30, the lowest.
    pub default_priority: AppPriority,
    /// Gives each call's packets their ProSe priority.
    pub map: PriorityMap,
    /// The users who may start a System Call. To raise a call to that type, or to change one, a
    /// user must also be [`authorised`](Self::authorised). With a [`policy`](Self::policy), a System
    /// Call needs the right to declare an emergency too. Default: none.
    pub system_callers: &'a [Layer2Id],
    /// The attributes of users and groups, from which the type and the priority of this user's own
    /// calls follow. A request may ask for a lower priority, but not for a higher one. The policy's
    /// own map and timers serve only video. Default: none, so that a request gets what it asks for.
    pub policy: Option<Policy<'a>>,
    /// The longest time between a caller's announcements, at least 8 ms. Default: 1 s.
    pub refresh: Millis,
    /// How long a call lasts after its last announcement, more than twice `refresh`. A group's
    /// users should share both. Default: 10 s.
    pub lifetime: Millis,
}

impl Default for CallConfig<'_> {
    fn default() -> Self {
        Self {
            groups: &[],
            authorised: &[],
            mcptt_calls: 1,
            mcvideo_calls: 1,
            mcdata_calls: 1,
            default_priority: AppPriority::MAX,
            map: PriorityMap::default(),
            system_callers: &[],
            policy: None,
            refresh: Millis(1_000),
            lifetime: Millis(10_000),
        }
    }
}

impl CallConfig<'_> {
    pub(crate) fn check_timers(&self) -> Result<()> {
        if self.short_gap() == Millis(0) {
            return Err(Error::refused("refresh", "must be at least 8 ms"));
        }
        if self.lifetime <= self.refresh + self.refresh {
            return Err(Error::refused("lifetime", "must be more than twice refresh"));
        }
        Ok(())
    }

    /// The time between the first repeats of something new.
    pub(super) const fn short_gap(&self) -> Millis {
        Millis(self.refresh.0 / 8)
    }

    /// The age of a beat that is good `until` then, rounded up so that relaying never renews it.
    pub(super) fn age(&self, now: Millis, until: Millis) -> u8 {
        let left = until.0.saturating_sub(now.0).min(self.lifetime.0);
        let shares_left =
            left.saturating_mul(LIFETIME_SHARES).checked_div(self.lifetime.0).unwrap_or(0);
        u8::try_from(LIFETIME_SHARES.saturating_sub(shares_left)).unwrap_or(u8::MAX)
    }

    /// How much longer a beat of this `age` is good.
    pub(super) fn time_left(&self, age: u8) -> Millis {
        Millis(self.lifetime.0.saturating_mul(LIFETIME_SHARES - u64::from(age)) / LIFETIME_SHARES)
    }

    pub(super) fn check_authorised(&self, user: Layer2Id) -> Result<()> {
        if self.authorised.contains(&user) {
            return Ok(());
        }
        Err(Error::invalid("user", user.get(), "one who is authorised to raise or lower a call"))
    }

    /// Refuses a `user` who may not make or change a call of `call_type`.
    pub(super) fn check_type(&self, user: Layer2Id, call_type: CallType) -> Result<()> {
        if call_type != CallType::System || self.system_callers.contains(&user) {
            return Ok(());
        }
        Err(Error::invalid("user", user.get(), "one who is authorised for System Calls"))
    }

    /// `request`, with the type and the priority that the policy gives to `user`.
    pub(super) fn apply_policy<'r>(
        &self,
        user: Layer2Id,
        mut request: CallRequest<'r>,
    ) -> Result<CallRequest<'r>> {
        let Some(policy) = &self.policy else { return Ok(request) };
        // The policy knows of nothing above an emergency.
        let declared = request.call_type.max(CallType::Emergency);
        let best = match request.target {
            CallTarget::Private(callee) => {
                policy.terms(user, VideoTarget::Private(callee), declared)?.priority
            }
            CallTarget::Group(group) => {
                let terms = policy.terms(user, VideoTarget::Group(group), declared)?;
                request.call_type = request.call_type.min(terms.call_type);
                // A group's emergency makes a call of a broadcast, since anyone may need to talk.
                request.broadcast &= request.call_type != CallType::Emergency;
                terms.priority
            }
            // It has no attributes, so it ranks like the policy's last group.
            CallTarget::TemporaryGroup(_) => match policy.presentation_order().last() {
                Some(last) => {
                    policy.terms(user, VideoTarget::Group(last), CallType::Normal)?.priority
                }
                None => AppPriority::MAX,
            },
        };
        request.priority = request.priority.max(Some(best));
        Ok(request)
    }
}
