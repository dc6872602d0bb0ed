//! Packets in a cell: on the scheduled sidelink, or by way of the eNB.
//!
//! [`scheduling`](super::scheduling) moves single SDUs, once. A [`Handset`](super::Handset) needs
//! packets of any length with an outcome, so each of its SDUs is a [`Data`](crate::d2d::Data)
//! segment, which stands in for RLC. The same segments cross the uplink and the downlink, where a
//! [`BaseStation`] routes unicast and mirrors groupcast. All of this is this project's own.

mod base_station;
mod bearer;
mod history;
mod inbox;
mod numbering;
mod outbox;
mod queued;
mod segment;
mod uplink;

pub use base_station::{BaseStation, Downlink};
pub(super) use bearer::Bearer;
pub(super) use inbox::{PacketName, Receipt};
pub(super) use queued::{Assurance, Carriage};

use super::scheduling::{Mode1Config, Mode2Config};
use crate::Layer2Id;
use crate::field::enumeration;

/// Whether a handset is in a cell, and how it gets its sidelink resources there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box a variant on")]
pub enum Coverage {
    /// There is no eNB, so packets go by link control.
    Outside,
    /// The eNB grants the sidelink resources.
    Mode1(Mode1Config),
    /// The handset picks its sidelink resources.
    Mode2(Mode2Config),
}

enumeration! {
    /// The way that a handset's packets take in coverage. The proposal on out-of-coverage D2D calls
    /// these work scopes 1, 2 and 3.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum WorkScope: "work scope" {
        /// Every packet goes on the sidelink.
        #[default]
        Direct = 0 as "direct",
        /// The eNB routes unicast, and mirrors groupcast and broadcast.
        Routed = 1 as "routed",
        /// Unicast goes on the sidelink to a neighbour and through the eNB to any other UE, and a
        /// repeat takes the other way. Groupcast and broadcast take both ways.
        Combined = 2 as "combined",
    }
}

/// One of the two ways through a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Way {
    Sidelink,
    Network,
}

/// What a bearer's packets must know of their UE and its cell.
#[derive(Clone, Copy, Debug)]
struct Setting {
    id: Layer2Id,
    /// `None` out of coverage.
    scope: Option<WorkScope>,
    /// The longest segment, with its header.
    segment_len: u16,
    /// The subframes of an SC period.
    period: u64,
    /// For how many subframes a packet may wait to go out.
    lifetime: u64,
    /// For how many SC periods a receipt for a group's packet is held back.
    hold: u64,
    /// For how many more SC periods a repeat in a busy pool of mode 2 waits.
    backoff: u64,
    /// The subframes that have passed. Unlike the scheduler's count, it never leaps.
    now: u64,
}

impl Setting {
    /// The subframe that lies so many SC periods ahead.
    const fn after_periods(&self, periods: u64) -> u64 {
        self.now.saturating_add(periods * self.period)
    }
}

/// For how many SC periods a packet is repeated, counted from when its last segment first went out.
const REPEAT_PERIODS: u64 = 50;
/// For how many SC periods a member in a crowd may hold its receipt back.
const LONGEST_HOLD_PERIODS: u64 = 3;
/// For how many SC periods a segment may wait in the eNB.
const TRANSIT_PERIODS: u64 = 10;
/// For how many SC periods a packet from the cell may wait at a relay for its direct link.
const RELAY_PERIODS: u64 = 25;
/// For how many SC periods a receiver remembers a packet: as long as a copy of it can still come.
const MEMORY_PERIODS: u64 = REPEAT_PERIODS + TRANSIT_PERIODS + RELAY_PERIODS;
