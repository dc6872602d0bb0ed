//! The settings of a user's calls.

use crate::Layer2Id;
use crate::mcx::AppPriority;
use crate::procedure::service::PriorityMap;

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
    /// The priority of a call that requests none. Default: 30, the lowest.
    pub default_priority: AppPriority,
    /// Gives each call's packets their ProSe priority.
    pub map: PriorityMap,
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
        }
    }
}
