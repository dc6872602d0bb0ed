//! The packets that an application submits, in mode 1, in mode 2 and out of coverage.

use core::fmt;

use crate::d2d::Content;
use crate::{Layer2Id, Priority};

/// Whom a packet is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Destination {
    /// One UE.
    Unicast(Layer2Id),
    /// The members of a group.
    Groupcast(Layer2Id),
    /// Everyone in range.
    Broadcast,
}

impl Destination {
    /// The Layer-2 ID on the air. Broadcast uses all ones, which is this project's choice.
    pub const fn id(self) -> Layer2Id {
        match self {
            Self::Unicast(id) | Self::Groupcast(id) => id,
            Self::Broadcast => Layer2Id::MAX,
        }
    }

    pub(super) const fn is_unicast(self) -> bool {
        matches!(self, Self::Unicast(_))
    }
}

/// Writes `UE 7`, `group 299` or `broadcast`.
impl fmt::Display for Destination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unicast(id) => write!(f, "UE {id}"),
            Self::Groupcast(id) => write!(f, "group {id}"),
            Self::Broadcast => f.write_str("broadcast"),
        }
    }
}

/// A packet for a procedure's `submit`. Priority is per packet, not per destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Packet<'a> {
    /// The UE or group that the packet is for, or broadcast.
    pub destination: Destination,
    /// The ProSe per-packet priority.
    pub priority: Priority,
    /// Whether it may make traffic of lower priority yield. Out of coverage only.
    pub may_preempt: bool,
    /// Whether it yields to traffic of higher priority. Out of coverage only.
    pub preemptible: bool,
    /// Whether the payload is user data or a mission-critical message.
    pub content: Content,
    /// The packet's octets.
    pub payload: &'a [u8],
}

impl<'a> Packet<'a> {
    /// User data that is pre-emptible and does not pre-empt.
    pub const fn new(destination: Destination, priority: Priority, payload: &'a [u8]) -> Self {
        Self {
            destination,
            priority,
            may_preempt: false,
            preemptible: true,
            content: Content::User,
            payload,
        }
    }
}

/// Identifies a packet in the queue of one UE. `submit` returns it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct PacketId(u32);

impl PacketId {
    /// How many packets the UE queued before this one, modulo 2³².
    pub const fn get(self) -> u32 {
        self.0
    }

    /// Uses this as a counter: gives its present value, and moves on to the next.
    pub(super) const fn take(&mut self) -> Self {
        core::mem::replace(self, Self(self.0.wrapping_add(1)))
    }
}

/// Writes the number.
impl fmt::Display for PacketId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
