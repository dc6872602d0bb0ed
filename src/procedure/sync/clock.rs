//! Time, and the places of the synchronisation channels in a frame.
//!
//! ```text
//! | 8 reference signals | the BEACON channels | Zadoff-Chu | the link channels
//!   1/8 ms each           1/8 ms each           1/2 ms
//! ```
//!
//! Each reference signal has a place of its own, so a UE can send one and still hear another.

use core::fmt;

use super::zadoff_chu::{MAX_ADVANCE, SAMPLE_PERIOD};
use crate::d2d::{FrameNumber, Signal};

/// The length of a frame in Ts: 10 ms.
pub const FRAME_LENGTH: u64 = 307_200;
/// One millisecond in Ts.
pub(crate) const SUBFRAME: u64 = FRAME_LENGTH / 10;
/// After this many frames their numbers repeat, which takes a cycle of so many Ts.
pub(crate) const FRAME_NUMBERS: u64 = FrameNumber::MAX.get() as u64 + 1;
pub(crate) const CYCLE: u64 = FRAME_NUMBERS * FRAME_LENGTH;
/// The longest round trip that timing advance covers, in Ts. What arrives within this of its
/// expected time is still taken to be in that timing.
pub(crate) const LONGEST_ROUND_TRIP: u64 = MAX_ADVANCE.get() as u64 * SAMPLE_PERIOD;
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
    pub(in crate::procedure) const fn plus(self, ts: u64) -> Self {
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

pub(super) fn reference_offset(signal: Signal) -> u64 {
    u64::from(signal.get()) * CHANNEL_SPACING
}

pub(super) const fn beacon_offset(channel: u8) -> u64 {
    (SIGNALS + channel as u64) * CHANNEL_SPACING
}

/// The sequences follow the last BEACON channel, so a UE has received a timing advance request
/// before its sequence arrives.
pub(in crate::procedure) fn sequence_offset(beacon_channels: u8) -> u64 {
    beacon_offset(beacon_channels)
}

/// The number of the frame that is `count`th from one with the number 0.
pub(crate) const fn frame_number(count: u64) -> FrameNumber {
    FrameNumber::saturating((count % FRAME_NUMBERS) as u32)
}
