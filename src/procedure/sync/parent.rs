//! Following one neighbour's timing, and asking it for the timing advance.

use super::clock::{LONGEST_ROUND_TRIP, LocalTime, beacon_offset, reference_offset};
use super::pace::Pace;
use super::rank::{Offer, Rank};
use super::timebase::{Position, Timebase};
use super::zadoff_chu::SAMPLE_PERIOD;
use crate::Layer2Id;
use crate::d2d::{Signal, TimingAdvance};

/// Timings further apart than this differ by more than delays. A BEACON that is sent this much
/// early still lies in its frame.
pub(super) const SAME_TIMING: u64 = beacon_offset(0) - 16;
/// How far from the parent's timing a request may turn out to have been sent.
const MAX_REQUEST_ERROR: u64 = SAMPLE_PERIOD / 2;
/// A parent whose reference signal still arrives may miss its BEACONs for this many timeouts.
const TIMEOUTS_WITH_SIGNAL: u32 = 4;
/// After this many requests without a response, they go out a quarter as often.
const EAGER_REQUESTS: u8 = 64;
/// After this many, the link counts as one-way even if it was measured once.
const HOPELESS_REQUESTS: u8 = 128;

/// A neighbour that the UE follows, or tries as a candidate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Parent {
    pub id: Layer2Id,
    pub reference: Layer2Id,
    pub rank: Rank,
    /// The reference signal in its BEACONs, and whether it sends that.
    pub signal: Signal,
    pub transmits: bool,
    /// Its timing as it arrives here, late by the propagation delay.
    pub received: Timebase,
    pub advance: Option<TimingAdvance>,
    /// The requests since the last response.
    pub unanswered: u8,
    pub next_request: LocalTime,
    /// Whether `received` comes from a signal that this neighbour sent on time.
    is_tracked: bool,
    /// The propagation delay in Ts: half the round trip, or until that is measured, whatever keeps
    /// the UE's frames where they were.
    delay: u16,
    heard: LocalTime,
    signal_heard: Option<LocalTime>,
    /// Until when its reference signal cannot be told from another neighbour's.
    signal_shared_until: LocalTime,
    /// When the request that awaits a response was sent, and where the UE took `received` to be.
    asked: Option<(LocalTime, Position)>,
}

impl Parent {
    /// `own` is the timing that the UE has had so far.
    pub(super) fn new(at: LocalTime, offer: &Offer, own: Option<Timebase>) -> Self {
        let mut parent = Self {
            id: offer.sender,
            reference: offer.timing.reference,
            rank: offer.rank(),
            signal: offer.timing.signal,
            transmits: offer.timing.transmits,
            received: own.unwrap_or_else(|| Timebase::new(at, offer.position())),
            advance: None,
            unanswered: 0,
            is_tracked: false,
            delay: 0,
            heard: at,
            signal_heard: None,
            signal_shared_until: LocalTime(0),
            asked: None,
            next_request: at,
        };
        parent.note_beacon(at, offer);
        parent
    }

    /// The timing at the parent, which is the one to send with.
    pub(super) fn timebase(&self) -> Timebase {
        self.received.earlier(self.delay)
    }

    /// The rank of the UE that follows it.
    pub(super) const fn child_rank(&self) -> Rank {
        self.rank.child(self.advance.is_some() && self.unanswered < HOPELESS_REQUESTS)
    }

    pub(super) fn note_beacon(&mut self, at: LocalTime, offer: &Offer) {
        (self.reference, self.rank) = (offer.timing.reference, offer.rank_after(self.rank));
        (self.signal, self.transmits) = (offer.timing.signal, offer.timing.transmits);
        self.heard = at;
        let position = offer.position();
        if self.received.lateness(at, position).unsigned_abs() > 2 * SAME_TIMING {
            (self.received, self.is_tracked) = (Timebase::new(at, position), false);
        }
        if offer.is_on_time() {
            self.track(at, position);
        }
    }

