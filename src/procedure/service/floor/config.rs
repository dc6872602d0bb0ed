//! The settings of floor control.

use crate::error::{Error, Result};
use crate::mcx::FloorPriority;
use crate::procedure::service::{Millis, Repeat};
use crate::procedure::settings::settings;

settings! {
    /// The settings of one [`Floor`](super::Floor). A group's UEs should share their timers.
    #[non_exhaustive]
    pub struct FloorConfig {
        /// This UE's floor priority; 1 is the highest. Default: 128.
        pub priority: FloorPriority = FloorPriority::saturating(128),
        /// How long a UE without a token listens before it originates. Default: 240 ms.
        pub listen: Millis = Millis(240),
        /// How a request or a release is repeated. Default: 3 times, 40 ms apart.
        pub repeat: Repeat = Repeat { count: 3, interval: Millis(40) },
        /// The longest that a talker sends nothing. Default: 200 ms.
        pub keep_alive: Millis = Millis(200),
        /// How long a silent talker is waited for. Default: 4 s.
        pub silence: Millis = Millis(4_000),
        /// The longest that one press holds the floor. Default: 60 s.
        pub talk_limit: Millis = Millis(60_000),
        /// How long the token of a free floor is remembered. Default: 30 s.
        pub token_lifetime: Millis = Millis(30_000),
    }
}

impl FloorConfig {
    pub(in crate::procedure) fn check(&self) -> Result<()> {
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
