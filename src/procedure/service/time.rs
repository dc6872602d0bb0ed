//! Time, and messages that are sent more than once.

use core::fmt;
use core::ops::Add;

use crate::Layer2Id;
use crate::error::{Error, Result, within};

/// Milliseconds: a span, or a time on a clock of yours that never goes back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Millis(pub u64);

impl Add for Millis {
    type Output = Self;

    /// Saturates.
    fn add(self, span: Self) -> Self {
        Self(self.0.saturating_add(span.0))
    }
}

/// Writes `240 ms`.
impl fmt::Display for Millis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)?;
        f.write_str(" ms")
    }
}

impl Millis {
    /// The time of a timer that does not run.
    pub(super) const NEVER: Self = Self(u64::MAX);

    /// A wait of less than this span, which differs from UE to UE and from one `now` to the next.
    ///
    /// It is the longest of three draws. Short waits are thus rare, so that even in a crowd the
    /// first to answer is heard before many others have sent the same.
    pub(super) fn spread(self, ue: Layer2Id, now: Self) -> Self {
        const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
        let mix = |bits: u64| (bits ^ bits >> 32).wrapping_mul(MIXER);
        let bits = mix(mix(mix(u64::from(ue.get()) << 40 ^ now.0)));
        let share = (bits >> 54).max(bits >> 44 & 0x3ff).max(bits >> 34 & 0x3ff);
        Self(self.0.saturating_mul(share) >> 10)
    }

    /// Refuses 0 ms, with which a timer would expire again and again at one instant.
    pub(super) const fn check_span(self, field: &'static str) -> Result<()> {
        match self.0 {
            0 => Err(Error::invalid(field, 0, "at least 1 ms")),
            _ => Ok(()),
        }
    }
}

/// How a message that may be lost is repeated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Repeat {
    /// How many times it is sent, at least once.
    pub count: u8,
    /// The wait after each time.
    pub interval: Millis,
}

impl Repeat {
    pub(super) fn check(self) -> Result<()> {
        within("repeat_count", self.count, 1, u8::MAX.into())?;
        self.interval.check_span("repeat_interval")
    }

    pub(super) const fn start(self, now: Millis) -> Repeater {
        Repeater { left: self.count, due: now }
    }
}

/// A [`Repeat`] under way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Repeater {
    left: u8,
    /// When the next copy is due or, after the last, when the wait for an answer ends.
    pub due: Millis,
}

impl Repeater {
    /// Whether a copy is to be sent now, which then counts as sent.
    pub fn fire(&mut self, now: Millis, repeat: Repeat) -> bool {
        let Some(left) = self.left.checked_sub(1).filter(|_| self.due <= now) else { return false };
        *self = Self { left, due: now + repeat.interval };
        true
    }

    pub const fn all_sent(&self) -> bool {
        self.left == 0
    }

    /// Whether every copy has been sent and waited for.
    pub fn is_over(&self, now: Millis) -> bool {
        self.all_sent() && self.due <= now
    }
}
