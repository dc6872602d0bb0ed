//! The sequence numbers of a link, at its transmitter.
//!
//! No message says where a link's sequence starts, so three rules keep both ends in step:
//!
//! 1. A segment is repeated for at most `retry_timeout` frames after the last progress, and a
//!    receiver remembers for twice that. So it never takes a repeat for a new segment.
//! 2. When the receiver may have forgotten, as it may whenever the link has had no channel, the
//!    oldest segment goes out alone until it is acknowledged. So whatever a receiver first sees is
//!    the start.
//! 3. A transmitter that gives segments up jumps out of the receiver's window, which tells the
//!    receiver to stop waiting for them.

use crate::d2d::Sequence;

/// How many segments may be unacknowledged: one for each channel of the largest frame.
pub(super) const WINDOW: u32 = u64::BITS;

/// The sequence number of the segment that is `count`th in its link.
pub(super) fn sequence(count: u32) -> Sequence {
    Sequence::MIN.plus(count)
}

/// Segments are counted modulo 2³², so that one packet may have more than 4096.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Window {
    /// The oldest segment that is not acknowledged.
    pub base: u32,
    /// The first segment that has never been sent.
    pub next: u32,
    /// Bit n is set when segment `base + n` is acknowledged.
    acknowledged: u64,
    /// The frame from which `retry_timeout` runs.
    pub progress_at: u64,
    /// Whether the receiver is known to expect these sequence numbers.
    pub synchronised: bool,
    /// Whether the receiver read segment `base` and answered without acknowledging it, as it does
    /// when it has no room.
    pub declined: bool,
}

impl Window {
    pub(super) fn starting_at(start: u32) -> Self {
        Self { base: start, next: start, ..Self::default() }
    }

    /// Restarts the timer for a packet that follows a pause.
    pub(super) fn resume(&mut self, now: u64, retry_timeout: u16) {
        self.synchronised &= !self.is_stalled(now, retry_timeout);
        self.progress_at = now;
    }

    pub(super) fn is_stalled(&self, now: u64, retry_timeout: u16) -> bool {
        now - self.progress_at > retry_timeout.into()
    }

    /// Whether segment `next` may go out.
    pub(super) fn is_open(&self) -> bool {
        self.in_flight() < self.width()
    }

    /// The segments that were sent and are not acknowledged, oldest first.
    pub(super) fn unacknowledged(self) -> impl Iterator<Item = u32> + Clone {
        (0..self.in_flight().min(self.width()))
            .filter(move |offset| self.acknowledged >> offset & 1 == 0)
            .map(move |offset| self.base.wrapping_add(offset))
    }

    pub(super) fn acknowledge(&mut self, segment: u32, now: u64) {
        let offset = segment.wrapping_sub(self.base);
        if offset < self.in_flight().min(WINDOW) {
            self.acknowledged |= 1 << offset;
        }
        while self.acknowledged & 1 == 1 {
            self.acknowledged >>= 1;
            self.base = self.base.wrapping_add(1);
            (self.progress_at, self.synchronised, self.declined) = (now, true, false);
        }
    }

    /// Gives up every segment in flight.
    pub(super) fn skip_in_flight(&mut self) {
        *self = Self::starting_at(self.next.wrapping_add(2 * WINDOW));
    }

    const fn width(&self) -> u32 {
        if self.synchronised { WINDOW } else { 1 }
    }

    pub(super) fn in_flight(&self) -> u32 {
        self.next.wrapping_sub(self.base)
    }
}
