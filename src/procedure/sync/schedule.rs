//! When a UE sends its BEACONs: at intervals, and sooner when it has something to tell or ask.

use rand_core::Rng;

use super::pace::Pace;
use super::rank::Rank;
use super::{FRAME_LENGTH, LocalTime};
use crate::d2d::{BeaconRequest, Signal};
use crate::procedure::random::below;

/// How many early BEACONs tell of a change, so that it crosses a lossy hop quickly.
const ANNOUNCEMENTS: u8 = 3;

/// What a UE has to send in this frame besides routine.
pub(super) struct Business {
    pub responses: usize,
    pub wants_first_advance: bool,
    pub has_request: bool,
    /// Whether other UEs rely on its BEACONs.
    pub is_needed: bool,
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Schedule {
    next_beacon: LocalTime,
    /// The UE's rank and reference signal in the last frame.
    state: (Option<Rank>, Option<Signal>),
    /// How many early BEACONs are still to tell that state.
    announcements: u8,
    /// The worse timings that this reference has heard since its last BEACON. Each shows that about
    /// half of the references in a crowd have given up.
    victories: u8,
    /// The BEACONs heard since the last request for timing advance. Many show that few UEs ask.
    calm: u8,
}

impl Schedule {
    pub(super) fn note_state(&mut self, rank: Option<Rank>, signal: Option<Signal>, pace: &Pace) {
        if core::mem::replace(&mut self.state, (rank, signal)) != (rank, signal) {
            self.announcements = if pace.is_crowded() { 1 } else { ANNOUNCEMENTS };
        }
    }

    /// Notes a neighbour that lacks the UE's timing and has no better one.
    pub(super) fn note_straggler(&mut self, is_reference: bool) {
        self.announcements = self.announcements.max(1);
        self.victories = if is_reference { self.victories.saturating_add(1) } else { 0 };
    }

    pub(super) const fn note_heard(&mut self, request: Option<BeaconRequest>) {
        self.calm = match request {
            Some(BeaconRequest::TaRequest { .. }) => 0,
            _ => self.calm.saturating_add(1),
        };
    }

    /// Decides whether this frame has a BEACON.
    pub(super) fn take_turn(
        &mut self,
        now: LocalTime,
        business: &Business,
        pace: &Pace,
        rng: &mut impl Rng,
    ) -> bool {
        // Without a timing a BEACON may go anywhere in the frame, which has room for a crowd.
        let keeps_interval = business.is_needed || self.state.0.is_none();
        let interval = pace.config.beacon_interval;
        let interval = if keeps_interval { interval.into() } else { pace.stretched(interval) };
        self.next_beacon = self.next_beacon.min(now.plus_frames(interval + interval / 2));
        if now < self.next_beacon && !self.goes_early(business, pace, rng) {
            return false;
        }
        let wait = interval.div_ceil(2) + below(interval / 2 * 2 + 1, rng);
        // Half a frame less, so that jitter in the calls does not cost a whole one.
        self.next_beacon = now.plus_frames(wait - 1).plus(FRAME_LENGTH / 2);
        (self.announcements, self.victories) = (self.announcements.saturating_sub(1), 0);
        true
    }

    /// Neighbours often see the same change in the same frame. So an early BEACON goes out with
    /// probability 1/2 at most, and with less if its rivals would fill over half of the channels.
    fn goes_early(&self, business: &Business, pace: &Pace, rng: &mut impl Rng) -> bool {
        let crowd = pace.crowd();
        let rivals = match business {
            Business { responses: 2.., .. } => return true,
            Business { responses: 1, .. } => 0,
            Business { wants_first_advance: true, .. } => crowd / (u32::from(self.calm) + 1),
            Business { has_request: false, .. } if self.announcements == 0 => return false,
            _ => crowd.checked_shr(self.victories.into()).unwrap_or(0),
        };
        let channels = u32::from(pace.config.beacon_channels);
        below(2 * rivals.max(channels), rng) < channels
    }
}
