//! The status, transmissions and events that a synchroniser gives its caller.

use super::LocalTime;
use crate::Layer2Id;
use crate::d2d::{CyclicShift, Hops, Signal, TimingAdvance};

/// The network timing that a UE has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Status {
    /// Whether the timing comes from absolute time, such as GNSS.
    pub absolute: bool,
    /// The synchronisation reference: the UE at which the timing originates.
    pub reference: Layer2Id,
    /// The number of hops from `reference`.
    pub hops: Hops,
    /// The neighbour that this UE takes the timing from; `None` at the reference itself.
    pub parent: Option<Layer2Id>,
    /// The round trip to `parent`, once it is measured. The UE's frames start half of it early.
    pub timing_advance: Option<TimingAdvance>,
    /// The reference signal that this UE sends, if any.
    pub signal: Option<Signal>,
}

/// Something for the radio to send.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Transmission {
    /// A synchronisation reference signal.
    Reference {
        /// When the transmission starts.
        at: LocalTime,
        /// Which of the eight reference signals to send.
        signal: Signal,
    },
    /// A BEACON.
    Beacon {
        /// When the transmission starts.
        at: LocalTime,
        /// The encoded BEACON.
        bytes: [u8; 14],
    },
    /// The samples of [`zadoff_chu::sequence`](super::zadoff_chu::sequence).
    Sequence {
        /// When the transmission starts.
        at: LocalTime,
        /// The sequence's shift.
        cyclic_shift: CyclicShift,
    },
}

impl Transmission {
    /// When the transmission starts.
    pub const fn at(&self) -> LocalTime {
        let (Self::Reference { at, .. } | Self::Beacon { at, .. } | Self::Sequence { at, .. }) =
            self;
        *at
    }
}

/// A difference between the present state and the one last reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Event {
    /// A UE has entered the neighbour table.
    NeighbourFound(Layer2Id),
    /// A neighbour has been silent for the timeout, which a crowd lengthens.
    NeighbourLost(Layer2Id),
    /// The status is now this; `None` is link-level synchronisation only.
    StatusChanged(Option<Status>),
}
