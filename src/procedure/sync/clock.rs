//! Time, and the places of the synchronisation channels in a frame.
//!
//! ```text
//! | 8 reference signals | the BEACON channels | Zadoff-Chu | the link channels
//!   1/8 ms each           1/8 ms each           1/2 ms
//! ```
//!
//! Each reference signal has a place of its own, so a UE can send one and still hear another.

use core::fmt;

use crate::d2d::{FrameNumber, Signal, Timing};

/// The length of a frame in Ts: 10 ms.
pub const FRAME_LENGTH: u64 = 307_200;
/// The time after which frame numbers repeat.
const CYCLE: u64 = 1024 * FRAME_LENGTH;
/// From one reference signal or BEACON channel to the next.
const CHANNEL_SPACING: u64 = 3840;
const SIGNALS: u64 = 8;

/// A reading of the UE's own clock, in Ts (1/30.72 MHz) from any origin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct LocalTime(pub u64);

/// Writes `307200 Ts`.
impl fmt::Display for LocalTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)?;
        f.write_str(" Ts")
    }
}

impl LocalTime {
    pub(super) const fn plus(self, ts: u64) -> Self {
        Self(self.0.saturating_add(ts))
    }

    pub(super) const fn plus_frames(self, frames: u32) -> Self {
        self.plus(frames as u64 * FRAME_LENGTH)
    }

    /// Whether two times are the same point of one frame, allowing for a shift of timing between
    /// them.
    pub(super) const fn is_same_frame(self, other: Self) -> bool {
        self.0.abs_diff(other.0) < FRAME_LENGTH / 2
    }
}

/// When one frame of the network's timing begins. Frames are ordered by their start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct FrameStart {
    /// When the frame starts for the UE's own transmissions, on its own clock.
    pub at: LocalTime,
    /// The frame number.
    pub number: FrameNumber,
}

/// A frame timing: the local time at which frame 0 starts, modulo the cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Phase(u32);

impl Phase {
    /// The timing in which `at` is `offset` into the frame `number`.
    pub(super) fn new(at: LocalTime, number: FrameNumber, offset: u64) -> Self {
        Self((at.0 % CYCLE) as u32).earlier(u64::from(number.get()) * FRAME_LENGTH + offset)
    }

    /// The timing that a BEACON shows by arriving at `at`.
    pub(super) fn of_beacon(at: LocalTime, timing: &Timing) -> Self {
        Self::new(at, timing.frame, beacon_offset(timing.slot.get()))
    }

    pub(super) const fn earlier(self, ts: u64) -> Self {
        Self(((self.0 as u64 + CYCLE - ts % CYCLE) % CYCLE) as u32)
    }

    pub(super) fn distance(self, other: Self) -> u64 {
        let apart = u64::from(self.0.abs_diff(other.0));
        apart.min(CYCLE - apart)
    }

    /// The first frame that starts at or after `now`.
    pub(super) fn next_frame(self, now: LocalTime) -> FrameStart {
        let position = (now.0 % CYCLE + CYCLE - u64::from(self.0)) as u32;
        let frames = position.div_ceil(FRAME_LENGTH as u32);
        FrameStart {
            at: now.plus(u64::from(frames) * FRAME_LENGTH - u64::from(position)),
            number: FrameNumber::saturating(frames % 1024),
        }
    }

    /// The frame in which the point `offset` after the start is nearest to `at`.
    pub(super) fn nearest_frame(self, at: LocalTime, offset: u64) -> FrameStart {
        self.next_frame(LocalTime(at.0.saturating_sub(offset + FRAME_LENGTH / 2)))
    }
}

pub(super) fn reference_offset(signal: Signal) -> u64 {
    u64::from(signal.get()) * CHANNEL_SPACING
}

pub(super) fn beacon_offset(channel: u8) -> u64 {
    (SIGNALS + u64::from(channel)) * CHANNEL_SPACING
}

/// The sequences follow the last BEACON channel, so a UE has received a timing advance request
/// before its sequence arrives.
pub(super) fn sequence_offset(beacon_channels: u8) -> u64 {
    beacon_offset(beacon_channels)
}
