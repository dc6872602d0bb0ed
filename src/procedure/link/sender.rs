//! The state of a link at its transmitter.

use super::band::Precedence;
use super::window::{Window, sequence};
use crate::d2d::{ChannelTable, Content, Data};
use crate::procedure::Destination;
use crate::{Layer2Id, Priority};

/// The totals over the queued packets of one link.
#[derive(Clone, Copy, Debug)]
pub(super) struct Demand {
    pub octets: u32,
    /// How many channels the link needs: 0 without packets.
    pub channels: usize,
    pub precedence: Precedence,
    /// The best priority among those that may pre-empt.
    pub preempts: Option<Priority>,
}

/// The back-off state of a link's requests.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Attempts {
    pub retry_at: u64,
    pub failures: u8,
    pub unanswered: u8,
    /// Whether a receiver turned the last request down.
    pub blocked: bool,
    /// Channels that a group rejected.
    pub rejected: ChannelTable,
    /// Channels that were asked to yield.
    pub asked: ChannelTable,
}

/// The transmitter's side of a link. It is kept after its channels are released, to remember the
/// sequence number.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub destination: Destination,
    pub window: Window,
    pub attempts: Attempts,
    /// The precedence of its queued packets, or of the last ones while the queue is empty.
    pub precedence: Precedence,
    /// For how many frames it has held more channels than it needs.
    pub surplus_for: u32,
    /// The frame of its last unicast segment.
    pub sent_at: Option<u64>,
}

impl Link {
    pub(super) fn new(destination: Destination, precedence: Precedence) -> Self {
        let (window, attempts) = Default::default();
        Self { destination, window, attempts, precedence, surplus_for: 0, sent_at: None }
    }
}

/// DATA that only keeps a channel busy. It is empty and neither first nor last, which tells it from
/// any real segment.
pub(super) fn filler(
    source: Layer2Id,
    hop: Destination,
    precedence: Precedence,
    segment: u32,
) -> Data<'static> {
    Data {
        release: false,
        preemptible: precedence.preemptible,
        priority: precedence.priority,
        content: Content::User,
        first: false,
        last: false,
        sequence: sequence(segment),
        source,
        destination: hop.id(),
        relay: None,
        payload: &[],
    }
}

pub(super) fn is_filler(data: &Data<'_>) -> bool {
    !data.first && !data.last && data.payload.is_empty()
}
