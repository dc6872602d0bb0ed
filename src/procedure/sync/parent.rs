//! Following one neighbour's timing, and asking it for the timing advance.

use super::clock::{LocalTime, Phase, reference_offset};
use super::{Config, zadoff_chu};
use crate::Layer2Id;
use crate::d2d::{Timing, TimingAdvance};

/// How far from its expected time a reference signal is still taken for the parent's: the longest
/// round trip that can be measured, which covers the parent's own corrections.
const TRACKING_RANGE: u64 = zadoff_chu::MAX_ADVANCE.get() as u64 * zadoff_chu::SAMPLE_PERIOD;
/// How far the parent's timing may move between a request and its response.
const MAX_TIMING_SHIFT: u64 = 2 * zadoff_chu::SAMPLE_PERIOD;

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Parent {
    pub id: Layer2Id,
    pub timing: Timing,
    pub heard: LocalTime,
    /// The parent's timing as it arrives here, late by the propagation delay.
    pub received: Phase,
    pub advance: Option<TimingAdvance>,
    /// What `received` was for the request that awaits a response.
    asked_with: Option<Phase>,
    next_request: LocalTime,
}

impl Parent {
    pub(super) fn new(id: Layer2Id, timing: Timing, at: LocalTime) -> Self {
        Self {
            id,
            timing,
            heard: at,
            received: Phase::of_beacon(at, &timing),
            advance: None,
            asked_with: None,
            next_request: at,
        }
    }

    /// How long a signal takes from the parent, in Ts: half the round trip.
    pub(super) fn delay(&self) -> u64 {
        self.advance.map_or(0, |advance| u64::from(advance.get()) * zadoff_chu::SAMPLE_PERIOD / 2)
    }

    /// The timing at the parent, which is the one to send with.
    pub(super) fn phase(&self) -> Phase {
        self.received.earlier(self.delay())
    }

    /// Follows the drift that the parent's reference signal shows.
    pub(super) fn track(&mut self, at: LocalTime) {
        let offset = reference_offset(self.timing.signal);
        let seen = Phase::new(at, self.received.nearest_frame(at, offset).number, offset);
        if seen.distance(self.received) <= TRACKING_RANGE {
            self.received = seen;
        }
    }

    pub(super) fn wants_advance(&self, now: LocalTime) -> bool {
        self.timing.transmits && now >= self.next_request
    }

    /// Waits two beacon intervals for the response, and four once a request has gone unanswered.
    pub(super) fn note_request(&mut self, now: LocalTime, config: &Config) {
        let intervals = if self.asked_with.replace(self.received).is_some() { 4 } else { 2 };
        self.next_request = now.plus_frames(intervals * u32::from(config.beacon_interval));
    }

    /// Takes a response, unless the parent's timing has moved: the shift would be mistaken for
    /// propagation delay.
    pub(super) fn note_response(&mut self, advance: TimingAdvance, config: &Config) {
        let Some(asked_with) = self.asked_with.take() else { return };
        let mut wait = config.beacon_interval;
        if asked_with.distance(self.received) <= MAX_TIMING_SHIFT {
            (self.advance, wait) = (Some(advance), config.advance_interval);
        }
        self.next_request = self.heard.plus_frames(wait.into());
    }
}
