//! The settings of floor control.

use crate::error::{Error, Result};
use crate::mcx::FloorPriority;
use crate::procedure::service::{Millis, Repeat};

/// The settings of one [`Floor`](super::Floor). A group's UEs should share their timers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct FloorConfig {
    /// This UE's floor priority; 1 is the highest. Default: 128.
    pub priority: FloorPriority,
    /// How long a UE without a token listens before it originates. Default: 240 ms.
    pub listen: Millis,
    /// How a request or a release is repeated. Default: 3 times, 40 ms apart.
    pub repeat: Repeat,
    /// The longest that a talker sends nothing. Default: 200 ms.
    pub keep_alive: Millis,
    /// How long a silent talker is waited for. Default: 4 s.
    pub silence: Millis,
    /// The longest that one press holds the floor. Default: 60 s.
    pub talk_limit: Millis,
    /// How long the token of a free floor is remembered. Default: 30 s.
    pub token_lifetime: Millis,
}

impl Default for FloorConfig {
    fn default() -> Self {
        Self {
            priority: FloorPriority::saturating(128),
            listen: Millis(240),
            repeat: Repeat { count: 3, interval: Millis(40) },
            keep_alive: Millis(200),
            silence: Millis(4_000),
            talk_limit: Millis(60_000),
            token_lifetime: Millis(30_000),
        }
    }
}

impl FloorConfig {
    pub(super) fn check(&self) -> Result<()> {
        self.repeat.check()?;
        self.keep_alive.check_span("keep_alive")?;
        self.talk_limit.check_span("talk_limit")?;
        if self.silence <= self.keep_alive.max(self.repeat.interval) {
            let reason = "must be longer than keep_alive and than the repeat interval";
            return Err(Error::refused("silence", reason));
        }
        Ok(())
    }
}
