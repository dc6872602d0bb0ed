//! Receipts, which tell the previous hop what became of a relayed packet.

use crate::d2d::Sequence;
use crate::{Layer2Id, Priority};

/// A packet that this UE took over from the previous hop, which waits for its receipt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(in crate::procedure) struct Custody {
    pub(super) from: Layer2Id,
    /// The sequence number of the packet's last segment, which names the packet on that hop.
    pub(super) sequence: Sequence,
    pub(super) priority: Priority,
    pub(super) may_preempt: bool,
}
