//! A link, as its transmitter knows it.

use super::band::Standing;
use super::window::{Window, sequence};
use crate::d2d::{ChannelTable, Content, Data};
use crate::procedure::Destination;
use crate::{Layer2Id, Priority};

/// What the packets of one link ask for, together.
#[derive(Clone, Copy, Debug)]
pub(super) struct Demand {
    pub octets: u32,
    /// The channels that they earn: 0 without packets.
    pub channels: usize,
    pub standing: Standing,
    /// The best priority among those that may pre-empt.
    pub preempts: Option<Priority>,
}

/// How a link's requests have fared.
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

/// The transmitter's side of a link. It outlives its channels, for the sake of the sequence.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub destination: Destination,
    pub window: Window,
    pub attempts: Attempts,
    /// That of its packets, or of the last ones while it idles.
    pub standing: Standing,
    /// For how many frames it has held more channels than it earns.
    pub surplus_for: u32,
    /// The frame of its last unicast segment.
    pub sent_at: Option<u64>,
}

impl Link {
    pub(super) fn new(destination: Destination, standing: Standing) -> Self {
        let (window, attempts) = Default::default();
        Self { destination, window, attempts, standing, surplus_for: 0, sent_at: None }
    }
}

/// DATA that is neither first nor last and has no payload, as no segment of a packet is.
pub(super) fn filler(
    source: Layer2Id,
    hop: Destination,
    standing: Standing,
    segment: u32,
) -> Data<'static> {
    Data {
        release: false,
        preemptible: standing.preemptible,
        priority: standing.priority,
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
