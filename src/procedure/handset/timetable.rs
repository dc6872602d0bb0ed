//! When a handset acts: the start of each frame, of each link phase in it, and of each subframe.
//!
//! ```text
//! | synchronisation | DATA              | ACK  | LREQ | LRSP |
//! 0                 3 ms by default     7 ms   8 ms   9 ms   10 ms
//! ```
//!
//! A message ends half a millisecond before the next phase begins, which leaves time for it to
//! arrive and be answered.

use crate::procedure::link::Phase;
use crate::procedure::service::Millis;
use crate::procedure::sync::{
    self, FRAME_LENGTH, FRAME_NUMBERS, FrameStart, LONGEST_ROUND_TRIP, LocalTime, SUBFRAME,
};

/// How long before a transmission starts a handset has it ready, in Ts: a quarter of a millisecond.
pub const LEAD: u64 = SUBFRAME / 4;

const SUBFRAMES: u64 = FRAME_LENGTH / SUBFRAME;

/// The whole milliseconds of a time, as the services count it.
impl From<LocalTime> for Millis {
    fn from(time: LocalTime) -> Self {
        Self(time.0 / SUBFRAME)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Timetable {
    /// From the start of a frame to its DATA phase.
    data_offset: u64,
    /// The start of the present frame. There is none before the first.
    start: Option<LocalTime>,
    /// Counts frames without wrapping. In network timing it ends in the frame's number, and so
    /// leaps ahead when the timing changes.
    numbered: u64,
    /// Counts the frames that have passed, which is the time of link control.
    pub frames: u64,
    /// Whether the frame is in network timing. In any other nothing but a BEACON may be sent.
    pub is_synchronised: bool,
    /// The phase under way, and the one that is to follow it in this frame.
    pub phase: Option<Phase>,
    pub next_phase: Option<Phase>,
}

impl Timetable {
    pub fn new(config: &sync::Config) -> Self {
        Self {
            data_offset: sync::sequence_offset(config.beacon_channels) + SUBFRAME,
            start: None,
            numbered: 0,
            frames: 0,
            is_synchronised: false,
            phase: None,
            next_phase: None,
        }
    }

    /// When the next frame is to be planned.
    pub fn frame_due(&self) -> LocalTime {
        self.start.map_or(LocalTime(0), |start| due(start.plus(FRAME_LENGTH)))
    }

    /// Moves on to `frame`, or without network timing to a frame that starts at once.
    pub fn begin_frame(&mut self, now: LocalTime, frame: Option<FrameStart>) {
        let start = frame.map_or(now.plus(LEAD), |frame| frame.at);
        let passed = start.0.saturating_sub(self.start.replace(start).unwrap_or(start).0);
        let passed = (passed.saturating_add(FRAME_LENGTH / 2) / FRAME_LENGTH).max(1);
        self.frames = self.frames.saturating_add(passed);
        self.numbered = self.numbered.saturating_add(passed);
        if let Some(FrameStart { number, .. }) = frame {
            let leap = u64::from(number.get()).wrapping_sub(self.numbered) % FRAME_NUMBERS;
            self.numbered = self.numbered.saturating_add(leap);
        }
        self.is_synchronised = frame.is_some();
        (self.phase, self.next_phase) = (None, frame.map(|_| Phase::Data));
    }

    pub fn phase_start(&self, phase: Phase) -> LocalTime {
        self.start.unwrap_or_default().plus(match phase {
            Phase::Data => self.data_offset,
            Phase::Ack => 7 * SUBFRAME,
            Phase::Lreq => 8 * SUBFRAME,
            Phase::Lrsp => 9 * SUBFRAME,
        })
    }

    /// When the next phase of this frame is to be planned.
    pub fn phase_due(&self) -> Option<LocalTime> {
        self.next_phase.map(|phase| due(self.phase_start(phase)))
    }

    /// Moves on to the phase that is due. One whose start has passed ends the frame's phases.
    pub fn begin_phase(&mut self, now: LocalTime) -> Option<Phase> {
        self.phase_due().filter(|&due| due <= now)?;
        let phase = self.next_phase.take().filter(|&phase| now <= self.phase_start(phase))?;
        self.next_phase = Phase::ALL.get(phase as usize + 1).copied();
        self.phase = Some(phase);
        self.phase
    }

    /// Whether a message that arrives at `at` belongs to the phase under way.
    pub fn is_on_time(&self, at: LocalTime) -> bool {
        self.phase
            .is_some_and(|phase| self.phase_start(phase).0.abs_diff(at.0) <= LONGEST_ROUND_TRIP)
    }

    /// The subframe whose start is nearest to `at`, in a count that never wraps.
    pub fn subframe_at(&self, at: LocalTime) -> u64 {
        let (start, first) = (self.start.unwrap_or(at), self.first_subframe());
        let apart = at.0.abs_diff(start.0).saturating_add(SUBFRAME / 2) / SUBFRAME;
        if at < start { first.saturating_sub(apart) } else { first.saturating_add(apart) }
    }

    /// The subframe of this frame that is being planned at `now`.
    pub fn subframe_due(&self, now: LocalTime) -> u64 {
        let into_frame = now.plus(LEAD).0.saturating_sub(self.start.unwrap_or(now).0);
        self.first_subframe().saturating_add((into_frame / SUBFRAME).min(SUBFRAMES - 1))
    }

    /// How many subframes have passed by this one of the present frame, whatever its number.
    pub fn subframes_until(&self, subframe: u64) -> u64 {
        self.frames.saturating_mul(SUBFRAMES).saturating_add(subframe % SUBFRAMES)
    }

    /// The start of a subframe of this frame or a later one.
    pub fn subframe_start(&self, subframe: u64) -> LocalTime {
        let into_frame = subframe.saturating_sub(self.first_subframe());
        self.start.unwrap_or_default().plus(into_frame.saturating_mul(SUBFRAME))
    }

    const fn first_subframe(&self) -> u64 {
        self.numbered.saturating_mul(SUBFRAMES)
    }
}

/// When a transmission that starts at `start` is to be planned.
pub(super) const fn due(start: LocalTime) -> LocalTime {
    LocalTime(start.0.saturating_sub(LEAD))
}
