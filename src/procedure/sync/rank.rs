//! How good a timing is, and what a BEACON says of it.

use super::clock::beacon_offset;
use super::timebase::Position;
use crate::Layer2Id;
use crate::d2d::{Beacon, BeaconRequest, Hops, Timing};

/// The request of a UE whose [`Path`] is not measured. No UE has this ID, so none acts on it.
pub(super) const UNMEASURED: BeaconRequest = BeaconRequest::SendReference { peer: Layer2Id::MAX };

/// The request by which `sender` insists on its timing against better ones: it names itself.
pub(super) const fn insistence(sender: Layer2Id) -> BeaconRequest {
    BeaconRequest::SendReference { peer: sender }
}

/// Identifies a timing, and orders the preferred one first. All absolute references share one
/// timing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) enum Origin {
    Absolute,
    Relative(Layer2Id),
}

/// The way from a UE to its reference. Less is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Path {
    /// Whether some hop lacks its timing advance, as a one-way link always does.
    pub is_unmeasured: bool,
    pub hops: u8,
}

impl Path {
    pub(super) const OF_REFERENCE: Self = Self { is_unmeasured: false, hops: 0 };
}

/// How good a UE's timing is. Less is better, and a UE ranks worse than its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Rank {
    pub origin: Origin,
    pub path: Path,
}

impl Rank {
    /// The rank of a UE that follows one of this rank, with or without timing advance.
    pub(super) const fn child(self, is_measured: bool) -> Self {
        let is_unmeasured = self.path.is_unmeasured || !is_measured;
        Self { path: Path { is_unmeasured, hops: self.path.hops + 1 }, ..self }
    }
}

/// A BEACON that has a timing.
#[derive(Clone, Copy, Debug)]
pub(super) struct Offer {
    pub sender: Layer2Id,
    pub timing: Timing,
    pub request: Option<BeaconRequest>,
}

impl Offer {
    pub(super) fn of(beacon: &Beacon) -> Option<Self> {
        Some(Self { sender: beacon.source, timing: beacon.timing?, request: beacon.request })
    }

    /// The sender's rank, at worst: a BEACON that has another request does not tell whether the
    /// path is measured.
    pub(super) fn rank(&self) -> Rank {
        let Timing { absolute, reference, hops, .. } = self.timing;
        let origin = if absolute { Origin::Absolute } else { Origin::Relative(reference) };
        let is_unmeasured = hops > Hops::MIN && self.request.is_some();
        Rank { origin, path: Path { is_unmeasured, hops: hops.get() } }
    }

    /// The rank of a sender that had `known` before. It stands unless the BEACON contradicts it.
    pub(super) fn rank_after(&self, known: Rank) -> Rank {
        let rank = self.rank();
        let is_silent_on_path = self.request.is_some_and(|request| request != UNMEASURED);
        let has_moved = (rank.origin, rank.path.hops) != (known.origin, known.path.hops);
        if is_silent_on_path && !has_moved { known } else { rank }
    }

    pub(super) fn insists(&self) -> bool {
        self.request == Some(insistence(self.sender))
    }

    /// A request for timing advance is sent on another UE's timing, as that is received.
    pub(super) const fn is_on_time(&self) -> bool {
        !matches!(self.request, Some(BeaconRequest::TaRequest { .. }))
    }

    pub(super) fn position(&self) -> Position {
        Position::new(self.timing.frame, beacon_offset(self.timing.slot.get()))
    }
}
