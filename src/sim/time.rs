//! Time in a scenario: whole units of its kind's clock, from 0.

use std::ops::Range;
use std::time::Duration;

use super::file::{Item, Parsed, Table, integer};

pub type Time = u32;

/// The latest time that a file may name, small enough that a sum of a few times cannot overflow.
pub const LATEST: Time = 100_000_000;

/// A kind's unit of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// D2D frames, which last 10 ms.
    Frames,
    /// Milliseconds, which are also LTE subframes.
    Milliseconds,
}

impl Clock {
    pub const fn unit(self) -> &'static str {
        match self {
            Self::Frames => "frame",
            Self::Milliseconds => "ms",
        }
    }

    pub const fn frame_and_subframe(self, time: Time) -> (u32, Option<u8>) {
        match self {
            Self::Frames => (time, None),
            Self::Milliseconds => (time / 10, Some((time % 10) as u8)),
        }
    }

    pub fn elapsed(self, time: Time) -> Duration {
        match self {
            Self::Frames => Duration::from_millis(10) * time,
            Self::Milliseconds => Duration::from_millis(1) * time,
        }
    }
}

/// Reads a point in time.
pub fn instant(value: &Item) -> Parsed<Time> {
    integer(0..=LATEST)(value)
}

/// Reads a length of time, which is not 0.
pub fn interval(value: &Item) -> Parsed<Time> {
    integer(1..=LATEST)(value)
}

/// Reads the length of the run.
pub fn duration(file: &Table) -> Parsed<Time> {
    file.require("duration", interval)
}

/// Reads `start` and `end`: from the first time and up to, not including, the second.
pub fn period(table: &Table) -> Parsed<Range<Time>> {
    let start = table.get("start", instant)?.unwrap_or(0);
    let end = table.get("end", instant)?.unwrap_or(Time::MAX);
    if end <= start {
        return Err(table.error("end", format!("{end} is not after the start, {start}")));
    }
    Ok(start..end)
}
