//! A frame timing on the UE's own clock: its phase, and how fast it runs.
//!
//! The phase follows each observation at once, so errors do not ring along a chain of UEs. The rate
//! is a mean over many observations, and only bridges the gaps between them.

use super::clock::{CYCLE, FRAME_LENGTH, FrameStart, LocalTime, frame_number};
use crate::d2d::FrameNumber;

/// A rate is a multiple of 2 to the minus this.
const RATE_BITS: u32 = 32;
/// 500 ppm. Anything faster is a step of the phase.
const MAX_RATE: i64 = (1 << RATE_BITS) / 2000;
/// How far, in Ts, an observation may be from the truth.
const JITTER: u64 = 6;
/// The rate is the mean over this long, or over `MEMORY_GAPS` observations if they are rare.
const MEMORY: u64 = 128 * FRAME_LENGTH;
const MEMORY_GAPS: u64 = 32;

/// A point of a frame timing: the Ts since the start of frame 0, modulo the cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Position(u32);

impl Position {
    pub(super) fn new(frame: FrameNumber, offset: u64) -> Self {
        Self(((u64::from(frame.get()) * FRAME_LENGTH + offset) % CYCLE) as u32)
    }

    fn plus(self, ts: i64) -> Self {
        Self((i64::from(self.0) + ts).rem_euclid(CYCLE as i64) as u32)
    }

    /// How many Ts this is after `other`, the shorter way round the cycle.
    fn after(self, other: Self) -> i64 {
        let half = CYCLE as i64 / 2;
        i64::from(self.plus(half - i64::from(other.0)).0) - half
    }
}

/// By how much a timing runs faster than the UE's clock, and over how many Ts that was seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Rate {
    excess: i32,
    span: u32,
}

impl Rate {
    /// What the timing gains on the clock in `ts`.
    fn gain(self, ts: i64) -> i64 {
        ((i128::from(ts) * i128::from(self.excess) + (1 << (RATE_BITS - 1))) >> RATE_BITS) as i64
    }

    /// The mean of this rate and a `gain` seen over `gap`, unless the two disagree.
    fn refined(self, gain: i64, gap: u32) -> Option<Self> {
        let error = (gain << RATE_BITS) - i64::from(self.excess) * i64::from(gap);
        let (span, gap) = (u64::from(self.span), u64::from(gap));
        if (error.unsigned_abs() >> RATE_BITS) * span > JITTER * (span + gap) {
            return None;
        }
        let span = (span + gap).min(MEMORY.max(MEMORY_GAPS * gap)).min(u32::MAX.into()) as u32;
        let excess = i64::from(self.excess) + error.checked_div(span.into())?;
        (excess.abs() <= MAX_RATE).then_some(Self { excess: excess as i32, span })
    }
}

/// A frame timing that was at `position` when the UE's clock read `anchor`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Timebase {
    anchor: LocalTime,
    position: Position,
    rate: Rate,
    /// The rate shown by the last observation, if that did not fit `rate`. One misfit is a step of
    /// the phase, such as a parent's timing advance. Two that agree are a new rate.
    misfit: Option<Rate>,
}

impl Timebase {
    /// A timing of unknown rate.
    pub(super) fn new(at: LocalTime, position: Position) -> Self {
        Self { anchor: at, position, ..Self::default() }
    }

    /// Takes the phase from an observation, and learns the rate from it.
    pub(super) fn observe(&mut self, at: LocalTime, position: Position) {
        let mut misfit = None;
        if let Ok(gap) = u32::try_from(self.elapsed(at)) {
            let gain = position.after(self.position.plus(gap.into()));
            match self.rate.refined(gain, gap).or_else(|| self.misfit?.refined(gain, gap)) {
                Some(rate) => self.rate = rate,
                None => misfit = Rate::default().refined(gain, gap),
            }
        }
        *self = Self { misfit, ..self.moved(at, position) };
    }

    /// A timing of the same rate and another phase.
    pub(super) const fn moved(&self, at: LocalTime, position: Position) -> Self {
        Self { anchor: at, position, rate: self.rate, misfit: None }
    }

    pub(super) fn earlier(&self, ts: u16) -> Self {
        Self { position: self.position.plus(ts.into()), ..*self }
    }

    /// The same timing for a UE to keep as its own. The rate is held to half of what can be
    /// followed, which leaves room for the clocks of the followers.
    pub(super) fn held_over(&self, now: LocalTime) -> Self {
        let limit = MAX_RATE as i32 / 2;
        let rate = Rate { excess: self.rate.excess.clamp(-limit, limit), ..self.rate };
        Self { rate, ..self.moved(now, self.position(now)) }
    }

    /// Whether the rate is known well enough to keep the phase through a silence.
    pub(super) fn is_steady(&self) -> bool {
        u64::from(self.rate.span) >= MEMORY / 4
    }

    pub(super) fn position(&self, at: LocalTime) -> Position {
        let elapsed = (at.0 % CYCLE) as i64 - (self.anchor.0 % CYCLE) as i64;
        self.position.plus(elapsed + self.rate.gain(self.elapsed(at)))
    }

    /// By how many Ts a timing that is at `position` at the time `at` is later than this one.
    pub(super) fn lateness(&self, at: LocalTime, position: Position) -> i64 {
        self.position(at).after(position)
    }

    /// The first frame that starts at or after `now`. A frame's start does not depend on `now`.
    pub(super) fn next_frame(&self, now: LocalTime) -> FrameStart {
        let elapsed = self.elapsed(now);
        let gain_in = |ts| self.rate.gain(elapsed + ts) - self.rate.gain(elapsed);
        let covered = |ts| ts + gain_in(ts);
        let position = self.position(now);
        let frames = position.plus(covered(-1)).0 / FRAME_LENGTH as u32 + 1;
        let number = frame_number(frames.into());
        let ahead = Position::new(number, 0).after(position);
        // Rounding leaves the guess up to 1 Ts out.
        let guess = ahead - self.rate.gain(ahead);
        let wait = (guess - 1..guess + 1).find(|&ts| covered(ts) >= ahead).unwrap_or(guess + 1);
        FrameStart { at: now.plus(wait.max(0) as u64), number }
    }

    /// The frame in which the point `offset` after the start is nearest to `at`.
    pub(super) fn nearest_frame(&self, at: LocalTime, offset: u64) -> FrameStart {
        self.next_frame(LocalTime(at.0.saturating_sub(offset + FRAME_LENGTH / 2)))
    }

    /// When the point `offset` into `frame` comes.
    pub(super) fn time_of(&self, frame: FrameStart, offset: u64) -> LocalTime {
        frame.at.plus(offset.saturating_add_signed(-self.rate.gain(offset as i64)))
    }

    fn elapsed(&self, at: LocalTime) -> i64 {
        let span = at.0.abs_diff(self.anchor.0).min(1 << 62) as i64;
        if at < self.anchor { -span } else { span }
    }
}