    /// Notes the BEACON of some other neighbour.
    pub(super) fn note_other(&mut self, at: LocalTime, other: &Offer, pace: &Pace) {
        if other.timing.transmits && other.timing.signal == self.signal {
            (self.signal_heard, self.signal_shared_until) =
                (None, at.plus_frames(pace.longest_wait()));
        }
    }

    pub(super) fn note_reference(&mut self, at: LocalTime, signal: Signal) {
        if self.transmits && signal == self.signal && at >= self.signal_shared_until {
            let offset = reference_offset(signal);
            let position = Position::new(self.received.nearest_frame(at, offset).number, offset);
            if self.received.lateness(at, position).unsigned_abs() <= LONGEST_ROUND_TRIP {
                self.signal_heard = Some(at);
                self.track(at, position);
            }
        }
    }

    /// Whether it has been silent for half of the time that it is given.
    pub(super) fn is_quiet(&self, now: LocalTime, pace: &Pace) -> bool {
        now >= self.heard.plus_frames(self.patience(pace) / 2)
    }

    pub(super) fn is_lost(&self, now: LocalTime, pace: &Pace) -> bool {
        let (timeout, mut patience) = (u32::from(pace.config.timeout), self.patience(pace));
        if self.signal_heard.is_some_and(|heard| now < heard.plus_frames(timeout / 2)) {
            patience = pace.patience().max(TIMEOUTS_WITH_SIGNAL * timeout);
        }
        now >= self.heard.plus_frames(patience)
    }

    pub(super) fn wants_advance(&self, now: LocalTime) -> bool {
        now >= self.next_request
    }

    /// Notes a request for the reference signal, which gets half a beacon interval to take effect.
    pub(super) fn note_signal_request(&mut self, now: LocalTime, pace: &Pace) {
        self.unanswered = self.unanswered.saturating_add(1);
        self.next_request = now.plus_frames(u32::from(pace.config.beacon_interval / 2));
    }

    /// Notes a request whose sequence goes out at `sent`.
    pub(super) fn note_request(&mut self, now: LocalTime, sent: LocalTime, pace: &Pace) {
        let interval = pace.config.beacon_interval;
        let wait = match (self.unanswered, self.advance) {
            (EAGER_REQUESTS.., _) => 4 * pace.stretched(interval),
            (_, Some(_)) => 2 * pace.stretched(interval),
            (_, None) => interval.into(),
        };
        self.unanswered = self.unanswered.saturating_add(1);
        self.asked = Some((sent, self.received.position(sent)));
        self.next_request = now.plus_frames(wait);
    }

    /// Takes a response, unless the request now seems to have been sent off the parent's timing:
    /// that error would be mistaken for propagation delay.
    pub(super) fn note_response(&mut self, advance: TimingAdvance, pace: &Pace) {
        let Some((at, position)) = self.asked.take() else { return };
        self.unanswered = 0;
        if self.received.lateness(at, position).unsigned_abs() <= MAX_REQUEST_ERROR {
            self.advance = Some(advance);
            self.delay = advance.get() * (SAMPLE_PERIOD / 2) as u16;
            self.next_request =
                self.heard.plus_frames(pace.stretched(pace.config.advance_interval));
        }
    }

    fn track(&mut self, at: LocalTime, position: Position) {
        if core::mem::replace(&mut self.is_tracked, true) {
            return self.received.observe(at, position);
        }
        let lateness = self.received.lateness(at, position);
        if self.received.is_steady() && (0..=LONGEST_ROUND_TRIP as i64).contains(&lateness) {
            self.delay = lateness as u16;
        }
        self.received = self.received.moved(at, position);
    }

    /// How long it may be silent. The end of a reference signal that came in every frame is much
    /// surer evidence than a few missed BEACONs.
    fn patience(&self, pace: &Pace) -> u32 {
        let timeout = u32::from(pace.config.timeout);
        if self.signal_heard.is_some_and(|heard| self.heard < heard.plus_frames(timeout / 4)) {
            pace.patience()
        } else if self.transmits {
            pace.patience().max(2 * timeout)
        } else {
            // In a crowd, a UE that nobody needs sends BEACONs less often.
            pace.longest_wait().max(2 * timeout)
        }
    }
}
