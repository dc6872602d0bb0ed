//! The state of a link at its transmitter.

use super::Denial;
use super::band::Precedence;
use super::window::{Window, sequence};
use crate::d2d::{ChannelTable, Data};
use crate::procedure::{Destination, data};
use crate::{Layer2Id, Priority};

/// The totals over the queued packets of one link.
#[derive(Clone, Copy, Debug)]
pub(super) struct Demand {
    pub octets: u32,
    /// How many channels the link needs: 0 without packets.
    pub channels: u8,
    /// How many of them it needs for the packets that may pre-empt.
    pub urgent_channels: u8,
    /// While the queue is empty, this and `preempts` stay those of the last packets.
    pub precedence: Precedence,
    /// The best priority among those that may pre-empt.
    pub preempts: Option<Priority>,
}

impl Demand {
    pub(super) const NONE: Self = Self {
        octets: 0,
        channels: 0,
        urgent_channels: 0,
        precedence: Precedence::LOWEST,
        preempts: None,
    };
}

/// What a link has tried since it last won channels.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Attempts {
    pub retry_at: u64,
    /// The earliest frame for a yield or turn request.
    pub claim_at: u64,
    /// Until this frame, a receiver may still be clearing the channels that were claimed.
    pub clearing_until: u64,
    /// Channels that a group rejected.
    pub rejected: ChannelTable,
    /// Channels that were asked to yield.
    pub asked: ChannelTable,
    /// The evidence that the destination is absent, in eighths of an unanswered request.
    pub absence: u16,
    pub failures: u8,
    pub claims: u8,
    /// The group requests in a row for the same channels that nobody rejected.
    pub silences: u8,
    pub denial: Option<Denial>,
    /// Whether channels that seem free here cannot be had without a claim.
    pub is_blocked: bool,
    /// What the last request adds to `absence` if it stays unanswered: less if it may have collided.
    pub weight: u8,
}

/// The transmitter's side of a link. It is kept after its channels are released, to remember the
/// sequence number.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub destination: Destination,
    pub window: Window,
    pub attempts: Attempts,
    pub demand: Demand,
    pub held: ChannelTable,
    /// The held channels on which some member of the group cannot read it.
    pub jammed: ChannelTable,
    /// The channels of the last turn that it gave, and the frame until which it leaves them alone.
    /// The UE whose turn it is may not hear them fall free, and finds out only by asking.
    pub ceded: (ChannelTable, u64),
    /// When a group is next asked whether its members can read the link.
    pub check_at: u64,
    /// Whether a member may have answered since the link last had no channel.
    pub is_guarded: bool,
    /// For how many frames it has held more channels than it needs.
    pub surplus_for: u32,
    /// For how many frames it has had packets and no channel.
    pub waited: u16,
    /// The frame of its last unicast segment.
    pub sent_at: Option<u64>,
}

impl Link {
    pub(super) fn new(destination: Destination) -> Self {
        Self {
            destination,
            window: Window::default(),
            attempts: Attempts::default(),
            demand: Demand::NONE,
            held: ChannelTable::EMPTY,
            jammed: ChannelTable::EMPTY,
            ceded: (ChannelTable::EMPTY, 0),
            check_at: 0,
            is_guarded: false,
            surplus_for: 0,
            waited: 0,
            sent_at: None,
        }
    }

    /// The later of `start` and the first number that this link has not used for a unicast segment.
    pub(super) fn start_after(&self, start: u32) -> u32 {
        let is_later = self.window.next.wrapping_sub(start).cast_signed() > 0;
        if self.sent_at.is_some() && is_later { self.window.next } else { start }
    }

    /// Whether it has segments in flight and no channel, so that `retry_timeout` runs against it.
    pub(super) fn is_cut_off(&self) -> bool {
        self.held.is_empty() && self.window.in_flight() > 0
    }

    pub(super) fn usable(&self) -> ChannelTable {
        self.held - self.jammed
    }

    /// How many channels it lacks of `needed`. A jammed link needs one even between packets.
    pub(super) fn lacks(&self, needed: u8) -> usize {
        let needed = usize::from(needed).max((!self.jammed.is_empty()).into());
        needed.saturating_sub(self.usable().len())
    }
}

/// DATA that only keeps a channel busy.
pub(super) fn filler(
    source: Layer2Id,
    hop: Destination,
    precedence: Precedence,
    segment: u32,
) -> Data<'static> {
    let blank = data::blank(source, hop.id(), precedence.priority, sequence(segment));
    Data { preemptible: precedence.preemptible, ..blank }
}
