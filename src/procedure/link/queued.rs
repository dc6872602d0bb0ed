//! One packet in the send queue.

use super::band::Precedence;
use super::receipt::Outcome;
use super::{Custody, Failure};
use crate::d2d::{Content, Relay, Sequence};
use crate::procedure::{Destination, PacketId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Waiting,
    /// A more urgent packet interrupted this one, whose first `done` segments are acknowledged.
    Suspended {
        done: u32,
    },
    /// The packet's segments are being sent, numbered from `first`.
    Started {
        first: u32,
    },
    /// A relay has the packet, and owes a receipt that names its `last` segment.
    Relayed {
        last: Sequence,
    },
    /// The packet stays queued until the caller polls the outcome, so that it cannot be lost.
    Done(Outcome),
}

/// Who learns the outcome of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Owner {
    Caller,
    /// The caller, and by a receipt the hop that the packet came from.
    PreviousHop(Custody),
    /// Nobody: the packet holds receipts.
    LinkControl,
}

/// What is known of the earlier transmissions of a packet for a group.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Repeats {
    /// The number of its first segment. A repeat keeps it, so that members can tell a duplicate.
    pub first: Option<u32>,
    pub count: u8,
    pub may_have_arrived: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Queued {
    pub id: PacketId,
    pub owner: Owner,
    pub hop: Destination,
    /// The relay header as it goes on the air.
    pub relay: Option<Relay>,
    pub needs_receipt: bool,
    pub precedence: Precedence,
    pub may_preempt: bool,
    pub content: Content,
    /// The octets that it takes in the queue.
    pub len: u32,
    pub segment_len: u16,
    pub segments: u32,
    /// The last frame in which it may be waiting for a channel or a receipt.
    pub deadline: u64,
    pub repeats: Repeats,
    pub state: State,
}

impl Queued {
    /// Whether it still needs the link to `hop`.
    pub(super) fn is_pending_on(&self, hop: Destination) -> bool {
        self.hop == hop && self.is_pending()
    }

    pub(super) const fn is_pending(&self) -> bool {
        self.is_ready() || self.is_started()
    }

    /// Whether it waits for its link to take it up.
    pub(super) const fn is_ready(&self) -> bool {
        matches!(self.state, State::Waiting | State::Suspended { .. })
    }

    pub(super) const fn is_started(&self) -> bool {
        matches!(self.state, State::Started { .. })
    }

    /// Whether it can be taken back in the knowledge that it has arrived nowhere.
    pub(super) fn is_withdrawable(&self) -> bool {
        self.state == State::Waiting
            && !self.repeats.may_have_arrived
            && self.owner != Owner::LinkControl
    }

    /// How many of its segments come before `segment`, once it has started.
    pub(super) fn before(&self, segment: u32) -> Option<u32> {
        match self.state {
            State::Started { first } => {
                Some(segment.wrapping_sub(first).cast_signed().max(0).cast_unsigned())
            }
            State::Suspended { done } => Some(done),
            _ => None,
        }
    }

    /// The index of `segment` within this packet, if it belongs to it.
    pub(super) fn index_of(&self, hop: Destination, segment: u32) -> Option<u32> {
        let State::Started { first } = self.state else { return None };
        Some(segment.wrapping_sub(first)).filter(|&place| self.hop == hop && place < self.segments)
    }

    /// The number of its last segment, while it is being sent.
    pub(super) const fn last(&self) -> Option<u32> {
        let State::Started { first } = self.state else { return None };
        Some(first.wrapping_add(self.segments).wrapping_sub(1))
    }

    /// Gives it up. Only `Unacknowledged` admits that a packet may have arrived.
    pub(super) fn fail(&mut self, cause: Failure) {
        let is_open = self.repeats.may_have_arrived || matches!(self.state, State::Relayed { .. });
        self.state = State::Done(Err(if is_open { Failure::Unacknowledged } else { cause }));
    }
}
